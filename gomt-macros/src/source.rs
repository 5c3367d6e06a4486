//! The source text of tokens, for default labels and names.

use proc_macro2::{Delimiter, LineColumn, Span, TokenStream, TokenTree};

/// The tokens as they were typed, on one line and without comments.
pub fn text(tokens: &TokenStream) -> String {
    let mut pieces: Vec<(String, Span)> = Vec::new();
    flatten(tokens, &mut pieces);
    // Tokens that another macro made all have one position, and then only their own spacing is known.
    if pieces.windows(2).any(|pair| pair[0].1.start() == pair[1].1.start() && pair[0].0 != "'") {
        return tokens.to_string().split_whitespace().collect::<Vec<&str>>().join(" ");
    }
    let mut text = String::new();
    let mut last_end: Option<LineColumn> = None;
    for (piece, span) in pieces {
        let hugs = last_end.is_some_and(|end| end.line != span.start().line)
            && (text.ends_with(['(', '[']) || matches!(&*piece, ")" | "]" | "."));
        if last_end.is_some_and(|end| end != span.start()) && !hugs && !text.ends_with('\'') {
            text.push(' ');
        }
        text += &piece;
        last_end = Some(span.end());
    }
    text
}

fn flatten(tokens: &TokenStream, pieces: &mut Vec<(String, Span)>) {
    for token in tokens.clone() {
        let TokenTree::Group(group) = &token else {
            pieces.push((token.to_string(), token.span()));
            continue;
        };
        let marks = match group.delimiter() {
            Delimiter::Parenthesis => Some(("(", ")")),
            Delimiter::Bracket => Some(("[", "]")),
            Delimiter::Brace => Some(("{", "}")),
            Delimiter::None => None,
        };
        pieces.extend(marks.map(|marks| (marks.0.to_owned(), group.span_open())));
        flatten(&group.stream(), pieces);
        pieces.extend(marks.map(|marks| (marks.1.to_owned(), group.span_close())));
    }
}
