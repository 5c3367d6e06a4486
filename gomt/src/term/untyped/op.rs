//! The operators. Each means what it means in SMT-LIB; sizes that it implies are in the node's sort.

use std::sync::Arc;

use crate::value::Val;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Const(Val),
    Var(Arc<str>),
    Not,
    And,
    Or,
    Ite,
    /// An index, then entries of one sort. Out of range, it gives the last.
    Lookup,
    Eq,
    Distinct,
    Add,
    Mul,
    Le,
    Lt,
    Max,
    Min,
    ToReal,
    ToInt,
    /// Of reals, by a divisor that is not a constant other than zero.
    Div,
    /// Euclidean, as is `Mod`.
    IntDiv,
    Mod,
    Pow,
    Tuple,
    Bv(BvOp),
    Str(StrOp),
    Fp(FpOp),
    Select,
    Store,
    ConstArray,
    /// A datatype's constructor, by position.
    Construct(usize),
    /// A constructor's field.
    Field(usize, usize),
    /// Whether that constructor made the value.
    Is(usize),
    /// A function of the signature.
    Call(usize),
    /// The arguments are the bound variables, then the body.
    Forall,
    Exists,
    /// An array, by one bound index and its element.
    Lambda,
    Global(Global),
}

impl Op {
    pub fn is_binder(&self) -> bool {
        matches!(self, Self::Forall | Self::Exists | Self::Lambda)
    }
}

/// A constraint that is kept whole. Its arguments are lists, end to end.
///
/// Presences are Booleans, and a task or node that is absent constrains nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Global {
    /// Presences, starts and durations.
    NoOverlap,
    /// Presences, starts, durations and demands, then one capacity.
    Cumulative,
    /// Presences, starts and durations of so many tasks, then their square of setups by rows.
    NoOverlapWithSetups(usize),
    /// Presences, xs, ys, widths and heights.
    NoOverlap2d,
    /// Presences and successors. No node that is present is its own successor, even if it is alone.
    Circuit,
    /// The square of arcs among so many nodes, by rows.
    Routes(usize),
    /// So many integers of `f`, then those of `g`. Each is an index of the other list.
    Inverse(usize),
    /// A word of `length` integers, then constants: the start state, `accepting` states, and
    /// `(from, symbol, to)` triples, of which several may share a state and a symbol.
    Automaton { length: usize, accepting: usize },
    /// So many terms, then the rows that they may equal.
    Allowed(usize),
    /// Tuples of so many integers, one after another, of which no two are equal.
    DistinctRows(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BvOp {
    Not,
    Neg,
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    Udiv,
    Urem,
    Sdiv,
    Srem,
    Smod,
    Shl,
    Lshr,
    Ashr,
    Ult,
    Ule,
    Slt,
    Sle,
    Concat,
    /// From this bit upward.
    Extract(u32),
    ZeroExtend,
    SignExtend,
    ToNat,
    FromInt,
}

/// Those up to `ReplaceAll`, but for `Lt` and `Le`, are of sequences too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StrOp {
    Unit,
    Nth,
    LastIndexOf,
    Concat,
    Len,
    Lt,
    Le,
    Substring,
    PrefixOf,
    SuffixOf,
    Contains,
    IndexOf,
    Replace,
    ReplaceAll,
    ReplaceMatch,
    ReplaceMatches,
    ToCode,
    FromCode,
    ToInt,
    FromInt,
    Matches,
    Word,
    Nothing,
    AnyChar,
    Range,
    Sequence,
    Union,
    Intersection,
    Complement,
    Star,
    Loop(u32, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FpOp {
    Abs,
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    Fma,
    Sqrt,
    Rem,
    RoundToIntegral,
    Min,
    Max,
    Le,
    Lt,
    Eq,
    IsNormal,
    IsSubnormal,
    IsZero,
    IsInfinite,
    IsNan,
    IsNegative,
    IsPositive,
    FromBits,
    /// From a float, a real or a signed bit-vector.
    Convert,
    FromUnsigned,
    ToUnsigned,
    ToSigned,
    ToReal,
    ToBits,
}
