//! `if` as an expression. A branch is computed unless its condition rules it out.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprIf, Stmt};

use super::cases::is_effect;
use super::{Rewriter, binds, kind_of, literal, locals, probe, widened};
use crate::expand::{local, runtime};

pub(super) enum Branch {
    Value(TokenStream),
    /// It panics or jumps. Under a condition on terms, the result is undefined there instead.
    Exit(TokenStream),
    /// It holds a `None`, and needs the other branch's kind in the local `kind`.
    Open {
        value: TokenStream,
        is_none: bool,
    },
}

impl Branch {
    /// Its value, where no other branch has a kind to give.
    pub(super) fn alone(self, span: Span) -> TokenStream {
        let (gomt, kind) = (runtime(span), local("kind", span));
        match self {
            Self::Value(value) | Self::Exit(value) => value,
            Self::Open { value, .. } => quote!({ let #kind = #gomt::__private::Whole; #value }),
        }
    }

    /// With these statements before it.
    pub(super) fn after(self, statements: impl FnOnce() -> TokenStream) -> Self {
        let block = |value: TokenStream| {
            let statements = statements();
            quote!({ #statements #value })
        };
        match self {
            Self::Value(value) => Self::Value(block(value)),
            Self::Exit(exit) => Self::Exit(block(exit)),
            Self::Open { value, is_none: false } => Self::Open { value: block(value), is_none: false },
            none => none,
        }
    }
}

/// Whether it plainly never gives a value.
pub(super) fn exits(expression: &Expr) -> bool {
    let panics = |call: &syn::Macro| {
        ["panic", "unreachable", "todo", "unimplemented"].iter().any(|name| call.path.is_ident(name))
    };
    match expression {
        Expr::Macro(call) => panics(&call.mac),
        Expr::Block(block) => match block.block.stmts.last() {
            Some(Stmt::Expr(last, _)) => exits(last),
            Some(Stmt::Macro(call)) => panics(&call.mac),
            _ => false,
        },
        other => matches!(other, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_)),
    }
}

/// `condition` is a reference.
pub(super) fn choose(condition: &TokenStream, then: Branch, otherwise: Branch, span: Span) -> Branch {
    let (gomt, [a, b, kind], test) = (runtime(span), locals(span), local("test", span));
    let when = |truth: bool, value: &TokenStream| quote_spanned!(span=> if #gomt::__private::Condition::may_be(#test, #truth) { ::core::option::Option::Some(#value) } else { ::core::option::Option::None });
    let [kind_a, kind_b] =
        [&a, &b].map(|branch| probe(&quote_spanned!(span=> #gomt::__private::probe_option(&#branch)), span));
    let kind_test = kind_of(&test, span);
    let beside_exit = |truth: bool, value: Branch, exit: &TokenStream| {
        let value = when(truth, &value.alone(span));
        quote_spanned!(span=> if #gomt::__private::Condition::is_plainly(#test, !#truth) { #exit; } let #a = #value; #gomt::__private::either(#kind_test, #kind_a, #kind_a).assume(#test, #truth, #a))
    };
    // `on_terms` never returns for a plain condition, so the borrow checker sees that one branch runs, and
    // both may move the same value. A labelled block would do too, but for a `break` in a branch.
    let in_turn = |truth: bool, first: &TokenStream, between: TokenStream, second: &TokenStream| {
        let (condition, on_terms) = (quote!(#gomt::__private::Condition), quote!(#kind_test.on_terms()));
        quote! {
            let (mut #a, mut #b) = (::core::option::Option::None, ::core::option::Option::None);
            if #condition::may_be(#test, #truth)
                && ({ #a = ::core::option::Option::Some(#first); #condition::is_plainly(#test, #truth) } || #on_terms)
            {
            } else if #condition::may_be(#test, !#truth) || #on_terms {
                #between
                #b = ::core::option::Option::Some(#second);
            }
        }
    };
    let beside_open = |truth: bool, value: &TokenStream, open: &TokenStream| {
        let find_kind =
            quote_spanned!(span=> let #kind = #gomt::__private::either(#kind_test, #kind_a, #kind_a););
        let computed = in_turn(truth, value, find_kind.clone(), open);
        let branches = if truth { quote!(#a, #b) } else { quote!(#b, #a) };
        quote_spanned!(span=> #computed #find_kind #kind.choose(#test, #branches))
    };
    let body = match (then, otherwise) {
        (Branch::Open { is_none: true, .. }, Branch::Open { value, is_none: true }) => {
            return Branch::Open { value: quote!({ let _ = #condition; #value }), is_none: true };
        }
        (Branch::Exit(exit), value) => beside_exit(false, value, &exit),
        (value, Branch::Exit(exit)) => beside_exit(true, value, &exit),
        (Branch::Value(value), Branch::Open { value: open, .. }) => beside_open(true, &value, &open),
        (Branch::Open { value: open, .. }, Branch::Value(value)) => beside_open(false, &value, &open),
        (then, otherwise) => {
            let computed = in_turn(true, &then.alone(span), TokenStream::new(), &otherwise.alone(span));
            quote_spanned!(span=> #computed #gomt::__private::either(#kind_test, #kind_a, #kind_b).choose(#test, #a, #b))
        }
    };
    Branch::Value(
        quote_spanned!(span=> (match &#gomt::__private::Tested(#condition).condition().clone() { #test => { #body } })),
    )
}

impl Rewriter<'_> {
    pub(super) fn branch(self, expression: &Expr) -> Branch {
        if exits(expression) {
            Branch::Exit(self.value(expression))
        } else if literal::has_none(expression) {
            let value = self.with_nones(expression, &local("kind", expression.span()));
            Branch::Open { value, is_none: literal::is_none(expression) }
        } else {
            Branch::Value(self.owned(&widened(expression)))
        }
    }

    pub(super) fn choice(self, choice: &ExprIf) -> Option<TokenStream> {
        let span = choice.if_token.span;
        let then: Expr =
            Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: choice.then_branch.clone() });
        let Some((_, otherwise)) = &choice.else_branch else {
            let is_value = |last: &Expr| {
                !exits(last) && !is_effect(last) && !matches!(last, Expr::If(_) | Expr::MethodCall(_))
            };
            if matches!(choice.then_branch.stmts.last(), Some(Stmt::Expr(last, None)) if is_value(last)) {
                return Some(self.fail(syn::Error::new(span, "an `if` that gives a value needs an `else`; for a constraint that only holds sometimes, write `implies(condition, …)`")));
            }
            return None;
        };
        if !binds(&choice.cond) {
            return Some(
                choose(&self.borrowed(&choice.cond), self.branch(&then), self.branch(otherwise), span)
                    .alone(span),
            );
        }
        Some(self.if_let(&choice.cond, &then, otherwise, span))
    }

    /// Lets Rust's own `if let` or `match` choose among `bodies`, which may be terms or values.
    pub(super) fn by_rust(
        self,
        bodies: &[&Expr],
        span: Span,
        control: impl FnOnce(&[TokenStream]) -> TokenStream,
    ) -> TokenStream {
        let (mut slots, mut results) = (Vec::new(), Vec::new());
        let mut arm = |body: &&Expr| {
            let slot = local(&format!("arm{}", slots.len()), span);
            let (value, result) = match self.branch(body) {
                Branch::Exit(exit) => return exit,
                none @ Branch::Open { is_none: true, .. } => (quote!(()), none),
                other => (other.alone(span), Branch::Value(quote!(::core::option::Option::unwrap(#slot)))),
            };
            slots.push(slot.clone());
            results.push(result);
            quote!(#slot = ::core::option::Option::Some(#value))
        };
        let control = control(&bodies.iter().map(&mut arm).collect::<Vec<TokenStream>>());
        let mut taken = slots.iter().zip(results).rev();
        let value = taken.next().map(|(_, last)| {
            taken
                .fold(last, |rest, (slot, result)| choose(&quote!(&#slot.is_some()), result, rest, span))
                .alone(span)
        });
        quote!(({ #(#[allow(unused_assignments, unused_variables)] let mut #slots = ::core::option::Option::None;)* #control #value }))
    }
}
