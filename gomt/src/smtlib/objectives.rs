//! Objectives in the dialects of Z3, of OptiMathSAT and of the OMT-LIB proposal.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::statements::{Effect, text};
use crate::objective::Relation;
use crate::problem::{Constraint, Goal, Shape};
use crate::syntax::{Fault, Lexer, Parsed, Printer, Scope, Symbol, Token};
use crate::term::{Expr, Op, Substitution, Ty, free_variables};

/// Composed objectives are handled recursively, and may repeat their members.
const MAX_NESTING: usize = 64;
const MAX_MEMBERS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Priority {
    Lex,
    Pareto,
    Box,
}

impl Priority {
    fn compose(self, members: Vec<Goal>) -> Goal {
        Goal::new(match self {
            Self::Lex => Shape::Lex(members),
            Self::Pareto => Shape::Pareto(members),
            Self::Box => Shape::Boxed(members),
        })
    }
}

/// A group of soft constraints, or a MaxSMT objective.
struct Group {
    id: String,
    is_defined_objective: bool,
    /// Stands for the weight violated, which is not known until the last of its constraints is.
    stand_in: Expr,
}

struct Soft {
    group: usize,
    label: Arc<str>,
    condition: Expr,
    weight: Expr,
}

/// An objective with a name, which `optimize-sat` may select.
struct Defined {
    name: String,
    goal: Goal,
    nesting: usize,
    size: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ObjectivesMark([usize; 4]);

#[derive(Default)]
pub(super) struct Objectives {
    /// Each with whether it is a group that only Z3 takes for an objective.
    stated: Vec<(Goal, bool)>,
    defined: Vec<Defined>,
    groups: Vec<Group>,
    softs: Vec<Soft>,
    /// Whether the script has used a form that Z3 refuses, and so means what OptiMathSAT takes it to.
    pub is_marked: bool,
}

impl Objectives {
    pub fn mark(&self) -> ObjectivesMark {
        ObjectivesMark([self.stated.len(), self.defined.len(), self.groups.len(), self.softs.len()])
    }

    pub fn undo_to(&mut self, ObjectivesMark([stated, defined, groups, softs]): ObjectivesMark) {
        self.stated.truncate(stated);
        self.defined.truncate(defined);
        self.groups.truncate(groups);
        self.softs.truncate(softs);
    }

    /// Carries out the command `name`, up to its `)`; `None` if it is not about objectives.
    pub fn state(&mut self, name: &[u8], lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<Option<Effect>> {
        match name {
            b"minimize" | b"maximize" | b"minmax" | b"maxmin" => self.optimize(name, lexer, scope),
            b"assert-soft" => self.assert_soft(lexer, scope),
            b"define-objective" | b"define-multi-objective" | b"define-maxsmt-objective" => {
                self.define(name, lexer, scope)
            }
            _ => return Ok(None),
        }
        .map(|()| Some(Effect::Changed))
    }

    fn optimize(&mut self, command: &[u8], lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<()> {
        let (at, maximizes) = (lexer.ahead(), command.starts_with(b"max"));
        let takes_many = !command.ends_with(b"ize");
        let mut terms = vec![scope.term(lexer)?];
        while takes_many && !matches!(lexer.peek()?, Token::Close | Token::Word([b':', ..])) {
            terms.push(scope.term(lexer)?);
        }
        let shown = match (takes_many, scope.expanded && !scope.used_fallback) {
            (true, _) => format!("({} {})", text(command), lexer.tidy_source(at)),
            (_, true) => Printer::show(&terms[0], &scope.signature),
            _ => lexer.tidy_source(at),
        };
        let is_marked = takes_many || lexer.peek()? != Token::Close;
        let attributes = Attributes::read(lexer, scope)?;
        let mut goal = scalar(terms, maximizes, attributes.is_signed, scope).map_err(at_place(at))?;
        // OptiMathSAT's `minmax` has the ends of `maximize`.
        attributes.apply(&mut goal, maximizes != takes_many, scope).map_err(at_place(at))?;
        goal.name.get_or_insert_with(|| shown.into());
        self.stated.push((goal, false));
        self.is_marked |= is_marked;
        Ok(())
    }

    fn open_group(&mut self, id: String, is_defined_objective: bool, scope: &mut Scope) -> Goal {
        let stand_in = Expr::var(&id, Ty::Real);
        let term_name = if id.is_empty() { "I" } else { &id };
        scope.declare(term_name.as_bytes(), Symbol::Fallback(stand_in.clone()));
        let goal = Goal { name: Some(shown_name(&id)), ..Goal::scalar(stand_in.clone(), false, false) };
        self.groups.push(Group { id, is_defined_objective, stand_in });
        goal
    }

    fn assert_soft(&mut self, lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<()> {
        let at = lexer.ahead();
        let condition = scope.term_of(lexer, &[], &Ty::Bool)?;
        let named = scope.named.last().filter(|named| named.1 == condition);
        let label: Arc<str> = named.map_or_else(|| lexer.tidy_source(at), |named| named.0.clone()).into();
        let (mut weight, mut id) = (Expr::number(1), String::new());
        let (mut is_for_objective, mut is_marked) = (false, false);
        while let Some(keyword) = lexer.keyword_or_close()? {
            match keyword {
                b"weight" | b"dweight" => {
                    is_marked |= !matches!(lexer.peek()?, Token::Word([b'0'..=b'9' | b'-', ..]));
                    weight = narrowed(scope.term_of(lexer, &[], &Ty::Real)?);
                }
                b"id" | b"objective" => {
                    is_for_objective = keyword == b"objective";
                    id = match lexer.next()? {
                        Token::Word(name) | Token::Quoted(name) | Token::Text(name) => text(name),
                        _ => return lexer.expected("a name"),
                    };
                }
                _ => return lexer.expected("`:weight`, `:id`, `:objective` or `)`"),
            }
        }
        let is_it = |group: &Group| group.id == id && group.is_defined_objective == is_for_objective;
        let group: usize = match self.groups.iter().rposition(is_it) {
            Some(group) => group,
            None if is_for_objective => {
                return Err(Fault { at, cause: format!("no `define-maxsmt-objective` is called `{id}`") });
            }
            None => {
                let goal = self.open_group(id, false, scope);
                self.stated.push((goal, true));
                self.groups.len() - 1
            }
        };
        self.softs.push(Soft { group, label, condition, weight });
        self.is_marked |= is_marked;
        Ok(())
    }

    fn define(&mut self, command: &[u8], lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<()> {
        let (name, at) = (text(lexer.symbol()?), lexer.start);
        if self.find(&name).is_some() {
            return lexer.fail(format!("the objective `{name}` is already defined"));
        }
        let is_composed = command == b"define-multi-objective";
        let kind = if command == b"define-maxsmt-objective" { b"" } else { lexer.symbol()? };
        let kind_at = lexer.start;
        let mut members: Vec<&Defined> = Vec::new();
        while is_composed && !matches!(lexer.peek()?, Token::Close | Token::Word([b':', ..])) {
            members.push(self.selected(lexer)?);
        }
        let nesting: usize = 1 + members.iter().map(|member| member.nesting).max().unwrap_or(0);
        let size: usize = 1 + members.iter().map(|member| member.size).sum::<usize>();
        if nesting > MAX_NESTING || size > MAX_MEMBERS {
            let cause = format!("objectives may be nested {MAX_NESTING} deep, with {MAX_MEMBERS} members");
            return Err(Fault { at, cause });
        }
        let members: Vec<Goal> = members.into_iter().map(|member| member.goal.clone()).collect();
        let mut goal = match (is_composed, kind.strip_prefix(b"OBJECTIVE_").unwrap_or(b"?")) {
            _ if command == b"define-maxsmt-objective" => self.open_group(name.clone(), true, scope),
            (false, kind @ (b"MIN" | b"MAX")) => {
                scalar(vec![scope.term(lexer)?], kind == b"MAX", false, scope).map_err(at_place(at))?
            }
            (false, b"BY") => custom(lexer, scope)?,
            (true, b"LEX") => Priority::Lex.compose(members),
            (true, b"PARETO") => Priority::Pareto.compose(members),
            (true, b"BOX") => Priority::Box.compose(members),
            (true, kind @ (b"MINMAX" | b"MAXMIN")) => {
                extreme_of(&members, kind == b"MAXMIN", scope).map_err(at_place(at))?
            }
            _ => {
                let kinds = if is_composed { "LEX, PARETO, BOX, MINMAX or MAXMIN" } else { "MIN, MAX or BY" };
                let cause = format!("expected `OBJECTIVE_` and {kinds}, found `{}`", text(kind));
                return Err(Fault { at: kind_at, cause });
            }
        };
        let attributes = Attributes { id: Some(name.clone()), ..Attributes::read(lexer, scope)? };
        attributes.apply(&mut goal, kind == b"OBJECTIVE_MAX", scope).map_err(at_place(at))?;
        self.defined.push(Defined { name, goal, nesting, size });
        Ok(())
    }

    fn find(&self, name: &str) -> Option<&Defined> {
        self.defined.iter().rfind(|defined| defined.name == name)
    }

    pub fn named(&self, name: &[u8]) -> Option<&Goal> {
        self.find(&text(name)).map(|defined| &defined.goal)
    }

    fn selected(&self, lexer: &mut Lexer<'_>) -> Parsed<&Defined> {
        let name = text(lexer.symbol()?);
        self.find(&name).map_or_else(|| lexer.fail(format!("unknown objective `{name}`")), Ok)
    }

    /// The objective whose name is next.
    pub fn select(&self, lexer: &mut Lexer<'_>) -> Parsed<Goal> {
        self.selected(lexer).map(|defined| defined.goal.clone())
    }

    /// What a `check-sat` optimizes under the priority `stated`, and the priority that applies.
    pub fn of_check(&self, stated: Option<Priority>) -> (Option<Goal>, Priority) {
        let counts = |(goal, is_group): &(Goal, bool)| (!(*is_group && self.is_marked)).then(|| goal.clone());
        let mut members: Vec<Goal> = self.stated.iter().filter_map(counts).collect();
        let priority = stated.unwrap_or(if self.is_marked { Priority::Box } else { Priority::Lex });
        (if members.len() > 1 { Some(priority.compose(members)) } else { members.pop() }, priority)
    }

    /// How a mark has made the problem other than Z3 would take it to be.
    pub fn departure_from_z3(&self, stated: Option<Priority>) -> Option<String> {
        let groups = self.stated.iter().filter(|stated| stated.1).count();
        let changes: Vec<&str> = [
            (stated.is_none() && self.stated.len() - groups > 1, "the priority is box"),
            (groups > 0, "a group of soft constraints counts only where its id is used"),
        ]
        .into_iter()
        .filter_map(|(applies, change)| (applies && self.is_marked).then_some(change))
        .collect();
        (!changes.is_empty())
            .then(|| format!("this script is in OptiMathSAT's dialect, so {}", changes.join(", and ")))
    }

    pub fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    /// Replaces the id of each group with the weight that is violated in it.
    pub fn group_meanings(&self) -> Substitution {
        let mut costs: Vec<Vec<Expr>> = vec![Vec::new(); self.groups.len()];
        for soft in &self.softs {
            costs[soft.group].push(soft.condition.ite(&Expr::number(0), &soft.weight));
        }
        // A group's constraints may speak of the groups before it.
        let mut meanings = Substitution::default();
        for (group, costs) in self.groups.iter().zip(costs) {
            let total = Expr::sum(costs).to_sort(&Ty::Real);
            let total = if self.is_marked { meanings.apply(&total) } else { total };
            meanings.insert(&group.stand_in, total);
        }
        meanings
    }

    pub fn fill_groups(&self, goal: &mut Goal, meanings: &mut Substitution) {
        let mut wishes: FxHashMap<&Expr, Vec<_>> = FxHashMap::default();
        for Soft { group, label, condition, weight } in &self.softs {
            let wish = (label.clone(), condition.clone(), weight.clone());
            wishes.entry(&self.groups[*group].stand_in).or_default().push(wish);
        }
        goal.for_each_leaf(&mut |leaf| {
            if let Shape::Scalar { term, preferences, maximizes: false, .. } = &mut leaf.shape {
                *preferences = wishes.get(&term.expr).cloned().unwrap_or_default();
            }
        });
        goal.rewrite(&mut |term| meanings.apply(term));
        goal.for_each_leaf(&mut |leaf| {
            if let Shape::Scalar { term, .. } = &mut leaf.shape {
                term.expr = narrowed(term.expr.clone());
            }
        });
    }
}

fn at_place(at: usize) -> impl Fn(String) -> Fault {
    move |cause| Fault { at, cause }
}

pub(super) fn shown_name(name: &str) -> Arc<str> {
    if name.is_empty() { "".into() } else { crate::syntax::quote_symbol(&name.replace('|', "_")).into() }
}

/// A real that is plainly whole as an integer, which searches treat as discrete.
fn narrowed(term: Expr) -> Expr {
    match (term.op(), term.as_number()) {
        (Op::ToReal, _) => term.args()[0].clone(),
        (_, Some(number)) => Expr::number(number.clone()),
        _ => term,
    }
}

/// To minimize the greatest of `terms`, or to maximize the least.
fn scalar(mut terms: Vec<Expr>, maximizes: bool, is_signed: bool, scope: &Scope) -> Result<Goal, String> {
    let is_real = terms.iter().any(|term| *term.ty() == Ty::Real);
    let ty = if is_real { Ty::Real } else { terms[0].ty().clone() };
    if !matches!(ty, Ty::Int | Ty::Real | Ty::Bits(_) | Ty::Float(_) | Ty::Text | Ty::Bool) {
        return Err(format!("the sort {} has no order, so it cannot be optimized", scope.show(&ty)));
    }
    terms = terms.iter().map(|term| scope.coerce(term, &ty)).collect::<Result<_, _>>()?;
    let is_signed = is_signed && ty.width() > 0;
    Ok(Goal::scalar(Expr::extreme_in_order(terms, !maximizes, is_signed), maximizes, is_signed))
}

fn extreme_of(members: &[Goal], maximizes: bool, scope: &Scope) -> Result<Goal, String> {
    let own = |member: &Goal| match &member.shape {
        Shape::Scalar { term, is_signed, .. } => Some((term.expr.clone(), *is_signed)),
        _ => None,
    };
    let (terms, signs): (Vec<Expr>, Vec<bool>) = (members.iter().map(own).collect::<Option<Vec<_>>>())
        .filter(|members| !members.is_empty())
        .ok_or("the members of a MINMAX or MAXMIN are one or more single objectives")?
        .into_iter()
        .unzip();
    let conditions: Vec<Constraint> = members.iter().flat_map(|member| member.conditions.clone()).collect();
    Ok(Goal { conditions, ..scalar(terms, maximizes, signs[0], scope)? })
}

/// `(TERM…) (A…) (B…) BETTER`: values `A` of the terms are better than values `B` when `BETTER` holds.
fn custom(lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<Goal> {
    let at = lexer.ahead();
    let terms = lexer.list(|lexer| scope.term(lexer))?;
    let sides = [scope.parameters(lexer)?, scope.parameters(lexer)?];
    let body = scope.term_of(lexer, &sides.concat(), &Ty::Bool)?;
    let [a, b]: [Vec<Expr>; 2] = sides.map(|side| side.into_iter().map(|parameter| parameter.1).collect());
    if [&a, &b].iter().any(|side| !side.iter().map(Expr::ty).eq(terms.iter().map(Expr::ty))) {
        return Err(at_place(at)("each list of parameters must have the sorts of the terms".to_owned()));
    }
    if let Some(stray) = free_variables([&body]).iter().find(|free| !a.contains(free) && !b.contains(free)) {
        return Err(at_place(at)(format!("an order may not use the constant `{}`", stray.name())));
    }
    let [term, a, b] =
        [terms, a, b].map(|parts| if let [only] = &parts[..] { only.clone() } else { Expr::tuple(parts) });
    let relation = Relation { a, b, body };
    Ok(Goal::new(Shape::Custom {
        term: term.into(),
        relation,
        minmax: None,
        presenter: std::convert::identity,
    }))
}

#[derive(Default)]
struct Attributes {
    id: Option<String>,
    is_signed: bool,
    lower: Option<Expr>,
    upper: Option<Expr>,
    conditions: Vec<Expr>,
    /// With whether it is in percent.
    within: Option<(Expr, bool)>,
}

impl Attributes {
    fn read(lexer: &mut Lexer<'_>, scope: &mut Scope) -> Parsed<Self> {
        let mut found = Self::default();
        while let Some(keyword) = lexer.keyword_or_close()? {
            match keyword {
                b"id" => found.id = Some(text(lexer.symbol()?)),
                b"signed" => {
                    found.is_signed = lexer.peek()? != Token::Word(b"false");
                    lexer.skip_value()?;
                }
                b"lower" | b"local-lb" => found.lower = Some(scope.term(lexer)?),
                b"upper" | b"local-ub" => found.upper = Some(scope.term(lexer)?),
                b"where" | b"assumption" => found.conditions.push(scope.term_of(lexer, &[], &Ty::Bool)?),
                b"within" | b"within-percent" => {
                    found.within = Some((scope.term_of(lexer, &[], &Ty::Real)?, keyword != b"within"));
                }
                _ => return lexer.expected("`:id`, `:signed`, `:lower`, `:upper`, `:where` or `)`"),
            }
        }
        Ok(found)
    }

    /// Of the two bounds, the upper one is part of the range if `keeps_upper`, and else the lower one.
    fn apply(mut self, goal: &mut Goal, keeps_upper: bool, scope: &mut Scope) -> Result<(), String> {
        if let Shape::Scalar { term, maximizes, is_signed, .. } = &goal.shape {
            let (term, maximizes) = (term.expr.clone(), *maximizes);
            let is_signed = *is_signed || (self.is_signed && term.ty().width() > 0);
            goal.shape = Goal::scalar(term.clone(), maximizes, is_signed).shape;
            let alike = |bound: Expr| {
                let are_numbers = bound.ty().is_number() && term.ty().is_number();
                if are_numbers { Ok(bound) } else { scope.coerce(&bound, term.ty()) }
            };
            let (lower, upper) = (self.lower.map(alike).transpose()?, self.upper.map(alike).transpose()?);
            self.conditions.extend(lower.map(|lower| lower.precedes(&term, keeps_upper, is_signed)));
            self.conditions.extend(upper.map(|upper| term.precedes(&upper, !keeps_upper, is_signed)));
            if let Some(id) = &self.id {
                scope.declare(id.as_bytes(), Symbol::Fallback(term));
            }
        } else if self.is_signed || self.lower.or(self.upper).is_some() {
            return Err("only a term under its sort's own order takes a sign or bounds".to_owned());
        }
        self.within.map_or(Ok(()), |(amount, is_percent)| goal.tolerate(&amount, is_percent))?;
        goal.name = self.id.as_deref().map(shown_name);
        goal.conditions
            .extend(self.conditions.into_iter().map(|formula| Constraint { label: None, formula }));
        Ok(())
    }
}
