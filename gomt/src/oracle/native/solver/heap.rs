//! Variables by how often they have lately had a part in conflicts (VSIDS).

const ABSENT: u32 = u32::MAX;
const TOO_LARGE: f64 = 1e100;

pub(super) struct Activity {
    scores: Vec<f64>,
    /// A binary heap, and each variable's place in it.
    heap: Vec<u32>,
    places: Vec<u32>,
    increment: f64,
}

impl Default for Activity {
    fn default() -> Self {
        Self { scores: Vec::new(), heap: Vec::new(), places: Vec::new(), increment: 1.0 }
    }
}

impl Activity {
    pub fn add_variable(&mut self) {
        self.scores.push(0.0);
        self.places.push(ABSENT);
    }

    #[inline]
    pub fn insert(&mut self, variable: usize) {
        if self.places[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    /// Adds `share` of what one conflict does.
    #[inline]
    pub fn bump(&mut self, variable: usize, share: f64) {
        self.scores[variable] += self.increment * share;
        if self.places[variable] != ABSENT {
            self.rise(self.places[variable] as usize);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > TOO_LARGE {
            self.scores.iter_mut().chain([&mut self.increment]).for_each(|score| *score /= TOO_LARGE);
        }
    }

    pub fn top(&self) -> Option<usize> {
        self.heap.first().map(|variable| *variable as usize)
    }

    pub fn remove_top(&mut self) {
        let top: u32 = self.heap.swap_remove(0);
        self.places[top as usize] = ABSENT;
        let Some(&moved) = self.heap.first() else { return };
        let mut place: usize = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let is_right: bool =
                self.heap.get(2 * place + 2).is_some_and(|&right| self.precedes(right, left));
            let child: usize = 2 * place + 1 + usize::from(is_right);
            if !self.precedes(self.heap[child], moved) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(moved, place);
    }

    #[inline]
    fn precedes(&self, a: u32, b: u32) -> bool {
        let (first, second): (f64, f64) = (self.scores[a as usize], self.scores[b as usize]);
        first > second || first == second && a < b
    }

    #[inline]
    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.places[variable as usize] = place as u32;
    }

    fn rise(&mut self, mut place: usize) {
        let variable: u32 = self.heap[place];
        while place > 0 && self.precedes(variable, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }
}
