//! Vectors that are mostly zero.

/// A vector that knows where it may not be zero.
#[derive(Clone, Default)]
pub(super) struct Sparse {
    pub values: Vec<f64>,
    places: Vec<usize>,
    /// Then `places` is not kept, until the vector is cleared.
    pub is_dense: bool,
}

impl Sparse {
    pub fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], places: Vec::new(), is_dense: false }
    }

    #[inline]
    pub fn add(&mut self, place: usize, amount: f64) {
        let value: &mut f64 = &mut self.values[place];
        if *value == 0.0 {
            self.places.push(place);
        }
        // A sum that cancels must still count as listed.
        *value = if *value + amount == 0.0 { f64::MIN_POSITIVE } else { *value + amount };
    }

    #[inline]
    pub fn add_times(&mut self, entries: &[(usize, f64)], factor: f64) {
        if self.is_dense {
            entries.iter().for_each(|&(place, entry)| self.values[place] += entry * factor);
        } else {
            entries.iter().for_each(|&(place, entry)| self.add(place, entry * factor));
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_dense) {
            self.values.fill(0.0);
        }
        self.places.drain(..).for_each(|place| self.values[place] = 0.0);
    }

    pub fn size(&self) -> usize {
        if self.is_dense { self.values.len() } else { self.places.len() }
    }

    /// Shows each entry that may not be zero to `visitor`.
    #[inline]
    pub fn visit(&self, mut visitor: impl FnMut(usize, f64)) {
        if self.is_dense {
            self.values.iter().enumerate().for_each(|(place, value)| visitor(place, *value));
        } else {
            self.places.iter().for_each(|&place| visitor(place, self.values[place]));
        }
    }
}
