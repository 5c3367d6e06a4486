//! Indexing, and the fields of what is indexed. Each is a place, as in Rust; a lookup by a term is a temporary.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{Expr, ExprField, ExprIndex, Member};

use super::{Rewriter, kind_of, literal, locals};
use crate::expand::runtime;

impl Rewriter<'_> {
    /// `table[x].size.width`, in which a term chooses among the fields, so that the entries need no sort.
    pub(super) fn field_of_lookup(self, field: &ExprField) -> Option<TokenStream> {
        let (mut base, mut fields) = (&*field.base, vec![&field.member]);
        while let Expr::Field(inner) = base {
            fields.insert(0, &inner.member);
            base = &inner.base;
        }
        let (span, [_, b, _]) = (field.member.span(), locals(field.member.span()));
        match base {
            Expr::Index(index) => Some(self.index(index, &fields)),
            _ if self.names_entry(base) => Some(
                quote_spanned!(span=> (*#base.__gomt_field(|#b| &#b #(.#fields)*).__gomt_guarded().__gomt_chosen())),
            ),
            _ => None,
        }
    }

    pub(super) fn index(self, index: &ExprIndex, fields: &[&Member]) -> TokenStream {
        self.lookup(index, fields, false)
    }

    /// An entry of which a field is wanted later. If it has no sort, it stays a choice until then.
    pub(super) fn entry(self, index: &ExprIndex) -> TokenStream {
        self.lookup(index, &[], true)
    }

    fn names_entry(self, expression: &Expr) -> bool {
        matches!(expression, Expr::Path(name) if name.path.get_ident().is_some_and(|name| self.origins.is_entry(name)))
    }

    /// Whether it is an entry, at any depth, that a term may choose.
    fn may_be_chosen(self, expression: &Expr) -> bool {
        let Expr::Index(index) = expression else { return self.names_entry(expression) };
        !(is_rusts_own(&index.index) || self.origins.is_data(&index.index)) || self.may_be_chosen(&index.expr)
    }

    fn lookup(self, index: &ExprIndex, fields: &[&Member], defers: bool) -> TokenStream {
        let span = index.bracket_token.span.join();
        let is_in_choice = (defers || !fields.is_empty())
            && (literal::is_integer(&index.index) || !is_rusts_own(&index.index))
            && self.may_be_chosen(&index.expr);
        let container = match &*index.expr {
            Expr::Index(row) if is_in_choice => self.entry(row),
            table => self.table(table),
        };
        if is_rusts_own(&index.index) && !is_in_choice {
            let at = self.value(&index.index);
            return quote_spanned!(span=> #container[#at] #(.#fields)*);
        }
        let (at, [a, b, kind]) = (self.borrowed(&index.index), locals(span));
        let (gomt, probe) = (runtime(span), kind_of(&a, span));
        let indexing = is_in_choice.then(|| quote_spanned!(span=> let #kind = (*#b).__gomt_indexing(#kind);));
        let table = quote_spanned!(span=> (*#b).__gomt_indexable(#kind.key(#a)));
        let entry = match fields {
            [] if defers => quote_spanned!(span=> #kind.choice(#table, #a).__gomt_entry()),
            [] => quote_spanned!(span=> #kind.index(#table, #a)),
            _ => {
                quote_spanned!(span=> #kind.index_field(#table, #a, |#b| &#b #(.#fields)*).__gomt_guarded().__gomt_chosen())
            }
        };
        // The container's own temporaries must outlive the place, so it stands outside any block.
        quote_spanned!(span=> (*match (&#container, #at) { (#b, #a) => {
            let #kind = #gomt::__private::join(#probe, #gomt::__private::Whole);
            #indexing
            #entry
        } }))
    }
}

/// Whether it is an index that cannot be a term.
fn is_rusts_own(index: &Expr) -> bool {
    literal::is_integer(index) || matches!(index, Expr::Range(_) | Expr::Lit(_))
}
