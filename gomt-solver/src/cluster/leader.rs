//! Rank 0's side of one portfolio: it keeps the ledgers, passes news on, and saves the proof.

use std::sync::{Arc, MutexGuard, TryLockError};

use super::gossip::{ANOTHER_RANK, Gossip};
use super::ledger::Ledger;
use super::message::{Job, News, Order, Report, Status, VERSION};
use super::proof::{self, Proof};
use super::{Reach, Roster, Transport};
use crate::branches::{Branch, TREES};
use crate::model::{Delta, Lit};
use crate::portfolio::{Ending, Listener, Portfolio};
use crate::shared::Shared;
use crate::wire::Wire;
use crate::{Budget, Failure, Ticks};

/// Between two saves the workers get so many ticks for each byte, so that saving stays a small share.
pub(super) const TICKS_PER_SAVED_BYTE: Ticks = 100;

/// The other ranks are not called in before the workers have had so many ticks for each unit of the model's size.
const SOLO_TICKS_PER_SIZE: Ticks = 20;

pub(crate) struct Leader {
    reach: Reach,
    ranks: usize,
    /// Of the proof in the archive.
    key: u64,
    /// By tree.
    ledgers: [Ledger; 2],
    gossip: Gossip,
    /// The others' clauses since the last round.
    relayed: Vec<(usize, Vec<Lit>)>,
    /// The job that the others have for this portfolio, and its ticks when that was sent.
    job: Option<(u64, Ticks)>,
    next_save: Ticks,
}

/// The other ranks, for the length of one run.
struct Lease<'a> {
    transport: &'a dyn Transport,
    roster: MutexGuard<'a, Roster>,
}

impl Lease<'_> {
    fn broadcast(&self, order: &Order) {
        let bytes: Arc<[u8]> = order.to_bytes().into();
        (1..self.transport.ranks()).for_each(|rank| self.transport.send(rank, bytes.clone()));
    }
}

impl Leader {
    /// `None` if there is nothing to reach. It resumes the archive's proof, if that fits `cutoff`.
    pub fn new(reach: &Reach, portfolio: &mut Portfolio, cutoff: Option<&Delta>) -> Option<Self> {
        let ranks = reach.followers.as_ref().map_or(1, |followers| followers.transport.ranks());
        if ranks == 1 && reach.archive.is_none() {
            return None;
        }
        let shared = &mut portfolio.shared;
        shared.is_piecemeal = ranks > 1 && reach.archive.is_some();
        cutoff.into_iter().for_each(|cutoff| shared.lower_cutoff(cutoff.clone()));
        let key = reach.archive.as_ref().map_or(0, |_| proof::key(&shared.problem));
        let saved = reach.archive.as_ref().and_then(|archive| Proof::from_bytes(&archive.load(key)?));
        let mut trees = saved.and_then(|saved| saved.resume(shared)).map(IntoIterator::into_iter);
        let ledgers = TREES.map(|tree| {
            let open = trees.as_mut().and_then(Iterator::next).unwrap_or_else(|| vec![Branch::default()]);
            Ledger::new(tree, open, ranks)
        });
        Some(Self {
            reach: reach.clone(),
            ranks,
            key,
            ledgers,
            gossip: Gossip::new(0, shared),
            relayed: Vec::new(),
            job: None,
            next_save: shared.params.save_ticks,
        })
    }

    /// As [`Portfolio::run`]. If another portfolio has the other ranks, it runs without them.
    pub fn run(
        &mut self,
        portfolio: &mut Portfolio,
        (cutoff, threads): (Option<Delta>, usize),
        budget: &mut Budget<'_>,
        listener: Listener<'_>,
    ) -> Ending {
        let followers = self.reach.followers.clone().filter(|_| self.ranks > 1);
        let mut lease = followers.as_ref().and_then(|followers| {
            let roster = match followers.roster.try_lock() {
                Ok(roster) => roster,
                Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
                Err(TryLockError::WouldBlock) => return None,
            };
            Some(Lease { transport: &*followers.transport, roster })
        });
        match &lease {
            Some(lease) if self.job.is_some_and(|job| job.0 == lease.roster.job) => {
                lease.broadcast(&Order::Resume)
            }
            _ => self.dismiss(),
        }
        let ending = portfolio.run(cutoff, threads, budget, listener, &mut |shared, ticks| {
            if lease.take_if(|lease| lease.transport.is_closed()).is_some() {
                self.dismiss();
            }
            lease.iter_mut().for_each(|lease| self.exchange(lease, shared, ticks, threads));
            self.deal(lease.as_ref(), shared, ticks);
            if ticks >= self.next_save {
                self.save(shared, ticks);
            }
            true
        });
        if let Some(lease) = lease.filter(|_| self.job.is_some()) {
            lease.broadcast(&Order::Pause);
            let most = lease.roster.ticks.iter().max().unwrap_or(&0);
            log::info!(target: "gomt", "the busiest of the other {} ranks: {most} ticks", self.ranks - 1);
        }
        if self.reach.archive.is_some() && !matches!(ending, Ending::OpenEnded | Ending::Failed(_)) {
            let ticks = portfolio.take_stock();
            self.note_own(&portfolio.shared);
            self.save(&portfolio.shared, ticks);
        }
        ending
    }

    /// Goes on without the other ranks.
    fn dismiss(&mut self) {
        self.job = None;
        self.ledgers.iter_mut().for_each(|ledger| (1..self.ranks).for_each(|rank| ledger.recall(rank)));
    }

    fn exchange(&mut self, lease: &mut Lease<'_>, shared: &Shared, ticks: Ticks, threads: usize) {
        let Some((job, _)) = self.job else {
            let size = shared.problem.model.size() as Ticks;
            if ticks >= shared.params.round_ticks + SOLO_TICKS_PER_SIZE * size {
                self.start(lease, shared, ticks, threads);
            }
            return;
        };
        while let Some((rank, bytes)) = lease.transport.receive(false) {
            let Some(report) = Report::from_bytes(&bytes) else { continue };
            lease.roster.ticks[rank] += report.ticks;
            if report.job == job {
                self.hear(rank, report, shared);
            }
        }
        if self.gossip.is_due(shared, ticks) {
            self.spread(lease, shared, ticks);
        }
    }

    fn spread(&mut self, lease: &Lease<'_>, shared: &Shared, ticks: Ticks) {
        let news = self.gossip.tell(shared, ticks, std::mem::take(&mut self.relayed));
        self.gossip.import(shared, &news.clauses);
        lease.broadcast(&Order::Hear(Box::new(news)));
    }

    fn start(&mut self, lease: &mut Lease<'_>, shared: &Shared, ticks: Ticks, threads: usize) {
        lease.roster.job += 1;
        self.job = Some((lease.roster.job, ticks));
        lease.broadcast(&Order::Start(Box::new(Job {
            version: VERSION.to_owned(),
            number: lease.roster.job,
            seed: shared.params.seed,
            self_check: shared.params.self_check,
            threads,
            is_saved: self.reach.archive.is_some(),
            model: shared.problem.model.clone(),
            objective: shared.problem.objective.clone(),
            hint: shared.hint.clone(),
            memories: shared.memories(),
            news: News::of(shared),
        })));
    }

    fn hear(&mut self, rank: usize, Report { news, updates, status, .. }: Report, shared: &Shared) {
        if let Status::Unsound(fault) = status {
            return shared.fail(Failure::Unsound(format!("rank {rank}: {fault}")));
        }
        self.relayed.extend(news.post(shared, ANOTHER_RANK));
        self.ledgers.iter_mut().zip(updates).for_each(|(ledger, update)| ledger.note(rank, update));
        match status {
            Status::Done => self.ledgers.iter_mut().for_each(|ledger| ledger.recall(rank)),
            Status::OpenEnded if shared.best().is_some_and(|best| best.worker == ANOTHER_RANK) => {
                shared.report_open_ended();
            }
            _ => {}
        }
    }

    fn note_own(&mut self, shared: &Shared) {
        self.ledgers.iter_mut().zip(shared.updates()).for_each(|(ledger, update)| ledger.note(0, update));
    }

    /// Draws what follows from the ledgers, and finds work for the idle ranks.
    fn deal(&mut self, lease: Option<&Lease<'_>>, shared: &Shared, ticks: Ticks) {
        self.note_own(shared);
        let may_split = self.job.is_some_and(|(_, began)| ticks >= began + shared.params.race_ticks);
        let mut orders = Vec::new();
        for ledger in &mut self.ledgers {
            if ledger.branches().next().is_none() {
                return shared.exhaust("branches");
            }
            ledger.least().into_iter().for_each(|least| shared.raise_bound(least.clone(), "branches"));
            orders.extend(ledger.orders(may_split));
        }
        // A branch covers only what is within the cutoff, so that must reach its taker first.
        if let Some(lease) = lease.filter(|_| orders.iter().any(|(rank, _)| *rank > 0)) {
            self.spread(lease, shared, ticks);
        }
        for (rank, order) in orders {
            match lease.filter(|_| rank > 0) {
                Some(lease) => lease.transport.send(rank, order.to_bytes().into()),
                None => super::follower::obey(order, shared),
            }
        }
    }

    fn save(&mut self, shared: &Shared, ticks: Ticks) {
        let Some(archive) = &self.reach.archive else { return };
        let trees = self.ledgers.each_ref().map(|ledger| ledger.branches().cloned().collect());
        let bytes = Proof::new(trees, shared).to_bytes();
        self.next_save = ticks + shared.params.save_ticks.max(TICKS_PER_SAVED_BYTE * bytes.len() as Ticks);
        archive.store(self.key, bytes.into());
        shared.ask_for_stock();
    }
}
