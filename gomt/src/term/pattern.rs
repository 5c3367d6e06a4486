//! Reads the `regex` crate's syntax into a regular-expression term.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::sort::letters;
use super::{Expr, StrOp};
use crate::value::LAST_CHARACTER;

pub(super) fn parse(pattern: &str) -> Result<Expr, String> {
    let tree: Hir = regex_syntax::parse(pattern)
        .map_err(|error| format!("the regular expression is not valid: {error}"))?;
    translate(&tree, true, true)
}

/// The whole string must match, so an anchor at its start or end says nothing.
/// The parser limits nesting, which makes recursion safe here.
fn translate(tree: &Hir, at_start: bool, at_end: bool) -> Result<Expr, String> {
    let sequence = |parts: Vec<Expr>| Expr::regex(StrOp::Sequence, parts);
    Ok(match tree.kind() {
        HirKind::Empty => sequence(Vec::new()),
        HirKind::Look(Look::Start) if at_start => sequence(Vec::new()),
        HirKind::Look(Look::End) if at_end => sequence(Vec::new()),
        HirKind::Look(_) => {
            return Err("a regular expression may have `^` and `$` only at its ends, and no `\\b`".to_owned());
        }
        HirKind::Literal(literal) => {
            let word: Vec<u32> = String::from_utf8_lossy(&literal.0).chars().map(u32::from).collect();
            let is_possible = word.iter().all(|&code| code <= LAST_CHARACTER);
            if is_possible { Expr::regex(StrOp::Word, vec![Expr::text(&word)]) } else { letters(&[]) }
        }
        HirKind::Class(Class::Unicode(class)) => {
            letters(&class.iter().map(|range| (range.start().into(), range.end().into())).collect::<Vec<_>>())
        }
        HirKind::Class(Class::Bytes(class)) => {
            letters(&class.iter().map(|range| (range.start().into(), range.end().into())).collect::<Vec<_>>())
        }
        HirKind::Capture(group) => translate(&group.sub, at_start, at_end)?,
        HirKind::Repetition(repetition) => {
            let inner = translate(&repetition.sub, false, false)?;
            let between = |least: u32, most: u32| Expr::regex(StrOp::Loop(least, most), vec![inner.clone()]);
            let any_number = || Expr::regex(StrOp::Star, vec![inner.clone()]);
            match (repetition.min, repetition.max) {
                (least, Some(most)) => between(least, most),
                (0, None) => any_number(),
                (least, None) => sequence(vec![between(least, least), any_number()]),
            }
        }
        HirKind::Concat(parts) => {
            let part = |(place, part): (usize, &Hir)| {
                translate(part, at_start && place == 0, at_end && place + 1 == parts.len())
            };
            sequence(parts.iter().enumerate().map(part).collect::<Result<_, _>>()?)
        }
        HirKind::Alternation(choices) => Expr::regex(
            StrOp::Union,
            choices.iter().map(|choice| translate(choice, at_start, at_end)).collect::<Result<_, _>>()?,
        ),
    })
}
