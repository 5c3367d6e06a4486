//! VSIDS: a heap of items by how often and how lately they were in conflicts.

const ABSENT: u32 = u32::MAX;

/// Scores are scaled down before they overflow.
const HUGE: f64 = 1e100;

pub(super) struct Activity {
    scores: Vec<f64>,
    /// A binary heap, with the greatest score first. Each item has its score at hand, which saves a cache miss.
    heap: Vec<(f64, u32)>,
    places: Vec<u32>,
    /// What a conflict adds. It grows, so that old conflicts count for less.
    increment: f64,
}

impl Default for Activity {
    fn default() -> Self {
        Self { scores: Vec::new(), heap: Vec::new(), places: Vec::new(), increment: 1.0 }
    }
}

impl Activity {
    /// Adds an item, as if it had been in `share` of a conflict.
    pub fn add(&mut self, share: f64) -> u32 {
        let item = self.scores.len() as u32;
        self.scores.push(share * self.increment);
        self.places.push(ABSENT);
        self.insert(item);
        item
    }

    #[inline]
    pub fn insert(&mut self, item: u32) {
        if self.places[item as usize] == ABSENT {
            self.heap.push((self.score(item), item));
            self.rise(self.heap.len() - 1);
        }
    }

    #[inline]
    pub fn bump(&mut self, item: u32, share: f64) {
        self.scores[item as usize] += share * self.increment;
        let place = self.places[item as usize];
        if place != ABSENT {
            self.heap[place as usize].0 = self.score(item);
            self.rise(place as usize);
        }
    }

    pub fn score(&self, item: u32) -> f64 {
        self.scores[item as usize]
    }

    /// Leaves this share of each score.
    pub fn decay(&mut self, share: f64) {
        self.increment /= share;
        if self.increment > HUGE {
            let copies = self.heap.iter_mut().map(|entry| &mut entry.0);
            self.scores
                .iter_mut()
                .chain(copies)
                .chain([&mut self.increment])
                .for_each(|score| *score /= HUGE);
        }
    }

    pub fn top(&self) -> Option<u32> {
        self.heap.first().map(|entry| entry.1)
    }

    pub fn remove_top(&mut self) {
        self.places[self.heap.swap_remove(0).1 as usize] = ABSENT;
        let Some(&entry) = self.heap.first() else { return };
        let mut place = 0;
        while let Some(left) = self.heap.get(2 * place + 1) {
            let goes_right = self.heap.get(2 * place + 2).is_some_and(|right| right.0 > left.0);
            let below = 2 * place + 1 + usize::from(goes_right);
            if self.heap[below].0 <= entry.0 {
                break;
            }
            self.put(self.heap[below], place);
            place = below;
        }
        self.put(entry, place);
    }

    #[inline]
    fn rise(&mut self, mut place: usize) {
        let entry = self.heap[place];
        while place > 0 && self.heap[(place - 1) / 2].0 < entry.0 {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(entry, place);
    }

    #[inline]
    fn put(&mut self, entry: (f64, u32), place: usize) {
        self.heap[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::Activity;

    #[test]
    fn items_leave_in_order_of_score() {
        let (mut activity, mut rng) = (Activity::default(), fastrand::Rng::with_seed(1));
        (0..100).for_each(|_| _ = activity.add(rng.f64()));
        for _ in 0..6000 {
            activity.bump(rng.u32(..100), 1.0);
            activity.decay(0.95);
        }
        let scores: Vec<f64> = std::iter::from_fn(|| {
            let top = activity.top()?;
            activity.remove_top();
            Some(activity.score(top))
        })
        .collect();
        assert!(scores.len() == 100 && scores.is_sorted_by(|a, b| a >= b));
    }
}
