//! What a name means on given arguments: a declared symbol if one fits, and else a built-in one.

use super::builtin::{self, Head};
use super::{Scope, Symbol};
use crate::term::{Expr, Op, Ty};

impl Scope {
    /// The declared meaning of `head` that takes `args`; `None` if the name has none.
    fn apply_declared(&mut self, head: &Head<'_>, args: &[Expr]) -> Option<Result<Expr, String>> {
        if let (Some(Symbol::Term(term)), []) = (self.meanings(head.name).last(), args) {
            let term = term.clone();
            self.expanded |= term.name().as_bytes() != head.name;
            return Some(Ok(term));
        }
        for symbol in self.meanings(head.name).to_vec() {
            if let Symbol::Generic(template, constructor) = symbol {
                self.infer_instance(template, constructor, args);
            }
        }
        let mut fitting: Vec<(usize, Symbol, Vec<Expr>)> = Vec::new();
        let mut complaint: Option<String> = None;
        for symbol in self.meanings(head.name).iter().rev() {
            let (sorts, result): (Vec<&Ty>, &Ty) = match symbol {
                Symbol::Term(term) | Symbol::Fallback(term) => (Vec::new(), term.ty()),
                Symbol::Macro(definition, _) => {
                    (definition.parameters.iter().map(Expr::ty).collect(), definition.body.ty())
                }
                Symbol::Operator(_, parameters, result) => (parameters.iter().collect(), result),
                Symbol::Generic(..) => {
                    complaint.get_or_insert_with(|| "its sort is unclear; write `(as NAME SORT)`".to_owned());
                    continue;
                }
            };
            match args
                .iter()
                .zip(&sorts)
                .map(|(arg, ty)| self.coerce(arg, ty))
                .collect::<Result<Vec<Expr>, String>>()
            {
                _ if sorts.len() != args.len() => {
                    complaint = Some(format!("it takes {} arguments, not {}", sorts.len(), args.len()))
                }
                _ if head.sort.as_ref().is_some_and(|sort| sort != result) => {
                    complaint = Some(format!("it is of sort {}", self.show(result)))
                }
                Ok(coerced) => {
                    let penalty: usize =
                        usize::from(coerced != args) + 2 * usize::from(matches!(symbol, Symbol::Fallback(_)));
                    fitting.push((penalty, symbol.clone(), coerced));
                }
                Err(cause) => complaint = Some(cause),
            }
        }
        Some(Ok(match fitting.into_iter().min_by_key(|candidate| candidate.0) {
            Some((_, Symbol::Macro(definition, Some(function)), args)) if self.is_defining => {
                Expr::apply(Op::Call(function), args, definition.body.ty().clone())
            }
            Some((_, Symbol::Macro(definition, _), args)) => self.expand(&definition, args),
            Some((_, Symbol::Operator(op, _, result), args)) => Expr::apply(op, args, result),
            Some((_, Symbol::Fallback(term), _)) => {
                self.used_fallback = true;
                term
            }
            Some((_, Symbol::Term(term), _)) => term,
            _ => return complaint.map(Err),
        }))
    }

    /// Z3 reads an array with arguments as a `select`.
    fn apply_array(&self, head: &Head<'_>, args: &[Expr]) -> Option<Result<Expr, String>> {
        match self.meanings(head.name).last() {
            Some(Symbol::Term(array)) if matches!(array.ty(), Ty::Array(_)) && !args.is_empty() => {
                builtin::apply(self, &Head::named(b"select"), [std::slice::from_ref(array), args].concat())
            }
            _ => None,
        }
    }

    pub fn apply(&mut self, head: &Head<'_>, args: Vec<Expr>) -> Result<Expr, String> {
        let name = || String::from_utf8_lossy(head.name);
        let declared = match (head.name, head.indices.as_slice()) {
            (b"is", [constructor]) => {
                self.apply_declared(&Head::named(&[b"is-", *constructor].concat()), &args)
            }
            (b"as-array", [function]) => Some(self.as_array(function)),
            (b"map", [function]) => Some(self.map(&Head::named(function), &args)),
            (b"update-field", [field]) => Some(self.update_field(field, &args)),
            // Z3 writes a recursive function `f` as `(_ f 0)`.
            (_, [] | [b"0"]) => match self.apply_declared(head, &args) {
                Some(Err(cause)) => self.apply_array(head, &args).or(Some(Err(cause))),
                found => found.or_else(|| self.apply_higher_order(head.name, &args)),
            },
            _ => None,
        };
        let result = match declared {
            Some(Ok(term)) => Ok(term),
            complaint => builtin::apply(self, head, args)
                .or(complaint)
                .ok_or_else(|| format!("unknown symbol `{}`", name()))?,
        };
        result.map_err(|cause| format!("in `{}`: {cause}", name()))
    }

    /// A value that another constructor made stays as it is.
    fn update_field(&self, name: &[u8], args: &[Expr]) -> Result<Expr, String> {
        let [whole, new] = args else { return Err(format!("it takes 2 arguments, not {}", args.len())) };
        let field = self.meanings(name).iter().find_map(|symbol| match symbol {
            Symbol::Operator(Op::Field(constructor, field), sorts, _) if sorts[0] == *whole.ty() => {
                Some((*constructor, *field))
            }
            _ => None,
        });
        let (constructor, updated) =
            field.ok_or_else(|| format!("{} has no such field", self.show(whole.ty())))?;
        let fields = self.signature.constructors(whole.ty())[constructor].fields.iter().enumerate().map(
            |(field, own)| {
                if field == updated {
                    self.coerce(new, &own.1)
                } else {
                    Ok(whole.convert(Op::Field(constructor, field), own.1.clone()))
                }
            },
        );
        let made =
            Expr::apply(Op::Construct(constructor), fields.collect::<Result<_, _>>()?, whole.ty().clone());
        Ok(whole.convert(Op::Is(constructor), Ty::Bool).ite(&made, whole))
    }
}
