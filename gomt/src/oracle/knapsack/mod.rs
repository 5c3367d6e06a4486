//! One depth-first search for a whole front, where variables of few values meet in few constraints.
//!
//! Clause learning does badly on such dense sums. Here each constraint's own knapsack is solved for
//! every capacity beforehand, and a branch is cut when its best hopes are dominated.

mod recognize;
mod search;

use crate::term::Expr;
use crate::value::Val;

/// One value of a variable, with what it adds to each row.
struct Choice {
    value: Val,
    /// Of each constraint's room. The least of a variable's choices is 0.
    uses: Vec<i64>,
    /// To each objective, all of which are to be large.
    gains: Vec<i64>,
}

struct Item {
    variable: Expr,
    choices: Vec<Choice>,
}

/// A multiple-choice knapsack with several constraints and objectives.
pub(crate) struct Knapsack {
    items: Vec<Item>,
    rooms: Vec<i64>,
    objectives: usize,
}
