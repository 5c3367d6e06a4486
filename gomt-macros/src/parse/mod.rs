//! Reads the macro's tokens into an [`ast`](crate::ast). After a mistake it goes on at the next statement.

mod expression;
mod objective;
mod statement;

pub use expression::{as_built_in, items, matches};

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, FnArg, Generics, Ident, Token, Visibility};

use crate::ast::{Input, Item};
use crate::errors::Errors;

pub fn input(tokens: TokenStream, errors: &Errors) -> Input {
    let read = |input: ParseStream<'_>| {
        if !begins_item(input) {
            return Ok(Input::Expression(statement::block(input.parse()?, errors)));
        }
        let mut items: Vec<Item> = Vec::new();
        while !input.is_empty() {
            match item(input, errors) {
                Ok(item) => items.push(item),
                Err(error) => {
                    errors.push(error);
                    input.parse::<TokenStream>()?;
                }
            }
        }
        Ok(Input::Items(items))
    };
    read.parse2(tokens).unwrap_or_else(|error| {
        errors.push(error);
        Input::Items(Vec::new())
    })
}

pub fn lone_expression(tokens: TokenStream, errors: &Errors) -> Expr {
    expression::whole(tokens, Span::call_site(), "an expression").unwrap_or_else(|error| {
        errors.push(error);
        Expr::Verbatim(TokenStream::new())
    })
}

fn begins_item(input: ParseStream<'_>) -> bool {
    let ahead = input.fork();
    let is_public = Attribute::parse_outer(&ahead).is_ok() && ahead.peek(Token![pub]);
    let word: Option<Ident> = ahead.parse::<Visibility>().and_then(|_| ahead.parse()).ok();
    word.as_ref().is_some_and(|word| word == "problem") || is_public && word.is_none_or(|word| word != "var")
}

fn item(input: ParseStream<'_>, errors: &Errors) -> syn::Result<Item> {
    let (attributes, visibility): (Vec<Attribute>, Visibility) =
        (Attribute::parse_outer(input)?, input.parse()?);
    let keyword: TokenTree = input.parse()?;
    if keyword.to_string() != "problem" {
        return Err(syn::Error::new(keyword.span(), "expected `problem Name(parameters) { … }`"));
    }
    let (name, mut generics): (Ident, Generics) = (input.parse()?, input.parse()?);
    let mut parameters = syn::punctuated::Punctuated::<FnArg, Token![,]>::new();
    if input.peek(syn::token::Paren) {
        let inside;
        syn::parenthesized!(inside in input);
        parameters = inside.parse_terminated(syn::parse::Parse::parse, Token![,])?;
    }
    generics.where_clause = input.parse()?;
    let body;
    syn::braced!(body in input);
    Ok(Item {
        attributes,
        visibility,
        name,
        generics,
        parameters,
        body: statement::block(body.parse()?, errors),
    })
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}

fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().cloned().collect()
}

/// Where `mark` stands by itself, and not in `==`, `<=`, `..=`, `::` or the like.
fn find_lone(tokens: &[TokenTree], mark: char) -> Option<usize> {
    let is_joined = |place: usize, marks: &str| matches!(&tokens[place], TokenTree::Punct(punct) if punct.spacing() == proc_macro2::Spacing::Joint && marks.contains(punct.as_char()));
    (0..tokens.len()).find(|&place| {
        // The `>=` of `BitVec<8>= …` is rare enough to go unnoticed.
        let follows = place > 0 && is_joined(place - 1, if mark == ':' { ":" } else { "=<>!.+-*/" });
        let leads = is_joined(place, ":=")
            && tokens
                .get(place + 1)
                .is_some_and(|next| is_mark(next, mark) || mark == '=' && is_mark(next, '>'));
        is_mark(&tokens[place], mark) && !follows && !leads
    })
}

/// Whether the token at `place` follows a whole expression, and so is a keyword and not a name.
fn follows_operand(tokens: &[TokenTree], place: usize) -> bool {
    const LEADING: [&str; 9] = ["as", "else", "for", "if", "in", "let", "match", "mut", "ref"];
    tokens[..place].last().is_some_and(|before| match before {
        TokenTree::Punct(punct) => punct.as_char() == '?',
        _ => !LEADING.iter().any(|word| is_word(before, word)),
    })
}

/// Where `word`, which is `by` or `weight`, is a keyword.
fn find_keyword(tokens: &[TokenTree], word: &str) -> Option<usize> {
    let follows_keyword = |place: usize| {
        ["by", "weight", "where"].iter().any(|keyword| is_word(&tokens[place - 1], keyword))
            && !(place > 1 && is_plain_name(&tokens[place - 2..]))
    };
    (0..tokens.len()).find(|&place| {
        is_word(&tokens[place], word) && follows_operand(tokens, place) && !follows_keyword(place)
    })
}

/// Whether the second token is a variable called `weight` or `by`, going by the operator before it.
fn is_plain_name(tokens: &[TokenTree]) -> bool {
    matches!(tokens[0], TokenTree::Punct(_)) && (is_word(&tokens[1], "weight") || is_word(&tokens[1], "by"))
}
