//! Reads the models that Z3 prints.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::syntax::{Key, Lexer, Parsed, Printer, Scope, SortName, Symbol, Token};
use crate::term::{Definition, Evaluator, Expr, Model, Signature, Ty};
use crate::value::Val;

#[derive(Default)]
pub(super) struct ModelReader {
    /// Terms whose value SMT-LIB may leave open, each with a variable that equals it; arguments first.
    pub witnesses: Vec<(Expr, Expr)>,
    scope: Option<Scope>,
    variables: FxHashMap<Box<[u8]>, Expr>,
    functions: FxHashMap<Box<[u8]>, usize>,
}

impl ModelReader {
    pub fn read(&mut self, text: &str, printer: &mut Printer) -> Result<Model, String> {
        for variable in printer.variables.drain(..) {
            self.variables
                .insert(printer.names.declared(Key::Term(variable.id())).as_bytes().into(), variable);
        }
        let mut scope: Scope = self.scope.take().unwrap_or_else(|| self.scope_of(printer));
        let mark: crate::syntax::Mark = scope.mark();
        let model: Result<Model, String> = self.definitions(text.as_bytes(), &mut scope);
        scope.undo_to(mark);
        self.scope = Some(scope);
        self.with_open_results(model?, &printer.names.signature)
    }

    /// The signature, under the names that Z3 was given.
    fn scope_of(&mut self, printer: &mut Printer) -> Scope {
        let signature: Arc<Signature> = printer.names.signature.clone();
        let mut scope: Scope = Scope::default();
        scope.signature = signature.clone();
        let mut name = |key: Key| printer.names.declared(key);
        for (sort, declared) in signature.sorts.iter().enumerate() {
            let _ = scope.declare_sort(name(Key::Sort(sort)).as_bytes(), SortName::plain(Ty::Named(sort)));
            for (position, constructor) in declared.constructors.iter().enumerate() {
                let fields: Vec<Arc<str>> = (0..constructor.fields.len())
                    .map(|field| name(Key::Field(sort, position, field)))
                    .collect();
                scope.declare_constructor(
                    sort,
                    position,
                    name(Key::Constructor(sort, position)).as_bytes(),
                    fields.iter().map(|field| field.as_bytes()),
                );
            }
        }
        let uninterpreted =
            signature.functions.iter().enumerate().filter(|(_, function)| function.body.is_none());
        self.functions = uninterpreted
            .map(|(position, _)| (name(Key::Function(position)).as_bytes().into(), position))
            .collect();
        scope
    }

    /// Definitions may use later ones, so those that fail are read again while others succeed.
    /// What is left matters only if it is one of ours.
    fn definitions(&self, text: &[u8], scope: &mut Scope) -> Result<Model, String> {
        let mut lexer: Lexer<'_> = Lexer::new(text);
        let mut pending: Vec<&[u8]> = Vec::new();
        while lexer.peek().map_err(|fault| fault.cause)? != Token::End {
            pending.push(lexer.skip().map_err(|fault| fault.cause)?);
        }
        let mut model: Model = Model::default();
        loop {
            let before: usize = pending.len();
            let mut complaint: Option<String> = None;
            pending.retain(|entry| {
                let mut name: &[u8] = &[];
                let Err(fault) = self.definition(&mut Lexer::new(entry), scope, &mut model, &mut name) else {
                    return false;
                };
                if self.variables.contains_key(name) || self.functions.contains_key(name) {
                    complaint = Some(fault.cause);
                }
                true
            });
            match complaint {
                None => return Ok(model),
                Some(complaint) if pending.len() == before => return Err(complaint),
                Some(_) => {}
            }
        }
    }

    fn definition<'a>(
        &self,
        lexer: &mut Lexer<'a>,
        scope: &mut Scope,
        model: &mut Model,
        name: &mut &'a [u8],
    ) -> Parsed<()> {
        lexer.open()?;
        let command: &[u8] = lexer.symbol()?;
        *name = lexer.symbol()?;
        let parameters: Vec<(&[u8], Expr)> = scope.parameters(lexer)?;
        let ty: Ty = scope.sort(lexer)?;
        if let (b"declare-fun", Ty::Named(sort)) = (command, &ty) {
            let size: &mut usize = model.universes.entry(*sort).or_default();
            scope.declare(name, Symbol::Term(Expr::constant(Val::Element(*size), ty.clone())));
            *size += 1;
            return Ok(());
        }
        let body: Expr = scope.term_of(lexer, &parameters, &ty)?;
        if let Some(variable) = self.variables.get(*name) {
            let value: Option<Val> = Evaluator::new(model, &scope.signature).eval(&body).ok();
            return value.map_or_else(
                || lexer.fail("a variable has no plain value"),
                |value| {
                    model.set(variable, value);
                    Ok(())
                },
            );
        }
        let definition =
            Definition { parameters: parameters.into_iter().map(|parameter| parameter.1).collect(), body };
        model.functions.extend(self.functions.get(*name).map(|&function| (function, definition.clone())));
        scope.declare(
            name,
            if definition.parameters.is_empty() {
                Symbol::Term(definition.body)
            } else {
                Symbol::Macro(Arc::new(definition))
            },
        );
        Ok(())
    }

    fn with_open_results(&self, mut model: Model, signature: &Signature) -> Result<Model, String> {
        for (term, witness) in &self.witnesses {
            let mut evaluator: Evaluator<'_> = Evaluator::new(&model, signature);
            let args: Result<Vec<Val>, _> = term.args().iter().map(|arg| evaluator.eval(arg)).collect();
            if let (Ok(args), Ok(value)) = (args, evaluator.eval(witness)) {
                model.unspecified.insert((term.op().clone(), args), value);
            }
        }
        Ok(model)
    }
}
