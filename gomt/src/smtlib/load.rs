//! A script as a [`Problem`].

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::ops::Deref;
use std::sync::Arc;

use super::input::{Commands, Piece};
use super::options::ScriptOptions;
use super::request::Request;
use super::statements::{Assertion, Statements};
use crate::error::Error;
use crate::problem::{Copier, Problem, Reader, Values, Writer};
use crate::syntax::{Lexer, Parsed};
use crate::term::{Expr, Sort, Term};
use crate::value::{Map, Value};

/// The values of a script's constants, by name and in the order declared.
#[derive(Clone, Debug, PartialEq)]
pub struct Constants(Map<String, Value>);

impl Deref for Constants {
    type Target = Map<String, Value>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// A script's constants as terms, which [`Problem::vars`] gives.
#[derive(Clone)]
pub struct Declarations(pub(crate) Map<String, Expr>);

impl Declarations {
    /// The constant `name`, if there is one and its sort is `S`.
    #[must_use]
    pub fn get<S: Sort>(&self, name: &str) -> Option<Term<S::Base>> {
        let constant = self.0.get(name.to_owned())?;
        (constant.ty() == S::fresh(name, &mut Default::default()).expr.ty())
            .then(|| Term::from_expr(constant.clone()))
    }
}

impl Debug for Declarations {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.keys()).finish()
    }
}

impl Values for Constants {
    type Vars = Declarations;

    fn read(vars: &Declarations, _: &str, reader: &mut Reader<'_>) -> Result<Self, Error> {
        let values = vars.0.values().map(|constant| reader.value(constant));
        Ok(Self(vars.0.with_values(values.collect::<Result<_, _>>()?)))
    }

    fn copied(vars: &Declarations, copier: &mut Copier<'_>) -> Declarations {
        Declarations(vars.0.with_values(vars.0.values().map(|constant| copier.0.apply(constant)).collect()))
    }

    fn write(&self, vars: &Declarations, _: &str, writer: &mut Writer) {
        for (name, constant) in vars.0.iter() {
            match self.0.get(name.clone()) {
                Some(value) => writer.untyped(name, constant, value),
                None => writer.misfit(name, "the plan has no value for it"),
            }
        }
    }

    fn rows(&self) -> Vec<(String, &dyn Debug)> {
        self.0.iter().map(|(name, value)| (name.clone(), value as &dyn Debug)).collect()
    }
}

/// The problem that a script poses at its first `check-sat` or `optimize-sat`, or else at its end.
///
/// An assertion's label is its `:named` name, or else its line, as in `line 3`.
///
/// ```
/// use gomt::prelude::*;
///
/// let mut problem = gomt::smtlib::load("(declare-const x Int) (assert (< (* 3 x) 20)) (maximize x)")?;
/// assert_eq!(problem.solve()?.optimum()?.objective().to_string(), "6");
///
/// let x = problem.vars().get::<Int>("x").expect("x is an Int");
/// problem.require(term!(x % 4 == 0));
/// assert_eq!(problem.solve()?.optimum()?.eval(&x)?, 4);
/// # Ok::<(), gomt::Error>(())
/// ```
///
/// # Errors
/// [`Error::Syntax`], with the line, column and cause of the first mistake.
pub fn load(script: impl AsRef<[u8]>) -> Result<Problem<Constants>, Error> {
    let mut commands = Commands::new(script.as_ref());
    let (mut statements, mut options) = (Statements::quoting(), ScriptOptions::default());
    let request = loop {
        // Reading from memory does not fail.
        match commands.next().unwrap_or(Piece::End) {
            Piece::End => break None,
            Piece::Refused(error) => return Err(error),
            Piece::Command => {}
        }
        let flow =
            command(&mut Lexer::new(&commands.text), commands.place.line, &mut statements, &mut options);
        if let ControlFlow::Break(request) = flow.map_err(|fault| commands.locate(fault))? {
            break request;
        }
    };
    let (goal, assumptions) = request.map_or_else(
        || (statements.objectives.of_check(options.priority).0, Vec::new()),
        |request| (request.goal, request.assumptions),
    );
    let label = |assertion: &Assertion| {
        assertion.name.clone().or_else(|| Some(format!("line {}", assertion.line).into()))
    };
    let spec = statements.spec(goal, &assumptions, label);
    let constants =
        statements.constants.iter().map(|constant| (constant.name().to_owned(), constant.clone()));
    Ok(Problem { spec: Arc::new(spec), vars: Arc::new(Declarations(constants.collect())) })
}

/// Reading ends at the first check, or at `(exit)`.
fn command(
    lexer: &mut Lexer<'_>,
    line: usize,
    statements: &mut Statements,
    options: &mut ScriptOptions,
) -> Parsed<ControlFlow<Option<Request>>> {
    lexer.open()?;
    let name = lexer.symbol()?;
    if statements.state(name, lexer, line)?.is_some() {
        return Ok(ControlFlow::Continue(()));
    }
    match name {
        b"exit" => return Ok(ControlFlow::Break(None)),
        b"set-option" => options.set(lexer, statements)?,
        b"reset" => {
            *statements = Statements::quoting();
            options.reset();
        }
        b"set-logic" | b"set-info" | b"echo" | [b'g', b'e', b't', b'-', ..] => {
            drop(lexer.until_close(Lexer::skip)?)
        }
        _ => {
            let request = Request::read(name, lexer, statements, options.priority)?;
            return if request.is_some() {
                Ok(ControlFlow::Break(request))
            } else {
                lexer.expected("a command")
            };
        }
    }
    Ok(ControlFlow::Continue(()))
}
