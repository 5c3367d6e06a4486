//! Strategies that race.

use crate::calculus::{Rules, State, Stop, Strategy};

/// Races a tuple of two to six strategies on threads that share the best solution and the bound.
/// Where there are fewer threads than strategies, those on one thread take turns.
#[derive(Clone, Copy, Debug, Default)]
pub struct Portfolio<T>(pub T);

/// Strategies of any types, which take turns.
struct Lane(Vec<Box<dyn Rules>>);

impl Clone for Lane {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|rules| rules.duplicate()).collect())
    }
}

impl Strategy for Lane {
    fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
        self.0.iter_mut().try_for_each(|rules| if state.is_saturated() { Ok(()) } else { rules.apply(state) })
    }
}

fn race(state: &mut State<'_>, all: Vec<Box<dyn Rules>>) -> Result<(), Stop> {
    let mut lanes: Vec<Lane> = vec![Lane(Vec::new()); state.threads().min(all.len())];
    let count = lanes.len();
    all.into_iter().enumerate().for_each(|(place, rules)| lanes[place % count].0.push(rules));
    state.race(lanes.into_iter().map(|lane| Box::new(lane) as Box<dyn Rules>).collect())
}

macro_rules! portfolio {
    ($($S:ident $at:tt),*) => {
        impl<$($S: Strategy),*> Strategy for Portfolio<($($S,)*)> {
            const TAKES_WHOLE: bool = $($S::TAKES_WHOLE)||*;
            const NEEDS_SOFT: bool = $($S::NEEDS_SOFT)||*;
            const NEEDS_OWN_ORDER: bool = $($S::NEEDS_OWN_ORDER)||*;

            fn step(&mut self, state: &mut State<'_>) -> Result<(), Stop> {
                if state.threads() > 1 {
                    return race(state, vec![$(self.0.$at.duplicate()),*]);
                }
                $(if !state.is_saturated() {
                    self.0.$at.step(state)?;
                })*
                Ok(())
            }
        }
    };
}

portfolio!(A 0, B 1);
portfolio!(A 0, B 1, C 2);
portfolio!(A 0, B 1, C 2, D 3);
portfolio!(A 0, B 1, C 2, D 3, E 4);
portfolio!(A 0, B 1, C 2, D 3, E 4, F 5);
