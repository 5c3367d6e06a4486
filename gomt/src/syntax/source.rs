//! A script's own text, for a certificate to quote.

use std::sync::Arc;

use crate::term::Expr;

#[derive(Clone)]
pub(crate) enum Passage {
    /// A whole command that declares or defines something.
    Declaration(Arc<str>),
    Assertion(Expr, Arc<str>),
    /// A term of any other command, such as an objective.
    Term(Expr, Arc<str>),
}

#[derive(Clone, Default)]
pub(crate) struct Source {
    /// In the script's order, since a term may give a name that later ones use.
    pub passages: Vec<Passage>,
    pub constants: Vec<Expr>,
    /// Every name that the script has given.
    pub names: Vec<String>,
    /// Z3 has its own `List` only where no logic is set.
    pub uses_builtin_list: bool,
}
