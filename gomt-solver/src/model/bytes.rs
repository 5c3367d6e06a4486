//! A model as bytes. Equal models give equal bytes.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{
    Affine, Bounds, Circuit, Constraint, Cumulative, Delta, Disjunctive, Element, Form, Inequality, Interval,
    Linear, Link, Lit, Model, Phase, Pick, RealVar, Role, Solution, Table, Unknown, Var,
};
use crate::wire::{Wire, wire};

wire!(struct Model {
    bounds, is_input, reals, literals, clause_ends, constraints, values, twins, size, is_infeasible,
    is_out_of_range, search
});
wire!(struct Bounds { uppers });
wire!(struct Phase { vars, pick, is_descending, is_split });
wire!(enum Pick { 0 => First, 1 => Narrowest, 2 => Widest, 3 => Smallest, 4 => Largest });
wire!(struct Affine { var, offset });
wire!(enum Unknown { 0 => Integer(var), 1 => Real(var) });
wire!(struct Form { terms, constant });
wire!(struct Delta { real, tiny });
wire!(struct Solution { integers, reals });
wire!(enum Role { 0 => Plain, 1 => Reified, 2 => Budget, 3 => Redundant });
wire!(struct Linear { guard, terms, most, role });
wire!(struct Inequality { guard, form, is_strict, role });
wire!(struct Element { cases, result });
wire!(struct Interval { start, size, end, present });
wire!(struct Disjunctive { tasks, is_redundant, is_detected });
wire!(struct Cumulative { tasks, capacity });
wire!(struct Link { from, to, lit });
wire!(struct Circuit { nodes, links, has_depot });
wire!(struct Table { width, cells });
wire!(enum Constraint {
    0 => Linear(own), 1 => Inequality(own), 2 => Value(lit, number), 3 => Element(own), 4 => Table(own),
    5 => AllDifferent(numbers), 6 => Product(numbers), 7 => Disjunctive(own), 8 => Cumulative(own),
    9 => Circuit(own)
});

impl Wire for Var {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        u32::get(bytes).map(Self)
    }
}

impl Wire for RealVar {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        u32::get(bytes).map(Self)
    }
}

impl Wire for Lit {
    fn put(&self, out: &mut Vec<u8>) {
        (self.var, self.bound).put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        Some(Var::get(bytes)?.at_most(i64::get(bytes)?))
    }
}

impl<K: Wire + Copy + Ord + Hash> Wire for FxHashMap<K, Lit> {
    fn put(&self, out: &mut Vec<u8>) {
        let mut entries: Vec<(K, Lit)> = self.iter().map(|(&key, &lit)| (key, lit)).collect();
        entries.sort_unstable();
        entries.put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        Vec::<(K, Lit)>::get(bytes).map(Self::from_iter)
    }
}
