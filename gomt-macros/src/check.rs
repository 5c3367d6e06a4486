//! The rules of the language that need no types. It reports mistakes and emits no code.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Expr, GenericArgument, Ident, Pat, PathArguments, Type};

use crate::ast::{Form, Input, Objective, Order, Statement, Var, dimensions};
use crate::errors::Errors;

pub fn input(input: &Input, errors: &Errors) {
    let bodies: Vec<(&[Statement], Span)> = match input {
        Input::Expression(body) => vec![(body, Span::call_site())],
        Input::Items(items) => items.iter().map(|item| (&item.body[..], item.name.span())).collect(),
    };
    for (body, span) in bodies {
        if body.is_empty() {
            errors.at(span, "this problem is empty; begin with a variable, as in `var x: i64 in 0..=9;`");
        }
        let mut checker = Checker { errors, declared: Vec::new(), variables: Vec::new() };
        checker.block(body, Place { block: None, in_pareto: false, is_repeated: false });
    }
}

struct Checker<'a> {
    errors: &'a Errors,
    /// The fields of the solution.
    declared: Vec<Ident>,
    /// The names that mean a variable here, and are not hidden by a later binding.
    variables: Vec<Ident>,
}

#[derive(Clone, Copy)]
struct Place<'a> {
    /// The keyword of the nearest block.
    block: Option<&'a Ident>,
    in_pareto: bool,
    /// Under a `for` or an `if`.
    is_repeated: bool,
}

impl Checker<'_> {
    fn block(&mut self, statements: &[Statement], place: Place<'_>) {
        let objectives = statements.iter().filter_map(|statement| {
            if let Statement::Objective(objective) = statement { Some(objective) } else { None }
        });
        for second in objectives.skip(1).filter(|_| place.block.is_none() && !place.is_repeated) {
            let advice = "a problem has one objective, and this is a second; put both in `lex { … }` (in order of priority), `pareto { … }` (all trade-offs) or `boxed { … }` (each on its own)";
            self.errors.on(&second.keyword, advice);
        }
        let strategies = statements.iter().filter_map(|statement| {
            if let Statement::Strategy(span, ..) = statement { Some(*span) } else { None }
        });
        strategies.skip(1).for_each(|second| self.errors.at(second, "a block has one strategy, and this is a second; combine them with `Alternate<A, B>` or `Portfolio<(A, B)>`"));
        statements.iter().for_each(|statement| self.statement(statement, place));
    }

    fn statement(&mut self, statement: &Statement, place: Place<'_>) {
        let in_soft = place.block.is_some_and(|block| block == "soft");
        match statement {
            Statement::Var(var) => self.var(var, place),
            Statement::Let(binding) => self.hide(&binding.pattern),
            Statement::Prefer(span, ..) if !in_soft => self.errors.at(
                *span,
                "`prefer` belongs in a `soft { … }` block; for a constraint that must hold, write `require`",
            ),
            Statement::Strategy(span, ..) if place.in_pareto => {
                self.errors.at(*span, "the members of a `pareto` are searched together, so they share one strategy; move this out of the member");
            }
            Statement::For(pattern, source, body) => {
                if let Some(variable) =
                    self.bare_variable(source).filter(|_| matches!(**source, Expr::Range(_)))
                {
                    let advice = format!(
                        "`for` runs while the problem is built, so it cannot range up to the variable `{variable}`; loop over all the values it may have, and guard each with `implies(i < {variable}, …)`"
                    );
                    self.errors.on(variable, advice);
                }
                self.nested(Some(pattern), body, place);
            }
            Statement::If(condition, then, otherwise) => {
                if let Some(variable) = self.bare_variable(condition) {
                    let instead = match **condition {
                        Expr::Let(_) => "if let … { condition } else { true }",
                        _ => "implies(condition, …)",
                    };
                    let advice = format!(
                        "this `if` runs while the problem is built, so it cannot test the variable `{variable}`; write `require {instead}`"
                    );
                    self.errors.on(variable, advice);
                }
                self.nested(
                    if let Expr::Let(binding) = &**condition { Some(&binding.pat) } else { None },
                    then,
                    place,
                );
                self.nested(None, otherwise, place);
            }
            Statement::Objective(objective) if in_soft => self.errors.on(
                &objective.keyword,
                "a `soft` block holds `prefer`s, not objectives; put both in `lex { … }`",
            ),
            Statement::Objective(objective) => self.objective(objective, place),
            _ => {}
        }
    }

    fn nested(&mut self, pattern: Option<&Pat>, body: &[Statement], place: Place<'_>) {
        let outer = self.variables.clone();
        pattern.into_iter().for_each(|pattern| self.hide(pattern));
        self.block(body, Place { is_repeated: true, ..place });
        self.variables = outer;
    }

    fn hide(&mut self, pattern: &Pat) {
        let bound = words(pattern.to_token_stream());
        self.variables.retain(|variable| !bound.contains(variable));
    }

    /// The variable whose value `expression` uses, if it plainly does. Its length or its keys are data.
    fn bare_variable(&self, expression: &Expr) -> Option<Ident> {
        match expression {
            Expr::Path(path) => path.path.get_ident().filter(|name| self.variables.contains(name)).cloned(),
            Expr::Index(index) => self.bare_variable(&index.expr),
            Expr::Let(binding) => self.bare_variable(&binding.expr),
            Expr::Paren(inner) => self.bare_variable(&inner.expr),
            Expr::Unary(inner) => self.bare_variable(&inner.expr),
            Expr::Binary(binary) => {
                self.bare_variable(&binary.left).or_else(|| self.bare_variable(&binary.right))
            }
            Expr::Range(range) => {
                range.start.iter().chain(&range.end).find_map(|end| self.bare_variable(end))
            }
            _ => None,
        }
    }

    fn declare(&mut self, name: &Ident) {
        if self.declared.contains(name) {
            self.errors.on(
                name,
                format!(
                    "`{name}` is declared twice; each variable and named objective needs a name of its own"
                ),
            );
        }
        self.declared.push(name.clone());
        self.variables.push(name.clone());
    }

    fn sort(&self, sort: &Type) {
        if let Some(advice) = refused_sort(sort) {
            self.errors.on(dimensions(sort).1, advice);
        }
    }

    fn var(&mut self, var: &Var, place: Place<'_>) {
        if place.is_repeated {
            self.errors.at(var.keyword, "a `var` cannot stand under `for` or `if`, since each is one field of the solution; declare an array `[SORT; n]` or keys `x[K in keys]` outside, or use `let`");
        }
        for length in dimensions(&var.sort).0 {
            if let Some(variable) = self.bare_variable(length) {
                self.errors.on(&variable, format!("an array's length is needed while the problem is built, so it cannot be the variable `{variable}`"));
            }
        }
        self.sort(&var.sort);
        var.names.iter().for_each(|(name, _)| self.declare(name));
    }

    fn objective(&mut self, objective: &Objective, place: Place<'_>) {
        let keyword = &objective.keyword;
        match &objective.form {
            Form::Block(body) => {
                let is_member = |statement: &&Statement| {
                    matches!(
                        statement,
                        Statement::Objective(_) | Statement::Prefer(..) | Statement::Mistake(_)
                    )
                };
                if !body.iter().flat_map(Statement::descendants).any(|statement| is_member(&statement)) {
                    let example = if keyword == "soft" {
                        "`prefer …;`"
                    } else {
                        "an objective such as `minimize …;`"
                    };
                    self.errors.on(keyword, format!("this `{keyword}` block is empty; put {example} in it"));
                }
                self.block(
                    body,
                    Place {
                        block: Some(keyword),
                        in_pareto: place.in_pareto || place.block.is_some_and(|block| block == "pareto"),
                        ..place
                    },
                );
            }
            Form::Optimize(_, order) | Form::Extreme(_, Some(order)) => self.order(order),
            _ => {}
        }
        self.tolerance(objective, place);
        if let Some(named) = &objective.name {
            if place.is_repeated {
                self.errors.on(&named.name, "a named objective cannot stand under `for` or `if`, since it is one field of the solution; drop the name, and read it from `objective().members()`");
            } else if matches!(objective.form, Form::Extreme(_, Some(_))) {
                self.errors.on(&named.name, format!("a `{keyword}` with `by` has no single value to name, since its terms may have no greatest; drop the name"));
            }
            self.sort(&named.sort);
            self.declare(&named.name);
        }
    }

    fn tolerance(&self, objective: &Objective, place: Place<'_>) {
        let Some(tolerance) = &objective.tolerance else { return };
        let is_number =
            objective.keyword == "soft" || matches!(objective.form, Form::Scalar(_) | Form::Extreme(_, None));
        if place.block.is_none_or(|block| block != "lex") {
            self.errors.at(tolerance.keyword, "`within` lets the later members of a `lex { … }` give up some of this one, so it is only for a member of that; to stop near the optimum, use `search().gap(…)`");
        } else if !is_number {
            self.errors.at(tolerance.keyword, "`within` is for a member that is one number: `minimize`, `maximize`, `minmax`, `maxmin` or `soft`");
        } else if place.in_pareto {
            self.errors.at(tolerance.keyword, "`within` cannot stand inside a `pareto`, where its member has no one optimum to be measured from");
        } else if let Some(variable) = self.bare_variable(&tolerance.amount) {
            self.errors.on(
                &variable,
                format!("`within` needs a plain number, so it cannot use the variable `{variable}`"),
            );
        }
    }

    fn order(&self, order: &Order) {
        let mut uses = Uses::default();
        order.parameters.iter().for_each(|parameter| uses.visit_pat(parameter));
        uses.visit_expr(&order.body);
        if let Some(variable) =
            uses.used.iter().find(|name| self.variables.contains(name) && !uses.bound.contains(name))
        {
            let advice = format!(
                "an order compares its two values only, and cannot use the variable `{variable}`; make it part of the objective, as in `optimize (…, {variable}) by …`"
            );
            self.errors.on(variable, advice);
        }
    }
}

/// Whether it is a sort, or arrays of one, by its name alone.
pub fn is_known_sort(sort: &Type) -> bool {
    const SORTS: &str = "bool Int Real f64 String i8 i16 i32 i64 u8 u16 u32 u64 usize";
    matches!(dimensions(sort).1, Type::Path(path) if SORTS.split(' ').any(|name| path.path.is_ident(name)))
}

/// Why this type is no sort, where a newcomer might well think that it is one.
pub fn refused_sort(sort: &Type) -> Option<String> {
    let name = match dimensions(sort).1 {
        Type::Path(path) => {
            let (first, last) = (path.path.segments.first()?, path.path.segments.last()?);
            let is_standard = ["std", "core", "alloc"].iter().any(|name| first.ident == name);
            match &last.arguments {
                PathArguments::AngleBracketed(inner) if last.ident == "Option" => {
                    let Some(GenericArgument::Type(inner)) = inner.args.first() else { return None };
                    return refused_sort(inner);
                }
                // A type of the user's own may have one of these names.
                PathArguments::None if last.ident == "Duration" && !is_standard => return None,
                _ if path.path.segments.len() > 1 && !is_standard => return None,
                _ => last.ident.to_string(),
            }
        }
        Type::Reference(_) => "str".to_owned(),
        Type::Slice(_) => "Vec".to_owned(),
        _ => return None,
    };
    Some(match &*name {
        "f32" | "float" | "double" => format!(
            "`{name}` is not a sort; use `f64` or `Real` for exact arithmetic, or `Float{}` for that of IEEE 754",
            if name == "f32" { 32 } else { 64 }
        ),
        "int" | "integer" => format!("`{name}` is not a sort; use `i64`, or `Int` for any integer"),
        "str" | "char" => "text is of the sort `String`".to_owned(),
        "Duration" => {
            "`Duration` is not a sort; count seconds or another unit in a `u64`, or in a `Real`".to_owned()
        }
        "HashSet" => {
            "a set is of the sort `BTreeSet`, as in `var picks: BTreeSet<usize> in 0..n;`".to_owned()
        }
        "HashMap" | "BTreeMap" => {
            "one variable for each key is written `var name[KEY in keys]: SORT;`".to_owned()
        }
        "Vec" | "VecDeque" => {
            "an array of variables is written `[SORT; n]`, where `n` may be any `usize`".to_owned()
        }
        _ => return None,
    })
}

/// The names that an expression uses for their values, and those that it binds.
#[derive(Default)]
struct Uses {
    used: Vec<Ident>,
    bound: Vec<Ident>,
}

impl Visit<'_> for Uses {
    fn visit_expr_path(&mut self, path: &syn::ExprPath) {
        self.used.extend(path.path.get_ident().cloned());
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        if call.method != "len" {
            syn::visit::visit_expr_method_call(self, call);
        }
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.bound.push(pattern.ident.clone());
    }
}

/// Every identifier in `tokens`.
pub fn words(tokens: TokenStream) -> Vec<Ident> {
    let of = |token: TokenTree| match token {
        TokenTree::Ident(word) => vec![word],
        TokenTree::Group(group) => words(group.stream()),
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(of).collect()
}
