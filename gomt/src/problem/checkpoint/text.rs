//! The checkpoint's file.
//!
//! ```text
//! gomt checkpoint 1
//! problem FINGERPRINT
//! best VALUE…        these two for each part; a bare `best` if there is no solution yet
//! bounds VALUE…
//! point VALUE…       for each point of a front
//! proof KEY BYTES    if there is one, in hexadecimal
//! end CHECKSUM       of all the lines above
//! ```
//!
//! A value is `_` if there is none. Each line of a model ends in `;`, so that one with no variables is not bare.

use std::sync::Arc;

use twox_hash::XxHash64;

use super::{Saved, SavedPart};
use crate::term::{Expr, Model, Ty};
use crate::value::{Bits, Fp, Real, Val};

const TITLE: &str = "gomt checkpoint ";
const VERSION: &str = "1";
const NO_VALUE: &str = "_";

/// What the values in one problem's file stand for.
pub(super) struct Layout {
    pub fingerprint: u64,
    pub variables: Vec<Expr>,
    /// For each part, the sorts of its bounds.
    pub bounded: Vec<Vec<Ty>>,
}

fn last_line(body: &str) -> String {
    format!("end {:016x}\n", XxHash64::oneshot(0, body.as_bytes()))
}

impl Layout {
    pub fn nothing(&self) -> Saved {
        let part = |sorts: &Vec<Ty>| SavedPart { best: None, bounds: vec![None; sorts.len()] };
        Saved { parts: self.bounded.iter().map(part).collect(), ..Saved::default() }
    }

    pub fn write(&self, saved: &Saved) -> String {
        let word =
            |value: Option<&Val>| format!(" {}", value.and_then(spelled).as_deref().unwrap_or(NO_VALUE));
        let model = |model: &Model| {
            self.variables.iter().map(|variable| word(model.get(variable))).collect::<String>() + " ;"
        };
        // What cannot be held whole could read back as another solution. That may serve as a start, but is no optimum.
        let is_whole = |model: &&Arc<Model>| {
            let mut values = self.variables.iter().filter_map(|variable| model.get(variable));
            model.has_only_variables() && values.all(|value| spelled(value).is_some())
        };
        let mut text = format!("{TITLE}{VERSION}\nproblem {:016x}\n", self.fingerprint);
        for part in &saved.parts {
            let bounds: String = part.bounds.iter().map(|bound| word(bound.as_ref())).collect();
            text += &format!("best{}\nbounds{bounds}\n", part.best.as_deref().map(model).unwrap_or_default());
        }
        text.extend(saved.points.iter().take_while(is_whole).map(|point| format!("point{}\n", model(point))));
        if let Some((key, proof)) = &saved.proof {
            text += &format!("proof {key:016x} {}\n", hex::encode(proof));
        }
        let end = last_line(&text);
        text + &end
    }

    /// An error is the cause.
    pub fn read(&self, bytes: &[u8]) -> Result<Saved, String> {
        const DAMAGED: &str = "it is cut short or damaged";
        let text = String::from_utf8_lossy(bytes);
        match text.strip_prefix(TITLE).map(|rest| rest.split_once('\n')) {
            None if !TITLE.starts_with(&*text) => return Err("it is not a checkpoint of gomt".to_owned()),
            Some(Some((version, _))) if version != VERSION && version.parse::<u32>().is_ok() => {
                return Err(format!(
                    "it has the format version {version}, and this gomt reads version {VERSION}"
                ));
            }
            _ => {}
        }
        let (body, end) = text.split_at(text.rfind("\nend ").ok_or(DAMAGED)? + 1);
        if end != last_line(body) {
            return Err(DAMAGED.to_owned());
        }
        let mut lines = body.lines().skip(1);
        if lines.next() != Some(&format!("problem {:016x}", self.fingerprint)) {
            return Err("it is for another problem".to_owned());
        }
        self.contents(lines).ok_or_else(|| DAMAGED.to_owned())
    }

    fn contents<'a>(&self, mut lines: impl Iterator<Item = &'a str>) -> Option<Saved> {
        let mut saved = Saved::default();
        for sorts in &self.bounded {
            let words = lines.next()?.strip_prefix("best")?;
            let best = if words.is_empty() { None } else { Some(self.model(words)?) };
            saved.parts.push(SavedPart {
                best,
                bounds: values(lines.next()?.strip_prefix("bounds")?, sorts.iter())?,
            });
        }
        for line in lines {
            if let Some((key, proof)) = line.strip_prefix("proof ").and_then(|rest| rest.split_once(' ')) {
                saved.proof = Some((u64::from_str_radix(key, 16).ok()?, hex::decode(proof).ok()?.into()));
            } else {
                saved.points.push(self.model(line.strip_prefix("point")?)?);
            }
        }
        Some(saved)
    }

    fn model(&self, words: &str) -> Option<Arc<Model>> {
        let values = values(words.strip_suffix(';')?, self.variables.iter().map(Expr::ty))?;
        let mut model = Model::default();
        for (variable, value) in self.variables.iter().zip(values) {
            value.into_iter().for_each(|value| model.set(variable, value));
        }
        Some(Arc::new(model))
    }
}

/// One word for each sort.
fn values<'a>(line: &str, sorts: impl Iterator<Item = &'a Ty>) -> Option<Vec<Option<Val>>> {
    let mut words = line.split_whitespace();
    let value = |sort: &Ty| match words.next()? {
        NO_VALUE => Some(None),
        word => parsed(word, sort).map(Some),
    };
    sorts.map(value).collect::<Option<_>>().filter(|_| words.next().is_none())
}

/// A bit-vector or a float is its bits as a number, and a string is `s` with a dot before each code point.
fn spelled(value: &Val) -> Option<String> {
    Some(match value {
        Val::Bool(truth) => u8::from(*truth).to_string(),
        Val::Number(number) if number.is_rational() => number.to_string(),
        Val::Bits(bits) => bits.value.to_string(),
        Val::Float(float) => float.to_bits().value.to_string(),
        Val::Text(codes) => codes.iter().fold("s".to_owned(), |word, code| word + "." + &code.to_string()),
        _ => return None,
    })
}

fn parsed(word: &str, sort: &Ty) -> Option<Val> {
    let number = || word.parse::<Real>().ok();
    let bits = |width: u32| Bits::exact(width, false, &number()?.numerator());
    Some(match sort {
        Ty::Bool => Val::Bool(word == "1"),
        Ty::Int => Val::Number(number().filter(Real::is_integer)?),
        Ty::Real => Val::Number(number()?),
        Ty::Bits(width) => Val::Bits(bits(*width)?),
        Ty::Float(format) => Val::Float(Arc::new(Fp::from_bits(*format, &bits(format.width())?.value))),
        Ty::Text => Val::Text(word.split('.').skip(1).map(|code| code.parse().ok()).collect::<Option<_>>()?),
        _ => return None,
    })
}
