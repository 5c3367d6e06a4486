//! A dual simplex in floating point, with steepest-edge pricing and a ratio test that flips bounds.
//!
//! It only proposes multipliers for rows, which its caller combines exactly, so rounding can cost
//! time but no answer. Only the rows that are tight have a part in the inverse of the basis, and
//! so a row that never binds costs little.

/// By how much a value may pass its bound.
const FEASIBLE: f64 = 1e-7;
/// By how much a reduced cost may have the wrong sign.
const OPTIMAL: f64 = 1e-8;
/// The least entry to pivot on, and the least that is not taken for zero.
const SMALLEST_PIVOT: f64 = 1e-6;
const NEGLIGIBLE: f64 = 1e-11;

/// Costs are shifted by about this share, so that ties are rare and the method does not stall.
/// The shift is toward zero, which leaves the true reduced cost of a basic column the sign of its cost.
const PERTURBATION: f64 = 1e-6;

/// The inverse is dense, and takes memory in the square of this.
const MAX_TIGHT: usize = 3000;

/// Once in so many pivots the values are checked against the rows, to within `MAX_DRIFT`.
const PIVOTS_PER_CHECK: u64 = 200;
const MAX_DRIFT: f64 = 1e-5;

/// Rounding must not take the weight of a variable to zero.
const LEAST_WEIGHT: f64 = 1e-4;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Optimal,
    /// No values keep all the bounds, as [`Program::ray`] shows.
    Infeasible,
    /// The cost has passed the cutoff.
    TooCostly,
    Unfinished,
    TooLarge,
}

/// A vector that knows where it may not be zero.
#[derive(Default)]
struct Sparse {
    values: Vec<f64>,
    places: Vec<usize>,
    /// Then `places` is not kept, until the vector is cleared.
    is_dense: bool,
}

impl Sparse {
    fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], places: Vec::new(), is_dense: false }
    }

    #[inline]
    fn add(&mut self, place: usize, amount: f64) {
        let value: &mut f64 = &mut self.values[place];
        if *value == 0.0 {
            self.places.push(place);
        }
        // A sum that cancels must still count as listed.
        *value = if *value + amount == 0.0 { f64::MIN_POSITIVE } else { *value + amount };
    }

    #[inline]
    fn add_times(&mut self, entries: &[(usize, f64)], factor: f64) {
        if self.is_dense {
            entries.iter().for_each(|&(place, entry)| self.values[place] += entry * factor);
        } else {
            entries.iter().for_each(|&(place, entry)| self.add(place, entry * factor));
        }
    }

    fn clear(&mut self) {
        if std::mem::take(&mut self.is_dense) {
            self.values.fill(0.0);
        }
        self.places.drain(..).for_each(|place| self.values[place] = 0.0);
    }

    fn size(&self) -> usize {
        if self.is_dense { self.values.len() } else { self.places.len() }
    }

    /// Shows each entry that may not be zero to `visitor`.
    #[inline]
    fn visit(&self, mut visitor: impl FnMut(usize, f64)) {
        if self.is_dense {
            self.values.iter().enumerate().for_each(|(place, value)| visitor(place, *value));
        } else {
            self.places.iter().for_each(|&place| visitor(place, self.values[place]));
        }
    }
}

/// A column, or the activity of a row.
#[derive(Clone, Copy, Default)]
struct Variable {
    lower: f64,
    upper: f64,
    value: f64,
    /// The squared norm of its row of the inverse, if it is basic.
    weight: f64,
    is_basic: bool,
    is_suspect: bool,
}

impl Variable {
    /// How far it must move to be within its bounds.
    #[inline]
    fn shortfall(&self) -> f64 {
        let distance: f64 = self.value.max(self.lower).min(self.upper) - self.value;
        if distance.abs() > FEASIBLE * (1.0 + 1e-3 * self.value.abs()) { distance } else { 0.0 }
    }
}

/// `least ≤ Σ coefficient·column ≤ most`.
pub(super) struct Row {
    pub entries: Vec<(usize, f64)>,
    pub least: f64,
    pub most: f64,
}

/// Minimizes a cost over columns with finite bounds, so that any basis can be made dual feasible.
pub(super) struct Program {
    costs: Vec<f64>,
    /// The entries of each column, by the row's variable, and then those of each row.
    matrix: Vec<Vec<(usize, f64)>>,
    /// The columns, and then the rows.
    variables: Vec<Variable>,
    /// For those that are not basic: how the cost moves with each, and the sign of the way that it can move, or 0.
    reduced: Vec<f64>,
    freedom: Vec<f64>,
    /// The variables of the rows that are not basic, each with how the basic columns move with it.
    tight: Vec<(usize, Vec<f64>)>,
    /// The basic column in each place of those vectors, and for each variable its place there or in `tight`.
    slots: Vec<usize>,
    places: Vec<usize>,
    /// Basic variables that may be out of bounds.
    suspects: Vec<usize>,
    /// How the leaving variable moves with each that is not basic.
    pivot_row: Sparse,
    /// Its part over the tight rows.
    rates: Vec<(usize, f64)>,
    /// That variable, and the sign of its shortfall.
    leaving: (usize, f64),
    /// Variables that are not basic, and how far they are about to move.
    moves: Vec<(usize, f64)>,
    change: Sparse,
    overlap: Sparse,
    cost: f64,
    pub pivots: u64,
    /// Entries touched so far, of which those in dense vectors count for less.
    pub work: u64,
}

impl Program {
    /// Every column is 0 until it gets its bounds.
    pub fn new(costs: Vec<f64>) -> Self {
        let columns: usize = costs.len();
        let mut program = Self {
            costs,
            matrix: vec![Vec::new(); columns],
            variables: vec![Variable::default(); columns],
            reduced: vec![0.0; columns],
            freedom: vec![0.0; columns],
            tight: Vec::new(),
            slots: Vec::new(),
            places: vec![NONE; columns],
            suspects: Vec::new(),
            pivot_row: Sparse::new(columns),
            rates: Vec::new(),
            leaving: (0, 0.0),
            moves: Vec::new(),
            change: Sparse::new(columns),
            overlap: Sparse::new(columns),
            cost: 0.0,
            pivots: 0,
            work: 0,
        };
        program.start_again();
        program
    }

    pub fn add_row(&mut self, Row { entries, least, most }: Row) {
        let own: usize = self.variables.len();
        entries.iter().for_each(|&(column, entry)| self.matrix[column].push((own, entry)));
        self.matrix.push(entries);
        let (value, weight): (f64, f64) = (self.activity(own), 1.0);
        self.variables.push(Variable {
            lower: least,
            upper: most,
            value,
            weight,
            is_basic: true,
            ..Variable::default()
        });
        self.places.push(NONE);
        self.reduced.push(0.0);
        self.freedom.push(0.0);
        for vector in [&mut self.pivot_row, &mut self.change, &mut self.overlap] {
            vector.values.push(0.0);
        }
        self.suspect(own);
    }

    fn activity(&self, row: usize) -> f64 {
        self.matrix[row].iter().map(|&(column, entry)| entry * self.variables[column].value).sum()
    }

    /// Goes back to the basis of all the rows, which has no rounding in it.
    fn start_again(&mut self) {
        (self.tight, self.slots, self.moves, self.cost) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
        self.freedom.fill(0.0);
        for column in 0..self.costs.len() {
            // Multiples of the golden ratio spread evenly.
            let (cost, jitter): (f64, f64) =
                (self.costs[column], 1.0 + (column as f64 * 0.618_033_988_749_895).fract());
            self.reduced[column] = cost + PERTURBATION * jitter * if cost == 0.0 { 1.0 } else { -cost };
            let variable: &mut Variable = &mut self.variables[column];
            (variable.value, variable.is_basic) =
                (if cost < 0.0 { variable.upper } else { variable.lower }, false);
            self.cost += cost * variable.value;
            self.snap(column);
        }
        for row in self.costs.len()..self.variables.len() {
            self.variables[row] =
                Variable { value: self.activity(row), weight: 1.0, is_basic: true, ..self.variables[row] };
            self.suspect(row);
        }
    }

    #[inline]
    fn suspect(&mut self, id: usize) {
        let variable: &mut Variable = &mut self.variables[id];
        if !variable.is_suspect && variable.is_basic && variable.shortfall() != 0.0 {
            variable.is_suspect = true;
            self.suspects.push(id);
        }
    }

    /// At most once for each column between two calls of [`solve`](Self::solve).
    #[inline]
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let variable: &mut Variable = &mut self.variables[column];
        if (variable.lower, variable.upper) == (lower, upper) {
            return;
        }
        (variable.lower, variable.upper) = (lower, upper);
        if variable.is_basic {
            return self.suspect(column);
        }
        let reduced: f64 = self.reduced[column];
        let is_up: bool = reduced < -OPTIMAL || reduced <= OPTIMAL && variable.value >= upper;
        match if is_up { upper } else { lower } - variable.value {
            0.0 => self.snap(column),
            distance => self.moves.push((column, distance)),
        }
    }

    /// Whether the values are still optimal under the bounds that have been set.
    pub fn is_solved(&self) -> bool {
        self.moves.is_empty() && self.suspects.is_empty()
    }

    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    /// The columns that may lie between their bounds.
    pub fn basic_columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().copied().filter(|column| *column != NONE)
    }

    /// About the least cost that the multipliers prove.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// A multiplier for each tight row. One that is positive goes with the row's upper limit.
    pub fn multipliers(&self) -> Vec<(usize, f64)> {
        self.tight.iter().map(|(row, _)| (row - self.costs.len(), -self.reduced[*row])).collect()
    }

    /// The same for rows that cannot hold together, after [`Status::Infeasible`].
    pub fn ray(&self) -> Vec<(usize, f64)> {
        let (leaving, sign): (usize, f64) = self.leaving;
        let rates = self.rates.iter().copied().chain([(leaving, -1.0)]);
        rates.filter_map(|(id, rate)| Some((id.checked_sub(self.costs.len())?, sign * rate))).collect()
    }

    /// Pivots until the cost passes `cutoff`, or about `allowance` more work is done.
    pub fn solve(&mut self, cutoff: f64, allowance: u64) -> Status {
        let end: u64 = self.work.saturating_add(allowance);
        self.make_moves();
        loop {
            let Some(leaving) = self.most_violated() else { return Status::Optimal };
            if self.cost > cutoff {
                return Status::TooCostly;
            } else if self.work > end {
                return Status::Unfinished;
            } else if self.tight.len() >= MAX_TIGHT {
                return Status::TooLarge;
            }
            self.leaving = (leaving, self.variables[leaving].shortfall().signum());
            self.fill_pivot_row(leaving);
            let Some(entering) = self.ratio_test() else { return Status::Infeasible };
            self.make_moves();
            self.pivot(entering);
            self.pivots += 1;
            let is_true = |row: usize| {
                let value: f64 = self.variables[row].value;
                (self.activity(row) - value).abs() <= MAX_DRIFT * (1.0 + value.abs())
            };
            if self.pivots.is_multiple_of(PIVOTS_PER_CHECK)
                && !self.tight.iter().all(|tight| is_true(tight.0))
            {
                self.start_again();
            }
        }
    }

    fn most_violated(&mut self) -> Option<usize> {
        let mut best: (f64, Option<usize>) = (0.0, None);
        self.work += self.suspects.len() as u64 + 1;
        self.suspects.retain(|&id| {
            let variable: &mut Variable = &mut self.variables[id];
            let shortfall: f64 = variable.shortfall();
            variable.is_suspect = variable.is_basic && shortfall != 0.0;
            let score: f64 = shortfall * shortfall / variable.weight;
            if variable.is_suspect && (score > best.0 || best.1.is_none()) {
                best = (score, Some(id));
            }
            variable.is_suspect
        });
        best.1
    }

    fn fill_pivot_row(&mut self, leaving: usize) {
        self.pivot_row.clear();
        let own: [(usize, f64); 1] = [(leaving, 1.0)];
        let entries: &[(usize, f64)] = if leaving < self.costs.len() { &own } else { &self.matrix[leaving] };
        let mut basic: Vec<(usize, f64)> = Vec::new();
        for &(column, entry) in entries {
            if self.variables[column].is_basic {
                basic.push((self.places[column], entry));
            } else {
                self.pivot_row.add(column, entry);
            }
        }
        self.work += (entries.len() + self.tight.len() * basic.len()) as u64;
        self.rates.clear();
        for (row, inverse) in &self.tight {
            let rate: f64 = basic.iter().map(|&(slot, entry)| entry * inverse[slot]).sum();
            if rate.abs() > NEGLIGIBLE {
                self.rates.push((*row, rate));
            }
        }
        let size: usize = self.rates.iter().map(|rate| self.matrix[rate.0].len()).sum();
        self.pivot_row.is_dense = 2 * size > self.costs.len();
        for &(row, rate) in &self.rates {
            self.pivot_row.add(row, rate);
            self.pivot_row.add_times(&self.matrix[row], -rate);
        }
        self.work += size as u64 / 2 + self.pivot_row.size() as u64;
    }

    /// The variable whose reduced cost is the first to turn, after those that may jump to their other bound.
    fn ratio_test(&mut self) -> Option<usize> {
        let (leaving, sign): (usize, f64) = self.leaving;
        let mut left: f64 = self.variables[leaving].shortfall().abs();
        let reach = |id: usize, size: f64| size * (self.variables[id].upper - self.variables[id].lower);
        // Each with its ratio and its size. None counts that lies past one which makes up the whole shortfall.
        let (mut breakpoints, mut limit): (Vec<(f64, f64, usize)>, f64) = (Vec::new(), f64::MAX);
        self.pivot_row.visit(|id, rate| {
            let (size, gap): (f64, f64) =
                (rate * sign * self.freedom[id], self.reduced[id] * self.freedom[id]);
            if (size > SMALLEST_PIVOT) & (gap <= limit * size) {
                breakpoints.push((gap.max(0.0) / size, size, id));
                if reach(id, size) >= left {
                    limit = limit.min((gap.max(0.0) + OPTIMAL) / size);
                }
            }
        });
        breakpoints.retain(|breakpoint| breakpoint.0 <= limit);
        breakpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.work += 8 * breakpoints.len() as u64;
        let first: usize = breakpoints.iter().position(|&(_, size, id)| {
            left -= reach(id, size);
            left <= FEASIBLE
        })?;
        self.moves.extend(breakpoints[..first].iter().map(|&(_, _, id)| (id, reach(id, self.freedom[id]))));
        // Among those that nearly tie, the largest pivot loses the fewest digits (Harris).
        let mut limit: f64 = f64::MAX;
        let ties = breakpoints[first..].iter().take_while(|(ratio, size, _)| {
            limit = limit.min(ratio + OPTIMAL / size);
            *ratio <= limit
        });
        ties.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.2)
    }

    /// How the basic columns move, by slot, when these variables that are not basic do.
    fn response(&mut self, moves: &[(usize, f64)]) -> Vec<f64> {
        let mut pulls: Vec<f64> = vec![0.0; self.tight.len()];
        for &(id, distance) in moves {
            if id >= self.costs.len() {
                pulls[self.places[id]] += distance;
                continue;
            }
            for &(row, entry) in self.matrix[id].iter().filter(|entry| !self.variables[entry.0].is_basic) {
                pulls[self.places[row]] -= entry * distance;
            }
        }
        let mut response: Vec<f64> = vec![0.0; self.slots.len()];
        for (pull, (_, inverse)) in pulls.into_iter().zip(&self.tight).filter(|pair| pair.0 != 0.0) {
            response.iter_mut().zip(inverse).for_each(|(total, entry)| *total += pull * entry);
            self.work += inverse.len() as u64 / 4;
        }
        self.work += self.slots.len() as u64;
        response
    }

    /// How the columns and the basic rows move with these variables that are not basic. Gives the part over the slots.
    fn spread(&mut self, moves: &[(usize, f64)], into: &mut Sparse) -> Vec<f64> {
        into.clear();
        let mut response: Vec<f64> = self.response(moves);
        for (&column, rate) in self.slots.iter().zip(&mut response) {
            if rate.abs() > NEGLIGIBLE {
                into.add(column, *rate);
                into.add_times(&self.matrix[column], *rate);
                self.work += self.matrix[column].len() as u64;
            } else {
                *rate = 0.0;
            }
        }
        for &(column, distance) in moves.iter().filter(|entry| entry.0 < self.costs.len()) {
            into.add(column, distance);
            into.add_times(&self.matrix[column], distance);
        }
        response
    }

    fn advance(&mut self, change: &Sparse, step: f64) {
        change.visit(|id, rate| {
            if id < self.costs.len() {
                self.cost += self.costs[id] * rate * step;
            } else if !self.variables[id].is_basic {
                return;
            }
            self.variables[id].value += rate * step;
            self.suspect(id);
        });
        self.work += 2 * change.size() as u64;
    }

    fn make_moves(&mut self) {
        if self.moves.is_empty() {
            return;
        }
        let (moves, mut change) = (std::mem::take(&mut self.moves), std::mem::take(&mut self.change));
        self.spread(&moves, &mut change);
        self.advance(&change, 1.0);
        for (id, distance) in moves {
            self.variables[id].value += if id < self.costs.len() { 0.0 } else { distance };
            self.snap(id);
        }
        self.change = change;
    }

    /// Puts a variable exactly on the bound that it is near.
    fn snap(&mut self, id: usize) {
        let Variable { lower, upper, value, .. } = &mut self.variables[id];
        let is_low: bool = *value - *lower < *upper - *value;
        *value = if is_low { *lower } else { *upper };
        self.freedom[id] = if lower == upper {
            0.0
        } else if is_low {
            1.0
        } else {
            -1.0
        };
    }

    fn pivot(&mut self, entering: usize) {
        let (leaving, sign): (usize, f64) = self.leaving;
        let pivot: f64 = self.pivot_row.values[entering];
        let rates: Vec<(usize, f64)> = std::mem::take(&mut self.rates);
        let (mut change, mut overlap) = (std::mem::take(&mut self.change), std::mem::take(&mut self.overlap));
        let response: Vec<f64> = self.spread(&[(entering, 1.0)], &mut change);
        self.spread(&rates, &mut overlap);

        let weight: f64 =
            rates.iter().map(|rate| rate.1 * rate.1).sum::<f64>() + f64::from(leaving >= self.costs.len());
        change.visit(|id, rate| {
            let (ratio, own): (f64, &mut f64) = (rate / pivot, &mut self.variables[id].weight);
            *own = (*own + ratio * (ratio * weight - 2.0 * overlap.values[id])).max(LEAST_WEIGHT);
        });
        self.variables[entering].weight = (weight / (pivot * pivot)).max(LEAST_WEIGHT);

        let reduced: f64 = self.reduced[entering];
        let price: f64 = if reduced * pivot * sign > 0.0 { reduced / pivot } else { 0.0 };
        self.pivot_row.visit(|id, rate| self.reduced[id] -= price * rate);
        self.reduced[leaving] = price;

        (self.variables[entering].is_basic, self.freedom[entering]) = (true, 0.0);
        let Variable { lower, upper, value, .. } = self.variables[leaving];
        let step: f64 = (if sign > 0.0 { lower } else { upper } - value) / pivot;
        if entering >= self.costs.len() {
            change.add(entering, 1.0 - change.values[entering]);
        }
        self.advance(&change, step);
        self.variables[leaving].is_basic = false;
        self.snap(leaving);
        self.exchange(entering, &rates, response, pivot);
        (self.change, self.overlap, self.rates) = (change, overlap, rates);
    }

    /// Updates the inverse. `rates` and `dense` are the pivot's row over the tight rows, and its column over the slots.
    fn exchange(&mut self, entering: usize, rates: &[(usize, f64)], mut dense: Vec<f64>, pivot: f64) {
        let (leaving, columns): (usize, usize) = (self.leaving.0, self.costs.len());
        if entering < columns {
            let slot: usize = self.slots.iter().position(|column| *column == NONE).unwrap_or_else(|| {
                self.tight
                    .iter_mut()
                    .map(|tight| &mut tight.1)
                    .chain([&mut dense])
                    .for_each(|vector| vector.push(0.0));
                self.slots.push(NONE);
                self.slots.len() - 1
            });
            (self.slots[slot], self.places[entering], dense[slot]) = (entering, slot, 1.0);
        }
        dense.iter_mut().for_each(|entry| *entry /= pivot);
        let column: Vec<(usize, f64)> =
            dense.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
        for &(row, rate) in rates {
            let inverse: &mut [f64] = &mut self.tight[self.places[row]].1;
            if 4 * column.len() < dense.len() {
                column.iter().for_each(|&(slot, entry)| inverse[slot] -= rate * entry);
            } else {
                inverse.iter_mut().zip(&dense).for_each(|(own, entry)| *own -= rate * entry);
            }
        }
        self.work += (rates.len() * column.len().min(dense.len() / 4) + dense.len()) as u64;
        if entering >= columns {
            let place: usize = self.places[entering];
            self.tight.swap_remove(place);
            self.tight.get(place).into_iter().for_each(|moved| self.places[moved.0] = place);
        }
        if leaving >= columns {
            self.places[leaving] = self.tight.len();
            self.tight.push((leaving, dense));
        } else {
            let slot: usize = self.places[leaving];
            self.slots[slot] = NONE;
            self.tight.iter_mut().for_each(|tight| tight.1[slot] = 0.0);
        }
    }
}
