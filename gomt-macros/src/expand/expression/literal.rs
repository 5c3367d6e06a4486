//! Literals that take their type from what is beside them, which a term cannot give: integers,
//! which Rust would then make `i32`s, and `None`, for which it would ask for an annotation.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Ident, Lit, LitInt, Stmt, UnOp};

use super::Rewriter;

/// Whether it is this variant of `Option`, with no type given.
pub(super) fn names_variant(path: &syn::Path, variant: &str) -> bool {
    let words: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
    path.segments.iter().all(|segment| segment.arguments.is_none())
        && matches!(&words[..], [.., last] if last == variant && (words.len() == 1 || words[words.len() - 2] == "Option"))
}

/// The expression without the brackets around it.
pub(super) fn bare(expression: &Expr) -> &Expr {
    match expression {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        Expr::Block(block) => match &block.block.stmts[..] {
            [Stmt::Expr(only, None)] if block.label.is_none() => bare(only),
            _ => expression,
        },
        _ => expression,
    }
}

pub(super) fn is_none(expression: &Expr) -> bool {
    matches!(bare(expression), Expr::Path(path) if names_variant(&path.path, "None"))
}

/// The call and its argument, if it is `Some(…)`.
pub(super) fn as_some(expression: &Expr) -> Option<(&Expr, &Expr)> {
    let Expr::Call(call) = bare(expression) else { return None };
    let is_some = matches!(&*call.func, Expr::Path(path) if names_variant(&path.path, "Some"));
    call.args.first().filter(|_| is_some && call.args.len() == 1).map(|inner| (&*call.func, inner))
}

/// Whether it is `None`, or holds one in `Some`s and tuples.
pub(super) fn has_none(expression: &Expr) -> bool {
    match bare(expression) {
        Expr::Tuple(tuple) => tuple.elems.iter().any(has_none),
        other => is_none(other) || as_some(other).is_some_and(|(_, inner)| has_none(inner)),
    }
}

/// Whether it is left to the other operand to say what kind an operation is of.
pub(super) fn is_open(expression: &Expr) -> bool {
    is_integer(expression)
        || has_none(expression)
        || as_some(expression).is_some_and(|(_, inner)| is_large(inner))
}

impl Rewriter<'_> {
    /// Its value as an operand of this kind.
    pub(super) fn adapted(self, expression: &Expr, kind: &Ident) -> TokenStream {
        match as_some(expression) {
            Some((some, inner)) if is_open(expression) => {
                let inner = self.adapted(inner, kind);
                quote_spanned!(expression.span()=> #some(#inner))
            }
            _ if is_integer(expression) => quote_spanned!(kind.span()=> #kind.literal(#expression)),
            _ => self.with_nones(expression, kind),
        }
    }

    /// Its value, with each `None` as this kind needs it.
    pub(super) fn with_nones(self, expression: &Expr, kind: &Ident) -> TokenStream {
        match (bare(expression), as_some(expression)) {
            _ if !has_none(expression) => self.owned(expression),
            (Expr::Tuple(tuple), _) => {
                let members = tuple.elems.iter().map(|member| self.with_nones(member, kind));
                quote_spanned!(tuple.span()=> (#(#members,)*))
            }
            (_, Some((some, inner))) => {
                let inner = self.with_nones(inner, kind);
                quote_spanned!(expression.span()=> #some(#inner))
            }
            (none, None) => {
                let none = none.to_token_stream();
                quote!(#kind.none(#none))
            }
        }
    }
}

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
    let mut expression = expression.clone();
    let members = literals(&mut expression);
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
