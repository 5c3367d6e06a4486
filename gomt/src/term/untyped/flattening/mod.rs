//! Replaces datatypes, arrays and uninterpreted functions with the plain unknowns that they hold.
//!
//! A datatype is an integer tag and its fields. A function's value or an array's cell is a new variable,
//! which equals another where their arguments do (Ackermann's reduction). Two arrays are equal if they
//! agree at every index that is spoken of, and on one value for all the others.

mod equality;
mod projection;
mod restoration;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use restoration::Flattening;

use super::rewriter::{Halt, Rewriter};
use super::{Expr, Features, Id, Op, Signature, Ty, post_order};
use crate::error::StopReason;
use crate::limits::Limits;
use equality::Extensionality;

/// With more pairs of applications to relate, Z3's congruence closure is the better way.
const MOST_LEMMAS: usize = 50_000;

/// How many steps may follow from the given terms, beside a few for each of their nodes.
const SPARE_STEPS: usize = 1_000_000;
const STEPS_PER_NODE: usize = 16;

/// The most parts of a sort that is taken apart, which also keeps out the recursive ones.
const MOST_PARTS: usize = 256;

/// A part of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// The position of its constructor.
    Tag,
    /// A constructor's field. Under another constructor it is any value, and never matters.
    Slot(usize, usize),
    Cell,
    /// What an array holds at the indices that no term has.
    Elsewhere,
}

/// A function of plain arguments, about which nothing is known.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Unknown {
    Variable(Expr),
    Function(usize),
    /// That field, in a value of this sort that another constructor made.
    Field(Ty, usize, usize),
    /// That part of the result of the unknown with this number.
    Within(usize, Part),
}

/// What a call means whose position lies past the signature's functions.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Symbol {
    Take(Part),
    Unknown(Unknown),
}

/// An unknown's arguments and, if its result is plain, the variable for that.
type Applied = (Vec<Expr>, Option<Expr>);

struct Reduction<'a> {
    signature: &'a Signature,
    symbols: Vec<(Symbol, Vec<Applied>)>,
    numbers: FxHashMap<Symbol, usize>,
    is_split: Vec<bool>,
    extensionality: Extensionality,
    fillers: FxHashMap<Ty, Expr>,
    bound: FxHashSet<Id>,
    /// The variables made so far.
    made: Vec<Expr>,
    lemmas: Vec<Expr>,
    steps_left: usize,
}

/// Flattens the terms of one problem.
pub(crate) struct Flattener<'a> {
    rewriter: Rewriter<'a>,
    reduction: Reduction<'a>,
}

impl<'a> Flattener<'a> {
    /// `None` unless every one of `terms` can be flattened. Of `variables`, all the parts are wanted.
    pub fn of(
        terms: &[Expr],
        variables: &[Expr],
        signature: &'a Signature,
        limits: &'a Limits,
    ) -> Result<Option<(Self, Flattening)>, StopReason> {
        if !Features::of(terms.iter().chain(variables)).has(Features::STRUCTURE) {
            return Ok(None);
        }
        let mut flattener =
            Self { rewriter: Rewriter::new(limits), reduction: Reduction::new(terms, signature) };
        match flattener.run(terms, variables) {
            Ok(flattening) => Ok(Some((flattener, flattening))),
            Err(Halt::Unfit) => Ok(None),
            Err(Halt::Stopped(reason)) => Err(reason),
        }
    }

    /// What one of the terms has become.
    pub fn image(&self, term: &Expr) -> Expr {
        self.rewriter.image(term).unwrap_or(term).clone()
    }

    fn rewrite(&mut self, term: &Expr) -> Result<Expr, Halt> {
        self.rewriter.rewrite(term, &mut self.reduction)
    }

    fn run(&mut self, terms: &[Expr], variables: &[Expr]) -> Result<Flattening, Halt> {
        let leaves = self.reduction.leaves(variables)?;
        let mut images: Vec<Expr> =
            leaves.iter().chain(terms).map(|term| self.rewrite(term)).collect::<Result<_, _>>()?;
        self.define_equalities()?;
        let reduction = &mut self.reduction;
        reduction.relate_applications()?;
        if reduction.depends_on_bound() {
            return Err(Halt::Unfit);
        }
        if post_order(images.iter().chain(&reduction.lemmas), |_| true)
            .any(|node| reduction.splits(node.ty()))
        {
            return Err(Halt::Unfit);
        }
        images.truncate(leaves.len());
        Ok(reduction.finish(images))
    }
}

impl<'a> Reduction<'a> {
    fn new(terms: &[Expr], signature: &'a Signature) -> Self {
        let nodes = post_order(terms, |_| true).count();
        let is_split = |sort: usize| {
            !signature.sorts[sort].constructors.is_empty()
                && parts(&Ty::Named(sort), signature).nth(MOST_PARTS).is_none()
        };
        Self {
            signature,
            symbols: Vec::new(),
            numbers: FxHashMap::default(),
            is_split: (0..signature.sorts.len()).map(is_split).collect(),
            extensionality: Extensionality::default(),
            fillers: FxHashMap::default(),
            bound: FxHashSet::default(),
            made: Vec::new(),
            lemmas: Vec::new(),
            steps_left: SPARE_STEPS + STEPS_PER_NODE * nodes,
        }
    }

    /// Whether terms of this sort are taken apart.
    fn splits(&self, ty: &Ty) -> bool {
        match ty {
            Ty::Named(sort) => self.is_split[*sort],
            _ => matches!(ty, Ty::Array(_)),
        }
    }

    fn number(&mut self, symbol: Symbol) -> usize {
        *self.numbers.entry(symbol).or_insert_with_key(|symbol| {
            self.symbols.push((symbol.clone(), Vec::new()));
            self.symbols.len() - 1
        })
    }

    fn call(&mut self, symbol: Symbol, args: Vec<Expr>, ty: Ty) -> Expr {
        Expr::node(Op::Call(self.signature.functions.len() + self.number(symbol)), args, ty)
    }

    /// The number of the symbol that `term` calls, if it calls one.
    fn called(&self, term: &Expr) -> Option<usize> {
        if let Op::Call(position) = term.op() {
            position.checked_sub(self.signature.functions.len())
        } else {
            None
        }
    }

    fn variable(&mut self, name: &str, ty: Ty) -> Expr {
        let variable = Expr::var(name, ty);
        self.made.push(variable.clone());
        variable
    }

    /// Some term of this sort, and always the same. An uninterpreted sort has no literal.
    fn filler(&mut self, ty: &Ty) -> Expr {
        let is_plain = !matches!(ty, Ty::Named(_) | Ty::Array(_));
        let made = || match self.signature.default_value(ty).filter(|_| is_plain) {
            Some(value) => Expr::constant(value, ty.clone()),
            None => Expr::var("any", ty.clone()),
        };
        self.fillers.entry(ty.clone()).or_insert_with(made).clone()
    }

    /// What depends on a bound variable is no one unknown.
    fn depends_on_bound(&self) -> bool {
        let args = self.symbols.iter().flat_map(|symbol| &symbol.1).flat_map(|application| &application.0);
        !self.bound.is_empty()
            && post_order(args.chain(self.extensionality.arrays()), |_| true)
                .any(|node| self.bound.contains(&node.id()))
    }

    /// Equal arguments give equal results.
    fn relate_applications(&mut self) -> Result<(), Halt> {
        let mut count = 0;
        for (_, applications) in &self.symbols {
            let plain = applications.iter().filter_map(|(args, result)| Some((args, result.as_ref()?)));
            let (constant, open): (Vec<_>, Vec<_>) = plain.partition(|own| are_constants(own.0));
            for (place, a) in open.iter().enumerate() {
                for b in constant.iter().chain(&open[..place]).filter(|b| !surely_differ(a.0, b.0)) {
                    self.lemmas.push(all_equal(a.0, b.0).implies(&a.1.equals(b.1)));
                    count += 1;
                }
                if count > MOST_LEMMAS {
                    return Err(Halt::Unfit);
                }
            }
        }
        Ok(())
    }
}

/// The sort and those within it, which are endless if it is recursive.
fn parts<'s>(ty: &Ty, signature: &'s Signature) -> impl Iterator<Item = Ty> + use<'s> {
    let mut open = vec![ty.clone()];
    std::iter::from_fn(move || {
        let ty = open.pop()?;
        match &ty {
            Ty::Array(parts) => open.extend([parts.0.clone(), parts.1.clone()]),
            Ty::Seq(element) => open.push(Ty::clone(element)),
            _ => open.extend(
                signature.constructors(&ty).iter().flat_map(|own| &own.fields).map(|field| field.1.clone()),
            ),
        }
        Some(ty)
    })
}

fn are_constants(terms: &[Expr]) -> bool {
    terms.iter().all(|term| term.value().is_some())
}

fn surely_differ(a: &[Expr], b: &[Expr]) -> bool {
    a.iter().zip(b).any(|(a, b)| a.value().zip(b.value()).is_some_and(|(a, b)| a != b))
}

fn all_equal(a: &[Expr], b: &[Expr]) -> Expr {
    Expr::all(a.iter().zip(b).map(|(a, b)| a.equals(b)))
}
