//! What an expression of FlatZinc comes to, and the checks of its type.

use std::rc::Rc;

use super::sets::{Members, Ranges};
use crate::term::{Expr, Ty};
use crate::value::Real;

/// The cause of a mistake, whose place the caller knows.
pub(super) type Checked<T> = Result<T, String>;

#[derive(Clone)]
pub(super) enum Argument<'a> {
    /// A Boolean or a number, fixed or not.
    Term(Expr),
    FixedSet(Rc<Ranges>),
    Set(Members),
    Array(Rc<[Argument<'a>]>),
    /// With its arguments, if it has any. A string is one too.
    Annotation(&'a str, Rc<[Argument<'a>]>),
}

impl Argument<'_> {
    fn term(&self, fits: fn(&Ty) -> bool, what: &str) -> Checked<Expr> {
        match self {
            Self::Term(term) if fits(term.ty()) => Ok(term.clone()),
            _ => Err(format!("expected {what}")),
        }
    }

    pub fn scalar(&self) -> Checked<Expr> {
        self.term(|_| true, "a Boolean or a number")
    }

    pub fn boolean(&self) -> Checked<Expr> {
        self.term(|ty| *ty == Ty::Bool, "a Boolean")
    }

    pub fn integer(&self) -> Checked<Expr> {
        self.term(|ty| *ty == Ty::Int, "an integer")
    }

    pub fn number(&self) -> Checked<Expr> {
        self.term(Ty::is_number, "a number")
    }

    pub fn fixed(&self) -> Checked<Real> {
        self.number()?.as_number().cloned().ok_or_else(|| "expected a fixed number".to_owned())
    }

    pub fn count(&self) -> Checked<usize> {
        self.fixed()?.to_usize().ok_or_else(|| "expected a whole number from 0 upward".to_owned())
    }

    pub fn fixed_set(&self) -> Checked<&Ranges> {
        if let Self::FixedSet(ranges) = self { Ok(ranges) } else { Err("expected a fixed set".to_owned()) }
    }

    pub fn set(&self) -> Checked<Members> {
        match self {
            Self::Set(members) => Ok(members.clone()),
            Self::FixedSet(ranges) => Members::over(ranges, |_| Expr::bool(true)),
            _ => Err("expected a set".to_owned()),
        }
    }

    pub fn array(&self) -> Checked<&[Self]> {
        if let Self::Array(items) = self { Ok(items) } else { Err("expected an array".to_owned()) }
    }

    /// The items of an array, each as `item` reads it.
    pub fn each<T>(&self, item: impl Fn(&Self) -> Checked<T>) -> Checked<Vec<T>> {
        self.array()?.iter().map(item).collect()
    }
}

/// Arrays that go together item by item.
pub(super) fn common_length(lengths: impl IntoIterator<Item = usize>) -> Checked<usize> {
    let mut lengths = lengths.into_iter();
    let first = lengths.next().unwrap_or(0);
    match lengths.find(|&length| length != first) {
        Some(other) => Err(format!("expected arrays of one length, and found {first} and {other} items")),
        None => Ok(first),
    }
}
