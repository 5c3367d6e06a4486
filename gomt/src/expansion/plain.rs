//! Operations with no term in them, which keep their Rust meaning.
//!
//! Integer arithmetic panics on overflow in every profile, as Rust's own does in a debug build.

use std::iter::{Product, Sum};
use std::marker::PhantomData;
use std::ops::Index;

use super::field::PlainField;
use super::kind::{Data, Lift, Whole};
use crate::term::operand::Integer;
use crate::term::{IntoTerm, Sort, Term};
use crate::value::Real;

/// An operation that can overflow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `<<` or `>>`
    Shift,
    /// Unary `-`
    Neg,
    /// `abs`
    Abs,
    /// `pow`
    Pow,
}

#[track_caller]
fn check_fits<T: Integer>(result: &Real) {
    assert!(
        T::holds(result),
        "arithmetic overflow in a model's data: {result} does not fit `{}`",
        std::any::type_name::<T>().trim_start_matches('&')
    );
}

impl Whole {
    /// Panics if the operation overflows.
    #[track_caller]
    pub fn check<A: Integer, B: Integer>(self, operation: Operation, a: &A, b: &B) {
        let (a, b) = (a.exact(), b.exact());
        check_fits::<A>(&match operation {
            Operation::Add => a + b,
            Operation::Sub => a - b,
            Operation::Mul => a * b,
            Operation::Neg => -a,
            Operation::Abs => a.abs(),
            // Past 128, every power that fits is 0, 1 or -1.
            Operation::Pow => a.pow(b.to_usize().unwrap_or(0).min(130) as u32),
            Operation::Shift => {
                return assert!(
                    !b.is_negative() && b < A::BITS,
                    "arithmetic overflow in a model's data: a shift by {b}"
                );
            }
        });
    }

    /// `sum(…)`
    #[track_caller]
    pub fn sum<T: Integer + Sum>(self, items: Vec<T>) -> T {
        check_fits::<T>(&items.iter().map(T::exact).sum());
        items.into_iter().sum()
    }

    /// `product(…)`
    #[track_caller]
    pub fn product<T: Integer + Product>(self, items: Vec<T>) -> T {
        check_fits::<T>(&items.iter().fold(Real::ONE, |product, item| product * item.exact()));
        items.into_iter().product()
    }
}

impl<S> Data<S> {
    /// Only integers overflow.
    pub fn check<A: ?Sized, B: ?Sized>(self, _: Operation, _: &A, _: &B) {}

    /// `sum(…)`
    pub fn sum<T: Sum>(self, items: Vec<T>) -> T {
        items.into_iter().sum()
    }

    /// `product(…)`
    pub fn product<T: Product>(self, items: Vec<T>) -> T {
        items.into_iter().product()
    }
}

macro_rules! comparisons {
    ($($method:ident $Trait:ident $operator:tt),*) => {$(
        #[doc = concat!("`", stringify!($operator), "`")]
        pub fn $method<A: $Trait<B> + ?Sized, B: ?Sized>(self, a: &A, b: &B) -> bool {
            *a $operator *b
        }
    )*};
}

macro_rules! plain {
    ($([$($generics:tt)*] $Kind:ty),*) => {$(
        impl<$($generics)*> $Kind {
            comparisons!(eq PartialEq ==, ne PartialEq !=, lt PartialOrd <, le PartialOrd <=, gt PartialOrd >, ge PartialOrd >=);

            /// An operand of Rust's own operator.
            pub fn arg<T: Clone>(self, operand: &T) -> T {
                operand.clone()
            }

            /// A literal, whose type is inferred as usual.
            pub fn literal<T>(self, literal: T) -> T {
                literal
            }

            /// A `None`, likewise.
            pub fn none<T>(self, none: T) -> T {
                none
            }

            /// A member of an array, or the start of a `let mut`.
            pub fn kept<T>(self, operand: T) -> T {
                operand
            }

            /// What a tuple pattern takes apart.
            pub fn opened<T>(self, operand: T) -> T {
                operand
            }

            /// The kind that it has as a member of an array.
            #[must_use]
            pub fn as_member(self) -> Self {
                self
            }

            /// Ends a path that only a condition on terms takes, as one through both branches of an `if`.
            pub fn on_terms(self) -> ! {
                unreachable!("a plain condition is either true or false")
            }

            /// The branch that ran.
            pub fn choose<C, T>(self, _: &C, then: Option<T>, otherwise: Option<T>) -> T {
                then.or(otherwise).unwrap_or_else(super::never)
            }

            /// The branch beside one that panics.
            pub fn assume<C, T>(self, _: &C, _: bool, branch: Option<T>) -> T {
                branch.unwrap_or_else(super::never)
            }

            /// The operand of Rust's own `as`.
            pub fn before_cast<T: Clone>(self, operand: &T) -> T {
                operand.clone()
            }

            /// Its result.
            pub fn after_cast<T, U>(self, _: &T, result: U) -> U {
                result
            }

            /// The type that a container must be indexed by.
            pub fn key<I>(self, _: &I) -> PhantomData<I> {
                PhantomData
            }

            /// `container[index]`
            #[track_caller]
            pub fn index<'a, C: Index<I> + ?Sized, I: Clone>(self, (container, _): (&'a C, PhantomData<I>), index: &I) -> &'a C::Output {
                &container[index.clone()]
            }

            /// `container[index]`, of which a field is wanted later.
            #[track_caller]
            pub fn choice<'a, C: Index<I> + ?Sized, I: Clone>(self, container: (&'a C, PhantomData<I>), index: &I) -> PlainField<'a, C::Output> {
                PlainField(self.index(container, index))
            }

            /// `container[index].field`
            #[track_caller]
            pub fn index_field<'a, C: Index<I, Output: 'a> + ?Sized, I: Clone, F: ?Sized>(self, container: (&'a C, PhantomData<I>), index: &I, field: impl FnOnce(&'a C::Output) -> &'a F) -> PlainField<'a, F> {
                PlainField(field(self.index(container, index)))
            }

            /// Whether a value fits a pattern that names one value.
            pub fn is<T: ?Sized, V>(self, value: &T, fits: impl FnOnce(&T) -> bool, _: V) -> bool {
                fits(value)
            }

            /// Whether a value fits a pattern that is a range.
            pub fn is_in<T: ?Sized, R>(self, value: &T, fits: impl FnOnce(&T) -> bool, _: R) -> bool {
                fits(value)
            }

            /// `min(…)`
            #[track_caller]
            pub fn min<T: PartialOrd>(self, items: Vec<T>) -> T {
                items.into_iter().reduce(|a, b| if b < a || a.partial_cmp(&a).is_none() { b } else { a }).expect("there is no minimum of nothing")
            }

            /// `max(…)`
            #[track_caller]
            pub fn max<T: PartialOrd>(self, items: Vec<T>) -> T {
                items.into_iter().reduce(|a, b| if b > a || a.partial_cmp(&a).is_none() { b } else { a }).expect("there is no maximum of nothing")
            }

            /// The members of a `count(a, b)`.
            pub fn conditions<T: super::Condition>(self, items: Vec<T>) -> Vec<T::Owned> {
                items.iter().map(T::owned).collect()
            }

            /// `distinct(…)`
            pub fn distinct<T: PartialEq>(self, items: Vec<T>) -> bool {
                (0..items.len()).all(|place| !items[..place].contains(&items[place]))
            }

            /// The members of a `minmax`.
            pub fn terms<T: IntoTerm<<Self as Lift>::Sort>>(self, items: Vec<T>) -> Vec<Term<<Self as Lift>::Sort>>
            where
                Self: Lift<Sort: Sort>,
            {
                items.iter().map(T::to_term).collect()
            }
        }
    )*};
}
plain!([] Whole, [S] Data<S>);
