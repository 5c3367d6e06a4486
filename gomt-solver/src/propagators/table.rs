//! A table, by sets of rows as bits (Demeulenaere et al., "Compact-Table").

use rustc_hash::FxHashMap;

use crate::engine::{Context, Inference, Propagator, Step, Subscriptions, Trail};
use crate::model::{Lit, Table};

/// A literal of one column, with the rows that have it: the words of that set that are not zero, by place.
struct Cell {
    lit: Lit,
    column: usize,
    rows: Vec<(u32, u64)>,
    /// Where in `rows` a live row was last found.
    residue: usize,
}

pub(crate) struct TablePropagator {
    width: usize,
    /// The rows, end to end, as places in `cells`.
    rows: Vec<u32>,
    cells: Vec<Cell>,
    /// The rows with no false literal.
    live: Vec<u64>,
    /// The words of `live` as they were: the level that changed one, its place and its bits.
    history: Vec<(usize, u32, u64)>,
    /// The cells that may have become false.
    pending: Vec<u32>,
    is_started: bool,
}

/// In a note: every row that is left has this cell.
const FORCED: u32 = 1 << 31;

impl TablePropagator {
    pub fn new(Table { width, cells: literals }: &Table) -> Self {
        let (mut places, mut cells): (FxHashMap<(usize, Lit), u32>, Vec<Cell>) = Default::default();
        let mut live = vec![0; (literals.len() / width).div_ceil(64)];
        let mut rows = Vec::with_capacity(literals.len());
        for (place, &lit) in literals.iter().enumerate() {
            let (row, column) = (place / width, place % width);
            let cell = *places.entry((column, lit)).or_insert_with(|| {
                cells.push(Cell { lit, column, rows: Vec::new(), residue: 0 });
                cells.len() as u32 - 1
            });
            let (word, bit) = ((row / 64) as u32, 1 << (row % 64));
            match cells[cell as usize].rows.last_mut() {
                Some(last) if last.0 == word => last.1 |= bit,
                _ => cells[cell as usize].rows.push((word, bit)),
            }
            live[row / 64] |= bit;
            rows.push(cell);
        }
        let pending = (0..cells.len() as u32).collect();
        Self { width: *width, rows, cells, live, history: Vec::new(), pending, is_started: false }
    }

    fn row(&self, row: usize) -> &[u32] {
        &self.rows[row * self.width..][..self.width]
    }

    fn row_count(&self) -> usize {
        self.rows.len() / self.width
    }

    /// For each of these rows, a cell outside `column` that was false, and as few different ones as come easily.
    fn excuse(
        &self,
        rows: impl Iterator<Item = usize>,
        column: usize,
        time: usize,
        trail: &Trail,
        reason: &mut Vec<Lit>,
    ) {
        let mut is_used = vec![false; self.cells.len()];
        for row in rows.map(|row| self.row(row)) {
            let is_known =
                |&cell: &u32| is_used[cell as usize] || trail.root.is_false(self.cells[cell as usize].lit);
            if !row.iter().any(is_known) {
                let cells = row.iter().map(|&cell| (cell, &self.cells[cell as usize]));
                let mut dead =
                    cells.filter(|(_, own)| own.column != column && trail.was_false(own.lit, time));
                if let Some((cell, own)) = dead.next() {
                    is_used[cell as usize] = true;
                    reason.push(!own.lit);
                }
            }
        }
    }
}

fn members(&(word, mut bits): &(u32, u64)) -> impl Iterator<Item = usize> + use<> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(word as usize * 64 + bit as usize)
    })
}

impl Propagator for TablePropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        (0..).zip(&self.cells).for_each(|(tag, cell)| to.literal(!cell.lit, tag));
        to.backtracks();
    }

    fn notify(&mut self, cell: u32) {
        self.pending.push(cell);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        let known = self.history.len();
        for cell in self.pending.drain(..).map(|cell| &self.cells[cell as usize]) {
            for &(word, bits) in cell.rows.iter().filter(|_| context.is_false(cell.lit)) {
                let live = &mut self.live[word as usize];
                if *live & bits != 0 {
                    self.history.push((context.level(), word, *live));
                    *live &= !bits;
                }
            }
            context.spend(1 + cell.rows.len() / 8);
        }
        if std::mem::replace(&mut self.is_started, true) && self.history.len() == known {
            return Ok(());
        }
        context.spend(self.cells.len() / 3);
        // For each column, how many cells have a live row, and the last of those.
        let mut supported = vec![(0, 0); self.width];
        for (place, cell) in (0_u32..).zip(&mut self.cells) {
            if context.is_false(cell.lit) {
                continue;
            }
            let is_live = |&(word, bits): &(u32, u64)| self.live[word as usize] & bits != 0;
            match Some(cell.residue)
                .filter(|&known| is_live(&cell.rows[known]))
                .or_else(|| cell.rows.iter().position(is_live))
            {
                Some(residue) => {
                    (cell.residue, supported[cell.column]) = (residue, (supported[cell.column].0 + 1, place))
                }
                None => context.infer(!cell.lit, place)?,
            }
        }
        if self.live.iter().all(|&word| word == 0) {
            let mut reason = Vec::new();
            self.excuse(0..self.row_count(), usize::MAX, context.events.len(), context, &mut reason);
            return context.fail(reason);
        }
        let mut forced = supported.into_iter().filter(|column| column.0 == 1);
        forced.try_for_each(|(_, cell)| context.infer(self.cells[cell as usize].lit, cell | FORCED))
    }

    fn explain(&self, Inference { note, time, .. }: Inference, trail: &Trail, reason: &mut Vec<Lit>) {
        let cell = &self.cells[(note & !FORCED) as usize];
        if note & FORCED == 0 {
            self.excuse(cell.rows.iter().flat_map(members), cell.column, time, trail, reason);
        } else {
            let others =
                self.cells.iter().filter(|other| other.column == cell.column && other.lit != cell.lit);
            reason.extend(others.map(|other| !other.lit));
        }
    }

    fn backtrack(&mut self, level: usize, _: &Trail) {
        while let Some((_, word, bits)) = self.history.pop_if(|change| change.0 > level) {
            self.live[word as usize] = bits;
        }
        self.pending.clear();
    }
}
