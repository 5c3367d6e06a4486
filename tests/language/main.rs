//! The language of `gomt!`, as users write it.

#[macro_use]
mod support;

mod bad_data;
mod bounds;
mod built_ins;
mod construction;
mod data;
mod datatypes;
mod duals;
mod expressions;
mod globals;
mod hygiene;
mod items;
mod lookups;
mod objectives;
mod options;
mod parts;
mod patterns;
mod pedantic;
mod released;
mod sets;
mod solutions;
mod sorts;
mod statements;
mod stored;
mod tables;
mod tolerances;
mod undefinedness;
