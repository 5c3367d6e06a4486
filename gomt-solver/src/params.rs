//! The numbers that steer the search. None of them bears on what is true.

use crate::{Reach, Ticks};

/// Settings for a solver. Each default is the best that the benchmarks have shown.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Params {
    /// Runs with one thread and one seed repeat exactly.
    pub seed: u64,
    /// Puts each explanation through its constraint's checker, and each learned clause through unit
    /// propagation. It is far too slow for anything but tests.
    pub self_check: bool,
    /// Whether the model is simplified before the workers get it.
    pub presolves: bool,
    /// A model of no greater size is first tried as it is, since presolve would take longer than the search.
    pub small_model: usize,
    /// Whether many tasks are to come on the one model, so that even the first is tried as it is.
    pub has_many_tasks: bool,
    /// How long a small model is tried as it is. A larger one, which presolve has already been
    /// paid for once, gets so much for each unit of its size.
    pub quick_ticks: Ticks,
    /// See [`quick_ticks`](Self::quick_ticks).
    pub quick_ticks_per_size: Ticks,
    /// How long a question is worked on before its symmetry is looked for, and the search begun again.
    pub symmetry_ticks: Ticks,
    /// And how much longer for each unit of the model's size, which keeps a search in vain a small share.
    pub symmetry_ticks_per_size: Ticks,
    /// What probing may take for each unit of the model's size.
    pub probing_ticks_per_size: Ticks,
    /// A worker's first turn. It is short, so that whichever suits an easy problem ends it soon.
    pub first_slice: Ticks,
    /// Turns grow to this, at which changing workers costs nothing that can be measured. Work that cannot
    /// be paused may overrun its turn by as much.
    pub last_slice: Ticks,
    /// Threads are started after so much work, which is about what starting them takes.
    pub solo_ticks: Ticks,
    /// Between two reports the workers get so many ticks for each unit of the model's size, so that
    /// the caller's exact check of each solution stays a small share.
    pub report_ticks_per_size: Ticks,
    /// The conflicts between stable restarts are this many times Luby's sequence.
    pub restart_unit: u64,
    /// How many learned clauses the first reduction keeps. Few, since clauses of bounds are slow to visit.
    pub kept_clauses: u64,
    /// How many more each later reduction keeps.
    pub kept_clauses_growth: u64,
    /// Vivification gets one tick for each so many of the search.
    pub ticks_per_vivifying_tick: Ticks,
    /// The most conflicts between two tries at fixing all the open numbers at once.
    pub max_fixing_delay: u64,
    /// The conflicts after which greedy scheduling gives way to activity.
    pub dispatch_conflicts: u64,
    /// The conflicts that a search for a much better solution may take.
    pub bold_conflicts: u64,
    /// The conflicts that a neighbourhood may take at first. It grows while none has a better solution.
    pub neighbourhood_conflicts: u64,
    /// The conflicts that each try at leaving a literal out of a core may take.
    pub core_conflicts: u64,
    /// The other ranks and the archive, if there are any.
    pub reach: Reach,
    /// The least work between two rounds of news among the ranks.
    pub round_ticks: Ticks,
    /// The ranks all search the whole for so long, since an early split is made on little knowledge.
    pub race_ticks: Ticks,
    /// The conflicts that a branch gets before it may be split for an idle rank.
    pub split_conflicts: u64,
    /// The conflicts after which a branch is split anyway, where only its closing would be saved.
    pub piece_conflicts: u64,
    /// How many times its share a worker gets on top, while it has a branch. Only the other ranks set it.
    pub(crate) branch_bonus: f64,
    /// The least work between two saves of a proof.
    pub save_ticks: Ticks,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            seed: 0,
            self_check: false,
            presolves: true,
            small_model: 600,
            has_many_tasks: false,
            quick_ticks: 200_000,
            quick_ticks_per_size: 100,
            symmetry_ticks: 4_000_000,
            symmetry_ticks_per_size: 100,
            probing_ticks_per_size: 30,
            first_slice: 50_000,
            last_slice: 1_000_000,
            solo_ticks: 40_000,
            report_ticks_per_size: 200,
            restart_unit: 100,
            kept_clauses: 1500,
            kept_clauses_growth: 100,
            ticks_per_vivifying_tick: 10,
            max_fixing_delay: 100,
            dispatch_conflicts: 20,
            bold_conflicts: 100,
            neighbourhood_conflicts: 40,
            core_conflicts: 50,
            reach: Reach::default(),
            round_ticks: 400_000,
            race_ticks: 20_000_000,
            split_conflicts: 100,
            piece_conflicts: 100_000,
            branch_bonus: 0.0,
            save_ticks: 25_000_000,
        }
    }
}

impl Params {
    /// Settings under which even a tiny problem goes through presolve and every worker, with
    /// restarts and reductions, and with each step checked.
    #[must_use]
    pub fn for_testing(seed: u64) -> Self {
        Self {
            seed,
            self_check: true,
            small_model: 0,
            quick_ticks: 0,
            quick_ticks_per_size: 0,
            symmetry_ticks: seed % 2 * 2000,
            symmetry_ticks_per_size: 0,
            probing_ticks_per_size: seed % 3 * 10,
            first_slice: 200 << (seed % 4),
            last_slice: 20_000,
            solo_ticks: 0,
            restart_unit: 2,
            kept_clauses: 4,
            kept_clauses_growth: 1,
            neighbourhood_conflicts: 3,
            round_ticks: 0,
            race_ticks: 0,
            split_conflicts: seed % 3,
            piece_conflicts: 20,
            save_ticks: 5000,
            ..Self::default()
        }
    }
}
