//! The deliveries: their optimum against trying every set of tours, and their files.

use crate::{complaint, numbers, output, scratch};

const SMALL: &str = include_str!("../../examples/support/small_day.txt");
const VANS: usize = 4;
const CAPACITY: i64 = 50;

/// The length in tenths of a tour from the depot and back, if it is on time and not too heavy.
fn length(stops: &[Vec<i64>], tour: &[usize]) -> Option<i64> {
    let (mut total, mut time, mut from) = (0, 0, &stops[0]);
    for to in tour.iter().chain(&[0]).map(|&stop| &stops[stop]) {
        let leg = (100 * ((to[1] - from[1]).pow(2) + (to[2] - from[2]).pow(2))).isqrt();
        time = Some((time + leg).max(10 * to[4])).filter(|&time| time <= 10 * to[5])? + 10 * to[6];
        (total, from) = (total + leg, to);
    }
    (tour.iter().map(|&stop| stops[stop][3]).sum::<i64>() <= CAPACITY).then_some(total)
}

/// The least length with which so many vans, the first of which has driven `tour`, serve the stops `left`.
fn shortest(stops: &[Vec<i64>], tour: &[usize], left: &[usize], vans: usize) -> Option<i64> {
    let own = length(stops, tour)?;
    if left.is_empty() {
        return Some(own);
    }
    let longer = left.iter().filter_map(|&next| {
        let rest: Vec<usize> = left.iter().copied().filter(|&stop| stop != next).collect();
        shortest(stops, &[tour, &[next]].concat(), &rest, vans)
    });
    // Tours are tried in the order of their least stops.
    let may_end = vans > 1 && tour.iter().any(|&stop| stop < left[0]);
    longer.chain(may_end.then(|| Some(own + shortest(stops, &[], left, vans - 1)?)).flatten()).min()
}

#[test]
fn its_own_day_with_a_map() {
    let stops: Vec<Vec<i64>> = SMALL.lines().map(numbers).filter(|row| row.len() == 7).collect();
    let (everyone, chart) = (Vec::from_iter(1..stops.len()), scratch("routes.svg"));
    let least = shortest(&stops, &[], &everyone, VANS).unwrap();
    let text = output("delivery", &["--map", &chart]);
    assert!(text.ends_with(&format!("\ndistance {}.{} (optimal)\n", least / 10, least % 10)), "{text}");

    let tour =
        |line: &str| numbers(line)[1..].iter().map(|&stop| stop as usize).filter(|&stop| stop > 0).collect();
    let tours: Vec<Vec<usize>> = text.lines().filter(|line| line.starts_with("van")).map(tour).collect();
    assert_eq!(tours.iter().map(|tour| length(&stops, tour)).sum::<Option<i64>>(), Some(least));
    let mut served = tours.concat();
    served.sort_unstable();
    assert_eq!(served, everyone);
    assert_eq!(std::fs::read_to_string(chart).unwrap().matches("<polyline").count(), tours.len());
}

#[test]
fn a_mistake_names_its_cause() {
    let mistakes = [
        ("  4          50", "  4", "line 5: expected the number of vans"),
        ("    3       44", "    4       44", "line 13: expected stop 3"),
        ("77", "7.7", "line 15: `7.7` is not a whole number"),
        ("90        170", "190        170", "served[3]"),
        ("VEHICLE", "", "there is no `VEHICLE`"),
    ];
    for (from, to, cause) in mistakes {
        let complaint = complaint("delivery", &SMALL.replace(from, to));
        assert!(complaint.contains(cause), "{complaint}");
    }
}
