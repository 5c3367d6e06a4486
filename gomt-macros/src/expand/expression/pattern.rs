//! Patterns, as tests and bindings that work on terms and on Rust values alike.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Member, Pat, Path};

use super::{Rewriter, kind_of, locals, widened};
use crate::expand::{local, runtime};

/// What a pattern is made of, which decides how its names are bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Style {
    /// Values, ranges and tuples. Each name is bound to a clone.
    Flat,
    /// Fields too. Each name is bound to a term, or to what Rust binds it to.
    Nested,
    /// What only a Rust value can fit.
    Rust,
}

pub(super) fn style(pattern: &Pat) -> Style {
    let within =
        |least: Style, parts: &mut dyn Iterator<Item = &Pat>| parts.map(style).fold(least, Style::max);
    match pattern {
        Pat::Ident(binding) if binding.by_ref.is_some() => Style::Rust,
        Pat::Ident(binding) => within(Style::Flat, &mut binding.subpat.iter().map(|(_, inner)| &**inner)),
        Pat::Or(choices) => within(Style::Flat, &mut choices.cases.iter()),
        Pat::Tuple(tuple) => within(Style::Flat, &mut tuple.elems.iter()),
        Pat::Paren(inner) => style(&inner.pat),
        Pat::TupleStruct(variant) if variant.path.is_ident("Ok") || variant.path.is_ident("Err") => {
            Style::Rust
        }
        Pat::TupleStruct(variant) => within(Style::Nested, &mut variant.elems.iter()),
        Pat::Struct(variant) => within(Style::Nested, &mut variant.fields.iter().map(|field| &*field.pat)),
        Pat::Rest(_) => Style::Nested,
        Pat::Lit(_) | Pat::Path(_) | Pat::Range(_) | Pat::Wild(_) => Style::Flat,
        _ => Style::Rust,
    }
}

/// By Rust's convention, a lower-case name binds and an upper-case one is a variant or a constant.
fn binds(binding: &syn::PatIdent) -> bool {
    !binding.ident.to_string().starts_with(char::is_uppercase)
}

/// Whether every value fits it, going by its form alone.
pub(super) fn is_total(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(binding) => binding.subpat.is_none() && binds(binding),
        other => matches!(other, Pat::Wild(_)),
    }
}

/// The names that it binds.
pub(in crate::expand) fn bound_by(pattern: &Pat) -> Vec<&syn::PatIdent> {
    struct Found<'p>(Vec<&'p syn::PatIdent>);
    impl<'p> Visit<'p> for Found<'p> {
        fn visit_pat_ident(&mut self, binding: &'p syn::PatIdent) {
            self.0.extend(binds(binding).then_some(binding));
            syn::visit::visit_pat_ident(self, binding);
        }
    }
    let mut found = Found(Vec::new());
    found.visit_pat(pattern);
    found.0
}

/// Patterns that together fit what this one does, in order, and bind nothing under a `|`.
pub(super) fn alternatives(pattern: &Pat) -> Vec<Pat> {
    /// Puts one case in place of the first `|` that binds, and counts the cases of that.
    struct Choose(usize, Option<usize>);
    impl VisitMut for Choose {
        fn visit_pat_mut(&mut self, pattern: &mut Pat) {
            match pattern {
                _ if self.1.is_some() || bound_by(pattern).is_empty() => {}
                Pat::Or(choices) => {
                    self.1 = Some(choices.cases.len());
                    *pattern = choices.cases[self.0].clone();
                }
                _ => syn::visit_mut::visit_pat_mut(self, pattern),
            }
        }
    }
    let choose = |case: usize| {
        let (mut chosen, mut choice) = (pattern.clone(), Choose(case, None));
        choice.visit_pat_mut(&mut chosen);
        (chosen, choice.1)
    };
    match choose(0).1 {
        Some(count) => (0..count).flat_map(|case| alternatives(&choose(case).0)).collect(),
        None => vec![pattern.clone()],
    }
}

/// The runtime's matcher for what `reference` refers to.
fn matcher(reference: &Ident, span: Span) -> TokenStream {
    let gomt = runtime(span);
    quote_spanned!(span=> (&&#gomt::__private::Probe::of(#reference)).__gomt_matcher())
}

fn last_name(path: &Path) -> String {
    path.segments.last().map(|last| last.ident.unraw().to_string()).unwrap_or_default()
}

/// The patterns directly inside a tuple, a variant or a struct, each with the place that it is tried on.
fn parts<'p>(pattern: &'p Pat, place: &TokenStream) -> Vec<(&'p Pat, TokenStream)> {
    let span = pattern.span();
    let (gomt, [a, b, _]) = (runtime(span), locals(span));
    let field = |path: Option<&Path>, picks: TokenStream, which: TokenStream| {
        let (matcher, variant) = (matcher(&a, span), path.map(last_name).unwrap_or_default());
        quote_spanned!(span=> (*match &#place { #a => #matcher.field(#a, |#b| match #b {
            #path #picks => #b,
            #[allow(unreachable_patterns)] _ => #gomt::__private::never(),
        }, #variant, #gomt::__private::Field::#which) }))
    };
    let (path, members) = match pattern {
        Pat::Tuple(tuple) => (None, &tuple.elems),
        Pat::TupleStruct(variant) => (Some(&variant.path), &variant.elems),
        Pat::Struct(variant) => {
            let part = |syn::FieldPat { member, pat, .. }: &'p syn::FieldPat| {
                let name = match member {
                    Member::Named(name) => name.to_string(),
                    Member::Unnamed(number) => number.index.to_string(),
                };
                (&**pat, field(Some(&variant.path), quote!({ #member: #b, .. }), quote!(Named(#name))))
            };
            return variant.fields.iter().map(part).collect();
        }
        _ => return Vec::new(),
    };
    let rest = members.iter().position(|member| matches!(member, Pat::Rest(_)));
    let part = |(at, member): (usize, &'p Pat)| {
        let blanks = |count: usize| std::iter::repeat_n(quote!(_), count);
        let (before, behind, after) = (blanks(at), blanks(members.len() - 1 - at), members.len() - 1 - at);
        let place = match (path, rest) {
            (_, Some(rest)) if at > rest => {
                field(path, quote!((.., #b #(, #behind)*)), quote!(Before(#after)))
            }
            (None, _) => member_of(place, at),
            _ => field(path, quote!((#(#before,)* #b, ..)), quote!(After(#at))),
        };
        (member, place)
    };
    members.iter().enumerate().filter(|&(at, _)| Some(at) != rest).map(part).collect()
}

fn member_of(tuple: &TokenStream, at: usize) -> TokenStream {
    let at = syn::Index::from(at);
    quote!((#tuple.#at))
}

impl Rewriter<'_> {
    /// Whether `place` fits `pattern`.
    pub(super) fn test(self, pattern: &Pat, place: &TokenStream, style: Style) -> TokenStream {
        let span = pattern.span();
        let [a, b, _] = locals(span);
        let join = |name: &str, tests: Vec<TokenStream>| {
            let pair = |left, right| self.short_circuit(name, quote!(&#left), quote!(&#right), span);
            tests.into_iter().reduce(pair).unwrap_or(quote!(true))
        };
        let is_variant = |name: String, fits: TokenStream| {
            let matcher = matcher(&a, span);
            quote_spanned!(span=> (match &#place { #a => #matcher.is_variant(#a, |#b| match *#b {
                #fits => true,
                #[allow(unreachable_patterns)] _ => false,
            }, #name) }))
        };
        let with_parts = |own: Option<TokenStream>| {
            let parts = parts(pattern, place).into_iter().filter(|(part, _)| !is_total(part));
            join(
                "and",
                own.into_iter().chain(parts.map(|(part, place)| self.test(part, &place, style))).collect(),
            )
        };
        let name = match pattern {
            _ if is_total(pattern) => return quote!(true),
            Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => {
                return self.test(inner, place, style);
            }
            Pat::Paren(inner) => return self.test(&inner.pat, place, style),
            Pat::Or(choices) => {
                return join("or", choices.cases.iter().map(|case| self.test(case, place, style)).collect());
            }
            Pat::Tuple(_) => return with_parts(None),
            Pat::TupleStruct(syn::PatTupleStruct { path, .. }) | Pat::Struct(syn::PatStruct { path, .. }) => {
                return with_parts(Some(is_variant(last_name(path), quote!(#path { .. }))));
            }
            Pat::Ident(constant) => constant.ident.to_string(),
            Pat::Path(constant) => last_name(&constant.path),
            _ => String::new(),
        };
        // As a value, a variant of a generic enum has no type that the compiler could infer.
        if name == "None" || style == Style::Nested && name.contains(char::is_lowercase) {
            return is_variant(name, quote!(#pattern));
        }
        let method = Ident::new(if matches!(pattern, Pat::Range(_)) { "is_in" } else { "is" }, span);
        let kind = kind_of(&a, span);
        let value: Expr = syn::parse2(quote!(#pattern))
            .map_or_else(|_| Expr::Verbatim(quote!(#pattern)), |value| widened(&value));
        quote_spanned!(span=> (match &#place { #a => #kind.#method(#a, |#b| ::core::matches!(*#b, #pattern), #value) }))
    }
}

/// The names that a pattern binds, each with its place.
fn names<'p>(pattern: &'p Pat, place: &TokenStream) -> Vec<(&'p syn::PatIdent, TokenStream)> {
    match pattern {
        Pat::Paren(inner) => names(&inner.pat, place),
        Pat::Ident(binding) => {
            let inner = binding.subpat.iter().flat_map(|(_, inner)| names(inner, place));
            binds(binding).then(|| (binding, place.clone())).into_iter().chain(inner).collect()
        }
        _ => parts(pattern, place).iter().flat_map(|(part, place)| names(part, place)).collect(),
    }
}

/// Statements that bind the names of a pattern that fits `place`, where the value of `subject` is.
pub(super) fn bindings(pattern: &Pat, subject: &Expr, place: &TokenStream, style: Style) -> TokenStream {
    // The members of a tuple that is written out may be terms and values, mixed.
    if let (Pat::Tuple(patterns), Expr::Tuple(tuple)) = (pattern, subject) {
        let (count, rest) =
            (patterns.elems.len(), patterns.elems.iter().position(|own| matches!(own, Pat::Rest(_))));
        let of_member = |(at, pattern): (usize, &Pat)| {
            let at = if rest.is_some_and(|rest| at > rest) {
                (tuple.elems.len() + at).checked_sub(count)?
            } else {
                at
            };
            Some(bindings(pattern, tuple.elems.get(at)?, &member_of(place, at), style))
        };
        return patterns.elems.iter().enumerate().filter_map(of_member).collect();
    }
    let (bound, places): (Vec<&syn::PatIdent>, Vec<TokenStream>) = names(pattern, place).into_iter().unzip();
    let (names, modes): (Vec<&Ident>, Vec<&Option<syn::Token![mut]>>) =
        bound.iter().map(|own| (&own.ident, &own.mutability)).unzip();
    if names.is_empty() || style == Style::Flat {
        return quote!(#(#[allow(unused_variables)] let #modes #names = ::core::clone::Clone::clone(&#places);)*);
    }
    let span = pattern.span();
    let (gomt, [whole, held, own]) =
        (runtime(span), ["whole", "held", "matcher"].map(|name| local(name, span)));
    let matcher = matcher(&whole, span);
    quote_spanned! {span=>
        #[allow(unused_variables)]
        let (#(#modes #names,)*) = match &#place { #whole => {
            let #own = #matcher;
            #own.bindings(
                #whole,
                || #gomt::__private::Held(#whole).held(),
                |#held| match *#held {
                    #pattern => (#(#names,)*),
                    #[allow(unreachable_patterns)] _ => #gomt::__private::never(),
                },
                || (#(#own.binding(&#places),)*),
            )
        } };
    }
}

/// A Rust value of the subject's shape, for the compiler's check of the patterns.
pub(super) fn sample(subject: &Expr, place: &TokenStream) -> TokenStream {
    if let Expr::Tuple(tuple) = subject {
        let members =
            tuple.elems.iter().enumerate().map(|(at, member)| sample(member, &member_of(place, at)));
        return quote!((#(#members,)*));
    }
    let a = local("a", subject.span());
    let matcher = matcher(&a, subject.span());
    quote_spanned!(subject.span()=> match &#place { #a => #matcher.sample(#a) })
}
