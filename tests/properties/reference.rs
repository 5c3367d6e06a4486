//! Brute force, written from the paper's definitions and the documented rules for ties.

use std::collections::BTreeSet;

use crate::tree::{Case, Condition, Extra, Goal, Number, Point, Relation, Scalar, Shape, Weight};

/// An objective's value. The fourth variable's is its place, and a `soft`'s is in halves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Score {
    One(i64),
    Many(Vec<Score>),
}

impl Score {
    fn number(&self) -> i64 {
        let Self::One(number) = self else { panic!("{self:?} is no number") };
        *number
    }

    fn parts(&self) -> &[Score] {
        let Self::Many(parts) = self else { panic!("{self:?} has no parts") };
        parts
    }
}

impl Number {
    fn at(&self, point: &Point) -> i64 {
        match self {
            Self::Sum([a, b, c, d]) => a * point[0] + b * point[1] + c * point[2] + d,
            Self::Abs(inner) => inner.at(point).abs(),
            Self::Choice(condition, then, _) if condition.at(point) => then.at(point),
            Self::Choice(_, _, otherwise) => otherwise.at(point),
        }
    }
}

impl Condition {
    pub fn at(&self, point: &Point) -> bool {
        match self {
            Self::Flag => point[2] == 1,
            Self::ExtraAtMost(place) => point[3] <= *place as i64,
            Self::AtMost(number, limit) => number.at(point) <= *limit,
            Self::Equals(number, value) => number.at(point) == *value,
            Self::Not(inner) => !inner.at(point),
            Self::Or(a, b) => a.at(point) || b.at(point),
        }
    }
}

impl Relation {
    fn holds(self, a: &Score, b: &Score) -> bool {
        let (a, b) = (a.number(), b.number());
        match self {
            Self::Greater => a > b,
            Self::NearerZero => a.abs() < b.abs(),
            Self::LessByTwo => a + 2 <= b,
            Self::LessOfSameParity => a < b && (a - b) % 2 == 0,
        }
    }
}

/// The paper's MinMax order: both have a greatest member, and that of `a` is less.
fn has_less_maximum(a: &[Score], b: &[Score], is_less: impl Fn(&Score, &Score) -> bool) -> bool {
    let greatest = |all: &[Score]| {
        all.iter().find(|top| all.iter().all(|other| other == *top || is_less(other, top))).cloned()
    };
    greatest(a).zip(greatest(b)).is_some_and(|(a, b)| is_less(&a, &b))
}

fn product(choices: impl Iterator<Item = BTreeSet<Score>>) -> BTreeSet<Score> {
    let rows = choices.fold(vec![Vec::new()], |rows: Vec<Vec<Score>>, options| {
        rows.iter()
            .flat_map(|row| options.iter().map(|option| [row.clone(), vec![option.clone()]].concat()))
            .collect()
    });
    rows.into_iter().map(Score::Many).collect()
}

impl Goal {
    /// Outside `boxed`, a `where` is a `require`.
    pub fn admits(&self, point: &Point) -> bool {
        self.only_where.as_ref().is_none_or(|condition| condition.at(point))
            && (matches!(self.shape, Shape::Boxed(_))
                || self.members().iter().all(|member| member.admits(point)))
    }

    /// The values that go with `point`: one, unless a member of a `boxed` ranges over its own copy of `space`.
    fn scores(&self, point: &Point, space: &[Point]) -> BTreeSet<Score> {
        let each = |numbers: &[Number]| numbers.iter().map(|number| number.at(point)).collect::<Vec<_>>();
        let many = |numbers: &[Number]| Score::Many(each(numbers).into_iter().map(Score::One).collect());
        let cost = |(condition, weight): &(Condition, Weight)| match weight {
            _ if condition.at(point) => 0,
            Weight::Halves(halves) => *halves,
            Weight::Term(number) => 2 * number.at(point),
        };
        BTreeSet::from([match &self.shape {
            Shape::Minimize(scalar) | Shape::Maximize(scalar) => Score::One(match scalar {
                Scalar::Number(number) => number.at(point),
                Scalar::Truth(condition) => condition.at(point).into(),
                Scalar::Extra => point[3],
            }),
            Shape::By(number, _) => Score::One(number.at(point)),
            Shape::PairBy(a, b) => many(&[a.clone(), b.clone()]),
            Shape::MinMax(numbers) => Score::One(each(numbers).into_iter().max().unwrap()),
            Shape::MaxMin(numbers) => Score::One(each(numbers).into_iter().min().unwrap()),
            Shape::MinMaxBy(numbers, _) | Shape::MaxMinBy(numbers, _) => many(numbers),
            Shape::Soft(preferences) => Score::One(preferences.iter().map(cost).sum()),
            Shape::Lex(members) | Shape::Pareto(members) => {
                return product(members.iter().map(|member| member.scores(point, space)));
            }
            Shape::Boxed(members) => {
                return product(
                    members
                        .iter()
                        .map(|member| member.solutions(space).into_iter().map(|pair| pair.1).collect()),
                );
            }
        }])
    }

    fn solutions(&self, space: &[Point]) -> Vec<(Point, Score)> {
        let space: Vec<Point> = space.iter().copied().filter(|point| self.admits(point)).collect();
        // Nothing of a `boxed` depends on the point, and working it out for each would take minutes.
        let fixed = space
            .first()
            .filter(|_| matches!(self.shape, Shape::Boxed(_)))
            .map(|any| self.scores(any, &space));
        let scores = |point: &Point| fixed.clone().unwrap_or_else(|| self.scores(point, &space));
        space.iter().flat_map(|point| scores(point).into_iter().map(|score| (*point, score))).collect()
    }

    fn is_better(&self, a: &Score, b: &Score) -> bool {
        let each = || self.members().iter().zip(a.parts().iter().zip(b.parts()));
        match &self.shape {
            Shape::Minimize(_) | Shape::MinMax(_) | Shape::Soft(_) => a < b,
            Shape::Maximize(_) | Shape::MaxMin(_) => a > b,
            Shape::By(_, relation) => relation.holds(a, b),
            Shape::PairBy(..) => a.parts().iter().zip(b.parts()).all(|(a, b)| a < b),
            Shape::MinMaxBy(_, less) => has_less_maximum(a.parts(), b.parts(), |a, b| less.holds(a, b)),
            Shape::MaxMinBy(_, less) => has_less_maximum(a.parts(), b.parts(), |a, b| less.holds(b, a)),
            Shape::Lex(_) => {
                each().find(|(_, (a, b))| a != b).is_some_and(|(member, (a, b))| member.is_better(a, b))
            }
            Shape::Pareto(_) | Shape::Boxed(_) => {
                a != b && each().all(|(member, (a, b))| a == b || member.is_better(a, b))
            }
        }
    }

    /// As gomt prints it.
    fn show(&self, score: &Score, extra: Extra) -> String {
        match (&self.shape, score) {
            (Shape::Minimize(Scalar::Extra) | Shape::Maximize(Scalar::Extra), _) => {
                extra.values()[score.number() as usize].to_owned()
            }
            (Shape::Minimize(Scalar::Truth(_)) | Shape::Maximize(Scalar::Truth(_)), _) => {
                (score.number() == 1).to_string()
            }
            (Shape::Soft(_), Score::One(halves)) if halves % 2 == 0 => (halves / 2).to_string(),
            (Shape::Soft(_), Score::One(halves)) => format!("{halves}/2"),
            (_, Score::One(number)) => number.to_string(),
            (_, Score::Many(parts)) => {
                let show = |(place, part)| self.members().get(place).unwrap_or(self).show(part, extra);
                format!("({})", parts.iter().enumerate().map(show).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// Each optimal assignment in `space`, with its value.
    pub fn optima(&self, space: &[Point], extra: Extra) -> BTreeSet<(Point, String)> {
        let solutions = self.solutions(space);
        let all: BTreeSet<&Score> = solutions.iter().map(|pair| &pair.1).collect();
        let best: BTreeSet<&Score> = all
            .iter()
            .copied()
            .filter(|score| !all.iter().any(|other| self.is_better(other, score)))
            .collect();
        solutions
            .iter()
            .filter(|pair| best.contains(&pair.1))
            .map(|(point, score)| (*point, self.show(score, extra)))
            .collect()
    }
}

impl Case {
    /// The assignments that meet the `require`s.
    pub fn space(&self) -> Vec<Point> {
        let all = (0..18 * self.extra.values().len() as i64)
            .map(|code| [code % 3 - 1, code / 3 % 3 - 1, code / 9 % 2, code / 18]);
        all.filter(|point| self.requires.iter().all(|condition| condition.at(point))).collect()
    }

    pub fn optima(&self) -> BTreeSet<(Point, String)> {
        self.goal.optima(&self.space(), self.extra)
    }
}
