//! Boolean gates, and the arithmetic circuits made of them. A word has its lowest bit first.

use std::sync::Arc;

use gomt_solver::Lit;
use rustc_hash::FxHashMap;

use super::{Lowered, Lowering};
use crate::term::Id;

pub(super) type Word = Vec<Lit>;

#[derive(Default)]
pub(super) struct Circuits {
    pub words: FxHashMap<Id, Arc<[Lit]>>,
    pub relations: FxHashMap<Id, Lit>,
    ands: FxHashMap<[Lit; 2], Lit>,
    xors: FxHashMap<[Lit; 2], Lit>,
    selections: FxHashMap<[Lit; 3], Lit>,
    majorities: FxHashMap<[Lit; 3], Lit>,
}

pub(super) fn inverted(word: &[Lit]) -> Word {
    word.iter().map(|bit| !*bit).collect()
}

/// Booth's recoding, in which a run of three ones or more is one addition and one subtraction. For
/// each place: whether it has a digit, and whether that is −1.
fn signed_digits(bits: &[bool]) -> Vec<(Lit, bool)> {
    let mut carry = false;
    let digit = |place: usize| {
        let is_set = |ahead: usize| bits.get(place + ahead) == Some(&true);
        let has_digit = bits[place] != carry;
        if has_digit {
            carry = is_set(1) && (is_set(2) || place + 2 == bits.len());
        }
        (Lit::constant(has_digit), has_digit && carry)
    };
    (0..bits.len()).map(digit).collect()
}

impl Lowering {
    pub(super) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (self.truth(a), self.truth(b)) {
            (Some(false), _) | (_, Some(false)) => Lit::FALSE,
            (Some(true), _) => b,
            (_, Some(true)) => a,
            _ if a == b => a,
            _ if a == !b => Lit::FALSE,
            _ => *self.circuits.ands.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                let out = self.solver.model.add_boolean();
                self.solver.model.add_clause([!out, a]);
                self.solver.model.add_clause([!out, b]);
                self.solver.model.add_clause([out, !a, !b]);
                out
            }),
        }
    }

    pub(super) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        match (self.truth(a), self.truth(b)) {
            (Some(truth), _) => b.being(!truth),
            (_, Some(truth)) => a.being(!truth),
            _ if a == b || a == !b => Lit::constant(a != b),
            _ => {
                let is_kept = a.var.is_negation() == b.var.is_negation();
                let [a, b] = [a, b].map(|lit| lit.being(lit.var.is_negation()));
                let out = *self.circuits.xors.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    let out = self.solver.model.add_boolean();
                    for clause in [[!out, a, b], [!out, !a, !b], [out, !a, b], [out, a, !b]] {
                        self.solver.model.add_clause(clause);
                    }
                    out
                });
                out.being(is_kept)
            }
        }
    }

    fn select(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (self.truth(condition), self.truth(then), self.truth(otherwise)) {
            (Some(truth), ..) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            _ if then == otherwise => then,
            (_, Some(truth), _) => self.and(!condition, otherwise.being(!truth)).being(!truth),
            (_, _, Some(truth)) => self.and(condition, then.being(!truth)).being(!truth),
            _ => *self.circuits.selections.entry([condition, then, otherwise]).or_insert_with(|| {
                let out = self.solver.model.add_boolean();
                for truth in [true, false] {
                    let (a, b, result) = (then.being(truth), otherwise.being(truth), out.being(truth));
                    for clause in [[!condition, !a, result], [condition, !b, result], [!a, !b, result]] {
                        self.solver.model.add_clause(clause);
                    }
                }
                out
            }),
        }
    }

    fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        for turn in 0..3 {
            let [own, a, b] = [0, 1, 2].map(|place| inputs[(turn + place) % 3]);
            if let Some(truth) = self.truth(own) {
                return self.and(a.being(!truth), b.being(!truth)).being(!truth);
            } else if a == b || a == !b {
                return if a == b { a } else { own };
            }
        }
        // Negating the inputs negates the output, so a comparison and a subtraction share their carries.
        inputs.sort_unstable();
        let is_kept = inputs[0].var.is_negation();
        let inputs = inputs.map(|lit| lit.being(is_kept));
        let out = self.circuits.majorities.entry(inputs).or_insert_with(|| {
            let out = self.solver.model.add_boolean();
            for (a, b) in [(0, 1), (0, 2), (1, 2)] {
                self.solver.model.add_clause([!inputs[a], !inputs[b], out]);
                self.solver.model.add_clause([inputs[a], inputs[b], !out]);
            }
            out
        });
        out.being(is_kept)
    }

    pub(super) fn zip(
        &mut self,
        a: &[Lit],
        b: &[Lit],
        gate: impl Fn(&mut Self, Lit, Lit) -> Lit,
    ) -> Lowered<Word> {
        a.iter().zip(b).map(|(a, b)| self.step().map(|()| gate(self, *a, *b))).collect()
    }

    pub(super) fn select_word(&mut self, condition: Lit, then: &[Lit], otherwise: &[Lit]) -> Lowered<Word> {
        self.zip(then, otherwise, |own, a, b| own.select(condition, a, b))
    }

    pub(super) fn add(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> Lowered<Word> {
        let mut sum = Word::new();
        for (&x, &y) in a.iter().zip(b) {
            self.step()?;
            let half = self.xor(x, y);
            sum.push(self.xor(half, carry));
            if sum.len() < a.len() {
                carry = self.majority([x, y, carry]);
            }
        }
        Ok(sum)
    }

    /// The word's negative where `condition` holds, and else the word.
    pub(super) fn negate_if(&mut self, condition: Lit, word: &[Lit]) -> Lowered<Word> {
        let flipped: Word = word.iter().map(|bit| self.xor(*bit, condition)).collect();
        self.add(&flipped, &vec![Lit::FALSE; word.len()], condition)
    }

    pub(super) fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Lowered<Word> {
        let zeros = |word: &[Lit]| word.iter().filter(|bit| self.truth(**bit) == Some(false)).count();
        let known = |word: &[Lit]| word.iter().all(|bit| self.truth(*bit).is_some());
        let (a, b) = if (known(a), zeros(a)) > (known(b), zeros(b)) { (b, a) } else { (a, b) };
        let mut product = vec![Lit::FALSE; a.len()];
        let constant: Option<Vec<bool>> = b.iter().map(|&bit| self.truth(bit)).collect();
        let rows =
            constant.map_or_else(|| b.iter().map(|&bit| (bit, false)).collect(), |bits| signed_digits(&bits));
        for (shift, (bit, subtracts)) in rows.into_iter().enumerate() {
            if self.truth(bit) != Some(false) {
                let row: Word =
                    a[..a.len() - shift].iter().map(|&own| self.and(own, bit).being(!subtracts)).collect();
                let upper = self.add(&product[shift..], &row, Lit::constant(subtracts))?;
                product[shift..].copy_from_slice(&upper);
            }
        }
        Ok(product)
    }

    /// Unsigned `a < b`, or `a ≤ b`.
    pub(super) fn precedes(&mut self, a: &[Lit], b: &[Lit], is_strict: bool) -> Lit {
        a.iter().zip(b).fold(Lit::constant(!is_strict), |lower, (a, b)| self.majority([!*a, *b, lower]))
    }

    pub(super) fn is_any(&mut self, bits: &[Lit]) -> Lit {
        bits.iter().fold(Lit::FALSE, |any, bit| self.or(any, *bit))
    }

    /// The unsigned quotient and remainder, by long division. By zero they are all ones and `a`, as in SMT-LIB.
    pub(super) fn divide(&mut self, a: &[Lit], b: &[Lit]) -> Lowered<(Word, Word)> {
        // The remainder is less than the divisor, so it needs no bit that the divisor is known to lack.
        let width = b.iter().rposition(|&bit| self.truth(bit) != Some(false)).map_or(1, |top| top + 1);
        let (b, divisor) = (&b[..width], [&b[..width], &[Lit::FALSE]].concat());
        let (mut quotient, mut remainder) = (a.to_vec(), vec![Lit::FALSE; width]);
        for place in (0..a.len()).rev() {
            remainder.insert(0, a[place]);
            quotient[place] = self.precedes(&divisor, &remainder, false);
            remainder.pop();
            let reduced = self.add(&remainder, &inverted(b), Lit::TRUE)?;
            remainder = self.select_word(quotient[place], &reduced, &remainder)?;
        }
        let is_zero = !self.is_any(b);
        remainder.extend(a[width..].iter().map(|&bit| self.and(bit, is_zero)));
        Ok((quotient, remainder))
    }

    /// Toward the low end, with `fill` coming in at the top.
    pub(super) fn shift_down(&mut self, word: &[Lit], distance: &[Lit], fill: Lit) -> Lowered<Word> {
        let stages = distance.len().min(word.len().ilog2() as usize + 1);
        let mut word = word.to_vec();
        for (stage, &bit) in distance[..stages].iter().enumerate() {
            let moved: Word = (0..word.len())
                .map(|place| word.get(place + (1 << stage)).copied().unwrap_or(fill))
                .collect();
            word = self.select_word(bit, &moved, &word)?;
        }
        let is_far = self.is_any(&distance[stages..]);
        self.select_word(is_far, &vec![fill; word.len()], &word)
    }
}
