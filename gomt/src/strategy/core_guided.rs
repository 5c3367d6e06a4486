//! Core-guided search: unsat cores from F-Close drive F-Split (OLL, as in the RC2 solver).
//!
//! Heavy parts are assumed first (stratification), cores are minimized, and the counts that cores
//! open wait until the parts at hand can all be free, so that more cores are found while queries are easy.

use crate::calculus::{Core, Probe, State, Stop, Strategy};
use crate::value::Real;

/// The effort spent on showing that one part is not needed in a core.
const MINIMIZING_EFFORT: u64 = 100;

/// Larger cores are taken as they are.
const MINIMIZED_SIZE: usize = 200;

/// Raises the bound by unsat cores until a solution meets it. It suits `soft`, and does best when few preferences must fail.
#[derive(Clone, Debug, Default)]
pub struct CoreGuided {
    /// The least weight that is assumed.
    stratum: Option<Real>,
    /// How many parts are assumed; those opened since then wait.
    admitted: usize,
    /// Every part has been free at once, so that there is nothing more to learn from cores.
    is_exhausted: bool,
}

impl Strategy for CoreGuided {
    const NEEDS_SOFT: bool = true;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        self.advance(state, None).map(drop)
    }
}

impl CoreGuided {
    /// One query and its consequences. Says whether the effort was enough, and more such steps may pay.
    pub(super) fn advance(&mut self, state: &mut State<'_>, effort: Option<u64>) -> Result<bool, Stop> {
        let Some(weights) = state.part_weights()?.filter(|_| !self.is_exhausted) else {
            state.optimize()?;
            return Ok(state.solve_top_with(effort)? != crate::calculus::Rule::Undecided);
        };
        let stratum: Real = self
            .stratum
            .get_or_insert_with(|| {
                self.admitted = weights.len();
                next_stratum(&weights, None).unwrap_or(Real::ONE)
            })
            .clone();
        let mut parts: Vec<usize> =
            (0..self.admitted.min(weights.len())).filter(|&part| weights[part] >= stratum).collect();
        parts.sort_by(|&a, &b| weights[b].cmp(&weights[a]));
        match state.probe_parts(&parts, effort, true)? {
            Probe::Clash(core) => {
                let core = minimize(state, core, &weights)?;
                let is_promising = state.is_within_reach(&core)?;
                return state.relax(core).map(|()| is_promising);
            }
            Probe::Free if weights.iter().skip(self.admitted).any(|weight| *weight >= stratum) => {
                self.admitted = weights.len()
            }
            Probe::Free => {
                self.admitted = weights.len();
                self.stratum = next_stratum(&weights, Some(&stratum));
                self.is_exhausted = self.stratum.is_none();
            }
            Probe::Undecided => return Ok(false),
        }
        Ok(true)
    }
}

/// Takes in the weights down to half of the greatest that is left out.
fn next_stratum(weights: &[Real], current: Option<&Real>) -> Option<Real> {
    let left_out = || {
        weights
            .iter()
            .filter(|weight| weight.is_positive() && current.is_none_or(|current| *weight < current))
    };
    let half = left_out().max()? / 2;
    left_out().filter(|weight| **weight > half).min().cloned()
}

/// Drops each part that the clash does not need, light ones first.
fn minimize(state: &mut State<'_>, mut core: Core, weights: &[Real]) -> Result<Core, Stop> {
    if core.parts().len() > MINIMIZED_SIZE {
        return Ok(core);
    }
    let mut candidates = core.parts().to_vec();
    candidates.sort_by(|&a, &b| weights[a].cmp(&weights[b]));
    for candidate in candidates {
        let rest: Vec<usize> = core.parts().iter().copied().filter(|&part| part != candidate).collect();
        if rest.is_empty() || state.is_saturated() {
            break;
        }
        if rest.len() < core.parts().len()
            && let Probe::Clash(smaller) = state.probe_parts(&rest, Some(MINIMIZING_EFFORT), false)?
        {
            core = smaller;
        }
    }
    Ok(core)
}
