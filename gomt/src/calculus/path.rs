//! A line of ever better solutions, which shows that a cost is unbounded or only nears a limit.

use std::sync::Arc;

use super::derivation::Kind;
use super::{Claim, State};
use crate::error::StopReason;
use crate::term::{Expr, Features, Model, Substitution, Ty, free_variables, post_order};
use crate::value::{Real, Val};

/// A certificate shows one solution that lies 2 to this power along a ray, or as near to a limit.
pub(super) const FAR: i64 = 128;

/// The points `origin + k·steps`, all of which are to be solutions whose cost is at most `cost + k·slope`.
pub(super) struct Path {
    origin: Arc<Model>,
    steps: Vec<(Expr, Real)>,
    /// `None` for the cost at the origin.
    cost: Option<Real>,
    slope: Real,
    /// A ray has every whole k ≥ 0; a segment has every real k with 0 < k ≤ 1.
    is_ray: bool,
}

impl Path {
    pub fn ray(origin: Arc<Model>, steps: Vec<(Expr, Real)>, rate: Real) -> Self {
        Self { origin, steps, cost: None, slope: -rate, is_ray: true }
    }

    /// From `limit`, which is left out and costs `cost`, to `near`, which costs `near_cost`.
    pub fn segment<'a>(
        near: &Model,
        limit: Model,
        cost: &Real,
        near_cost: Real,
        terms: impl Iterator<Item = &'a Expr>,
    ) -> Self {
        Self {
            steps: differences(&limit, near, free_variables(terms)),
            origin: Arc::new(limit),
            cost: Some(cost.clone()),
            slope: near_cost - cost,
            is_ray: false,
        }
    }

    /// A new variable k, and its range.
    fn parameter(&self) -> (Expr, Expr) {
        let (k, zero) = (Expr::var("k", if self.is_ray { Ty::Int } else { Ty::Real }), Expr::number(0));
        let range = if self.is_ray { zero.le(&k) } else { zero.lt(&k).and(&k.le(&Expr::number(1))) };
        (k, range)
    }

    /// The variables that move, each with its value at `k`.
    fn point(&self, k: &Expr) -> impl Iterator<Item = (&Expr, Expr)> {
        self.steps.iter().map(move |(variable, step)| {
            (variable, k.scaled(step).plus(&Expr::number(self.start_of(variable))).to_sort(variable.ty()))
        })
    }

    fn comment(&self) -> &'static str {
        if self.is_ray {
            "Each whole k >= 0 gives a solution, and the objective improves in step with k."
        } else {
            "Each k in (0, 1] gives a solution, and the objective nears the limit as k nears 0."
        }
    }

    fn start_of(&self, variable: &Expr) -> Real {
        self.origin.get(variable).and_then(Val::as_number).cloned().unwrap_or_default()
    }
}

/// How far each numeric variable moves from one model to the other, where it does.
pub(super) fn differences(from: &Model, to: &Model, variables: Vec<Expr>) -> Vec<(Expr, Real)> {
    let number = |model: &Model, variable: &Expr| {
        model.get(variable).and_then(Val::as_number).cloned().unwrap_or_default()
    };
    let moves =
        variables.into_iter().map(|variable| (number(to, &variable) - number(from, &variable), variable));
    moves.filter(|(step, _)| !step.is_zero()).map(|(step, variable)| (variable, step)).collect()
}

impl State<'_> {
    /// That the cost at `k` is at most what the path promises.
    fn promise(&self, path: &Path, k: &Expr) -> Result<Expr, StopReason> {
        let Some(scalar) = self.scalar() else { return Ok(Expr::bool(false)) };
        let at_origin = || {
            self.session.eval(&path.origin, &scalar.term).map(|value| scalar.cost(&value).unwrap_or_default())
        };
        let start = path.cost.clone().map_or_else(at_origin, Ok)?;
        Ok(scalar.term.scaled(&scalar.sign()).le(&k.scaled(&path.slope).plus(&Expr::number(start))))
    }

    pub(super) fn path_holds_at(&self, path: &Path, k: &Real) -> Result<bool, StopReason> {
        let mut model = Model::clone(&path.origin);
        path.steps.iter().for_each(|(variable, step)| {
            model.set(variable, Val::Number(path.start_of(variable) + step * k))
        });
        self.session.admits(&model, &self.in_context(self.promise(path, &Expr::number(k.clone()))?))
    }

    /// That no point of the path fails, as a query in the one variable k.
    pub(super) fn path_query(&self, path: &Path) -> Result<Claim, StopReason> {
        let (k, range) = path.parameter();
        let holds = Expr::all(self.premises().cloned().chain([self.promise(path, &k)?]));
        let on_path = Substitution::new(path.point(&k)).apply(&holds);
        let closed =
            self.session.evaluating(&path.origin, |evaluator| Ok(evaluator.close(&on_path, &[k])))?;
        Ok(Claim::new(Kind::Restating, path.comment(), vec![range, closed.not()]))
    }

    /// The same on φ itself, where equations can give its unknowns their values; and one far point of the path.
    pub(super) fn path_claims(&self, path: &Path) -> Vec<Result<Claim, StopReason>> {
        let terms: Vec<Expr> = self.premises().cloned().chain([self.at.order.term()]).collect();
        let (k, range) = path.parameter();
        let far = Expr::number(Real::power_of_two(if path.is_ray { FAR } else { -FAR }));
        let whole = || {
            let is_open = |node: &Expr| {
                node.op().is_binder() && post_order([node], |_| true).any(Expr::may_be_unspecified)
            };
            if Features::of(&terms).has(Features::STRUCTURE) || post_order(&terms, |_| true).any(is_open) {
                return self.path_query(path);
            }
            let premises = [vec![range], self.equations(path, &k, &terms)?].concat();
            Ok(Claim::new(Kind::Implied(premises), path.comment(), self.in_context(self.promise(path, &k)?)))
        };
        let one_point = || {
            let formulas =
                [self.equations(path, &far, &terms)?, self.in_context(self.promise(path, &far)?)].concat();
            Ok(Claim::new(Kind::Sat, "This is one of those solutions, far along.", formulas))
        };
        vec![whole(), one_point()]
    }

    /// What the plain variables of `terms` are at `k`, and the results that SMT-LIB leaves open in them.
    fn equations(&self, path: &Path, k: &Expr, terms: &[Expr]) -> Result<Vec<Expr>, StopReason> {
        let mut point = Substitution::new(path.point(k));
        let is_plain = |node: &&Expr| !node.features().has(Features::STRUCTURE);
        let variables = free_variables(terms);
        let open = post_order(terms, |node| !node.op().is_binder()).filter(|node| node.may_be_unspecified());
        let kept = std::slice::from_ref(k);
        self.session.evaluating(&path.origin, |evaluator| {
            let equation = |term: &Expr| term.equals(&evaluator.close(&point.apply(term), kept));
            Ok(variables.iter().chain(open).filter(is_plain).map(equation).collect())
        })
    }
}
