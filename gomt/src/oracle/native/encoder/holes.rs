//! Constraints of the form "a difference is small or large", as two tasks on one machine give.
//!
//! One Boolean serves both sides of such a hole, and tasks that pairwise have one make a machine.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::{Atom, Subject};
use super::{Encoded, Encoder};
use crate::oracle::native::solver::{LIMIT, Lit, View};
use crate::oracle::simplex::Delta;

/// With fewer tasks, the differences see all that there is to see.
const SMALLEST_MACHINE: usize = 3;

/// An overload check takes time in the square of this.
const LARGEST_MACHINE: usize = 500;

/// Limits `(low, high)` such that a sum is at most `low` or above `high`.
type Hole = (i64, i64);

/// The holes in the sums of pairs of views.
#[derive(Default)]
pub(super) struct Holes {
    places: FxHashMap<(View, View), usize>,
    stated: Vec<((View, View), Vec<Hole>)>,
}

impl Holes {
    /// Takes "one of these holds" if it is a hole.
    pub fn take(&mut self, first: &Atom, second: &Atom) -> bool {
        let (&Atom::Pair(a, b, most), &Atom::Pair(c, d, other)) = (first, second) else { return false };
        if (c, d) != (a.negated(), b.negated()) {
            return false;
        }
        let (views, hole) = if a.is_negation() { ((c, d), (other, !most)) } else { ((a, b), (most, !other)) };
        if hole.0 < hole.1 {
            let place: usize = *self.places.entry(views).or_insert_with(|| {
                self.stated.push((views, Vec::new()));
                self.stated.len() - 1
            });
            self.stated[place].1.push(hole);
        }
        true
    }
}

/// For each task, the others that it excludes, with how long after its start they may start.
type Exclusions = BTreeMap<View, BTreeMap<View, i64>>;

impl Encoder {
    pub(super) fn state_holes(&mut self, holes: Holes) -> Encoded<()> {
        let mut exclusions: Exclusions = Exclusions::new();
        for ((a, b), mut spans) in holes.stated {
            self.step()?;
            spans.sort_unstable();
            spans.dedup_by(|next, kept| {
                let is_joined: bool = next.0 <= kept.1;
                kept.1 = if is_joined { kept.1.max(next.1) } else { kept.1 };
                is_joined
            });
            for (low, high) in spans {
                let threshold = |encoder: &mut Self, limit: i64, existing: Option<Lit>, side: usize| {
                    let known = encoder.threshold(
                        Subject::Pair(a, b),
                        Delta::new(limit.into(), 0),
                        || existing,
                        true,
                    );
                    (known.0, std::mem::replace(&mut known.1[side], true))
                };
                let (is_low, has_low_edge): (Lit, bool) = threshold(self, low, None, 1);
                let (is_not_high, has_high_edge): (Lit, bool) = threshold(self, high, Some(is_low), 0);
                self.solver.add_clause([is_low, !is_not_high]);
                self.orders.push((is_low, [a, b.positive()]));
                if !has_low_edge {
                    self.solver.add_pair(is_low, a, b, low);
                }
                if !has_high_edge {
                    self.solver.add_pair(!is_not_high, a.negated(), b.negated(), !high);
                }
                if b.is_negation() && low < 0 && high >= 0 {
                    exclusions.entry(a).or_default().insert(b.negated(), -low);
                    exclusions.entry(b.negated()).or_default().insert(a, high + 1);
                }
            }
        }
        self.find_machines(&exclusions)
    }

    /// Grows a clique from each task that is in none yet.
    fn find_machines(&mut self, exclusions: &Exclusions) -> Encoded<()> {
        let mut is_placed: FxHashSet<View> = FxHashSet::default();
        for (seed, rivals) in exclusions {
            if is_placed.contains(seed) {
                continue;
            }
            let mut clique: Vec<View> = vec![*seed];
            for rival in rivals.keys() {
                self.step()?;
                if clique.len() < LARGEST_MACHINE
                    && clique.iter().all(|member| exclusions[rival].contains_key(member))
                {
                    clique.push(*rival);
                }
            }
            let duration =
                |task: &View| clique.iter().filter_map(|other| exclusions[task].get(other)).copied().min();
            let tasks: Vec<(View, i64)> =
                clique.iter().filter_map(|task| Some((*task, duration(task)?))).collect();
            if tasks.len() >= SMALLEST_MACHINE
                && tasks.iter().all(|task| task.1 <= LIMIT / LARGEST_MACHINE as i64)
            {
                self.solver.add_machine(&tasks);
            }
            is_placed.extend(clique);
        }
        Ok(())
    }
}
