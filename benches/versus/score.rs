//! The figures by which gomt is compared with a peer: proofs, speed, gap and wrong answers.

/// Added to each time, so that the start of a process does not decide a ratio.
const SHIFT: f64 = 0.05;

/// A run without a proof counts as so many times the limit.
const PENALTY: f64 = 2.0;

/// Peers compute in floats, so values this near are the same.
const TOLERANCE: f64 = 1e-6;

/// What one solver made of one file.
#[derive(Clone, Copy, Default)]
pub struct Attempt {
    /// That its value is optimal or, with none, that there is no optimum.
    pub is_proved: bool,
    /// The objective of its best solution, negated where that is to be large.
    pub cost: Option<f64>,
    pub seconds: f64,
}

pub struct Pair {
    pub ours: Attempt,
    pub theirs: Attempt,
    /// A published optimum, as a cost.
    pub optimum: Option<f64>,
    /// Whether gomt reported an error, or its answers to a script are not the peer's.
    pub has_failed: bool,
}

fn is_below(a: f64, b: f64) -> bool {
    b - a > TOLERANCE * a.abs().max(b.abs()).max(1.0)
}

impl Pair {
    /// Whether gomt's answer contradicts the published optimum or, with none, the peer.
    pub fn is_wrong(&self) -> bool {
        let published = |cost| Attempt { is_proved: true, cost: Some(cost), seconds: 0.0 };
        let other = self.optimum.map_or(self.theirs, published);
        let refutes = |a: Attempt, b: Attempt| {
            b.is_proved && a.cost.is_some_and(|found| b.cost.is_none_or(|claimed| is_below(found, claimed)))
        };
        self.has_failed || refutes(self.ours, other) || refutes(other, self.ours)
    }

    /// Berthold's primal gap, from 0 to 1, to the best cost that anyone knows.
    fn gap(&self, attempt: Attempt) -> f64 {
        let best = [self.optimum, self.ours.cost, self.theirs.cost].into_iter().flatten().reduce(f64::min);
        match attempt.cost.zip(best) {
            Some((cost, best)) if is_below(best, cost) => {
                ((cost - best) / cost.abs().max(best.abs())).min(1.0)
            }
            Some(_) => 0.0,
            None => f64::from(!attempt.is_proved),
        }
    }
}

/// Each array has gomt's figure, and then the peer's.
pub struct Score {
    pub proved: [usize; 2],
    /// `None` if neither has proved any file.
    pub speed: Option<f64>,
    pub gaps: [f64; 2],
    pub wrong: usize,
}

impl Score {
    pub fn of(pairs: &[Pair], limit: f64) -> Self {
        let time =
            |attempt: Attempt| SHIFT + if attempt.is_proved { attempt.seconds } else { PENALTY * limit };
        let timed = pairs.iter().filter(|pair| pair.ours.is_proved || pair.theirs.is_proved);
        let logarithms: Vec<f64> = timed.map(|pair| (time(pair.theirs) / time(pair.ours)).ln()).collect();
        let sides: [fn(&Pair) -> Attempt; 2] = [|pair| pair.ours, |pair| pair.theirs];
        Self {
            proved: sides.map(|side| pairs.iter().filter(|pair| side(pair).is_proved).count()),
            speed: (!logarithms.is_empty())
                .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()),
            gaps: sides
                .map(|side| pairs.iter().map(|pair| pair.gap(side(pair))).sum::<f64>() / pairs.len() as f64),
            wrong: pairs.iter().filter(|pair| pair.is_wrong()).count(),
        }
    }
}
