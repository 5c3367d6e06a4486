//! A first solution for a long tour, straight from its table of costs. Lowering gives each pair of
//! nodes a literal, which for a thousand nodes takes seconds.

use gomt_solver::{Budget, Ticks, short_tour};
use rustc_hash::FxHashMap;

use super::Query;
use crate::term::{Expr, Features, Global, Id, Linear, Model, Op, conjuncts};
use crate::value::Val;

/// With fewer nodes the portfolio has a tour as soon.
const FEWEST_NODES: usize = 200;

const TICKS_PER_NODE: Ticks = 5000;

/// `None` unless a circuit's successors are variables, the guide looks costs up by them, and the rest holds too.
pub(super) fn first_tour(asserted: &[Expr], query: &Query<'_>) -> Option<Model> {
    let (objective, minimizes) = query.guide?;
    let with_globals = asserted.iter().filter(|formula| formula.features().has(Features::COMPOUND));
    let facts = conjuncts(with_globals.map(|formula| (formula, true)));
    let (circuit, _) = facts.iter().find(|fact| *fact.0.op() == Op::Global(Global::Circuit))?;
    let successors = &circuit.args()[circuit.args().len() / 2..];
    let nodes = successors.len();
    (nodes >= FEWEST_NODES && successors.iter().all(Expr::is_var)).then_some(())?;
    let tails: FxHashMap<Id, usize> = successors.iter().map(Expr::id).zip(0..).collect();
    let mut costs = vec![0.0; nodes * nodes];
    for (term, weight) in &Linear::of(objective).terms {
        let (Op::Lookup, [index, entries @ ..]) = (term.op(), term.args()) else { return None };
        let weight = if minimizes { weight.to_f64() } else { -weight.to_f64() };
        for (cost, entry) in costs[tails.get(&index.id())? * nodes..][..nodes].iter_mut().zip(entries) {
            *cost += weight * entry.as_number()?.to_f64();
        }
    }
    let interrupt = || query.limits.check().is_err();
    let ticks = query.limits.ticks_left().unwrap_or(Ticks::MAX).min(TICKS_PER_NODE * nodes as Ticks);
    let mut budget = Budget::new(ticks, &interrupt);
    let order = short_tour(nodes, &costs, &mut budget);
    query.limits.meter.spend(budget.spent(), 0);
    let mut model = Model::default();
    for (&from, &to) in order.iter().zip(order.iter().cycle().skip(1)) {
        model.set(&successors[from], Val::Number(to.into()));
    }
    query.is_met_by(&model, asserted).then_some(model)
}

#[cfg(test)]
mod tests {
    use super::{Expr, Global, Query, first_tour};
    use crate::limits::Limits;
    use crate::term::{Evaluator, Signature, Ty};

    /// Towns on a line, in a scrambled order. The shortest tour goes to one end and back.
    #[test]
    fn it_is_short_and_keeps_to_the_other_constraints() {
        let places: Vec<i64> = (0..211).map(|town| town * 50 % 211).collect();
        let next: Vec<Expr> = places.iter().map(|_| Expr::var("next", Ty::Int)).collect();
        let row = |from: i64| Vec::from_iter(places.iter().map(|to| Expr::number((from - to).abs())));
        let length =
            Expr::sum(next.iter().zip(&places).map(|(next, &from)| next.lookup(&row(from))).collect());
        let (limits, circuit) =
            (Limits::default(), Expr::global_of_present(Global::Circuit, 211, next.clone()));
        let query = Query { guide: Some((&length, true)), ..Query::new(&[], &limits) };
        let model = first_tour(std::slice::from_ref(&circuit), &query).unwrap();
        let signature = Signature::default();
        assert!(Evaluator::new(&model, &signature).eval(&length.le(&Expr::number(440))).unwrap().is_true());
        assert!(first_tour(&[circuit, next[0].equals(&next[1])], &query).is_none());
    }
}
