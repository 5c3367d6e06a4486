//! A problem as a graph in which terms that differ only in order, nesting or spelling are one node.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::values::{Palette, compares_names, palettes};
use crate::limits::Limits;
use crate::term::{BvOp, Expr, Id, Linear, Op, Ty, conjuncts, free_variables, post_order};
use crate::value::Real;

/// Flattening shared junctions can take quadratic space, so it is given up after so many edges.
const MAX_EDGES: usize = 3_000_000;

/// An index. The leaves come first.
pub(super) type Node = usize;

/// A node, and whether it is taken as it is, and not negated.
type Signed = (Node, bool);

#[derive(PartialEq, Eq, Hash)]
enum Label {
    /// Of this palette, if it has one.
    Variable(Ty, Option<usize>),
    Value(usize),
    Apply(Op, Ty),
    /// A sum's constant, or a weight in one.
    Number(Real),
    Place(usize),
    Whole,
}

/// An argument, with what tells it from the others: its place or its weight, and its sign.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    pub node: u32,
    pub tag: u32,
}

/// What a symmetry may move.
pub(super) struct Leaf {
    /// A variable, or a value of a palette.
    pub term: Expr,
    pub label: u32,
    /// For a variable of a palette, the nodes of its values.
    pub values: std::ops::Range<Node>,
}

/// A label, and edges in order.
type Inner = Rc<(u32, Vec<Edge>)>;

#[derive(Default)]
pub(super) struct Graph {
    pub leaves: Vec<Leaf>,
    /// The other nodes, each after its arguments. The last is the whole problem.
    pub inner: Vec<Inner>,
    places: FxHashMap<Inner, Node>,
}

/// What a term is made of.
enum Parts {
    Conjunction(Vec<(Expr, bool)>),
    /// For a comparison, the difference of its sides.
    Sum(Linear),
    Extremum(Vec<Expr>),
    Arguments,
}

#[derive(Default)]
struct Builder {
    graph: Graph,
    labels: FxHashMap<Label, u32>,
    nodes: FxHashMap<Id, Signed>,
    edges: usize,
}

impl Graph {
    /// `None` if it is too large, or a limit has passed.
    pub fn new(facts: &[(&Expr, bool)], objective: Option<&Expr>, limits: &Limits) -> Option<Self> {
        let roots = || facts.iter().map(|fact| fact.0).chain(objective);
        let mut own = Builder::default();
        own.add_leaves(free_variables(roots()), &palettes(facts, objective));
        roots().try_for_each(|root| own.add(root, limits))?;
        let mut whole = vec![own.conjunction(facts.iter().copied())];
        whole.extend(objective.map(|term| own.nodes[&term.id()]));
        own.ordered(Label::Whole, whole);
        Some(own.graph)
    }

    /// How many nodes and edges it has.
    pub fn size(&self) -> usize {
        self.leaves.len() + self.inner.iter().map(|node| 1 + node.1.len()).sum::<usize>()
    }

    /// Whether the problem stays the same if each leaf is replaced by its image. This is exact.
    pub fn is_kept_by(&self, leaf_images: &[Node]) -> bool {
        if self.leaves.iter().zip(leaf_images).any(|(leaf, &image)| leaf.label != self.leaves[image].label) {
            return false;
        }
        let (mut images, mut key) = (leaf_images.to_vec(), (0, Vec::new()));
        for (label, edges) in self.inner.iter().map(|node| &**node) {
            key.0 = *label;
            key.1.clear();
            key.1.extend(edges.iter().map(|edge| Edge { node: images[edge.node as usize] as u32, ..*edge }));
            key.1.sort_unstable();
            let Some(&image) = self.places.get(&key) else { return false };
            images.push(image);
        }
        images.last() == Some(&(images.len() - 1))
    }
}

impl Parts {
    fn of(term: &Expr) -> Self {
        match (term.op(), term.args()) {
            (Op::And | Op::Or, _) => {
                let members = conjuncts([(term, *term.op() == Op::And)]).into_iter();
                Self::Conjunction(members.map(|(member, truth)| (member.clone(), truth)).collect())
            }
            (Op::Add | Op::ToReal, _) => Self::Sum(Linear::of(term)),
            (Op::Mul, [factor, _]) if factor.as_number().is_some_and(Real::is_rational) => {
                Self::Sum(Linear::of(term))
            }
            (Op::Le, [a, b]) | (Op::Lt, [b, a]) => Self::Sum(Linear::of_difference(a, b)),
            (Op::Eq, [a, b]) if a.ty().is_number() && !compares_names(term) => {
                Self::Sum(Linear::of_difference(a, b))
            }
            (Op::Max | Op::Min, _) => {
                let nested = post_order([term], |node| node.op() == term.op());
                Self::Extremum(
                    nested.flat_map(Expr::args).filter(|arg| arg.op() != term.op()).cloned().collect(),
                )
            }
            _ => Self::Arguments,
        }
    }

    fn terms<'a>(&'a self, whole: &'a Expr) -> Vec<&'a Expr> {
        match self {
            Self::Conjunction(members) => members.iter().map(|member| &member.0).collect(),
            Self::Sum(sum) => sum.terms.iter().map(|term| &term.0).collect(),
            Self::Extremum(members) => members.iter().collect(),
            Self::Arguments => whole.args().iter().collect(),
        }
    }
}

impl Builder {
    fn add_leaves(&mut self, mut variables: Vec<Expr>, palettes: &[Palette]) {
        let mut homes = FxHashMap::default();
        for (place, Palette { variables, values }) in palettes.iter().enumerate() {
            let (label, first) = (self.label(Label::Value(place)), self.graph.leaves.len());
            let terms = values.iter().map(|value| Expr::number(value.clone()));
            self.graph.leaves.extend(terms.map(|term| Leaf { term, label, values: 0..0 }));
            let home = (place, first..self.graph.leaves.len());
            homes.extend(variables.iter().map(|variable| (variable.id(), home.clone())));
        }
        variables.sort_by_key(Expr::id);
        for term in variables {
            let (palette, values) = homes.remove(&term.id()).unzip();
            let label = self.label(Label::Variable(term.ty().clone(), palette));
            self.nodes.insert(term.id(), (self.graph.leaves.len(), true));
            self.graph.leaves.push(Leaf { term, label, values: values.unwrap_or_default() });
        }
    }

    /// Gives the term a node, after the terms that it is made of.
    fn add(&mut self, root: &Expr, limits: &Limits) -> Option<()> {
        let mut open = vec![(root.clone(), None)];
        while let Some((term, parts)) = open.pop() {
            if let Some(parts) = parts {
                let node = self.close(&term, &parts);
                self.nodes.insert(term.id(), node);
                (self.edges <= MAX_EDGES && limits.check_at(self.nodes.len()).is_ok()).then_some(())?;
            } else if !self.nodes.contains_key(&term.id()) {
                let parts = Parts::of(&term);
                let mut missing = parts.terms(&term);
                self.edges += missing.len();
                missing.retain(|part| !self.nodes.contains_key(&part.id()));
                let missing: Vec<_> = missing.into_iter().map(|part| (part.clone(), None)).collect();
                open.push((term, Some(parts)));
                open.extend(missing);
            }
        }
        Some(())
    }

    fn close(&mut self, term: &Expr, parts: &Parts) -> Signed {
        let op = term.op();
        match parts {
            Parts::Conjunction(members) => {
                (self.conjunction(members.iter().map(|member| (&member.0, member.1))).0, *op == Op::And)
            }
            Parts::Sum(sum) if matches!(op, Op::Le | Op::Lt) => {
                let excess = self.sum(sum, &Real::ONE);
                (self.unordered(Op::Le, Ty::Bool, vec![excess]).0, *op == Op::Le)
            }
            Parts::Sum(sum) if *op == Op::Eq => {
                let sides = vec![self.sum(sum, &Real::ONE), self.sum(sum, &-Real::ONE)];
                self.unordered(Op::Eq, Ty::Bool, sides)
            }
            Parts::Sum(sum) => self.sum(sum, &Real::ONE),
            Parts::Extremum(members) => {
                let members = members.iter().map(|member| self.nodes[&member.id()]).collect();
                self.unordered(op.clone(), term.ty().clone(), members)
            }
            Parts::Arguments => {
                let args = self.arguments(term);
                match op {
                    Op::Not => (args[0].0, !args[0].1),
                    Op::Eq | Op::Distinct | Op::Mul => self.unordered(op.clone(), term.ty().clone(), args),
                    Op::Bv(BvOp::And | BvOp::Or | BvOp::Xor | BvOp::Add | BvOp::Mul) => {
                        self.unordered(op.clone(), term.ty().clone(), args)
                    }
                    _ => self.ordered(Label::Apply(op.clone(), term.ty().clone()), args),
                }
            }
        }
    }

    /// A number that is compared with a variable of a palette is that palette's leaf.
    fn arguments(&self, term: &Expr) -> Vec<Signed> {
        let leaves = &self.graph.leaves;
        let variable = term.args().iter().find(|arg| arg.is_var());
        let values = variable.map_or(0..0, |variable| leaves[self.nodes[&variable.id()].0].values.clone());
        let as_value = |number: &Real| {
            let place =
                leaves[values.clone()].binary_search_by_key(&Some(number), |own| own.term.as_number());
            Some((values.start + place.ok()?, true))
        };
        term.args()
            .iter()
            .map(|arg| arg.as_number().and_then(as_value).unwrap_or(self.nodes[&arg.id()]))
            .collect()
    }

    fn label(&mut self, label: Label) -> u32 {
        let next = self.labels.len() as u32;
        *self.labels.entry(label).or_insert(next)
    }

    fn edge(&mut self, label: Label, (node, truth): Signed) -> Edge {
        Edge { node: node as u32, tag: 2 * self.label(label) + u32::from(truth) }
    }

    fn node(&mut self, label: Label, mut edges: Vec<Edge>) -> Signed {
        edges.sort_unstable();
        let key = Rc::new((self.label(label), edges));
        let Graph { leaves, inner, places } = &mut self.graph;
        let add = |key: &Inner| {
            inner.push(key.clone());
            leaves.len() + inner.len() - 1
        };
        (*places.entry(key).or_insert_with_key(add), true)
    }

    fn ordered(&mut self, label: Label, args: Vec<Signed>) -> Signed {
        let edges =
            args.into_iter().enumerate().map(|(place, arg)| self.edge(Label::Place(place), arg)).collect();
        self.node(label, edges)
    }

    fn unordered(&mut self, op: Op, ty: Ty, args: Vec<Signed>) -> Signed {
        let edges = args.into_iter().map(|(node, truth)| Edge { node: node as u32, tag: truth.into() });
        self.node(Label::Apply(op, ty), edges.collect())
    }

    fn conjunction<'a>(&mut self, members: impl Iterator<Item = (&'a Expr, bool)>) -> Signed {
        let signed = |(member, truth): (&Expr, bool)| {
            let (node, own) = self.nodes[&member.id()];
            (node, own == truth)
        };
        let mut members: Vec<Signed> = members.map(signed).collect();
        members.sort_unstable();
        members.dedup();
        self.unordered(Op::And, Ty::Bool, members)
    }

    fn sum(&mut self, sum: &Linear, factor: &Real) -> Signed {
        let edge =
            |(term, weight): &(Expr, Real)| self.edge(Label::Number(weight * factor), self.nodes[&term.id()]);
        let edges = sum.terms.iter().map(edge).collect();
        self.node(Label::Number(&sum.constant * factor), edges)
    }
}
