//! Sparse vectors and matrices of floats.

/// Smaller results of a solve are taken for rounding noise.
pub(super) const TINY: f64 = 1e-14;

/// A dense array, with a list of the places that may be nonzero.
#[derive(Clone, Default)]
pub(super) struct SparseVector {
    pub values: Vec<f64>,
    pub indices: Vec<u32>,
    /// The running share of nonzeros in the solves that have ended in this vector.
    pub density: f64,
}

impl SparseVector {
    pub fn reset(&mut self, size: usize) {
        self.clear();
        self.values.resize(size, 0.0);
    }

    pub fn clear(&mut self) {
        if self.indices.len() * 4 > self.values.len() {
            self.values.fill(0.0);
        } else {
            for &index in &self.indices {
                self.values[index as usize] = 0.0;
            }
        }
        self.indices.clear();
    }

    /// A sum that cancels stays listed, as the least positive float, so that no place is listed twice.
    #[inline]
    pub fn add(&mut self, index: u32, value: f64) {
        let old = self.values[index as usize];
        if old == 0.0 {
            self.indices.push(index);
        }
        let sum = old + value;
        self.values[index as usize] = if sum == 0.0 { f64::MIN_POSITIVE } else { sum };
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.indices.iter().map(|&index| (index as usize, self.values[index as usize]))
    }
}

/// An index and its coefficient.
pub(super) type Entry = (u32, f64);

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

/// The rows or the columns of a matrix, in one allocation. A line that outgrows its room moves to the end.
#[derive(Clone, Default)]
pub(super) struct Lines {
    spans: Vec<Span>,
    entries: Vec<Entry>,
}

impl Lines {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The room taken, which is at least the number of entries.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    pub fn clear(&mut self) {
        self.spans.clear();
        self.entries.clear();
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[Entry] {
        let span = self.spans[line];
        &self.entries[span.start as usize..span.end as usize]
    }

    pub fn push_line(&mut self, entries: impl IntoIterator<Item = Entry>) {
        let start = self.entries.len() as u32;
        self.entries.extend(entries);
        let end = self.entries.len() as u32;
        self.spans.push(Span { start, end, limit: end });
    }

    /// Becomes `count` lines that hold the given triples of a line, an index and a coefficient.
    pub fn fill(&mut self, count: usize, triples: impl Iterator<Item = (u32, u32, f64)> + Clone) {
        self.spans.clear();
        self.spans.resize(count, Span::default());
        triples.clone().for_each(|(line, ..)| self.spans[line as usize].limit += 1);
        let mut total = 0;
        for span in &mut self.spans {
            *span = Span { start: total, end: total, limit: total + span.limit };
            total = span.limit;
        }
        self.entries.resize(total as usize, (0, 0.0));
        triples.for_each(|(line, index, value)| {
            let span = &mut self.spans[line as usize];
            self.entries[span.end as usize] = (index, value);
            span.end += 1;
        });
    }

    /// Becomes the transpose of `other`, with `count` lines.
    pub fn transpose(&mut self, count: usize, other: &Self) {
        let triples = (0..other.len())
            .flat_map(|line| other.line(line).iter().map(move |&(index, value)| (index, line as u32, value)));
        self.fill(count, triples);
    }

    pub fn insert(&mut self, line: usize, entry: Entry) {
        let span = &mut self.spans[line];
        if span.end == span.limit {
            let (start, length) = (self.entries.len() as u32, span.end - span.start);
            self.entries.extend_from_within(span.start as usize..span.end as usize);
            *span = Span { start, end: start + length, limit: start + length + length / 2 + 4 };
            self.entries.resize(span.limit as usize, (0, 0.0));
        }
        self.entries[span.end as usize] = entry;
        span.end += 1;
    }

    /// Empties a line, here and in the transpose. Returns the entries visited.
    pub fn erase(&mut self, line: usize, transpose: &mut Self) -> usize {
        let mut visited = 0;
        for &(index, _) in self.line(line) {
            let span = &mut transpose.spans[index as usize];
            let entries = &mut transpose.entries[span.start as usize..span.end as usize];
            if let Some(place) = entries.iter().position(|entry| entry.0 as usize == line) {
                entries[place] = entries[entries.len() - 1];
                span.end -= 1;
                visited += place + 1;
            }
        }
        self.spans[line].end = self.spans[line].start;
        visited
    }
}
