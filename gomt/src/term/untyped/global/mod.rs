//! Global constraints: the layout of their arguments, and their meaning in simpler operators.

mod decompose;
mod holds;
#[cfg(test)]
mod tests;

use super::{Expr, Global, Op, Ty};

/// Conditions that are made one by one, since there may be millions.
type Parts<'a> = Box<dyn Iterator<Item = Expr> + 'a>;

/// The first `N` lists of `length` items each, and what follows them.
fn columns<const N: usize, T>(args: &[T], length: usize) -> ([&[T]; N], &[T]) {
    (std::array::from_fn(|column| &args[column * length..][..length]), &args[N * length..])
}

/// An automaton's word, start state, accepting states and transitions.
fn automaton_parts<T>(args: &[T], length: usize, accepting: usize) -> (&[T], &T, &[T], &[[T; 3]]) {
    let (accepting, transitions) = args[length + 1..].split_at(accepting);
    (&args[..length], &args[length], accepting, transitions.as_chunks().0)
}

/// Each place with each later one.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

impl Global {
    /// Whether `args` have the number and the sorts that this constraint takes.
    pub fn accepts(self, args: &[Expr]) -> bool {
        let count = args.len();
        let are = |terms: &[Expr], ty: Ty| terms.iter().all(|term| *term.ty() == ty);
        let are_tasks = |tasks: usize| {
            are(&args[..tasks], Ty::Bool) && args[tasks..].iter().all(|arg| arg.ty().is_number())
        };
        match self {
            Self::NoOverlap => count.is_multiple_of(3) && are_tasks(count / 3),
            Self::Cumulative => count % 4 == 1 && are_tasks(count / 4),
            Self::NoOverlapWithSetups(n) => n.checked_mul(n.saturating_add(3)) == Some(count) && are_tasks(n),
            Self::NoOverlap2d => count.is_multiple_of(5) && are_tasks(count / 5),
            Self::Circuit => {
                count.is_multiple_of(2) && are_tasks(count / 2) && are(&args[count / 2..], Ty::Int)
            }
            Self::Routes(n) => n.checked_mul(n) == Some(count) && are(args, Ty::Bool),
            Self::Inverse(n) => n <= count && are(args, Ty::Int),
            Self::Automaton { length, accepting } => {
                let head = length.saturating_add(accepting).saturating_add(1);
                count.checked_sub(head).is_some_and(|rest| rest % 3 == 0)
                    && are(args, Ty::Int)
                    && args[length..].iter().all(|arg| arg.value().is_some())
            }
            Self::Allowed(width) => {
                let fits = |(term, cell): (&Expr, &Expr)| {
                    term.ty() == cell.ty() || term.ty().is_number() && cell.ty().is_number()
                };
                (1..=count).contains(&width)
                    && count.is_multiple_of(width)
                    && args[..width].iter().cycle().zip(args).all(fits)
            }
            Self::DistinctRows(width) => width > 0 && count.is_multiple_of(width) && are(args, Ty::Int),
        }
    }
}

impl Expr {
    /// The constraint on `args`, which are laid out as [`Global`] says.
    pub fn global(global: Global, args: Vec<Expr>) -> Self {
        debug_assert!(global.accepts(&args), "the arguments do not fit {global:?}");
        Self::apply(Op::Global(global), args, Ty::Bool)
    }

    /// As [`global`](Self::global), with `count` presences that are true put before `args`.
    #[cfg(test)]
    pub fn global_of_present(global: Global, count: usize, args: Vec<Expr>) -> Self {
        Self::global(global, [vec![Self::bool(true); count], args].concat())
    }

    /// The same term in SMT-LIB's operators, if its own is not one of them.
    pub fn lowered(&self) -> Option<Expr> {
        match self.op() {
            Op::Global(global) => Some(Expr::all(global.decompose(self.args()))),
            Op::Lookup => Some(self.args()[0].ite_chain(&self.args()[1..])),
            Op::Max | Op::Min => self.args().iter().cloned().reduce(|best, next| {
                let keeps = if *self.op() == Op::Max { next.le(&best) } else { best.le(&next) };
                keeps.plain_ite(best, next)
            }),
            _ => None,
        }
    }

    /// Simpler conditions that together say what this global constraint or `distinct` does.
    pub fn decomposed(&self) -> Parts<'_> {
        match self.op() {
            Op::Global(global) => global.decompose(self.args()),
            _ => decompose::differences(self.args().to_vec()),
        }
    }

    /// That `relate` holds between each term and each later one.
    pub fn pairwise(terms: &[Self], relate: impl Fn(&Self, &Self) -> Self) -> Self {
        Self::all(pairs(terms.len()).map(|(a, b)| relate(&terms[a], &terms[b])))
    }
}
