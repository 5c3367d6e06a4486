//! Between the solver's values and the user's variables: costs, hints, orders of search, and solutions.

use dashu_int::UBig;
use gomt_solver::{Form, Hint, Lit, Pick, Solution, Unknown, as_bound};

use super::compression::Scale;
use super::numbers::MAX_WHOLE_WIDTH;
use super::{BigIntegers, Home, Lowered, Lowering};
use crate::oracle::{Phase, ValueChoice, VariableChoice};
use crate::term::{Expr, Linear, Model, Ty};
use crate::value::{Bits, Real, Val};

/// A bit-vector variable with its known bits set, and the places of those that are free.
pub(crate) type Pattern = (Expr, UBig, Vec<usize>);

/// What the search is to make small.
#[derive(Clone, Default)]
pub(crate) struct Guide {
    pub form: Form,
    /// Whether the form is at least the cost, and can equal it. If not, it only orders solutions roughly.
    pub is_cost: bool,
}

fn ones(word: &[Lit], holds: impl Fn(Lit) -> bool) -> UBig {
    let mut value = UBig::ZERO;
    (0..word.len()).filter(|&place| holds(word[place])).for_each(|place| value.set_bit(place));
    value
}

fn scale_of<'a>(variable: &Expr, big_integers: &'a BigIntegers) -> Option<&'a Scale> {
    let BigIntegers::Compressed(compression) = big_integers else { return None };
    compression.variables.contains(&variable.id()).then_some(&compression.scale)
}

impl Lowering {
    /// The cost of a number, or of a bit-vector that has no sign: the term, or without `minimizes` its negation.
    pub fn guide(&mut self, term: &Expr, minimizes: bool) -> Lowered<Guide> {
        let term = &self.compressed(term)?;
        let (form, is_cost) = if let Some((table, weight)) = self.only_table(&Linear::of(term))? {
            (Form::from(if weight.is_positive() { table.rank } else { -table.rank }), false)
        } else if self.is_arithmetic(term) {
            (self.bound(term, minimizes)?, true)
        } else if term.ty().width() > 0 {
            (self.bits_as_number(term)?, term.ty().width() <= MAX_WHOLE_WIDTH)
        } else {
            (Form::default(), false)
        };
        let form = self.with_spreads(if minimizes { form } else { -&form });
        self.finish().map(|()| Guide { form, is_cost })
    }

    /// Gives the solver a modeller's own order of search.
    pub fn advise(&mut self, phases: &[Phase]) -> Lowered<()> {
        for Phase { variables, variable_choice, value_choice } in phases {
            let pick = match variable_choice {
                VariableChoice::InputOrder => Pick::First,
                VariableChoice::FirstFail => Pick::Narrowest,
                VariableChoice::AntiFirstFail => Pick::Widest,
                VariableChoice::Smallest => Pick::Smallest,
                VariableChoice::Largest => Pick::Largest,
            };
            let variables: Vec<Expr> = variables.iter().filter_map(|own| self.compressed(own).ok()).collect();
            let phase = gomt_solver::Phase {
                vars: self.numbers(&variables)?,
                pick,
                is_descending: matches!(value_choice, ValueChoice::Max | ValueChoice::ReverseSplit),
                is_split: !matches!(value_choice, ValueChoice::Min | ValueChoice::Max),
            };
            self.solver.model.search.push(phase);
        }
        self.finish()
    }

    /// The solver, and what reads its solutions while it is at work.
    pub fn split(&mut self) -> (&mut gomt_solver::Solver, Reader<'_>) {
        (&mut self.solver, Reader(&self.variables, &self.big_integers))
    }

    /// What is known, before any decision, of each bit-vector that is taken bit by bit.
    pub fn patterns(&mut self) -> Vec<Pattern> {
        if !self.blasts {
            return Vec::new();
        }
        self.settle();
        let pattern = |(variable, home): &(Expr, Home)| {
            let Home::Bits(word) = home else { return None };
            let free = (0..word.len()).filter(|&place| self.truth(word[place]).is_none());
            Some((variable.clone(), ones(word, |bit| self.truth(bit) == Some(true)), free.collect()))
        };
        self.variables.iter().filter_map(pattern).collect()
    }

    /// The values that `model` has for the solver's integers and Booleans.
    pub fn hint(&self, model: &Model) -> Hint {
        let of_lit = |lit: Lit, truth: bool| (lit.being(truth).var, lit.being(truth).bound);
        let mut hint = Hint::new();
        for (variable, home) in &self.variables {
            let whole = |var, value: &Real| Some((var, as_bound(value.to_i64()?)?));
            match (home, model.get(variable)) {
                (Home::Boolean(lit), Some(value)) => hint.push(of_lit(*lit, value.is_true())),
                (Home::Number(Unknown::Integer(var)), Some(Val::Number(value))) => {
                    let value = scale_of(variable, &self.big_integers)
                        .map_or(Some(value.clone()), |scale| scale.compress(value));
                    hint.extend(value.and_then(|value| whole(*var, &value)));
                }
                (Home::Number(Unknown::Integer(var)), Some(Val::Bits(bits))) => {
                    hint.extend(whole(*var, &Real::from_big(bits.unsigned())));
                }
                (Home::Bits(word), Some(Val::Bits(bits))) => {
                    hint.extend((0..).zip(word.iter()).map(|(place, &bit)| of_lit(bit, bits.bit(place))));
                }
                _ => {}
            }
        }
        hint
    }
}

pub(crate) struct Reader<'a>(&'a [(Expr, Home)], &'a BigIntegers);

impl Reader<'_> {
    pub fn read(&self, solution: &Solution) -> Model {
        let mut model = Model::default();
        model.values.reserve(self.0.len());
        let holds = |lit: Lit| solution.has(Unknown::Integer(lit.var)) && solution.holds(lit);
        for (variable, home) in self.0 {
            let value = match (home, variable.ty()) {
                (Home::Number(unknown), _) if !solution.has(*unknown) => continue,
                (Home::Boolean(lit), _) => Val::Bool(holds(*lit)),
                (Home::Number(Unknown::Integer(var)), Ty::Bits(width)) => {
                    Val::Bits(Bits::wrapping(*width, solution.value(*var)))
                }
                (Home::Number(Unknown::Integer(var)), _) => {
                    let value = Real::from(solution.value(*var));
                    Val::Number(scale_of(variable, self.1).map(|scale| scale.expand(&value)).unwrap_or(value))
                }
                (Home::Number(Unknown::Real(var)), Ty::Int) => {
                    Val::Number(Real::from_rational(&solution.real(*var).floor()))
                }
                (Home::Number(Unknown::Real(var)), _) => {
                    Val::Number(Real::from_rational(solution.real(*var)))
                }
                (Home::Bits(word), ty) => Val::Bits(Bits { width: ty.width(), value: ones(word, holds) }),
            };
            model.set(variable, value);
        }
        model
    }
}
