//! Global constraints that are stated outright. One that the solver cannot take whole is decomposed.

use gomt_solver::{Affine, Circuit, Constraint, Cumulative, Form, Interval, Link, Lit, Rational};

use super::{Lowered, Lowering, Refusal};
use crate::term::{Expr, Global, Op, Ty, conjuncts};

/// A global constraint with more arguments, or rows of them, has so many pairs that they would exhaust memory.
const MAX_MEMBERS: usize = 3000;

/// Sizes, demands and offsets are below this, so that a propagator can add up all that it has.
const MAX_AMOUNT: i64 = 1 << 40;

fn within_reason(global: &Expr) -> Lowered<&Expr> {
    let members = match global.op() {
        Op::Global(Global::Allowed(_) | Global::Automaton { .. }) => 0,
        Op::Global(Global::NoOverlapWithSetups(count) | Global::Routes(count)) => *count,
        Op::Global(Global::NoOverlap | Global::Cumulative | Global::NoOverlap2d | Global::Circuit) => {
            global.args().iter().filter(|arg| *arg.ty() != Ty::Bool).count() / 2
        }
        Op::Global(Global::DistinctRows(width)) => global.args().len() / width,
        _ => global.args().len(),
    };
    if members <= MAX_MEMBERS { Ok(global) } else { Err(Refusal::Unsupported) }
}

/// The first `N` lists of equal length that the arguments begin with.
fn columns<const N: usize>(args: &[Expr]) -> [&[Expr]; N] {
    let length = args.len() / N;
    std::array::from_fn(|column| &args[column * length..][..length])
}

fn constants(terms: &[Expr]) -> Option<Vec<i64>> {
    let constant = |term: &Expr| {
        term.as_bool().map(i64::from).or_else(|| gomt_solver::as_bound(term.as_number()?.to_i64()?))
    };
    terms.iter().map(constant).collect()
}

/// Whether a propagator can take it for a variable plus a constant.
fn is_moderate(form: &Form) -> bool {
    form.is_over_integers() && form.constant.abs() < (MAX_AMOUNT << 16).into()
}

impl Lowering {
    /// What a global constraint says, as one formula.
    pub(super) fn decomposition(&mut self, formula: &Expr) -> Lowered<Expr> {
        if !self.decompositions.contains_key(&formula.id()) {
            let parts = within_reason(formula)?.decomposed().map(|part| self.step().map(|()| part));
            let whole = Expr::all(parts.collect::<Lowered<Vec<Expr>>>()?);
            self.decompositions.insert(formula.id(), whole);
        }
        Ok(self.decompositions[&formula.id()].clone())
    }

    pub(super) fn require_global(&mut self, formula: &Expr) -> Lowered<()> {
        let args = formula.args();
        let is_whole = args.iter().all(|arg| matches!(arg.ty(), Ty::Int | Ty::Bool));
        let is_stated = is_whole
            && match *formula.op() {
                Op::Distinct => self.distinct(args, 1)?,
                Op::Global(Global::DistinctRows(width)) => self.distinct(args, width)?,
                Op::Global(Global::NoOverlap) => self.no_overlap(args)?,
                Op::Global(Global::Cumulative) => self.cumulative(args)?,
                Op::Global(Global::NoOverlap2d) => self.bound_rectangles(args).map(|()| false)?,
                Op::Global(Global::Circuit) => self.tour(args).map(|()| true)?,
                Op::Global(Global::Routes(nodes)) => self.routes(args, nodes).map(|()| true)?,
                Op::Global(Global::Inverse(count)) => self.inverse(args.split_at(count)).map(|()| true)?,
                Op::Global(Global::Automaton { length, accepting }) => {
                    self.automaton(args, length, accepting)?
                }
                Op::Global(Global::Allowed(width)) => self.allowed(args.split_at(width))?,
                _ => false,
            };
        if !is_stated {
            for condition in within_reason(formula)?.decomposed() {
                conjuncts([(&condition, true)])
                    .into_iter()
                    .try_for_each(|(part, truth)| self.require(Lit::TRUE, part, truth))?;
            }
        }
        Ok(())
    }

    /// Integers, and Booleans as 0 or 1.
    pub(super) fn numbers(&mut self, terms: &[Expr]) -> Lowered<Vec<Affine>> {
        let number = |term: &Expr| match term.ty() {
            Ty::Bool => self.equivalent(term).map(|lit| self.solver.model.indicator(lit)),
            _ => self.affine(term),
        };
        terms.iter().map(number).collect()
    }

    /// An integer that is known to lie from 0 to a moderate amount.
    fn amount(&mut self, term: &Expr) -> Lowered<Option<Affine>> {
        let form = self.exact(term)?;
        let [low, high] = self.range(&form);
        let is_moderate =
            low.is_some_and(|low| !low.is_negative()) && high.is_some_and(|high| high < MAX_AMOUNT.into());
        is_moderate.then(|| self.affine_of(form)).transpose()
    }

    /// The tasks, unless one may have a negative or a huge size.
    fn intervals(
        &mut self,
        presences: &[Expr],
        starts: &[Expr],
        sizes: &[Expr],
    ) -> Lowered<Option<Vec<Interval>>> {
        let mut tasks = Vec::with_capacity(starts.len());
        for ((presence, start), size) in presences.iter().zip(starts).zip(sizes) {
            self.step()?;
            let start = self.exact(start)?;
            let Some(size) = self.amount(size)?.filter(|_| is_moderate(&start)) else {
                return Ok(None);
            };
            let (present, start) = (self.equivalent(presence)?, self.affine_of(start)?);
            let end = match self.bounds().fixed_value(size) {
                Some(size) => start.plus(size),
                None => self.affine_of(&Form::from(start) + &size.into())?,
            };
            tasks.push(Interval { start, size, end, present });
        }
        Ok(Some(tasks))
    }

    /// A number for each row of `width` cells, which only equal rows share, unless those would be huge.
    fn numbered(&self, cells: Vec<Form>, width: usize) -> Option<Vec<Form>> {
        let (mut rows, mut weight) = (vec![Form::default(); cells.len() / width], Rational::ONE);
        for column in 0..width {
            let own = || cells[column..].iter().step_by(width);
            rows.iter_mut().zip(own()).for_each(|(row, cell)| row.append(cell, &weight));
            if column + 1 < width {
                let ends: Vec<Rational> = own().flat_map(|cell| self.range(cell)).collect::<Option<_>>()?;
                weight *= ends.iter().max()? - ends.iter().min()? + Rational::ONE;
                (weight < MAX_AMOUNT.into()).then_some(())?;
            }
        }
        Some(rows.into_iter().map(Form::tidied).collect())
    }

    fn distinct(&mut self, terms: &[Expr], width: usize) -> Lowered<bool> {
        let cells = terms
            .iter()
            .filter(|term| *term.ty() == Ty::Int)
            .map(|term| self.exact(term))
            .collect::<Lowered<Vec<Form>>>()?;
        let forms = self.numbered(cells, width).unwrap_or_default();
        let fits = !forms.is_empty() && forms.iter().all(is_moderate);
        if fits {
            let numbers = forms.into_iter().map(|form| self.affine_of(form)).collect::<Lowered<_>>()?;
            self.solver.model.add_all_different(numbers);
        }
        Ok(fits)
    }

    fn no_overlap(&mut self, args: &[Expr]) -> Lowered<bool> {
        let [presences, starts, sizes] = columns(args);
        Ok(self
            .intervals(presences, starts, sizes)?
            .map(|tasks| self.solver.model.add_no_overlap(tasks))
            .is_some())
    }

    fn cumulative(&mut self, args: &[Expr]) -> Lowered<bool> {
        let [presences, starts, sizes, demands] = columns(args);
        // A demand of nothing unless some condition holds is a task that is absent unless it does.
        let is_zero = |term: &Expr| term.as_number().is_some_and(|number| number.is_zero());
        let optional = |(presence, demand): (&Expr, &Expr)| match (demand.op(), demand.args()) {
            (Op::Ite, [condition, then, otherwise]) if is_zero(otherwise) => {
                (presence.and(condition), then.clone())
            }
            (Op::Ite, [condition, then, otherwise]) if is_zero(then) => {
                (presence.and(&condition.not()), otherwise.clone())
            }
            _ => (presence.clone(), demand.clone()),
        };
        let (presences, demands): (Vec<Expr>, Vec<Expr>) =
            presences.iter().zip(demands).map(optional).unzip();
        let amounts = demands
            .iter()
            .chain(args.last())
            .map(|term| self.amount(term))
            .collect::<Lowered<Option<Vec<Affine>>>>()?;
        let Some((tasks, amounts)) = self.intervals(&presences, starts, sizes)?.zip(amounts) else {
            return Ok(false);
        };
        let capacity = amounts[tasks.len()];
        self.solver.model.add(Constraint::Cumulative(Cumulative {
            tasks: tasks.into_iter().zip(amounts).collect(),
            capacity,
        }));
        Ok(true)
    }

    /// The rectangles that a line across one axis meets fit side by side along the other.
    fn bound_rectangles(&mut self, args: &[Expr]) -> Lowered<()> {
        let [presences, xs, ys, widths, heights] = columns(args);
        let Some((across, up)) =
            self.intervals(presences, xs, widths)?.zip(self.intervals(presences, ys, heights)?)
        else {
            return Ok(());
        };
        for (along, sideways) in [(&across, &up), (&up, &across)] {
            let ends = |end: fn(&Interval) -> Affine| sideways.iter().map(end);
            let most = |numbers: &mut dyn Iterator<Item = Affine>| {
                numbers
                    .map(|own| Some(self.bounds().finite_upper(own.var)? + own.offset))
                    .collect::<Option<Vec<i64>>>()?
                    .into_iter()
                    .max()
            };
            let span = most(&mut ends(|task| task.end))
                .zip(most(&mut ends(|task| -task.start)))
                .map(|(top, bottom)| top + bottom);
            if let Some(span) = span.filter(|span| (0..MAX_AMOUNT).contains(span)) {
                let tasks = along.iter().zip(sideways).map(|(task, other)| (*task, other.size)).collect();
                self.solver
                    .model
                    .add(Constraint::Cumulative(Cumulative { tasks, capacity: Affine::constant(span) }));
            }
        }
        Ok(())
    }

    fn tour(&mut self, args: &[Expr]) -> Lowered<()> {
        let [presences, successors] = columns(args);
        let (nodes, mut links) = (successors.len(), Vec::new());
        for (from, (presence, successor)) in presences.iter().zip(successors).enumerate() {
            let (present, successor) = (self.equivalent(presence)?, self.affine(successor)?);
            let is_loop = self.solver.model.has_value(successor, from as i64);
            for is_fit in [successor.at_least(0), successor.at_most(nodes as i64 - 1), !is_loop] {
                self.add_clause([!present, is_fit]);
            }
            for to in 0..nodes {
                self.step()?;
                let is_next = self.solver.model.has_value(successor, to as i64);
                links.push(Link {
                    from,
                    to,
                    lit: if to == from { !present } else { self.and(present, is_next) },
                });
            }
        }
        self.solver.model.add_circuit(Circuit { nodes, links, has_depot: false });
        Ok(())
    }

    fn routes(&mut self, arcs: &[Expr], nodes: usize) -> Lowered<()> {
        let link = |(place, arc): (usize, &Expr)| {
            Ok(Link { from: place / nodes, to: place % nodes, lit: self.equivalent(arc)? })
        };
        let links: Vec<Link> = arcs.iter().enumerate().map(link).collect::<Lowered<_>>()?;
        links.first().into_iter().for_each(|at_depot| self.add_clause([!at_depot.lit]));
        self.solver.model.add_circuit(Circuit { nodes, links, has_depot: true });
        Ok(())
    }

    fn inverse(&mut self, (f, g): (&[Expr], &[Expr])) -> Lowered<()> {
        let (f, g) = (self.numbers(f)?, self.numbers(g)?);
        for (own, length) in f.iter().map(|own| (own, g.len())).chain(g.iter().map(|own| (own, f.len()))) {
            self.add_clause([own.at_least(0)]);
            self.add_clause([own.at_most(length as i64 - 1)]);
        }
        for (i, &image) in (0..).zip(&f) {
            for (j, &origin) in (0..).zip(&g) {
                self.step()?;
                let lit = self.solver.model.has_value(image, j);
                self.solver.model.add(Constraint::Value(lit, origin.plus(-i)));
            }
        }
        Ok(())
    }

    /// A state between each two letters, and a table for each step.
    fn automaton(&mut self, args: &[Expr], length: usize, accepting: usize) -> Lowered<bool> {
        let Some(constants) = constants(&args[length..]) else { return Ok(false) };
        let (finals, transitions) = constants[1..].split_at(accepting);
        let (mut state, mut reached) = (Affine::constant(constants[0]), vec![constants[0]]);
        for letter in self.numbers(&args[..length])? {
            self.step()?;
            let taken: Vec<&[i64]> =
                transitions.chunks(3).filter(|own| reached.binary_search(&own[0]).is_ok()).collect();
            reached = taken.iter().map(|own| own[2]).collect();
            reached.sort_unstable();
            let next =
                self.solver.model.add_integer(reached.first().copied(), reached.last().copied()).into();
            self.solver.model.add_allowed(&[state, letter, next], &taken.concat());
            state = next;
        }
        self.solver.model.restrict_to(state, finals.to_vec());
        Ok(true)
    }

    fn allowed(&mut self, (terms, rows): (&[Expr], &[Expr])) -> Lowered<bool> {
        let Some(rows) = constants(rows) else { return Ok(false) };
        let numbers = self.numbers(terms)?;
        self.solver.model.add_allowed(&numbers, &rows);
        Ok(true)
    }
}
