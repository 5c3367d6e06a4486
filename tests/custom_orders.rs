//! Two jobs with no single best answer: every set of test suites that covers all modules with no
//! suite to spare, and the mixes of cartons that come closest to an order.
use gomt::prelude::*;

#[test]
fn irredundant_test_selections() -> Result<(), gomt::Error> {
    // For each module, the suites that exercise it, one bit per suite.
    let exercised_by: [u8; 5] = [0b000011, 0b001101, 0b010110, 0b101000, 0b110001];
    let problem = gomt! {
        var run: BitVec<6>;
        for (module, suites) in exercised_by.iter().enumerate() {
            require "module {module} is tested": (run & suites) != 0;
        }
        optimize run by |a, b| (a & b) == a && a != b;
    };
    let mut front = Vec::new();
    for selection in problem.front() {
        front.push(selection?.run.to_u64());
    }
    front.sort();
    let expected = [0b001011, 0b001101, 0b011001, 0b011010, 0b100011, 0b100101, 0b100110, 0b101010, 0b110001];
    assert_eq!(front, expected);
    Ok(())
}

#[test]
fn closest_to_the_order_on_either_side() -> Result<(), gomt::Error> {
    let ordered: i64 = 49;
    let problem = gomt! {
        var small, medium, large: i64 in 0..=4;
        var units: i64 = 6 * small + 16 * medium + 26 * large;
        optimize units by |a, b| (a - ordered).abs() < (b - ordered).abs();
    };
    let mut totals = problem.front().map(|s| s.map(|s| s.units)).collect::<Result<Vec<_>, _>>()?;
    totals.sort();
    assert_eq!(totals, [48, 50]);

    let mut mixes = Vec::new();
    for mix in problem.all_optima() {
        let mix = mix?;
        mixes.push((mix.small, mix.medium, mix.large));
    }
    mixes.sort();
    assert_eq!(mixes, [(0, 3, 0), (1, 1, 1), (3, 2, 0), (4, 0, 1)]);
    Ok(())
}

#[test]
fn equally_close_is_not_equal() -> Result<(), gomt::Error> {
    let ordered: i64 = 49;
    let problem = gomt! {
        var small, medium, large: i64 in 0..=4;
        var units: i64 = 6 * small + 16 * medium + 26 * large;
        lex {
            optimize units by |a, b| (a - ordered).abs() < (b - ordered).abs();
            minimize cartons: i64 = small + medium + large;
        }
    };
    let mut front =
        problem.front().map(|s| s.map(|s| (s.units, s.cartons))).collect::<Result<Vec<_>, _>>()?;
    front.sort();
    // 48 and 50 differ, so the number of cartons does not choose between them.
    assert_eq!(front, [(48, 3), (50, 5)]);
    Ok(())
}
