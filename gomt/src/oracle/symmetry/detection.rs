//! Finds rows of leaves that can be put in any order, by colour refinement and individualization
//! (McKay and Piperno, "Practical Graph Isomorphism, II").
//!
//! A rotation of all the rows and a swap of the first two generate every order. So two guesses do
//! for any number of rows. Colours are hashes, and only propose: the graph checks each guess.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::graph::{Graph, Node};
use crate::limits::Limits;

/// Refinement gains one step along a chain in each round, and ends after so many.
const MAX_ROUNDS: usize = 40;

/// So many classes of leaves are tried as a column.
const MAX_TRIES: usize = 4;

/// Two rows halve a search at most, which does not repay starting it again.
const LEAST_ROWS: usize = 3;

/// Nor do rows that bear on fewer than one in so many of the variables.
const LEAST_SHARE: usize = 5;

/// By leaf: its image.
pub(super) type Permutation = Vec<Node>;

pub(super) struct Rows {
    pub count: usize,
    /// It takes each row to the next, and the last to the first.
    pub rotation: Permutation,
    /// It exchanges the first two, and is its own inverse.
    pub swap: Permutation,
}

/// By leaf. A symmetry keeps each leaf's colour.
type Colours = Vec<u64>;

/// The finalizer of SplitMix64, on a pair.
fn mix(a: u64, b: u64) -> u64 {
    let hash = a.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(b);
    let hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ hash >> 31
}

pub(super) struct Detector<'a> {
    pub graph: &'a Graph,
    pub limits: &'a Limits,
    /// How many times it has gone through the graph.
    pub passes: usize,
}

impl Detector<'_> {
    /// Each set of rows is found with those before it held still.
    pub fn rows(&mut self) -> Vec<Rows> {
        let mut colours = self.refined(self.graph.leaves.iter().map(|leaf| leaf.label.into()).collect());
        let (mut found, mut failed) = (Vec::new(), Vec::new());
        for _ in 0..MAX_TRIES {
            let Some(column) = self.likeliest_column(&colours, &failed) else { break };
            let whole = self.permute(&colours, &column);
            let part = || self.lines(&colours, &column).iter().find_map(|line| self.permute(&colours, line));
            match whole.or_else(part) {
                Some((rows, still)) => {
                    found.push(rows);
                    colours = still;
                }
                None => failed.push(column.len()),
            }
        }
        found
    }

    /// A class of the size that most leaves' classes have, but for the sizes that have `failed`.
    fn likeliest_column(&self, colours: &Colours, failed: &[usize]) -> Option<Vec<Node>> {
        let order = by_colour(colours);
        let mut by_size: BTreeMap<usize, Vec<&[Node]>> = BTreeMap::new();
        let mut sizes = vec![0; colours.len()];
        for class in order.chunk_by(|&a, &b| colours[a] == colours[b]) {
            class.iter().for_each(|&leaf| sizes[leaf] = class.len());
            if class.len() >= LEAST_ROWS && !failed.contains(&class.len()) {
                by_size.entry(class.len()).or_default().push(class);
            }
        }
        // A column beside like ones shares their class, whose size is then a multiple of the rows' count.
        let mut classes = Vec::from_iter(by_size);
        classes.sort_by_key(|(size, classes)| Reverse(size * classes.len()));
        let may_be_wide = |size: usize| self.is_wide(|leaf| sizes[leaf].is_multiple_of(size));
        let (_, classes) = classes.into_iter().take(MAX_TRIES).find(|own| may_be_wide(own.0))?;
        classes.into_iter().min().map(<[Node]>::to_vec)
    }

    fn is_wide(&self, moves: impl Fn(Node) -> bool) -> bool {
        let variables = (0..).zip(&self.graph.leaves).filter(|own| own.1.term.is_var());
        let touched =
            variables.clone().filter(|(node, leaf)| moves(*node) || leaf.values.clone().any(&moves));
        touched.count() * LEAST_SHARE >= variables.count()
    }

    /// Where a class is a whole matrix, its first leaf's row and column are among these, longest first.
    fn lines(&mut self, colours: &Colours, class: &[Node]) -> Vec<Vec<Node>> {
        let colours = self.refined(individualized(colours, &class[..1]));
        let mut rest = class[1..].to_vec();
        rest.sort_by_key(|&leaf| colours[leaf]);
        let parts = rest.chunk_by(|&a, &b| colours[a] == colours[b]);
        let mut lines: Vec<Vec<Node>> = parts.map(|part| [&class[..1], part].concat()).collect();
        let divides = |count: usize| count < class.len() && class.len().is_multiple_of(count);
        lines.retain(|line| line.len() >= LEAST_ROWS && divides(line.len()));
        lines.sort_by_key(|line| Reverse(line.len()));
        lines.truncate(MAX_TRIES);
        lines
    }

    /// The rows of a column, and the colours with those held still.
    fn permute(&mut self, colours: &Colours, column: &[Node]) -> Option<(Rows, Colours)> {
        let still = self.refined(individualized(colours, column));
        let mut guess = |order: Vec<Node>| {
            let images = matched(&still, &self.refined(individualized(colours, &order)))?;
            self.passes += 4;
            self.graph.is_kept_by(&images).then_some(images)
        };
        let rotation = guess([&column[1..], &column[..1]].concat())?;
        let swap = guess([&[column[1], column[0]], &column[2..]].concat())?;
        let is_involution = swap.iter().enumerate().all(|(leaf, &image)| swap[image] == leaf);
        let is_wide = self.is_wide(|leaf| rotation[leaf] != leaf);
        (is_involution && is_wide).then_some((Rows { count: column.len(), rotation, swap }, still))
    }

    /// Tells leaves apart by what they are part of, until that tells no more of them apart.
    fn refined(&mut self, mut colours: Colours) -> Colours {
        let (count, mut classes) = (colours.len(), 0);
        for _ in 0..MAX_ROUNDS {
            let now = colours.iter().collect::<FxHashSet<_>>().len();
            if std::mem::replace(&mut classes, now) == now || now == count || self.limits.check().is_err() {
                break;
            }
            self.passes += 2;
            let mut contents = colours;
            for (label, edges) in self.graph.inner.iter().map(|node| &**node) {
                let hashes = edges.iter().map(|edge| mix(contents[edge.node as usize], edge.tag.into()));
                contents.push(mix(hashes.fold(0, u64::wrapping_add), (*label).into()));
            }
            let mut contexts = vec![0_u64; contents.len()];
            for (node, inner) in (count..contents.len()).zip(&self.graph.inner).rev() {
                let own = mix(contents[node], contexts[node]);
                for edge in &inner.1 {
                    let context = &mut contexts[edge.node as usize];
                    *context = context.wrapping_add(mix(own, edge.tag.into()));
                }
            }
            colours = (0..count).map(|leaf| mix(contents[leaf], contexts[leaf])).collect();
        }
        colours
    }
}

fn by_colour(colours: &Colours) -> Vec<Node> {
    let mut order: Vec<Node> = (0..colours.len()).collect();
    order.sort_by_key(|&leaf| colours[leaf]);
    order
}

/// With a colour of its own for each place in the list.
fn individualized(colours: &Colours, leaves: &[Node]) -> Colours {
    let mut colours = colours.clone();
    leaves.iter().zip(1..).for_each(|(&leaf, place)| colours[leaf] = mix(colours[leaf], place));
    colours
}

/// Takes each leaf to one that has its colour in `to`. Those of one colour stay in order.
fn matched(from: &Colours, to: &Colours) -> Option<Permutation> {
    let mut images = vec![0; from.len()];
    for (leaf, image) in by_colour(from).into_iter().zip(by_colour(to)) {
        images[leaf] = (from[leaf] == to[image]).then_some(image)?;
    }
    Some(images)
}
