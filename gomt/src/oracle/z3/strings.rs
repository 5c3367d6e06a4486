//! What Z3 needs in order to be quick on strings: orders as regular expressions, and known lengths.
//!
//! A query over a few short strings can keep Z3 busy for minutes, and takes it milliseconds once their
//! lengths are fixed. So a query that is not answered at once is split into cases by length.

use rustc_hash::FxHashMap;

use super::Z3;
use super::string_unrolling::Unrolling;
use crate::error::StopReason;
use crate::oracle::{Answer, Oracle, Query};
use crate::term::{Expr, Id, Model, Op, StrOp, Ty, free_variables, post_order};
use crate::value::{LAST_CHARACTER, Val};

/// The effort of the whole query in the first round. It is four times as much in each later one.
const FIRST_EFFORT: u64 = 60;

/// Past this effort the query is left to Z3 whole.
const LAST_EFFORT: u64 = 1 << 22;

/// A case gets this many times the effort of the whole query, since it is far more likely to repay it.
const CASE_FACTOR: u64 = 32;

const CASES_PER_ROUND: usize = 24;

/// With more strings than this, there are too many cases to be of use.
const MOST_STRINGS: usize = 12;

/// What formulas say about lengths. Each model of a formula gives one of its shadow.
pub(super) struct Shadows {
    oracle: Z3,
    /// A string's shadow is its length.
    images: FxHashMap<Id, Expr>,
    /// How many of the asserted formulas `oracle` has the shadows of.
    told: usize,
}

impl Shadows {
    fn of(&mut self, formula: &Expr) -> Expr {
        let pending: Vec<&Expr> =
            post_order([formula], |node| *node.ty() != Ty::Regex && !self.images.contains_key(&node.id()))
                .collect();
        for node in pending {
            let image = self.cast(node);
            self.images.insert(node.id(), image);
        }
        self.image(formula)
    }

    fn image(&self, term: &Expr) -> Expr {
        self.images.get(&term.id()).unwrap_or(term).clone()
    }

    /// The shadow of a node whose arguments have theirs.
    fn cast(&mut self, node: &Expr) -> Expr {
        let args: Vec<Expr> = node.args().iter().map(|arg| self.image(arg)).collect();
        if *node.ty() == Ty::Text {
            return match (node.op(), node.value().and_then(Val::as_text)) {
                (_, Some(text)) => Expr::number(text.len()),
                (Op::Str(StrOp::Concat), _) => Expr::sum(args),
                (Op::Ite, _) => args[0].ite(&args[1], &args[2]),
                _ => {
                    let length = Expr::var("length", Ty::Int);
                    self.oracle.assert(&Expr::number(0).le(&length));
                    length
                }
            };
        }
        if !node.args().iter().any(|arg| matches!(arg.ty(), Ty::Text | Ty::Regex)) {
            return if args == node.args() {
                node.clone()
            } else {
                Expr::apply(node.op().clone(), args, node.ty().clone())
            };
        }
        let unknown = node.variable_like("unknown");
        match (node.op(), args.as_slice()) {
            (Op::Str(StrOp::Len), [length]) => length.clone(),
            (Op::Eq, [a, b]) if *node.args()[0].ty() == Ty::Text => unknown.and(&a.equals(b)),
            (Op::Str(StrOp::Contains), [whole, part])
            | (Op::Str(StrOp::PrefixOf | StrOp::SuffixOf), [part, whole]) => unknown.and(&part.le(whole)),
            _ => unknown,
        }
    }
}

impl Z3 {
    /// Takes turns between the whole query and its cases. It needs a query with no quantifier.
    pub(super) fn decide_by_lengths(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let mut strings = free_variables(self.asserted.iter().chain(query.given).chain(query.assumptions));
        strings.retain(|variable| *variable.ty() == Ty::Text);
        let mut refuted: Vec<Expr> = Vec::new();
        let mut effort = FIRST_EFFORT;
        while (1..=MOST_STRINGS).contains(&strings.len()) && effort < query.effort.unwrap_or(LAST_EFFORT) {
            let mut answer = self.decide(&Query { effort: Some(effort), ..*query })?;
            if matches!(answer, Answer::GaveUp) {
                let each = Query { effort: Some(effort * CASE_FACTOR), ..*query };
                answer = self.try_cases(&each, &strings, &mut refuted)?;
            }
            if !matches!(answer, Answer::GaveUp) {
                return Ok(answer);
            }
            effort *= 4;
        }
        self.decide(query)
    }

    /// `refuted` has the negation of each case that holds no model, in the shadows' terms.
    fn try_cases(
        &mut self,
        query: &Query<'_>,
        strings: &[Expr],
        refuted: &mut Vec<Expr>,
    ) -> Result<Answer, StopReason> {
        for _ in 0..CASES_PER_ROUND {
            let shadows = self.shadows();
            let lengths: Vec<Expr> = strings.iter().map(|string| shadows.of(string)).collect();
            let mut open = refuted.clone();
            open.extend(query.given.iter().chain(query.assumptions).map(|formula| shadows.of(formula)));
            let answer = shadows.oracle.decide(&Query { given: &open, assumptions: &[], ..*query })?;
            let model: Model = match answer {
                Answer::Sat(model) => model,
                Answer::Unsat(_) => return Ok(Answer::Unsat((0..query.assumptions.len()).collect())),
                Answer::GaveUp => break,
            };
            let value =
                |length: &Expr| model.get(length).map_or(Some(0), |value| value.as_number()?.to_usize());
            let Some(values) = lengths.iter().map(value).collect::<Option<Vec<usize>>>() else { break };
            match self.try_case(query, strings, &values)? {
                Answer::Unsat(_) => refuted.push(all_equal(lengths, &values).not()),
                answer => return Ok(answer),
            }
        }
        Ok(Answer::GaveUp)
    }

    /// The query with strings of these lengths: in arithmetic if it can be said so, which is quicker still.
    fn try_case(
        &mut self,
        query: &Query<'_>,
        strings: &[Expr],
        lengths: &[usize],
    ) -> Result<Answer, StopReason> {
        let whole = Expr::all(self.asserted.iter().chain(query.given).chain(query.assumptions).cloned());
        let Some((unrolling, spelled)) =
            Unrolling::of(&whole, strings, lengths, &self.printer.names.signature)
        else {
            let terms = strings.iter().map(|string| string.convert(Op::Str(StrOp::Len), Ty::Int));
            let given = [query.given, &[all_equal(terms, lengths)]].concat();
            return self.decide(&Query { given: &given, ..*query });
        };
        // The shadows that this oracle holds exclude no model.
        Ok(match self.shadows().oracle.decide(&Query { given: &[spelled], assumptions: &[], ..*query })? {
            Answer::Sat(model) => Answer::Sat(unrolling.read(model)),
            answer => answer,
        })
    }

    /// With those of all that has been asserted.
    fn shadows(&mut self) -> &mut Shadows {
        let shadows = self.shadows.get_or_insert_with(|| {
            let oracle = Z3::new(self.printer.names.signature.clone());
            Box::new(Shadows { oracle, images: FxHashMap::default(), told: 0 })
        });
        for formula in &self.asserted[shadows.told..] {
            let shadow = shadows.of(formula);
            shadows.oracle.assert(&shadow);
        }
        shadows.told = self.asserted.len();
        shadows
    }
}

fn all_equal(terms: impl IntoIterator<Item = Expr>, values: &[usize]) -> Expr {
    Expr::all(terms.into_iter().zip(values).map(|(term, &value)| term.equals(&Expr::number(value))))
}

/// Z3 is far quicker with regular expressions than with `str.<` against a constant.
///
/// "Below" is written as "not above", so that a front's "not below" needs no complement.
pub(super) fn order_as_regex(node: Expr) -> Expr {
    let (Op::Str(op @ (StrOp::Lt | StrOp::Le)), [left, right]) = (node.op(), node.args()) else {
        return node;
    };
    match (left.value().and_then(Val::as_text), right.value().and_then(Val::as_text)) {
        (Some(limit), _) => is_above(right, limit, *op == StrOp::Lt),
        (_, Some(limit)) => is_above(left, limit, *op == StrOp::Le).not(),
        _ => sinks(left, right).unwrap_or(node),
    }
}

/// `longer < text`, if `longer` is one letter and then `text`: the first other letter of `text` is greater.
fn sinks(longer: &Expr, text: &Expr) -> Option<Expr> {
    let (Op::Str(StrOp::Concat), [first, rest]) = (longer.op(), longer.args()) else { return None };
    let &[letter] = first.value()?.as_text()? else { return None };
    (rest == text && letter < LAST_CHARACTER).then(|| {
        let run = Expr::regex(StrOp::Star, vec![Expr::letters(letter, letter)]);
        text.matches(&Expr::regex(
            StrOp::Sequence,
            vec![run, Expr::letters(letter + 1, LAST_CHARACTER), Expr::any_text()],
        ))
    })
}

/// That `term` leaves `limit` at a greater character, or else extends it.
fn is_above(term: &Expr, limit: &[u32], strictly: bool) -> Expr {
    let goes_on = |place: usize, least: Option<u32>| {
        let prefix = Expr::regex(StrOp::Word, vec![Expr::text(&limit[..place])]);
        let next = least.map(|least| Expr::letters(least, LAST_CHARACTER));
        let parts = [prefix].into_iter().chain(next).chain([Expr::any_text()]);
        term.matches(&Expr::regex(StrOp::Sequence, parts.collect()))
    };
    let departures = (0..limit.len())
        .filter(|&place| limit[place] < LAST_CHARACTER)
        .map(|place| goes_on(place, Some(limit[place] + 1)));
    Expr::any(departures.chain([goes_on(limit.len(), strictly.then_some(0))]))
}
