//! Expands `var`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Ident, Type};

use super::expression::{borrowed, rewrite, widened};
use super::statement::{Expander, builder, poisoned};
use super::{local, runtime, values};
use crate::ast::{Keys, Var, dimensions};
use crate::check::refused_sort;

impl Expander<'_> {
    pub fn var(&mut self, var: &Var) -> TokenStream {
        let mut declare = |(name, keys): &(Ident, Option<Keys>)| {
            let text: String = name.unraw().to_string();
            let terms: TokenStream = keys
                .as_ref()
                .map_or_else(|| self.terms(var, &text, quote!(#text)), |keys| self.keyed(var, &text, keys));
            self.assign(name, &var.sort, &terms)
        };
        var.names.iter().map(&mut declare).collect()
    }

    /// Gives a field its terms, and binds its name to a reference to them.
    pub fn assign(&mut self, name: &Ident, sort: &Type, terms: &TokenStream) -> TokenStream {
        let (slot, is_field): (Ident, bool) =
            (values::slot(name), !self.is_repeated && !self.assigned.contains(name));
        self.assigned.extend(is_field.then(|| name.clone()));
        match (refused_sort(sort).is_some() || self.errors.is_within(sort), is_field) {
            (false, true) => {
                let terms: TokenStream = if_sort(sort, terms.clone());
                quote!(#slot = #terms; #[allow(unused_variables)] let #name = &#slot;)
            }
            (true, true) => {
                let (mistake, binding) = (super::mistake(), poisoned(name));
                quote!(#slot = #mistake; #binding)
            }
            (_, false) => poisoned(name),
        }
    }

    fn keyed(&self, var: &Var, text: &str, keys: &Keys) -> TokenStream {
        let Keys { pattern, ty, source } = keys;
        let (gomt, builder, span) = (runtime(source.span()), builder(), source.span());
        let [entries, item, key] = ["entries", "item", "key"].map(|name| local(name, span));
        let terms: TokenStream = self.terms(var, text, quote!(::std::format!("{}[{:?}]", #text, #key)));
        let pattern = pattern.iter();
        let read_key: TokenStream = quote_spanned!(span=> #gomt::__private::key::<#ty>(#item));
        quote!({
            let mut #entries = ::std::vec::Vec::new();
            for #item in #source {
                let #key: #ty = #read_key;
                #(#[allow(unused_variables)] let #pattern: #ty = ::core::clone::Clone::clone(&#key);)*
                let #item = #terms;
                #entries.push((#key, #item));
            }
            #builder.keyed(#text, #entries)
        })
    }

    /// The variables or terms of one name, or of one key. `path` is what to call them.
    fn terms(&self, var: &Var, label: &str, path: TokenStream) -> TokenStream {
        let (lengths, element): (Vec<&Expr>, &Type) = dimensions(&var.sort);
        let (builder, span): (Ident, Span) = (builder(), element.span());
        // With the user's own span and no hygiene, an error in the domain points at the domain.
        let domain_at = |span: Span| Ident::new("__gomt_domain", span);
        let term: Ident = local("term", span);
        let restrict = var.domain.iter().map(|stated| {
            let at: Ident = domain_at(stated.span());
            quote_spanned!(stated.span()=> #builder.require_as(#label, #term.is_in(#at));)
        });
        let restrict: TokenStream = restrict.collect();
        let (domain, stated) =
            (var.domain.iter().map(|stated| domain_at(stated.span())), var.domain.iter().map(widened));
        let terms: TokenStream = match &var.value {
            // An array may come from an iterator, which a reference could not advance.
            Some(value) if !lengths.is_empty() => {
                defined(label, &lengths, element, rewrite(&widened(value), self.errors), &restrict)
            }
            Some(value) => defined(label, &lengths, element, borrowed(value, self.errors), &restrict),
            None => fresh(&path, &lengths, element, &restrict),
        };
        quote!({ #(let #domain = &(#stated);)* #terms })
    }
}

/// `value`, which the compiler says no more of if the elements of `sort` are of no sort.
pub(super) fn if_sort(sort: &Type, value: TokenStream) -> TokenStream {
    const SORTS: &str = "bool Int Real String i8 i16 i32 i64 u8 u16 u32 u64 usize";
    let (gomt, element): (TokenStream, &Type) = (runtime(Span::call_site()), dimensions(sort).1);
    let is_named = |name: &str| matches!(element, Type::Path(path) if path.path.is_ident(name));
    if SORTS.split(' ').any(is_named) || refused_sort(sort).is_some() {
        return value;
    }
    quote!(#gomt::__private::Declared(#value, ::core::marker::PhantomData::<#element>).checked().0)
}

/// New variables in arrays of these lengths; `restrict` runs on each.
fn fresh(path: &TokenStream, lengths: &[&Expr], element: &Type, restrict: &TokenStream) -> TokenStream {
    let (builder, span): (Ident, Span) = (builder(), element.span());
    let Some((length, inner)) = lengths.split_first() else {
        let term: Ident = local("term", span);
        return quote_spanned!(span=> { let #term = #builder.var::<#element>(&#path); #restrict #term });
    };
    let [array, place, count] =
        ["array", "place", "count"].map(|name| local(&format!("{name}{}", inner.len()), length.span()));
    let member: TokenStream =
        fresh(&quote!(::std::format!("{}[{}]", #path, #place)), inner, element, restrict);
    quote!({
        let (mut #array, #count): (_, usize) = (::std::vec::Vec::new(), #length);
        for #place in 0..#count {
            #array.push(#member);
        }
        #array
    })
}

/// The terms of `value` in arrays of these lengths; `restrict` runs on each.
pub(super) fn defined(
    label: &str,
    lengths: &[&Expr],
    element: &Type,
    value: TokenStream,
    restrict: &TokenStream,
) -> TokenStream {
    shaped(label, lengths, value, &|value| {
        let (gomt, builder, term) = (runtime(element.span()), builder(), local("term", element.span()));
        quote_spanned!(element.span()=> { let #term = #gomt::__private::term_of::<#element>(#value); let #term = #builder.define(#label, #term); #restrict #term })
    })
}

/// `leaf` of each element of `value`, which is arrays of these lengths, or with none a reference.
pub(super) fn shaped(
    label: &str,
    lengths: &[&Expr],
    value: TokenStream,
    leaf: &dyn Fn(TokenStream) -> TokenStream,
) -> TokenStream {
    let Some((length, inner)) = lengths.split_first() else { return leaf(value) };
    let (builder, [array, item]) =
        (builder(), ["array", "item"].map(|name| local(&format!("{name}{}", inner.len()), length.span())));
    let member: TokenStream =
        if inner.is_empty() { leaf(quote!(&#item)) } else { shaped(label, inner, quote!(#item), leaf) };
    quote!({
        let mut #array = ::std::vec::Vec::new();
        for #item in (#value).__gomt_items() {
            #array.push(#member);
        }
        #builder.sized(#label, #length, #array)
    })
}
