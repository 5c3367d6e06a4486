//! Gives each constraint of a model its propagator.

use super::{DIFFERENCES, Engine, Halt, LINEARS, LRA, Propagator, Step, VALUES, VarKind};
use crate::Budget;
use crate::model::{Affine, Constraint, Form, Inequality, Interval, Linear, Lit, Model, Role};
use crate::propagators::{
    AllDifferentPropagator, CircuitPropagator, CumulativePropagator, DisjunctivePropagator,
    ElementPropagator, ProductPropagator, TablePropagator,
};

/// Bounds alone reason poorly about a sum of several numbers with more values than this, so the simplex joins in.
const WIDE: i64 = 1 << 24;

/// How much of a model an engine has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Loaded {
    clauses: usize,
    constraints: usize,
}

impl Engine {
    /// Takes in what is new in the model. If it is interrupted, it can go on later.
    pub fn load(&mut self, model: &Model, loaded: &mut Loaded, budget: &mut Budget<'_>) -> Step {
        let bounds = model.bounds();
        let is_new =
            (loaded.clauses, loaded.constraints) != (model.clause_count(), model.constraints().len());
        if is_new || self.trail.count() < bounds.count() {
            self.reset();
        }
        for index in self.trail.count()..bounds.count() {
            let var = crate::model::Var::at_index(index);
            self.trail.add_variable(bounds.lower(var), bounds.upper(var));
            self.clauses.add_variable();
            // The user's own variables come before those that follow from them.
            let rank = if self.style.is_shuffled { self.rng.f64() } else { 1.0 / (index + 1) as f64 };
            let rank = if self.style.heeds_relevancy { 1.0 - rank } else { rank };
            self.branching.add_variable(var, bounds, 1e-6 * (rank + f64::from(model.is_input(var))));
            budget.spend(10);
        }
        self.propagators.lra.add_reals(model.real_count());
        if self.style.obeys_user && self.branching.phases.is_empty() {
            self.branching.phases.clone_from(&model.search);
        }
        if model.is_out_of_range() {
            self.root_halt = Some(Halt::OutOfRange);
        }
        while loaded.clauses < model.clause_count() && !budget.is_interrupted() {
            let clause = model.clause(loaded.clauses);
            clause.iter().filter(|_| clause.len() > 1).for_each(|&lit| self.branching.note_literal(lit));
            self.add_clause(clause, 0);
            budget.spend(6 + clause.len() as u64);
            loaded.clauses += 1;
        }
        while loaded.constraints < model.constraints().len() && !budget.is_interrupted() {
            let constraint = &model.constraints()[loaded.constraints];
            self.add_constraint(constraint);
            if let Constraint::AllDifferent(numbers) = constraint {
                // With no literals for their values, a clash shows only once they are fixed. So they
                // are dispatched, as tasks of length 1 would be.
                let is_plain = |own: &&Affine| model.known_value(**own, bounds.min(**own) + 1).is_none();
                for number in numbers.iter().filter(is_plain) {
                    self.branching.set_kind(number.var, VarKind::Placed, &self.trail);
                }
            }
            budget.spend(30);
            loaded.constraints += 1;
        }
        if budget.is_interrupted() { Err(Halt::Paused) } else { Ok(()) }
    }

    fn add_constraint(&mut self, constraint: &Constraint) {
        let propagator: Box<dyn Propagator> = match constraint {
            Constraint::Linear(linear) => return self.add_linear(linear),
            Constraint::Inequality(inequality) => return self.add_inequality(inequality),
            Constraint::Value(lit, number) => {
                self.note_source(VALUES, || Some(constraint.clone()));
                return self.propagators.values.add(*lit, *number);
            }
            Constraint::Element(element) => Box::new(ElementPropagator::new(element)),
            Constraint::Table(table) => Box::new(TablePropagator::new(table)),
            Constraint::AllDifferent(numbers) => Box::new(AllDifferentPropagator::new(numbers)),
            Constraint::Product(numbers) => Box::new(ProductPropagator::new(*numbers)),
            Constraint::Disjunctive(own) => Box::new(DisjunctivePropagator::new(own)),
            Constraint::Cumulative(cumulative) => Box::new(CumulativePropagator::new(cumulative)),
            Constraint::Circuit(circuit) => Box::new(CircuitPropagator::new(circuit)),
        };
        match constraint {
            Constraint::Element(element) => {
                element.cases.iter().for_each(|case| self.branching.note_literal(case.0))
            }
            Constraint::Disjunctive(own) => self.note_tasks(own.tasks.iter(), own.is_redundant),
            Constraint::Cumulative(own) => self.note_tasks(own.tasks.iter().map(|task| &task.0), false),
            _ => {}
        }
        self.add_propagator(propagator, Some(constraint));
    }

    fn note_tasks<'a>(&mut self, tasks: impl Iterator<Item = &'a Interval>, are_ordered: bool) {
        for task in tasks {
            self.branching.note_presence(task.start.var, task.present);
            if !are_ordered {
                self.branching.set_kind(task.start.var, VarKind::Placed, &self.trail);
            }
        }
    }

    pub(super) fn add_linear(&mut self, linear: &Linear) {
        self.branching.note_literal(linear.guard);
        let source = || Some(Constraint::Linear(linear.clone()));
        if let Some((a, b, most)) = linear.as_pair() {
            self.note_source(DIFFERENCES, source);
            self.propagators.differences.add(linear.guard, a, b, most);
            if linear.guard != Lit::TRUE && linear.as_precedence().is_some() {
                [a, b]
                    .into_iter()
                    .for_each(|var| self.branching.set_kind(var, VarKind::Ordered, &self.trail));
            }
            if linear.role == Role::Reified {
                self.add_linear(&linear.converse());
            }
        } else {
            self.note_source(LINEARS, source);
            self.propagators.linears.add(linear, &self.trail);
        }
        if self.style.uses_simplex && self.scope.is_none() {
            let wide = linear.terms.iter().filter(|term| self.trail.width(term.0) > WIDE).count();
            let form = || Form::of_terms(&linear.terms).shifted(-linear.most);
            if wide > 1 {
                let inequality = Inequality { guard: linear.guard, ..Inequality::new(form()) };
                // Differences alone need no simplex, but it must know of them once there is any other sum.
                let is_needed = linear.as_pair().is_none()
                    && (wide > 2
                        || linear.terms.iter().any(|term| term.1 > 1 && self.trail.width(term.0) > WIDE));
                for inequality in self.propagators.lra.offer(inequality, is_needed) {
                    self.add_inequality(&inequality);
                }
            }
        }
    }

    /// States a sum with exact weights, at the root.
    pub fn add_inequality(&mut self, inequality: &Inequality) {
        if self.style.uses_simplex {
            self.reset();
            self.branching.note_literal(inequality.guard);
            self.note_source(LRA, || Some(Constraint::Inequality(inequality.clone())));
            self.propagators.lra.add(inequality);
            if inequality.role == Role::Reified {
                self.add_inequality(&inequality.converse());
            }
        }
    }
}
