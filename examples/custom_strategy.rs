//! A strategy of one's own: local search that calls the solver only when it is stuck.
//!
//! The problem is to give each radio mast one of two channels, with the least interference.

use gomt::calculus::{State, Stop, Strategy};
use gomt::prelude::*;

const MASTS: usize = 8;

/// Two masts, and the interference if they share a channel.
#[rustfmt::skip]
const NEIGHBOURS: [(usize, usize, i64); 14] = [
    (0, 1, 7), (0, 2, 4), (0, 5, 3), (1, 2, 6), (1, 3, 5), (2, 3, 2), (2, 4, 8),
    (3, 4, 3), (3, 6, 6), (4, 5, 5), (4, 7, 4), (5, 6, 2), (5, 7, 9), (6, 7, 7),
];

/// Flips one switch at a time. It need not know the objective: the kernel takes only what is better.
#[derive(Clone)]
struct Flip(Vec<Term<bool>>);

impl Strategy for Flip {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        for switch in &self.0 {
            let is_on = state.eval(switch).map_err(|error| Stop::unknown(error.to_string()))?;
            let mut neighbour = state.assignment();
            neighbour.set(switch, !is_on);
            if state.offer(neighbour)? {
                println!("a flip reaches {}", state.value());
                return Ok(());
            }
        }
        println!("stuck at {}: asking the solver", state.value());
        state.solve_top()?;
        Ok(())
    }
}

gomt! {
    problem Channels() {
        var high: [bool; MASTS];
        strategy Flip = Flip(high.to_vec());
        minimize interference: i64 = sum(if high[a] == high[b] { noise } else { 0 } for (a, b, noise) in NEIGHBOURS);
    }
}

fn main() -> Result<(), gomt::Error> {
    let problem = Channels::problem();
    // Today every mast is on the low channel.
    let today = problem.vars().high.iter().fold(problem.search(), |search, mast| search.hint(mast, false));
    let best = today.solve()?.optimum()?;
    println!("on the high channel: {:?}", (0..MASTS).filter(|&mast| best.high[mast]).collect::<Vec<usize>>());
    println!("interference {} (optimal)", best.interference);
    Ok(())
}
