//! The standard built-ins on Booleans, integers and floats. Any predicate may be reified or half-reified.

use super::argument::{Argument, Checked, common_length};
use super::scope::Scope;
use super::sets::{self, Ranges};
use crate::term::{Expr, Op};
use crate::value::Real;

/// The greatest exponent, and the most values that a variable one may have.
const MAX_EXPONENT: i64 = 4096;

impl Scope<'_> {
    /// `None` if there is no such predicate with so many arguments.
    pub(super) fn constraint(&mut self, name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
        let is_reified_as_named = matches!(
            (name, arguments.len()),
            ("bool_and" | "bool_or" | "bool_xor", 3) | ("array_bool_and" | "array_bool_or", 2)
        );
        let (plain, is_half) = match (name.strip_suffix("_reif"), name.strip_suffix("_imp")) {
            (Some(plain), _) => (plain, false),
            (_, Some(plain)) => (plain, true),
            _ if is_reified_as_named => (name, false),
            _ => return self.relation(name, arguments),
        };
        let Some((control, arguments)) = arguments.split_last() else { return Ok(None) };
        let Some(relation) = self.relation(plain, arguments)? else { return Ok(None) };
        let control = control.boolean()?;
        Ok(Some(if is_half { control.implies(&relation) } else { control.equals(&relation) }))
    }

    fn relation(&mut self, name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
        let found = match name.split_once('_') {
            Some(("int", rest)) => self.on_numbers(rest, arguments, true)?,
            Some(("float", rest)) => self.on_numbers(rest, arguments, false)?,
            Some(("bool", rest)) => self.on_booleans(rest, arguments)?,
            Some(("array", rest)) => on_arrays(rest, arguments)?,
            Some(("fzn" | "gomt", rest)) => self.global(rest, arguments)?,
            _ => match (name, arguments) {
                ("bool2int", [truth, number]) => {
                    Some(number.integer()?.equals(&truth.boolean()?.indicator()))
                }
                ("int2float", [whole, number]) => Some(number.number()?.equals(&whole.integer()?)),
                _ => None,
            },
        };
        found.map_or_else(|| sets::relation(name, arguments), |found| Ok(Some(found)))
    }

    fn weighted_sum(&mut self, weights: &Argument<'_>, terms: Vec<Expr>) -> Checked<Expr> {
        let weights = weights.each(Argument::fixed)?;
        common_length([weights.len(), terms.len()])?;
        Ok(Expr::sum(
            weights.into_iter().zip(&terms).map(|(weight, term)| self.draft.scaled(weight, term)).collect(),
        ))
    }

    fn on_numbers(
        &mut self,
        name: &str,
        arguments: &[Argument<'_>],
        is_integer: bool,
    ) -> Checked<Option<Expr>> {
        let read = |argument: &Argument<'_>| if is_integer { argument.integer() } else { argument.number() };
        if let (Some(relate), [weights, terms, limit]) =
            (name.strip_prefix("lin_").and_then(comparison), arguments)
        {
            return Ok(Some(relate(&self.weighted_sum(weights, terms.each(read)?)?, &read(limit)?)));
        }
        let zero = self.draft.number(Real::ZERO);
        Ok(Some(match (name, arguments) {
            ("abs", [a, size]) => read(size)?.equals(&read(a)?.abs()),
            ("plus", [a, b, sum]) => read(sum)?.equals(&read(a)?.plus(&read(b)?)),
            ("times", [a, b, product]) => read(product)?.equals(&read(a)?.times(&read(b)?)),
            ("max", [a, b, most]) => read(most)?.equals(&Expr::extreme(Op::Max, vec![read(a)?, read(b)?])),
            ("min", [a, b, least]) => read(least)?.equals(&Expr::extreme(Op::Min, vec![read(a)?, read(b)?])),
            ("div" | "mod", [a, b, result]) if is_integer => {
                let (op, divisor) = (if name == "div" { Op::IntDiv } else { Op::Mod }, read(b)?);
                divisor.equals(&zero).not().and(&read(result)?.equals(&self.truncating(
                    op,
                    &read(a)?,
                    &divisor,
                )))
            }
            ("pow" | "pow_fixed", [base, exponent, power]) if is_integer => {
                self.is_power(&read(base)?, &read(exponent)?, &read(power)?)?
            }
            ("div", [a, b, quotient]) => {
                read(b)?.equals(&zero).not().and(&read(a)?.equals(&read(quotient)?.times(&read(b)?)))
            }
            ("sqrt", [square, root]) if !is_integer => {
                zero.le(&read(root)?).and(&read(square)?.equals(&read(root)?.times(&read(root)?)))
            }
            ("in", [a, low, high]) => read(low)?.le(&read(a)?).and(&read(a)?.le(&read(high)?)),
            ("dom", [a, ends]) => {
                let ends = ends.each(Argument::fixed)?;
                let (pairs, []) = ends.as_chunks() else {
                    return Err("expected the ends of ranges, in pairs".to_owned());
                };
                Ranges::new(pairs.iter().cloned().map(|[low, high]| (low, high)).collect()).contain(&read(a)?)
            }
            (_, [a, b]) => {
                return comparison(name).map(|relate| Ok(relate(&read(a)?, &read(b)?))).transpose();
            }
            _ => return Ok(None),
        }))
    }

    /// FlatZinc rounds a quotient toward zero, which is Euclidean division only from a dividend of 0 upward.
    fn truncating(&self, op: Op, dividend: &Expr, divisor: &Expr) -> Expr {
        let euclidean = dividend.combine(op.clone(), divisor);
        if self.bounds(dividend).is_some_and(|(low, _)| !low.is_negative()) {
            return euclidean;
        }
        Expr::number(0).le(dividend).ite(&euclidean, &dividend.negated().combine(op, divisor).negated())
    }

    fn is_power(&self, base: &Expr, exponent: &Expr, power: &Expr) -> Checked<Expr> {
        let is_small = |end: &i64| (-MAX_EXPONENT..=MAX_EXPONENT).contains(end);
        let ends =
            self.bounds(exponent).map(|(low, high)| [low, high].map(|end| end.to_i64().filter(is_small)));
        let Some([Some(low), Some(high)]) = ends else {
            return Err(format!("an exponent needs a domain within -{MAX_EXPONENT}..{MAX_EXPONENT}"));
        };
        let [minus_one, zero, one] = [-1, 0, 1].map(Expr::number);
        let raised = |exponent: i64| match u32::try_from(exponent) {
            Ok(exponent) => base.power(exponent, one.clone(), Expr::times),
            // That is `1 div base^-exponent`.
            Err(_) => {
                let of_minus_one = if exponent % 2 == 0 { &one } else { &minus_one };
                base.equals(&one).ite(&one, &base.equals(&minus_one).ite(of_minus_one, &zero))
            }
        };
        let powers: Vec<Expr> = (low..=high).map(raised).collect();
        let is_defined = zero.le(exponent).or(&base.equals(&zero).not());
        Ok(is_defined.and(&power.equals(&exponent.plus(&Expr::number(-low)).lookup(&powers))))
    }

    fn on_booleans(&mut self, name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
        Ok(Some(match (name, arguments) {
            ("and", [a, b]) => a.boolean()?.and(&b.boolean()?),
            ("or", [a, b]) => a.boolean()?.or(&b.boolean()?),
            ("xor" | "not", [a, b]) => a.boolean()?.equals(&b.boolean()?.not()),
            ("clause", [positive, negative]) => {
                let negative = negative.each(|literal| Ok(literal.boolean()?.not()))?;
                Expr::any(positive.each(Argument::boolean)?.into_iter().chain(negative))
            }
            (_, [a, b]) => {
                return comparison(name).map(|relate| Ok(relate(&a.boolean()?, &b.boolean()?))).transpose();
            }
            (_, [weights, terms, limit]) => {
                let Some(relate) = name.strip_prefix("lin_").and_then(comparison) else { return Ok(None) };
                let indicators = terms.each(|term| Ok(term.boolean()?.indicator()))?;
                relate(&self.weighted_sum(weights, indicators)?, &limit.integer()?)
            }
            _ => return Ok(None),
        }))
    }
}

fn comparison(name: &str) -> Option<fn(&Expr, &Expr) -> Expr> {
    Some(match name {
        "eq" => Expr::equals,
        "ne" => |a, b| a.equals(b).not(),
        "le" => Expr::le,
        "lt" => Expr::lt,
        "ge" => |a, b| b.le(a),
        "gt" => |a, b| b.lt(a),
        _ => return None,
    })
}

fn on_arrays(name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
    let Some((sort, name)) = name.strip_prefix("var_").unwrap_or(name).split_once('_') else {
        return Ok(None);
    };
    let read: fn(&Argument<'_>) -> Checked<Expr> = match sort {
        "bool" => |argument| argument.boolean(),
        "int" => |argument| argument.integer(),
        "float" => |argument| argument.number(),
        _ => return Ok(None),
    };
    Ok(Some(match (sort, name, arguments) {
        ("bool", "and", [items]) => Expr::all(items.each(read)?),
        ("bool", "or", [items]) => Expr::any(items.each(read)?),
        ("bool", "xor", [items]) => {
            items.each(read)?.iter().fold(Expr::bool(false), |odd, item| item.equals(&odd.not()))
        }
        (_, "element", [_, items, _]) | (_, "maximum" | "minimum", [_, items])
            if items.array()?.is_empty() =>
        {
            Expr::bool(false)
        }
        (_, "element", [index, items, chosen]) => {
            let (index, items) = (index.integer()?, items.each(read)?);
            let is_in_range = Expr::number(1).le(&index).and(&index.le(&Expr::number(items.len())));
            is_in_range.and(&read(chosen)?.equals(&index.plus(&Expr::number(-1)).lookup(&items)))
        }
        ("int" | "float", "maximum", [most, items]) => {
            read(most)?.equals(&Expr::extreme(Op::Max, items.each(read)?))
        }
        ("int" | "float", "minimum", [least, items]) => {
            read(least)?.equals(&Expr::extreme(Op::Min, items.each(read)?))
        }
        _ => return Ok(None),
    }))
}
