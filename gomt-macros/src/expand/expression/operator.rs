//! Operators and casts.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprCast, ExprMethodCall, ExprUnary, Ident, Type, UnOp};

use super::{Rewriter, kind_of, literal, locals};
use crate::expand::{local, runtime, spanning};

impl Rewriter<'_> {
    pub(super) fn binary(self, binary: &ExprBinary) -> Option<TokenStream> {
        let ExprBinary { left, op, right, .. } = binary;
        let span = op.span();
        let (gomt, kind) = (runtime(span), local("kind", span));
        let (a, b) = (local("a", left.span()), local("b", right.span()));
        // The parentheses put an error at the user's own operand.
        let (first, second) = (spanning(left, true, &quote!(*#a)), spanning(right, true, &quote!(*#b)));
        let compare = |method: &str| {
            let method = Ident::new(method, span);
            quote_spanned!(span=> #kind.#method(#first, #second))
        };
        let compute = |checked: Option<&str>| {
            let check = checked.map(|operation| Ident::new(operation, span)).into_iter();
            let computing = checked.map(|_| quote_spanned!(span=> let #kind = #kind.computing();));
            quote_spanned!(span=> #computing #(#kind.check(#gomt::__private::Operation::#check, #a, #b);)* #kind.arg(#first) #op #kind.arg(#second))
        };
        let body = match op {
            BinOp::And(_) | BinOp::Or(_) if super::binds(left) || super::binds(right) => return None,
            BinOp::And(_) => {
                return Some(self.short_circuit("and", self.borrowed(left), self.borrowed(right), span));
            }
            BinOp::Or(_) => {
                return Some(self.short_circuit("or", self.borrowed(left), self.borrowed(right), span));
            }
            BinOp::Eq(_) => compare("eq"),
            BinOp::Ne(_) => compare("ne"),
            BinOp::Lt(_) => compare("lt"),
            BinOp::Le(_) => compare("le"),
            BinOp::Gt(_) => compare("gt"),
            BinOp::Ge(_) => compare("ge"),
            BinOp::Add(_) => compute(Some("Add")),
            BinOp::Sub(_) => compute(Some("Sub")),
            BinOp::Mul(_) => compute(Some("Mul")),
            BinOp::Shl(_) | BinOp::Shr(_) => compute(Some("Shift")),
            BinOp::Div(_) | BinOp::Rem(_) | BinOp::BitAnd(_) | BinOp::BitOr(_) | BinOp::BitXor(_) => {
                compute(None)
            }
            _ => return Some(self.update(binary)),
        };
        let (kind_a, kind_b, whole) = (
            kind_of(&a, left.span()),
            kind_of(&b, right.span()),
            quote_spanned!(span=> #gomt::__private::Whole),
        );
        // A literal takes its type from the kind, and so can be large beside a term.
        let (left, right, is_open) = (&**left, &**right, (literal::is_open(left), literal::is_open(right)));
        Some(match is_open {
            (false, true) => {
                let (first, right) = (self.borrowed(left), self.adapted(right, &kind));
                quote_spanned!(span=> (match #first { #a => { let #kind = #gomt::__private::join(#kind_a, #whole); let #b = &#right; #body } }))
            }
            (true, false) => {
                let (left, second) = (self.adapted(left, &kind), self.borrowed(right));
                quote_spanned!(span=> (match #second { #b => { let #kind = #gomt::__private::join(#whole, #kind_b); let #a = &#left; #body } }))
            }
            _ => {
                let (first, second) = (self.borrowed(left), self.borrowed(right));
                quote_spanned!(span=> (match (#first, #second) { (#a, #b) => { let #kind = #gomt::__private::Pair(#kind_a, #kind_b).joined(); #body } }))
            }
        })
    }

    /// `a += b` as `a = a + b`, where `a` is a name.
    fn update(self, binary: &ExprBinary) -> TokenStream {
        let ExprBinary { left, op, right, .. } = binary;
        let plain: Option<BinOp> = match op {
            BinOp::AddAssign(_) => Some(syn::parse_quote_spanned!(op.span()=> +)),
            BinOp::SubAssign(_) => Some(syn::parse_quote_spanned!(op.span()=> -)),
            BinOp::MulAssign(_) => Some(syn::parse_quote_spanned!(op.span()=> *)),
            _ => None,
        };
        match plain.filter(|_| matches!(**left, Expr::Path(_))) {
            Some(op) => {
                let value = self.value(&Expr::Binary(ExprBinary { op, ..binary.clone() }));
                quote!(#left = #value)
            }
            None => {
                let right = self.value(right);
                quote!(#left #op #right)
            }
        }
    }

    /// `and`, `or` or `implies` of two references. The second is computed only if the first leaves it open.
    pub(super) fn short_circuit(
        self,
        name: &str,
        left: TokenStream,
        right: TokenStream,
        span: Span,
    ) -> TokenStream {
        let (gomt, [a, b, _], function, goes_on) =
            (runtime(span), locals(span), Ident::new(name, span), name != "or");
        quote_spanned!(span=> (match #gomt::__private::Condition::owned(#left) { #a => {
            let #b = if #gomt::__private::Condition::may_be(&#a, #goes_on) { ::core::option::Option::Some(#gomt::__private::Condition::owned(#right)) } else { ::core::option::Option::None };
            #gomt::__private::#function(#a, #b)
        } }))
    }

    pub(super) fn unary(self, unary: &ExprUnary) -> Option<TokenStream> {
        let (op, span) = (&unary.op, unary.op.span());
        let (gomt, [a, _, kind]) = (runtime(span), locals(span));
        let check = match op {
            UnOp::Neg(_) => {
                Some(quote_spanned!(span=> #kind.check(#gomt::__private::Operation::Neg, #a, #a);))
            }
            UnOp::Not(_) => None,
            _ => return None,
        };
        let (operand, probe) = (self.borrowed(&unary.expr), kind_of(&a, span));
        Some(
            quote_spanned!(span=> (match #operand { #a => { let #kind = #probe; #check #op #kind.arg(#a) } })),
        )
    }

    /// `pow` and `abs`, which on Rust's integers can overflow.
    pub(super) fn checked_method(self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (method, span) = (&call.method, call.method.span());
        let (gomt, [a, b, _]) = (runtime(span), locals(span));
        let (receiver, probe) = (self.borrowed(&call.receiver), kind_of(&a, span));
        match (call.args.first().map(|exponent| self.owned(exponent)), call.args.len()) {
            (Some(exponent), 1) if method == "pow" => Some(
                quote_spanned!(span=> (match (#receiver, #exponent) { (#a, #b) => { #probe.check(#gomt::__private::Operation::Pow, #a, &#b); (*#a).#method(#b) } })),
            ),
            (None, _) if method == "abs" => Some(
                quote_spanned!(span=> (match #receiver { #a => { #probe.check(#gomt::__private::Operation::Abs, #a, #a); (*#a).#method() } })),
            ),
            _ => None,
        }
    }

    /// `x.min(5_000_000_000)`: beside a term, nothing else would give the literal a wide enough type.
    pub(super) fn with_large_literal(self, call: &ExprMethodCall) -> Option<TokenStream> {
        if !call.args.iter().any(literal::is_large) {
            return None;
        }
        let (method, span) = (&call.method, call.method.span());
        let [a, _, _] = locals(span);
        let (receiver, kind) = (self.borrowed(&call.receiver), kind_of(&a, span));
        let arguments = call.args.iter().map(|argument| match literal::is_integer(argument) {
            true => quote_spanned!(span=> #kind.literal(#argument)),
            false => self.owned(argument),
        });
        Some(quote_spanned!(span=> (match #receiver { #a => (*#a).#method(#(#arguments),*) })))
    }

    pub(super) fn cast(self, cast: &ExprCast) -> Option<TokenStream> {
        let (ty, span): (&Type, Span) = (&cast.ty, cast.as_token.span);
        let (gomt, [a, _, kind]) = (runtime(span), locals(span));
        let name = if let Type::Path(path) = ty { path.path.get_ident()?.to_string() } else { return None };
        if matches!(*cast.expr, Expr::Lit(_)) || literal::is_integer(&cast.expr) || name == "char" {
            return None;
        }
        let (operand, probe) = (self.borrowed(&cast.expr), kind_of(&a, span));
        let to = |ty: TokenStream| quote_spanned!(span=> (match #operand { #a => { let #kind = #probe; #kind.after_cast(#a, #kind.before_cast(#a) as #ty) } }));
        // `as Int` and `as Real` are not Rust, but are what a modeller means.
        Some(match &*name {
            "Int" | "Real" => {
                let whole = to(quote!(i128));
                quote_spanned!(span=> #gomt::__private::term_of::<#ty>(&#whole))
            }
            _ => to(quote!(#ty)),
        })
    }
}
