//! The examples that take no input. Expected figures come from exhaustive search outside gomt, or from the paper.

use crate::{numbers, output, scratch};

#[test]
fn roster() {
    let text = output("roster", &[]);
    assert!(text.ends_with("11 points refused; at most 2 late shifts each\n"), "{text}");
    let weeks: Vec<Vec<&str>> =
        text.lines().skip(1).take(3).map(|row| row.split_whitespace().collect()).collect();
    for day in 1..=5 {
        let mut duties: Vec<&str> = weeks.iter().map(|week| week[day]).collect();
        duties.sort_unstable();
        assert_eq!(duties, ["Early", "Free", "Late"]);
    }
    assert!(weeks.iter().all(|week| week.contains(&"Free") && !week.join(" ").contains("Late Early")));
}

#[test]
fn packages() {
    let text = output("packages", &[]);
    let after = |prefix| text.lines().filter_map(|line| line.strip_prefix(prefix)).collect::<Vec<_>>();
    assert_eq!(after("  install "), ["editor 2", "render 2", "unicode 2", "printer 1"]);
    let conflict = [
        "the latest editor is 3",
        "the latest printer is 1",
        "editor 3 needs render 3..=3",
        "render 3 needs fonts 2..=2",
        "fonts 2 needs unicode 3..=3",
        "printer 1 needs unicode 1..=2",
        "you asked for editor 3 or later",
        "you asked for printer 1 or later",
    ];
    assert_eq!(after("  - "), conflict);
}

#[test]
fn facility_location() {
    let text = output("facility_location", &[]);
    assert_eq!(
        text.lines().filter(|line| line.contains("cost")).map(str::trim).collect::<Vec<_>>(),
        ["least cost 465.60", "without harbour the cost is 505.35", "without hill the cost is 491.10"]
    );
}

#[test]
fn tradeoff() {
    let works =
        [(300, 700), (900, 2100), (1900, 1100), (1500, 3000), (6800, 4600), (4200, 1700), (2600, 1300)];
    let is_allowed = |set: &u8| set & 0b001_1000 != 0b001_1000 && set & 0b110_0001 != 0b010_0001;
    let totals = |set: u8| {
        let done = (0..7).filter(|work| set >> work & 1 == 1).map(|work| works[work]);
        done.fold([0, 0], |[price, saved], work| [price + work.0, saved + work.1])
    };
    let mut front: Vec<[i64; 2]> = (0..128).filter(is_allowed).map(totals).collect();
    front.sort_by_key(|&[price, saved]| (price, -saved));
    front.dedup_by(|dearer, kept| dearer[1] <= kept[1]);

    let chart = scratch("front.svg");
    assert_eq!(numbers(&output("tradeoff", &[&chart])), front.concat());
    assert_eq!(std::fs::read_to_string(chart).unwrap().matches("<circle").count(), front.len());
}

#[test]
fn magic_constant() {
    let least = |divisor: i64| {
        let pairs = (1..).flat_map(|multiplier| (0..24).map(move |shift| [divisor, multiplier, shift]));
        pairs
            .into_iter()
            .find(|[_, multiplier, shift]| (0..256).all(|x| (x * multiplier) >> shift == x / divisor))
            .unwrap()
    };
    assert_eq!(numbers(&output("magic_constant", &[])), [3, 7, 10].map(least).concat());
}

#[test]
fn string_policy() {
    let expected = "lax: the shortest escape is \"/pub/..\"\nstrict: no path of any length escapes\n";
    assert_eq!(output("string_policy", &[]), expected);
}

#[test]
fn custom_order() {
    let expected =
        "editor + operator also grants delete\nviewer + author + releaser also grants billing, secrets\n";
    assert_eq!(output("custom_order", &[]), expected);
}

#[test]
fn custom_strategy() {
    let text = output("custom_strategy", &[]);
    assert!(text.starts_with("a flip reaches") && text.ends_with("interference 13 (optimal)\n"), "{text}");
}

#[test]
fn derivation() {
    let text = output("derivation", &[]);
    let states: Vec<&str> = text.split("\n\n").collect();
    let expected = [
        ("(3, aabaa)", 1),
        ("(3, aabaa)", 2),
        ("(3, aabaa)", 3),
        ("(1, b)", 1),
        ("(1, z)", 1),
        ("(1, z)", 0),
    ];
    assert_eq!(states.len(), expected.len() + 1);
    for (state, (value, branches)) in states.iter().zip(expected) {
        let tau = state.split_once("τ = [").unwrap().1.trim_end_matches(']');
        assert!(state.contains(value) && tau.lines().count() == branches, "{state}");
    }
    assert!(text.ends_with("w = \"z\", x = \"z\", s = \"\" is Pareto optimal\n"));
}

/// Timber and labour bind, so their prices solve 5t + 10l = 45 and 20t + 15l = 80.
#[test]
fn production() {
    let expected = "profit 2300.00\n\
        make 22.40 chairs, at a reduced cost of 0.00\n\
        make 12.40 tables, at a reduced cost of 0.00\n\
        make 10.00 shelves, at a reduced cost of 10.00\n\
        make 0.00 benches, at a reduced cost of -10.00\n\
        one more unit of timber is worth 1.00\n\
        one more unit of labour is worth 4.00\n\
        one more unit of varnish is worth 0.00\n";
    assert_eq!(output("production", &[]), expected);
}
