//! The public way to state an objective.

use std::sync::Arc;

use super::Constraint;
use super::goal::{Goal, Shape};
use crate::calculus::Strategy;
use crate::error::Error;
use crate::objective::Relation;
use crate::term::fresh::placeholder;
use crate::term::operand::{Natural, Operand, natural};
use crate::term::raw::Raw;
use crate::term::{Expr, IntoTerm, Ordered, Sort, Term, Ty, shape};
use crate::value::Real;

/// What to optimize: a term under an order, or a composition of such.
///
/// The statements of [`gomt!`](macro@crate::gomt) build these. Use them directly with
/// [`Builder`](super::Builder) and [`Problem::set_objective`](super::Problem::set_objective).
#[derive(Clone)]
#[must_use]
pub struct Objective(pub(crate) Goal);

/// A condition that should hold, and the weight of violating it.
#[derive(Clone)]
#[must_use]
pub struct Preference {
    label: Arc<str>,
    condition: Raw,
    weight: Raw,
}

impl Preference {
    /// With the weight 1. Where `condition` is undefined, it is violated.
    pub fn new(label: impl AsRef<str>, condition: impl IntoTerm<bool>) -> Self {
        Self {
            label: label.as_ref().into(),
            condition: condition.to_term().raw.totalized(),
            weight: Expr::number(1).into(),
        }
    }

    /// With where it was stated added to the fault of any bad datum in it.
    pub(crate) fn located(self, place: &dyn Fn() -> String) -> Self {
        Self { condition: self.condition.located(place), weight: self.weight.located(place), ..self }
    }

    /// With another weight: any number, or a numeric term.
    pub fn weight(self, weight: impl Operand + IntoTerm<Real>) -> Self {
        Self { weight: natural(&weight).raw, ..self }
    }
}

impl Objective {
    fn of(shape: Shape) -> Self {
        Self(Goal::new(shape))
    }

    fn scalar<S: Sort>(term: Raw, maximizes: bool) -> Self {
        if *term.expr.ty() == Ty::Tuple {
            return Self::by_cells::<S>(term, maximizes);
        }
        Self::of(Shape::Scalar {
            term,
            maximizes,
            is_signed: S::SIGNED,
            presenter: S::present,
            preferences: Vec::new(),
        })
    }

    /// An option or an enum with fields, whose order is that of its cells, one after another.
    fn by_cells<S: Sort>(mut term: Raw, maximizes: bool) -> Self {
        if shape::holds_set(&term.expr) {
            term = term.with_fault(shape::NO_ORDER);
        }
        let member = |(cell, is_signed): (Expr, bool)| {
            let (term, presenter) = (term.map(|_| cell), std::convert::identity);
            Goal::new(Shape::Scalar { term, maximizes, is_signed, presenter, preferences: Vec::new() })
        };
        let mut members: Vec<Goal> =
            shape::cells_with_signs::<S>(&term.expr).into_iter().map(member).collect();
        members[0].heads = Some((term.expr.clone(), S::present));
        Self::of(Shape::Lex(members))
    }

    /// The least value of `term`, in its sort's own order.
    pub fn minimize<T: Operand>(term: T) -> Self
    where
        Natural<T>: Ordered,
    {
        Self::scalar::<Natural<T>>(natural(&term).raw, false)
    }

    /// The greatest value of `term`, in its sort's own order.
    pub fn maximize<T: Operand>(term: T) -> Self
    where
        Natural<T>: Ordered,
    {
        Self::scalar::<Natural<T>>(natural(&term).raw, true)
    }

    /// A value of `term` than which none is better, where `is_better(a, b)` says that `a` is better than `b`.
    ///
    /// That must be a strict partial order on the feasible values, and may use no variable.
    pub fn optimize<T: Operand>(
        term: T,
        is_better: impl FnOnce(&Term<Natural<T>>, &Term<Natural<T>>) -> Term<bool>,
    ) -> Self {
        let term = natural(&term).raw;
        Self::custom(term.clone(), &term.expr, None, is_better)
    }

    /// The least maximum of one or more terms.
    pub fn minmax<S: Ordered>(terms: impl IntoIterator<Item = Term<S>>) -> Self {
        Self::scalar::<S>(Term::extreme_of(terms, true).raw, false)
    }

    /// The greatest minimum of one or more terms.
    pub fn maxmin<S: Ordered>(terms: impl IntoIterator<Item = Term<S>>) -> Self {
        Self::scalar::<S>(Term::extreme_of(terms, false).raw, true)
    }

    /// The least maximum under the order `is_less`. Terms that have no maximum are comparable with no others.
    pub fn minmax_by<S: Sort>(
        terms: impl IntoIterator<Item = Term<S>>,
        is_less: impl FnOnce(&Term<S>, &Term<S>) -> Term<bool>,
    ) -> Self {
        Self::extreme_by(terms, true, is_less)
    }

    /// The greatest minimum under the order `is_less`.
    pub fn maxmin_by<S: Sort>(
        terms: impl IntoIterator<Item = Term<S>>,
        is_less: impl FnOnce(&Term<S>, &Term<S>) -> Term<bool>,
    ) -> Self {
        Self::extreme_by(terms, false, is_less)
    }

    fn extreme_by<S: Sort>(
        terms: impl IntoIterator<Item = Term<S>>,
        is_minmax: bool,
        is_less: impl FnOnce(&Term<S>, &Term<S>) -> Term<bool>,
    ) -> Self {
        let tuple: Raw = Raw::record(Raw::aligned(terms.into_iter().map(|term| term.raw).collect()));
        match tuple.expr.args() {
            [first, others @ ..]
                if others.iter().all(|other| other.leaves().len() == first.leaves().len()) =>
            {
                Self::custom(tuple.clone(), first, Some(is_minmax), is_less)
            }
            _ => Self::scalar::<bool>(
                Raw::from(Expr::bool(true)).with_fault("it needs one or more terms of one shape"),
                false,
            ),
        }
    }

    fn custom<S: Sort>(
        term: Raw,
        compared: &Expr,
        minmax: Option<bool>,
        relate: impl FnOnce(&Term<S>, &Term<S>) -> Term<bool>,
    ) -> Self {
        let (a, b) = (compared.variable_like("a"), compared.variable_like("b"));
        // The elements that a set may have stay constants.
        let shown =
            |own: &Expr| Term::from_expr(shape::zip_cells(&[compared, own], &mut |cells| cells[1].clone()));
        let body = relate(&shown(&a), &shown(&b)).raw.totalized();
        let mut term = term.zip(&body, |term, _| term.clone());
        let parameters = [a.leaves(), b.leaves()].concat();
        if let Some(stray) =
            crate::term::free_variables([&body.expr]).iter().find(|variable| !parameters.contains(variable))
        {
            term = term.with_fault(format!("an order compares two values, and may not use the variable `{}`; make that part of the objective", stray.name()));
        }
        Self::of(Shape::Custom {
            term,
            relation: Relation { a, b, body: body.expr },
            minmax,
            presenter: S::present,
        })
    }

    /// MaxSMT: the least total weight of violated preferences.
    pub fn soft(preferences: impl IntoIterator<Item = Preference>) -> Self {
        let preferences: Vec<Preference> = preferences.into_iter().collect();
        let fault = preferences
            .iter()
            .find_map(|wish| wish.condition.check(&wish.label).and(wish.weight.check(&wish.label)).err());
        let costs: Vec<Raw> = preferences
            .iter()
            .map(|wish| wish.condition.choose(&Expr::number(0).into(), &wish.weight))
            .collect();
        let preferences =
            preferences.into_iter().map(|wish| (wish.label, wish.condition.expr, wish.weight.expr)).collect();
        let shape = Shape::Scalar {
            term: Raw::gather(costs, Expr::sum),
            maximizes: false,
            is_signed: false,
            presenter: std::convert::identity,
            preferences,
        };
        Self(Goal { fault, ..Goal::new(shape) })
    }

    /// The members in order of priority: a later one decides only between identical values of the earlier ones.
    pub fn lex(members: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Shape::Lex(members.into_iter().map(|member| member.0).collect()))
    }

    /// The trade-offs between the members: better means no member worse, and one better.
    pub fn pareto(members: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Shape::Pareto(members.into_iter().map(|member| member.0).collect()))
    }

    /// Each member by itself, on its own copy of the variables.
    pub fn boxed(members: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Shape::Boxed(members.into_iter().map(|member| member.0).collect()))
    }

    /// With the name by which outcomes and errors speak of it.
    pub fn named(mut self, name: impl AsRef<str>) -> Self {
        self.0.name = Some(name.as_ref().into());
        if self.0.members().first().is_some_and(|first| first.heads.is_some()) {
            self.0.for_each_leaf(&mut |cell| cell.name = Some(name.as_ref().into()));
        }
        self
    }

    /// With a constraint of its own, as `where` gives. It binds only this member's copy in a `boxed`, and everything elsewhere.
    pub fn subject_to(mut self, label: impl AsRef<str>, condition: impl IntoTerm<bool>) -> Self {
        let condition = condition.to_term().raw;
        self.0
            .condition_faults
            .extend(condition.check(label.as_ref()).err().map(|fault| (label.as_ref().into(), fault)));
        self.0.conditions.push(Constraint { label: Some(label.as_ref().into()), formula: condition.truth() });
        self
    }

    /// For a numeric member of a `lex`: later members may give up this much of its optimum.
    ///
    /// What is still tied after the last member goes to the better value of such members, in order.
    ///
    /// ```
    /// use gomt::{Builder, Objective};
    ///
    /// let mut model = Builder::new();
    /// let staff = model.var::<i64>("staff");
    /// model.require(staff.ge(4));
    /// model.objective(Objective::lex([Objective::minimize(&staff).within(2), Objective::maximize(&staff * 8)]));
    /// assert_eq!(model.build::<i64>(staff).solve()?.optimum()?.into_values(), 6);
    /// # Ok::<(), gomt::Error>(())
    /// ```
    pub fn within(self, amount: impl IntoTerm<Real>) -> Self {
        self.tolerating(&amount.to_term().raw, false)
    }

    /// As [`within`](Self::within), by so many percent of the optimum's magnitude.
    pub fn within_percent(self, percent: impl IntoTerm<Real>) -> Self {
        self.tolerating(&percent.to_term().raw, true)
    }

    fn tolerating(mut self, amount: &Raw, is_percent: bool) -> Self {
        let set = amount.check(&self.0.name()).and_then(|()| {
            self.0.tolerate(&amount.expr, is_percent).map_err(|cause| Error::invalid(&self.0.name(), cause))
        });
        self.0.fault = self.0.fault.or(set.err());
        self
    }

    /// With its own strategy, which its members inherit.
    pub fn with_strategy<S: Strategy>(mut self, strategy: S) -> Self {
        self.0.strategy = Some(Arc::new(strategy));
        self
    }

    /// The total weight of a `soft`, as a term of the sort that its name has.
    #[doc(hidden)]
    pub fn cost<S: Sort>(&self) -> Term<S> {
        let cost =
            if let Shape::Scalar { term, .. } = &self.0.shape { term.expr.clone() } else { Expr::number(0) };
        Term::from_expr(cost.to_sort(placeholder::<S>().expr.ty()))
    }
}
