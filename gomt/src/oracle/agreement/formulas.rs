//! Random formulas, in families that each reach some part of the native oracle.

use fastrand::Rng;

use crate::term::{BvOp, Expr, Global, Model, Op, Ty};
use crate::value::{Bits, Real};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    SmallIntegers,
    /// With no bounds, or with bounds and constants near the ends of `i64`.
    WideIntegers,
    Schedules,
    RealDifferences,
    /// Linear reals, with bounded integers among them.
    Mixed,
    /// Bit-vectors that are added and compared, and may or may not wrap.
    Counters,
    Circuits,
}

pub const FAMILIES: [Family; 7] = [
    Family::SmallIntegers,
    Family::WideIntegers,
    Family::Schedules,
    Family::RealDifferences,
    Family::Mixed,
    Family::Counters,
    Family::Circuits,
];

pub struct Formulas {
    pub rng: Rng,
    family: Family,
    flags: Vec<Expr>,
    pub numbers: Vec<Expr>,
    /// Earlier terms, which later ones share.
    conditions: Vec<Expr>,
    terms: Vec<Expr>,
}

impl Formulas {
    /// With about `size` times as many variables as the smallest problems have.
    pub fn new(family: Family, size: usize, mut rng: Rng) -> Self {
        // Wide variables get few free bits, which under a multiplier are tried exhaustively.
        let width =
            if family == Family::Circuits && size == 1 && rng.u8(..8) == 0 { 16 } else { rng.u32(1..=6) };
        let sort = |place: usize| match family {
            Family::RealDifferences => Ty::Real,
            Family::Mixed if place != 2 => Ty::Real,
            Family::Counters => Ty::Bits(width + 4),
            Family::Circuits => Ty::Bits(width),
            _ => Ty::Int,
        };
        let count = if family == Family::Schedules { rng.usize(3..=7) } else { rng.usize(2..=5) };
        let numbers = (0..count * size).map(|place| Expr::var(&format!("x{place}"), sort(place))).collect();
        let flags = (0..3 * size).map(|place| Expr::var(&format!("b{place}"), Ty::Bool)).collect();
        Self { rng, family, flags, numbers, conditions: Vec::new(), terms: Vec::new() }
    }

    fn variable(&mut self) -> Expr {
        self.numbers[self.rng.usize(..self.numbers.len())].clone()
    }

    fn small(&mut self, size: i64) -> Expr {
        Expr::number(self.rng.i64(-size..=size))
    }

    fn constant(&mut self) -> Expr {
        let width = self.numbers[0].ty().width();
        match self.family {
            Family::WideIntegers if self.rng.u8(..12) == 0 => {
                let edge = [1_i128 << 31, 1 << 50, 1 << 59, 1 << 60, 1 << 62, 1 << 63][self.rng.usize(..6)];
                Expr::number((edge + self.rng.i128(-2..=2)) * if self.rng.bool() { 1 } else { -1 })
            }
            Family::RealDifferences | Family::Mixed => {
                Expr::number(Real::ratio(self.rng.i64(-8..=8), self.rng.i64(1..=3))).to_sort(&Ty::Real)
            }
            Family::Counters => Expr::bits(Bits::wrapping(width, self.rng.u64(..12))),
            Family::Circuits => Expr::bits(Bits::wrapping(width, self.rng.u64(..))),
            Family::Schedules => Expr::number(self.rng.i64(0..=12)),
            _ => self.small(6),
        }
    }

    /// What the variables' domains are, and for a schedule its machine.
    pub fn setting(&mut self) -> Vec<Expr> {
        let mut facts = Vec::new();
        let horizon = self.rng.i64(1..=4) * self.numbers.len() as i64;
        for variable in self.numbers.clone() {
            let (low, high): (i128, i128) = match (self.family, variable.ty()) {
                (Family::Counters, ty) if self.rng.u8(..8) > 0 => {
                    facts.push(variable.le(&Expr::bits(Bits::wrapping(ty.width(), self.rng.u64(..12)))));
                    continue;
                }
                (Family::Circuits, Ty::Bits(16)) => {
                    let mask = Expr::bits(Bits::wrapping(16, !(5 << self.rng.u32(..14))));
                    let masked = |word: &Expr| word.combine(Op::Bv(BvOp::And), &mask);
                    facts.push(masked(&variable).equals(&masked(&self.constant())));
                    continue;
                }
                (Family::WideIntegers, _) if self.rng.bool() => (i64::MIN.into(), i64::MAX.into()),
                (Family::WideIntegers, _) if self.rng.bool() => (0, 1 << self.rng.u32(8..=64)),
                (Family::SmallIntegers | Family::Mixed, Ty::Int) => {
                    (self.rng.i128(-3..=1), [1, 3, 5, 25][self.rng.usize(..4)])
                }
                (Family::Schedules, _) => (self.rng.i128(0..=2), horizon.into()),
                _ => continue,
            };
            facts.extend([Expr::number(low).le(&variable), variable.le(&Expr::number(high))]);
        }
        if self.family == Family::Schedules {
            let durations: Vec<Expr> =
                self.numbers.iter().map(|_| Expr::number(self.rng.i64(0..=5))).collect();
            facts.push(Expr::global_of_present(
                Global::NoOverlap,
                durations.len(),
                [self.numbers.clone(), durations].concat(),
            ));
        }
        facts
    }

    /// Random values, which for a schedule are one.
    pub fn planted(&mut self) -> Model {
        let mut model = Model::default();
        for (place, variable) in [self.numbers.clone(), self.flags.clone()].concat().iter().enumerate() {
            let value = match (self.family, variable.ty()) {
                (_, Ty::Bool) => Expr::bool(self.rng.bool()),
                (Family::Schedules, _) => Expr::number(2 + (place * 5) % self.numbers.len() * 3),
                (_, Ty::Int) => self.small(3),
                _ => self.constant(),
            };
            model.set(variable, value.value().unwrap().clone());
        }
        model
    }

    pub fn term(&mut self, depth: u32) -> Expr {
        if depth == 0 || self.rng.u8(..4) == 0 {
            return match self.rng.u8(..8) {
                0 if !self.terms.is_empty() => self.terms[self.rng.usize(..self.terms.len())].clone(),
                1 => self.constant(),
                _ => self.variable(),
            };
        }
        let (a, b) = (self.term(depth - 1), self.term(depth - 1));
        let is_difference = matches!(self.family, Family::RealDifferences | Family::Schedules);
        let term = match (self.family, self.rng.u8(..12)) {
            (_, 0) => self.formula(depth - 1).ite(&a, &b),
            (_, 1) if self.family != Family::RealDifferences => {
                self.formula(depth - 1).ite(&self.constant(), &self.constant())
            }
            (Family::Counters, 2) => a.combine(Op::Bv([BvOp::Sub, BvOp::Add][self.rng.usize(..2)]), &b),
            (Family::Counters, 3) => self.constant().combine(Op::Bv(BvOp::Mul), &a),
            (Family::Counters, _) => a.combine(Op::Bv(BvOp::Add), &self.constant()),
            (Family::Circuits, _) => self.circuit(a, b),
            (_, 2) => {
                Expr::extreme(if self.rng.bool() { Op::Max } else { Op::Min }, vec![a, b, self.constant()])
            }
            (_, 9) => {
                // A maximum or a minimum written as an `if`, or one that misses that by a little.
                let (limit, slope) =
                    (self.constant(), if is_difference { Expr::number(1) } else { self.small(2) });
                let (excess, is_strict) = (a.minus(&limit).times(&slope), self.rng.bool());
                let is_over = if self.rng.bool() {
                    limit.precedes(&a, is_strict, false)
                } else {
                    a.precedes(&limit, is_strict, false).not()
                };
                let (then, otherwise) = (excess.plus(&self.small(1)), Expr::number(0));
                if self.rng.bool() { is_over.ite(&then, &otherwise) } else { is_over.ite(&otherwise, &then) }
            }
            _ if is_difference => a.plus(&self.constant()),
            (Family::SmallIntegers, 3) => {
                let entries: Vec<Expr> =
                    (0..4).map(|_| if self.rng.u8(..6) == 0 { b.clone() } else { self.constant() }).collect();
                a.lookup(&entries)
            }
            (Family::SmallIntegers, 4) => self.variable().times(&self.variable()),
            (Family::SmallIntegers | Family::WideIntegers, 5) => {
                let divisor = Expr::number([-3, 2, 3, 5][self.rng.usize(..4)]);
                a.combine(if self.rng.bool() { Op::IntDiv } else { Op::Mod }, &divisor)
            }
            (_, 6 | 7) => a.plus(&self.constant()),
            (_, 8) => a.minus(&b),
            _ => Expr::sum(vec![self.small(4).times(&a), self.small(3).times(&b), self.variable()]),
        };
        self.terms.push(term.clone());
        term
    }

    fn circuit(&mut self, a: Expr, b: Expr) -> Expr {
        use BvOp::*;
        let width = a.ty().width();
        match self.rng.usize(..18) {
            14 => a.convert(Op::Bv(Not), a.ty().clone()),
            15 => a.convert(Op::Bv(Neg), a.ty().clone()),
            16 => a.concat(&b).extract(self.rng.u32(..=width), width),
            17 => a.resize(width + 2, self.rng.bool()).extract(2, width),
            op => a.combine(
                Op::Bv([And, Or, Xor, Add, Sub, Mul, Udiv, Urem, Sdiv, Srem, Smod, Shl, Lshr, Ashr][op]),
                &b,
            ),
        }
    }

    pub fn atom(&mut self, depth: u32) -> Expr {
        let (a, b) = (self.term(depth), self.term(depth));
        let is_bits = a.ty().width() > 0;
        match self.rng.u8(..14) {
            0 => self.flags[self.rng.usize(..self.flags.len())].clone(),
            1 => a.equals(&b),
            2 => a.equals(&self.constant()),
            3 => Expr::distinct(vec![a, b, self.variable()]),
            4 if is_bits => a.bits_to_int(self.rng.bool()).le(&self.small(9)),
            4 if self.family == Family::SmallIntegers => {
                let (global, args) = match self.rng.u8(..3) {
                    0 => (Global::Circuit, self.numbers.clone()),
                    1 => (Global::Allowed(2), [vec![a, b], (0..8).map(|_| self.small(2)).collect()].concat()),
                    _ => (
                        Global::Cumulative,
                        [vec![a, b], (0..5).map(|_| Expr::number(self.rng.i64(0..4))).collect()].concat(),
                    ),
                };
                let present = match global {
                    Global::Circuit => args.len(),
                    Global::Cumulative => 2,
                    _ => 0,
                };
                Expr::global_of_present(global, present, args)
            }
            5 if !is_bits => a.plus(&self.constant()).le(&b).or(&b.plus(&self.constant()).le(&a)),
            6 | 7 => a.precedes(&self.constant(), self.rng.bool(), false),
            _ => a.precedes(&b, self.rng.bool(), self.rng.u8(..5) == 0),
        }
    }

    pub fn formula(&mut self, depth: u32) -> Expr {
        let formula = match self.rng.u8(..12) {
            0 if !self.conditions.is_empty() => {
                self.conditions[self.rng.usize(..self.conditions.len())].clone()
            }
            _ if depth == 0 => self.atom(0),
            1..=3 => Expr::any((0..self.rng.u8(2..4)).map(|_| self.formula(depth - 1)).collect::<Vec<_>>()),
            4 => self.formula(depth - 1).and(&self.formula(depth - 1)),
            5 => self.formula(depth - 1).equals(&self.formula(depth - 1)),
            6 => self.formula(depth - 1).ite(&self.formula(depth - 1), &self.formula(depth - 1)),
            _ => self.atom(depth),
        };
        self.conditions.push(formula.clone());
        if self.rng.u8(..4) == 0 { formula.not() } else { formula }
    }

    /// The same formula under so many layers that its encoding must be postponed.
    pub fn buried(&mut self, formula: Expr) -> Expr {
        let (a, b) = (self.variable(), self.variable());
        let deep = (0..40).fold(a.clone(), |inner, _| self.flags[0].ite(&inner, &b));
        (0..40).fold(formula.or(&deep.lt(&a)), |inner, layer| self.flags[layer % 3].equals(&inner))
    }
}
