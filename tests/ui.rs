//! Malformed problems, and the errors that they get. `TRYBUILD=overwrite cargo test --test ui` records new ones.

#[test]
fn each_mistake_gets_its_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
