//! States a random problem to gomt, through the public builder.

use gomt::prelude::*;
use gomt::{Builder, Objective, Preference};

use crate::tree::{Case, Condition, Extra, Goal, Number, Point, Relation, Scalar, Shape, Weight};

/// Its values are a [`Point`].
pub type Stated = Problem<Vec<i64>>;

#[derive(Clone)]
pub struct Variables {
    pub x: Term<Int>,
    pub y: Term<Int>,
    pub flag: Term<bool>,
    /// For each value of the fourth variable, that it is at most that.
    at_most: Vec<Term<bool>>,
    least_extra: Objective,
    greatest_extra: Objective,
}

pub fn point_of(solution: &Solution<Vec<i64>>) -> (Point, String) {
    (solution[..].try_into().unwrap(), solution.objective().to_string())
}

impl Variables {
    pub fn declare(model: &mut Builder, extra: Extra) -> Self {
        let [x, y] = ["x", "y"].map(|name| model.var_in::<i64, _>(name, -1..=1));
        let flag = model.var::<bool>("flag");
        macro_rules! with {
            ($sort:ty, $values:expr) => {{
                let (extra, values) = (model.var::<$sort>("extra"), $values);
                model.require_as("extra", extra.is_in(&values));
                let at_most = values.iter().map(|value| extra.le(value)).collect();
                Self {
                    x,
                    y,
                    flag,
                    at_most,
                    least_extra: Objective::minimize(&extra),
                    greatest_extra: Objective::maximize(&extra),
                }
            }};
        }
        match extra {
            Extra::Int => with!(Int, [-7, 2, 40]),
            Extra::Real => with!(Real, [Real::ratio(-1, 2), Real::ratio(1, 3), Real::from(2)]),
            Extra::Bits => with!(BitVec<2>, [0, 1, 2, 3]),
            Extra::SignedBits => with!(SignedBitVec<2>, [-2, -1, 0, 1]),
            Extra::Float => with!(Float32, [-1.5, 0.0, 2.25]),
            Extra::Text => with!(String, ["", "a", "ab", "b"]),
        }
    }

    pub fn state(&self, mut model: Builder, case: &Case) -> Stated {
        case.requires.iter().for_each(|condition| model.require(self.condition(condition)));
        model.objective(self.objective(&case.goal));
        let place = self.at_most.iter().fold(Term::<Int>::new(0), |sum, at_most| sum + (!at_most).to_int());
        model.build(vec![self.x.clone(), self.y.clone(), self.flag.to_int(), place])
    }

    fn number(&self, number: &Number) -> Term<Int> {
        match number {
            Number::Sum([a, b, c, d]) => &self.x * *a + &self.y * *b + self.flag.to_int() * *c + *d,
            Number::Abs(inner) => self.number(inner).abs(),
            Number::Choice(condition, then, otherwise) => {
                self.condition(condition).select(self.number(then), self.number(otherwise))
            }
        }
    }

    pub fn condition(&self, condition: &Condition) -> Term<bool> {
        match condition {
            Condition::Flag => self.flag.clone(),
            Condition::ExtraAtMost(place) => self.at_most[*place].clone(),
            Condition::AtMost(number, limit) => self.number(number).le(*limit),
            Condition::Equals(number, value) => self.number(number).eq(*value),
            Condition::Not(inner) => !self.condition(inner),
            Condition::Or(a, b) => self.condition(a).or(self.condition(b)),
        }
    }

    pub fn objective(&self, goal: &Goal) -> Objective {
        let each = |numbers: &[Number]| numbers.iter().map(|number| self.number(number)).collect::<Vec<_>>();
        let members = goal.members().iter().map(|member| self.objective(member));
        let preference = |(condition, weight): &(Condition, Weight)| {
            let wish = Preference::new("wish", self.condition(condition));
            match weight {
                Weight::Halves(halves) if halves % 2 == 0 => wish.weight(halves / 2),
                Weight::Halves(halves) => wish.weight(Real::ratio(*halves, 2)),
                Weight::Term(number) => wish.weight(self.number(number)),
            }
        };
        let objective = match &goal.shape {
            Shape::Minimize(Scalar::Number(number)) => Objective::minimize(self.number(number)),
            Shape::Maximize(Scalar::Number(number)) => Objective::maximize(self.number(number)),
            Shape::Minimize(Scalar::Truth(condition)) => Objective::minimize(self.condition(condition)),
            Shape::Maximize(Scalar::Truth(condition)) => Objective::maximize(self.condition(condition)),
            Shape::Minimize(Scalar::Extra) => self.least_extra.clone(),
            Shape::Maximize(Scalar::Extra) => self.greatest_extra.clone(),
            Shape::By(number, relation) => {
                Objective::optimize(self.number(number), |a, b| relate(*relation, a, b))
            }
            Shape::PairBy(first, second) => {
                Objective::optimize((self.number(first), self.number(second)), |a, b| {
                    a.0.lt(&b.0).and(a.1.lt(&b.1))
                })
            }
            Shape::MinMax(numbers) => Objective::minmax(each(numbers)),
            Shape::MaxMin(numbers) => Objective::maxmin(each(numbers)),
            Shape::MinMaxBy(numbers, less) => Objective::minmax_by(each(numbers), |a, b| relate(*less, a, b)),
            Shape::MaxMinBy(numbers, less) => Objective::maxmin_by(each(numbers), |a, b| relate(*less, a, b)),
            Shape::Soft(preferences) => Objective::soft(preferences.iter().map(preference)),
            Shape::Lex(_) => Objective::lex(members),
            Shape::Pareto(_) => Objective::pareto(members),
            Shape::Boxed(_) => Objective::boxed(members),
        };
        match &goal.only_where {
            Some(condition) => objective.subject_to("where", self.condition(condition)),
            None => objective,
        }
    }
}

fn relate(relation: Relation, a: &Term<Int>, b: &Term<Int>) -> Term<bool> {
    match relation {
        Relation::Greater => a.gt(b),
        Relation::NearerZero => a.abs().lt(b.abs()),
        Relation::LessByTwo => (a + 2).le(b),
        Relation::LessOfSameParity => a.lt(b).and((a - b).rem_euclid(2).eq(0)),
    }
}

pub const STRATEGIES: usize = 14;

/// The builder takes any strategy with any objective, and each must be right even where it does not fit.
pub fn choose_strategy(model: &mut Builder, number: usize) {
    match number {
        0 => model.strategy(Linear),
        1 => model.strategy(Binary),
        2 => model.strategy(MultiDirectional::default()),
        3 => model.strategy(Hybrid),
        4 => model.strategy(CuttingPlane),
        5 => model.strategy(CoreGuided::default()),
        6 => model.strategy(Alternate(Binary, CoreGuided::default())),
        7 => model.strategy(Parallel(Binary)),
        8 => model.strategy(Parallel(Alternate(MultiDirectional::default(), Auto::default()))),
        9 => model.strategy(Parallel(CoreGuided::default())),
        10 => model.strategy(Portfolio((Linear, Binary, CoreGuided::default()))),
        11 => model.strategy(Portfolio((MultiDirectional::default(), Hybrid))),
        _ => model.strategy(Auto::default()),
    }
}
