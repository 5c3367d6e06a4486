//! Writes a whole program.

use std::ops::Range;

use crate::expression::{Sort, Writer};
use crate::objective::{Goal, indented};
use crate::variable::{FIRST, OTHERS, Variable};

/// How many assignments a brute force may have to try.
const MOST_ASSIGNMENTS: usize = 700;

/// A program that checks the problem of each seed, and prints a line for each.
pub fn write(seeds: Range<u64>) -> String {
    let functions: String = seeds.clone().map(function).collect();
    let calls: String = seeds.map(|seed| format!("    seed_{seed}();\n")).collect();
    format!("{}{functions}\nfn main() {{\n{calls}}}\n", include_str!("preamble.rs.txt"))
}

fn function(seed: u64) -> String {
    let data = vec!["limit", "(limit - 2)", "TABLE[2]"];
    let mut writer = Writer { rng: fastrand::Rng::with_seed(seed), leaves: Vec::new(), data };
    let mut problem = Problem::default();
    problem.declare(&mut writer);
    for _ in 0..writer.rng.u8(1..=2) {
        problem.constrain(&mut writer);
    }
    problem.optimize(&mut writer);

    let mut lines = vec![format!("let limit: i64 = {};", writer.rng.i64(1..=4))];
    let statements = indented(problem.statements.clone());
    if writer.rng.u8(..4) == 0 {
        lines.push("gomt! { pub problem Model(limit: i64) {".to_owned());
        lines.extend(statements.chain(["} }".to_owned(), "let problem = Model::problem(limit);".to_owned()]));
    } else {
        lines.push("let problem = gomt! {".to_owned());
        lines.extend(statements.chain(["};".to_owned()]));
    }
    lines.push("let outcomes = problem.search().threads(1).solve_each().unwrap();".to_owned());
    lines.extend((0..problem.goals.len()).flat_map(|place| problem.check(place)));
    lines.push(format!(r#"println!("seed {seed}: {{}} solutions, optima {{optima:?}}", scores.len());"#));
    format!("\nfn seed_{seed}() {{\n{}\n}}\n", indented(lines).collect::<Vec<_>>().join("\n"))
}

#[derive(Default)]
struct Problem {
    variables: Vec<&'static Variable>,
    statements: Vec<String>,
    /// The constraints, in Rust.
    conditions: Vec<String>,
    /// The value of `var named`, in Rust.
    named: Option<String>,
    goals: Vec<Goal>,
}

impl Problem {
    fn declare(&mut self, writer: &mut Writer) {
        self.variables.push(&FIRST[writer.rng.usize(..FIRST.len())]);
        for _ in 0..3 {
            let next = &OTHERS[writer.rng.usize(..OTHERS.len())];
            let assignments: usize = self.variables.iter().map(|variable| variable.values.1).product();
            let is_new = self.variables.iter().all(|variable| variable.name != next.name);
            if is_new && assignments * next.values.1 <= MOST_ASSIGNMENTS {
                self.variables.push(next);
            }
        }
        for variable in &self.variables {
            self.statements.push(format!("var {};", variable.declaration));
            writer.leaves.extend(variable.leaves);
        }
        if writer.rng.u8(..3) == 0 {
            // Where it is undefined counts only where it is used, as with a closure.
            let value = writer.fill("$I1", 1);
            self.statements.push(format!("let shared = {};", value.model));
            writer.leaves.push((Sort::Int, format!("shared ~ {}", value.rust).leak()));
        }
        if writer.rng.u8(..3) == 0 {
            let value = writer.fill("$I1", 2);
            self.statements.push(format!("var named: i64 = {};", value.model));
            self.conditions.push(format!("attempt(|| {}).is_some()", value.rust));
            self.named = Some(value.rust);
        }
    }

    fn constrain(&mut self, writer: &mut Writer) {
        let form = writer.rng.u8(..6);
        writer.data.extend((form == 0).then_some("step"));
        let template = match form {
            0 => {
                r#"for step in 0..2_i64 { require "step {step}": $B1 || x == step; } ~ (0..2_i64).all(|step| $B1 || x == step)"#
            }
            1 => "if limit > 2 { require $B1; } else { require $B2; } ~ (if limit > 2 { $B1 } else { $B2 })",
            2 => r#"require "either": $B1 || $B2; ~ ($B1 || $B2)"#,
            _ => "require $B1; ~ $B1",
        };
        let code = writer.fill(template, 2);
        writer.data.retain(|&name| name != "step");
        self.statements.push(code.model);
        self.conditions.push(code.rust);
    }

    fn optimize(&mut self, writer: &mut Writer) {
        let lines = match writer.rng.u8(..12) {
            0 => {
                self.goals.push(Goal { better: "false".to_owned(), ..Goal::default() });
                return;
            }
            1 | 2 => {
                self.goals.extend([Goal::new(writer, 1, false), Goal::new(writer, 0, false)]);
                let members = self.goals.iter().flat_map(|goal| indented(goal.lines.clone()));
                ["boxed {".to_owned()].into_iter().chain(members).chain(["}".to_owned()]).collect()
            }
            form => {
                self.goals.push(if form == 3 { Goal::tolerant(writer) } else { Goal::new(writer, 2, true) });
                self.goals[0].lines.clone()
            }
        };
        let mut strategies = vec!["Linear", "Hybrid", "MultiDirectional", "Alternate<Linear, CuttingPlane>"];
        strategies.extend(lines.iter().all(|line| !line.contains(" by |")).then_some("Binary"));
        strategies.extend(lines.iter().any(|line| line.contains("soft ")).then_some("CoreGuided"));
        if writer.rng.bool() {
            self.statements.push(format!("strategy {};", writer.pick(&strategies)));
        }
        self.statements.extend(lines);
    }

    /// The brute force for one goal, and its comparison with what gomt finds.
    fn check(&self, place: usize) -> Vec<String> {
        let goal = &self.goals[place];
        let list = |each: fn(&Variable) -> String| {
            self.variables.iter().map(|variable| each(variable)).collect::<Vec<_>>().join(", ")
        };
        let parameters = list(|variable| format!("{}: {}", variable.name, variable.ty));
        let (names, read) =
            (list(|variable| variable.name.to_owned()), list(|variable| variable.read.to_owned()));
        let loops: String = self
            .variables
            .iter()
            .map(|variable| format!("for {} in {} {{ ", variable.name, variable.values.0))
            .collect();
        let conditions = self.conditions.iter().chain(&goal.conditions);

        let mut lines = vec![format!("let score = |{parameters}| attempt(|| {{")];
        lines.extend(conditions.map(|condition| format!("    if !{condition} {{ return None; }}")));
        lines.extend([
            format!("    Some::<Score>(vec![{}])", goal.score.join(", ")),
            "}).flatten();".to_owned(),
            "let mut scores = Vec::new();".to_owned(),
            format!("{loops}scores.extend(score({names}));{}", " }".repeat(self.variables.len())),
        ]);
        if let Some(tolerated) = goal.tolerated {
            lines.push("let least = scores.iter().map(|score| score[0]).min().unwrap_or(0);".to_owned());
            lines.push(format!("scores.retain(|score| {tolerated});"));
        }
        lines.extend([
            format!("let optima = optimal(&scores, |a, b| {});", goal.better),
            format!("let found = solution(&outcomes[{place}]).map(|found| {{"),
            format!(r#"    let score = score({read}).expect("gomt's answer is no solution");"#),
        ]);
        lines.extend(goal.named.iter().map(|at| format!("    assert_eq!(found.value_{at}, score[{at}]);")));
        lines.extend(
            self.named
                .iter()
                .map(|value| format!("    assert_eq!(found.named, (|{parameters}| {value})({read}));")),
        );
        lines.extend(["    score", "});", "agree(found, &optima);"].map(str::to_owned));
        if self.goals.len() == 1 {
            let all = |method: &str| {
                format!(
                    "problem.search().threads(1).{method}().flatten().map(|found| score({read}).unwrap())"
                )
            };
            lines.push(match goal.score.is_empty() {
                true => format!("assert_eq!({}.take(60).count(), scores.len().min(60));", all("all_optima")),
                false => format!("let mut front = Vec::from_iter({});", all("front")),
            });
            lines.extend(
                ["front.sort();", "assert_eq!(front, optima);"]
                    .map(str::to_owned)
                    .into_iter()
                    .filter(|_| !goal.score.is_empty()),
            );
        }
        lines
    }
}
