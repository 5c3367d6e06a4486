//! The side of each rank but 0: it runs a portfolio on whatever problem it is sent.

use std::ops::ControlFlow;

use super::Transport;
use super::gossip::{ANOTHER_RANK, Gossip};
use super::leader::TICKS_PER_SAVED_BYTE;
use super::message::{Job, Order, Report, Status, VERSION};
use crate::portfolio::{Ending, Portfolio};
use crate::presolve::{Postsolve, Presolved};
use crate::shared::{Shared, lock};
use crate::wire::Wire;
use crate::{Budget, Failure, Params, Ticks};

/// One rank in so many shares its ticks out as a lone process does. The others favour their branches, since all
/// other work is much the same on every rank.
const PLAIN_EVERY: usize = 4;
const BRANCH_BONUS: f64 = 4.0;

/// Works for rank 0 until the transport is closed. It sleeps while there is no work.
pub fn serve(transport: &dyn Transport) {
    let mut next = None;
    while let Some(job) = next.take().or_else(|| wait_for_job(transport)) {
        next = if job.version == VERSION { work(*job, transport) } else { None };
    }
}

fn wait_for_job(transport: &dyn Transport) -> Option<Box<Job>> {
    loop {
        if let Some(Order::Start(job)) = Order::from_bytes(&transport.receive(true)?.1) {
            return Some(job);
        }
    }
}

/// Carries out an order about branches.
pub(super) fn obey(order: Order, shared: &Shared) {
    match order {
        Order::Take(tree, branches) => shared.assign(tree, branches),
        Order::Split(tree) => shared.holding(tree).is_asked = true,
        Order::Start(_) | Order::Pause | Order::Resume | Order::Hear(_) => {}
    }
}

struct Follower<'a> {
    transport: &'a dyn Transport,
    job: u64,
    gossip: Gossip,
    /// The portfolio's ticks: now, and at the last report.
    ticks: Ticks,
    reported: Ticks,
    /// When the workers are next to list their open branches, if the proof is saved.
    next_stock: Option<Ticks>,
    is_paused: bool,
    next_job: Option<Box<Job>>,
}

/// Gives the job that has replaced this one, if that is why it has ended.
fn work(job: Job, transport: &dyn Transport) -> Option<Box<Job>> {
    let Job { number, seed, self_check, threads, is_saved, model, objective, hint, memories, news, .. } = job;
    let seed = seed.wrapping_add(transport.rank() as u64);
    let mut params =
        if self_check { Params::for_testing(seed) } else { Params { seed, ..Params::default() } };
    if !transport.rank().is_multiple_of(PLAIN_EVERY) {
        params.branch_bonus = BRANCH_BONUS;
    }
    let presolved = Presolved { model, objective, postsolve: Postsolve::default() };
    let mut portfolio = Portfolio::new(presolved, &params, &hint, threads);
    portfolio.shared.is_piecemeal = is_saved;
    news.post(&portfolio.shared, ANOTHER_RANK);
    lock(&portfolio.shared.memories).extend(memories);
    let mut own = Follower {
        transport,
        job: number,
        gossip: Gossip::new(transport.rank(), &portfolio.shared),
        ticks: 0,
        reported: 0,
        next_stock: is_saved.then_some(0),
        is_paused: false,
        next_job: None,
    };
    own.report(&portfolio.shared, Status::Working);
    let is_closed = || transport.is_closed();
    loop {
        let ending = portfolio.run(
            None,
            threads,
            &mut Budget::new(Ticks::MAX, &is_closed),
            &mut |_, _| ControlFlow::Continue(None),
            &mut |shared, ticks| own.attend(shared, ticks),
        );
        let status = match ending {
            Ending::Paused if own.next_job.is_none() && !is_closed() => Status::Working,
            Ending::OpenEnded => Status::OpenEnded,
            Ending::Failed(Failure::Unsound(fault)) => Status::Unsound(fault),
            _ => Status::Done,
        };
        let goes_on = matches!(status, Status::Working | Status::OpenEnded);
        own.report(&portfolio.shared, status);
        if !goes_on {
            return own.next_job;
        }
        own.listen(&portfolio.shared, true);
    }
}

impl Follower<'_> {
    /// Carries out the orders that have come. If it `may_wait`, it does not return during a pause.
    fn listen(&mut self, shared: &Shared, may_wait: bool) {
        while self.next_job.is_none()
            && let Some((_, bytes)) = self.transport.receive(may_wait && self.is_paused)
        {
            match Order::from_bytes(&bytes) {
                Some(Order::Start(job)) => self.next_job = Some(job),
                Some(Order::Pause) => self.is_paused = true,
                Some(Order::Resume) => self.is_paused = false,
                Some(Order::Hear(news)) => self.gossip.import(shared, &news.post(shared, ANOTHER_RANK)),
                Some(order) => obey(order, shared),
                None => {}
            }
        }
    }

    /// Says whether to go on.
    fn attend(&mut self, shared: &Shared, ticks: Ticks) -> bool {
        self.ticks = ticks;
        self.listen(shared, false);
        if self.gossip.is_due(shared, ticks) {
            self.report(shared, Status::Working);
        }
        self.next_job.is_none() && !self.is_paused
    }

    fn report(&mut self, shared: &Shared, status: Status) {
        let updates = shared.updates();
        let open = updates.iter().flat_map(|update| update.open.iter().flatten());
        let literals: usize = open.map(|branch| branch.cube.len()).sum();
        if let Some(next) = &mut self.next_stock {
            *next += TICKS_PER_SAVED_BYTE * literals as Ticks;
            if self.ticks >= *next {
                *next = self.ticks + shared.params.save_ticks;
                shared.ask_for_stock();
            }
        }
        let news = self.gossip.tell(shared, self.ticks, Vec::new());
        let ticks = self.ticks - std::mem::replace(&mut self.reported, self.ticks);
        self.transport.send(0, Report { job: self.job, ticks, news, updates, status }.to_bytes().into());
    }
}
