//! Formulas as literals and clauses.

use gomt_solver::{Affine, Form, Lit, Rational, Unknown};

use super::atoms::Atom;
use super::{Home, Lowered, Lowering, Postponed, Refusal};
use crate::term::{BvOp, Expr, Features, Linear, Op, Ty, conjuncts};

/// Nested junctions are merged until they have so many members.
const MERGED_MEMBERS: usize = 32;

/// A conjunction with no more members takes the condition that implies it as the guard of each.
const GUARDED_MEMBERS: usize = 8;

/// Two variables with fewer values are compared value by value.
pub(super) const FEW_VALUES: i64 = 64;

/// A formula, and the truth that it is to have.
type Signed<'a> = (&'a Expr, bool);

/// Whether it needs no constraint of its own: a Boolean, or a variable compared with a constant.
fn is_plain(formula: &Expr) -> bool {
    formula.is_var() || super::is_range(formula) && !formula.features().has(Features::REAL | Features::BITS)
}

impl Lowering {
    /// States that if `guard` holds, then `formula`, which is no conjunction, has this truth.
    pub(super) fn require(&mut self, guard: Lit, formula: &Expr, truth: bool) -> Lowered<()> {
        self.step()?;
        if let Some(lit) = self.rank_bound(formula, truth)? {
            self.add_clause([!guard, lit]);
            return Ok(());
        } else if let Some(atom) = self.comparison(formula, truth)? {
            self.impose(guard, atom);
            return Ok(());
        }
        match (formula.op(), formula.args()) {
            (Op::And | Op::Or, _) => {
                let members = self.members(formula, truth);
                if let Some((condition, parts)) = as_implication(&members).filter(|_| guard == Lit::TRUE) {
                    let guard = !self.implying(condition.0, condition.1)?;
                    return parts.into_iter().try_for_each(|(part, truth)| self.require(guard, part, truth));
                }
                let clause = self.each_implying(&members)?;
                self.add_clause(clause.into_iter().chain([!guard]));
            }
            (Op::Eq, [a, b])
                if truth && self.is_arithmetic(a) && (guard == Lit::TRUE || !is_plain(formula)) =>
            {
                for (low, high) in [(a, b), (b, a)] {
                    let excess = self.difference(low, high)?;
                    self.impose(guard, Atom::at_most_zero(excess));
                }
                self.link_values(guard, a, b, true)?;
            }
            (Op::Distinct | Op::Global(_), _) if truth && guard == Lit::TRUE => {
                self.require_global(formula)?
            }
            _ => {
                let lit = self.implying(formula, truth)?;
                self.add_clause([!guard, lit]);
            }
        }
        Ok(())
    }

    pub(super) fn as_assumed(&mut self, formula: &Expr) -> Lowered<Lit> {
        if let Some(known) = self.assumed.get(&formula.id()) {
            return Ok(*known);
        }
        let (inner, truth) =
            if *formula.op() == Op::Not { (&formula.args()[0], false) } else { (formula, true) };
        let atom =
            if self.rank_bound(inner, truth)?.is_none() { self.comparison(inner, truth)? } else { None };
        let lit = match atom {
            Some(atom) => self.literal_of(atom, true),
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
    fn comparison(&mut self, formula: &Expr, truth: bool) -> Lowered<Option<Atom>> {
        let (is_strict, is_signed) = match formula.op() {
            Op::Le | Op::Lt => (*formula.op() == Op::Lt, false),
            Op::Bv(op @ (BvOp::Ule | BvOp::Ult | BvOp::Sle | BvOp::Slt)) if !self.blasts => {
                (matches!(op, BvOp::Ult | BvOp::Slt), matches!(op, BvOp::Sle | BvOp::Slt))
            }
            _ => return Ok(None),
        };
        let (a, b) = (&formula.args()[0], &formula.args()[1]);
        if is_signed && !(self.is_never_negative(a)? && self.is_never_negative(b)?) {
            return Err(Refusal::NeedsBits);
        }
        let excess = if truth { self.difference(a, b)? } else { self.difference(b, a)? };
        Ok(Some(self.atom(excess, is_strict == truth, [a, b])))
    }

    /// An atom that compares these sides. Where integers are taken for reals, its limit is still rounded.
    fn atom(&self, excess: Form, is_strict: bool, sides: [&Expr; 2]) -> Atom {
        if !self.is_relaxed() || sides.iter().any(|side| *side.ty() != Ty::Int) || excess.terms.is_empty() {
            return Atom { excess, is_strict };
        }
        let mut excess = excess.scaled(&excess.unit().recip());
        excess.constant =
            if is_strict { excess.constant.floor() + Rational::ONE } else { excess.constant.ceil() };
        Atom::at_most_zero(excess)
    }

    /// A form that is at least `a − b`.
    fn difference(&mut self, a: &Expr, b: &Expr) -> Lowered<Form> {
        self.bound_sum(Linear::of_difference(a, b), true)
    }

    /// The members of a junction, each with the truth that counts, and those of junctions like it within.
    fn members<'a>(&self, junction: &'a Expr, truth: bool) -> Vec<Signed<'a>> {
        let is_disjunction = |formula: &Expr, truth: bool| (*formula.op() == Op::Or) == truth;
        let mut open: Vec<Signed<'_>> = junction.args().iter().rev().map(|arg| (arg, truth)).collect();
        let mut members = Vec::new();
        while let Some((formula, own)) = open.pop() {
            let has_room = members.len() + open.len() + formula.args().len() <= MERGED_MEMBERS;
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

    fn each_implying(&mut self, members: &[Signed<'_>]) -> Lowered<Vec<Lit>> {
        members.iter().map(|&(member, truth)| self.implying(member, truth)).collect()
    }

    /// A literal that implies that `formula` has this truth.
    pub(super) fn implying(&mut self, formula: &Expr, truth: bool) -> Lowered<Lit> {
        match formula.op() {
            Op::Not => return self.implying(&formula.args()[0], !truth),
            Op::Const(value) => return Ok(Lit::constant(value.is_true() == truth)),
            Op::Var(_) => return Ok(self.boolean_variable(formula).being(truth)),
            _ => {}
        }
        if let Some(known) = self.literals.get(&(formula.id(), truth)) {
            return Ok(*known);
        }
        let lit = self.deeper(|own| own.open_formula(formula, truth))?.unwrap_or_else(|| {
            self.postponed.push(Postponed::Formula(formula.clone(), truth));
            self.gate(formula, truth)
        });
        self.literals.insert((formula.id(), truth), lit);
        Ok(lit)
    }

    /// A literal that holds exactly when `formula` does.
    pub(super) fn equivalent(&mut self, formula: &Expr) -> Lowered<Lit> {
        let (yes, no) = (self.implying(formula, true)?, self.implying(formula, false)?);
        self.add_clause([yes, no]);
        Ok(yes)
    }

    fn boolean_variable(&mut self, variable: &Expr) -> Lit {
        *self.gates.entry(variable.id()).or_insert_with(|| {
            let lit = self.solver.model.add_boolean();
            self.solver.model.mark_input(lit.var);
            self.variables.push((variable.clone(), Home::Boolean(lit)));
            lit
        })
    }

    /// The formula's own Boolean with this truth. The side that is asked for first is the
    /// Boolean's true one, so that false, which the search tries first, demands nothing.
    pub(super) fn gate(&mut self, formula: &Expr, truth: bool) -> Lit {
        self.gates
            .entry(formula.id())
            .or_insert_with(|| self.solver.model.add_boolean().being(truth))
            .being(truth)
    }

    /// A literal that implies all these clauses, which together give `formula` this truth.
    fn guarding(&mut self, formula: &Expr, truth: bool, mut clauses: Vec<Vec<Lit>>) -> Lit {
        clauses.retain(|clause| clause.iter().all(|&lit| self.truth(lit) != Some(true)));
        clauses.iter_mut().for_each(|clause| clause.retain(|&lit| self.truth(lit).is_none()));
        match clauses.as_slice() {
            [] => Lit::TRUE,
            _ if clauses.iter().any(Vec::is_empty) => Lit::FALSE,
            [only] if only.len() == 1 => only[0],
            _ => {
                let gate = self.gate(formula, truth);
                clauses.into_iter().for_each(|clause| self.add_clause(clause.into_iter().chain([!gate])));
                gate
            }
        }
    }

    pub(super) fn open_formula(&mut self, formula: &Expr, truth: bool) -> Lowered<Lit> {
        if let Some(lit) = self.rank_bound(formula, truth)? {
            return Ok(lit);
        } else if let Some(atom) = self.comparison(formula, truth)? {
            return Ok(self.literal_of(atom, false));
        }
        let clauses = match (formula.op(), formula.args()) {
            (Op::And | Op::Or, _) => {
                let members = self.each_implying(&self.members(formula, truth))?;
                let is_disjunction = (*formula.op() == Op::Or) == truth;
                if is_disjunction {
                    vec![members]
                } else {
                    members.into_iter().map(|member| vec![member]).collect()
                }
            }
            (Op::Ite | Op::Lookup, _) => {
                let cases = self.cases(formula)?.into_iter();
                cases
                    .map(|(guard, branch)| Ok(vec![!guard, self.implying(branch, truth)?]))
                    .collect::<Lowered<_>>()?
            }
            (Op::Eq, [a, b]) if *a.ty() == Ty::Bool => {
                vec![
                    self.each_implying(&[(a, false), (b, truth)])?,
                    self.each_implying(&[(a, true), (b, !truth)])?,
                ]
            }
            (Op::Eq, [a, b]) if self.is_arithmetic(a) => return self.equation(formula, a, b, truth),
            (Op::Eq | Op::Bv(_), [a, _]) if a.ty().width() > 0 => {
                return Ok(self.bit_relation(formula)?.being(truth));
            }
            (Op::Distinct | Op::Global(_), _) => {
                return self.decomposition(formula).and_then(|whole| self.implying(&whole, truth));
            }
            _ => return Err(Refusal::Unsupported),
        };
        Ok(self.guarding(formula, truth, clauses))
    }

    fn equation(&mut self, formula: &Expr, a: &Expr, b: &Expr, truth: bool) -> Lowered<Lit> {
        let (over, under) = (self.difference(a, b)?, self.difference(b, a)?);
        if let Some(number) = over.as_affine().filter(|_| under == -&over) {
            return Ok(self.solver.model.has_value(number, 0).being(truth));
        } else if !truth && self.small_sides(a, b)?.is_some() {
            let gate = self.gate(formula, truth);
            return self.link_values(gate, a, b, truth).map(|()| gate);
        }
        let sides = [over, under].map(|excess| self.literal_of(self.atom(excess, !truth, [a, b]), false));
        let clauses = if truth { vec![vec![sides[0]], vec![sides[1]]] } else { vec![sides.to_vec()] };
        let lit = self.guarding(formula, truth, clauses);
        self.link_values(lit, a, b, truth).map(|()| lit)
    }

    /// The values that `number` may take, if there are fewer than `most`.
    pub(super) fn few_values(&self, number: Affine, most: i64) -> Option<std::ops::RangeInclusive<i64>> {
        let (low, high) =
            self.bounds().finite_lower(number.var).zip(self.bounds().finite_upper(number.var))?;
        (high - low < most).then_some(low + number.offset..=high + number.offset)
    }

    /// The two sides of an equation, if each is a variable with few values.
    fn small_sides(&mut self, a: &Expr, b: &Expr) -> Lowered<Option<[Affine; 2]>> {
        let mut sides = Vec::new();
        for side in [a, b].into_iter().filter(|side| *side.ty() != Ty::Real && side.value().is_none()) {
            let (above, below) = (self.bound(side, true)?, self.bound(side, false)?);
            let is_variable = matches!(above.terms[..], [(Unknown::Integer(_), _)]) && above == below;
            sides.extend(
                above.as_affine().filter(|&own| is_variable && self.few_values(own, FEW_VALUES).is_some()),
            );
        }
        Ok(sides.try_into().ok())
    }

    /// Bounds do not see the gaps in a small domain, so an equation of two is also stated value by value.
    fn link_values(&mut self, guard: Lit, a: &Expr, b: &Expr, are_equal: bool) -> Lowered<()> {
        // Presolve merges two variables that are always equal.
        let Some([first, second]) = self.small_sides(a, b)?.filter(|_| guard != Lit::TRUE || !are_equal)
        else {
            return Ok(());
        };
        for (own, other) in [(first, second), (second, first)].into_iter().take(1 + usize::from(are_equal)) {
            for value in self.few_values(own, FEW_VALUES).into_iter().flatten() {
                let [here, there] = [own, other].map(|number| self.solver.model.has_value(number, value));
                self.add_clause([!guard, !here, there.being(are_equal)]);
            }
        }
        Ok(())
    }
}

/// For `plain || rest`, the first and the conjuncts of the second, which then need no Boolean of their own.
/// Atoms over reals keep theirs, since verification problems use each of them many times.
fn as_implication<'a>(members: &[Signed<'a>]) -> Option<(Signed<'a>, Vec<Signed<'a>>)> {
    let &[a, b] = members else { return None };
    let (condition, rest) = if is_plain(a.0) { (a, b) } else { (b, a) };
    let is_junction = |formula: &Expr| matches!(formula.op(), Op::And | Op::Or);
    let hides_junction =
        |part: &Expr| is_junction(part) || *part.op() == Op::Not && is_junction(&part.args()[0]);
    let is_shallow = rest.0.args().len() <= GUARDED_MEMBERS && !rest.0.args().iter().any(hides_junction);
    let is_whole = !rest.0.features().has(Features::REAL | Features::BITS);
    (is_plain(condition.0) && !is_plain(rest.0) && is_shallow && is_whole)
        .then(|| (condition, conjuncts([rest])))
}
