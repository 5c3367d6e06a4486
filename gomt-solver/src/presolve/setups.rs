//! Sizes for the tasks of a machine whose lags depend on which task comes next, as with setup times.
//!
//! A task's least lag says little then. So each gets a stretch before its start and one after it,
//! such that those of no two tasks overlap. The greatest total is the dual of an assignment problem.

/// The assignment takes cubic time, so a larger machine gets the least lags.
const MAX_ASSIGNED: usize = 200;

/// How long a task holds its machine before its start, and after it. Either may be negative.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub before: i64,
    pub after: i64,
}

/// `lag(a, b)` is the least time from the start of `a` to that of `b`, if they can come in that order.
/// In the result, `a.after + b.before` is never more.
pub(super) fn stretches(count: usize, lag: impl Fn(usize, usize) -> Option<i64>) -> Vec<Stretch> {
    let lags = |a: usize| {
        (0..count).filter(move |&b| b != a).filter_map({
            let lag = &lag;
            move |b| lag(a, b)
        })
    };
    let ranges: Vec<(i64, i64)> =
        (0..count).map(|a| (lags(a).min().unwrap_or(0), lags(a).max().unwrap_or(0))).collect();
    let mut stretches: Vec<Stretch> = ranges.iter().map(|own| Stretch { before: 0, after: own.0 }).collect();
    if count <= MAX_ASSIGNED && ranges.iter().any(|own| own.0 < own.1) {
        let cost = |a: usize| (0..count).map(|b| lag(a, b).unwrap_or(ranges[a].1)).collect();
        widen(&mut stretches, &Vec::from_iter((0..count).map(cost)));
    }
    stretches
}

/// The Hungarian method, by shortest augmenting paths (Jonker and Volgenant). No task follows itself.
fn widen(stretches: &mut [Stretch], lags: &[Vec<i64>]) {
    let count = lags.len();
    let mut predecessors: Vec<Option<usize>> = vec![None; count];
    for root in 0..count {
        // By follower: its least slack from a task of the tree, and the follower that led to that task.
        let mut slacks: Vec<(i64, Option<usize>)> = vec![(i64::MAX, None); count];
        let (mut is_reached, mut last) = (vec![false; count], None);
        while let Some(task) = last.map_or(Some(root), |last: usize| predecessors[last]) {
            for next in (0..count).filter(|&next| !is_reached[next] && next != task) {
                let slack = lags[task][next] - stretches[task].after - stretches[next].before;
                slacks[next] = slacks[next].min((slack, last));
            }
            let open = (0..count).filter(|&next| !is_reached[next] && slacks[next].0 < i64::MAX);
            let Some(nearest) = open.min_by_key(|&next| slacks[next].0) else { return };
            let step = slacks[nearest].0;
            stretches[root].after += step;
            for next in 0..count {
                if let Some(task) = predecessors[next].filter(|_| is_reached[next]) {
                    stretches[task].after += step;
                    stretches[next].before -= step;
                } else if slacks[next].0 < i64::MAX {
                    slacks[next].0 -= step;
                }
            }
            (is_reached[nearest], last) = (true, Some(nearest));
        }
        while let Some(next) = last {
            last = slacks[next].1;
            predecessors[next] = last.map_or(Some(root), |last| predecessors[last]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::stretches;

    /// The least cost of giving each task from `task` on a follower that is not `taken`.
    fn least_assignment(lags: &[Vec<i64>], task: usize, taken: u32) -> Option<i64> {
        let Some(own) = lags.get(task) else { return Some(0) };
        let open = (0..lags.len()).filter(|&next| next != task && taken >> next & 1 == 0);
        open.filter_map(|next| Some(own[next] + least_assignment(lags, task + 1, taken | 1 << next)?)).min()
    }

    #[test]
    fn stretches_never_overlap_and_are_as_long_as_the_cheapest_assignment() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let count = rng.usize(2..8);
            let lags: Vec<Vec<i64>> =
                (0..count).map(|_| (0..count).map(|_| rng.i64(1..30)).collect()).collect();
            let found = stretches(count, |a, b| Some(lags[a][b]));
            for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                assert!(a == b || found[a].after + found[b].before <= lags[a][b], "{lags:?}");
            }
            let total = found.iter().map(|own| own.before + own.after).sum();
            assert_eq!(Some(total), least_assignment(&lags, 0, 0), "{lags:?}");
        }
    }
}
