//! Finds a strategy that does not fit its objective by its type, so that `cargo check` sees through an alias.

use std::marker::PhantomData;

use crate::strategy::{Alternate, Binary, CoreGuided, Parallel, Portfolio};

/// The objective has no `soft` block.
pub struct NoSoft;
/// The objective has a `by` order.
pub struct CustomOrder;

/// A strategy that cannot work on an objective like `O`. The compiler infers `K`, the way to the part at fault.
pub trait Refuses<O, K> {}

/// A step of that way.
pub struct Within<const PLACE: usize, K>(K);

impl Refuses<NoSoft, ()> for CoreGuided {}
impl Refuses<CustomOrder, ()> for Binary {}
impl<O, K, S: Refuses<O, K>> Refuses<O, Within<0, K>> for Parallel<S> {}
impl<O, K, T: Refuses<O, K>> Refuses<O, Within<0, K>> for Portfolio<T> {}
impl<O, K, A, B> Refuses<O, Within<0, K>> for Alternate<A, B> where (A, B): Refuses<O, K> {}

macro_rules! tuple {
    ($($S:ident $_other:ident $at:tt),*) => { tuple!(@each [$($S),*] $($S $at)*); };
    (@each $all:tt $($S:ident $at:tt)*) => { $(tuple!(@one $all $S $at);)* };
    (@one [$($All:ident),*] $S:ident $at:tt) => {
        impl<O, K, $($All),*> Refuses<O, Within<$at, K>> for ($($All,)*) where $S: Refuses<O, K> {}
    };
}
crate::term::compound::for_each_tuple!(tuple);

/// The strategy `S`, on an objective like `O`. `(&&pairing).__gomt_fits()` compiles only if it fits.
pub struct Pairing<S, O>(pub PhantomData<S>, pub O);

macro_rules! misfits {
    ($($Objective:ident, $Misfit:ident, $Bound:ident, $note:tt;)*) => {$(
        /// Holds of no type.
        #[diagnostic::on_unimplemented(
            message = "the strategy `{Self}` does not fit this objective",
            label = "does not fit",
            note = $note
        )]
        pub trait $Bound {}

        /// Found only for a strategy that does not fit.
        pub trait $Misfit<S, K> {
            /// Never compiles.
            fn __gomt_fits(&self) where S: $Bound {}
        }
        impl<K, S: Refuses<$Objective, K>> $Misfit<S, K> for &Pairing<S, $Objective> {}
    )*};
}

misfits! {
    NoSoft, NeedsSoft, FitsWithoutSoft, "`CoreGuided` needs a `soft` block to find cores in; use `Auto`";
    CustomOrder, NeedsOwnOrder, FitsCustomOrder, "`Binary` cannot halve a `by` order; use `Auto` or `Linear`";
}

/// Found for all the others.
pub trait Fitting {
    /// Does nothing.
    fn __gomt_fits(&self) {}
}
impl<S, O> Fitting for Pairing<S, O> {}
