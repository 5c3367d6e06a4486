//! Random problems over a few hundred assignments at most, as plain data.

use fastrand::Rng;

/// `x` and `y` in `-1..=1`, a Boolean, and the place of a fourth variable among its sort's values.
pub type Point = [i64; 4];

/// The sort of the fourth variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extra {
    Int,
    Real,
    Bits,
    SignedBits,
    Float,
    Text,
}

impl Extra {
    /// Its values as they print, from least to greatest.
    pub fn values(self) -> &'static [&'static str] {
        match self {
            Self::Int => &["-7", "2", "40"],
            Self::Real => &["-1/2", "1/3", "2"],
            Self::Bits => &["0", "1", "2", "3"],
            Self::SignedBits => &["-2", "-1", "0", "1"],
            Self::Float => &["-1.5", "0", "2.25"],
            Self::Text => &["", "a", "ab", "b"],
        }
    }
}

#[derive(Clone, Debug)]
pub enum Number {
    /// `a·x + b·y + c·flag + d`.
    Sum([i64; 4]),
    Abs(Box<Number>),
    Choice(Box<Condition>, Box<Number>, Box<Number>),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Flag,
    /// The fourth variable is at most the value at this place.
    ExtraAtMost(usize),
    AtMost(Number, i64),
    Equals(Number, i64),
    Not(Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

/// Strict partial orders on integers.
#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Greater,
    NearerZero,
    LessByTwo,
    LessOfSameParity,
}

#[derive(Clone, Debug)]
pub enum Scalar {
    Number(Number),
    Truth(Condition),
    Extra,
}

#[derive(Clone, Debug)]
pub enum Weight {
    Halves(i64),
    Term(Number),
}

#[derive(Clone, Debug)]
pub enum Shape {
    Minimize(Scalar),
    Maximize(Scalar),
    By(Number, Relation),
    /// A pair is better if both its parts are less.
    PairBy(Number, Number),
    MinMax(Vec<Number>),
    MaxMin(Vec<Number>),
    MinMaxBy(Vec<Number>, Relation),
    MaxMinBy(Vec<Number>, Relation),
    Soft(Vec<(Condition, Weight)>),
    Lex(Vec<Goal>),
    Pareto(Vec<Goal>),
    Boxed(Vec<Goal>),
}

/// The number of variants of [`Shape`].
pub const SHAPES: usize = 12;

#[derive(Clone, Debug)]
pub struct Goal {
    pub shape: Shape,
    pub only_where: Option<Condition>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub extra: Extra,
    pub requires: Vec<Condition>,
    pub goal: Goal,
}

fn several<T>(rng: &mut Rng, most: usize, make: impl Fn(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(1..=most)).map(|_| make(rng)).collect()
}

impl Number {
    pub fn random(rng: &mut Rng) -> Self {
        match rng.u8(..10) {
            0 => Self::Abs(Self::random(rng).into()),
            1 => Self::Choice(
                Condition::random(rng).into(),
                Self::random(rng).into(),
                Self::random(rng).into(),
            ),
            2..5 => Self::Sum([[1, 0, 0, 0], [0, 1, 0, 0], [1, -1, 0, 0]][rng.usize(..3)]),
            _ => Self::Sum([(); 4].map(|()| rng.i64(-2..=2))),
        }
    }
}

impl Condition {
    pub fn random(rng: &mut Rng) -> Self {
        match rng.u8(..10) {
            0 => Self::Flag,
            1 | 2 => Self::ExtraAtMost(rng.usize(..3)),
            3 | 4 => Self::AtMost(Number::random(rng), rng.i64(-1..=2)),
            5 => Self::Equals(Number::random(rng), rng.i64(-1..=1)),
            6 | 7 => Self::Not(Self::random(rng).into()),
            _ => Self::Or(Self::random(rng).into(), Self::random(rng).into()),
        }
    }
}

impl Goal {
    /// With at most `leaves` simple objectives, which keeps the brute force over `boxed` small.
    pub fn random(rng: &mut Rng, depth: u32, leaves: usize) -> Self {
        let shape = if depth > 0 && leaves > 1 && rng.u8(..4) > 0 {
            let count = if rng.u8(..8) == 0 { 1 } else { rng.usize(2..=leaves.min(3)) };
            let mut shares = vec![1; count];
            (count..leaves).for_each(|_| shares[rng.usize(..count)] += 1);
            let members = shares.into_iter().map(|share| Self::random(rng, depth - 1, share)).collect();
            [Shape::Lex, Shape::Pareto, Shape::Boxed][rng.usize(..3)](members)
        } else {
            Self::simple(rng)
        };
        Self { shape, only_where: (rng.u8(..6) == 0).then(|| Condition::random(rng)) }
    }

    fn simple(rng: &mut Rng) -> Shape {
        let scalar = match rng.u8(..6) {
            0 => Scalar::Truth(Condition::random(rng)),
            1 | 2 => Scalar::Extra,
            _ => Scalar::Number(Number::random(rng)),
        };
        let relation =
            [Relation::Greater, Relation::NearerZero, Relation::LessByTwo, Relation::LessOfSameParity]
                [rng.usize(..4)];
        let numbers = several(rng, 3, Number::random);
        let preference = |rng: &mut Rng| {
            let weight = if rng.u8(..6) == 0 {
                Weight::Term(Number::random(rng))
            } else {
                Weight::Halves(rng.i64(-3..=8))
            };
            (Condition::random(rng), weight)
        };
        match rng.u8(..16) {
            0..4 => Shape::Minimize(scalar),
            4..8 => Shape::Maximize(scalar),
            8 => Shape::By(Number::random(rng), relation),
            9 => Shape::PairBy(Number::random(rng), Number::random(rng)),
            10 => Shape::MinMax(numbers),
            11 => Shape::MaxMin(numbers),
            12 if rng.bool() => Shape::MinMaxBy(numbers, relation),
            12 => Shape::MaxMinBy(numbers, relation),
            _ => Shape::Soft(several(rng, 7, preference)),
        }
    }

    pub fn members(&self) -> &[Goal] {
        match &self.shape {
            Shape::Lex(members) | Shape::Pareto(members) | Shape::Boxed(members) => members,
            _ => &[],
        }
    }
}

impl Case {
    pub fn random(rng: &mut Rng) -> Self {
        let others = [Extra::Real, Extra::Bits, Extra::SignedBits, Extra::Float, Extra::Text];
        let extra = others.get(rng.usize(..12)).copied().unwrap_or(Extra::Int);
        let requires = (0..rng.usize(..3)).map(|_| Condition::random(rng)).collect();
        let leaves = rng.usize(1..=4);
        Self { extra, requires, goal: Goal::random(rng, 3, leaves) }
    }
}
