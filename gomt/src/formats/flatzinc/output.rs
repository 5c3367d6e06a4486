//! The variables and arrays that a FlatZinc model asks to be shown.

use super::argument::{Argument, Checked};
use super::sets::Members;
use crate::term::Expr;

#[derive(Clone)]
pub(in crate::formats) struct Output {
    pub name: String,
    /// For an array, its index sets as they print. JSON may give none.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command prints"))]
    index_sets: Vec<String>,
    is_array: bool,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command prints"))]
    is_float: bool,
    cells: Vec<Cell>,
}

#[derive(Clone)]
enum Cell {
    Term(Expr),
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command prints"))]
    Set(Members),
}

impl Output {
    /// `annotations` are those of its declaration, where `output_array` has the index sets.
    pub(super) fn new(
        name: &str,
        value: &Argument<'_>,
        is_float: bool,
        annotations: &[Argument<'_>],
    ) -> Checked<Self> {
        let cell = |item: &Argument<'_>| item.scalar().map(Cell::Term).or_else(|_| item.set().map(Cell::Set));
        let index_set = |set: &Argument<'_>| {
            Ok(set
                .fixed_set()?
                .hull()
                .map_or_else(|| "1..0".to_owned(), |(low, high)| format!("{low}..{high}")))
        };
        let index_sets = annotations.iter().find_map(|annotation| match annotation {
            Argument::Annotation("output_array", arguments) => Some(arguments.first()?.each(index_set)),
            _ => None,
        });
        let is_array = value.array().is_ok();
        let cells = if is_array { value.each(cell)? } else { vec![cell(value)?] };
        Ok(Self {
            name: name.to_owned(),
            index_sets: index_sets.transpose()?.unwrap_or_default(),
            is_array,
            is_float,
            cells,
        })
    }

    /// An array is a tuple. A set is no term.
    pub fn term(&self) -> Option<Expr> {
        let term = |cell: &Cell| if let Cell::Term(term) = cell { Some(term.clone()) } else { None };
        let mut terms: Vec<Expr> = self.cells.iter().map(term).collect::<Option<_>>()?;
        if self.is_array { Some(Expr::tuple(terms)) } else { terms.pop() }
    }
}

#[cfg(feature = "cli")]
mod printing {
    use serde_json::{Value as Json, json};

    use super::{Cell, Members, Output};
    use crate::formats::answer::{holds, value_in};
    use crate::term::{Expr, Model, Ty};

    fn elements(members: &Members, model: &Model) -> Vec<String> {
        members.0.iter().filter(|member| holds(&member.1, model)).map(|member| member.0.to_string()).collect()
    }

    impl Output {
        pub fn variables(&self) -> Vec<Expr> {
            let terms = self.cells.iter().flat_map(|cell| match cell {
                Cell::Term(term) => vec![term.clone()],
                Cell::Set(members) => members.0.iter().map(|member| member.1.clone()).collect(),
            });
            terms.filter(Expr::is_var).collect()
        }

        /// As in `x = array1d(1..2, [5, 7]);`.
        pub fn assignment(&self, model: &Model) -> String {
            let text = |cell: &Cell| match cell {
                Cell::Term(term) if self.is_float || *term.ty() == Ty::Real => {
                    format!("{:?}", value_in(term, model).to_f64())
                }
                Cell::Term(term) => value_in(term, model).to_string(),
                Cell::Set(members) => format!("{{{}}}", elements(members, model).join(",")),
            };
            let (name, cells) = (&self.name, self.cells.iter().map(text).collect::<Vec<_>>().join(", "));
            match self.index_sets.len() {
                _ if !self.is_array => format!("{name} = {cells};"),
                0 => format!("{name} = [{cells}];"),
                count => format!("{name} = array{count}d({}, [{cells}]);", self.index_sets.join(", ")),
            }
        }

        /// An array is a flat list, and a set the list of its elements.
        pub fn json(&self, model: &Model) -> Json {
            let mut cells = self.cells.iter().map(|cell| match cell {
                Cell::Term(term) if *term.ty() == Ty::Bool => json!(holds(term, model)),
                Cell::Term(term) => json!(value_in(term, model).to_string()),
                Cell::Set(members) => json!(elements(members, model)),
            });
            if self.is_array { cells.collect() } else { cells.next().unwrap_or_default() }
        }
    }
}
