//! Sorts operands into kinds, and joins them.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use crate::term::Sort;
use crate::term::compound::for_each_tuple;
use crate::term::operand::{self, Constant, Mixed, Nested, Operand, Symbolic};
use crate::term::operators::Additive;
use crate::value::{Int, Real};

/// One of Rust's integers.
#[derive(Clone, Copy, Default)]
pub struct Whole;
/// Any other Rust value, which as a term would be of the sort `S`; `Opaque` if it cannot be one.
pub struct Data<S>(PhantomData<S>);
/// A term of the sort `S`.
pub struct Sym<S>(PhantomData<S>);
/// An array or a tuple with a term in it, which as one term would be of the sort `S`.
pub struct Parts<S>(PhantomData<S>);
/// Stands where a value has no sort.
pub struct Opaque;

macro_rules! markers {
    ($($Kind:ident)*) => {$(
        impl<S> Default for $Kind<S> {
            fn default() -> Self {
                Self(PhantomData)
            }
        }
        impl<S> Clone for $Kind<S> {
            fn clone(&self) -> Self {
                *self
            }
        }
        impl<S> Copy for $Kind<S> {}
    )*};
}
markers!(Data Sym Parts);

/// Asks for the kind of `T`, as `(&&&&&&probe).kind()`.
///
/// Method lookup removes one `&` at a time, so the first trait of `probes` that fits wins. A type
/// that is not known yet fits the first, and integers are what such types mostly turn out to be.
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Probe<T> {
    /// For this value's type.
    pub fn of(_: &T) -> Self {
        Self(PhantomData)
    }
}

/// For the type of a branch, which may not have run.
pub fn probe_option<T>(_: &Option<T>) -> Probe<T> {
    Probe(PhantomData)
}

/// For the type of a comprehension's items.
pub fn probe_item<T>(_: &[T]) -> Probe<T> {
    Probe(PhantomData)
}

/// The kind that goes with a nature.
pub trait KindOf<S> {
    /// That kind.
    type Kind: Default;
}

impl<S> KindOf<S> for Constant {
    type Kind = Data<S>;
}

impl<S> KindOf<S> for Symbolic {
    type Kind = Sym<S>;
}

impl<S> KindOf<S> for Nested {
    type Kind = Parts<S>;
}

/// A tuple, an array or an option. Its kind goes by its shape, since the nature of `(0, 1)` is not known until
/// its literals have types.
pub trait Compound: Operand {}
/// One with no term in it.
pub trait Constants: Operand {}

impl<T: Compound + ?Sized> Compound for &T {}
impl<T: Constants + ?Sized> Constants for &T {}

macro_rules! compound {
    ($([$($T:ident),*] $(const $N:ident)? => $Type:ty;)*) => {$(
        impl<$($T: Operand,)* $(const $N: usize)?> Compound for $Type {}
        impl<$($T: Operand<Nature = Constant>,)* $(const $N: usize)?> Constants for $Type {}
    )*};
    ($($T:ident $_other:ident $_at:tt),*) => { compound!([$($T),*] => ($($T,)*);); };
}
compound!([T] => [T]; [T] => Vec<T>; [T] const N => [T; N]; [T] => Option<T>;);
for_each_tuple!(compound);

/// The traits that the output imports, unnamed so that they hide nothing of the user's.
pub mod in_scope {
    pub use super::probes::{
        AsAnything as _, AsCompound as _, AsConstants as _, AsFloat as _, AsInteger as _, AsOperand as _,
        AsOption as _, Uncomputed as _, Unjoined as _,
    };
    pub use crate::expansion::choice::{Deferred as _, NoChoice as _, WholeEntry as _};
    pub use crate::expansion::construction::OfNoSort as _;
    pub use crate::expansion::declared::Undeclared as _;
    pub use crate::expansion::field::{ByCells as _, Unguarded as _};
    pub use crate::expansion::located::{Shown as _, Unlocated as _, Unshown as _};
    pub use crate::expansion::logic::Untested as _;
    pub use crate::expansion::lookup::Unwritten as _;
    pub use crate::expansion::membership::{
        AsDomain as _, AsPlainList as _, AsReceiver as _, AsTermList as _, AsWholeTerm as _,
    };
    pub use crate::expansion::misfit::{Fitting as _, NeedsOwnOrder as _, NeedsSoft as _};
    pub use crate::expansion::pattern::{MatchesTerm as _, MatchesValue as _, Unheld as _};
    pub use crate::expansion::{Drained as _, Indexable as _, Items as _};
}

/// The steps of the lookup that [`Probe`] describes, and those that only give errors.
pub mod probes {
    use super::operand::{self, Natural};
    use super::{
        Additive, Compound, Constants, Data, KindOf, Mix, Opaque, Operand, Pair, Parts, Probe, Real, Sym,
        Whole,
    };

    /// Found only where [`Pair::joined`] is not. Its bound gives the error, and its result is of no
    /// known type, so that no second error follows.
    pub trait Unjoined<A, B>: Sized {
        /// Never compiles.
        fn joined<K: Default>(self) -> K
        where
            A: Mix<B>,
        {
            K::default()
        }
    }
    impl<A, B> Unjoined<A, B> for Pair<Sym<A>, Sym<B>> {}

    /// The same for [`Sym::computing`].
    pub trait Uncomputed<S>: Sized {
        /// Never compiles.
        fn computing<K: Default>(self) -> K
        where
            S: Additive,
        {
            K::default()
        }
    }
    impl<S> Uncomputed<S> for Sym<S> {}

    macro_rules! probes {
        ($($Trait:ident for $Probe:ty, [$($bounds:tt)*] => $Kind:ty;)*) => {$(
            /// One step of the lookup that [`Probe`] describes.
            pub trait $Trait {
                /// The kind.
                type Kind: Default;
                /// The kind.
                fn __gomt_kind(&self) -> Self::Kind {
                    Self::Kind::default()
                }
            }
            impl<T: $($bounds)*> $Trait for $Probe {
                type Kind = $Kind;
            }
        )*};
    }

    /// A plain option. Going by `K`, which the compiler infers, `Some(1)` has its sort before its literal has a type.
    pub trait AsOption<K> {
        /// The kind.
        type Kind: Default;
        /// The kind.
        fn __gomt_kind(&self) -> Self::Kind {
            Self::Kind::default()
        }
    }
    impl<K, T: operand::Scalar<K, Nature = operand::Constant>> AsOption<K> for &&&&Probe<Option<T>> {
        type Kind = Data<Option<T::Sort>>;
    }

    probes! {
        AsInteger for &&&&&Probe<T>, [operand::Integer] => Whole;
        AsFloat for &&&&Probe<T>, [operand::Float] => Data<Real>;
        AsConstants for &&&Probe<T>, [?Sized + Constants] => Data<Natural<T>>;
        AsCompound for &&Probe<T>, [?Sized + Compound] => Parts<Natural<T>>;
        AsOperand for &Probe<T>, [?Sized + Operand<Nature: KindOf<Natural<T>>>] => <T::Nature as KindOf<Natural<T>>>::Kind;
        AsAnything for Probe<T>, [?Sized] => Data<Opaque>;
    }
}

/// Two sorts whose terms may meet in one operator.
#[diagnostic::on_unimplemented(
    message = "a term of sort `{Self}` cannot be combined with one of sort `{R}`",
    label = "the sorts differ",
    note = "only `Int` and `Real` mix; convert with `as i64` for a condition, `.to_int()` or `.resize::<N>()` for a bit-vector, or `.len()` for a string"
)]
pub trait Mix<R> {
    /// The sort of the result.
    type Sort: Sort;
}

impl<S: Sort> Mix<S> for S {
    type Sort = S;
}

impl Mix<Real> for Int {
    type Sort = Real;
}

impl Mix<Option<Real>> for Option<Int> {
    type Sort = Option<Real>;
}

impl Mix<Option<Int>> for Option<Real> {
    type Sort = Option<Real>;
}

impl Mix<Int> for Real {
    type Sort = Real;
}

/// The sort that a term of `S` gives with data of this sort. Whether they fit is checked afterward.
pub trait Beside<S> {
    /// That sort.
    type Sort;
}

impl<S: Sort, T: Sort> Beside<S> for T {
    type Sort = Mixed<S, T>;
}

impl<S> Beside<S> for Opaque {
    type Sort = S;
}

/// The kind of an operator's result.
pub trait Join<R> {
    /// That kind.
    type Kind: Default;
}

macro_rules! joins {
    ($([$($generics:tt)*] $Left:ty, $Right:ty => $Kind:ty;)*) => {$(
        impl<$($generics)*> Join<$Right> for $Left {
            type Kind = $Kind;
        }
    )*};
}

joins! {
    [] Whole, Whole => Whole;
    [B] Whole, Data<B> => Data<B>;
    [A] Data<A>, Whole => Data<A>;
    [A, B] Data<A>, Data<B> => Data<A>;
    [S] Sym<S>, Whole => Sym<S>;
    [S] Whole, Sym<S> => Sym<S>;
    [S, T: Beside<S>] Sym<S>, Data<T> => Sym<T::Sort>;
    [S, T: Beside<S>] Data<T>, Sym<S> => Sym<T::Sort>;
    [A: Mix<B>, B] Sym<A>, Sym<B> => Sym<A::Sort>;
    [S, T] Sym<S>, Parts<T> => Sym<S>;
    [S, T] Parts<T>, Sym<S> => Sym<S>;
    [S, T] Parts<S>, Parts<T> => Sym<S>;
    [S, T] Parts<S>, Data<T> => Sym<S>;
    [S, T] Data<T>, Parts<S> => Sym<S>;
    [S] Parts<S>, Whole => Sym<S>;
    [S] Whole, Parts<S> => Sym<S>;
}

/// The kind of an operator's result.
pub fn join<L: Join<R>, R>(_: L, _: R) -> L::Kind {
    L::Kind::default()
}

/// The kinds of an operator's two operands.
pub struct Pair<L, R>(pub L, pub R);

impl<L: Join<R>, R> Pair<L, R> {
    /// The kind of its result.
    pub fn joined(self) -> L::Kind {
        L::Kind::default()
    }
}

macro_rules! computing {
    ($([$($generics:tt)*] $Kind:ty),*) => {$(
        impl<$($generics)*> $Kind {
            /// The kind, if it has arithmetic.
            #[must_use]
            pub fn computing(self) -> Self {
                self
            }
        }
    )*};
}
computing!([] Whole, [S] Data<S>, [S: Computable] Sym<S>);

/// The sorts with `+` or `-`.
pub trait Computable {}
impl<S: Additive> Computable for S {}
impl<K> Computable for BTreeSet<K> {}

/// The same operand as a term.
#[diagnostic::on_unimplemented(
    message = "this value has no sort, so a variable cannot choose it",
    note = "for your own struct or enum, add `#[derive(Sort)]`"
)]
pub trait Lift {
    /// Its sort.
    type Sort;
}

impl Lift for Whole {
    type Sort = Int;
}

#[diagnostic::do_not_recommend]
impl<S: Sort> Lift for Data<S> {
    type Sort = S;
}

impl<S> Lift for Sym<S> {
    type Sort = S;
}

impl<S> Lift for Parts<S> {
    type Sort = S;
}

/// The kind of an `if` whose condition is of this kind.
#[diagnostic::on_unimplemented(
    message = "an `if` needs a condition, and this is not true or false",
    note = "compare it with something, as in `x > 0`"
)]
pub trait Chooses<A, B> {
    /// That kind.
    type Kind: Default;
}

impl<A: Unchanged<B>, B> Chooses<A, B> for Data<bool> {
    type Kind = A::Kind;
}

/// What is no condition has had its error by now, and its type, being unknown, is taken for an integer.
impl<A: Unchanged<B>, B> Chooses<A, B> for Whole {
    type Kind = A::Kind;
}

/// Two plain numbers become terms; beside a term, a plain value takes that term's sort.
impl<A: Join<B>, B> Chooses<A, B> for Sym<bool>
where
    A::Kind: Lift,
    Sym<<A::Kind as Lift>::Sort>: Join<B>,
{
    type Kind = <Sym<<A::Kind as Lift>::Sort> as Join<B>>::Kind;
}

/// As [`Join`], but two arrays or tuples stay what they are, so that they can be taken apart.
pub trait Unchanged<B> {
    /// The kind.
    type Kind: Default;
}

macro_rules! unchanged {
    ($([$($generics:tt)*] $Left:ty, $Right:ty;)*) => {$(
        impl<$($generics)*> Unchanged<$Right> for $Left where $Left: Join<$Right> {
            type Kind = <$Left as Join<$Right>>::Kind;
        }
    )*};
}

unchanged! {
    [B] Whole, B;
    [A, B] Data<A>, B;
    [A, B] Sym<A>, B;
    [A, B] Parts<A>, Sym<B>;
    [A, B] Parts<A>, Data<B>;
}

impl<A, B> Unchanged<Parts<B>> for Parts<A> {
    type Kind = Data<Opaque>;
}

/// The kind of an `if`.
pub fn either<C: Chooses<A, B>, A, B>(_: C, _: A, _: B) -> C::Kind {
    C::Kind::default()
}
