//! `BTreeSet` as a sort.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::ops;

use super::fresh::Fresh;
use super::operand::{Class, Constant, Datum, Fits, Operand, Others};
use super::raw::Raw;
use super::sort::Bare;
use super::{Expr, Interval, IntoTerm, Sort, Term, Ty, shape};
use crate::error::Error;
use crate::value::{Int, Real, Value, for_each_integer};

/// Each possible element is a variable, so a domain past this size is taken for a mistake.
const MOST_ELEMENTS: usize = 1 << 20;

/// What a set can hold.
#[diagnostic::on_unimplemented(
    message = "a set cannot hold `{Self}`",
    label = "not an element of a set",
    note = "a set holds integers, or an enum without fields that derives `Sort` and `Ord`"
)]
pub trait Element: Sort + Ord {
    /// The sort of its terms.
    type Key: Element;

    /// The least and greatest numbers that stand for its values, if it has such.
    fn range() -> Option<(Real, Real)>;
}

impl Element for Int {
    type Key = Self;
    fn range() -> Option<(Real, Real)> {
        None
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Element for $integer {
            type Key = Int;
            fn range() -> Option<(Real, Real)> {
                Some((Self::MIN.into(), Self::MAX.into()))
            }
        }
    )*};
}
for_each_integer!(integers);

/// The whole numbers of the type that are in the domain, if they are few enough.
fn universe<K: Element>(domain: Option<&[Interval]>) -> Option<BTreeSet<Real>> {
    let (low, high) = K::range().unzip();
    let of_type = Interval { low, high };
    let mut elements = BTreeSet::new();
    for extent in domain.unwrap_or(&[Interval::default()]) {
        let Interval { low, high } = extent.clone().meet(of_type.clone());
        let (low, high) = (low?, high?);
        let count = if high < low { 0 } else { (high - &low + 1).to_usize()? };
        if count > MOST_ELEMENTS - elements.len() {
            return None;
        }
        elements.extend((0..count).map(|step| &low + step));
    }
    Some(elements)
}

fn constant(elements: impl Iterator<Item = Raw>) -> Raw {
    Raw::gather(elements.collect(), |elements| {
        shape::set(
            elements
                .iter()
                .filter_map(Expr::as_number)
                .map(|element| (element.clone(), Expr::bool(true)))
                .collect(),
        )
    })
}

fn elements(set: &Value) -> impl Iterator<Item = &Value> {
    let [elements, conditions] = [1, 2].map(|place| set.members()[place].members());
    elements
        .iter()
        .zip(conditions)
        .filter(|(_, is_member)| is_member.raw.is_true())
        .map(|(element, _)| element)
}

impl<K: Element> Sort for BTreeSet<K> {
    type Base = BTreeSet<K::Key>;
    type Fields = Bare<Self>;
    type Family = Others;
    type Sample = Self;
    const HAS_INNER: bool = true;

    fn fresh(name: &str, fresh: &mut Fresh) -> Raw {
        let Some(elements) = universe::<K>(fresh.domain.as_deref()) else {
            return constant(std::iter::empty()).with_fault(format!(
                "a set of integers needs a domain of at most {MOST_ELEMENTS} plain values, as in \
                 `var picks: BTreeSet<usize> in 0..n;`; a set that is a field can hold `u8` or an enum"
            ));
        };
        let member = |element: Real| {
            let variable = fresh.var(&format!("{name}[{}]", K::present(element.clone().into())), Ty::Bool);
            (element, variable)
        };
        shape::set(elements.into_iter().map(member).collect()).into()
    }
    fn constant(&self) -> Raw {
        constant(self.iter().map(K::constant))
    }
    fn read(value: &Value, name: &str) -> Result<Self, Error> {
        elements(value).map(|element| K::read(element, name)).collect()
    }
    fn fields(whole: &Raw) -> Self::Fields {
        Bare::of(whole)
    }
    fn present(value: Value) -> Value {
        let items: Vec<_> =
            elements(&value).map(|element| (String::new(), K::present(element.clone()))).collect();
        value.written("{", items, "}")
    }
}

/// The class of Rust's sets.
pub struct SetOf<C>(PhantomData<C>);

impl<C: Class<Sort: Element>> Class for SetOf<C> {
    type Sort = BTreeSet<C::Sort>;
}

impl<K, C: Fits<K>> Fits<BTreeSet<K>> for SetOf<C> {
    fn fit(raw: Raw) -> Raw {
        raw
    }
}

impl<T: Operand<Class: Class<Sort: Element>>> Operand for BTreeSet<T> {
    type Class = SetOf<T::Class>;
    type Nature = Constant;
    fn raw(&self) -> Raw {
        constant(self.iter().map(T::raw))
    }
}

impl<T: Operand<Class: Class<Sort: Element>>> Datum for BTreeSet<T> {}

/// `combine` of whether each possible element is in `a` and whether it is in `b`.
fn elementwise(a: &Expr, b: &Expr, combine: fn(&Expr, &Expr) -> Expr) -> BTreeMap<Real, Expr> {
    let elements: BTreeSet<&Real> =
        shape::members(a).chain(shape::members(b)).map(|member| member.0).collect();
    let entry = |element: &Real| {
        (element.clone(), combine(&shape::has_member(a, element), &shape::has_member(b, element)))
    };
    elements.into_iter().map(entry).collect()
}

impl<K: Element> Term<BTreeSet<K>> {
    /// Whether `element`, a value or a term, is a member.
    pub fn contains(&self, element: impl IntoTerm<K>) -> Term<bool> {
        Term::from_raw(self.raw.zip(&element.to_term().raw, |set, element| match element.as_number() {
            Some(number) => shape::has_member(set, number),
            None => {
                Expr::any(
                    shape::members(set).map(|(number, is_member)| {
                        is_member.and(&element.equals(&Expr::number(number.clone())))
                    }),
                )
            }
        }))
    }

    /// How many members it has.
    #[must_use]
    pub fn len(&self) -> Term<Int> {
        self.derived(|set| Expr::sum(shape::members(set).map(|member| member.1.indicator()).collect()))
    }

    /// Whether it has no member.
    #[must_use]
    pub fn is_empty(&self) -> Term<bool> {
        self.derived(|set| Expr::all(shape::members(set).map(|member| member.1.not())))
    }

    /// Whether each of its members is one of `other`.
    pub fn is_subset(&self, other: impl IntoTerm<BTreeSet<K>>) -> Term<bool> {
        self.zip(&other, |a, b| Expr::all(elementwise(a, b, Expr::implies).into_values()))
    }

    /// Whether it has each member of `other`.
    pub fn is_superset(&self, other: impl IntoTerm<BTreeSet<K>>) -> Term<bool> {
        other.to_term().is_subset(self)
    }

    /// Whether the two have no member in common.
    pub fn is_disjoint(&self, other: impl IntoTerm<BTreeSet<K>>) -> Term<bool> {
        (self & other).is_empty()
    }
}

macro_rules! operators {
    ($($Trait:ident $method:ident, $combine:expr;)*) => {$(
        impl<K: Element, T: IntoTerm<BTreeSet<K>>> ops::$Trait<T> for &Term<BTreeSet<K>> {
            type Output = Term<BTreeSet<K>>;
            fn $method(self, other: T) -> Self::Output {
                self.zip(&other, |a, b| shape::set(elementwise(a, b, $combine)))
            }
        }
        impl<K: Element, T: IntoTerm<BTreeSet<K>>> ops::$Trait<T> for Term<BTreeSet<K>> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                ops::$Trait::$method(&self, other)
            }
        }
    )*};
}

operators! {
    BitAnd bitand, Expr::and;
    BitOr bitor, Expr::or;
    BitXor bitxor, |a, b| a.equals(b).not();
    Sub sub, |a, b| a.and(&b.not());
}
