//! MPS, fixed and free. Where HiGHS and SCIP agree on a meaning, this follows them.

use std::ops::Range as Span;

use rustc_hash::FxHashMap;

use super::{Extended, Program, Range, Row, Sense, SpecialOrderedSet, refuse_quadratic};
use crate::formats::draft::Draft;
use crate::formats::source::{self, Parsed, end_of, expected, fail, legible, lines};
use crate::value::Real;

/// The columns of the fixed format's six fields. The numbers may run on to the next name.
const FIELDS: [Span<usize>; 6] = [1..3, 4..14, 14..24, 24..39, 39..49, 49..72];

/// Nothing marks a file as fixed. Names that hold spaces make no sense as free MPS, so that is tried first.
pub(in crate::formats) fn read(text: &str) -> Parsed<Draft> {
    let program = Reader::default().read(text).or_else(|as_free| {
        let as_fixed = Reader { is_fixed: true, ..Reader::default() }.read(text);
        let line =
            |address: usize| text.as_bytes()[..address - text.as_ptr().addr()].iter().rposition(is_line_end);
        as_fixed.map_err(
            |as_fixed| if line(as_fixed.address) > line(as_free.address) { as_fixed } else { as_free },
        )
    });
    Ok(program?.into_draft())
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Section {
    #[default]
    Name,
    ObjectiveSense,
    ObjectiveName,
    Rows,
    /// Rows that follow from the others, and are left out.
    UserCuts,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    End,
}

#[derive(Clone, Copy)]
enum RowKind {
    Objective,
    Free,
    /// By its place in the program.
    Constraint(usize),
}

/// What becomes a row's range, once all its parts are known.
struct Side {
    sense: Sense,
    limit: Option<Extended>,
    range: Option<Extended>,
}

#[derive(Default)]
struct Reader<'a> {
    is_fixed: bool,
    program: Program<'a>,
    rows: FxHashMap<&'a str, RowKind>,
    sides: Vec<Side>,
    has_objective: bool,
    has_offset: bool,
    is_within_markers: bool,
    /// The columns that markers made integer.
    marked: Vec<usize>,
    /// A file may hold several named vectors of right sides, ranges or bounds, and the first of each counts.
    vectors: FxHashMap<Section, Vec<&'a str>>,
}

impl<'a> Reader<'a> {
    fn read(mut self, text: &'a str) -> Parsed<Program<'a>> {
        let (mut section, mut fields) = (Section::Name, Vec::new());
        for line in lines(text).filter(|line| !line.starts_with('*')) {
            fields.clear();
            fields.extend(line.split_whitespace());
            if let Some(next) = header(line, &fields)? {
                section = next;
                fields.remove(0);
                match section {
                    Section::End => return self.finish(),
                    Section::ObjectiveSense | Section::ObjectiveName if !fields.is_empty() => {}
                    _ => continue,
                }
            } else if self.is_fixed && section != Section::ObjectiveSense {
                fields = fixed_fields(line)?;
            }
            self.entry(section, &fields, line)?;
        }
        fail(end_of(text.trim_end()), "the file ends before `ENDATA`")
    }

    fn entry(&mut self, section: Section, fields: &[&'a str], line: &'a str) -> Parsed<()> {
        // A `$` after a whole entry begins a comment.
        let begins_comment = |field: &&str| {
            field.starts_with('$')
                && !self.rows.contains_key(field)
                && !self.program.places.contains_key(field)
        };
        let length = fields.iter().skip(2).position(begins_comment).map_or(fields.len(), |place| place + 2);
        match (section, &fields[..length]) {
            (Section::ObjectiveSense, [word]) => {
                self.program.maximizes = match word.to_ascii_uppercase().as_str() {
                    "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
                    "MIN" | "MINIMIZE" | "MINIMISE" => false,
                    _ => return expected("`MAX` or `MIN`", word),
                };
            }
            (Section::ObjectiveName, [name]) if self.rows.is_empty() => {
                self.program.objective_name = Some(name)
            }
            (Section::ObjectiveName, _) => {
                return fail(line, "`OBJNAME` takes one name, and comes before `ROWS`");
            }
            (Section::Rows | Section::UserCuts, [kind, name]) => self.row(kind, name, section)?,
            (Section::Columns, [_, "'MARKER'", marker]) => {
                self.is_within_markers = match *marker {
                    "'INTORG'" => true,
                    "'INTEND'" => false,
                    other => return expected("`'INTORG'` or `'INTEND'`", other),
                };
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.column(name, pairs)?
            }
            (Section::RightSides | Section::Ranges, fields) if (2..=5).contains(&fields.len()) => {
                let (vector, pairs) = fields.split_at(fields.len() % 2);
                if self.counts(section, vector.first().copied()) {
                    pairs.chunks(2).try_for_each(|pair| self.side(section, pair[0], pair[1]))?;
                }
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(kind, rest)?
            }
            (Section::Sets, fields) => self.set_entry(fields, line)?,
            (Section::Indicators, [word, row, column, value]) if word.eq_ignore_ascii_case("IF") => {
                let (RowKind::Constraint(row), "0" | "1") = (self.row_kind(row)?, *value) else {
                    return fail(line, "an indicator needs a row that is not free, and the value 0 or 1");
                };
                self.program.rows[row].indicator = Some((self.known_column(column)?, *value == "1"));
            }
            _ => return expected(section.entry(), line.trim()),
        }
        Ok(())
    }

    fn row(&mut self, kind: &str, name: &'a str, section: Section) -> Parsed<()> {
        let sense = match kind {
            "N" | "n" => None,
            "L" | "l" => Some(Sense::AtMost),
            "G" | "g" => Some(Sense::AtLeast),
            "E" | "e" => Some(Sense::Equal),
            _ => return expected("a kind of row: `N`, `L`, `G` or `E`", kind),
        };
        let kind = match sense {
            None if *self.program.objective_name.get_or_insert(name) == name => {
                self.has_objective = true;
                RowKind::Objective
            }
            Some(sense) if section == Section::Rows => {
                self.program.rows.push(Row { name: name.to_owned(), ..Row::default() });
                self.sides.push(Side { sense, limit: None, range: None });
                RowKind::Constraint(self.sides.len() - 1)
            }
            _ => RowKind::Free,
        };
        match self.rows.insert(legible(name)?, kind) {
            Some(_) => fail(name, format!("the row `{name}` is declared twice")),
            None => Ok(()),
        }
    }

    fn row_kind(&self, name: &str) -> Parsed<RowKind> {
        self.rows
            .get(name)
            .map_or_else(|| fail(name, format!("the row `{name}` is not in `ROWS`")), |kind| Ok(*kind))
    }

    fn known_column(&self, name: &str) -> Parsed<usize> {
        let place = self.program.places.get(name).copied();
        place.map_or_else(|| fail(name, format!("the column `{name}` is not in `COLUMNS`")), Ok)
    }

    fn column(&mut self, name: &'a str, pairs: &[&str]) -> Parsed<()> {
        let column = self.program.column(name)?;
        if self.is_within_markers && !std::mem::replace(&mut self.program.columns[column].is_integer, true) {
            self.marked.push(column);
        }
        for pair in pairs.chunks(2) {
            let (kind, coefficient) = (self.row_kind(pair[0])?, number(pair[1])?);
            let terms = match kind {
                RowKind::Objective => &mut self.program.objective,
                RowKind::Free => continue,
                RowKind::Constraint(row) => &mut self.program.rows[row].terms,
            };
            // Some solvers add the two, and others drop the second.
            let Err(place) = terms.binary_search_by_key(&column, |term| term.0) else {
                return fail(
                    pair[0],
                    format!("the column `{name}` has two entries in the row `{}`", pair[0]),
                );
            };
            terms.insert(place, (column, coefficient));
        }
        Ok(())
    }

    /// Whether an entry of this vector counts.
    fn counts(&mut self, section: Section, vector: Option<&'a str>) -> bool {
        let Some(vector) = vector else { return true };
        let seen = self.vectors.entry(section).or_default();
        match seen[..] {
            [] => seen.push(vector),
            [first] if first != vector => {
                seen.push(vector);
                self.program.notes.push(format!(
                    "a section has several vectors; `{first}` counts, and `{vector}` and any others are left out"
                ));
            }
            _ => {}
        }
        seen[0] == vector
    }

    fn side(&mut self, section: Section, name: &str, value: &str) -> Parsed<()> {
        let is_repeated = match (self.row_kind(name)?, section) {
            (RowKind::Objective, Section::RightSides) => {
                self.program.offset = -number(value)?;
                std::mem::replace(&mut self.has_offset, true)
            }
            (RowKind::Constraint(row), _) => {
                let Side { limit, range, .. } = &mut self.sides[row];
                (if section == Section::Ranges { range } else { limit }).replace(extended(value)?).is_some()
            }
            _ => extended(value).map(|_| false)?,
        };
        if is_repeated {
            fail(name, format!("the row `{name}` has two entries in this section"))
        } else {
            Ok(())
        }
    }

    fn bound(&mut self, kind: &str, rest: &[&'a str]) -> Parsed<()> {
        let code = kind.to_ascii_uppercase();
        let needs_value = !matches!(code.as_str(), "FR" | "MI" | "PL" | "BV" | "SC");
        let is_column = |name: &str| self.program.places.contains_key(name);
        // The vector's name may be missing.
        let (vector, name, value) = match *rest {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [name, value] if needs_value && (is_column(name) || !is_column(value)) => {
                (None, name, Some(value))
            }
            [name, value] if !is_column(value) && is_column(name) => (None, name, Some(value)),
            [vector, name] => (Some(vector), name, None),
            _ => (None, rest[0], None),
        };
        let is_known = is_column(name);
        if !self.counts(Section::Bounds, vector) {
            return Ok(());
        }
        let limit = || extended(value.unwrap_or(end_of(name)));
        let (lower, upper) = match code.as_str() {
            "LO" | "LI" => (Some(limit()?), None),
            "SC" if value.is_none() => (None, Some(Extended::Infinity)),
            "UP" | "UI" | "SC" | "SI" => (None, Some(limit()?)),
            "FX" => (Some(limit()?), Some(limit()?)),
            "FR" => (Some(Extended::NegativeInfinity), Some(Extended::Infinity)),
            "MI" => (Some(Extended::NegativeInfinity), None),
            "PL" => (None, Some(Extended::Infinity)),
            "BV" => (Some(Extended::Finite(Real::ZERO)), Some(Extended::Finite(Real::ONE))),
            _ => return expected("a kind of bound: LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI", kind),
        };
        if !is_known {
            self.program.notes.push(format!("the column `{name}` has a bound, and is not in `COLUMNS`"));
        }
        let place = self.program.column(name)?;
        let column = &mut self.program.columns[place];
        column.bounds = Range {
            lower: lower.or(column.bounds.lower.take()),
            upper: upper.or(column.bounds.upper.take()),
        };
        column.is_integer |= matches!(code.as_str(), "LI" | "UI" | "BV" | "SI");
        column.is_semi |= matches!(code.as_str(), "SC" | "SI");
        Ok(())
    }

    /// `S2 SOS name priority` opens a set. A member is `column weight` or `column:weight`, perhaps after the set's name.
    fn set_entry(&mut self, fields: &[&'a str], line: &str) -> Parsed<()> {
        let is_member = |name: &str, rest: &[&str]| {
            let is_open = self.program.sets.last().is_some_and(|set| set.name == name) && rest.len() == 2;
            (is_open || self.program.places.contains_key(name))
                && rest.last().is_some_and(|last| number(last).is_ok())
                && rest[0] != "SOS"
        };
        let (name, weight) = match *fields {
            [kind @ ("S1" | "S2"), ref rest @ ..] if !is_member(kind, rest) => {
                let name = rest.iter().find(|word| **word != "SOS");
                let name = name
                    .map_or_else(|| format!("SOS {}", self.program.sets.len() + 1), |name| name.to_string());
                let order = if kind == "S1" { 1 } else { 2 };
                self.program.sets.push(SpecialOrderedSet { name, order, members: Vec::new() });
                return Ok(());
            }
            [member] | [_, member] if member.contains(':') => {
                member.rsplit_once(':').unwrap_or((member, member))
            }
            [name, weight] | [_, name, weight] => (name, weight),
            _ => return expected(Section::Sets.entry(), line.trim()),
        };
        let member = (self.known_column(name)?, number(weight)?);
        let Some(set) = self.program.sets.last_mut() else { return expected("`S1` or `S2`", line.trim()) };
        set.members.push(member);
        Ok(())
    }

    fn finish(mut self) -> Parsed<Program<'a>> {
        if let Some(name) = self.program.objective_name.filter(|_| !self.has_objective) {
            return fail(name, format!("the objective `{name}` is not an `N` row"));
        }
        for column in self.marked {
            // A marked column with no bound at all is binary.
            if let bounds @ Range { lower: None, upper: None } = &mut self.program.columns[column].bounds {
                bounds.upper = Some(Extended::Finite(Real::ONE));
            }
        }
        for (row, side) in self.program.rows.iter_mut().zip(self.sides) {
            row.range = side.into_range();
        }
        Ok(self.program)
    }
}

impl Side {
    fn into_range(self) -> Range {
        let limit = self.limit.unwrap_or(Extended::Finite(Real::ZERO));
        let mut range = Range::default();
        range.limit(self.sense, limit.clone());
        let (width, is_negative) = match self.range {
            None => return range,
            Some(Extended::Finite(width)) => (Some(width.abs()), width.is_negative()),
            Some(infinite) => (None, matches!(infinite, Extended::NegativeInfinity)),
        };
        if self.sense == Sense::AtMost || self.sense == Sense::Equal && is_negative {
            range.lower = width.map(|width| limit.plus(&-width));
        } else {
            range.upper = width.map(|width| limit.plus(&width));
        }
        range
    }
}

impl Section {
    /// What a line of it holds.
    fn entry(self) -> &'static str {
        match self {
            Self::Name | Self::End => "a section of MPS, such as `ROWS`",
            Self::ObjectiveSense => "`MAX` or `MIN`",
            Self::ObjectiveName => "a row's name",
            Self::Rows | Self::UserCuts => "a kind of row and its name",
            Self::Columns => "a column, and one or two rows with their values",
            Self::RightSides | Self::Ranges => "a vector, and one or two rows with their values",
            Self::Bounds => "a kind of bound, a vector, a column and a value",
            Self::Sets => "`S1`, `S2`, or a column and its weight",
            Self::Indicators => "`IF`, a row, a column, and 0 or 1",
        }
    }
}

/// The section that this line opens. In free MPS an entry may begin at the margin too, but is never one word.
fn header(line: &str, words: &[&str]) -> Parsed<Option<Section>> {
    let is_at_margin = !line.starts_with(char::is_whitespace);
    let word = match *words {
        [word] => word,
        [word, _] if is_at_margin => word,
        [word, ..] if is_at_margin && matches!(word, "NAME" | "CSECTION") => word,
        _ => return Ok(None),
    };
    let is_alone = words.len() == 1;
    Ok(Some(match word.to_ascii_uppercase().as_str() {
        "NAME" => Section::Name,
        "OBJSENSE" | "OBJSENS" => Section::ObjectiveSense,
        "OBJNAME" => Section::ObjectiveName,
        "QSECTION" | "QMATRIX" | "QUADOBJ" | "QCMATRIX" | "CSECTION" => {
            return refuse_quadratic(word, &format!("the quadratic section `{word}`"));
        }
        _ if !is_alone => return Ok(None),
        "ROWS" | "LAZYCONS" => Section::Rows,
        "USERCUTS" => Section::UserCuts,
        "COLUMNS" => Section::Columns,
        "RHS" => Section::RightSides,
        "RANGES" => Section::Ranges,
        "BOUNDS" => Section::Bounds,
        "SOS" => Section::Sets,
        "INDICATORS" => Section::Indicators,
        "ENDATA" => Section::End,
        "GENCONS" | "PWLOBJ" | "PWLCON" => return fail(word, format!("the section `{word}` is not read")),
        _ => return Ok(None),
    }))
}

/// The fields that are not blank.
fn fixed_fields(line: &str) -> Parsed<Vec<&str>> {
    let offset = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(offset, _)| offset);
    let is_gap = |column: usize| line[offset(column)..].chars().next().is_none_or(|letter| letter == ' ');
    if !FIELDS.iter().all(|field| is_gap(field.start - 1)) {
        return fail(line, "this line is neither free MPS nor in the columns of fixed MPS");
    }
    let fields = FIELDS.iter().map(|field| line[offset(field.start)..offset(field.end)].trim());
    Ok(fields.filter(|field| !field.is_empty()).collect())
}

/// Fortran writes `1D+3`.
fn number(word: &str) -> Parsed<Real> {
    source::number(word).or_else(|mistake| Real::from_decimal(&word.replace(['D', 'd'], "e")).ok_or(mistake))
}

fn extended(word: &str) -> Parsed<Extended> {
    match word.strip_prefix('-') {
        Some(rest) if Extended::is_infinity(rest) => Ok(Extended::NegativeInfinity),
        _ if Extended::is_infinity(word.trim_start_matches('+')) => Ok(Extended::Infinity),
        _ => number(word).map(Extended::new),
    }
}
