//! Scripts, through the library's interpreter.

mod certificates;
mod corners;
mod dialects;
mod faults;
mod fetching_z3;
mod incremental;
mod input;
mod linear;
mod many_objectives;
mod random_theories;
mod round_trip;
#[path = "../support/seeds.rs"]
mod seeds;
mod stand_in;
mod structures;
mod theories;
#[path = "../support/z3_script.rs"]
mod z3_script;
mod z3py;

use std::time::Duration;

use gomt::smtlib::{Event, Interpreter};

/// The answers on one line, and the notes.
fn run_noting(script: impl AsRef<[u8]>) -> (String, Vec<String>) {
    let (mut output, mut notes) = (Vec::new(), Vec::new());
    let listen = |event: Event<'_>| {
        notes.extend(if let Event::Note(note) = event { Some(note.to_owned()) } else { None })
    };
    Interpreter::new()
        .time_limit(Duration::from_secs(60))
        .on_event(listen)
        .run(script.as_ref(), &mut output)
        .unwrap();
    (one_line(&String::from_utf8(output).unwrap()), notes)
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn run(script: impl AsRef<[u8]>) -> String {
    run_noting(script).0
}

/// The value of each objective, after a `sat`.
fn optima(script: &str) -> Vec<String> {
    let mut output = Vec::new();
    let script = format!("{script} (check-sat) (get-objectives) (get-info :reason-unknown)");
    Interpreter::new().time_limit(Duration::from_secs(60)).run(script.as_bytes(), &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    assert!(output.starts_with("sat\n"), "{script}\n{output}");
    values(&output)
}

/// One of the statistics of the script's last check.
fn statistic(script: &str, name: &str) -> u64 {
    let mut output = Vec::new();
    let script = format!("{script} (get-info :all-statistics)");
    assert_eq!(Interpreter::new().threads(1).run(script.as_bytes(), &mut output).unwrap(), 0);
    let output = String::from_utf8(output).unwrap();
    output.split_whitespace().skip_while(|word| *word != format!(":{name}")).nth(1).unwrap().parse().unwrap()
}

/// The last item of each line of `get-objectives`.
fn values(output: &str) -> Vec<String> {
    let last_item = |line: &str| {
        let mut depth = 0;
        let start = line.rfind(|letter| {
            depth += i32::from(letter == ')') - i32::from(letter == '(');
            depth == 0 && letter == ' '
        });
        line[start.unwrap() + 1..].to_owned()
    };
    output.lines().filter_map(|line| line.strip_prefix(" (")?.strip_suffix(')')).map(last_item).collect()
}
