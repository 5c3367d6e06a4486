//! The items of a collection that a built-in is given, which is never consumed.
//!
//! The two traits have one method name, so that lookup picks whichever fits.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use crate::value::Map;

/// A collection, by reference. A map gives its values.
pub trait Items {
    /// What it holds.
    type Item;
    /// Those.
    fn __gomt_items(&self) -> impl Iterator<Item = &Self::Item>;
}

macro_rules! items {
    ($([$($generics:tt)*] $Collection:ty, $method:ident;)*) => {$(
        impl<T, $($generics)*> Items for $Collection {
            type Item = T;
            fn __gomt_items(&self) -> impl Iterator<Item = &T> {
                self.$method()
            }
        }
    )*};
}

items! {
    [] [T], iter;
    [] VecDeque<T>, iter;
    [] BTreeSet<T>, iter;
    [H] HashSet<T, H>, iter;
    [K] Map<K, T>, values;
    [K] BTreeMap<K, T>, values;
    [K, H] HashMap<K, T, H>, values;
}

/// An iterator, by value.
pub trait Drained: Iterator + Sized {
    /// Itself.
    fn __gomt_items(self) -> Self {
        self
    }
}

impl<I: Iterator> Drained for I {}
