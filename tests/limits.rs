//! Limits, panics, threads and load.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use gomt::calculus::{State, Stop, Strategy};
use gomt::prelude::*;
use gomt::{Builder, Error, Objective, Preference};

/// The test that counts threads needs the process to itself.
static PROCESS: RwLock<()> = RwLock::new(());

fn sharing_the_process() -> RwLockReadGuard<'static, ()> {
    PROCESS.read().unwrap_or_else(PoisonError::into_inner)
}

const STRATEGIES: [fn(&mut Builder); 10] = [
    |model| model.strategy(Auto::default()),
    |model| model.strategy(Linear),
    |model| model.strategy(Binary),
    |model| model.strategy(MultiDirectional::default()),
    |model| model.strategy(Hybrid),
    |model| model.strategy(CuttingPlane),
    |model| model.strategy(CoreGuided::default()),
    |model| model.strategy(Alternate(Binary, Linear)),
    |model| model.strategy(Parallel(Binary)),
    |model| model.strategy(Portfolio((Linear, Binary, CoreGuided::default()))),
];

/// Costs from 104 to 108 are easy to reach. Ruling out 100 takes refuting many random clauses, for which no
/// method is quick.
fn hard(choose: fn(&mut Builder)) -> Problem<i64> {
    let mut model = Builder::new();
    let [a, b, all_fit] = ["a", "b", "all_fit"].map(|name| model.var::<bool>(name));
    let (mut rng, flags) = (fastrand::Rng::with_seed(1), [(); 800].map(|()| model.var::<bool>("flag")));
    for _ in 0..4400 {
        let literals = [(); 3].map(|()| (&flags[rng.usize(..800)], rng.bool()));
        let literals = literals.map(|(flag, holds)| if holds { flag.clone() } else { !flag });
        model.require_as("clause", literals.iter().fold(!&all_fit, |any, literal| any.or(literal)));
    }
    let cost = all_fit.select::<Int>(100, 104) + a.to_int() + b.to_int() * 3;
    model.objective(Objective::minimize(&cost));
    choose(&mut model);
    model.build(cost)
}

/// The best cost, after checking that the search stopped for this reason with a true bound.
fn stopped(outcome: Outcome<i64>, expected: &StopReason) -> Option<i64> {
    let Outcome::Stopped { best, bound, reason, .. } = outcome else { panic!("{outcome:?}") };
    assert_eq!(reason, *expected);
    assert!(best.is_none() || bound.is_some());
    assert!(bound.iter().all(|bound| bound.to_f64() <= 104.0), "{bound:?}");
    best.map(Solution::into_values)
}

fn under_every_strategy(check: impl Fn(&Problem<i64>, usize)) {
    let _process = sharing_the_process();
    for choose in STRATEGIES {
        (1..=2).for_each(|threads| check(&hard(choose), threads));
    }
}

#[test]
fn a_time_limit_keeps_the_best_solution() {
    under_every_strategy(|problem, threads| {
        let mut last = None;
        let search = problem.search().threads(threads).time_limit(Duration::from_millis(300));
        let outcome = search
            .on_improve(|progress| {
                last = Some(**progress.solution());
                ControlFlow::Continue(())
            })
            .solve();
        assert_eq!(stopped(outcome.unwrap(), &StopReason::TimeLimit), last);
    });
}

#[test]
fn a_token_stops_a_search_from_another_thread() {
    under_every_strategy(|problem, threads| {
        let (token, (sender, solutions)) = (CancelToken::new(), std::sync::mpsc::channel());
        std::thread::scope(|scope| {
            let search = || {
                let tell = move |progress: &Progress<i64>| {
                    sender.send(**progress.solution()).unwrap();
                    ControlFlow::Continue(())
                };
                problem.search().threads(threads).cancel_on(&token).on_improve(tell).solve()
            };
            let search = scope.spawn(search);
            let first = solutions.recv().unwrap();
            std::thread::sleep(Duration::from_millis(20));
            token.cancel();
            let best = stopped(search.join().unwrap().unwrap(), &StopReason::Cancelled);
            assert_eq!(best, Some(solutions.try_iter().last().unwrap_or(first)));
        });
    });
}

#[test]
fn a_gap_stops_near_the_bound() {
    under_every_strategy(|problem, threads| {
        let best = stopped(problem.search().threads(threads).gap(0.08).solve().unwrap(), &StopReason::Gap);
        assert!((104..=108).contains(&best.unwrap()));
    });
}

#[test]
fn an_absolute_gap_stops_near_the_bound_and_the_outcome_says_how_near() {
    under_every_strategy(|problem, threads| {
        let outcome = problem.search().threads(threads).absolute_gap(8).solve().unwrap();
        let Outcome::Stopped { best: Some(best), bound: Some(bound), .. } = &outcome else {
            panic!("{outcome}")
        };
        let distance = **best as f64 - bound.to_f64();
        assert!(distance <= 8.0 && (outcome.gap().unwrap() - distance / bound.to_f64()).abs() < 1e-12);
        stopped(outcome, &StopReason::Gap);
    });
    let problem = gomt! { var x: i64 in 0..=9; maximize x; };
    assert_eq!(problem.search().absolute_gap(0.5).solve().unwrap().gap(), Some(0.0));
    assert!([-1.0, f64::NAN].iter().all(|gap| problem.search().absolute_gap(*gap).solve().is_err()));
}

#[test]
fn an_effort_limit_stops_at_the_same_place_each_time() {
    const TICKS: u64 = 1_000_000;
    under_every_strategy(|problem, threads| {
        let run = || {
            let outcome = problem.search().threads(threads).seed(7).effort_limit(TICKS).solve().unwrap();
            let stats = outcome.stats().clone();
            assert!((TICKS..10 * TICKS).contains(&stats.ticks), "{stats}");
            (stats.ticks, stats.conflicts, stopped(outcome, &StopReason::EffortLimit))
        };
        let first = run();
        assert!(threads > 1 || first == run());
    });
}

#[test]
fn a_memory_limit_keeps_the_best_solution() {
    let _process = PROCESS.write().unwrap_or_else(PoisonError::into_inner);
    let (problem, mut ballast) = (hard(STRATEGIES[0]), Vec::new());
    let search = problem.search().memory_limit(64 << 20).effort_limit(1 << 30).on_improve(|progress| {
        // The allocator may reuse what other tests have freed, which is less than all that the process holds.
        if ballast.is_empty() {
            ballast = vec![1_u8; progress.solution().stats().peak_memory + (128 << 20)];
        }
        ControlFlow::Continue(())
    });
    let outcome = search.solve().unwrap();
    assert!(outcome.stats().peak_memory > 128 << 20);
    assert!(stopped(outcome, &StopReason::MemoryLimit).is_some());
    // What the process held before does not count.
    assert!(easy(STRATEGIES[0]).search().memory_limit(64 << 20).solve().unwrap().optimum().is_ok());
    drop(std::hint::black_box(ballast));
}

#[test]
fn bounds_tighten_to_the_optimum_and_the_stats_keep_them() {
    let _process = sharing_the_process();
    for choose in STRATEGIES {
        let (problem, mut bounds, mut values) = (easy(choose), Vec::new(), Vec::new());
        let search = from_nothing(&problem).on_bound(|bound| {
            bounds.push(bound.to_f64());
            ControlFlow::Continue(())
        });
        let search = search.on_improve(|progress| {
            values.push(progress.solution().objective().to_f64());
            ControlFlow::Continue(())
        });
        let outcome = search.solve().unwrap();
        let optimum = outcome.best().unwrap().objective().to_f64();
        assert!(bounds.is_sorted_by(|a, b| (a - optimum).abs() > (b - optimum).abs()), "{bounds:?}");
        assert_eq!(bounds.last(), Some(&optimum));
        let kept = |is_bound: bool| -> Vec<f64> {
            let improvements = outcome.stats().improvements().into_iter();
            improvements
                .filter(|found| found.is_bound == is_bound)
                .map(|found| found.value.to_f64())
                .collect()
        };
        assert!(kept(false) == values && bounds.ends_with(&kept(true)));
    }
    let outcome = hard(STRATEGIES[0]).search().on_bound(|_| ControlFlow::Break(())).solve().unwrap();
    stopped(outcome, &StopReason::Callback);
}

#[test]
fn an_infeasible_outcome_has_stats_and_no_gap() {
    let _process = sharing_the_process();
    let outcome = gomt! { var x: i64 in 0..=9; require 2 * x == 7; }.solve().unwrap();
    assert!(
        matches!(outcome, Outcome::Infeasible(_)) && outcome.stats().ticks > 0 && outcome.gap().is_none()
    );
}

#[test]
fn a_callback_stops_at_its_solution() {
    under_every_strategy(|problem, threads| {
        let mut seen = Vec::new();
        let outcome = problem
            .search()
            .threads(threads)
            .on_improve(|progress| {
                seen.push(**progress.solution());
                ControlFlow::Break(())
            })
            .solve();
        let best = stopped(outcome.unwrap(), &StopReason::Callback);
        assert_eq!(seen, [best.unwrap()]);
    });
}

/// Eight items, of which those at a distance of one or three exclude each other. The odd ones weigh most, so 16 is lost.
fn easy(choose: fn(&mut Builder)) -> Problem<Vec<bool>> {
    let mut model = Builder::new();
    let taken: Vec<Term<bool>> = (0..8).map(|_| model.var::<bool>("taken")).collect();
    for (item, distance) in (0..8).flat_map(|item| [(item, 1), (item, 3)]) {
        model.require(!taken[item].and(&taken[(item + distance) % 8]));
    }
    model.objective(Objective::soft(
        taken.iter().zip(1..).map(|(taken, weight)| Preference::new("taken", taken).weight(weight)),
    ));
    choose(&mut model);
    model.build(taken)
}

/// Starts `easy` from its worst solution.
fn from_nothing<'a>(problem: &Problem<Vec<bool>>) -> gomt::Search<'a, Vec<bool>> {
    problem.vars().iter().fold(problem.search(), |search, taken| search.hint(taken, false))
}

#[test]
fn every_bound_on_the_way_is_true() {
    let _process = sharing_the_process();
    for (choose, threads) in STRATEGIES.into_iter().flat_map(|choose| [(choose, 1), (choose, 2)]) {
        let (mut costs, mut elapsed) = (Vec::new(), Duration::ZERO);
        let note = |progress: &Progress<Vec<bool>>| {
            assert!(progress.bound().unwrap().to_f64() <= 16.0);
            assert!(std::mem::replace(&mut elapsed, progress.elapsed()) <= elapsed);
            costs.push(progress.solution().objective().to_f64());
            ControlFlow::Continue(())
        };
        from_nothing(&easy(choose)).threads(threads).on_improve(note).solve().unwrap().optimum().unwrap();
        assert!(
            costs.is_sorted_by(|a, b| a > b) && costs[0] == 36.0 && costs.last() == Some(&16.0),
            "{costs:?}"
        );
    }
}

#[test]
fn a_cut_iterator_says_so_once() {
    let _process = sharing_the_process();
    let problem = gomt! { var x: i64 in 0..=9; pareto { minimize x; maximize x; } };
    for is_over_assignments in [false, true] {
        let token = CancelToken::new();
        let search = problem.search().cancel_on(&token);
        let mut optima = if is_over_assignments { search.all_optima() } else { search.front() };
        assert!(optima.next().unwrap().is_ok() && optima.next().unwrap().is_ok());
        token.cancel();
        assert_eq!(optima.collect::<Vec<_>>(), [Err(Error::Stopped(StopReason::Cancelled))]);
    }
}

#[derive(Clone)]
struct Panics;

impl Strategy for Panics {
    fn step(&mut self, _: &mut State<'_>) -> Result<(), Stop> {
        std::panic::resume_unwind(Box::new("in a strategy"))
    }
}

fn no_checkpoint(name: &str) -> std::path::PathBuf {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_file(&path);
    path
}

/// Three gains from eight picks, of which no two neighbours are taken, and the gains of each solution.
fn picks(
    seed: u64,
    compose: fn(Vec<Objective>) -> Objective,
    is_reversed: bool,
) -> (Problem<Vec<i64>>, Vec<Vec<i64>>) {
    let (mut rng, mut model) = (fastrand::Rng::with_seed(seed), Builder::new());
    let weights = [(); 3].map(|()| [(); 8].map(|()| rng.i64(-3..9)));
    let taken = [(); 8].map(|()| model.var::<bool>("taken"));
    for place in 0..7 {
        let place = if is_reversed { 6 - place } else { place };
        model.require(!taken[place].and(&taken[place + 1]));
    }
    let gains = weights.map(|weights| term!(sum(weights[i] * taken[i] as i64 for i in 0..8)));
    model.objective(compose(gains.iter().map(Objective::maximize).collect()));
    let gains_of = |bits: usize| {
        weights.map(|weights| (0..8).map(|i| weights[i] * (bits >> i & 1) as i64).sum()).to_vec()
    };
    (model.build(gains.to_vec()), (0..256).filter(|bits| bits & bits >> 1 == 0).map(gains_of).collect())
}

#[test]
fn a_search_that_is_stopped_again_and_again_resumes_to_the_optimum() {
    let _process = sharing_the_process();
    for seed in 0..12 {
        let (path, is_lex) = (no_checkpoint("resumed"), seed % 2 == 0);
        let compose: fn(Vec<Objective>) -> Objective = if is_lex { Objective::lex } else { Objective::boxed };
        let (mut effort, mut last) = (500, None);
        let best = loop {
            let (problem, _) = picks(seed, compose, effort % 2 == 0);
            let outcome = problem.search().threads(1).checkpoint(&path).effort_limit(effort).solve().unwrap();
            let value = outcome
                .best()
                .map(|best| best.objective().members().iter().map(gomt::Value::to_f64).collect::<Vec<_>>());
            assert!(value >= last, "seed {seed}");
            (effort, last) = (effort + effort / 3 + 1, value);
            if matches!(outcome, Outcome::Optimal(_)) {
                break last.unwrap();
            }
        };
        let (problem, all) = picks(seed, compose, false);
        let each_alone =
            || (0..3).map(|member| all.iter().map(|gains| gains[member]).max().unwrap()).collect();
        let expected: Vec<i64> = if is_lex { all.iter().max().unwrap().clone() } else { each_alone() };
        assert_eq!(best, expected.iter().map(|gain| *gain as f64).collect::<Vec<_>>(), "seed {seed}");
        // The proof is saved too.
        assert_eq!(
            problem.search().checkpoint(&path).solve().unwrap().optimum().unwrap().stats().oracle_calls,
            0
        );
    }
}

#[test]
fn a_front_resumes_with_its_saved_points() {
    let _process = sharing_the_process();
    for seed in 0..6 {
        let (path, (problem, all)) = (no_checkpoint("front"), picks(seed, Objective::pareto, false));
        let is_beaten = |a: &Vec<i64>| all.iter().any(|b| b != a && a.iter().zip(b).all(|(a, b)| a <= b));
        let expected: std::collections::BTreeSet<&Vec<i64>> =
            all.iter().filter(|gains| !is_beaten(gains)).collect();
        let mut known: Vec<Vec<i64>> = Vec::new();
        for count in [1, 3, usize::MAX, usize::MAX] {
            let points: Vec<_> =
                problem.search().checkpoint(&path).front().take(count).map(Result::unwrap).collect();
            assert!(
                points
                    .iter()
                    .zip(&known)
                    .all(|(point, saved)| **point == *saved && point.stats().oracle_calls == 0)
            );
            known = points.into_iter().map(Solution::into_values).collect();
        }
        known.sort();
        assert!(known.iter().eq(expected), "seed {seed}");
    }
}

#[test]
fn a_checkpoint_holds_every_sort() {
    let _process = sharing_the_process();
    let problem = gomt! {
        var ratio: Real;
        var word: String;
        var bits: BitVec<70>;
        var float: Float32;
        var maybe: Option<i64>;
        require 3 * ratio == -1 && word == "é _" && bits == 5 && float == -1.5 && maybe == Some(4);
    };
    let path = no_checkpoint("sorts");
    let first = problem.search().checkpoint(&path).solve().unwrap();
    let again = problem.search().checkpoint(&path).time_limit(Duration::ZERO).solve().unwrap();
    assert!(first.best().is_some() && again.best() == first.best());
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left_alone() {
    let _process = sharing_the_process();
    let (path, [problem, other]) =
        (no_checkpoint("refused"), [1, 2].map(|seed| picks(seed, Objective::lex, false).0));
    problem.search().checkpoint(&path).solve().unwrap();
    let whole = std::fs::read_to_string(&path).unwrap();
    let refuse = |problem: &Problem<Vec<i64>>, text: &str, cause: &str| {
        std::fs::write(&path, text).unwrap();
        let error = problem.search().checkpoint(&path).solve().unwrap_err().to_string();
        assert!(error.contains(path.to_str().unwrap()) && error.contains(cause), "{error}");
        assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
    };
    refuse(&other, &whole, "another problem");
    refuse(&picks(1, Objective::pareto, false).0, &whole, "another problem");
    (0..whole.len()).for_each(|length| refuse(&problem, &whole[..length], "cut short"));
    refuse(&problem, &whole.replace("bounds ", "bounds 1"), "damaged");
    refuse(&problem, &whole.replace("checkpoint 1", "checkpoint 2"), "version 2");
    refuse(&problem, "my notes", "not a checkpoint");
    let nowhere = problem.search().checkpoint(path.with_file_name("no/folder")).solve();
    assert!(matches!(nowhere, Err(Error::Checkpoint { .. })));
}

fn panic_in_each_place() {
    let message = |search: &dyn Fn() -> bool| {
        *catch_unwind(AssertUnwindSafe(search)).unwrap_err().downcast::<&str>().unwrap()
    };
    let strategies: [fn(&mut Builder); 3] = [
        |model| model.strategy(Panics),
        |model| model.strategy(Parallel(Panics)),
        |model| model.strategy(Portfolio((Linear, Panics))),
    ];
    for choose in strategies {
        assert_eq!(message(&|| hard(choose).search().threads(2).solve().is_ok()), "in a strategy");
    }
    for choose in STRATEGIES {
        // The second solution comes while other threads are at work.
        let callback = |progress: &Progress<Vec<bool>>| match progress.solution().contains(&true) {
            true => std::panic::resume_unwind(Box::new("in a callback")),
            false => ControlFlow::Continue(()),
        };
        assert_eq!(
            message(&|| from_nothing(&easy(choose)).threads(2).on_improve(callback).solve().is_ok()),
            "in a callback"
        );
    }
}

#[test]
fn a_panic_reaches_the_caller() {
    let _process = sharing_the_process();
    panic_in_each_place();
}

#[test]
#[cfg(target_os = "linux")]
fn no_thread_outlives_the_call() {
    let _alone = PROCESS.write().unwrap_or_else(PoisonError::into_inner);
    // Linux lists a joined thread for a moment longer, with the flag PF_EXITING.
    let is_ours = |stat: &String| {
        let flags =
            stat.split_once("(gomt-").and_then(|(_, rest)| rest.split(' ').nth(7)?.parse::<u32>().ok());
        flags.is_some_and(|flags| flags & 4 == 0)
    };
    let running = || {
        let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
        tasks.flat_map(|task| std::fs::read_to_string(task.path().join("stat"))).filter(is_ours).count()
    };
    let mut most = 0;
    for choose in STRATEGIES {
        let (problem, token) = (hard(choose), CancelToken::new());
        let search = problem.search().threads(2).cancel_on(&token).on_improve(|_| {
            most = running().max(most);
            let token = token.clone();
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_millis(50));
                token.cancel();
            });
            ControlFlow::Continue(())
        });
        stopped(search.solve().unwrap(), &StopReason::Cancelled);
        assert_eq!(running(), 0);
    }
    // Only Z3 has strings. On nonlinear reals it would leave an idle timer thread of its own behind.
    let for_z3 = gomt! { var word: String; require word.contains("go"); minimize word.len(); };
    let count = |_: &Progress<_>| {
        most = running().max(most);
        ControlFlow::Continue(())
    };
    for_z3.search().on_improve(count).solve().unwrap();
    panic_in_each_place();
    assert_eq!(running(), 0);
    assert!(most > 0);
}

#[test]
fn one_thread_repeats_exactly() {
    let _process = sharing_the_process();
    for choose in STRATEGIES {
        let run = || {
            let (outcome, derivation) = from_nothing(&easy(choose)).threads(1).solve_traced().unwrap();
            let best = outcome.optimum().unwrap();
            (best.stats().oracle_calls, best.into_values(), derivation.to_string())
        };
        assert_eq!(run(), run());
    }
}

#[test]
fn eight_threads_solve_one_problem() {
    let _process = sharing_the_process();
    let problem = easy(STRATEGIES[0]);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                (0..5).for_each(|_| {
                    assert_eq!(problem.solve().unwrap().optimum().unwrap().objective().to_string(), "16")
                })
            });
        }
    });
}

#[test]
fn a_deep_term_fits_a_small_stack() {
    let _process = sharing_the_process();
    let work = || {
        let mut model = Builder::new();
        let x = model.var_in::<i64, _>("x", 0..=10);
        let deep = (0..50_000).fold(x.clone(), |term, _| (term + 1) * -1);
        model.require(deep.ge(3));
        model.objective(Objective::minimize(&deep));
        let (outcome, derivation) = model.build::<i64>(x).search().solve_traced().unwrap();
        assert_eq!(*outcome.optimum().unwrap(), 3);
        assert!(deep.to_string().contains('x') && derivation.certificate().contains("check-sat"));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_shared_term_is_never_expanded() {
    let _process = sharing_the_process();
    for choose in STRATEGIES {
        let mut model = Builder::new();
        let [x, y] = ["x", "y"].map(|name| model.var_in::<i64, _>(name, 0..=10));
        let doubled = (0..60).fold(&x + &y, |term, _| &term + &term);
        let repeated =
            (0..60).fold(x.ge(2), |term, step| term.or(y.eq(step + 20)).and(term.or(y.eq(-step - 1))));
        model.require(repeated);
        model.objective(Objective::minimize(doubled));
        choose(&mut model);
        let (outcome, derivation) = model.build::<i64>(x).search().solve_traced().unwrap();
        assert_eq!(outcome.optimum().unwrap().objective().to_string(), (1_u64 << 61).to_string());
        assert!(derivation.certificate().len() < 100_000);
    }
}

fn first_solution<V: gomt::Values>(problem: &Problem<V>) -> Solution<V> {
    let _process = sharing_the_process();
    let search = problem.search().threads(1).time_limit(Duration::from_secs(60));
    match search.on_improve(|_| ControlFlow::Break(())).solve().unwrap() {
        Outcome::Stopped { best: Some(best), reason: StopReason::Callback, .. } => best,
        _ => panic!("there is no first solution"),
    }
}

#[test]
fn a_large_roster_gets_a_first_solution() {
    let (staff, days) = (120, 56);
    let best = first_solution(&gomt! {
        var duty: [[u8; days]; staff] in 0..3;
        for day in 0..days {
            require count(own[day] == 1 for own in duty) == 50 && count(own[day] == 2 for own in duty) == 30;
        }
        for own in duty {
            require all(implies(own[day - 1] == 2, own[day] != 1) for day in 1..days);
            require all(any(shift == 0 for shift in run) for run in own.windows(4));
        }
        minimize count(duty[place % staff][place * 31 % days] != place % 3 for place in 0..3000);
    });
    assert!((0..days).all(|day| best.duty.iter().filter(|own| own[day] == 0).count() == 40));
}

#[test]
fn a_large_seating_gets_a_first_solution() {
    let best = first_solution(&gomt! {
        var row, seat: [i64; 400] in 0..21;
        require distinct((row[guest], seat[guest]) for guest in 0..400);
        minimize sum(row[guest] * (1 + guest % 8) + seat[guest] for guest in 0..400);
    });
    assert_eq!(best.row.iter().zip(&best.seat).collect::<std::collections::HashSet<_>>().len(), 400);
}

/// The two equations disagree by one unless `odd` is 1, and bounds find that out a unit at a time.
#[test]
fn bounds_that_creep_do_not_stall_the_search() {
    let _process = sharing_the_process();
    let problem = gomt! {
        var low, high: i64 in 0..=1_000_000;
        var odd, none: i64 in 0..=1;
        require high - low - none == 676_756 && none == 0 && 3 * high - 3 * low - odd - none == 2_030_267;
        require low + 3 * high >= 2_965_830;
        minimize low + high;
    };
    let best =
        problem.search().threads(1).time_limit(Duration::from_secs(20)).solve().unwrap().optimum().unwrap();
    assert_eq!((best.low, best.odd), (233_891, 1));
}

#[test]
fn a_long_sum_is_maximized_up_to_its_own_limit() {
    let _process = sharing_the_process();
    let problem = gomt! {
        var x: [i64; 20_000] in 0..=9;
        require sum(x) <= 12_345;
        maximize total: i64 = sum(x);
    };
    let outcome = problem.search().time_limit(Duration::from_secs(60)).solve().unwrap();
    assert_eq!(outcome.optimum().unwrap().total, 12_345);
}
