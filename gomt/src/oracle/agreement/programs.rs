//! Random problems with a sum to minimize, in kinds that each give the relaxation other rows.

use fastrand::Rng;

use crate::term::{Expr, Global, Op, Ty};
use crate::value::Real;

/// In place of a scale: prices have as many digits as computed floats do.
const COMPUTED: i64 = 0;
const DIGITS: i64 = 10_i64.pow(16);

pub struct Program {
    rng: Rng,
    scale: i64,
    pub facts: Vec<Expr>,
    /// The terms of the cost.
    pub parts: Vec<Expr>,
    count: usize,
}

/// What each node pays to go to each other, if it may.
pub type Arcs = Vec<Vec<Option<Real>>>;

pub struct Job {
    pub duration: i64,
    /// Its fine for each start that it may have.
    pub fines: Vec<(i64, Real)>,
}

impl Program {
    /// The kinds that have no brute force of their own.
    pub const GENERAL: [fn(&mut Self); 5] =
        [Self::integers, Self::assignment, Self::depots, Self::roster, Self::cover];

    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        // Some have numbers that floating point cannot tell apart, or that no row can hold.
        let scale =
            [1, 1, 1, 1, 1000, 1 << 20, 1 << 27, 1 << 34, 1 << 55, COMPUTED, COMPUTED][rng.usize(..11)];
        Self { rng, scale, facts: Vec::new(), parts: Vec::new(), count: 0 }
    }

    /// Most are large enough to have neighbourhoods.
    fn size(&mut self) -> usize {
        [3, 4, 5, 6, 7, 7, 7, 7, 8, 8][self.rng.usize(..10)]
    }

    fn variable(&mut self, ty: Ty) -> Expr {
        self.count += 1;
        Expr::var(&format!("x{}", self.count), ty)
    }

    fn within(&mut self, low: i64, high: i64) -> Expr {
        let variable = self.variable(Ty::Int);
        self.facts.extend([Expr::number(low).le(&variable), variable.le(&Expr::number(high))]);
        variable
    }

    fn small(&mut self, low: i64, high: i64) -> Expr {
        Expr::number(self.rng.i64(low..=high))
    }

    fn price(&mut self, low: i64, high: i64) -> Expr {
        if self.scale == COMPUTED {
            return Expr::number(Real::ratio(self.rng.i64(low * DIGITS..=high * DIGITS), DIGITS))
                .to_sort(&Ty::Real);
        }
        Expr::number(self.rng.i64(low..=high) * self.scale + self.rng.i64(0..2) * i64::from(self.scale > 1))
    }

    fn priced_lookup(&mut self, index: &Expr, length: usize) -> Vec<Real> {
        let prices: Vec<Expr> = (0..length).map(|_| self.price(-3, 20)).collect();
        self.parts.push(index.lookup(&prices));
        prices.iter().map(|price| price.as_number().unwrap().clone()).collect()
    }

    fn integers(&mut self) {
        let (low, high) = [(0, 1), (0, 6), (-20, 20), (0, 1 << 41), (-(1 << 62), 30)][self.rng.usize(..5)];
        let unknowns: Vec<Expr> = (0..self.rng.usize(3..8)).map(|_| self.within(low, high)).collect();
        for _ in 0..self.rng.usize(2..6) {
            let sum = Expr::sum(unknowns.iter().map(|x| self.price(-4, 9).times(x)).collect());
            let (limit, flag) = (self.price(0, 40), self.variable(Ty::Bool));
            self.facts.push(match self.rng.u8(..6) {
                0 => limit.le(&sum),
                1 => flag.or(&sum.le(&limit)),
                _ => sum.le(&limit),
            });
            let fine = self.small(1, 20);
            self.parts.push(flag.indicator().times(&fine));
        }
        let gains: Vec<Expr> =
            unknowns.iter().map(|x| self.small(-9, if low < -20 { -1 } else { 3 }).times(x)).collect();
        self.parts.extend(gains);
    }

    fn assignment(&mut self) {
        let (jobs, places) = (self.rng.usize(3..6), [3, 5, 6, 18][self.rng.usize(..4)]);
        let picks: Vec<Expr> = (0..jobs).map(|_| self.within(0, places as i64 - 1)).collect();
        let opens: Vec<Expr> = (0..places).map(|_| self.variable(Ty::Bool)).collect();
        for pick in &picks {
            self.priced_lookup(pick, places);
            self.facts.push(pick.lookup(&opens));
        }
        for (place, open) in opens.iter().enumerate() {
            let share = |pick: &Expr| pick.equals(&Expr::number(place)).indicator().times(&self.small(1, 5));
            let load = Expr::sum(picks.iter().map(share).collect());
            let rent = self.price(0, 9);
            self.facts.push(load.le(&Expr::number(7)));
            self.parts.push(open.indicator().times(&rent));
        }
        self.facts.extend(self.rng.bool().then(|| Expr::distinct(picks)));
    }

    pub fn tour(&mut self) -> Arcs {
        let nodes = self.size();
        let (mut successors, mut arcs) = (Vec::new(), Arcs::new());
        for _ in 0..nodes {
            let low = if self.rng.u8(..8) == 0 { self.rng.usize(nodes - 3..nodes) } else { 0 };
            let next = self.within(low as i64, nodes as i64 - 1);
            let mut prices: Vec<Option<Real>> =
                self.priced_lookup(&next, nodes).into_iter().map(Some).collect();
            prices[..low].fill(None);
            if self.rng.u8(..6) == 0 {
                prices.reverse();
                successors.push(Expr::number(nodes - 1).minus(&next));
            } else {
                successors.push(next);
            }
            arcs.push(prices);
        }
        self.facts.push(Expr::global_of_present(Global::Circuit, nodes, successors));
        arcs
    }

    /// The jobs of one machine, and how long after the first the second must start, if at all.
    pub fn lateness(&mut self) -> (Vec<Job>, Option<i64>) {
        let count = self.size() as i64;
        let horizon = self.rng.i64(2 * count..=4 * count);
        let (mut starts, mut jobs) = (Vec::new(), Vec::new());
        for release in (0..count).map(|job| job % 3 - 1) {
            let (start, due, fine) = (self.within(release, horizon), self.rng.i64(0..=8), self.price(1, 6));
            let (late, early) = (start.minus(&Expr::number(due)), -i64::from(self.rng.u8(..4) == 0));
            let excess = Expr::extreme(Op::Max, vec![late.scaled(&early.into()), late]);
            self.parts.push(excess.times(&fine));
            let cost = |start: i64| fine.as_number().unwrap() * (start - due).max(early * (start - due));
            let fines = (release..=horizon).map(|start| (start, cost(start))).collect();
            jobs.push(Job { duration: self.rng.i64(1..=4), fines });
            starts.push(start);
        }
        let lag = self.rng.bool().then(|| self.rng.i64(1..4));
        self.facts.extend(lag.map(|lag| starts[0].plus(&Expr::number(lag)).le(&starts[1])));
        starts.extend(jobs.iter().map(|job| Expr::number(job.duration)));
        self.facts.push(Expr::global_of_present(Global::NoOverlap, jobs.len(), starts));
        (jobs, lag)
    }

    fn depots(&mut self) {
        let (zero, towns) = (Expr::number(0).to_sort(&Ty::Real), self.rng.usize(2..4));
        let mut supplies = vec![Vec::new(); towns];
        for _ in 0..self.rng.usize(2..5) {
            let (open, rent, capacity) = (self.variable(Ty::Bool), self.price(5, 30), self.small(6, 15));
            let hauls: Vec<Expr> = (0..towns).map(|_| self.variable(Ty::Real)).collect();
            for (haul, supply) in hauls.iter().zip(&mut supplies) {
                self.facts.push(zero.le(haul));
                self.parts.push(haul.scaled(&Real::ratio(self.rng.i64(-2..20), 7)));
                supply.push(haul.clone());
            }
            let losses = if self.scale == COMPUTED { self.price(1, 2) } else { Expr::number(1) };
            let outflow = losses.times(&Expr::sum(hauls));
            self.facts.extend(match self.rng.u8(..3) {
                0 => vec![open.ite(&outflow.le(&capacity), &outflow.equals(&zero))],
                1 => vec![outflow.le(&open.ite(&capacity.to_sort(&Ty::Real), &zero))],
                _ => vec![outflow.lt(&capacity), open.or(&outflow.le(&zero))],
            });
            self.parts.push(open.indicator().times(&rent));
        }
        for supply in supplies {
            self.facts.push(Expr::number(Real::ratio(self.rng.i64(3..15), 3)).le(&Expr::sum(supply)));
        }
    }

    fn roster(&mut self) {
        let days = self.rng.usize(2..5);
        let shifts: Vec<Vec<Expr>> = (0..3).map(|_| (0..days).map(|_| self.within(0, 2)).collect()).collect();
        let is = |shift: &Expr, kind: usize| shift.equals(&Expr::number(kind));
        for (day, kind) in (0..days).flat_map(|day| [(day, 1), (day, 2)]) {
            let cover = Expr::sum(shifts.iter().map(|own| is(&own[day], kind).indicator()).collect());
            self.facts.push(cover.equals(&Expr::number(1)));
        }
        let mut loads = Vec::new();
        for own in &shifts {
            self.facts.extend(own.windows(2).map(|pair| is(&pair[0], 2).not().or(&is(&pair[1], 1).not())));
            loads.push(Expr::sum(
                own.iter().map(|shift| shift.lookup(&[0, 8, 12].map(Expr::number))).collect(),
            ));
            for shift in own {
                let (wish, points) = (shift.le(&self.small(0, 1)), self.price(-2, 5));
                self.parts.push(wish.indicator().times(&points));
            }
        }
        if self.rng.bool() {
            self.parts.clear();
        }
        self.parts.push(Expr::extreme(Op::Max, loads));
    }

    fn cover(&mut self) {
        let flags: Vec<Expr> = (0..self.rng.usize(6..16)).map(|_| self.variable(Ty::Bool)).collect();
        for _ in 0..flags.len() {
            let [a, b, c] = [(); 3].map(|()| &flags[self.rng.usize(..flags.len())]);
            self.facts.push(if self.rng.u8(..5) == 0 { a.and(b).or(&c.not()) } else { a.or(b).or(c) });
            let (amount, price) = (self.within(0, 40), self.price(1, 9));
            self.parts.push(a.ite(&amount, &price));
            self.facts.push(b.or(&Expr::number(3).le(&amount)));
        }
        for flag in flags {
            let price = self.price(1, 9);
            self.parts.push(flag.indicator().times(&price));
        }
    }
}
