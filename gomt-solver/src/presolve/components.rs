//! Solves the small parts of a model that share no variable with the rest. It drops solutions.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Partition, Rewrite};
use crate::engine::Style;
use crate::engine::{Engine, Goal, Loaded, Verdict};
use crate::model::{Affine, Form, Mapping, Model, Solution, Unknown, Var};
use crate::problem::Problem;
use crate::{Budget, Params};

/// A part with more variables is left to the workers, and one with fewer gets so many ticks for each.
const MAX_VARIABLES: usize = 200;
const TICKS_PER_VARIABLE: u64 = 2000;

/// After so many parts that were too hard, the others are not tried.
const MAX_FAILURES: usize = 5;

#[derive(Default)]
struct Component {
    vars: Vec<Var>,
    clauses: Vec<usize>,
    constraints: Vec<usize>,
    objective: Form,
}

/// The parts that have no reals, but for the greatest.
fn small_components(model: &Model, objective: &Form) -> Vec<Component> {
    // Whatever has a real joins the constant.
    let mut partition = Partition::new(model.bounds().count());
    for clause in model.clauses() {
        clause.iter().for_each(|lit| partition.join(clause[0].var.index(), lit.var.index()));
    }
    let mut firsts = Vec::with_capacity(model.constraints().len());
    for constraint in model.constraints() {
        let mut first = constraint.reals().next().map(|_| 0);
        constraint.for_each_lock(|var| {
            if var.index() != 0 {
                partition.join(*first.get_or_insert(var.index()), var.index());
            }
        });
        firsts.push(first.unwrap_or(0));
    }
    let mut sizes = vec![0; model.bounds().count()];
    model.bounds().vars().for_each(|var| sizes[partition.find(var.index())] += 1);
    let greatest = (0..sizes.len()).max_by_key(|&root| sizes[root]);
    let mut components: BTreeMap<usize, Component> = (1..sizes.len())
        .filter(|&root| (1..=MAX_VARIABLES).contains(&sizes[root]) && Some(root) != greatest)
        .map(|root| (root, Component::default()))
        .collect();
    if components.is_empty() {
        return Vec::new();
    }
    let mut with =
        |index: usize, add: &dyn Fn(&mut Component)| components.get_mut(&partition.find(index)).map(add);
    for var in model.bounds().vars() {
        with(var.index(), &|own| own.vars.push(var));
    }
    for place in (0..model.clause_count()).filter(|&place| model.clause(place).len() > 1) {
        with(model.clause(place)[0].var.index(), &|own| own.clauses.push(place));
    }
    for (place, first) in firsts.into_iter().enumerate() {
        with(first, &|own| own.constraints.push(place));
    }
    for term in &objective.terms {
        if let Unknown::Integer(var) = term.0 {
            with(var.index(), &|own| own.objective.terms.push(term.clone()));
        }
    }
    components.into_values().collect()
}

impl Component {
    fn extract(&self, model: &Model) -> Problem {
        let (mut part, bounds) = (Model::default(), model.bounds());
        let copy = |&var: &Var| (var, part.add_integer(bounds.finite_lower(var), bounds.finite_upper(var)));
        let images: FxHashMap<Var, Var> = self.vars.iter().map(copy).collect();
        let mut image = |var: Var| Affine::from(images.get(&var).copied().unwrap_or(Var::ZERO));
        for &place in &self.clauses {
            part.add_clause(model.clause(place).iter().map(|&lit| Mapping(&mut image).lit(lit)));
        }
        for &place in &self.constraints {
            part.add(model.constraints()[place].mapped(&mut image, &mut Form::from));
        }
        Problem::new(part, self.objective.mapped(&mut image, &mut Form::from))
    }
}

/// An optimum, or `Some(None)` if there is no solution, unless the budget is over first.
fn solve(problem: &Problem, engine: &mut Engine, budget: &mut Budget<'_>) -> Option<Option<Solution>> {
    problem.load(engine, &mut [Loaded::default(); 2], budget).ok()?;
    let mut best = None;
    loop {
        match engine.search(Goal::default(), budget) {
            Verdict::Sat => {
                let solution = best.insert(engine.solution());
                problem.impose(&crate::Delta::new(solution.eval(&problem.objective), -1), engine);
                budget.spend(solution.integers.len() as u64);
            }
            Verdict::Unsat(_) => return Some(best),
            Verdict::Paused | Verdict::Failed(_) => return None,
        }
    }
}

pub(super) fn solve_small_components(rewrite: &mut Rewrite<'_>, params: &Params, budget: &mut Budget<'_>) {
    let mut failures = 0;
    for component in small_components(rewrite.model, rewrite.objective) {
        let problem = component.extract(rewrite.model);
        let mut engine = Engine::new(params, Style::guided(params), 0);
        let ticks = TICKS_PER_VARIABLE * component.vars.len() as u64;
        let optimum = budget.share(ticks, |budget| solve(&problem, &mut engine, budget));
        rewrite.postsolve.note_fault(&engine);
        match optimum {
            Some(Some(best)) => component
                .vars
                .iter()
                .zip(&best.integers[1..])
                .for_each(|(&var, &value)| rewrite.fix(var, value)),
            Some(None) => return rewrite.model.add_clause([]),
            None if failures == MAX_FAILURES => return,
            None => failures += 1,
        }
    }
}
