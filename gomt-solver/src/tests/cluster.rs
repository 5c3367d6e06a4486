//! Ranks on threads, and proofs that are stopped and resumed, agree with one plain search.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::cases::Case;
use super::engine::cover;
use super::schedules::flow_shop;
use super::{optimize, seeds};
use crate::{
    Archive, Budget, Delta, Ending, Finding, Followers, Form, Inequality, Linear, Model, Params, Rational,
    Reach, Solver, Task, Transport, serve,
};

/// An empty one wakes a rank that waits.
type Letter = Option<(usize, Vec<u8>)>;

struct Channels {
    rank: usize,
    senders: Vec<Sender<Letter>>,
    receiver: Mutex<Receiver<Letter>>,
    is_closed: Arc<AtomicBool>,
}

impl Transport for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.senders.len()
    }

    fn send(&self, rank: usize, message: Arc<[u8]>) {
        let _ = self.senders[rank].send(Some((self.rank, message.to_vec())));
    }

    fn receive(&self, waits: bool) -> Letter {
        // A tiny problem would else be solved before another thread has run.
        std::thread::yield_now();
        let receiver = self.receiver.lock().unwrap();
        if waits && !self.is_closed() { receiver.recv().ok()? } else { receiver.try_recv().ok()? }
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }
}

fn with_ranks<T>(ranks: usize, work: impl FnOnce(Option<Arc<Followers>>) -> T) -> T {
    struct Closing(Arc<Channels>);
    impl Drop for Closing {
        fn drop(&mut self) {
            self.0.is_closed.store(true, Relaxed);
            self.0.senders.iter().for_each(|sender| _ = sender.send(None));
        }
    }
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..ranks).map(|_| channel()).unzip();
    let is_closed = Arc::new(AtomicBool::new(false));
    let mut all = receivers.into_iter().enumerate().map(|(rank, receiver)| Channels {
        rank,
        senders: senders.clone(),
        receiver: Mutex::new(receiver),
        is_closed: is_closed.clone(),
    });
    let first = Arc::new(all.next().unwrap());
    std::thread::scope(|scope| {
        let _closing = Closing(first.clone());
        all.for_each(|own| drop(scope.spawn(move || serve(&own))));
        work(Some(Arc::new(Followers::new(first))))
    })
}

#[derive(Default)]
struct Shelf {
    proof: Mutex<Option<(u64, Arc<[u8]>)>>,
    loads: AtomicUsize,
}

impl Archive for Shelf {
    fn load(&self, key: u64) -> Option<Arc<[u8]>> {
        let proof = self.proof.lock().unwrap().clone().filter(|proof| proof.0 == key)?;
        self.loads.fetch_add(1, Relaxed);
        Some(proof.1)
    }

    fn store(&self, key: u64, proof: Arc<[u8]>) {
        *self.proof.lock().unwrap() = Some((key, proof));
    }
}

/// Knapsacks whose gains are close to their weights, which takes branch and cut many nodes. With `has_real`,
/// the first may be overfilled at a price, and then that method has nearly all the ticks.
fn knapsacks(seed: u64, count: usize, has_real: bool) -> (Model, Form) {
    let (mut model, mut rng) = (Model::default(), Rng::with_seed(seed));
    let picks: Vec<_> = (0..count).map(|_| model.add_integer(Some(0), Some(rng.i64(1..3)))).collect();
    picks.iter().for_each(|&pick| model.mark_input(pick));
    let rows: Vec<Vec<_>> =
        (0..4).map(|_| picks.iter().map(|&pick| (pick, rng.i64(1..1000))).collect()).collect();
    let gain =
        |place: usize| (-picks[place], rows.iter().map(|row| row[place].1).sum::<i64>() + rng.i64(0..400));
    let (mut objective, room) = (Form::of_terms(&Vec::from_iter((0..count).map(gain))), 350 * count as i64);
    rows[usize::from(has_real)..].iter().for_each(|row| model.add_linear(Linear::new(row.clone(), room)));
    if has_real {
        let excess = Form::from(model.add_real());
        model.add_inequality(Inequality::new(-&excess));
        model.add_inequality(Inequality::new(&Form::of_terms(&rows[0]).shifted(-room) - &excess));
        objective = &objective + &excess.scaled(&Rational::ratio(7, 3));
    }
    (model, objective)
}

fn problem(seed: u64) -> (Model, Form) {
    match seed % 5 {
        0 => cover(seed, 45),
        1 => knapsacks(seed, 16, true),
        2 => knapsacks(seed, 13, false),
        3 => flow_shop(seed, 5, 4),
        _ => {
            let (mut model, objective) = knapsacks(seed, 14, true);
            // Branch and cut does not see a product, so its incumbents may be no solutions.
            let vars: Vec<_> = model.bounds().vars().take(3).collect();
            model.add(crate::Constraint::Product([0, 1, 2].map(|place| vars[place].into())));
            (model, objective)
        }
    }
}

#[test]
fn ranks_agree_with_brute_force() {
    let kinds = [Case::mixed, Case::element, Case::table, Case::disjunctive, Case::cumulative, Case::routes];
    with_ranks(3, |followers| {
        for seed in seeds(120) {
            let case = Case::new(seed, kinds[seed as usize % kinds.len()]);
            let reach = Reach { followers: followers.clone(), archive: None };
            let run =
                optimize(&case.model, &case.objective, Params { reach, ..Params::for_testing(seed) }, 1);
            assert_eq!(run.least, case.costs().into_iter().min(), "seed {seed}");
        }
    });
}

#[test]
fn ranks_agree_with_one_process() {
    let mut workers = Vec::new();
    for seed in seeds(16) {
        let (model, objective) = problem(seed);
        let run = with_ranks(2 + seed as usize % 3, |followers| {
            let params = Params { reach: Reach { followers, archive: None }, ..Params::for_testing(seed) };
            optimize(&model, &objective, params, 1 + usize::from(seed % 4 == 0))
        });
        assert_eq!(run.least, optimize(&model, &objective, Params::default(), 1).least, "seed {seed}");
        workers.extend(run.workers);
    }
    assert!(workers.contains(&"another_rank") && workers.contains(&"branches"), "{workers:?}");
}

/// Runs one new solver after another until one ends, each with the ticks and ranks that `next` says. Only the
/// archive passes from one to the next. Gives the number of runs.
fn in_pieces(
    (model, objective): &(Model, Form),
    params: &Params,
    optimum: &Rational,
    mut next: impl FnMut(usize) -> (u64, usize),
) -> usize {
    let (shelf, seed) = (Arc::new(Shelf::default()), params.seed);
    for runs in 1.. {
        let ((ticks, ranks), mut least) = (next(runs), None);
        let mut listener = |finding, _| {
            match finding {
                Finding::Solution(solution, _) => {
                    assert!(model.is_solution(&solution), "seed {seed}");
                    least = Some(solution.eval(objective));
                }
                Finding::Bound(bound, worker) => {
                    assert!(bound <= Delta::from(optimum.clone()), "seed {seed}: {worker}")
                }
            }
            ControlFlow::Continue(None)
        };
        let ending = with_ranks(ranks, |followers| {
            let reach = Reach { followers, archive: Some(shelf.clone()) };
            let mut solver = Solver::new(Params { reach, ..params.clone() });
            solver.model = model.clone();
            let task = Task { given: &[], objective, cutoff: None, threads: 1 };
            solver.optimize(task, &mut Budget::new(ticks, &|| false), &mut listener)
        });
        if ending != Ending::Paused {
            assert_eq!((ending, least.as_ref()), (Ending::Exhausted, Some(optimum)), "seed {seed}");
            assert_eq!(shelf.loads.load(Relaxed), runs - 1, "seed {seed}");
            return runs;
        }
    }
    unreachable!()
}

#[test]
fn a_proof_resumes_on_any_number_of_ranks() {
    let mut runs = 0;
    for seed in seeds(16) {
        let (problem, mut rng) = (problem(seed), Rng::with_seed(seed));
        let optimum = optimize(&problem.0, &problem.1, Params::default(), 1).least.unwrap();
        let next = |runs| (rng.u64(20_000..150_000) * runs as u64, rng.usize(1..4));
        runs += in_pieces(&problem, &Params::for_testing(seed), &optimum, next);
    }
    assert!(2 * runs > 3 * seeds(16).count(), "{runs}");
}

#[test]
fn runs_that_are_each_too_short_add_up_to_a_proof() {
    for problem in [knapsacks(1, 36, true), flow_shop(1, 10, 7)] {
        let whole = optimize(&problem.0, &problem.1, Params::default(), 1);
        let next = |runs| {
            assert!(runs <= 40, "a quarter of {} ticks, {runs} times", whole.ticks);
            (whole.ticks / 4, 1)
        };
        let runs = in_pieces(&problem, &Params::default(), &whole.least.unwrap(), next);
        println!("{} ticks in one run, and {runs} runs of a quarter of that", whole.ticks);
        assert!(runs > 2);
    }
}
