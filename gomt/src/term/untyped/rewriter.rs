//! Rewrites terms to a normal form, arguments first, and makes equal terms one node.

use rustc_hash::FxHashMap;

use super::{Expr, Id, Op, Ty};
use crate::error::StopReason;
use crate::limits::Limits;

pub(super) enum Halt {
    /// The rules do not cover the term, or its normal form is too large.
    Unfit,
    Stopped(StopReason),
}

pub(super) trait Rules {
    /// Whether the arguments of `node` are rewritten.
    fn enters(&mut self, _node: &Expr) -> bool {
        true
    }

    /// What `node` becomes, which is rewritten in its turn; `None` if it is normal. Its arguments are.
    fn step(&mut self, node: &Expr) -> Result<Option<Expr>, Halt>;
}

enum Task {
    Visit(Expr),
    Build(Expr),
    /// These nodes have the normal form of that term.
    Share([Id; 2], Expr),
}

pub(super) struct Rewriter<'a> {
    images: FxHashMap<Id, Expr>,
    interned: FxHashMap<(Op, Vec<Id>, Ty), Expr>,
    limits: &'a Limits,
    tasks_done: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { images: FxHashMap::default(), interned: FxHashMap::default(), limits, tasks_done: 0 }
    }

    /// The normal form of a term that has been met.
    pub fn image(&self, term: &Expr) -> Option<&Expr> {
        self.images.get(&term.id())
    }

    pub fn rewrite(&mut self, term: &Expr, rules: &mut impl Rules) -> Result<Expr, Halt> {
        let mut tasks = vec![Task::Visit(term.clone())];
        while let Some(task) = tasks.pop() {
            self.tasks_done += 1;
            self.limits.check_at(self.tasks_done).map_err(Halt::Stopped)?;
            match task {
                Task::Visit(node) | Task::Build(node) if self.image(&node).is_some() => {}
                Task::Visit(node) if rules.enters(&node) => {
                    tasks.push(Task::Build(node.clone()));
                    tasks.extend(node.args().iter().rev().cloned().map(Task::Visit));
                }
                Task::Visit(node) => drop(self.images.insert(node.id(), node)),
                Task::Build(node) => {
                    let built = self.built(&node);
                    let nodes = [node.id(), built.id()];
                    if self.image(&built).is_some() {
                        tasks.push(Task::Share(nodes, built));
                    } else if let Some(next) = rules.step(&built)? {
                        tasks.extend([Task::Share(nodes, next.clone()), Task::Visit(next)]);
                    } else {
                        self.images.extend(nodes.map(|node| (node, built.clone())));
                    }
                }
                Task::Share(nodes, term) => {
                    let image = self.images[&term.id()].clone();
                    self.images.extend(nodes.map(|node| (node, image.clone())));
                }
            }
        }
        Ok(self.images[&term.id()].clone())
    }

    /// The one node that has the operator of `node` and the normal forms of its arguments.
    fn built(&mut self, node: &Expr) -> Expr {
        let args: Vec<Expr> = node.args().iter().map(|arg| self.images[&arg.id()].clone()).collect();
        let built = if args == node.args() {
            node.clone()
        } else {
            Expr::apply(node.op().clone(), args, node.ty().clone())
        };
        if built.is_var() {
            return built;
        }
        let key = (built.op().clone(), built.args().iter().map(Expr::id).collect(), built.ty().clone());
        self.interned.entry(key).or_insert(built).clone()
    }
}
