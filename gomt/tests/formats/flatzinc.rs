//! The two syntaxes of FlatZinc.

use gomt::formats::Format::FlatZinc;
use gomt::formats::Instance;

use crate::{assert_refused, optimum};

/// Both state one model, whose only optimum has x = 5 and y = 2.
pub const TEXT: &str = r#"% é
predicate fzn_all_different_int(array [int] of var int: x);
array [1..2] of int: ones = [1,0x1];
set of int: odd = {1,3,5};
var 0..9: x :: output_var;
var {0,2,5}: y :: mzn_path("a;\"b\" %(");
var 0..20: total :: is_defined_var :: output_var;
var 0.0..9.0: half :: output_var;
var set of 1..3: picks :: output_var;
var bool: yes :: output_var = true;
array [1..2] of var int: both :: output_array([0..0,1..2]) = [x,y];
constraint set_in(x,odd);
constraint fzn_all_different_int(both) :: domain;
constraint int_le(both[2],x) :: "a name";
constraint int_lin_eq([1,1,-1],[x,y,total],0) :: defines_var(total);
constraint float_lin_eq([2.0,-1.0],[half,x],0.0);
constraint set_eq(picks,{1,3});
solve :: seq_search([int_search(both,first_fail,indomain_max,complete),unknown(1)])
  :: warm_start([x],[3]) maximize total;
"#;

pub const JSON: &str = r#"{
  "constraints": [
    {"id": "set_in", "args": ["x", {"set": [[1, 1], [3, 3], [5, 5]]}]},
    {"args": ["both"], "id": "fzn_all_different_int", "ann": ["domain", {"id": "f", "args": [{"string": "]"}]}]},
    {"id": "int_le", "args": ["y", "x"]},
    {"id": "int_lin_eq", "args": [[1, 1, -1], ["x", "y", "total"], 0], "defines": "total"},
    {"id": "float_lin_eq", "args": [[2.0, -1.0], ["half", "x"], 0.0]},
    {"id": "set_eq", "args": ["picks", {"set": [[1, 1], [3, 3]]}]}
  ],
  "variables": {
    "yes": {"type": "bool", "rhs": true},
    "x": {"type": "int", "domain": [[0, 9]]},
    "y": {"type": "int", "domain": [[0, 0], [2, 2], [5, 5]]},
    "total": {"type": "int", "domain": [[0, 20]], "defined": true},
    "half": {"type": "float", "domain": [[0.0, 9.0]]},
    "picks": {"type": "set of int", "domain": [[1, 3]]}
  },
  "arrays": {
    "both": {"a": ["x", "y"], "ann": [{"id": "output_array", "args": [[{"set": [[0, 0]]}, {"set": [[1, 2]]}]]}]}
  },
  "output": ["x", "total", "half", "picks", "yes", "both"],
  "solve": {"method": "maximize", "objective": "total",
    "ann": [{"id": "int_search", "args": ["both", "first_fail", "indomain_max", "complete"]}]},
  "version": "1.0"
}"#;

#[test]
fn text_and_json_state_the_same_model() {
    for text in [TEXT, JSON] {
        let best = Instance::parse(text, FlatZinc).unwrap().problem().solve().unwrap().optimum().unwrap();
        let values = ["both", "half", "yes", "picks[2]", "picks[3]"].map(|name| best[name].to_string());
        assert_eq!(values, ["(5, 2)", "5/2", "true", "false", "true"]);
    }
}

#[test]
fn a_declared_domain_binds_an_alias_and_an_arrays_items() {
    let x = "var 0..9: x;";
    assert_eq!(optimum(format!("{x} var 0..4: y = x; solve maximize x;"), FlatZinc), "4");
    assert_eq!(
        optimum(format!("{x} array [1..1] of var {{1,3}}: a = [x]; solve maximize x;"), FlatZinc),
        "3"
    );
    assert_eq!(optimum("var 0..4: y = 5; solve satisfy;", FlatZinc), "infeasible");
    assert_eq!(optimum("int: fixed = 58; solve minimize fixed;", FlatZinc), "58");
    assert_eq!(optimum("var int: x; solve minimize x;", FlatZinc), "unbounded");
}

#[test]
fn a_warm_start_is_the_first_solution() {
    let text =
        "var 0..99: x; var 0..99: y; constraint int_lt(x,y); solve :: warm_start([x,y],[37,61]) satisfy;";
    let first = Instance::parse(text, FlatZinc).unwrap().problem().solve().unwrap().optimum().unwrap();
    assert_eq!([first["x"].to_f64(), first["y"].to_f64()], [37.0, 61.0]);
}

#[test]
fn a_mistake_has_its_line_and_cause() {
    let deep = format!("solve :: {} satisfy;", "f(".repeat(100_000));
    assert_refused(
        FlatZinc,
        &[
            (&TEXT.replace("set_in", "my_rule"), 12, "`my_rule`"),
            (&TEXT.replace("(x,odd)", "(x,odd,1)"), 12, "`set_in` with 3 arguments"),
            (&TEXT.replace("(x,odd)", "(z,odd)"), 12, "`z` is not declared"),
            (&TEXT.replace("both[2]", "yes"), 14, "in `int_le`: expected an integer"),
            (&TEXT.replace("both[2]", "both[3]"), 14, "an index from 1 to 2"),
            (&TEXT.replace("[1,1,-1]", "ones"), 15, "one length"),
            (&TEXT.replace("total ::", "x ::"), 7, "declared twice"),
            (&TEXT.replace("of 1..3", "of int"), 9, "finite"),
            (&TEXT.replace("of 1..3", "of 1..9999999999"), 9, "at most"),
            (&TEXT[..TEXT.find("solve").unwrap()], 18, "`solve`"),
            (&JSON.replace("int_le", "float_sin"), 5, "`float_sin`"),
            (&JSON.replace("\"type\": \"bool\", ", ""), 11, "no \"type\""),
            (&deep, 1, "nest"),
        ],
    );
}

#[test]
fn a_whole_float_is_not_in_the_gap_between_two_ranges() {
    for (value, expected) in [("1.0", "infeasible"), ("1.5", "0")] {
        let text =
            format!("var 0..1: x; constraint float_dom({value}, [0.5, 0.5, 1.5, 1.5]); solve minimize x;");
        assert_eq!(optimum(text, FlatZinc), expected);
    }
}
