//! Which names may hold a term. A macro sees no types, but it sees where each value comes from, and what
//! comes from no variable is Rust's own to match.

use std::collections::HashSet;

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, FnArg, Ident, Pat};

use crate::ast::{Clause, Form, Items, Objective, Statement};
use crate::parse;

/// Methods that put their arguments into their receiver.
const STORING_METHODS: [&str; 5] = ["push", "push_back", "push_front", "insert", "extend"];

/// Scopes are ignored, which errs toward terms.
pub(super) enum Origins {
    /// In `term!`, any name may hold a term.
    Unknown,
    Known {
        /// Only these may.
        terms: HashSet<String>,
        /// Those of them that are only ever bound as in `let c = &table[x]`, and whose fields are used.
        entries: HashSet<String>,
    },
}

impl Origins {
    pub(super) fn of<'a>(parameters: impl IntoIterator<Item = &'a FnArg>, body: &[Statement]) -> Self {
        let mut flows = Flows { terms: ["Term", "term"].map(String::from).into(), ..Flows::default() };
        for parameter in parameters {
            if let FnArg::Typed(parameter) = parameter {
                flows.bind(&parameter.pat, &parameter.ty);
            }
        }
        body.iter().flat_map(Statement::descendants).for_each(|statement| flows.statement(statement));
        let Flows { mut terms, mut flows, mut entries, opened, others } = flows;
        while let Some(at) = flows.iter().position(|flow| flow.from.iter().any(|name| terms.contains(name))) {
            terms.extend(flows.swap_remove(at).into);
        }
        entries.retain(|name| terms.contains(name) && opened.contains(name) && !others.contains(name));
        Self::Known { terms, entries }
    }

    pub(super) fn is_entry(&self, name: &Ident) -> bool {
        matches!(self, Self::Known { entries, .. } if entries.contains(&name.to_string()))
    }

    /// Whether it mentions no name that may hold a term.
    pub(super) fn is_data(&self, expression: &Expr) -> bool {
        matches!(self, Self::Known { terms, .. } if mentions(expression).iter().all(|name| !terms.contains(name)))
    }
}

/// The words in it, other than fields and methods.
fn mentions(source: &impl ToTokens) -> Vec<String> {
    let (mut names, mut dots) = (Vec::new(), 0);
    for token in source.to_token_stream() {
        match &token {
            TokenTree::Ident(name) if dots != 1 => names.push(name.to_string()),
            TokenTree::Group(group) => names.extend(mentions(&group.stream())),
            _ => {}
        }
        dots = if matches!(token, TokenTree::Punct(mark) if mark.as_char() == '.') { dots + 1 } else { 0 };
    }
    names
}

struct Flow {
    from: Vec<String>,
    into: Vec<String>,
}

#[derive(Default)]
struct Flows {
    terms: HashSet<String>,
    flows: Vec<Flow>,
    /// The names that are bound to a reference into a table, and those that are bound otherwise.
    entries: HashSet<String>,
    others: HashSet<String>,
    /// The names of which a field is taken, or a field of an element.
    opened: HashSet<String>,
}

impl Flows {
    fn bind_let(&mut self, pattern: &Pat, value: &Expr) {
        match (pattern, value) {
            (Pat::Ident(name), Expr::Reference(reference))
                if name.mutability.or(reference.mutability).is_none()
                    && matches!(*reference.expr, Expr::Index(_)) =>
            {
                self.entries.insert(name.ident.to_string());
                self.flows.push(Flow { from: mentions(value), into: vec![name.ident.to_string()] });
            }
            _ => self.bind(pattern, value),
        }
    }

    fn bind(&mut self, pattern: &Pat, source: &impl ToTokens) {
        for binding in super::expression::bound_by(pattern) {
            let name = binding.ident.to_string();
            // What is `mut` may be given a term in ways that leave no trace here.
            if binding.mutability.is_some() {
                self.terms.insert(name.clone());
            }
            self.others.insert(name.clone());
            self.flows.push(Flow { from: mentions(source), into: vec![name] });
        }
    }

    fn bind_terms(&mut self, pattern: &Pat) {
        for name in super::expression::bound_by(pattern).iter().map(|own| own.ident.to_string()) {
            self.others.insert(name.clone());
            self.terms.insert(name);
        }
    }

    fn store(&mut self, place: &Expr, source: &impl ToTokens) {
        self.flows.push(Flow { from: mentions(source), into: mentions(place).into_iter().take(1).collect() });
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Var(var) => {
                for (name, keys) in &var.names {
                    self.terms.insert(name.to_string());
                    if let Some(keys) = keys {
                        keys.pattern.iter().for_each(|pattern| self.bind(pattern, &keys.source));
                    }
                }
                var.part.iter().chain(&var.value).for_each(|value| self.visit_expr(value));
            }
            Statement::Let(binding) => {
                self.bind_let(&binding.pattern, &binding.value);
                binding.ty.iter().for_each(|ty| self.bind(&binding.pattern, ty));
                self.visit_expr(&binding.value);
            }
            Statement::Require(stated) => self.visit_expr(&stated.condition),
            Statement::Prefer(_, stated, weight) => {
                self.visit_expr(&stated.condition);
                weight.iter().for_each(|weight| self.visit_expr(weight));
            }
            Statement::For(pattern, source, _) => self.bind(pattern, source),
            Statement::If(condition, ..) => self.visit_expr(condition),
            Statement::Objective(objective) => self.objective(objective),
            Statement::Mistake(names) => self.terms.extend(names.iter().map(ToString::to_string)),
            Statement::Strategy(..) => {}
        }
    }

    fn objective(&mut self, objective: &Objective) {
        self.terms.extend(objective.name.iter().map(|named| named.name.to_string()));
        objective.conditions.iter().for_each(|stated| self.visit_expr(&stated.condition));
        match &objective.form {
            Form::Scalar(value) | Form::Optimize(value, _) => self.visit_expr(value),
            Form::Extreme(items, _) => self.items(items),
            Form::Block(_) => {}
        }
        if let Form::Optimize(_, order) | Form::Extreme(_, Some(order)) = &objective.form {
            order.parameters.iter().for_each(|parameter| self.bind_terms(parameter));
            self.visit_expr(&order.body);
        }
    }

    fn items(&mut self, items: &Items) {
        match items {
            Items::List(members) => members.iter().for_each(|member| self.visit_expr(member)),
            Items::Collection(collection) => self.visit_expr(collection),
            Items::Comprehension(body, clauses) => {
                self.visit_expr(body);
                for clause in clauses {
                    match clause {
                        Clause::For(pattern, source) => self.bind(pattern, source),
                        Clause::If(condition) => self.visit_expr(condition),
                    }
                }
            }
        }
    }
}

impl Visit<'_> for Flows {
    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Field(field) => self.opened.extend(mentions(&field.base).into_iter().take(1)),
            Expr::Let(binding) => self.bind(&binding.pat, &binding.expr),
            Expr::ForLoop(repetition) => self.bind(&repetition.pat, &repetition.expr),
            Expr::Match(cases) => cases.arms.iter().for_each(|arm| self.bind(&arm.pat, &cases.expr)),
            Expr::Closure(closure) => closure.inputs.iter().for_each(|input| self.bind_terms(input)),
            Expr::Assign(assignment) => self.store(&assignment.left, &assignment.right),
            Expr::MethodCall(call) if STORING_METHODS.iter().any(|name| call.method == name) => {
                self.store(&call.receiver, &call.args);
            }
            // The one parameter of an adapter such as `map` comes from its receiver.
            Expr::MethodCall(call) if call.args.len() == 1 => {
                if let Expr::Closure(closure) = &call.args[0]
                    && closure.inputs.len() == 1
                {
                    self.bind(&closure.inputs[0], &call.receiver);
                    self.visit_expr(&call.receiver);
                    return self.visit_expr(&closure.body);
                }
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        match &local.init {
            Some(init) => self.bind_let(&local.pat, &init.expr),
            None => self.bind_terms(&local.pat),
        }
        visit::visit_local(self, local);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let tokens = call.tokens.clone();
        if let Some(name) = parse::as_built_in(call) {
            match parse::items(tokens, name.span()) {
                Ok(items) => self.items(&items),
                Err(_) => self.terms.extend(mentions(&call.tokens)),
            }
        } else if call.path.is_ident("matches")
            && let Ok((subject, pattern, guard)) = parse::matches(tokens)
        {
            self.bind(&pattern, &subject);
            guard.iter().chain([&subject]).for_each(|part| self.visit_expr(part));
        }
    }
}
