use gomt::prelude::*;

use std::collections::BTreeSet;

fn main() {
    let _problem = gomt! {
        var names: BTreeSet<String>;
    };
}
