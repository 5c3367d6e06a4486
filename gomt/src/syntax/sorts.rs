//! Reads sorts.

use std::sync::Arc;

use super::literal::check_width;
use super::{Fault, Lexer, Parsed, Scope};
use crate::term::Ty;
use crate::value::Format;

/// Sorts are handled recursively, so their nesting and size are limited.
pub(super) const MAX_SORT_DEPTH: usize = 64;
pub(super) const MAX_SORT_SIZE: usize = 1000;

/// The evaluator computes with a float's exact value, whose digits double with each exponent bit.
const MAX_EXPONENT_BITS: u32 = 20;

/// A sort that may mention the parameters of a definition.
#[derive(Clone)]
pub(crate) enum Pattern {
    Plain(Ty),
    Parameter(usize),
    Applied(SortName, Vec<Pattern>),
}

/// What a sort's name stands for.
#[derive(Clone)]
pub(crate) enum SortName {
    Array,
    Set,
    Seq,
    /// Z3's own.
    List,
    /// A `define-sort` with so many parameters.
    Alias(usize, Arc<Pattern>),
    /// A datatype or an uninterpreted sort.
    Template(usize),
}

impl SortName {
    pub fn plain(ty: Ty) -> Self {
        Self::Alias(0, Arc::new(Pattern::Plain(ty)))
    }
}

pub(super) fn float_format(exponent: u32, precision: u32) -> Result<Format, String> {
    if !(2..=MAX_EXPONENT_BITS).contains(&exponent) || precision < 2 {
        return Err(format!(
            "a float has 2 to {MAX_EXPONENT_BITS} exponent bits and at least 2 significand bits"
        ));
    }
    check_width(u64::from(exponent) + u64::from(precision)).map(|_| Format { exponent, precision })
}

fn builtin_sort(name: &[u8]) -> Option<Ty> {
    Some(match name {
        b"Bool" => Ty::Bool,
        b"Int" => Ty::Int,
        b"Real" => Ty::Real,
        b"String" => Ty::Text,
        b"Unicode" => Ty::Char,
        b"RegLan" => Ty::Regex,
        b"RoundingMode" => Ty::Rounding,
        b"Float16" => Ty::Float(Format { exponent: 5, precision: 11 }),
        b"Float32" => Ty::Float(Format::SINGLE),
        b"Float64" => Ty::Float(Format::DOUBLE),
        b"Float128" => Ty::Float(Format { exponent: 15, precision: 113 }),
        _ => return None,
    })
}

pub(super) fn size(ty: &Ty) -> usize {
    match ty {
        Ty::Array(parts) => 1 + size(&parts.0) + size(&parts.1),
        Ty::Seq(element) => 1 + size(element),
        _ => 1,
    }
}

impl Scope {
    pub fn sort(&mut self, lexer: &mut Lexer<'_>) -> Parsed<Ty> {
        let at = lexer.ahead();
        let pattern = self.pattern(lexer, &[], 0)?;
        self.resolve(&pattern, &[], 0).map_err(|cause| Fault { at, cause })
    }

    /// The rest of a `define-sort`.
    pub fn define_sort(&mut self, lexer: &mut Lexer<'_>) -> Parsed<()> {
        let (name, at) = (lexer.symbol()?, lexer.start);
        let parameters = lexer.list(Lexer::symbol)?;
        let body = self.pattern(lexer, &parameters, 0)?;
        // Resolving a sample keeps chains of definitions within the limits.
        let sample =
            self.resolve(&body, &vec![Ty::Bool; parameters.len()], 0).map_err(|cause| Fault { at, cause })?;
        let meaning: SortName = if parameters.is_empty() {
            SortName::plain(sample)
        } else {
            SortName::Alias(parameters.len(), Arc::new(body))
        };
        self.declare_sort(name, meaning).map_err(|cause| Fault { at, cause })
    }

    pub(super) fn pattern(
        &self,
        lexer: &mut Lexer<'_>,
        parameters: &[&[u8]],
        depth: usize,
    ) -> Parsed<Pattern> {
        if depth > MAX_SORT_DEPTH {
            return lexer.fail(format!("sorts may be nested at most {MAX_SORT_DEPTH} deep"));
        }
        let is_applied = lexer.opens();
        let (name, at) = (lexer.symbol()?, lexer.start);
        let fail = |cause: String| Fault { at, cause };
        if is_applied && name == b"_" {
            let ty = match (lexer.symbol()?, lexer.until_close(Lexer::numeral::<u64>)?.as_slice()) {
                (b"BitVec", &[width]) => Ty::Bits(check_width(width).map_err(fail)?),
                (b"FloatingPoint", &[exponent, precision]) => Ty::Float(
                    check_width(exponent)
                        .and_then(|exponent| float_format(exponent, check_width(precision)?))
                        .map_err(fail)?,
                ),
                _ => return Err(fail("expected `(_ BitVec N)` or `(_ FloatingPoint E S)`".to_owned())),
            };
            return Ok(Pattern::Plain(ty));
        }
        let arguments: Vec<Pattern> = if is_applied {
            lexer.until_close(|lexer| self.pattern(lexer, parameters, depth + 1))?
        } else {
            Vec::new()
        };
        let shown = || String::from_utf8_lossy(name);
        let meaning = match (
            parameters.iter().position(|parameter| *parameter == name),
            self.sorts.get(name),
            builtin_sort(name),
        ) {
            (Some(position), ..) if !is_applied => return Ok(Pattern::Parameter(position)),
            (_, Some(meaning), _) => meaning.clone(),
            (_, _, Some(ty)) if !is_applied => return Ok(Pattern::Plain(ty)),
            _ if name == b"RegEx" => return Ok(Pattern::Plain(Ty::Regex)),
            _ if name == b"Array" => SortName::Array,
            _ if name == b"Set" => SortName::Set,
            _ if name == b"Seq" => SortName::Seq,
            _ if name == b"List" => SortName::List,
            _ => return Err(fail(format!("unknown sort `{}`", shown()))),
        };
        let arity: usize = match &meaning {
            SortName::Array => arguments.len().max(2),
            SortName::Set | SortName::Seq | SortName::List => 1,
            SortName::Alias(arity, _) => *arity,
            SortName::Template(template) => self.templates[*template].arity,
        };
        match arguments.len() {
            given if given == arity => Ok(Pattern::Applied(meaning, arguments)),
            // Z3's older syntax leaves a datatype's own parameters out.
            0 if arity == parameters.len() => {
                Ok(Pattern::Applied(meaning, (0..arity).map(Pattern::Parameter).collect()))
            }
            given => Err(fail(format!("the sort `{}` takes {arity} sorts, not {given}", shown()))),
        }
    }

    pub(super) fn resolve(
        &mut self,
        pattern: &Pattern,
        arguments: &[Ty],
        depth: usize,
    ) -> Result<Ty, String> {
        let too_large =
            || format!("sorts may be nested at most {MAX_SORT_DEPTH} deep, with {MAX_SORT_SIZE} parts");
        let (name, patterns) = match pattern {
            Pattern::Plain(ty) => return Ok(ty.clone()),
            Pattern::Parameter(position) => return Ok(arguments[*position].clone()),
            Pattern::Applied(..) if depth > MAX_SORT_DEPTH => return Err(too_large()),
            Pattern::Applied(name, patterns) => (name, patterns),
        };
        let parts: Vec<Ty> =
            patterns.iter().map(|part| self.resolve(part, arguments, depth + 1)).collect::<Result<_, _>>()?;
        let limited = |ty: Ty| if size(&ty) <= MAX_SORT_SIZE { Ok(ty) } else { Err(too_large()) };
        match name {
            SortName::Array => {
                let last = parts.len() - 1;
                limited(Ty::array(self.index_sort(&parts[..last]), parts[last].clone()))
            }
            SortName::Set => limited(Ty::array(parts[0].clone(), Ty::Bool)),
            SortName::Seq => limited(Ty::sequence(parts[0].clone())),
            SortName::List => {
                let template = self.list_template();
                self.instantiate(template, parts, depth + 1)
            }
            SortName::Alias(_, body) => self.resolve(body, &parts, depth + 1),
            SortName::Template(template) => self.instantiate(*template, parts, depth + 1),
        }
    }
}
