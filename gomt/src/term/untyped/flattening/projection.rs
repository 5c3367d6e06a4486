//! The rules that push each access to a value inward, until it meets an unknown.

use std::slice::from_ref;

use super::{Part, Reduction, Symbol, Unknown, surely_differ};
use crate::term::untyped::array::FEW_INDICES;
use crate::term::untyped::rewriter::{Halt, Rules};
use crate::term::untyped::{Expr, Op, Ty};
use crate::value::{Real, Val};

/// A table is one lookup if at least one index in so many has an entry.
const DENSE: usize = 4;

impl Rules for Reduction<'_> {
    /// A `lambda`'s element is rewritten once it has an index.
    fn enters(&mut self, node: &Expr) -> bool {
        if let (Op::Forall | Op::Exists, [variables @ .., _]) = (node.op(), node.args()) {
            self.bound.extend(variables.iter().map(Expr::id));
        }
        *node.op() != Op::Lambda
    }

    fn step(&mut self, node: &Expr) -> Result<Option<Expr>, Halt> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt::Unfit)?;
        let (args, ty) = (node.args(), node.ty().clone());
        if let Some(number) = self.called(node) {
            return match self.symbols[number].0 {
                Symbol::Take(part) => self.take(part, &args[0], None, ty).map(Some),
                Symbol::Unknown(_) => Ok(self.apply(number, args, ty)),
            };
        }
        let is_on_split = args.first().is_some_and(|first| self.splits(first.ty()));
        Ok(Some(match node.op() {
            Op::Var(_) if self.splits(&ty) && self.bound.contains(&node.id()) => return Err(Halt::Unfit),
            Op::Var(_) if self.splits(&ty) => self.unknown(Unknown::Variable(node.clone()), &[], ty)?,
            Op::Call(function) if self.signature.functions[*function].body.is_some() => {
                return Err(Halt::Unfit);
            }
            Op::Call(function) => self.unknown(Unknown::Function(*function), args, ty)?,
            _ if !is_on_split => return Ok(None),
            Op::Select => self.take(Part::Cell, &args[0], Some(&args[1]), ty)?,
            Op::Is(constructor) => self.is(*constructor, &args[0]),
            &Op::Field(constructor, field) => {
                let stray = Unknown::Field(args[0].ty().clone(), constructor, field);
                let (is_own, own) = (self.is(constructor, &args[0]), self.slot(constructor, field, &args[0]));
                if is_own.as_bool() == Some(true) {
                    own
                } else {
                    is_own.ite(&own, &self.unknown(stray, args, ty)?)
                }
            }
            Op::Eq => self.equality(&args[0], &args[1])?,
            Op::Distinct => match &self.leaves(args) {
                Ok(tags) if tags.len() == args.len() => Expr::distinct(tags.clone()),
                _ => Expr::pairwise(args, |a, b| a.equals(b).not()),
            },
            _ => return Ok(None),
        }))
    }
}

impl Reduction<'_> {
    fn unknown(&mut self, unknown: Unknown, args: &[Expr], ty: Ty) -> Result<Expr, Halt> {
        let leaves = self.leaves(args)?;
        Ok(self.call(Symbol::Unknown(unknown), leaves, ty))
    }

    pub(super) fn tag(&mut self, term: &Expr) -> Expr {
        match self.signature.constructors(term.ty()) {
            [_] => Expr::number(0),
            _ => self.call(Symbol::Take(Part::Tag), vec![term.clone()], Ty::Int),
        }
    }

    pub(super) fn is(&mut self, constructor: usize, term: &Expr) -> Expr {
        self.tag(term).equals(&Expr::number(constructor))
    }

    pub(super) fn slot(&mut self, constructor: usize, field: usize, term: &Expr) -> Expr {
        let ty = self.signature.constructors(term.ty())[constructor].fields[field].1.clone();
        self.call(Symbol::Take(Part::Slot(constructor, field)), vec![term.clone()], ty)
    }

    /// Plain terms that are all equal just where the given ones are.
    pub(super) fn leaves(&mut self, terms: &[Expr]) -> Result<Vec<Expr>, Halt> {
        let mut leaves = Vec::new();
        for term in terms {
            let constructors = self.signature.constructors(term.ty());
            if let Ty::Array(parts) = term.ty() {
                for index in self.signature.few_values(&parts.0, FEW_INDICES).ok_or(Halt::Unfit)? {
                    leaves.extend(self.leaves(&[term.select(&Expr::constant(index, parts.0.clone()))])?);
                }
            } else if !self.splits(term.ty()) {
                leaves.push(term.clone());
            } else {
                leaves.extend((constructors.len() > 1).then(|| self.tag(term)));
                for (position, constructor) in constructors.iter().enumerate() {
                    for field in 0..constructor.fields.len() {
                        let (is_own, slot) = (self.is(position, term), self.slot(position, field, term));
                        for leaf in self.leaves(&[slot])? {
                            leaves.push(is_own.ite(&leaf, &self.filler(leaf.ty())));
                        }
                    }
                }
            }
        }
        Ok(leaves)
    }

    /// Notes an application of an unknown, and gives its variable if its result is plain.
    fn apply(&mut self, number: usize, args: &[Expr], ty: Ty) -> Option<Expr> {
        let variable = (!self.splits(&ty)).then(|| self.variable(&self.name(number), ty));
        self.symbols[number].1.push((args.to_vec(), variable.clone()));
        variable
    }

    fn name(&self, mut number: usize) -> String {
        loop {
            match &self.symbols[number].0 {
                Symbol::Unknown(Unknown::Within(whole, _)) => number = *whole,
                Symbol::Unknown(Unknown::Variable(variable)) => {
                    return format!("{}!{}", variable.name(), self.made.len());
                }
                Symbol::Unknown(Unknown::Function(function)) => {
                    return format!("{}!{}", self.signature.functions[*function].name, self.made.len());
                }
                _ => return format!("field!{}", self.made.len()),
            }
        }
    }

    /// That part of `whole`, which is normal. A cell has an `index`.
    fn take(&mut self, part: Part, mut whole: &Expr, index: Option<&Expr>, ty: Ty) -> Result<Expr, Halt> {
        while *whole.op() == Op::Store
            && index.is_none_or(|index| surely_differ(from_ref(index), &whole.args()[1..2]))
        {
            if index.is_none() {
                self.note_index(whole.ty(), &whole.args()[1]);
            }
            whole = &whole.args()[0];
        }
        if let Some(number) = self.called(whole) {
            return self.within(number, part, whole, index, ty);
        }
        if let Some(table) = index.and_then(|index| lookup(whole, index, &ty)) {
            return Ok(table);
        }
        let constant = |value: &Val| Expr::constant(value.clone(), ty.clone());
        let mut again = |whole: &Expr| match index {
            Some(index) => whole.select(index),
            None => self.call(Symbol::Take(part), vec![whole.clone()], ty.clone()),
        };
        Ok(match (whole.op(), whole.args(), part, index) {
            (Op::Ite, [condition, then, otherwise], ..) => condition.ite(&again(then), &again(otherwise)),
            (Op::Construct(own) | Op::Const(Val::Data(own, _)), _, Part::Tag, _) => Expr::number(*own),
            (Op::Construct(own) | Op::Const(Val::Data(own, _)), _, Part::Slot(asked, _), _)
                if *own != asked =>
            {
                self.filler(&ty)
            }
            (Op::Construct(_), fields, Part::Slot(_, field), _) => fields[field].clone(),
            (Op::Const(value), _, Part::Slot(_, field), _) => constant(&value.parts()[field]),
            (Op::ConstArray, [element], ..) => element.clone(),
            (Op::Store, [rest, own, element], _, Some(index)) => index.equals(own).ite(element, &again(rest)),
            (Op::Const(Val::Array(array)), _, _, None) => {
                let Ty::Array(own) = whole.ty() else { return Err(Halt::Unfit) };
                for (index, _) in &array.entries {
                    self.note_index(whole.ty(), &Expr::constant(index.clone(), own.0.clone()));
                }
                constant(&array.default)
            }
            (Op::Const(Val::Array(array)), _, _, Some(index)) => {
                array.entries.iter().fold(constant(&array.default), |rest, (own, element)| {
                    index.equals(&index.constant_like(own)).ite(&constant(element), &rest)
                })
            }
            (Op::Lambda, _, _, Some(_)) => again(whole),
            (Op::Lambda, _, _, None) => self.elsewhere_in_lambda(whole)?,
            _ => return Err(Halt::Unfit),
        })
    }

    /// That part of an application of the unknown with this number.
    fn within(
        &mut self,
        number: usize,
        part: Part,
        whole: &Expr,
        index: Option<&Expr>,
        ty: Ty,
    ) -> Result<Expr, Halt> {
        let mut args = whole.args().to_vec();
        if let Some(index) = index {
            self.note_index(whole.ty(), index);
            args.extend(self.leaves(from_ref(index))?);
        }
        let symbol = Symbol::Unknown(Unknown::Within(number, part));
        if part != Part::Tag {
            return Ok(self.call(symbol, args, ty));
        }
        // The arguments are those of `whole`, so they are normal, and this is their one application.
        let number = self.number(symbol);
        let tag = self.apply(number, &args, ty).ok_or(Halt::Unfit)?;
        self.lemmas.push(tag.is_index_of(self.signature.constructors(whole.ty()).len()));
        Ok(tag)
    }
}

/// The element at `index` as one lookup, if `array` is a dense table of plain terms at constant integers.
fn lookup(mut array: &Expr, index: &Expr, ty: &Ty) -> Option<Expr> {
    if *index.ty() != Ty::Int || index.value().is_some() || !matches!(ty, Ty::Bool | Ty::Int | Ty::Real) {
        return None;
    }
    let constant = |value: &Val| Expr::constant(value.clone(), ty.clone());
    let mut entries: Vec<(&Real, Expr)> = Vec::new();
    while let (Op::Store, [rest, own, element]) = (array.op(), array.args()) {
        entries.push((own.as_number()?, element.clone()));
        array = rest;
    }
    let default = match array.op() {
        Op::ConstArray => array.args()[0].clone(),
        Op::Const(Val::Array(table)) => {
            entries.extend(
                table.entries.iter().filter_map(|entry| Some((entry.0.as_number()?, constant(&entry.1)))),
            );
            constant(&table.default)
        }
        _ => return None,
    };
    let (low, high) =
        (entries.iter().map(|entry| entry.0).min()?, entries.iter().map(|entry| entry.0).max()?);
    let span = (high - low).to_usize().filter(|&span| span < DENSE * entries.len())?;
    // Out of range a lookup gives its last entry, which stays the default.
    let mut table = vec![default; span + 2];
    for (own, element) in entries.iter().rev() {
        table[(*own - low).to_usize()?] = element.clone();
    }
    Some(index.minus(&Expr::number(low.clone())).lookup(&table))
}
