//! Strings and regular expressions.

use super::{Built, Call, chain};
use crate::term::Ty::{Bool, Int, Regex, Text};
use crate::term::{Expr, Op, StrOp, Ty};
use crate::value::LAST_CHARACTER;

/// Name, operator, arguments and result. An operator is written under its first name.
pub(in crate::syntax) static STRING_OPERATORS: [(&str, StrOp, &[Ty], Ty); 34] = [
    ("str.++", StrOp::Concat, &[Text], Text),
    ("str.len", StrOp::Len, &[Text], Int),
    ("str.<", StrOp::Lt, &[Text], Bool),
    ("str.<=", StrOp::Le, &[Text], Bool),
    ("str.substr", StrOp::Substring, &[Text, Int, Int], Text),
    ("str.prefixof", StrOp::PrefixOf, &[Text, Text], Bool),
    ("str.suffixof", StrOp::SuffixOf, &[Text, Text], Bool),
    ("str.contains", StrOp::Contains, &[Text, Text], Bool),
    ("str.indexof", StrOp::IndexOf, &[Text, Text, Int], Int),
    ("str.replace", StrOp::Replace, &[Text, Text, Text], Text),
    ("str.replace_all", StrOp::ReplaceAll, &[Text, Text, Text], Text),
    ("str.replace_re", StrOp::ReplaceMatch, &[Text, Regex, Text], Text),
    ("str.replace_re_all", StrOp::ReplaceMatches, &[Text, Regex, Text], Text),
    ("str.to_code", StrOp::ToCode, &[Text], Int),
    ("str.from_code", StrOp::FromCode, &[Int], Text),
    ("str.to_int", StrOp::ToInt, &[Text], Int),
    ("str.to.int", StrOp::ToInt, &[Text], Int),
    ("str.from_int", StrOp::FromInt, &[Int], Text),
    ("int.to.str", StrOp::FromInt, &[Int], Text),
    ("str.in_re", StrOp::Matches, &[Text, Regex], Bool),
    ("str.in.re", StrOp::Matches, &[Text, Regex], Bool),
    ("str.to_re", StrOp::Word, &[Text], Regex),
    ("str.to.re", StrOp::Word, &[Text], Regex),
    ("re.none", StrOp::Nothing, &[], Regex),
    ("re.nostr", StrOp::Nothing, &[], Regex),
    ("re.empty", StrOp::Nothing, &[], Regex),
    ("re.allchar", StrOp::AnyChar, &[], Regex),
    ("re.range", StrOp::Range, &[Text, Text], Regex),
    ("re.++", StrOp::Sequence, &[Regex], Regex),
    ("re.union", StrOp::Union, &[Regex], Regex),
    ("re.inter", StrOp::Intersection, &[Regex], Regex),
    ("re.comp", StrOp::Complement, &[Regex], Regex),
    ("re.complement", StrOp::Complement, &[Regex], Regex),
    ("re.*", StrOp::Star, &[Regex], Regex),
];

pub(super) fn build(call: &Call<'_>) -> Built {
    let language = || call.of_sorts(&[Regex]);
    let repeated =
        |least: u32, most: u32| language().map(|inner| Expr::regex(StrOp::Loop(least, most), inner));
    let at_least = |least: u32| {
        Ok::<Expr, String>(Expr::regex(
            StrOp::Sequence,
            vec![repeated(least, least)?, Expr::regex(StrOp::Star, language()?)],
        ))
    };
    Ok(Some(match call.name {
        "str.at" => Expr::apply(
            Op::Str(StrOp::Substring),
            [call.of_sorts(&[Text, Int])?, vec![Expr::number(1)]].concat(),
            Text,
        ),
        "str.indexof" if call.args.len() == 2 => Expr::apply(
            Op::Str(StrOp::IndexOf),
            [call.of_sorts(&[Text, Text])?, vec![Expr::number(0)]].concat(),
            Int,
        ),
        "str.is_digit" => call.of_sorts(&[Text])?[0].matches(&Expr::letters('0'.into(), '9'.into())),
        "char" if !call.head.indices.is_empty() => {
            let code: Option<u32> = str::from_utf8(call.head.indices[0])
                .ok()
                .and_then(|index| u32::from_str_radix(index.strip_prefix("#x")?, 16).ok());
            Expr::text(&[code
                .filter(|&code| code <= LAST_CHARACTER)
                .ok_or("it needs an index from #x0 to #x2FFFF")?])
        }
        "re.all" => call.exactly(0).map(|()| Expr::any_text())?,
        "re.+" => at_least(1)?,
        "re.opt" => repeated(0, 1)?,
        "re.^" => call.indices().and_then(|[times]| repeated(times, times))?,
        "re.loop" if call.head.indices.len() == 1 => at_least(call.indices::<1>()?[0])?,
        "re.loop" => match call.indices()? {
            [least, most] if least <= most => repeated(least, most)?,
            _ => language().map(|_| Expr::regex(StrOp::Nothing, Vec::new()))?,
        },
        "re.diff" => {
            let excluded = |(place, part): (usize, Expr)| {
                if place == 0 { part } else { Expr::regex(StrOp::Complement, vec![part]) }
            };
            Expr::regex(
                StrOp::Intersection,
                call.all_of(&Regex, 2)?.into_iter().enumerate().map(excluded).collect(),
            )
        }
        name => match STRING_OPERATORS.iter().find(|entry| entry.0 == name) {
            Some((_, StrOp::Concat, ..)) if call.args.len() == 1 => call.of_sorts(&[Text])?.remove(0),
            Some((_, StrOp::Concat, ..)) => Expr::apply(Op::Str(StrOp::Concat), call.all_of(&Text, 1)?, Text),
            Some((_, op @ (StrOp::Lt | StrOp::Le), ..)) => {
                chain(&call.all_of(&Text, 2)?, |a, b| a.precedes(b, *op == StrOp::Lt, false))
            }
            Some((_, op @ (StrOp::Sequence | StrOp::Union | StrOp::Intersection), ..)) => {
                Expr::regex(*op, call.all_of(&Regex, 1)?)
            }
            Some((_, op, sorts, result)) => Expr::apply(Op::Str(*op), call.of_sorts(sorts)?, result.clone()),
            None => return Ok(None),
        },
    }))
}
