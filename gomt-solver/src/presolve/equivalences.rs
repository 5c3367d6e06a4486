//! Merges Booleans that imply one another through binary clauses. It keeps every solution.

use super::Rewrite;
use crate::model::{Lit, Var};

const UNSEEN: u32 = u32::MAX;

/// Tarjan's strongly connected components, of the graph whose nodes are the slots of Booleans' literals.
pub(super) fn merge_equivalent_booleans(rewrite: &mut Rewrite<'_>) {
    let bounds = rewrite.model.bounds();
    let is_boolean = |lit: &Lit| bounds.width(lit.var) == 1 && bounds.is_open(*lit);
    let binaries =
        rewrite.model.clauses().filter(|clause| clause.len() == 2 && clause.iter().all(is_boolean));
    let mut edges: Vec<(Var, Var)> =
        binaries.flat_map(|own| [(-own[0].var, own[1].var), (-own[1].var, own[0].var)]).collect();
    edges.sort_unstable_by_key(|edge| edge.0);
    let first_edge = |var: Var| edges.partition_point(|edge| edge.0 < var);
    let lit = |var: Var| var.at_most(bounds.lower(var));
    // By slot: its place on the stack, and the least place that it reaches. Both are past the end once it is done.
    let mut lows = vec![UNSEEN; 2 * bounds.count()];
    let (mut stack, mut pairs): (Vec<Var>, Vec<(Lit, Lit)>) = Default::default();
    let mut path: Vec<(Var, u32, usize)> = Vec::new();
    for &(root, _) in &edges {
        let mut next = Some(root).filter(|root| lows[root.slot()] == UNSEEN);
        loop {
            if let Some(var) = next.take() {
                lows[var.slot()] = stack.len() as u32;
                path.push((var, stack.len() as u32, first_edge(var)));
                stack.push(var);
            }
            let Some((var, place, edge)) = path.last_mut() else { break };
            match edges.get(*edge).filter(|edge| edge.0 == *var) {
                Some(&(_, to)) if lows[to.slot()] == UNSEEN => next = Some(to),
                Some(&(_, to)) => {
                    lows[var.slot()] = lows[var.slot()].min(lows[to.slot()]);
                    *edge += 1;
                }
                None => {
                    if lows[var.slot()] == *place {
                        for member in stack.drain(*place as usize..) {
                            lows[member.slot()] = UNSEEN - 1;
                            pairs.extend((member != *var).then(|| (lit(*var), lit(member))));
                        }
                    }
                    path.pop();
                }
            }
        }
    }
    pairs.into_iter().for_each(|(a, b)| rewrite.merge_literals(a, b));
}
