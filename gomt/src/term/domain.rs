//! What may follow `in` in a `var`.

use std::collections::{BTreeSet, HashSet};
use std::ops::{Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

use super::fresh::placeholder;
use super::raw::Raw;
use super::set::Element;
use super::sort::{Comparable, letters};
use super::{Expr, Interval, IntoTerm, Sort, StrOp, Term, Ty, shape};
use crate::value::Real;

/// The values that a variable of the sort `S` may take: a range, or a slice, array or `Vec` of
/// values or ranges. For a `String`, characters give its alphabet. For an `Option` it binds the
/// inner value, so that `None` is always in it, and for a `BTreeSet` it binds the elements.
///
/// The compiler infers `K`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a domain for a variable of sort `{S}`",
    label = "not a domain",
    note = "a domain is a range such as `0..=9`, or a slice, array or `Vec` of values or ranges"
)]
pub trait Domain<S: Sort, K> {
    #[doc(hidden)]
    fn admit(&self, term: &Term<S>, choices: &mut Choices);
}

/// The ways for a term to be in a domain.
#[derive(Default)]
pub struct Choices {
    conditions: Vec<Raw>,
    alphabet: Option<Vec<(u32, u32)>>,
    /// Ranges that together hold all its numbers.
    pub(crate) extents: Vec<Interval>,
    /// Whether they may hold more.
    is_rough: bool,
    /// What it says of the value in an option, as if there were one.
    pub(crate) of_payload: Option<Raw>,
}

impl Choices {
    pub(crate) fn of<S: Sort, K>(term: &Term<S>, domain: &(impl Domain<S, K> + ?Sized)) -> Self {
        let mut choices = Self::default();
        domain.admit(term, &mut choices);
        let spelled = |alphabet: Vec<(u32, u32)>| {
            term.raw.map(|text| text.matches(&Expr::regex(StrOp::Star, vec![letters(&alphabet)])))
        };
        choices.conditions.extend(choices.alphabet.take().map(spelled));
        choices
    }

    /// That the term is in the domain.
    pub(crate) fn condition(&mut self) -> Raw {
        Raw::gather(std::mem::take(&mut self.conditions), Expr::any)
    }

    /// An end of an extent.
    fn number(&mut self, end: &Raw) -> Option<Real> {
        let number = end.expr.as_number().filter(|_| !end.is_faulty()).cloned();
        self.is_rough |= number.is_none();
        number
    }
}

impl<S: Sort> Term<S> {
    /// Whether its value is in `domain`.
    pub fn is_in<K>(&self, domain: impl Domain<S, K>) -> Term<bool> {
        Term::from_raw(Choices::of(self, &domain).condition())
    }
}

/// One member of a list that is a domain.
pub trait Member<S: Sort, K> {
    fn admit_member(&self, term: &Term<S>, choices: &mut Choices);
}

pub struct Single;
pub struct Span;
pub struct Listed<K>(K);
pub struct Inner<K>(K);

impl<S: Sort, T: IntoTerm<S>> Member<S, Single> for T {
    fn admit_member(&self, term: &Term<S>, choices: &mut Choices) {
        if let Some(letter) = self.as_letter() {
            choices.extents.push(Interval::default());
            return choices.alphabet.get_or_insert_default().push((letter.into(), letter.into()));
        }
        let value = self.to_term();
        let number = choices.number(&value.raw);
        if shape::is_set(&value.raw.expr) {
            choices.extents.extend(
                shape::members(&value.raw.expr).map(|member| Interval::point(Some(member.0.clone()))),
            );
        } else {
            choices.extents.push(Interval::point(number));
        }
        choices.conditions.push(term.eq(value).raw);
    }
}

fn admit_range<S: Comparable, T: IntoTerm<S>>(
    range: &impl RangeBounds<T>,
    term: &Term<S>,
    choices: &mut Choices,
) {
    let letter = |end: &T| end.as_letter().map(u32::from);
    match (range.start_bound().map(letter), range.end_bound().map(letter)) {
        (
            Bound::Included(None) | Bound::Unbounded,
            Bound::Included(None) | Bound::Excluded(None) | Bound::Unbounded,
        ) => {}
        (low, high) => {
            let low: u32 = if let Bound::Included(Some(low)) = low { low } else { 0 };
            let high: Option<u32> = match high {
                Bound::Included(high) => high,
                Bound::Excluded(high) => high.and_then(|high| high.checked_sub(1)),
                Bound::Unbounded => Some(char::MAX.into()),
            };
            choices.extents.push(Interval::default());
            return choices.alphabet.get_or_insert_default().extend(high.map(|high| (low, high)));
        }
    }
    let (mut sides, mut extent) = (Vec::new(), Interval::default());
    if let Bound::Included(low) = range.start_bound().map(T::to_term) {
        extent.low = choices.number(&low.raw);
        sides.push(term.ge(low).raw);
    }
    let end = match range.end_bound() {
        Bound::Excluded(high) => {
            high.last_before().map_or_else(|| Bound::Excluded(high.to_term()), Bound::Included)
        }
        other => other.map(T::to_term),
    };
    match end {
        Bound::Included(high) => {
            extent.high = choices.number(&high.raw);
            sides.push(term.le(high).raw);
        }
        Bound::Excluded(high) => {
            let step = u8::from(*high.raw.expr.ty() == Ty::Int);
            extent.high = choices.number(&high.raw).map(|high| high - step);
            sides.push(term.lt(high).raw);
        }
        Bound::Unbounded => {}
    }
    choices.extents.push(extent);
    choices.conditions.push(Raw::gather(sides, Expr::all));
}

macro_rules! ranges {
    ($($Range:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: Comparable, T: IntoTerm<S>> Domain<S, Span> for $Range<T> {
            fn admit(&self, term: &Term<S>, choices: &mut Choices) {
                admit_range(self, term, choices);
            }
        }
        impl<S: Comparable, T: IntoTerm<S>> Member<S, Span> for $Range<T> {
            fn admit_member(&self, term: &Term<S>, choices: &mut Choices) {
                admit_range(self, term, choices);
            }
        }
    )*};
}
ranges!(Range RangeInclusive RangeFrom RangeTo RangeToInclusive);

impl<S: Sort> Domain<S, Span> for RangeFull {
    fn admit(&self, _: &Term<S>, choices: &mut Choices) {
        choices.extents.push(Interval::default());
        choices.conditions.push(true.constant());
    }
}

macro_rules! lists {
    ($([$($generics:tt)*] $List:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: Sort, K, T: Member<S, K>, $($generics)*> Domain<S, Listed<K>> for $List {
            fn admit(&self, term: &Term<S>, choices: &mut Choices) {
                self.iter().for_each(|member| member.admit_member(term, choices));
            }
        }
    )*};
}
lists!([] [T], [] Vec<T>, [] BTreeSet<T>, [H] HashSet<T, H>, [const N: usize] [T; N]);

fn admit_payload<S: Sort, K>(
    domain: &(impl Domain<S, K> + ?Sized),
    option: &Term<Option<S>>,
    choices: &mut Choices,
) {
    *choices = Choices::of(option.inner(), domain);
    let condition = choices.condition();
    choices.conditions.push(option.is_none().or(Term::<bool>::from_raw(condition.clone())).raw);
    choices.of_payload.get_or_insert(condition);
}

fn admit_elements<S: Element, K>(
    domain: &(impl Domain<S, K> + ?Sized),
    set: &Term<BTreeSet<S>>,
    choices: &mut Choices,
) {
    let mut whole = Choices::of(&Term::from_raw(placeholder::<S>()), domain);
    let fits = |(element, is_member): (&Real, &Expr)| {
        let is_allowed = match whole.is_rough {
            true => Choices::of(&Term::from_expr(Expr::number(element.clone())), domain).condition(),
            false => Expr::bool(whole.extents.iter().any(|extent| extent.contains(element))).into(),
        };
        is_allowed.map(|is_allowed| is_member.implies(is_allowed))
    };
    let each = Raw::gather(shape::members(&set.raw.expr).map(fits).collect(), Expr::all);
    choices
        .conditions
        .push(Raw::gather(vec![each, set.raw.clone(), whole.condition()], |parts| parts[0].clone()));
    choices.extents = whole.extents;
}

/// A blanket impl would overlap with that for references.
macro_rules! inner {
    ($([$($generics:tt)*] $Domain:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: Sort, K, T, $($generics)*> Domain<Option<S>, Inner<K>> for $Domain where Self: Domain<S, K> {
            fn admit(&self, option: &Term<Option<S>>, choices: &mut Choices) {
                admit_payload(self, option, choices);
            }
        }
        #[diagnostic::do_not_recommend]
        impl<S: Element, K, T, $($generics)*> Domain<BTreeSet<S>, Inner<K>> for $Domain where Self: Domain<S, K> {
            fn admit(&self, set: &Term<BTreeSet<S>>, choices: &mut Choices) {
                admit_elements(self, set, choices);
            }
        }
    )*};
}
inner!([] Range<T>, [] RangeInclusive<T>, [] RangeFrom<T>, [] RangeTo<T>, [] RangeToInclusive<T>);
inner!([] [T], [] Vec<T>, [] BTreeSet<T>, [H] HashSet<T, H>, [const N: usize] [T; N]);

#[diagnostic::do_not_recommend]
impl<S: Sort, K, D: Domain<S, K> + ?Sized> Domain<S, K> for &D {
    fn admit(&self, term: &Term<S>, choices: &mut Choices) {
        D::admit(self, term, choices);
    }
}
