//! The language of `gomt!`, as users write it.

#[macro_use]
mod support;

mod built_ins;
mod data;
mod datatypes;
mod expressions;
mod globals;
mod hygiene;
mod items;
mod lookups;
mod objectives;
mod options;
mod pedantic;
mod sets;
mod solutions;
mod sorts;
mod statements;
mod tolerances;
mod undefinedness;
