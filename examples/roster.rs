//! A week's rota for a help desk: cover every shift, grant the weightiest requests, then share the late shifts evenly.

use gomt::prelude::*;

#[derive(Sort, Clone, Copy, Debug, PartialEq)]
enum Duty {
    Free,
    Early,
    Late,
}

const DAYS: [&str; 5] = ["Mon", "Tue", "Wed", "Thu", "Fri"];
const DESKS: [&str; 3] = ["billing", "network", "hardware"];

/// Who asks, for which day, for which duty, and how much it matters.
const REQUESTS: [(usize, usize, Duty, i64); 8] = [
    (0, 0, Duty::Late, 4),
    (0, 1, Duty::Early, 3),
    (0, 4, Duty::Free, 5),
    (1, 2, Duty::Free, 2),
    (1, 4, Duty::Free, 6),
    (2, 2, Duty::Free, 3),
    (2, 3, Duty::Late, 2),
    (2, 4, Duty::Early, 1),
];

gomt! {
    problem Rota() {
        var duty: [[Duty; DAYS.len()]; DESKS.len()];
        for (day, name) in DAYS.iter().enumerate() {
            for shift in [Duty::Early, Duty::Late] {
                require "one desk is {shift:?} on {name}": count(week[day] == shift for week in duty) == 1;
            }
        }
        for (week, desk) in duty.iter().zip(DESKS) {
            require "{desk} has a free day": any(day == Duty::Free for day in week);
            for day in 1..DAYS.len() {
                require "{desk} rests after a late shift":
                    implies(week[day - 1] == Duty::Late, week[day] != Duty::Early);
            }
        }
        lex {
            soft refused: i64 {
                for (who, day, wanted, points) in REQUESTS {
                    let (desk, name) = (DESKS[who], DAYS[day]);
                    prefer "{desk} {wanted:?} on {name}": duty[who][day] == wanted weight points;
                }
            }
            minmax most_late: usize = count(day == Duty::Late for day in week) for week in duty;
        }
    }
}

fn main() -> Result<(), gomt::Error> {
    let best = Rota::problem().solve()?.optimum()?;
    println!("{:10}{}", "", DAYS.join("    "));
    for (desk, week) in DESKS.iter().zip(&best.duty) {
        let cells: String = week.iter().map(|duty| format!("{:7}", format!("{duty:?}"))).collect();
        println!("{desk:10}{}", cells.trim_end());
    }
    for request in best.violated() {
        println!("refused: {request}");
    }
    println!("{} points refused; at most {} late shifts each", best.refused, best.most_late);
    Ok(())
}
