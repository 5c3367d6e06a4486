//! Neighbourhoods of the best solution, in which most choices stay as they are (large neighbourhood search).

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Encoder, Home, Unknown};
use crate::oracle::native::dice::Dice;
use crate::oracle::native::solver::{Lit, View};

/// How many variables are freed at first, and by what factor that number follows how hard they were.
const FIRST_SIZE: f64 = 6.0;
const ADJUSTMENT: f64 = 1.1;

/// Which variables are freed together.
#[derive(Clone, Copy)]
enum Kind {
    Scattered,
    /// Those with values that lie together, as the tasks of one period or the jobs of one machine do.
    Alike,
    /// Those that came together in the constraints.
    Adjacent,
}

const KINDS: [Kind; 3] = [Kind::Scattered, Kind::Alike, Kind::Adjacent];

pub(crate) struct Neighbourhoods {
    /// The variables that the search chooses for, with their values in the best solution.
    members: Vec<(View, i64)>,
    /// The bounds that hold in it, each with the variables that it is about.
    pins: Vec<(Lit, [View; 2])>,
    sizes: [f64; KINDS.len()],
    dice: Dice,
    turn: usize,
}

impl Default for Neighbourhoods {
    fn default() -> Self {
        Self {
            members: Vec::new(),
            pins: Vec::new(),
            sizes: [FIRST_SIZE; KINDS.len()],
            dice: Dice::default(),
            turn: 0,
        }
    }
}

impl Neighbourhoods {
    /// The bounds to assume for the next neighbourhood; `None` if there are too few choices for one.
    pub fn next(&mut self) -> Option<Vec<Lit>> {
        self.turn = (self.turn + 1) % KINDS.len();
        let count: usize = Some(self.members.len()).filter(|count| *count as f64 > FIRST_SIZE)?;
        self.sizes[self.turn] = self.sizes[self.turn].clamp(2.0, count as f64);
        let size: usize = self.sizes[self.turn] as usize;
        let mut order: Vec<(i64, u64, View)> = Vec::with_capacity(count);
        for place in 0..count {
            let (view, value): (View, i64) = self.members[place];
            order.push(match KINDS[self.turn] {
                Kind::Scattered => (0, self.dice.roll(), view),
                Kind::Alike => (value, self.dice.roll(), view),
                Kind::Adjacent => (0, 0, view),
            });
        }
        order.sort_unstable();
        let first: usize = self.dice.roll() as usize % count;
        let freed: FxHashSet<View> =
            order.iter().cycle().skip(first).take(size).map(|member| member.2).collect();
        Some(
            self.pins
                .iter()
                .filter(|pin| !pin.1.iter().any(|view| freed.contains(view)))
                .map(|pin| pin.0)
                .collect(),
        )
    }

    /// Makes the last kind larger if its search ended with nothing, and smaller if it did not end.
    pub fn adjust(&mut self, was_exhausted: bool) {
        self.sizes[self.turn] *= if was_exhausted { ADJUSTMENT } else { ADJUSTMENT.recip() };
    }
}

impl Encoder {
    /// Centres the neighbourhoods on the best solution. Tasks keep their order, and not their times,
    /// and other numbers with many values are left to follow from the rest.
    pub fn centre(&self, neighbourhoods: &mut Neighbourhoods) {
        let best = |view: View| self.solver.branching.best(view);
        let told_apart: FxHashSet<View> = self.equalities.keys().map(|key| key.0).collect();
        let mut values: FxHashMap<View, i64> = FxHashMap::default();
        let mut pins: Vec<(Lit, [View; 2])> = Vec::new();
        for (_, home) in &self.variables {
            let view: View = match home {
                Home::Boolean(lit) => lit.view.positive(),
                Home::Number(Unknown::Whole(view)) => *view,
                _ => continue,
            };
            if let Some(value) = best(view)
                .filter(|_| self.solver.branching.is_branched_on(view) || told_apart.contains(&view))
            {
                let open = [view.at_most(value), view.at_least(value)]
                    .into_iter()
                    .filter(|lit| self.solver.truth(*lit).is_none());
                pins.extend(open.map(|lit| (lit, [view; 2])));
                values.insert(view, value);
            }
        }
        // Orders between tasks that are far apart follow from the others, so the near ones go first.
        let mut orders: Vec<(u64, Lit, [View; 2])> = Vec::new();
        for &(order, views) in self.orders.iter().filter(|order| self.solver.truth(order.0).is_none()) {
            if let (Some(own), Some(a), Some(b)) = (best(order.view), best(views[0]), best(views[1])) {
                orders.push((a.abs_diff(b), order.being(own <= order.bound), views));
                values.extend(views.into_iter().zip([a, b]));
            }
        }
        orders.sort_unstable();
        pins.extend(orders.into_iter().map(|order| (order.1, order.2)));
        (neighbourhoods.members, neighbourhoods.pins) = (values.into_iter().collect(), pins);
    }
}
