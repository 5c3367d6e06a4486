//! Emits calls of gomt's builder, with the user's spans.
//!
//! Local names have mixed-site hygiene and all paths are absolute, so no name of the user's can clash.

mod expression;
mod methods;
mod objective;
mod origins;
mod repetition;
mod serde;
mod statement;
mod values;
mod variable;

use proc_macro_crate::FoundCrate;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use crate::ast::{Input, Item};
use crate::errors::Errors;
use expression::Rewriter;
use origins::Origins;
use statement::Expander;

/// `tokens` are those that `input` was read from.
pub fn input(input: &Input, tokens: &TokenStream, errors: &Errors) -> TokenStream {
    match input {
        Input::Expression(body) => {
            let rewriter = Rewriter { errors, origins: &Origins::of([], body) };
            let (statements, fields) = (Expander::problem(body, rewriter), values::fields(body));
            let finish = values::anonymous(&fields);
            scope(&quote!(#statements #finish), tokens, errors.take())
        }
        Input::Items(items) => items
            .iter()
            .map(|one| item(one, tokens, errors))
            .collect::<Vec<TokenStream>>()
            .into_iter()
            .chain(errors.take())
            .collect(),
    }
}

fn item(item: &Item, tokens: &TokenStream, errors: &Errors) -> TokenStream {
    let body = &item.body;
    values::named(item, &values::fields(body), |finish| {
        let origins = &Origins::of(&item.parameters, body);
        let statements = Expander::problem(body, Rewriter { errors, origins });
        scope(&quote!(#statements #finish), tokens, errors.take())
    })
}

pub fn term(expression: &Expr, tokens: &TokenStream, errors: &Errors) -> TokenStream {
    let (gomt, kind) = (runtime(expression.span()), local("kind", expression.span()));
    let value = expression::rewrite(expression, Rewriter { errors, origins: &Origins::Unknown });
    let (operand, probe) = (
        local("operand", expression.span()),
        expression::kind_of(&local("operand", expression.span()), expression.span()),
    );
    let term = if errors.is_empty() {
        quote!(match &(#value) { #operand => { let #kind = #probe; #gomt::__private::lifted(#kind, #operand) } })
    } else {
        mistake().into_token_stream()
    };
    scope(&term, tokens, errors.take())
}

/// A block in which the expansion's traits are in scope, and lints on its style are off.
fn scope(body: &TokenStream, input: &TokenStream, errors: Vec<TokenStream>) -> TokenStream {
    let (mistake, methods) = (mistake(), methods::fallbacks(input));
    let (gomt, result) = (runtime(Span::call_site()), local("result", Span::call_site()));
    quote!({
        #[allow(unused_imports)]
        use #gomt::__private::in_scope::*;
        #methods
        #(let #mistake = #errors;)*
        #[allow(unused_parens, unused_braces, unused_mut, noop_method_call, suspicious_double_ref_op, clippy::all, clippy::pedantic, clippy::nursery)]
        let #result = { #body };
        ::core::convert::identity(#result)
    })
}

/// The value of a `compile_error!`. The compiler lets its type fit everywhere and says no more of
/// it, so it stands for whatever could not be expanded.
fn mistake() -> Ident {
    local("mistake", Span::call_site())
}

/// The path of the runtime crate, under whatever name the user's manifest gives it.
pub fn runtime(span: Span) -> TokenStream {
    thread_local! {
        /// By manifest folder, since one process may expand macros for many crates.
        static NAMES: std::cell::RefCell<std::collections::HashMap<Option<std::ffi::OsString>, String>> = Default::default();
    }
    let look_up = || {
        if let Ok(FoundCrate::Name(name)) = proc_macro_crate::crate_name("gomt") {
            name
        } else {
            "gomt".to_owned()
        }
    };
    let name = NAMES.with_borrow_mut(|names| {
        Ident::new(names.entry(std::env::var_os("CARGO_MANIFEST_DIR")).or_insert_with(look_up), span)
    });
    quote_spanned!(span=> ::#name)
}

/// A name that the user's code cannot see, shown at `span` in errors.
fn local(name: &str, span: Span) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site().located_at(span))
}

/// `tokens` in parentheses that span the user's `original`, so that errors point at all of it.
fn spanning(original: &impl ToTokens, borrow: bool, tokens: &TokenStream) -> TokenStream {
    let spans: Vec<Span> = original.to_token_stream().into_iter().map(|token| token.span()).collect();
    let (first, last) = (
        spans.first().copied().unwrap_or_else(Span::call_site),
        spans.last().copied().unwrap_or_else(Span::call_site),
    );
    let prefix = borrow.then(|| quote_spanned!(first=> &));
    quote_spanned!(last=> #prefix (#tokens))
}
