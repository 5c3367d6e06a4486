//! The values of arrays.

use std::any::Any;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Val;

/// An array that holds `default` everywhere but at its entries, which differ from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Array {
    pub default: Val,
    /// Sorted by index, so that equal arrays are equal values.
    pub entries: Vec<(Val, Val)>,
}

/// Some total order on the values of one sort.
fn compare(a: &Val, b: &Val) -> Ordering {
    match (a, b) {
        (Val::Number(a), Val::Number(b)) => a.cmp(b),
        (Val::Bits(a), Val::Bits(b)) => a.value.cmp(&b.value),
        (Val::Text(a), Val::Text(b)) => a.cmp(b),
        _ => format!("{a:?}").cmp(&format!("{b:?}")),
    }
}

impl Array {
    /// Where an index is given twice, its first entry counts.
    pub fn new(default: Val, entries: impl Iterator<Item = (Val, Val)>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by(|a, b| compare(&a.0, &b.0));
        entries.dedup_by(|later, earlier| later.0 == earlier.0);
        entries.retain(|entry| entry.1 != default);
        Self { default, entries }
    }

    fn place(&self, index: &Val) -> Result<usize, usize> {
        self.entries.binary_search_by(|entry| compare(&entry.0, index))
    }

    pub fn get(&self, index: &Val) -> &Val {
        self.place(index).map_or(&self.default, |place| &self.entries[place].1)
    }

    pub fn with(&self, index: &Val, value: &Val) -> Self {
        let replaced = self.place(index).map_or_else(|place| place..place, |place| place..place + 1);
        let mut array = self.clone();
        array.entries.splice(replaced, (*value != self.default).then(|| (index.clone(), value.clone())));
        array
    }
}

trait Shareable: Any + Send + Sync + RefUnwindSafe {}

impl<T: Any + Send + Sync + RefUnwindSafe> Shareable for T {}

/// An array that no table holds: a `lambda` with no free variable, as a term of the layer above.
#[derive(Clone)]
pub(crate) struct Symbolic(Arc<dyn Shareable>);

impl Symbolic {
    pub fn new(lambda: impl Any + Send + Sync + RefUnwindSafe) -> Self {
        Self(Arc::new(lambda))
    }

    pub fn lambda<T: Any>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Symbolic {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Symbolic {}

impl Hash for Symbolic {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).cast::<()>().hash(state);
    }
}

impl std::fmt::Debug for Symbolic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("lambda")
    }
}
