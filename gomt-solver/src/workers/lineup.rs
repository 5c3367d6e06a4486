//! Which workers suit a problem, and the share of each.

use std::sync::Arc;

use super::Worker;
use super::branch_and_cut::BranchAndCutWorker;
use super::cdcl::Cdcl;
use super::core_guided::CoreGuided;
use super::lns::Lns;
use super::local_search::LocalSearch;
use super::searcher::Searcher;
use super::shaving::Shaving;
use super::shop::{Shop, ShopSearch};
use super::stable_set::StableSet;
use super::tour::{Tour, TourProof, TourSearch};
use crate::engine::{Mode, Sharing, Style};
use crate::model::{Constraint, Lit, Role};
use crate::shared::Shared;

/// A sum with fewer terms gains nothing from cores, and seldom much from a relaxation.
const LONG_SUM: usize = 4;

/// What the choice of workers goes by.
struct Shape {
    has_objective: bool,
    has_long_objective: bool,
    /// Whether the objective is a long sum of Booleans.
    has_penalties: bool,
    has_budgets: bool,
    has_reals: bool,
    /// Whether the reals are mostly under guards, as in verification, and not in rows that always hold.
    has_guarded_reals: bool,
    has_times: bool,
    has_tours: bool,
    /// Whether clauses, sums and choices say everything.
    is_linear: bool,
    /// Whether sums have more of its size than clauses do.
    is_numeric: bool,
    has_loads: bool,
}

impl Shape {
    fn of(shared: &Shared) -> Self {
        let (model, objective) = (&shared.problem.model, &shared.problem.objective);
        let has = |is_kind: fn(&Constraint) -> bool| model.constraints().iter().any(is_kind);
        let guarded = model.inequalities().filter(|own| own.guard != Lit::TRUE).count();
        let has_times = has(|own| matches!(own, Constraint::Disjunctive(_) | Constraint::Cumulative(_)))
            || model.linears().filter(|own| own.guard != Lit::TRUE && own.as_precedence().is_some()).count()
                * 2
                > model.constraints().len();
        let in_sums: usize = model.linears().map(|own| own.terms.len()).sum();
        Self {
            has_objective: !objective.terms.is_empty(),
            has_long_objective: objective.terms.len() >= LONG_SUM,
            has_penalties: shared.problem.whole.as_ref().is_some_and(|whole| {
                whole.terms.len() >= LONG_SUM
                    && whole.terms.iter().all(|term| model.bounds().width(term.0) <= 1)
            }),
            has_budgets: model.linears().any(|own| own.role == Role::Budget && own.guard == Lit::TRUE),
            has_reals: model.inequalities().next().is_some() || shared.problem.whole.is_none(),
            has_guarded_reals: guarded * 4 > model.inequalities().count() * 3,
            has_times,
            has_tours: has(|own| matches!(own, Constraint::Circuit(_))),
            is_linear: !has_times
                && !has(|own| {
                    matches!(own, Constraint::Circuit(_) | Constraint::Product(_) | Constraint::Table(_))
                }),
            is_numeric: in_sums > model.clauses().map(<[Lit]>::len).sum(),
            has_loads: model.linears().any(|own| own.role == Role::Redundant && own.terms.len() >= LONG_SUM),
        }
    }
}

/// The workers so far, each with its share of the ticks.
struct Lineup<'a> {
    shared: &'a Shared,
    workers: Vec<(Box<dyn Worker>, f64)>,
}

impl Lineup<'_> {
    fn seat<W: Worker + 'static>(
        &mut self,
        name: &'static str,
        share: f64,
        style: Style,
        make: impl FnOnce(Searcher) -> W,
    ) {
        self.workers
            .push((Box::new(make(Searcher::new(name, self.workers.len(), style, self.shared))), share));
    }
}

/// The workers for a problem, in the order of their first turns, each with its share of the ticks.
/// There are at least as many as threads.
pub(crate) fn lineup(shared: &Shared, threads: usize) -> Vec<(Box<dyn Worker>, f64)> {
    let (shape, problem, mut lineup) =
        (Shape::of(shared), &shared.problem, Lineup { shared, workers: Vec::new() });
    let (guided, roaming) = (Style::guided(&shared.params), Style::roaming(&shared.params));
    let cdcl = |searcher| Cdcl::new(searcher, false);
    let (is_whole, is_program) = (problem.whole.is_some(), shape.has_reals && !shape.has_guarded_reals);
    let is_sum = shape.has_long_objective && !shape.has_times;
    let has_start = !shared.hint.is_empty();

    let (shop, tour) = (Shop::of(problem), Tour::of(problem).map(Arc::new));
    let starts_at_once = shop.is_some() || tour.is_some() || is_program;
    let has_heuristic = shop.as_ref().is_some_and(Shop::has_makespan) || tour.is_some();
    let has_tour_proof = tour.as_deref().is_some_and(TourProof::suits);
    // Under guarded reals, each of two styles is many times quicker than the other on some formulas.
    let (first, second) = match (shape.has_times, shape.has_guarded_reals) {
        (false, true) => (
            Style { mode: Mode::Focused, propagates_rows: false, sharing: Sharing::EAGER, ..guided },
            Style { heeds_relevancy: true, sharing: Sharing::EAGER, ..roaming },
        ),
        (has_times, _) => (
            Style { mode: if has_times { Mode::Stable } else { Mode::Alternating }, ..guided },
            Style { is_shuffled: true, ..roaming },
        ),
    };
    let share = if is_program || has_tour_proof {
        0.2
    } else if is_sum {
        1.0
    } else {
        4.0
    };
    lineup.seat("cdcl", share, first, |searcher| Cdcl::new(searcher, true));
    if let Some(shop) = shop {
        lineup.seat("shop_search", 4.0, guided, |searcher| ShopSearch::new(searcher, shop));
    }
    if let Some(stable_set) = StableSet::of(problem) {
        lineup.workers.push((Box::new(stable_set), 6.0));
    }
    if let Some(tour) = tour {
        lineup.seat("tour_search", 3.0, guided, |searcher| TourSearch::new(searcher, tour.clone()));
        if has_tour_proof {
            lineup.seat("tour_proof", 20.0, guided, |searcher| TourProof::new(searcher, tour));
        }
    }
    if is_program || shape.is_linear && !shape.has_guarded_reals && (is_sum || shape.is_numeric) {
        let share = if is_program {
            16.0
        } else if shape.is_numeric {
            4.0
        } else {
            1.5
        };
        lineup.seat("branch_and_cut", share, guided, |searcher| BranchAndCutWorker::new(searcher, false));
        if threads > if is_program { 1 } else { 4 } {
            lineup.seat("lp_heuristics", 2.0, guided, |searcher| BranchAndCutWorker::new(searcher, true));
        }
    }
    // Where another method has the first solution at once, an engine would only keep it waiting.
    if starts_at_once && !has_start {
        lineup.workers.rotate_left(1);
    }
    if !is_program {
        let minor = if has_tour_proof { 0.2 } else { 1.0 };
        if is_whole && (shape.has_long_objective && !shape.has_tours || shape.has_budgets) {
            let share = if shape.has_budgets && !shape.is_numeric || shape.has_penalties && shape.has_times {
                6.0
            } else if shape.is_numeric || !shape.is_linear {
                1.0
            } else {
                4.0
            };
            lineup.seat("core_guided", share, roaming, |searcher| CoreGuided::new(searcher, shared));
        }
        if is_whole && (shape.has_tours || shape.has_long_objective || shape.has_loads) {
            lineup.seat("lp_search", if shape.has_tours { 6.0 * minor } else { 0.7 }, guided, Cdcl::relaxed);
        }
        if shape.has_objective {
            lineup.seat(
                "lns",
                if shape.has_times && !has_heuristic { 2.0 } else { 0.7 * minor },
                guided,
                Lns::new,
            );
        }
        if shape.is_linear && !shape.has_reals {
            lineup.seat("local_search", 0.4, guided, LocalSearch::new);
        }
        if shape.has_objective && is_whole && !shape.has_long_objective {
            lineup.seat("shaving", 0.5, roaming, Shaving::new);
        }
        if !problem.model.search.is_empty() {
            lineup.seat("user_search", 1.0, Style { obeys_user: true, ..guided }, cdcl);
        }
        if !has_heuristic {
            let share = if shape.has_objective && is_whole { 0.3 } else { 3.0 };
            lineup.seat("roaming", share, second, Cdcl::roaming);
        }
    }
    for number in lineup.workers.len()..threads {
        if shape.has_objective && number % 2 == 1 {
            lineup.seat("more_lns", 1.0, guided, Lns::new);
        } else {
            let mode = [Mode::Stable, Mode::Focused, Mode::Alternating][number / 2 % 3];
            let style = Style {
                mode,
                follows_solution: number % 4 < 2,
                branches_on_times: number % 3 == 0,
                is_shuffled: true,
                ..guided
            };
            lineup.seat("more_cdcl", 1.0, style, cdcl);
        }
    }
    lineup.workers
}
