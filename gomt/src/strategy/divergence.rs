//! Watches for a chain of improvements that has no end, and guesses at proofs of that.
//!
//! It acts at ever longer intervals, so that a search which ends by itself pays little for it.

use std::sync::Arc;

use crate::calculus::{State, Stop};
use crate::term::{Expr, Features, Model, Op, StrOp, Ty, post_order};
use crate::value::{Real, Val};

/// The effort of the first guesses; it doubles with each round.
const FIRST_EFFORT: u64 = 4000;

/// At most this many variables are tried one by one.
const SINGLES: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Divergence {
    steps: u32,
    rounds: u32,
    earlier: Option<Arc<Model>>,
}

impl Divergence {
    /// Call before each step.
    pub fn watch(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let features = state.features();
        let is_numeric = state.scalar().is_some_and(|scalar| scalar.term.ty().is_number());
        let is_linear =
            !features.has(Features::NONLINEAR | Features::QUANTIFIER | Features::TEXT | Features::STRUCTURE);
        // Over the reals a chain is the rule, and elsewhere the exception.
        let first: u32 = if features.has(Features::REAL) {
            2
        } else if is_numeric || features.has(Features::TEXT) {
            8
        } else {
            24
        };
        self.steps += 1;
        if self.steps >= first.saturating_mul(1 << self.rounds.min(30))
            && !(is_numeric && is_linear)
            && may_be_endless(state)
        {
            let effort: u64 = FIRST_EFFORT << self.rounds.min(20);
            self.rounds += 1;
            // Quantifiers over strings are slow to give up on, so they wait until the guesses have failed twice.
            let may_leap = !features.has(Features::TEXT) || self.rounds > 2;
            if !self.guess(state, is_numeric, effort)? && may_leap {
                state.ask_for_optimum(if features.has(Features::TEXT) { effort / 16 } else { effort })?;
            }
        }
        self.earlier = Some(state.model().clone());
        Ok(())
    }

    fn guess(&self, state: &mut State<'_>, is_numeric: bool, effort: u64) -> Result<bool, Stop> {
        for steps in self.directions(state) {
            let images: Vec<(Expr, Expr)> = steps
                .iter()
                .map(|(variable, step)| (variable.clone(), variable.plus(&Expr::number(step.clone()))))
                .collect();
            if if is_numeric {
                state.try_ray(steps, effort)?
            } else {
                state.try_successor(&images, effort)?
            } {
                return Ok(true);
            }
        }
        for image in extensions(state) {
            if state.try_successor(&[image], effort)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The last move, the way out from the origin, their signs, and each variable alone.
    fn directions(&self, state: &State<'_>) -> Vec<Vec<(Expr, Real)>> {
        let origin: Arc<Model> = Arc::default();
        let mut directions: Vec<Vec<(Expr, Real)>> = Vec::new();
        for from in self.earlier.iter().chain([&origin]) {
            let moves: Vec<(Expr, Real)> =
                state.moves_since(from).into_iter().filter(|step| step.1.is_rational()).collect();
            let signs: Vec<(Expr, Real)> =
                moves.iter().map(|(variable, step)| (variable.clone(), step / step.abs())).collect();
            directions.extend(
                [moves, signs.clone()]
                    .into_iter()
                    .chain(signs.into_iter().take(SINGLES).map(|single| vec![single])),
            );
        }
        let is_new =
            |place: usize| !directions[place].is_empty() && !directions[..place].contains(&directions[place]);
        (0..directions.len()).filter(|&place| is_new(place)).map(|place| directions[place].clone()).collect()
    }
}

/// Finitely many values make no endless chain. Integers count as finite when their ranges bound them,
/// and so does any function of finite variables.
fn may_be_endless(state: &State<'_>) -> bool {
    let is_finite = |term: &Expr| match term.ty() {
        Ty::Bool | Ty::Bits(_) | Ty::Float(_) => true,
        Ty::Int => state.is_bounded(term),
        _ => false,
    };
    let is_table = |term: &Expr| {
        !term.features().has(Features::QUANTIFIER | Features::STRUCTURE)
            && post_order([term], |_| true)
                .all(|node| if node.is_var() { is_finite(node) } else { !node.may_be_unspecified() })
    };
    let has_bound = state.scalar().is_some_and(|scalar| scalar.is_discrete()) && state.raw_bound().is_some();
    !state.is_saturated()
        && !has_bound
        && !state.order().term().leaves().iter().all(|term| is_finite(term) || is_table(term))
}

/// Each string variable with its first or last character put again before or after it.
fn extensions(state: &State<'_>) -> Vec<(Expr, Expr)> {
    let mut images: Vec<(Expr, Expr)> = Vec::new();
    for variable in state.variables().into_iter().filter(|variable| *variable.ty() == Ty::Text).take(SINGLES)
    {
        let text = state.model().get(&variable).and_then(Val::as_text).unwrap_or_default();
        let join = |a: &Expr, b: &Expr| (variable.clone(), a.combine(Op::Str(StrOp::Concat), b));
        images.extend(text.last().map(|&letter| join(&variable, &Expr::text(&[letter]))));
        images.extend(text.first().map(|&letter| join(&Expr::text(&[letter]), &variable)));
    }
    images
}
