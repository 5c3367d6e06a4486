//! The roster that a client asks for, and its model.

use gomt::prelude::*;
use serde::{Deserialize, Serialize};

const MOST_STAFF: usize = 200;
const MOST_DAYS: usize = 62;
const MOST_PAIRS: usize = 2000;

#[derive(Sort, Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Duty {
    Free,
    Early,
    Late,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wish {
    who: String,
    day: usize,
    duty: Duty,
    points: u16,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    staff: Vec<String>,
    days: usize,
    /// How many work each shift of each day.
    early: usize,
    late: usize,
    #[serde(default)]
    wishes: Vec<Wish>,
    /// Pairs who should not share a shift. Each time that they do costs a point.
    #[serde(default)]
    apart: Vec<[String; 2]>,
    /// A roster to start from: the `values` of an earlier answer.
    pub previous: Option<Roster>,
    pub seconds: Option<f64>,
}

gomt! {
    pub problem Roster(request: &Request, wishes: &[(usize, &Wish)], apart: &[(usize, usize)]) {
        var duty: [[Duty; request.days]; request.staff.len()];
        for day in 0..request.days {
            for (shift, wanted) in [(Duty::Early, request.early), (Duty::Late, request.late)] {
                require "{wanted} are {shift:?} on day {day}": count(row[day] == shift for row in duty) == wanted;
            }
        }
        for (row, name) in duty.iter().zip(&request.staff) {
            for day in 1..request.days {
                require "{name} rests after a late shift": implies(row[day - 1] == Duty::Late, row[day] != Duty::Early);
            }
        }
        soft points: i64 {
            for &(who, wish) in wishes {
                let Wish { who: name, day, duty: wanted, points } = wish;
                prefer "{name} is {wanted:?} on day {day}": duty[who][*day] == *wanted weight *points;
            }
            for &(a, b) in apart {
                let (first, second) = (&request.staff[a], &request.staff[b]);
                for day in 0..request.days {
                    prefer "{first} and {second} are apart on day {day}": duty[a][day] != duty[b][day] || duty[a][day] == Duty::Free;
                }
            }
        }
    }
}

impl Request {
    /// An error is the cause, in words for the client.
    pub fn problem(&self) -> Result<Problem<Roster>, String> {
        let counts = [
            ("staff", self.staff.len(), MOST_STAFF),
            ("days", self.days, MOST_DAYS),
            ("apart", self.apart.len(), MOST_PAIRS),
        ];
        if let Some((field, count, most)) = counts.into_iter().find(|(_, count, most)| count > most) {
            return Err(format!("`{field}` may be at most {most} in number, and is {count}"));
        }
        if let Some(wish) = self.wishes.iter().find(|wish| wish.day >= self.days) {
            return Err(format!("there is no day {}: there are {}, numbered from 0", wish.day, self.days));
        }
        let place = |name: &String| {
            self.staff
                .iter()
                .position(|own| own == name)
                .ok_or_else(|| format!("`{name}` is not among the staff"))
        };
        if let Some((_, name)) = self.staff.iter().enumerate().find(|&(own, name)| place(name) != Ok(own)) {
            return Err(format!("`{name}` is among the staff twice"));
        }
        let wishes: Vec<_> =
            self.wishes.iter().map(|wish| Ok((place(&wish.who)?, wish))).collect::<Result<_, String>>()?;
        let apart: Vec<_> =
            self.apart.iter().map(|[a, b]| Ok((place(a)?, place(b)?))).collect::<Result<_, String>>()?;
        Ok(Roster::problem(self, &wishes, &apart))
    }
}
