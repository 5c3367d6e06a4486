//! Guarded difference constraints, as edges along which upper bounds pass.

use super::literal::{INFINITE, Lit, View};
use super::trail::{Reason, Trail};
use super::{Halt, Solver, Step};

/// From this many new edges on, bounds are first passed on in topological order.
const MANY_EDGES: usize = 1000;

/// If `guard` holds, then `to ≤ from + weight`.
#[derive(Clone, Copy)]
struct Edge {
    from: View,
    to: View,
    weight: i64,
    guard: Lit,
    id: u32,
}

#[derive(Default)]
pub(super) struct Edges {
    all: Vec<Edge>,
    /// By the view that they leave, and by their guard's view.
    leaving: Vec<Vec<Edge>>,
    guarded: Vec<Vec<u32>>,
    /// How many of them have been relaxed at the root.
    introduced: usize,
    pub seen: usize,
    /// The first event of this round of propagation.
    round: usize,
}

impl Edges {
    pub fn add_variable(&mut self) {
        self.leaving.extend([Vec::new(), Vec::new()]);
        self.guarded.extend([Vec::new(), Vec::new()]);
    }

    pub fn begin_round(&mut self) {
        self.round = self.seen;
    }

    #[inline]
    pub fn explain(&self, edge: u32, lit: Lit, into: &mut Vec<Lit>) {
        let Edge { from, weight, guard, .. } = self.all[edge as usize];
        into.extend([guard, from.at_most(lit.bound - weight)]);
    }

    pub fn explain_broken(&self, edge: u32, trail: &Trail, time: usize, into: &mut Vec<Lit>) {
        let Edge { from, to, weight, .. } = self.all[edge as usize];
        let least: i64 = trail.lower_before(to, time);
        into.extend([to.at_least(least), from.at_most(least - 1 - weight)]);
    }

    fn guarded_by(&self, view: View) -> Option<&Edge> {
        self.guarded[view.index()].first().map(|edge| &self.all[*edge as usize])
    }

    /// By how much these values break the edge that a bound on `view` guards, if they have both its ends.
    pub fn excess(&self, view: View, value: impl Fn(View) -> Option<f64>) -> Option<f64> {
        let edge: &Edge = self.guarded_by(view)?;
        Some(value(edge.to)? - value(edge.from)? - edge.weight as f64)
    }

    /// By how much the lower bounds, taken as values, break what `lit` guards; `None` if it guards nothing.
    pub fn strain(&self, lit: Lit, trail: &Trail) -> Option<i64> {
        let edge: &Edge = self.guarded_by(lit.view)?;
        let (to, from): (i64, i64) = (trail.lower(edge.to), trail.lower(edge.from));
        (to != -INFINITE && from != -INFINITE).then(|| to - from - edge.weight)
    }
}

impl Solver {
    /// States that if `guard` holds, then `a + b ≤ most`. The views are of different variables.
    pub fn add_pair(&mut self, guard: Lit, a: View, b: View, most: i64) {
        if self.trail.is_false(guard) {
            return;
        }
        let guard: Lit = if self.trail.is_true(guard) { Lit::TRUE } else { guard };
        // The edge between the variables themselves comes first, for `strain`.
        let (a, b): (View, View) = if a.is_negation() { (b, a) } else { (a, b) };
        for (from, to) in [(b.negated(), a), (a.negated(), b)] {
            let edge = Edge { from, to, weight: most, guard, id: self.edges.all.len() as u32 };
            self.edges.all.push(edge);
            self.edges.leaving[from.index()].push(edge);
            if guard != Lit::TRUE {
                self.edges.guarded[guard.view.index()].push(edge.id);
            }
        }
    }

    /// The arguments of each [`add_pair`](Self::add_pair).
    pub fn stated_pairs(&self) -> Vec<(Lit, [View; 2], i64)> {
        self.edges
            .all
            .iter()
            .step_by(2)
            .map(|edge| (edge.guard, [edge.to, edge.from.negated()], edge.weight))
            .collect()
    }

    /// Relaxes each new edge once. In the wrong order, a chain of them would take quadratic time.
    pub(super) fn sort_new_edges(&mut self) -> Step {
        let new: std::ops::Range<usize> = self.edges.introduced..self.edges.all.len();
        self.edges.introduced = new.end;
        self.edges.round = usize::MAX;
        if new.len() < MANY_EDGES {
            return new.into_iter().try_for_each(|edge| self.relax_edge(self.edges.all[edge]));
        }
        let mut is_met: Vec<bool> = vec![false; self.trail.views()];
        let mut finished: Vec<usize> = Vec::new();
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in 0..is_met.len() {
            path.extend((!std::mem::replace(&mut is_met[root], true)).then_some((root, 0)));
            while let Some((view, next)) = path.pop() {
                let Some(edge) = self.edges.leaving[view].get(next) else {
                    finished.push(view);
                    continue;
                };
                path.push((view, next + 1));
                if edge.guard == Lit::TRUE && !std::mem::replace(&mut is_met[edge.to.index()], true) {
                    path.push((edge.to.index(), 0));
                }
            }
        }
        finished.into_iter().rev().try_for_each(|view| self.relax_leaving(View(view as u32)))
    }

    /// Relaxes the edges that the next event bears on. Says whether there was an event.
    #[inline]
    pub(super) fn pass_on_bounds(&mut self) -> Result<bool, Halt> {
        let Some(event) = self.trail.events.get(self.edges.seen) else { return Ok(false) };
        let (view, bound): (View, i64) = (event.view, event.new);
        self.edges.seen += 1;
        if self.trail.upper(view) == bound && !self.edges.all.is_empty() {
            for place in 0..self.edges.guarded[view.index()].len() {
                self.relax_edge(self.edges.all[self.edges.guarded[view.index()][place] as usize])?;
            }
            self.relax_leaving(view)?;
        }
        Ok(true)
    }

    #[inline]
    fn relax_leaving(&mut self, view: View) -> Step {
        let count: usize = self.edges.leaving[view.index()].len();
        self.steps += count as u64 / 4;
        (0..count).try_for_each(|place| self.relax_edge(self.edges.leaving[view.index()][place]))
    }

    #[inline(always)]
    fn relax_edge(&mut self, edge: Edge) -> Step {
        let source: i64 = self.trail.upper(edge.from);
        let bound: i64 = source + edge.weight;
        if bound >= self.trail.upper(edge.to) || source == INFINITE {
            return Ok(());
        }
        if self.trail.is_true(edge.guard) {
            if self.trail.latest(edge.to).is_some_and(|event| event >= self.edges.round) {
                self.look_for_cycle(edge)?;
            }
            self.imply(edge.to.at_most(bound), Reason::Edge(edge.id))
        } else if bound < self.trail.lower(edge.to) && !self.trail.is_false(edge.guard) {
            self.imply(!edge.guard, Reason::BrokenEdge(edge.id))
        } else {
            Ok(())
        }
    }

    /// A bound that falls twice in a round may be going round a negative cycle, which would run it
    /// down step by step. The edges that last lowered each bound then lead back to it.
    fn look_for_cycle(&mut self, last: Edge) -> Step {
        let parent = |edge: &Edge| {
            let event: usize = self.trail.latest(edge.from).filter(|event| *event >= self.edges.round)?;
            let Reason::Edge(id) = self.trail.events[event].reason else { return None };
            Some(self.edges.all[id as usize]).filter(|_| edge.from != last.to)
        };
        let longest: usize = (self.trail.events.len() - self.edges.round + 1).min(self.trail.views());
        let path = || std::iter::successors(Some(last), parent).take(longest);
        let (start, weight, length): (View, i128, u64) = path()
            .fold((last.to, 0, 0), |(_, total, length), edge| {
                (edge.from, total + i128::from(edge.weight), length + 1)
            });
        if start != last.to || weight >= 0 {
            self.steps += length;
            return Ok(());
        }
        let guards: Vec<Lit> = path().map(|edge| edge.guard).collect();
        self.fail_with(guards)
    }
}
