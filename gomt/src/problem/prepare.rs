//! Turns a stated problem into the paper's ⟨t, ≺, φ⟩, with a strategy for each part.

use std::sync::Arc;

use super::definitions::Scope;
use super::simplification::Simplification;
use super::{Constraint, Goal, Shape, Spec};
use crate::calculus::{Plan, Rules, Staging};
use crate::error::Error;
use crate::limits::Limits;
use crate::objective::{Custom, Order, Scalar};
use crate::strategy::Auto;
use crate::term::{Expr, FpOp, Op, Substitution, Ty};
use crate::value::{Fp, Val};

pub(crate) struct Prepared {
    /// φ, which all the parts share.
    pub constraints: Vec<Constraint>,
    pub parts: Vec<Part>,
    /// Whether the parts are the members of a top-level `boxed`. Then no variable is copied for
    /// them: each has a derivation and a model of its own.
    pub is_split: bool,
}

pub(crate) struct Part {
    pub plan: Plan,
    /// What holds for this part alone.
    pub context: Vec<Constraint>,
    pub notes: Notes,
    /// The same for all the parts.
    pub simplification: Arc<Simplification>,
}

/// What a solution needs in order to be read.
#[derive(Default)]
pub(crate) struct Notes {
    pub stand_ins: Vec<(Expr, Expr)>,
    pub preferences: Vec<(Arc<str>, Expr)>,
    /// The constraints on the copies that a nested `boxed` makes.
    copies: Vec<Constraint>,
}

impl Part {
    /// With the limits of tolerances, once a search has found them.
    pub fn context(&self) -> Vec<Expr> {
        [formulas(&self.context), self.plan.limits()].concat()
    }
}

pub(super) fn formulas(constraints: &[Constraint]) -> Vec<Expr> {
    constraints.iter().map(|constraint| constraint.formula.clone()).collect()
}

impl Spec {
    /// The constraints and the objective, in which a named member of a `boxed` means its own term.
    pub(crate) fn resolved(&self) -> Result<(Vec<Constraint>, Goal), Error> {
        let mut goal: Goal = self.goal.clone().unwrap_or_else(|| Goal::new(Shape::Lex(Vec::new())));
        self.faults.first().map_or_else(|| goal.check(), |fault| Err(fault.1.clone()))?;
        goal.check_tolerances(false, None)?;
        goal.drop_idle_tolerances();
        let mut constraints = self.constraints.clone();
        for (stand_in, term) in self.stand_ins.iter().rev() {
            let mut meaning = Substitution::new([(stand_in, term.clone())]);
            goal.rewrite(&mut |term| meaning.apply(term));
            // A stand-in is newer than every term that does not use it.
            let may_use =
                constraints.iter_mut().filter(|constraint| constraint.formula.id() >= stand_in.id());
            may_use.for_each(|constraint| constraint.formula = meaning.apply(&constraint.formula));
        }
        Ok((constraints, goal))
    }

    /// With `lists_assignments`, every part of every variable is an unknown of the result.
    pub(super) fn prepare(
        &self,
        may_split: bool,
        lists_assignments: bool,
        limits: &Limits,
    ) -> Result<Prepared, Error> {
        let (mut constraints, mut goal) = self.resolved()?;
        let wanted = if lists_assignments { &self.variables[..] } else { &[] };
        let simplification =
            Arc::new(Simplification::of(&mut constraints, &mut goal, wanted, &self.signature, limits));
        let rules: Arc<dyn Rules> = goal
            .strategy
            .clone()
            .or_else(|| self.strategy.clone())
            .unwrap_or_else(|| Arc::new(Auto::default()));
        constraints.extend(goal.shared_conditions());
        let is_split = may_split && matches!(&goal.shape, Shape::Boxed(members) if !members.is_empty());
        let shared = Scope::new(None, &constraints);
        let part = |goal: &Goal, mut context: Vec<Constraint>| {
            let mut notes = Notes::default();
            let plan = plan(goal, &rules, &Scope::new(Some(&shared), &context), &mut notes);
            context.append(&mut notes.copies);
            Part { plan, context, notes, simplification: simplification.clone() }
        };
        let mut parts: Vec<Part> = if is_split {
            goal.members().iter().map(|member| part(member, member.shared_conditions())).collect()
        } else {
            vec![part(&goal, Vec::new())]
        };
        if !is_split {
            constraints.append(&mut parts[0].context);
        }
        Ok(Prepared { constraints, parts, is_split })
    }
}

/// `scope` has every constraint on the variables that `goal` works on.
fn plan(goal: &Goal, inherited: &Arc<dyn Rules>, scope: &Scope<'_>, notes: &mut Notes) -> Plan {
    let rules: Arc<dyn Rules> = goal.strategy.clone().unwrap_or_else(|| inherited.clone());
    notes.stand_ins.extend(goal.stand_ins.iter().cloned());
    let member = |member: &Goal| {
        if matches!(goal.shape, Shape::Boxed(_)) {
            plan_on_copy(member, &rules, scope, notes)
        } else {
            plan(member, &rules, scope, notes)
        }
    };
    let members: Vec<Plan> = goal.members().iter().map(member).collect();
    let orders = || members.iter().map(|member| member.order.clone()).collect();
    let (order, staging): (Order, Staging) = match &goal.shape {
        Shape::Scalar { term, maximizes, is_signed, presenter, preferences } => {
            notes
                .preferences
                .extend(preferences.iter().map(|(label, condition, _)| (label.clone(), condition.clone())));
            let stated = with_one_zero(&term.expr);
            let scalar = Scalar {
                name: goal.name(),
                term: scope.written_out(&stated, *maximizes),
                stated,
                maximizes: *maximizes,
                is_signed: *is_signed,
                presenter: *presenter,
                heads: goal.heads.clone(),
                tolerance: goal.tolerance.clone(),
                resumed_bound: Default::default(),
            };
            (Order::Scalar(Arc::new(scalar)), Staging::Whole)
        }
        Shape::Custom { term, relation, minmax, presenter } => {
            let term = with_one_zero(&term.expr);
            let compared = if minmax.is_some() { term.args().to_vec() } else { vec![term.clone()] };
            let used =
                minmax.map_or_else(|| relation.clone(), |is_minmax| relation.on_extremes(&term, is_minmax));
            let custom = Custom {
                name: goal.name(),
                term,
                relation: used,
                presenter: *presenter,
                is_of_members: minmax.is_some(),
                stated: (relation.clone(), compared),
            };
            (Order::Custom(Arc::new(custom)), Staging::Whole)
        }
        Shape::Lex(_) => (Order::Lex(orders()), Staging::InTurn),
        Shape::Pareto(_) => (Order::Pareto(orders()), Staging::Jointly),
        Shape::Boxed(_) => (Order::Pareto(orders()), Staging::InTurn),
    };
    let is_whole = rules.takes_whole()
        && !members.is_empty()
        && !goal.members().iter().any(has_own_strategy)
        && !goal.has_tolerances();
    Plan {
        order,
        rules,
        staging: if is_whole { Staging::Whole } else { staging },
        members,
        limit: Arc::default(),
    }
}

fn has_own_strategy(goal: &Goal) -> bool {
    goal.strategy.is_some() || goal.members().iter().any(has_own_strategy)
}

/// The paper's construction for `boxed`: the member and all its constraints, on fresh variables.
fn plan_on_copy(member: &Goal, rules: &Arc<dyn Rules>, scope: &Scope<'_>, notes: &mut Notes) -> Plan {
    let mut renaming = Substitution::default();
    let mut rename = |term: &Expr| {
        renaming.rewrite(term, |node| if node.is_var() { node.variable_like(node.name()) } else { node })
    };
    let mut copy = member.clone();
    copy.rewrite(&mut rename);
    let outer = scope.constraints().map(|constraint| Constraint {
        label: constraint.label.clone(),
        formula: rename(&constraint.formula),
    });
    let constraints: Vec<Constraint> = outer.chain(copy.shared_conditions()).collect();
    let plan = plan(&copy, rules, &Scope::new(None, &constraints), notes);
    notes.copies.extend(constraints);
    plan
}

/// The term with 0.0 in place of −0.0, so that the two tie.
fn with_one_zero(term: &Expr) -> Expr {
    match term.ty() {
        Ty::Tuple => Expr::tuple(term.args().iter().map(with_one_zero).collect()),
        Ty::Float(format) => term
            .convert(Op::Fp(FpOp::IsZero), Ty::Bool)
            .ite(&term.constant_like(&Val::Float(Arc::new(Fp::zero(*format, false)))), term),
        _ => term.clone(),
    }
}
