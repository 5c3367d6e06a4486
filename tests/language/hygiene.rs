//! No name of the user's clashes with the macro's.

use crate::support::best;

#[allow(dead_code, non_camel_case_types, unused_macros)]
mod hostile {
    struct Vec;
    struct String;
    struct Box;
    struct Term;
    struct Some;
    struct None;
    struct Ok;
    struct Err;
    struct Values;
    type Result = ();
    type Option = ();
    trait Clone {}
    trait Default {}
    mod std {}
    mod core {}
    macro_rules! vec {
        () => {};
    }
    macro_rules! format {
        () => {};
    }
    macro_rules! matches {
        () => {};
    }

    #[derive(gomt::Sort, Clone, Debug, PartialEq)]
    pub enum Light {
        Off,
        On,
    }

    #[derive(gomt::Sort, Clone, Debug, PartialEq)]
    pub struct Lamp {
        pub light: Light,
    }

    gomt::gomt! {
        pub problem Named(builder: i64, kind: usize) {
            var a, b, items: [i64; kind] in 0..=builder;
            var lamp[key: u8 in [1]]: Lamp;
            lex {
                strategy gomt::strategy::Linear;
                soft { prefer "on {kind}": match lamp[1].light { Light::On => true, Light::Off => false }; }
                maximize objective: i64 = sum(if item > 0 { item } else { b[item] } for item in a) + max(items[0], 1);
            }
        }
    }
}

#[test]
fn the_prelude_is_not_needed_and_its_names_may_be_taken() {
    let best = best(&hostile::Named::problem(3, 2));
    assert_eq!((best.objective, &best.lamp[1].light), (9, &hostile::Light::On));
}

#[test]
fn a_macro_may_write_a_problem() {
    macro_rules! extreme {
        ($direction:ident $name:ident: $sort:ty, $domain:expr, $factor:expr, $label:literal, $condition:expr) => {
            gomt::gomt! {
                var $name: $sort in $domain;
                var x: i64 in 1..=1;
                require $label: $condition;
                $direction value: $sort = $name * $factor + x;
            }
        };
    }
    let best = best(&extreme!(maximize y: i64, 0..=5, 1 + 1, "cap", y <= 3 || y == 9));
    assert_eq!((best.y, best.value), (3, 7));
}

#[test]
fn a_built_in_may_come_through_a_macro() {
    macro_rules! top {
        ($x:ident, $value:expr) => {
            best(&gomt::gomt! { var $x: [i64; 2] in 0..=2; maximize top: i64 = $value; }).top
        };
    }
    assert_eq!(top!(x, sum(x) + max(x[0], 3)), 7);
}
