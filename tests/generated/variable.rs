//! The variables that a program may declare.

use crate::expression::Sort::{
    self, Bits, Bool, Colour, Int, Maybe, Pair, Real, Set, Shape, SignedBits, Text,
};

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

pub const OTHERS: [Variable; 22] = [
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
    Variable {
        name: "ratio",
        declaration: "ratio: f64 in [-0.5, 0.75, 3.0]",
        ty: "f64",
        values: ("[-0.5, 0.75, 3.0]", 3),
        read: "found.ratio",
        leaves: &[(Real, "ratio")],
    },
    Variable {
        name: "spare",
        declaration: "spare: Option<i64> in -1..=2",
        ty: "Option<i64>",
        values: ("[None].into_iter().chain((-1..=2).map(Some))", 5),
        read: "found.spare",
        leaves: &[(Maybe, "spare")],
    },
    Variable {
        name: "slots",
        declaration: "slots: [Option<u8>; 2] in [1, 3]",
        ty: "[Option<i64>; 2]",
        values: ("(0..9).map(|both| [both / 3, both % 3].map(|at| [None, Some(1), Some(3)][at]))", 9),
        read: "[0, 1].map(|at| found.slots[at].map(i64::from))",
        leaves: &[
            (Maybe, "slots[0]"),
            (Maybe, "slots[x] ~ slots[x as usize]"),
            (Bool, "distinct(slots) ~ (slots[0] != slots[1])"),
        ],
    },
    Variable {
        name: "shape",
        declaration: "shape: Shape in SHAPES",
        ty: "Shape",
        values: ("SHAPES", 6),
        read: "found.shape",
        leaves: &[(Shape, "shape")],
    },
    Variable {
        name: "mark",
        declaration: "mark: Option<Shape> in &SHAPES[1..4]",
        ty: "Option<Shape>",
        values: ("[None].into_iter().chain(SHAPES[1..4].iter().copied().map(Some))", 4),
        read: "found.mark",
        leaves: &[
            (Shape, "mark.unwrap_or(SHAPES[5])"),
            (Int, "(match mark { Some(Shape::Line(n, _)) => n, Some(_) => 1, None => -2 })"),
        ],
    },
    Variable {
        name: "lamp",
        declaration: "lamp: Lamp",
        ty: "Lamp",
        values: ("lamps()", 9),
        read: "found.lamp",
        leaves: &[
            (Colour, "(match lamp { Lamp::On(colour, _) => colour, _ => Colour::Green })"),
            (Bool, "matches!(lamp, Lamp::On(_, true) | Lamp::Broken { point: true })"),
            (Bool, "(lamp > Lamp::On(Colour::Green, false))"),
        ],
    },
    Variable {
        name: "picks",
        declaration: "picks: BTreeSet<i64> in 0..3",
        ty: "&BTreeSet<i64>",
        values: ("&subsets(&[0, 1, 2])", 8),
        read: "&found.picks",
        leaves: &[(Set, "picks ~ picks.clone()")],
    },
    Variable {
        name: "tints",
        declaration: "tints: BTreeSet<Colour>",
        ty: "&BTreeSet<Colour>",
        values: ("&subsets(&[Colour::Red, Colour::Green, Colour::Blue])", 8),
        read: "&found.tints",
        leaves: &[(Int, "tints.len() ~ (tints.len() as i64)"), (Bool, "tints.contains(&Colour::Blue)")],
    },
    Variable {
        name: "tank",
        declaration: "tank: Tank(limit)",
        ty: "Tank",
        values: ("tanks(limit)", 9),
        read: "found.tank",
        leaves: &[(Int, "tank.cost"), (Maybe, "tank.level")],
    },
    Variable {
        name: "twins",
        declaration: "twins: [Tank(0); 2]",
        ty: "[Tank; 2]",
        values: ("tanks(0).flat_map(|first| tanks(0).map(move |second| [first, second]))", 9),
        read: "[found.twins[0], found.twins[1]]",
        leaves: &[
            (Int, "twins[x].cost ~ twins[x as usize].cost"),
            (Bool, "twins[0].sealed"),
            (Maybe, "twins[1].level"),
        ],
    },
];
