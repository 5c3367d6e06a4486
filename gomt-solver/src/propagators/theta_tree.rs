//! Vilím's Θ-Λ tree ("Global Constraints in Scheduling"): the earliest end of a set of tasks, alone
//! and with the worst one of some more. The leaves are in order of earliest start.

/// The envelope of no task. Adding sizes to it never brings it near a time.
const NONE: i64 = i64::MIN / 2 - (1 << 61);

#[derive(Clone, Copy)]
struct Node {
    /// The total size of the tasks in Θ, and the earliest that they can all have ended.
    size: i64,
    envelope: i64,
    /// The same with one task of Λ, at the worst.
    gray_size: i64,
    gray_envelope: i64,
}

const EMPTY: Node = Node { size: 0, envelope: NONE, gray_size: 0, gray_envelope: NONE };

#[derive(Default)]
pub(super) struct ThetaTree {
    /// A complete binary tree, from place 1.
    nodes: Vec<Node>,
    first_leaf: usize,
}

impl ThetaTree {
    pub fn reset(&mut self, leaves: usize) {
        self.first_leaf = leaves.next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(2 * self.first_leaf, EMPTY);
    }

    fn leaf(start: i64, size: i64, is_gray: bool) -> Node {
        let gray = Node { gray_size: size, gray_envelope: start + size, ..EMPTY };
        if is_gray { gray } else { Node { size, envelope: start + size, ..gray } }
    }

    /// Puts a task in Θ, or if it `is_gray` in Λ.
    pub fn insert(&mut self, leaf: usize, start: i64, size: i64, is_gray: bool) {
        self.update(leaf, Self::leaf(start, size, is_gray));
    }

    /// Puts tasks in all the first leaves, in linear time.
    pub fn fill(&mut self, tasks: impl ExactSizeIterator<Item = (i64, i64, bool)>) {
        self.reset(tasks.len());
        let leaves = self.nodes[self.first_leaf..].iter_mut();
        leaves.zip(tasks).for_each(|(leaf, (start, size, is_gray))| *leaf = Self::leaf(start, size, is_gray));
        (1..self.first_leaf).rev().for_each(|place| self.join(place));
    }

    pub fn remove(&mut self, leaf: usize) {
        self.update(leaf, EMPTY);
    }

    #[inline]
    fn update(&mut self, leaf: usize, node: Node) {
        let mut place = self.first_leaf + leaf;
        self.nodes[place] = node;
        while place > 1 {
            place /= 2;
            self.join(place);
        }
    }

    #[inline]
    fn join(&mut self, place: usize) {
        let (left, right) = (self.nodes[2 * place], self.nodes[2 * place + 1]);
        self.nodes[place] = Node {
            size: left.size + right.size,
            envelope: right.envelope.max(left.envelope + right.size),
            gray_size: (left.gray_size + right.size).max(left.size + right.gray_size),
            gray_envelope: right
                .gray_envelope
                .max(left.envelope + right.gray_size)
                .max(left.gray_envelope + right.size),
        };
    }

    pub fn envelope(&self) -> i64 {
        self.nodes[1].envelope
    }

    pub fn gray_envelope(&self) -> i64 {
        self.nodes[1].gray_envelope
    }

    /// The task of Λ that makes the gray envelope greater than the plain one.
    pub fn responsible_leaf(&self) -> usize {
        let (mut place, mut follows_size) = (1, false);
        while place < self.first_leaf {
            let (own, left, right) = (self.nodes[place], self.nodes[2 * place], self.nodes[2 * place + 1]);
            let is_right = if follows_size {
                own.gray_size != left.gray_size + right.size
            } else if own.gray_envelope == right.gray_envelope {
                true
            } else {
                follows_size = own.gray_envelope == left.envelope + right.gray_size;
                follows_size
            };
            place = 2 * place + usize::from(is_right);
        }
        place - self.first_leaf
    }
}
