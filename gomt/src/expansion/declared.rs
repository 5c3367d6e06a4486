//! Keeps a type that is no sort to one error.

use std::marker::PhantomData;

use crate::error::Error;
use crate::problem::{Copier, Reader, Values, Writer};
use crate::term::Sort;

/// A value that makes sense only if `S` is a sort.
pub struct Declared<S, T>(pub T, pub PhantomData<S>);

impl<S: Sort, T> Declared<S, T> {
    /// Itself.
    #[must_use]
    pub fn checked(self) -> Self {
        self
    }

    /// The value.
    pub fn required(self) -> T {
        self.0
    }
}

/// Found only where [`Declared::checked`] is not, which has had its error by then. The result is
/// of no known type, so that the compiler says nothing of what is done with it.
pub trait Undeclared<S>: Sized {
    /// Never compiles.
    fn checked<K: Default>(self) -> K {
        K::default()
    }

    /// The same, and its bound gives that error.
    fn required<K: Default>(self) -> K
    where
        S: Sort,
    {
        K::default()
    }
}

impl<S, T> Undeclared<S> for Declared<S, T> {}

/// `Readable::<T>::IS` says whether a solution can be read as a `T`.
pub struct Readable<T>(PhantomData<T>);

impl<T: Values> Readable<T> {
    /// It can.
    pub const IS: bool = true;
}

/// Found only where [`Readable::IS`] is not.
pub trait Unreadable {
    /// It cannot.
    const IS: bool = false;
}

impl<T> Unreadable for Readable<T> {}

/// A field of the type `T`, in the struct of an item.
pub struct Stored<T, const IS_READABLE: bool>(PhantomData<T>);

/// As [`Values`], and also for a field whose type has had its error.
#[allow(missing_docs)]
pub trait Reads {
    type Value;
    type Vars: Clone;
    fn read(vars: &Self::Vars, name: &str, reader: &mut Reader<'_>) -> Result<Self::Value, Error>;
    fn copied(vars: &Self::Vars, copier: &mut Copier<'_>) -> Self::Vars;
    fn write(value: &Self::Value, vars: &Self::Vars, name: &str, writer: &mut Writer);
}

impl<T: Values> Reads for Stored<T, true> {
    type Value = T;
    type Vars = T::Vars;
    fn read(vars: &T::Vars, name: &str, reader: &mut Reader<'_>) -> Result<T, Error> {
        T::read(vars, name, reader)
    }
    fn copied(vars: &T::Vars, copier: &mut Copier<'_>) -> T::Vars {
        T::copied(vars, copier)
    }
    fn write(value: &T, vars: &T::Vars, name: &str, writer: &mut Writer) {
        value.write(vars, name, writer);
    }
}

impl<T> Reads for Stored<T, false> {
    type Value = T;
    type Vars = ();
    fn read((): &(), _: &str, _: &mut Reader<'_>) -> Result<T, Error> {
        super::never()
    }
    fn copied((): &(), _: &mut Copier<'_>) {}
    fn write(_: &T, (): &(), _: &str, _: &mut Writer) {}
}
