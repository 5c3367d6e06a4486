//! A product of two integers, by bounds.

use crate::engine::{Context, Propagator, Step, Subscriptions};
use crate::model::{Affine, LIMIT, Lit};

pub(crate) struct ProductPropagator {
    factors: [Affine; 2],
    product: Affine,
}

impl ProductPropagator {
    pub fn new([a, b, product]: [Affine; 3]) -> Self {
        Self { factors: [a, b], product }
    }
}

/// A bound past the limit is dropped, or ends the search, as the trail sees fit.
fn at_most(number: Affine, bound: i128) -> Lit {
    number.at_most(bound.clamp((-3 * LIMIT).into(), (3 * LIMIT).into()) as i64)
}

fn finite_max(number: Affine, context: &Context<'_, '_>) -> Option<i128> {
    context.finite_upper(number.var).map(|upper| (upper + number.offset).into())
}

/// All that follows for `a` and from it, where neither factor is negative.
fn propagate_positive(a: Affine, b: Affine, product: Affine, context: &mut Context<'_, '_>) -> Step {
    let (low_a, low_b) = (context.min(a), context.min(b));
    let signs = [a.at_least(0), b.at_least(0)];
    context.imply(
        at_most(-product, -i128::from(low_a) * i128::from(low_b)),
        [a.at_least(low_a), b.at_least(low_b)],
    )?;
    if let Some(high_b) = finite_max(b, context) {
        if let Some(high_a) = finite_max(a, context) {
            let highs = [at_most(a, high_a), at_most(b, high_b)];
            context.imply(at_most(product, high_a * high_b), signs.into_iter().chain(highs))?;
        }
        let least = i128::from(context.min(product));
        if high_b > 0 && least > 0 {
            let reason = signs.into_iter().chain([at_most(b, high_b), at_most(-product, -least)]);
            context.imply(at_most(-a, (-least).div_euclid(high_b)), reason)?;
        }
    }
    match finite_max(product, context).filter(|&most| low_b > 0 && most >= 0) {
        Some(most) => {
            context.imply(at_most(a, most / i128::from(low_b)), [b.at_least(low_b), at_most(product, most)])
        }
        None => Ok(()),
    }
}

impl Propagator for ProductPropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        self.factors.into_iter().chain([self.product]).for_each(|number| to.bounds(number));
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        context.spend(10);
        // Each factor, or its negation, if that is known not to be negative.
        let unsigned = |own: Affine| [own, -own].into_iter().find(|&own| context.min(own) >= 0);
        let [a, b] = self.factors;
        if let (Some(x), Some(y)) = (unsigned(a), unsigned(b)) {
            let product = if (x == a) == (y == b) { self.product } else { -self.product };
            propagate_positive(x, y, product, context)?;
            return propagate_positive(y, x, product, context);
        }
        let sides = [a, -a, b, -b];
        let [Some(high_a), Some(low_a), Some(high_b), Some(low_b)] =
            sides.map(|side| finite_max(side, context))
        else {
            return Ok(());
        };
        let corners = [high_a * high_b, -high_a * low_b, -low_a * high_b, low_a * low_b];
        let reason = sides.map(|side| side.at_most(context.max(side)));
        context.imply(at_most(self.product, corners.into_iter().fold(i128::MIN, i128::max)), reason)?;
        context.imply(at_most(-self.product, -corners.into_iter().fold(i128::MAX, i128::min)), reason)
    }
}
