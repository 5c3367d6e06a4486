//! What a service needs: jobs, stored plans, and outcomes as JSON.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::task::{Context, Poll, Wake, Waker};

use gomt::prelude::*;
use gomt::{Builder, Error, Job};
use serde_json::json;

gomt! {
    problem Cut(edges: &[(usize, usize)], nodes: usize) {
        var side: [bool; nodes];
        maximize cut: usize = count(side[a] != side[b] for &(a, b) in edges);
    }
}

/// A cut is found at once, and no solver proves the best.
fn endless() -> Problem<Cut> {
    let mut rng = fastrand::Rng::with_seed(1);
    Cut::problem(&(0..3000).map(|_| (rng.usize(..200), rng.usize(..200))).collect::<Vec<_>>(), 200)
}

/// With a message for each solution. The sender is dropped when the search ends.
fn spawn_telling(problem: &Problem<Cut>, sender: Sender<()>) -> Job<Cut> {
    problem.spawn(move |search| {
        search.on_improve(move |_| {
            let _ = sender.send(());
            ControlFlow::Continue(())
        })
    })
}

#[test]
fn a_job_is_watched_and_cancelled_from_any_thread() {
    let (sender, solutions) = channel();
    let job = spawn_telling(&endless(), sender);
    solutions.recv().unwrap();
    let watch = move || {
        let (best, bound) = (job.best().unwrap(), job.bound().unwrap());
        assert!(!job.is_finished() && best.cut as f64 <= bound.to_f64());
        job.cancel();
        (best.cut, job.join().unwrap())
    };
    let (seen, outcome) = std::thread::spawn(watch).join().unwrap();
    assert!(
        matches!(outcome, Outcome::Stopped { reason: StopReason::Cancelled, best: Some(best), .. } if best.cut >= seen)
    );
}

#[test]
fn a_dropped_job_ends() {
    let (sender, solutions) = channel();
    let job = spawn_telling(&endless(), sender);
    solutions.recv().unwrap();
    drop(job);
    solutions.iter().for_each(drop);
    assert!(solutions.recv().is_err());
}

#[test]
fn a_job_is_awaited_with_no_runtime() {
    struct Unpark(std::thread::Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let (release, gate) = channel::<()>();
    let mut job = pin!(
        Cut::problem(&[(0, 1), (1, 2), (2, 0)], 3).spawn(move |search| gate.recv().map(|()| search).unwrap())
    );
    let waker = Waker::from(Arc::new(Unpark(std::thread::current())));
    assert!(job.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    release.send(()).unwrap();
    let outcome = loop {
        std::thread::park();
        if let Poll::Ready(outcome) = job.as_mut().poll(&mut Context::from_waker(&waker)) {
            break outcome;
        }
    };
    assert_eq!((outcome.unwrap().optimum().unwrap().cut, job.best().unwrap().cut), (2, 2));
    assert_eq!(job.bound().unwrap().to_string(), "2");
}

#[test]
fn a_mistake_and_a_panic_reach_whoever_joins() {
    assert!(matches!(endless().spawn(|search| search.gap(-1.0)).join(), Err(Error::Invalid { .. })));
    let job = endless().spawn(|search| search.on_improve(|_| panic!("in the callback")));
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job.join())).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"in the callback"));
}

gomt! {
    problem Week(days: usize, closed: usize) {
        var hours: [i64; days] in 0..=8;
        var lunch: Option<i64> in 11..=14;
        var rooms: BTreeSet<usize> in 0..4;
        var rate[room: usize in 0..2]: f64 in 0.0..=1.0;
        require "closed": hours[closed] == 0;
        require "enough": sum(day for day in hours) >= 20;
        require "lunch": lunch.is_some() || hours[0] < 6;
        for day in 0..days {
            require "rooms": hours[day] <= 4 * rooms.len();
        }
        minimize total: i64 = sum(day for day in hours);
    }
}

fn stored() -> Week {
    let text = json!({"hours": [5, 0, 8, 4, 4], "lunch": null, "rooms": [1, 3], "rate": [[0, 0.5], [1, 0.25]], "total": 0});
    serde_json::from_value(text).unwrap()
}

#[test]
fn violations_are_the_labels_that_a_plan_breaks() {
    let broken = |closed: usize, change: fn(&mut Week)| {
        let mut plan = stored();
        change(&mut plan);
        Week::problem(5, closed).violations(&plan).map_err(|error| error.to_string())
    };
    assert_eq!(broken(1, |_| {}).unwrap(), [""; 0]);
    assert_eq!(broken(2, |_| {}).unwrap(), ["closed"]);
    assert_eq!(broken(1, |plan| plan.hours[0] = 9).unwrap(), ["hours", "lunch", "rooms"]);
    assert_eq!(broken(1, |plan| plan.lunch = Some(3)).unwrap(), ["lunch"]);
    assert_eq!(broken(1, |plan| plan.rooms = [0, 1, 7].into()).unwrap(), ["rooms"]);
    assert_eq!(
        broken(1, |plan| plan.hours.push(0)).unwrap_err(),
        "in `hours`: the plan has 6 elements, and the problem 5"
    );
}

#[test]
fn variables_that_a_plan_does_not_show_break_the_fewest() {
    let mut model = Builder::new();
    let [shown, hidden] = ["shown", "hidden"].map(|name| model.var::<i64>(name));
    model.require_as("half", (&hidden * 2).eq(&shown));
    model.require_as("small", shown.le(5));
    let problem: Problem<i64> = model.build(shown);
    assert_eq!([4, 3, 8].map(|plan| problem.violations(&plan).unwrap().join(" ")), ["", "half", "small"]);
}

#[test]
fn a_stored_plan_is_the_first_solution_or_is_repaired() {
    let first = |problem: Problem<Week>| {
        let outcome = problem
            .search()
            .threads(1)
            .start_from_values(&stored())
            .on_improve(|_| ControlFlow::Break(()))
            .solve();
        outcome.unwrap().best().unwrap().clone().into_values()
    };
    assert_eq!(first(Week::problem(5, 1)), Week { total: 21, ..stored() });
    for (days, closed) in [(5, 2), (7, 0), (4, 3)] {
        let repaired = first(Week::problem(days, closed));
        assert_eq!(Week::problem(days, closed).violations(&repaired).unwrap(), [""; 0]);
        assert_eq!(repaired.rate, stored().rate);
    }
}

#[test]
fn an_outcome_is_an_object_with_its_status() {
    fn object<V: gomt::Values + serde::Serialize>(outcome: Result<Outcome<V>, Error>) -> serde_json::Value {
        let mut object = serde_json::to_value(outcome.unwrap()).unwrap();
        assert!(object.as_object_mut().unwrap().remove("stats").unwrap()["ticks"].is_u64());
        object
    }
    let optimal =
        json!({"status": "optimal", "values": {"x": 6}, "objective": "6", "bound": "6", "gap": 0.0});
    assert_eq!(object(gomt! { var x: i64 in 0..=6; maximize x; }.solve()), optimal);
    let infeasible = gomt! { var x: i64 in 0..=6; require "big": x > 9; };
    assert_eq!(object(infeasible.solve()), json!({"status": "infeasible", "conflict": ["x", "big"]}));
    let unattained = object(gomt! { var x: Real; require x < 2; maximize x; }.solve());
    assert_eq!((&unattained["status"], &unattained["limit"]), (&json!("unattained"), &json!("2")));
    assert_eq!(object(gomt! { var x: Int; maximize x; }.solve())["status"], "unbounded");
    let stopped = object(endless().search().on_improve(|_| ControlFlow::Break(())).solve());
    assert!(
        stopped["status"] == "stopped"
            && stopped["values"]["side"].is_array()
            && stopped["bound"].is_string()
    );
}
