//! Z3's operators that take functions. All come down to `lambda`, or to a recursive function.

use std::sync::Arc;

use super::builtin::{self, Head};
use super::{Scope, Symbol};
use crate::term::{Constructor, Expr, Function, NamedSort, Op, StrOp, Substitution, Ty, free_variables};

/// Stands for a template among the instances, so that each list of index sorts has one datatype.
const INDICES: usize = usize::MAX;

impl Scope {
    /// The one sort that stands for an array's index sorts.
    pub(super) fn index_sort(&mut self, sorts: &[Ty]) -> Ty {
        if let [only] = sorts {
            return only.clone();
        } else if let Some(&sort) = self.instances.get(&(INDICES, sorts.to_vec())) {
            return Ty::Named(sort);
        }
        let fields = sorts.iter().map(|ty| ("index".to_owned(), ty.clone())).collect();
        let constructors = vec![Constructor { name: "at".to_owned(), fields }];
        let sort = self.signature.sorts.len();
        let declared =
            NamedSort { name: NamedSort::INDICES.to_owned(), arguments: sorts.to_vec(), constructors };
        Arc::make_mut(&mut self.signature).sorts.push(declared);
        self.note_instance(INDICES, sorts.to_vec(), sort);
        Ty::Named(sort)
    }

    /// The array that holds `element` for all values of `variables`.
    pub fn lambda(&mut self, variables: &[Expr], element: &Expr) -> Result<Expr, String> {
        match variables {
            [] => Err("an array needs an index".to_owned()),
            [only] => Ok(Expr::lambda(only.clone(), element.clone())),
            _ => {
                let sorts: Vec<Ty> = variables.iter().map(|variable| variable.ty().clone()).collect();
                let index = Expr::var("at", self.index_sort(&sorts));
                let fields =
                    sorts.into_iter().enumerate().map(|(field, ty)| index.convert(Op::Field(0, field), ty));
                let element = Substitution::new(variables.iter().zip(fields)).apply(element);
                Ok(Expr::lambda(index, element))
            }
        }
    }

    pub(super) fn as_array(&mut self, name: &[u8]) -> Result<Expr, String> {
        let variables: Vec<Expr> = match self.meanings(name).last() {
            Some(Symbol::Macro(definition, _)) => {
                definition.parameters.iter().map(|own| own.variable_like("i")).collect()
            }
            Some(Symbol::Operator(_, sorts, _)) => {
                sorts.iter().map(|ty| Expr::var("i", ty.clone())).collect()
            }
            _ => return Err("it needs a function".to_owned()),
        };
        let element = self.apply(&Head::named(name), variables.clone())?;
        self.lambda(&variables, &element)
    }

    pub(super) fn map(&mut self, function: &Head<'_>, arrays: &[Expr]) -> Result<Expr, String> {
        let (index, elements) = builtin::elements(arrays)?;
        Ok(Expr::lambda(index, self.apply(function, elements)?))
    }

    /// `None` if `name` is no map or fold over a sequence.
    pub(super) fn apply_higher_order(&mut self, name: &[u8], args: &[Expr]) -> Option<Result<Expr, String>> {
        Some(match (name, args) {
            (b"seq.map", [function, sequence]) => self.fold(function, None, None, sequence),
            (b"seq.mapi", [function, first, sequence]) => self.fold(function, Some(first), None, sequence),
            (b"seq.fold_left" | b"seq.foldl", [function, start, sequence]) => {
                self.fold(function, None, Some(start), sequence)
            }
            (b"seq.fold_lefti" | b"seq.foldli", [function, first, start, sequence]) => {
                self.fold(function, Some(first), Some(start), sequence)
            }
            _ => return None,
        })
    }

    /// With `first`, the function also takes positions, counted from that. With no `start`, this is a map.
    fn fold(
        &mut self,
        function: &Expr,
        first: Option<&Expr>,
        start: Option<&Expr>,
        sequence: &Expr,
    ) -> Result<Expr, String> {
        let Ty::Array(parts) = function.ty() else { return Err("it needs a function".to_owned()) };
        let result = if start.is_some() { parts.1.clone() } else { Ty::sequence(parts.1.clone()) };
        let (place, so_far) = (Expr::var("place", Ty::Int), Expr::var("result", result.clone()));
        let builtin = |name: &[u8], args: Vec<Expr>| {
            builtin::apply(self, &Head::named(name), args).unwrap_or_else(|| Err(String::new()))
        };
        let position =
            first.map(|first| self.coerce(first, &Ty::Int)).transpose()?.map(|first| first.plus(&place));
        let element = builtin(b"seq.nth", vec![sequence.clone(), place.clone()])?;
        let args = [Some(function.clone()), position, start.map(|_| so_far.clone()), Some(element)];
        let value = builtin(b"select", args.into_iter().flatten().collect())?;
        let (start, next) = match start {
            Some(start) => (self.coerce(start, &result)?, value),
            None => {
                let empty = self.signature.default_value(&result).ok_or("a sort has no value")?;
                let unit = value.convert(Op::Str(StrOp::Unit), result.clone());
                (so_far.constant_like(&empty), so_far.combine(Op::Str(StrOp::Concat), &unit))
            }
        };
        // Some of the variables may be bound around this term, so the function takes them all.
        let mut outer = free_variables([&next, sequence]);
        outer.retain(|variable| *variable != place && *variable != so_far);
        let position = self.signature.functions.len();
        let call = |place: Expr, so_far: Expr| {
            Expr::apply(Op::Call(position), [&[place, so_far], &outer[..]].concat(), result.clone())
        };
        let goes_on = place.lt(&sequence.convert(Op::Str(StrOp::Len), Ty::Int));
        let body = goes_on.ite(&call(place.plus(&Expr::number(1)), next), &so_far);
        let own: Vec<Expr> = outer.iter().map(|variable| variable.variable_like(variable.name())).collect();
        let body = Some(Substitution::new(outer.iter().zip(own.iter().cloned())).apply(&body));
        let parameters = [&[place, so_far], &own[..]].concat();
        let function = Function { name: "fold".to_owned(), parameters, result: result.clone(), body };
        Arc::make_mut(&mut self.signature).functions.push(function);
        self.has_own_functions = true;
        Ok(call(Expr::number(0), start))
    }
}
