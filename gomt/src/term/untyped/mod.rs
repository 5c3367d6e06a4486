//! The graph of terms that everything below the typed surface works on.
//!
//! No code here recurses on a term's depth, and a shared node is visited once.

mod array;
mod build;
mod closing;
mod eval;
mod expansion;
mod flattening;
mod global;
mod interval;
mod linear;
mod lookup;
mod model;
mod node;
mod op;
mod rewriter;
mod semantics;
mod signature;
mod walk;

pub(crate) use eval::Evaluator;
pub(crate) use expansion::Expansion;
pub(crate) use flattening::{Flattener, Flattening};
pub(crate) use interval::{Interval, Ranges};
pub(crate) use linear::{LONG_SUM, Linear};
pub(crate) use lookup::selected;
pub(crate) use model::{Application, Definition, Model};
pub(crate) use node::{Expr, Features, Id, Ty};
pub(crate) use op::{BvOp, FpOp, Global, Op, StrOp};
pub(crate) use signature::{Constructor, Function, NamedSort, Signature};
pub(crate) use walk::{Substitution, conjuncts, free_variables, post_order};
