//! Runs gomt and the peer of a file's format, and reads what they found.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use gomt::Real;
use serde_json::Value as Json;

use crate::answers;
use crate::process::{Fallible, Measurement, measure};
use crate::score::{Attempt, Pair};

/// A solver that has been told the limit is killed so long after it.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Peer {
    Z3,
    Highs,
    Rc2OrCpSat,
    CpSat,
    FlatZinc,
}

impl Peer {
    pub fn of(file: &Path) -> Option<Self> {
        Some(match &*file.extension()?.to_str()?.to_lowercase() {
            "smt2" => Self::Z3,
            "mps" | "lp" => Self::Highs,
            "wcnf" => Self::Rc2OrCpSat,
            "opb" => Self::CpSat,
            "fzn" => Self::FlatZinc,
            _ => return None,
        })
    }
}

pub struct Solvers {
    pub gomt: PathBuf,
    pub z3: PathBuf,
    pub python: PathBuf,
    pub flatzinc: PathBuf,
    pub threads: Option<usize>,
    pub limit: Duration,
}

impl Solvers {
    pub fn name(&self, peer: Peer) -> String {
        match peer {
            Peer::Z3 => "Z3".to_owned(),
            Peer::Highs => "HiGHS".to_owned(),
            Peer::Rc2OrCpSat => "RC2 or CP-SAT".to_owned(),
            Peer::CpSat => "CP-SAT".to_owned(),
            Peer::FlatZinc => self.flatzinc.file_name().unwrap_or_default().display().to_string(),
        }
    }

    /// `optimum` is the file's published one.
    pub fn run(&self, file: &Path, peer: Peer, optimum: Option<f64>) -> Fallible<Pair> {
        let (theirs, sign) = match peer {
            Peer::Z3 => return self.on_script(file),
            Peer::Highs => self.by_python("highs", file)?,
            Peer::CpSat => self.by_python("cp-sat", file)?,
            Peer::FlatZinc => self.by_flatzinc(file)?,
            Peer::Rc2OrCpSat => {
                let ((a, sign), (b, _)) = (self.by_python("rc2", file)?, self.by_python("cp-sat", file)?);
                let rank = |own: Attempt| {
                    (
                        !own.is_proved,
                        if own.is_proved { Some(own.seconds) } else { own.cost.or(Some(f64::MAX)) },
                    )
                };
                (if rank(a) <= rank(b) { a } else { b }, sign)
            }
        };
        let mut command = self.gomt();
        command.args(["--json", "--time-limit", &self.limit.as_secs_f64().to_string()]).arg(file);
        let run = measure(&mut command, self.limit + GRACE)?;
        let result = last_object(&run);
        let status = result["status"].as_str();
        let value = result["objectives"][0]["value"].as_str().and_then(|text| text.parse::<Real>().ok());
        let ours = Attempt {
            is_proved: matches!(status, Some("optimal" | "infeasible" | "unbounded")),
            // With no objective, every solution costs nothing.
            cost: value.map(|value| sign * value.to_f64()).or((status == Some("optimal")).then_some(0.0)),
            seconds: run.seconds,
        };
        let has_failed = run.output.is_some() && matches!(status, None | Some("error"));
        Ok(Pair { ours, theirs, optimum: optimum.map(|value| sign * value), has_failed })
    }

    fn gomt(&self) -> Command {
        let mut command = Command::new(&self.gomt);
        command.args(self.threads.map(|count| format!("--threads={count}")));
        command
    }

    /// A script may have many checks, so it is proved or not as a whole, and has no one value.
    fn on_script(&self, file: &Path) -> Fallible<Pair> {
        let script = String::from_utf8_lossy(&fs::read(file)?).into_owned();
        let runs = [
            measure(self.gomt().arg(file), self.limit)?,
            measure(Command::new(&self.z3).arg(file), self.limit)?,
        ];
        let [(ours, our_checks), (theirs, their_checks)] = runs.each_ref().map(|run| {
            let checks = run.output.as_ref().map(|output| answers::read(output, &script)).unwrap_or_default();
            let is_proved = !checks.is_empty() && checks.iter().all(|check| check[0] != "unknown");
            (Attempt { is_proved, cost: None, seconds: run.seconds }, checks)
        });
        let has_error =
            |run: &Measurement| run.output.as_ref().is_some_and(|output| output.contains("(error "));
        let has_failed = runs[0].output.is_some() && our_checks.is_empty()
            || has_error(&runs[0]) && !has_error(&runs[1]) && !ours.is_proved
            || ours.is_proved && theirs.is_proved && our_checks != their_checks;
        Ok(Pair { ours, theirs, optimum: None, has_failed })
    }

    /// The attempt, and the sign that makes a cost of the objective. The time leaves out Python's start.
    fn by_python(&self, solver: &str, file: &Path) -> Fallible<(Attempt, f64)> {
        let mut command = Command::new(&self.python);
        command.args(["-c", include_str!("peers.py"), solver]).arg(file);
        command.args([self.limit.as_secs_f64().to_string(), self.threads.unwrap_or(0).to_string()]);
        let result = last_object(&measure(&mut command, self.limit + GRACE)?);
        if let Some(cause) = result["error"].as_str() {
            return Err(format!("{solver} cannot solve {}: {cause}", file.display()).into());
        }
        let sign = if result["maximizes"] == true { -1.0 } else { 1.0 };
        let attempt = Attempt {
            is_proved: result["proved"] == true,
            cost: result["value"].as_f64().map(|value| sign * value),
            seconds: result["seconds"].as_f64().unwrap_or(self.limit.as_secs_f64()),
        };
        Ok((attempt, sign))
    }

    /// As [`by_python`](Self::by_python), for any solver that takes MiniZinc's flags and reports its `objective`.
    fn by_flatzinc(&self, file: &Path) -> Fallible<(Attempt, f64)> {
        let model = String::from_utf8_lossy(&fs::read(file)?).into_owned();
        let mut words = model.rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let goal = words.find(|word| ["satisfy", "minimize", "maximize"].contains(word));
        let sign = if goal == Some("maximize") { -1.0 } else { 1.0 };
        let mut command = Command::new(&self.flatzinc);
        command.args([
            "-f",
            "-s",
            "-t",
            &self.limit.as_millis().to_string(),
            "-p",
            &self.threads.unwrap_or(8).to_string(),
        ]);
        let run = measure(command.arg(file), self.limit + GRACE)?;
        let lines: Vec<&str> = run.output.iter().flat_map(|output| output.lines()).collect();
        let value = lines
            .iter()
            .rev()
            .find_map(|line| line.strip_prefix("%%%mzn-stat: objective=")?.parse::<f64>().ok());
        let (is_solved, is_satisfaction) = (lines.contains(&"----------"), goal == Some("satisfy"));
        if lines.is_empty() && run.output.is_some() || is_solved && !is_satisfaction && value.is_none() {
            return Err(
                format!("{} reports no objective for {}", self.flatzinc.display(), file.display()).into()
            );
        }
        let is_complete = lines.contains(&"==========") || lines.contains(&"=====UNSATISFIABLE=====");
        let attempt = Attempt {
            is_proved: is_complete || is_solved && is_satisfaction,
            cost: is_solved.then(|| value.filter(|_| !is_satisfaction).map_or(0.0, |value| sign * value)),
            seconds: run.seconds,
        };
        Ok((attempt, sign))
    }
}

/// The last line of JSON, or `null`.
fn last_object(run: &Measurement) -> Json {
    let mut lines = run.output.iter().flat_map(|output| output.lines().rev());
    lines.find_map(|line| serde_json::from_str(line).ok().filter(Json::is_object)).unwrap_or_default()
}
