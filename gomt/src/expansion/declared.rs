//! Keeps a type that is no sort to one error.

use std::marker::PhantomData;

use crate::term::Sort;

/// A value that makes sense only if `S` is a sort.
pub struct Declared<S, T>(pub T, pub PhantomData<S>);

impl<S: Sort, T> Declared<S, T> {
    /// Itself.
    #[must_use]
    pub fn checked(self) -> Self {
        self
    }
}

/// Found only where [`Declared::checked`] is not, which has had its error by then. The result is
/// of no known type, so that the compiler says nothing of what is done with it.
pub trait Undeclared: Sized {
    /// Never compiles.
    fn checked<K: Default>(self) -> K {
        K::default()
    }
}

impl<S, T> Undeclared for Declared<S, T> {}
