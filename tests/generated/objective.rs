//! Writes an objective, and in plain Rust the score of an assignment and the order on scores.

use crate::expression::{Sort, Writer};

/// One objective, or one member of a `boxed`.
#[derive(Default)]
pub struct Goal {
    pub lines: Vec<String>,
    /// The value of each simple member, in Rust.
    pub score: Vec<String>,
    /// Its `where` constraints, in Rust.
    pub conditions: Vec<String>,
    /// That the score `a` is better than `b`, in Rust.
    pub better: String,
    /// The places in the score that can be read back as `value_PLACE`.
    pub named: Vec<usize>,
    /// That `score[0]` is close enough to `least`, its least value, if the first member has a `within`.
    pub tolerated: Option<&'static str>,
}

const ORDERS: [&str; 3] = ["#a.abs() < #b.abs()", "#a % 2 == #b % 2 && #a > #b", "#a + 1 < #b"];

pub fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("    {line}"))
}

impl Goal {
    pub fn new(writer: &mut Writer, depth: u32, may_name: bool) -> Self {
        let mut goal = Self::default();
        (goal.lines, goal.better) = goal.member(writer, depth, may_name);
        goal
    }

    /// A `lex` whose first member has a tolerance. What the second leaves tied goes back to the first.
    pub fn tolerant(writer: &mut Writer) -> Self {
        let (tolerance, tolerated) = writer
            .pick(&[("2", "score[0] <= least + 2"), ("50 percent", "2 * (score[0] - least) <= least.abs()")]);
        let first = writer.fill("$I1", 2);
        let mut goal = Self { score: vec![first.rust], tolerated: Some(tolerated), ..Self::default() };
        let (second, order) = goal.simple(writer, true);
        let members = [vec![format!("minimize {} within {tolerance};", first.model)], second].concat();
        goal.lines =
            ["lex {".to_owned()].into_iter().chain(indented(members)).chain(["}".to_owned()]).collect();
        goal.better = format!("({order}) || a[1] == b[1] && a[0] < b[0]");
        goal
    }

    /// The lines of an objective, and its order.
    fn member(&mut self, writer: &mut Writer, depth: u32, may_name: bool) -> (Vec<String>, String) {
        if depth == 0 || writer.rng.bool() {
            return self.simple(writer, may_name);
        }
        let (mut body, mut better, mut same) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..2 {
            let first = self.score.len();
            let (lines, order) = self.member(writer, depth - 1, may_name);
            body.extend(indented(lines));
            better.push(format!("({order})"));
            same.push(format!("a[{first}..{end}] == b[{first}..{end}]", end = self.score.len()));
        }
        let (keyword, order) = match writer.rng.bool() {
            true => ("lex", format!("{} || {} && {}", better[0], same[0], better[1])),
            false => (
                "pareto",
                format!("{0} && ({1} || {3}) || {2} && {1}", better[0], better[1], same[0], same[1]),
            ),
        };
        ([vec![format!("{keyword} {{")], body, vec!["}".to_owned()]].concat(), order)
    }

    fn simple(&mut self, writer: &mut Writer, may_name: bool) -> (Vec<String>, String) {
        let place = self.score.len();
        let is_named = may_name && writer.rng.bool();
        self.named.extend(is_named.then_some(place));
        let name = if is_named { format!("value_{place}: i64 ") } else { String::new() };
        let head = if is_named { format!("{name}= ") } else { String::new() };
        let (lower, higher) = ("#a < #b", "#a > #b");
        let (template, order) = match writer.rng.u8(..11) {
            0 | 1 => (format!("minimize {head}$I1 + $I2 ~ $I1 + $I2"), lower),
            2 | 3 => (format!("maximize {head}$I1 ~ $I1"), higher),
            4 => (format!("minmax {head}$I1, $i2 ~ $I1.max($i2)"), lower),
            5 => (format!("maxmin {head}$I1 * w for w in [-1, 2] ~ (-$I1).min($I1 * 2)"), higher),
            6 => {
                let order = writer.pick(&ORDERS);
                (format!("optimize {head}$I1 by |a, b| {} ~ $I1", order.replace('#', "")), order)
            }
            7 if !is_named => ("maximize $O1 ~ $O1.unwrap_or(i64::MIN)".to_owned(), higher),
            8 if !is_named && writer.has(Sort::Shape) => {
                ("minimize $E1 ~ (SHAPES.binary_search(&$E1).unwrap() as i64)".to_owned(), lower)
            }
            _ => return (self.soft(writer, &name), format!("a[{place}] < b[{place}]")),
        };
        let code = writer.fill(&template, 2);
        self.score.push(code.rust);
        let mut line = code.model;
        if writer.rng.u8(..5) == 0 {
            let condition = writer.fill("$B1", 1);
            line += &format!(" where {}", condition.model);
            self.conditions.push(condition.rust);
        }
        (vec![line + ";"], order.replace("#a", &format!("a[{place}]")).replace("#b", &format!("b[{place}]")))
    }

    fn soft(&mut self, writer: &mut Writer, name: &str) -> Vec<String> {
        let (mut lines, mut costs) = (vec![format!("soft {name}{{")], Vec::new());
        for _ in 0..writer.rng.u8(2..=3) {
            let condition = writer.fill("$B1", 2);
            let weight =
                writer.pick(&[" ~ 1", " weight 3 ~ 3", " weight limit ~ limit", " weight x + 1 ~ x + 1"]);
            let weight = writer.fill(weight, 0);
            lines.push(format!("    prefer {}{};", condition.model, weight.model));
            costs.push(format!(
                "(if attempt(|| {}) == Some(true) {{ 0 }} else {{ {} }})",
                condition.rust, weight.rust
            ));
        }
        self.score.push(costs.join(" + "));
        lines.push("}".to_owned());
        lines
    }
}
