//! Reads objectives.

use proc_macro2::{Span, TokenTree};
use syn::{Attribute, Expr, Ident, Pat, Type};

use super::statement::{BLOCKS, block, braces, cut, labelled, rust};
use super::{expression, find_keyword, find_lone, follows_operand, is_mark, is_word, stream};
use crate::ast::{Form, Named, Objective, Order, Tolerance};
use crate::errors::Errors;
use crate::source;

pub(super) fn objective(
    keyword: Ident,
    attributes: Vec<Attribute>,
    tokens: &[TokenTree],
    errors: &Errors,
) -> syn::Result<Objective> {
    let (word, near) = (keyword.to_string(), keyword.span());
    let mut clauses = tokens.split(|token| is_word(token, "where"));
    let tokens = clauses.next().unwrap_or_default();
    let condition = |tokens: &[TokenTree]| match find_within(tokens) {
        Some(place) => Err(syn::Error::new(tokens[place].span(), "`within` comes before `where`")),
        None => labelled(tokens, near),
    };
    let conditions = clauses.map(condition).collect::<syn::Result<_>>()?;
    let (tokens, tolerance) = cut(tokens, find_within(tokens));
    let tolerance = tolerance.map(|(keyword, amount)| read_tolerance(amount, keyword)).transpose()?;
    if BLOCKS.contains(&&*word) {
        let Some((body, head)) = tokens.split_last().and_then(|(body, head)| Some((braces(body)?, head)))
        else {
            let example = if word == "soft" { "prefer …;" } else { "minimize …; maximize …;" };
            return Err(syn::Error::new(
                near,
                format!("`{word}` is a block, as in `{word} {{ {example} }}`"),
            ));
        };
        let name = match head {
            [] => None,
            _ if word == "soft" => Some(named(head, attributes)?),
            _ => {
                return Err(syn::Error::new(
                    head[0].span(),
                    format!("a `{word}` has no name; name its members"),
                ));
            }
        };
        return Ok(Objective {
            keyword,
            name,
            form: Form::Block(block(body.stream(), errors)),
            text: word,
            tolerance,
            conditions,
        });
    }
    let (tokens, order) =
        cut(tokens, find_keyword(tokens, "by").filter(|_| word != "minimize" && word != "maximize"));
    let order = order.map(|(near, order)| read_order(order, near)).transpose()?;
    let (name, near, tokens) = match cut(tokens, find_lone(tokens, '=')) {
        (head @ [TokenTree::Ident(_), ..], Some((equals, rest)))
            if head.len() == 1 || find_lone(head, ':') == Some(1) =>
        {
            (Some(named(head, attributes)?), equals, rest)
        }
        _ if find_lone(tokens, ':') == Some(1) => {
            return Err(syn::Error::new(
                tokens[0].span(),
                format!("a named objective is written `{word} name: SORT = …`"),
            ));
        }
        _ => (None, near, tokens),
    };
    let term = || expression::whole(stream(tokens), near, "what to optimize");
    let form: Form = match (&*word, order) {
        ("minmax" | "maxmin", order) => Form::Extreme(expression::items(stream(tokens), near)?, order),
        ("optimize", Some(order)) => Form::Optimize(term()?, order),
        ("optimize", None) => {
            return Err(syn::Error::new(
                keyword.span(),
                "`optimize` needs an order, as in `optimize x by |a, b| a < b`; or use `minimize` or `maximize`",
            ));
        }
        _ => Form::Scalar(term()?),
    };
    Ok(Objective { keyword, name, form, text: source::text(&stream(tokens)), tolerance, conditions })
}

fn find_within(tokens: &[TokenTree]) -> Option<usize> {
    (0..tokens.len()).find(|&place| is_word(&tokens[place], "within") && follows_operand(tokens, place))
}

fn read_tolerance(tokens: &[TokenTree], keyword: Span) -> syn::Result<Tolerance> {
    if let Some(sign) = tokens.last().filter(|last| is_mark(last, '%')) {
        return Err(syn::Error::new(sign.span(), "write `percent`, as in `within 5 percent`"));
    }
    let is_percent = tokens.last().is_some_and(|last| is_word(last, "percent"))
        && follows_operand(tokens, tokens.len() - 1);
    let amount = &tokens[..tokens.len() - usize::from(is_percent)];
    Ok(Tolerance {
        keyword,
        amount: rust(amount, keyword, "a number", syn::parse::Parse::parse)?,
        is_percent,
    })
}

/// `name: Sort`, from one or more tokens.
fn named(tokens: &[TokenTree], attributes: Vec<Attribute>) -> syn::Result<Named> {
    let (name, Some((colon, sort))) = cut(tokens, find_lone(tokens, ':')) else {
        return Err(syn::Error::new(
            tokens[0].span(),
            format!("a name needs a sort to be read back as, such as `{}: i64`", tokens[0]),
        ));
    };
    Ok(Named {
        attributes,
        name: rust(name, colon, "a name", syn::parse::Parse::parse)?,
        sort: rust(sort, colon, "a sort", Type::without_plus)?,
    })
}

fn read_order(tokens: &[TokenTree], near: Span) -> syn::Result<Order> {
    match expression::whole(stream(tokens), near, "an order such as `|a, b| a < b`")? {
        Expr::Closure(closure) if closure.inputs.len() == 2 => {
            // The compiler knows their type, which is not the sort that a user would write.
            let untyped = |pattern: &Pat| {
                if let Pat::Type(typed) = pattern { Pat::clone(&typed.pat) } else { pattern.clone() }
            };
            Ok(Order {
                parameters: [untyped(&closure.inputs[0]), untyped(&closure.inputs[1])],
                body: *closure.body,
            })
        }
        other => {
            Err(syn::Error::new_spanned(other, "an order is a closure of two values, such as `|a, b| a < b`"))
        }
    }
}
