//! What each operator makes of values.

use std::cmp::Ordering;
use std::sync::Arc;

use dashu_int::{IBig, UBig};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BvOp, FpOp, Op, Signature, StrOp, Ty};
use crate::value::regex::{MAX_DEPTH, Regex};
use crate::value::{Array, Bits, Format, Fp, LAST_CHARACTER, Real, Val};

/// Larger constant exponents are left to the solver.
const MAX_EXPONENT: i64 = 1 << 16;

/// The result, or `None` if SMT-LIB leaves it open or it depends on more than the arguments.
pub(super) fn apply(op: &Op, args: &[Val], ty: &Ty, signature: &Signature) -> Option<Val> {
    let number = |index: usize| args[index].as_number();
    let numbers = || args.iter().filter_map(Val::as_number);
    let quotient = || number(0)?.checked_div(&number(1)?.abs()).map(|exact| exact.floor());
    Some(match op {
        Op::Const(value) => value.clone(),
        Op::Not => Val::Bool(!args[0].is_true()),
        Op::And => Val::Bool(args.iter().all(Val::is_true)),
        Op::Or => Val::Bool(args.iter().any(Val::is_true)),
        Op::Ite => args[if args[0].is_true() { 1 } else { 2 }].clone(),
        Op::Lookup => args[1 + super::selected(&args[0], args.len() - 1)].clone(),
        Op::Eq | Op::Distinct if args[0] != args[args.len() - 1] && !args.iter().all(Val::is_canonical) => {
            return None;
        }
        Op::Select | Op::Store if !args[1].is_canonical() => return None,
        Op::Eq => Val::Bool(args[0] == args[1]),
        Op::Distinct => Val::Bool(args.iter().collect::<FxHashSet<&Val>>().len() == args.len()),
        Op::Add => Val::Number(numbers().sum()),
        Op::Mul => Val::Number(numbers().fold(Real::ONE, |product, factor| product * factor)),
        Op::Le => Val::Bool(number(0)? <= number(1)?),
        Op::Lt => Val::Bool(number(0)? < number(1)?),
        Op::Max => Val::Number(numbers().max()?.clone()),
        Op::Min => Val::Number(numbers().min()?.clone()),
        Op::ToReal => args[0].clone(),
        Op::ToInt => Val::Number(number(0)?.floor()),
        Op::Div => Val::Number(number(0)?.checked_div(number(1)?)?),
        Op::IntDiv => Val::Number(if number(1)?.is_negative() { -quotient()? } else { quotient()? }),
        Op::Mod => Val::Number(number(0)? - quotient()? * number(1)?.abs()),
        Op::Pow if *ty == Ty::Int && number(1)?.is_negative() && number(0)?.abs() != 1 => {
            Val::Number(Real::ZERO)
        }
        Op::Pow => Val::Number(power(number(0)?, number(1)?)?),
        Op::Tuple => Val::Tuple(args.into()),
        Op::Bv(op) => return on_bits(*op, args, ty.width()),
        Op::Str(op) if *ty == Ty::Regex => return regex(*op, args),
        Op::Str(op) if matches!(ty, Ty::Seq(_)) || matches!(args[0], Val::Seq(_)) => {
            return on_sequences(*op, args);
        }
        Op::Str(op) => return on_text(*op, args),
        Op::Fp(op) => return on_floats(*op, args, ty),
        Op::Select | Op::Store => match (args, ty) {
            ([Val::Array(array), index], _) => array.get(index).clone(),
            ([Val::Array(array), index, value], Ty::Array(parts)) => {
                signature.array_value(array.with(index, value), &parts.0)
            }
            _ => return None,
        },
        Op::ConstArray => Val::Array(Arc::new(Array { default: args[0].clone(), entries: Vec::new() })),
        Op::Construct(constructor) => Val::Data(*constructor, args.into()),
        Op::Is(constructor) => Val::Bool(matches!(&args[0], Val::Data(made_by, _) if made_by == constructor)),
        Op::Field(constructor, field) => match &args[0] {
            Val::Data(made_by, fields) if made_by == constructor => fields[*field].clone(),
            _ => return None,
        },
        Op::Global(global) => Val::Bool(global.holds(args)),
        Op::Var(_) | Op::Call(_) | Op::Forall | Op::Exists | Op::Lambda => return None,
    })
}

/// With Z3's values where mathematics has none: 0 to the 0 is 1, and to any other power 0.
fn power(base: &Real, exponent: &Real) -> Option<Real> {
    if exponent.is_zero() || *base == 1 {
        return Some(Real::ONE);
    } else if base.is_zero() {
        return Some(Real::ZERO);
    }
    let small = |number: IBig| i64::try_from(number).ok().filter(|number| number.abs() <= MAX_EXPONENT);
    let exponent = Some(exponent).filter(|exponent| exponent.is_rational())?;
    let (top, bottom) = (small(exponent.numerator())?, small(exponent.denominator())?);
    let whole = base.pow(top.unsigned_abs() as u32);
    let whole = if top < 0 { whole.reciprocal() } else { whole };
    if bottom == 1 {
        return Some(whole);
    }
    let mut polynomial = vec![Real::ZERO; bottom as usize + 1];
    (polynomial[0], polynomial[bottom as usize]) = (-whole, Real::ONE);
    let has_root = (base.is_positive() || bottom % 2 == 1) && base.is_rational();
    has_root.then(|| Real::root(polynomial, 2 - bottom as usize % 2))?
}

fn on_bits(op: BvOp, args: &[Val], width: u32) -> Option<Val> {
    if op == BvOp::FromInt {
        return Some(Val::Bits(Bits::wrapping(width, args[0].as_number()?.numerator())));
    }
    let (a, b) = (args[0].as_bits()?, args[args.len() - 1].as_bits()?);
    let shift = || usize::try_from(&b.value).unwrap_or(usize::MAX).min(width as usize);
    let by_zero = b.value.is_zero();
    let number = match op {
        BvOp::Ult => return Some(Val::Bool(a.value < b.value)),
        BvOp::Ule => return Some(Val::Bool(a.value <= b.value)),
        BvOp::Slt => return Some(Val::Bool(a.signed() < b.signed())),
        BvOp::Sle => return Some(Val::Bool(a.signed() <= b.signed())),
        BvOp::ToNat => return Some(Val::Number(Real::from_big(a.unsigned()))),
        BvOp::Not => !a.unsigned(),
        BvOp::Neg => -a.unsigned(),
        BvOp::And => a.unsigned() & b.unsigned(),
        BvOp::Or => a.unsigned() | b.unsigned(),
        BvOp::Xor => a.unsigned() ^ b.unsigned(),
        BvOp::Add => a.unsigned() + b.unsigned(),
        BvOp::Sub => a.unsigned() - b.unsigned(),
        BvOp::Mul => a.unsigned() * b.unsigned(),
        BvOp::Sdiv if by_zero && a.signed() < IBig::ZERO => IBig::ONE,
        BvOp::Udiv | BvOp::Sdiv if by_zero => IBig::NEG_ONE,
        BvOp::Urem | BvOp::Srem | BvOp::Smod if by_zero => a.unsigned(),
        BvOp::Udiv => a.unsigned() / b.unsigned(),
        BvOp::Urem => a.unsigned() % b.unsigned(),
        BvOp::Sdiv => a.signed() / b.signed(),
        BvOp::Srem => a.signed() % b.signed(),
        BvOp::Smod => (a.signed() % b.signed() + b.signed()) % b.signed(),
        BvOp::Shl => a.unsigned() << shift(),
        BvOp::Lshr => a.unsigned() >> shift(),
        BvOp::Ashr => a.signed() >> shift(),
        BvOp::Concat => a.unsigned() << b.width as usize | b.unsigned(),
        BvOp::Extract(low) => a.unsigned() >> low as usize,
        BvOp::ZeroExtend | BvOp::FromInt => a.unsigned(),
        BvOp::SignExtend => a.signed(),
    };
    Some(Val::Bits(Bits::wrapping(width, number)))
}

fn on_text(op: StrOp, args: &[Val]) -> Option<Val> {
    let text = |index: usize| args[index].as_text();
    // `None` for a negative number; one too large to be a position stays too large.
    let position = |index: usize| {
        args[index]
            .as_number()
            .filter(|number| !number.is_negative())
            .map(|number| number.to_usize().unwrap_or(usize::MAX))
    };
    let position_or_minus_one = |found: Option<Real>| Val::Number(found.unwrap_or(-Real::ONE));
    let regex = || if let Val::Regex(regex, _) = &args[1] { Some(regex) } else { None };
    Some(match op {
        StrOp::Unit => args[0].clone(),
        StrOp::Nth => Val::Text([*text(0)?.get(position(1)?)?].into()),
        StrOp::LastIndexOf => {
            let (whole, sought) = (text(0)?, text(1)?);
            position_or_minus_one(
                (0..=whole.len()).rfind(|&start| whole[start..].starts_with(sought)).map(Real::from),
            )
        }
        StrOp::Concat => Val::Text(args.iter().filter_map(Val::as_text).flatten().copied().collect()),
        StrOp::Len => Val::Number(text(0)?.len().into()),
        StrOp::Lt => Val::Bool(text(0)? < text(1)?),
        StrOp::Le => Val::Bool(text(0)? <= text(1)?),
        StrOp::Substring => Val::Text(
            text(0)?
                .iter()
                .skip(position(1).unwrap_or(usize::MAX))
                .take(position(2).unwrap_or(0))
                .copied()
                .collect(),
        ),
        StrOp::PrefixOf => Val::Bool(text(1)?.starts_with(text(0)?)),
        StrOp::SuffixOf => Val::Bool(text(1)?.ends_with(text(0)?)),
        StrOp::Contains => Val::Bool(find(text(0)?, text(1)?, 0).is_some()),
        StrOp::IndexOf => {
            position_or_minus_one(find(text(0)?, text(1)?, position(2).unwrap_or(usize::MAX)).map(Real::from))
        }
        StrOp::Replace | StrOp::ReplaceAll => {
            let (whole, sought): (&[u32], &[u32]) = (text(0)?, text(1)?);
            let is_all = op == StrOp::ReplaceAll;
            let end = |start: usize| {
                (whole[start..].starts_with(sought) && !(is_all && sought.is_empty()))
                    .then_some(start + sought.len())
            };
            replace(whole, text(2)?, is_all, end)
        }
        StrOp::ReplaceMatch | StrOp::ReplaceMatches => {
            let (whole, regex): (&[u32], &Regex) = (text(0)?, regex()?);
            let is_all = op == StrOp::ReplaceMatches;
            let end = |start: usize| {
                regex
                    .ends(whole, start)
                    .iter()
                    .enumerate()
                    .position(|(end, &is_end)| is_end && !(is_all && end == start))
            };
            replace(whole, text(2)?, is_all, end)
        }
        StrOp::ToCode => {
            position_or_minus_one(if let [code] = text(0)? { Some((*code).into()) } else { None })
        }
        StrOp::FromCode => Val::Text(
            position(0)
                .filter(|&code| code <= LAST_CHARACTER as usize)
                .map(|code| code as u32)
                .into_iter()
                .collect(),
        ),
        StrOp::ToInt => {
            let digits: Option<String> =
                text(0)?.iter().map(|&code| char::from_u32(code).filter(char::is_ascii_digit)).collect();
            position_or_minus_one(digits.and_then(|digits| digits.parse().ok()).map(Real::from_big))
        }
        StrOp::FromInt => {
            Val::text(&position(0).and(args[0].as_number()).map(Real::to_string).unwrap_or_default())
        }
        StrOp::Matches => Val::Bool(regex()?.ends(text(0)?, 0)[text(0)?.len()]),
        _ => return None,
    })
}

/// As on strings, with a code for each element that occurs.
fn on_sequences(op: StrOp, args: &[Val]) -> Option<Val> {
    match op {
        StrOp::Unit => return Some(Val::Seq(args.into())),
        StrOp::Len => return Some(Val::Number(args[0].parts().len().into())),
        StrOp::Nth => return args[0].parts().get(args[1].as_number()?.to_usize()?).cloned(),
        StrOp::Concat | StrOp::Substring => {}
        _ if args.iter().all(Val::is_canonical) => {}
        _ => return None,
    }
    let elements: Vec<&Val> = args.iter().flat_map(Val::parts).collect();
    let codes: FxHashMap<&Val, u32> = elements.iter().copied().zip(0..).collect();
    let as_text = |arg: &Val| match arg {
        Val::Seq(parts) => Val::Text(parts.iter().map(|part| codes[part]).collect()),
        other => other.clone(),
    };
    Some(match on_text(op, &args.iter().map(as_text).collect::<Vec<_>>())? {
        Val::Text(text) => Val::Seq(text.iter().map(|&code| elements[code as usize].clone()).collect()),
        other => other,
    })
}

fn find(whole: &[u32], sought: &[u32], from: usize) -> Option<usize> {
    (from..=whole.len()).find(|&start| whole[start..].starts_with(sought))
}

/// `end_of_match` says where a match from a position ends, if there is one.
fn replace(
    whole: &[u32],
    replacement: &[u32],
    is_all: bool,
    end_of_match: impl Fn(usize) -> Option<usize>,
) -> Val {
    let mut result: Vec<u32> = Vec::new();
    let mut done: usize = 0;
    while let Some((start, end)) = (done..=whole.len()).find_map(|start| Some((start, end_of_match(start)?)))
    {
        result.extend(whole[done..start].iter().chain(replacement));
        done = end;
        if !is_all {
            break;
        }
    }
    result.extend(&whole[done..]);
    Val::Text(result.into())
}

fn regex(op: StrOp, args: &[Val]) -> Option<Val> {
    let (parts, depths): (Vec<Arc<Regex>>, Vec<usize>) = args
        .iter()
        .filter_map(
            |arg| if let Val::Regex(regex, depth) = arg { Some((regex.clone(), *depth)) } else { None },
        )
        .unzip();
    let regex: Regex = match op {
        StrOp::Word => Regex::Word(args[0].as_text()?.into()),
        StrOp::AnyChar => Regex::Range(0, LAST_CHARACTER),
        StrOp::Range => match (args[0].as_text()?, args[1].as_text()?) {
            ([low], [high]) => Regex::Range(*low, *high),
            _ => Regex::Union(Vec::new()),
        },
        StrOp::Sequence => Regex::Concat(parts),
        StrOp::Union | StrOp::Nothing => Regex::Union(parts),
        StrOp::Intersection => Regex::Intersection(parts),
        StrOp::Complement => Regex::Complement(parts.first()?.clone()),
        StrOp::Star => Regex::Repeat(parts.first()?.clone(), 0, None),
        StrOp::Loop(least, most) => Regex::Repeat(parts.first()?.clone(), least, Some(most)),
        _ => return None,
    };
    let depth: usize = depths.into_iter().max().unwrap_or(0) + 1;
    (depth <= MAX_DEPTH).then(|| Val::Regex(Arc::new(regex), depth))
}

fn on_floats(op: FpOp, args: &[Val], ty: &Ty) -> Option<Val> {
    let (mode, args) =
        if let Val::Rounding(mode) = args[0] { (Some(mode), &args[1..]) } else { (None, args) };
    let float = |index: usize| args[index].as_float();
    let format = || -> Option<Format> { if let Ty::Float(format) = ty { Some(*format) } else { None } };
    let truth = |truth: bool| Some(Val::Bool(truth));
    let result = match op {
        FpOp::Abs => float(0)?.with_sign(false),
        FpOp::Neg => float(0)?.with_sign(!float(0)?.negative),
        FpOp::Add => float(0)?.add(float(1)?, mode?),
        FpOp::Sub => float(0)?.add(&float(1)?.with_sign(!float(1)?.negative), mode?),
        FpOp::Mul => float(0)?.multiply(float(1)?, mode?),
        FpOp::Div => float(0)?.divide(float(1)?, mode?),
        FpOp::Fma => float(0)?.multiply_add(float(1)?, float(2)?, mode?),
        FpOp::Sqrt => float(0)?.square_root(mode?),
        FpOp::Rem => float(0)?.remainder(float(1)?),
        FpOp::RoundToIntegral => float(0)?.to_integral(mode?),
        FpOp::Min | FpOp::Max => match float(0)?.compare(float(1)?) {
            Some(Ordering::Equal) if args[0] != args[1] => return None,
            Some(order) => float(usize::from(order.is_lt() == (op == FpOp::Max)))?.clone(),
            None => float(usize::from(float(0)?.is_nan()))?.clone(),
        },
        FpOp::Le => return truth(float(0)?.compare(float(1)?).is_some_and(Ordering::is_le)),
        FpOp::Lt => return truth(float(0)?.compare(float(1)?).is_some_and(Ordering::is_lt)),
        FpOp::Eq => return truth(float(0)?.compare(float(1)?).is_some_and(Ordering::is_eq)),
        FpOp::IsNormal => return truth(float(0)?.is_normal()),
        FpOp::IsSubnormal => return truth(float(0)?.is_subnormal()),
        FpOp::IsZero => return truth(float(0)?.is_zero()),
        FpOp::IsInfinite => return truth(float(0)?.is_infinite()),
        FpOp::IsNan => return truth(float(0)?.is_nan()),
        FpOp::IsNegative => return truth(float(0)?.negative),
        FpOp::IsPositive => return truth(!float(0)?.negative && !float(0)?.is_nan()),
        FpOp::FromBits => Fp::from_bits(format()?, args[0].as_bits().map_or(&UBig::ZERO, |bits| &bits.value)),
        FpOp::Convert | FpOp::FromUnsigned => match &args[0] {
            Val::Bits(bits) => {
                Fp::round(format()?, mode?, &Real::from_big(bits.number(op == FpOp::Convert)), false)
            }
            Val::Number(number) => Fp::round(format()?, mode?, number, false),
            _ => float(0)?.convert(format()?, mode?),
        },
        FpOp::ToUnsigned | FpOp::ToSigned => {
            let whole = mode?.apply(&float(0)?.to_real()?).numerator();
            return Bits::exact(ty.width(), op == FpOp::ToSigned, &whole).map(Val::Bits);
        }
        FpOp::ToReal => return float(0)?.to_real().map(Val::Number),
        FpOp::ToBits => {
            return float(0).filter(|float| !float.is_nan()).map(|float| Val::Bits(float.to_bits()));
        }
    };
    Some(Val::Float(Arc::new(result)))
}
