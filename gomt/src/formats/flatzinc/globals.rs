//! The global constraints that gomt's MiniZinc library keeps whole.
//!
//! FlatZinc has no options and no index sets. So a `gomt_` form takes presences before its starts,
//! or an array's first index after it. The `fzn_` forms have all present, and count from 1.

use super::argument::{Argument, Checked, common_length};
use super::scope::Scope;
use crate::term::{Expr, Global};
use crate::value::Real;

impl Scope<'_> {
    /// `name` is without its prefix.
    pub(super) fn global(&mut self, name: &str, arguments: &[Argument<'_>]) -> Checked<Option<Expr>> {
        let (name, presences, arguments) = match (name.strip_suffix("_opt"), arguments) {
            (Some(name @ ("cumulative" | "disjunctive" | "disjunctive_strict")), [presences, rest @ ..]) => {
                (name, Some(presences.each(Argument::boolean)?), rest)
            }
            _ => (name, None, arguments),
        };
        let one = Argument::Term(Expr::number(1));
        Ok(Some(match (name, arguments) {
            ("all_different_int", [terms]) => Expr::distinct(terms.each(Argument::integer)?),
            ("cumulative", [starts, durations, demands, capacity]) => {
                let mut columns = columns(presences, &[starts, durations, demands])?;
                if columns[0].is_empty() {
                    return Ok(Some(Expr::bool(true)));
                }
                columns.push(vec![capacity.integer()?]);
                Expr::global(Global::Cumulative, columns.concat())
            }
            ("disjunctive" | "disjunctive_strict", [starts, durations]) => {
                let mut columns = columns(presences, &[starts, durations])?;
                let signs = Expr::all(columns[2].iter().map(|duration| self.is_at_least(duration, 0)));
                if name == "disjunctive" {
                    // A task of no duration may lie anywhere, as an absent one may.
                    let lasts =
                        |(presence, duration): (&Expr, &Expr)| presence.and(&self.is_at_least(duration, 1));
                    columns[0] = columns[0].iter().zip(&columns[2]).map(lasts).collect();
                }
                signs.and(&Expr::global(Global::NoOverlap, columns.concat()))
            }
            ("diffn" | "diffn_nonstrict", [xs, ys, widths, heights]) => {
                let mut columns = columns(None, &[xs, ys, widths, heights])?;
                if name == "diffn_nonstrict" {
                    let has_area = |(width, height): (&Expr, &Expr)| {
                        self.is_not_zero(width).and(&self.is_not_zero(height))
                    };
                    columns[0] = columns[3].iter().zip(&columns[4]).map(has_area).collect();
                }
                Expr::global(Global::NoOverlap2d, columns.concat())
            }
            ("circuit" | "subcircuit", [successors, first @ ..]) if first.len() < 2 => {
                let successors = from_zero(successors, first.first().unwrap_or(&one))?;
                let is_visited = |(node, next): (usize, &Expr)| {
                    if name == "circuit" { Expr::bool(true) } else { next.equals(&Expr::number(node)).not() }
                };
                let presences = successors.iter().enumerate().map(is_visited).collect();
                Expr::global(Global::Circuit, [presences, successors].concat())
            }
            ("inverse", [f, g]) => inverse(from_zero(f, &one)?, from_zero(g, &one)?),
            ("inverse", [f, first_of_f, g, first_of_g]) => {
                inverse(from_zero(f, first_of_g)?, from_zero(g, first_of_f)?)
            }
            ("table_int", [terms, rows]) => {
                table(terms.each(Argument::integer)?, rows.each(Argument::integer)?)?
            }
            ("table_bool", [terms, rows]) => {
                table(terms.each(Argument::boolean)?, rows.each(Argument::boolean)?)?
            }
            ("regular" | "regular_set" | "regular_nfa", [word, states, symbols, next, start, accepting]) => {
                let rule = self.transitions(states.count()?, symbols, next.array()?)?;
                let accepting: Vec<Expr> =
                    accepting.fixed_set()?.elements()?.into_iter().map(Expr::number).collect();
                let (word, start) = (word.each(Argument::integer)?, vec![Expr::number(start.count()?)]);
                let global = Global::Automaton { length: word.len(), accepting: accepting.len() };
                Expr::global(global, [word, start, accepting, rule].concat())
            }
            _ => return Ok(None),
        }))
    }

    /// A constant where the domain settles it, so that a task which is always there is known to be.
    fn is_at_least(&self, term: &Expr, least: i64) -> Expr {
        if self.bounds(term).is_some_and(|(low, _)| *low >= least) {
            Expr::bool(true)
        } else {
            Expr::number(least).le(term)
        }
    }

    fn is_not_zero(&self, term: &Expr) -> Expr {
        let is_positive = self.is_at_least(term, 1);
        if is_positive.as_bool() == Some(true) { is_positive } else { term.equals(&Expr::number(0)).not() }
    }

    /// The triples of a table by state and symbol, whose cells are states or sets of them. The state 0 fails.
    fn transitions(
        &mut self,
        states: usize,
        symbols: &Argument<'_>,
        cells: &[Argument<'_>],
    ) -> Checked<Vec<Expr>> {
        let symbols = match symbols {
            Argument::FixedSet(symbols) => symbols.elements()?,
            count => (1..).take(count.count()?.min(cells.len() + 1)).collect(),
        };
        if states.checked_mul(symbols.len()) != Some(cells.len()) {
            return Err("expected a transition for each state and symbol".to_owned());
        }
        let mut triples = Vec::new();
        for (place, cell) in cells.iter().enumerate() {
            let (from, symbol) = (1 + place / symbols.len(), symbols[place % symbols.len()]);
            let targets: Vec<Real> = match cell {
                Argument::FixedSet(targets) => targets.elements()?.into_iter().map(Real::from).collect(),
                target => vec![target.count()?.into()],
            };
            for to in targets.into_iter().filter(|to| *to >= 1 && *to <= states) {
                triples.extend([from.into(), symbol.into(), to].map(|number| self.draft.number(number)));
            }
        }
        Ok(triples)
    }
}

/// The presences, all true unless they are given, and then the arrays of integers.
fn columns(presences: Option<Vec<Expr>>, arrays: &[&Argument<'_>]) -> Checked<Vec<Vec<Expr>>> {
    let mut columns =
        arrays.iter().map(|array| array.each(Argument::integer)).collect::<Checked<Vec<_>>>()?;
    columns.insert(0, presences.unwrap_or_else(|| vec![Expr::bool(true); columns[0].len()]));
    common_length(columns.iter().map(Vec::len))?;
    Ok(columns)
}

fn from_zero(indices: &Argument<'_>, first: &Argument<'_>) -> Checked<Vec<Expr>> {
    let shift = first.integer()?.negated();
    indices.each(|index| Ok(index.integer()?.plus(&shift)))
}

fn inverse(f: Vec<Expr>, g: Vec<Expr>) -> Expr {
    if f.len() == g.len() {
        Expr::global(Global::Inverse(f.len()), [f, g].concat())
    } else {
        Expr::bool(false)
    }
}

fn table(terms: Vec<Expr>, cells: Vec<Expr>) -> Checked<Expr> {
    match terms.len() {
        0 => Ok(Expr::bool(true)),
        width if cells.len().is_multiple_of(width) => {
            Ok(Expr::global(Global::Allowed(width), [terms, cells].concat()))
        }
        width => Err(format!("expected rows of {width} values")),
    }
}
