//! Gives a method that no term has an error in the words of a model.
//!
//! Each method that the problem calls is declared once more, where the search on a term ends, with a
//! bound that fails.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;

use super::runtime;

/// What every value has, so that it could clash.
const UNIVERSAL: [&str; 4] = ["clone", "into", "try_into", "to_owned"];

pub(super) fn fallbacks(input: &TokenStream) -> Option<TokenStream> {
    let mut arities = BTreeMap::new();
    gather(input.clone(), &mut arities);
    let gomt = runtime(Span::call_site());
    let methods = arities.iter().map(|(name, &arity)| {
        let parameters = std::iter::repeat_n(quote!(_: impl ::core::marker::Sized), arity);
        quote!(fn #name<K>(&self #(, #parameters)*) -> K where S: #gomt::__private::HasMethod { #gomt::__private::never() })
    });
    (!arities.is_empty()).then(|| {
        quote! {
            #[allow(dead_code, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery)]
            trait __NoMethodOfTerms<S> { #(#methods)* }
            impl<S> __NoMethodOfTerms<S> for #gomt::__private::Methodless<S> {}
        }
    })
}

fn gather(tokens: TokenStream, arities: &mut BTreeMap<Ident, usize>) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    for (place, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        match &tokens[..place] {
            // Another `term!` declares its own.
            [.., TokenTree::Ident(name), TokenTree::Punct(mark)]
                if name == "term" && mark.as_char() == '!' =>
            {
                continue;
            }
            [.., before, TokenTree::Punct(dot), TokenTree::Ident(name)]
                if dot.as_char() == '.'
                    && before.to_string() != "."
                    && group.delimiter() == Delimiter::Parenthesis
                    && UNIVERSAL.iter().all(|universal| name != universal)
                    && syn::parse2::<Ident>(quote!(#name)).is_ok() =>
            {
                let arguments =
                    Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated.parse2(group.stream());
                let mut name = name.clone();
                name.set_span(Span::call_site());
                arities.entry(name).or_insert(arguments.map_or(1, |arguments| arguments.len()));
            }
            _ => {}
        }
        gather(group.stream(), arities);
    }
}
