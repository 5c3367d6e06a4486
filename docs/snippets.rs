//! Makes `cargo test` compile and run every Rust snippet of the README and the manual.
//!
//! `tests/manual.rs` fails if a page with a snippet is missing here.

#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("clusters.md")]
mod clusters {}

#[doc = include_str!("command-line.md")]
mod command_line {}

#[doc = include_str!("fine-points.md")]
mod fine_points {}

#[doc = include_str!("formats.md")]
mod formats {}

#[doc = include_str!("language.md")]
mod language {}

#[doc = include_str!("linear-programs.md")]
mod linear_programs {}

#[doc = include_str!("objectives.md")]
mod objectives {}

#[doc = include_str!("recipes.md")]
mod recipes {}

#[doc = include_str!("services.md")]
mod services {}

#[doc = include_str!("strategies.md")]
mod strategies {}

#[doc = include_str!("trust.md")]
mod trust {}

#[doc = include_str!("tutorial.md")]
mod tutorial {}
