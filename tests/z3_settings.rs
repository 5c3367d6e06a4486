//! A program's own global settings of Z3 change no answer, and gomt changes none of them.
//!
//! They belong to the whole process, so this is one test in a program of its own.

use gomt::prelude::*;

#[test]
fn global_parameters_do_not_leak_in_or_out() {
    let settings = [
        ("model", "false"),
        ("timeout", "1"),
        ("rlimit", "1"),
        ("pp.decimal", "true"),
        ("pp.bv_literals", "false"),
        ("smt.max_conflicts", "0"),
    ];
    for (name, value) in settings {
        z3::set_global_param(name, value);
    }
    let curve = gomt! { var x, y: Real; require 9 * x * x == 4 && y * y == 2 && x * y > 0; maximize x; };
    assert_eq!(curve.solve().unwrap().optimum().unwrap().x.to_string(), "2/3");
    assert_eq!(z3::get_global_param("model.user_functions").as_deref(), Some("true"));

    z3::set_global_param("encoding", "ascii");
    let text = gomt! { var s: String; require s.len() == 1 && s > "\u{400}"; minimize s; };
    assert_eq!(text.solve().unwrap().optimum().unwrap().s, "\u{401}");
}
