//! Linear and mixed-integer programs, as MPS and LP files state them.

mod lp;
mod lp_lexer;
mod mps;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use lp::read as read_lp;
pub(super) use mps::read as read_mps;

use super::draft::Draft;
use super::source::{Parsed, fail, legible};
use crate::term::Expr;
use crate::value::{Int, Real};

/// A bound or a right side.
#[derive(Clone)]
enum Extended {
    NegativeInfinity,
    Finite(Real),
    Infinity,
}

impl Extended {
    /// As in HiGHS and SCIP, a limit is infinite from 10²⁰ on.
    fn new(number: Real) -> Self {
        match number.to_f64() {
            1e20.. => Self::Infinity,
            ..=-1e20 => Self::NegativeInfinity,
            _ => Self::Finite(number),
        }
    }

    fn is_infinity(word: &str) -> bool {
        word.eq_ignore_ascii_case("inf") || word.eq_ignore_ascii_case("infinity")
    }

    fn plus(&self, amount: &Real) -> Self {
        if let Self::Finite(number) = self { Self::Finite(number + amount) } else { self.clone() }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Sense {
    AtMost,
    AtLeast,
    Equal,
}

/// `None` is a limit that the file does not state.
#[derive(Default)]
struct Range {
    lower: Option<Extended>,
    upper: Option<Extended>,
}

impl Range {
    fn limit(&mut self, sense: Sense, limit: Extended) {
        if sense != Sense::AtMost {
            self.lower = Some(limit.clone());
        }
        if sense != Sense::AtLeast {
            self.upper = Some(limit);
        }
    }

    fn holds(&self, term: &Expr, draft: &mut Draft) -> Expr {
        use Extended::{Finite, Infinity, NegativeInfinity};
        let mut finite = |limit: &Option<Extended>| match limit {
            Some(Finite(number)) => Some(draft.number(number.clone())),
            _ => None,
        };
        match (finite(&self.lower), finite(&self.upper)) {
            _ if matches!(self.lower, Some(Infinity)) => Expr::bool(false),
            _ if matches!(self.upper, Some(NegativeInfinity)) => Expr::bool(false),
            (Some(lower), Some(upper)) if lower == upper => term.equals(&upper),
            (lower, upper) => Expr::all(
                lower
                    .map(|lower| lower.le(term).mirrored())
                    .into_iter()
                    .chain(upper.map(|upper| term.le(&upper))),
            ),
        }
    }
}

#[derive(Default)]
struct Column<'a> {
    name: &'a str,
    /// The lower bound is 0 unless it is stated.
    bounds: Range,
    is_integer: bool,
    /// Whether it may also be 0, whatever its bounds.
    is_semi: bool,
}

/// Columns with their coefficients.
type Terms = Vec<(usize, Real)>;

#[derive(Default)]
struct Row {
    name: String,
    terms: Terms,
    range: Range,
    /// It binds only if this column is 1 (`true`) or 0.
    indicator: Option<(usize, bool)>,
}

/// At most `order` of the members are not zero, and those are neighbours by weight.
struct SpecialOrderedSet {
    name: String,
    order: usize,
    members: Terms,
}

#[derive(Default)]
struct Program<'a> {
    columns: Vec<Column<'a>>,
    places: FxHashMap<&'a str, usize>,
    rows: Vec<Row>,
    sets: Vec<SpecialOrderedSet>,
    objective_name: Option<&'a str>,
    objective: Terms,
    offset: Real,
    maximizes: bool,
    notes: Vec<String>,
}

fn refuse_quadratic<T>(place: &str, what: &str) -> Parsed<T> {
    fail(place, format!("{what} is not read: only linear programs are"))
}

impl<'a> Program<'a> {
    /// The place of the column, which its first mention makes.
    fn column(&mut self, name: &'a str) -> Parsed<usize> {
        if let Some(&place) = self.places.get(name) {
            return Ok(place);
        }
        self.places.insert(legible(name)?, self.columns.len());
        self.columns.push(Column { name, ..Column::default() });
        Ok(self.columns.len() - 1)
    }

    fn into_draft(self) -> Draft {
        let mut draft = Draft::default();
        draft.notes = self.notes;
        let row_names: FxHashSet<&str> = self.rows.iter().map(|row| row.name.as_str()).collect();
        let variables: Vec<Expr> = (self.columns.into_iter())
            .map(|column| {
                let is_ambiguous = row_names.contains(column.name);
                column.declare(&mut draft, is_ambiguous)
            })
            .collect();
        let sum = |terms: Terms, draft: &mut Draft| {
            Expr::sum(
                terms.into_iter().map(|(column, factor)| draft.scaled(factor, &variables[column])).collect(),
            )
        };
        for row in self.rows {
            let mut formula = row.range.holds(&sum(row.terms, &mut draft), &mut draft);
            if let Some((column, value)) = row.indicator {
                formula = variables[column].equals(&draft.number(u8::from(value).into())).implies(&formula);
            }
            draft.require(&row.name, formula);
        }
        for mut set in self.sets {
            set.members.sort_by(|a, b| a.1.cmp(&b.1));
            let members = set.members.iter().map(|member| &variables[member.0]);
            draft.require(&set.name, are_adjacent_nonzeros(members, set.order));
        }
        let objective = sum(self.objective, &mut draft).plus(&Expr::number(self.offset));
        draft.optimize(self.objective_name.unwrap_or("objective"), objective, self.maximizes);
        draft
    }
}

impl Column<'_> {
    /// The label of its bounds is its name, unless a row has that too.
    fn declare(mut self, draft: &mut Draft, is_ambiguous: bool) -> Expr {
        let name = self.name;
        let variable =
            if self.is_integer { draft.variable::<Int>(name) } else { draft.variable::<Real>(name) };
        if let (None, Some(Extended::Finite(upper))) = (&self.bounds.lower, &self.bounds.upper)
            && upper.is_negative()
        {
            draft.notes.push(format!(
                "`{name}` has the negative upper bound {upper} and no lower bound, which is then 0; \
                 state a lower bound to let it be negative"
            ));
        }
        self.bounds.lower.get_or_insert(Extended::Finite(Real::ZERO));
        let mut formula = self.bounds.holds(&variable, draft);
        if self.is_semi {
            // The bounds that hold either way are stated by themselves, for the relaxation.
            let widened = |limit: Option<Extended>, outer: fn(Real, Real) -> Real| match limit {
                Some(Extended::Finite(limit)) => Some(Extended::Finite(outer(limit, Real::ZERO))),
                _ => None,
            };
            let (lower, upper) =
                (widened(self.bounds.lower, Real::min), widened(self.bounds.upper, Real::max));
            let is_zero = variable.equals(&Expr::number(0));
            formula = Range { lower, upper }.holds(&variable, draft).and(&is_zero.or(&formula));
        }
        if is_ambiguous {
            draft.require(&format!("the bounds of {name}"), formula);
        } else {
            draft.require(name, formula);
        }
        variable
    }
}

/// At most `most` are not zero, and they form one run.
fn are_adjacent_nonzeros<'a>(members: impl Iterator<Item = &'a Expr>, most: usize) -> Expr {
    let zero = Expr::number(0);
    let nonzeros: Vec<Expr> = members.map(|member| member.equals(&zero).not()).collect();
    let at_most = |conditions: &[Expr], most: usize| {
        Expr::sum(conditions.iter().map(Expr::indicator).collect()).le(&Expr::number(most))
    };
    if most == 1 {
        return at_most(&nonzeros, 1);
    }
    let later_starts = nonzeros.windows(2).map(|pair| pair[0].not().and(&pair[1]));
    let starts: Vec<Expr> = nonzeros.first().cloned().into_iter().chain(later_starts).collect();
    at_most(&nonzeros, most).and(&at_most(&starts, 1))
}
