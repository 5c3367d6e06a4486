//! Each sort, with its domains and its methods.

use gomt::prelude::*;

use crate::support::{best, conflict, fault, optima};

#[test]
fn an_integer_type_bounds_its_variable_and_never_wraps() {
    let problem = gomt! {
        var a: i8; var b: u8; var c: u64; var d: usize; var e: i64;
        maximize top: Int = b * 2 - a + c - d - e;
    };
    let best = best(&problem);
    assert_eq!((best.a, best.b, best.c, best.d, best.e), (i8::MIN, u8::MAX, u64::MAX, 0, i64::MIN));
    assert_eq!(best.top, 510 + 128 + i128::from(u64::MAX) - i128::from(i64::MIN));
}

#[test]
fn reals_are_exact() {
    assert_eq!(best(&gomt! { var r: Real; require 2 * r <= 7; maximize r; }).r.to_string(), "7/2");
    assert_eq!(best(&gomt! { var r: Real in 0..; require r * r == 2; }).r.to_string(), "~1.414213562373");
}

#[test]
fn domains() {
    let (listed, n) = (vec![8, 2], 2_usize);
    macro_rules! values {
        ($($domain:tt)*) => { optima(&gomt! { var x: u8 in $($domain)*; }, |found| found.x) };
    }
    assert_eq!(values!(1..3), [1, 2]);
    assert_eq!(values!(..n), [0, 1]);
    assert_eq!(values!(..=1), [0, 1]);
    assert_eq!(values!(254..), [254, 255]);
    assert_eq!(values!([5, 1]), [1, 5]);
    assert_eq!(values!([0..=1, 7..=7]), [0, 1, 7]);
    assert_eq!(values!(listed), [2, 8]);
    assert_eq!(values!(&listed[..1]), [8]);
    assert_eq!(values!(vec![0..1, 3..4]), [0, 3]);
    assert_eq!(values!(std::collections::HashSet::from([3, 4])), [3, 4]);
    assert_eq!(conflict(&gomt! { var x: i64 in n..n; }), ["x"]);
    assert_eq!(best(&gomt! { var r: Real in -0.5..=2.5; minimize r; }).r, Real::ratio(-1, 2));
    assert_eq!(best(&gomt! { var s: String in ["pear", "fig"]; minimize s; }).s, "fig");
}

#[test]
fn a_range_may_end_just_past_a_bit_vector() {
    assert_eq!(best(&gomt! { var b: BitVec<8> in 0..256; maximize b; }).b, 255);
    assert_eq!(best(&gomt! { var b: SignedBitVec<8> in -128..128; maximize b; }).b, 127);
    assert_eq!(best(&gomt! { var b: BitVec<64> in 0..1 << 64; maximize b; }).b, u64::MAX);
    assert_eq!(best(&gomt! { var b: BitVec<8> in 3..9; maximize b; }).b, 8);
    assert_eq!(conflict(&gomt! { var b: BitVec<8> in 0..0; }), ["b"]);
    assert_eq!(fault(&gomt! { var b: BitVec<8> in 0..=256; }), "in `b`: 256 does not fit BitVec<8>");
}

#[test]
fn bit_vectors_wrap() {
    let (mask, byte) = (0x0f_u8, 0xb4_u8);
    let problem = gomt! {
        var b: BitVec<8> in [byte];
        var s: SignedBitVec<8> in [-76];
        var unsigned: [BitVec<8>; 8] = [b + 100, 3 * b, b / 7, b >> 2, b << 9, !b & mask, b.rotate_left(3), 1 << (b & 7)];
        var signed: [SignedBitVec<8>; 4] = [s / 7, s % 7, s >> 2, s.abs()];
        var numbers: [i64; 4] = [b.count_ones(), b.to_int(), s.to_int(), s.resize::<16>().to_int()];
        var high: BitVec<4> = b.extract::<7, 4, 4>();
        var wide: BitVec<16> = b.resize::<16>() << 4;
        require b > 100 && s < 0;
    };
    let best = best(&problem);
    let expected = [
        byte.wrapping_add(100),
        byte.wrapping_mul(3),
        byte / 7,
        byte >> 2,
        0,
        !byte & mask,
        byte.rotate_left(3),
        16,
    ];
    assert_eq!(best.unsigned, expected);
    assert_eq!(best.signed, [-76 / 7, -76 % 7, -76 >> 2, 76]);
    assert_eq!(best.numbers, [4, 180, -76, -76]);
    assert_eq!((best.high.to_u64(), u16::try_from(&best.wide), best.s.to_i64()), (0xb, Ok(0xb40), -76));
}

#[test]
fn floats_round() {
    let problem = gomt! {
        var a: Float64 in [0.1];
        var f: Float32 in 0.0..=1.0;
        var total: Float64 = a + 0.2;
        var third: Float64 = 1 / (a * 30.0);
        require f < 1;
        maximize f;
    };
    let best = best(&problem);
    assert_eq!((best.total.to_f64(), best.third.to_f64()), (0.1 + 0.2, 1.0 / (0.1 * 30.0)));
    assert_eq!(best.f, 1.0_f32.next_down());
}

#[test]
fn a_float_objective_is_never_nan_and_zeros_tie() {
    assert_eq!(best(&gomt! { var f: Float32; maximize f; }).f, f32::INFINITY);
    let zeros = gomt! { var f: Float32 in 0.0..=1.0; minimize f; };
    assert_eq!(optima(&zeros, |found| found.f.0.to_bits()), [0, 1 << 31]);
}

#[test]
fn strings() {
    let (owned, borrowed) = ("b".to_owned(), "c");
    let problem = gomt! {
        var w: String in 'a'..='z';
        var part: String in ["ca"];
        require w.len() == 4 && w.starts_with(owned) && w.ends_with('z') && w.contains(part) && w > "a";
        var joined: String = "<" + w + borrowed + owned + part;
        var replaced: String = w.replace_first(part, "é");
        var letters: usize = replaced.len();
    };
    let best = best(&problem);
    assert_eq!((&*best.w, &*best.joined, &*best.replaced, best.letters), ("bcaz", "<bcazcbca", "béz", 3));
    assert_eq!(owned, "b");
}

#[test]
fn a_match_on_a_string() {
    let problem = gomt! {
        var w: String in ["a", "b", "c"];
        maximize match w { "a" => 1, "b" | "d" => 3, _ => 2 };
    };
    assert_eq!(best(&problem).w, "b");
}

#[test]
fn regular_expressions_match_the_whole_string() {
    let problem = gomt! { var w: String; require w.matches_regex(r"[ab]{2}|\.x?"); };
    assert_eq!(optima(&problem, |found| found.w.clone()), [".", ".x", "aa", "ab", "ba", "bb"]);
    assert!(fault(&gomt! { var w: String; require w.matches_regex("("); }).contains("not valid"));
}

#[test]
fn arrays_and_tuples() {
    let (rows, columns) = (2, 3);
    let problem = gomt! {
        var grid: [[u8; columns]; rows] in 0..=1;
        var pair: (u8, bool);
        require grid[0] == [1, 0, 1] && grid[1] != grid[0] && pair == (grid.len(), true);
        maximize sum(sum(row) for row in grid);
    };
    let best = best(&problem);
    assert_eq!((&best.grid, best.pair), (&vec![vec![1, 0, 1], vec![1, 1, 1]], (2, true)));
}
