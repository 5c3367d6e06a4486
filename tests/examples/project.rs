//! The project: its optimum against trying every order of the tasks, and its files.

use crate::{complaint, numbers, output, save, scratch};

const SMALL: &str = include_str!("../../examples/support/small_project.sm");

struct Project {
    /// The rows of the file's sections.
    precedences: Vec<Vec<i64>>,
    requests: Vec<Vec<i64>>,
    capacities: Vec<i64>,
}

impl Project {
    fn small() -> Self {
        let is_row = |line: &&str| line.trim_start().starts_with(|first: char| first.is_ascii_digit());
        let rows: Vec<Vec<i64>> = SMALL.lines().filter(is_row).map(numbers).collect();
        Self {
            precedences: rows[..12].to_vec(),
            requests: rows[12..24].to_vec(),
            capacities: rows[24].clone(),
        }
    }

    /// Whether `task` can start then, among the others that have started, which must include its predecessors.
    fn fits(&self, task: usize, at: i64, starts: &[Option<i64>]) -> bool {
        let end = |other: usize| starts[other].map(|start| start + self.requests[other][2]);
        let others = || (0..starts.len()).filter(|&other| other != task);
        let has_room = |time: i64, resource: usize| {
            let running = others().filter(|&other| starts[other] <= Some(time) && Some(time) < end(other));
            running.chain([task]).map(|task| self.requests[task][3 + resource]).sum::<i64>()
                <= self.capacities[resource]
        };
        let mut before = others().filter(|&other| self.precedences[other][3..].contains(&(task as i64 + 1)));
        before.all(|other| end(other).is_some_and(|end| end <= at))
            && (at..at + self.requests[task][2]).all(|time| has_room(time, 0) && has_room(time, 1))
    }

    /// Some order of the tasks, each started as early as it fits, is optimal.
    fn can_end_by(&self, deadline: i64, starts: &mut [Option<i64>]) -> bool {
        let open: Vec<usize> = (0..starts.len()).filter(|&task| starts[task].is_none()).collect();
        let latest = starts.iter().flatten().copied().max().unwrap_or(0);
        open.is_empty()
            || open.into_iter().any(|task| {
                starts[task] =
                    (latest..=deadline - self.requests[task][2]).find(|&at| self.fits(task, at, starts));
                let can = starts[task].is_some() && self.can_end_by(deadline, starts);
                starts[task] = None;
                can
            })
    }
}

#[test]
fn its_own_project_with_a_chart() {
    let (project, chart) = (Project::small(), scratch("load.svg"));
    let text = output("project", &["--gantt", &chart]);
    let starts: Vec<_> =
        text.lines().filter(|line| line.starts_with("task")).map(|line| Some(numbers(line)[1])).collect();
    let makespan = starts[11].unwrap();
    assert!(
        text.contains(" s  found ") && text.ends_with(&format!("\nmakespan {makespan} (optimal)\n")),
        "{text}"
    );
    assert!((0..12).all(|task| project.fits(task, starts[task].unwrap(), &starts)), "{text}");
    assert!(
        project.can_end_by(makespan, &mut [None; 12]) && !project.can_end_by(makespan - 1, &mut [None; 12])
    );
    assert!(std::fs::read_to_string(chart).unwrap().contains("resource 2"));

    let saved = save("saved.sm", format!("\u{feff}{SMALL}").replace('\n', "\r\n\r\n").replace("  ", "\t"));
    assert_eq!(output("project", &[&saved]).lines().last(), text.lines().last());
}

#[test]
fn a_mistake_names_its_cause() {
    let mistakes = [
        ("5   6", "5  13", "line 8: there is no task 13"),
        ("   3        1", "   3        2", "line 9: only tasks with one mode"),
        ("6       2    0", "6       2", "line 30: expected task 8, mode 1, a duration and 2 demands"),
        ("duration  R 1  R 2", "duration  R 1  N 1", "line 21: only renewable resources"),
        ("RESOURCEAV", "AV", "there is no `RESOURCEAVAILABILITIES:`"),
        ("    5    2\n", "    3    2\n", "resource 1 has 3 units"),
    ];
    for (from, to, cause) in mistakes {
        let complaint = complaint("project", &SMALL.replace(from, to));
        assert!(complaint.contains(cause), "{complaint}");
    }
}
