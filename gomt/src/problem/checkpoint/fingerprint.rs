//! A hash of what a problem means.
//!
//! It ignores labels and strategies, and the order of constraints and of the operands of sums and
//! junctions, since a program that walks a `HashMap` states them in a new order each time.

use std::fmt::{Arguments, Write};

use rustc_hash::FxHashMap;
use twox_hash::XxHash64;

use crate::objective::Order;
use crate::problem::Constraint;
use crate::problem::prepare::Prepared;
use crate::term::{Expr, Id, Op, Signature, free_variables, post_order};

/// The hash, and the problem's variables in an order that the hash fixes.
pub(super) fn of(prepared: &Prepared, signature: &Signature) -> (u64, Vec<Expr>) {
    let contexts = prepared.parts.iter().flat_map(|part| &part.context);
    let mut roots: Vec<Expr> =
        prepared.constraints.iter().chain(contexts).map(|constraint| constraint.formula.clone()).collect();
    for leaf in prepared.parts.iter().flat_map(|part| part.plan.order.leaves()) {
        roots.extend(terms(leaf));
    }
    for function in &signature.functions {
        roots.extend(function.parameters.iter().chain(&function.body).cloned());
    }
    let mut hasher = Hasher::default();
    hasher.learn(&roots);

    let mut parts = vec![hasher.constraints(&prepared.constraints)];
    for part in &prepared.parts {
        parts.extend([hasher.constraints(&part.context), hasher.order(&part.plan.order)]);
    }
    for function in &signature.functions {
        let terms = hasher.known(function.parameters.iter().chain(&function.body));
        parts.push(hasher.mix(format_args!("{:?} {}", function.result, function.body.is_some()), &terms));
    }
    for sort in &signature.sorts {
        let constructors: Vec<_> = sort.constructors.iter().map(|constructor| &constructor.fields).collect();
        parts.push(hasher.mix(format_args!("{constructors:?}"), &[]));
    }
    let mut variables = free_variables(&roots);
    variables.sort_by_key(|variable| hasher.hashes[&variable.id()]);
    (hasher.mix(format_args!("problem"), &parts), variables)
}

/// What an order with no members is made of.
fn terms(leaf: &Order) -> Vec<Expr> {
    match leaf {
        Order::Scalar(scalar) => vec![scalar.stated.clone()],
        Order::Custom(custom) => {
            let relation = &custom.relation;
            [&custom.term, &relation.a, &relation.b, &relation.body].map(Expr::clone).into()
        }
        Order::Lex(_) | Order::Pareto(_) => Vec::new(),
    }
}

#[derive(Default)]
struct Hasher {
    hashes: FxHashMap<Id, u64>,
    buffer: String,
}

impl Hasher {
    fn mix(&mut self, head: Arguments<'_>, parts: &[u64]) -> u64 {
        self.buffer.clear();
        let _ = self.buffer.write_fmt(head);
        let head = XxHash64::oneshot(0, self.buffer.as_bytes());
        parts.iter().fold(head, |hash, part| XxHash64::oneshot(hash, &part.to_le_bytes()))
    }

    fn known<'a>(&self, terms: impl IntoIterator<Item = &'a Expr>) -> Vec<u64> {
        terms.into_iter().map(|term| self.hashes[&term.id()]).collect()
    }

    /// Hashes every node. A variable is known by its name, and by how many of that name are older.
    fn learn(&mut self, roots: &[Expr]) {
        let (mut variables, others): (Vec<&Expr>, Vec<&Expr>) =
            post_order(roots, |_| true).partition(|node| node.is_var());
        variables.sort_unstable_by_key(|variable| variable.id());
        let mut namesakes: FxHashMap<&str, u64> = FxHashMap::default();
        for node in variables.into_iter().chain(others) {
            let mut parts = self.known(node.args());
            match node.op() {
                Op::Var(name) => {
                    parts.push(*namesakes.entry(name).and_modify(|count| *count += 1).or_default())
                }
                Op::And | Op::Or | Op::Add | Op::Mul | Op::Max | Op::Min | Op::Distinct => {
                    parts.sort_unstable()
                }
                _ => {}
            }
            let hash = self.mix(format_args!("{:?} {:?}", node.op(), node.ty()), &parts);
            self.hashes.insert(node.id(), hash);
        }
    }

    fn constraints(&mut self, constraints: &[Constraint]) -> u64 {
        let mut parts = self.known(constraints.iter().map(|constraint| &constraint.formula));
        parts.sort_unstable();
        self.mix(format_args!("constraints"), &parts)
    }

    fn order(&mut self, order: &Order) -> u64 {
        let mut parts = self.known(&terms(order));
        parts.extend(order.members().iter().map(|member| self.order(member)));
        match order {
            Order::Scalar(scalar) => {
                let tolerance = scalar.tolerance.as_ref().map(|within| (&within.amount, within.is_percent));
                self.mix(format_args!("{} {} {tolerance:?}", scalar.maximizes, scalar.is_signed), &parts)
            }
            Order::Custom(_) => self.mix(format_args!("by"), &parts),
            Order::Lex(_) => self.mix(format_args!("lex"), &parts),
            Order::Pareto(_) => self.mix(format_args!("pareto"), &parts),
        }
    }
}
