//! The five-step Pareto derivation of "Generalized Optimization Modulo Theories" (Tsiskaridze, Barrett
//! and Tinelli, section "New Applications"), with each state ⟨I, Δ, τ⟩ printed.
//!
//! The steps are chosen here, and the kernel checks each one.

use gomt::calculus::{Assignment, Rule, State, Stop, Strategy};
use gomt::prelude::*;

#[derive(Clone)]
struct AsInThePaper {
    w: Term<String>,
    x: Term<String>,
    s: Term<String>,
}

impl AsInThePaper {
    /// The solution in which `s` is empty.
    fn solution(&self, state: &State<'_>, word: &str) -> Assignment {
        let mut values = state.assignment();
        values.set(&self.w, word);
        values.set(&self.x, word);
        values.set(&self.s, "");
        values
    }
}

impl Strategy for AsInThePaper {
    const TAKES_WHOLE: bool = true;

    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        let Self { w, x, .. } = &*self;
        show("The initial state", true, state)?;

        let cases = [term!(w.len() < 3 && x >= "aabaa"), term!(w.len() <= 3 && x > "aabaa")];
        show("1. F-Split of the disjunction", state.split(cases)?, state)?;

        let halves = [term!(w.len() < 2 && x >= "aabaa"), term!(2 <= w.len() && w.len() < 3 && x >= "aabaa")];
        show("2. F-Split on the length", state.split(halves)?, state)?;

        show("3. F-Sat", state.offer(self.solution(state, "b"))?, state)?;
        show("4. F-Sat", state.offer(self.solution(state, "z"))?, state)?;
        show("5. F-Close", state.solve_top()? == Rule::Close, state)
    }
}

fn show(step: &str, has_applied: bool, state: &State<'_>) -> Result<(), Stop> {
    if !has_applied {
        return Err(Stop::unknown(format!("the kernel refused this step: {step}")));
    }
    println!("{step}\n{state}\n");
    Ok(())
}

gomt! {
    problem Words() {
        var w, x, s: String in 'a'..='z';
        strategy AsInThePaper = AsInThePaper { w: w.clone(), x: x.clone(), s: s.clone() };
        pareto {
            minimize w.len() where s.len() < w.len();
            maximize x where x == s + w + s;
        }
    }
}

fn main() -> Result<(), gomt::Error> {
    let problem = Words::problem();
    let vars = problem.vars();
    let best = problem.search().hint(&vars.w, "aba").hint(&vars.s, "a").solve()?.optimum()?;
    println!("τ is empty, so w = {:?}, x = {:?}, s = {:?} is Pareto optimal", best.w, best.x, best.s);
    Ok(())
}
