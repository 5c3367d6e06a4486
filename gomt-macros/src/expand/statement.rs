//! Expands statements.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Type};

use super::expression::{Rewriter, borrowed, bound, known};
use super::repetition::{located, tracked, turn};
use super::{local, runtime, values};
use crate::ast::{Labelled, Let, Objective, Statement};

const NEST: &str = "statement";

pub(super) struct Expander<'a> {
    pub rewriter: Rewriter<'a>,
    /// The blocks around the statement in hand, innermost last.
    pub blocks: Vec<&'a Objective>,
    /// Under a `for` or an `if`.
    pub is_repeated: bool,
    /// How many `for`s are around it.
    pub loops: usize,
    /// The fields that have been given their terms.
    pub assigned: Vec<Ident>,
}

impl<'a> Expander<'a> {
    /// Makes the builder, and a local for each field, and runs the statements.
    pub fn problem(body: &'a [Statement], rewriter: Rewriter<'a>) -> TokenStream {
        let (gomt, builder) = (runtime(Span::call_site()), builder());
        let slots = values::fields(body).into_iter().map(|field| values::slot(&field.name));
        let statements: TokenStream =
            Self { rewriter, blocks: Vec::new(), is_repeated: false, loops: 0, assigned: Vec::new() }
                .block(body);
        quote! {
            let mut #builder = #gomt::Builder::new();
            #(let #slots;)*
            #statements
        }
    }

    pub fn block(&mut self, statements: &'a [Statement]) -> TokenStream {
        statements.iter().map(|statement| self.statement(statement, statements)).collect()
    }

    fn repeated(&mut self, statements: &'a [Statement]) -> TokenStream {
        let outer = std::mem::replace(&mut self.is_repeated, true);
        let body = self.block(statements);
        self.is_repeated = outer;
        body
    }

    fn statement(&mut self, statement: &'a Statement, siblings: &'a [Statement]) -> TokenStream {
        let (builder, is_faulty) = (builder(), !self.rewriter.errors.is_empty());
        match statement {
            Statement::Var(var) => self.var(var),
            Statement::Let(binding) => self.binding(binding),
            Statement::Require(condition) => {
                let (label, condition) = self.labelled(condition);
                let condition = located(condition, NEST, self.loops);
                match self.blocks.len() {
                    0 => quote!(#builder.require_as(#label, #condition);),
                    depth => {
                        let conditions = list("conditions", depth);
                        quote!(#conditions.push((::std::string::String::from(#label), #condition));)
                    }
                }
            }
            Statement::Prefer(span, condition, weight) => {
                let (gomt, (label, condition)) = (runtime(*span), self.labelled(condition));
                let weight = weight.iter().map(|weight| borrowed(weight, self.rewriter));
                let preference = located(
                    quote!(#gomt::Preference::new(#label, #condition) #(.weight(#weight))*),
                    NEST,
                    self.loops,
                );
                let members = list("members", self.blocks.len());
                if self.blocks.last().is_some_and(|block| block.keyword == "soft") {
                    quote!(#members.push(#preference);)
                } else {
                    quote!(let _ = #preference;)
                }
            }
            // A range or a test of a variable has been reported, and would only add the compiler's complaints.
            Statement::For(pattern, source, body) if is_faulty && matches!(**source, Expr::Range(_)) => {
                let body = self.repeated(body);
                quote!(for #pattern in 0..1 { #body })
            }
            Statement::For(pattern, source, body) => {
                self.loops += 1;
                let body = self.repeated(body);
                self.loops -= 1;
                tracked(Some(pattern), source, &turn(NEST, self.loops), &body)
            }
            Statement::If(condition, then, otherwise) => {
                let condition = match &**condition {
                    _ if !is_faulty => known(condition),
                    Expr::Let(syn::ExprLet { pat, .. }) => {
                        let mistake = super::mistake();
                        quote!(let #pat = #mistake)
                    }
                    _ => quote!(true),
                };
                let (then, otherwise) = (self.repeated(then), self.repeated(otherwise));
                quote!(if #condition { #then } else { #otherwise })
            }
            Statement::Objective(objective) => self.objective(objective),
            Statement::Strategy(_, ty, value) => self.strategy(ty, value.as_deref(), siblings),
            Statement::Mistake(names) => names.iter().map(poisoned).collect(),
        }
    }

    /// A label and a term.
    pub fn labelled(&self, labelled: &Labelled) -> (TokenStream, TokenStream) {
        let (gomt, text, condition) = (
            runtime(labelled.condition.span()),
            &labelled.text,
            borrowed(&labelled.condition, self.rewriter),
        );
        let label = labelled
            .label
            .as_ref()
            .map_or_else(|| quote!(#text), |label| quote_spanned!(label.span()=> ::std::format!(#label)));
        (label, quote_spanned!(labelled.condition.span()=> #gomt::__private::condition(#condition)))
    }

    fn binding(&self, binding: &Let) -> TokenStream {
        let Let { pattern, ty, value, otherwise } = binding;
        // A stated type is taken at its word.
        let value: TokenStream = match ty {
            Some(_) => bound(&syn::parse_quote!(typed), value, self.rewriter),
            None => bound(pattern, value, self.rewriter),
        };
        let (ty, otherwise) = (ty.iter(), otherwise.iter());
        quote!(let #pattern #(: #ty)* = (#value) #(else #otherwise)*;)
    }

    fn strategy(&self, ty: &Type, value: Option<&Expr>, siblings: &[Statement]) -> TokenStream {
        let (gomt, builder, span) = (runtime(ty.span()), builder(), ty.span());
        let value = value.map_or_else(
            || quote_spanned!(span=> <#ty as ::core::default::Default>::default()),
            |value| quote!(#value),
        );
        let governed: Vec<&Objective> = match self.blocks.last() {
            Some(block) => governed_by(block),
            None if self.is_repeated => Vec::new(),
            None => objectives_in(siblings)
                .into_iter()
                .filter(|objective| !has_strategy(objective))
                .flat_map(governed_by)
                .collect(),
        };
        let name =
            crate::source::text(&quote!(#ty)).replace(['{', '}'], "").replace("( ", "(").replace(" )", ")");
        let mut misfits: Vec<([TokenStream; 2], String)> = Vec::new();
        let is_unknown = governed.is_empty() && self.is_repeated;
        if !is_unknown && governed.iter().all(|objective| objective.keyword != "soft") {
            misfits.push(([quote!(NoSoft), quote!(NEEDS_SOFT)], format!("the strategy `{name}` does not fit this objective: `CoreGuided` needs a `soft` block to find cores in; use `Auto`")));
        }
        if !governed.iter().all(|objective| objective.has_own_order()) {
            misfits.push(([quote!(CustomOrder), quote!(NEEDS_OWN_ORDER)], format!("the strategy `{name}` does not fit this objective: `Binary` cannot halve a `by` order; use `Auto` or `Linear`")));
        }
        // The types tell at once. Only a type parameter needs the constant, which `cargo check` does not evaluate.
        let checks = misfits.into_iter().map(|([objective, need], message)| {
            quote_spanned! {span=>
                (&&#gomt::__private::Pairing(::core::marker::PhantomData::<#ty>, #gomt::__private::#objective)).__gomt_fits();
                const { if <#ty as #gomt::Strategy>::#need { ::core::panic!(#message) } };
            }
        });
        let (strategy, objective) = (local("strategy", span), local("objective", span));
        let store = match self.blocks.len() {
            0 => quote_spanned!(span=> #builder.strategy::<#ty>(#strategy);),
            depth => {
                let finish = list("finish", depth);
                quote_spanned!(span=> #finish = ::std::boxed::Box::new(move |#objective: #gomt::Objective| #objective.with_strategy::<#ty>(#strategy));)
            }
        };
        quote!(#(#checks)* let #strategy: #ty = #value; #store)
    }
}

/// The objectives among `statements`, under `for` and `if` too, but not those inside them.
fn objectives_in<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> Vec<&'a Objective> {
    let of = |statement: &'a Statement| {
        if let Statement::Objective(objective) = statement {
            vec![&**objective]
        } else {
            objectives_in(statement.children())
        }
    };
    statements.into_iter().flat_map(of).collect()
}

pub(super) fn has_strategy(objective: &Objective) -> bool {
    fn among(statements: Vec<&Statement>) -> bool {
        statements.into_iter().any(|statement| match statement {
            Statement::Objective(_) => false,
            other => matches!(other, Statement::Strategy(..)) || among(other.children()),
        })
    }
    among(objective.body().iter().collect())
}

/// The objective, and those inside it that have no nearer strategy.
fn governed_by(objective: &Objective) -> Vec<&Objective> {
    let members = objectives_in(objective.body()).into_iter().filter(|member| !has_strategy(member));
    [objective].into_iter().chain(members.flat_map(governed_by)).collect()
}

pub(super) fn builder() -> Ident {
    local("builder", Span::call_site())
}

/// A local of the block at this depth.
pub(super) fn list(name: &str, depth: usize) -> Ident {
    local(&format!("{name}{depth}"), Span::call_site())
}

/// Binds a name whose declaration had a mistake, so that its uses cause no further error.
pub(super) fn poisoned(name: &Ident) -> TokenStream {
    let mistake = super::mistake();
    quote!(#[allow(unused_variables)] let #name = #mistake;)
}
