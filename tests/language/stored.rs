//! The struct of values in JSON, both ways.

use std::collections::BTreeSet;

use gomt::prelude::*;
use serde::{Deserialize, Serialize};

use crate::support::best;

#[derive(Sort, Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Mode {
    Off,
    On { level: u8 },
}

gomt! {
    pub problem Everything() {
        var on: bool = true;
        var big: Int = Int::from(10).pow(30);
        var small: [[i8; 2]; 1] in -3..=-3;
        var third: Real = Real::ratio(-1, 3);
        var word: String in ["é\""];
        var bits: BitVec<70>;
        var signed: SignedBitVec<4> in [-8];
        var single: Float32 in [0.1];
        var double: Float64 in [2.5];
        var r#in[(u8, String) in [(1, "a".to_owned())]]: (u8, bool) in [(2, false)];
        require !bits == 0;
    }

    pub problem Whole() {
        var parts: [Everything(); 2];
        var mode: Option<Mode> in [Mode::On { level: 3 }];
        var picks: BTreeSet<usize> in 0..2;
        var share: f64 in [0.25];
        require mode.is_some() && picks.len() == 2;
    }
}

/// The output of version 0.1.0 for `Everything`.
const STORED: &str = r#"{"on":true,"big":"1000000000000000000000000000000","small":[[-3,-3]],"third":"-1/3","word":"é\"","bits":"1180591620717411303423","signed":-8,"single":0.1,"double":2.5,"in":[[[1,"a"],[2,false]]]}"#;

#[test]
fn the_stored_form_is_written_and_read() {
    let found = best(&Everything::problem()).into_values();
    assert_eq!(serde_json::to_string(&found).unwrap(), STORED);
    assert_eq!(serde_json::from_str::<Everything>(STORED).unwrap(), found);
}

#[test]
fn parts_and_compound_sorts_come_back() {
    let found = best(&Whole::problem()).into_values();
    assert_eq!(serde_json::from_str::<Whole>(&serde_json::to_string(&found).unwrap()).unwrap(), found);
}

#[test]
fn the_expression_form_comes_back_too() {
    let found = best(&gomt! { var x: Real in [0.5]; var n: Int in [3]; }).into_values();
    assert!(
        found
            == serde_json::from_str(r#"{"n": "3", "x": 0.5, "note": "unknown fields are skipped"}"#).unwrap()
    );
}

#[test]
fn a_misfit_is_refused_with_its_cause() {
    let refusal = |from: &str, to: &str| {
        serde_json::from_str::<Everything>(&STORED.replace(from, to)).unwrap_err().to_string()
    };
    assert!(refusal("-8", "8").starts_with("8 does not fit SignedBitVec<4>"));
    assert!(refusal(r#""on":true,"#, "").starts_with("missing field `on`"));
    assert!(refusal("[2,false]]", r#"[2,false]],[[1,"a"],[0,true]]"#).contains("index 1 is given twice"));
    assert!(refusal(r#""1000000000000000000000000000000""#, "1e30").contains("expected an integer"));
    assert!(refusal("-1/3", "1/0").contains("column"));
    // JSON has no NaN, and writes `null`.
    assert!(serde_json::from_str::<Float64>("null").unwrap().0.is_nan());
}

gomt! {
    pub problem Extremes() {
        var high, low, undefined: Float64;
        require high > f64::MAX && low < f64::MIN && undefined != undefined;
    }
}

#[test]
fn an_infinity_is_stored_as_null_and_reads_as_nan() {
    /// The output of version 0.1.0.
    const STORED: &str = r#"{"high":null,"low":null,"undefined":null}"#;
    let found = best(&Extremes::problem()).into_values();
    assert_eq!((found.high.0, found.low.0), (f64::INFINITY, f64::NEG_INFINITY));
    assert_eq!(serde_json::to_string(&found).unwrap(), STORED);
    let read: Extremes = serde_json::from_str(STORED).unwrap();
    assert!([read.high, read.low, read.undefined].iter().all(|float| float.0.is_nan()));
}

gomt! {
    #[own_impl(Deserialize)]
    pub problem Written() {
        var n: i64 in [3];
    }

    #[derive(Deserialize)]
    pub problem Derived() {
        #[serde(alias = "count")]
        var n: i64 in [3];
    }
}

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        i64::deserialize(deserializer).map(|n| Self { n })
    }
}

#[test]
fn an_item_keeps_its_own_impl() {
    let found = best(&Written::problem()).into_values();
    assert_eq!(serde_json::from_str::<Written>("3").unwrap(), found);
    assert_eq!(serde_json::to_string(&found).unwrap(), r#"{"n":3}"#);
    assert_eq!(serde_json::from_str::<Derived>(r#"{"count":3}"#).unwrap(), *best(&Derived::problem()));
}
