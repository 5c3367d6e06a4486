//! Guarded difference constraints, as edges along which upper bounds pass (Cotton and Maler, "Fast and
//! Flexible Difference Constraint Propagation for DPLL(T)").

use crate::engine::{Context, Inference, Propagator, Step, Trail, entry};
use crate::model::{INFINITE, Lit, Var};

/// From this many new edges on, bounds are first passed on in topological order.
const MANY_EDGES: usize = 200;

/// For each bound that is passed on, so many edges may be walked in search of a cycle.
const WALK_PER_INFERENCE: i64 = 4;

/// In a note: the edge cannot hold, so its guard is false.
const BROKEN: u32 = 1 << 31;

/// If `guard` holds, then `to ≤ from + weight`.
#[derive(Clone, Copy)]
struct Edge {
    from: Var,
    to: Var,
    weight: i64,
    guard: Lit,
    id: u32,
}

#[derive(Default)]
pub(crate) struct Differences {
    all: Vec<Edge>,
    /// By the slot that they leave, and by their guard's slot.
    leaving: Vec<Vec<Edge>>,
    guarded: Vec<Vec<u32>>,
    /// How many of them have been relaxed at the root.
    introduced: usize,
    pub seen: usize,
    /// The first event of this round of propagation.
    pub round: usize,
    /// How far the search for cycles may walk.
    credit: i64,
}

impl Differences {
    /// States that if `guard` holds, then `a + b ≤ most`. They are different variables.
    pub fn add(&mut self, guard: Lit, a: Var, b: Var, most: i64) {
        for (from, to) in [(-b, a), (-a, b)] {
            let edge = Edge { from, to, weight: most, guard, id: self.all.len() as u32 };
            self.all.push(edge);
            entry(&mut self.leaving, from).push(edge);
            if guard != Lit::TRUE {
                entry(&mut self.guarded, guard.var).push(edge.id);
            }
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Drops all but the first `count` edges. The others have no guards.
    pub fn truncate(&mut self, count: usize) {
        for edge in self.all.drain(count..) {
            self.leaving[edge.from.slot()].pop();
        }
        self.introduced = self.introduced.min(count);
    }

    /// Relaxes each new edge once. In the wrong order, a chain of them would take quadratic time.
    fn introduce(&mut self, context: &mut Context<'_, '_>) -> Step {
        let mut new = std::mem::replace(&mut self.introduced, self.all.len())..self.all.len();
        if new.len() < MANY_EDGES {
            return new.try_for_each(|edge| self.relax(self.all[edge], context));
        }
        let mut is_met = vec![false; 2 * context.count()];
        let (mut finished, mut path) = (Vec::new(), Vec::new());
        for root in new.map(|edge| self.all[edge].from) {
            path.extend((!std::mem::replace(&mut is_met[root.slot()], true)).then_some((root, 0)));
            while let Some((var, next)) = path.pop() {
                let Some(edge) = self.leaving.get(var.slot()).and_then(|edges| edges.get(next)) else {
                    finished.push(var);
                    continue;
                };
                path.push((var, next + 1));
                if context.is_true(edge.guard) && !std::mem::replace(&mut is_met[edge.to.slot()], true) {
                    path.push((edge.to, 0));
                }
            }
        }
        finished.into_iter().rev().try_for_each(|var| self.relax_leaving(var, context))
    }

    #[inline]
    fn relax_leaving(&mut self, var: Var, context: &mut Context<'_, '_>) -> Step {
        let (count, source) = (self.leaving.get(var.slot()).map_or(0, Vec::len), context.upper(var));
        context.spend(count.div_ceil(3));
        for place in 0..count {
            let edge = &self.leaving[var.slot()][place];
            if source + edge.weight < context.upper(edge.to) {
                self.relax(*edge, context)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn relax(&mut self, edge: Edge, context: &mut Context<'_, '_>) -> Step {
        let source = context.upper(edge.from);
        let bound = source + edge.weight;
        if bound >= context.upper(edge.to) || source == INFINITE {
            Ok(())
        } else if context.is_true(edge.guard) {
            self.credit = (self.credit + WALK_PER_INFERENCE).min(context.count() as i64);
            if self.credit > 0 && context.latest(edge.to).is_some_and(|event| event >= self.round) {
                self.look_for_cycle(edge, context)?;
            }
            context.infer(edge.to.at_most(bound), edge.id)
        } else if bound < context.lower(edge.to) {
            context.infer(!edge.guard, edge.id | BROKEN)
        } else {
            Ok(())
        }
    }

    /// A bound that falls twice in a round may be going round a negative cycle, which would run it
    /// down step by step. The edges that last lowered each bound then lead back to it.
    fn look_for_cycle(&mut self, last: Edge, context: &mut Context<'_, '_>) -> Step {
        let parent = |edge: &Edge| {
            let event =
                context.latest(edge.from).filter(|&event| event >= self.round && edge.from != last.to)?;
            context.own_note(event).filter(|note| note & BROKEN == 0).map(|id| self.all[id as usize])
        };
        let longest = (context.events.len() - self.round + 1).min(2 * context.count());
        let path = || std::iter::successors(Some(last), parent).take(longest);
        let (start, weight, length) = path().fold((last.to, 0, 0), |(_, total, length), edge| {
            (edge.from, total + i128::from(edge.weight), length + 1)
        });
        let guards: Option<Vec<Lit>> =
            (start == last.to && weight < 0).then(|| path().map(|edge| edge.guard).collect());
        self.credit -= length;
        context.spend(length as usize);
        guards.map_or(Ok(()), |guards| context.fail(guards))
    }
}

impl Propagator for Differences {
    #[inline]
    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        if self.introduced < self.all.len() {
            self.introduce(context)?;
        } else if self.all.is_empty() {
            self.seen = context.events.len();
        }
        // Clauses get a turn between one wave of bounds and the next.
        let end = context.events.len();
        while self.seen < end {
            let (var, bound) = (context.events[self.seen].var, context.events[self.seen].new);
            self.seen += 1;
            if context.upper(var) == bound {
                for place in 0..self.guarded.get(var.slot()).map_or(0, Vec::len) {
                    self.relax(self.all[self.guarded[var.slot()][place] as usize], context)?;
                }
                self.relax_leaving(var, context)?;
            }
        }
        Ok(())
    }

    fn explain(&self, Inference { lit, note, time }: Inference, trail: &Trail, reason: &mut Vec<Lit>) {
        let Edge { from, to, weight, guard, .. } = self.all[(note & !BROKEN) as usize];
        if note & BROKEN == 0 {
            reason.extend([guard, from.at_most(lit.bound - weight)]);
        } else {
            let least = trail.lower_before(to, time);
            reason.extend([to.at_least(least), from.at_most(least - 1 - weight)]);
        }
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.seen = self.seen.min(trail.length_at(level));
    }
}
