//! The paper's `Optimize`: exact optimizers that stand in for `Solve` in F-Sat.

use std::sync::Arc;

use super::cube::{Best, Cube};
use super::path::Path;
use super::{Lack, State, Stop};
use crate::error::StopReason;
use crate::objective::Scalar;
use crate::term::Linear;
use crate::value::Real;

impl State<'_> {
    /// Optimizes a numeric objective over the cube of I: the linear constraints that make I a solution.
    ///
    /// The best point there goes to F-Sat. A ray proves the objective unbounded. A limit that the
    /// cube only approaches narrows Δ to "that limit or better", and if τ then empties the objective
    /// is unattained. Says whether the state changed.
    ///
    /// # Errors
    /// When the search must end.
    pub fn optimize(&mut self) -> Result<bool, Stop> {
        let has_changed = self.optimize_over_cubes()?;
        self.optimized = Some(self.at.model.clone());
        Ok(has_changed)
    }

    /// Whether I is newer than the last [`optimize`](Self::optimize).
    pub(crate) fn is_unoptimized(&self) -> bool {
        self.optimized.as_ref().is_none_or(|optimized| !Arc::ptr_eq(optimized, &self.at.model))
    }

    /// Whether this is one of several objectives over the same φ, which use one another's cubes.
    pub(crate) fn shares_cubes(&self) -> bool {
        self.session.pool.is_some()
    }

    fn optimize_over_cubes(&mut self) -> Result<bool, StopReason> {
        let Some(scalar) =
            self.scalar().filter(|scalar| scalar.term.ty().is_number() && !self.is_saturated())
        else {
            return Ok(false);
        };
        let (cost, model) = (Linear::of_sum([(&scalar.term, scalar.sign())]), self.at.model.clone());
        // Members of a `boxed` share a cube, whose simplex is then warm.
        let mut has_changed = false;
        if let Some(mut cube) = self.session.last_cube.take().filter(|cube| cube.context == self.at.context) {
            let best = cube.minimize(&cost, &self.session.limits)?;
            let is_own = best.is_some() && Arc::ptr_eq(&cube.model, &model);
            has_changed = self.adopt(&scalar, cube, best)?;
            if is_own || self.is_saturated() || has_changed {
                return Ok(has_changed);
            }
        }
        let made = self.session.evaluating(&model, |evaluator| {
            Cube::of(self.premises(), &scalar.term, model.clone(), self.at.context.clone(), evaluator)
        });
        let Some(mut cube) = made? else { return Ok(has_changed) };
        let best = cube.minimize(&cost, &self.session.limits)?;
        Ok(self.adopt(&scalar, cube, best)? || has_changed)
    }

    fn adopt(&mut self, scalar: &Arc<Scalar>, cube: Cube, best: Option<Best>) -> Result<bool, StopReason> {
        let origin = cube.model.clone();
        if self.session.pool.is_some() {
            self.session.last_cube = Some(cube);
        }
        match best {
            None => Ok(false),
            Some(Best::Point(model)) => self.offer_model(model),
            Some(Best::Ray { steps, rate }) => {
                let path = Path::ray(origin, steps, rate);
                // The cube has checked the ray; the evaluator checks the cube, far out along it.
                let is_sound = self.path_holds_at(&path, &Real::power_of_two(40))?;
                if is_sound {
                    let claims = self.claims(|state| state.path_claims(&path));
                    self.conclude(Lack::Unbounded(scalar.clone()), claims);
                }
                Ok(is_sound)
            }
            Some(Best::Limit { near, limit, cost }) => {
                let start = self
                    .session
                    .eval(&near, &scalar.term)
                    .map(|value| scalar.cost(&value).unwrap_or_default())?;
                let path = Path::segment(&near, *limit, &cost, start, self.premises().chain([&scalar.term]));
                let has_changed = self.offer_model(near)?;
                let is_new = !self.is_saturated() && scalar.beats(&scalar.value_at(&cost), self.level());
                if is_new && self.path_holds_at(&path, &Real::power_of_two(-30))? {
                    let claims = self.claims(|state| state.path_claims(&path));
                    self.approach(scalar, scalar.value_at(&cost), claims);
                    return Ok(true);
                }
                Ok(has_changed)
            }
        }
    }
}
