//! Numbers that differ, by Hall intervals: once as many numbers lie in a range as it has values,
//! the others must keep out (Leconte; explained as by Downing, Feydy and Stuckey, "Explaining alldifferent").

use rustc_hash::FxHashMap;

use super::Backoff;
use crate::engine::{Context, Priority, Propagator, Step, Subscriptions};
use crate::model::Affine;

pub(crate) struct AllDifferentPropagator {
    /// The numbers and their negations, each list nearly in order of upper bound.
    sides: [Vec<Affine>; 2],
    /// The values that are taken, and by which number.
    taken: FxHashMap<i64, Affine>,
    hall: Backoff,
}

impl AllDifferentPropagator {
    pub fn new(numbers: &[Affine]) -> Self {
        let negated = numbers.iter().map(|&number| -number).collect();
        Self { sides: [numbers.to_vec(), negated], taken: FxHashMap::default(), hall: Backoff::default() }
    }

    /// Moves each bound off the values that are taken.
    fn avoid_taken(&mut self, context: &mut Context<'_, '_>) -> Step {
        let fixing = |number: Affine, value: i64| [number.at_most(value), number.at_least(value)];
        self.taken.clear();
        for &number in &self.sides[0] {
            if let Some(value) = context.fixed_value(number)
                && let Some(other) = self.taken.insert(value, number)
            {
                return context.fail(fixing(number, value).into_iter().chain(fixing(other, value)));
            }
        }
        for (sign, numbers) in [1, -1].into_iter().zip(&self.sides) {
            for &number in numbers {
                let least = context.min(number);
                if let Some(&other) =
                    self.taken.get(&(sign * least)).filter(|_| !context.is_fixed(number.var))
                {
                    let reason = fixing(other, sign * least).into_iter().chain([number.at_least(least)]);
                    context.imply(number.at_least(least + 1), reason)?;
                }
            }
        }
        Ok(())
    }
}

/// Raises lower bounds past Hall intervals, in quadratic time.
fn raise_past_hall_intervals(numbers: &mut [Affine], context: &mut Context<'_, '_>) -> Step {
    numbers.sort_by_key(|&number| context.max(number));
    let ranges: Vec<(i64, i64)> =
        numbers.iter().map(|&number| (context.min(number), context.max(number))).collect();
    let mut lows: Vec<i64> = ranges.iter().map(|range| range.0).collect();
    lows.sort_unstable();
    lows.dedup();
    context.spend(lows.len() * ranges.len() / 6);
    for low in lows {
        // The numbers up to `place` that are at least `low` lie between it and that one's upper bound.
        let inside = |place: usize| {
            let (ranges, numbers) = (&ranges, &*numbers);
            let members =
                (0..=place).filter(move |&member| ranges[member].0 >= low).map(|member| numbers[member]);
            members.flat_map(move |member| [member.at_least(low), member.at_most(ranges[place].1)])
        };
        let (mut count, mut widest) = (0, None::<(usize, i64)>);
        for (place, &(least, high)) in ranges.iter().enumerate().filter(|(_, range)| range.0 >= low) {
            count += 1;
            if count - 1 > high.saturating_sub(low) {
                return context.fail(inside(place));
            }
            if let Some((last, end)) = widest.filter(|hall| least <= hall.1) {
                let own = numbers[place].at_least(low);
                context.imply(numbers[place].at_least(end + 1), inside(last).chain([own]))?;
            }
            if count > high.saturating_sub(low) {
                widest = Some((place, high));
            }
        }
    }
    Ok(())
}

impl Propagator for AllDifferentPropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        self.sides[0].iter().for_each(|&number| to.bounds(number));
        to.set_priority(Priority::Dear);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        let before = context.events.len();
        context.spend(2 * self.sides[0].len());
        self.avoid_taken(context)?;
        if context.events.len() > before || !self.hall.is_due() {
            return Ok(());
        }
        let step = self.sides.iter_mut().try_for_each(|numbers| raise_past_hall_intervals(numbers, context));
        self.hall.note(step.is_err() || context.events.len() > before);
        step
    }
}
