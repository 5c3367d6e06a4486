//! A resource's load as a bound on what follows all its tasks. All that it adds is implied.
//!
//! With optional tasks the bound is a sum over their presences, which a relaxation can weigh
//! against those of the other resources.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Rewrite;
use super::dual_fixing::costly;
use crate::Rational;
use crate::model::{Affine, Constraint, Form, Inequality, Interval, Lit, Model, Role, Var};

/// So many of the objective's variables are tried as the makespan.
const MAX_CANDIDATES: usize = 4;

/// The longest paths are given up after so many looks at each edge, which only a cycle needs.
const MAX_LOOKS: usize = 50;

/// `earlier + lag ≤ later`, where the guard holds.
type Edge = (Lit, Var, i64, Var);

/// For each variable that precedes `last`, by at least how much.
fn tails(edges: &[Edge], last: Var) -> FxHashMap<Var, i64> {
    let mut entering: FxHashMap<Var, Vec<&Edge>> = FxHashMap::default();
    edges
        .iter()
        .filter(|edge| edge.0 == Lit::TRUE)
        .for_each(|edge| entering.entry(edge.3).or_default().push(edge));
    let (mut tails, mut queue) = (FxHashMap::from_iter([(last, 0_i64)]), VecDeque::from([last]));
    for _ in 0..MAX_LOOKS * edges.len() {
        let Some(later) = queue.pop_front() else { break };
        for &&(_, earlier, lag, _) in entering.get(&later).into_iter().flatten() {
            let tail = tails[&later].saturating_add(lag);
            if tails.get(&earlier).is_none_or(|&known| known < tail) && crate::as_bound(tail).is_some() {
                tails.insert(earlier, tail);
                queue.push_back(earlier);
            }
        }
    }
    tails
}

/// For each guard and variable, by how much it precedes the last one where the guard holds.
type Tails = FxHashMap<(Lit, Var), i64>;

/// That the tasks' energy fits between their first start and `last`, less their least tail.
fn load_bound(
    model: &mut Model,
    tasks: &[(Interval, Affine)],
    capacity: i64,
    last: Var,
    tails: &Tails,
) -> Option<Form> {
    let bounds = model.bounds();
    let tail = |task: &Interval| {
        let tail = |number: Affine| {
            let known =
                [Lit::TRUE, task.present].into_iter().filter_map(|guard| tails.get(&(guard, number.var)));
            known.max().map(|tail| tail - number.offset)
        };
        let from_start = bounds.fixed_value(task.size).and_then(|size| Some(tail(task.start)? - size));
        from_start.max(tail(task.end))
    };
    let followed = tasks.iter().filter_map(|&(task, demand)| {
        bounds.finite_lower(task.start.var)?;
        let energy = Rational::from(bounds.min(task.size)) * Rational::from(bounds.min(demand));
        Some((bounds.min(task.start), tail(&task)?, energy, task.present))
    });
    let followed: Vec<(i64, i64, Rational, Lit)> = followed.collect();
    let (head, tail) = (followed.iter().map(|task| task.0).min()?, followed.iter().map(|task| task.1).min()?);
    // If every task may be absent, the margin holds only as far as the bounds say so anyway.
    let is_used = followed.iter().any(|task| bounds.is_true(task.3));
    let margin = if is_used { head + tail } else { (head + tail).min(bounds.finite_lower(last)?) };
    let mut excess = Form::from((-last).plus(margin)).scaled(&capacity.into());
    followed
        .into_iter()
        .for_each(|(_, _, energy, present)| excess.append(&model.indicator(present).into(), &energy));
    Some(excess.tidied())
}

pub(super) fn bound_by_load(rewrite: &mut Rewrite<'_>) {
    let (model, bounds) = (&*rewrite.model, rewrite.model.bounds());
    let resource = |constraint: &Constraint| match constraint {
        Constraint::Disjunctive(own) => {
            Some((own.tasks.iter().map(|&task| (task, Affine::constant(1))).collect(), 1))
        }
        Constraint::Cumulative(own) => {
            bounds.finite_upper(own.capacity.var).map(|_| (own.tasks.clone(), bounds.max(own.capacity)))
        }
        _ => None,
    };
    let resources: Vec<(Vec<(Interval, Affine)>, i64)> =
        model.constraints().iter().filter_map(resource).collect();
    let lasts: Vec<Var> =
        costly(rewrite.objective).filter(|&var| bounds.width(var) > 1).take(MAX_CANDIDATES).collect();
    if resources.is_empty() {
        return;
    }
    let edge = |linear: &crate::Linear| {
        linear.as_precedence().map(|(earlier, lag, later)| (linear.guard, earlier, lag, later))
    };
    let edges: Vec<Edge> = model.linears().filter_map(edge).collect();
    for last in lasts {
        let sure = tails(&edges, last);
        let mut guarded: Tails = sure.iter().map(|(&var, &tail)| ((Lit::TRUE, var), tail)).collect();
        for &(guard, earlier, lag, later) in edges.iter().filter(|edge| edge.0 != Lit::TRUE) {
            if let Some(tail) = sure.get(&later).map(|tail| tail + lag) {
                guarded.entry((guard, earlier)).and_modify(|known| *known = tail.max(*known)).or_insert(tail);
            }
        }
        for (tasks, capacity) in &resources {
            if let Some(excess) = load_bound(rewrite.model, tasks, *capacity, last, &guarded)
                .filter(|own| own.in_units().is_some())
            {
                rewrite.model.add_inequality(Inequality { role: Role::Redundant, ..Inequality::new(excess) });
            }
        }
    }
}
