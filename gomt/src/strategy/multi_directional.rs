//! Multi-directional exploration: each branch says something of every member at once.

use std::sync::Arc;

use super::pivot;
use crate::calculus::{Rule, State, Stop, Strategy};
use crate::objective::{Order, Scalar};
use crate::term::Expr;
use crate::value::Val;

/// Splits a composed objective on all its members at once: first where every member makes a long
/// stride, then where each does alone, then the rest.
#[derive(Clone, Debug, Default)]
pub struct MultiDirectional {
    /// For each member, a value that it was last found unable to beat. It only guides the pivots.
    misses: Vec<Option<Val>>,
}

impl Strategy for MultiDirectional {
    const TAKES_WHOLE: bool = true;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let members: Vec<Arc<Scalar>> =
            state.order().leaves().into_iter().filter_map(Order::as_scalar).cloned().collect();
        self.misses.resize(members.len(), None);
        let mut strides: Vec<(usize, Val, Expr)> = Vec::new();
        for (place, member) in members.iter().enumerate() {
            let value = state.eval_formula(&member.term)?;
            // A member of a `lex` may pass an old miss once an earlier member has changed.
            self.misses[place].take_if(|miss| member.beats(&value, miss));
            let bound = self.misses[place].clone().or(state.evident_bound(member)?);
            strides.extend(
                pivot::between(member, &value, bound.as_ref())
                    .map(|pivot| (place, pivot.clone(), member.better_than(&pivot))),
            );
        }
        if strides.len() > 1 {
            state.split_on_formula(Expr::all(strides.iter().map(|stride| stride.2.clone())));
            if state.solve_top()? != Rule::Close {
                return Ok(());
            }
        }
        for (place, pivot, condition) in strides {
            state.split_on_formula(condition);
            match state.solve_top()? {
                Rule::Close => self.misses[place] = Some(pivot),
                _ => return Ok(()),
            }
        }
        state.solve_top().map(drop)
    }
}
