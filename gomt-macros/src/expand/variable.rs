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
use crate::check::{is_known_sort, refused_sort};

impl Expander<'_> {
    pub fn var(&mut self, var: &Var) -> TokenStream {
        let mut declare = |(name, keys): &(Ident, Option<Keys>)| {
            let text = name.unraw().to_string();
            let terms = keys
                .as_ref()
                .map_or_else(|| self.terms(var, &text, quote!(#text)), |keys| self.keyed(var, &text, keys));
            self.assign(name, &var.sort, var.part.is_some(), &terms)
        };
        var.names.iter().map(&mut declare).collect()
    }

    /// Gives a field its terms, and binds its name to a reference to them.
    pub fn assign(&mut self, name: &Ident, sort: &Type, is_part: bool, terms: &TokenStream) -> TokenStream {
        let (slot, is_field) = (values::slot(name), !self.is_repeated && !self.assigned.contains(name));
        self.assigned.extend(is_field.then(|| name.clone()));
        match (refused_sort(sort).is_some() || self.rewriter.errors.is_within(sort), is_field) {
            (false, true) => {
                let terms = if is_part { terms.clone() } else { if_sort(sort, terms.clone()) };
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
        let (lengths, element) = dimensions(&var.sort);
        let (builder, span) = (builder(), element.span());
        let (gomt, [term, place]) = (runtime(span), ["term", "path"].map(|name| local(name, span)));
        if let Some(problem) = &var.part {
            let (problem, part) = (rewrite(problem, self.rewriter), local("part", span));
            let copies = repeated(
                &quote!(#place),
                &lengths,
                &|name| quote_spanned!(span=> #builder.part(#name, &#part)),
            );
            return quote!({ let #part = #problem; let #place: &str = &#path; #copies });
        }
        let labels = quote!([#label, #place]);
        // With the user's own span and no hygiene, an error in the domain points at the domain.
        let domain = var.domain.as_ref().map(|stated| Ident::new("__gomt_domain", stated.span()));
        let terms = match &var.value {
            Some(value) => {
                // An array may come from an iterator, which a reference could not advance.
                let value = match lengths.is_empty() {
                    true => borrowed(value, self.rewriter),
                    false => rewrite(&widened(value), self.rewriter),
                };
                let restrict =
                    domain.as_ref().map(|domain| quote!(#builder.restrict(#labels, &#term, #domain);));
                shaped(label, &lengths, value, &|value| {
                    quote_spanned!(span=> {
                        let #term = #gomt::__private::term_of::<#element>(#value);
                        let #term = #builder.define_under(#labels, #term);
                        #restrict
                        #term
                    })
                })
            }
            None => {
                let builder = match is_known_sort(element) {
                    true => quote!(#builder),
                    false => {
                        quote_spanned!(span=> #gomt::__private::Declared(&mut #builder, ::core::marker::PhantomData::<#element>).required())
                    }
                };
                repeated(&quote!(#place), &lengths, &|name| match &domain {
                    Some(domain) => {
                        quote_spanned!(span=> #builder.var_under::<#element, _>(#name, #labels, #domain))
                    }
                    None => quote_spanned!(span=> #builder.var::<#element>(#name)),
                })
            }
        };
        let (domain, stated) = (domain.iter(), var.domain.iter().map(widened));
        quote!({ #(let #domain = &(#stated);)* let #place: &str = &#path; #terms })
    }
}

/// `value`, which the compiler says no more of if the elements of `sort` are of no sort.
pub(super) fn if_sort(sort: &Type, value: TokenStream) -> TokenStream {
    let (gomt, element) = (runtime(Span::call_site()), dimensions(sort).1);
    if is_known_sort(sort) || refused_sort(sort).is_some() {
        return value;
    }
    quote!(#gomt::__private::Declared(#value, ::core::marker::PhantomData::<#element>).checked().0)
}

/// Arrays of these lengths, of what `make` gives for the name of each element. `path` is that of the whole.
fn repeated(
    path: &TokenStream,
    lengths: &[&Expr],
    make: &dyn Fn(&TokenStream) -> TokenStream,
) -> TokenStream {
    let Some((length, inner)) = lengths.split_first() else { return make(path) };
    let [array, place, count] =
        ["array", "place", "count"].map(|name| local(&format!("{name}{}", inner.len()), length.span()));
    let member = repeated(&quote!(&::std::format!("{}[{}]", #path, #place)), inner, make);
    quote!({
        let (mut #array, #count): (_, usize) = (::std::vec::Vec::new(), #length);
        for #place in 0..#count {
            #array.push(#member);
        }
        #array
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
    let member =
        if inner.is_empty() { leaf(quote!(&#item)) } else { shaped(label, inner, quote!(#item), leaf) };
    quote!({
        let mut #array = ::std::vec::Vec::new();
        for #item in (#value).__gomt_items() {
            #array.push(#member);
        }
        #builder.sized(#label, #length, #array)
    })
}
