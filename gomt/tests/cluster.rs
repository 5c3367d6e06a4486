//! Runs under `mpiexec` give what one process does.

use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use gomt::Cluster;
use gomt::prelude::*;
use serde_json::Value;

const GOMT: &str = env!("CARGO_BIN_EXE_gomt");

/// The log has this if the other ranks were called in.
const CALLED_IN: &str = "the busiest of the other 3 ranks";

fn scratch(name: &str) -> String {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name).display().to_string()
}

fn written(name: &str, text: &str) -> String {
    std::fs::write(scratch(name), text).unwrap();
    scratch(name)
}

/// A job shop in which every job has the first half of the machines before the second. `end0`, `end1`, …
/// are the jobs' ends, and `span` is the last of them.
fn shop(name: &str, jobs: usize, machines: usize, commands: &str) -> String {
    let (mut rng, mut tasks) = (fastrand::Rng::with_seed(1), vec![Vec::new(); machines]);
    let mut script = "(declare-const span Int)\n".to_owned();
    for job in 0..jobs {
        let (mut route, mut ready) = (Vec::from_iter(0..machines), "0".to_owned());
        route.chunks_mut(machines.div_ceil(2)).for_each(|half| rng.shuffle(half));
        for machine in route {
            let start = format!("s{job}_{machine}");
            script += &format!("(declare-const {start} Int) (assert (<= {ready} {start} 10000))\n");
            ready = format!("(+ {start} {})", rng.u32(1..100));
            for (other, end) in &tasks[machine] {
                script += &format!("(assert (or (<= {end} {start}) (<= {ready} {other})))\n");
            }
            tasks[machine].push((start, ready.clone()));
        }
        script += &format!("(define-fun end{job} () Int {ready}) (assert (<= end{job} span 10000))\n");
    }
    written(name, &(script + commands))
}

/// With 0 ranks it is started without `mpiexec`.
fn spawn(ranks: usize, program: &str, arguments: &[&str]) -> Child {
    let mut command = Command::new(if ranks == 0 { program } else { "mpiexec" });
    if ranks > 0 {
        command.args(["-n", &ranks.to_string(), program]);
    }
    command
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// The status and the values of each result, each once.
fn results(output: &str) -> Vec<String> {
    let result = |line: &str| {
        let result: Value = serde_json::from_str(line).unwrap();
        let values =
            result["objectives"].as_array().into_iter().flatten().map(|own| own["value"].to_string());
        values.fold(result["status"].as_str().unwrap().to_owned(), |line, value| line + " " + &value)
    };
    let mut all: Vec<String> = output.lines().filter(|line| line.starts_with('{')).map(result).collect();
    all.sort();
    all.dedup();
    all
}

/// The results and the log.
fn solve(ranks: usize, arguments: &[&str]) -> (Vec<String>, String) {
    let output =
        spawn(ranks, GOMT, &[&["--json", "--verbose"], arguments].concat()).wait_with_output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{log}");
    (results(&String::from_utf8(output.stdout).unwrap()), log)
}

fn agrees(file: &str) -> Vec<String> {
    let ((alone, _), (together, log)) = (solve(0, &["--threads", "1", file]), solve(4, &["--mpi", file]));
    assert_eq!(together, alone);
    assert!(log.contains(CALLED_IN) && alone.iter().any(|own| own.starts_with("optimal")), "{log}");
    alone
}

#[test]
fn a_job_shop() {
    agrees(&shop("shop.smt2", 10, 10, "(minimize span) (check-sat)"));
}

#[test]
fn a_lex() {
    agrees(&shop("lex.smt2", 10, 10, "(minimize span) (minimize (+ end0 end1 end2)) (check-sat)"));
}

#[test]
fn a_front() {
    let commands = "(set-option :opt.priority pareto) (minimize span) (minimize end0)";
    let points = agrees(&shop("front.smt2", 10, 10, &(commands.to_owned() + &"(check-sat)".repeat(8))));
    assert!(points.len() > 2 && points.iter().any(|own| own.starts_with("exhausted")), "{points:?}");
}

#[test]
fn rank_0_alone_answers_or_complains() {
    let file = written("tiny.smt2", "(declare-const x Int) (assert (< (* 3 x) 20)) (maximize x) (check-sat)");
    for ranks in [0, 1, 3] {
        assert_eq!(solve(ranks, &["--mpi", &file]).0, ["optimal \"6\""]);
    }
    let output = spawn(3, GOMT, &["--mpi", "nowhere.smt2"]).wait_with_output().unwrap();
    let complaints = String::from_utf8(output.stderr).unwrap().matches("nowhere.smt2").count();
    assert_eq!((output.status.code(), complaints), (Some(1), 1));
}

#[test]
fn ctrl_c_keeps_the_best_solution() {
    let file = shop("endless.smt2", 20, 14, "(minimize span) (check-sat)");
    let mut child = spawn(3, GOMT, &["--mpi", "--json", "--verbose", &file]);
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("(another_rank)")));
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    log.lines().count();
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(matches!(&results(&output)[..], [only] if only.starts_with("stopped \"")), "{output}");
}

#[test]
fn a_run_that_loses_a_rank_resumes_on_other_numbers_of_ranks() {
    let (file, path) = (shop("lost.smt2", 10, 10, "(minimize span) (check-sat)"), scratch("lost.checkpoint"));
    let _ = std::fs::remove_file(&path);
    solve(2, &["--mpi", "--checkpoint", &path, "--effort-limit", "3000000", &file]);
    // Each rank leaves its process's number in a file.
    let script =
        format!("echo $$ >'{path}'.$PMI_RANK; exec '{GOMT}' --mpi --verbose --checkpoint '{path}' '{file}'");
    let mut child = spawn(4, "sh", &["-c", &script]);
    let mut log = BufReader::new(child.stderr.take().unwrap());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("resuming a proof")));
    let victim = std::fs::read_to_string(format!("{path}.2")).unwrap();
    Command::new("kill").args(["-KILL", victim.trim()]).status().unwrap();
    log.lines().count();
    child.wait_with_output().unwrap();
    assert_eq!(solve(3, &["--mpi", "--checkpoint", &path, &file]).0, solve(0, &["--threads", "1", &file]).0);
}

#[test]
fn a_program() {
    let this = std::env::current_exe().unwrap();
    let arguments = ["--ignored", "--exact", "--nocapture", "one_rank_of_a_program"];
    let output = spawn(3, this.to_str().unwrap(), &arguments).wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    // The shortest Golomb ruler with nine marks has the length 44.
    assert!(output.status.success() && text.matches("length 44 on 3 ranks").count() == 1, "{text}");
}

#[test]
#[ignore = "`a_program` runs it under mpiexec"]
fn one_rank_of_a_program() {
    let Some(cluster) = Cluster::join().unwrap() else { return };
    assert!(Cluster::join().is_err());
    let problem = gomt! {
        var marks: [i64; 9] in 0..=60;
        require marks[0] == 0;
        for i in 1..9 { require marks[i - 1] < marks[i]; }
        require distinct(marks[j] - marks[i] for j in 0..9 for i in 0..j);
        minimize length: i64 = marks[8];
    };
    let best = problem.search().distributed(&cluster).solve().unwrap().optimum().unwrap();
    println!("length {} on {} ranks", best.length, cluster.ranks());
}
