//! The way back: what was taken apart, as terms over the variables that replaced it.

use std::slice::Iter;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Part, Reduction, Symbol, Unknown, all_equal, surely_differ};
use crate::error::StopReason;
use crate::term::untyped::array::FEW_INDICES;
use crate::term::untyped::{Application, Definition, Evaluator, Expr, Id, Model, Op, Signature, Ty};
use crate::value::{Array, Val};

/// How a flattened problem stands to the stated one.
#[derive(Default)]
pub(crate) struct Flattening {
    /// Further constraints. With them, the solutions of the two problems correspond.
    pub lemmas: Vec<Expr>,
    /// Terms that tell the values of the wanted variables apart.
    pub leaves: Vec<Expr>,
    /// The new variables.
    pub made: FxHashSet<Id>,
    /// Variables, calls, and fields of other constructors, each with its value.
    meanings: Vec<(Expr, Expr)>,
}

impl Flattening {
    /// Formulas that give the stated problem's symbols their values, from those of the new variables.
    pub fn ties(&self) -> impl Iterator<Item = Expr> {
        self.meanings.iter().map(|(term, value)| match term.op() {
            Op::Field(own, _) => term.args()[0].convert(Op::Is(*own), Ty::Bool).or(&term.equals(value)),
            _ => term.equals(value),
        })
    }

    /// `flat`, with values for the stated problem's symbols too.
    pub fn restore(&self, flat: &Model, evaluator: &mut Evaluator<'_>) -> Result<Model, StopReason> {
        let (mut model, signature) = (flat.clone(), evaluator.signature);
        model.results.clear();
        let mut defined: FxHashMap<usize, Definition> = FxHashMap::default();
        for (term, value) in &self.meanings {
            let value = value_of(value, evaluator, signature)?;
            let args = term.args().iter().map(|arg| evaluator.eval(arg)).collect::<Result<Vec<_>, _>>()?;
            match term.op() {
                Op::Field(..) => drop(model.unspecified.insert(Application::of(term, args), value)),
                Op::Call(function)
                    if model.results.insert((*function, args.clone()), value.clone()).is_none() =>
                {
                    let (parameters, result) =
                        (&signature.functions[*function].parameters, term.constant_like(&value));
                    let point: Vec<Expr> =
                        parameters.iter().zip(&args).map(|(own, arg)| own.constant_like(arg)).collect();
                    let first = || Definition { parameters: parameters.clone(), body: result.clone() };
                    let definition = defined.entry(*function).or_insert_with(first);
                    definition.body = all_equal(parameters, &point).ite(&result, &definition.body);
                }
                Op::Call(_) => {}
                _ => model.set(term, value),
            }
        }
        model.functions.extend(defined);
        Ok(model)
    }
}

/// As the evaluator would give it, but with one table made for a whole chain of stores.
fn value_of(
    mut term: &Expr,
    evaluator: &mut Evaluator<'_>,
    signature: &Signature,
) -> Result<Val, StopReason> {
    let mut entries = Vec::new();
    while let (Op::Store, [rest, index, element]) = (term.op(), term.args()) {
        entries.push((evaluator.eval(index)?, evaluator.eval(element)?));
        term = rest;
    }
    Ok(match (evaluator.eval(term)?, term.ty()) {
        (Val::Array(base), Ty::Array(parts)) => {
            let entries = entries.into_iter().chain(base.entries.iter().cloned());
            signature.array_value(Array::new(base.default.clone(), entries), &parts.0)
        }
        (value, _) => value,
    })
}

/// Builds the values of unknowns.
struct Assembler<'r, 'a> {
    reduction: &'r mut Reduction<'a>,
    /// The variable of each application with a plain result.
    variables: FxHashMap<(usize, Vec<Expr>), Expr>,
}

impl Reduction<'_> {
    pub(super) fn finish(&mut self, leaves: Vec<Expr>) -> Flattening {
        let mut variables = FxHashMap::default();
        for (number, (_, applications)) in self.symbols.iter().enumerate() {
            variables.extend(
                applications.iter().filter_map(|own| Some(((number, own.0.clone()), own.1.clone()?))),
            );
        }
        let mut assembler = Assembler { reduction: self, variables };
        let meanings =
            (0..assembler.reduction.symbols.len()).flat_map(|number| assembler.meanings(number)).collect();
        let made = self.made.iter().map(Expr::id).collect();
        Flattening { lemmas: std::mem::take(&mut self.lemmas), leaves, made, meanings }
    }
}

impl Assembler<'_, '_> {
    fn meanings(&mut self, number: usize) -> Vec<(Expr, Expr)> {
        if matches!(self.reduction.symbols[number].0, Symbol::Take(_) | Symbol::Unknown(Unknown::Within(..)))
        {
            return Vec::new();
        }
        let signature = self.reduction.signature;
        let (symbol, applications) = self.reduction.symbols[number].clone();
        let (op, sorts, ty): (Op, Vec<Ty>, Ty) = match symbol {
            Symbol::Unknown(Unknown::Variable(variable)) => {
                let value = self.value(Some(number), &[], variable.ty());
                return vec![(variable, value)];
            }
            Symbol::Unknown(Unknown::Function(position)) => {
                let function = &signature.functions[position];
                (
                    Op::Call(position),
                    function.parameters.iter().map(|own| own.ty().clone()).collect(),
                    function.result.clone(),
                )
            }
            Symbol::Unknown(Unknown::Field(ty, own, field)) => (
                Op::Field(own, field),
                vec![ty.clone()],
                signature.constructors(&ty)[own].fields[field].1.clone(),
            ),
            _ => return Vec::new(),
        };
        let meaning = |(leaves, _): (Vec<Expr>, Option<Expr>)| {
            let mut rest = leaves.iter();
            let args = sorts.iter().map(|sort| self.joined(sort, &mut rest)).collect();
            (Expr::node(op.clone(), args, ty.clone()), self.value(Some(number), &leaves, &ty))
        };
        applications.into_iter().map(meaning).collect()
    }

    /// The term of this sort whose leaves come next.
    fn joined(&mut self, ty: &Ty, leaves: &mut Iter<'_, Expr>) -> Expr {
        let signature = self.reduction.signature;
        if let Ty::Array(parts) = ty {
            let empty = Expr::apply(Op::ConstArray, vec![self.reduction.filler(&parts.1)], ty.clone());
            return signature.few_values(&parts.0, FEW_INDICES).into_iter().flatten().fold(
                empty,
                |array, index| {
                    array.store(&Expr::constant(index, parts.0.clone()), &self.joined(&parts.1, leaves))
                },
            );
        }
        let is_split = self.reduction.splits(ty);
        let first = if is_split && signature.constructors(ty).len() == 1 { None } else { leaves.next() };
        let first = first.cloned().unwrap_or_else(|| Expr::number(0));
        if is_split {
            constructed(ty, &first, signature, |_, field| self.joined(field, leaves))
        } else {
            first
        }
    }

    /// The result of the unknown with this number on `args`. One that was never asked for has no number.
    fn value(&mut self, number: Option<usize>, args: &[Expr], ty: &Ty) -> Expr {
        let within = |this: &Self, part: Part| {
            this.reduction.numbers.get(&Symbol::Unknown(Unknown::Within(number?, part))).copied()
        };
        if let Ty::Array(parts) = ty {
            let (cell, default) =
                (within(self, Part::Cell), self.value(within(self, Part::Elsewhere), args, &parts.1));
            let cells = cell.iter().flat_map(|&cell| &self.reduction.symbols[cell].1).map(|own| &own.0);
            let indices: Vec<Vec<Expr>> =
                cells.filter(|own| !surely_differ(own, args)).map(|own| own[args.len()..].to_vec()).collect();
            return indices.iter().fold(
                Expr::apply(Op::ConstArray, vec![default], ty.clone()),
                |array, index| {
                    let element = self.value(cell, &[args, index].concat(), &parts.1);
                    array.store(&self.joined(&parts.0, &mut index.iter()), &element)
                },
            );
        } else if self.reduction.splits(ty) {
            let tag = self.value(within(self, Part::Tag), args, &Ty::Int);
            return constructed(ty, &tag, self.reduction.signature, |slot, field| {
                self.value(within(self, slot), args, field)
            });
        }
        if let Some(variable) = number.and_then(|number| self.variables.get(&(number, args.to_vec()))) {
            return variable.clone();
        }
        let filler = self.reduction.filler(ty);
        let others = number.iter().flat_map(|&number| &self.reduction.symbols[number].1);
        others.filter(|other| !surely_differ(&other.0, args)).fold(filler, |rest, (own, variable)| {
            match variable {
                Some(variable) => all_equal(own, args).ite(variable, &rest),
                None => rest,
            }
        })
    }
}

/// The value whose constructor `tag` chooses, with the fields that `field` gives, in their order.
fn constructed(ty: &Ty, tag: &Expr, signature: &Signature, mut field: impl FnMut(Part, &Ty) -> Expr) -> Expr {
    let mut choices = vec![tag.clone()];
    for (position, constructor) in signature.constructors(ty).iter().enumerate() {
        let fields =
            constructor.fields.iter().enumerate().map(|(at, own)| field(Part::Slot(position, at), &own.1));
        choices.push(Expr::apply(Op::Construct(position), fields.collect(), ty.clone()));
    }
    if tag.value().is_some() {
        tag.lookup(&choices[1..])
    } else {
        Expr::node(Op::Lookup, choices, ty.clone())
    }
}
