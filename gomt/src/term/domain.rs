//! What may follow `in` in a `var`.

use std::collections::{BTreeSet, HashSet};
use std::ops::{Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

use super::raw::Raw;
use super::sort::{Comparable, letters};
use super::{Expr, IntoTerm, Sort, StrOp, Term};

/// The values that a variable of the sort `S` may take: a range, or a slice, array or `Vec` of
/// values or ranges. For a `String`, characters give its alphabet.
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
}

impl<S: Sort> Term<S> {
    /// Whether its value is in `domain`.
    pub fn is_in<K>(&self, domain: impl Domain<S, K>) -> Term<bool> {
        let mut choices: Choices = Choices::default();
        domain.admit(self, &mut choices);
        let spelled = |alphabet: Vec<(u32, u32)>| {
            self.raw.map(|text| text.matches(&Expr::regex(StrOp::Star, vec![letters(&alphabet)])))
        };
        choices.conditions.extend(choices.alphabet.map(spelled));
        Term::from_raw(Raw::gather(choices.conditions, Expr::any))
    }
}

/// One member of a list that is a domain.
pub trait Member<S: Sort, K> {
    fn admit_member(&self, term: &Term<S>, choices: &mut Choices);
}

pub struct Single;
pub struct Span;
pub struct Listed<K>(K);

impl<S: Sort, T: IntoTerm<S>> Member<S, Single> for T {
    fn admit_member(&self, term: &Term<S>, choices: &mut Choices) {
        match self.as_letter() {
            Some(letter) => choices.alphabet.get_or_insert_default().push((letter.into(), letter.into())),
            None => choices.conditions.push(term.eq(self.to_term()).raw),
        }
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
            return choices.alphabet.get_or_insert_default().extend(high.map(|high| (low, high)));
        }
    }
    let above: Option<Term<bool>> =
        if let Bound::Included(low) = range.start_bound() { Some(term.ge(low.to_term())) } else { None };
    let below: Option<Term<bool>> = match range.end_bound() {
        Bound::Included(high) => Some(term.le(high.to_term())),
        Bound::Excluded(high) => Some(match high.last_before() {
            Some(last) => term.le(last),
            None => term.lt(high.to_term()),
        }),
        Bound::Unbounded => None,
    };
    choices
        .conditions
        .push(Raw::gather(above.into_iter().chain(below).map(|side| side.raw).collect(), Expr::all));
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

#[diagnostic::do_not_recommend]
impl<S: Sort, K, D: Domain<S, K> + ?Sized> Domain<S, K> for &D {
    fn admit(&self, term: &Term<S>, choices: &mut Choices) {
        D::admit(self, term, choices);
    }
}
