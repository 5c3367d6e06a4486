//! One step of presolve: what the rules have decided, and the model that comes of it.

use super::Presolved;
use super::postsolve::{Postsolve, Step};
use crate::Budget;
use crate::model::{Affine, Form, Lit, Mapping, Model, RealVar, Var, as_bound};

/// The rules add to the model directly, and note here what is to leave it.
pub(super) struct Rewrite<'a> {
    pub model: &'a mut Model,
    pub objective: &'a mut Form,
    pub postsolve: &'a mut Postsolve,
    /// By variable: what it equals, as a forest.
    parents: Vec<Affine>,
    /// If the reals are to go: what each equals.
    pub real_images: Option<Vec<Form>>,
    dropped_clauses: Vec<bool>,
    dropped_constraints: Vec<bool>,
    /// Clauses that have been resolved away, each with the literal to make true if nothing else satisfies it.
    pub eliminated: Vec<(Lit, Vec<Lit>)>,
    has_changed: bool,
}

fn mark(flags: &mut Vec<bool>, place: usize) {
    flags.resize(flags.len().max(place + 1), false);
    flags[place] = true;
}

impl<'a> Rewrite<'a> {
    pub fn new(Presolved { model, objective, postsolve }: &'a mut Presolved) -> Self {
        Self {
            parents: (0..model.bounds().count()).map(|index| Var::at_index(index).into()).collect(),
            model,
            objective,
            postsolve,
            real_images: None,
            dropped_clauses: Vec::new(),
            dropped_constraints: Vec::new(),
            eliminated: Vec::new(),
            has_changed: false,
        }
    }

    pub fn drop_clause(&mut self, place: usize) {
        mark(&mut self.dropped_clauses, place);
        self.has_changed = true;
    }

    pub fn drop_constraint(&mut self, place: usize) {
        mark(&mut self.dropped_constraints, place);
        self.has_changed = true;
    }

    pub fn fix(&mut self, var: Var, value: i64) {
        self.model.add_clause([var.at_most(value)]);
        self.model.add_clause([var.at_least(value)]);
    }

    fn root(&mut self, number: Affine) -> Affine {
        let mut root = number;
        let mut parent = |var: Var| self.parents.get(var.index()).copied().unwrap_or(var.into());
        while parent(root.var.positive()).var != root.var.positive() {
            root = Mapping(&mut parent).affine(root);
            // Each link is short, but a chain of them need not be.
            if as_bound(root.offset).is_none() {
                self.model.mark_out_of_range();
                return number;
            }
        }
        if let Some(parent) = self.parents.get_mut(number.var.index()) {
            let own = root.plus(-number.offset);
            *parent = if number.var.is_negation() { -own } else { own };
        }
        root
    }

    /// Lets one variable stand for both of two numbers that the model holds equal.
    pub fn merge(&mut self, a: Affine, b: Affine) {
        let (a, b) = (self.root(a), self.root(b));
        // The older variable stays, turned as it is.
        let (kept, gone) = if a.var < b.var { (a, b) } else { (b, a) };
        let image = kept.plus(-gone.offset);
        if kept.var.index() != gone.var.index()
            && gone.var.index() < self.parents.len()
            && as_bound(8 * i128::from(image.offset)).is_some()
        {
            self.parents[gone.var.index()] = if gone.var.is_negation() { -image } else { image };
            self.has_changed = true;
        } else if kept.var == gone.var && image.offset != 0 {
            self.model.add_clause([]);
        }
    }

    /// States that two literals are equivalent, and merges them if both are Booleans.
    pub fn merge_literals(&mut self, a: Lit, b: Lit) {
        let bounds = self.model.bounds();
        let ones =
            bounds.indicator(a).zip(bounds.indicator(b)).filter(|_| bounds.is_open(a) && bounds.is_open(b));
        self.model.add_equivalence(a, b);
        if let Some((a, b)) = ones {
            self.merge(a, b);
        }
    }

    /// Makes the model anew, without what is fixed, merged or dropped.
    pub fn finish(mut self, budget: &mut Budget<'_>) {
        let has_fixed = self.model.bounds().vars().any(|var| self.model.bounds().is_fixed(var));
        if !self.has_changed && !has_fixed || self.model.is_infeasible() || self.model.is_out_of_range() {
            return;
        }
        let roots: Vec<Affine> =
            (0..self.model.bounds().count()).map(|index| self.root(Var::at_index(index).into())).collect();
        for var in self.model.bounds().vars().filter(|&var| roots[var.index()].var != var) {
            for (own, root) in [(var, roots[var.index()]), (-var, -roots[var.index()])] {
                if let Some(upper) = self.model.bounds().finite_upper(own) {
                    self.model.add_clause([root.at_most(upper)]);
                }
            }
            if self.model.is_input(var) {
                self.model.mark_input(roots[var.index()].var);
            }
        }
        if self.model.is_infeasible() || self.model.is_out_of_range() {
            return;
        }
        let (old, mut new) = (&*self.model, Model::default());
        let bounds = old.bounds();
        let mut images = vec![Affine::constant(0)];
        for var in bounds.vars() {
            let image = if roots[var.index()].var != var {
                Mapping(&mut |var: Var| images[var.index()]).affine(roots[var.index()])
            } else if let Some(value) = bounds.fixed_value(var.into()) {
                Affine::constant(value)
            } else {
                new.add_integer(bounds.finite_lower(var), bounds.finite_upper(var)).into()
            };
            if old.is_input(var) {
                new.mark_input(image.var);
            }
            images.push(image);
        }
        let mut image = |var: Var| images[var.index()];
        let real_images: Option<Vec<Form>> = self
            .real_images
            .map(|forms| forms.iter().map(|form| form.mapped(&mut image, &mut Form::from)).collect());
        if real_images.is_none() {
            (0..old.real_count()).for_each(|_| _ = new.add_real());
        }
        let mut real_image = |var: RealVar| {
            real_images.as_ref().map_or_else(|| var.into(), |forms| forms[var.index()].clone())
        };
        let is_kept = |dropped: &[bool], place: usize| dropped.get(place) != Some(&true);
        let constraints =
            || old.constraints().iter().enumerate().filter(|own| is_kept(&self.dropped_constraints, own.0));
        for place in (0..old.clause_count()).filter(|&place| is_kept(&self.dropped_clauses, place)) {
            new.add_clause(old.clause(place).iter().map(|&lit| Mapping(&mut image).lit(lit)));
        }
        for (_, constraint) in constraints() {
            let mapped = constraint.mapped(&mut image, &mut real_image);
            new.add(mapped);
            budget.spend(20);
            if budget.is_interrupted() {
                return;
            }
        }
        new.search = std::mem::take(&mut self.model.search);
        new.search
            .iter_mut()
            .flat_map(|phase| &mut phase.vars)
            .for_each(|var| *var = Mapping(&mut image).affine(*var));
        budget.spend(3 * new.size() as u64);
        *self.objective = self.objective.mapped(&mut image, &mut real_image);
        *self.model = new;
        self.postsolve.steps.push(Step { images, real_images, eliminated: self.eliminated });
    }
}
