//! A project, and its text in PSPLIB's single-mode format.

use std::str::FromStr;

use crate::rows::{at, lines, numbers};

pub struct Task {
    pub duration: i64,
    /// One for each resource.
    pub demands: Vec<i64>,
    /// Counted from 0.
    pub successors: Vec<usize>,
}

/// There is at least one task.
pub struct Project {
    pub tasks: Vec<Task>,
    pub capacities: Vec<i64>,
}

type Row = (usize, Vec<u32>);

/// The one or more rows of numbers from the heading `title` to the next line of stars.
fn section(text: &str, title: &str) -> Result<Vec<Row>, String> {
    let mut rest = lines(text).map(|(line, row)| (line, row.trim()));
    let (first, _) = rest.find(|(_, row)| row.starts_with(title)).ok_or(format!("there is no `{title}:`"))?;
    let mut rows = Vec::new();
    for (line, row) in rest.take_while(|(_, row)| !row.starts_with('*')).filter(|(_, row)| !row.is_empty()) {
        if !rows.is_empty() || row.starts_with(|first: char| first.is_ascii_digit()) {
            rows.push((line, numbers(row).map_err(at(line))?));
        } else if row.split_whitespace().any(|word| word == "N" || word == "D") {
            return Err(at(line)("only renewable resources, `R`, are supported".to_owned()));
        }
    }
    if rows.is_empty() { Err(at(first)("no row of numbers follows this".to_owned())) } else { Ok(rows) }
}

fn successors(row: &[u32], task: usize, count: usize) -> Result<Vec<usize>, String> {
    let place = |&other: &u32| match other as usize {
        other if (1..=count).contains(&other) => Ok(other - 1),
        other => Err(format!("there is no task {other}; they are numbered 1 to {count}")),
    };
    match row {
        [_, (2..), ..] => Err("only tasks with one mode are supported".to_owned()),
        [own, 1, listed, later @ ..] if *own as usize == task && *listed as usize == later.len() => {
            later.iter().map(place).collect()
        }
        _ => Err(format!("expected task {task}, 1 mode, the number of its successors, and those")),
    }
}

impl FromStr for Project {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wide = |row: &[u32]| row.iter().copied().map(i64::from).collect::<Vec<_>>();
        let precedences = section(text, "PRECEDENCE RELATIONS")?;
        let count = precedences.len();
        let of_task = |(task, (line, row)): (usize, &Row)| successors(row, task, count).map_err(at(*line));
        let successors: Vec<Vec<usize>> = (1..).zip(&precedences).map(of_task).collect::<Result<_, _>>()?;

        let requests = section(text, "REQUESTS/DURATIONS")?;
        if requests.len() != count {
            return Err(format!("{count} tasks have precedences, and {} have durations", requests.len()));
        }
        let capacities = match &section(text, "RESOURCEAVAILABILITIES")?[..] {
            [_, (line, _), ..] => return Err(at(*line)("expected one row of capacities".to_owned())),
            rows => wide(&rows[0].1),
        };
        let task = |(number, ((line, row), successors)): (u32, (Row, Vec<usize>))| match &row[..] {
            [own, 1, duration, demands @ ..] if *own == number && demands.len() == capacities.len() => {
                Ok(Task { duration: (*duration).into(), demands: wide(demands), successors })
            }
            _ => Err(at(line)(format!(
                "expected task {number}, mode 1, a duration and {} demands",
                capacities.len()
            ))),
        };
        let tasks = (1..).zip(requests.into_iter().zip(successors)).map(task).collect::<Result<_, _>>()?;
        Ok(Self { tasks, capacities })
    }
}
