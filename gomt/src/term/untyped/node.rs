//! Nodes and their sorts.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Op, StrOp};
use crate::value::{Format, Real, Val};

/// A sort, as the solvers see it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ty {
    Bool,
    Int,
    Real,
    Bits(u32),
    Float(Format),
    Rounding,
    Text,
    Char,
    Regex,
    /// Of anything but characters.
    Seq(Arc<Ty>),
    /// A term of this sort is always an [`Op::Tuple`] node, so no solver meets one.
    Tuple,
    Array(Arc<(Ty, Ty)>),
    /// A datatype or an uninterpreted sort, by its place in the [`Signature`](super::Signature).
    Named(usize),
}

impl Ty {
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int | Self::Real)
    }

    pub fn array(index: Self, element: Self) -> Self {
        Self::Array(Arc::new((index, element)))
    }

    pub fn sequence(element: Self) -> Self {
        if element == Self::Char { Self::Text } else { Self::Seq(Arc::new(element)) }
    }

    /// The width of a bit-vector; 0 for other sorts.
    pub fn width(&self) -> u32 {
        if let Self::Bits(width) = self { *width } else { 0 }
    }
}

/// What occurs somewhere in a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features(u8);

impl Features {
    pub const QUANTIFIER: Self = Self(1);
    pub const NONLINEAR: Self = Self(2);
    pub const REAL: Self = Self(4);
    pub const BITS: Self = Self(8);
    pub const TEXT: Self = Self(16);
    pub const FLOAT: Self = Self(32);
    /// Arrays, datatypes and functions.
    pub const STRUCTURE: Self = Self(64);
    /// An operator that SMT-LIB lacks.
    pub const COMPOUND: Self = Self(128);

    pub fn has(self, any_of: Self) -> bool {
        self.0 & any_of.0 != 0
    }

    pub fn of<'a>(terms: impl IntoIterator<Item = &'a Expr>) -> Self {
        terms.into_iter().fold(Self::default(), |features, term| features | term.features())
    }

    fn of_node(op: &Op, args: &[Expr], ty: &Ty) -> Self {
        let of_sort = match ty {
            Ty::Bool | Ty::Int | Ty::Tuple => Self::default(),
            Ty::Real => Self::REAL,
            Ty::Bits(_) => Self::BITS,
            Ty::Text | Ty::Regex => Self::TEXT,
            Ty::Char | Ty::Seq(_) => Self::TEXT | Self::STRUCTURE,
            Ty::Float(_) | Ty::Rounding => Self::FLOAT,
            Ty::Array(_) | Ty::Named(_) => Self::STRUCTURE,
        };
        let of_op = match op {
            Op::Forall | Op::Exists | Op::Lambda => Self::QUANTIFIER,
            Op::Call(_) => Self::STRUCTURE,
            Op::Max | Op::Min | Op::Lookup | Op::Global(_) => Self::COMPOUND,
            Op::Mul if args.iter().filter(|arg| arg.value().is_none()).count() > 1 => Self::NONLINEAR,
            Op::Div | Op::Pow => Self::NONLINEAR,
            Op::IntDiv | Op::Mod if args[1].value().is_none() => Self::NONLINEAR,
            Op::Const(Val::Number(number)) if !number.is_rational() => Self::NONLINEAR,
            _ => Self::default(),
        };
        of_sort | of_op | Self::of(args)
    }
}

impl std::ops::BitOr for Features {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Unique to a node for the life of the process, and greater than its arguments'.
pub(crate) type Id = u64;

struct Node {
    id: Id,
    op: Op,
    args: Box<[Expr]>,
    ty: Ty,
    features: Features,
    depth: u32,
    /// Whether it is a comparison that was written the other way round, with `>` or `>=`.
    is_mirrored: bool,
}

/// A shared, immutable term. Two are equal when they are the same node.
#[derive(Clone)]
pub(crate) struct Expr(Arc<Node>);

impl Expr {
    /// A node exactly as given. [`Expr::apply`] simplifies first.
    pub(super) fn node(op: Op, args: Vec<Expr>, ty: Ty) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let features = Features::of_node(&op, &args, &ty);
        let own = if matches!(op, Op::Lookup | Op::Max | Op::Min) { args.len() as u32 } else { 1 };
        let depth = args.iter().map(Self::depth).max().unwrap_or(0).saturating_add(own);
        Self(Arc::new(Node {
            depth,
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            op,
            args: args.into(),
            ty,
            features,
            is_mirrored: false,
        }))
    }

    /// A new variable, unlike any other of the same name.
    pub fn var(name: &str, ty: Ty) -> Self {
        Self::node(Op::Var(name.into()), Vec::new(), ty)
    }

    pub fn id(&self) -> Id {
        self.0.id
    }

    pub fn op(&self) -> &Op {
        &self.0.op
    }

    pub fn args(&self) -> &[Expr] {
        &self.0.args
    }

    pub fn ty(&self) -> &Ty {
        &self.0.ty
    }

    pub fn features(&self) -> Features {
        self.0.features
    }

    /// About how deep it is nested, once it is written in SMT-LIB's own operators.
    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// A comparison that was just made, with a note that its first argument is the user's right side.
    pub fn mirrored(mut self) -> Self {
        if let Some(node) = Arc::get_mut(&mut self.0) {
            node.is_mirrored = true;
        }
        self
    }

    pub fn is_mirrored(&self) -> bool {
        self.0.is_mirrored
    }

    /// Whether anything but one parent may hold it. If not, a walk needs no memo for it.
    pub fn may_be_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    pub fn is_var(&self) -> bool {
        matches!(self.op(), Op::Var(_))
    }

    /// A variable's name; empty for other terms.
    pub fn name(&self) -> &str {
        if let Op::Var(name) = self.op() { name } else { "" }
    }

    pub fn value(&self) -> Option<&Val> {
        if let Op::Const(value) = self.op() { Some(value) } else { None }
    }

    pub fn as_number(&self) -> Option<&Real> {
        self.value()?.as_number()
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Some(Val::Bool(truth)) = self.value() { Some(*truth) } else { None }
    }

    /// The terms that a tuple is made of, at any depth; for another term, itself.
    pub fn leaves(&self) -> Vec<Expr> {
        if *self.op() == Op::Tuple {
            self.args().iter().flat_map(Self::leaves).collect()
        } else {
            vec![self.clone()]
        }
    }

    /// Whether SMT-LIB leaves its value open for some arguments, as it does for `(div x 0)`.
    pub fn may_be_unspecified(&self) -> bool {
        use super::FpOp::{Max, Min, ToBits, ToReal, ToSigned, ToUnsigned};
        match self.op() {
            Op::Div | Op::IntDiv | Op::Mod => self.args()[1].as_number().is_none_or(Real::is_zero),
            Op::Pow => *self.ty() == Ty::Real,
            Op::Str(StrOp::Nth)
            | Op::Field(..)
            | Op::Fp(Max | Min | ToBits | ToReal | ToSigned | ToUnsigned) => true,
            _ => false,
        }
    }

    pub(super) fn is_regex_list(&self) -> bool {
        matches!(self.op(), Op::Str(StrOp::Sequence | StrOp::Union | StrOp::Intersection))
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Expr {}

impl std::hash::Hash for Expr {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

/// Unlinks descendants in a loop, since dropping them recursively would overflow the stack.
impl Drop for Node {
    fn drop(&mut self) {
        let mut orphans = std::mem::take(&mut self.args).into_vec();
        while let Some(orphan) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan.0) {
                orphans.append(&mut std::mem::take(&mut node.args).into_vec());
            }
        }
    }
}
