//! How sorts, values and operators are spelled, and the names that things get in a script.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::{
    self, BIT_OPERATORS, FLOAT_OPERATORS, Head, ROUNDING_MODES, SEQUENCE_OPERATORS, STRING_OPERATORS,
};
use super::{Scope, quote_string, quote_symbol, write_number};
use crate::term::{BvOp, Expr, FpOp, Id, Op, Signature, StrOp, Ty};
use crate::value::{Bits, Fp, Val};

/// Words that Z3, cvc5 or the standard keep for themselves, beside the functions that we read.
const RESERVED: &str = "! _ as let forall exists lambda match par root-obj assert push pop exit reset echo simplify include \
    BINARY DECIMAL HEXADECIMAL NUMERAL STRING Bool Int Real String Array List Set Seq Bag Unicode Tuple Table Relation \
    is update map default union intersection complement subset setminus insert nil head tail tuple bag sep pto wand \
    exp sqrt pi euler sin cos tan csc sec cot asin acos atan arcsin arccos arctan arccsc arcsec arccot \
    sinh cosh tanh asinh acosh atanh iand piand eqrange bvite bvultbv bvsltbv div0 mod0 rem0 /0 ^0 equals equiv oo epsilon";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// For Z3: made-up names, and its `root-obj`.
    Solver,
    /// For a script that we read back: the user's names, made legal and unique.
    Script,
    /// For any solver: as `Script`, with algebraic numbers as constrained constants.
    Portable,
    /// To follow a script's own text: as `Portable`, with the names and sorts that the script has declared.
    Appendix,
    /// For an answer: the user's names as they are.
    Answer,
}

impl Style {
    /// Whether the reader already has the script's declarations.
    pub(super) fn follows_script(self) -> bool {
        matches!(self, Self::Answer | Self::Appendix)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Term(Id),
    Sort(usize),
    Constructor(usize, usize),
    Field(usize, usize, usize),
    Function(usize),
    Element(usize, usize),
}

pub(crate) struct Names {
    pub signature: Arc<Signature>,
    pub style: Style,
    given: FxHashMap<Key, Arc<str>>,
    /// How often each name was asked for.
    taken: FxHashMap<String, usize>,
}

impl Names {
    pub fn new(signature: Arc<Signature>, style: Style) -> Self {
        Self { signature, style, given: FxHashMap::default(), taken: FxHashMap::default() }
    }

    pub fn get(&self, key: Key) -> Option<&str> {
        self.given.get(&key).map(|name| &**name)
    }

    /// The name of `key`, which is as near to `wish` as the style allows.
    pub fn name(&mut self, key: Key, wish: &str) -> Arc<str> {
        if let Some(name) = self.given.get(&key) {
            return name.clone();
        }
        let name: Arc<str> = self.fresh(wish).into();
        self.given.insert(key, name.clone());
        name
    }

    /// Calls `key` exactly this.
    pub fn assign(&mut self, key: Key, name: String) {
        self.given.insert(key, name.into());
    }

    /// Keeps [`fresh`](Self::fresh) from giving this name.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned(), 1);
    }

    /// A name that nothing else has.
    pub fn fresh(&mut self, wish: &str) -> String {
        let legal =
            |letter: char| if letter.is_control() || matches!(letter, '|' | '\\') { '_' } else { letter };
        let mut name: String = match self.style {
            Style::Answer => return quote_symbol(&wish.replace('|', "_")),
            Style::Solver => "g!".to_owned(),
            Style::Script | Style::Portable | Style::Appendix => wish.chars().map(legal).collect(),
        };
        if self.style != Style::Solver && is_reserved(&name) {
            name.insert_str(0, "v_");
        }
        loop {
            let uses = self.taken.entry(name.clone()).or_default();
            *uses += 1;
            match *uses {
                1 => return quote_symbol(&name),
                uses if self.style == Style::Solver => return format!("{name}{uses}"),
                uses => name = format!("{name}!{uses}"),
            }
        }
    }

    /// The name of a sort, constructor, field or function of the signature, or of an element.
    pub fn declared(&mut self, key: Key) -> Arc<str> {
        let signature = self.signature.clone();
        let wish = match key {
            Key::Term(_) => return self.name(key, "t"),
            Key::Sort(sort) => &signature.sorts[sort].name,
            Key::Constructor(sort, position) => &signature.sorts[sort].constructors[position].name,
            Key::Field(sort, position, field) => {
                &signature.sorts[sort].constructors[position].fields[field].0
            }
            Key::Function(function) => &signature.functions[function].name,
            Key::Element(sort, element) => &format!("{}!val!{element}", signature.sorts[sort].name),
        };
        if self.style == Style::Appendix { quote_symbol(wish).into() } else { self.name(key, wish) }
    }

    /// The sorts of an array's several indices, if `ty` holds those and they are to be written apart.
    pub(super) fn apart(&self, ty: &Ty) -> Option<Vec<Ty>> {
        self.signature.indices(ty).filter(|_| self.style.follows_script()).map(<[Ty]>::to_vec)
    }

    pub fn sort(&mut self, ty: &Ty) -> String {
        if let Some(indices) = self.apart(ty) {
            return indices.iter().map(|index| self.sort(index)).collect::<Vec<_>>().join(" ");
        }
        match ty {
            Ty::Bool | Ty::Int | Ty::Real | Ty::Tuple => format!("{ty:?}"),
            Ty::Bits(width) => format!("(_ BitVec {width})"),
            Ty::Float(format) => format!("(_ FloatingPoint {} {})", format.exponent, format.precision),
            Ty::Rounding => "RoundingMode".to_owned(),
            Ty::Text => "String".to_owned(),
            Ty::Char => "Unicode".to_owned(),
            Ty::Seq(element) => format!("(Seq {})", self.sort(element)),
            Ty::Regex => "RegLan".to_owned(),
            Ty::Array(parts) => format!("(Array {} {})", self.sort(&parts.0), self.sort(&parts.1)),
            Ty::Named(sort) if self.is_parametric(*sort) => {
                let arguments: Vec<String> =
                    self.signature.sorts[*sort].arguments.clone().iter().map(|ty| self.sort(ty)).collect();
                format!("({} {})", self.declared(Key::Sort(*sort)), arguments.join(" "))
            }
            Ty::Named(sort) => self.declared(Key::Sort(*sort)).to_string(),
        }
    }

    /// Only answers keep a datatype's parameters; scripts declare each instance by itself.
    fn is_parametric(&self, sort: usize) -> bool {
        self.style.follows_script() && !self.signature.sorts[sort].arguments.is_empty()
    }

    /// A value that has no parts. The printer takes the others apart first.
    pub(super) fn scalar(&mut self, value: &Val, ty: &Ty) -> String {
        match (value, ty) {
            (Val::Bool(truth), _) => truth.to_string(),
            (Val::Number(number), _) => write_number(number, *ty == Ty::Real),
            (Val::Bits(bits), _) => write_bits(bits),
            (Val::Float(float), _) => write_float(float),
            (Val::Rounding(mode), _) => {
                ROUNDING_MODES.iter().filter(|entry| entry.2 == *mode).map(|entry| entry.1).collect()
            }
            (Val::Text(codes), Ty::Char) => format!("(_ Char {})", codes[0]),
            (Val::Text(codes), _) => quote_string(codes.iter().copied()),
            (Val::Element(element), Ty::Named(sort)) => {
                self.declared(Key::Element(*sort, *element)).to_string()
            }
            _ => format!("(as seq.empty {})", self.sort(ty)),
        }
    }

    /// What stands first in the application `term`.
    pub(super) fn head(&mut self, op: &Op, argument: &Ty, result: &Ty) -> String {
        let named = |ty: &Ty| if let Ty::Named(sort) = ty { *sort } else { 0 };
        let to_float = |name: &str| {
            if let Ty::Float(format) = result {
                format!("(_ {name} {} {})", format.exponent, format.precision)
            } else {
                String::new()
            }
        };
        let width = result.width();
        match op {
            Op::Bv(BvOp::Extract(low)) => format!("(_ extract {} {low})", low + width - 1),
            Op::Bv(BvOp::ZeroExtend) => format!("(_ zero_extend {})", width - argument.width()),
            Op::Bv(BvOp::SignExtend) => format!("(_ sign_extend {})", width - argument.width()),
            Op::Bv(BvOp::FromInt) => {
                format!("(_ {} {width})", if self.style == Style::Solver { "int2bv" } else { "int_to_bv" })
            }
            Op::Bv(BvOp::ToNat) if self.style == Style::Solver => "bv2nat".to_owned(),
            Op::Str(op)
                if matches!(argument, Ty::Seq(_))
                    || matches!(op, StrOp::Unit | StrOp::Nth | StrOp::LastIndexOf) =>
            {
                SEQUENCE_OPERATORS.iter().find(|entry| entry.1 == *op).map_or("", |entry| entry.0).to_owned()
            }
            Op::Str(StrOp::Loop(least, most)) => format!("(_ re.loop {least} {most})"),
            Op::Fp(FpOp::FromBits | FpOp::Convert) => to_float("to_fp"),
            Op::Fp(FpOp::FromUnsigned) => to_float("to_fp_unsigned"),
            Op::Fp(FpOp::ToUnsigned) => format!("(_ fp.to_ubv {width})"),
            Op::Fp(FpOp::ToSigned) => format!("(_ fp.to_sbv {width})"),
            Op::ConstArray => format!("(as const {})", self.sort(result)),
            Op::Construct(position) => {
                let (sort, name) = (named(result), self.declared(Key::Constructor(named(result), *position)));
                let is_ambiguous = self.is_parametric(sort)
                    && self.signature.sorts[sort].constructors[*position].fields.is_empty();
                if is_ambiguous { format!("(as {name} {})", self.sort(result)) } else { name.to_string() }
            }
            Op::Field(position, field) => {
                self.declared(Key::Field(named(argument), *position, *field)).to_string()
            }
            Op::Is(position) => {
                format!("(_ is {})", self.declared(Key::Constructor(named(argument), *position)))
            }
            Op::Call(function) => self.declared(Key::Function(*function)).to_string(),
            _ => plain_name(op).to_owned(),
        }
    }

    /// `((x Int) (y Real))`.
    pub fn parameters(&mut self, variables: &[Expr]) -> String {
        let pairs: Vec<String> = variables
            .iter()
            .map(|variable| {
                format!(
                    "({} {})",
                    self.name(Key::Term(variable.id()), variable.name()),
                    self.sort(variable.ty())
                )
            })
            .collect();
        format!("({})", pairs.join(" "))
    }
}

fn plain_name(op: &Op) -> &'static str {
    match op {
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Eq => "=",
        Op::Distinct => "distinct",
        Op::Add => "+",
        Op::Mul => "*",
        Op::Le => "<=",
        Op::Lt => "<",
        Op::ToReal => "to_real",
        Op::ToInt => "to_int",
        Op::Div => "/",
        Op::IntDiv => "div",
        Op::Mod => "mod",
        Op::Pow => "^",
        Op::Select => "select",
        Op::Store => "store",
        Op::Forall => "forall",
        Op::Exists => "exists",
        Op::Lambda => "lambda",
        Op::Bv(op) => BIT_OPERATORS.iter().find(|entry| entry.1 == *op).map_or("", |entry| entry.0),
        Op::Str(op) => STRING_OPERATORS.iter().find(|entry| entry.1 == *op).map_or("", |entry| entry.0),
        Op::Fp(op) => FLOAT_OPERATORS.iter().find(|entry| entry.1 == *op).map_or("", |entry| entry.0),
        _ => "tuple",
    }
}

fn is_reserved(name: &str) -> bool {
    const PREFIXES: [&str; 14] = [
        "@", ".", "is-", "str.", "re.", "seq.", "fp.", "set.", "bag.", "int.", "real.", "rel.", "get-",
        "set-",
    ];
    name.is_empty()
        || RESERVED.split(' ').any(|word| word == name)
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || builtin::apply(&Scope::default(), &Head::named(name.as_bytes()), Vec::new()).is_some()
}

fn write_bits(bits: &Bits) -> String {
    let width = bits.width as usize;
    let (prefix, digits, length) = if width.is_multiple_of(4) {
        ("#x", format!("{:x}", bits.value), width / 4)
    } else {
        ("#b", format!("{:b}", bits.value), width)
    };
    format!("{prefix}{}{digits}", "0".repeat(length.saturating_sub(digits.len())))
}

fn write_float(float: &Fp) -> String {
    let (exponent, precision) = (float.format.exponent, float.format.precision);
    let sign = if float.negative { '-' } else { '+' };
    let part =
        |low: u32, width: u32| write_bits(&Bits::wrapping(width, float.to_bits().value >> low as usize));
    match () {
        () if float.is_nan() => format!("(_ NaN {exponent} {precision})"),
        () if float.is_infinite() => format!("(_ {sign}oo {exponent} {precision})"),
        () if float.is_zero() => format!("(_ {sign}zero {exponent} {precision})"),
        () => format!(
            "(fp {} {} {})",
            part(exponent + precision - 1, 1),
            part(precision - 1, exponent),
            part(0, precision - 1)
        ),
    }
}
