//! The sorts and functions that an SMT-LIB script declares.
//!
//! Terms name them by position, so that recursive ones make no cycle of pointers.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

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

impl NamedSort {
    /// The name of a datatype that holds the indices of an array that has several. No symbol has a bar.
    pub const INDICES: &str = "|indices|";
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
    /// A recursive or a large definition has one; an uninterpreted function has none.
    pub body: Option<Expr>,
}

impl Signature {
    /// Those of a datatype; other sorts have none.
    pub fn constructors(&self, ty: &Ty) -> &[Constructor] {
        if let Ty::Named(sort) = ty {
            self.sorts.get(*sort).map_or(&[], |sort| &sort.constructors)
        } else {
            &[]
        }
    }

    /// The sorts of the indices, if `ty` stands for several.
    pub fn indices(&self, ty: &Ty) -> Option<&[Ty]> {
        let Ty::Named(sort) = ty else { return None };
        self.sorts.get(*sort).filter(|sort| sort.name == NamedSort::INDICES).map(|sort| &sort.arguments[..])
    }

    /// Whether `value` is of the sort. It may come from another script.
    pub fn admits(&self, ty: &Ty, value: &Val) -> bool {
        let mut open = vec![(ty, value)];
        while let Some(pair) = open.pop() {
            match pair {
                (Ty::Int, Val::Number(number)) if number.is_integer() => {}
                (Ty::Bits(width), Val::Bits(bits)) if *width == bits.width => {}
                (Ty::Float(format), Val::Float(float)) if *format == float.format => {}
                (Ty::Char, Val::Text(text)) if text.len() == 1 => {}
                (Ty::Bool, Val::Bool(_)) | (Ty::Real, Val::Number(_)) | (Ty::Text, Val::Text(_)) => {}
                (Ty::Rounding, Val::Rounding(_)) | (Ty::Regex, Val::Regex(..)) => {}
                (Ty::Seq(element), Val::Seq(parts)) => {
                    open.extend(parts.iter().map(|part| (&**element, part)))
                }
                (Ty::Array(parts), Val::Array(array)) => {
                    open.push((&parts.1, &array.default));
                    open.extend(
                        array.entries.iter().flat_map(|entry| [(&parts.0, &entry.0), (&parts.1, &entry.1)]),
                    );
                }
                (ty, Val::Data(position, values)) => match self.constructors(ty).get(*position) {
                    Some(own) if own.fields.len() == values.len() => {
                        open.extend(own.fields.iter().map(|field| &field.1).zip(values.iter()));
                    }
                    _ => return false,
                },
                _ => return false,
            }
        }
        true
    }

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
            Ty::Char => Val::text("A"),
            Ty::Seq(_) => Val::Seq(Arc::new([])),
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

    /// The sorts that refer to each other, each group after those that it uses. Solvers refuse an
    /// array's index that is declared in one group with the datatype that holds the array.
    pub fn sort_groups(&self) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<(usize, BTreeSet<usize>), Vec<usize>> = BTreeMap::new();
        for sort in 0..self.sorts.len() {
            let (mut reached, mut open): (BTreeSet<usize>, Vec<Ty>) =
                (BTreeSet::new(), vec![Ty::Named(sort)]);
            while let Some(ty) = open.pop() {
                match ty {
                    Ty::Array(parts) => open.extend([parts.0.clone(), parts.1.clone()]),
                    Ty::Seq(element) => open.push(Ty::clone(&element)),
                    Ty::Named(other) if reached.insert(other) => {
                        let fields =
                            self.sorts[other].constructors.iter().flat_map(|constructor| &constructor.fields);
                        open.extend(fields.map(|field| field.1.clone()));
                    }
                    _ => {}
                }
            }
            groups.entry((reached.len(), reached)).or_default().push(sort);
        }
        groups.into_values().collect()
    }

    /// The array with its commonest element as its default, so that equal arrays are equal values.
    pub fn array_value(&self, array: Array, index: &Ty) -> Val {
        let Some(indices) = self.few_values(index, 2 * array.entries.len()) else {
            return Val::Array(Arc::new(array));
        };
        let elements: Vec<Val> = indices.iter().map(|index| array.get(index).clone()).collect();
        tabulated(indices, &elements)
    }

    /// All the values of a sort that has at most `most`; `None` for a larger sort.
    pub fn few_values(&self, ty: &Ty, most: usize) -> Option<Vec<Val>> {
        self.values_avoiding(ty, most, &mut Vec::new())
    }

    /// `open` has the datatypes that this one lies within. One that lies within itself is infinite.
    fn values_avoiding(&self, ty: &Ty, most: usize, open: &mut Vec<usize>) -> Option<Vec<Val>> {
        let patterns = |width: u32| (width <= most.max(1).ilog2()).then(|| 0..1_u64 << width);
        let values: Vec<Val> = match ty {
            Ty::Bool => vec![Val::Bool(false), Val::Bool(true)],
            Ty::Bits(width) => {
                patterns(*width)?.map(|value| Val::Bits(Bits::wrapping(*width, value))).collect()
            }
            Ty::Rounding => Rounding::ALL.map(Val::Rounding).into(),
            Ty::Array(parts) => {
                let indices = self.values_avoiding(&parts.0, most, open)?;
                let elements = self.values_avoiding(&parts.1, most, open)?;
                let tables = combinations(vec![elements; indices.len()], most)?;
                tables.iter().map(|table| tabulated(indices.clone(), table)).collect()
            }
            Ty::Named(sort) if !open.contains(sort) => {
                open.push(*sort);
                let mut values: Vec<Val> = Vec::new();
                for (position, constructor) in self.sorts[*sort].constructors.iter().enumerate() {
                    let fields =
                        constructor.fields.iter().map(|field| self.values_avoiding(&field.1, most, open));
                    let made: Vec<Vec<Val>> = combinations(fields.collect::<Option<_>>()?, most)?;
                    values.extend(made.into_iter().map(|fields| Val::Data(position, fields.into())));
                }
                open.pop();
                values
            }
            _ => return None,
        };
        (1..=most).contains(&values.len()).then_some(values)
    }
}

/// The array with these elements at these indices, which are all that there are.
fn tabulated(indices: Vec<Val>, elements: &[Val]) -> Val {
    let mut counts: FxHashMap<&Val, usize> = FxHashMap::default();
    elements.iter().for_each(|element| *counts.entry(element).or_default() += 1);
    let default = elements.iter().max_by_key(|element| counts[element]).unwrap_or(&elements[0]);
    Val::Array(Arc::new(Array::new(default.clone(), indices.into_iter().zip(elements.iter().cloned()))))
}

/// Each way to take one value from each list, if there are at most `most`.
fn combinations(lists: Vec<Vec<Val>>, most: usize) -> Option<Vec<Vec<Val>>> {
    lists.iter().try_fold(vec![Vec::new()], |starts: Vec<Vec<Val>>, list| {
        let longer = |start: &Vec<Val>| {
            list.iter().map(|value| [&start[..], std::slice::from_ref(value)].concat()).collect::<Vec<_>>()
        };
        (starts.len() * list.len() <= most).then(|| starts.iter().flat_map(longer).collect())
    })
}
