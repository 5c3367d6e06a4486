//! Regular languages over code points, with complement and intersection, and matching by sets of positions.

use std::sync::Arc;

/// Matching recurses, so a deeper expression is left to the solver.
pub(crate) const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Regex {
    Word(Arc<[u32]>),
    Range(u32, u32),
    Concat(Vec<Arc<Regex>>),
    Union(Vec<Arc<Regex>>),
    Intersection(Vec<Arc<Regex>>),
    Complement(Arc<Regex>),
    /// At least and at most so many times.
    Repeat(Arc<Regex>, u32, Option<u32>),
}

/// For each position of a text and its end, whether a match is there.
type Positions = Vec<bool>;

impl Regex {
    /// Where the matches that begin at `start` end.
    pub fn ends(&self, text: &[u32], start: usize) -> Positions {
        self.advance(text, &(0..=text.len()).map(|position| position == start).collect::<Positions>())
    }

    fn advance(&self, text: &[u32], starts: &[bool]) -> Positions {
        let nowhere = || vec![false; starts.len()];
        let each_start = || (0..starts.len()).filter(|&start| starts[start]);
        let step = |length: usize, fits: &dyn Fn(&[u32]) -> bool| -> Positions {
            (0..starts.len())
                .map(|end| end >= length && starts[end - length] && fits(&text[end - length..end]))
                .collect()
        };
        match self {
            Self::Word(word) => step(word.len(), &|piece| *piece == **word),
            Self::Range(low, high) => step(1, &|piece| (*low..=*high).contains(&piece[0])),
            Self::Concat(parts) => {
                parts.iter().fold(starts.to_vec(), |reached, part| part.advance(text, &reached))
            }
            Self::Union(parts) => parts.iter().map(|part| part.advance(text, starts)).fold(nowhere(), either),
            Self::Intersection(parts) => each_start()
                .map(|start| {
                    let ends: Vec<Positions> = parts.iter().map(|part| part.ends(text, start)).collect();
                    (0..starts.len()).map(|end| ends.iter().all(|ends| ends[end])).collect()
                })
                .fold(nowhere(), either),
            Self::Complement(inner) => each_start()
                .map(|start| {
                    inner
                        .ends(text, start)
                        .iter()
                        .enumerate()
                        .map(|(end, is_in)| end >= start && !is_in)
                        .collect()
                })
                .fold(nowhere(), either),
            Self::Repeat(_, least, Some(most)) if most < least => nowhere(),
            Self::Repeat(inner, least, most) => {
                // More rounds than positions change nothing.
                let rounds = |wanted: u32| 0..starts.len().min(wanted as usize);
                let mut reached =
                    rounds(*least).fold(starts.to_vec(), |reached, _| inner.advance(text, &reached));
                for _ in rounds(most.map_or(u32::MAX, |most| most - least)) {
                    let further = either(inner.advance(text, &reached), reached.clone());
                    if further == reached {
                        break;
                    }
                    reached = further;
                }
                reached
            }
        }
    }
}

fn either(a: Positions, b: Positions) -> Positions {
    a.into_iter().zip(b).map(|(a, b)| a || b).collect()
}
