//! Z3's sequences and characters. A string is a sequence of characters.

use super::{Built, Call};
use crate::syntax::sorts::{MAX_SORT_SIZE, size};
use crate::term::{BvOp, Expr, Op, StrOp, Ty};
use crate::value::{LAST_CHARACTER, Real, Val};

/// The bits of a character.
const WIDTH: u32 = 18;

/// The longest string that `str.power` may make.
const MAX_POWER: usize = 1 << 24;

/// Name, operator, and a letter for each argument and for the result: sequence, element, integer or Boolean.
pub(in crate::syntax) const SEQUENCE_OPERATORS: [(&str, StrOp, &str); 14] = [
    ("seq.++", StrOp::Concat, ""),
    ("seq.unit", StrOp::Unit, "es"),
    ("seq.len", StrOp::Len, "si"),
    ("seq.nth", StrOp::Nth, "sie"),
    ("seq.nth_i", StrOp::Nth, "sie"),
    ("seq.nth_u", StrOp::Nth, "sie"),
    ("seq.extract", StrOp::Substring, "siis"),
    ("seq.prefixof", StrOp::PrefixOf, "ssb"),
    ("seq.suffixof", StrOp::SuffixOf, "ssb"),
    ("seq.contains", StrOp::Contains, "ssb"),
    ("seq.indexof", StrOp::IndexOf, "ssii"),
    ("seq.last_indexof", StrOp::LastIndexOf, "ssi"),
    ("seq.replace", StrOp::Replace, "ssss"),
    ("seq.replace_all", StrOp::ReplaceAll, "ssss"),
];

pub(super) fn build(call: &Call<'_>) -> Built {
    let texts = |count: usize| {
        let characters = call.of_sorts(&vec![Ty::Char; count])?;
        Ok::<Vec<Expr>, String>(
            characters.iter().map(|own| own.convert(Op::Str(StrOp::Unit), Ty::Text)).collect(),
        )
    };
    let code = |text: &Expr| text.convert(Op::Str(StrOp::ToCode), Ty::Int);
    let as_if = |name: &str, more: Option<i32>| {
        let args = call.args.iter().cloned().chain(more.map(Expr::number)).collect();
        super::apply(call.scope, &super::Head::named(name.as_bytes()), args).transpose()
    };
    Ok(Some(match call.name {
        "seq.empty" => match call.head.sort.clone() {
            Some(Ty::Text) => Expr::text(&[]),
            Some(ty @ Ty::Seq(_)) => Expr::constant(Val::Seq([].into()), ty),
            _ => return Err("write `(as seq.empty (Seq ELEMENT))`".to_owned()),
        },
        "seq.at" => return call.exactly(2).and_then(|()| as_if("seq.extract", Some(1))),
        "seq.indexof" if call.args.len() == 2 => return as_if("seq.indexof", Some(0)),
        "seq.in.re" | "seq.in_re" => return as_if("str.in_re", None),
        "seq.to.re" | "seq.to_re" => return as_if("str.to_re", None),
        "str.power" | "seq.power" => power(call)?,
        "Char" if !call.head.indices.is_empty() => match call.indices()? {
            [code] if code <= LAST_CHARACTER => Expr::constant(Val::Text([code].into()), Ty::Char),
            _ => return Err(format!("it needs an index from 0 to {LAST_CHARACTER}")),
        },
        "char.<=" => texts(2).map(|texts| code(&texts[0]).le(&code(&texts[1])))?,
        "char.to_int" => code(&texts(1)?[0]),
        "char.to_bv" => code(&texts(1)?[0]).convert(Op::Bv(BvOp::FromInt), Ty::Bits(WIDTH)),
        "char.is_digit" => texts(1)?[0].matches(&Expr::letters('0'.into(), '9'.into())),
        "char.from_bv" => {
            let text = call.of_sorts(&[Ty::Bits(WIDTH)])?[0]
                .bits_to_int(false)
                .convert(Op::Str(StrOp::FromCode), Ty::Text);
            Expr::string_op(StrOp::Nth, &[&text, &Expr::number(0)], Ty::Char)
        }
        name => match SEQUENCE_OPERATORS.iter().find(|entry| entry.0 == name) {
            Some(&(_, op, letters)) => plain(call, op, letters)?,
            None => return Ok(None),
        },
    }))
}

fn plain(call: &Call<'_>, op: StrOp, letters: &str) -> Result<Expr, String> {
    call.at_least(1)?;
    let element = match call.args[0].ty() {
        own if op == StrOp::Unit => own.clone(),
        Ty::Text => Ty::Char,
        Ty::Seq(element) => Ty::clone(element),
        _ => return call.wrong_sort("a sequence", &call.args[0]),
    };
    let sequence = Ty::sequence(element.clone());
    if size(&sequence) > MAX_SORT_SIZE {
        return Err("its sort is too large".to_owned());
    }
    let sort = |letter: char| match letter {
        's' => sequence.clone(),
        'e' => element.clone(),
        'i' => Ty::Int,
        _ => Ty::Bool,
    };
    let mut sorts: Vec<Ty> = letters.chars().map(sort).collect();
    Ok(match (sorts.pop(), call.args.as_slice()) {
        (Some(result), _) => Expr::apply(Op::Str(op), call.of_sorts(&sorts)?, result),
        (None, [only]) => only.clone(),
        (None, _) => Expr::apply(Op::Str(op), call.all_of(&sequence, 2)?, sequence),
    })
}

/// A sequence so many times over, as Z3 has it in models.
fn power(call: &Call<'_>) -> Result<Expr, String> {
    call.exactly(2)?;
    let (base, ty) = (&call.args[0], call.args[0].ty());
    let length = base.value().map_or(1, |value| value.as_text().map_or(value.parts().len(), <[u32]>::len));
    let times = call.args[1].as_number().and_then(|times| times.clone().max(Real::ZERO).to_usize());
    match (
        times.filter(|times| times.saturating_mul(length.max(1)) <= MAX_POWER),
        call.scope.signature.default_value(ty),
    ) {
        (Some(times), Some(empty)) if matches!(ty, Ty::Text | Ty::Seq(_)) => {
            Ok(base
                .power(times as u32, base.constant_like(&empty), |a, b| a.combine(Op::Str(StrOp::Concat), b)))
        }
        _ => Err(format!("it needs a sequence and a plain number, which give at most {MAX_POWER} elements")),
    }
}
