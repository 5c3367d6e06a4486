//! `contains`, `is_subset` and their kin, where the receiver's own method would not take a term.
//!
//! `(&&&&&Asked::of(receiver, kind)).__gomt_receiver(receiver)` gives what to call the method on.
//! As with a [`Probe`](super::Probe), the first trait that fits wins.

use std::marker::PhantomData;

use super::kind::{Compound, Constants, Lift, Parts, Sym};
use crate::term::domain::{Listed, Single, Span};
use crate::term::operand::{Natural, natural};
use crate::term::{Domain, IntoTerm, Sort, Term};

/// A receiver of the type `C`, and an argument of the kind `A`.
pub struct Asked<C: ?Sized, A>(PhantomData<A>, PhantomData<C>);

impl<C: ?Sized, A> Asked<C, A> {
    /// For these two.
    pub fn of(_: &C, _: A) -> Self {
        Self(PhantomData, PhantomData)
    }
}

/// The kinds with a term in them.
pub trait WithTerm: Lift<Sort: Sort> {}
impl<S: Sort> WithTerm for Sym<S> {}
impl<S: Sort> WithTerm for Parts<S> {}

/// The domains that hold values of the term's own sort.
pub trait Direct {}
impl Direct for Span {}
impl Direct for Listed<Single> {}

/// A range or a collection that is searched for a term.
pub struct Searched<'a, C: ?Sized, S, K>(&'a C, PhantomData<(S, K)>);

impl<S: Sort, K, C: Domain<S, K> + ?Sized> Searched<'_, C, S, K> {
    /// Whether it holds the term's value.
    pub fn contains(self, element: impl IntoTerm<S>) -> Term<bool> {
        let element = element.to_term();
        Term::from_raw(element.is_in(self.0).raw.zip(&element.raw, |is_in, _| is_in.clone()))
    }
}

/// A plain set or string, beside a term of its sort.
pub trait AsWholeTerm<C: ?Sized, S: Sort> {
    /// It, as a term.
    fn __gomt_receiver(&self, receiver: &C) -> Term<S>;
}

impl<S: Sort, C: IntoTerm<S> + ?Sized> AsWholeTerm<C, S> for &&&&Asked<C, Sym<S>> {
    fn __gomt_receiver(&self, receiver: &C) -> Term<S> {
        receiver.to_term()
    }
}

/// A range or a collection, beside a term.
pub trait AsDomain<C: ?Sized, S, K> {
    /// It, ready to search.
    fn __gomt_receiver<'a>(&self, receiver: &'a C) -> Searched<'a, C, S, K> {
        Searched(receiver, PhantomData)
    }
}

impl<A: WithTerm, K: Direct, C: Domain<A::Sort, K> + ?Sized> AsDomain<C, A::Sort, K> for &&&Asked<C, A> {}

/// A list of plain values. It comes before a list of terms, so as to catch a list whose items have no type yet.
pub trait AsPlainList<C: ?Sized> {
    /// Itself.
    fn __gomt_receiver<'a>(&self, receiver: &'a C) -> &'a C {
        receiver
    }
}

impl<A: Lift, C: Constants + ?Sized> AsPlainList<C> for &&Asked<C, A> {}

/// A list of terms, beside a plain value.
pub trait AsTermList<C: Compound + ?Sized> {
    /// It, as one term.
    fn __gomt_receiver(&self, receiver: &C) -> Term<Natural<C>> {
        natural(receiver)
    }
}

impl<A: Lift, C: Compound + ?Sized> AsTermList<C> for &Asked<C, A> {}

/// Anything else.
pub trait AsReceiver<C: ?Sized> {
    /// Itself.
    fn __gomt_receiver<'a>(&self, receiver: &'a C) -> &'a C {
        receiver
    }
}

impl<A, C: ?Sized> AsReceiver<C> for Asked<C, A> {}
