//! Expands objectives.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Ident, Pat};

use super::expression::{borrowed, gathered};
use super::statement::{Expander, builder, has_strategy, list};
use super::variable::shaped;
use super::{local, runtime, values};
use crate::ast::{Form, Named, Objective, Order, Statement, Tolerance, dimensions};
use crate::check::refused_sort;

impl<'a> Expander<'a> {
    pub fn objective(&mut self, objective: &'a Objective) -> TokenStream {
        let Objective { keyword, name, form, text, tolerance, conditions } = objective;
        let (span, builder) = (keyword.span(), builder());
        let (gomt, [made, value]) = (runtime(span), ["objective", "value"].map(|name| local(name, span)));
        let name: Option<&Named> = name.as_ref();
        let already_assigned = self.assigned.len();
        // Each form makes the objective and, where it can be named, a reference to its term.
        let make: TokenStream = match form {
            Form::Scalar(term) => {
                let (span, term) = (term.span(), borrowed(term, self.rewriter));
                let (gomt, keyword, argument) =
                    (runtime(span), Ident::new(&keyword.to_string(), span), local("value", span));
                // A name's sort also tells what an untyped literal is.
                let typed = name.filter(|named| refused_sort(&named.sort).is_none()).map(
                    |Named { sort, .. }| quote_spanned!(span=> &#gomt::__private::term_of::<#sort>(#term)),
                );
                let term = typed.unwrap_or(term);
                let shown = Ident::new("__gomt_objective", span);
                quote_spanned!(span=> let #shown = #term; let #made = #gomt::Objective::#keyword(#shown); #[allow(unused_variables)] let #argument = #shown;)
            }
            Form::Optimize(term, order) => {
                let (term, order) = (borrowed(term, self.rewriter), self.order(order));
                quote_spanned!(span=> let #value = #term; let #made = #gomt::Objective::optimize(#value, #order);)
            }
            Form::Extreme(items, None) => {
                let greatest = keyword == "minmax";
                let outer = Ident::new(if greatest { "minimize" } else { "maximize" }, span);
                let terms = gathered(items, &Ident::new("terms", span), self.rewriter);
                quote_spanned!(span=> let #value = &#gomt::__private::extreme(#terms, #greatest); let #made = #gomt::Objective::#outer(#value);)
            }
            Form::Extreme(items, Some(order)) => {
                let (method, terms, order) = (
                    quote::format_ident!("{keyword}_by"),
                    gathered(items, &Ident::new("terms", span), self.rewriter),
                    self.order(order),
                );
                let mistake = name.map(|_| super::mistake()).into_iter();
                quote_spanned!(span=> #(let #value = #mistake;)* let #made = #gomt::Objective::#method(#terms, #order);)
            }
            Form::Block(body) => {
                let block = self.composed(objective, body);
                let cost = name.iter().map(|Named { sort, .. }| quote_spanned!(sort.span()=> let #value = &#gomt::__private::cost::<#sort>(&#made);));
                quote!(let #made = #block; #(#cost)*)
            }
        };
        // Names from inside a block stay in scope after it.
        let inner = self.assigned[already_assigned..].to_vec();
        let slots = inner.iter().map(values::slot);
        let title = name.map_or_else(|| text.clone(), |named| named.name.unraw().to_string());
        let field = name.map(|named| self.field(named, &title));
        let (labels, conditions): (Vec<TokenStream>, Vec<TokenStream>) =
            conditions.iter().map(|condition| self.labelled(condition)).unzip();
        let within = tolerance.as_ref().map(|Tolerance { keyword, amount, is_percent }| {
            let method = Ident::new(if *is_percent { "within_percent" } else { "within" }, *keyword);
            quote_spanned!(amount.span()=> .#method(&(#amount)))
        });
        let finished: TokenStream = quote!(#made #within #(.subject_to(#labels, #conditions))*);
        let store = match self.blocks.last() {
            None => quote!(#builder.objective(#finished);),
            Some(block) if block.keyword == "soft" => quote!(let _ = #finished;),
            Some(_) => {
                let members = list("members", self.blocks.len());
                quote!(#members.push(#finished);)
            }
        };
        quote!(#make #(#[allow(unused_variables)] let #inner = &#slots;)* let mut #made = #made.named(#title); #field #store)
    }

    /// Makes the objective's value a field. In a `boxed` it reads from the member's copy of the variables.
    fn field(&mut self, named: &Named, title: &str) -> TokenStream {
        let (lengths, element) = dimensions(&named.sort);
        let (span, builder, is_boxed) =
            (element.span(), builder(), self.blocks.iter().any(|block| block.keyword == "boxed"));
        let (gomt, [made, value, term]) =
            (runtime(span), ["objective", "value", "term"].map(|name| local(name, span)));
        let terms: TokenStream = shaped(title, &lengths, quote!(#value), &|value| {
            let typed: TokenStream = quote_spanned!(span=> #gomt::__private::term_of::<#element>(#value));
            if is_boxed {
                quote!({ let #term = #typed; #builder.in_copy_of(&mut #made, &#term) })
            } else {
                typed
            }
        });
        self.assign(&named.name, &named.sort, false, &terms)
    }

    fn composed(&mut self, objective: &'a Objective, body: &'a [Statement]) -> TokenStream {
        self.blocks.push(objective);
        let (keyword, gomt) = (&objective.keyword, runtime(objective.keyword.span()));
        let [members, conditions, finish] =
            ["members", "conditions", "finish"].map(|name| list(name, self.blocks.len()));
        let [made, label, condition] =
            ["objective", "label", "condition"].map(|name| local(name, keyword.span()));
        let body = self.block(body);
        self.blocks.pop();
        let (declare, apply) = match has_strategy(objective) {
            true => (
                quote!(#[allow(unused_assignments)] let mut #finish: ::std::boxed::Box<dyn ::core::ops::FnOnce(#gomt::Objective) -> #gomt::Objective> = ::std::boxed::Box::new(::core::convert::identity);),
                quote!(#finish(#made)),
            ),
            false => (TokenStream::new(), quote!(#made)),
        };
        quote!({
            let mut #members = ::std::vec::Vec::new();
            let mut #conditions = ::std::vec::Vec::<(::std::string::String, #gomt::Term<bool>)>::new();
            #declare
            #body
            let mut #made = #gomt::Objective::#keyword(#members);
            for (#label, #condition) in #conditions {
                #made = #made.subject_to(#label, #condition);
            }
            #apply
        })
    }

    /// The closure that `Better` is built from.
    fn order(&self, order: &Order) -> TokenStream {
        let (span, body) = (order.body.span(), borrowed(&order.body, self.rewriter));
        let (gomt, [a, b]) = (runtime(span), ["left", "right"].map(|name| local(name, span)));
        // A tuple's term derefs to a tuple of terms, which a pattern can take apart.
        let bind = |pattern: &Pat, value: &Ident| {
            if matches!(pattern, Pat::Tuple(_)) {
                quote!(let #pattern = &**#value;)
            } else {
                quote!(let #pattern = #value;)
            }
        };
        let (first, second) = (bind(&order.parameters[0], &a), bind(&order.parameters[1], &b));
        quote_spanned!(span=> |#a, #b| { #first #second #gomt::__private::condition(#body) })
    }
}
