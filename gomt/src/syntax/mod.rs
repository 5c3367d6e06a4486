//! SMT-LIB's sorts and terms as text, in both directions.
//!
//! The Z3 oracle speaks to Z3 in it, and `smtlib` builds commands on it.

mod application;
mod builtin;
mod datatype;
mod globals;
mod higher_order;
mod lexer;
mod literal;
mod names;
mod parser;
mod printer;
mod scope;
mod sorts;
mod source;

#[cfg(feature = "z3")]
pub(crate) use builtin::Head;
pub(crate) use lexer::{Fault, Lexer, Parsed, Token, is_delimiter};
pub(crate) use literal::{quote_string, quote_symbol, write_number};
pub(crate) use names::{Key, Names, Style};
pub(crate) use printer::Printer;
pub(crate) use scope::{Mark, Scope, Symbol};
pub(crate) use sorts::SortName;
pub(crate) use source::{Passage, Source};

/// The widest bit-vector that is read.
pub(crate) const MAX_WIDTH: u32 = 1 << 16;
