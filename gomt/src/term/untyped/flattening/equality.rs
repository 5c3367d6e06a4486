//! Equality of datatypes and of arrays.
//!
//! Arrays over an infinite sort agree everywhere if they do at each index of their kind, and elsewhere.
//! Each equality adds one index, at which the two can differ, so nothing is lost where it is false.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flattener, MOST_PARTS, Part, Reduction, Symbol, parts};
use crate::term::untyped::array::FEW_INDICES;
use crate::term::untyped::rewriter::Halt;
use crate::term::untyped::{Expr, Id, Op, Substitution, Ty, free_variables};
use crate::value::Val;

/// A bit-vector this wide has more values than there can be indices.
const WIDE: u32 = 24;

/// Arrays that share their indices: the index's sort, and how many arrays lie within an element.
type Kind = (Ty, usize);

/// Constants by their values, and other terms by their nodes.
type Seen = FxHashSet<Result<Val, Id>>;

struct Equality {
    holds: Expr,
    arrays: [Expr; 2],
    /// That they agree elsewhere, and at the first so many indices of their kind.
    agreements: Vec<Expr>,
}

#[derive(Default)]
pub(super) struct Extensionality {
    equalities: Vec<Equality>,
    indices: FxHashMap<Kind, (Vec<Expr>, Seen)>,
}

impl Extensionality {
    pub fn arrays(&self) -> impl Iterator<Item = &Expr> {
        self.equalities.iter().flat_map(|equality| &equality.arrays)
    }
}

impl Reduction<'_> {
    fn kind(&self, array: &Ty) -> Kind {
        let Ty::Array(own) = array else { return (array.clone(), 0) };
        let within = parts(&own.1, self.signature).take(MOST_PARTS);
        (own.0.clone(), within.filter(|part| matches!(part, Ty::Array(_))).count())
    }

    pub(super) fn note_index(&mut self, array: &Ty, index: &Expr) {
        let kind = self.kind(array);
        let (list, seen) = self.extensionality.indices.entry(kind).or_default();
        if seen.insert(index.value().cloned().ok_or(index.id())) {
            list.push(index.clone());
        }
    }

    pub(super) fn equality(&mut self, a: &Expr, b: &Expr) -> Result<Expr, Halt> {
        let Ty::Array(own) = a.ty() else {
            let mut conditions = vec![self.tag(a).equals(&self.tag(b))];
            for (position, constructor) in self.signature.constructors(a.ty()).iter().enumerate() {
                for field in 0..constructor.fields.len() {
                    let agree = self.slot(position, field, a).equals(&self.slot(position, field, b));
                    conditions.push(self.is(position, a).implies(&agree));
                }
            }
            return Ok(Expr::all(conditions));
        };
        if let Some(indices) = self.signature.few_values(&own.0, FEW_INDICES) {
            let indices = indices.into_iter().map(|index| Expr::constant(index, own.0.clone()));
            return Ok(Expr::all(indices.map(|index| a.select(&index).equals(&b.select(&index)))));
        }
        let is_endless = |part: Ty| matches!(part, Ty::Int | Ty::Real | Ty::Text) || part.width() >= WIDE;
        if !parts(&own.0, self.signature).take(MOST_PARTS).any(is_endless) {
            return Err(Halt::Unfit);
        }
        let witness = self.variable("apart", own.0.clone());
        self.note_index(a.ty(), &witness);
        let holds = self.variable("equal", Ty::Bool);
        let equality =
            Equality { holds: holds.clone(), arrays: [a.clone(), b.clone()], agreements: Vec::new() };
        self.extensionality.equalities.push(equality);
        Ok(holds)
    }

    fn elsewhere(&mut self, array: &Expr) -> Expr {
        let element = if let Ty::Array(own) = array.ty() { own.1.clone() } else { Ty::Bool };
        self.call(Symbol::Take(Part::Elsewhere), vec![array.clone()], element)
    }

    /// A `lambda` has one value elsewhere if it uses its index only to select, and to compare with constants.
    pub(super) fn elsewhere_in_lambda(&mut self, lambda: &Expr) -> Result<Expr, Halt> {
        let [index, element] = lambda.args() else { return Err(Halt::Unfit) };
        let (element, points) = element.away_from_constants(index);
        points.iter().for_each(|point| self.note_index(lambda.ty(), point));
        let kind = self.kind(lambda.ty());
        let element = Substitution::default().rewrite(&element, |node| match (node.op(), node.args()) {
            (Op::Select, [array, own]) if own == index && self.kind(array.ty()) == kind => {
                self.elsewhere(array)
            }
            _ => node,
        });
        if free_variables([&element]).contains(index) { Err(Halt::Unfit) } else { Ok(element) }
    }

    /// The next thing that the equality at `place` has yet to say.
    fn next_agreement(&mut self, place: usize) -> Option<Expr> {
        let Equality { arrays, agreements, .. } = &self.extensionality.equalities[place];
        let [a, b] = arrays.clone();
        let Some(next) = agreements.len().checked_sub(1) else {
            return Some(self.elsewhere(&a).equals(&self.elsewhere(&b)));
        };
        let index = self.extensionality.indices.get(&self.kind(a.ty()))?.0.get(next)?;
        Some(a.select(index).equals(&b.select(index)))
    }
}

impl Flattener<'_> {
    /// An agreement may bring new indices and equalities, so this goes round until none does.
    pub(super) fn define_equalities(&mut self) -> Result<(), Halt> {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for place in 0..self.reduction.extensionality.equalities.len() {
                while let Some(agreement) = self.reduction.next_agreement(place) {
                    let agreement = self.rewrite(&agreement)?;
                    self.reduction.extensionality.equalities[place].agreements.push(agreement);
                    is_settled = false;
                }
            }
        }
        for Equality { holds, agreements, .. } in &self.reduction.extensionality.equalities {
            self.reduction.lemmas.push(holds.equals(&Expr::all(agreements.iter().cloned())));
        }
        Ok(())
    }
}
