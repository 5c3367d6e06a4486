//! Patterns on terms. The output takes a subject apart one level at a time, and asks at each whether it has a term.

use super::kind::Probe;
use crate::term::fresh::placeholder;
use crate::term::operand::{Natural, Operand};
use crate::term::sort::Layout;
use crate::term::{Expr, Sort, Term, Ty, shape};
use crate::value::Int;

/// A term, behind any number of references.
pub trait IsTerm {
    /// Its sort.
    type Sort: Sort;
    /// It.
    fn term(&self) -> &Term<Self::Sort>;
}

impl<S: Sort> IsTerm for Term<S> {
    type Sort = S;
    fn term(&self) -> &Self {
        self
    }
}

impl<T: IsTerm> IsTerm for &T {
    type Sort = T::Sort;
    fn term(&self) -> &Term<T::Sort> {
        T::term(self)
    }
}

/// Matches a Rust value, by Rust's own patterns.
#[derive(Clone, Copy)]
pub struct OnValue;
/// Matches a term. Rust's patterns are only checked, against the sort's sample type.
#[derive(Clone, Copy)]
pub struct OnTerm;

/// The first choice of `(&&probe).__gomt_matcher()`.
pub trait MatchesTerm {
    /// The matcher.
    fn __gomt_matcher(&self) -> OnTerm {
        OnTerm
    }
}
impl<T: IsTerm> MatchesTerm for &Probe<T> {}

/// The second.
pub trait MatchesValue {
    /// The matcher.
    fn __gomt_matcher(&self) -> OnValue {
        OnValue
    }
}
impl<T: ?Sized> MatchesValue for Probe<T> {}

/// Which field of a variant, a struct or a tuple a pattern speaks of.
#[derive(Clone, Copy)]
pub enum Field {
    /// By its name or its number.
    Named(&'static str),
    /// With so many before it.
    After(usize),
    /// With so many after it.
    Before(usize),
}

impl Field {
    fn position(self, names: &[&str], count: usize) -> Option<usize> {
        match self {
            Self::Named(name) => names.iter().position(|own| *own == name),
            Self::After(others) => Some(others),
            Self::Before(others) => count.checked_sub(others + 1),
        }
    }
}

/// A subject for Rust's own `match` to bind from. A clone can be moved from, as the subject itself could.
pub struct Held<'a, T: ?Sized>(pub &'a T);

impl<T: Clone> Held<'_, T> {
    /// The clone.
    #[must_use]
    pub fn held(self) -> Box<T> {
        Box::new(self.0.clone())
    }
}

/// Found only where [`Held::held`] is not.
pub trait Unheld<'a, T: ?Sized> {
    /// The subject itself.
    fn held(self) -> &'a T;
}

impl<'a, T: ?Sized> Unheld<'a, T> for Held<'a, T> {
    fn held(self) -> &'a T {
        self.0
    }
}

impl OnValue {
    /// Whether it is of the variant that `fits` tests for.
    pub fn is_variant<T: ?Sized>(self, value: &T, fits: impl FnOnce(&T) -> bool, _: &str) -> bool {
        fits(value)
    }

    /// A field of that variant.
    pub fn field<'a, T: ?Sized, F: ?Sized>(
        self,
        value: &'a T,
        pick: impl FnOnce(&'a T) -> &'a F,
        _: &str,
        _: Field,
    ) -> &'a F {
        pick(value)
    }

    /// Only a term's bindings are found one by one.
    pub fn binding<T: ?Sized>(self, _: &T) {}

    /// What a pattern that fits binds, with the types that Rust gives them.
    pub fn bindings<T: ?Sized, H, B, U>(
        self,
        _: &T,
        hold: impl FnOnce() -> H,
        of_value: impl FnOnce(H) -> B,
        _: impl FnOnce() -> U,
    ) -> B {
        of_value(hold())
    }

    /// A value to check a `match` for missing cases with.
    pub fn sample<T: ?Sized>(self, value: &T) -> &T {
        value
    }
}

type Sample<T> = <<T as IsTerm>::Sort as Sort>::Sample;

fn unknown(variant: &str) -> String {
    format!("a pattern on a term must call each variant by its own name, and `{variant}` is none")
}

impl OnTerm {
    /// Whether it is of the variant with this name. A struct is of its only one.
    pub fn is_variant<T: IsTerm>(
        self,
        term: &T,
        _: impl FnOnce(&Sample<T>) -> bool,
        name: &str,
    ) -> Term<bool> {
        let whole = &term.term().raw;
        let position = T::Sort::LAYOUT.variant(name).map(|variant| variant.0);
        let test = whole.map(|whole| match (T::Sort::LAYOUT, position) {
            (Layout::Option, Some(0)) => whole.args()[0].not(),
            (Layout::Option, Some(_)) => whole.args()[0].clone(),
            (Layout::Enum(_), Some(position)) => {
                let tag = if *whole.ty() == Ty::Tuple { &whole.args()[0] } else { whole };
                tag.equals(&Expr::number(position))
            }
            _ => Expr::bool(true),
        });
        Term::from_raw(if position.is_some() { test } else { test.with_fault(unknown(name)) })
    }

    /// A field of that variant, which means something only where the term is of it.
    pub fn field<T: IsTerm, F: Operand>(
        self,
        term: &T,
        _: impl FnOnce(&Sample<T>) -> &F,
        variant: &str,
        field: Field,
    ) -> Box<Term<Natural<F>>> {
        let found = T::Sort::LAYOUT.variant(variant);
        let part = |record: &Expr, names: &[&str]| {
            record.args().get(field.position(names, record.args().len())?).cloned()
        };
        let chosen = term.term().raw.map(|whole| {
            let chosen = match (T::Sort::LAYOUT, found) {
                (Layout::Option, _) => Some(shape::payload(whole)),
                (Layout::Enum(_), Some((position, names))) => part(&whole.args()[position + 1], names),
                (Layout::Enum(_), None) => None,
                _ => part(whole, found.map_or(&[], |variant| variant.1)),
            };
            chosen.filter(|part| !shape::is_absent(part)).unwrap_or_else(|| placeholder::<Natural<F>>().expr)
        });
        let is_known = found.is_some() || variant.is_empty();
        Box::new(Term::from_raw(if is_known { chosen } else { chosen.with_fault(unknown(variant)) }))
    }

    /// What a name in the pattern is bound to.
    pub fn binding<T: IsTerm>(self, term: &T) -> Term<T::Sort> {
        term.term().clone()
    }

    /// What a pattern binds, as terms.
    pub fn bindings<T: IsTerm, H, B, U>(
        self,
        _: &T,
        _: impl FnOnce() -> H,
        _: impl FnOnce(Box<Sample<T>>) -> B,
        of_term: impl FnOnce() -> U,
    ) -> U {
        of_term()
    }

    /// A value to check a `match` for missing cases with.
    pub fn sample<T: IsTerm<Sort: Matchable>>(self, _: &T) -> &Sample<T> {
        super::never()
    }
}

/// The sorts on which a `match` can do without a `_` arm.
#[diagnostic::on_unimplemented(message = "a `match` on a term of sort `{Self}` needs a last arm `_ => …`")]
pub trait Matchable: Sort {}

impl Matchable for bool {}
impl Matchable for Int {}
#[diagnostic::do_not_recommend]
impl<S: Sort> Matchable for Option<S> {}

macro_rules! tuple {
    ($($S:ident $_other:ident $_at:tt),*) => {
        #[diagnostic::do_not_recommend]
        impl<$($S: Sort),*> Matchable for ($($S,)*) {}
    };
}
crate::term::compound::for_each_tuple!(tuple);
