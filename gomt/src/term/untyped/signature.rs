//! The sorts and functions that an SMT-LIB script declares.
//!
//! Terms name them by position, so that recursive ones make no cycle of pointers.

use std::sync::Arc;

use super::{Expr, Ty};
use crate::value::regex::Regex;
use crate::value::{Array, Bits, Fp, Real, Rounding, Val};

#[derive(Clone, Default)]
pub(crate) struct Signature {
    pub sorts: Vec<NamedSort>,
    pub functions: Vec<Function>,
}

/// A datatype, or with no constructors an uninterpreted sort.
#[derive(Clone)]
pub(crate) struct NamedSort {
    pub name: String,
    /// The sorts that a parametric one was applied to.
    pub arguments: Vec<Ty>,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone)]
pub(crate) struct Constructor {
    pub name: String,
    pub fields: Vec<(String, Ty)>,
}

#[derive(Clone)]
pub(crate) struct Function {
    pub name: String,
    pub parameters: Vec<Expr>,
    pub result: Ty,
    /// A recursive function has one; an uninterpreted function has none.
    pub body: Option<Expr>,
}

impl Signature {
    /// Some value of the sort, or `None` for a datatype that has none.
    pub fn default_value(&self, ty: &Ty) -> Option<Val> {
        self.default_avoiding(ty, &mut Vec::new())
    }

    fn default_avoiding(&self, ty: &Ty, open: &mut Vec<usize>) -> Option<Val> {
        Some(match ty {
            Ty::Bool | Ty::Tuple => Val::Bool(false),
            Ty::Int | Ty::Real => Val::Number(Real::ZERO),
            Ty::Bits(width) => Val::Bits(Bits::wrapping(*width, 0)),
            Ty::Float(format) => Val::Float(Arc::new(Fp::zero(*format, false))),
            Ty::Rounding => Val::Rounding(Rounding::NearestEven),
            Ty::Text => Val::text(""),
            Ty::Regex => Val::Regex(Arc::new(Regex::Union(Vec::new())), 1),
            Ty::Array(parts) => Val::Array(Arc::new(Array {
                default: self.default_avoiding(&parts.1, open)?,
                entries: Vec::new(),
            })),
            Ty::Named(sort) if self.sorts[*sort].constructors.is_empty() => Val::Element(0),
            Ty::Named(sort) if open.contains(sort) => return None,
            Ty::Named(sort) => {
                open.push(*sort);
                let value: Option<Val> =
                    self.sorts[*sort].constructors.iter().enumerate().find_map(|(position, constructor)| {
                        let fields: Option<Arc<[Val]>> = constructor
                            .fields
                            .iter()
                            .map(|field| self.default_avoiding(&field.1, open))
                            .collect();
                        Some(Val::Data(position, fields?))
                    });
                open.pop();
                value?
            }
        })
    }

    /// All the values of a sort that has at most `most`; `None` for a larger sort.
    pub fn few_values(&self, ty: &Ty, most: usize) -> Option<Vec<Val>> {
        match ty {
            Ty::Bool => Some(vec![Val::Bool(false), Val::Bool(true)]),
            Ty::Bits(width) if *width <= most.max(1).ilog2() => {
                Some((0..1_u64 << width).map(|value| Val::Bits(Bits::wrapping(*width, value))).collect())
            }
            Ty::Named(sort) => {
                let constructors: &[Constructor] = &self.sorts[*sort].constructors;
                let is_enum: bool = !constructors.is_empty()
                    && constructors.iter().all(|constructor| constructor.fields.is_empty());
                is_enum.then(|| {
                    (0..constructors.len()).map(|position| Val::Data(position, Arc::new([]))).collect()
                })
            }
            _ => None,
        }
        .filter(|values| values.len() <= most)
    }
}
