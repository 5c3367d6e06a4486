//! An oracle that fails at its n-th call, for every n, may stop a search but never falsifies it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::{Search, Values};
use crate::error::Error;
use crate::oracle::{Answer, Oracle, Query, Router};
use crate::prelude::*;
use crate::term::{Expr, Model};
use crate::value::Val;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Unknown,
    GivesUp,
    /// At that call and at every later one.
    Fails,
    EmptyModel,
    /// The last true model, which satisfies φ and need not be in Δ.
    StaleModel,
    ShiftedModel,
}

/// What all the oracles of one search share.
struct Script {
    fault: Fault,
    at: usize,
    calls: AtomicUsize,
    last: Mutex<Model>,
}

struct Faulty(Box<dyn Oracle>, Arc<Script>);

impl Oracle for Faulty {
    fn assert(&mut self, formula: &Expr) {
        self.0.assert(formula);
    }

    fn check(&mut self, query: &Query<'_>) -> Result<Answer, StopReason> {
        let Script { fault, at, calls, last } = &*self.1;
        let call = calls.fetch_add(1, Ordering::Relaxed);
        if call < *at || call > *at && *fault != Fault::Fails {
            let answer = self.0.check(query)?;
            if let Answer::Sat(model) = &answer {
                last.lock().unwrap().clone_from(model);
            }
            return Ok(answer);
        }
        let mut model = last.lock().unwrap().clone();
        match fault {
            Fault::Unknown | Fault::Fails => return Err(StopReason::Unknown("a fault".to_owned())),
            Fault::GivesUp => return Ok(Answer::GaveUp),
            Fault::EmptyModel => model = Model::default(),
            Fault::StaleModel => {}
            Fault::ShiftedModel => {
                for value in model.values.values_mut() {
                    if let Val::Number(number) = value {
                        *number -= 1000;
                    }
                }
            }
        }
        Ok(Answer::Sat(model))
    }

    fn is_native(&self) -> bool {
        self.0.is_native()
    }
}

/// `check` asserts that what a search gives is true, and says whether it was stopped.
fn under_every_fault<V: Values>(problem: &Problem<V>, threads: usize, check: impl Fn(Search<'_, V>) -> bool) {
    use Fault::{EmptyModel, Fails, GivesUp, ShiftedModel, StaleModel, Unknown};
    let mut stops = 0;
    for fault in [Unknown, GivesUp, Fails, EmptyModel, StaleModel, ShiftedModel] {
        for at in 0.. {
            let script = Arc::new(Script { fault, at, calls: AtomicUsize::new(0), last: Mutex::default() });
            let (mut search, shared) = (problem.search().threads(threads), script.clone());
            search.options.oracles = Some(Arc::new(move |engine, signature| {
                Box::new(Faulty(Router::boxed(engine, signature), shared.clone()))
            }));
            let was_stopped = check(search);
            stops += usize::from(was_stopped);
            if script.calls.load(Ordering::Relaxed) <= at {
                assert!(!was_stopped, "stopped with no fault");
                break;
            }
        }
    }
    assert!(stops > 0);
}

/// For a search that is to give an outcome which `is_right`, or else to stop with no bound above `least`.
fn check_outcome<V: Values>(
    search: Search<'_, V>,
    least: f64,
    is_right: impl Fn(&Outcome<V>) -> bool,
) -> bool {
    let outcome = search.solve().unwrap();
    let Outcome::Stopped { best, bound, reason, .. } = &outcome else {
        assert!(is_right(&outcome), "{outcome}");
        return false;
    };
    assert!(matches!(reason, StopReason::Unknown(_)));
    assert!(!bound.as_ref().is_some_and(|bound| bound.to_f64() > least), "{outcome}");
    assert!(!best.as_ref().is_some_and(|best| best.objective().to_f64() < least), "{outcome}");
    true
}

fn is_optimal<V>(value: &str) -> impl Fn(&Outcome<V>) -> bool {
    move |outcome| matches!(outcome, Outcome::Optimal(best) if best.objective().to_string() == value)
}

#[test]
fn an_optimum_is_never_wrong() {
    macro_rules! under {
        ($($Strategy:ty, $threads:literal;)*) => {$(
            let problem = gomt! {
                var x, y: i64 in 0..=9;
                require x + y == 9;
                strategy $Strategy;
                soft {
                    prefer x >= 5 weight 3;
                    prefer y >= 5 weight 4;
                    prefer x >= 7 weight 2;
                    prefer x == 3 weight 2;
                    prefer y == 1 weight 2;
                }
            };
            // x = 8 violates only the second and the fourth.
            under_every_fault(&problem, $threads, |search| check_outcome(search, 6.0, is_optimal("6")));
        )*};
    }
    under! {
        Auto, 1;
        Binary, 1;
        CoreGuided, 1;
        CuttingPlane, 1;
        Parallel<Binary>, 2;
        Portfolio<(Linear, CoreGuided)>, 2;
    }
}

#[test]
fn a_lack_of_an_optimum_is_never_wrong() {
    let open = gomt! { var x: Real; require x > 3 || (x > 1 && x < 2); minimize x; };
    let is_one =
        |outcome: &Outcome<_>| matches!(outcome, Outcome::Unattained { limit, .. } if limit.to_f64() == 1.0);
    under_every_fault(&open, 1, |search| check_outcome(search, 1.0, is_one));

    let curved = gomt! { var x, y: Real; require x > 0 && x * y == 1; minimize y; };
    let is_zero =
        |outcome: &Outcome<_>| matches!(outcome, Outcome::Unattained { limit, .. } if limit.to_f64() == 0.0);
    under_every_fault(&curved, 1, |search| check_outcome(search, 0.0, is_zero));

    let endless = gomt! { var n: Int; require n == 4 || n < -5; minimize n; };
    let is_unbounded = |outcome: &Outcome<_>| matches!(outcome, Outcome::Unbounded { .. });
    under_every_fault(&endless, 1, |search| check_outcome(search, f64::NEG_INFINITY, is_unbounded));
}

#[test]
fn a_conflict_is_never_wrongly_called_minimal() {
    let problem = gomt! {
        var x, y: Int;
        require "a": x + y > 5;
        require "needless": x + y > 4 || x == 9;
        require "b": x < 2;
        require "c": y < 5 && y != x + 100;
    };
    let is_right = |outcome: &Outcome<_>| {
        let Outcome::Infeasible(conflict) = outcome else { return false };
        let has = |label: &str| conflict.labels().iter().any(|own| own == label);
        has("a") && has("b") && has("c") && !(conflict.is_minimal() && has("needless"))
    };
    under_every_fault(&problem, 1, |search| check_outcome(search, f64::INFINITY, is_right));
}

#[test]
fn a_front_is_never_wrong_or_silently_short() {
    let problem = gomt! {
        var x: i64 in -2..=2;
        var y: i64 in 0..=3;
        require x + y <= 2;
        lex { optimize x by |a, b| a.abs() > b.abs(); maximize y; }
    };
    under_every_fault(&problem, 1, |search| {
        let mut items: Vec<_> = search.front().map(|item| item.map(|point| (point.x, point.y))).collect();
        let was_stopped = items.pop_if(|last| matches!(last, Err(Error::Stopped(_)))).is_some();
        let mut points: Vec<(i64, i64)> = items.into_iter().collect::<Result<_, _>>().unwrap();
        points.sort_unstable();
        let whole = [(-2, 3), (2, 0)];
        assert!(
            points == whole || was_stopped && points.iter().all(|point| whole.contains(point)),
            "{points:?}"
        );
        was_stopped
    });
}
