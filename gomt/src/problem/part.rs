//! One problem as a part of another.

use std::sync::Arc;

use super::{Builder, Constraint, Problem, Values};
use crate::error::Error;
use crate::term::{Expr, Substitution};

impl Builder {
    /// A copy of `problem`, with variables of its own and all its constraints. It gives their terms.
    ///
    /// Its labels gain the path `name`, as in `spare.power`. Its objective is not optimized, though
    /// the `where` constraints of that hold, and its strategy is left out.
    ///
    /// ```
    /// use gomt::prelude::*;
    /// use gomt::{Builder, Objective};
    ///
    /// gomt! {
    ///     pub problem Shelf(width: i64) {
    ///         var books: i64 in 0..=9;
    ///         require "width": 3 * books <= width;
    ///     }
    /// }
    /// let mut model = Builder::new();
    /// let shelves = vec![model.part("low", &Shelf::problem(10)), model.part("high", &Shelf::problem(7))];
    /// model.objective(Objective::maximize(&shelves[0].books + &shelves[1].books));
    ///
    /// let best = model.build::<Vec<Shelf>>(shelves).solve()?.optimum()?;
    /// assert_eq!((best[0].books, best[1].books), (3, 2));
    /// # Ok::<(), gomt::Error>(())
    /// ```
    pub fn part<V: Values>(&mut self, name: &str, problem: &Problem<V>) -> V::Vars {
        let part = &problem.spec;
        let path = |label: &str| Arc::<str>::from(format!("{name}.{label}"));
        let copies: Vec<Expr> =
            part.variables.iter().map(|own| own.variable_like(&path(own.name()))).collect();
        let mut copy = Substitution::new(part.variables.iter().zip(copies.iter().cloned()));
        self.fresh.variables.extend(copies);
        // With no objective there are no copies for a `boxed`, so a named member means its own term.
        for (stand_in, term) in &part.stand_ins {
            let meaning = copy.apply(term);
            copy.insert(stand_in, meaning);
        }

        let of_goal = part.goal.iter().flat_map(|goal| goal.conditions_as_part()).collect::<Vec<_>>();
        for Constraint { label, formula } in part.constraints.iter().chain(&of_goal) {
            let (label, formula) = (label.as_deref().map(path), copy.apply(formula));
            self.spec.constraints.push(Constraint { label, formula });
        }
        self.spec.keyed_labels.extend(part.keyed_labels.iter().map(|pair| (path(&pair.0), path(&pair.1))));

        let of_goal = part.goal.as_ref().and_then(|goal| goal.check().err()).map(|fault| (None, fault));
        for (label, mut fault) in part.faults.iter().cloned().chain(of_goal) {
            if let Error::Invalid { statement, .. } = &mut fault {
                *statement = path(statement).to_string();
            }
            self.spec.faults.push((label.as_deref().map(path), fault));
        }
        if !part.signature.sorts.is_empty() || !part.signature.functions.is_empty() {
            let cause = "a script that declares sorts or functions cannot be a part";
            self.spec.faults.push((None, Error::invalid(name, cause)));
        }
        V::copied(&problem.vars, &mut Copier(&mut copy))
    }
}

/// Puts the terms of a part in the variables of its copy.
pub struct Copier<'a>(pub(crate) &'a mut Substitution);
