//! Variants and structs whose fields may be terms.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Member};

use super::compound::needs_expected_type;
use super::{Rewriter, TERM_METHODS, kind_of, literal, locals};
use crate::expand::{local, runtime};

/// Beside [`TERM_METHODS`], the methods that may give a term and need no expected type.
const OTHER_METHODS: [&str; 9] =
    ["abs", "pow", "signum", "floor", "ceil", "len", "clone", "unwrap", "to_int"];

/// Its path and its fields, if it has the form of a variant or a struct of the user's own.
fn parts(expression: &Expr) -> Option<(&syn::Path, Vec<(Member, &Expr)>)> {
    let (path, fields) = match expression {
        Expr::Struct(made) if made.qself.is_none() && made.dot2_token.is_none() => {
            (&made.path, made.fields.iter().map(|field| (field.member.clone(), &field.expr)).collect())
        }
        Expr::Call(call) => match &*call.func {
            Expr::Path(name) if name.qself.is_none() => (
                &name.path,
                call.args.iter().enumerate().map(|(place, field)| (place.into(), field)).collect(),
            ),
            _ => return None,
        },
        _ => return None,
    };
    let name = path.segments.last()?.ident.to_string();
    (name.starts_with(char::is_uppercase) && !["Some", "Ok", "Err"].contains(&&*name))
        .then_some((path, fields))
}

impl Rewriter<'_> {
    /// Whether it may be a term, and has a type without its field's.
    fn may_be_term(self, field: &Expr) -> bool {
        let is_typed = match field {
            Expr::MethodCall(call) => {
                TERM_METHODS.iter().chain(&OTHER_METHODS).any(|name| call.method == name)
            }
            Expr::Call(call) => {
                parts(field).is_some()
                    || matches!(&*call.func, Expr::Path(name) if name.path.get_ident().is_some())
            }
            _ => true,
        };
        is_typed && !(self.origins.is_data(field) || literal::is_integer(field) || needs_expected_type(field))
    }

    pub(super) fn construction(self, expression: &Expr) -> Option<TokenStream> {
        let (path, fields) = parts(expression)?;
        // No sort holds a reference, and the temporary behind one must live as long as in Rust's own form.
        let borrows = fields.iter().any(|field| matches!(field.1, Expr::Reference(_)));
        if borrows || !fields.iter().any(|field| self.may_be_term(field.1)) {
            return None;
        }
        let (name, span) = (path.segments.last()?.ident.to_string(), path.span());
        let (gomt, [a, _, kind]) = (runtime(span), locals(span));
        let [mut slots, mut names, mut values, mut probed] = [const { Vec::new() }; 4];
        for (place, (_, field)) in fields.iter().enumerate() {
            let [slot, own] = ["slot", "field"]
                .map(|word| local(&format!("{word}{place}"), field.span()).into_token_stream());
            if self.may_be_term(field) {
                values.push(self.owned(field));
                probed.push(own.clone());
            } else {
                let value = self.value(field);
                values.push(quote_spanned!(field.span()=> #slot.typed(#value)));
            }
            slots.push(slot);
            names.push(own);
        }
        let members: Vec<&Member> = fields.iter().map(|field| &field.0).collect();
        let made = |values: Vec<TokenStream>| match expression {
            Expr::Call(_) => quote_spanned!(span=> #path(#(#values),*)),
            _ => quote_spanned!(span=> #path { #(#members: #values),* }),
        };
        let blank = made(slots.iter().map(|slot| quote!(#slot.blank())).collect());
        let plain = made(names.iter().map(|own| quote_spanned!(own.span()=> #kind.value(#own))).collect());
        let (labels, probe) =
            (members.iter().map(|member| member.to_token_stream().to_string()), kind_of(&a, span));
        Some(quote_spanned!(span=> ({
            #(let #slots = #gomt::__private::Slot::default();)*
            let #kind = #gomt::__private::Construction::of(|| #blank).__gomt_sorted();
            let (#(#names,)*) = (#(#values,)*);
            #(let #a = &#probed; let #kind = #kind.with(#probe);)*
            #kind.finish(#name, [#((#labels, #kind.term(&#slots, &#names))),*], || #plain)
        })))
    }
}
