//! Gathers mistakes, so that one compile reports them all.

use std::cell::RefCell;
use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

#[derive(Default)]
pub struct Errors(RefCell<Vec<syn::Error>>);

impl Errors {
    pub fn push(&self, error: syn::Error) {
        self.0.borrow_mut().push(error);
    }

    pub fn at(&self, span: Span, message: impl Display) {
        self.push(syn::Error::new(span, message));
    }

    pub fn on(&self, tokens: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(tokens, message));
    }

    /// Whether a mistake has been reported within these tokens.
    pub fn is_within(&self, tokens: &impl ToTokens) -> bool {
        let spans: Vec<Span> = tokens.to_token_stream().into_iter().map(|token| token.span()).collect();
        let holds = |error: &syn::Error| {
            spans.iter().any(|span| (span.start()..span.end()).contains(&error.span().start()))
        };
        self.0.borrow().iter().any(holds)
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    /// One `compile_error!` for each mistake so far, in the order of the source.
    pub fn take(&self) -> Vec<TokenStream> {
        let mut errors: Vec<syn::Error> = self.0.take().into_iter().flatten().collect();
        errors.sort_by_key(|error| error.span().start());
        errors.iter().map(syn::Error::to_compile_error).collect()
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|candidate| (edit_distance(word, candidate), candidate));
    scored.filter(|(distance, _)| *distance <= word.len().div_ceil(4)).min().map(|(_, candidate)| candidate)
}

/// Insertions, deletions, changes and swaps of neighbours, ignoring case.
fn edit_distance(a: &str, b: &str) -> usize {
    let [a, b]: [Vec<char>; 2] = [a, b].map(|word| word.to_lowercase().chars().collect());
    let mut table: Vec<Vec<usize>> = (0..=a.len()).map(|row| (row..=row + b.len()).collect()).collect();
    for (i, j) in (1..=a.len()).flat_map(|i| (1..=b.len()).map(move |j| (i, j))) {
        table[i][j] = (table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]))
            .min(table[i - 1][j] + 1)
            .min(table[i][j - 1] + 1);
        if i > 1 && j > 1 && (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1]) {
            table[i][j] = table[i][j].min(table[i - 2][j - 2] + 1);
        }
    }
    table[a.len()][b.len()]
}
