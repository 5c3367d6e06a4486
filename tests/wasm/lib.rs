//! gomt as a WebAssembly module, which `.ci/wasm` builds and `run.mjs` calls.

use std::time::Duration;

use gomt::prelude::*;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn now() -> f64;
}

#[unsafe(no_mangle)]
extern "C" fn profit(stock: i32) -> f64 {
    let problem = gomt! {
        var chairs, tables: i64 in 0..=10;
        var varnish: Real in 0..;
        require chairs + 2 * tables <= stock;
        require 4 * varnish <= tables;
        maximize 3 * chairs + 4 * tables + varnish;
    };
    problem.search().threads(8).solve().unwrap().optimum().unwrap().objective().to_f64()
}

/// The length of the shortest Golomb ruler, or the negated length of the best one found in time.
#[unsafe(no_mangle)]
extern "C" fn ruler(marks: usize, milliseconds: u32) -> i32 {
    let problem = gomt! {
        var at: [i64; marks] in 0..=1000;
        require at[0] == 0;
        for mark in 1..marks {
            require at[mark - 1] < at[mark];
        }
        require distinct(at[high] - at[low] for high in 1..marks for low in 0..high);
        minimize length: i32 = at[marks - 1];
    };
    match problem.search().time_limit(Duration::from_millis(milliseconds.into())).solve().unwrap() {
        Outcome::Optimal(best) => best.length,
        stopped => stopped.best().map_or(-1, |best| -best.length),
    }
}

#[unsafe(no_mangle)]
extern "C" fn use_clock() {
    gomt::set_clock(|| now());
}
