//! Bit-vector terms as circuits.

use std::sync::Arc;

use gomt_solver::{Form, Lit, Rational};

use super::gates::{Word, inverted};
use super::{Home, Lowered, Lowering, Refusal};
use crate::term::{BvOp, Expr, Op, post_order};
use crate::value::Val;

/// A wider multiplier or divider is left to Z3, which may rewrite it away.
const MAX_QUADRATIC_WIDTH: usize = 128;

impl Lowering {
    /// A literal that holds exactly when this comparison of bit-vectors does.
    pub(super) fn bit_relation(&mut self, formula: &Expr) -> Lowered<Lit> {
        if let Some(known) = self.circuits.relations.get(&formula.id()) {
            return Ok(*known);
        }
        let (mut a, mut b) =
            (self.word(&formula.args()[0])?.to_vec(), self.word(&formula.args()[1])?.to_vec());
        if matches!(formula.op(), Op::Bv(BvOp::Slt | BvOp::Sle)) {
            [a.last_mut(), b.last_mut()].into_iter().flatten().for_each(|sign| *sign = !*sign);
        }
        let lit = match formula.op() {
            Op::Eq => self.zip(&a, &b, Self::xor).map(|differences| !self.is_any(&differences))?,
            op => self.precedes(&a, &b, matches!(op, Op::Bv(BvOp::Ult | BvOp::Slt))),
        };
        self.circuits.relations.insert(formula.id(), lit);
        Ok(lit)
    }

    pub(super) fn bits_as_number(&mut self, term: &Expr) -> Lowered<Form> {
        let (mut sum, mut weight) = (Form::default(), Rational::ONE);
        for &bit in self.word(term)?.iter() {
            sum.append(&self.indicator(bit), &weight);
            weight = &weight + &weight;
        }
        Ok(sum.tidied())
    }

    pub(super) fn word(&mut self, term: &Expr) -> Lowered<Arc<[Lit]>> {
        self.is_risky = true;
        let is_new = |node: &Expr| node.ty().width() > 0 && !self.circuits.words.contains_key(&node.id());
        for node in post_order([term], is_new).collect::<Vec<&Expr>>() {
            // The condition of an earlier node may have needed this one.
            if !self.circuits.words.contains_key(&node.id()) {
                let word: Arc<[Lit]> = self.circuit(node)?.into();
                if node.is_var() {
                    self.variables.push((node.clone(), Home::Bits(word.clone())));
                }
                self.circuits.words.insert(node.id(), word);
            }
        }
        Ok(self.circuits.words[&term.id()].clone())
    }

    fn circuit(&mut self, node: &Expr) -> Lowered<Word> {
        self.step()?;
        let width = node.ty().width() as usize;
        let words: Vec<Arc<[Lit]>> =
            node.args().iter().filter_map(|arg| self.circuits.words.get(&arg.id()).cloned()).collect();
        let (a, b): (&[Lit], &[Lit]) =
            (words.first().map_or(&[], |word| word), words.last().map_or(&[], |word| word));
        let op: BvOp = match node.op() {
            Op::Const(Val::Bits(bits)) => {
                return Ok((0..bits.width).map(|place| Lit::constant(bits.bit(place))).collect());
            }
            Op::Var(_) => {
                let word: Word = (0..width).map(|_| self.solver.model.add_boolean()).collect();
                word.iter().for_each(|bit| self.solver.model.mark_input(bit.var));
                return Ok(word);
            }
            Op::Ite => {
                return self
                    .equivalent(&node.args()[0])
                    .and_then(|condition| self.select_word(condition, a, b));
            }
            Op::Bv(op) if *op != BvOp::FromInt => *op,
            _ => return Err(Refusal::Unsupported),
        };
        let reversed = |word: &[Lit]| word.iter().rev().copied().collect::<Word>();
        let extended =
            |fill: Lit| a.iter().copied().chain(std::iter::repeat(fill)).take(width).collect::<Word>();
        match op {
            BvOp::Not => Ok(inverted(a)),
            BvOp::Neg => self.negate_if(Lit::TRUE, a),
            BvOp::And => self.zip(a, b, Self::and),
            BvOp::Or => self.zip(a, b, Self::or),
            BvOp::Xor => self.zip(a, b, Self::xor),
            BvOp::Add => self.add(a, b, Lit::FALSE),
            BvOp::Sub => self.add(a, &inverted(b), Lit::TRUE),
            BvOp::Shl => self.shift_down(&reversed(a), b, Lit::FALSE).map(|word| reversed(&word)),
            BvOp::Lshr => self.shift_down(a, b, Lit::FALSE),
            BvOp::Ashr => self.shift_down(a, b, a[width - 1]),
            BvOp::Concat => Ok([b, a].concat()),
            BvOp::Extract(low) => Ok(a[low as usize..][..width].to_vec()),
            BvOp::ZeroExtend => Ok(extended(Lit::FALSE)),
            BvOp::SignExtend => Ok(extended(a[a.len() - 1])),
            _ if width > MAX_QUADRATIC_WIDTH => Err(Refusal::Unsupported),
            BvOp::Mul => self.multiply(a, b),
            BvOp::Udiv => self.divide(a, b).map(|result| result.0),
            BvOp::Urem => self.divide(a, b).map(|result| result.1),
            BvOp::Sdiv | BvOp::Srem | BvOp::Smod => self.signed_division(op, a, b),
            _ => Err(Refusal::Unsupported),
        }
    }

    fn signed_division(&mut self, op: BvOp, a: &[Lit], b: &[Lit]) -> Lowered<Word> {
        let (sign_of_a, sign_of_b) = (a[a.len() - 1], b[b.len() - 1]);
        let (size_of_a, size_of_b) = (self.negate_if(sign_of_a, a)?, self.negate_if(sign_of_b, b)?);
        let (quotient, remainder) = self.divide(&size_of_a, &size_of_b)?;
        let signs_differ = self.xor(sign_of_a, sign_of_b);
        if op == BvOp::Sdiv {
            return self.negate_if(signs_differ, &quotient);
        }
        let signed = self.negate_if(sign_of_a, &remainder)?;
        if op == BvOp::Srem {
            return Ok(signed);
        }
        // The modulus takes the divisor's sign.
        let is_left_over = self.is_any(&remainder);
        let is_adjusted = self.and(signs_differ, is_left_over);
        let adjusted = self.add(&signed, b, Lit::FALSE)?;
        self.select_word(is_adjusted, &adjusted, &signed)
    }
}
