use gomt::prelude::*;

#[derive(Sort, Clone)]
enum Shift {
    Off,
    On(i64),
}

fn main() {}
