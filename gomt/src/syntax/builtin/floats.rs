//! Floating point.

use std::sync::Arc;

use super::{Built, Call, chain, fold_left};
use crate::syntax::literal::check_width;
use crate::syntax::sorts::float_format;
use crate::term::{Expr, FpOp, Op, Ty};
use crate::value::{Format, Fp, Rounding, Val};

/// The operators that have no index: name, operator, whether it rounds, and how many floats it takes.
pub(in crate::syntax) const FLOAT_OPERATORS: [(&str, FpOp, bool, usize); 24] = [
    ("fp.abs", FpOp::Abs, false, 1),
    ("fp.neg", FpOp::Neg, false, 1),
    ("fp.add", FpOp::Add, true, 2),
    ("fp.sub", FpOp::Sub, true, 2),
    ("fp.mul", FpOp::Mul, true, 2),
    ("fp.div", FpOp::Div, true, 2),
    ("fp.fma", FpOp::Fma, true, 3),
    ("fp.sqrt", FpOp::Sqrt, true, 1),
    ("fp.rem", FpOp::Rem, false, 2),
    ("fp.roundToIntegral", FpOp::RoundToIntegral, true, 1),
    ("fp.min", FpOp::Min, false, 2),
    ("fp.max", FpOp::Max, false, 2),
    ("fp.leq", FpOp::Le, false, 2),
    ("fp.lt", FpOp::Lt, false, 2),
    ("fp.eq", FpOp::Eq, false, 2),
    ("fp.isNormal", FpOp::IsNormal, false, 1),
    ("fp.isSubnormal", FpOp::IsSubnormal, false, 1),
    ("fp.isZero", FpOp::IsZero, false, 1),
    ("fp.isInfinite", FpOp::IsInfinite, false, 1),
    ("fp.isNaN", FpOp::IsNan, false, 1),
    ("fp.isNegative", FpOp::IsNegative, false, 1),
    ("fp.isPositive", FpOp::IsPositive, false, 1),
    ("fp.to_real", FpOp::ToReal, false, 1),
    ("fp.to_ieee_bv", FpOp::ToBits, false, 1),
];

pub(in crate::syntax) const ROUNDING_MODES: [(&str, &str, Rounding); 5] = [
    ("RNE", "roundNearestTiesToEven", Rounding::NearestEven),
    ("RNA", "roundNearestTiesToAway", Rounding::NearestAway),
    ("RTP", "roundTowardPositive", Rounding::Up),
    ("RTN", "roundTowardNegative", Rounding::Down),
    ("RTZ", "roundTowardZero", Rounding::TowardZero),
];

impl Call<'_> {
    /// The last argument's format.
    fn format(&self) -> Result<Format, String> {
        self.at_least(1)?;
        let last = &self.args[self.args.len() - 1];
        if let Ty::Float(format) = last.ty() { Ok(*format) } else { self.wrong_sort("a float", last) }
    }
}

pub(super) fn build(call: &Call<'_>) -> Built {
    let indexed = || call.indices().and_then(|[exponent, precision]| float_format(exponent, precision));
    let constant = |float: Fp| {
        call.exactly(0).map(|()| Expr::constant(Val::Float(Arc::new(float.clone())), Ty::Float(float.format)))
    };
    let compare = |op: FpOp, is_reversed: bool| {
        let relate = |a: &Expr, b: &Expr| {
            Expr::apply(
                Op::Fp(op),
                if is_reversed { vec![b.clone(), a.clone()] } else { vec![a.clone(), b.clone()] },
                Ty::Bool,
            )
        };
        call.all_of(&Ty::Float(call.format()?), 2).map(|floats| chain(&floats, relate))
    };
    Ok(Some(match call.name {
        "+oo" | "-oo" => constant(Fp::infinity(indexed()?, call.name == "-oo"))?,
        "+zero" | "-zero" => constant(Fp::zero(indexed()?, call.name == "-zero"))?,
        "NaN" if !call.head.indices.is_empty() => constant(Fp::nan(indexed()?))?,
        "fp" => match call.args.iter().map(|arg| arg.ty().width()).collect::<Vec<u32>>()[..] {
            [1, exponent, fraction] => fold_left(&call.args, Expr::concat)
                .convert(Op::Fp(FpOp::FromBits), Ty::Float(float_format(exponent, fraction + 1)?)),
            _ => return Err("it takes a sign bit, an exponent and a fraction, as bit-vectors".to_owned()),
        },
        "to_fp" if call.args.len() == 1 => Expr::apply(
            Op::Fp(FpOp::FromBits),
            call.of_sorts(&[Ty::Bits(indexed()?.width())])?,
            Ty::Float(indexed()?),
        ),
        "to_fp" | "to_fp_unsigned" => {
            call.exactly(2)?;
            let (op, source) = match (call.name, call.args[1].ty()) {
                ("to_fp", Ty::Int | Ty::Real) => (FpOp::Convert, Ty::Real),
                ("to_fp", source @ (Ty::Float(_) | Ty::Bits(_))) => (FpOp::Convert, source.clone()),
                (_, source @ Ty::Bits(_)) => (FpOp::FromUnsigned, source.clone()),
                _ => return call.wrong_sort("a term that can be made a float", &call.args[1]),
            };
            Expr::apply(Op::Fp(op), call.of_sorts(&[Ty::Rounding, source])?, Ty::Float(indexed()?))
        }
        "fp.to_ubv" | "fp.to_sbv" => {
            let op = if call.name == "fp.to_ubv" { FpOp::ToUnsigned } else { FpOp::ToSigned };
            Expr::apply(
                Op::Fp(op),
                call.of_sorts(&[Ty::Rounding, Ty::Float(call.format()?)])?,
                Ty::Bits(check_width(call.indices::<1>()?[0].into())?),
            )
        }
        "fp.leq" | "fp.geq" => compare(FpOp::Le, call.name == "fp.geq")?,
        "fp.lt" | "fp.gt" => compare(FpOp::Lt, call.name == "fp.gt")?,
        "fp.eq" => compare(FpOp::Eq, false)?,
        name => {
            if let Some(&(_, _, mode)) =
                ROUNDING_MODES.iter().find(|entry| entry.0 == name || entry.1 == name)
            {
                return call.exactly(0).map(|()| Some(Expr::constant(Val::Rounding(mode), Ty::Rounding)));
            }
            let Some(&(_, op, rounds, floats)) = FLOAT_OPERATORS.iter().find(|entry| entry.0 == name) else {
                return Ok(None);
            };
            let format = call.format()?;
            let result = match op {
                FpOp::ToReal => Ty::Real,
                FpOp::ToBits => Ty::Bits(format.width()),
                _ if name.starts_with("fp.is") => Ty::Bool,
                _ => Ty::Float(format),
            };
            let sorts: Vec<Ty> =
                rounds.then_some(Ty::Rounding).into_iter().chain(vec![Ty::Float(format); floats]).collect();
            Expr::apply(Op::Fp(op), call.of_sorts(&sorts)?, result)
        }
    }))
}
