//! Makes `cargo test` compile and run every Rust snippet of the README and the manual.
//!
//! `tests/manual.rs` fails if a page with a snippet is missing here.

#![cfg(doctest)]

#[doc = include_str!("../README.md")]
mod readme {}
