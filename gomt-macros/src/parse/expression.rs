//! Reads expressions. A comprehension is not Rust, so each call of a built-in is first disguised as a macro call.

use proc_macro2::{Delimiter, Group, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Expr, Ident, Pat, Token};

use super::{is_mark, is_word};
use crate::ast::{Clause, Items};
use crate::errors::nearest;

pub const BUILT_INS: [&str; 11] =
    ["sum", "product", "min", "max", "count", "all", "any", "distinct", "implies", "forall", "exists"];

/// Makes the name of a disguised built-in, which no user's macro has.
const DISGUISE: &str = "__gomt_";

/// The built-in that a macro call stands for.
pub fn as_built_in(call: &syn::Macro) -> Option<Ident> {
    let name = call.path.get_ident()?;
    Some(Ident::new(name.to_string().strip_prefix(DISGUISE)?, name.span()))
}

/// Leaves alone the arguments of other macros and of built-ins, which are read when they are expanded.
fn disguise(tokens: TokenStream) -> syn::Result<TokenStream> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut disguised: Vec<TokenTree> = Vec::new();
    for (place, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else {
            disguised.push(token.clone());
            continue;
        };
        let back = |steps: usize| place.checked_sub(steps).map(|place| &tokens[place]);
        let is_macro = back(1).is_some_and(|mark| is_mark(mark, '!'))
            && matches!(back(2), Some(TokenTree::Ident(name)) if !["if", "match", "in", "return", "while"].iter().any(|word| name == word));
        let is_doubled = |mark: char| back(3).is_some_and(|token| is_mark(token, mark));
        let is_member = back(2).is_some_and(|token| {
            is_mark(token, '.') && !is_doubled('.')
                || is_mark(token, ':') && is_doubled(':')
                || is_word(token, "fn")
        });
        match back(1) {
            Some(TokenTree::Ident(name))
                if group.delimiter() == Delimiter::Parenthesis
                    && !is_member
                    && BUILT_INS.iter().any(|built_in| name == built_in) =>
            {
                let mut bang = Punct::new('!', Spacing::Alone);
                bang.set_span(name.span());
                disguised.pop();
                disguised.extend([
                    Ident::new(&format!("{DISGUISE}{name}"), name.span()).into(),
                    bang.into(),
                    token.clone(),
                ]);
            }
            _ if is_macro => disguised.push(token.clone()),
            callee => {
                refuse_comprehension(callee, group)?;
                let mut inner = Group::new(group.delimiter(), disguise(group.stream())?);
                inner.set_span(group.span());
                disguised.push(inner.into());
            }
        }
    }
    Ok(disguised.into_iter().collect())
}

fn refuse_comprehension(callee: Option<&TokenTree>, group: &Group) -> syn::Result<()> {
    let Some(keyword) = group
        .stream()
        .into_iter()
        .skip(1)
        .find(|token| is_word(token, "for"))
        .filter(|_| matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket))
    else {
        return Ok(());
    };
    let rule =
        "a comprehension goes only in `sum`, `product`, `min`, `max`, `count`, `all`, `any` or `distinct`";
    Err(match callee {
        Some(TokenTree::Ident(name)) => match nearest(&name.to_string(), BUILT_INS) {
            Some(meant) => syn::Error::new(
                name.span(),
                format!("there is no built-in `{name}`; did you mean `{meant}`?"),
            ),
            None => syn::Error::new(name.span(), format!("{rule}, and `{name}` is none of them")),
        },
        _ => syn::Error::new(keyword.span(), format!("{rule}; elsewhere, use an iterator and `term!`")),
    })
}

/// The whole of `tokens` as one expression; `near` is where to point if there are none.
pub(super) fn whole(tokens: TokenStream, near: Span, wanted: &str) -> syn::Result<Expr> {
    if tokens.is_empty() {
        return Err(syn::Error::new(near, format!("expected {wanted} after this")));
    }
    let read =
        |input: ParseStream<'_>| input.parse::<Expr>().and_then(|expression| end(input).map(|()| expression));
    read.parse2(disguise(tokens.clone())?).map_err(|error| reword(error, tokens))
}

/// Says what is wrong with anything that follows a whole expression.
pub(super) fn end(input: ParseStream<'_>) -> syn::Result<()> {
    let Some((next, _)) = input.cursor().token_tree() else { return Ok(()) };
    let advice = match next.to_string().as_str() {
        word @ ("and" | "or") => format!("write `{}` for `{word}`", if word == "and" { "&&" } else { "||" }),
        "implies" | "=" => "write an implication as `implies(a, b)`".to_owned(),
        "for" => "`for` cannot follow here; write `for … { … }` around the statement, or use `all(… for …)` or `sum(… for …)`".to_owned(),
        "if" => "`if` cannot follow here; write `implies(condition, …)`, or `if … { … }` around the statement".to_owned(),
        "in" => "write a range test as `low <= x && x <= high`, or as `x.is_in(low..=high)`".to_owned(),
        "weight" => "only a `prefer` has a weight".to_owned(),
        "by" => "only `optimize`, `minmax` and `maxmin` take an order; write `optimize … by |a, b| …`".to_owned(),
        "," => "this takes one expression; join conditions with `&&`, and put objectives in `lex { … }`".to_owned(),
        _ => "expected an operator or `;` before this".to_owned(),
    };
    Err(syn::Error::new(next.span(), advice))
}

/// Puts the parser's complaints in the words of a model.
fn reword(error: syn::Error, tokens: TokenStream) -> syn::Error {
    let complaint = error.to_string();
    match tokens.into_iter().last() {
        _ if complaint.contains("cannot be chained") => {
            syn::Error::new(error.span(), "comparisons cannot be chained; write `a <= b && b <= c`")
        }
        Some(last)
            if complaint.starts_with("unexpected end of input")
                && error.span().start() == Span::call_site().start() =>
        {
            syn::Error::new(last.span(), "this expression is not finished")
        }
        _ => error,
    }
}

/// A list, a collection or a comprehension. What follows the first `for` is untouched Rust.
pub fn items(tokens: TokenStream, near: Span) -> syn::Result<Items> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (head, clauses) =
        tokens.split_at(tokens.iter().position(|token| is_word(token, "for")).unwrap_or(tokens.len()));
    if !clauses.is_empty() {
        return Ok(Items::Comprehension(
            whole(super::stream(head), near, "an expression before `for`,")?,
            read_clauses.parse2(super::stream(clauses))?,
        ));
    }
    let read = |input: ParseStream<'_>| {
        let mut list: Vec<Expr> = Vec::new();
        while !input.is_empty() {
            list.push(input.parse()?);
            if input.parse::<Option<Token![,]>>()?.is_none() {
                end(input)?;
            }
        }
        Ok(list)
    };
    let mut list: Vec<Expr> =
        read.parse2(disguise(super::stream(head))?).map_err(|error| reword(error, super::stream(head)))?;
    match list.len() {
        0 => Err(syn::Error::new(
            near,
            "this needs a list `a, b`, a collection `xs`, or a comprehension `x[i] for i in 0..n`",
        )),
        1 if !head.last().is_some_and(|last| is_mark(last, ',')) => Ok(Items::Collection(list.remove(0))),
        _ => Ok(Items::List(list)),
    }
}

fn read_clauses(input: ParseStream<'_>) -> syn::Result<Vec<Clause>> {
    let mut clauses: Vec<Clause> = Vec::new();
    while !(input.is_empty()
        || input.peek(Token![,]) && input.cursor().token_tree().is_some_and(|(_, rest)| rest.eof()))
    {
        clauses.push(if input.parse::<Option<Token![for]>>()?.is_some() {
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            input.parse::<Token![in]>()?;
            Clause::For(Box::new(pattern), input.parse()?)
        } else if input.parse::<Option<Token![if]>>()?.is_some() {
            Clause::If(input.parse()?)
        } else {
            return Err(
                input.error("expected `for` or `if`, as in `x[i][j] for i in 0..n for j in 0..n if i != j`")
            );
        });
    }
    input.parse::<Option<Token![,]>>().map(|_| clauses)
}

/// The arguments of a `matches!`: the subject, the pattern and the guard.
pub fn matches(tokens: TokenStream) -> syn::Result<(Expr, Pat, Option<Expr>)> {
    let read = |input: ParseStream<'_>| {
        let subject = input.parse()?;
        input.parse::<Token![,]>()?;
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        Ok((subject, pattern, guard))
    };
    read.parse2(disguise(tokens)?)
}
