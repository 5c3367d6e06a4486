//! Lifted cover inequalities of knapsacks of binaries, in integer arithmetic.
//!
//! A pure knapsack is lifted as in Letchford and Souli's "On lifted cover inequalities". One with a continuous
//! part is lifted as in Marchand and Wolsey's "The 0-1 knapsack problem with a single continuous variable",
//! which gives the lifted flow covers once flows are measured from their variable bounds.

use super::knapsack::{AT_BOUND, Knapsack};
use crate::mip::rounded::floor;

/// The weights' total is scaled to about this, so that all sums of them are exact as floats.
const TOTAL: f64 = (1_u64 << 48) as f64;

pub(super) fn separate(knapsack: &Knapsack, work: &mut usize) -> Option<Knapsack> {
    if knapsack.integers.iter().any(|item| item.range != 1.0) {
        return None;
    }
    *work += 150 + 30 * knapsack.integers.len();
    let mut cut = knapsack.clone();
    for index in (0..cut.integers.len()).filter(|&index| knapsack.integers[index].weight < 0.0) {
        cut.complement(index);
    }
    let total: f64 = cut.integers.iter().map(|item| item.weight).sum();
    if !(1e-9..1e30).contains(&total) || !(0.0..total).contains(&cut.capacity) {
        return None;
    }
    let scale = f64::from_bits((TOTAL / total).to_bits() & 0x7ff << 52);
    let weights: Vec<i64> = cut.integers.iter().map(|item| floor(item.weight * scale) as i64).collect();
    let capacity = -floor(-cut.capacity * scale) as i64;
    let mut cover = choose_cover(&cut, &weights, capacity)?;
    cover.sort_by_key(|&index| -weights[index]);
    if cut.continuous.is_empty() {
        lift_pure(&mut cut, &weights, capacity, &cover);
    } else {
        lift_mixed(&mut cut, &weights, capacity, &cover, scale)?;
    }
    Some(cut)
}

/// Items that clearly do not fit together, the fullest first.
fn choose_cover(knapsack: &Knapsack, weights: &[i64], capacity: i64) -> Option<Vec<usize>> {
    let items = &knapsack.integers;
    let mut order: Vec<usize> = (0..items.len()).filter(|&index| items[index].value > AT_BOUND).collect();
    let key = |index: usize| (items[index].value > 1.0 - AT_BOUND, items[index].value * items[index].weight);
    order.sort_by(|&a, &b| key(b).0.cmp(&key(a).0).then(key(b).1.total_cmp(&key(a).1)));
    let (mut sum, needed) = (0, capacity + capacity / 1_000_000 + 1000);
    let last = order.iter().position(|&index| {
        sum += weights[index];
        sum > needed
    })?;
    order.truncate(last + 1);
    if knapsack.continuous.is_empty() {
        order.sort_by(|&a, &b| items[a].value.total_cmp(&items[b].value).then(weights[a].cmp(&weights[b])));
        order.retain(|&index| {
            let is_needed = sum - weights[index] <= needed;
            sum -= if is_needed { 0 } else { weights[index] };
            is_needed
        });
    }
    Some(order)
}

/// The cover comes heaviest first.
fn lift_pure(cut: &mut Knapsack, weights: &[i64], capacity: i64, cover: &[usize]) {
    // The `heavy` first weights are cut down to `level / heavy`, at which the cover just fits.
    let (mut heavy, mut level) = (cover.len(), i128::from(capacity));
    while i128::from(weights[cover[heavy - 1]]) * heavy as i128 <= level {
        heavy -= 1;
        level -= i128::from(weights[cover[heavy]]);
    }
    let scaled = |index: usize| i128::from(weights[index]) * heavy as i128;
    let mut sum = 0;
    let sums: Vec<i128> = cover
        .iter()
        .map(|&index| {
            sum += scaled(index).min(level);
            sum
        })
        .collect();
    for (index, item) in cut.integers.iter_mut().enumerate() {
        item.weight = sums.partition_point(|&sum| sum < scaled(index)) as f64;
    }
    cover[heavy..].iter().for_each(|&index| cut.integers[index].weight = 1.0);
    cut.capacity = (cover.len() - 1) as f64;
}

fn lift_mixed(cut: &mut Knapsack, weights: &[i64], capacity: i64, cover: &[usize], scale: f64) -> Option<()> {
    let excess = cover.iter().map(|&index| weights[index]).sum::<i64>() - capacity;
    let mut sum = 0;
    let heavy = cover.iter().map(|&index| weights[index]).take_while(|&weight| weight > excess);
    let sums: Vec<i64> = heavy
        .map(|weight| {
            sum += weight;
            sum
        })
        .collect();
    let last = sums.len().checked_sub(1)?;
    for (item, &weight) in cut.integers.iter_mut().zip(weights) {
        let passed = sums.partition_point(|&sum| sum < weight).min(last);
        item.weight = (passed as i64 * excess + (weight - sums[passed] + excess).max(0)) as f64 / scale;
    }
    cover.iter().for_each(|&index| cut.integers[index].weight = weights[index].min(excess) as f64 / scale);
    cut.capacity =
        (cover.iter().map(|&index| weights[index].min(excess)).sum::<i64>() - excess) as f64 / scale;
    Some(())
}
