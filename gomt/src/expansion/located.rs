//! Says in which turn of a loop a bad datum was met.

use std::fmt::{self, Debug, Display};

use super::kind::Probe;
use crate::problem::Preference;
use crate::term::{Sort, Term};

/// A longer item is cut short, and its position is given too.
const LONGEST: usize = 60;

/// One turn of a loop. It is only put into words if there is a fault.
pub struct Turn<T> {
    pattern: &'static str,
    index: usize,
    item: Option<T>,
}

impl<T> Turn<T> {
    fn next(pattern: &'static str, count: &mut usize, item: Option<T>) -> Self {
        Self { pattern, index: std::mem::replace(count, *count + 1), item }
    }
}

impl<T: Debug> Display for Turn<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pattern, index, item } = self;
        match item.as_ref().map(|item| format!("{item:?}")) {
            _ if pattern.is_empty() => write!(f, "the index is {index}"),
            Some(text) if text.chars().count() <= LONGEST => write!(f, "`{pattern}` is {text}"),
            Some(text) => write!(f, "`{pattern}` is {text:.LONGEST$}… at index {index}"),
            None => write!(f, "`{pattern}` is the item at index {index}"),
        }
    }
}

/// The first choice of `(&&probe).__gomt_turn(…)`: an item that costs little to keep, and can be shown.
pub trait Shown<T: Copy> {
    /// The turn, which it counts.
    fn __gomt_turn(&self, item: &T, pattern: &'static str, count: &mut usize) -> Turn<T> {
        Turn::next(pattern, count, Some(*item))
    }
}
impl<T: Copy + Debug> Shown<T> for &Probe<T> {}

/// The second.
pub trait Unshown<T> {
    /// The turn, which it counts.
    fn __gomt_turn(&self, _: &T, pattern: &'static str, count: &mut usize) -> Turn<()> {
        Turn::next(pattern, count, None)
    }
}
impl<T> Unshown<T> for Probe<T> {}

/// What a loop has made.
pub struct Made<T>(pub T);

fn in_words(turns: &[&dyn Display]) -> String {
    turns.iter().map(ToString::to_string).collect::<Vec<_>>().join(" and ")
}

/// What can hold a fault.
pub trait Fallible {
    /// With these turns added to its fault.
    #[must_use]
    fn met_in(self, turns: &[&dyn Display]) -> Self;
}

impl<S: Sort> Fallible for Term<S> {
    fn met_in(self, turns: &[&dyn Display]) -> Self {
        if self.raw.is_faulty() { Self::from_raw(self.raw.located(|| in_words(turns))) } else { self }
    }
}

impl Fallible for Preference {
    fn met_in(self, turns: &[&dyn Display]) -> Self {
        self.located(&|| in_words(turns))
    }
}

impl<T: Fallible> Made<T> {
    /// With these turns added to its fault.
    pub fn located(self, turns: &[&dyn Display]) -> T {
        self.0.met_in(turns)
    }
}

/// Found only where [`Made::located`] is not.
pub trait Unlocated<T> {
    /// The plain value.
    fn located(self, turns: &[&dyn Display]) -> T;
}

impl<T> Unlocated<T> for Made<T> {
    fn located(self, _: &[&dyn Display]) -> T {
        self.0
    }
}
