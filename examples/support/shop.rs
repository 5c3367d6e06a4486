//! A job shop, and its text in JSPLIB's format.

use std::str::FromStr;

use crate::rows::{at, lines, numbers};

pub struct Operation {
    pub machine: usize,
    pub duration: i64,
}

/// There is at least one job and one machine. A job has as many operations as there are machines.
pub struct Shop {
    pub machines: usize,
    pub jobs: Vec<Vec<Operation>>,
}

impl Shop {
    /// The time that one operation after another would take.
    pub fn total_duration(&self) -> i64 {
        self.jobs.iter().flatten().map(|operation| operation.duration).sum()
    }

    /// The job and the step of each operation on this machine.
    pub fn visits(&self, machine: usize) -> Vec<(usize, usize)> {
        let all = (0..self.jobs.len()).flat_map(|job| (0..self.machines).map(move |step| (job, step)));
        all.filter(|&(job, step)| self.jobs[job][step].machine == machine).collect()
    }
}

impl FromStr for Shop {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let uncommented = lines(text).map(|(line, row)| (line, row.split('#').next().unwrap_or_default()));
        let mut rows = uncommented.filter(|(_, row)| !row.trim().is_empty());

        let (first, header) = rows.next().ok_or("there is no shop in this file")?;
        let (count, machines) = size(header).map_err(at(first))?;
        let mut jobs: Vec<Vec<Operation>> = Vec::new();
        for (line, row) in rows {
            if jobs.len() == count {
                return Err(at(line)(format!("this is one job more than the {count} of line {first}")));
            }
            jobs.push(job(row, machines).map_err(at(line))?);
        }
        if jobs.len() < count {
            return Err(at(first)(format!("{count} jobs are announced, and the file has {}", jobs.len())));
        }
        Ok(Self { machines, jobs })
    }
}

fn size(row: &str) -> Result<(usize, usize), String> {
    match numbers(row).as_deref() {
        Ok(&[jobs @ 1..=u32::MAX, machines @ 1..=u32::MAX]) => Ok((jobs as usize, machines as usize)),
        _ => Err(format!(
            "expected the numbers of jobs and of machines, such as `6 4`, and found `{}`",
            row.trim()
        )),
    }
}

fn job(row: &str, machines: usize) -> Result<Vec<Operation>, String> {
    let numbers = numbers(row)?;
    if numbers.len() != 2 * machines {
        return Err(format!(
            "expected {} numbers (a machine and a duration, {machines} times), and found {}",
            2 * machines,
            numbers.len()
        ));
    }
    let operation = |&[machine, duration]: &[u32; 2]| {
        if machine as usize >= machines {
            return Err(format!("there is no machine {machine}; they are numbered 0 to {}", machines - 1));
        }
        Ok(Operation { machine: machine as usize, duration: duration.into() })
    };
    numbers.as_chunks().0.iter().map(operation).collect()
}
