//! Branch and cut on the model's linear rows. Where those do not say everything, its bound still
//! holds, and its solutions are hints for an engine to complete.

use super::searcher::Searcher;
use super::{Progress, Worker};
use crate::branches::{Branch, Tree};
use crate::lp::{Column, Program, Row};
use crate::mip::{BranchAndCut, Decision, Status, Subtree};
use crate::model::{Delta, Form, Hint, Lit, Model, Solution, Unknown, Var};
use crate::relaxation::linearize;
use crate::shared::Shared;
use crate::{Budget, Rational};

/// Of more open nodes than this, only their ancestors are saved.
const MAX_SAVED_BRANCHES: usize = 50_000;

pub(super) struct BranchAndCutWorker {
    searcher: Searcher,
    is_heuristic: bool,
    search: Option<BranchAndCut>,
    version: Option<u64>,
    /// Whether it may take up its process's branches, and whether its tree stands for them.
    takes_branches: bool,
    has_branches: bool,
}

/// The integers come first, with the constant, and then the reals.
fn terms_of(form: &Form, model: &Model) -> Vec<(usize, Rational)> {
    let column = |unknown: Unknown| match unknown {
        Unknown::Integer(var) => var.index(),
        Unknown::Real(var) => model.bounds().count() + var.index(),
    };
    form.terms.iter().map(|(unknown, weight)| (column(*unknown), weight.clone())).collect()
}

/// A strict inequality is taken for its closure. One under a guard is kept if the bounds give it a big M.
fn program_of(model: &Model, objective: &Form) -> Program {
    let bounds = model.bounds();
    let integer = |var: Var| Column {
        lower: bounds.finite_lower(var).map(Into::into),
        upper: bounds.finite_upper(var).map(Into::into),
        is_integer: true,
        cost: Rational::ZERO,
    };
    let mut columns: Vec<Column> = (0..bounds.count()).map(Var::at_index).map(integer).collect();
    columns.resize(bounds.count() + model.real_count(), Column::default());
    terms_of(objective, model).into_iter().for_each(|(column, cost)| columns[column].cost = cost);
    let exact = |row: crate::relaxation::Row| Row {
        terms: row.terms.iter().map(|&(var, weight)| (var.index(), weight.into())).collect(),
        lower: row.lower.map(Into::into),
        upper: row.upper.map(Into::into),
    };
    let mut rows: Vec<Row> = linearize(model, true).into_iter().map(exact).collect();
    let row_of =
        |form: &Form| Row { terms: terms_of(form, model), lower: None, upper: Some(-&form.constant) };
    let sure: Vec<Row> =
        model.inequalities().filter(|own| own.guard == Lit::TRUE).map(|own| row_of(&own.form)).collect();
    let (singles, sums): (Vec<Row>, Vec<Row>) = sure.into_iter().partition(|row| row.terms.len() == 1);
    singles.iter().for_each(|row| tighten(&mut columns, row, false));
    let mut implied = columns.clone();
    if model.inequalities().any(|own| own.guard != Lit::TRUE) {
        (0..3).flat_map(|_| &sums).for_each(|row| tighten(&mut implied, row, true));
    }
    for own in model.inequalities().filter(|own| own.guard != Lit::TRUE) {
        let greatest =
            extreme(&implied, terms_of(&own.form, model).iter(), true).map(|most| most + &own.form.constant);
        if let Some((excess, is_off)) = greatest.zip(bounds.indicator(!own.guard)) {
            rows.push(row_of(&(&own.form - &Form::from(is_off).scaled(&excess.max(Rational::ZERO)))));
        }
    }
    rows.extend(merge_opposites(sums));
    Program { columns, rows }
}

/// The least of a sum, or if `is_high` the greatest, within the columns' bounds.
fn extreme<'a>(
    columns: &[Column],
    terms: impl Iterator<Item = &'a (usize, Rational)>,
    is_high: bool,
) -> Option<Rational> {
    let end = |(column, weight): &(usize, Rational)| {
        let Column { lower, upper, .. } = &columns[*column];
        Some(if weight.is_positive() == is_high { upper } else { lower }.as_ref()? * weight)
    };
    terms.map(end).sum()
}

/// Gives the columns of a short row the bounds that it implies; with `only_missing`, only where they have none.
fn tighten(columns: &mut [Column], row: &Row, only_missing: bool) {
    for (column, weight) in row.terms.iter().filter(|_| row.terms.len() <= 50) {
        let rest = extreme(columns, row.terms.iter().filter(|term| term.0 != *column), false);
        let Some(limit) = row.upper.as_ref().zip(rest).map(|(upper, rest)| (upper - rest) / weight) else {
            continue;
        };
        let end =
            if weight.is_positive() { &mut columns[*column].upper } else { &mut columns[*column].lower };
        if end.as_ref().is_none_or(|known| !only_missing && (limit < *known) == weight.is_positive()) {
            *end = Some(limit);
        }
    }
}

/// The two sides of an equation come one after the other.
fn merge_opposites(mut rows: Vec<Row>) -> Vec<Row> {
    rows.dedup_by(|next, kept| {
        let is_opposite = kept.lower.is_none()
            && next.terms.len() == kept.terms.len()
            && next.terms.iter().zip(&kept.terms).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1);
        if is_opposite {
            kept.lower = next.upper.as_ref().map(|upper| -upper);
        }
        is_opposite
    });
    rows
}

fn branch_of(Subtree { decisions, least }: Subtree, offset: &Rational) -> Branch {
    let literal = |Decision { column, is_upper, value }| {
        if is_upper { Var::at_index(column).at_most(value) } else { Var::at_index(column).at_least(value) }
    };
    Branch { cube: decisions.into_iter().map(literal).collect(), least: least.map(|least| least + offset) }
}

fn subtree_of(Branch { cube, least }: Branch, offset: &Rational) -> Subtree {
    let decision = |Lit { var, bound }| Decision {
        column: var.index(),
        is_upper: !var.is_negation(),
        value: bound * var.sign(),
    };
    Subtree { decisions: cube.into_iter().map(decision).collect(), least: least.map(|least| least - offset) }
}

/// Whether all that the search has passed over is beyond the cutoff. Its incumbent may be no solution of the model.
fn is_faithful(search: &BranchAndCut, shared: &Shared) -> bool {
    let passed = search.cutoff().map(|cutoff| Delta::new(cutoff + &shared.problem.objective.constant, -1));
    passed.is_none_or(|passed| shared.board().cutoff.as_ref().is_some_and(|cutoff| *cutoff <= passed))
}

impl BranchAndCutWorker {
    pub fn new(searcher: Searcher, is_heuristic: bool) -> Self {
        Self {
            searcher,
            is_heuristic,
            search: None,
            version: None,
            takes_branches: !is_heuristic,
            has_branches: false,
        }
    }

    fn start(&self, shared: &Shared, budget: &mut Budget<'_>) -> BranchAndCut {
        let program = program_of(&shared.problem.model, &shared.problem.objective);
        budget.spend(10 * shared.problem.model.size() as u64);
        let start = if self.is_heuristic { BranchAndCut::heuristic } else { BranchAndCut::new };
        start(program, shared.params.seed + u64::from(self.is_heuristic))
    }

    /// Offers the incumbent if it is a solution, and else one with its integers. Says whether it was one.
    fn publish(
        &mut self,
        values: &[Rational],
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<bool, Progress> {
        let model = &shared.problem.model;
        let (integers, reals) = values.split_at(model.bounds().count());
        let Some(integers) = integers.iter().map(|value| crate::as_bound(value.to_i64()?)).collect() else {
            return Ok(false);
        };
        let solution = Solution { integers, reals: reals.to_vec() };
        budget.spend(3 * model.size() as u64);
        if model.is_solution(&solution) {
            shared.offer(solution, self.searcher.name);
            return Ok(true);
        }
        let hint: Hint = model
            .bounds()
            .vars()
            .filter(|&var| model.is_input(var))
            .map(|var| (var, solution.value(var)))
            .collect();
        self.searcher.load(shared, budget)?;
        self.searcher.repair(&hint, shared, budget);
        Ok(false)
    }

    /// Takes up its process's branches, tells their bound, and gives some away if it is asked to.
    fn trade_branches(&mut self, search: &mut BranchAndCut, shared: &Shared) {
        let offset = &shared.problem.objective.constant;
        let is_faithful = is_faithful(search, shared);
        let mut holding = shared.holding(Tree::Relaxation);
        if !holding.branches.is_empty() {
            search.assign(holding.branches.drain(..).map(|branch| subtree_of(branch, offset)).collect());
            self.has_branches = true;
        } else if self.has_branches && is_faithful {
            if holding.is_asked {
                let given = search.give_away();
                holding.is_asked = given.is_empty();
                holding.update.given.extend(given.into_iter().map(|subtree| branch_of(subtree, offset)));
            }
            holding.update.least = search.least_of_subtrees().map(|least| least + offset);
        }
    }

    fn advance(
        &mut self,
        search: &mut BranchAndCut,
        shared: &Shared,
        budget: &mut Budget<'_>,
    ) -> Result<(), Progress> {
        let offset = &shared.problem.objective.constant;
        if self.version.replace(shared.version()) != self.version {
            let (cutoff, best) = {
                let board = shared.board();
                (board.cutoff.clone(), board.best.clone())
            };
            if let Some(Solution { integers, reals }) =
                best.as_ref().filter(|best| best.worker != self.searcher.name).map(|best| &best.solution)
            {
                search.offer(&Vec::from_iter(
                    integers.iter().map(|&value| value.into()).chain(reals.iter().cloned()),
                ));
                budget.spend(3 * shared.problem.model.size() as u64);
            }
            cutoff
                .into_iter()
                .filter(|cutoff| cutoff.tiny.is_negative())
                .for_each(|cutoff| search.set_cutoff(cutoff.real - offset));
        }
        if self.takes_branches {
            self.trade_branches(search, shared);
        }
        let status = search.run(budget);
        if let Some(values) =
            search.incumbent().filter(|_| matches!(status, Status::Improved | Status::Unbounded))
        {
            self.publish(values, shared, budget)?;
        }
        search.bound().into_iter().for_each(|least| shared.raise_bound(least + offset, self.searcher.name));
        match status {
            Status::Paused | Status::Improved => return Ok(()),
            Status::Idle if is_faithful(search, shared) => {
                if std::mem::take(&mut self.has_branches) {
                    shared.holding(Tree::Relaxation).update.open = Some(Vec::new());
                }
                return Err(Progress::Waiting);
            }
            // It cannot close its branches, but a search of the whole still gives a bound.
            Status::Idle => {
                *search = self.start(shared, budget);
                (self.takes_branches, self.has_branches, self.version) = (false, false, None);
                return Ok(());
            }
            Status::Exhausted if search.bound().is_none() && search.incumbent().is_none() => {
                shared.exhaust(self.searcher.name)
            }
            Status::Unbounded if shared.best().is_some() => shared.call_for_help(),
            Status::Exhausted | Status::Unbounded | Status::Failed => {}
        }
        Err(Progress::Retired)
    }
}

impl Worker for BranchAndCutWorker {
    fn name(&self) -> &'static str {
        self.searcher.name
    }

    fn has_branch(&self) -> bool {
        self.has_branches
    }

    fn take_stock(&self, shared: &Shared) {
        let search = self.search.as_ref().filter(|search| self.has_branches && is_faithful(search, shared));
        let Some(subtrees) = search.and_then(BranchAndCut::open_subtrees) else { return };
        let open = subtrees.map(|subtree| branch_of(subtree, &shared.problem.objective.constant)).collect();
        // No branch at all would say that it is idle, which it has yet to find out.
        let open = Some(Branch::coarsened(open, MAX_SAVED_BRANCHES)).filter(|open| !open.is_empty());
        shared.holding(Tree::Relaxation).update.open = open;
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        let mut search = self.search.take().unwrap_or_else(|| self.start(shared, budget));
        let mut progress = Ok(());
        while progress.is_ok() && !budget.is_over() {
            progress = self.advance(&mut search, shared, budget);
        }
        self.search = Some(search);
        progress
    }
}
