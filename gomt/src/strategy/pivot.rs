//! Where to split between a value and a bound.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::objective::Scalar;
use crate::term::Ty;
use crate::value::{LAST_CHARACTER, Real, Val};

/// Alphabets are mostly small, so a character with no known limit moves by about this much at first.
const LETTER_STRIDE: u32 = 16;

/// A value such that "better than it" is about half of what lies between `value` and `bound`.
pub(super) fn between(scalar: &Scalar, value: &Val, bound: Option<&Val>) -> Option<Val> {
    if let Some(text) = value.as_text() {
        let bound = bound.and_then(Val::as_text);
        return if scalar.maximizes {
            above_text(text, bound)
        } else {
            below_text(text, bound.unwrap_or_default())
        }
        .map(|pivot| Val::Text(pivot.into()));
    }
    let cost = scalar.cost(value).filter(Real::is_rational)?;
    let Some(least) = bound.and_then(|bound| scalar.cost(bound)) else {
        return Some(scalar.value_at(&(&cost - cost.abs().ceil() - 1)));
    };
    let pivot = match scalar.term.ty() {
        Ty::Bits(_) => by_bit(&cost.numerator(), &least.numerator()),
        Ty::Real => (&cost + &least) / 2,
        // A bound such as `i64::MIN` says little, and striding reaches a likely optimum sooner.
        Ty::Int => ((&cost + &least) / 2).ceil().max(&cost - (cost.abs() + 1) * 1024),
        _ => ((&cost + &least) / 2).ceil(),
    };
    (least < pivot && pivot < cost).then(|| scalar.value_at(&pivot))
}

/// Asks for a 0 at the highest bit where the cost has a 1 that the bound has not settled.
fn by_bit(cost: &IBig, least: &IBig) -> Real {
    let lower_bits: usize = (cost ^ least).unsigned_abs().bit_len().saturating_sub(1);
    Real::from_big(cost >> lower_bits << lower_bits)
}

fn common_length(a: &[u32], b: &[u32]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// Raises the first character that the bound leaves room for.
fn above_text(text: &[u32], bound: Option<&[u32]>) -> Option<Vec<u32>> {
    let first: usize = bound.map_or(0, |bound| common_length(text, bound));
    let limit_at =
        |place: usize| bound.filter(|_| place == first).and_then(|bound| bound.get(place).copied());
    // The greatest character in use may well be the alphabet's last, so the others first try to match it.
    let top = text.iter().copied().max()?;
    let is_bisecting = limit_at(first)
        .zip(text.get(first))
        .is_some_and(|(limit, &letter)| letter + 1 < limit && limit <= top);
    let lagging = (first..text.len())
        .find(|&place| text[place] < top && limit_at(place).is_none_or(|limit| limit > top));
    if let (Some(place), false) = (lagging, is_bisecting) {
        return Some([&text[..place], &[top]].concat());
    }
    (first..text.len()).find_map(|place| {
        let limit = limit_at(place);
        let letter = text[place];
        let raised: u32 = limit.map_or_else(
            || (letter + LETTER_STRIDE.max(letter / 4)).min(LAST_CHARACTER),
            |limit| letter.midpoint(limit),
        );
        (raised > letter).then(|| [&text[..place], &[raised]].concat())
    })
}

/// Lowers the first character that differs from the bound's, or else cuts the string after it.
fn below_text(text: &[u32], bound: &[u32]) -> Option<Vec<u32>> {
    let place = common_length(text, bound);
    let letter = *text.get(place)?;
    let lowered: u32 = bound.get(place).map_or_else(
        || letter.saturating_sub(LETTER_STRIDE.max(letter / 4)),
        |&limit| (letter + limit).div_ceil(2),
    );
    Some([&text[..place], &[lowered]].concat()).filter(|pivot| pivot != text)
}
