//! `if` and `match` as expressions. A branch is computed unless its condition rules it out.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Arm, Expr, ExprIf, ExprMatch, Ident, Pat, Stmt};

use super::{Rewriter, binds, kind_of, literal, locals, probe, widened};
use crate::expand::{local, runtime};

enum Branch {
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
    fn alone(self, span: Span) -> TokenStream {
        let (gomt, kind) = (runtime(span), local("kind", span));
        match self {
            Self::Value(value) | Self::Exit(value) => value,
            Self::Open { value, .. } => quote!({ let #kind = #gomt::__private::Whole; #value }),
        }
    }

    /// With these statements before it.
    fn after(self, statements: impl FnOnce() -> TokenStream) -> Self {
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
fn exits(expression: &Expr) -> bool {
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
fn choose(condition: &TokenStream, then: Branch, otherwise: Branch, span: Span) -> Branch {
    let (gomt, [a, b, kind], test) = (runtime(span), locals(span), local("test", span));
    let when = |truth: bool, value: &TokenStream| quote_spanned!(span=> if #gomt::__private::Condition::may_be(#test, #truth) { ::core::option::Option::Some(#value) } else { ::core::option::Option::None });
    let [kind_a, kind_b] =
        [&a, &b].map(|branch| probe(&quote_spanned!(span=> #gomt::__private::probe_option(&#branch)), span));
    let kind_test: TokenStream = kind_of(&test, span);
    let beside_exit = |truth: bool, value: Branch, exit: &TokenStream| {
        let value: TokenStream = when(truth, &value.alone(span));
        quote_spanned!(span=> if #gomt::__private::Condition::is_plainly(#test, !#truth) { #exit; } let #a = #value; #gomt::__private::either(#kind_test, #kind_a, #kind_a).assume(#test, #truth, #a))
    };
    let beside_open = |truth: bool, value: &TokenStream, open: &TokenStream| {
        let (value, open) = (when(truth, value), when(!truth, open));
        let branches = if truth { quote!(#a, #b) } else { quote!(#b, #a) };
        quote_spanned!(span=> let #a = #value; let #kind = #gomt::__private::either(#kind_test, #kind_a, #kind_a); let #b = #open; #kind.choose(#test, #branches))
    };
    let body: TokenStream = match (then, otherwise) {
        (Branch::Open { is_none: true, .. }, Branch::Open { value, is_none: true }) => {
            return Branch::Open { value: quote!({ let _ = #condition; #value }), is_none: true };
        }
        (Branch::Exit(exit), value) => beside_exit(false, value, &exit),
        (value, Branch::Exit(exit)) => beside_exit(true, value, &exit),
        (Branch::Value(value), Branch::Open { value: open, .. }) => beside_open(true, &value, &open),
        (Branch::Open { value: open, .. }, Branch::Value(value)) => beside_open(false, &value, &open),
        (then, otherwise) => {
            let (then, otherwise) = (when(true, &then.alone(span)), when(false, &otherwise.alone(span)));
            quote_spanned!(span=> let #a = #then; let #b = #otherwise; #gomt::__private::either(#kind_test, #kind_a, #kind_b).choose(#test, #a, #b))
        }
    };
    Branch::Value(
        quote_spanned!(span=> (match &#gomt::__private::Tested(#condition).condition().clone() { #test => { #body } })),
    )
}

/// Whether a term can be tested against it: variants, literals and ranges, and tuples and choices of those.
fn suits_terms(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(binding) => {
            binding.by_ref.is_none() && binding.subpat.iter().all(|(_, inner)| suits_terms(inner))
        }
        Pat::Or(choices) => choices.cases.iter().all(suits_terms),
        Pat::Tuple(tuple) => tuple.elems.iter().all(suits_terms),
        Pat::Paren(inner) => suits_terms(&inner.pat),
        other => matches!(other, Pat::Lit(_) | Pat::Path(_) | Pat::Range(_) | Pat::Wild(_)),
    }
}

/// By Rust's convention, a lower-case name binds and an upper-case one is a variant or a constant.
fn as_binding(pattern: &Pat) -> Option<&Ident> {
    if let Pat::Ident(binding) = pattern {
        Some(&binding.ident).filter(|name| !name.to_string().starts_with(char::is_uppercase))
    } else {
        None
    }
}

impl Rewriter<'_> {
    fn branch(self, expression: &Expr) -> Branch {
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
        let span: Span = choice.if_token.span;
        let then: Expr =
            Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: choice.then_branch.clone() });
        let Some((_, otherwise)) = &choice.else_branch else {
            if matches!(choice.then_branch.stmts.last(), Some(Stmt::Expr(last, None)) if !exits(last) && !matches!(last, Expr::If(_) | Expr::ForLoop(_) | Expr::Assign(_) | Expr::MethodCall(_)))
            {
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
        let condition: TokenStream = self.untouched(&choice.cond);
        Some(self.by_rust(&[&then, otherwise], span, |arms| {
            let (then, otherwise): (&TokenStream, &TokenStream) = (&arms[0], &arms[1]);
            quote!(if #condition { #then; } else { #otherwise; })
        }))
    }

    /// Lets Rust's own `if let` or `match` choose among `bodies`, which may be terms or values.
    fn by_rust(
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
        let control: TokenStream = control(&bodies.iter().map(&mut arm).collect::<Vec<TokenStream>>());
        let mut taken = slots.iter().zip(results).rev();
        let value = taken.next().map(|(_, last)| {
            taken
                .fold(last, |rest, (slot, result)| choose(&quote!(&#slot.is_some()), result, rest, span))
                .alone(span)
        });
        quote!(({ #(#[allow(unused_assignments, unused_variables)] let mut #slots = ::core::option::Option::None;)* #control #value }))
    }

    pub(super) fn cases(self, cases: &ExprMatch) -> TokenStream {
        let span: Span = cases.match_token.span;
        let Some((last, earlier)) =
            cases.arms.split_last().filter(|_| cases.arms.iter().all(|arm| suits_terms(&arm.pat)))
        else {
            let subject: TokenStream = self.value(&cases.expr);
            let heads = cases.arms.iter().map(|Arm { pat, guard, .. }| {
                let guard = guard.iter().map(|(_, guard)| self.untouched(guard));
                quote!(#pat #(if #guard)*)
            });
            return self.by_rust(
                &cases.arms.iter().map(|arm| &*arm.body).collect::<Vec<&Expr>>(),
                span,
                |arms| quote!(match #subject { #(#heads => { #arms; })* }),
            );
        };
        let subject: Ident = local("subject", cases.expr.span());
        let place: TokenStream = quote!((*#subject));
        let bound = |arm: &Arm, value: TokenStream| {
            let bindings: TokenStream = bindings(&arm.pat, &place);
            quote!({ #bindings #value })
        };
        let body = |arm: &Arm| self.branch(&arm.body).after(|| bindings(&arm.pat, &place));
        let chain: Branch = earlier.iter().rev().fold(body(last), |rest, arm| {
            let mut test: TokenStream = self.test(&arm.pat, &place);
            if let Some((_, guard)) = &arm.guard {
                let guard: TokenStream = bound(arm, self.owned(guard));
                test = self.short_circuit("and", quote!(&#test), quote!(&#guard), span);
            }
            choose(&quote!(&#test), body(arm), rest, arm.pat.span())
        });
        let chain = chain.alone(span);
        // The last arm is taken untested, so the compiler must see that no case is missing.
        let is_total: bool = last.guard.is_none()
            && match &last.pat {
                Pat::Ident(binding) => binding.subpat.is_none() && as_binding(&last.pat).is_some(),
                other => matches!(other, Pat::Wild(_)),
            };
        let patterns = cases.arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| &arm.pat);
        let sample: TokenStream = sample(&cases.expr, &place);
        let check: Option<TokenStream> = (!is_total).then(|| quote_spanned!(span=> if false { #[allow(unused_variables)] match #sample { #(#patterns => {})* } }));
        let value: TokenStream = self.borrowed(&cases.expr);
        quote_spanned!(span=> (match #value { #subject => { #check #chain } }))
    }

    /// Whether `place` fits `pattern`.
    fn test(self, pattern: &Pat, place: &TokenStream) -> TokenStream {
        let span: Span = pattern.span();
        let [a, b, _] = locals(span);
        let join = |name: &str, tests: Vec<TokenStream>| {
            tests
                .into_iter()
                .reduce(|left, right| self.short_circuit(name, quote!(&#left), quote!(&#right), span))
                .unwrap_or(quote!(true))
        };
        let method: Ident = match pattern {
            Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => return self.test(inner, place),
            _ if as_binding(pattern).is_some() => return quote!(true),
            Pat::Wild(_) => return quote!(true),
            Pat::Paren(inner) => return self.test(&inner.pat, place),
            Pat::Or(choices) => {
                return join("or", choices.cases.iter().map(|choice| self.test(choice, place)).collect());
            }
            Pat::Tuple(tuple) => {
                return join(
                    "and",
                    tuple
                        .elems
                        .iter()
                        .enumerate()
                        .map(|(at, member)| self.test(member, &field(place, at)))
                        .collect(),
                );
            }
            Pat::Range(_) => Ident::new("is_in", span),
            _ => Ident::new("is", span),
        };
        let kind: TokenStream = kind_of(&a, span);
        let value: Expr = syn::parse2(quote!(#pattern))
            .map_or_else(|_| Expr::Verbatim(quote!(#pattern)), |value| widened(&value));
        // As a value, `None` has no type that the compiler could infer; no term fits it anyway.
        let value: TokenStream =
            if quote!(#pattern).to_string() == "None" { quote!(()) } else { quote!(#value) };
        quote_spanned!(span=> (match &#place { #a => #kind.#method(#a, |#b| ::core::matches!(*#b, #pattern), #value) }))
    }
}

fn field(place: &TokenStream, at: usize) -> TokenStream {
    let at: syn::Index = at.into();
    quote!((#place.#at))
}

fn bindings(pattern: &Pat, place: &TokenStream) -> TokenStream {
    match pattern {
        Pat::Paren(inner) => bindings(&inner.pat, place),
        Pat::Ident(whole @ syn::PatIdent { subpat: Some((_, inner)), .. }) => {
            let name: Pat = Pat::Ident(syn::PatIdent { subpat: None, ..whole.clone() });
            [&name, inner].into_iter().map(|part| bindings(part, place)).collect()
        }
        Pat::Tuple(tuple) => {
            tuple.elems.iter().enumerate().map(|(at, member)| bindings(member, &field(place, at))).collect()
        }
        _ => as_binding(pattern)
            .map(|name| quote!(#[allow(unused_variables)] let #name = ::core::clone::Clone::clone(&#place);))
            .unwrap_or_default(),
    }
}

/// A Rust value of the subject's shape, for the compiler's check of the patterns.
fn sample(subject: &Expr, place: &TokenStream) -> TokenStream {
    if let Expr::Tuple(tuple) = subject {
        let members = tuple.elems.iter().enumerate().map(|(at, member)| sample(member, &field(place, at)));
        return quote!((#(#members,)*));
    }
    let a: Ident = local("a", subject.span());
    let kind: TokenStream = kind_of(&a, subject.span());
    quote_spanned!(subject.span()=> match &#place { #a => #kind.sample(#a) })
}
