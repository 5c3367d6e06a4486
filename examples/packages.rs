//! Picks package versions for a request: the fewest packages, then the newest. If there are none, says why.

use gomt::prelude::*;

type Name = &'static str;

/// Each package with its latest version. Versions count from 1, and 0 stands for "not installed".
const LATEST: [(Name, u32); 6] =
    [("editor", 3), ("spell", 2), ("render", 3), ("fonts", 2), ("unicode", 3), ("printer", 1)];

/// A package and version, what it depends on, and the first and last version of that which will do.
const DEPENDS: [(Name, u32, Name, u32, u32); 10] = [
    ("editor", 1, "render", 1, 1),
    ("editor", 2, "render", 1, 2),
    ("editor", 3, "render", 3, 3),
    ("editor", 3, "spell", 1, 2),
    ("spell", 2, "unicode", 2, 3),
    ("render", 1, "unicode", 1, 2),
    ("render", 2, "unicode", 2, 2),
    ("render", 3, "fonts", 2, 2),
    ("fonts", 2, "unicode", 3, 3),
    ("printer", 1, "unicode", 1, 2),
];

gomt! {
    /// `wanted` has the oldest acceptable version of each package that is asked for.
    problem Install(wanted: &[(Name, u32)]) {
        var version[Name in LATEST.map(|(name, _)| name)]: u32;
        for (name, latest) in LATEST {
            require "the latest {name} is {latest}": version[name] <= latest;
        }
        for (name, release, needed, first, last) in DEPENDS {
            require "{name} {release} needs {needed} {first}..={last}":
                implies(version[name] == release, first <= version[needed] && version[needed] <= last);
        }
        for &(name, oldest) in wanted {
            require "you asked for {name} {oldest} or later": version[name] >= oldest;
        }
        lex {
            minimize count(version[name] > 0 for (name, _) in LATEST);
            maximize sum(version[name] for (name, _) in LATEST);
        }
    }
}

fn main() -> Result<(), gomt::Error> {
    for wanted in [[("editor", 2), ("printer", 1)], [("editor", 3), ("printer", 1)]] {
        println!("request: {}", wanted.map(|(name, oldest)| format!("{name} >= {oldest}")).join(", "));
        match Install::problem(&wanted).solve()? {
            Outcome::Infeasible(conflict) => println!("{conflict}"),
            outcome => {
                let best = outcome.optimum()?;
                for (name, version) in best.version.iter().filter(|(_, version)| **version > 0) {
                    println!("  install {name} {version}");
                }
            }
        }
    }
    Ok(())
}
