//! VSIDS: a heap of items by how often and how lately they were in conflicts.

const ABSENT: u32 = u32::MAX;

/// Scores are scaled down before they overflow.
const HUGE: f64 = 1e100;

pub(super) struct Activity {
    scores: Vec<f64>,
    /// A binary heap, with the greatest score first.
    heap: Vec<u32>,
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
            self.heap.push(item);
            self.rise(self.heap.len() - 1);
        }
    }

    #[inline]
    pub fn bump(&mut self, item: u32, share: f64) {
        self.scores[item as usize] += share * self.increment;
        if self.places[item as usize] != ABSENT {
            self.rise(self.places[item as usize] as usize);
        }
    }

    pub fn score(&self, item: u32) -> f64 {
        self.scores[item as usize]
    }

    /// Leaves this share of each score.
    pub fn decay(&mut self, share: f64) {
        self.increment /= share;
        if self.increment > HUGE {
            self.scores.iter_mut().chain([&mut self.increment]).for_each(|score| *score /= HUGE);
        }
    }

    pub fn top(&self) -> Option<u32> {
        self.heap.first().copied()
    }

    pub fn remove_top(&mut self) {
        self.places[self.heap.swap_remove(0) as usize] = ABSENT;
        let Some(&item) = self.heap.first() else { return };
        let (score, mut place) = (self.score(item), 0);
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right = self.heap.get(2 * place + 2).filter(|&&right| self.score(right) > self.score(left));
            let (child, below) = right.map_or((left, 2 * place + 1), |&right| (right, 2 * place + 2));
            if self.score(child) <= score {
                break;
            }
            self.put(child, place);
            place = below;
        }
        self.put(item, place);
    }

    #[inline]
    fn rise(&mut self, mut place: usize) {
        let item = self.heap[place];
        while place > 0 && self.score(self.heap[(place - 1) / 2]) < self.score(item) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(item, place);
    }

    #[inline]
    fn put(&mut self, item: u32, place: usize) {
        self.heap[place] = item;
        self.places[item as usize] = place as u32;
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
