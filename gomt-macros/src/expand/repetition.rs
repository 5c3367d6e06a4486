//! Loops that keep track of their turns, so that a bad datum can be located.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Pat;
use syn::spanned::Spanned;

use super::{local, runtime};
use crate::source;

/// The turn of the loop at this depth, in a nest of statements or in one comprehension.
pub(super) fn turn(nest: &str, depth: usize) -> TokenStream {
    local(&format!("{nest}_turn{depth}"), Span::call_site()).into_token_stream()
}

/// `for pattern in source { body }`, with `turn` in scope. With no pattern, the item is the local `item`.
pub(super) fn tracked(
    pattern: Option<&Pat>,
    source: &impl ToTokens,
    turn: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let span = source.span();
    let (gomt, [item, count]) = (runtime(span), ["item", "count"].map(|name| local(name, span)));
    let text = pattern.map(|pattern| source::text(&pattern.to_token_stream())).unwrap_or_default();
    let (text, pattern) = (text.replace("( ", "(").replace(" )", ")"), pattern.iter());
    quote_spanned!(span=> {
        let mut #count = 0;
        for #item in #source {
            let #turn = (&&#gomt::__private::Probe::of(&#item)).__gomt_turn(&#item, #text, &mut #count);
            #(let #pattern = #item;)*
            #body
        }
    })
}

/// `value`, with the turns of `depth` loops added to any fault in it.
pub(super) fn located(value: TokenStream, nest: &str, depth: usize) -> TokenStream {
    if depth == 0 {
        return value;
    }
    let (gomt, turns) = (runtime(Span::call_site()), (0..depth).map(|depth| turn(nest, depth)));
    quote!(#gomt::__private::Made(#value).located(&[#(&#turns),*]))
}
