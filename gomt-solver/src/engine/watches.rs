//! The watches on one variable's upper bound.
//!
//! A bound falls past few of a number's thresholds at a time. So many watches are kept in bands of
//! thresholds, and an event looks only into the bands that it reaches.

use crate::model::Lit;

const BANDS: usize = 32;

/// Fewer watches are quicker to read than to look up.
const MANY_WATCHES: usize = 24;

/// Wakes a clause when its variable's bound falls to `threshold`, which makes a watched literal false.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub threshold: i64,
    /// Another literal of the clause; if it is true, the clause need not be read.
    pub blocker: Lit,
    pub clause: u32,
}

/// Ranges of thresholds, each `1 << shift` wide, from `low` on. The outer two take all that lies beyond.
struct Bands {
    low: i64,
    shift: u32,
    /// Once one band has more, the thresholds have drifted, and the bands are drawn again.
    crowd: usize,
    lists: [Vec<Watch>; BANDS],
}

impl Bands {
    fn of(watches: Vec<Watch>) -> Self {
        let thresholds = || watches.iter().map(|watch| watch.threshold);
        let (low, high) = (thresholds().min().unwrap_or(0), thresholds().max().unwrap_or(0));
        let shift = u64::BITS - (high.abs_diff(low) / BANDS as u64).leading_zeros();
        let mut bands = Self { low, shift, crowd: 2 * watches.len(), lists: Default::default() };
        watches.into_iter().for_each(|watch| bands.lists[bands.place(watch.threshold)].push(watch));
        bands
    }

    #[inline]
    fn place(&self, threshold: i64) -> usize {
        (threshold.saturating_sub(self.low) >> self.shift).clamp(0, BANDS as i64 - 1) as usize
    }
}

/// All of them are in `plain`, or else all are in the bands.
#[derive(Default)]
pub(super) struct Watches {
    plain: Vec<Watch>,
    bands: Option<Box<Bands>>,
}

impl Watches {
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.plain.is_empty() && self.bands.is_none()
    }

    /// Starts to bring the first watches into the cache.
    #[inline]
    pub fn touch(&self) {
        std::hint::black_box(self.plain.first().map(|watch| watch.clause));
    }

    #[inline]
    pub fn push(&mut self, watch: Watch) {
        match &mut self.bands {
            None => self.plain.push(watch),
            Some(bands) => bands.lists[bands.place(watch.threshold)].push(watch),
        }
    }

    pub fn clear(&mut self) {
        self.plain.clear();
        self.bands = None;
    }

    pub fn retain(&mut self, is_kept: impl Fn(&Watch) -> bool) {
        let banded = self.bands.iter_mut().flat_map(|bands| &mut bands.lists);
        banded.chain([&mut self.plain]).for_each(|list| list.retain(&is_kept));
    }

    /// Lists that have every watch whose threshold the bound passes as it falls from `old` to `new`.
    #[inline]
    pub fn passed(&mut self, old: i64, new: i64, is_number: impl FnOnce() -> bool) -> &mut [Vec<Watch>] {
        let is_crowded = |bands: &mut Box<Bands>| bands.lists[bands.place(new)].len() > bands.crowd;
        if let Some(bands) = self.bands.take_if(is_crowded) {
            self.plain = bands.lists.concat();
        }
        if self.plain.len() >= MANY_WATCHES && is_number() {
            self.bands = Some(Box::new(Bands::of(std::mem::take(&mut self.plain))));
        }
        match &mut self.bands {
            None => std::slice::from_mut(&mut self.plain),
            Some(bands) => {
                let (first, last) = (bands.place(new), bands.place(old - 1));
                &mut bands.lists[first..=last]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Watch, Watches};
    use crate::model::Lit;

    #[test]
    fn a_falling_bound_reaches_every_watch_that_it_passes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for spread in [3, 100, 1 << 20, crate::LIMIT] {
            let (mut watches, mut thresholds) = (Watches::default(), Vec::new());
            for clause in 0..400 {
                // The thresholds drift outwards, so that the bands are drawn again.
                let reach = 1 + spread / 400 * i64::from(clause);
                thresholds.push(rng.i64(-reach..=reach));
                watches.push(Watch { threshold: thresholds[clause as usize], blocker: Lit::TRUE, clause });
                let new = rng.i64(-reach - 1..=reach);
                let passed = new..rng.i64(new + 1..=reach + 2);
                let lists = watches.passed(passed.end, new, || true);
                let found = lists.iter().flatten().filter(|watch| passed.contains(&watch.threshold));
                assert_eq!(found.count(), thresholds.iter().filter(|own| passed.contains(own)).count());
            }
            assert!(watches.bands.is_some());
        }
    }
}
