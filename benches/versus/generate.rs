//! Seeded problems in eight families, as SMT-LIB in Z3's dialect.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::Path;

use fastrand::Rng;

type Generator = fn(&mut Rng, &mut String) -> std::fmt::Result;

const FAMILIES: [(&str, Generator); 8] = [
    ("jobshop", job_shop),
    ("packing", strip_packing),
    ("zero-wait", flow_without_waits),
    ("lex", upgrade),
    ("maxsmt", separation),
    ("timetable", timetable),
    ("bitvector", hash_peak),
    ("pareto", knapsack_front),
];

/// A script asks for so many points of a front, and stops at the first `unsat`.
const MAX_POINTS: usize = 150;

/// Writes `count` problems of each family, a folder to a family.
pub fn write_all(folder: &Path, count: u64) -> io::Result<()> {
    for (family, generate) in FAMILIES {
        fs::create_dir_all(folder.join(family))?;
        for seed in 0..count {
            let mut script = String::new();
            generate(&mut Rng::with_seed(seed), &mut script).map_err(io::Error::other)?;
            let checks: usize = if family == "pareto" { MAX_POINTS } else { 1 };
            fs::write(
                folder.join(family).join(format!("{seed}.smt2")),
                script + &"(check-sat)\n(get-objectives)\n".repeat(checks),
            )?;
        }
    }
    Ok(())
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

fn signed(number: i32) -> String {
    if number < 0 { format!("(- {})", -number) } else { number.to_string() }
}

fn sum(terms: impl Iterator<Item = String>) -> String {
    format!("(+ {})", terms.collect::<Vec<String>>().join(" "))
}

fn apart(
    a: &str,
    length_of_a: impl std::fmt::Display,
    b: &str,
    length_of_b: impl std::fmt::Display,
) -> String {
    format!("(<= (+ {a} {length_of_a}) {b}) (<= (+ {b} {length_of_b}) {a})")
}

fn job_shop(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    let mut visits: Vec<Vec<(String, u32)>> = vec![Vec::new(); 9];
    writeln!(out, "(declare-const makespan Int)")?;
    for job in 0..10 {
        let mut route: Vec<usize> = (0..visits.len()).collect();
        rng.shuffle(&mut route);
        let mut ready = "0".to_owned();
        for machine in route {
            let (start, duration): (String, u32) = (format!("s{job}_{machine}"), rng.u32(1..100));
            writeln!(out, "(declare-const {start} Int)\n(assert (<= {ready} {start}))")?;
            ready = format!("(+ {start} {duration})");
            visits[machine].push((start, duration));
        }
        writeln!(out, "(assert (<= {ready} makespan))")?;
    }
    for tasks in &visits {
        for (a, b) in pairs(tasks.len()) {
            writeln!(out, "(assert (or {}))", apart(&tasks[a].0, tasks[a].1, &tasks[b].0, tasks[b].1))?;
        }
    }
    writeln!(out, "(minimize makespan)")
}

fn strip_packing(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    let sizes: Vec<[String; 2]> = (0..13).map(|_| [(); 2].map(|()| format!("{:.8}", rng.f64()))).collect();
    writeln!(out, "(declare-const length Real)")?;
    for (n, [width, height]) in sizes.iter().enumerate() {
        writeln!(out, "(declare-const x{n} Real)\n(declare-const y{n} Real)")?;
        writeln!(
            out,
            "(assert (and (<= 0 x{n}) (<= (+ x{n} {width}) length) (<= 0 y{n}) (<= (+ y{n} {height}) 1.8)))"
        )?;
    }
    for (a, b) in pairs(sizes.len()) {
        let side = |axis: usize, name: &str| {
            apart(&format!("{name}{a}"), &sizes[a][axis], &format!("{name}{b}"), &sizes[b][axis])
        };
        writeln!(out, "(assert (or {} {}))", side(0, "x"), side(1, "y"))?;
    }
    writeln!(out, "(minimize length)")
}

fn flow_without_waits(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    const STAGES: usize = 8;
    let offsets = |rng: &mut Rng| {
        std::iter::successors(Some(0.0), |time: &f64| Some(time + rng.f64())).take(STAGES + 1).collect()
    };
    let jobs: Vec<Vec<f64>> = (0..9).map(|_| offsets(rng)).collect();
    writeln!(out, "(declare-const end Real)")?;
    for (n, job) in jobs.iter().enumerate() {
        writeln!(
            out,
            "(declare-const t{n} Real)\n(assert (and (<= 0 t{n}) (<= (+ t{n} {:.8}) end)))",
            job[STAGES]
        )?;
    }
    for ((a, b), stage) in pairs(jobs.len()).flat_map(|pair| (0..STAGES).map(move |stage| (pair, stage))) {
        let before = |a: usize, b: usize| {
            format!("(<= (+ t{a} {:.8}) (+ t{b} {:.8}))", jobs[a][stage + 1], jobs[b][stage])
        };
        writeln!(out, "(assert (or {} {}))", before(a, b), before(b, a))?;
    }
    writeln!(out, "(minimize end)")
}

fn upgrade(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    const PACKAGES: usize = 70;
    for n in 0..PACKAGES {
        writeln!(out, "(declare-const v{n} Int)\n(assert (<= 0 v{n} 5))")?;
    }
    for (n, release) in (0..PACKAGES - 1).flat_map(|n| (1..=5).map(move |release: u32| (n, release))) {
        for _ in 0..rng.u32(1..=2) {
            let (needed, oldest): (usize, u32) = (rng.usize(n + 1..PACKAGES), rng.u32(1..=release));
            writeln!(
                out,
                "(assert (=> (= v{n} {release}) (<= {oldest} v{needed} {})))",
                (oldest + rng.u32(1..=3)).min(5)
            )?;
        }
    }
    for _ in 0..PACKAGES / 2 {
        let [a, b]: [usize; 2] = [(); 2].map(|()| rng.usize(..PACKAGES));
        writeln!(out, "(assert (not (and (>= v{a} {}) (>= v{b} {}))))", rng.u32(3..=5), rng.u32(3..=5))?;
    }
    let (installed, absent): (Vec<usize>, Vec<usize>) = (0..PACKAGES).partition(|_| rng.bool());
    writeln!(out, "(minimize {})", sum(installed.iter().map(|n| format!("(ite (= v{n} 0) 1 0)"))))?;
    writeln!(out, "(minimize {})", sum((0..PACKAGES).map(|n| format!("(ite (= v{n} 0) 0 (- 5 v{n}))"))))?;
    writeln!(out, "(minimize {})", sum(absent.iter().map(|n| format!("(ite (= v{n} 0) 0 1)"))))
}

/// A plane that misclassifies the least weight of noisy points.
fn separation(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    let truth: [i32; 4] = [(); 4].map(|()| rng.i32(-5..=5));
    (0..=truth.len()).try_for_each(|n| writeln!(out, "(declare-const w{n} Real)"))?;
    for _ in 0..130 {
        let point: [i32; 4] = [(); 4].map(|()| rng.i32(-20..=20));
        let is_above = (point.iter().zip(truth).map(|(a, b)| a * b).sum::<i32>() > 0) != (rng.u8(..9) == 0);
        let score = sum(point
            .iter()
            .enumerate()
            .map(|(n, part)| format!("(* {} w{n})", signed(*part)))
            .chain(["w4".to_owned()]));
        let wish = if is_above { format!("(>= {score} 1)") } else { format!("(<= {score} (- 1))") };
        writeln!(out, "(assert-soft {wish} :weight {})", rng.u32(1..=9))?;
    }
    Ok(())
}

fn timetable(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    let lengths: Vec<u32> = (0..12).map(|_| rng.u32(2..=6)).collect();
    let day: u32 = lengths.iter().sum::<u32>() + 6;
    for (n, length) in lengths.iter().enumerate() {
        writeln!(out, "(declare-const t{n} Int)\n(assert (<= 0 t{n} {}))", day - length)?;
        for from in [rng.u32(..day / 2), rng.u32(..day / 2)] {
            writeln!(
                out,
                "(assert-soft (<= {from} t{n} {}) :weight {})",
                from + rng.u32(4..10),
                rng.u32(1..20)
            )?;
        }
    }
    for (a, b) in pairs(lengths.len()) {
        writeln!(out, "(assert (or {}))", apart(&format!("t{a}"), lengths[a], &format!("t{b}"), lengths[b]))?;
        if rng.u8(..5) == 0 {
            writeln!(
                out,
                "(assert-soft (<= {0} (- t{a} t{b}) (+ {0} 8)) :weight {1})",
                lengths[b],
                rng.u32(1..10)
            )?;
        }
    }
    Ok(())
}

/// The greatest hash of a key of which only some bits are free.
fn hash_peak(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    let mask: u32 =
        rng.choose_multiple(0..32, 10).into_iter().fold(u32::MAX, |mask, bit: u32| mask ^ 1 << bit);
    writeln!(
        out,
        "(declare-const h0 (_ BitVec 32))\n(assert (= (bvand h0 #x{mask:08x}) #x{:08x}))",
        rng.u32(..) & mask
    )?;
    for round in 0..3 {
        let mixed = format!("(bvxor h{round} (bvlshr h{round} (_ bv{} 32)))", rng.u32(10..17));
        writeln!(
            out,
            "(define-fun h{} () (_ BitVec 32) (bvmul {mixed} #x{:08x}))",
            round + 1,
            rng.u32(..) | 1
        )?;
    }
    writeln!(out, "(maximize h3)")
}

fn knapsack_front(rng: &mut Rng, out: &mut String) -> std::fmt::Result {
    const ITEMS: usize = 20;
    writeln!(out, "(set-option :opt.priority pareto)")?;
    (0..ITEMS).try_for_each(|n| writeln!(out, "(declare-const x{n} Bool)"))?;
    let mut total = || sum((0..ITEMS).map(|n| format!("(ite x{n} {} 0)", rng.u32(1..300))));
    writeln!(out, "(assert (<= {} {}))", total(), ITEMS * 75)?;
    (0..3).try_for_each(|_| writeln!(out, "(maximize {})", total()))
}
