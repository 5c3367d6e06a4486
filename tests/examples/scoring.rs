//! The figures of the benchmark `versus`, on cases that are plain to work out.

#[path = "../../benches/versus/score.rs"]
mod score;

use score::{Attempt, Pair, Score};

fn proved(cost: Option<f64>, seconds: f64) -> Attempt {
    Attempt { is_proved: true, cost, seconds }
}

fn open(cost: Option<f64>) -> Attempt {
    Attempt { is_proved: false, cost, seconds: 1.0 }
}

fn pair(ours: Attempt, theirs: Attempt) -> Pair {
    Pair { ours, theirs, optimum: None, has_failed: false }
}

#[test]
fn a_track_has_its_proofs_speed_and_gaps() {
    let pairs = [
        pair(proved(Some(8.0), 0.05), proved(Some(8.0), 0.75)),
        pair(open(Some(10.0)), proved(Some(8.0), 0.975)),
        pair(open(Some(-5.0)), open(None)),
        pair(proved(None, 0.2), proved(None, 0.45)),
    ];
    // The ratios are 8, 1/2 and 2, and the file that neither proves has none.
    let Score { proved, speed, gaps, wrong } = Score::of(&pairs, 1.0);
    assert_eq!((proved, gaps, wrong), ([2, 3], [0.05, 0.25], 0));
    assert!((speed.unwrap() - 2.0).abs() < 1e-9);
    assert_eq!(Score::of(&pairs[2..3], 1.0).speed, None);
}

#[test]
fn a_contradiction_is_wrong() {
    let optimal = |cost| proved(Some(cost), 1.0);
    for (ours, theirs) in [
        (optimal(9.0), open(Some(8.0))),
        (open(Some(7.0)), optimal(8.0)),
        (proved(None, 1.0), open(Some(8.0))),
        (open(Some(8.0)), proved(None, 1.0)),
    ] {
        assert!(pair(ours, theirs).is_wrong());
    }
    assert!(!pair(optimal(8.0), optimal(8.000_000_1)).is_wrong());
    assert!(!Pair { optimum: Some(8.0), ..pair(optimal(8.0), optimal(9.0)) }.is_wrong());
    assert!(Pair { optimum: Some(8.0), ..pair(optimal(9.0), optimal(9.0)) }.is_wrong());
}
