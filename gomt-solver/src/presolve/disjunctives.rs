//! Finds machines, however they were written. All that it adds is implied.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rewrite;
use super::precedences::{Precedence, Precedences, Successors};
use super::setups::{Stretch, stretches};
use crate::model::{Affine, Constraint, Disjunctive, Interval, Lit, Model, Var};

/// With fewer tasks, the differences see all that there is to see.
const SMALLEST_MACHINE: usize = 3;

/// A machine's tasks have no greater sizes, so that their total fits.
const MAX_SIZE: i64 = 1 << 48;

/// Tasks that cannot share a resource are ordered by Booleans if they form no more pairs.
const MAX_INCOMPATIBLE_PAIRS: usize = 3000;

/// The rivals of so many members of a clique are tried as further ones.
const MAX_WITNESSES: usize = 8;

/// So many of the precedences under one literal are looked at.
const MAX_ORDERS: usize = 4;

/// Two literals of a clause that order two variables in opposite ways: their places, and the first
/// variable with its lag before the second, and the second with its lag before the first.
type Opposition = ([usize; 2], [(Var, i64); 2]);

/// With `sees_ends`, they need only be opposite where the clause's other literals are false. Then
/// `end ≤ b` orders `start` and `b` too, if one of those being false puts `start` before `end`.
fn oppositions(clause: &[Lit], precedences: &Precedences, sees_ends: bool) -> Vec<Opposition> {
    let stated = |lit: Lit| precedences.under(lit).iter().copied().take(MAX_ORDERS);
    let orders = |place: usize, rival: usize| {
        let others = (0..clause.len()).filter(move |&other| sees_ends && other != place && other != rival);
        stated(clause[place]).flat_map(move |order @ (end, lag, later): Precedence| {
            let spans = others.clone().flat_map(move |other| stated(!clause[other]));
            let spans = spans.filter(move |span| span.2 == end && span.0 != later && span.1 > 0);
            spans.map(move |(start, size, _)| (start, size + lag, later)).chain([order])
        })
    };
    let mut found = Vec::new();
    for (first, second) in (0..clause.len()).flat_map(|first| (0..first).map(move |second| (first, second))) {
        for (a, lag, b) in orders(first, second) {
            let opposite = orders(second, first).filter(|own| (own.0, own.2) == (b, a) && own.1 + lag > 0);
            found.extend(opposite.map(|own| ([first, second], [(a, lag), (b, own.1)])));
        }
    }
    found
}

/// The two sides of `a + p ≤ b || b + q ≤ a` exclude each other, so one Boolean can serve both.
pub(super) fn exclude_opposite_orders(rewrite: &mut Rewrite<'_>) {
    let precedences = Precedences::of(rewrite.model);
    let mut pairs = Vec::new();
    for clause in rewrite.model.clauses().filter(|clause| precedences.has_guards() && clause.len() <= 6) {
        let found = oppositions(clause, &precedences, false).into_iter();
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

fn exclusions(model: &Model, precedences: &Precedences) -> Exclusions {
    let mut pairs: Vec<([_; 2], [Lit; 2])> = Vec::new();
    let mut note = |clause: &[Lit]| {
        for (places, starts) in oppositions(clause, precedences, true) {
            let others = (0..clause.len()).filter(|place| !places.contains(place)).map(|place| clause[place]);
            // The other sides of a disjunction in two dimensions are no presences.
            let is_order = |lit: Lit| precedences.under(lit).len() == 1 && precedences.under(!lit).is_empty();
            let mut presences = others.clone().map(|lit| !lit);
            if !others.clone().any(is_order) && starts.iter().all(|own| (1..MAX_SIZE).contains(&own.1)) {
                pairs.push((starts, [(); 2].map(|()| presences.next().unwrap_or(Lit::TRUE))));
            }
        }
    };
    model.clauses().filter(|clause| precedences.has_guards() && clause.len() <= 4).for_each(&mut note);
    precedences.atoms([]).into_iter().for_each(|guard| note(&[guard, !guard]));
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

/// Grows sets of tasks of which no two overlap.
struct Cliques<'a> {
    exclusions: &'a Exclusions,
    precedences: &'a Precedences,
    successors: Successors,
    /// Each task's least lag before any other.
    lengths: FxHashMap<Task, i64>,
    followers: FxHashMap<Task, FxHashSet<Var>>,
}

impl<'a> Cliques<'a> {
    fn new(exclusions: &'a Exclusions, precedences: &'a Precedences, successors: Successors) -> Self {
        let lengths =
            exclusions.iter().map(|(&task, lags)| (task, lags.values().copied().min().unwrap_or(0)));
        Self {
            exclusions,
            precedences,
            successors,
            lengths: lengths.collect(),
            followers: FxHashMap::default(),
        }
    }

    fn longest_first(&self, tasks: impl IntoIterator<Item = Task>) -> Vec<Task> {
        let mut tasks = Vec::from_iter(tasks);
        tasks.sort_by_key(|task| -self.lengths[task]);
        tasks
    }

    /// Two tasks of one job have lost their disjunction, if they had one, and are apart all the same.
    fn precedes(&mut self, a: Task, b: Task) -> bool {
        let followers = || self.successors.followers(a.0, self.lengths[&a], self.precedences.under(a.1));
        self.followers.entry(a).or_insert_with(followers).contains(&b.0)
    }

    fn admit(&mut self, clique: &mut Vec<Task>, candidates: impl IntoIterator<Item = Task>) {
        for task in self.longest_first(candidates) {
            let rivals = &self.exclusions[&task];
            let mut unrelated = clique.iter().filter(|member| !rivals.contains_key(member));
            if unrelated.all(|&member| self.precedes(member, task) || self.precedes(task, member)) {
                clique.push(task);
            }
        }
    }

    /// Takes the seed's rivals first, and then theirs.
    fn around(&mut self, seed: Task) -> Vec<Task> {
        let (exclusions, mut clique) = (self.exclusions, vec![seed]);
        self.admit(&mut clique, exclusions[&seed].keys().copied());
        let witnesses = clique[1..].iter().take(MAX_WITNESSES);
        let mut farther: BTreeSet<Task> = witnesses.flat_map(|own| exclusions[own].keys().copied()).collect();
        farther.retain(|task| *task != seed && !exclusions[&seed].contains_key(task));
        self.admit(&mut clique, farther);
        clique
    }

    fn intervals(&self, clique: &[Task]) -> Vec<Interval> {
        let lag = |a: usize, b: usize| {
            let (a, b) = (&clique[a], &clique[b]);
            let is_earlier = || self.followers.get(a).is_some_and(|followers| followers.contains(&b.0));
            self.exclusions[a].get(b).copied().or_else(|| is_earlier().then(|| self.lengths[a]))
        };
        let interval = |(&(start, present), Stretch { before, after }): (&Task, Stretch)| {
            (1..MAX_SIZE).contains(&(before + after)).then(|| Interval {
                start: start.plus(-before),
                size: Affine::constant(before + after),
                end: start.plus(after),
                present,
            })
        };
        clique.iter().zip(stretches(clique.len(), lag)).filter_map(interval).collect()
    }
}

/// Grows a clique from each pair of tasks that no machine has yet, longest tasks first.
pub(super) fn detect_disjunctives(rewrite: &mut Rewrite<'_>) {
    let precedences = Precedences::of(rewrite.model);
    let exclusions = exclusions(rewrite.model, &precedences);
    let mut placed: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
    for (machine, constraint) in rewrite.model.constraints().iter().enumerate() {
        if let Constraint::Disjunctive(own) = constraint {
            own.tasks.iter().for_each(|task| _ = placed.entry(task.start.var).or_default().insert(machine));
        }
    }
    let mut cliques = Cliques::new(&exclusions, &precedences, Successors::of(rewrite.model));
    let mut is_covered = FxHashSet::default();
    for seed in cliques.longest_first(exclusions.keys().copied()) {
        let shares_machine = |other: &Task| {
            placed.get(&seed.0).zip(placed.get(&other.0)).is_some_and(|(a, b)| !a.is_disjoint(b))
        };
        if is_covered.contains(&seed) || exclusions[&seed].keys().all(shares_machine) {
            continue;
        }
        let clique = cliques.around(seed);
        if (SMALLEST_MACHINE..1 << 12).contains(&clique.len()) {
            let tasks = cliques.intervals(&clique);
            rewrite.model.add(Constraint::Disjunctive(Disjunctive {
                tasks,
                is_redundant: true,
                is_detected: true,
            }));
        }
        is_covered.extend(clique);
    }
}
