//! Arrays, `let` patterns and range tests, in which terms stand where Rust expects one plain type.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprArray, ExprMethodCall, Ident, Pat, RangeLimits};

use super::{Rewriter, is_place, kind_of, literal, locals};
use crate::expand::{local, runtime};

/// Whether it may be a single term. The forms left out need the array's own type to be inferred or coerced.
fn may_be_term(member: &Expr) -> bool {
    match member {
        Expr::MethodCall(call) => call.method != "into",
        other => !matches!(
            other,
            Expr::Array(_) | Expr::Closure(_) | Expr::Range(_) | Expr::Reference(_) | Expr::Tuple(_)
        ),
    }
}

/// Whether it is an array that is written out, with a member that may be a term or such an array.
fn is_written_table(table: &Expr) -> bool {
    match table {
        Expr::Paren(inner) => is_written_table(&inner.expr),
        Expr::Array(array) => {
            array.elems.iter().any(is_written_table)
                || array.elems.iter().all(may_be_term) && !array.elems.iter().all(is_literal)
        }
        _ => false,
    }
}

/// Whether it may have no type until it is passed.
pub(super) fn needs_expected_type(value: &Expr) -> bool {
    match value {
        Expr::MethodCall(call) => match &*call.method.to_string() {
            "into" | "try_into" | "parse" | "collect" | "as_ref" => true,
            "unwrap" | "expect" => needs_expected_type(&call.receiver),
            _ => false,
        },
        Expr::Try(inner) => needs_expected_type(&inner.expr),
        other => literal::has_none(other) || matches!(other, Expr::Closure(_)),
    }
}

fn is_literal(member: &Expr) -> bool {
    matches!(member, Expr::Lit(_)) || literal::is_integer(member)
}

impl Rewriter<'_> {
    /// What is indexed. `[a, b / c][i]` is undefined where any of its entries is.
    pub(super) fn table(self, table: &Expr) -> TokenStream {
        let (value, gomt) = (self.value(table), runtime(table.span()));
        if is_written_table(table) {
            quote_spanned!(table.span()=> #gomt::__private::Written(#value).computed())
        } else {
            value
        }
    }

    /// `[x, y + 1, 7]`, whose members all become terms if one is a term.
    pub(super) fn array(self, array: &ExprArray) -> Option<TokenStream> {
        if array.elems.len() < 2 || array.elems.iter().all(is_literal) || !array.elems.iter().all(may_be_term)
        {
            return None;
        }
        let span = array.bracket_token.span.join();
        let (gomt, [a, _, kind]) = (runtime(span), locals(span));
        let (mut names, mut values, mut members) = (Vec::new(), Vec::new(), Vec::new());
        for (place, member) in array.elems.iter().enumerate() {
            if literal::has_none(member) {
                members.push(self.with_nones(member, &kind));
                continue;
            }
            let name = local(&format!("member{place}"), member.span());
            members.push(quote!(#name));
            names.push(name);
            values.push(self.owned(member));
        }
        let probe = kind_of(&a, span);
        Some(quote_spanned!(span=> (match (#(#values,)*) { (#(#names,)*) => {
            let #kind = #gomt::__private::Whole;
            #(let #a = &#names; let #kind = #gomt::__private::join(#kind, #probe.as_member());)*
            [#(#kind.kept(#members)),*]
        } })))
    }

    /// The value of a `let`, in the form that `pattern` needs.
    pub(super) fn bound(self, pattern: &Pat, value: &Expr) -> TokenStream {
        let span = value.span();
        if let (Pat::Ident(binding), Expr::Reference(reference)) = (pattern, value)
            && let Expr::Index(index) = &*reference.expr
            && self.origins.is_entry(&binding.ident)
        {
            let entry = self.entry(index);
            return quote_spanned!(span=> &#entry);
        }
        let method = match pattern {
            // A variable's name is a reference, to which no sum could be assigned.
            Pat::Ident(binding) if binding.mutability.is_some() && is_place(value) => "kept",
            Pat::Tuple(_) if is_place(value) || matches!(value, Expr::If(_) | Expr::Match(_)) => "opened",
            Pat::Ident(_) | Pat::Tuple(_) | Pat::Type(_) => return self.owned(value),
            // Other patterns may take apart what cannot be cloned.
            _ => return self.value(value),
        };
        let ([a, b, kind], method, value) = (locals(span), Ident::new(method, span), self.owned(value));
        let probe = kind_of(&a, span);
        quote_spanned!(span=> (match #value { #b => { let #a = &#b; let #kind = #probe; #kind.#method(#b) } }))
    }

    /// `list.contains(&x)`, `set.is_subset(&s)` and the like, with a term on either side.
    pub(super) fn membership(self, call: &ExprMethodCall) -> Option<TokenStream> {
        let argument = call.args.first().filter(|_| call.args.len() == 1 && call.turbofish.is_none())?;
        let tested = match argument {
            Expr::Reference(reference) if reference.mutability.is_none() => &*reference.expr,
            other => Some(other).filter(|other| is_place(other))?,
        };
        if needs_expected_type(tested) {
            return None;
        }
        let (method, span) = (&call.method, call.method.span());
        let (gomt, [a, b, kind]) = (runtime(span), locals(span));
        let (receiver, probe) = (self.borrowed(&call.receiver), kind_of(&a, span));
        let (value, argument) = (self.owned(argument), local("argument", argument.span()));
        Some(quote_spanned!(span=> (match (#receiver, #value) { (#b, #argument) => {
            let #a = &#argument;
            let #kind = #probe;
            (&&&&&#gomt::__private::Asked::of(#b, #kind)).__gomt_receiver(#b).#method(#argument)
        } })))
    }

    /// `(low..high).contains(&x)`, as two comparisons.
    pub(super) fn range_test(self, call: &ExprMethodCall) -> Option<TokenStream> {
        let (Expr::Paren(receiver), Some(Expr::Reference(tested))) = (&*call.receiver, call.args.first())
        else {
            return None;
        };
        let Expr::Range(range) = Some(&*receiver.expr).filter(|_| call.method == "contains")? else {
            return None;
        };
        let (tested, span) = (&tested.expr, call.method.span());
        let (low, high) = (range.start.as_ref()?, range.end.as_ref()?);
        let below = match range.limits {
            RangeLimits::Closed(_) => quote_spanned!(span=> <=),
            RangeLimits::HalfOpen(_) => quote_spanned!(span=> <),
        };
        let value = local("tested", tested.span());
        let test: Expr = syn::parse_quote_spanned!(span=> (*#value >= (#low)) & (*#value #below (#high)));
        let (tested, test) = (self.borrowed(tested), self.value(&test));
        Some(quote!((match #tested { #value => #test })))
    }
}
