//! Bit-vectors.

use super::{Built, Call, fold_left};
use crate::syntax::literal::{check_width, read_constant};
use crate::term::{BvOp, Expr, Op, Ty};
use crate::value::Bits;

/// The operators that have no index.
pub(in crate::syntax) const BIT_OPERATORS: [(&str, BvOp); 22] = [
    ("bvnot", BvOp::Not),
    ("bvneg", BvOp::Neg),
    ("bvand", BvOp::And),
    ("bvor", BvOp::Or),
    ("bvxor", BvOp::Xor),
    ("bvadd", BvOp::Add),
    ("bvsub", BvOp::Sub),
    ("bvmul", BvOp::Mul),
    ("bvudiv", BvOp::Udiv),
    ("bvurem", BvOp::Urem),
    ("bvsdiv", BvOp::Sdiv),
    ("bvsrem", BvOp::Srem),
    ("bvsmod", BvOp::Smod),
    ("bvshl", BvOp::Shl),
    ("bvlshr", BvOp::Lshr),
    ("bvashr", BvOp::Ashr),
    ("bvult", BvOp::Ult),
    ("bvule", BvOp::Ule),
    ("bvslt", BvOp::Slt),
    ("bvsle", BvOp::Sle),
    ("concat", BvOp::Concat),
    ("ubv_to_int", BvOp::ToNat),
];

impl Call<'_> {
    /// The first argument's width.
    fn width(&self) -> Result<u32, String> {
        self.at_least(1)?;
        if let Ty::Bits(width) = self.args[0].ty() {
            Ok(*width)
        } else {
            self.wrong_sort("a bit-vector", &self.args[0])
        }
    }

    fn vectors<const N: usize>(&self) -> Result<[Expr; N], String> {
        let args = self.of_sorts(&vec![Ty::Bits(self.width()?); N])?;
        Ok(std::array::from_fn(|place| args[place].clone()))
    }
}

pub(super) fn build(call: &Call<'_>) -> Built {
    let one = || call.vectors().map(|[only]| only);
    let two = |build: &dyn Fn(&Expr, &Expr) -> Expr| call.vectors().map(|[a, b]| build(&a, &b));
    let inverted =
        |op: BvOp| two(&|a, b| a.combine(Op::Bv(op), b).convert(Op::Bv(BvOp::Not), a.ty().clone()));
    let as_bit =
        |condition: Expr| condition.ite(&Expr::bits(Bits::wrapping(1, 1)), &Expr::bits(Bits::wrapping(1, 0)));
    let filled = |number: i32| call.width().map(|width| Expr::bits(Bits::wrapping(width, number)));
    let index = || call.indices().map(|[index]| index);
    Ok(Some(match call.name {
        "bvugt" | "bvuge" | "bvsgt" | "bvsge" => {
            two(&|a, b| b.precedes(a, call.name.ends_with('t'), call.name.starts_with("bvs")))?
        }
        "bvnand" => inverted(BvOp::And)?,
        "bvnor" => inverted(BvOp::Or)?,
        "bvxnor" => inverted(BvOp::Xor)?,
        "bvcomp" => as_bit(two(&Expr::equals)?),
        "bvredor" => as_bit(one()?.equals(&filled(0)?).not()),
        "bvredand" => as_bit(one()?.equals(&filled(-1)?)),
        "bv2nat" | "bv2int" | "sbv_to_int" => one()?.bits_to_int(call.name == "sbv_to_int"),
        "int2bv" | "int_to_bv" | "nat2bv" | "to_bv" => call.of_sorts(&[Ty::Int])?[0]
            .convert(Op::Bv(BvOp::FromInt), Ty::Bits(check_width(index()?.into())?)),
        "extract" => match call.indices()? {
            [high, low] if low <= high && high < call.width()? => one()?.extract(low, high - low + 1),
            [high, low] => {
                return Err(format!("there are no bits {high} down to {low} among {}", call.width()?));
            }
        },
        "zero_extend" | "sign_extend" => one()?
            .resize(check_width(u64::from(call.width()?) + u64::from(index()?))?, call.name == "sign_extend"),
        "rotate_left" => one()?.rotate_left(index()?),
        "rotate_right" => one()?.rotate_left(call.width()? - index()? % call.width()?),
        "repeat" => {
            check_width(u64::from(call.width()?) * u64::from(index()?))?;
            one()?.power(index()?, one()?, Expr::concat)
        }
        "concat" => {
            call.width()?;
            if let Some(other) = call.args.iter().find(|arg| arg.ty().width() == 0) {
                return call.wrong_sort("a bit-vector", other);
            }
            check_width(call.args.iter().map(|arg| u64::from(arg.ty().width())).sum())?;
            fold_left(&call.args, Expr::concat)
        }
        "bvnego" => overflows(&filled(0)?, &one()?, BvOp::Sub, true),
        "bvuaddo" | "bvsaddo" => two(&|a, b| overflows(a, b, BvOp::Add, call.name == "bvsaddo"))?,
        "bvusubo" | "bvssubo" => two(&|a, b| overflows(a, b, BvOp::Sub, call.name == "bvssubo"))?,
        "bvumulo" | "bvsmulo" => two(&|a, b| overflows(a, b, BvOp::Mul, call.name == "bvsmulo"))?,
        "bvsdivo" => {
            let [a, b] = call.vectors()?;
            overflows(&filled(0)?, &a, BvOp::Sub, true).and(&b.equals(&filled(-1)?))
        }
        "bvumul_noovfl" => two(&|a, b| overflows(a, b, BvOp::Mul, false).not())?,
        "bvsmul_noovfl" | "bvsmul_noudfl" => {
            let ([a, b], zero) = (call.vectors()?, filled(0)?);
            let are_alike = a.precedes(&zero, true, true).equals(&b.precedes(&zero, true, true));
            let is_that_way = if call.name == "bvsmul_noovfl" { are_alike } else { are_alike.not() };
            overflows(&a, &b, BvOp::Mul, true).and(&is_that_way).not()
        }
        "ext_rotate_left" | "ext_rotate_right" => {
            let ([bits, count], width) =
                (call.vectors()?, Expr::bits(Bits::wrapping(call.width()?, call.width()?)));
            let places = count.combine(Op::Bv(BvOp::Urem), &width);
            let mut counts = [places.clone(), width.combine(Op::Bv(BvOp::Sub), &places)];
            counts.rotate_left(usize::from(call.name == "ext_rotate_right"));
            let [high, low] = [(BvOp::Shl, &counts[0]), (BvOp::Lshr, &counts[1])]
                .map(|(op, by)| bits.combine(Op::Bv(op), by));
            high.combine(Op::Bv(BvOp::Or), &low)
        }
        "bvudiv_i" | "bvsdiv_i" | "bvurem_i" | "bvsrem_i" | "bvsmod_i" => {
            return build(&Call { name: call.name.trim_end_matches("_i"), args: call.args.clone(), ..*call });
        }
        name => match BIT_OPERATORS.iter().find(|entry| entry.0 == name) {
            Some(&(_, op)) => plain(call, op)?,
            None => return constant(call),
        },
    }))
}

fn plain(call: &Call<'_>, op: BvOp) -> Result<Expr, String> {
    let ty = Ty::Bits(call.width()?);
    Ok(match op {
        BvOp::Not | BvOp::Neg => call.vectors::<1>()?[0].convert(Op::Bv(op), ty),
        BvOp::ToNat => call.vectors::<1>()?[0].bits_to_int(false),
        BvOp::Ult | BvOp::Ule | BvOp::Slt | BvOp::Sle => {
            Expr::apply(Op::Bv(op), call.vectors::<2>()?.into(), Ty::Bool)
        }
        BvOp::And | BvOp::Or | BvOp::Xor | BvOp::Add | BvOp::Sub | BvOp::Mul => {
            fold_left(&call.all_of(&ty, 1)?, |a, b| a.combine(Op::Bv(op), b))
        }
        _ => Expr::apply(Op::Bv(op), call.vectors::<2>()?.into(), ty),
    })
}

/// `(_ bv5 8)`.
fn constant(call: &Call<'_>) -> Built {
    let Some(number) = call
        .name
        .strip_prefix("bv")
        .filter(|_| !call.head.indices.is_empty())
        .and_then(|digits| read_constant(digits.as_bytes()))
    else {
        return Ok(None);
    };
    let width: u32 = call.exactly(0).and_then(|()| check_width(call.indices::<1>()?[0].into()))?;
    Ok(Some(call.scope.coerce(&number?, &Ty::Int)?.convert(Op::Bv(BvOp::FromInt), Ty::Bits(width))))
}

/// Whether the result differs from the one computed with bits to spare.
fn overflows(a: &Expr, b: &Expr, op: BvOp, signed: bool) -> Expr {
    let widen = |bits: &Expr| bits.resize(2 * a.ty().width() + 1, signed);
    widen(&a.combine(Op::Bv(op), b)).equals(&widen(a).combine(Op::Bv(op), &widen(b))).not()
}
