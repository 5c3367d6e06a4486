//! Rewrites an expression so that its operators work on terms and on Rust values alike.
//!
//! The runtime's `expansion` module explains kinds. Operands are borrowed in a `match`, which keeps
//! their temporaries alive and consumes nothing.

mod branch;
mod built_in;
mod cases;
mod compound;
mod construction;
mod literal;
mod lookup;
mod operator;
mod pattern;

pub(super) use built_in::gathered;
pub(super) use literal::widened;
pub(super) use pattern::bound_by;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Pat, Stmt};

use super::origins::Origins;
use super::{local, runtime, spanning};
use crate::errors::Errors;
use crate::parse::as_built_in;

/// The methods of terms that take a term. Like operators, they do not consume it.
const TERM_METHODS: [&str; 17] = [
    "min",
    "max",
    "clamp",
    "abs_diff",
    "div_euclid",
    "rem_euclid",
    "contains",
    "starts_with",
    "ends_with",
    "replace_first",
    "then_some",
    "unwrap_or",
    "map_or",
    "or",
    "is_subset",
    "is_superset",
    "is_disjoint",
];

/// Those of them that a Rust value has too, and then takes no term.
const MEMBERSHIP_METHODS: [&str; 4] = ["contains", "is_subset", "is_superset", "is_disjoint"];

pub(super) fn rewrite(expression: &Expr, rewriter: Rewriter<'_>) -> TokenStream {
    rewriter.value(expression)
}

/// The value of a `let`, with what it names left in place.
pub(super) fn bound(pattern: &Pat, value: &Expr, rewriter: Rewriter<'_>) -> TokenStream {
    rewriter.bound(pattern, value)
}

/// A reference to its value, for a statement to use.
pub(super) fn borrowed(expression: &Expr, rewriter: Rewriter<'_>) -> TokenStream {
    if literal::has_none(expression) {
        let (gomt, kind) = (runtime(expression.span()), local("kind", expression.span()));
        let value = rewriter.with_nones(expression, &kind);
        return spanning(
            expression,
            true,
            &quote!({ let #kind = #gomt::__private::Sym::<bool>::default(); #value }),
        );
    }
    spanning(expression, true, &rewriter.value(&rewriter.without_assignment(&widened(expression))))
}

/// The condition of a statement's `if` or of a filter: untouched Rust, which must not be a term.
pub(super) fn known(condition: &Expr) -> TokenStream {
    let gomt = runtime(condition.span());
    if binds(condition) {
        condition.to_token_stream()
    } else {
        quote_spanned!(condition.span()=> #gomt::__private::Known::known(#condition))
    }
}

/// Whether it is a `let`, or a chain with one.
fn binds(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(chain) => binds(&chain.left) || binds(&chain.right),
        other => matches!(other, Expr::Let(_)),
    }
}

/// The kind of what `reference` refers to.
pub(super) fn kind_of(reference: &Ident, span: Span) -> TokenStream {
    let gomt = runtime(span);
    probe(&quote_spanned!(span=> #gomt::__private::Probe::of(#reference)), span)
}

fn probe(probe: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(span=> (&&&&&&#probe).__gomt_kind())
}

fn is_place(expression: &Expr) -> bool {
    match expression {
        Expr::Paren(inner) => is_place(&inner.expr),
        Expr::Group(inner) => is_place(&inner.expr),
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        other => matches!(other, Expr::Path(_) | Expr::Field(_) | Expr::Index(_)),
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rewriter<'a> {
    pub errors: &'a Errors,
    pub origins: &'a Origins,
}

impl Rewriter<'_> {
    fn value(mut self, expression: &Expr) -> TokenStream {
        let mut rewritten = expression.clone();
        self.visit_expr_mut(&mut rewritten);
        rewritten.into_token_stream()
    }

    fn owned(self, expression: &Expr) -> TokenStream {
        let value = self.value(expression);
        if is_place(expression) {
            quote_spanned!(expression.span()=> ::core::clone::Clone::clone(&#value))
        } else {
            value
        }
    }

    fn own(self, expression: &mut Expr) {
        *expression = Expr::Verbatim(self.owned(expression));
    }

    /// The `match` keeps the parameter's type from being expected of the place, which may yet be coerced.
    fn own_argument(self, argument: &mut Expr) {
        let (value, copy) = (self.owned(argument), local("copy", argument.span()));
        *argument = Expr::Verbatim(match is_place(argument) {
            true => quote_spanned!(argument.span()=> match #value { #copy => #copy }),
            false => value,
        });
    }

    fn borrowed(self, expression: &Expr) -> TokenStream {
        spanning(expression, true, &self.value(&self.without_assignment(expression)))
    }

    /// Reports `=` where a value is wanted, and goes on as if it were `==`.
    fn without_assignment(self, expression: &Expr) -> Expr {
        match expression {
            Expr::Assign(assignment) => {
                self.errors.at(assignment.eq_token.span, "`=` assigns; to compare, write `==`");
                Expr::Verbatim(super::mistake().into_token_stream())
            }
            Expr::Paren(inner) if matches!(*inner.expr, Expr::Assign(_)) => {
                self.without_assignment(&inner.expr)
            }
            other => other.clone(),
        }
    }

    fn fail(self, error: syn::Error) -> TokenStream {
        self.errors.push(error);
        super::mistake().into_token_stream()
    }

    /// What replaces `expression`, if its own form needs rewriting and not only its parts.
    fn replacement(self, expression: &Expr) -> Option<TokenStream> {
        Some(match expression {
            _ if literal::is_integer(expression) => expression.to_token_stream(),
            Expr::Binary(binary) => self.binary(binary)?,
            Expr::Unary(unary) => self.unary(unary)?,
            Expr::Cast(cast) => self.cast(cast)?,
            Expr::Index(index) => self.index(index, &[]),
            Expr::Field(field) => self.field_of_lookup(field)?,
            Expr::Call(_) | Expr::Struct(_) => self.construction(expression)?,
            Expr::If(choice) => self.choice(choice)?,
            Expr::Match(cases) => self.match_(cases),
            Expr::MethodCall(call) if call.method == "pow" || call.method == "abs" => {
                self.checked_method(call)?
            }
            Expr::MethodCall(call) if MEMBERSHIP_METHODS.iter().any(|method| call.method == method) => {
                self.range_test(call).or_else(|| self.membership(call))?
            }
            Expr::MethodCall(call) if TERM_METHODS.iter().any(|method| call.method == method) => {
                self.with_large_literal(call)?
            }
            Expr::Array(array) => self.array(array)?,
            Expr::Macro(call) if call.mac.path.is_ident("matches") => self.matches(&call.mac)?,
            Expr::Macro(call) => as_built_in(&call.mac)
                .map_or_else(|| call.to_token_stream(), |name| self.built_in(&name, call.mac.tokens.clone())),
            Expr::Assign(assignment) => {
                let (place, value) = (&assignment.left, self.owned(&assignment.right));
                quote!(#place = #value)
            }
            Expr::Range(_) | Expr::Const(_) => self.untouched(expression),
            Expr::Reference(reference) if reference.mutability.is_some() => self.untouched(expression),
            _ => return None,
        })
    }

    /// Plain Rust, but for the built-ins in it, which were disguised before it was known to be plain.
    fn untouched(self, expression: &Expr) -> TokenStream {
        struct BuiltIns<'a>(Rewriter<'a>);
        impl VisitMut for BuiltIns<'_> {
            fn visit_expr_mut(&mut self, expression: &mut Expr) {
                if matches!(expression, Expr::Macro(call) if as_built_in(&call.mac).is_some()) {
                    self.0.visit_expr_mut(expression)
                } else {
                    visit_mut::visit_expr_mut(self, expression)
                }
            }
        }
        let mut expression = expression.clone();
        BuiltIns(self).visit_expr_mut(&mut expression);
        expression.into_token_stream()
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if let Some(replacement) = self.replacement(expression) {
            return *expression = Expr::Verbatim(replacement);
        }
        match expression {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|member| self.own(member)),
            Expr::Array(array) => array.elems.iter_mut().for_each(|member| self.own(member)),
            Expr::MethodCall(call) if TERM_METHODS.iter().any(|method| call.method == method) => {
                self.visit_expr_mut(&mut call.receiver);
                call.args.iter_mut().for_each(|argument| self.own_argument(argument));
            }
            Expr::Call(call) if matches!(&*call.func, Expr::Path(name) if literal::names_variant(&name.path, "Some")) =>
            {
                call.args.iter_mut().for_each(|argument| self.own_argument(argument));
            }
            Expr::Repeat(repeat) => self.own(&mut repeat.expr),
            Expr::ForLoop(repetition) => {
                *repetition.expr = Expr::Verbatim(self.untouched(&repetition.expr));
                self.visit_block_mut(&mut repetition.body);
            }
            Expr::Closure(closure) => self.own(&mut closure.body),
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let last: usize = block.stmts.len().saturating_sub(1);
        for (place, statement) in block.stmts.iter_mut().enumerate() {
            if let Stmt::Macro(call) = statement
                && (as_built_in(&call.mac).is_some() || call.mac.path.is_ident("matches"))
            {
                *statement = Stmt::Expr(
                    Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: call.mac.clone() }),
                    call.semi_token,
                );
            }
            match statement {
                Stmt::Expr(value, None) if place == last => self.own(value),
                Stmt::Expr(value, semicolon) => {
                    self.visit_expr_mut(value);
                    semicolon.get_or_insert_default();
                }
                Stmt::Local(syn::Local { pat, init: Some(init), .. }) => {
                    *init.expr = Expr::Verbatim(self.bound(pat, &init.expr));
                }
                Stmt::Item(_) => {}
                other => visit_mut::visit_stmt_mut(self, other),
            }
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_pat_mut(&mut self, _: &mut Pat) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}

/// The locals `a`, `b` and `kind`, shown at `span`.
fn locals(span: Span) -> [Ident; 3] {
    ["a", "b", "kind"].map(|name| local(name, span))
}
