//! Every built-in operator beside Z3, at the corners of its sorts.

use crate::{run, z3_script};

const BIT: &[&str] = &["#b0", "#b1"];
const BITS: &[&str] = &["#b000", "#b001", "#b011", "#b100", "#b111"];
const INT: &[&str] = &["(- 3)", "(- 1)", "0", "1", "2"];
const REAL: &[&str] = &["(- 2.5)", "(- 1.0)", "0.0", "2.0"];
const WHOLE: &[&str] = &["(- 1.0)", "0.0", "3.0"];
const BOOL: &[&str] = &["false", "true"];
const TEXT: &[&str] = &["\"\"", "\"a\"", "\"abab\"", "\"07\""];
const CHAR: &[&str] = &["(_ Char 0)", "(_ Char 55)", "(_ Char 196607)"];
const SEQ: &[&str] =
    &["(as seq.empty (Seq Int))", "(seq.unit 1)", "(seq.++ (seq.unit 1) (seq.unit 2) (seq.unit 1))"];
const SET: &[&str] = &[
    "((as const (Set Int)) false)",
    "(store ((as const (Set Int)) false) 1 true)",
    "((as const (Set Int)) true)",
];
const MODE: &[&str] = &["RNE", "RTN"];
const FLOAT: &[&str] = &[
    "(_ NaN 3 4)",
    "(_ -oo 3 4)",
    "(_ -zero 3 4)",
    "(_ +zero 3 4)",
    "(fp #b0 #b000 #b001)",
    "(fp #b1 #b100 #b010)",
    "(fp #b0 #b110 #b111)",
];

/// The operators are separated by commas. Z3 must allow each value that gomt gives.
fn compare(operators: &str, sorts: &[&[&str]]) {
    let tuples = sorts.iter().fold(vec![String::new()], |starts, sort| {
        starts.iter().flat_map(|start| sort.iter().map(move |value| format!("{start} {value}"))).collect()
    });
    for operator in operators.split(',').map(str::trim) {
        let terms: Vec<String> = tuples.iter().map(|args| format!("({operator}{args})")).collect();
        let asked: String = terms.iter().map(|term| format!("(eval {term}) (echo \"@\")")).collect();
        let values = run(format!("(check-sat) (echo \"@\") {asked}"));
        let claims: Vec<String> = terms
            .iter()
            .zip(values.split('@').skip(1))
            .map(|(term, value)| format!("(= {term} {value})"))
            .collect();
        assert!(claims.len() == terms.len() && !values.contains("error"), "{operator}: {values}");
        let script: String =
            claims.iter().map(|claim| format!("(push) (assert {claim}) (check-sat) (pop)")).collect();
        let answers = z3_script::run(&script);
        assert_eq!(answers.lines().count(), claims.len(), "{operator}: {answers}");
        for (claim, answer) in claims.iter().zip(answers.lines()) {
            assert_eq!(answer, "sat", "{claim}");
        }
    }
}

#[test]
fn bit_vectors() {
    for sort in [BIT, BITS] {
        compare(
            "bvnot, bvneg, bvnego, bvredor, bvredand, ubv_to_int, sbv_to_int, bv2nat, (_ rotate_left 4), (_ rotate_right 1), \
             (_ repeat 2), (_ sign_extend 2), (_ zero_extend 0), (_ extract 0 0)",
            &[sort],
        );
        compare(
            "bvand, bvor, bvxor, bvnand, bvnor, bvxnor, bvadd, bvsub, bvmul, bvudiv, bvurem, bvsdiv, bvsrem, bvsmod, bvshl, bvlshr, \
             bvashr, bvult, bvule, bvugt, bvuge, bvslt, bvsle, bvsgt, bvsge, bvcomp, concat, bvuaddo, bvsaddo, bvusubo, bvssubo, \
             bvumulo, bvsmulo, bvsdivo, bvumul_noovfl, bvsmul_noovfl, bvsmul_noudfl, ext_rotate_left, ext_rotate_right, \
             bvudiv_i, bvsdiv_i, bvurem_i, bvsrem_i, bvsmod_i",
            &[sort, sort],
        );
    }
    compare("(_ int_to_bv 1), (_ int2bv 3)", &[INT]);
}

#[test]
fn numbers_and_booleans() {
    compare("-, abs, to_real", &[INT]);
    compare("+, -, *, div, mod, rem, **, ^, <, <=, >, >=, =, distinct", &[INT, INT]);
    compare("-, abs, to_int, is_int", &[REAL]);
    compare("+, *, /, <", &[REAL, REAL]);
    compare("^", &[REAL, WHOLE]);
    compare(
        "and, or, xor, =>, =, distinct, ite, (_ at-most 1), (_ at-least 2), (_ pbeq 1 2 -1 1), (_ pble 2 1 2 3), (_ pbge 2 1 2 3)",
        &[BOOL, BOOL, BOOL],
    );
}

#[test]
fn floats() {
    compare(
        "fp.abs, fp.neg, fp.isNormal, fp.isSubnormal, fp.isZero, fp.isInfinite, fp.isNaN, fp.isNegative, fp.isPositive, fp.to_real, fp.to_ieee_bv",
        &[FLOAT],
    );
    compare("fp.min, fp.max, fp.rem, fp.leq, fp.lt, fp.geq, fp.gt, fp.eq, =", &[FLOAT, FLOAT]);
    compare("fp.sqrt, fp.roundToIntegral, (_ to_fp 2 3), (_ fp.to_ubv 1), (_ fp.to_sbv 3)", &[MODE, FLOAT]);
    compare("fp.add, fp.sub, fp.mul, fp.div", &[MODE, FLOAT, FLOAT]);
    compare("fp.fma RTN", &[FLOAT, FLOAT, FLOAT]);
    compare("(_ to_fp 3 4)", &[MODE, REAL]);
    compare("(_ to_fp 3 4), (_ to_fp_unsigned 3 4)", &[MODE, BITS]);
}

#[test]
fn strings_sequences_and_sets() {
    compare("str.len, str.to_code, str.to_int, str.is_digit", &[TEXT]);
    compare("str.from_code, str.from_int, seq.unit", &[INT]);
    compare("str.++, str.<, str.<=, str.prefixof, str.suffixof, str.contains, str.indexof", &[TEXT, TEXT]);
    compare("str.replace, str.replace_all", &[TEXT, TEXT, TEXT]);
    compare("str.indexof", &[TEXT, TEXT, INT]);
    compare("str.at", &[TEXT, INT]);
    compare("str.substr", &[TEXT, INT, INT]);
    for sort in [TEXT, SEQ] {
        compare("seq.len", &[sort]);
        compare("seq.++, seq.prefixof, seq.suffixof, seq.contains, seq.indexof", &[sort, sort]);
        compare("seq.at, seq.nth", &[sort, INT]);
        compare("seq.extract", &[sort, INT, INT]);
        compare("seq.replace", &[sort, sort, sort]);
    }
    compare("seq.last_indexof", &[TEXT, TEXT]);
    compare("char.to_int, char.to_bv, char.is_digit, seq.unit", &[CHAR]);
    compare("char.<=", &[CHAR, CHAR]);
    compare("complement, (_ map not)", &[SET]);
    compare("union, intersection, setminus, subset, =", &[SET, SET]);
}

#[test]
fn the_bits_of_a_nan_are_those_of_some_nan() {
    let script = "(declare-const f (_ FloatingPoint 3 4)) (assert (fp.isNaN f)) (minimize (fp.to_ieee_bv f))";
    assert_eq!(crate::optima(script), [0b0_111_001.to_string()]);
}

#[test]
fn an_integer_power_is_an_integer() {
    assert_eq!(
        run("(declare-const x Int) (assert (<= (- 2) x 3)) (assert (= (** 2 x) 0)) (check-sat)"),
        "sat"
    );
    assert_eq!(crate::optima("(declare-const x Int) (assert (<= 0 x 3)) (maximize (** x x))"), ["27"]);
}
