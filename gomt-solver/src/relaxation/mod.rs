//! A linear relaxation that bounds the cost, fixes variables by reduced cost, and leads the search.
//!
//! The floating-point simplex only proposes multipliers. They are rounded to integers, and the rows
//! are added up with them exactly, so the sum is a true inequality whatever they were. It is then
//! propagated and explained as any other (as in CP-SAT: Perron, Didier and Gay).

mod branching;
mod completions;
mod dimensions;
mod program;
mod rows;
mod subtours;

use branching::PseudoCosts;
use completions::Machine;
pub(crate) use dimensions::dimensions;
pub(crate) use program::{least_values, program_of};
pub(crate) use rows::{Extent, Row, linearize};
use subtours::Subtours;
pub(crate) use subtours::minimum_cuts;

use crate::Budget;
use crate::engine::{Context, Halt, Inference, Priority, Propagator, Step, Subscriptions, Trail};
use crate::lp::{Simplex, Status};
use crate::model::{Affine, Bounds, Constraint, Linear, Lit, MAX_TOTAL_WEIGHT, Var};
use crate::problem::Problem;
use crate::propagators::linear;

/// A row that is exceeded by less, for each unit of its norm, is taken to hold.
const VIOLATION: f64 = 1e-4;

/// The most rounds of new rows at the root and at another node, and the most rows that one adds.
const ROOT_ROUNDS: u32 = 100;
const NODE_ROUNDS: u32 = 3;
const ROWS_PER_ROUND: usize = 300;

/// A row that has been slack for so many solves goes back to the pool.
const MAX_IDLE: u32 = 40;

/// What one solve below the root may take.
const NODE_TICKS: u64 = 300_000;

/// The program is made anew without its fixed columns once they are this share of all.
const REBUILDING_SHARE: f64 = 0.25;

/// Multipliers are scaled by no more than 2 to this power.
const MAX_SCALE: i32 = 32;

struct Active {
    row: Row,
    idle: u32,
}

pub(crate) struct Relaxation {
    simplex: Simplex,
    /// By column: its variable, and the bounds that the simplex has for it.
    columns: Vec<(Var, i64, i64)>,
    /// By variable: its column, and its value in the last solve or at the root.
    column_of: Vec<Option<u32>>,
    values: Vec<f64>,
    /// By variable: whether a row or the cost has it.
    is_used: Vec<bool>,
    active: Vec<Active>,
    /// The rows that are added only once they are violated.
    pool: Vec<Row>,
    subtours: Vec<Subtours>,
    machines: Vec<Machine>,
    /// The cost, which is at most `total`.
    cost: Vec<(Var, i64)>,
    total: Var,
    /// Whether `values` are optimal for the bounds in `columns`, and the cost that they have.
    is_solved: bool,
    objective: f64,
    /// What the columns that were left out add to the simplex's objective.
    offset: f64,
    root_rounds: u32,
    /// The sums that inferences rest on, each with its level.
    lemmas: Vec<(usize, Linear)>,
    pseudo_costs: PseudoCosts,
    /// By variable, and zero between uses.
    scratch: Vec<i128>,
}

fn float(bound: i64) -> f64 {
    if bound.abs() > crate::LIMIT { bound as f64 * f64::INFINITY } else { bound as f64 }
}

fn value_of(number: Affine, values: &[f64]) -> f64 {
    values[number.var.index()] * number.var.sign() as f64 + number.offset as f64
}

impl Row {
    /// By how much the values exceed it, for each unit of its norm.
    fn violation(&self, values: &[f64]) -> f64 {
        let activity: f64 = self.terms.iter().map(|&(var, weight)| values[var.index()] * weight as f64).sum();
        let excess = self
            .upper
            .map_or(0.0, |upper| activity - upper as f64)
            .max(self.lower.map_or(0.0, |lower| lower as f64 - activity));
        if excess > 0.0 {
            excess / self.terms.iter().map(|term| (term.1 as f64).powi(2)).sum::<f64>().sqrt()
        } else {
            0.0
        }
    }
}

impl Relaxation {
    /// `None` unless the cost is whole, and there is a row to bound it with.
    pub fn new(problem: &Problem, budget: &mut Budget<'_>) -> Option<Self> {
        let (whole, model) = (problem.whole.as_ref()?, &problem.model);
        budget.spend(10 * model.size() as u64);
        // A makespan gains nothing from their cuts that the machines' loads do not give.
        let machines = if whole.terms.len() > 1 { Machine::all(model) } else { Vec::new() };
        let rows =
            Some(linearize(model, Extent::Strong)).filter(|rows| !rows.is_empty() || !machines.is_empty())?;
        let mut is_used = vec![false; model.bounds().count()];
        machines.iter().flat_map(Machine::starts).for_each(|start| is_used[start.var.index()] = true);
        rows.iter()
            .flat_map(|row| &row.terms)
            .chain(&whole.terms)
            .for_each(|term| is_used[term.0.index()] = true);
        let (equations, pool): (Vec<Row>, Vec<Row>) =
            rows.into_iter().partition(|row| row.lower == row.upper);
        let circuits = model
            .constraints()
            .iter()
            .filter_map(|own| if let Constraint::Circuit(own) = own { Some(own) } else { None });
        let count = model.bounds().count();
        let mut own = Self {
            simplex: Simplex::new(),
            columns: Vec::new(),
            column_of: vec![None; count],
            is_used,
            values: vec![0.0; count],
            active: equations.into_iter().map(|row| Active { row, idle: 0 }).collect(),
            pool,
            subtours: circuits.filter_map(|circuit| Subtours::new(circuit, model)).collect(),
            machines,
            cost: whole.terms.clone(),
            total: whole.total,
            is_solved: false,
            objective: 0.0,
            offset: 0.0,
            root_rounds: 0,
            lemmas: Vec::new(),
            pseudo_costs: PseudoCosts::new(count),
            scratch: vec![0; count + 1],
        };
        for circuit in model.constraints().iter().filter(|own| matches!(own, Constraint::Circuit(_))) {
            circuit.for_each_lock(|var| own.is_used[var.index()] = true);
        }
        own.rebuild(model.bounds());
        Some(own)
    }

    /// Makes the program from the active rows, on the variables that are open at the root.
    fn rebuild(&mut self, root: &Bounds) {
        (self.simplex, self.is_solved, self.offset) = (Simplex::new(), false, 0.0);
        self.columns.clear();
        let mut costs = vec![0.0; self.values.len()];
        self.cost.iter().for_each(|&(var, weight)| costs[var.index()] = (weight * var.sign()) as f64);
        for (index, cost) in costs.into_iter().enumerate() {
            let (var, column) = (Var::at_index(index), self.columns.len() as u32);
            let (low, high) = if self.is_used[index] { (root.lower(var), root.upper(var)) } else { (0, 0) };
            (self.column_of[index], self.values[index]) = ((low < high).then_some(column), low as f64);
            if low < high {
                self.simplex.add_column(cost, float(low), float(high));
                self.columns.push((var, low, high));
            } else {
                self.offset += cost * low as f64;
            }
        }
        std::mem::take(&mut self.active).into_iter().for_each(|active| self.activate(active.row));
    }

    fn activate(&mut self, row: Row) {
        let (mut terms, mut fixed) = (Vec::new(), 0.0);
        for &(var, weight) in &row.terms {
            match self.column_of[var.index()] {
                Some(column) => terms.push((column as usize, weight as f64)),
                None => fixed += self.values[var.index()] * weight as f64,
            }
        }
        if !terms.is_empty() {
            let side = |side: Option<i128>, far: f64| side.map_or(far, |side| side as f64 - fixed);
            self.simplex.add_row(&terms, side(row.lower, f64::NEG_INFINITY), side(row.upper, f64::INFINITY));
            self.active.push(Active { row, idle: 0 });
        }
    }

    /// Gives the simplex the trail's bounds.
    fn follow_bounds(&mut self, context: &mut Context<'_, '_>) {
        context.spend(self.columns.len() / 4);
        for (column, (var, low, high)) in self.columns.iter_mut().enumerate() {
            let (new_low, new_high, value) =
                (context.lower(*var), context.upper(*var), self.values[var.index()]);
            if (new_low, new_high) != (*low, *high) {
                self.is_solved &= new_low >= *low
                    && new_high <= *high
                    && (new_low as f64 - 1e-9..new_high as f64 + 1e-9).contains(&value);
                (*low, *high) = (new_low, new_high);
                self.simplex.set_bounds(column, float(new_low), float(new_high));
            }
        }
    }

    /// Adds the rows that the values violate most, and drops those that have long been slack. Says whether it added any.
    fn separate(&mut self, context: &mut Context<'_, '_>) -> bool {
        context.spend(self.pool.iter().map(|row| 1 + row.terms.len() / 4).sum());
        let scored = self.pool.iter().enumerate().map(|(place, row)| (row.violation(&self.values), place));
        let mut violated: Vec<(f64, usize)> = scored.filter(|own| own.0 > VIOLATION).collect();
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        violated.truncate(ROWS_PER_ROUND.max(self.active.len() / 2));
        violated.sort_by_key(|own| std::cmp::Reverse(own.1));
        let mut rows: Vec<Row> = violated.into_iter().map(|own| self.pool.swap_remove(own.1)).collect();
        if rows.is_empty() || context.level() == 0 {
            for own in &mut self.subtours {
                let ticks = own.separate(&self.values, &context.root, &mut rows);
                context.spend(ticks);
            }
            for own in &mut self.machines {
                let ticks = own.separate(&self.values, &context.root, &mut rows);
                context.spend(ticks);
            }
        }
        if rows.is_empty() {
            return false;
        }
        let is_stale: Vec<bool> = (0..)
            .zip(&self.active)
            .map(|(row, own)| own.idle > MAX_IDLE && self.simplex.is_row_basic(row))
            .collect();
        if is_stale.contains(&true) {
            self.simplex.remove_rows(&is_stale);
            let mut is_stale = is_stale.into_iter();
            self.pool
                .extend(self.active.extract_if(.., |_| is_stale.next() == Some(true)).map(|own| own.row));
        }
        let known = self.active.len();
        rows.into_iter().for_each(|row| self.activate(row));
        self.active.len() > known
    }

    /// The rows added up by these multipliers, which are signed as duals, with the cost if it `has_cost`.
    fn combine(
        &mut self,
        multiplier: impl Fn(&Simplex, usize) -> f64,
        has_cost: bool,
        root: &Bounds,
    ) -> Option<Linear> {
        let used = (0..self.active.len())
            .map(|row| (row, multiplier(&self.simplex, row)))
            .filter(|own| own.1.abs() > 1e-11);
        let used: Vec<(usize, f64)> = used.collect();
        let norm = |terms: &[(Var, i64)]| terms.iter().map(|term| term.1.abs() as f64).sum::<f64>();
        let weight = used.iter().map(|own| own.1.abs() * norm(&self.active[own.0].row.terms)).sum::<f64>()
            + norm(&self.cost)
            + 1.0;
        let exponent = ((MAX_TOTAL_WEIGHT as f64 / 4.0 / weight).log2().floor() as i32).min(MAX_SCALE);
        let scale = (weight.is_finite() && exponent >= 0).then(|| 1_i128 << exponent)?;
        let (mut most, mut touched) = (0_i128, Vec::new());
        let mut add = |var: Var, weight: i128| {
            let own = &mut self.scratch[var.index()];
            touched.extend((*own == 0).then(|| var.positive()));
            *own += weight * i128::from(var.sign());
        };
        for (row, multiplier) in used {
            let (row, factor) = (&self.active[row].row, -(multiplier * scale as f64).round() as i128);
            let side = if factor > 0 { row.upper } else { row.lower };
            if let Some(sum) = side
                .and_then(|side| side.checked_mul(factor)?.checked_add(most))
                .filter(|sum| sum.abs() < 1 << 122)
            {
                most = sum;
                row.terms.iter().for_each(|&(var, weight)| add(var, factor * i128::from(weight)));
            }
        }
        if has_cost {
            self.cost
                .iter()
                .chain([&(-self.total, 1)])
                .for_each(|&(var, weight)| add(var, scale * i128::from(weight)));
        }
        let mut terms = Vec::new();
        for var in touched {
            let (var, weight) = var.weighted(std::mem::take(&mut self.scratch[var.index()]) as i64);
            // A term that can add next to nothing is taken at its least.
            if i128::from(weight) * i128::from(root.width(var)) <= scale >> 16 {
                most -= i128::from(weight) * i128::from(root.lower(var));
            } else {
                terms.push((var, weight));
            }
        }
        terms.sort_by_key(|term| std::cmp::Reverse(term.1));
        Some(Linear::new(terms, most))
    }

    /// Propagates what the last solve proposes.
    fn conclude(&mut self, status: Status, context: &mut Context<'_, '_>) -> Step {
        context.spend(
            self.active.iter().map(|own| 1 + own.row.terms.len() / 4).sum::<usize>() + self.cost.len(),
        );
        let lemma = match status {
            Status::Infeasible => self.combine(Simplex::farkas, false, &context.root),
            _ => self.combine(Simplex::dual, true, &context.root),
        };
        let Some((room, lemma)) = lemma.and_then(|own| Some((own.most - context.least(&own.terms)?, own)))
        else {
            return Ok(());
        };
        let (note, before) = (self.lemmas.len() as u32, context.events.len());
        context.rely_on(|| Constraint::Linear(lemma.clone()));
        let step = if room < 0 {
            context.infer(Lit::FALSE, note)
        } else {
            linear::tighten(&lemma.terms, room, note, context)
        };
        if step.is_err() || context.events.len() > before {
            self.lemmas.push((context.level(), lemma));
        }
        step
    }

    /// With loads or times along routes, learned clauses prove more than the relaxation does. So
    /// below the root it is kept cheap: no cuts, and no strong branching.
    fn is_lean(&self) -> bool {
        self.subtours.iter().any(Subtours::has_dimensions)
    }

    fn cutoff(&self, bounds: &Bounds) -> f64 {
        float(bounds.upper(self.total)) - self.offset + 0.01
    }
}

impl Propagator for Relaxation {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        self.columns.iter().for_each(|column| to.bounds(column.0));
        to.upper(self.total);
        to.set_priority(Priority::Last);
        to.backtracks();
        to.decisions();
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        let is_root = context.level() == 0;
        if is_root {
            let fixed = self.columns.iter().filter(|column| context.is_fixed(column.0)).count();
            if fixed as f64 > REBUILDING_SHARE * self.columns.len() as f64 {
                self.rebuild(context);
            }
        }
        self.follow_bounds(context);
        if self.is_solved && !is_root {
            return Ok(());
        }
        for round in 0.. {
            let (cutoff, limit) = (self.cutoff(context), if is_root { u64::MAX } else { NODE_TICKS });
            let status = context.budget.share(limit, |budget| self.simplex.solve(cutoff, budget));
            self.is_solved = status == Status::Optimal;
            match status {
                Status::Paused if context.budget.is_over() => return Err(Halt::Paused),
                Status::Paused | Status::Unbounded | Status::Failed => return Ok(()),
                Status::Infeasible | Status::Cutoff => {
                    self.pseudo_costs.observe(cutoff + self.offset);
                    return self.conclude(status, context);
                }
                Status::Optimal => {}
            }
            (0..)
                .zip(&self.columns)
                .for_each(|(column, own)| self.values[own.0.index()] = self.simplex.value(column));
            for (row, own) in self.active.iter_mut().enumerate() {
                own.idle = if own.row.lower != own.row.upper && self.simplex.is_row_basic(row) {
                    own.idle + 1
                } else {
                    0
                };
            }
            context.spend(self.columns.len() / 2 + self.active.len());
            self.objective = self.simplex.objective() + self.offset;
            self.root_rounds += u32::from(is_root);
            let may_go_on =
                round < NODE_ROUNDS && !self.is_lean() || is_root && self.root_rounds < ROOT_ROUNDS;
            if !may_go_on || self.objective - self.offset > cutoff || !self.separate(context) {
                break;
            }
        }
        self.pseudo_costs.observe(self.objective);
        self.conclude(Status::Optimal, context)
    }

    fn explain(&self, Inference { lit, note, time }: Inference, trail: &Trail, reason: &mut Vec<Lit>) {
        let lemma = &self.lemmas[note as usize].1;
        linear::explain(&lemma.terms, lemma.most, Some(lit), time, trail, reason);
    }

    fn backtrack(&mut self, level: usize, _: &Trail) {
        while self.lemmas.pop_if(|lemma| lemma.0 > level || lemma.0 == 0).is_some() {}
        self.pseudo_costs.forget_branch();
        self.is_solved = false;
    }

    fn advise(&mut self, context: &mut Context<'_, '_>) -> Option<Lit> {
        if !self.is_solved {
            self.follow_bounds(context);
            let cutoff = self.cutoff(context);
            (context.budget.share(NODE_TICKS, |budget| self.simplex.solve(cutoff, budget))
                == Status::Optimal)
                .then_some(())?;
            (0..)
                .zip(&self.columns)
                .for_each(|(column, own)| self.values[own.0.index()] = self.simplex.value(column));
            (self.objective, self.is_solved) = (self.simplex.objective() + self.offset, true);
        }
        self.branch(context)
    }
}
