//! Brings integers of any size within machine words, where only their order counts: hashes, addresses, tags.
//!
//! Around 0 and around each great constant a stretch of integers is kept whole, and what lies
//! between is cut out. A variable that is only compared loses nothing by that, since each stretch
//! ends in a margin with more values than there are variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowered, Refusal};
use crate::term::{Expr, Id, Op, Substitution, Ty, post_order};
use crate::value::Real;

/// A constant may lie so far from those of its stretch, and the stretch goes on for as far again.
const MARGIN: i64 = 1 << 24;

/// The integers from `first` to `last` and their margins, which are moved by `shift`.
struct Stretch {
    first: Real,
    last: Real,
    shift: Real,
}

/// In rising order.
pub(super) struct Scale(Vec<Stretch>);

pub(crate) struct Compression {
    pub(super) variables: FxHashSet<Id>,
    pub(super) scale: Scale,
    rewritten: Substitution,
}

/// Whether it only asks in which order some integer variables and constants are.
fn is_comparison(formula: &Expr) -> bool {
    let is_plain = |arg: &Expr| *arg.ty() == Ty::Int && (arg.is_var() || arg.value().is_some());
    matches!(formula.op(), Op::Eq | Op::Distinct | Op::Le | Op::Lt) && formula.args().iter().all(is_plain)
}

impl Scale {
    fn new(mut constants: Vec<Real>) -> Self {
        constants.push(Real::ZERO);
        constants.sort();
        let (gap, mut stretches) = (Real::from(4 * MARGIN), Vec::<Stretch>::new());
        for run in constants.chunk_by(|a, b| b - a <= gap) {
            let (first, last) = (run[0].clone(), run[run.len() - 1].clone());
            let shift =
                stretches.last().map_or(Real::ZERO, |before| &before.last + &before.shift + &gap - &first);
            stretches.push(Stretch { first, last, shift });
        }
        let mut scale = Self(stretches);
        let zero = scale.compress(&Real::ZERO).unwrap_or(Real::ZERO);
        scale.0.iter_mut().for_each(|stretch| stretch.shift = &stretch.shift - &zero);
        scale
    }

    /// `None` if the number is cut out, or leaves too little room beside it.
    pub fn compress(&self, number: &Real) -> Option<Real> {
        let margin = Real::from(MARGIN);
        let stretch = self.0.get(self.0.partition_point(|own| &own.last + &margin < *number))?;
        (&stretch.first - &margin <= *number).then(|| number + &stretch.shift)
    }

    /// It rises strictly, and undoes [`compress`](Self::compress).
    pub fn expand(&self, value: &Real) -> Real {
        let margins = Real::from(2 * MARGIN);
        let place = self.0.partition_point(|own| &own.last + &own.shift + &margins < *value);
        value - &self.0[place.min(self.0.len() - 1)].shift
    }
}

impl Compression {
    /// `None` if no variable that is only compared meets a great constant.
    pub fn of<'a>(terms: impl Iterator<Item = &'a Expr> + Clone) -> Option<Self> {
        let mut comparisons: FxHashMap<Id, Vec<&Expr>> = FxHashMap::default();
        let mut counted: Vec<&Expr> = terms.clone().collect();
        for node in post_order(terms, |_| true) {
            let variables = node.args().iter().filter(|arg| arg.is_var());
            if is_comparison(node) {
                variables.for_each(|variable| comparisons.entry(variable.id()).or_default().push(node));
            } else {
                counted.extend(variables);
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(variable) = counted.pop() {
            let own = comparisons.remove(&variable.id()).into_iter().flatten();
            counted.extend(own.filter(|comparison| seen.insert(comparison.id())).flat_map(Expr::args));
        }
        let own = comparisons.values().flatten().filter(|comparison| seen.insert(comparison.id()));
        let scale = Scale::new(own.flat_map(|own| own.args()).filter_map(Expr::as_number).cloned().collect());
        (scale.0.len() > 1 && comparisons.len() < MARGIN as usize / 2).then(|| Self {
            variables: comparisons.into_keys().collect(),
            scale,
            rewritten: Substitution::default(),
        })
    }

    /// The term over the compressed variables. It fails if one of those is more than compared.
    pub(super) fn image(&mut self, term: &Expr) -> Lowered<Expr> {
        let Self { variables, scale, rewritten } = self;
        let mut fits = !variables.contains(&term.id());
        let image = rewritten.rewrite(term, |node| {
            if !node.args().iter().any(|arg| variables.contains(&arg.id())) {
                return node;
            }
            let compress = |arg: &Expr| match arg.as_number() {
                Some(number) => scale.compress(number).map(Expr::number),
                None => variables.contains(&arg.id()).then(|| arg.clone()),
            };
            let args =
                node.args().iter().map(compress).collect::<Option<_>>().filter(|_| is_comparison(&node));
            fits &= args.is_some();
            args.map_or_else(|| node.clone(), |args| Expr::apply(node.op().clone(), args, Ty::Bool))
        });
        if !fits {
            // What does not fit must not be remembered as done.
            *rewritten = Substitution::default();
        }
        fits.then_some(image).ok_or(Refusal::Unsupported)
    }
}
