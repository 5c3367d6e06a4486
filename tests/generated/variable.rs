//! The variables that a program may declare.

use crate::expression::Sort::{self, Bits, Bool, Colour, Int, Pair, Real, SignedBits, Text};

pub struct Variable {
    pub name: &'static str,
    /// What follows `var`.
    pub declaration: &'static str,
    /// Its type in plain Rust.
    pub ty: &'static str,
    /// All its values in plain Rust, and how many they are.
    pub values: (&'static str, usize),
    /// Its plain value in the solution `found`.
    pub read: &'static str,
    /// The expressions that it offers, as templates.
    pub leaves: &'static [(Sort, &'static str)],
}

const fn integer(name: &'static str, declaration: &'static str, values: (&'static str, usize)) -> Variable {
    let (read, leaves): (_, &[_]) = match name.as_bytes() {
        b"x" => ("i64::try_from(found.x.clone()).unwrap()", &[(Int, "x")]),
        _ => ("i64::try_from(found.y.clone()).unwrap()", &[(Int, "y")]),
    };
    Variable { name, declaration, ty: "i64", values, read, leaves }
}

/// Every program has one of these.
pub const FIRST: [Variable; 3] = [
    integer("x", "x: i64 in -3..=3", ("-3..=3", 7)),
    integer("x", "x: Int in -2..4", ("-2..4", 6)),
    integer("x", "x: u8 in ..5", ("0..5", 5)),
];

pub const OTHERS: [Variable; 12] = [
    integer("y", "y: i32 in [-4, 0, 1, 2, 5]", ("[-4, 0, 1, 2, 5]", 5)),
    integer("y", "y: usize in [0..=1, 3..=4]", ("[0, 1, 3, 4]", 4)),
    Variable {
        name: "on",
        declaration: "on: bool",
        ty: "bool",
        values: ("[false, true]", 2),
        read: "found.on",
        leaves: &[(Bool, "on")],
    },
    Variable {
        name: "colour",
        declaration: "colour: Colour",
        ty: "Colour",
        values: ("[Colour::Red, Colour::Green, Colour::Blue]", 3),
        read: "found.colour",
        leaves: &[(Colour, "colour")],
    },
    Variable {
        name: "pair",
        declaration: "pair: [i64; 2] in -1..=1",
        ty: "[i64; 2]",
        values: ("(0..9).map(|both| [both / 3 - 1, both % 3 - 1])", 9),
        read: "[found.pair[0], found.pair[1]]",
        leaves: &[(Int, "pair[0]"), (Int, "pair[1]"), (Pair, "pair")],
    },
    Variable {
        name: "stock",
        declaration: "stock[char in ['a', 'b']]: i64 in 0..=2",
        ty: "[i64; 2]",
        values: ("(0..9).map(|both| [both / 3, both % 3])", 9),
        read: "[found.stock['a'], found.stock[&'b']]",
        leaves: &[(Int, "stock['a'] ~ stock[0]"), (Int, "sum(stock) ~ (stock[0] + stock[1])")],
    },
    Variable {
        name: "point",
        declaration: "point: Point in [Point { across: 2, lit: true }, Point { across: -1, lit: false }]",
        ty: "Point",
        values: ("[Point { across: 2, lit: true }, Point { across: -1, lit: false }]", 2),
        read: "found.point",
        leaves: &[(Int, "point.across"), (Bool, "point.lit")],
    },
    Variable {
        name: "flags",
        declaration: "flags: [bool; 3]",
        ty: "[bool; 3]",
        values: ("(0..8).map(|set| [1, 2, 4].map(|bit| set & bit != 0))", 8),
        read: "[0, 1, 2].map(|place| found.flags[place])",
        leaves: &[
            (Bool, "flags[1]"),
            (Bool, "flags[x] ~ flags[x as usize]"),
            (Bool, "any(flags) ~ flags.contains(&true)"),
            (Int, "count(flags) ~ (flags.iter().filter(|&&flag| flag).count() as i64)"),
        ],
    },
    Variable {
        name: "byte",
        declaration: "byte: BitVec<8> in [0, 3, 100, 128, 255]",
        ty: "u8",
        values: ("[0, 3, 100, 128, 255]", 5),
        read: "found.byte.to_u64() as u8",
        leaves: &[(Bits, "byte")],
    },
    Variable {
        name: "level",
        declaration: "level: SignedBitVec<8> in [-128, -7, 0, 2, 127]",
        ty: "i8",
        values: ("[-128, -7, 0, 2, 127]", 5),
        read: "found.level.to_i64() as i8",
        leaves: &[(SignedBits, "level")],
    },
    // Quarters, on which `f64` arithmetic is exact.
    Variable {
        name: "share",
        declaration: "share: Real in [-1.5, 0.0, 0.25, 2.0]",
        ty: "f64",
        values: ("[-1.5, 0.0, 0.25, 2.0]", 4),
        read: "found.share.to_f64()",
        leaves: &[(Real, "share")],
    },
    Variable {
        name: "word",
        declaration: r#"word: String in ["", "ab", "b", "bab"]"#,
        ty: "&str",
        values: (r#"["", "ab", "b", "bab"]"#, 4),
        read: "&found.word",
        leaves: &[(Text, "word ~ word.to_owned()")],
    },
];
