//! How a sort shows its values, and refuses those that it cannot hold.

use crate::error::Error;
use crate::value::{Look, Real, Value};

type Presenter = fn(Value) -> Value;

impl Value {
    /// The error of reading this value, called `name`, as a `sort` that cannot hold it.
    #[doc(hidden)]
    #[must_use]
    pub fn misfit(&self, name: &str, sort: &'static str) -> Error {
        Error::OutOfRange { name: name.to_owned(), value: self.to_string(), sort }
    }

    /// Marks the value as a variant of an enum.
    #[doc(hidden)]
    #[must_use]
    pub fn among(self, variants: &[&'static str]) -> Self {
        let name = self.raw.as_number().and_then(|position| variants.get(position.to_usize()?));
        Self { look: name.map_or(Look::Plain, |name| Look::Variant(name)), ..self }
    }

    /// Presents a value of an enum with fields: `variants` has the name of each, with its fields' names and sorts.
    #[doc(hidden)]
    #[must_use]
    pub fn among_variants(self, variants: &[(&str, &[(&str, Presenter)])]) -> Self {
        let position = self.members()[0].raw.as_number().and_then(Real::to_usize);
        let Some((position, (name, fields))) = position.and_then(|at| Some((at, variants.get(at)?))) else {
            return self;
        };
        let is_named = fields.iter().any(|field| !field.0.is_empty());
        let (open, close) = match fields {
            [] => ("", ""),
            _ if is_named => (" { ", " }"),
            _ => ("(", ")"),
        };
        let field = |((name, present), value): (&(&str, Presenter), &Self)| {
            (if is_named { format!("{name}: ") } else { String::new() }, present(value.clone()))
        };
        let fields: Vec<_> = fields.iter().zip(self.members()[position + 1].members()).map(field).collect();
        self.written(&format!("{name}{open}"), fields, close)
    }

    /// Presents each field of a struct by its own sort.
    #[doc(hidden)]
    #[must_use]
    pub fn with_fields(self, sorts: &[fn(Value) -> Value]) -> Self {
        Self::composed(
            self.members().iter().zip(sorts).map(|(field, present)| present(field.clone())).collect(),
        )
    }
}
