//! Numerals, strings and symbols, read and written.

use std::fmt::Write;

use dashu_int::UBig;

use super::MAX_WIDTH;
use crate::term::{Expr, Ty};
use crate::value::{Bits, LAST_CHARACTER, MAX_DIGITS, Real, Val};

/// The constant that `word` spells, if it begins like one. `-3` and `1.` are Z3's.
pub(super) fn read_constant(word: &[u8]) -> Option<Result<Expr, String>> {
    let bad = || format!("`{}` is not a number", String::from_utf8_lossy(&word[..word.len().min(40)]));
    let text = |bytes| str::from_utf8(bytes).map_err(|_| bad());
    match word {
        [b'#', base @ (b'x' | b'b'), digits @ ..] => Some(text(digits).and_then(|digits| {
            let (radix, width): (u32, usize) =
                if *base == b'x' { (16, 4 * digits.len()) } else { (2, digits.len()) };
            let width = check_width(width as u64)?;
            let is_plain = digits.chars().all(|digit| digit.is_digit(radix));
            UBig::from_str_radix(digits, radix)
                .ok()
                .filter(|_| is_plain)
                .map(|value| Expr::bits(Bits { width, value }))
                .ok_or_else(bad)
        })),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => Some(text(word).and_then(|text| {
            if text.len() > MAX_DIGITS {
                return Err(format!("a numeral may have at most {MAX_DIGITS} digits"));
            }
            let number = Real::from_decimal(text).filter(|_| !text.contains(['e', 'E'])).ok_or_else(bad)?;
            Ok(Expr::constant(Val::Number(number), if text.contains('.') { Ty::Real } else { Ty::Int }))
        })),
        _ => None,
    }
}

pub(super) fn check_width(width: u64) -> Result<u32, String> {
    u32::try_from(width)
        .ok()
        .filter(|width| (1..=MAX_WIDTH).contains(width))
        .ok_or_else(|| format!("a bit-vector has 1 to {MAX_WIDTH} bits, not {width}"))
}

/// The characters of a string literal's inside.
pub(super) fn read_string(inside: &[u8]) -> Result<Expr, String> {
    let text = str::from_utf8(inside)
        .map_err(|_| "this string is not UTF-8; write other characters as `\\u{e9}`")?
        .replace("\"\"", "\"");
    let mut codes: Vec<u32> = Vec::new();
    let mut rest: &str = &text;
    while let Some(first) = rest.chars().next() {
        let (code, length): (u32, usize) = read_escape(rest).unwrap_or((first.into(), first.len_utf8()));
        if code > LAST_CHARACTER {
            return Err(format!(
                "the character U+{code:X} is beyond U+{LAST_CHARACTER:X}, the last that strings may hold"
            ));
        }
        codes.push(code);
        rest = &rest[length..];
    }
    Ok(Expr::text(&codes))
}

/// `\u{e9}` or `\u00e9` at the start of `text`: its code and its length.
fn read_escape(text: &str) -> Option<(u32, usize)> {
    let rest = text.strip_prefix("\\u")?;
    let (digits, frame): (&str, usize) = match rest.strip_prefix('{') {
        Some(braced) => (&braced[..braced.bytes().take(6).position(|byte| byte == b'}')?], 4),
        None => (rest.get(..4)?, 2),
    };
    let code: u32 = u32::from_str_radix(digits, 16)
        .ok()
        .filter(|&code| code <= LAST_CHARACTER && !digits.starts_with('+'))?;
    Some((code, digits.len() + frame))
}

/// A string literal of printable ASCII.
pub(crate) fn quote_string(codes: impl IntoIterator<Item = impl Into<u32>>) -> String {
    let mut text = String::from('"');
    for code in codes.into_iter().map(Into::into) {
        match char::from_u32(code) {
            Some('"') => text += "\"\"",
            Some(plain @ ' '..='~') if plain != '\\' => text.push(plain),
            _ => drop(write!(text, "\\u{{{code:x}}}")),
        }
    }
    text + "\""
}

/// `name`, between bars if it needs them. It has no bar itself.
pub(crate) fn quote_symbol(name: &str) -> String {
    let is_simple =
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte));
    if is_simple && !name.is_empty() && read_constant(name.as_bytes()).is_none() {
        name.to_owned()
    } else {
        format!("|{name}|")
    }
}

/// As Z3 writes it: `(- 3)`, `(/ 7.0 2.0)`, `(root-obj (+ (^ x 2) (- 2)) 2)`.
pub(crate) fn write_number(number: &Real, is_real: bool) -> String {
    if let Some(root) = number.as_root() {
        let is_flipped = root.polynomial.last().is_some_and(Real::is_negative);
        let monomial = |(power, coefficient): (usize, &Real)| {
            let coefficient = if is_flipped { -coefficient } else { coefficient.clone() };
            let unknown = if power == 1 { "x".to_owned() } else { format!("(^ x {power})") };
            match power {
                0 => write_number(&coefficient, false),
                _ if coefficient == 1 => unknown,
                _ => format!("(* {} {unknown})", write_number(&coefficient, false)),
            }
        };
        let monomials: Vec<String> =
            root.polynomial.iter().enumerate().rev().filter(|term| !term.1.is_zero()).map(monomial).collect();
        return format!("(root-obj (+ {}) {})", monomials.join(" "), root.index());
    }
    match (number.is_negative(), number.is_integer()) {
        (true, _) => format!("(- {})", write_number(&-number, is_real)),
        (_, true) => format!("{number}{}", if is_real { ".0" } else { "" }),
        _ => format!("(/ {}.0 {}.0)", number.numerator(), number.denominator()),
    }
}
