//! Finds machines, however they were written. All that it adds is implied.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewrite;
use crate::model::{Affine, Constraint, Disjunctive, Interval, Lit, Model, Var};

/// With fewer tasks, the differences see all that there is to see.
const SMALLEST_MACHINE: usize = 3;

/// A machine's tasks have no greater sizes, so that their total fits.
const MAX_SIZE: i64 = 1 << 48;

/// Tasks that cannot share a resource are ordered by Booleans if they form no more pairs.
const MAX_INCOMPATIBLE_PAIRS: usize = 3000;

/// For each guard, the `earlier + lag ≤ later` that it implies.
fn guarded_precedences(model: &Model) -> FxHashMap<Lit, Vec<(Var, i64, Var)>> {
    let mut precedences: FxHashMap<Lit, Vec<(Var, i64, Var)>> = FxHashMap::default();
    for linear in model.linears().filter(|own| own.guard != Lit::TRUE) {
        linear
            .as_precedence()
            .into_iter()
            .for_each(|own| precedences.entry(linear.guard).or_default().push(own));
    }
    precedences
}

/// Two literals of a clause that order two variables in opposite ways: their places, and the first
/// variable with its lag before the second, and the second with its lag before the first.
type Opposition = ([usize; 2], [(Var, i64); 2]);

fn oppositions(clause: &[Lit], precedences: &FxHashMap<Lit, Vec<(Var, i64, Var)>>) -> Vec<Opposition> {
    let orders = |place: usize| precedences.get(&clause[place]).into_iter().flatten().take(4);
    let mut found = Vec::new();
    for (first, second) in (0..clause.len()).flat_map(|first| (0..first).map(move |second| (first, second))) {
        for &(a, lag, b) in orders(first) {
            let opposite = orders(second).filter(|own| (own.0, own.2) == (b, a) && own.1 + lag > 0);
            found.extend(opposite.map(|own| ([first, second], [(a, lag), (b, own.1)])));
        }
    }
    found
}

/// The two sides of `a + p ≤ b || b + q ≤ a` exclude each other, so one Boolean can serve both.
pub(super) fn exclude_opposite_orders(rewrite: &mut Rewrite<'_>) {
    let precedences = guarded_precedences(rewrite.model);
    let mut pairs = Vec::new();
    for clause in rewrite.model.clauses().filter(|clause| !precedences.is_empty() && clause.len() <= 6) {
        let found = oppositions(clause, &precedences).into_iter();
        pairs.extend(found.map(|(places, _)| (places.map(|place| clause[place]), clause.len() == 2)));
    }
    for ([a, b], is_whole_clause) in pairs {
        if is_whole_clause { rewrite.merge_literals(a, !b) } else { rewrite.model.add_clause([!a, !b]) }
    }
}

/// Two tasks that together demand more than a resource has come one after the other.
pub(super) fn order_incompatible_tasks(rewrite: &mut Rewrite<'_>) {
    let (model, bounds) = (&*rewrite.model, rewrite.model.bounds());
    let (mut pairs, mut seen) = (Vec::new(), FxHashSet::default());
    for constraint in model.constraints() {
        let Constraint::Cumulative(cumulative) = constraint else { continue };
        let is_plain = |task: &Interval| bounds.min(task.size) > 0 && bounds.is_true(task.present);
        let mut tasks: Vec<&(Interval, Affine)> =
            cumulative.tasks.iter().filter(|own| is_plain(&own.0)).collect();
        tasks.sort_by_key(|task| -bounds.min(task.1));
        for (place, (a, demand)) in tasks.iter().enumerate() {
            let room = bounds.max(cumulative.capacity) - bounds.min(*demand);
            for (b, _) in tasks[..place].iter().take_while(|other| bounds.min(other.1) > room) {
                if !seen.contains(&(*b, *a)) && seen.insert((*a, *b)) {
                    pairs.push((*a, *b));
                }
            }
            if pairs.len() > MAX_INCOMPATIBLE_PAIRS {
                return;
            }
        }
    }
    pairs.iter().for_each(|(a, b)| rewrite.model.add_order(a, b));
}

/// A start, and the literal under which a task starts there.
type Task = (Var, Lit);

/// For each task, the others that it excludes, with how long after its start they may start.
type Exclusions = BTreeMap<Task, BTreeMap<Task, i64>>;

fn exclusions(model: &Model) -> Exclusions {
    let precedences = guarded_precedences(model);
    let mut pairs: Vec<([_; 2], [Lit; 2])> = Vec::new();
    let mut note = |clause: &[Lit]| {
        for (places, starts) in oppositions(clause, &precedences) {
            let others = (0..clause.len()).filter(|place| !places.contains(place)).map(|place| clause[place]);
            // The other sides of a disjunction in two dimensions are no presences.
            let is_order = |lit: Lit| {
                precedences.get(&lit).is_some_and(|own| own.len() == 1) && !precedences.contains_key(&!lit)
            };
            let mut presences = others.clone().map(|lit| !lit);
            if !others.clone().any(is_order) && starts.iter().all(|own| (1..MAX_SIZE).contains(&own.1)) {
                pairs.push((starts, [(); 2].map(|()| presences.next().unwrap_or(Lit::TRUE))));
            }
        }
    };
    model.clauses().filter(|clause| !precedences.is_empty() && clause.len() <= 4).for_each(&mut note);
    let mut guards: Vec<Lit> =
        precedences.keys().copied().filter(|&guard| guard == guard.positive()).collect();
    guards.sort_unstable();
    guards.into_iter().for_each(|guard| note(&[guard, !guard]));
    // A presence belongs to the start that it is more often seen with.
    let mut counts: FxHashMap<Task, usize> = FxHashMap::default();
    for (starts, presences) in &pairs {
        let tasks = starts.iter().flat_map(|start| presences.map(|presence| (start.0, presence)));
        tasks.filter(|task| task.1 != Lit::TRUE).for_each(|task| *counts.entry(task).or_default() += 1);
    }
    let mut exclusions = Exclusions::new();
    for ([(a, a_lag), (b, b_lag)], [p, q]) in pairs {
        let fit = |tasks: &[Task; 2]| tasks.iter().filter_map(|task| counts.get(task)).sum::<usize>();
        let [a, b] = std::cmp::max_by_key([(a, p), (b, q)], [(a, q), (b, p)], fit);
        for (own, lag, other) in [(a, a_lag, b), (b, b_lag, a)] {
            exclusions.entry(own).or_default().insert(other, lag);
        }
    }
    exclusions
}

/// Grows a clique from each pair of tasks that no machine has yet, longest tasks first.
pub(super) fn detect_disjunctives(rewrite: &mut Rewrite<'_>) {
    let exclusions = exclusions(rewrite.model);
    let mut placed: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
    let mut machines = 0;
    for constraint in rewrite.model.constraints() {
        if let Constraint::Disjunctive(own) = constraint {
            own.tasks.iter().for_each(|task| _ = placed.entry(task.start.var).or_default().insert(machines));
            machines += 1;
        }
    }
    let mut is_covered: FxHashSet<Task> = FxHashSet::default();
    let length = |task: &Task| exclusions[task].values().copied().min().unwrap_or(0);
    let lengths: FxHashMap<Task, i64> = exclusions.keys().map(|task| (*task, length(task))).collect();
    let mut seeds: Vec<Task> = exclusions.keys().copied().collect();
    seeds.sort_by_key(|task| -lengths[task]);
    for seed in seeds {
        let shares_machine = |other: &Task| {
            placed.get(&seed.0).zip(placed.get(&other.0)).is_some_and(|(a, b)| !a.is_disjoint(b))
        };
        let mut rivals: Vec<Task> = exclusions[&seed].keys().copied().collect();
        if is_covered.contains(&seed) || rivals.iter().all(shares_machine) {
            continue;
        }
        rivals.sort_by_key(|task| -lengths[task]);
        let mut clique = vec![seed];
        for rival in rivals {
            if clique.iter().all(|member| exclusions[&rival].contains_key(member)) {
                clique.push(rival);
            }
        }
        let interval = |task: &Task| {
            let size =
                clique.iter().filter_map(|other| exclusions[task].get(other)).copied().min().unwrap_or(0);
            Interval {
                start: task.0.into(),
                size: Affine::constant(size),
                end: task.0.plus(size),
                present: task.1,
            }
        };
        if (SMALLEST_MACHINE..1 << 12).contains(&clique.len()) {
            let tasks = clique.iter().map(interval).collect();
            rewrite.model.add(Constraint::Disjunctive(Disjunctive {
                tasks,
                is_redundant: true,
                is_detected: true,
            }));
        }
        is_covered.extend(clique);
    }
}
