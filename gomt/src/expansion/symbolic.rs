//! Operations with a term in them, which build a term.

use std::marker::PhantomData;

use super::choice::Choice;
use super::field::Column;
use super::kind::{Data, Opaque, Parts, Sym};
use super::lookup::Lookup;
use super::table::Table;
use super::{Condition, Operation};
use crate::term::fresh::placeholder;
use crate::term::operators::{Additive, Arithmetic};
use crate::term::option::Nothing;
use crate::term::raw::Raw;
use crate::term::sort::Comparable;
use crate::term::{Domain, Expr, Features, IntoTerm, Ordered, Sort, Term};
use crate::value::{Int, Real, for_each_integer};

macro_rules! comparisons {
    ($($method:ident $Bound:ident),*) => {$(
        #[doc = concat!("See [`Term::", stringify!($method), "`].")]
        pub fn $method(self, a: &impl IntoTerm<S>, b: &impl IntoTerm<S>) -> Term<bool>
        where
            S: $Bound,
        {
            a.to_term().$method(b.to_term())
        }
    )*};
}

impl<S: Sort> Sym<S> {
    comparisons!(eq Sort, ne Sort, lt Comparable, le Comparable, gt Comparable, ge Comparable);

    /// Terms never overflow.
    pub fn check<A: ?Sized, B: ?Sized>(self, _: Operation, _: &A, _: &B) {}

    /// An operand of the operator on terms.
    pub fn arg(self, operand: &impl IntoTerm<S>) -> Term<S> {
        operand.to_term()
    }

    /// A literal, which beside a term has no type to overflow.
    pub fn literal(self, literal: i128) -> i128 {
        literal
    }

    /// A lone `None`, which beside a term has no type to infer.
    pub fn none(self, none: Option<Nothing>) -> Option<Nothing> {
        none
    }

    /// Goes on to the other branch of an `if`.
    #[must_use]
    pub fn on_terms(self) -> bool {
        false
    }

    /// `if`, from the branches that the condition does not rule out.
    pub fn choose(
        self,
        condition: &impl Condition,
        then: Option<impl IntoTerm<S>>,
        otherwise: Option<impl IntoTerm<S>>,
    ) -> Term<S> {
        let (then, otherwise) = (then.map(|term| term.to_term()), otherwise.map(|term| term.to_term()));
        let either = then.clone().or_else(|| otherwise.clone()).unwrap_or_else(super::never);
        condition.term().select(then.as_ref().unwrap_or(&either), otherwise.as_ref().unwrap_or(&either))
    }

    /// The branch beside one that panics: defined only where the condition is `wanted`.
    pub fn assume(
        self,
        condition: &impl Condition,
        wanted: bool,
        branch: Option<impl IntoTerm<S>>,
    ) -> Term<S> {
        let (condition, branch) =
            (condition.term().eq(wanted), branch.map_or_else(placeholder::<S>, |term| term.to_term().raw));
        Term::from_raw(
            branch.zip(&condition.raw, |branch, _| branch.clone()).only_if(condition.raw.expr.clone()),
        )
    }

    /// A stand-in for Rust's own `as` to work on, whose result tells the target type.
    pub fn before_cast<T>(self, _: &T) -> u8 {
        0
    }

    /// `as` a number type. Terms neither wrap nor round, so this gives an `Int` or a `Real`.
    pub fn after_cast<U: CastTarget>(self, operand: &impl IntoTerm<S>, _: U) -> Term<U::Sort>
    where
        S: Castable,
    {
        U::from_int(S::to_int(&operand.to_term()))
    }

    /// A member of an array, or the start of a `let mut`.
    pub fn kept(self, operand: impl IntoTerm<S>) -> Term<S> {
        operand.to_term()
    }

    /// What a tuple pattern takes apart.
    pub fn opened(self, operand: impl IntoTerm<S>) -> S::Fields {
        S::fields(&operand.to_term().raw)
    }

    /// The kind that it has as a member of an array.
    #[must_use]
    pub fn as_member(self) -> Self {
        self
    }

    /// Left to [`index`](Self::index), whose error for a container that is no table is then the only one.
    pub fn key<T, I>(self, _: &T) -> PhantomData<I> {
        PhantomData
    }

    /// `table[index]`
    pub fn index<I, K, C: Table<I, Entry: Lookup<K>> + ?Sized>(
        self,
        (table, _): (&C, PhantomData<I>),
        index: &impl IntoTerm<C::Key>,
    ) -> Box<<C::Entry as Lookup<K>>::Output> {
        let (entries, position) = table.arranged(index.to_term());
        Box::new(Lookup::look_up(&entries, &position))
    }

    /// `table[index]`, of which a field is wanted later.
    pub fn choice<'a, I, C: Table<I> + ?Sized>(
        self,
        (table, _): (&'a C, PhantomData<I>),
        index: &impl IntoTerm<C::Key>,
    ) -> Choice<'a, C::Entry> {
        let (entries, position) = table.arranged(index.to_term());
        Choice { entries, position }
    }

    /// `table[index].field`, for which only the field need have a sort.
    pub fn index_field<'a, I, C: Table<I, Entry: 'a> + ?Sized, F: 'a>(
        self,
        table: (&'a C, PhantomData<I>),
        index: &impl IntoTerm<C::Key>,
        field: impl Fn(&'a C::Entry) -> &'a F,
    ) -> Column<'a, C::Entry, F> {
        self.choice(table, index).__gomt_field(field)
    }

    /// Whether a term fits a pattern that names one value.
    pub fn is<V: IntoTerm<S>>(
        self,
        term: &impl IntoTerm<S>,
        _: impl FnOnce(&V) -> bool,
        value: V,
    ) -> Term<bool> {
        term.to_term().eq(value)
    }

    /// Whether a term fits a pattern that is a range.
    pub fn is_in<V, K, R: std::ops::RangeBounds<V> + Domain<S, K>>(
        self,
        term: &impl IntoTerm<S>,
        _: impl FnOnce(&V) -> bool,
        range: R,
    ) -> Term<bool> {
        term.to_term().is_in(range)
    }

    /// `sum(…)`
    pub fn sum(self, items: Vec<impl IntoTerm<S>>) -> Term<S>
    where
        S: Additive,
    {
        items.into_iter().sum()
    }

    /// `product(…)`
    pub fn product(self, items: Vec<impl IntoTerm<S>>) -> Term<S>
    where
        S: Additive + Arithmetic,
    {
        items.into_iter().product()
    }

    /// `min(…)`
    pub fn min(self, items: Vec<impl IntoTerm<S>>) -> Term<S>
    where
        S: Ordered,
    {
        Term::extreme_of(self.terms(items), false)
    }

    /// `max(…)`
    pub fn max(self, items: Vec<impl IntoTerm<S>>) -> Term<S>
    where
        S: Ordered,
    {
        Term::extreme_of(self.terms(items), true)
    }

    /// The members of a `count(a, b)`.
    pub fn conditions<T: Condition>(self, items: Vec<T>) -> Vec<T::Owned> {
        items.iter().map(T::owned).collect()
    }

    /// `distinct(…)`, under Rust's `!=`.
    pub fn distinct(self, items: Vec<impl IntoTerm<S>>) -> Term<bool> {
        let differ = |terms: Vec<Expr>| match Features::of(&terms).has(Features::FLOAT) {
            true => Expr::pairwise(&terms, |a, b| a.rust_equals(b).not()),
            false => Expr::distinct(terms),
        };
        Term::from_raw(Raw::gather(
            Raw::aligned(items.iter().map(|item| item.to_term().raw).collect()),
            differ,
        ))
    }

    /// The members of a `minmax`.
    pub fn terms(self, items: Vec<impl IntoTerm<S>>) -> Vec<Term<S>> {
        items.iter().map(IntoTerm::to_term).collect()
    }
}

impl<S: Sort> Parts<S> {
    /// `distinct(…)` of tuples or arrays.
    pub fn distinct(self, items: Vec<impl IntoTerm<S>>) -> Term<bool> {
        Sym::<S>::default().distinct(items)
    }

    /// The members of a `minmax`.
    pub fn terms(self, items: Vec<impl IntoTerm<S>>) -> Vec<Term<S>> {
        Sym::<S>::default().terms(items)
    }

    /// See [`Sym::none`].
    pub fn none(self, none: Option<Nothing>) -> Option<Nothing> {
        none
    }

    /// See [`Sym::literal`].
    pub fn literal(self, literal: i128) -> i128 {
        literal
    }

    /// The start of a `let mut`.
    pub fn kept<T>(self, operand: T) -> T {
        operand
    }

    /// What a tuple pattern takes apart.
    pub fn opened<T>(self, operand: T) -> T {
        operand
    }

    /// An array of arrays stays one, and does not become a term.
    pub fn as_member(self) -> Data<Opaque> {
        Data::default()
    }

    /// An operand.
    pub fn arg(self, operand: &impl IntoTerm<S>) -> Term<S> {
        operand.to_term()
    }

    /// Terms never overflow.
    pub fn check<A: ?Sized, B: ?Sized>(self, _: Operation, _: &A, _: &B) {}
}

/// The types that a term may be cast to.
#[diagnostic::on_unimplemented(message = "a term cannot be cast to `{Self}`")]
pub trait CastTarget {
    /// The sort of the result.
    type Sort: Sort;
    /// The result.
    fn from_int(whole: Term<Int>) -> Term<Self::Sort>;
}

macro_rules! cast_targets {
    ($Sort:ident: $($Target:ty)*) => {$(
        impl CastTarget for $Target {
            type Sort = $Sort;
            fn from_int(whole: Term<Int>) -> Term<$Sort> {
                whole.to_term()
            }
        }
    )*};
    ($($integer:ty)*) => { cast_targets!(Int: $($integer)*); };
}
cast_targets!(Real: f32 f64);
for_each_integer!(cast_targets);

/// The sorts whose terms `as` makes integers of.
#[diagnostic::on_unimplemented(
    message = "a term of sort `{Self}` cannot be cast with `as`",
    note = "use `.floor()` for a real, and `.to_int()` for a bit-vector"
)]
pub trait Castable: Sort {
    /// The integer.
    fn to_int(term: &Term<Self>) -> Term<Int>;
}

impl Castable for bool {
    fn to_int(term: &Term<Self>) -> Term<Int> {
        term.to_int()
    }
}

impl Castable for Int {
    fn to_int(term: &Term<Self>) -> Term<Int> {
        term.clone()
    }
}

/// An enum's term as the discriminant of its variant.
pub fn discriminant<S: Sort>(term: &Term<S>, discriminants: &[i128]) -> Term<Int> {
    let is_plain = discriminants.iter().copied().eq(0..discriminants.len() as i128);
    term.derived(|position| {
        if is_plain {
            position.clone()
        } else {
            position.lookup(&discriminants.iter().copied().map(Expr::number).collect::<Vec<Expr>>())
        }
    })
}
