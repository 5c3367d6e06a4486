//! Tuples, lists and arrays as sorts.

use super::fresh::Fresh;
use super::operand::Others;
use super::raw::Raw;
use super::sort::{Bare, Comparable};
use super::{Sort, Term};
use crate::error::Error;
use crate::value::Value;

/// Calls the macro `$each` with the members of each size of tuple.
macro_rules! for_each_tuple {
    ($each:ident) => {
        $each!(A U 0);
        $each!(A U 0, B V 1);
        $each!(A U 0, B V 1, C W 2);
        $each!(A U 0, B V 1, C W 2, D X 3);
        $each!(A U 0, B V 1, C W 2, D X 3, E Y 4);
        $each!(A U 0, B V 1, C W 2, D X 3, E Y 4, F Z 5);
        $each!(A U 0, B V 1, C W 2, D X 3, E Y 4, F Z 5, G P 6);
        $each!(A U 0, B V 1, C W 2, D X 3, E Y 4, F Z 5, G P 6, H Q 7);
    };
}
pub(crate) use for_each_tuple;

macro_rules! tuple {
    ($($S:ident $_other:ident $at:tt),*) => {
        impl<$($S: Sort),*> Sort for ($($S,)*) {
            type Base = ($($S::Base,)*);
            type Fields = ($(Term<$S::Base>,)*);
            type Family = Others;
            type Sample = ($($S::Sample,)*);

            fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
                Raw::record(vec![$($S::fresh(&format!("{name}.{}", $at), fresh)),*])
            }
            fn constant(&self) -> Raw {
                Raw::record(vec![$(self.$at.constant()),*])
            }
            fn read(value: &Value, name: &str) -> Result<Self, Error> {
                Ok(($($S::read(&value.members()[$at], name)?,)*))
            }
            fn fields(whole: &Raw) -> Self::Fields {
                ($(whole.field($at),)*)
            }
            fn present(value: Value) -> Value {
                value.with_fields(&[$($S::present),*])
            }
            fn is_signed_at(path: &[usize]) -> bool {
                [$($S::is_signed_at as fn(&[usize]) -> bool),*][path[0]](&path[1..])
            }
        }

        /// In Rust's order: by the first member that differs.
        impl<$($S: Comparable),*> Comparable for ($($S,)*) {}
    };
}
for_each_tuple!(tuple);

/// The sort of an array taken as one term, such as the `a` and `b` of `optimize xs by |a, b| …`.
///
/// A `Term<List<S>>` derefs to a `Vec<Term<S>>`.
#[derive(Clone, Debug, PartialEq)]
pub struct List<S>(pub Vec<S>);

impl<S: Sort> Sort for List<S> {
    type Base = List<S::Base>;
    type Fields = Vec<Term<S::Base>>;
    type Family = Others;
    type Sample = Vec<S::Sample>;

    fn fresh(_: &str, _: &mut Fresh) -> Raw {
        Raw::record(Vec::new()).with_fault("a list has no length to make variables for; declare an array")
    }
    fn constant(&self) -> Raw {
        Raw::record(self.0.iter().map(S::constant).collect())
    }
    fn read(value: &Value, name: &str) -> Result<Self, Error> {
        value.members().iter().map(|member| S::read(member, name)).collect::<Result<_, _>>().map(Self)
    }
    fn fields(whole: &Raw) -> Self::Fields {
        (0..whole.expr.args().len()).map(|position| whole.field(position)).collect()
    }
    fn present(value: Value) -> Value {
        Value::composed(value.members().iter().cloned().map(S::present).collect())
    }
    fn is_signed_at(path: &[usize]) -> bool {
        S::is_signed_at(&path[1..])
    }
}

impl<S: Sort, const N: usize> Sort for [S; N] {
    type Base = List<S::Base>;
    type Fields = Bare<Self>;
    type Family = Others;
    type Sample = Self;

    fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
        Raw::record((0..N).map(|position| S::fresh(&format!("{name}[{position}]"), fresh)).collect())
    }
    fn constant(&self) -> Raw {
        Raw::record(self.iter().map(S::constant).collect())
    }
    fn read(value: &Value, name: &str) -> Result<Self, Error> {
        List::read(value, name)?.0.try_into().map_err(|_| value.misfit(name, "an array of that length"))
    }
    fn fields(whole: &Raw) -> Bare<Self> {
        Bare::of(whole)
    }
    fn present(value: Value) -> Value {
        List::<S>::present(value)
    }
    fn is_signed_at(path: &[usize]) -> bool {
        S::is_signed_at(&path[1..])
    }
}
