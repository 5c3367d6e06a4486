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
mod pedantic;
mod solutions;
mod sorts;
mod statements;
mod undefinedness;
