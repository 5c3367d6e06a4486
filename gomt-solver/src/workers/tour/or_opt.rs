//! Iterated local search on a tour: 2-opt where costs are symmetric, and the exchange of two adjacent
//! stretches, which reverses nothing, over lists of near nodes. A kick is a local double bridge
//! (Martin, Otto and Felten).

use fastrand::Rng;

use super::Tour;
use crate::Budget;

const NEIGHBOURS: usize = 8;

/// A kick's stretches have no more nodes.
const MAX_STRETCH: usize = 30;

/// After so many kicks for each node with no gain, one that loses is kept.
const STALL_PER_NODE: usize = 4;

pub(super) struct OrOpt {
    /// By node: the nearest heads.
    near: Vec<Vec<usize>>,
    order: Vec<usize>,
    places: Vec<usize>,
    /// The nodes around which a move may be found.
    dirty: Vec<usize>,
    /// The tour that kicks start from and the best, each with its length.
    centre: (Vec<usize>, i64),
    best: (Vec<usize>, i64),
    stall: usize,
    work: usize,
}

impl OrOpt {
    /// Starts from the tour that always goes to the nearest node.
    pub fn new(tour: &Tour, budget: &mut Budget<'_>) -> Self {
        let nearest = |from: usize| {
            let mut heads: Vec<(i64, usize)> =
                (0..tour.nodes).filter(|&to| to != from).map(|to| (tour.cost(from, to), to)).collect();
            let count = NEIGHBOURS.min(heads.len() - 1);
            heads.select_nth_unstable(count);
            heads[..count].sort_unstable();
            heads[..count].iter().map(|head| head.1).collect()
        };
        let mut order: Vec<usize> = (0..tour.nodes).collect();
        for place in 1..tour.nodes {
            let next = (place..tour.nodes)
                .min_by_key(|&next| tour.cost(order[place - 1], order[next]))
                .unwrap_or(place);
            order.swap(place, next);
        }
        budget.spend((tour.nodes * tour.nodes) as u64);
        let (near, unknown) = ((0..tour.nodes).map(nearest).collect(), (order.clone(), i64::MAX));
        let mut own = Self {
            near,
            places: vec![0; tour.nodes],
            dirty: order.clone(),
            order,
            centre: unknown.clone(),
            best: unknown,
            stall: 0,
            work: 0,
        };
        own.note_places(0, tour.nodes);
        own
    }

    pub fn best(&self) -> &[usize] {
        &self.best.0
    }

    fn wrap(&self, place: usize) -> usize {
        if place >= self.order.len() { place - self.order.len() } else { place }
    }

    fn note_places(&mut self, first: usize, count: usize) {
        for place in (first..first + count).map(|place| place % self.order.len()) {
            self.places[self.order[place]] = place;
        }
        self.work += count / 4;
    }

    fn next(&self, node: usize) -> usize {
        self.order[self.wrap(self.places[node] + 1)]
    }

    fn previous(&self, node: usize) -> usize {
        self.order[self.wrap(self.places[node] + self.order.len() - 1)]
    }

    /// How many steps lead from one node to the other.
    fn distance(&self, from: usize, to: usize) -> usize {
        self.wrap(self.places[to] + self.order.len() - self.places[from])
    }

    fn reverse(&mut self, first: usize, count: usize) {
        for step in 0..count / 2 {
            let (a, b) = ((first + step) % self.order.len(), (first + count - 1 - step) % self.order.len());
            self.order.swap(a, b);
        }
        self.note_places(first, count);
    }

    /// Exchanges the stretch that begins at `first` with the one after it. Any two of a tour's three will do, so it takes the shortest.
    fn exchange(&mut self, first: usize, lengths: [usize; 2]) {
        let [a, b, c] = [lengths[0], lengths[1], self.order.len() - lengths[0] - lengths[1]];
        let (first, a, b) = [(first, a, b), (first + a, b, c), (first + a + b, c, a)]
            .into_iter()
            .min_by_key(|own| own.1 + own.2)
            .unwrap_or_default();
        for (first, count) in [(first, a), (first + a, b), (first, a + b)] {
            self.reverse(first, count);
        }
    }

    fn try_two_opt(&mut self, tour: &Tour, a: usize) -> bool {
        for is_forward in [true, false] {
            let step = |own: &Self, node: usize| if is_forward { own.next(node) } else { own.previous(node) };
            let b = step(self, a);
            let nearer = self.near[a].iter().copied().take_while(|&c| tour.cost(a, c) < tour.cost(a, b));
            let mut moves = nearer.map(|c| (c, step(self, c)));
            if let Some((c, d)) =
                moves.find(|&(c, d)| tour.cost(a, c) + tour.cost(b, d) < tour.cost(a, b) + tour.cost(c, d))
            {
                let (from, to) = if is_forward { (b, c) } else { (c, b) };
                let (first, count) = (self.places[from], self.distance(from, to) + 1);
                if 2 * count <= tour.nodes {
                    self.reverse(first, count)
                } else {
                    self.reverse(first + count, tour.nodes - count)
                }
                self.dirty.extend([a, b, c, d]);
                return true;
            }
        }
        false
    }

    /// `a → [b … c] → [d … e] → f` becomes `a → [d … e] → [b … c] → f`. Where costs are symmetric, `b … c` may also go in backward.
    fn try_exchange(&mut self, tour: &Tour, a: usize) -> bool {
        let b = self.next(a);
        for place in 0..self.near[a].len() {
            let d = self.near[a][place];
            let (c, gain) = (self.previous(d), tour.cost(a, b) - tour.cost(a, d));
            if gain <= 0 {
                break;
            }
            let (gain, first_length) = (gain + tour.cost(c, d), self.distance(b, d));
            self.work += 3;
            for &other in self.near[c].iter().take_while(|&&other| tour.cost(c, other) < gain) {
                let options = [(self.previous(other), other, false), (other, self.next(other), true)];
                for (e, f, is_backward) in options.into_iter().take(1 + usize::from(tour.is_symmetric)) {
                    let closing = if is_backward { tour.cost(b, f) } else { tour.cost(e, b) };
                    let reach = self.distance(b, e);
                    if e != a
                        && reach >= first_length
                        && gain + tour.cost(e, f) > tour.cost(c, other) + closing
                    {
                        self.exchange(self.places[b], [first_length, reach + 1 - first_length]);
                        self.reverse(self.places[b], if is_backward { first_length } else { 0 });
                        self.dirty.extend([a, b, c, d, e, f]);
                        return true;
                    }
                }
            }
        }
        false
    }

    /// Puts three adjacent stretches in the opposite order.
    fn kick(&mut self, rng: &mut Rng) {
        let longest = MAX_STRETCH.min((self.order.len() - 1) / 3);
        let (first, [a, b, c]) = (rng.usize(..self.order.len()), [(); 3].map(|()| rng.usize(1..=longest)));
        for end in [0, a, a + b, a + b + c] {
            let node = self.order[(first + end) % self.order.len()];
            self.dirty.extend([node, self.previous(node)]);
        }
        for (first, count) in [(first, a), (first + a, b), (first + a + b, c), (first, a + b + c)] {
            self.reverse(first, count);
        }
    }

    pub fn run(&mut self, tour: &Tour, rng: &mut Rng, budget: &mut Budget<'_>) {
        loop {
            while let Some(node) = self.dirty.pop() {
                self.work += 5;
                let _ = tour.is_symmetric && self.try_two_opt(tour, node) || self.try_exchange(tour, node);
            }
            let length = tour.length(&self.order);
            self.stall = if length < self.centre.1 { 0 } else { self.stall + 1 };
            if length <= self.centre.1 || self.stall % (STALL_PER_NODE * tour.nodes) < 3 && self.stall >= 3 {
                self.centre = (self.order.clone(), length);
            } else {
                self.order.copy_from_slice(&self.centre.0);
                self.note_places(0, tour.nodes);
            }
            if length < self.best.1 {
                self.best = self.centre.clone();
            }
            self.kick(rng);
            budget.spend((std::mem::take(&mut self.work) + tour.nodes / 2) as u64);
            if budget.is_over() {
                return;
            }
        }
    }
}
