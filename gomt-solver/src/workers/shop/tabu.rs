//! Tabu search on the orders of machines. It moves an operation of a critical path to an end of its
//! block (Balas and Vazacopoulos; N7 of Zhang et al.), or to another machine (Mastrolilli and
//! Gambardella), and estimates the result from heads and tails.

use fastrand::Rng;

use super::{Schedule, Shop};
use crate::Budget;

const NONE: usize = usize::MAX;

/// A search ends after so many moves for each operation that have not improved on it, and at least so many.
const STALL_PER_OPERATION: usize = 15;
const LEAST_STALL: usize = 1000;

/// An operation that has changed its machine stays there so many times as long as an order stays forbidden.
const TRANSFER_TENURES: u32 = 2;

/// The table of forbidden orders has 2 to this power entries. A collision only forbids a little more.
const TABU_BITS: u32 = 16;

/// `operation` goes to this place on the machine of this mode, once it has left its own.
#[derive(Clone, Copy)]
struct Move {
    operation: usize,
    mode: usize,
    place: usize,
}

#[derive(Clone)]
struct Node {
    release: i64,
    /// From its variable to the start of its task.
    offset: i64,
    /// By mode: the machine, the size, and the lag before each successor.
    modes: Vec<(usize, i64, Vec<i64>)>,
    successors: Vec<usize>,
    /// Each with the place of this node among its successors.
    predecessors: Vec<(usize, usize)>,
}

/// What each move reads, kept together.
#[derive(Clone, Copy, Default)]
struct State {
    /// The longest paths to its start, and from there to the end.
    head: i64,
    tail: i64,
    /// The same by precedences alone, without its machine.
    own_head: i64,
    own_tail: i64,
    size: i64,
    /// The least weight of an arc that leaves it.
    gap: i64,
    mode: usize,
    machine: usize,
    place: usize,
    next: usize,
    previous: usize,
    waiting: usize,
}

pub(super) struct Tabu {
    nodes: Vec<Node>,
    states: Vec<State>,
    /// The precedences in the current modes, end to end, and where each node's begin.
    arcs: Vec<(usize, i64)>,
    firsts: Vec<usize>,
    machines: Vec<Vec<usize>>,
    order: Vec<usize>,
    forbidden_until: Vec<u32>,
    iteration: u32,
    /// The moves that are left unless one improves; 0 between searches.
    patience: usize,
    best: Schedule,
    heads: Vec<i64>,
}

/// A schedule between two: times that respect the precedences as theirs do, though not the machines.
pub(super) fn blend([mother, father]: [&Schedule; 2], rng: &mut Rng) -> Schedule {
    let share = rng.i64(3..=7);
    let times = mother.times.iter().zip(&father.times).map(|(a, b)| {
        a.saturating_mul(share).saturating_add(b.saturating_mul(10 - share)) / 10 + rng.i64(0..=a.abs() / 50)
    });
    let times = times.collect();
    Schedule {
        times,
        modes: mother
            .modes
            .iter()
            .zip(&father.modes)
            .map(|(&a, &b)| if rng.i64(0..10) < share { a } else { b })
            .collect(),
    }
}

impl Tabu {
    /// `None` unless each mode takes at most one machine, and no lag is negative.
    pub fn new(shop: &Shop) -> Option<Self> {
        shop.capacities.iter().all(|&capacity| capacity == 1).then_some(())?;
        let offset = |own: usize| shop.operations[own].modes[0].uses.first().map_or(0, |own| own.offset);
        let mut nodes = Vec::new();
        for (number, operation) in shop.operations.iter().enumerate() {
            let mut successors: Vec<usize> = operation.after.iter().map(|lag| lag.other).collect();
            successors.sort_unstable();
            successors.dedup();
            let mode = |(mode, own): (usize, &super::Mode)| {
                let lag = |&next: &usize| {
                    let lags = operation
                        .after
                        .iter()
                        .filter(|lag| lag.other == next && lag.mode.is_none_or(|own| own == mode));
                    lags.map(|lag| lag.lag + offset(next) - offset(number)).max().filter(|&lag| lag >= 0)
                };
                let lags = successors.iter().map(lag).collect::<Option<_>>()?;
                match own.uses[..] {
                    [] => Some((NONE, 0, lags)),
                    [only] if only.offset == offset(number) => Some((only.resource, only.size, lags)),
                    _ => None,
                }
            };
            let modes = operation.modes.iter().enumerate().map(mode).collect::<Option<_>>()?;
            nodes.push(Node {
                release: operation.release + offset(number),
                offset: offset(number),
                modes,
                successors,
                predecessors: Vec::new(),
            });
        }
        let mut firsts = vec![0];
        for own in 0..nodes.len() {
            for (place, next) in nodes[own].successors.clone().into_iter().enumerate() {
                nodes[next].predecessors.push((own, place));
            }
            firsts.push(firsts[own] + nodes[own].successors.len());
        }
        Some(Self {
            states: vec![State::default(); nodes.len()],
            arcs: nodes.iter().flat_map(|node| &node.successors).map(|&next| (next, 0)).collect(),
            nodes,
            firsts,
            machines: vec![Vec::new(); shop.capacities.len()],
            order: Vec::new(),
            forbidden_until: vec![0; 1 << TABU_BITS],
            iteration: 0,
            patience: 0,
            best: Schedule::default(),
            heads: Vec::new(),
        })
    }

    pub fn is_under_way(&self) -> bool {
        self.patience > 0
    }

    pub fn best(&self) -> &Schedule {
        &self.best
    }

    /// Begins a search from the orders that these times give.
    pub fn start(&mut self, shop: &Shop, schedule: &Schedule) {
        self.machines.iter_mut().for_each(Vec::clear);
        let keys: Vec<i64> =
            schedule.times.iter().zip(&self.nodes).map(|(time, node)| time + node.offset).collect();
        for own in shop.order_by(&keys, false) {
            self.set_mode(own, schedule.modes[own]);
            self.machines.get_mut(self.states[own].machine).into_iter().for_each(|machine| machine.push(own));
        }
        (0..self.machines.len()).for_each(|machine| self.link(machine));
        self.evaluate();
        self.keep();
        self.iteration = self.iteration.wrapping_add(1000);
    }

    fn keep(&mut self) {
        self.best.times =
            self.states.iter().zip(&self.nodes).map(|(state, node)| state.head - node.offset).collect();
        self.best.modes = self.states.iter().map(|state| state.mode).collect();
        self.patience = LEAST_STALL.max(STALL_PER_OPERATION * self.nodes.len());
    }

    fn set_mode(&mut self, own: usize, mode: usize) {
        let (machine, size, lags) = &self.nodes[own].modes[mode];
        self.arcs[self.firsts[own]..].iter_mut().zip(lags).for_each(|(arc, &lag)| arc.1 = lag);
        let gap = lags.iter().copied().fold(*size, i64::min);
        self.states[own] = State {
            mode,
            machine: *machine,
            size: *size,
            gap,
            next: NONE,
            previous: NONE,
            ..self.states[own]
        };
    }

    fn link(&mut self, machine: usize) {
        let sequence = &self.machines[machine];
        for (place, &own) in sequence.iter().enumerate() {
            let state = &mut self.states[own];
            state.place = place;
            state.previous = if place == 0 { NONE } else { sequence[place - 1] };
            state.next = sequence.get(place + 1).copied().unwrap_or(NONE);
        }
    }

    /// Finds the heads and tails. Says whether the orders are free of cycles.
    fn evaluate(&mut self) -> bool {
        let Self { states, order, arcs, firsts, nodes, .. } = self;
        order.clear();
        for (own, (state, node)) in states.iter_mut().zip(nodes.iter()).enumerate() {
            (state.own_head, state.waiting) =
                (node.release, node.predecessors.len() + usize::from(state.previous != NONE));
            order.extend((state.waiting == 0).then_some(own));
        }
        let mut done = 0;
        while let Some(&own) = order.get(done) {
            done += 1;
            let State { own_head, previous, next, .. } = states[own];
            let head =
                states.get(previous).map_or(own_head, |before| own_head.max(before.head + before.size));
            states[own].head = head;
            let mut release = |other: usize, time: i64| {
                let state = &mut states[other];
                (state.own_head, state.waiting) = (state.own_head.max(time), state.waiting - 1);
                if state.waiting == 0 {
                    order.push(other);
                }
            };
            arcs[firsts[own]..firsts[own + 1]].iter().for_each(|&(other, lag)| release(other, head + lag));
            if next != NONE {
                release(next, i64::MIN);
            }
        }
        for &own in order.iter().rev() {
            let own_tail = arcs[firsts[own]..firsts[own + 1]]
                .iter()
                .fold(0, |tail, &(other, lag)| tail.max(lag + states[other].tail));
            let tail = states
                .get(states[own].next)
                .map_or(own_tail, |after| own_tail.max(states[own].size + after.tail));
            (states[own].own_tail, states[own].tail) = (own_tail, tail);
        }
        order.len() == states.len()
    }

    /// Whether heads or tails show that no path leads from one operation to the other.
    fn cannot_reach(&self, from: usize, to: usize) -> bool {
        let (a, b) = (&self.states[from], &self.states[to]);
        from != to && (a.head + a.gap > b.head || a.tail - a.gap < b.tail)
    }

    fn may_follow(&self, own: usize, other: usize) -> bool {
        self.nodes[own].successors.iter().all(|&next| self.cannot_reach(next, other))
    }

    fn may_precede(&self, own: usize, other: usize) -> bool {
        self.nodes[own].predecessors.iter().all(|&(before, _)| self.cannot_reach(other, before))
    }

    /// The entry for "`first` comes before `second`"; a mode is a `second` past the operations.
    fn entry(&self, first: usize, second: usize) -> usize {
        ((first as u32).wrapping_mul(0x9e37_79b1).wrapping_add((second as u32).wrapping_mul(0x85eb_ca6b))
            >> (32 - TABU_BITS)) as usize
    }

    fn is_forbidden(&self, first: usize, second: usize) -> bool {
        self.forbidden_until[self.entry(first, second)] > self.iteration
    }

    /// A critical path, from its end to its start.
    fn critical_path(&self, rng: &mut Rng) -> Vec<usize> {
        let earlier = |&own: &usize| {
            let State { head, previous, .. } = self.states[own];
            let by_arc = self.nodes[own]
                .predecessors
                .iter()
                .map(|&(before, place)| (before, self.arcs[self.firsts[before] + place].1));
            let by_machine = self.states.get(previous).map(|before| (previous, before.size));
            let tight =
                by_arc.chain(by_machine).filter(|&(before, lag)| self.states[before].head + lag == head);
            tight.enumerate().filter(|own| rng.usize(..=own.0) == 0).last().map(|own| own.1.0)
        };
        std::iter::successors(Some(0), earlier).collect()
    }

    /// The longest path through the operations from `from` to `to` on one machine, once the first has
    /// moved to the place of the second; and whether that restores an order that is forbidden.
    fn estimate_shift(&mut self, machine: usize, from: usize, to: usize) -> Option<(i64, bool)> {
        let sequence = &self.machines[machine];
        let (own, low, high) = (sequence[from], from.min(to), from.max(to));
        (if from < to { self.may_follow(own, sequence[to]) } else { self.may_precede(own, sequence[to]) })
            .then_some(())?;
        let passed = if from < to { &sequence[from + 1..=to] } else { &sequence[to..from] };
        let is_forbidden = passed.iter().any(|&other| {
            if from < to { self.is_forbidden(other, own) } else { self.is_forbidden(own, other) }
        });
        let moved = || {
            (from > to)
                .then_some(&own)
                .into_iter()
                .chain(passed)
                .chain((from < to).then_some(&own))
                .map(|&own| &self.states[own])
        };
        let mut time = self
            .states
            .get(self.states[sequence[low]].previous)
            .map_or(i64::MIN, |before| before.head + before.size);
        self.heads.clear();
        for state in moved() {
            self.heads.push(time.max(state.own_head));
            time = time.max(state.own_head) + state.size;
        }
        let mut tail =
            self.states.get(self.states[sequence[high]].next).map_or(i64::MIN / 2, |after| after.tail);
        let through = moved().rev().zip(self.heads.iter().rev()).map(|(state, head)| {
            tail = state.own_tail.max(state.size + tail);
            head + tail
        });
        Some((through.max()?, is_forbidden))
    }

    /// The best place for an operation on the machine of another mode, and the longest path through it there.
    fn estimate_transfer(&self, own: usize, mode: usize) -> Option<(i64, usize)> {
        let (node, own_head) = (&self.nodes[own], self.states[own].own_head);
        let (machine, size, lags) = &node.modes[mode];
        let sequence = self.machines.get(*machine).filter(|_| *machine != self.states[own].machine)?;
        let own_tail = node
            .successors
            .iter()
            .zip(lags)
            .fold(0, |tail, (&next, lag)| tail.max(lag + self.states[next].tail));
        // Nothing is gained before those that end by its head, or after those whose tails it covers.
        let first =
            sequence.partition_point(|&other| self.states[other].head + self.states[other].size <= own_head);
        let last = sequence.partition_point(|&other| self.states[other].tail + size > own_tail);
        let estimate = |place: usize| {
            let (before, after) =
                (place.checked_sub(1).map(|place| sequence[place]), sequence.get(place).copied());
            (before.is_none_or(|other| self.may_follow(own, other))
                && after.is_none_or(|other| self.may_precede(own, other)))
            .then_some(())?;
            let head = before
                .map_or(own_head, |other| own_head.max(self.states[other].head + self.states[other].size));
            Some((head + after.map_or(own_tail, |other| own_tail.max(size + self.states[other].tail)), place))
        };
        (first.min(last)..=first.max(last)).filter_map(estimate).min()
    }

    /// The longest path through an operation's neighbours on its machine, once it has left that.
    fn path_left_by(&self, own: usize) -> i64 {
        let (before, after) =
            (self.states.get(self.states[own].previous), self.states.get(self.states[own].next));
        let across = before.zip(after).map(|(before, after)| before.head + before.size + after.tail);
        let alone = before.map(|own| own.head + own.own_tail).max(after.map(|own| own.own_head + own.tail));
        across.max(alone).unwrap_or(i64::MIN)
    }

    fn choose(&mut self, rng: &mut Rng, work: &mut usize) -> Option<Move> {
        let (path, record) = (self.critical_path(rng), self.best.makespan() + self.nodes[0].offset);
        let mut best: Option<((bool, i64, i64, u32), Move)> = None;
        let mut consider = |estimate: i64, growth: i64, is_out: bool, step: Move| {
            let key = if is_out { (true, 0, 0, rng.u32(..)) } else { (false, estimate, growth, rng.u32(..)) };
            best = best.filter(|best| best.0 <= key).or(Some((key, step)));
        };
        let blocks: Vec<&[usize]> =
            path.chunk_by(|&later, &earlier| self.states[later].previous == earlier).collect();
        for block in blocks.into_iter().filter(|block| block.len() > 1) {
            let (machine, last) = (self.states[block[0]].machine, self.states[block[0]].place);
            let first = last + 1 - block.len();
            let inner = (first + 1..last)
                .flat_map(|place| [(place, first), (place, last), (first, place), (last, place)]);
            for (from, to) in inner.chain([(first, last), (last, first)]).filter(|&(from, to)| from != to + 1)
            {
                *work += 3 + from.abs_diff(to);
                if let Some((estimate, is_forbidden)) = self.estimate_shift(machine, from, to) {
                    let operation = self.machines[machine][from];
                    consider(
                        estimate,
                        0,
                        is_forbidden && estimate >= record,
                        Move { operation, mode: self.states[operation].mode, place: to },
                    );
                }
            }
        }
        for &operation in &path {
            for mode in
                (0..self.nodes[operation].modes.len()).filter(|&mode| mode != self.states[operation].mode)
            {
                *work += 12;
                if let Some((estimate, place)) = self.estimate_transfer(operation, mode) {
                    let estimate = estimate.max(self.path_left_by(operation));
                    let growth = self.nodes[operation].modes[mode].1 - self.states[operation].size;
                    consider(
                        estimate,
                        growth,
                        self.is_forbidden(operation, self.nodes.len() + mode),
                        Move { operation, mode, place },
                    );
                }
            }
        }
        best.map(|best| best.1)
    }

    fn apply(&mut self, Move { operation, mode, place }: Move, tenure: u32) {
        let State { machine: left, place: from, mode: old_mode, .. } = self.states[operation];
        let until =
            self.iteration.wrapping_add(if mode == old_mode { tenure } else { TRANSFER_TENURES * tenure });
        let undoings: Vec<(usize, usize)> = match self.machines.get(left) {
            Some(sequence) if mode == old_mode && from < place => {
                sequence[from + 1..=place].iter().map(|&other| (operation, other)).collect()
            }
            Some(sequence) if mode == old_mode => {
                sequence[place..from].iter().map(|&other| (other, operation)).collect()
            }
            _ => (0..self.nodes[operation].modes.len())
                .map(|mode| (operation, self.nodes.len() + mode))
                .collect(),
        };
        for (first, second) in undoings {
            let entry = self.entry(first, second);
            self.forbidden_until[entry] = until;
        }
        self.set_mode(operation, mode);
        if left != NONE {
            self.machines[left].remove(from);
            self.link(left);
        }
        let machine = self.states[operation].machine;
        self.machines[machine].insert(place, operation);
        self.link(machine);
    }

    /// Goes on until the budget is over. Says whether the search has ended.
    pub fn run(&mut self, rng: &mut Rng, budget: &mut Budget<'_>) -> bool {
        let least_tenure = 4 + (self.nodes.len() / self.machines.len().pow(2)).min(20) as u32;
        while self.patience > 0 && !budget.is_over() {
            let mut work = 2 * self.nodes.len() + 20;
            (self.iteration, self.patience) = (self.iteration.wrapping_add(1), self.patience - 1);
            let step = self.choose(rng, &mut work);
            step.into_iter().for_each(|step| self.apply(step, least_tenure + rng.u32(..=least_tenure + 2)));
            if step.is_none() || !self.evaluate() {
                self.patience = 0;
            } else if self.states[0].head - self.nodes[0].offset < self.best.makespan() {
                self.keep();
            }
            budget.spend(work as u64);
        }
        self.patience == 0
    }
}
