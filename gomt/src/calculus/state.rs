//! ⟨I, Δ, τ⟩ and the three rules.
//!
//! A closed region holds no solution, and `≺` is transitive. So, given φ, Δ is equivalent to
//! `Better` of the latest solution, and only that is sent to the oracle. Closing every branch thus
//! refutes φ ∧ Better(I) directly, whatever the order is.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::cores::Oll;
use super::derivation::Step;
use super::{Lack, Observer, Rules, Session, Shortfall, Stop, Verdict};
use crate::error::{Error, StopReason};
use crate::objective::{Order, Scalar};
use crate::oracle::Answer;
use crate::syntax::Printer;
use crate::term::{Expr, Features, IntoTerm, Model, Sort, Term, Ty};
use crate::value::{Real, Val, Value};

/// The rule that a query led to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// F-Sat: there is a better solution, and τ is Δ alone again.
    Sat,
    /// F-Close: the top branch held no solution, and is gone.
    Close,
    /// None: τ was empty, the effort ran out, or another thread had news.
    Undecided,
}

/// Values for the variables, which a strategy may change and then [`offer`](State::offer).
#[derive(Clone)]
pub struct Assignment(Model);

impl Assignment {
    /// Gives a variable a value. Anything but a variable and a constant is ignored.
    pub fn set<S: Sort>(&mut self, variable: &Term<S>, value: impl IntoTerm<S>) {
        for (variable, value) in variable.raw.expr.leaves().iter().zip(value.to_term().raw.expr.leaves()) {
            if let Some(value) = value.value().filter(|_| variable.is_var()) {
                self.0.set(variable, value.clone());
            }
        }
    }
}

/// A member of τ: the part of Δ where all these hold.
pub(super) type Branch = Vec<Expr>;

/// The part of a [`State`] that another thread can start from.
#[derive(Clone)]
pub(super) struct Position {
    pub order: Order,
    /// What holds beside φ: a member's `where`, and what other members have settled.
    pub context: Vec<Expr>,
    pub model: Arc<Model>,
    pub value: Val,
    /// `Better(I)`, or while a limit is approached, "that limit or better".
    pub better: Expr,
    /// τ, with its top last.
    pub branches: Vec<Branch>,
    /// A value that no solution beats.
    pub bound: Option<Val>,
    /// What holds if τ empties, when that is not the optimality of I.
    pub shortfall: Option<Shortfall>,
    /// Built when first asked for; the inner `None` means that the objective has none.
    pub cores: Option<Option<Oll>>,
    /// The conditions made by [`State::split_at`], whose closing moves the bound.
    pivots: Vec<(Expr, Val)>,
    /// The regions closed since the last F-Sat, for the record and for the side condition of strengthening τ.
    closed: Vec<Expr>,
}

/// The state of a derivation: the best solution I, the region Δ where a better one may lie, and the
/// branches τ that cover Δ. It changes only by the rules.
pub struct State<'a> {
    pub(super) session: &'a mut Session,
    pub(super) observer: &'a mut dyn Observer,
    pub(super) at: Position,
    /// The solution that [`State::optimize`] last ended with.
    pub(super) optimized: Option<Arc<Model>>,
    /// Set by other threads.
    pub(super) news: Option<&'a AtomicBool>,
}

impl<'a> State<'a> {
    /// The initial state, from a checked solution.
    pub(super) fn new(
        session: &'a mut Session,
        observer: &'a mut dyn Observer,
        order: Order,
        context: Vec<Expr>,
        model: Arc<Model>,
    ) -> Result<Self, StopReason> {
        let value = session.eval(&model, &order.term())?;
        let better = order.better_than(&value);
        let bound =
            if let Some(scalar) = order.as_scalar() { scalar.evident_bound(session.ranges()?) } else { None };
        let at = Position {
            order,
            context,
            model,
            value,
            better,
            branches: vec![Vec::new()],
            bound: None,
            shortfall: None,
            cores: None,
            pivots: Vec::new(),
            closed: Vec::new(),
        };
        let mut state = Self::resume(session, observer, at);
        state.record(|at| Step::Start(at.order.present(&at.value), at.model.clone(), at.better.clone()));
        bound.map_or(Ok(()), |bound| state.raise_bound(bound))?;
        Ok(state)
    }

    pub(super) fn resume(session: &'a mut Session, observer: &'a mut dyn Observer, at: Position) -> Self {
        Self { session, observer, at, optimized: None, news: None }
    }

    /// Lets `rules` choose until no rule applies.
    pub(super) fn saturate(&mut self, rules: &mut dyn Rules) -> Result<Verdict, StopReason> {
        while !self.is_saturated() {
            self.session.limits.check()?;
            rules.apply(self).map_err(|stop| stop.0)?;
        }
        Ok(self.verdict())
    }

    /// What an empty τ proves. Each derivation ends here.
    pub(super) fn verdict(&mut self) -> Verdict {
        debug_assert!(self.is_saturated());
        if self.at.shortfall.is_none()
            && self.at.bound.as_ref() != Some(&self.at.value)
            && let Order::Scalar(scalar) = &self.at.order
        {
            // The proof is complete, so a request to stop comes too late.
            let _ = self.observer.bounded(scalar, &self.at.value);
        }
        let cost = self.at.order.as_scalar().and_then(|scalar| scalar.cost(&self.at.value));
        self.session.last_cores = self.at.cores.take().flatten().zip(cost);
        self.at.shortfall.clone().map_or(Verdict::Optimal(self.at.model.clone()), Verdict::Short)
    }
}

impl State<'_> {
    /// Whether τ is empty, so that no rule applies.
    #[must_use]
    pub fn is_saturated(&self) -> bool {
        self.at.branches.is_empty()
    }

    /// The objective's value in I.
    #[must_use]
    pub fn value(&self) -> Value {
        self.at.order.present(&self.at.value)
    }

    /// A value that no solution beats, if one is known. Only an objective under its sort's own order has one.
    #[must_use]
    pub fn bound(&self) -> Option<Value> {
        self.at.bound.as_ref().map(|bound| self.at.order.present(bound))
    }

    /// A term's value in I.
    ///
    /// # Errors
    /// As [`Solution::eval`](crate::Solution::eval).
    pub fn eval<S: Sort>(&self, term: &Term<S>) -> Result<S, Error> {
        term.read(|expr| self.session.eval(&self.at.model, expr))
    }

    /// The values of the variables in I.
    #[must_use]
    pub fn assignment(&self) -> Assignment {
        Assignment(Model::clone(&self.at.model))
    }

    /// Δ: `Better(I)`, less the regions closed since I was found.
    #[must_use]
    pub fn delta(&self) -> Term<bool> {
        Term::from_expr(Expr::all(
            [self.at.better.clone()].into_iter().chain(self.at.closed.iter().map(Expr::not)),
        ))
    }

    /// τ, with its top first.
    #[must_use]
    pub fn branches(&self) -> Vec<Term<bool>> {
        self.at.branches.iter().rev().map(|branch| Term::from_expr(self.at.formula(branch))).collect()
    }

    /// Treats τ as a set: moves the branch at this place in [`branches`](Self::branches) to the top.
    pub fn choose(&mut self, place: usize) {
        if let Some(from) = self.at.branches.len().checked_sub(place.saturating_add(1)) {
            self.at.branches[from..].rotate_left(1);
        }
    }

    /// F-Split of the top branch ψ into ψ ∧ `condition` and then ψ ∧ ¬`condition`, which needs no check.
    pub fn split_on(&mut self, condition: impl IntoTerm<bool>) {
        self.split_on_formula(condition.to_term().raw.truth());
    }

    /// F-Split on whether a numeric objective is better than `pivot`. Closing that half moves the
    /// [`bound`](Self::bound). Says whether it applied: `pivot` must lie strictly between the bound and the value.
    pub fn split_at(&mut self, pivot: &Real) -> bool {
        let Some(scalar) = self.scalar().filter(|scalar| scalar.term.ty().is_number()) else { return false };
        let cost = pivot * scalar.sign();
        self.split_at_value(scalar.value_at(&if *scalar.term.ty() == Ty::Int { cost.ceil() } else { cost }))
    }

    /// F-Split of the top branch ψ into these parts, of which the first is the new top.
    ///
    /// Says whether it applied: the oracle must confirm that φ ⊨ ψ ⇔ ψ₁ ∨ … ∨ ψₖ.
    ///
    /// # Errors
    /// When the search must end.
    pub fn split(&mut self, parts: impl IntoIterator<Item: IntoTerm<bool>>) -> Result<bool, Stop> {
        let parts: Vec<Expr> = parts.into_iter().map(|part| part.to_term().raw.truth()).collect();
        let Some(top) = self.at.branches.last().filter(|_| !parts.is_empty()) else { return Ok(false) };
        let differs = self.at.formula(top).equals(&Expr::any(parts.iter().cloned())).not();
        let is_cover: bool = matches!(self.ask(&[differs], &[], None)?, Answer::Unsat(_));
        if is_cover {
            self.replace_top(parts.into_iter().map(|part| vec![part]).collect());
        }
        Ok(is_cover)
    }

    /// Solves φ ∧ Top(τ), and applies F-Sat or F-Close.
    ///
    /// # Errors
    /// When the search must end: at a limit, or when the oracle cannot decide.
    pub fn solve_top(&mut self) -> Result<Rule, Stop> {
        self.solve_top_with(None)
    }

    /// As [`solve_top`](Self::solve_top), but gives up after about `effort` conflicts.
    ///
    /// # Errors
    /// When the search must end.
    pub fn solve_top_within(&mut self, effort: u64) -> Result<Rule, Stop> {
        self.solve_top_with(Some(effort))
    }

    /// F-Sat with values from anywhere. Says whether it applied: they must satisfy φ and the current Δ.
    ///
    /// # Errors
    /// When the search must end.
    pub fn offer(&mut self, assignment: Assignment) -> Result<bool, Stop> {
        Ok(self.offer_model(assignment.0)?)
    }

    pub(crate) fn order(&self) -> &Order {
        &self.at.order
    }

    pub(crate) fn scalar(&self) -> Option<Arc<Scalar>> {
        self.at.order.as_scalar().cloned()
    }

    pub(crate) fn raw_value(&self) -> &Val {
        &self.at.value
    }

    /// The value that Δ is measured from: I's, or a limit that better solutions approach.
    pub(crate) fn level(&self) -> &Val {
        if let Some(Shortfall { lack: Lack::Unattained(_, limit), .. }) = &self.at.shortfall {
            limit
        } else {
            &self.at.value
        }
    }

    pub(crate) fn raw_bound(&self) -> Option<&Val> {
        self.at.bound.as_ref()
    }

    pub(crate) fn model(&self) -> &Arc<Model> {
        &self.at.model
    }

    pub(crate) fn branch_count(&self) -> usize {
        self.at.branches.len()
    }

    pub(crate) fn evident_bound(&self, member: &Scalar) -> Result<Option<Val>, StopReason> {
        Ok(member.evident_bound(self.session.ranges()?))
    }

    /// Whether the stated ranges bound this number on both sides.
    pub(crate) fn is_bounded(&self, term: &Expr) -> bool {
        self.session
            .ranges()
            .map(|ranges| ranges.of(term))
            .is_ok_and(|range| range.low.is_some() && range.high.is_some())
    }

    /// φ and the context.
    pub(crate) fn premises(&self) -> impl Iterator<Item = &Expr> {
        self.session.constraints().chain(&self.at.context)
    }

    pub(crate) fn features(&self) -> Features {
        self.session.features()
            | Features::of(self.at.context.iter().chain([&self.at.better, &self.at.order.term()]))
    }

    pub(crate) fn eval_formula(&self, term: &Expr) -> Result<Val, StopReason> {
        self.session.eval(&self.at.model, term)
    }

    pub(crate) fn split_on_formula(&mut self, condition: Expr) {
        if let Some(top) = self.at.branches.last() {
            let with = |side: Expr| top.iter().cloned().chain([side]).collect();
            self.replace_top(vec![with(condition.clone()), with(condition.not())]);
        }
    }

    pub(crate) fn split_at_value(&mut self, pivot: Val) -> bool {
        let Some(scalar) = self.scalar().filter(|_| !self.is_saturated()) else { return false };
        let is_between = scalar.beats(&pivot, self.level())
            && self.at.bound.as_ref().is_none_or(|bound| scalar.beats(bound, &pivot));
        if is_between {
            let condition = scalar.better_than(&pivot);
            self.at.pivots.push((condition.clone(), pivot));
            self.split_on_formula(condition);
        }
        is_between
    }

    /// Adds a condition to the top branch, if its negation is a closed region.
    pub(crate) fn strengthen_top(&mut self, condition: Expr) {
        let is_implied = self.at.closed.iter().any(|region| is_negation(region, &condition));
        if let Some(top) = self.at.branches.last_mut().filter(|_| is_implied) {
            top.push(condition);
        }
    }

    /// Makes τ Δ alone again, which covers whatever its branches did.
    pub(crate) fn merge_branches(&mut self) {
        if !self.is_saturated() {
            self.at.branches = vec![Vec::new()];
        }
    }

    fn replace_top(&mut self, parts: Vec<Branch>) {
        self.session.count(|counters| &counters.splits);
        self.record(|at| Step::Split(parts.iter().map(|part| at.formula(part)).collect()));
        self.at.branches.pop();
        self.at.branches.extend(parts.into_iter().rev());
    }

    pub(crate) fn solve_top_with(&mut self, effort: Option<u64>) -> Result<Rule, Stop> {
        let Some(top) = self.at.branches.last() else { return Ok(Rule::Undecided) };
        let given: Vec<Expr> = [self.at.better.clone()].into_iter().chain(top.iter().cloned()).collect();
        Ok(match self.ask(&given, &[], effort)? {
            Answer::Sat(model) => {
                let model = self.session.keep(model);
                self.take(model)?;
                Rule::Sat
            }
            Answer::Unsat(_) => self.close_top().map(|()| Rule::Close)?,
            Answer::GaveUp => Rule::Undecided,
        })
    }

    pub(super) fn offer_model(&mut self, model: Model) -> Result<bool, StopReason> {
        let is_taken = !self.is_saturated()
            && self
                .session
                .admits(&model, &[std::slice::from_ref(&self.at.better), &self.at.context].concat())?;
        if is_taken {
            let model = self.session.keep(model);
            self.take(model)?;
        }
        Ok(is_taken)
    }

    /// F-Sat with a model that has been checked against φ and the context, if it is still in Δ.
    pub(super) fn take_if_better(&mut self, model: Arc<Model>) -> Result<bool, StopReason> {
        let is_better = !self.is_saturated() && self.session.eval(&model, &self.at.better)?.is_true();
        if is_better {
            self.take(model)?;
        }
        Ok(is_better)
    }

    /// F-Sat, with a model that has been checked against φ, the context and Δ.
    fn take(&mut self, model: Arc<Model>) -> Result<(), StopReason> {
        self.at.value = self.session.eval(&model, &self.at.order.term())?;
        (self.at.model, self.at.shortfall) = (model, None);
        self.aim_at(self.at.order.better_than(&self.at.value));
        self.record(|at| Step::Sat(at.order.present(&at.value), at.model.clone(), at.better.clone()));
        self.observer.improved(&self.at.model)?;
        self.close_if_bounded();
        Ok(())
    }

    pub(super) fn aim_at(&mut self, better: Expr) {
        (self.at.better, self.at.branches) = (better, vec![Vec::new()]);
        self.at.pivots.clear();
        self.at.closed.clear();
    }

    /// F-Close, once the top branch is known to hold no solution.
    pub(super) fn close_top(&mut self) -> Result<(), StopReason> {
        let Some(top) = self.at.branches.pop() else { return Ok(()) };
        self.note_closed(self.at.formula(&top));
        self.at
            .closed
            .push(Expr::all(top.iter().cloned().chain(top.is_empty().then(|| self.at.better.clone()))));
        match top.as_slice() {
            [] => self.at.branches.clear(),
            // All of Δ is now known to fail this condition, so no branch need say so.
            [condition] => {
                self.at
                    .branches
                    .iter_mut()
                    .for_each(|branch| branch.retain(|other| !is_negation(other, condition)));
                if let Some((_, pivot)) = self.at.pivots.iter().find(|pivot| pivot.0 == *condition) {
                    return self.raise_bound(pivot.clone());
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn note_closed(&mut self, region: Expr) {
        self.session.count(|counters| &counters.closes);
        self.record(|_| Step::Close(region));
    }

    /// Notes that Δ has no solution better than `bound`.
    pub(super) fn raise_bound(&mut self, bound: Val) -> Result<(), StopReason> {
        let Some(scalar) = self.scalar() else { return Ok(()) };
        // What lies outside Δ is no better than its level.
        let is_past = scalar.beats(self.level(), &bound);
        let bound = if is_past { self.level().clone() } else { bound };
        if is_past {
            self.close_all();
        }
        if self.at.bound.as_ref().is_none_or(|old| scalar.beats(old, &bound)) {
            self.at.bound = Some(bound.clone());
            self.close_if_bounded();
            self.observer
                .bounded(&scalar, &bound)
                .or_else(|reason| if self.is_saturated() { Ok(()) } else { Err(reason) })?;
        }
        Ok(())
    }

    /// The bound is a closed region, and when I reaches it that region is all of Δ.
    fn close_if_bounded(&mut self) {
        if self
            .at
            .bound
            .as_ref()
            .zip(self.at.order.as_scalar())
            .is_some_and(|(bound, scalar)| !scalar.beats(bound, &self.at.value))
        {
            self.close_all();
        }
    }

    /// F-Close of every branch, once Δ is known to hold no solution.
    pub(super) fn close_all(&mut self) {
        if !self.is_saturated() {
            self.note_closed(self.at.better.clone());
            self.at.closed.push(self.at.better.clone());
            self.at.branches.clear();
        }
    }

    pub(super) fn record(&mut self, step: impl FnOnce(&Position) -> Step) {
        if let Some(trace) = &mut self.session.trace {
            trace.steps.push(step(&self.at));
        }
    }
}

impl Position {
    fn formula(&self, branch: &Branch) -> Expr {
        Expr::all([self.better.clone()].into_iter().chain(branch.iter().cloned()))
    }
}

fn is_negation(a: &Expr, b: &Expr) -> bool {
    let negates =
        |outer: &Expr, inner: &Expr| *outer.op() == crate::term::Op::Not && outer.args()[0] == *inner;
    negates(a, b) || negates(b, a)
}

/// I, Δ and τ, each on lines of its own, with formulas in SMT-LIB's syntax.
impl fmt::Display for State<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signature = &self.session.shared.signature;
        let variables = crate::term::free_variables(self.premises().chain([&self.at.order.term()]));
        writeln!(
            f,
            "I = {}, with the value {:?}",
            super::derivation::show_model(&self.at.model, &variables, signature),
            self.value()
        )?;
        writeln!(f, "Δ = {}", Printer::show(&self.delta().raw.expr, signature))?;
        let branches: Vec<String> =
            self.branches().iter().map(|branch| Printer::show(&branch.raw.expr, signature)).collect();
        write!(f, "τ = [{}]", branches.join(",\n     "))
    }
}
