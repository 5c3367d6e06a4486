//! SMT-LIB's own functions, and Z3's additions: checks their sorts and builds their terms.

mod arithmetic;
mod arrays;
mod bits;
mod floats;
mod sequences;
mod strings;

pub(super) use arrays::elements;
pub(super) use bits::BIT_OPERATORS;
pub(super) use floats::{FLOAT_OPERATORS, ROUNDING_MODES};
pub(super) use sequences::SEQUENCE_OPERATORS;
pub(super) use strings::STRING_OPERATORS;

use super::Scope;
use crate::term::{Expr, Ty};

/// What stands first in an application.
#[derive(Default)]
pub(crate) struct Head<'a> {
    pub name: &'a [u8],
    pub indices: Vec<&'a [u8]>,
    /// From `(as name sort)`.
    pub sort: Option<Ty>,
}

impl<'a> Head<'a> {
    pub fn named(name: &'a [u8]) -> Self {
        Self { name, ..Self::default() }
    }
}

struct Call<'a> {
    scope: &'a Scope,
    head: &'a Head<'a>,
    name: &'a str,
    args: Vec<Expr>,
}

/// `Ok(None)` means that the name is not of that theory.
type Built = Result<Option<Expr>, String>;

/// `None` if there is no such function.
pub(super) fn apply(scope: &Scope, head: &Head<'_>, args: Vec<Expr>) -> Option<Result<Expr, String>> {
    let call = Call { scope, head, name: str::from_utf8(head.name).ok()?, args };
    let theories: [fn(&Call<'_>) -> Built; 7] = [
        core,
        arithmetic::build,
        bits::build,
        arrays::build,
        sequences::build,
        strings::build,
        floats::build,
    ];
    theories.iter().find_map(|build| build(&call).transpose())
}

/// The terms in one sort; numbers and `Bool`s mix, as in Z3.
pub(super) fn alike(scope: &Scope, terms: &[Expr]) -> Result<Vec<Expr>, String> {
    let has = |ty: Ty| terms.iter().any(|term| *term.ty() == ty).then_some(ty);
    let is_numeric = terms.iter().all(|term| matches!(term.ty(), Ty::Bool | Ty::Int | Ty::Real));
    let common = has(Ty::Real).or_else(|| has(Ty::Int)).filter(|_| is_numeric);
    terms.iter().map(|term| scope.coerce(term, common.as_ref().unwrap_or(terms[0].ty()))).collect()
}

impl Call<'_> {
    fn at_least(&self, count: usize) -> Result<(), String> {
        if self.args.len() >= count {
            Ok(())
        } else {
            Err(format!("it takes at least {count} arguments, not {}", self.args.len()))
        }
    }

    fn exactly(&self, count: usize) -> Result<(), String> {
        if self.args.len() == count {
            Ok(())
        } else {
            Err(format!("it takes {count} arguments, not {}", self.args.len()))
        }
    }

    /// The arguments, which must be of these sorts.
    fn of_sorts(&self, sorts: &[Ty]) -> Result<Vec<Expr>, String> {
        self.exactly(sorts.len())?;
        self.args.iter().zip(sorts).map(|(arg, ty)| self.scope.coerce(arg, ty)).collect()
    }

    /// At least `count` arguments, all of one given sort.
    fn all_of(&self, ty: &Ty, count: usize) -> Result<Vec<Expr>, String> {
        self.at_least(count)?;
        self.args.iter().map(|arg| self.scope.coerce(arg, ty)).collect()
    }

    fn wrong_sort<T>(&self, wanted: &str, found: &Expr) -> Result<T, String> {
        Err(format!("expected {wanted}, found a term of sort {}", self.scope.show(found.ty())))
    }

    fn indices<const N: usize>(&self) -> Result<[u32; N], String> {
        let numbers: Option<Vec<u32>> =
            self.head.indices.iter().map(|index| str::from_utf8(index).ok()?.parse().ok()).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| format!("it needs {N} small whole numbers as indices"))
    }
}

/// That `relate` holds between each term and the next.
fn chain(terms: &[Expr], relate: impl Fn(&Expr, &Expr) -> Expr) -> Expr {
    Expr::all(terms.windows(2).map(|pair| relate(&pair[0], &pair[1])))
}

/// For one or more terms.
fn fold_left(terms: &[Expr], join: impl Fn(&Expr, &Expr) -> Expr) -> Expr {
    terms[1..].iter().fold(terms[0].clone(), |left, right| join(&left, right))
}

fn core(call: &Call<'_>) -> Built {
    let compared = || {
        call.at_least(if call.name == "distinct" { 1 } else { 2 })
            .and_then(|()| alike(call.scope, &call.args))
    };
    Ok(Some(match call.name {
        "true" | "false" => call.exactly(0).map(|()| Expr::bool(call.name == "true"))?,
        "not" => call.of_sorts(&[Ty::Bool])?[0].not(),
        "and" => Expr::all(call.all_of(&Ty::Bool, 0)?),
        "or" => Expr::any(call.all_of(&Ty::Bool, 0)?),
        "xor" => fold_left(&call.all_of(&Ty::Bool, 1)?, |a, b| a.equals(b).not()),
        "=>" | "implies" => {
            let parts = call.all_of(&Ty::Bool, 2)?;
            Expr::any(
                parts
                    .iter()
                    .enumerate()
                    .map(|(place, part)| if place + 1 < parts.len() { part.not() } else { part.clone() }),
            )
        }
        "iff" => chain(&call.all_of(&Ty::Bool, 2)?, Expr::equals),
        "=" => chain(&compared()?, Expr::equals),
        "distinct" => Expr::distinct(compared()?),
        "ite" | "if" => {
            call.exactly(3)?;
            let branches = alike(call.scope, &call.args[1..])?;
            call.scope.coerce(&call.args[0], &Ty::Bool)?.ite(&branches[0], &branches[1])
        }
        _ => return Ok(None),
    }))
}
