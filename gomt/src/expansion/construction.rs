//! `Shape::Circle(r)` and `Point { x, y }`: a term if the type is a sort and a field is a term, and else Rust's own.

use std::marker::PhantomData;

use super::kind::{Data, Parts, Sym, Whole};
use super::never;
use crate::term::fresh::placeholder;
use crate::term::raw::Raw;
use crate::term::sort::Layout;
use crate::term::{IntoTerm, Sort, Term};

/// Carries the type of a field.
pub struct Slot<F>(PhantomData<F>);

impl<F> Default for Slot<F> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<F> Slot<F> {
    /// Stands in the field, in code that never runs.
    #[must_use]
    pub fn blank(&self) -> F {
        never()
    }

    /// A value that takes its type from the field.
    pub fn typed(&self, value: F) -> F {
        value
    }
}

/// The type is no sort, so its fields may hold terms as they are.
pub struct Foreign;
/// It is a sort, and no field so far is a term.
pub struct Constant;
/// It is a sort, and a field is a term.
pub struct Symbolic;

/// The making of a `T`, in one of those three modes.
pub struct Construction<T, Mode = Foreign>(PhantomData<(T, Mode)>);

impl<T> Construction<T> {
    /// For the type that `make` would give.
    pub fn of(_make: impl FnOnce() -> T) -> Self {
        Self(PhantomData)
    }
}

impl<T: Sort> Construction<T> {
    /// The type is a sort.
    #[must_use]
    pub fn __gomt_sorted(self) -> Construction<T, Constant> {
        Construction(PhantomData)
    }
}

/// Found only where [`Construction::__gomt_sorted`] is not.
pub trait OfNoSort: Sized {
    /// The same.
    #[must_use]
    fn __gomt_sorted(self) -> Self {
        self
    }
}
impl<T> OfNoSort for Construction<T> {}

/// The mode after a field of the kind `K`.
pub trait After<K> {
    /// That mode.
    type Mode;
}

macro_rules! modes {
    ($([$($T:ident)?] $Before:ty, $Kind:ty => $After:ty;)*) => {$(
        impl<$($T)?> After<$Kind> for $Before {
            type Mode = $After;
        }
    )*};
}

modes! {
    [K] Foreign, K => Foreign;
    [K] Symbolic, K => Symbolic;
    [] Constant, Whole => Constant;
    [S] Constant, Data<S> => Constant;
    [S] Constant, Sym<S> => Symbolic;
    [S] Constant, Parts<S> => Symbolic;
}

impl<T, Mode> Construction<T, Mode> {
    /// With a field of this kind.
    pub fn with<K>(self, _: K) -> Construction<T, Mode::Mode>
    where
        Mode: After<K>,
    {
        Construction(PhantomData)
    }
}

macro_rules! plain {
    ($($Mode:ty),*) => {$(
        impl<T> Construction<T, $Mode> {
            /// No term is needed.
            pub fn term<F, A>(&self, _: &Slot<F>, _: &A) {}

            /// The field's value.
            pub fn value<A>(&self, value: A) -> A {
                value
            }

            /// Rust's own value.
            pub fn finish<const N: usize>(&self, _: &str, _: [(&str, ()); N], make: impl FnOnce() -> T) -> T {
                make()
            }
        }
    )*};
}
plain!(Foreign, Constant);

impl<T: Sort> Construction<T, Symbolic> {
    /// The field, as a term of its own sort.
    pub fn term<F: Sort>(&self, _: &Slot<F>, value: &impl IntoTerm<F::Base>) -> Raw {
        value.to_term().raw.clone()
    }

    /// Never runs.
    pub fn value<A, F>(&self, _: A) -> F {
        never()
    }

    /// The variant or the struct of this name, with these fields.
    pub fn finish<const N: usize>(
        &self,
        name: &str,
        fields: [(&str, Raw); N],
        _: impl FnOnce() -> T,
    ) -> Term<T::Base> {
        let built = T::LAYOUT.variant(name).and_then(|(position, names)| {
            let field =
                |name: &&str| fields.iter().find(|field| field.0 == *name).map(|field| field.1.clone());
            let fields = names.iter().map(field).collect::<Option<Vec<_>>>()?;
            match T::LAYOUT {
                Layout::Enum(variants) => Some(Raw::variant_with(position, variants.len(), fields)),
                Layout::Struct(_) => Some(Raw::record(fields)),
                _ => None,
            }
        });
        let cause = || {
            format!(
                "`{name}` cannot take terms: only a derived sort's struct or variant can, by its own name"
            )
        };
        Term::from_raw(built.unwrap_or_else(|| placeholder::<T::Base>().with_fault(cause())))
    }
}
