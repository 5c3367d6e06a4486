//! Writes out quantifiers over few values, and calls of defined functions.

mod guards;

use rustc_hash::FxHashMap;

use super::rewriter::{Halt, Rewriter, Rules};
use super::{Definition, Expr, Features, Op, Signature, Substitution, Ty, post_order};
use crate::error::StopReason;
use crate::limits::Limits;
use crate::value::{Bits, Val};

/// How many nodes may be made for quantifiers, for plain calls, and for recursive calls.
const QUANTIFIER_NODES: usize = 2_000_000;
const CALL_NODES: usize = 4_000_000;
const RECURSION_NODES: usize = 1_000_000;

/// The most values of one variable that are written out.
const MOST_VALUES: usize = 10_000;

/// The same where its sort alone bounds it. Z3 does better on a wider bit-vector as it is.
const MOST_OF_SORT: usize = 1024;

/// The same where the instances will still be quantified.
const MOST_BESIDE_OTHERS: usize = 16;

/// Gives each term one that means the same in every interpretation.
pub(crate) struct Expansion<'a> {
    rewriter: Rewriter<'a>,
    rules: Unfolding<'a>,
}

impl<'a> Expansion<'a> {
    pub fn new(signature: &'a Signature, limits: &'a Limits) -> Self {
        let rules = Unfolding {
            signature,
            sizes: None,
            for_quantifiers: QUANTIFIER_NODES,
            for_calls: CALL_NODES,
            for_recursion: RECURSION_NODES,
            has_changed: false,
        };
        Self { rewriter: Rewriter::new(limits), rules }
    }

    pub fn of(&mut self, term: &Expr) -> Result<Expr, StopReason> {
        let may_call = term.features().has(Features::STRUCTURE) && !self.rules.sizes().is_empty();
        if !may_call && !term.features().has(Features::QUANTIFIER) {
            return Ok(term.clone());
        }
        match self.rewriter.rewrite(term, &mut self.rules) {
            Ok(image) if self.rules.has_changed => Ok(image),
            Ok(_) | Err(Halt::Unfit) => Ok(term.clone()),
            Err(Halt::Stopped(reason)) => Err(reason),
        }
    }
}

/// The nodes of a function's body.
#[derive(Clone, Copy)]
struct Size {
    own: usize,
    /// With its calls written out; `None` if it leads to a recursion.
    unfolded: Option<usize>,
}

struct Unfolding<'a> {
    signature: &'a Signature,
    sizes: Option<FxHashMap<usize, Size>>,
    for_quantifiers: usize,
    for_calls: usize,
    for_recursion: usize,
    has_changed: bool,
}

impl Rules for Unfolding<'_> {
    fn step(&mut self, node: &Expr) -> Result<Option<Expr>, Halt> {
        let next = match (node.op(), node.args()) {
            (Op::Forall | Op::Exists, [variables @ .., body]) => self.instances(node.op(), variables, body),
            (Op::Select, [array, index]) if *array.op() == Op::Lambda => Some(array.select(index)),
            (Op::Call(function), args) => self.unfolded(*function, args)?,
            _ => None,
        };
        self.has_changed |= next.is_some();
        Ok(next)
    }
}

impl Unfolding<'_> {
    /// For each function that has a body. One that is not recursive calls only earlier ones.
    fn sizes(&mut self) -> &FxHashMap<usize, Size> {
        let functions = &self.signature.functions;
        self.sizes.get_or_insert_with(|| {
            let mut sizes: FxHashMap<usize, Size> = FxHashMap::default();
            for (position, body) in
                functions.iter().enumerate().filter_map(|(at, own)| Some((at, own.body.as_ref()?)))
            {
                let nodes: Vec<&Expr> = post_order([body], |_| true).collect();
                let unfolded = nodes.iter().try_fold(0_usize, |total, node| match node.op() {
                    Op::Call(called) if functions[*called].body.is_some() => {
                        Some(total.saturating_add(sizes.get(called)?.unfolded?))
                    }
                    _ => Some(total.saturating_add(1)),
                });
                sizes.insert(position, Size { own: nodes.len(), unfolded });
            }
            sizes
        })
    }

    fn unfolded(&mut self, position: usize, args: &[Expr]) -> Result<Option<Expr>, Halt> {
        let function = &self.signature.functions[position];
        let (Some(body), Some(&size)) = (&function.body, self.sizes().get(&position)) else {
            return Ok(None);
        };
        match size.unfolded {
            Some(whole) if whole <= self.for_calls => self.for_calls -= size.own.min(whole),
            None if self.for_recursion > 0 && decides_a_test(&function.parameters, body, args) => {
                // A recursion that has not ended by now is left whole to the solver.
                self.for_recursion = self.for_recursion.saturating_sub(size.own);
                if self.for_recursion == 0 {
                    return Err(Halt::Unfit);
                }
            }
            _ => return Ok(None),
        }
        Ok(Some(Definition::applied(&function.parameters, body, args.to_vec())))
    }

    /// The quantifier with its variable of fewest values written out.
    fn instances(&mut self, op: &Op, variables: &[Expr], body: &Expr) -> Option<Expr> {
        // Only where the body has this truth does an instance matter.
        let ranges = guards::ranges(variables, body, *op == Op::Exists);
        let values = |(variable, range): (&Expr, &super::Interval)| {
            let Some((low, high)) = range.low.as_ref().zip(range.high.as_ref()) else {
                return self.signature.few_values(variable.ty(), MOST_OF_SORT);
            };
            let count = if high < low {
                0
            } else {
                (high - low + 1).to_usize().filter(|&count| count <= MOST_VALUES)?
            };
            let value = |step: usize| match (variable.ty(), low + crate::value::Real::from(step)) {
                (Ty::Bits(width), number) => Val::Bits(Bits::wrapping(*width, number.numerator())),
                (_, number) => Val::Number(number),
            };
            Some((0..count).map(value).collect())
        };
        let choices: Vec<Option<Vec<Val>>> = variables.iter().zip(&ranges).map(values).collect();
        let (place, values) = choices
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Some((at, own.as_ref()?)))
            .min_by_key(|own| own.1.len())?;
        let size = post_order([body], |_| true).count();
        let all = choices.iter().flatten().fold(size, |nodes, values| nodes.saturating_mul(values.len()));
        if all > self.for_quantifiers || choices.contains(&None) && values.len() > MOST_BESIDE_OTHERS {
            return None;
        }
        self.for_quantifiers -= size * values.len();
        let instance = |value: &Val| {
            let mut others: Vec<Expr> = variables.iter().map(|own| own.variable_like(own.name())).collect();
            others[place] = variables[place].constant_like(value);
            let body = Definition::applied(variables, body, others.clone());
            others.remove(place);
            Expr::quantified(op.clone(), others, body)
        };
        let instances = values.iter().map(instance);
        Some(if *op == Op::Forall { Expr::all(instances) } else { Expr::any(instances) })
    }
}

/// Whether these arguments settle a condition in the body, as those of a recursion that ends do.
fn decides_a_test(parameters: &[Expr], body: &Expr, args: &[Expr]) -> bool {
    let mut call = Substitution::new(parameters.iter().zip(args.iter().cloned()));
    post_order([body], |node| !node.op().is_binder())
        .any(|node| *node.ty() == Ty::Bool && node.value().is_none() && call.apply(node).as_bool().is_some())
}
