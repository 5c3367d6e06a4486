//! Writes each expression twice: in the language, and in plain Rust.
//!
//! A template is `MODEL ~ RUST`, or one text for both. Its holes are numbered in the order that they
//! first appear, and Rust's side may use one again. The letter after `$` is the hole's sort:
//! upper-case for a term, and lower-case for either a term or plain data.

use std::collections::HashMap;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Int,
    Bool,
    Colour,
    Pair,
    Bits,
    SignedBits,
    Real,
    Text,
    Maybe,
    Shape,
    Set,
}

const LETTERS: [(char, Sort); 11] = [
    ('i', Sort::Int),
    ('b', Sort::Bool),
    ('c', Sort::Colour),
    ('p', Sort::Pair),
    ('u', Sort::Bits),
    ('s', Sort::SignedBits),
    ('r', Sort::Real),
    ('t', Sort::Text),
    ('o', Sort::Maybe),
    ('e', Sort::Shape),
    ('k', Sort::Set),
];

const INT: &[&str] = &[
    "($I1 + $i2)",
    "($i1 + $I2)",
    "($i1 - $I2)",
    "($i1 * $I2)",
    "($I1 / $i2)",
    "($i1 / $I2)",
    "($I1 % $i2)",
    "(-$I1)",
    "($I1 & 6)",
    "($I1 ^ 3)",
    "($I1 << 2)",
    "($I1 >> 1)",
    "$I1.abs()",
    "$I1.pow(2)",
    "$I1.min($i2)",
    "$I1.max($i2)",
    "$I1.div_euclid($i2)",
    "$I1.rem_euclid($i2)",
    "($B1 as i64)",
    "($C1 as i64)",
    "(if $B1 { $i2 } else { $i3 })",
    "(if $b1 { $I2 } else { $i3 })",
    "(match $I1 { 0 => $i2, -2..=-1 | 3 => $i3, other => other + 1 })",
    "(match $C1 { Colour::Red => $i2, Colour::Green | Colour::Blue => $i3 })",
    "(match ($B1, $I2) { (true, 1..) => $i3, (false, n) if n < 0 => -n, _ => 2 })",
    "({ let (first, second) = ($I1, $i2); first * 2 - second })",
    "TABLE[$I1] ~ TABLE[$I1 as usize]",
    "GRID[$I1][$I2] ~ GRID[$I1 as usize][$I2 as usize]",
    "GRID[$I1][2] ~ GRID[$I1 as usize][2]",
    "[$I1, $i2, $i3][$I4] ~ [$I1, $i2, $i3][$I4 as usize]",
    "$P1[$I2] ~ $P1[$I2 as usize]",
    "sum($I1, $i2, $i3) ~ ($I1 + $i2 + $i3)",
    "product($I1, $i2) ~ ($I1 * $i2)",
    "min($i1, $I2, $i3) ~ $i1.min($I2).min($i3)",
    "max($P1) ~ $P1[0].max($P1[1])",
    "count($B1, $b2) ~ ($B1 as i64 + $b2 as i64)",
    "sum(w * $I1 for w in TABLE if w != 4) ~ TABLE.iter().filter(|&&w| w != 4).map(|w| w * $I1).sum::<i64>()",
    "max($I1 - w for row in GRID for w in row) ~ GRID.concat().iter().map(|w| $I1 - w).max().unwrap()",
    "count($I1 > w for w in 0..3) ~ ((0..3).filter(|&w| $I1 > w).count() as i64)",
    "$U1.to_int() ~ i64::from($U1)",
    "$S1.to_int() ~ i64::from($S1)",
    "$U1.count_ones() ~ i64::from($U1.count_ones())",
    "$R1.floor() ~ ($R1.floor() as i64)",
    "$T1.len() ~ ($T1.len() as i64)",
    "$O1.unwrap()",
    "$O1.unwrap_or($i2)",
    "$O1.map_or($i2, |v| v * $i3)",
    "(match $O1 { None => $i2, Some(0 | 1) => $i3, Some(v) if v > $i4 => v, Some(v) => -v })",
    "(if let Some(v) = $O1 && v != 2 { v + $i2 } else { $i3 })",
    "(match ($O1, $O2) { (Some(v), Some(w)) => v - w, (Some(v), None) | (None, Some(v)) => v, _ => $i3 })",
    "(match $E1 { Shape::Dot => $i2, Shape::Line(n, true) => n, Shape::Line(n, _) | Shape::Frame { depth: Some(n), .. } => n * $i3, Shape::Frame { colour, .. } => colour as i64 })",
    "(match $E1 { Shape::Line(.., wide) if wide || $b2 => $i3, Shape::Frame { depth, .. } => depth.unwrap(), _ => 1 })",
    "$K1.len() ~ ($K1.len() as i64)",
    "ITEMS[$I1].price ~ ITEMS[$I1 as usize].price",
    "ITEMS[$I1].sizes[$I2] ~ ITEMS[$I1 as usize].sizes[$I2 as usize]",
    "RATES[$I1]",
    "TINTS[$C1]",
];

const BOOL: &[&str] = &[
    "($I1 <= $i2)",
    "($i1 < $I2)",
    "($I1 >= $i2)",
    "($I1 != $i2)",
    "($I1 == $i2)",
    "(!$B1)",
    "($b1 && $B2)",
    "($B1 || $b2)",
    "($b1 || $B2)",
    "($B1 | $b2)",
    "($B1 ^ $b2)",
    "($B1 == $b2)",
    "(if $B1 { $b2 } else { $b3 })",
    "(($I1, $i2) < ($i3, $i4))",
    "(-1..3).contains(&$I1)",
    "implies($b1, $B2) ~ (!$b1 || $B2)",
    "all($B1, $b2) ~ ($B1 && $b2)",
    "any($I1 == w for w in TABLE) ~ TABLE.iter().any(|&w| $I1 == w)",
    "all(item <= $i1 for item in $P2) ~ $P2.iter().all(|&item| item <= $i1)",
    "distinct($I1, $i2, $i3) ~ distinct(&[$I1, $i2, $i3])",
    "allowed([$I1, $I2], [[0, 1], [1, 1], [2, 0]]) ~ [[0, 1], [1, 1], [2, 0]].contains(&[$I1, $I2])",
    "exists(|q: bool| q == $B1 && q) ~ (attempt(|| $B1) == Some(true))",
    "($C1 != $c2)",
    "($C1 <= $c2)",
    "($P1 != [0, 1])",
    "($U1 < $u2)",
    "($S1 >= $s2)",
    "($R1 <= $r2)",
    "($R1 > $i2) ~ ($R1 > $i2 as f64)",
    "($T1 < $t2)",
    "$T1.contains($t2) ~ $T1.contains(&$t2)",
    "$T1.starts_with($t2) ~ $T1.starts_with(&$t2)",
    "$O1.is_some()",
    "$O1.is_some_and(|v| v >= $i2)",
    "$O1.is_none_or(|v| v != $i2)",
    "($O1 == $o2)",
    "($o1 < $O2)",
    "matches!($O1, Some(-1..=1))",
    "($E1 != $e2)",
    "($E1 <= $e2)",
    "matches!($E1, Shape::Dot | Shape::Frame { colour: Colour::Red | Colour::Blue, .. })",
    "matches!($E1, Shape::Line(n, _) if n < $i2)",
    "$K1.contains(&$i2)",
    "$k1.contains(&$I2)",
    "$k1.is_subset(&$K2)",
    "$K1.is_superset(&$k2)",
    "$K1.is_disjoint(&$k2)",
    "$K1.is_empty()",
    "($K1 == $k2)",
    "TABLE.contains(&$I1)",
    "[$I1, $i2].contains(&$i3)",
    "ITEMS[$I1].sizes.contains(&$i2) ~ ITEMS[$I1 as usize].sizes.contains(&$i2)",
    "no_overlap([$O1, $O2], [2, 1]) ~ (match ($O1, $O2) { (Some(v), Some(w)) => v + 2 <= w || w < v, _ => true })",
];

const BITS: &[&str] = &[
    "($U1 + $u2) ~ $U1.wrapping_add($u2)",
    "($u1 - $U2) ~ $u1.wrapping_sub($U2)",
    "($U1 * $u2) ~ $U1.wrapping_mul($u2)",
    "($u1 / $U2)",
    "($U1 % $u2)",
    "($U1 & $u2)",
    "($U1 >> 2)",
    "(!$U1)",
    "$U1.rotate_left(3)",
    "(if $B1 { $U2 } else { $u3 })",
];

const SIGNED_BITS: &[&str] = &[
    "($S1 + $s2) ~ $S1.wrapping_add($s2)",
    "($S1 / $s2) ~ $S1.wrapping_div($s2)",
    "($S1 % $s2) ~ $S1.wrapping_rem($s2)",
    "(-$S1) ~ $S1.wrapping_neg()",
    "($S1 >> 1)",
    "$S1.max($s2)",
];

const REAL: &[&str] = &[
    "($R1 + $r2)",
    "($r1 * $R2)",
    "($R1 / 4) ~ ($R1 / 4.0)",
    "($R1 - $I2) ~ ($R1 - $I2 as f64)",
    "(0.5 * $I1) ~ (0.5 * $I1 as f64)",
    "$R1.abs()",
    "(if $B1 { $r2 } else { $r3 })",
];

const TEXT: &[&str] = &[
    "($T1 + $t2) ~ ($T1 + &$t2)",
    r#"$T1.replace_first("b", "aa") ~ $T1.replacen("b", "aa", 1)"#,
    "(if $B1 { $T2 } else { $t3 })",
];

const MAYBE: &[&str] = &[
    "$B1.then_some($i2)",
    "$B1.then(|| $I2)",
    "$O1.map(|v| v + $i2)",
    "$O1.or($O2)",
    "$O1.max($O2)",
    "(if $B1 { $O2 } else { $o3 })",
    "(if $B1 { None } else { Some($i2) })",
    "ITEMS[$I1].spare ~ ITEMS[$I1 as usize].spare",
];

const SHAPE: &[&str] = &[
    "(if $B1 { $e2 } else { $e3 })",
    "$E1.min($e2) ~ Ord::min($E1, $e2)",
    "SHAPES[$I1] ~ SHAPES[$I1 as usize]",
    "ITEMS[$I1].shape ~ ITEMS[$I1 as usize].shape",
];

const SET: &[&str] = &[
    "($K1 & $k2) ~ (&$K1 & &$k2)",
    "($k1 | $K2) ~ (&$k1 | &$K2)",
    "($K1 - $k2) ~ (&$K1 - &$k2)",
    "($k1 ^ $K2) ~ (&$k1 ^ &$K2)",
    "(if $B1 { $K2 } else { $k3 })",
];

#[derive(Clone, Default)]
pub struct Code {
    pub model: String,
    pub rust: String,
}

pub struct Writer {
    pub rng: Rng,
    /// The terms that are in scope.
    pub leaves: Vec<(Sort, &'static str)>,
    /// The plain integers that are in scope.
    pub data: Vec<&'static str>,
}

/// The letter of each hole in `text`, and its number.
fn holes(text: &str) -> impl Iterator<Item = &str> {
    text.split('$').skip(1).map(|rest| &rest[..2])
}

fn sort_of(hole: &str) -> Sort {
    LETTERS.iter().find(|(letter, _)| hole.to_lowercase().starts_with(*letter)).unwrap().1
}

impl Writer {
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// The template with each hole filled by an expression of at most this depth.
    pub fn fill(&mut self, template: &str, depth: u32) -> Code {
        let (model, rust) = template.split_once(" ~ ").unwrap_or((template, template));
        let mut parts = HashMap::new();
        for hole in holes(model) {
            let is_plain = hole.starts_with(char::is_lowercase) && self.rng.u8(..5) < 2;
            let part = if is_plain { self.plain(sort_of(hole)) } else { self.term(sort_of(hole), depth) };
            parts.insert(hole, part);
        }
        let put = |text: &str, side: fn(&Code) -> &str| {
            holes(text)
                .fold(text.to_owned(), |text, hole| text.replace(&format!("${hole}"), side(&parts[hole])))
        };
        Code { model: put(model, |code| &code.model), rust: put(rust, |code| &code.rust) }
    }

    pub fn has(&self, sort: Sort) -> bool {
        matches!(sort, Sort::Bool | Sort::Real | Sort::Maybe) || self.leaves.iter().any(|leaf| leaf.0 == sort)
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Code {
        let leaves: Vec<&str> = self.leaves.iter().filter(|leaf| leaf.0 == sort).map(|leaf| leaf.1).collect();
        let forms: &[&str] = match sort {
            Sort::Int => INT,
            Sort::Bool => BOOL,
            Sort::Bits => BITS,
            Sort::SignedBits => SIGNED_BITS,
            Sort::Real => REAL,
            Sort::Text => TEXT,
            Sort::Maybe => MAYBE,
            Sort::Shape => SHAPE,
            Sort::Set => SET,
            Sort::Colour => &["(if $B1 { $c2 } else { $c3 })"],
            Sort::Pair => &[],
        };
        let forms: Vec<&str> =
            forms.iter().copied().filter(|form| holes(form).all(|hole| self.has(sort_of(hole)))).collect();
        let template = match sort {
            _ if depth > 0 && !forms.is_empty() && self.rng.u8(..5) > 0 => self.pick(&forms),
            Sort::Bool if leaves.is_empty() || self.rng.bool() => self.pick(&BOOL[..4]),
            Sort::Real if leaves.is_empty() => "(0.5 * $I1) ~ (0.5 * $I1 as f64)",
            Sort::Maybe if leaves.is_empty() => MAYBE[0],
            _ => self.pick(&leaves),
        };
        self.fill(template, depth.saturating_sub(1))
    }

    /// An expression with no term in it, which cannot panic.
    fn plain(&mut self, sort: Sort) -> Code {
        let literal = |text: String, suffix: &str| match text.starts_with('-') {
            true => format!("({text}) ~ ({text}{suffix})"),
            false => format!("{text} ~ {text}{suffix}"),
        };
        let template = match sort {
            Sort::Int if self.rng.u8(..3) == 0 => self.pick(&self.data.clone()).to_owned(),
            Sort::Int => literal(self.rng.i64(-2..=4).to_string(), "_i64"),
            Sort::Bool => self.pick(&["true", "(limit > 2)", "(limit % 2 == 0)"]).to_owned(),
            Sort::Colour => self.pick(&["Colour::Red", "Colour::Green", "Colour::Blue"]).to_owned(),
            Sort::Bits => literal(self.pick(&[1, 3, 15, 128, 200]).to_string(), "_u8"),
            Sort::SignedBits => literal(self.pick(&[-100, -1, 2, 5]).to_string(), "_i8"),
            Sort::Real => literal(self.pick(&["-0.5", "0.75", "2.0"]).to_owned(), "_f64"),
            Sort::Text => format!("{0:?} ~ {0:?}.to_owned()", self.pick(&["a", "ab", "b"])),
            Sort::Maybe => {
                self.pick(&["None ~ None::<i64>", "Some(2) ~ Some(2_i64)", "Some(limit)"]).to_owned()
            }
            Sort::Shape => format!("SHAPES[{}]", self.rng.usize(..6)),
            Sort::Set => self.pick(&["BTreeSet::from([0_i64, 2])", "BTreeSet::from([limit])"]).to_owned(),
            Sort::Pair => unreachable!("no template has a plain pair"),
        };
        self.fill(&template, 0)
    }
}
