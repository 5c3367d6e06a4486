//! The search of a knapsack.

use super::{Choice, Item, Knapsack};
use crate::limits::Limits;
use crate::term::Model;

/// It counts its ticks, and looks at the limits, after so many nodes.
const POLL_NODES: u64 = 1024;
const TICKS_PER_NODE: u64 = 4;

/// The tables have about this many entries at most; past that, they count room in coarser steps.
const TABLE_ENTRIES: usize = 1 << 22;

/// The mixes of two objectives that are bounded beside the objectives themselves.
const MIXES: [[i64; 2]; 5] = [[1, 1], [2, 1], [1, 2], [4, 1], [1, 4]];

/// Stands for "no choice fits", and stays negative whatever gains are added.
const HOPELESS: i64 = i64::MIN / 2;

/// For one constraint: the most that the items from each depth on can gain in each direction, with each room.
struct Table {
    /// Uses and rooms are divided by 2 to this power and rounded down, which only makes more fit.
    coarseness: u32,
    rooms: usize,
    hopes: Vec<i64>,
}

/// A point of the front: its gains, and each item's choice.
type Point = (Vec<i64>, Vec<usize>);

struct Search<'a> {
    items: Vec<(&'a Item, Vec<&'a Choice>)>,
    objectives: usize,
    /// The objectives, and then their mixes.
    directions: usize,
    tables: Vec<Table>,
    /// With two objectives, in rising order of the first.
    front: Vec<Point>,
    /// The same gains, flat, with those that last cut a branch first.
    cutters: Vec<i64>,
}

fn along(direction: usize, gains: &[i64]) -> i64 {
    gains.get(direction).copied().unwrap_or_else(|| {
        let mix: [i64; 2] = MIXES[direction - 2];
        mix[0] * gains[0] + mix[1] * gains[1]
    })
}

fn covers(a: &[i64], b: &[i64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a >= b)
}

impl Knapsack {
    /// One model for each best vector of gains that `nodes` steps find, and whether that is all of them.
    pub fn frontier(&self, nodes: u64, limits: &Limits) -> (Vec<Model>, bool) {
        let directions: usize = self.objectives + if self.objectives == 2 { MIXES.len() } else { 0 };
        let mut search = Search {
            items: self.ordered(),
            objectives: self.objectives,
            directions,
            tables: Vec::new(),
            front: Vec::new(),
            cutters: Vec::new(),
        };
        search.tables = (0..self.rooms.len().max(1)).map(|row| search.table(row, &self.rooms)).collect();
        let is_complete = search.run(&self.rooms, nodes, limits);
        let model = |(_, picks): &Point| {
            let mut model = Model::default();
            for ((item, choices), pick) in search.items.iter().zip(picks) {
                model.set(&item.variable, choices[*pick].value.clone());
            }
            model
        };
        (search.front.iter().map(model).collect(), is_complete)
    }

    /// The items whose choice is plainest come first, each with its most promising choice first.
    fn ordered(&self) -> Vec<(&Item, Vec<&Choice>)> {
        let shares = |column: fn(&Choice) -> &Vec<i64>, width: usize| -> Vec<f64> {
            let total = |place: usize| {
                self.items
                    .iter()
                    .filter_map(|item| item.choices.iter().map(|choice| column(choice)[place]).max())
                    .sum::<i64>()
            };
            (0..width).map(|place| 1.0 / (width as f64 * total(place).max(1) as f64)).collect()
        };
        let (prices, costs) = (
            shares(|choice| &choice.gains, self.objectives),
            shares(|choice| &choice.uses, self.rooms.len()),
        );
        let weighed = |amounts: &[i64], shares: &[f64]| {
            amounts.iter().zip(shares).map(|(amount, share)| *amount as f64 * share).sum::<f64>()
        };
        let merit = |choice: &Choice| weighed(&choice.gains, &prices) - weighed(&choice.uses, &costs);
        let mut items: Vec<(&Item, Vec<&Choice>)> =
            self.items.iter().map(|item| (item, item.choices.iter().collect())).collect();
        items.iter_mut().for_each(|item| item.1.sort_by(|a, b| merit(b).total_cmp(&merit(a))));
        let plainness = |choices: &[&Choice]| {
            choices.get(1).map_or(f64::INFINITY, |second| merit(choices[0]) - merit(second))
        };
        items.sort_by(|a, b| plainness(&b.1).total_cmp(&plainness(&a.1)));
        items
    }
}

impl Search<'_> {
    /// With no constraint, there is one table with one room.
    fn table(&self, row: usize, rooms: &[i64]) -> Table {
        let (room, width): (i64, usize) = (rooms.get(row).copied().unwrap_or(0), self.directions);
        let most: usize = (TABLE_ENTRIES / rooms.len().max(1) / width / (self.items.len() + 1)).max(1);
        let coarseness: u32 = (0..63).find(|shift| (room >> shift) < most as i64).unwrap_or(63);
        let count: usize = (room >> coarseness) as usize + 1;
        let mut hopes: Vec<i64> = vec![HOPELESS; (self.items.len() + 1) * count * width];
        hopes[self.items.len() * count * width..].fill(0);
        for (depth, (_, choices)) in self.items.iter().enumerate().rev() {
            let (here, below) = hopes[depth * count * width..].split_at_mut(count * width);
            for choice in choices {
                let used: usize =
                    (choice.uses.get(row).map_or(0, |used| used >> coarseness) as usize).min(count);
                let gains: Vec<i64> = (0..width).map(|direction| along(direction, &choice.gains)).collect();
                for ((hope, rest), gain) in
                    here[used * width..].iter_mut().zip(&*below).zip(gains.iter().cycle())
                {
                    *hope = (rest + gain).max(*hope);
                }
            }
        }
        Table { coarseness, rooms: count, hopes }
    }

    fn run(&mut self, rooms: &[i64], nodes: u64, limits: &Limits) -> bool {
        let (mut rooms, mut gains) = (rooms.to_vec(), vec![0; self.objectives]);
        let (mut picks, mut hopes): (Vec<usize>, Vec<i64>) = (Vec::new(), vec![0; self.directions]);
        let shift = |choice: &Choice, sign: i64, rooms: &mut [i64], gains: &mut [i64]| {
            rooms.iter_mut().zip(&choice.uses).for_each(|(room, used)| *room -= sign * used);
            gains.iter_mut().zip(&choice.gains).for_each(|(gain, own)| *gain += sign * own);
        };
        for node in 0..nodes {
            if node % POLL_NODES == 0 {
                limits.meter.spend(POLL_NODES.min(node) * TICKS_PER_NODE, 0);
                if limits.check().is_err() {
                    break;
                }
            }
            let mut next: Option<usize> = None;
            if rooms.iter().all(|room| *room >= 0)
                && self.is_promising(picks.len(), &rooms, &gains, &mut hopes)
            {
                if picks.len() == self.items.len() {
                    self.keep((gains.clone(), picks.clone()))
                } else {
                    next = Some(0)
                }
            }
            while next.is_none() {
                let Some(last) = picks.pop() else { return true };
                let choices = &self.items[picks.len()].1;
                shift(choices[last], -1, &mut rooms, &mut gains);
                next = Some(last + 1).filter(|next| *next < choices.len());
            }
            picks.extend(next);
            shift(self.items[picks.len() - 1].1[picks[picks.len() - 1]], 1, &mut rooms, &mut gains);
        }
        false
    }

    /// Whether the items from `depth` on may lead to a point that the front does not cover.
    fn is_promising(&mut self, depth: usize, rooms: &[i64], gains: &[i64], hopes: &mut [i64]) -> bool {
        hopes.fill(i64::MAX);
        for (row, table) in self.tables.iter().enumerate() {
            let room: usize = rooms.get(row).map_or(0, |room| room >> table.coarseness) as usize;
            let own = &table.hopes[(depth * table.rooms + room) * self.directions..];
            hopes.iter_mut().zip(own).for_each(|(hope, own)| *hope = (*own).min(*hope));
        }
        hopes.iter_mut().enumerate().for_each(|(direction, hope)| *hope += along(direction, gains));
        if hopes[0] < 0 {
            return false;
        } else if self.objectives == 2 {
            return self.reaches_a_corner(hopes);
        }
        let Some(place) = self.cutters.chunks_exact(self.objectives).position(|cutter| covers(cutter, hopes))
        else {
            return true;
        };
        (0..self.objectives).for_each(|part| {
            self.cutters.swap(place * self.objectives + part, place / 4 * self.objectives + part)
        });
        false
    }

    /// A new point of two objectives lies at or beyond one of the corners between the front's steps.
    fn reaches_a_corner(&self, hopes: &[i64]) -> bool {
        let first = self.front.partition_point(|point| point.0[1] >= hopes[1]);
        let corner = |place: usize| {
            [
                place.checked_sub(1).map_or(0, |before| self.front[before].0[0] + 1),
                self.front.get(place).map_or(0, |point| point.0[1] + 1),
            ]
        };
        let mut corners = (first..=self.front.len()).map(corner).take_while(|corner| corner[0] <= hopes[0]);
        corners.any(|corner| (2..hopes.len()).all(|direction| along(direction, &corner) <= hopes[direction]))
    }

    fn keep(&mut self, point: Point) {
        self.front.retain(|old| !covers(&point.0, &old.0));
        let kept = self.cutters.chunks_exact(self.objectives).filter(|old| !covers(&point.0, old));
        self.cutters = point.0.iter().chain(kept.flatten()).copied().collect();
        self.front.insert(self.front.partition_point(|old| old.0[0] < point.0[0]), point);
    }
}
