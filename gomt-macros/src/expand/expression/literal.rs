//! Integer literals, which Rust would make `i32`s where nothing else gives them a type.

use syn::{BinOp, Expr, Lit, LitInt, Stmt, UnOp};

/// The value of an expression of untyped integer literals; `Some(None)` if it is too large to compute.
fn value(expression: &Expr) -> Option<Option<i128>> {
    match expression {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(literal), .. }) if literal.suffix().is_empty() => {
            Some(literal.base10_parse().ok())
        }
        Expr::Paren(inner) => value(&inner.expr),
        Expr::Group(inner) => value(&inner.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
            Some(value(&unary.expr)?.and_then(i128::checked_neg))
        }
        Expr::Binary(binary) => {
            let operation: fn(i128, i128) -> Option<i128> = match binary.op {
                BinOp::Add(_) => i128::checked_add,
                BinOp::Sub(_) => i128::checked_sub,
                BinOp::Mul(_) => i128::checked_mul,
                BinOp::Div(_) => i128::checked_div,
                BinOp::Shl(_) => |a, b| a.checked_mul(2_i128.checked_pow(b.try_into().ok()?)?),
                _ => return None,
            };
            Some(value(&binary.left)?.zip(value(&binary.right)?).and_then(|(a, b)| operation(a, b)))
        }
        _ => None,
    }
}

/// Whether it is made of untyped integer literals alone, so that it can take any integer type.
pub(super) fn is_integer(expression: &Expr) -> bool {
    value(expression).is_some()
}

/// Whether it is such an expression, and an `i32` cannot hold it.
pub(super) fn is_large(expression: &Expr) -> bool {
    value(expression).flatten().is_some_and(|value| i32::try_from(value).is_err())
}

/// Makes such an expression an `i128` if an `i32` cannot hold it. In a range or an array, that is
/// done only if there are literals alone, since anything else gives them its type.
pub(in crate::expand) fn widened(expression: &Expr) -> Expr {
    let mut expression: Expr = expression.clone();
    let members: Vec<&mut Expr> = literals(&mut expression);
    if members.iter().all(|member| is_integer(member)) && members.iter().any(|member| is_large(member)) {
        members.into_iter().for_each(add_suffix);
    }
    expression
}

fn literals(expression: &mut Expr) -> Vec<&mut Expr> {
    let is_lone_tail = |block: &syn::ExprBlock| matches!(block.block.stmts[..], [Stmt::Expr(_, None)]);
    if matches!(expression, Expr::Block(block) if !is_lone_tail(block)) {
        return vec![expression];
    }
    match expression {
        Expr::Range(range) => range.start.iter_mut().chain(&mut range.end).map(|end| &mut **end).collect(),
        Expr::Array(array) => array.elems.iter_mut().flat_map(literals).collect(),
        Expr::Block(block) => block
            .block
            .stmts
            .iter_mut()
            .filter_map(|only| if let Stmt::Expr(value, _) = only { Some(value) } else { None })
            .collect(),
        other => vec![other],
    }
}

fn add_suffix(expression: &mut Expr) {
    match expression {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(literal), .. }) => {
            *literal = LitInt::new(&format!("{}i128", literal.base10_digits()), literal.span())
        }
        Expr::Paren(inner) => add_suffix(&mut inner.expr),
        Expr::Group(inner) => add_suffix(&mut inner.expr),
        Expr::Unary(unary) => add_suffix(&mut unary.expr),
        Expr::Binary(binary) => add_suffix(&mut binary.left),
        _ => {}
    }
}
