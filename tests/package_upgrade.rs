//! A package manager's resolver: meet a request with the fewest removals, then the fewest changes,
//! then the fewest outdated packages, or explain why the request cannot be met.
use gomt::prelude::*;

type Name = &'static str;

/// (package, newest release, installed release); release 0 stands for "not installed".
const PACKAGES: [(Name, u32, u32); 8] = [
    ("app", 3, 1),
    ("http", 3, 1),
    ("json", 3, 2),
    ("tls", 3, 1),
    ("zip", 2, 1),
    ("legacy", 1, 1),
    ("rand", 2, 0),
    ("report", 2, 1),
];

/// (package, release, dependency, oldest and newest release of it that will do)
const NEEDS: [(Name, u32, Name, u32, u32); 12] = [
    ("app", 1, "http", 1, 2),
    ("app", 2, "http", 2, 3),
    ("app", 3, "http", 3, 3),
    ("app", 2, "json", 2, 3),
    ("http", 1, "tls", 1, 1),
    ("http", 2, "tls", 2, 3),
    ("http", 3, "tls", 3, 3),
    ("tls", 2, "rand", 1, 2),
    ("tls", 3, "rand", 1, 2),
    ("legacy", 1, "tls", 1, 1),
    ("report", 1, "tls", 1, 1),
    ("report", 2, "zip", 2, 2),
];

gomt! {
    pub problem Upgrade(request: &[(Name, u32)]) {
        var pick[Name in PACKAGES.iter().map(|package| package.0)]: u32;
        for (name, newest, _) in PACKAGES {
            require "{name} has no release after {newest}": pick[name] <= newest;
        }
        for (name, release, dep, lo, hi) in NEEDS {
            require "{name} {release} needs {dep} {lo} to {hi}":
                implies(pick[name] == release, lo <= pick[dep] && pick[dep] <= hi);
        }
        for &(name, release) in request {
            require "asked for {name} {release}": pick[name] == release;
        }
        lex {
            minimize removed: usize = count(pick[name] == 0 for (name, _, old) in PACKAGES if old > 0);
            minimize changed: usize = count(pick[name] != old for (name, _, old) in PACKAGES);
            minimize outdated: usize = count(pick[name] > 0 && pick[name] < newest for (name, newest, _) in PACKAGES);
        }
    }
}

#[test]
fn least_disruptive_upgrade() -> Result<(), gomt::Error> {
    let best = Upgrade::problem(&[("app", 2)]).solve()?.optimum()?;
    assert_eq!((best.removed, best.changed, best.outdated), (1, 7, 2));
    assert_eq!(PACKAGES.map(|package| best.pick[package.0]), [2, 3, 2, 3, 2, 0, 2, 2]);
    Ok(())
}

#[test]
fn impossible_request_is_explained() -> Result<(), gomt::Error> {
    let Outcome::Infeasible(conflict) = Upgrade::problem(&[("app", 3), ("legacy", 1)]).solve()? else {
        panic!("app 3 and legacy 1 need different releases of tls");
    };
    let mut why: Vec<String> = conflict.labels().iter().map(|l| l.to_string()).collect();
    why.sort();
    // There is no other minimal conflict.
    let expected = [
        "app 3 needs http 3 to 3",
        "asked for app 3",
        "asked for legacy 1",
        "http 3 needs tls 3 to 3",
        "legacy 1 needs tls 1 to 1",
    ];
    assert_eq!(why, expected);
    Ok(())
}
