//! Who has which branches of one tree, and who is to get or give one next.
//!
//! A rank's entry may be out of date, and then covers more than the rank has left. So the entries and the
//! waiting branches always make a whole tree.

use super::message::Order;
use crate::Rational;
use crate::branches::{Branch, Tree, Update};

#[derive(Default)]
struct Entry {
    /// Whether the rank is at work on this job.
    is_ready: bool,
    branches: Vec<Branch>,
    least: Option<Rational>,
    is_asked: bool,
}

pub(super) struct Ledger {
    tree: Tree,
    waiting: Vec<Branch>,
    /// By rank.
    entries: Vec<Entry>,
}

fn least_of(branches: &[Branch]) -> Option<Rational> {
    branches.iter().map(|branch| &branch.least).min()?.clone()
}

impl Ledger {
    pub fn new(tree: Tree, waiting: Vec<Branch>, ranks: usize) -> Self {
        let entries = (0..ranks).map(|rank| Entry { is_ready: rank == 0, ..Entry::default() }).collect();
        Self { tree, waiting, entries }
    }

    pub fn branches(&self) -> impl Iterator<Item = &Branch> {
        self.entries.iter().flat_map(|entry| &entry.branches).chain(&self.waiting)
    }

    /// No solution within the cutoff costs less.
    pub fn least(&self) -> Option<&Rational> {
        let held = self.entries.iter().filter(|entry| !entry.branches.is_empty()).map(|entry| &entry.least);
        held.chain(self.waiting.iter().map(|branch| &branch.least)).min()?.as_ref()
    }

    pub fn note(&mut self, rank: usize, Update { open, least, given }: Update) {
        let entry = &mut self.entries[rank];
        entry.is_ready = true;
        if let Some(open) = open {
            (entry.least, entry.branches) = (entry.least.take().max(least_of(&open)), open);
        }
        entry.least = entry.least.take().max(least);
        entry.is_asked &= given.is_empty() && !entry.branches.is_empty();
        self.waiting.extend(given);
    }

    /// Takes back the branches of a rank that will not go on with them.
    pub fn recall(&mut self, rank: usize) {
        self.waiting.extend(std::mem::take(&mut self.entries[rank]).branches);
    }

    /// Deals the waiting branches out to the idle ranks. If it `may_split`, it asks for one more for each that is left.
    pub fn orders(&mut self, may_split: bool) -> Vec<(usize, Order)> {
        let ranks = || 0..self.entries.len();
        let is_idle = |&rank: &usize| self.entries[rank].is_ready && self.entries[rank].branches.is_empty();
        let (idle, mut orders): (Vec<usize>, _) = (ranks().filter(is_idle).collect(), Vec::new());
        let mut hands = vec![Vec::new(); idle.len().min(self.waiting.len())];
        let served = hands.len();
        if served > 0 {
            self.waiting.drain(..).enumerate().for_each(|(place, branch)| hands[place % served].push(branch));
        }
        for (&rank, hand) in idle.iter().zip(hands) {
            orders.push((rank, Order::Take(self.tree, hand.clone())));
            self.entries[rank] =
                Entry { is_ready: true, least: least_of(&hand), branches: hand, is_asked: false };
        }
        let asked = self.entries.iter().filter(|entry| entry.is_asked).count();
        let wanted = (idle.len() - served).saturating_sub(asked);
        if may_split && wanted > 0 {
            let entries = self.entries.iter_mut().enumerate();
            let mut busy: Vec<_> =
                entries.filter(|(_, own)| !own.branches.is_empty() && !own.is_asked).collect();
            // A low bound or a short cube is the sign of much work.
            busy.sort_by_cached_key(|(_, own)| (own.least.clone(), own.branches[0].cube.len()));
            for (rank, entry) in busy.into_iter().take(wanted) {
                entry.is_asked = true;
                orders.push((rank, Order::Split(self.tree)));
            }
        }
        orders
    }
}
