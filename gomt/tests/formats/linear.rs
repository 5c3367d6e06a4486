//! MPS and LP.

use gomt::Outcome;
use gomt::formats::Format::{Lp, Mps};
use gomt::formats::Instance;

use crate::{assert_refused, notes, optimum};

/// Both state one program, whose optimum has n = 3 and x = 3/2.
pub const MPS: &str =
    "* é\nNAME mix\nROWS\n N cost\n L room\nCOLUMNS\n m 'MARKER' 'INTORG'\n n cost -4 room 2
 m 'MARKER' 'INTEND'\n x cost -1 room 1\nRHS\n rhs room 7.5 cost -2\nBOUNDS\n UP b n 9\nENDATA\n";
pub const LP: &str = "\\ é\nMinimize\n cost: -4 n - x + 2\nSubject To\n room: 2 n + x <= 7.5\nBounds\n n <= 9\nGeneral\n n\nEnd\n";

/// The least and the greatest `x`, in a file whose one row `r` is `x`.
fn span(kind: &str, is_marked: bool, sections: &str) -> String {
    let marker = if is_marked { " m 'MARKER' 'INTORG'\n" } else { "" };
    let end = |sense: &str| {
        let head = format!("NAME\nOBJSENSE {sense}\nROWS\n N z\n {kind} r\nCOLUMNS\n{marker} x z 1 r 1\n");
        optimum(format!("{head}{sections}\nENDATA"), Mps)
    };
    format!("{} {}", end("MIN"), end("MAX")).replace("unbounded", "oo")
}

#[test]
fn each_kind_of_bound() {
    for (bounds, expected) in [
        ("", "0 oo"),
        (" UP b x 2.5", "0 5/2"),
        (" LO x -1D1", "-10 oo"),
        (" FX b x .1", "1/10 1/10"),
        (" FR b x", "oo oo"),
        (" MI x\n UP x -3", "oo -3"),
        (" UP b x 4\n PL b x", "0 oo"),
        (" BV b x", "0 1"),
        (" BV x 1.0", "0 1"),
        (" LI b x 1.5\n UI b x 3.5", "2 3"),
        (" LO b x -1e30\n UP b x Inf", "oo oo"),
        (" LO b x 2\n SC b x 5", "0 5"),
        (" LO b x 5\n SC b x 2", "0 0"),
        (" LO b x -9\n SI b x -2.5", "-9 0"),
        (" UP b x -1", "infeasible infeasible"),
        (" UP b x 1\n UP other x 7", "0 1"),
    ] {
        assert_eq!(span("N", false, &format!("BOUNDS\n{bounds}")), expected, "{bounds}");
    }
    assert_eq!(span("G", false, "RHS\n r 1\nBOUNDS\n LO b x 2\n SC b x"), "2 oo");
    assert_eq!(span("N", true, ""), "0 1");
    assert_eq!(span("N", true, "BOUNDS\n LO b x 0.5"), "1 oo");
}

#[test]
fn a_range_on_each_kind_of_row() {
    for (kind, range, expected) in [
        ("L", 3, "7 10"),
        ("L", -3, "7 10"),
        ("G", -3, "10 13"),
        ("E", 3, "10 13"),
        ("E", -3, "7 10"),
        ("E", 0, "10 10"),
    ] {
        assert_eq!(span(kind, false, &format!("RANGES\n v r {range}\nRHS\n v r 10 $ a remark")), expected);
    }
}

#[test]
fn fixed_names_may_hold_spaces() {
    let text = "NAME          TWO DAYS\nROWS\n N  COST\n G  DAY 1\n G  DAY 2\nCOLUMNS
    VAN A     COST                 2   DAY 1                1
    VAN B     COST                 5   DAY 2                1
RHS
              DAY 1                3   DAY 2                5
BOUNDS
 LO           VAN A                4
ENDATA";
    let best = Instance::parse(text, Mps).unwrap().problem().solve().unwrap().optimum().unwrap();
    assert_eq!((best["VAN A"].to_f64(), best.objective().to_f64()), (4.0, 33.0));
    assert_refused(Mps, &[(&text.replace("5   DAY 2", "5   DAY 3"), 8, "`DAY 3` is not in `ROWS`")]);
}

#[test]
fn the_objective_is_the_first_free_row_or_the_named_one() {
    let rest = "ROWS\n N a\n N b\nCOLUMNS\nx a 1 b 2\nBOUNDS\nLO v x 3\nENDATA";
    assert_eq!([optimum(rest, Mps), optimum(format!("OBJNAME\n b\n{rest}"), Mps)], ["3", "6"]);
}

#[test]
fn special_ordered_sets_agree_with_their_definition() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..30 {
        let (order, gains) = (1 + round % 2, [(); 5].map(|()| rng.i64(-4..=6)));
        let mut columns = [0, 1, 2, 3, 4];
        rng.shuffle(&mut columns);
        let each = |line: &dyn Fn(usize) -> String| columns.map(line).concat();
        // Each column is in -1..=1, and its weight is its number.
        let best =
            gains.windows(order).map(|run| run.iter().map(|gain| gain.abs()).sum::<i64>()).max().unwrap();
        let mps = format!(
            "OBJSENSE\n MAX\nROWS\n N z\nCOLUMNS\n{}BOUNDS\n{}SOS\n S{order} SOS set 1\n{}ENDATA",
            each(&|i| format!(" x{i} z {}\n", gains[i])),
            each(&|i| format!(" LO b x{i} -1\n UP b x{i} 1\n")),
            each(&|i| [format!(" x{i} {i}\n"), format!(" set x{i}:{i}\n"), format!(" set x{i} {i}\n")]
                [round % 3]
                .clone()),
        );
        let lp = format!(
            "max {}\nst\nbounds\n{}sos\n set: S{order} :: {}\nend",
            each(&|i| format!(" {:+} x{i}", gains[i])),
            each(&|i| format!(" -1 <= x{i} <= 1\n")),
            each(&|i| format!(" x{i}:{i}")),
        );
        assert_eq!([optimum(mps, Mps), optimum(lp, Lp)], [best.to_string(), best.to_string()]);
    }
}

#[test]
fn an_indicator_binds_its_row_only_at_its_value() {
    for (value, expected) in [(0, "7"), (1, "10")] {
        let mps = format!(
            "OBJSENSE MAX\nROWS\n N z\n L r\nCOLUMNS\n x z 1 r 1\n on z -3\nRHS\n v r 2\nBOUNDS\n UP b x 10\n BV b on
INDICATORS\n IF r on {value}\nENDATA"
        );
        let lp = format!("max x - 3 on\nst\n r: on = {value} -> x <= 2\nbounds\n x <= 10\nbinary\n on\nend");
        assert_eq!([optimum(mps, Mps), optimum(lp, Lp)], [expected; 2]);
    }
}

#[test]
fn the_forms_of_an_lp_file() {
    for (text, expected) in [
        ("MAXIMIZE\n 3x+2e1y\nSUCH THAT\n x+y=<4\n y<1\nEND", "29"),
        ("max\n x\nst\n x + 2 + x\n <= 9\nend", "7/2"),
        ("max\n x\nst\n r: -2 <= x + 1 <= 9\nend", "8"),
        ("min\n x\nst\n r: 9 >= x + 1 >= -2\nbounds\n x free\nend", "-3"),
        ("min\n obj: 5\nst\nend", "5"),
        ("min\nst\n x >= 1\nend", "0"),
        ("min x\nbounds\n -inf <= x <= +infinity\nend", "unbounded"),
        ("max x[1,2] - -1 * y(a)\nst\n x[1,2] <= 1\nbounds\n y(a) = 2.5\nend", "7/2"),
        ("max bin + end\nst\n max: bin <= 2\n end + bin <= 3\nbounds\n bin <= 1\n end free\nend", "3"),
        ("max x + y\nst\nbounds\n x <= 7\n y = 0\nbinaries\n x y\nend", "1"),
        ("min x\nst\n x >= 1\nbounds\n 2 <= x <= 5\nsemi-continuous\n x\nend", "2"),
        ("max x\nst\n x <= 9\nlazy constraints\n x <= 3\nend", "3"),
        ("min x\nst\nbounds\n 2.5 <= spare <= 2\nend", "infeasible"),
    ] {
        assert_eq!(optimum(text, Lp), expected, "{text}");
    }
}

#[test]
fn a_conflict_names_rows_and_bounds() {
    let text = "min x\nst\n low: x + y >= 5\n other: x - y <= 9\n y: x <= 1\nbounds\n y <= 2\nend";
    let Outcome::Infeasible(conflict) = Instance::parse(text, Lp).unwrap().problem().solve().unwrap() else {
        panic!()
    };
    assert_eq!(conflict.labels(), ["the bounds of y", "low", "y"]);
}

#[test]
fn what_is_doubtful_gets_a_note() {
    assert_eq!(notes(MPS, Mps) + &notes(LP, Lp), "");
    assert!(notes(&MPS.replace("n 9", "n -9"), Mps).contains("`n` has the negative upper bound -9"));
    assert!(notes(&MPS.replace("n 9", "n 9\n UP c n 1"), Mps).contains("`c` and any others are left out"));
    assert!(notes(&LP.replace("End", ""), Lp).contains("no `End`"));
}

#[test]
fn a_mistake_has_its_line_and_cause() {
    assert_refused(
        Mps,
        &[
            ("ROWS\n N z\nCOLUMNS\n x z 1\n y z 1\n x z 2\nENDATA", 6, "two entries"),
            ("ROWS\n N z\nCOLUMNS\n x z 1\nRHS\n b z 1\n b z 2\nENDATA", 7, "two entries"),
            (&MPS.replace("ENDATA", ""), 14, "ends before `ENDATA`"),
            (&MPS.replace("ENDATA", "QUADOBJ\n x x 1\nENDATA"), 15, "quadratic section `QUADOBJ`"),
            (&MPS.replace("room 1", "rom 1"), 10, "`rom` is not in `ROWS`"),
            (&MPS.replace("room 1", "cost 1"), 10, "two entries"),
            (&MPS.replace("7.5", "7,5"), 12, "found `7,5`"),
            (&MPS.replace("L room", "L cost"), 5, "declared twice"),
            (&MPS.replace("UP b n 9", "UP b n"), 14, "expected a number"),
            (&MPS.replace("UP", "XX"), 14, "a kind of bound"),
            ("", 1, "ENDATA"),
        ],
    );
    assert_refused(
        Lp,
        &[
            (&LP.replace("+ 2\n", "+ [ x ^ 2 ] / 2\n"), 3, "quadratic"),
            (&LP.replace("7.5", "7.5 + y"), 5, "one number"),
            (&LP.replace("7.5", "y"), 5, "found `y`"),
            (&LP.replace("n + x", "n x"), 5, "`<=`"),
            (&LP.replace("n <= 9", "1 <= n >= 9"), 7, "both"),
            (&LP.replace("General", "General Constraints"), 8, "not read"),
            (&LP.replace(" x ", " \u{fffd} "), 3, "not UTF-8"),
            ("", 1, "`Minimize`"),
        ],
    );
}
