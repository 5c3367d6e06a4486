//! The built-ins and their comprehensions.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Pat};

use super::{Rewriter, kind_of, known, literal, locals, probe, widened};
use crate::ast::{Clause, Items};
use crate::check::refused_sort;
use crate::expand::repetition::{located, tracked, turn};
use crate::expand::{local, runtime, spanning};
use crate::parse;

const NEST: &str = "clause";

/// Calls `method` of the items' kind on a `Vec` of them.
pub(in crate::expand) fn gathered(items: &Items, method: &Ident, rewriter: Rewriter<'_>) -> TokenStream {
    rewriter.gathered(items, method)
}

impl Rewriter<'_> {
    pub(super) fn built_in(self, name: &Ident, arguments: TokenStream) -> TokenStream {
        let expanded = match &*name.to_string() {
            "forall" | "exists" => self.quantifier(name, arguments),
            word => parse::items(arguments, name.span()).and_then(|items| match (word, &items) {
                ("implies", Items::List(pair)) if pair.len() == 2 => Ok(self.short_circuit(
                    word,
                    self.borrowed(&pair[0]),
                    self.borrowed(&pair[1]),
                    name.span(),
                )),
                ("implies", _) => Err(syn::Error::new(
                    name.span(),
                    "`implies` takes two conditions: `implies(if_this, then_this)`",
                )),
                ("all" | "any" | "count", _) => Ok(self.of_conditions(name, &items)),
                _ => Ok(self.gathered(&items, name)),
            }),
        };
        expanded.unwrap_or_else(|error| self.fail(error))
    }

    /// A `Vec` of what `keep` makes of each item of a collection or a comprehension.
    fn collected(
        self,
        items: &Items,
        keep: impl Fn(TokenStream, Span) -> TokenStream,
        span: Span,
    ) -> TokenStream {
        let (list, item) = (local("items", span), local("item", span));
        let loops = match items {
            Items::Comprehension(body, clauses) => {
                let kept = keep(self.value(&self.without_assignment(&widened(body))), body.span());
                let mut depth = clauses.iter().filter(|clause| matches!(clause, Clause::For(..))).count();
                let kept = located(kept, NEST, depth);
                clauses.iter().rev().fold(quote!(#list.push(#kept);), |inner, clause| match clause {
                    Clause::For(pattern, source) => {
                        depth -= 1;
                        tracked(
                            Some(pattern),
                            &spanning(source, false, &quote!(#source)),
                            &turn(NEST, depth),
                            &inner,
                        )
                    }
                    Clause::If(condition) => {
                        let condition = known(condition);
                        quote!(if #condition { #inner })
                    }
                })
            }
            Items::Collection(collection) => {
                let (source, kept) = (self.value(collection), keep(quote!(#item), collection.span()));
                let (source, kept) =
                    (quote_spanned!(collection.span()=> (#source).__gomt_items()), located(kept, NEST, 1));
                tracked(None, &source, &turn(NEST, 0), &quote!(#list.push(#kept);))
            }
            Items::List(_) => TokenStream::new(),
        };
        quote!({ let mut #list = ::std::vec::Vec::new(); #loops #list })
    }

    fn gathered(self, items: &Items, method: &Ident) -> TokenStream {
        let span = method.span();
        let (gomt, [_, _, kind], list) = (runtime(span), locals(span), local("items", span));
        let Items::List(members) = items else {
            // As a method, `clone` also takes one reference off.
            let collected = self.collected(items, |item, span| quote_spanned!(span=> (#item).clone()), span);
            let probe = probe(&quote_spanned!(span=> #gomt::__private::probe_item(&#list)), span);
            return quote_spanned!(span=> (match #collected { #list => #probe.#method(#list) }));
        };
        let named: Vec<(Ident, &Expr)> = members
            .iter()
            .enumerate()
            .map(|(place, member)| (local(&format!("member{place}"), member.span()), member))
            .collect();
        let (literals, others): (Vec<_>, Vec<_>) =
            named.iter().partition(|(_, member)| literal::is_open(member));
        let (other_names, values): (Vec<&Ident>, Vec<TokenStream>) =
            others.iter().map(|(name, member)| (name, self.borrowed(member))).unzip();
        let (literal_names, literals): (Vec<&Ident>, Vec<TokenStream>) =
            literals.iter().map(|(name, member)| (name, self.adapted(member, &kind))).unzip();
        let kinds = other_names.iter().map(|name| kind_of(name, name.span()));
        let joined = kinds
            .reduce(|left, right| quote_spanned!(span=> #gomt::__private::join(#left, #right)))
            .unwrap_or_else(|| quote!(#gomt::__private::Whole));
        let names = named.iter().map(|(name, _)| name);
        quote_spanned!(span=> (match (#(#values,)*) { (#(#other_names,)*) => {
            let #kind = #joined;
            #(let #literal_names = &#literals;)*
            #kind.#method(::std::vec![#(#kind.arg(#names).clone()),*])
        } }))
    }

    fn of_conditions(self, name: &Ident, items: &Items) -> TokenStream {
        let (span, gomt) = (name.span(), runtime(name.span()));
        let conditions = match items {
            Items::List(members) if name != "count" => {
                let join = |left: TokenStream, right: TokenStream| {
                    let joined =
                        self.short_circuit(if name == "all" { "and" } else { "or" }, left, right, span);
                    quote!(&#joined)
                };
                let joined = members.iter().map(|member| self.borrowed(member)).reduce(join);
                return quote_spanned!(span=> #gomt::__private::Condition::owned(#joined));
            }
            Items::List(members) => {
                self.gathered(&Items::List(members.clone()), &Ident::new("conditions", span))
            }
            _ => self.collected(
                items,
                |item, span| quote_spanned!(span=> #gomt::__private::Condition::owned(&(#item))),
                span,
            ),
        };
        let is_all = name == "all";
        match name == "count" {
            true => quote_spanned!(span=> #gomt::__private::Conditions::count(#conditions)),
            false => quote_spanned!(span=> #gomt::__private::Conditions::junction(#is_all, #conditions)),
        }
    }

    fn quantifier(self, name: &Ident, arguments: TokenStream) -> syn::Result<TokenStream> {
        let span: Span = name.span();
        let advice = format!(
            "`{name}` takes a closure whose parameters have sorts, as in `{name}(|y: Real| …)`; over Rust data, use `{}(… for …)`",
            if name == "forall" { "all" } else { "any" }
        );
        let Ok(Items::Collection(Expr::Closure(closure))) = parse::items(arguments, span) else {
            return Err(syn::Error::new(span, advice));
        };
        let (gomt, binder, is_universal) = (runtime(span), local("binder", span), name == "forall");
        let declare = |parameter: &Pat| match parameter {
            Pat::Type(syn::PatType { pat, ty, .. }) => match refused_sort(ty) {
                Some(advice) => Err(syn::Error::new_spanned(ty, advice)),
                None => {
                    Ok(quote_spanned!(ty.span()=> let #pat = &#binder.var::<#ty>(::core::stringify!(#pat));))
                }
            },
            untyped => Err(syn::Error::new_spanned(untyped, &advice)),
        };
        let (variables, body): (TokenStream, TokenStream) =
            (closure.inputs.iter().map(declare).collect::<syn::Result<_>>()?, self.borrowed(&closure.body));
        let result = local("body", span);
        Ok(quote_spanned!(span=> ({
            let mut #binder = #gomt::__private::Binder::default();
            #variables
            let #result = #gomt::__private::condition(#body);
            #binder.close(#is_universal, &#result)
        })))
    }
}
