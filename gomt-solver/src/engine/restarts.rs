//! When to restart: by Luby's sequence in the stable mode, and in the focused one when the latest
//! clauses are worse than usual (Biere and Fröhlich, "Evaluating CDCL Restart Schemes").

use super::{Mode, Style};

/// The weights of the newest LBD in the fast average and in the slow one.
const FAST: f64 = 1.0 / 32.0;
const SLOW: f64 = 1.0 / 4096.0;

/// How far the fast average must be above the slow one, and the fewest conflicts between restarts.
const MARGIN: f64 = 1.1;
const LEAST_GAP: u64 = 8;

/// The conflicts of the first spell in each mode, if they alternate. The n-th is n² times as long.
const FIRST_SPELL: u64 = 1000;

#[derive(Default)]
pub(super) struct Restarts {
    fast: f64,
    slow: f64,
    conflicts: u64,
    /// The conflicts since the last restart, and the stable restarts so far.
    since: u64,
    count: u64,
    spells: u64,
    spell_began: u64,
}

/// 1, 1, 2, 1, 1, 2, 4, …, from the index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Restarts {
    pub fn note_conflict(&mut self, lbd: u32) {
        self.conflicts += 1;
        self.since += 1;
        let least_weight = 1.0 / self.conflicts as f64;
        self.fast += (f64::from(lbd) - self.fast) * FAST.max(least_weight);
        self.slow += (f64::from(lbd) - self.slow) * SLOW.max(least_weight);
    }

    pub fn is_stable(&self, style: &Style) -> bool {
        match style.mode {
            Mode::Stable => true,
            Mode::Focused => false,
            Mode::Alternating => self.spells % 2 == 1,
        }
    }

    pub fn is_due(&self, style: &Style) -> bool {
        if self.is_stable(style) {
            self.since >= style.restart_unit * luby(self.count + 1)
        } else {
            self.since >= LEAST_GAP && self.fast > MARGIN * self.slow
        }
    }

    pub fn note_restart(&mut self, style: &Style) {
        self.since = 0;
        self.count += u64::from(self.is_stable(style));
        if self.conflicts >= self.spell_began + FIRST_SPELL * (self.spells / 2 + 1).pow(2) {
            (self.spells, self.spell_began) = (self.spells + 1, self.conflicts);
        }
    }

    /// Starts Luby's sequence again.
    pub fn reset(&mut self) {
        (self.since, self.count) = (0, 0);
    }
}
