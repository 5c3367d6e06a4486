//! The commands that state a problem: declarations, assertions, and the stack that scopes them.

use std::sync::Arc;

use super::objectives::{Objectives, ObjectivesMark};
use crate::problem::{Constraint, Goal, Spec};
use crate::syntax::{Fault, Lexer, Mark, Parsed, Passage, Scope, Source, Symbol, Token};
use crate::term::{Definition, Expr, Function, Op, Ty, post_order};

/// A definition with more nodes is not copied into other definitions.
const LARGE_DEFINITION: usize = 256;

type Parameters<'a> = Vec<(&'a [u8], Expr)>;

pub(super) struct Assertion {
    pub formula: Expr,
    /// Its `:named` name.
    pub name: Option<Arc<str>>,
    pub line: usize,
}

/// Where to come back to.
#[derive(Clone, Copy, Default)]
struct Level {
    scope: Mark,
    constants: usize,
    named: usize,
    assertions: usize,
    passages: usize,
    objectives: ObjectivesMark,
}

#[derive(Default)]
pub(super) struct Statements {
    pub scope: Scope,
    pub constants: Vec<Expr>,
    /// Every `:named` term.
    pub named: Vec<(String, Expr)>,
    pub assertions: Vec<Assertion>,
    pub objectives: Objectives,
    /// Each with how many pushes it stands for.
    levels: Vec<(Level, u64)>,
    pub has_global_declarations: bool,
    /// The text so far, if the scope quotes it.
    passages: Vec<Passage>,
}

/// What a statement did to the problem.
#[derive(PartialEq)]
pub(super) enum Effect {
    Declared,
    Changed,
}

pub(super) fn text(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

impl Statements {
    /// Carries out the command `name`, up to its `)`; `None` if it is no statement. A mistake changes nothing.
    pub fn state(&mut self, name: &[u8], lexer: &mut Lexer<'_>, line: usize) -> Parsed<Option<Effect>> {
        let before = self.level();
        (self.scope.used_fallback, self.scope.expanded) = (false, false);
        self.scope.quoted.iter_mut().for_each(Vec::clear);
        let effect = self.dispatch(name, lexer, line);
        if let Ok(Some(effect)) = &effect {
            self.quote(name, lexer, effect);
        }
        self.named.append(&mut self.scope.named);
        match &effect {
            Ok(Some(_)) => self.objectives.is_marked |= self.scope.used_fallback,
            Ok(None) => {}
            Err(_) => self.return_to(before, false),
        }
        effect
    }

    /// With the text kept, for certificates.
    pub fn quoting() -> Self {
        let mut statements = Self::default();
        statements.scope.quoted = Some(Vec::new());
        statements
    }

    pub fn is_blank(&self) -> bool {
        self.scope.names().is_empty() && self.scope.signature.sorts.is_empty() && self.assertions.is_empty()
    }

    fn quote(&mut self, name: &[u8], lexer: &Lexer<'_>, effect: &Effect) {
        // No other solver could read a term that is an objective's name.
        self.scope.quoted.take_if(|_| self.scope.used_fallback || self.scope.has_own_functions);
        let Some(terms) = &mut self.scope.quoted else { return };
        if *effect == Effect::Declared {
            return self.passages.push(Passage::Declaration(lexer.source_from(0)));
        }
        let passage = if name == b"assert" { Passage::Assertion } else { Passage::Term };
        self.passages.extend(terms.drain(..).map(|(term, text)| passage(term, text)));
    }

    fn source(&self) -> Option<Arc<Source>> {
        self.scope.quoted.as_ref()?;
        Some(Arc::new(Source {
            passages: self.passages.clone(),
            constants: self.constants.clone(),
            names: self.scope.names(),
            uses_builtin_list: self.scope.list.is_some(),
        }))
    }

    fn dispatch(&mut self, name: &[u8], lexer: &mut Lexer<'_>, line: usize) -> Parsed<Option<Effect>> {
        let effect = match name {
            b"push" | b"pop" | b"reset-assertions" => return self.move_stack(name, lexer).map(Some),
            b"assert" | b"assert-not" => {
                self.assert(lexer, line, name == b"assert").map(|()| Effect::Changed)?
            }
            _ if self.declare(name, lexer)? => Effect::Declared,
            _ => return self.objectives.state(name, lexer, &mut self.scope),
        };
        lexer.close().map(|()| Some(effect))
    }

    fn declare(&mut self, name: &[u8], lexer: &mut Lexer<'_>) -> Parsed<bool> {
        match name {
            b"declare-const" | b"declare-fun" => self.declare_function(lexer, name == b"declare-fun"),
            b"define-const" | b"define-fun" => self.define_function(lexer, name == b"define-fun"),
            b"define-fun-rec" => {
                let (function, parameters) = self.recursive_head(lexer)?;
                self.recursive_body(lexer, function, &parameters)
            }
            b"define-funs-rec" => {
                let heads = lexer.list(|lexer| {
                    lexer.open()?;
                    self.recursive_head(lexer).and_then(|head| lexer.close().map(|()| head))
                })?;
                lexer.open()?;
                heads.iter().try_for_each(|head| self.recursive_body(lexer, head.0, &head.1))?;
                lexer.close()
            }
            b"declare-sort" => {
                let (name, at) = (lexer.symbol()?, lexer.start);
                let arity: u8 = if lexer.peek()? == Token::Close { 0 } else { lexer.numeral()? };
                self.scope.declare_template(name, arity.into(), at).map(drop)
            }
            b"define-sort" => self.scope.define_sort(lexer),
            b"declare-datatype" => self.scope.declare_datatype(lexer),
            b"declare-datatypes" => self.scope.declare_datatypes(lexer),
            _ => return Ok(false),
        }
        .map(|()| true)
    }

    fn introduce(&mut self, name: &[u8], at: usize, parameters: &[Ty], symbol: Symbol) -> Parsed<()> {
        if self.scope.is_taken(name, parameters) {
            return Err(Fault { at, cause: format!("`{}` is already declared", text(name)) });
        }
        self.scope.declare(name, symbol);
        Ok(())
    }

    fn add_function(&mut self, name: &[u8], at: usize, parameters: Vec<Expr>, result: Ty) -> Parsed<usize> {
        let position = self.scope.signature.functions.len();
        let sorts: Arc<[Ty]> = parameters.iter().map(|parameter| parameter.ty().clone()).collect();
        self.introduce(
            name,
            at,
            &sorts,
            Symbol::Operator(Op::Call(position), sorts.clone(), result.clone()),
        )?;
        let function = Function { name: text(name), parameters, result, body: None };
        Arc::make_mut(&mut self.scope.signature).functions.push(function);
        Ok(position)
    }

    fn declare_function(&mut self, lexer: &mut Lexer<'_>, has_list: bool) -> Parsed<()> {
        let (name, at) = (lexer.symbol()?, lexer.start);
        let sorts: Vec<Ty> = if has_list { lexer.list(|lexer| self.scope.sort(lexer))? } else { Vec::new() };
        let result = self.scope.sort(lexer)?;
        if sorts.is_empty() {
            let constant = Expr::var(&text(name), result);
            self.constants.push(constant.clone());
            return self.introduce(name, at, &[], Symbol::Term(constant));
        }
        let parameters =
            sorts.into_iter().enumerate().map(|(place, ty)| Expr::var(&format!("x!{place}"), ty));
        self.add_function(name, at, parameters.collect(), result).map(drop)
    }

    fn define_function(&mut self, lexer: &mut Lexer<'_>, has_list: bool) -> Parsed<()> {
        let (name, at) = (lexer.symbol()?, lexer.start);
        let locals: Parameters<'_> = if has_list { self.scope.parameters(lexer)? } else { Vec::new() };
        let result = self.scope.sort(lexer)?;
        self.scope.is_defining = !locals.is_empty();
        let body = self.scope.term_of(lexer, &locals, &result);
        self.scope.is_defining = false;
        let body = body?;
        let parameters: Vec<Expr> = locals.into_iter().map(|local| local.1).collect();
        let sorts: Vec<Ty> = parameters.iter().map(|parameter| parameter.ty().clone()).collect();
        let symbol = if sorts.is_empty() {
            Symbol::Term(body)
        } else {
            let function = post_order([&body], |_| true).nth(LARGE_DEFINITION).map(|_| {
                let functions = &mut Arc::make_mut(&mut self.scope.signature).functions;
                functions.push(Function {
                    name: text(name),
                    parameters: parameters.clone(),
                    result,
                    body: Some(body.clone()),
                });
                functions.len() - 1
            });
            Symbol::Macro(Arc::new(Definition { parameters, body }), function)
        };
        self.introduce(name, at, &sorts, symbol)
    }

    fn recursive_head<'a>(&mut self, lexer: &mut Lexer<'a>) -> Parsed<(usize, Parameters<'a>)> {
        let (name, at) = (lexer.symbol()?, lexer.start);
        let locals = self.scope.parameters(lexer)?;
        let result = self.scope.sort(lexer)?;
        let parameters: Vec<Expr> = locals.iter().map(|local| local.1.clone()).collect();
        Ok((self.add_function(name, at, parameters, result)?, locals))
    }

    fn recursive_body<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
        function: usize,
        parameters: &[(&'a [u8], Expr)],
    ) -> Parsed<()> {
        let result = self.scope.signature.functions[function].result.clone();
        let body = self.scope.term_of(lexer, parameters, &result)?;
        Arc::make_mut(&mut self.scope.signature).functions[function].body = Some(body);
        Ok(())
    }

    fn assert(&mut self, lexer: &mut Lexer<'_>, line: usize, truth: bool) -> Parsed<()> {
        let stated = self.scope.term_of(lexer, &[], &Ty::Bool)?;
        let formula = if truth { stated } else { stated.not() };
        let name = self.scope.named.last().filter(|named| named.1 == formula).map(|named| named.0[..].into());
        self.assertions.push(Assertion { formula, name, line });
        Ok(())
    }

    pub fn depth(&self) -> u64 {
        self.levels.iter().map(|level| level.1).sum()
    }

    fn level(&self) -> Level {
        Level {
            scope: self.scope.mark(),
            constants: self.constants.len(),
            named: self.named.len(),
            assertions: self.assertions.len(),
            passages: self.passages.len(),
            objectives: self.objectives.mark(),
        }
    }

    fn return_to(&mut self, level: Level, keeps_declarations: bool) {
        if !keeps_declarations {
            self.scope.undo_to(level.scope);
            self.constants.truncate(level.constants);
            self.named.truncate(level.named);
        }
        let mut later = self.passages.split_off(level.passages.min(self.passages.len()));
        later.retain(|passage| keeps_declarations && matches!(passage, Passage::Declaration(_)));
        self.passages.append(&mut later);
        self.assertions.truncate(level.assertions);
        self.objectives.undo_to(level.objectives);
    }

    fn move_stack(&mut self, name: &[u8], lexer: &mut Lexer<'_>) -> Parsed<Effect> {
        let at = lexer.ahead();
        let mut count: u64 = if lexer.peek()? == Token::Close { 1 } else { lexer.numeral::<u32>()?.into() };
        lexer.close()?;
        match name {
            b"push" => self.levels.extend((count > 0).then(|| (self.level(), count))),
            b"pop" => {
                let mut open = self.levels.iter().rev().scan(0, |total: &mut u64, level| {
                    *total += level.1;
                    Some(*total)
                });
                if count > 0 && !open.any(|total| total >= count) {
                    let cause = format!("cannot pop {count} levels: {} are pushed", self.depth());
                    return Err(Fault { at, cause });
                }
                while let Some((level, pushes)) = self.levels.pop_if(|_| count > 0) {
                    self.return_to(level, self.has_global_declarations);
                    self.levels.extend((pushes > count).then(|| (level, pushes - count)));
                    count = count.saturating_sub(pushes);
                }
            }
            // Z3 keeps what was declared before the first push.
            _ => {
                let base = self.levels.first().map_or_else(|| self.level(), |level| level.0);
                self.levels.clear();
                let empty = Level { assertions: 0, objectives: ObjectivesMark::default(), ..base };
                self.return_to(empty, self.has_global_declarations);
            }
        }
        Ok(Effect::Changed)
    }

    /// The problem of optimizing `goal` under the assertions and `assumptions`.
    pub fn spec(
        &self,
        mut goal: Option<Goal>,
        assumptions: &[Constraint],
        label: impl Fn(&Assertion) -> Option<Arc<str>>,
    ) -> Spec {
        let stated = |assertion: &Assertion| Constraint {
            label: label(assertion),
            formula: assertion.formula.clone(),
        };
        let mut constraints: Vec<Constraint> =
            self.assertions.iter().map(stated).chain(assumptions.iter().cloned()).collect();
        if self.objectives.has_groups() {
            let mut groups = self.objectives.group_meanings();
            goal.iter_mut().for_each(|goal| self.objectives.fill_groups(goal, &mut groups));
            for constraint in constraints.iter_mut().filter(|_| self.objectives.is_marked) {
                constraint.formula = groups.apply(&constraint.formula);
            }
        }
        Spec {
            signature: self.scope.signature.clone(),
            variables: self.constants.clone(),
            constraints,
            goal,
            source: self.source(),
            ..Spec::default()
        }
    }
}
