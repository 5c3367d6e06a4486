//! The job shop: its optima, its schedules, and files as people save them.

use crate::{numbers, output, run, save, scratch};

/// For each job, the machine and the duration of each operation.
type Jobs = Vec<Vec<(usize, i64)>>;

const TWO_JOBS: &str = "2 2\n0 3 1 2\n1 4 0 1\n";

fn jobs_in(text: &str) -> Jobs {
    let rows = text.lines().filter(|line| !line.starts_with('#')).skip(1);
    rows.map(|row| numbers(row).chunks(2).map(|pair| (pair[0] as usize, pair[1])).collect()).collect()
}

/// Whether operations can be dispatched in an order that ends by `deadline`. It tries them all.
fn can_end_by(deadline: i64, jobs: &Jobs, progress: &[(usize, i64)], free_at: &[i64]) -> bool {
    let left = |job: usize| &jobs[job][progress[job].0..];
    let mut needed = free_at.to_vec();
    (0..jobs.len()).flat_map(left).for_each(|&(machine, duration)| needed[machine] += duration);
    needed.extend(
        (0..jobs.len()).map(|job| progress[job].1 + left(job).iter().map(|step| step.1).sum::<i64>()),
    );
    if needed.iter().any(|&end| end > deadline) {
        return false;
    }
    let end_of_next =
        |job: usize| left(job).first().map(|step| progress[job].1.max(free_at[step.0]) + step.1);
    let Some(soonest) = (0..jobs.len()).filter_map(end_of_next).min() else { return true };
    (0..jobs.len()).any(|job| {
        // An operation that starts after another could have ended is never needed first.
        end_of_next(job).filter(|end| end - left(job)[0].1 < soonest).is_some_and(|end| {
            let (mut progress, mut free_at) = (progress.to_vec(), free_at.to_vec());
            (progress[job], free_at[left(job)[0].0]) = ((progress[job].0 + 1, end), end);
            can_end_by(deadline, jobs, &progress, &free_at)
        })
    })
}

fn check_optimal(jobs: &Jobs, text: &str) {
    let makespan = numbers(text.lines().last().unwrap())[0];
    assert!(text.ends_with(&format!("\nmakespan {makespan} (optimal)\n")), "{text}");
    assert!(!can_end_by(makespan - 1, jobs, &vec![(0, 0); jobs.len()], &vec![0; jobs[0].len()]), "{text}");

    let found: Vec<i64> = text.lines().filter_map(|line| line.split_once("found ")?.1.parse().ok()).collect();
    assert!(found.is_sorted_by(|a, b| a > b) && found.last() == Some(&makespan), "{text}");

    let rows: Vec<Vec<i64>> =
        text.lines().filter_map(|line| line.split_once(':')).map(|row| numbers(row.1)).collect();
    assert_eq!(rows.len(), jobs.len());
    for (row, job) in rows.iter().zip(jobs) {
        assert_eq!(row.chunks(3).map(|slot| (slot[0] as usize, slot[2] - slot[1])).collect::<Vec<_>>(), *job);
        assert!(row.chunks(3).flat_map(|slot| &slot[1..]).chain([&makespan]).is_sorted(), "{text}");
    }
    let mut slots: Vec<&[i64]> = rows.iter().flat_map(|row| row.chunks(3)).collect();
    slots.sort();
    assert!(slots.is_sorted_by(|a, b| a[0] < b[0] || a[2] <= b[1]), "{text}");
}

#[test]
fn its_own_shop_with_a_chart() {
    let chart = scratch("gantt.svg");
    check_optimal(
        &jobs_in(include_str!("../../examples/support/small_shop.txt")),
        &output("jobshop", &["--gantt", &chart]),
    );
    assert_eq!(std::fs::read_to_string(chart).unwrap().matches("job ").count(), 20);
}

#[test]
fn random_shops() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..8 {
        let (jobs, machines) = (rng.usize(1..=4), rng.usize(1..=3));
        let mut text = format!("{jobs} {machines}");
        for _ in 0..jobs {
            text += "\n";
            (0..machines).for_each(|_| text += &format!(" {} {}", rng.usize(..machines), rng.u8(1..=20)));
        }
        check_optimal(&jobs_in(&text), &output("jobshop", &[&save("random-shop.txt", &text)]));
    }
}

#[test]
fn files_as_people_save_them() {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{TWO_JOBS}").encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 6] = [
        format!("\u{feff}{TWO_JOBS}").replace('\n', "\r\n").into(),
        TWO_JOBS.replace('\n', "\r").replace(' ', "\t").into(),
        "# a shop\n\n  2 2 # jobs, machines\n \n0 3  1 2\n# the last\n1 4  0 1".into(),
        [b"# atelier d'\xe9t\xe9\n", TWO_JOBS.as_bytes()].concat(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for file in files {
        check_optimal(&jobs_in(TWO_JOBS), &output("jobshop", &[&save("saved-shop.txt", file)]));
    }
}

#[test]
fn a_mistake_names_its_line() {
    let mistakes = [
        ("# shop\r\n2 2\r\n0 3 1 2\r\n\r\n1 4 0\r\n", "line 5: expected 4 numbers"),
        ("2 2\n0 3 1 2 0 1\n1 4 0 1\n", "line 2: expected 4 numbers"),
        ("2 2\n0 3 1 2\n1 4.5 0 1\n", "line 3: `4.5` is not a whole number"),
        ("2 2\n0 -3 1 2\n1 4 0 1\n", "line 2: `-3` is not a whole number"),
        ("2 2\n1 3 2 2\n2 4 1 1\n", "line 2: there is no machine 2"),
        ("2 2\n0 3 1 2\n", "line 1: 2 jobs are announced"),
        ("1 2\n0 3 1 2\n1 4 0 1\n", "line 3: this is one job more"),
        ("\n0 2\n", "line 2: expected the numbers of jobs and of machines"),
        ("# nothing\n", "there is no shop"),
    ];
    for (file, message) in mistakes {
        let output = run("jobshop", &[&save("bad-shop.txt", file)]);
        let complaint = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && complaint.contains(message), "{complaint}");
    }
}
