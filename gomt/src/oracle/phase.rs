//! A modeller's own order of search, as FlatZinc's annotations state it.

use crate::term::Expr;

/// Branch on these variables until all are fixed, and then go on to the next phase. It is only advice.
#[derive(Clone)]
pub(crate) struct Phase {
    /// Booleans and integers.
    pub variables: Vec<Expr>,
    pub variable_choice: VariableChoice,
    pub value_choice: ValueChoice,
}

#[derive(Clone, Copy)]
pub(crate) enum VariableChoice {
    InputOrder,
    /// The smallest domain.
    FirstFail,
    AntiFirstFail,
    /// The least lower bound.
    Smallest,
    /// The greatest upper bound.
    Largest,
}

#[derive(Clone, Copy)]
pub(crate) enum ValueChoice {
    Min,
    Max,
    Median,
    /// The lower half of the domain.
    Split,
    ReverseSplit,
    Random,
}
