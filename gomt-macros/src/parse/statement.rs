//! Reads statements.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, Ident, LitStr, Pat, Type};

use super::{expression, find_keyword, find_lone, is_mark, is_word, objective, stream};
use crate::ast::{Keys, Labelled, Let, Statement, Var, dimensions};
use crate::errors::{Errors, nearest};
use crate::source;

pub(super) const BLOCKS: [&str; 4] = ["soft", "lex", "pareto", "boxed"];
pub(super) const OBJECTIVES: [&str; 5] = ["minimize", "maximize", "optimize", "minmax", "maxmin"];
const OTHERS: [&str; 7] = ["var", "let", "require", "prefer", "strategy", "for", "if"];

/// What other modelling languages say.
const SYNONYMS: [(&str, &str); 14] = [
    ("assert", "require"),
    ("constraint", "require"),
    ("constrain", "require"),
    ("ensure", "require"),
    ("subject", "require"),
    ("min", "minimize"),
    ("max", "maximize"),
    ("variable", "var"),
    ("variables", "var"),
    ("vars", "var"),
    ("const", "let"),
    ("lexicographic", "lex"),
    ("box", "boxed"),
    ("wish", "prefer"),
];

pub(super) fn block(tokens: TokenStream, errors: &Errors) -> Vec<Statement> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut rest: &[TokenTree] = &tokens;
    let mut statements: Vec<Statement> = Vec::new();
    while let Some(first) = rest.first() {
        let (own, later): (&[TokenTree], &[TokenTree]) =
            rest.split_at(if is_mark(first, ';') { 1 } else { length(rest, errors) });
        let own = own.split_last().filter(|(last, _)| is_mark(last, ';')).map_or(own, |(_, own)| own);
        if !own.is_empty() {
            statements.push(statement(own, errors).unwrap_or_else(|error| {
                errors.push(error);
                Statement::Mistake(declared_names(own))
            }));
        }
        rest = later;
    }
    statements
}

pub(super) fn braces(token: &TokenTree) -> Option<&Group> {
    if let TokenTree::Group(group) = token {
        Some(group).filter(|group| group.delimiter() == Delimiter::Brace)
    } else {
        None
    }
}

/// How many tokens make attributes at the start.
fn attribute_length(tokens: &[TokenTree]) -> usize {
    2 * tokens.chunks_exact(2).take_while(|pair| is_mark(&pair[0], '#')).count()
}

/// The keyword that `word` is, or that it was meant to be.
fn keyword_for(word: &str) -> Option<&'static str> {
    let synonym = || SYNONYMS.iter().find(|pair| pair.0 == word).map(|pair| pair.1);
    synonym().or_else(|| {
        nearest(
            word,
            BLOCKS
                .into_iter()
                .chain(OBJECTIVES)
                .chain(OTHERS)
                .filter(|keyword| word.len() > 2 || *keyword == word),
        )
    })
}

/// How many tokens the first statement has, with its `;`.
fn length(tokens: &[TokenTree], errors: &Errors) -> usize {
    let start: usize = attribute_length(tokens).min(tokens.len() - 1);
    let keyword = keyword_for(&tokens[start].to_string());
    let has_body =
        keyword.is_none_or(|keyword| BLOCKS.contains(&keyword) || ["for", "if"].contains(&keyword));
    // Braces before the `in` or `=` of a pattern are the pattern's.
    let after_pattern: usize = match (keyword, tokens.get(start + 1)) {
        (Some("for"), _) => tokens.iter().position(|token| is_word(token, "in")),
        (Some("if"), Some(second)) if is_word(second, "let") => find_lone(tokens, '='),
        _ => None,
    }
    .unwrap_or(start);
    for place in start + 1..tokens.len() {
        let next_is = |word: &str| tokens.get(place + 1).is_some_and(|next| is_word(next, word));
        if is_mark(&tokens[place], ';')
            || has_body
                && place > after_pattern
                && braces(&tokens[place]).is_some()
                && !next_is("else")
                && !next_is("where")
                && !next_is("within")
        {
            return place + 1;
        }
        // A keyword at the start of a line, before an operand, begins the next statement.
        let is_keyword = ["var", "require", "prefer", "strategy"]
            .iter()
            .chain(&OBJECTIVES)
            .any(|word| is_word(&tokens[place], word));
        let before_operand =
            matches!(tokens.get(place + 1), Some(TokenTree::Ident(_) | TokenTree::Literal(_)))
                && !["for", "where", "by", "as", "weight"].into_iter().any(next_is);
        if is_keyword
            && before_operand
            && tokens[place].span().start().line > tokens[place - 1].span().end().line
        {
            errors.at(tokens[place - 1].span(), "expected `;` after this");
            return place;
        }
    }
    tokens.len()
}

/// The names that a statement with a mistake would have declared, so that their uses are no further errors.
fn declared_names(tokens: &[TokenTree]) -> Vec<Ident> {
    let tokens = &tokens[attribute_length(tokens)..];
    let is_binding =
        tokens.first().is_some_and(|first| matches!(keyword_for(&first.to_string()), Some("var" | "let")));
    let end = [
        find_lone(tokens, ':'),
        find_lone(tokens, '='),
        tokens.iter().position(|token| is_word(token, "in")),
    ]
    .into_iter()
    .flatten()
    .min()
    .unwrap_or(tokens.len());
    let candidates = if is_binding || end == 2 && find_lone(tokens, ':') == Some(2) {
        &tokens[1.min(end)..end]
    } else {
        &[]
    };
    candidates.iter().filter_map(|token| syn::parse2::<Ident>(token.clone().into()).ok()).collect()
}

fn statement(tokens: &[TokenTree], errors: &Errors) -> syn::Result<Statement> {
    let (attributes, tokens) = tokens.split_at(attribute_length(tokens));
    let attributes: Vec<Attribute> = Attribute::parse_outer.parse2(stream(attributes))?;
    let Some((first, rest)) = tokens.split_first() else {
        return Err(syn::Error::new_spanned(&attributes[0], "expected a statement after this"));
    };
    let (word, span) = (first.to_string(), first.span());
    let looks_like_rust = rest.first().is_some_and(|second| {
        is_mark(second, '.') || is_mark(second, '=') || is_mark(second, '<') || is_mark(second, '>')
    });
    let Some(keyword) = keyword_for(&word)
        .filter(|keyword| matches!(first, TokenTree::Ident(_)) && (*keyword == word || !looks_like_rust))
    else {
        return Err(syn::Error::new(span, unknown_statement(&word, rest)));
    };
    if keyword != word {
        errors.at(span, format!("there is no statement `{word}`; did you mean `{keyword}`?"));
    }
    let misread = |error: syn::Error| {
        if keyword == word { Err(error) } else { Ok(Statement::Mistake(declared_names(tokens))) }
    };
    let statement = match keyword {
        "var" => var(span, attributes, rest),
        "let" => binding(span, rest),
        "require" => labelled(rest, span).map(|condition| Statement::Require(Box::new(condition))),
        "prefer" => preference(rest, span),
        "strategy" => strategy(rest, span),
        "for" => repetition(rest, span, errors),
        "if" => choice(rest, span, errors),
        _ => objective::objective(Ident::new(keyword, span), attributes, rest, errors)
            .map(|objective| Statement::Objective(Box::new(objective))),
    };
    statement.or_else(misread)
}

fn unknown_statement(word: &str, rest: &[TokenTree]) -> &'static str {
    let collects = |method: &TokenTree| ["push", "insert", "extend"].iter().any(|name| is_word(method, name));
    match word {
        _ if matches!(rest, [dot, method, TokenTree::Group(_)] if is_mark(dot, '.') && collects(method)) => {
            "a method call is no statement; gather terms with a comprehension, as in `sum(… for i in …)`, or in a block, as in `let terms = { … };`"
        }
        "where" => "`where` goes before the `;` of its objective, as in `minimize x where x > 0;`",
        "else" => "this `else` follows no `if`",
        "while" | "loop" | "match" => "the only control flow around statements is `for` and `if`",
        "use" | "fn" | "struct" | "enum" => "Rust items go outside `gomt!`",
        _ => {
            "expected a statement: `var`, `let`, `require`, `for`, `if`, `strategy` or an objective; a constraint is written `require …;`"
        }
    }
}

/// Parses all of `tokens` as untouched Rust; `near` is where to point if there are none.
pub(super) fn rust<T>(
    tokens: &[TokenTree],
    near: Span,
    wanted: &str,
    read: fn(ParseStream<'_>) -> syn::Result<T>,
) -> syn::Result<T> {
    let Some(last) = tokens.last() else {
        return Err(syn::Error::new(near, format!("expected {wanted} after this")));
    };
    let whole =
        |input: ParseStream<'_>| read(input).and_then(|parsed| expression::end(input).map(|()| parsed));
    whole.parse2(stream(tokens)).map_err(|error| {
        if error.to_string().starts_with("unexpected end") {
            syn::Error::new(last.span(), format!("expected more of {wanted} after this"))
        } else {
            error
        }
    })
}

/// What precedes `place`, and the token there with what follows it.
pub(super) fn cut(
    tokens: &[TokenTree],
    place: Option<usize>,
) -> (&[TokenTree], Option<(Span, &[TokenTree])>) {
    place.map_or((tokens, None), |place| {
        (&tokens[..place], Some((tokens[place].span(), &tokens[place + 1..])))
    })
}

fn var(keyword: Span, attributes: Vec<Attribute>, tokens: &[TokenTree]) -> syn::Result<Statement> {
    let (names, Some((colon, rest))) = cut(tokens, find_lone(tokens, ':')) else {
        return Err(syn::Error::new(
            tokens.first().map_or(keyword, TokenTree::span),
            "a variable needs a sort, as in `var x: i64 in 0..=9;`",
        ));
    };
    let (rest, value) = cut(rest, find_lone(rest, '='));
    let (sort, domain) = cut(rest, rest.iter().position(|token| is_word(token, "in")));
    if let Some(TokenTree::Literal(number)) = sort.first() {
        return Err(syn::Error::new(
            number.span(),
            "a sort comes before the range, as in `var x: i64 in 0..=9;`",
        ));
    }
    let names = names
        .split(|token| is_mark(token, ','))
        .map(|name| variable_name(name, keyword))
        .collect::<syn::Result<_>>()?;
    let (sort, arguments) = without_arguments(sort);
    let sort = rust(&sort, colon, "a sort", Type::without_plus)?;
    let part = arguments.map(|arguments| {
        if let Some((near, _)) = domain.or(value) {
            return Err(syn::Error::new(near, "a part has no domain or value of its own; pass it an argument, or `require` something of its fields"));
        }
        let name = dimensions(&sort).1;
        expression::whole(quote_spanned!(name.span()=> <#name>::problem #arguments), colon, "a part")
    });
    let part = part.transpose()?;
    let domain = domain
        .map(|(near, domain)| rust(domain, near, "a domain such as `0..=9`", syn::parse::Parse::parse))
        .transpose()?;
    let value =
        value.map(|(near, value)| expression::whole(stream(value), near, "an expression")).transpose()?;
    Ok(Statement::Var(Box::new(Var { keyword, attributes, names, sort, part, domain, value })))
}

/// `[Server(a, b); n]` as the type `[Server; n]` and the arguments of the part.
fn without_arguments(sort: &[TokenTree]) -> (Vec<TokenTree>, Option<Group>) {
    match sort {
        [TokenTree::Group(array)] if array.delimiter() == Delimiter::Bracket => {
            let inside: Vec<TokenTree> = array.stream().into_iter().collect();
            let end = inside.iter().position(|token| is_mark(token, ';')).unwrap_or(inside.len());
            let (element, arguments) = without_arguments(&inside[..end]);
            let mut stripped = Group::new(Delimiter::Bracket, stream(&[&element, &inside[end..]].concat()));
            stripped.set_span(array.span());
            (vec![stripped.into()], arguments)
        }
        [name @ .., TokenTree::Group(arguments)]
            if arguments.delimiter() == Delimiter::Parenthesis
                && name
                    .last()
                    .is_some_and(|last| !matches!(last, TokenTree::Punct(_)) || is_mark(last, '>')) =>
        {
            (name.to_vec(), Some(arguments.clone()))
        }
        _ => (sort.to_vec(), None),
    }
}

fn variable_name(tokens: &[TokenTree], keyword: Span) -> syn::Result<(Ident, Option<Keys>)> {
    let name = rust(&tokens[..tokens.len().min(1)], keyword, "a variable's name", syn::parse::Parse::parse)?;
    let inside: Vec<TokenTree> = match tokens {
        [_] => return Ok((name, None)),
        [_, TokenTree::Group(group)] if group.delimiter() == Delimiter::Bracket => {
            group.stream().into_iter().collect()
        }
        _ => {
            return Err(syn::Error::new(
                tokens[1].span(),
                "expected `,` or `:` here; for several keys, use a tuple: `x[(A, B) in pairs]`",
            ));
        }
    };
    let advice = format!(
        "write keys as `{name}[usize in 0..n]` or `{name}[i: usize in 0..n]`, or an array as `{name}: [SORT; n]`"
    );
    let (head, Some((near, source))) = cut(&inside, inside.iter().position(|token| is_word(token, "in")))
    else {
        return Err(syn::Error::new(tokens[1].span(), advice));
    };
    let (pattern, ty): (Option<Pat>, Type) = match cut(head, find_lone(head, ':')) {
        (pattern, Some((colon, ty))) => (
            Some(rust(pattern, near, "a pattern", Pat::parse_single)?),
            rust(ty, colon, "the keys' type", Type::without_plus)?,
        ),
        ([TokenTree::Ident(word)], None) if is_variable_like(word) => {
            return Err(syn::Error::new(
                word.span(),
                format!("keys need a type, as in `{name}[{word}: usize in …]`"),
            ));
        }
        (ty, None) => (None, rust(ty, near, "the keys' type", Type::without_plus)?),
    };
    Ok((name, Some(Keys { pattern, ty, source: rust(source, near, "the keys", syn::parse::Parse::parse)? })))
}

fn is_variable_like(word: &Ident) -> bool {
    let word = word.to_string();
    let is_primitive = ["bool", "char", "usize", "isize"].contains(&&*word)
        || word.strip_prefix(['i', 'u']).is_some_and(|bits| bits.parse::<u8>().is_ok());
    word.starts_with(char::is_lowercase) && !is_primitive
}

fn binding(keyword: Span, tokens: &[TokenTree]) -> syn::Result<Statement> {
    let (head, Some((equals, rest))) = cut(tokens, find_lone(tokens, '=')) else {
        return Err(syn::Error::new(keyword, "`let` needs a value; an unknown is declared with `var`"));
    };
    let (pattern, ty) = cut(head, find_lone(head, ':'));
    // As in Rust, the value of a `let … else` does not end in a brace.
    let (value, otherwise): (&[TokenTree], Option<syn::Block>) = match rest {
        [value @ .., word, block] if is_word(word, "else") && value.last().and_then(braces).is_none() => {
            (value, Some(syn::parse2(block.clone().into())?))
        }
        _ => (rest, None),
    };
    let ty = ty.map(|(colon, ty)| rust(ty, colon, "a type", Type::without_plus)).transpose()?;
    Ok(Statement::Let(Box::new(Let {
        pattern: rust(pattern, keyword, "a pattern", Pat::parse_single)?,
        ty,
        value: expression::whole(stream(value), equals, "an expression")?,
        otherwise,
    })))
}

pub(super) fn labelled(tokens: &[TokenTree], keyword: Span) -> syn::Result<Labelled> {
    let label: Option<LitStr> = tokens.first().and_then(|first| syn::parse2(first.clone().into()).ok());
    let colon = find_lone(tokens, ':');
    let (label, near, condition) = match (label, tokens, colon) {
        (Some(_), [_, next, ..], Some(colon)) if colon == 1 || is_mark(next, ',') => {
            (Some(stream(&tokens[..colon])), tokens[colon].span(), &tokens[colon + 1..])
        }
        (Some(label), [_, TokenTree::Ident(_) | TokenTree::Literal(_), ..], _) => {
            return Err(syn::Error::new(label.span(), "expected `:` after this label"));
        }
        (None, [TokenTree::Ident(name), ..], Some(1)) => {
            return Err(syn::Error::new(name.span(), format!("a label is a string: write `\"{name}\": …`")));
        }
        _ => (None, keyword, tokens),
    };
    Ok(Labelled {
        label,
        condition: expression::whole(stream(condition), near, "a condition")?,
        text: source::text(&stream(condition)),
    })
}

fn preference(tokens: &[TokenTree], keyword: Span) -> syn::Result<Statement> {
    let (condition, weight) = cut(tokens, find_keyword(tokens, "weight"));
    let weight =
        weight.map(|(near, weight)| expression::whole(stream(weight), near, "a weight")).transpose()?;
    Ok(Statement::Prefer(keyword, Box::new(labelled(condition, keyword)?), weight.map(Box::new)))
}

fn strategy(tokens: &[TokenTree], keyword: Span) -> syn::Result<Statement> {
    let (ty, value) = cut(tokens, find_lone(tokens, '='));
    let value =
        value.map(|(near, value)| rust(value, near, "a value", syn::parse::Parse::parse)).transpose()?;
    Ok(Statement::Strategy(
        keyword,
        Box::new(rust(ty, keyword, "a strategy such as `Binary`", Type::without_plus)?),
        value.map(Box::new),
    ))
}

fn repetition(tokens: &[TokenTree], keyword: Span, errors: &Errors) -> syn::Result<Statement> {
    let malformed = || syn::Error::new(keyword, "expected `for PATTERN in ITERATOR { … }`");
    let (body, head) = tokens.split_last().ok_or_else(malformed)?;
    let ((pattern, Some((near, source))), Some(body)) =
        (cut(head, head.iter().position(|token| is_word(token, "in"))), braces(body))
    else {
        return Err(malformed());
    };
    let pattern = rust(pattern, keyword, "a pattern", Pat::parse_multi_with_leading_vert)?;
    Ok(Statement::For(
        Box::new(pattern),
        Box::new(rust(source, near, "an iterator", syn::parse::Parse::parse)?),
        block(body.stream(), errors),
    ))
}

fn choice(tokens: &[TokenTree], keyword: Span, errors: &Errors) -> syn::Result<Statement> {
    let (head, otherwise) = cut(tokens, tokens.iter().position(|token| is_word(token, "else")));
    let Some((body, condition)) =
        head.split_last().and_then(|(body, condition)| Some((braces(body)?, condition)))
    else {
        return Err(syn::Error::new(keyword, "expected `if CONDITION { … }`"));
    };
    let otherwise: Vec<Statement> = match otherwise {
        None => Vec::new(),
        Some((_, [word, rest @ ..])) if is_word(word, "if") => vec![choice(rest, word.span(), errors)?],
        Some((near, rest)) => block(
            rest.first()
                .and_then(braces)
                .ok_or_else(|| syn::Error::new(near, "expected `{ … }` or `if` after this"))?
                .stream(),
            errors,
        ),
    };
    Ok(Statement::If(
        Box::new(rust(condition, keyword, "a condition", syn::parse::Parse::parse)?),
        block(body.stream(), errors),
        otherwise,
    ))
}
