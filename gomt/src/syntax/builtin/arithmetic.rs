//! Integers, reals and Z3's pseudo-Boolean operators.

use super::{Built, Call, chain, fold_left};
use crate::term::{Expr, Op, Ty};
use crate::value::{Real, Val};

/// A larger constant exponent stays a power, and is not multiplied out.
const EXPANDED_EXPONENT: usize = 1024;

pub(super) fn build(call: &Call<'_>) -> Built {
    let numbers = |count: usize| {
        call.all_of(
            if call.args.iter().any(|arg| *arg.ty() == Ty::Real) { &Ty::Real } else { &Ty::Int },
            count,
        )
    };
    let integers = || call.of_sorts(&[Ty::Int, Ty::Int]);
    Ok(Some(match call.name {
        "+" => Expr::sum(numbers(1)?),
        "*" => Expr::product(numbers(1)?),
        "-" => {
            let kept: usize = usize::from(call.args.len() > 1);
            Expr::sum(
                numbers(1)?
                    .into_iter()
                    .enumerate()
                    .map(|(place, term)| if place < kept { term } else { term.negated() })
                    .collect(),
            )
        }
        "/" => match fraction(call) {
            Some(constant) => constant,
            None => fold_left(&call.all_of(&Ty::Real, 2)?, Expr::divided_by),
        },
        "div" => fold_left(&call.all_of(&Ty::Int, 2)?, |a, b| a.combine(Op::IntDiv, b)),
        "mod" => Expr::apply(Op::Mod, integers()?, Ty::Int),
        "rem" => fold_left(&integers()?, |a, b| {
            let remainder = a.combine(Op::Mod, b);
            Expr::number(0).le(b).ite(&remainder, &remainder.negated())
        }),
        "divisible" => call.of_sorts(&[Ty::Int])?[0]
            .combine(Op::Mod, &Expr::number(call.indices::<1>()?[0]))
            .equals(&Expr::number(0)),
        "abs" => call.exactly(1).and_then(|()| numbers(1))?[0].abs(),
        "^" | "**" => {
            let args = call.exactly(2).and_then(|()| numbers(2))?;
            match args[1].as_number().and_then(Real::to_usize) {
                Some(exponent @ 1..=EXPANDED_EXPONENT) => {
                    args[0].power(exponent as u32, Expr::number(1), Expr::times)
                }
                _ if *args[0].ty() == Ty::Int => integer_power(&args[0], &args[1]),
                _ => Expr::apply(Op::Pow, args, Ty::Real),
            }
        }
        "<=" => chain(&numbers(2)?, Expr::le),
        "<" => chain(&numbers(2)?, Expr::lt),
        ">=" => chain(&numbers(2)?, |a, b| b.le(a).mirrored()),
        ">" => chain(&numbers(2)?, |a, b| b.lt(a).mirrored()),
        "to_real" => call.of_sorts(&[Ty::Real])?.remove(0),
        "to_int" => call.of_sorts(&[Ty::Int])?.remove(0),
        "is_int" => {
            let real = call.of_sorts(&[Ty::Real])?.remove(0);
            real.convert(Op::ToInt, Ty::Int).equals(&real)
        }
        "at-most" | "at-least" | "pble" | "pbge" | "pbeq" => pseudo_boolean(call)?,
        _ => return Ok(None),
    }))
}

/// A quotient of two numbers is how a script writes a constant, so it is worth making with no terms between.
fn fraction(call: &Call<'_>) -> Option<Expr> {
    let [dividend, divisor] = &call.args[..] else { return None };
    let quotient = dividend.as_number()? / divisor.as_number().filter(|divisor| !divisor.is_zero())?;
    Some(Expr::constant(Val::Number(quotient), Ty::Real))
}

/// Rounded toward 0. The cases that versions of Z3 differ on are spelled out.
fn integer_power(base: &Expr, exponent: &Expr) -> Expr {
    let [zero, one, two] = [0, 1, 2].map(Expr::number);
    let of_unit = exponent.combine(Op::Mod, &two).equals(&zero).ite(&one, base);
    let otherwise = base.abs().equals(&one).ite(&of_unit, &exponent.equals(&zero).indicator());
    zero.lt(exponent).ite(&base.combine(Op::Pow, exponent), &otherwise)
}

fn pseudo_boolean(call: &Call<'_>) -> Result<Expr, String> {
    let conditions = call.all_of(&Ty::Bool, 1)?;
    let numbers: Option<Vec<Real>> =
        call.head.indices.iter().map(|index| Real::from_decimal(str::from_utf8(index).ok()?)).collect();
    let wanted: usize = if call.name.starts_with("pb") { conditions.len() + 1 } else { 1 };
    let numbers = numbers
        .filter(|numbers| numbers.len() == wanted)
        .ok_or_else(|| format!("it needs {wanted} numbers as indices"))?;
    let weights = numbers[1..].iter().cloned().chain(std::iter::repeat(Real::ONE));
    let total: Expr = Expr::sum(
        conditions
            .iter()
            .zip(weights)
            .map(|(condition, weight)| condition.indicator().scaled(&weight))
            .collect(),
    );
    let limit = Expr::number(numbers[0].clone());
    Ok(match call.name {
        "at-most" | "pble" => total.le(&limit),
        "at-least" | "pbge" => limit.le(&total),
        _ => total.equals(&limit),
    })
}
