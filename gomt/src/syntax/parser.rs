//! Reads terms, on a stack of its own.

use rustc_hash::FxHashMap;

use super::builtin::{self, Head};
use super::literal::{read_constant, read_string};
use super::{Fault, Lexer, Parsed, Scope, Symbol, Token, globals};
use crate::term::{Expr, Id, Op, Ty, post_order};
use crate::value::{Real, Val};

/// A form whose next subterm is being read.
enum Frame<'a> {
    /// Its arguments are the terms from `base` on.
    Apply {
        head: Head<'a>,
        base: usize,
    },
    /// Names whose terms are those from `base` on.
    LetValues {
        names: Vec<&'a [u8]>,
        base: usize,
    },
    LetBody {
        locals: usize,
    },
    /// `op` is `None` for a `lambda`.
    Binder {
        op: Option<Op>,
        variables: Vec<Expr>,
    },
    Annotated,
    Root {
        unknown: Expr,
    },
    MatchSubject,
    MatchCase {
        subject: Expr,
        cases: Vec<(Expr, Expr)>,
        test: Expr,
        locals: usize,
    },
}

struct Parser<'a, 's> {
    scope: &'s mut Scope,
    lexer: &'s mut Lexer<'a>,
    /// Each with where its form began.
    frames: Vec<(Frame<'a>, usize)>,
    terms: Vec<Expr>,
    locals: Vec<&'a [u8]>,
}

impl Scope {
    pub fn term(&mut self, lexer: &mut Lexer<'_>) -> Parsed<Expr> {
        self.term_with(lexer, &[])
    }

    /// A term in which these names mean these terms.
    pub fn term_with<'a>(&mut self, lexer: &mut Lexer<'a>, locals: &[(&'a [u8], Expr)]) -> Parsed<Expr> {
        let begin = lexer.ahead();
        let mut parser =
            Parser { scope: self, lexer, frames: Vec::new(), terms: Vec::new(), locals: Vec::new() };
        locals.iter().for_each(|(name, term)| parser.bind(name, term.clone()));
        let term = parser.run();
        parser.release(parser.locals.len());
        if let (Some(quoted), Ok(term), []) = (&mut self.quoted, &term, locals) {
            quoted.push((term.clone(), lexer.source_from(begin)));
        }
        term
    }

    pub fn term_of<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
        locals: &[(&'a [u8], Expr)],
        ty: &Ty,
    ) -> Parsed<Expr> {
        let at = lexer.ahead();
        let term = self.term_with(lexer, locals)?;
        self.coerce(&term, ty).map_err(|cause| Fault { at, cause })
    }

    /// `((x Int) (y Real))`, as new variables.
    pub fn parameters<'a>(&mut self, lexer: &mut Lexer<'a>) -> Parsed<Vec<(&'a [u8], Expr)>> {
        lexer.list(|lexer| {
            lexer.open()?;
            let (name, ty) = (lexer.symbol()?, self.sort(lexer)?);
            lexer.close().map(|()| (name, Expr::var(&String::from_utf8_lossy(name), ty)))
        })
    }
}

impl<'a> Parser<'a, '_> {
    fn bind(&mut self, name: &'a [u8], term: Expr) {
        self.scope.bind(name, term);
        self.locals.push(name);
    }

    fn release(&mut self, count: usize) {
        for name in self.locals.split_off(self.locals.len() - count) {
            self.scope.release(name);
        }
    }

    fn run(&mut self) -> Parsed<Expr> {
        loop {
            let mut finished = self.begin()?;
            while let Some(term) = finished {
                let Some((frame, at)) = self.frames.pop() else { return Ok(term) };
                finished = self.resume(frame, at, term)?;
            }
        }
    }

    /// Reads an atom, or the start of a form, for which it leaves a frame.
    fn begin(&mut self) -> Parsed<Option<Expr>> {
        let token = self.lexer.next()?;
        let at = self.lexer.start;
        let atom: Result<Expr, String> = match token {
            Token::Open => return self.begin_form(at),
            Token::Text(inside) => read_string(inside),
            Token::Word(word) if word[0] != b':' => {
                read_constant(word).unwrap_or_else(|| self.scope.apply(&Head::named(word), Vec::new()))
            }
            Token::Quoted(name) => self.scope.apply(&Head::named(name), Vec::new()),
            _ => return self.lexer.expected("a term"),
        };
        atom.map(Some).map_err(|cause| Fault { at, cause })
    }

    fn begin_form(&mut self, at: usize) -> Parsed<Option<Expr>> {
        let before = self.lexer.clone();
        let frame: Frame<'a> = match self.lexer.next()? {
            Token::Word(word @ (b"_" | b"as")) => {
                let head = self.qualified(word)?;
                return self.scope.apply(&head, Vec::new()).map(Some).map_err(|cause| Fault { at, cause });
            }
            Token::Word(b"let") => {
                self.lexer.open()?;
                self.scope.expanded = true;
                self.next_binding(Vec::new(), self.terms.len())?
            }
            Token::Word(word @ (b"forall" | b"exists" | b"lambda")) => {
                let variables = self.scope.parameters(self.lexer)?;
                variables.iter().for_each(|(name, variable)| self.bind(name, variable.clone()));
                let op =
                    (word != b"lambda").then_some(if word == b"forall" { Op::Forall } else { Op::Exists });
                Frame::Binder { op, variables: variables.into_iter().map(|variable| variable.1).collect() }
            }
            Token::Word(b"!") => Frame::Annotated,
            Token::Word(b"match") => Frame::MatchSubject,
            Token::Word(b"root-obj") => {
                let unknown = Expr::var("x", Ty::Real);
                self.bind(b"x", unknown.clone());
                Frame::Root { unknown }
            }
            Token::Word(name) | Token::Quoted(name) => {
                Frame::Apply { head: Head::named(name), base: self.terms.len() }
            }
            Token::Open => match self.lexer.next()? {
                Token::Word(word @ (b"_" | b"as")) => {
                    Frame::Apply { head: self.qualified(word)?, base: self.terms.len() }
                }
                // A term that stands first is an array.
                _ => {
                    *self.lexer = before;
                    Frame::Apply { head: Head::named(b"select"), base: self.terms.len() }
                }
            },
            _ => return self.lexer.expected("a function"),
        };
        self.frames.push((frame, at));
        Ok(None)
    }

    /// The rest of `(_ name index …)` or `(as name sort)`.
    fn qualified(&mut self, word: &[u8]) -> Parsed<Head<'a>> {
        let name = self.lexer.symbol()?;
        if word == b"as" {
            let sort = Some(self.scope.sort(self.lexer)?);
            return self.lexer.close().map(|()| Head { name, indices: Vec::new(), sort });
        }
        let index = |lexer: &mut Lexer<'a>| match lexer.next()? {
            Token::Word(index) | Token::Quoted(index) => Ok(index),
            // Z3 writes a tester as `(_ is (cons (Int List) List))`.
            Token::Open => lexer.symbol().and_then(|name| lexer.until_close(Lexer::skip).map(|_| name)),
            _ => lexer.expected("an index"),
        };
        Ok(Head { name, indices: self.lexer.until_close(index)?, sort: None })
    }

    fn next_binding(&mut self, mut names: Vec<&'a [u8]>, base: usize) -> Parsed<Frame<'a>> {
        if !self.lexer.closes() {
            self.lexer.open()?;
            names.push(self.lexer.symbol()?);
            return Ok(Frame::LetValues { names, base });
        }
        for (name, term) in names.iter().zip(self.terms.split_off(base)) {
            self.bind(name, term);
        }
        Ok(Frame::LetBody { locals: names.len() })
    }

    /// Gives `term` to the form that waited for it; gives that form's term if it is now whole.
    fn resume(&mut self, frame: Frame<'a>, at: usize, term: Expr) -> Parsed<Option<Expr>> {
        let here = |result: Result<Expr, String>| result.map(Some).map_err(|cause| Fault { at, cause });
        let waiting: Frame<'a> = match frame {
            Frame::Apply { head, base } => {
                self.terms.push(term);
                if self.lexer.closes() {
                    let args: Vec<Expr> = self.terms.drain(base..).collect();
                    return here(self.scope.apply(&head, args));
                }
                Frame::Apply { head, base }
            }
            Frame::LetValues { names, base } => {
                self.terms.push(term);
                self.lexer.close()?;
                self.next_binding(names, base)?
            }
            Frame::LetBody { locals } => {
                let term = self.global_in_let(locals, &term).unwrap_or(term);
                self.release(locals);
                return self.lexer.close().map(|()| Some(term));
            }
            Frame::Binder { op, variables } => {
                self.release(variables.len());
                self.lexer.close()?;
                return here(match op {
                    Some(op) => {
                        self.scope.coerce(&term, &Ty::Bool).map(|body| Expr::quantified(op, variables, body))
                    }
                    None => self.scope.lambda(&variables, &term),
                });
            }
            Frame::Annotated => return self.annotate(&term).map(|()| Some(term)),
            Frame::Root { unknown } => {
                self.release(1);
                let root = polynomial(&term, &unknown)
                    .zip(Some(self.lexer.numeral()?))
                    .and_then(|(polynomial, index)| Real::root(polynomial, index));
                self.lexer.close()?;
                return here(
                    root.map(|root| Expr::constant(Val::Number(root), Ty::Real))
                        .ok_or_else(|| "there is no such root of a polynomial in `x`".to_owned()),
                );
            }
            Frame::MatchSubject => {
                self.lexer.open()?;
                self.next_case(term, Vec::new())?
            }
            Frame::MatchCase { subject, mut cases, test, locals } => {
                self.release(locals);
                self.lexer.close()?;
                cases.push((test, term));
                if self.lexer.closes() {
                    self.lexer.close()?;
                    return here(self.join_cases(&subject, cases));
                }
                self.next_case(subject, cases)?
            }
        };
        self.frames.push((waiting, at));
        Ok(None)
    }

    /// The global constraint that the innermost `let`, of so many names and this body, spells out.
    fn global_in_let(&self, locals: usize, body: &Expr) -> Option<Expr> {
        let names = &self.locals[self.locals.len() - locals..];
        let global = globals::tagged(names.first()?)?;
        let args = names.iter().map(|name| match self.scope.meanings(name).last() {
            Some(Symbol::Term(term)) => Some(term.clone()),
            _ => None,
        });
        globals::recognized(global, args.collect::<Option<_>>()?, body)
    }

    fn annotate(&mut self, term: &Expr) -> Parsed<()> {
        while let Some(keyword) = self.lexer.keyword_or_close()? {
            if keyword != b"named" {
                self.lexer.skip_value()?;
                continue;
            }
            let name = self.lexer.symbol()?;
            if self.scope.is_taken(name, &[]) {
                return self.lexer.fail(format!("`{}` is already declared", String::from_utf8_lossy(name)));
            }
            if self.frames.iter().any(|(frame, _)| matches!(frame, Frame::Binder { .. })) {
                return self.lexer.fail("a term under a quantifier cannot be named");
            }
            self.scope.declare(name, Symbol::Term(term.clone()));
            self.scope.named.push((String::from_utf8_lossy(name).into_owned(), term.clone()));
            self.scope.expanded = true;
        }
        Ok(())
    }

    fn next_case(&mut self, subject: Expr, cases: Vec<(Expr, Expr)>) -> Parsed<Frame<'a>> {
        self.lexer.open()?;
        let has_fields = self.lexer.opens();
        let name = self.lexer.symbol()?;
        let names: Vec<&[u8]> = if has_fields { self.lexer.until_close(Lexer::symbol)? } else { Vec::new() };
        let constructor = self.scope.meanings(name).iter().find_map(|symbol| match symbol {
            Symbol::Operator(Op::Construct(position), fields, ty)
                if ty == subject.ty() && fields.len() == names.len() =>
            {
                Some((*position, fields.clone()))
            }
            _ => None,
        });
        let (test, locals): (Expr, usize) = match constructor {
            Some((position, fields)) => {
                for (field, name) in names.iter().enumerate() {
                    self.bind(name, subject.convert(Op::Field(position, field), fields[field].clone()));
                }
                (subject.convert(Op::Is(position), Ty::Bool), names.len())
            }
            None if has_fields => {
                return self
                    .lexer
                    .fail(format!("this pattern fits no constructor of {}", self.scope.show(subject.ty())));
            }
            None => {
                self.bind(name, subject.clone());
                (Expr::bool(true), 1)
            }
        };
        Ok(Frame::MatchCase { subject, cases, test, locals })
    }

    fn join_cases(&self, subject: &Expr, cases: Vec<(Expr, Expr)>) -> Result<Expr, String> {
        let (tests, bodies): (Vec<Expr>, Vec<Expr>) = cases.into_iter().unzip();
        let constructors: usize = if let Ty::Named(sort) = subject.ty() {
            self.scope.signature.sorts[*sort].constructors.len()
        } else {
            0
        };
        let is_covered = |position: usize| tests.iter().any(|test| *test.op() == Op::Is(position));
        if !tests.iter().any(|test| test.as_bool() == Some(true))
            && (constructors == 0 || !(0..constructors).all(is_covered))
        {
            return Err("this `match` leaves out a constructor".to_owned());
        }
        let bodies = builtin::alike(self.scope, &bodies)?;
        Ok(tests
            .iter()
            .zip(&bodies)
            .rev()
            .fold(bodies[bodies.len() - 1].clone(), |rest, (test, body)| test.ite(body, &rest)))
    }
}

/// The coefficients of `term` as a polynomial in `unknown`.
fn polynomial(term: &Expr, unknown: &Expr) -> Option<Vec<Real>> {
    const MAX_DEGREE: usize = 64;
    let mut found: FxHashMap<Id, Vec<Real>> = FxHashMap::default();
    for node in post_order([term], |_| true) {
        let mut parts = node.args().iter().map(|arg| found[&arg.id()].clone());
        let coefficients: Vec<Real> = match node.op() {
            _ if node == unknown => vec![Real::ZERO, Real::ONE],
            Op::Add => parts.reduce(|a, b| {
                (0..a.len().max(b.len()))
                    .map(|power| a.get(power).into_iter().chain(b.get(power)).sum())
                    .collect()
            })?,
            Op::Mul => parts.try_fold(vec![Real::ONE], |a, b| {
                let coefficient = |power: usize| {
                    (0..=power).filter_map(|part| Some(a.get(part)? * b.get(power - part)?)).sum()
                };
                (a.len() + b.len() <= MAX_DEGREE + 2)
                    .then(|| (0..a.len() + b.len() - 1).map(coefficient).collect())
            })?,
            _ => vec![node.as_number().filter(|number| number.is_rational())?.clone()],
        };
        found.insert(node.id(), coefficients);
    }
    found.remove(&term.id())
}
