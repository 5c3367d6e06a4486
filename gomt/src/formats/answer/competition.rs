//! The `o`, `s` and `v` lines of the SAT, MaxSAT and pseudo-Boolean competitions.

use super::{holds, objective};
use crate::formats::{Format, Instance};
use crate::smtlib::{Check, Status};
use crate::term::Model;

const LITERALS_PER_LINE: usize = 16;

/// `is_shown` says that the last `o` line is that of the best solution.
pub(super) fn ending(instance: &Instance, check: &Check, is_shown: bool) -> String {
    let status = match (&check.status, &check.model) {
        (Status::Infeasible, _) => "UNSATISFIABLE",
        (Status::Optimal, _) if instance.spec.goal.is_some() => "OPTIMUM FOUND",
        (_, Some(_)) => "SATISFIABLE",
        (_, None) => "UNKNOWN",
    };
    let cost =
        objective(check).filter(|_| !is_shown).map(|(_, cost)| format!("o {cost}\n")).unwrap_or_default();
    let values = check.model.as_ref().map(|model| values(instance, model)).unwrap_or_default();
    format!("{cost}s {status}\n{values}")
}

fn values(instance: &Instance, model: &Model) -> String {
    let variables = instance.spec.variables.iter();
    if instance.format == Format::Wcnf {
        let bits: String = variables.map(|variable| if holds(variable, model) { '1' } else { '0' }).collect();
        return format!("v {bits}\n");
    }
    let is_dimacs = instance.format == Format::Cnf;
    let literals = variables.map(|variable| {
        let name = if is_dimacs { variable.name().trim_start_matches('x') } else { variable.name() };
        format!("{}{name}", if holds(variable, model) { "" } else { "-" })
    });
    let words: Vec<String> = literals.chain(is_dimacs.then(|| "0".to_owned())).collect();
    words.chunks(LITERALS_PER_LINE).map(|line| format!("v {}\n", line.join(" "))).collect()
}
