//! `match`, `if let` and `matches!`, as chains of conditions.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprLet, ExprMatch, Pat, Stmt};

use super::branch::{choose, exits};
use super::pattern::{self, Style};
use super::{Rewriter, binds, literal};
use crate::expand::local;
use crate::expand::origins::Origins;
use crate::parse;

/// Methods that give Rust's own `Option`, and that no term has.
const PLAIN_METHODS: &str = "get get_mut first last first_mut last_mut next next_back nth peek pop pop_front \
    pop_back remove take find find_map position copied cloned ok as_ref as_mut as_deref as_deref_mut";

struct Case<'a> {
    pattern: Pat,
    guard: Option<&'a Expr>,
    body: &'a Expr,
}

/// Whether it plainly is no term.
fn is_plain(subject: &Expr) -> bool {
    match literal::bare(subject) {
        Expr::MethodCall(call) => PLAIN_METHODS.split_whitespace().any(|name| call.method == name),
        Expr::Reference(reference) => reference.mutability.is_some() || is_plain(&reference.expr),
        _ => false,
    }
}

/// Whether it plainly is there for its effect, which a term cannot choose.
pub(super) fn is_effect(body: &Expr) -> bool {
    match literal::bare(body) {
        _ if exits(body) => false,
        Expr::Block(block) => match block.block.stmts.last() {
            Some(Stmt::Expr(last, None)) => is_effect(last),
            Some(Stmt::Macro(call)) => call.semi_token.is_some(),
            _ => true,
        },
        Expr::Binary(binary) => matches!(
            binary.op,
            BinOp::AddAssign(_)
                | BinOp::SubAssign(_)
                | BinOp::MulAssign(_)
                | BinOp::DivAssign(_)
                | BinOp::RemAssign(_)
                | BinOp::BitAndAssign(_)
                | BinOp::BitOrAssign(_)
                | BinOp::BitXorAssign(_)
                | BinOp::ShlAssign(_)
                | BinOp::ShrAssign(_)
        ),
        Expr::MethodCall(call) => ["push", "push_str", "extend"].iter().any(|name| call.method == name),
        Expr::Tuple(tuple) => tuple.elems.is_empty(),
        other => matches!(other, Expr::Assign(_) | Expr::ForLoop(_) | Expr::While(_)),
    }
}

/// Whether the cases take apart data, from which only Rust's own patterns can move.
fn binds_data(subject: &Expr, cases: &[Case<'_>], origins: &Origins) -> bool {
    cases.iter().any(|case| !pattern::bound_by(&case.pattern).is_empty())
        && cases.iter().filter_map(|case| case.guard).chain([subject]).all(|part| origins.is_data(part))
}

/// How the cases are matched; `least` is `Nested` for `if let` and `matches!`, which bind as Rust does.
fn style(subject: &Expr, cases: &[Case<'_>], least: Style, origins: &Origins) -> Style {
    let has_let = cases.iter().any(|case| case.guard.is_some_and(binds));
    match cases.iter().map(|case| pattern::style(&case.pattern)).max().map(|own| own.max(least)) {
        Some(Style::Flat) if !has_let => Style::Flat,
        Some(Style::Nested)
            if !has_let
                && !is_plain(subject)
                && !binds_data(subject, cases, origins)
                && !cases.iter().any(|case| is_effect(case.body)) =>
        {
            Style::Nested
        }
        _ => Style::Rust,
    }
}

/// `let PATTERN = E && A && B` as the `let` and `A && B`.
fn split_chain(condition: &Expr) -> Option<(&ExprLet, Option<Expr>)> {
    match condition {
        Expr::Let(binding) => Some((binding, None)),
        Expr::Binary(chain) => {
            let (binding, guard) = split_chain(&chain.left)?;
            let joined =
                guard.map(|left| Expr::Binary(syn::ExprBinary { left: Box::new(left), ..chain.clone() }));
            Some((binding, Some(joined.unwrap_or_else(|| (*chain.right).clone()))))
        }
        _ => None,
    }
}

impl Rewriter<'_> {
    pub(super) fn match_(self, stated: &ExprMatch) -> TokenStream {
        let cases = stated.arms.iter().map(|syn::Arm { pat, guard, body, .. }| Case {
            pattern: pat.clone(),
            guard: guard.as_ref().map(|(_, guard)| &**guard),
            body,
        });
        let cases: Vec<Case<'_>> = cases.collect();
        let span = stated.match_token.span;
        self.chain(&stated.expr, &cases, Style::Flat, span).unwrap_or_else(|| {
            let subject = self.value(&stated.expr);
            let heads = cases.iter().map(|Case { pattern, guard, .. }| {
                let guard = guard.iter().map(|guard| self.untouched(guard));
                quote!(#pattern #(if #guard)*)
            });
            let bodies: Vec<&Expr> = cases.iter().map(|case| case.body).collect();
            self.by_rust(&bodies, span, |arms| quote!(match #subject { #(#heads => { #arms; })* }))
        })
    }

    pub(super) fn if_let(self, condition: &Expr, then: &Expr, otherwise: &Expr, span: Span) -> TokenStream {
        let on_terms = split_chain(condition).and_then(|(binding, guard)| {
            self.either_way(&binding.expr, &binding.pat, guard.as_ref(), [then, otherwise], span)
        });
        on_terms.unwrap_or_else(|| {
            let condition = self.untouched(condition);
            self.by_rust(&[then, otherwise], span, |arms| {
                let (then, otherwise) = (&arms[0], &arms[1]);
                quote!(if #condition { #then; } else { #otherwise; })
            })
        })
    }

    /// `matches!(…)`. What it cannot read is left to Rust's own.
    pub(super) fn matches(self, call: &syn::Macro) -> Option<TokenStream> {
        let (subject, pattern, guard) = parse::matches(call.tokens.clone()).ok()?;
        let span = call.path.span();
        let [yes, no] = [true, false].map(|truth| syn::parse_quote_spanned!(span=> #truth));
        self.either_way(&subject, &pattern, guard.as_ref(), [&yes, &no], span).or_else(|| {
            let (subject, guard) =
                (self.untouched(&subject), guard.iter().map(|guard| self.untouched(guard)));
            Some(quote_spanned!(span=> ::core::matches!(#subject, #pattern #(if #guard)*)))
        })
    }

    fn either_way(
        self,
        subject: &Expr,
        pattern: &Pat,
        guard: Option<&Expr>,
        [then, otherwise]: [&Expr; 2],
        span: Span,
    ) -> Option<TokenStream> {
        let cases = [
            Case { pattern: pattern.clone(), guard, body: then },
            Case { pattern: syn::parse_quote!(_), guard: None, body: otherwise },
        ];
        self.chain(subject, &cases, Style::Nested, span)
    }

    /// The first case that fits, unless only Rust can tell which that is.
    fn chain(self, subject: &Expr, stated: &[Case<'_>], least: Style, span: Span) -> Option<TokenStream> {
        let style =
            Some(style(subject, stated, least, self.origins)).filter(|style| *style != Style::Rust)?;
        let cases: Vec<Case<'_>> = stated
            .iter()
            .flat_map(|case| {
                pattern::alternatives(&case.pattern).into_iter().map(|pattern| Case { pattern, ..*case })
            })
            .collect();
        let (last, earlier) = cases.split_last()?;
        let name = local("subject", subject.span());
        let place = quote!((*#name));
        let bindings = |case: &Case<'_>| pattern::bindings(&case.pattern, subject, &place, style);
        let body = |case: &Case<'_>| self.branch(case.body).after(|| bindings(case));
        let chain = earlier.iter().rev().fold(body(last), |rest, case| {
            let mut test = self.test(&case.pattern, &place, style);
            if let Some(guard) = case.guard {
                let (bindings, guard) = (bindings(case), self.owned(guard));
                test = self.short_circuit("and", quote!(&#test), quote!(&{ #bindings #guard }), span);
            }
            choose(&quote!(&#test), body(case), rest, case.pattern.span())
        });
        // The last arm is taken untested, so the compiler must see that no case is missing.
        let check = (last.guard.is_some() || !pattern::is_total(&last.pattern)).then(|| {
            let patterns = cases.iter().filter(|case| case.guard.is_none()).map(|case| &case.pattern);
            let sample = pattern::sample(subject, &place);
            quote_spanned!(span=> if false { #[allow(unused_variables)] match #sample { #(#patterns => {})* } })
        });
        let (value, chain) = (self.borrowed(subject), chain.alone(span));
        Some(quote_spanned!(span=> (match #value { #name => { #check #chain } })))
    }
}
