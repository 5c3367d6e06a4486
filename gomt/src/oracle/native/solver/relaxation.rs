//! Bounds from the linear relaxation.
//!
//! The simplex's multipliers are rounded to integers, and the rows are added up with them exactly.
//! Whatever the multipliers were, that gives an inequality which holds, and which then tightens
//! bounds and explains them as any sum does.

use rustc_hash::FxHashMap;

use super::diving::Dive;
use super::dual::{self, Program, Status};
use super::literal::View;
use super::proofs::{FAR, Inequality};
use super::subtours::Tour;
use super::{Halt, Solver};
use crate::oracle::simplex::Column;

/// No weight of a row is larger, and no limit, so that multiples of them add up within an `i128`.
pub(crate) const MAX_ROW_WEIGHT: i64 = 1 << 32;
pub(crate) const MAX_ROW_LIMIT: i64 = 1 << 50;

/// The simplex needs finite bounds, and takes this for one that is missing.
const STAND_IN_BOUND: i64 = 1 << 30;

/// The largest product of a multiplier and a weight is about two to this power.
const PRECISION: u32 = 50;

/// The simplex is interrupted after this much work, so that limits are looked at.
const SLICE: u64 = 500_000;

/// So many units of the simplex's work take about as long as a step of the other propagators.
const WORK_PER_STEP: u64 = 4;

/// The simplex is copied, or goes back to its copy, only after as much work as so many copies take.
const COPIES: u64 = 4;

/// While rounding, an inequality with no more terms than this is read before each decision.
const SHORT: u64 = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Quantity {
    /// A positive view.
    Whole(View),
    Real(Column),
}

/// `least ≤ Σ weight·quantity ≤ most`.
pub(crate) struct Row {
    pub terms: Vec<(Quantity, i64)>,
    pub least: Option<i64>,
    pub most: Option<i64>,
}

/// What a relaxation is made from.
pub(crate) struct Outline {
    pub rows: Vec<Row>,
    /// Its terms are minimized, and add up to at most its upper limit plus `goal`.
    pub cost: Row,
    pub goal: View,
    pub real_ranges: FxHashMap<Column, [Option<i64>; 2]>,
    /// For an indicator of one of many values, the variable and the value.
    pub owners: FxHashMap<View, (View, i64)>,
    pub tours: Vec<Tour>,
}

/// The least that the goal can be under a query's own literals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Floors {
    /// Before the relaxation was first solved.
    pub plain: Option<i64>,
    pub relaxed: Option<i64>,
}

/// A row by column, with the size of its largest weight.
struct Line {
    entries: Vec<(usize, i64)>,
    limits: [Option<i64>; 2],
    size: f64,
}

pub(super) struct Relaxation {
    pub program: Program,
    /// The same when it was last solved before any decision. Pivoting back there from deep in a dive takes long.
    root: Option<Program>,
    has_left_root: bool,
    /// The variables of the first columns, and the ranges of the rest, which are reals.
    pub views: Vec<View>,
    real_ranges: Vec<[Option<i64>; 2]>,
    columns: FxHashMap<Quantity, usize>,
    lines: Vec<Line>,
    cost: Line,
    goal: View,
    pub owners: FxHashMap<View, (View, i64)>,
    pub tours: Vec<Tour>,
    /// The simplex's last word, until a decision is taken back, with the length of the trail then.
    pub standing: Option<(Status, usize)>,
    pub dive: Dive,
    floors: Floors,
    derived: Inequality,
    /// The count of steps at which rounding next reads that.
    next_reading: u64,
}

impl Line {
    fn new(columns: &FxHashMap<Quantity, usize>, row: &Row) -> Self {
        let entries: Vec<(usize, i64)> =
            row.terms.iter().map(|(quantity, weight)| (columns[quantity], *weight)).collect();
        let size: i64 = entries.iter().map(|entry| entry.1.abs()).max().unwrap_or(1);
        Self { entries, limits: [row.least, row.most], size: size as f64 }
    }
}

impl Relaxation {
    fn new(Outline { rows, cost, goal, real_ranges, owners, tours }: Outline, variables: usize) -> Self {
        let others = tours
            .iter()
            .flatten()
            .flatten()
            .map(|arc| arc.0)
            .chain([goal])
            .map(|view| Quantity::Whole(view.positive()));
        let mut quantities: Vec<Quantity> =
            rows.iter().chain([&cost]).flat_map(|row| &row.terms).map(|term| term.0).chain(others).collect();
        quantities.sort_unstable();
        quantities.dedup();
        let columns: FxHashMap<Quantity, usize> = quantities.iter().copied().zip(0..).collect();
        let (cost, mut costs): (Line, Vec<f64>) = (Line::new(&columns, &cost), vec![0.0; columns.len()]);
        cost.entries.iter().for_each(|&(column, weight)| costs[column] = weight as f64);
        let mut relaxation = Self {
            program: Program::new(costs),
            root: None,
            has_left_root: false,
            views: Vec::new(),
            real_ranges: Vec::new(),
            columns,
            lines: Vec::new(),
            cost,
            goal,
            owners,
            tours,
            standing: None,
            dive: Dive::new(variables),
            floors: Floors::default(),
            derived: Inequality::default(),
            next_reading: 0,
        };
        for (column, quantity) in quantities.into_iter().enumerate() {
            match quantity {
                Quantity::Whole(view) => relaxation.views.push(view),
                Quantity::Real(real) => {
                    let range: [Option<i64>; 2] = near(real_ranges.get(&real).copied().unwrap_or_default());
                    set_bounds(&mut relaxation.program, column, range);
                    relaxation.real_ranges.push(range);
                }
            }
        }
        rows.iter().for_each(|row| relaxation.add_row(row));
        relaxation
    }

    /// Adds a row over quantities that have columns.
    pub fn add_row(&mut self, row: &Row) {
        self.root = None;
        let line: Line = Line::new(&self.columns, row);
        let scaled = |limit: Option<i64>, far: f64| limit.map_or(far, |limit| limit as f64 / line.size);
        self.program.add_row(dual::Row {
            entries: line
                .entries
                .iter()
                .map(|&(column, weight)| (column, weight as f64 / line.size))
                .collect(),
            least: scaled(row.least, f64::NEG_INFINITY),
            most: scaled(row.most, f64::INFINITY),
        });
        self.lines.push(line);
    }

    /// Whether the simplex has worked so much since it was at `root` that a copy costs little beside that.
    fn is_far_from_root(&self) -> bool {
        self.program.work - self.root.as_ref().map_or(0, |root| root.work) > COPIES * self.program.size()
    }

    fn return_to_root(&mut self) {
        let (is_far, work): (bool, u64) = (self.is_far_from_root(), self.program.work + self.program.size());
        if let Some(root) = self.root.as_mut().filter(|_| is_far) {
            root.work = work;
            self.program = root.clone();
        }
    }

    /// In the simplex's solution, if it has a column.
    pub fn value(&self, view: View) -> Option<f64> {
        let value: f64 = self.program.value(*self.columns.get(&Quantity::Whole(view.positive()))?);
        Some(if view.is_negation() { -value } else { value })
    }

    pub fn real_value(&self, real: Column) -> Option<f64> {
        Some(self.program.value(*self.columns.get(&Quantity::Real(real))?))
    }

    /// The sum of the rows times about these multipliers, and of the cost's row if it `has_cost`.
    /// Each real in it is put at the end of its range, and `None` means that one has no such end.
    fn combine(&mut self, multipliers: &[(usize, f64)], has_cost: bool) -> Option<Inequality> {
        let own: f64 = if has_cost { self.cost.size } else { f64::MIN_POSITIVE };
        let largest: f64 = multipliers.iter().map(|entry| entry.1.abs()).fold(own, f64::max);
        let scale: f64 = (f64::from(PRECISION) - largest.log2().ceil()).exp2();
        let (mut totals, mut most): (Vec<i128>, i128) = (vec![0; self.columns.len()], 0);
        // Gives the whole factor that the line was added with.
        let mut add = |line: &Line, multiplier: f64| {
            let ceiling: f64 = f64::from(PRECISION).exp2();
            let factor: i128 = (multiplier * scale).round().clamp(-ceiling, ceiling) as i128;
            let Some(limit) = line.limits[usize::from(factor > 0)] else { return 0 };
            most += factor * i128::from(limit);
            line.entries.iter().for_each(|&(column, weight)| totals[column] += factor * i128::from(weight));
            self.program.work += line.entries.len() as u64;
            factor
        };
        for &(row, multiplier) in multipliers {
            add(&self.lines[row], multiplier / self.lines[row].size);
        }
        let goal_factor: i128 = if has_cost { add(&self.cost, 1.0) } else { 0 };
        totals[self.columns[&Quantity::Whole(self.goal.positive())]] +=
            if self.goal.is_negation() { goal_factor } else { -goal_factor };
        self.program.work += 2 * totals.len() as u64;
        for (total, range) in
            totals[self.views.len()..].iter().zip(&self.real_ranges).filter(|entry| *entry.0 != 0)
        {
            most -= i128::from(i64::try_from(*total).ok()?) * i128::from(range[usize::from(*total < 0)]?);
        }
        let term = |(view, total): (&View, i128)| {
            Some((if total < 0 { view.negated() } else { *view }, i64::try_from(total.abs()).ok()?))
        };
        let terms = self.views.iter().zip(totals).filter(|entry| entry.1 != 0).map(term);
        Some(Inequality { terms: terms.collect::<Option<_>>()?, most })
    }
}

/// Those ends of a range that a proof may use.
#[inline]
fn near(range: [Option<i64>; 2]) -> [Option<i64>; 2] {
    range.map(|end| end.filter(|end| (-FAR..=FAR).contains(end)))
}

#[inline]
fn set_bounds(program: &mut Program, column: usize, [low, high]: [Option<i64>; 2]) {
    let lower: i64 = low.unwrap_or(high.unwrap_or(0).min(0) - STAND_IN_BOUND);
    program.set_bounds(column, lower as f64, high.unwrap_or(lower.max(0) + STAND_IN_BOUND) as f64);
}

impl Solver {
    /// Has the search keep to this relaxation, or to none, and go where its cost is least.
    pub fn relax(&mut self, mut outline: Option<Outline>) {
        let binds = |row: &Row| {
            let term = |&(quantity, weight): &(Quantity, i64)| {
                let Quantity::Whole(view) = quantity else { return None };
                Some((if weight < 0 { view.negated() } else { view }, weight.abs()))
            };
            let terms: Option<Vec<(View, i64)>> = row.terms.iter().map(term).collect();
            let [low, high]: [Option<i128>; 2] = terms.map_or([None; 2], |terms| self.range_of(&terms));
            row.least.is_some_and(|least| low.is_none_or(|low| low < least.into()))
                || row.most.is_some_and(|most| high.is_none_or(|high| high > most.into()))
        };
        outline.iter_mut().for_each(|outline| outline.rows.retain(binds));
        self.relaxation = outline.map(|outline| Box::new(Relaxation::new(outline, self.variables())));
    }

    /// `None` if it has no relaxation.
    pub fn floors(&self) -> Option<Floors> {
        self.relaxation.as_ref().map(|relaxation| relaxation.floors)
    }

    /// Solves the relaxation for a while, and draws the bounds that it gives. Says whether there
    /// is more to do before a decision. While rounding, it is solved only at the root and at a leaf.
    pub(super) fn revise_relaxation(&mut self, is_leaf: bool) -> Result<bool, Halt> {
        let Some(mut relaxation) = self.relaxation.take() else { return Ok(false) };
        let (work, is_before_search): (u64, bool) =
            (relaxation.program.work, self.trail.level() == self.schedule.assumed);
        if std::mem::replace(&mut relaxation.has_left_root, !is_before_search) && is_before_search {
            relaxation.return_to_root();
        }
        if work == 0 {
            relaxation.floors.plain = self.lower(relaxation.goal);
        }
        let outcome: Result<bool, Halt> = if relaxation.dive.is_rounding && !is_before_search && !is_leaf {
            self.read_again(&mut relaxation)
        } else {
            self.solve_relaxation(&mut relaxation)
        };
        if is_before_search && relaxation.standing.is_some() {
            relaxation.floors.relaxed = relaxation.floors.relaxed.max(self.lower(relaxation.goal));
            if relaxation.is_optimal() && relaxation.is_far_from_root() {
                relaxation.root = Some(relaxation.program.clone());
            }
        }
        self.steps += (relaxation.program.work - work) / WORK_PER_STEP;
        self.relaxation =
            relaxation.standing.is_none_or(|last| last.0 != Status::TooLarge).then_some(relaxation);
        outcome
    }

    /// A long inequality is read only so often that it takes no more time than the rest.
    fn read_again(&mut self, relaxation: &mut Relaxation) -> Result<bool, Halt> {
        let length: u64 = relaxation.derived.terms.len() as u64;
        relaxation.standing = None;
        if self.steps < relaxation.next_reading && length > SHORT {
            return Ok(false);
        }
        relaxation.next_reading = self.steps + length;
        self.enforce(&relaxation.derived)
    }

    fn solve_relaxation(&mut self, relaxation: &mut Relaxation) -> Result<bool, Halt> {
        let Relaxation { program, views, standing, .. } = relaxation;
        for (column, &view) in views.iter().enumerate() {
            set_bounds(program, column, near([self.lower(view), self.upper(view)]));
        }
        program.work += views.len() as u64;
        let length: usize = self.trail.events.len();
        let most: f64 =
            self.trail.upper(relaxation.goal) as f64 + relaxation.cost.limits[1].unwrap_or(0) as f64;
        // The margin is for the shift in the costs. A cost that is within it is solved to the end.
        let cutoff: f64 = most + 0.2 + 1e-5 * most.abs();
        let is_solved: bool = program.is_solved();
        let status: Status = program.solve(cutoff, SLICE);
        if standing.is_some_and(|last| last.0 == status && (is_solved || last.1 == length)) {
            return Ok(false);
        }
        *standing = (status != Status::Unfinished).then_some((status, length));
        let multipliers: Vec<(usize, f64)> = match status {
            Status::Unfinished => return Ok(true),
            Status::TooLarge => return Ok(false),
            Status::Infeasible => program.ray(),
            Status::Optimal | Status::TooCostly => program.multipliers(),
        };
        if status == Status::Optimal && relaxation.cut_subtours() {
            relaxation.standing = None;
            return Ok(true);
        }
        let cost: f64 = relaxation.program.cost();
        relaxation.dive.observe(if status == Status::Optimal { cost.min(cutoff) } else { cutoff });
        relaxation.derived =
            relaxation.combine(&multipliers, status != Status::Infeasible).unwrap_or_default();
        self.enforce(&relaxation.derived)
    }
}
