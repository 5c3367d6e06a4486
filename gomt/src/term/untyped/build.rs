//! Constructors. They fold constants, and take time in proportion to their own arguments only.

use std::sync::{Arc, LazyLock};

use super::{BvOp, Expr, FpOp, Global, Op, Signature, StrOp, Ty, semantics};
use crate::value::regex::Regex;
use crate::value::{Algebraic, Bits, Real, Val};

const FOLDED_STORES: usize = 256;

impl Expr {
    /// `op` of `args`, simplified. The caller has checked the sorts.
    pub fn apply(op: Op, mut args: Vec<Expr>, ty: Ty) -> Self {
        match op {
            Op::Not => args[0].not(),
            Op::And => Self::all(args),
            Op::Or => Self::any(args),
            Op::Ite => args[0].ite(&args[1], &args[2]),
            Op::Lookup => args[0].lookup(&args[1..]),
            Op::Eq => args[0].equals(&args[1]),
            Op::Add => Self::sum(args).to_sort(&ty),
            Op::Mul => Self::product(args).to_sort(&ty),
            Op::Div => args[0].divided_by(&args[1]),
            Op::Tuple => Self::tuple(args),
            Op::Forall | Op::Exists if args.len() == 1 || args[args.len() - 1].value().is_some() => {
                args.remove(args.len() - 1)
            }
            Op::Lambda => Self::lambda(args[0].clone(), args[1].clone()),
            Op::Is(constructor) if matches!(args[0].op(), Op::Construct(_)) => {
                Self::bool(*args[0].op() == Op::Construct(constructor))
            }
            Op::Field(constructor, field) if *args[0].op() == Op::Construct(constructor) => {
                args[0].args()[field].clone()
            }
            _ => Self::folded(op, args, ty),
        }
    }

    fn folded(op: Op, args: Vec<Expr>, ty: Ty) -> Self {
        // A regular expression stays a term, since no solver reads it as a value. So does an array
        // whose indices only a script's signature can count.
        let has_value = match &ty {
            // Each store copies the entries, so a long chain of them stays a chain.
            Ty::Array(parts) if op == Op::Store => {
                !matches!(parts.0, Ty::Named(_) | Ty::Array(_))
                    && matches!(args[0].value(), Some(Val::Array(array)) if array.entries.len() < FOLDED_STORES)
            }
            other => *other != Ty::Regex,
        };
        let values: Option<Vec<Val>> = args.iter().map(|arg| arg.value().cloned()).collect();
        let compute = |values: Vec<Val>| semantics::apply(&op, &values, &ty, &Signature::default());
        match values.filter(|_| has_value).and_then(compute) {
            Some(value) => Self::constant(value, ty),
            None => Self::node(op, args, ty),
        }
    }

    pub fn constant(value: Val, ty: Ty) -> Self {
        match value {
            Val::Bool(truth) => Self::bool(truth),
            Val::Regex(regex, _) => Self::of_regex(&regex),
            Val::Symbolic(ref array) => array.lambda().cloned().unwrap_or_else(|| Self::bool(false)),
            _ => Self::node(Op::Const(value), Vec::new(), ty),
        }
    }

    /// `value` as a constant of this term's sort.
    pub fn constant_like(&self, value: &Val) -> Self {
        match self.op() {
            Op::Tuple => Self::tuple(
                self.args()
                    .iter()
                    .zip(value.parts())
                    .map(|(part, value)| part.constant_like(value))
                    .collect(),
            ),
            _ => Self::constant(value.clone(), self.ty().clone()),
        }
    }

    /// New variables in this term's shape.
    pub fn variable_like(&self, name: &str) -> Self {
        match self.op() {
            Op::Tuple => Self::tuple(self.args().iter().map(|part| part.variable_like(name)).collect()),
            _ => Self::var(name, self.ty().clone()),
        }
    }

    pub fn bool(truth: bool) -> Self {
        static TRUTHS: LazyLock<[Expr; 2]> = LazyLock::new(|| {
            [false, true].map(|truth| Expr::node(Op::Const(Val::Bool(truth)), Vec::new(), Ty::Bool))
        });
        TRUTHS[usize::from(truth)].clone()
    }

    /// An `Int` if it is whole, and else a `Real`.
    pub fn number(number: impl Into<Real>) -> Self {
        let number: Real = number.into();
        let ty = if number.is_integer() { Ty::Int } else { Ty::Real };
        Self::constant(Val::Number(number), ty)
    }

    pub fn bits(bits: Bits) -> Self {
        let ty = Ty::Bits(bits.width);
        Self::constant(Val::Bits(bits), ty)
    }

    pub fn text(code_points: &[u32]) -> Self {
        Self::constant(Val::Text(code_points.into()), Ty::Text)
    }

    pub fn tuple(parts: Vec<Expr>) -> Self {
        Self::node(Op::Tuple, parts, Ty::Tuple)
    }

    pub fn not(&self) -> Self {
        match (self.as_bool(), self.op()) {
            (Some(truth), _) => Self::bool(!truth),
            (_, Op::Not) => self.args()[0].clone(),
            _ => Self::node(Op::Not, vec![self.clone()], Ty::Bool),
        }
    }

    pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Self {
        Self::junction(Op::And, true, conditions)
    }

    pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Self {
        Self::junction(Op::Or, false, conditions)
    }

    fn junction(op: Op, neutral: bool, conditions: impl IntoIterator<Item = Expr>) -> Self {
        let mut open: Vec<Expr> =
            conditions.into_iter().filter(|condition| condition.as_bool() != Some(neutral)).collect();
        match open.len() {
            _ if open.iter().any(|condition| condition.as_bool().is_some()) => Self::bool(!neutral),
            0 => Self::bool(neutral),
            1 => open.remove(0),
            _ => Self::node(op, open, Ty::Bool),
        }
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Self) -> Self {
        self.not().or(other)
    }

    /// `then` where this condition holds, and else `otherwise`. Tuples must be of one shape.
    pub fn ite(&self, then: &Self, otherwise: &Self) -> Self {
        let (then, otherwise) = (then.to_sort(otherwise.ty()), otherwise.to_sort(then.ty()));
        let is_negated = *self.op() == Op::Not;
        let comparison = if is_negated { &self.args()[0] } else { self };
        // Whether the condition says that `low` is the smaller, ties aside.
        let compares = |low: &Self, high: &Self| {
            matches!(comparison.op(), Op::Le | Op::Lt)
                && comparison.args()[usize::from(is_negated)].is_same(low)
                && comparison.args()[usize::from(!is_negated)].is_same(high)
        };
        match (self.as_bool(), then.as_bool(), otherwise.as_bool()) {
            (Some(truth), ..) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            _ if then.is_same(&otherwise) => then,
            (_, Some(truth), _) => {
                if truth {
                    self.or(&otherwise)
                } else {
                    self.not().and(&otherwise)
                }
            }
            (_, _, Some(truth)) => {
                if truth {
                    self.implies(&then)
                } else {
                    self.and(&then)
                }
            }
            _ if *then.op() == Op::Tuple => {
                Self::tuple(then.args().iter().zip(otherwise.args()).map(|(a, b)| self.ite(a, b)).collect())
            }
            _ if compares(&then, &otherwise) => Self::extreme(Op::Min, vec![then, otherwise]),
            _ if compares(&otherwise, &then) => Self::extreme(Op::Max, vec![then, otherwise]),
            _ => self.plain_ite(then, otherwise),
        }
    }

    pub(super) fn plain_ite(&self, then: Self, otherwise: Self) -> Self {
        let ty = then.ty().clone();
        Self::node(Op::Ite, vec![self.clone(), then, otherwise], ty)
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self == other || self.value().is_some() && self.value() == other.value()
    }

    /// 1 where this condition holds, and else 0.
    pub fn indicator(&self) -> Self {
        self.ite(&Self::number(1), &Self::number(0))
    }

    /// SMT-LIB's `=`.
    pub fn equals(&self, other: &Self) -> Self {
        match (self.as_bool(), other.as_bool()) {
            _ if self == other => Self::bool(true),
            (Some(truth), _) => {
                if truth {
                    other.clone()
                } else {
                    other.not()
                }
            }
            (_, Some(_)) => other.equals(self),
            _ if *self.op() == Op::Tuple => self.partwise(other, Self::equals),
            _ => self.relation(Op::Eq, other),
        }
    }

    /// Rust's `==`, under which the two zeros are equal and NaN is not equal to itself.
    pub fn rust_equals(&self, other: &Self) -> Self {
        match self.ty() {
            Ty::Tuple => self.partwise(other, Self::rust_equals),
            Ty::Float(_) => self.relation(Op::Fp(FpOp::Eq), other),
            _ => self.equals(other),
        }
    }

    fn partwise(&self, other: &Self, relate: fn(&Self, &Self) -> Self) -> Self {
        let parts = self.args().iter().zip(other.args()).map(|(a, b)| relate(a, b));
        Self::all(parts.chain([Self::bool(self.args().len() == other.args().len())]))
    }

    pub fn distinct(terms: Vec<Expr>) -> Self {
        if let [first, _, _, ..] = &terms[..] {
            if *first.ty() != Ty::Tuple {
                return Self::folded(Op::Distinct, Self::unified(terms).0, Ty::Bool);
            }
            let cells: Vec<Expr> = terms.iter().flat_map(Self::leaves).collect();
            let is_whole = !cells.is_empty() && cells.iter().all(|cell| *cell.ty() == Ty::Int);
            // Nested lists of other lengths may have as many cells, and are never equal.
            if is_whole && terms.iter().all(|term| term.has_shape_of(first)) {
                return Self::folded(
                    Op::Global(Global::DistinctRows(cells.len() / terms.len())),
                    cells,
                    Ty::Bool,
                );
            }
        }
        Self::pairwise(&terms, |a, b| a.equals(b).not())
    }

    pub(super) fn has_shape_of(&self, other: &Self) -> bool {
        let parts = || self.args().iter().zip(other.args());
        *self.op() != Op::Tuple
            || self.args().len() == other.args().len() && parts().all(|(a, b)| a.has_shape_of(b))
    }

    fn relation(&self, op: Op, other: &Self) -> Self {
        Self::folded(op, vec![self.to_sort(other.ty()), other.to_sort(self.ty())], Ty::Bool)
    }

    pub fn le(&self, other: &Self) -> Self {
        self.precedes(other, false, false)
    }

    pub fn lt(&self, other: &Self) -> Self {
        self.precedes(other, true, false)
    }

    /// `<` or `<=` in the sort's own order; `signed` is for bit-vectors.
    pub fn precedes(&self, other: &Self, strictly: bool, signed: bool) -> Self {
        let [weak, strict] = match self.ty() {
            Ty::Bool => return if strictly { self.not().and(other) } else { self.implies(other) },
            Ty::Bits(_) if signed => [BvOp::Sle, BvOp::Slt].map(Op::Bv),
            Ty::Bits(_) => [BvOp::Ule, BvOp::Ult].map(Op::Bv),
            Ty::Text => [StrOp::Le, StrOp::Lt].map(Op::Str),
            Ty::Float(_) => [FpOp::Le, FpOp::Lt].map(Op::Fp),
            _ => [Op::Le, Op::Lt],
        };
        self.relation(if strictly { strict } else { weak }, other)
    }

    /// That this real equals `root`, said with rational constants alone.
    pub fn is_root(&self, root: &Algebraic) -> Self {
        let height = root.polynomial.iter().rev().fold(Self::number(0), |total, coefficient| {
            total.times(self).plus(&Self::number(coefficient.clone()))
        });
        let [low, high] = [&root.low, &root.high].map(|end| Self::number(end.clone()));
        Self::all([height.equals(&Self::number(0)), low.lt(self), self.lt(&high)])
    }

    /// An `Int` as a `Real` if `ty` is that; otherwise the term itself.
    pub fn to_sort(&self, ty: &Ty) -> Self {
        match (self.ty(), ty, self.value()) {
            (Ty::Int, Ty::Real, Some(value)) => Self::constant(value.clone(), Ty::Real),
            (Ty::Int, Ty::Real, None) => Self::folded(Op::ToReal, vec![self.clone()], Ty::Real),
            _ => self.clone(),
        }
    }

    /// The terms in their common sort, and that sort.
    pub(super) fn unified(terms: Vec<Expr>) -> (Vec<Expr>, Ty) {
        if terms.iter().any(|term| *term.ty() == Ty::Real) {
            return (terms.iter().map(|term| term.to_sort(&Ty::Real)).collect(), Ty::Real);
        }
        let ty = terms.first().map_or(Ty::Int, |term| term.ty().clone());
        (terms, ty)
    }

    pub fn sum(terms: Vec<Expr>) -> Self {
        Self::gather(Op::Add, terms, Real::ZERO, |a, b| a + b)
    }

    pub fn product(terms: Vec<Expr>) -> Self {
        Self::gather(Op::Mul, terms, Real::ONE, |a, b| a * b)
    }

    /// Merges the constants into one, which leads a product and ends a sum.
    fn gather(op: Op, terms: Vec<Expr>, neutral: Real, merge: fn(Real, &Real) -> Real) -> Self {
        let (mut terms, ty) = Self::unified(terms);
        let constant = terms.iter().filter_map(Self::as_number).fold(neutral.clone(), merge);
        let has_one_constant = terms.iter().filter_map(Self::as_number).count() == 1;
        let reusable = terms.iter().find(|term| has_one_constant && term.value().is_some()).cloned();
        terms.retain(|term| term.value().is_none() && !(op == Op::Mul && constant.is_zero()));
        if constant != neutral || terms.is_empty() {
            let constant = reusable.unwrap_or_else(|| Self::constant(Val::Number(constant), ty.clone()));
            terms.insert(if op == Op::Mul { 0 } else { terms.len() }, constant);
        }
        if terms.len() == 1 { terms.remove(0) } else { Self::node(op, terms, ty) }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::sum(vec![self.clone(), other.clone()])
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::product(vec![self.clone(), other.clone()])
    }

    pub fn scaled(&self, factor: &Real) -> Self {
        Self::number(factor.clone()).times(self)
    }

    pub fn negated(&self) -> Self {
        self.scaled(&-Real::ONE)
    }

    pub fn abs(&self) -> Self {
        Self::extreme(Op::Max, vec![self.clone(), self.negated()])
    }

    /// By repeated squaring with `times`, from `one`.
    pub fn power(&self, exponent: u32, one: Self, times: impl Fn(&Self, &Self) -> Self) -> Self {
        (0..exponent.max(1).ilog2()).rev().fold(
            if exponent == 0 { one } else { self.clone() },
            |power, bit| {
                let square = times(&power, &power);
                if exponent >> bit & 1 == 1 { times(&square, self) } else { square }
            },
        )
    }

    /// Division of reals.
    pub fn divided_by(&self, divisor: &Self) -> Self {
        let dividend = self.to_sort(&Ty::Real);
        match divisor.as_number() {
            Some(number) if !number.is_zero() => dividend.scaled(&number.reciprocal()),
            _ => Self::node(Op::Div, vec![dividend, divisor.to_sort(&Ty::Real)], Ty::Real),
        }
    }

    /// `Max` or `Min` of one or more numbers.
    pub fn extreme(op: Op, terms: Vec<Expr>) -> Self {
        let (mut terms, ty) = Self::unified(terms);
        if terms.len() == 1 { terms.remove(0) } else { Self::folded(op, terms, ty) }
    }

    /// The greatest or least of one or more terms, in the order of their sort.
    pub fn extreme_in_order(terms: Vec<Expr>, greatest: bool, signed: bool) -> Self {
        if terms[0].ty().is_number() {
            return Self::extreme(if greatest { Op::Max } else { Op::Min }, terms);
        }
        terms[1..].iter().fold(terms[0].clone(), |best, next| {
            let (low, high) = if greatest { (&best, next) } else { (next, &best) };
            // As in Rust, a NaN loses to any number.
            low.precedes(high, true, signed).or(&best.rust_equals(&best).not()).ite(next, &best)
        })
    }

    /// An operator whose result is of this term's sort.
    pub fn combine(&self, op: Op, other: &Self) -> Self {
        Self::apply(op, vec![self.clone(), other.clone()], self.ty().clone())
    }

    pub fn convert(&self, op: Op, ty: Ty) -> Self {
        Self::apply(op, vec![self.clone()], ty)
    }

    /// `width` bits, from bit `low` upward.
    pub fn extract(&self, low: u32, width: u32) -> Self {
        if width == self.ty().width() {
            self.clone()
        } else {
            self.convert(Op::Bv(BvOp::Extract(low)), Ty::Bits(width))
        }
    }

    pub fn concat(&self, low: &Self) -> Self {
        Self::apply(
            Op::Bv(BvOp::Concat),
            vec![self.clone(), low.clone()],
            Ty::Bits(self.ty().width() + low.ty().width()),
        )
    }

    pub fn resize(&self, width: u32, signed: bool) -> Self {
        if width <= self.ty().width() {
            return self.extract(0, width);
        }
        self.convert(Op::Bv(if signed { BvOp::SignExtend } else { BvOp::ZeroExtend }), Ty::Bits(width))
    }

    pub fn rotate_left(&self, places: u32) -> Self {
        let width = self.ty().width();
        let places: u32 = places % width.max(1);
        if places == 0 {
            self.clone()
        } else {
            self.extract(0, width - places).concat(&self.extract(width - places, places))
        }
    }

    pub fn has_bit(&self, index: u32) -> Self {
        self.extract(index, 1).equals(&Self::bits(Bits::wrapping(1, 1)))
    }

    pub fn bits_to_int(&self, signed: bool) -> Self {
        let (natural, width) = (self.convert(Op::Bv(BvOp::ToNat), Ty::Int), self.ty().width());
        if !signed {
            return natural;
        }
        let is_negative = self.precedes(&Self::bits(Bits::wrapping(width, 0)), true, true);
        natural.minus(&is_negative.indicator().scaled(&Real::power_of_two(width.into())))
    }

    pub fn string_op(op: StrOp, args: &[&Self], ty: Ty) -> Self {
        Self::apply(Op::Str(op), args.iter().map(|&arg| arg.clone()).collect(), ty)
    }

    /// A regular expression. Short lists are spliced in, so that chains stay shallow.
    pub fn regex(op: StrOp, args: Vec<Expr>) -> Self {
        const SPLICED: usize = 4096;
        let is_spliced =
            |arg: &Self| arg.is_regex_list() && *arg.op() == Op::Str(op) && arg.args().len() < SPLICED;
        let mut args: Vec<Expr> = args
            .into_iter()
            .flat_map(|arg| if is_spliced(&arg) { arg.args().to_vec() } else { vec![arg] })
            .collect();
        match (op, args.len()) {
            (StrOp::Sequence, 0) => Self::regex(StrOp::Word, vec![Self::text(&[])]),
            (StrOp::Union, 0) => Self::regex(StrOp::Nothing, args),
            (StrOp::Sequence | StrOp::Union | StrOp::Intersection, 1) => args.remove(0),
            _ => Self::node(Op::Str(op), args, Ty::Regex),
        }
    }

    /// It recurses, no deeper than a regular expression's value may be.
    fn of_regex(regex: &Regex) -> Self {
        let of = |op: StrOp, parts: &[Arc<Regex>]| {
            Self::regex(op, parts.iter().map(|part| Self::of_regex(part)).collect())
        };
        match regex {
            Regex::Word(word) => Self::regex(StrOp::Word, vec![Self::text(word)]),
            Regex::Range(low, high) => Self::letters(*low, *high),
            Regex::Concat(parts) => of(StrOp::Sequence, parts),
            Regex::Union(parts) => of(StrOp::Union, parts),
            Regex::Intersection(parts) => of(StrOp::Intersection, parts),
            Regex::Complement(inner) => Self::regex(StrOp::Complement, vec![Self::of_regex(inner)]),
            Regex::Repeat(inner, least, most) => {
                let inner = vec![Self::of_regex(inner)];
                let counted = Self::regex(StrOp::Loop(*least, most.unwrap_or(*least)), inner.clone());
                match (least, most) {
                    (_, Some(_)) => counted,
                    (0, None) => Self::regex(StrOp::Star, inner),
                    _ => Self::regex(StrOp::Sequence, vec![counted, Self::regex(StrOp::Star, inner)]),
                }
            }
        }
    }

    /// One character from `low` to `high`.
    pub fn letters(low: u32, high: u32) -> Self {
        Self::regex(StrOp::Range, vec![Self::text(&[low]), Self::text(&[high])])
    }

    pub fn any_text() -> Self {
        Self::regex(StrOp::Star, vec![Self::regex(StrOp::AnyChar, Vec::new())])
    }

    pub fn matches(&self, regex: &Self) -> Self {
        Self::string_op(StrOp::Matches, &[self, regex], Ty::Bool)
    }

    pub fn quantified(op: Op, mut variables: Vec<Expr>, body: Expr) -> Self {
        variables.push(body);
        Self::apply(op, variables, Ty::Bool)
    }
}
