//! Each predicate of FlatZinc has the solutions that its definition has: plain, reified and half-reified.

use std::collections::BTreeSet;

use gomt::formats::{Format, Instance};

/// A variable's name begins with its kind, and a definition sees its value as an integer.
///
/// | letter | type | values |
/// |---|---|---|
/// | `b` | `bool` | 0 and 1 |
/// | `i` | `int` | -2 to 2 |
/// | `n` | `int` | 0 to 2 |
/// | `p` | `int` | 1 to 3 |
/// | `w` | `int` | -9 to 9 |
/// | `f` | `float` | halves from -1 to 1, seen doubled |
/// | `s` | `set of 1..3` | the bits 0 to 2 |
/// | `t` | `set of 2..3` | the bits 1 and 2 |
fn kind(name: &str) -> (&'static str, Vec<i64>) {
    match &name[..1] {
        "b" => ("bool", vec![0, 1]),
        "i" => ("-2..2", (-2..=2).collect()),
        "n" => ("0..2", (0..=2).collect()),
        "p" => ("1..3", (1..=3).collect()),
        "w" => ("-9..9", (-9..=9).collect()),
        "f" => ("{-1.0,-0.5,0.0,0.5,1.0}", (-2..=2).collect()),
        "s" => ("set of 1..3", (0..8).collect()),
        _ => ("set of 2..3", vec![0, 2, 4, 6]),
    }
}

/// `v[k]` in the definition is the variable whose name ends in `k`.
fn compare(call: &str, definition: &dyn Fn(&[i64]) -> bool) {
    let words = call.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let mut names: Vec<&str> =
        words.filter(|word| word.len() == 2 && word.starts_with(char::is_alphabetic)).collect();
    names.sort_by_key(|name| &name[1..]);
    names.dedup();
    let assignments = names.iter().fold(vec![Vec::new()], |shorter, name| {
        shorter
            .iter()
            .flat_map(|start| kind(name).1.into_iter().map(move |value| [&start[..], &[value]].concat()))
            .collect()
    });
    let expected: BTreeSet<Vec<i64>> = assignments.into_iter().filter(|values| definition(values)).collect();

    let declarations: String = names.iter().map(|name| format!("var {}: {name};\n", kind(name).0)).collect();
    let text = format!("{declarations}constraint {call};\nsolve satisfy;");
    let problem =
        Instance::parse(text, Format::FlatZinc).unwrap_or_else(|error| panic!("{call}: {error}")).problem();
    let solutions = problem.search().threads(1).all_optima().filter_map(|solution| match solution {
        Err(gomt::Error::Infeasible { .. }) => None,
        other => Some(other.unwrap_or_else(|error| panic!("{call}: {error}"))),
    });
    let found = solutions.map(|solution| {
        let number = |name: &str| solution.get(name).map_or(0.0, gomt::Value::to_f64);
        let seen = |name: &&str| match &name[..1] {
            "s" | "t" => (0..3).map(|bit| (number(&format!("{name}[{}]", bit + 1)) as i64) << bit).sum(),
            "f" => (2.0 * number(name)) as i64,
            _ => number(name) as i64,
        };
        names.iter().map(seen).collect::<Vec<i64>>()
    });
    assert_eq!(found.collect::<BTreeSet<_>>(), expected, "{call}");
}

type Case = (&'static str, fn(&[i64]) -> bool);

fn check(cases: &[Case]) {
    cases.iter().for_each(|(call, definition)| compare(call, definition));
}

fn check_reified_too(cases: &[Case]) {
    check(cases);
    for (call, definition) in cases {
        let with = |suffix: &str| call.replacen('(', &format!("{suffix}("), 1).replace(')', ",b9)");
        compare(&with("_reif"), &|v| (v[v.len() - 1] == 1) == definition(&v[..v.len() - 1]));
        compare(&with("_imp"), &|v| v[v.len() - 1] == 0 || definition(&v[..v.len() - 1]));
    }
}

/// Counted from 1.
fn at(items: &[i64], index: i64) -> Option<i64> {
    items.get(usize::try_from(index - 1).ok()?).copied()
}

fn power(base: i64, exponent: i64) -> Option<i64> {
    let size = base.pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { 1_i64.checked_div(size) } else { Some(size) }
}

#[test]
fn on_integers() {
    check_reified_too(&[
        ("int_eq(i0,i1)", |v| v[0] == v[1]),
        ("int_ne(i0,i1)", |v| v[0] != v[1]),
        ("int_le(i0,i1)", |v| v[0] <= v[1]),
        ("int_lt(i0,1)", |v| v[0] < 1),
        ("int_ge(i0,i1)", |v| v[0] >= v[1]),
        ("int_gt(i0,i1)", |v| v[0] > v[1]),
        ("int_lin_eq([2,-1,3],[i0,i1,1],4)", |v| 2 * v[0] - v[1] == 1),
        ("int_lin_le([2,-3],[i0,i1],-1)", |v| 2 * v[0] - 3 * v[1] <= -1),
        ("int_lin_ne([1,1,1],[i0,i1,i0],2)", |v| 2 * v[0] + v[1] != 2),
        ("int_lin_le([],[],-1)", |_| false),
        ("set_in(w0,{-7,-6,0,2,8})", |v| [-7, -6, 0, 2, 8].contains(&v[0])),
        ("set_in(w0,1..0)", |_| false),
    ]);
    check(&[
        ("int_abs(i0,i1)", |v| v[0].abs() == v[1]),
        ("int_plus(i0,i1,i2)", |v| v[0] + v[1] == v[2]),
        ("int_times(i0,i1,w2)", |v| v[0] * v[1] == v[2]),
        ("int_div(w0,i1,w2)", |v| v[0].checked_div(v[1]) == Some(v[2])),
        ("int_div(p0,i1,w2)", |v| v[0].checked_div(v[1]) == Some(v[2])),
        ("int_div(w0,-4,i1)", |v| v[0] / -4 == v[1]),
        ("int_div(1,0,i0)", |_| false),
        ("int_mod(w0,i1,i2)", |v| v[0].checked_rem(v[1]) == Some(v[2])),
        ("int_mod(w0,-4,w1)", |v| v[0] % -4 == v[1]),
        ("int_max(i0,i1,i2)", |v| v[0].max(v[1]) == v[2]),
        ("int_min(i0,i1,i2)", |v| v[0].min(v[1]) == v[2]),
        ("int_pow(i0,i1,w2)", |v| power(v[0], v[1]) == Some(v[2])),
        ("int_pow(2,p0,w1)", |v| 1 << v[0] == v[1]),
        ("int_pow_fixed(i0,3,w1)", |v| v[0].pow(3) == v[1]),
        ("array_int_element(w0,[5,-7,5],w1)", |v| at(&[5, -7, 5], v[0]) == Some(v[1])),
        ("array_int_element(i0,[],i1)", |_| false),
        ("array_var_int_element(i0,[n1,2,n2],n3)", |v| at(&[v[1], 2, v[2]], v[0]) == Some(v[3])),
        ("array_int_maximum(i0,[i1,i2,-1])", |v| v[0] == v[1].max(v[2]).max(-1)),
        ("array_int_minimum(i0,[i1,i2,1])", |v| v[0] == v[1].min(v[2]).min(1)),
    ]);
}

#[test]
fn on_booleans() {
    check_reified_too(&[
        ("bool_eq(b0,b1)", |v| v[0] == v[1]),
        ("bool_ne(b0,b1)", |v| v[0] != v[1]),
        ("bool_le(b0,b1)", |v| v[0] <= v[1]),
        ("bool_lt(b0,b1)", |v| v[0] < v[1]),
        ("bool_not(b0,b1)", |v| v[0] != v[1]),
        ("bool_xor(b0,b1)", |v| v[0] != v[1]),
        ("bool_and(b0,b1)", |v| v[0] & v[1] == 1),
        ("bool_or(b0,b1)", |v| v[0] | v[1] == 1),
        ("bool_clause([b0,false],[b1,b2])", |v| v[0] == 1 || v[1] == 0 || v[2] == 0),
        ("bool_lin_eq([2,-1],[b0,b1],i2)", |v| 2 * v[0] - v[1] == v[2]),
        ("bool_lin_le([2,-1,1],[b0,b1,b2],1)", |v| 2 * v[0] - v[1] + v[2] <= 1),
        ("array_bool_and([b0,b1,true])", |v| v[0] & v[1] == 1),
        ("array_bool_or([b0,b1,b2])", |v| v.contains(&1)),
        ("array_bool_xor([b0,b1,b2,true])", |v| v[0] ^ v[1] ^ v[2] == 0),
    ]);
    check(&[
        ("bool_and(b0,b1,b2)", |v| v[0] & v[1] == v[2]),
        ("bool_or(b0,b1,b2)", |v| v[0] | v[1] == v[2]),
        ("bool_xor(b0,b1,b2)", |v| v[0] ^ v[1] == v[2]),
        ("array_bool_and([b0,b1],b2)", |v| v[0] & v[1] == v[2]),
        ("array_bool_or([b0,b1],b2)", |v| v[0] | v[1] == v[2]),
        ("array_bool_and([],b0)", |v| v[0] == 1),
        ("bool2int(b0,i1)", |v| v[0] == v[1]),
        ("array_bool_element(w0,[true,false,true],b1)", |v| at(&[1, 0, 1], v[0]) == Some(v[1])),
        ("array_var_bool_element(w0,[b1,b2,false],b3)", |v| at(&[v[1], v[2], 0], v[0]) == Some(v[3])),
    ]);
}

#[test]
fn on_floats() {
    check_reified_too(&[
        ("float_eq(f0,f1)", |v| v[0] == v[1]),
        ("float_ne(f0,0.5)", |v| v[0] != 1),
        ("float_le(f0,f1)", |v| v[0] <= v[1]),
        ("float_lt(f0,f1)", |v| v[0] < v[1]),
        ("float_lin_eq([0.1,0.2],[f0,f1],1.5e-1)", |v| v[0] + 2 * v[1] == 3),
        ("float_lin_le([1.5,-1.0],[f0,f1],0.25)", |v| 3 * v[0] - 2 * v[1] <= 1),
        ("float_lin_lt([1.5,-1.0],[f0,f1],0.25)", |v| 3 * v[0] - 2 * v[1] < 1),
        ("float_lin_ne([1.0,1.0],[f0,f1],0.5)", |v| v[0] + v[1] != 1),
        ("float_in(f0,-0.5,0.7)", |v| v[0].abs() < 2),
    ]);
    check(&[
        ("float_abs(f0,f1)", |v| v[0].abs() == v[1]),
        ("float_plus(f0,f1,f2)", |v| v[0] + v[1] == v[2]),
        ("float_times(f0,f1,f2)", |v| v[0] * v[1] == 2 * v[2]),
        ("float_div(f0,f1,f2)", |v| v[1] != 0 && 2 * v[0] == v[1] * v[2]),
        ("float_sqrt(f0,f1)", |v| v[1] >= 0 && 2 * v[0] == v[1] * v[1]),
        ("float_max(f0,f1,f2)", |v| v[0].max(v[1]) == v[2]),
        ("float_min(f0,f1,f2)", |v| v[0].min(v[1]) == v[2]),
        ("float_dom(f0,[-1.0,-0.7,0.2,3.0])", |v| v[0] == -2 || v[0] > 0),
        ("float_set_in(f0,0.2..0.6)", |v| v[0] == 1),
        ("int2float(i0,f1)", |v| 2 * v[0] == v[1]),
        ("array_float_element(w0,[0.5,1.0,-0.5],f1)", |v| at(&[1, 2, -1], v[0]) == Some(v[1])),
        ("array_var_float_element(w0,[f1,1.0,0.5],f2)", |v| at(&[v[1], 2, 1], v[0]) == Some(v[2])),
        ("array_float_maximum(f0,[f1,f2])", |v| v[0] == v[1].max(v[2])),
        ("array_float_minimum(f0,[f1,f2])", |v| v[0] == v[1].min(v[2])),
    ]);
}

fn elements(bits: i64) -> Vec<i64> {
    (1..=3).filter(|element| bits >> (element - 1) & 1 == 1).collect()
}

#[test]
fn on_sets() {
    check_reified_too(&[
        ("set_in(i0,s1)", |v| elements(v[1]).contains(&v[0])),
        ("set_in(1,t0)", |_| false),
        ("set_eq(s0,t1)", |v| v[0] == v[1]),
        ("set_ne(s0,{1,3})", |v| v[0] != 5),
        ("set_subset(s0,t1)", |v| v[0] & !v[1] == 0),
        ("set_superset(s0,t1)", |v| v[1] & !v[0] == 0),
        ("set_le(s0,s1)", |v| elements(v[0]) <= elements(v[1])),
        ("set_lt(t0,s1)", |v| elements(v[0]) < elements(v[1])),
    ]);
    check(&[
        ("set_card(s0,i1)", |v| elements(v[0]).len() as i64 == v[1]),
        ("set_union(s0,t1,t2)", |v| v[0] | v[1] == v[2]),
        ("set_intersect(s0,t1,s2)", |v| v[0] & v[1] == v[2]),
        ("set_diff(s0,t1,s2)", |v| v[0] & !v[1] == v[2]),
        ("set_symdiff(s0,t1,s2)", |v| v[0] ^ v[1] == v[2]),
        ("array_set_element(w0,[{},1..2,{3}],s1)", |v| at(&[0, 3, 4], v[0]) == Some(v[1])),
        ("array_var_set_element(w0,[s1,{2}],t2)", |v| at(&[v[1], 2], v[0]) == Some(v[2])),
    ]);
}

fn all_pairs<T>(items: &[T], holds: impl Fn(&T, &T) -> bool) -> bool {
    (0..items.len()).all(|later| items[..later].iter().all(|earlier| holds(earlier, &items[later])))
}

fn apart(a: &[i64; 2], b: &[i64; 2]) -> bool {
    a[0] + a[1] <= b[0] || b[0] + b[1] <= a[0]
}

fn disjunctive(tasks: &[[i64; 2]]) -> bool {
    tasks.iter().all(|task| task[1] >= 0) && all_pairs(tasks, |a, b| a[1] == 0 || b[1] == 0 || apart(a, b))
}

fn cumulative(tasks: &[[i64; 3]], capacity: i64) -> bool {
    let load = |time: i64| {
        tasks.iter().filter(|task| (task[0]..task[0] + task[1]).contains(&time)).map(|task| task[2]).sum()
    };
    (-1..9).all(|time| capacity >= load(time))
}

/// Whether the nodes that are not their own successors, counted from `first`, form one cycle.
fn subcircuit(next: &[i64], first: i64) -> bool {
    let nodes = first..first + next.len() as i64;
    let step = |node: &i64| Some(next[(node - first) as usize]);
    let visited: BTreeSet<i64> = nodes.clone().filter(|node| step(node) != Some(*node)).collect();
    next.iter().all(|node| nodes.contains(node))
        && all_pairs(next, i64::ne)
        && std::iter::successors(visited.first().copied(), step).take(next.len()).collect::<BTreeSet<_>>()
            == visited
}

#[test]
fn global_constraints() {
    check_reified_too(&[
        ("fzn_all_different_int([n0,p1,2])", |v| all_pairs(&[v[0], v[1], 2], i64::ne)),
        ("fzn_table_int([n0,p1],[0,1,2,2,7,3])", |v| v == [0, 1] || v == [2, 2]),
    ]);
    check(&[
        ("gomt_table_bool([b0,b1],[true,false,false,false])", |v| v[1] == 0),
        ("gomt_table_int([n0],[])", |_| false),
        ("fzn_cumulative([n0,n1,1],[2,n2,0],[1,n3,7],n4)", |v| {
            cumulative(&[[v[0], 2, 1], [v[1], v[2], v[3]]], v[4])
        }),
        ("fzn_cumulative([],[],[],i0)", |_| true),
        ("gomt_cumulative_opt([b0,b1],[n2,n3],[2,1],[2,1],n4)", |v| {
            cumulative(&[[v[2], 2, 2 * v[0]], [v[3], 1, v[1]]], v[4])
        }),
        ("fzn_disjunctive([n0,n1,1],[2,i2,0])", |v| disjunctive(&[[v[0], 2], [v[1], v[2]]])),
        ("fzn_disjunctive_strict([n0,n1],[2,i2])", |v| v[2] >= 0 && apart(&[v[0], 2], &[v[1], v[2]])),
        ("gomt_disjunctive_opt([b0,true],[n1,n2],[2,n3])", |v| {
            disjunctive(&[[v[1], 2 * v[0]], [v[2], v[3]]])
        }),
        ("gomt_disjunctive_strict_opt([b0,true],[n1,n2],[2,n3])", |v| {
            v[0] == 0 || apart(&[v[1], 2], &[v[2], v[3]])
        }),
        ("fzn_diffn([0,n0],[0,n1],[2,n2],[2,1])", |v| {
            apart(&[0, 2], &[v[0], v[2]]) || apart(&[0, 2], &[v[1], 1])
        }),
        ("fzn_diffn_nonstrict([0,n0],[0,n1],[2,n2],[2,1])", |v| v[2] == 0 || v[0] == 2 || v[1] == 2),
        ("fzn_circuit([p0,p1,p2])", |v| v == [2, 3, 1] || v == [3, 1, 2]),
        ("fzn_circuit([p0])", |_| false),
        ("gomt_circuit([i0,i1,i2,i3],-1)", |v| subcircuit(v, -1) && (0..4).all(|k| v[k] != k as i64 - 1)),
        ("fzn_subcircuit([p0,p1,p2])", |v| subcircuit(v, 1)),
        ("gomt_subcircuit([i0,i1,i2,i3],-2)", |v| subcircuit(v, -2)),
        ("fzn_inverse([p0,p1],[p2,p3])", |v| v == [1, 2, 1, 2] || v == [2, 1, 2, 1]),
        ("fzn_inverse([p0,p1],[p2])", |_| false),
        ("gomt_inverse([p0,p1,p2],0,[n3,n4,n5],1)", |v| (0..3).all(|k| at(&v[3..], v[k]) == Some(k as i64))),
        // No 2 follows a 2, and the last is a 1.
        ("gomt_regular([p0,p1,p2],2,2,[1,2,1,0],1,{1})", |v| {
            !v.contains(&3) && v[..2] != [2, 2] && v[2] == 1
        }),
        ("gomt_regular_set([i0,i1],2,-1..0,[1,2,1,0],1,1..2)", |v| {
            v.iter().all(|x| [-1, 0].contains(x)) && v != [0, 0]
        }),
        // The last but one is a 2.
        ("gomt_regular_nfa([p0,p1,p2],3,2,[{1},1..2,{3},{3},{},{}],1,{3})", |v| !v.contains(&3) && v[1] == 2),
    ]);
}
