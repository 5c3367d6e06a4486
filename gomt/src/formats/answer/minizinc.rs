//! The solutions, separators and statistics that MiniZinc expects of a FlatZinc solver.

use super::objective;
use crate::formats::{Format, Instance};
use crate::smtlib::{Check, Status};
use crate::term::Model;

pub(super) fn solution(instance: &Instance, model: &Model) -> String {
    instance.outputs.iter().map(|output| output.assignment(model) + "\n").collect::<String>() + "----------\n"
}

/// The best solution unless it `is_shown` already, and what is known beyond it.
pub(super) fn ending(instance: &Instance, check: &Check, is_shown: bool) -> String {
    let last =
        check.model.as_ref().filter(|_| !is_shown).map(|model| solution(instance, model)).unwrap_or_default();
    match check.status {
        Status::Infeasible => "=====UNSATISFIABLE=====\n".to_owned(),
        Status::Unbounded => "=====UNBOUNDED=====\n".to_owned(),
        Status::Exhausted => "==========\n".to_owned(),
        Status::Optimal if instance.spec.goal.is_some() => last + "==========\n",
        Status::Stopped(_) if check.run.stats().solutions == 0 => "=====UNKNOWN=====\n".to_owned(),
        _ => last,
    }
}

/// Other formats get the same figures, as comments.
pub(super) fn statistics(format: Format, check: &Check) -> String {
    let stats = check.run.stats();
    let mut figures = vec![
        ("solveTime", format!("{:.3}", stats.elapsed.as_secs_f64())),
        ("nSolutions", stats.solutions.to_string()),
        ("failures", stats.conflicts.to_string()),
        ("ticks", stats.ticks.to_string()),
        ("peakMem", format!("{:.2}", stats.peak_memory as f64 / f64::from(1 << 20))),
    ];
    if let Some((_, value)) = objective(check) {
        let bound = check.entries[0].bound();
        let decimal = |value: crate::Value| match value.to_real() {
            Some(whole) if whole.is_integer() => whole.to_string(),
            _ => value.to_f64().to_string(),
        };
        figures.push(("objective", decimal(value)));
        figures.extend(bound.map(|bound| ("objectiveBound", decimal(bound))));
    }
    let (prefix, end) =
        if format == Format::FlatZinc { ("%%%mzn-stat:", "%%%mzn-stat-end\n") } else { ("c", "") };
    figures.iter().map(|(name, figure)| format!("{prefix} {name}={figure}\n")).collect::<String>() + end
}
