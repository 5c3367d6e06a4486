//! How one engine searches.

use crate::Params;

/// When an engine restarts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Seldom, which suits the search for solutions.
    Stable,
    /// Often, which suits proofs.
    Focused,
    Alternating,
}

/// Which learned clauses an engine gives the others, and how often.
#[derive(Clone, Copy)]
pub(crate) struct Sharing {
    pub max_lbd: u32,
    pub max_length: usize,
    /// The least number between two trades, since each takes a restart.
    pub conflicts: u64,
    /// It keeps to itself for so many at first. Another's clauses break up a trail that is growing toward a solution.
    pub warm_up: u64,
}

impl Sharing {
    const SPARING: Self = Self { max_lbd: 3, max_length: 8, conflicts: 500, warm_up: 0 };

    /// For where a conflict takes hundreds of decisions, so that a clause is dear and a restart is not.
    pub const EAGER: Self = Self { max_lbd: 7, max_length: 24, conflicts: 25, warm_up: 1000 };
}

/// Several engines on one problem differ in this.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub mode: Mode,
    /// The conflicts between stable restarts are this many times Luby's sequence.
    pub restart_unit: u64,
    /// What is left of each atom's activity after a conflict.
    pub decay: f64,
    /// Whether it stays near the best solution, or goes on from the values that it last tried.
    pub follows_solution: bool,
    /// Whether it branches on times that Booleans already order.
    pub branches_on_times: bool,
    pub is_shuffled: bool,
    pub obeys_user: bool,
    /// Whether it starts from the outermost gates, and leaves the atoms of branches that are not taken for last.
    pub heeds_relevancy: bool,
    /// Whether the simplex passes bounds on through short sums.
    pub propagates_rows: bool,
    /// Without it, the engine sees a relaxation that has no reals.
    pub uses_simplex: bool,
    pub sharing: Sharing,
}

impl Style {
    pub fn guided(params: &Params) -> Self {
        Self {
            mode: Mode::Stable,
            restart_unit: params.restart_unit,
            decay: 0.95,
            follows_solution: true,
            branches_on_times: false,
            is_shuffled: params.seed != 0,
            obeys_user: false,
            heeds_relevancy: false,
            propagates_rows: true,
            uses_simplex: true,
            sharing: Sharing::SPARING,
        }
    }

    pub fn roaming(params: &Params) -> Self {
        Self { mode: Mode::Alternating, follows_solution: false, ..Self::guided(params) }
    }
}
