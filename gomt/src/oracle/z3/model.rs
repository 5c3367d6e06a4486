//! Reads Z3's models.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::api::Checked;
use super::ast::{Ast, Decl, Interpretation, Node, Sort};
use crate::syntax::{Head, Key, Lexer, Names, Printer, Scope, SortName, Symbol};
use crate::term::{Application, Definition, Evaluator, Expr, FpOp, Model, Op, Signature, Ty};
use crate::value::{Bits, Fp, Real, Val};

/// How many of Z3's own functions may lie one within another.
const MAX_NESTING: usize = 200;

/// What has been declared since the last check.
pub(super) struct Additions {
    variables: Vec<(String, Expr)>,
    witnesses: Vec<(Expr, Expr)>,
}

impl Additions {
    pub fn of(printer: &mut Printer, witnesses: Vec<(Expr, Expr)>) -> Self {
        let named = |variable: Expr| (printer.names.declared(Key::Term(variable.id())).to_string(), variable);
        Self { variables: std::mem::take(&mut printer.variables).into_iter().map(named).collect(), witnesses }
    }
}

pub(super) struct ModelReader {
    /// The signature, under the names that Z3 was given.
    scope: Scope,
    variables: FxHashMap<String, Expr>,
    functions: FxHashMap<String, usize>,
    /// Terms whose value SMT-LIB may leave open, each with a variable that equals it; arguments first.
    witnesses: Vec<(Expr, Expr)>,
}

impl ModelReader {
    pub fn new(names: &mut Names) -> Self {
        let (signature, mut scope) = (names.signature.clone(), Scope::default());
        scope.signature = signature.clone();
        let mut name = |key: Key| names.declared(key);
        for (sort, declared) in signature.sorts.iter().enumerate() {
            let _ = scope.declare_sort(name(Key::Sort(sort)).as_bytes(), SortName::plain(Ty::Named(sort)));
            for (position, constructor) in declared.constructors.iter().enumerate() {
                let fields: Vec<Arc<str>> = (0..constructor.fields.len())
                    .map(|field| name(Key::Field(sort, position, field)))
                    .collect();
                let own = name(Key::Constructor(sort, position));
                scope.declare_constructor(
                    sort,
                    position,
                    own.as_bytes(),
                    fields.iter().map(|field| field.as_bytes()),
                );
            }
        }
        let mut functions = FxHashMap::default();
        for (position, function) in signature.functions.iter().enumerate() {
            let (own, sorts) =
                (name(Key::Function(position)), function.parameters.iter().map(|own| own.ty().clone()));
            scope.declare(
                own.as_bytes(),
                Symbol::Operator(Op::Call(position), sorts.collect(), function.result.clone()),
            );
            functions.insert(own.to_string(), position);
        }
        Self { scope, variables: FxHashMap::default(), functions, witnesses: Vec::new() }
    }

    pub fn add(&mut self, additions: Additions) {
        self.variables.extend(additions.variables);
        self.witnesses.extend(additions.witnesses);
    }

    pub fn read(&mut self, found: &Interpretation<'_>) -> Checked<Model> {
        let signature = self.scope.signature.clone();
        let is_recursive =
            |name: &str| self.functions.get(name).is_some_and(|&own| signature.functions[own].body.is_some());
        let mut reading = Reading {
            found,
            scope: &mut self.scope,
            is_recursive: &is_recursive,
            model: Model::default(),
            sorts: FxHashMap::default(),
            elements: FxHashMap::default(),
            definitions: FxHashMap::default(),
            nesting: 0,
        };
        for element in found.elements()? {
            reading.term(element, &[])?;
        }
        let [constants, functions] = found.symbols();
        for decl in functions {
            let name = found.api.name(decl)?;
            let division = [("/0", Op::Div), ("div0", Op::IntDiv), ("mod0", Op::Mod)]
                .into_iter()
                .find(|own| own.0 == name);
            if let Some(&position) = self.functions.get(&name).filter(|_| !is_recursive(&name)) {
                let definition = reading.definition(decl)?;
                reading.model.functions.insert(position, definition);
            } else if let Some((_, op)) = division {
                // The witnesses have its values outside quantifiers.
                let definition = reading.definition(decl).ok().filter(|own| own.parameters.len() == 2);
                reading.model.by_zero.extend(definition.map(|definition| (op, definition)));
            }
        }
        for decl in constants {
            let Some(variable) = self.variables.get(&found.api.name(decl)?) else { continue };
            let ast = found.constant(decl)?;
            let value =
                reading.value(ast, &signature).or_else(|_| reading.value(found.eval(ast)?, &signature))?;
            reading.model.set(variable, value);
        }
        Ok(with_open_results(reading.model, &self.witnesses, &signature))
    }
}

fn with_open_results(mut model: Model, witnesses: &[(Expr, Expr)], signature: &Signature) -> Model {
    for (term, witness) in witnesses {
        let mut evaluator = Evaluator::new(&model, signature);
        let args: Result<Vec<Val>, _> = term.args().iter().map(|arg| evaluator.eval(arg)).collect();
        if let (Ok(args), Ok(value)) = (args, evaluator.eval(witness)) {
            model.unspecified.insert(Application::of(term, args), value);
        }
    }
    model
}

/// Turns the terms of one model into ours.
struct Reading<'r, 'z> {
    found: &'r Interpretation<'z>,
    scope: &'r mut Scope,
    is_recursive: &'r dyn Fn(&str) -> bool,
    model: Model,
    sorts: FxHashMap<Sort, Ty>,
    elements: FxHashMap<Ast, Expr>,
    definitions: FxHashMap<Decl, Definition>,
    nesting: usize,
}

impl Reading<'_, '_> {
    fn sort(&mut self, sort: Sort) -> Checked<Ty> {
        if !self.sorts.contains_key(&sort) {
            let name = self.found.api.sort_name(sort);
            self.sorts.insert(
                sort,
                self.scope.sort(&mut Lexer::new(name.as_bytes())).map_err(|fault| fault.cause)?,
            );
        }
        Ok(self.sorts[&sort].clone())
    }

    fn variables(&mut self, sorts: Vec<Sort>, first: usize) -> Checked<Vec<Expr>> {
        sorts
            .into_iter()
            .zip(first..)
            .map(|(sort, place)| Ok(Expr::var(&format!("x!{place}"), self.sort(sort)?)))
            .collect()
    }

    fn value(&mut self, ast: Ast, signature: &Signature) -> Checked<Val> {
        let term = self.term(ast, &[])?;
        Evaluator::new(&self.model, signature).eval(&term).map_err(|reason| reason.to_string())
    }

    fn definition(&mut self, decl: Decl) -> Checked<Definition> {
        if let Some(known) = self.definitions.get(&decl) {
            return Ok(known.clone());
        }
        let (table, parameters) = (self.found.table(decl)?, self.variables(self.found.api.domain(decl)?, 0)?);
        let innermost_last: Vec<Expr> = parameters.iter().rev().cloned().collect();
        let otherwise = table
            .otherwise
            .or(table.entries.first().map(|entry| entry.1))
            .ok_or("a function has no value")?;
        let mut body = self.term(otherwise, &innermost_last)?;
        for (point, value) in table.entries.into_iter().rev() {
            let tests = parameters.iter().zip(point).map(|(own, arg)| Ok(own.equals(&self.term(arg, &[])?)));
            body = Expr::all(tests.collect::<Checked<Vec<_>>>()?).ite(&self.term(value, &[])?, &body);
        }
        Ok(self.definitions.entry(decl).or_insert(Definition { parameters, body }).clone())
    }

    /// It recurses for binders and for Z3's own functions, and not on a term's depth.
    fn term(&mut self, root: Ast, bound: &[Expr]) -> Checked<Expr> {
        if self.nesting == MAX_NESTING {
            return Err("its functions are nested too deep".to_owned());
        }
        self.nesting += 1;
        let term = self.term_within(root, bound);
        self.nesting -= 1;
        term
    }

    fn term_within(&mut self, root: Ast, bound: &[Expr]) -> Checked<Expr> {
        let (mut done, mut open): (FxHashMap<Ast, Expr>, _) = (FxHashMap::default(), vec![root]);
        while let Some(&ast) = open.last() {
            if done.contains_key(&ast) {
                open.pop();
                continue;
            }
            let ty = self.sort(self.found.api.sort_of(ast)?)?;
            let term = match self.found.api.node(ast)? {
                Node::Apply(_, args) if args.iter().any(|arg| !done.contains_key(arg)) => {
                    open.extend(args);
                    continue;
                }
                Node::Apply(decl, args) => {
                    self.application(ast, decl, args.iter().map(|arg| done[arg].clone()).collect(), ty)?
                }
                Node::Number(text) if ty.is_number() => Expr::constant(Val::Number(number(&text)?), ty),
                Node::Number(text) => Expr::bits(Bits::wrapping(ty.width(), number(&text)?.numerator())),
                Node::Root(coefficients, index) => {
                    let polynomial = coefficients.iter().map(|text| number(text)).collect::<Checked<_>>()?;
                    Expr::constant(
                        Val::Number(Real::root(polynomial, index).ok_or("there is no such root")?),
                        ty,
                    )
                }
                Node::Text(codes) => Expr::text(&codes),
                Node::Bound(place) => bound.iter().rev().nth(place).ok_or("a variable is not bound")?.clone(),
                Node::Binder(op, sorts, body) => {
                    let variables = self.variables(sorts, bound.len())?;
                    let body = self.term(body, &[bound, &variables].concat())?;
                    if op == Op::Lambda {
                        self.scope.lambda(&variables, &body)?
                    } else {
                        Expr::quantified(op, variables, body)
                    }
                }
            };
            done.insert(ast, term);
        }
        Ok(done[&root].clone())
    }

    fn application(&mut self, ast: Ast, decl: Decl, args: Vec<Expr>, ty: Ty) -> Checked<Expr> {
        let name = self.found.api.name(decl)?;
        match (&ty, args.is_empty()) {
            (_, true) if self.found.interprets(decl) => return self.term(self.found.constant(decl)?, &[]),
            (Ty::Float(format), true) if name == "NaN" => {
                return Ok(Expr::constant(Val::Float(Arc::new(Fp::nan(*format))), ty));
            }
            (Ty::Float(_), true) => {
                return Ok(self.term(self.found.bits(ast)?, &[])?.convert(Op::Fp(FpOp::FromBits), ty));
            }
            (Ty::Named(sort), true) if self.scope.signature.constructors(&ty).is_empty() => {
                let size = self.model.universes.entry(*sort).or_default();
                let new = || Expr::constant(Val::Element(std::mem::replace(size, *size + 1)), ty.clone());
                return Ok(self.elements.entry(ast).or_insert_with(new).clone());
            }
            _ => {}
        }
        match (name.as_str(), self.found.api.indices(decl)?.1) {
            ("as-array", Some(function)) => {
                let variables = self.variables(self.found.api.domain(function)?, 0)?;
                let element = self.call(function, variables.clone(), None)?;
                self.scope.lambda(&variables, &element)
            }
            ("map", Some(function)) => {
                let Ty::Array(parts) = &ty else { return Err("a map is no array".to_owned()) };
                let index = Expr::var("x!0", parts.0.clone());
                let element =
                    self.call(function, args.iter().map(|array| array.select(&index)).collect(), None)?;
                Ok(Expr::lambda(index, element))
            }
            _ => self.call(decl, args, Some(ty)),
        }
    }

    fn call(&mut self, decl: Decl, args: Vec<Expr>, sort: Option<Ty>) -> Checked<Expr> {
        let (api, name) = (self.found.api, self.found.api.name(decl)?);
        if self.found.interprets(decl) && !(self.is_recursive)(&name) {
            return Ok(self.definition(decl)?.apply(args));
        }
        let (mut indices, function) = api.indices(decl)?;
        indices.extend(function.map(|function| api.name(function)).transpose()?);
        // A datatype's operators have indices for Z3's own use.
        let is_declared = !self.scope.meanings(name.as_bytes()).is_empty();
        let indices = indices.iter().filter(|_| !is_declared).map(String::as_bytes).collect();
        self.scope.apply(&Head { name: name.as_bytes(), indices, sort }, args)
    }
}

fn number(text: &str) -> Checked<Real> {
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let whole = |digits: &str| digits.parse().ok().map(Real::from_big);
    whole(top)
        .zip(whole(bottom))
        .and_then(|(top, bottom)| top.checked_div(&bottom))
        .ok_or_else(|| format!("`{text}` is no number"))
}
