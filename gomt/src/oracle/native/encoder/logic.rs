//! Formulas as literals and clauses.

use super::atoms::Atom;
use super::holes::Holes;
use super::{Encoded, Encoder, Form, Home, Postponed, Refusal, Unknown};
use crate::oracle::native::solver::{LIMIT, Lit, View};
use crate::term::{BvOp, Expr, Global, Linear, Op, Ty, conjuncts};

/// Nested junctions are merged until they have so many members.
const MERGED_MEMBERS: usize = 32;

/// A variable with so few values is branched on, and compared value by value.
pub(super) const FEW_VALUES: i64 = 16;

/// A global constraint with more arguments, or rows of them, has so many pairs that they would exhaust memory.
const MAX_MEMBERS: usize = 3000;

fn within_reason(global: &Expr) -> Encoded<&Expr> {
    let members: usize = match global.op() {
        Op::Global(Global::Allowed(_) | Global::Automaton { .. }) => 0,
        Op::Global(Global::NoOverlapWithSetups(count) | Global::Routes(count)) => *count,
        Op::Global(Global::NoOverlap | Global::Cumulative | Global::NoOverlap2d | Global::Circuit) => {
            global.args().iter().filter(|arg| *arg.ty() != Ty::Bool).count()
        }
        Op::Global(Global::DistinctRows(width)) => global.args().len() / width,
        _ => global.args().len(),
    };
    if members <= MAX_MEMBERS { Ok(global) } else { Err(Refusal::Unsupported) }
}

impl Encoder {
    /// States that `formula`, which is no conjunction, has this truth.
    pub(super) fn require(&mut self, formula: &Expr, truth: bool, holes: &mut Holes) -> Encoded<()> {
        self.step()?;
        if let Some(atom) = self.comparison(formula, truth)? {
            return self.impose(Lit::TRUE, atom);
        }
        match (formula.op(), formula.args()) {
            (Op::And | Op::Or, _) => {
                let members: Vec<(&Expr, bool)> = self.members(formula, truth);
                if let [(a, first), (b, second)] = members[..]
                    && let (Some(a), Some(b)) = (self.comparison(a, first)?, self.comparison(b, second)?)
                    && holes.take(&a, &b)
                {
                    return Ok(());
                }
                let clause: Vec<Lit> = self.each_implying(&members)?;
                self.solver.add_clause(clause);
            }
            (Op::Eq, [a, b]) if truth && self.is_arithmetic(a) => {
                for (low, high) in [(a, b), (b, a)] {
                    let excess: Form = self.difference(low, high)?;
                    self.impose_at_most_zero(Lit::TRUE, &excess)?;
                }
                self.link_values(Lit::TRUE, a, b, true)?;
            }
            (Op::Distinct | Op::Global(_), _) if truth && self.require_global(formula)? => {}
            (Op::Distinct | Op::Global(_), _) if truth => {
                for condition in within_reason(formula)?.decomposed() {
                    for (part, truth) in conjuncts([(&condition, true)]) {
                        self.require(part, truth, holes)?;
                    }
                }
            }
            _ => {
                let lit: Lit = self.implying(formula, truth)?;
                self.solver.add_clause([lit]);
            }
        }
        Ok(())
    }

    /// A bound needs no Boolean of its own here, since nothing branches on an assumption.
    pub(super) fn as_assumed(&mut self, formula: &Expr) -> Encoded<Lit> {
        let (inner, truth): (&Expr, bool) =
            if *formula.op() == Op::Not { (&formula.args()[0], false) } else { (formula, true) };
        if let Some(known) = self.assumed.get(&formula.id()) {
            return Ok(*known);
        }
        let lit: Lit = match self.comparison(inner, truth)?.map(|atom| self.without_sum(atom)).transpose()? {
            Some(Atom::Bound(lit)) => lit,
            Some(atom) => self.literal_of(atom)?,
            None => self.implying(inner, truth)?,
        };
        self.assumed.insert(formula.id(), lit);
        Ok(lit)
    }

    /// Whether the term is a number, or a bit-vector that is taken for one.
    pub(super) fn is_arithmetic(&self, term: &Expr) -> bool {
        term.ty().is_number() || term.ty().width() > 0 && !self.blasts
    }

    /// An atom that implies that `formula` has this truth, if that is an inequality of numbers.
    fn comparison(&mut self, formula: &Expr, truth: bool) -> Encoded<Option<Atom>> {
        let (is_strict, is_signed): (bool, bool) = match formula.op() {
            Op::Le | Op::Lt => (*formula.op() == Op::Lt, false),
            Op::Bv(op @ (BvOp::Ule | BvOp::Ult | BvOp::Sle | BvOp::Slt)) if !self.blasts => {
                (matches!(op, BvOp::Ult | BvOp::Slt), matches!(op, BvOp::Sle | BvOp::Slt))
            }
            _ => return Ok(None),
        };
        let [a, b]: [&Expr; 2] = [&formula.args()[0], &formula.args()[1]];
        if is_signed && !(self.is_never_negative(a)? && self.is_never_negative(b)?) {
            return Err(Refusal::NeedsBits);
        }
        let excess: Form = if truth { self.difference(a, b)? } else { self.difference(b, a)? };
        self.atom(&excess, is_strict == truth).map(Some)
    }

    /// A form that is at least `a − b`.
    fn difference(&mut self, a: &Expr, b: &Expr) -> Encoded<Form> {
        self.bound_sum(Linear::of_difference(a, b), true)
    }

    /// The members of a junction, each with the truth that counts, and those of junctions like it within.
    fn members<'a>(&self, junction: &'a Expr, truth: bool) -> Vec<(&'a Expr, bool)> {
        let is_disjunction = |formula: &Expr, truth: bool| (*formula.op() == Op::Or) == truth;
        let mut open: Vec<(&Expr, bool)> = junction.args().iter().rev().map(|arg| (arg, truth)).collect();
        let mut members: Vec<(&Expr, bool)> = Vec::new();
        while let Some((formula, own)) = open.pop() {
            let has_room: bool = members.len() + open.len() + formula.args().len() <= MERGED_MEMBERS;
            match formula.op() {
                Op::Not => open.push((&formula.args()[0], !own)),
                Op::And | Op::Or
                    if has_room
                        && is_disjunction(formula, own) == is_disjunction(junction, truth)
                        && !self.literals.contains_key(&(formula.id(), own)) =>
                {
                    open.extend(formula.args().iter().rev().map(|arg| (arg, own)));
                }
                _ => members.push((formula, own)),
            }
        }
        members
    }

    fn each_implying(&mut self, members: &[(&Expr, bool)]) -> Encoded<Vec<Lit>> {
        members.iter().map(|&(member, truth)| self.implying(member, truth)).collect()
    }

    /// A literal that implies that `formula` has this truth.
    pub(super) fn implying(&mut self, formula: &Expr, truth: bool) -> Encoded<Lit> {
        match formula.op() {
            Op::Not => return self.implying(&formula.args()[0], !truth),
            Op::Const(value) => return Ok(Lit::constant(value.is_true() == truth)),
            Op::Var(_) => return Ok(self.boolean_variable(formula).being(truth)),
            Op::Lookup => return self.lowering(formula).and_then(|chain| self.implying(&chain, truth)),
            _ => {}
        }
        if let Some(known) = self.literals.get(&(formula.id(), truth)) {
            return Ok(*known);
        }
        let lit: Lit = self.deeper(|encoder| encoder.open_formula(formula, truth))?.unwrap_or_else(|| {
            self.postponed.push(Postponed::Formula(formula.clone(), truth));
            self.gate(formula, truth)
        });
        self.literals.insert((formula.id(), truth), lit);
        Ok(lit)
    }

    /// A literal that holds exactly when `formula` does.
    pub(super) fn equivalent(&mut self, formula: &Expr) -> Encoded<Lit> {
        let (yes, no): (Lit, Lit) = (self.implying(formula, true)?, self.implying(formula, false)?);
        self.solver.add_clause([yes, no]);
        Ok(yes)
    }

    fn boolean_variable(&mut self, variable: &Expr) -> Lit {
        *self.gates.entry(variable.id()).or_insert_with(|| {
            let lit: Lit = self.solver.add_boolean();
            self.variables.push((variable.clone(), Home::Boolean(lit)));
            self.solver.opening.add_input(lit.view.positive());
            lit
        })
    }

    /// The formula's own Boolean with this truth. It is first tried on the side that demands nothing.
    pub(super) fn gate(&mut self, formula: &Expr, truth: bool) -> Lit {
        let gate: Lit = *self.gates.entry(formula.id()).or_insert_with(|| {
            let gate: Lit = self.solver.add_boolean();
            self.solver.branching.prefer(gate.being(!truth));
            gate
        });
        gate.being(truth)
    }

    /// A literal that implies all these clauses, which together give `formula` this truth.
    fn guarding(&mut self, formula: &Expr, truth: bool, mut clauses: Vec<Vec<Lit>>) -> Lit {
        clauses.retain(|clause| clause.iter().all(|lit| self.solver.truth(*lit) != Some(true)));
        clauses.iter_mut().for_each(|clause| clause.retain(|lit| self.solver.truth(*lit).is_none()));
        match clauses.as_slice() {
            [] => Lit::TRUE,
            _ if clauses.iter().any(Vec::is_empty) => Lit::FALSE,
            [only] if only.len() == 1 => only[0],
            _ => {
                let gate: Lit = self.gate(formula, truth);
                clauses
                    .into_iter()
                    .for_each(|clause| self.solver.add_clause(clause.into_iter().chain([!gate])));
                gate
            }
        }
    }

    pub(super) fn open_formula(&mut self, formula: &Expr, truth: bool) -> Encoded<Lit> {
        if let Some(atom) = self.comparison(formula, truth)? {
            return self.literal_of(atom);
        }
        let clauses: Vec<Vec<Lit>> = match (formula.op(), formula.args()) {
            (Op::And | Op::Or, _) => {
                let members: Vec<Lit> = self.each_implying(&self.members(formula, truth))?;
                let is_disjunction: bool = (*formula.op() == Op::Or) == truth;
                if is_disjunction {
                    vec![members]
                } else {
                    members.into_iter().map(|member| vec![member]).collect()
                }
            }
            (Op::Ite, _) => self.case_clauses(formula, truth)?,
            (Op::Eq, [a, b]) if *a.ty() == Ty::Bool => vec![
                self.each_implying(&[(a, false), (b, truth)])?,
                self.each_implying(&[(a, true), (b, !truth)])?,
            ],
            (Op::Eq, [a, b]) if self.is_arithmetic(a) => return self.equation(formula, a, b, truth),
            (Op::Eq | Op::Bv(_), [a, _]) if a.ty().width() > 0 => {
                return Ok(self.bit_relation(formula)?.being(truth));
            }
            (Op::Distinct | Op::Global(_), _) => {
                return self.lowering(formula).and_then(|lowered| self.implying(&lowered, truth));
            }
            _ => return Err(Refusal::Unsupported),
        };
        Ok(self.guarding(formula, truth, clauses))
    }

    /// Clauses that give an `if` of formulas this truth.
    fn case_clauses(&mut self, choice: &Expr, truth: bool) -> Encoded<Vec<Vec<Lit>>> {
        let branches: Vec<(Lit, &Expr)> = self.branches(choice)?;
        branches.into_iter().map(|(guard, branch)| Ok(vec![!guard, self.implying(branch, truth)?])).collect()
    }

    pub(super) fn lowering(&mut self, formula: &Expr) -> Encoded<Expr> {
        if *formula.op() == Op::Lookup {
            let chain = || formula.lowered().unwrap_or_else(|| formula.clone());
            return Ok(self.lowered.entry(formula.id()).or_insert_with(chain).clone());
        }
        if !self.lowered.contains_key(&formula.id()) {
            let parts = within_reason(formula)?.decomposed().map(|part| self.step().map(|()| part));
            let lowered: Expr = Expr::all(parts.collect::<Encoded<Vec<Expr>>>()?);
            self.lowered.insert(formula.id(), lowered);
        }
        Ok(self.lowered[&formula.id()].clone())
    }

    fn equation(&mut self, formula: &Expr, a: &Expr, b: &Expr, truth: bool) -> Encoded<Lit> {
        let (over, under): (Form, Form) = (self.difference(a, b)?, self.difference(b, a)?);
        if let (Some((view, offset)), Some(other)) = (over.as_offset_view(), under.as_offset_view())
            && other == (view.negated(), -offset)
        {
            return Ok(self.has_value(view, -offset).being(truth));
        }
        let mut sides: Vec<Lit> = Vec::new();
        for excess in [over, under] {
            let atom: Atom = self.atom(&excess, !truth)?;
            sides.push(self.literal_of(atom)?);
        }
        let lit: Lit = self.guarding(
            formula,
            truth,
            if truth { vec![vec![sides[0]], vec![sides[1]]] } else { vec![sides] },
        );
        self.link_values(lit, a, b, truth).map(|()| lit)
    }

    /// The values that `view` may take, if they are few.
    pub(super) fn few_values(&self, view: View, most: i64) -> Option<std::ops::RangeInclusive<i64>> {
        let (low, high): (i64, i64) = self.solver.lower(view).zip(self.solver.upper(view))?;
        (high - low < most).then_some(low..=high)
    }

    /// Bounds do not see the gaps in a small domain, so an equation of two is also stated value by value.
    fn link_values(&mut self, guard: Lit, a: &Expr, b: &Expr, are_equal: bool) -> Encoded<()> {
        if *a.ty() == Ty::Real {
            return Ok(());
        }
        let mut sides: Vec<(View, i64)> = Vec::new();
        for side in [a, b] {
            let (above, below): (Form, Form) = (self.bound(side, true)?, self.bound(side, false)?);
            let is_small =
                |side: &(View, i64)| above == below && self.few_values(side.0, 4 * FEW_VALUES).is_some();
            sides.extend(above.as_offset_view().filter(is_small));
        }
        let [first, second] = sides[..] else { return Ok(()) };
        for (own, other) in [(first, second), (second, first)].into_iter().take(1 + usize::from(are_equal)) {
            for value in self.few_values(own.0, 4 * FEW_VALUES).into_iter().flatten() {
                let (here, there): (Lit, Lit) =
                    (self.has_value(own.0, value), self.has_value(other.0, value + own.1 - other.1));
                self.solver.add_clause([!guard, !here, there.being(are_equal)]);
            }
        }
        Ok(())
    }

    /// A literal that holds exactly when `view` has this value.
    pub(super) fn has_value(&mut self, view: View, value: i64) -> Lit {
        let (view, value): (View, i64) = (view.positive(), if view.is_negation() { -value } else { value });
        debug_assert!(value.abs() < LIMIT + (1 << 42));
        let (at_most, at_least): (Lit, Lit) = (view.at_most(value), view.at_least(value));
        let is_plain: bool = self.solver.branching.is_branched_on(view);
        match (self.equalities.get(&(view, value)), self.solver.truth(at_most), self.solver.truth(at_least)) {
            (_, Some(false), _) | (_, _, Some(false)) => Lit::FALSE,
            (_, Some(true), Some(true)) => Lit::TRUE,
            (Some(known), ..) => *known,
            (_, Some(true), _) if is_plain => at_least,
            (_, _, Some(true)) if is_plain => at_most,
            _ => {
                let equal: Lit = self.solver.add_boolean();
                self.solver.add_clause([!equal, at_most]);
                self.solver.add_clause([!equal, at_least]);
                self.solver.add_clause([equal, !at_most, !at_least]);
                self.equalities.insert((view, value), equal);
                equal
            }
        }
    }

    /// Has the search branch on the user's integers that have few values.
    pub(super) fn note_small_domains(&mut self) {
        for place in std::mem::replace(&mut self.sized, self.variables.len())..self.variables.len() {
            if let Home::Number(Unknown::Whole(view)) = self.variables[place].1
                && self.few_values(view, FEW_VALUES).is_some()
            {
                self.solver.branching.branch_on(view);
            }
        }
    }
}
