//! The collection behind keyed variables.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::ops::Index;

/// One value per key, in the order that the keys were given.
///
/// `var ship[K in keys]: S;` is a `Map<K, Term<_>>` in the model, and a `Map<K, S>` in a solution.
/// It is indexed by `K` or `&K`; indexing by a missing key panics, as it does for a `HashMap`.
#[derive(Clone)]
pub struct Map<K, V> {
    keys: Vec<K>,
    values: Vec<V>,
    positions: HashMap<K, usize>,
}

/// What a [`Map`] with keys of type `K` can be indexed by: `K`, `&K`, and `&str` for `String`.
#[diagnostic::on_unimplemented(message = "the keys here are of type `{K}`, and this is `{Self}`")]
pub trait Key<K> {
    #[doc(hidden)]
    fn position(&self, positions: &HashMap<K, usize>) -> Option<usize>;
}

impl<K: Hash + Eq> Key<K> for K {
    fn position(&self, positions: &HashMap<K, usize>) -> Option<usize> {
        positions.get(self).copied()
    }
}

impl<K: Hash + Eq> Key<K> for &K {
    fn position(&self, positions: &HashMap<K, usize>) -> Option<usize> {
        positions.get(self).copied()
    }
}

impl Key<String> for &str {
    fn position(&self, positions: &HashMap<String, usize>) -> Option<usize> {
        positions.get(*self).copied()
    }
}

impl<K, V> Map<K, V> {
    /// How many keys there are.
    #[must_use]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether there is no key.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The value at `key`, if there is one.
    pub fn get(&self, key: impl Key<K>) -> Option<&V> {
        key.position(&self.positions).map(|position| &self.values[position])
    }

    /// Whether `key` is one of the keys.
    pub fn contains_key(&self, key: impl Key<K>) -> bool {
        self.get(key).is_some()
    }

    /// The keys, in order.
    pub fn keys(&self) -> std::slice::Iter<'_, K> {
        self.keys.iter()
    }

    /// The values, in the order of their keys.
    pub fn values(&self) -> std::slice::Iter<'_, V> {
        self.values.iter()
    }

    /// The keys with their values, in order.
    pub fn iter(&self) -> <&Self as IntoIterator>::IntoIter {
        self.into_iter()
    }

    /// The same keys, with one new value each.
    pub(crate) fn with_values<W>(&self, values: Vec<W>) -> Map<K, W>
    where
        K: Clone,
    {
        Map { keys: self.keys.clone(), values, positions: self.positions.clone() }
    }
}

/// A repeated key keeps its first place and takes its last value.
impl<K: Hash + Eq + Clone, V> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self { keys: Vec::new(), values: Vec::new(), positions: HashMap::new() };
        for (key, value) in entries {
            let position = *map.positions.entry(key.clone()).or_insert(map.keys.len());
            if position < map.len() {
                map.values[position] = value;
            } else {
                map.keys.push(key);
                map.values.push(value);
            }
        }
        map
    }
}

impl<K, V, Q: Key<K> + fmt::Debug> Index<Q> for Map<K, V> {
    type Output = V;

    #[track_caller]
    fn index(&self, key: Q) -> &V {
        let Some(position) = key.position(&self.positions) else { panic!("the map has no key {key:?}") };
        &self.values[position]
    }
}

impl<K, V> IntoIterator for Map<K, V> {
    type Item = (K, V);
    type IntoIter = std::iter::Zip<std::vec::IntoIter<K>, std::vec::IntoIter<V>>;

    fn into_iter(self) -> Self::IntoIter {
        self.keys.into_iter().zip(self.values)
    }
}

impl<'a, K, V> IntoIterator for &'a Map<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = std::iter::Zip<std::slice::Iter<'a, K>, std::slice::Iter<'a, V>>;

    fn into_iter(self) -> Self::IntoIter {
        self.keys.iter().zip(&self.values)
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for Map<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.keys == other.keys && self.values == other.values
    }
}

impl<K: Eq, V: Eq> Eq for Map<K, V> {}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}
