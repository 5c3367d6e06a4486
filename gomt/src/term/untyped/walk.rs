//! Walks over terms, on a stack of their own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Id, Op};

/// The nodes under `roots`, each once and after its arguments. Nothing at or under a node is given
/// unless `enters` accepts it.
pub(crate) fn post_order<'a>(
    roots: impl IntoIterator<Item = &'a Expr>,
    mut enters: impl FnMut(&Expr) -> bool,
) -> impl Iterator<Item = &'a Expr> {
    let mut roots = roots.into_iter();
    let mut seen: FxHashSet<Id> = FxHashSet::default();
    let mut path: Vec<(&Expr, std::slice::Iter<'_, Expr>)> = Vec::new();
    std::iter::from_fn(move || {
        loop {
            let is_root = path.is_empty();
            let next = match path.last_mut().map(|(_, args)| args.next()) {
                None => roots.next()?,
                Some(None) => return path.pop().map(|(node, _)| node),
                Some(Some(arg)) => arg,
            };
            let is_new = !(is_root || next.may_be_shared()) || seen.insert(next.id());
            if is_new && enters(next) {
                path.push((next, next.args().iter()));
            }
        }
    })
}

/// The variables that no quantifier binds, in the order that they are met.
pub(crate) fn free_variables<'a>(roots: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
    let mut variables: Vec<Expr> = Vec::new();
    let mut bound: FxHashSet<&Expr> = FxHashSet::default();
    for node in post_order(roots, |_| true) {
        match node.op() {
            Op::Var(_) => variables.push(node.clone()),
            op if op.is_binder() => bound.extend(&node.args()[..node.args().len() - 1]),
            _ => {}
        }
    }
    variables.retain(|variable| !bound.contains(variable));
    variables
}

/// The formulas whose conjunction is that of `roots`, each with whether it is to be true.
/// None is a negation, a true `and` or a false `or`.
pub(crate) fn conjuncts<'a>(roots: impl IntoIterator<Item = (&'a Expr, bool)>) -> Vec<(&'a Expr, bool)> {
    let mut open: Vec<(&Expr, bool)> = roots.into_iter().collect();
    open.reverse();
    let mut seen: FxHashSet<(Id, bool)> = FxHashSet::default();
    let mut found: Vec<(&Expr, bool)> = Vec::new();
    while let Some((formula, truth)) = open.pop() {
        if formula.may_be_shared() && !seen.insert((formula.id(), truth)) {
            continue;
        }
        match (formula.op(), truth) {
            (Op::Not, _) => open.push((&formula.args()[0], !truth)),
            (Op::And, true) | (Op::Or, false) => {
                open.extend(formula.args().iter().rev().map(|arg| (arg, truth)))
            }
            _ => found.push((formula, truth)),
        }
    }
    found
}

/// Replaces nodes in any number of terms, which go on sharing what they shared.
#[derive(Default)]
pub(crate) struct Substitution {
    images: FxHashMap<Id, Expr>,
}

impl Substitution {
    /// A tuple of variables stands for each of them.
    pub fn new<'a>(pairs: impl IntoIterator<Item = (&'a Expr, Expr)>) -> Self {
        let pairs = pairs.into_iter().flat_map(|(old, new)| old.leaves().into_iter().zip(new.leaves()));
        Self { images: pairs.map(|(old, new)| (old.id(), new)).collect() }
    }

    pub fn insert(&mut self, variable: &Expr, image: Expr) {
        self.images.insert(variable.id(), image);
    }

    /// Undoes the rewriting of `term` to `image`. A constant stays, since it stands for more than that term.
    pub fn restore(&mut self, image: &Expr, term: &Expr) {
        for (image, term) in image.leaves().iter().zip(term.leaves()).filter(|pair| pair.0.value().is_none())
        {
            self.insert(image, term);
        }
    }

    pub fn apply(&mut self, term: &Expr) -> Expr {
        self.rewrite(term, |node| node)
    }

    /// Also passes each node through `revise`, once its arguments are replaced.
    pub fn rewrite(&mut self, term: &Expr, revise: impl FnMut(Expr) -> Expr) -> Expr {
        self.rewrite_within(term, |_| true, revise)
    }

    /// Leaves alone what `enters` refuses.
    pub fn rewrite_within(
        &mut self,
        term: &Expr,
        enters: impl Fn(&Expr) -> bool,
        mut revise: impl FnMut(Expr) -> Expr,
    ) -> Expr {
        let pending: Vec<&Expr> =
            post_order([term], |node| enters(node) && !self.images.contains_key(&node.id())).collect();
        for node in pending {
            let args: Vec<Expr> = node.args().iter().map(|arg| self.image(arg)).collect();
            let rebuilt = if args == node.args() {
                node.clone()
            } else {
                let rebuilt = Expr::apply(node.op().clone(), args, node.ty().clone());
                if node.is_mirrored() { rebuilt.mirrored() } else { rebuilt }
            };
            self.images.insert(node.id(), revise(rebuilt));
        }
        self.image(term)
    }

    fn image(&self, term: &Expr) -> Expr {
        self.images.get(&term.id()).unwrap_or(term).clone()
    }
}
