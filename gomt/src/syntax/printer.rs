//! Writes terms, in space that grows with their nodes and not with their paths.
//!
//! A node that is used twice, or sits too deep, gets a name: by `define-fun` where it can, and by
//! `let` under a quantifier or in an answer.

use std::fmt::{self, Write};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Key, Names, Style, globals};
use crate::term::{
    Expr, Features, Global, Id, Op, Signature, Sort, Substitution, Term, Ty, free_variables, post_order,
};
use crate::value::{Real, Val};

/// Other solvers read terms recursively, so none is written deeper than this.
const MAX_DEPTH: usize = 100;

enum Piece {
    Text(String),
    Plain(&'static str),
    /// By name if it has one.
    Term(Expr),
    /// With `let`s for what it shares.
    Scope(Expr),
    /// From here on the term goes by this name, or by none.
    Rename(Id, Option<String>),
}

pub(crate) struct Printer {
    pub names: Names,
    /// Declarations and definitions, which must come before the terms that were asked for.
    pub preamble: String,
    /// The variables declared so far.
    pub variables: Vec<Expr>,
    /// The nodes met so far whose value SMT-LIB may leave open, arguments first.
    pub partial: Vec<Expr>,
    /// Whether the functions that have bodies are yet to be defined, which waits until one is called.
    owes_definitions: bool,
    lowering: Substitution,
    seen: FxHashSet<Id>,
    locals: FxHashMap<Id, String>,
    local_count: usize,
}

impl Printer {
    /// For a solver, how the name of a constant begins whose first equation defines it.
    pub const DEFINED: &str = "def!";

    /// Its preamble starts with the signature, unless the reader has that already.
    pub fn new(signature: Arc<Signature>, style: Style) -> Self {
        let mut printer = Self {
            owes_definitions: !style.follows_script()
                && signature.functions.iter().any(|own| own.body.is_some()),
            names: Names::new(signature, style),
            preamble: String::new(),
            variables: Vec::new(),
            partial: Vec::new(),
            lowering: Substitution::default(),
            seen: FxHashSet::default(),
            locals: FxHashMap::default(),
            local_count: 0,
        };
        if !style.follows_script() {
            printer.declare_sorts();
            printer.declare_functions();
        }
        printer
    }

    /// A term by itself, with the user's names.
    pub fn show(term: &Expr, signature: &Arc<Signature>) -> String {
        Self::new(signature.clone(), Style::Answer).closed(term)
    }

    /// The term with `let`s, and no part of it in the preamble.
    pub fn closed(&mut self, term: &Expr) -> String {
        let lowered = self.lower(term);
        self.write(Piece::Scope(lowered))
    }

    /// The term's text, once the preamble has what it needs.
    pub fn term(&mut self, term: &Expr) -> String {
        let lowered = self.lower(term);
        let is_unnamed = |node: &Expr| self.names.get(Key::Term(node.id())).is_none();
        let nodes = outside_binders(&lowered, is_unnamed);
        let shared = worth_naming(&nodes, &self.names);
        for node in nodes {
            let was_seen =
                is_large(node) && self.names.apart(node.ty()).is_none() && !self.seen.insert(node.id());
            match node.op() {
                Op::Var(_) => self.declare(node),
                op if op.is_binder() => {
                    free_variables([node]).iter().for_each(|variable| self.declare(variable));
                    self.partial
                        .extend(unbound_within(node).filter(|inner| inner.may_be_unspecified()).cloned());
                }
                Op::Const(value) => self.declare_constant(node, value),
                _ if node.may_be_unspecified() && !was_seen => self.partial.push(node.clone()),
                _ => {}
            }
            if was_seen || shared.contains(&node.id()) {
                let (sort, body) = (self.names.sort(node.ty()), self.write(Piece::Term(node.clone())));
                self.define(node, &sort, &body);
            }
        }
        self.write(Piece::Term(lowered))
    }

    /// Z3 would repeat each `define-fun` in each model, expanded. So it gets an equation, which its thread solves.
    fn define(&mut self, node: &Expr, sort: &str, body: &str) {
        let key = Key::Term(node.id());
        let _ = if self.names.style == Style::Solver {
            let name = format!("{}{}", Self::DEFINED, self.names.fresh(""));
            self.names.assign(key, name.clone());
            writeln!(self.preamble, "(declare-const {name} {sort})(assert (= {name} {body}))")
        } else {
            writeln!(self.preamble, "(define-fun {} () {sort} {body})", self.names.declared(key))
        };
    }

    /// Whether Z3 has been told of a function with a body.
    #[cfg(feature = "z3")]
    pub fn has_defined_functions(&self) -> bool {
        !self.owes_definitions
            && self.names.signature.functions.iter().any(|function| function.body.is_some())
    }

    pub fn declare(&mut self, variable: &Expr) {
        if self.names.get(Key::Term(variable.id())).is_none() {
            let name = self.names.name(Key::Term(variable.id()), variable.name());
            let _ = writeln!(self.preamble, "(declare-const {name} {})", self.names.sort(variable.ty()));
            self.variables.push(variable.clone());
        }
    }

    /// The standard has no literal for an irrational, so it is a constant that only it can equal.
    fn declare_constant(&mut self, node: &Expr, value: &Val) {
        let Some(root) = value
            .as_number()
            .and_then(Real::as_root)
            .filter(|_| matches!(self.names.style, Style::Portable | Style::Appendix))
        else {
            return;
        };
        let unknown = Expr::var("root", Ty::Real);
        let (condition, unknown) = (self.term(&unknown.is_root(root)), self.term(&unknown));
        let _ = writeln!(
            self.preamble,
            "(assert {condition})\n(define-fun {} () Real {unknown})",
            self.names.declared(Key::Term(node.id()))
        );
    }

    fn lower(&mut self, term: &Expr) -> Expr {
        let may_call = |node: &Expr| node.features().has(Features::STRUCTURE) && self.name_of(node).is_none();
        let is_defined = |node: &Expr| matches!(node.op(), Op::Call(own) if self.names.signature.functions[*own].body.is_some());
        if self.owes_definitions && post_order([term], may_call).any(is_defined) {
            self.owes_definitions = false;
            self.define_functions();
        }
        let keeps_globals = self.names.style == Style::Script;
        self.lowering.rewrite_within(
            term,
            |node| node.features().has(Features::COMPOUND),
            |node| match node.op() {
                Op::Global(_) if keeps_globals => node,
                _ => node.lowered().unwrap_or(node),
            },
        )
    }

    fn declare_sorts(&mut self) {
        self.names.signature.sort_groups().iter().for_each(|group| self.declare_group(group));
    }

    fn declare_group(&mut self, group: &[usize]) {
        let signature = self.names.signature.clone();
        let (mut heads, mut bodies) = (String::new(), String::new());
        for &sort in group {
            let (name, declared) = (self.names.declared(Key::Sort(sort)), &signature.sorts[sort]);
            if declared.constructors.is_empty() {
                let _ = writeln!(self.preamble, "(declare-sort {name} 0)");
                continue;
            }
            let _ = write!(heads, "({name} 0)");
            bodies.push('(');
            for (position, constructor) in declared.constructors.iter().enumerate() {
                let _ = write!(bodies, "({}", self.names.declared(Key::Constructor(sort, position)));
                for (field, (_, ty)) in constructor.fields.iter().enumerate() {
                    let _ = write!(
                        bodies,
                        " ({} {})",
                        self.names.declared(Key::Field(sort, position, field)),
                        self.names.sort(ty)
                    );
                }
                bodies.push(')');
            }
            bodies.push(')');
        }
        if !heads.is_empty() {
            let _ = writeln!(self.preamble, "(declare-datatypes ({heads}) ({bodies}))");
        }
    }

    fn declare_functions(&mut self) {
        let signature = self.names.signature.clone();
        for (position, function) in signature.functions.iter().enumerate().filter(|own| own.1.body.is_none())
        {
            let (name, result) =
                (self.names.declared(Key::Function(position)), self.names.sort(&function.result));
            let sorts: Vec<String> =
                function.parameters.iter().map(|own| self.names.sort(own.ty())).collect();
            let _ = writeln!(self.preamble, "(declare-fun {name} ({}) {result})", sorts.join(" "));
        }
    }

    fn define_functions(&mut self) {
        let signature = self.names.signature.clone();
        let (mut heads, mut bodies) = (String::new(), String::new());
        for (position, function) in signature.functions.iter().enumerate() {
            let Some(body) = &function.body else { continue };
            let (name, result) =
                (self.names.declared(Key::Function(position)), self.names.sort(&function.result));
            let _ = write!(heads, "({name} {} {result})", self.names.parameters(&function.parameters));
            free_variables([body]).iter().for_each(|variable| self.declare(variable));
            let _ = write!(bodies, " {}", self.closed(body));
        }
        if !heads.is_empty() {
            let _ = writeln!(self.preamble, "(define-funs-rec ({heads}) ({bodies}))");
        }
    }

    fn name_of(&self, term: &Expr) -> Option<&str> {
        self.locals.get(&term.id()).map(String::as_str).or_else(|| self.names.get(Key::Term(term.id())))
    }

    fn write(&mut self, first: Piece) -> String {
        let mut text = String::new();
        let mut pieces = vec![first];
        while let Some(piece) = pieces.pop() {
            let next = pieces.len();
            match piece {
                Piece::Text(piece) => text += &piece,
                Piece::Plain(piece) => text += piece,
                Piece::Rename(term, Some(name)) => drop(self.locals.insert(term, name)),
                Piece::Rename(term, None) => drop(self.locals.remove(&term)),
                Piece::Scope(term) => self.open_scope(term, &mut pieces),
                Piece::Term(term) => match self.name_of(&term) {
                    Some(name) => text += name,
                    None => self.open_term(&term, &mut text, &mut pieces),
                },
            }
            pieces[next..].reverse();
        }
        text
    }

    fn open_scope(&mut self, body: Expr, pieces: &mut Vec<Piece>) {
        let nodes = outside_binders(&body, |node| self.name_of(node).is_none());
        let shared = worth_naming(&nodes, &self.names);
        let named: Vec<&Expr> = nodes.into_iter().filter(|node| shared.contains(&node.id())).collect();
        for &node in &named {
            self.local_count += 1;
            let name = self.names.fresh(&format!("a!{}", self.local_count));
            pieces.extend([
                Piece::Text(format!("(let (({name} ")),
                Piece::Term(node.clone()),
                Piece::Plain(")) "),
                Piece::Rename(node.id(), Some(name)),
            ]);
        }
        pieces.extend([Piece::Term(body.clone()), Piece::Text(")".repeat(named.len()))]);
        pieces.extend(named.iter().map(|node| Piece::Rename(node.id(), None)));
    }

    /// A `let` of the arguments around the decomposition, by which the reader knows the constraint.
    fn open_global(&mut self, global: Global, term: &Expr, pieces: &mut Vec<Piece>) {
        let mut renamed: Vec<(Id, String)> = Vec::new();
        pieces.push(Piece::Plain("(let ("));
        for (place, arg) in term.args().iter().enumerate() {
            self.local_count += 1;
            let stem = if place == 0 { globals::tag(global) } else { "a".to_owned() };
            let name = self.names.fresh(&format!("{stem}!{}", self.local_count));
            pieces.extend([Piece::Text(format!("({name} ")), Piece::Term(arg.clone()), Piece::Plain(")")]);
            if is_large(arg) && self.name_of(arg).is_none() {
                renamed.push((arg.id(), name));
            }
        }
        pieces.push(Piece::Plain(") "));
        pieces.extend(renamed.iter().map(|(arg, name)| Piece::Rename(*arg, Some(name.clone()))));
        pieces.extend([Piece::Scope(Expr::all(term.decomposed())), Piece::Plain(")")]);
        pieces.extend(renamed.iter().map(|(arg, _)| Piece::Rename(*arg, None)));
    }

    /// Z3 decides equality of its set operators, and often not that of a `lambda`.
    fn open_set(lambda: &Expr, pieces: &mut Vec<Piece>) {
        let mut open = vec![Some(&lambda.args()[1])];
        while let Some(next) = open.pop() {
            let Some(node) = next else {
                pieces.push(Piece::Plain(")"));
                continue;
            };
            match set_operator(node) {
                Some(head) => {
                    pieces.push(Piece::Plain(head));
                    open.extend([None].into_iter().chain(node.args().iter().rev().map(Some)));
                }
                None => pieces.extend([Piece::Plain(" "), Piece::Scope(node.args()[0].clone())]),
            }
        }
    }

    fn open_term(&mut self, term: &Expr, text: &mut String, pieces: &mut Vec<Piece>) {
        let constant = |value: &Val, ty: &Ty| Expr::constant(value.clone(), ty.clone());
        let (op, args): (Op, Vec<Expr>) = match (term.op(), term.ty()) {
            (Op::Var(name), _) => return *text += &self.names.name(Key::Term(term.id()), name),
            (Op::Const(Val::Data(position, values)), Ty::Named(sort)) => {
                let fields = &self.names.signature.sorts[*sort].constructors[*position].fields;
                (
                    Op::Construct(*position),
                    values.iter().zip(fields).map(|(value, field)| constant(value, &field.1)).collect(),
                )
            }
            (Op::Const(Val::Array(array)), Ty::Array(parts)) => {
                let head = self.names.head(&Op::ConstArray, &parts.1, term.ty());
                let _ = write!(text, "{}({head} ", "(store ".repeat(array.entries.len()));
                pieces.extend([Piece::Term(constant(&array.default, &parts.1)), Piece::Plain(")")]);
                for (index, value) in &array.entries {
                    let [index, value] =
                        [constant(index, &parts.0), constant(value, &parts.1)].map(Piece::Term);
                    pieces.extend([Piece::Plain(" "), index, Piece::Plain(" "), value, Piece::Plain(")")]);
                }
                return;
            }
            (Op::Const(Val::Seq(parts)), Ty::Seq(element)) if !parts.is_empty() => {
                let units = parts.iter().map(|part| {
                    [Piece::Plain("(seq.unit "), Piece::Term(constant(part, element)), Piece::Plain(")")]
                });
                let (open, close) = if parts.len() == 1 { ("", "") } else { ("(seq.++ ", ")") };
                *text += open;
                let spaced = units.flat_map(|unit| [Piece::Plain(" ")].into_iter().chain(unit)).skip(1);
                return pieces.extend(spaced.chain([Piece::Plain(close)]));
            }
            (Op::Const(value), ty) => return *text += &self.names.scalar(value, ty),
            (Op::Lambda, _) if self.names.style == Style::Solver && is_set_expression(term) => {
                return Self::open_set(term, pieces);
            }
            (op, ty) if op.is_binder() => {
                let (mut variables, mut body) =
                    (term.args().to_vec(), term.args()[term.args().len() - 1].clone());
                variables.pop();
                if let (Op::Lambda, Some(sorts)) = (op, self.names.apart(variables[0].ty())) {
                    let joined = variables[0].ty().clone();
                    variables = sorts
                        .into_iter()
                        .zip(0..)
                        .map(|(ty, place)| Expr::var(&format!("x!{place}"), ty))
                        .collect();
                    body = term.select(&Expr::apply(Op::Construct(0), variables.clone(), joined));
                }
                let _ = write!(
                    text,
                    "({} {} ",
                    self.names.head(term.op(), ty, ty),
                    self.names.parameters(&variables)
                );
                return pieces.extend([Piece::Scope(body), Piece::Plain(")")]);
            }
            (Op::Global(global), _) => return self.open_global(*global, term, pieces),
            (op, _) => match term.lowered() {
                Some(lowered) => return pieces.push(Piece::Scope(lowered)),
                None => (op.clone(), term.args().to_vec()),
            },
        };
        if op == Op::Construct(0) && self.names.apart(term.ty()).is_some() {
            return pieces
                .extend(args.into_iter().flat_map(|arg| [Piece::Plain(" "), Piece::Term(arg)]).skip(1));
        }
        let head = self.names.head(&op, args.first().unwrap_or(term).ty(), term.ty());
        if args.is_empty() {
            return *text += &head;
        }
        let _ = write!(text, "({head}");
        pieces.extend(
            args.into_iter().flat_map(|arg| [Piece::Plain(" "), Piece::Term(arg)]).chain([Piece::Plain(")")]),
        );
    }
}

/// The nodes under `root` that `enters` accepts, arguments first. A quantifier counts as a leaf.
fn outside_binders(root: &Expr, enters: impl Fn(&Expr) -> bool) -> Vec<&Expr> {
    let is_binder = |node: &Expr| node.op().is_binder();
    let inner: Vec<&Expr> = post_order([root], |node| enters(node) && !is_binder(node)).collect();
    if !root.features().has(Features::QUANTIFIER) {
        return inner;
    }
    let mut seen: FxHashSet<Id> = FxHashSet::default();
    let candidates = inner.iter().flat_map(|node| node.args()).chain([root]);
    let binders: Vec<&Expr> =
        candidates.filter(|node| is_binder(node) && enters(node) && seen.insert(node.id())).collect();
    [binders, inner].concat()
}

/// The nodes under a binder that have no bound variable, arguments first.
fn unbound_within(binder: &Expr) -> impl Iterator<Item = &Expr> {
    let free: FxHashSet<Expr> = free_variables([binder]).into_iter().collect();
    let mut open: FxHashSet<Id> = FxHashSet::default();
    post_order([binder], |_| true).filter(move |node| {
        let is_open =
            node.is_var() && !free.contains(node) || node.args().iter().any(|arg| open.contains(&arg.id()));
        open.extend(is_open.then(|| node.id()));
        !is_open
    })
}

fn set_operator(member: &Expr) -> Option<&'static str> {
    match member.op() {
        Op::Not => Some(" (complement"),
        Op::And => Some(" (intersection"),
        Op::Or => Some(" (union"),
        _ => None,
    }
}

/// Whether a `lambda` only joins other sets' members at its index, in few enough ways to write each out.
fn is_set_expression(lambda: &Expr) -> bool {
    const MOST_NODES: usize = 100_000;
    let [index, member] = lambda.args() else { return false };
    let (mut open, mut sets) = (vec![member], Vec::new());
    for _ in 0..MOST_NODES {
        match open.pop() {
            Some(node) if set_operator(node).is_some() => open.extend(node.args()),
            Some(node) if *node.op() == Op::Select && node.args()[1] == *index => sets.push(&node.args()[0]),
            Some(_) => return false,
            None => return !free_variables(sets).contains(index),
        }
    }
    false
}

/// Whether its text is longer than a name's would be.
fn is_large(node: &Expr) -> bool {
    !node.args().is_empty() && *node.op() != Op::Tuple
}

fn worth_naming(nodes: &[&Expr], names: &Names) -> FxHashSet<Id> {
    let mut named: FxHashSet<Id> = FxHashSet::default();
    // For each node, how deep its text is, and whether it has been used.
    let mut states: FxHashMap<Id, (usize, bool)> = FxHashMap::default();
    for node in nodes.iter().filter(|node| is_large(node) && names.apart(node.ty()).is_none()) {
        let mut depth: usize = 0;
        for arg in node.args() {
            if let Some((below, is_used)) = states.get_mut(&arg.id()) {
                if std::mem::replace(is_used, true) || *below >= MAX_DEPTH {
                    named.insert(arg.id());
                    *below = 0;
                }
                depth = depth.max(*below);
            }
        }
        states.insert(node.id(), (depth + 1, false));
    }
    named
}

/// In SMT-LIB's syntax.
impl<S: Sort> fmt::Display for Term<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::show(&self.raw.expr, &Arc::default()))
    }
}

impl<S: Sort> fmt::Debug for Term<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
