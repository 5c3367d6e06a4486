//! The items of FlatZinc as text.

use std::rc::Rc;

use super::argument::Argument;
use super::lexer::Lexer;
use super::output::Output;
use super::scope::{Base, Scope, Type, within};
use super::sets::Ranges;
use crate::formats::source::{Parsed, expected, fail};
use crate::term::Expr;
use crate::value::Real;

pub(super) fn read<'a>(mut lexer: Lexer<'a>, scope: &mut Scope<'a>) -> Parsed<()> {
    loop {
        if lexer.skip("predicate") {
            lexer.name()?;
            lexer.pass()?;
        } else if lexer.skip("constraint") {
            let name = lexer.name()?;
            let arguments = lexer.list(["(", ")"], |lexer| expression(lexer, scope, false))?;
            annotations(&mut lexer, scope, |_| false)?;
            scope.constrain(name, &arguments)?;
        } else if lexer.skip("solve") {
            return solve(lexer, scope);
        } else if lexer.token.is_empty() {
            return fail(lexer.token, "the file ends before its `solve` item");
        } else {
            declaration(&mut lexer, scope)?;
        }
        lexer.expect(";")?;
    }
}

fn solve<'a>(mut lexer: Lexer<'a>, scope: &mut Scope<'a>) -> Parsed<()> {
    annotations(&mut lexer, scope, |_| true)?.iter().for_each(|annotation| scope.advise(annotation));
    match lexer.advance() {
        "satisfy" => {}
        method @ ("minimize" | "maximize") => {
            let objective = expression(&mut lexer, scope, false)?;
            scope.optimize(method, &objective)?;
        }
        other => return expected("`satisfy`, `minimize` or `maximize`", other),
    }
    lexer.expect(";")?;
    if lexer.token.is_empty() { Ok(()) } else { expected("the end of the file after `solve`", lexer.token) }
}

fn declaration<'a>(lexer: &mut Lexer<'a>, scope: &mut Scope<'a>) -> Parsed<()> {
    let mut length = None;
    if lexer.skip("array") {
        ["[", "1", ".."].into_iter().try_for_each(|mark| lexer.expect(mark))?;
        length = Some(lexer.number()?);
        ["]", "of"].into_iter().try_for_each(|mark| lexer.expect(mark))?;
    }
    let (is_variable, ty) = (lexer.skip("var"), element_type(lexer)?);
    lexer.expect(":")?;
    let name = lexer.name()?;
    let shown = annotations(lexer, scope, |name| matches!(name, "output_var" | "output_array"))?;
    let given = if is_variable && length.is_none() && lexer.token != "=" {
        None
    } else {
        lexer.expect("=")?;
        Some(expression(lexer, scope, false)?)
    };
    let value = match (length, given) {
        (Some(length), Some(given)) => {
            let items = within(name, given.array())?;
            if length != items.len() {
                return fail(
                    name,
                    format!("`{name}` is declared with {length} items, and has {}", items.len()),
                );
            }
            items
                .iter()
                .try_for_each(|item| scope.typed(name, &ty, Some(item.clone())).map(drop))
                .map(|()| given)
        }
        (_, given) => scope.typed(name, &ty, given),
    };
    let value = within(name, value)?;
    if !shown.is_empty() {
        scope.draft.outputs.push(within(name, Output::new(name, &value, ty.base == Base::Float, &shown))?);
    }
    scope.define(name, value)
}

fn element_type(lexer: &mut Lexer<'_>) -> Parsed<Type> {
    let is_set = lexer.skip("set");
    if is_set {
        lexer.expect("of")?;
    }
    let named = [("bool", Base::Bool), ("int", Base::Int), ("float", Base::Float)];
    let (base, domain) = match named.into_iter().find(|entry| lexer.skip(entry.0)) {
        Some((_, base)) => (base, None),
        None if lexer.token == "{" || lexer.is_at_number() => {
            let mut ahead = *lexer;
            ahead.skip("{");
            let is_float = ahead.token.contains(['.', 'e', 'E']) && !ahead.token.contains('x');
            let domain =
                if lexer.token == "{" { listed_set(lexer)? } else { Ranges::new(vec![range(lexer)?]) };
            (if is_float { Base::Float } else { Base::Int }, Some(Rc::new(domain)))
        }
        None => return expected("a declaration, `constraint` or `solve`", lexer.token),
    };
    Ok(Type { base: if is_set { Base::Set } else { base }, domain })
}

/// A number by itself is a range of one.
fn range(lexer: &mut Lexer<'_>) -> Parsed<(Real, Real)> {
    let low = lexer.number()?;
    Ok((low.clone(), if lexer.skip("..") { lexer.number()? } else { low }))
}

fn listed_set(lexer: &mut Lexer<'_>) -> Parsed<Ranges> {
    lexer.list(["{", "}"], range).map(Ranges::new)
}

/// Those whose names are wanted.
fn annotations<'a>(
    lexer: &mut Lexer<'a>,
    scope: &mut Scope<'a>,
    is_wanted: fn(&str) -> bool,
) -> Parsed<Vec<Argument<'a>>> {
    let mut found = Vec::new();
    while lexer.skip("::") {
        if is_wanted(lexer.token) {
            found.push(expression(lexer, scope, true)?);
        } else {
            lexer.pass()?;
            if lexer.token == "(" {
                lexer.pass()?;
            }
        }
    }
    Ok(found)
}

fn expression<'a>(lexer: &mut Lexer<'a>, scope: &mut Scope<'a>, is_annotation: bool) -> Parsed<Argument<'a>> {
    let mut item = |lexer: &mut Lexer<'a>| expression(lexer, scope, is_annotation);
    Ok(match lexer.token {
        "true" | "false" => Argument::Term(Expr::bool(lexer.advance() == "true")),
        "[" => Argument::Array(lexer.list(["[", "]"], item)?.into()),
        "{" => Argument::FixedSet(Rc::new(listed_set(lexer)?)),
        _ if lexer.is_at_number() => match (lexer.number()?, lexer.skip("..")) {
            (low, true) => Argument::FixedSet(Rc::new(Ranges::new(vec![(low, lexer.number()?)]))),
            (number, false) => Argument::Term(scope.draft.number(number)),
        },
        _ if is_annotation && lexer.token.starts_with('"') => {
            Argument::Annotation(lexer.string()?, Rc::new([]))
        }
        _ if !lexer.is_at_name() => return expected("a value", lexer.token),
        _ => match (lexer.name()?, lexer.token) {
            (name, "(") if is_annotation => {
                Argument::Annotation(name, lexer.list(["(", ")"], &mut item)?.into())
            }
            (name, "[") => {
                let (index, array) = (lexer.list(["[", "]"], Lexer::number)?, scope.look_up(name, false)?);
                let place = index
                    .first()
                    .and_then(|index| index.to_usize()?.checked_sub(1))
                    .filter(|_| index.len() == 1);
                let items = within(name, array.array())?;
                let item = place.and_then(|place| items.get(place));
                within(
                    name,
                    item.cloned().ok_or_else(|| format!("expected an index from 1 to {}", items.len())),
                )?
            }
            (name, _) => scope.look_up(name, is_annotation)?,
        },
    })
}
