//! Least privilege: which roles let a job run while granting as little as possible?
//!
//! "Less" is set inclusion, a partial order, so there are several answers and no score to minimize.

use gomt::prelude::*;

const RIGHTS: [&str; 6] = ["read", "write", "deploy", "delete", "billing", "secrets"];
const NEEDED: [&str; 3] = ["read", "write", "deploy"];
const ROLES: [(&str, &[&str]); 6] = [
    ("viewer", &["read"]),
    ("editor", &["read", "write", "delete"]),
    ("author", &["write", "billing"]),
    ("releaser", &["deploy", "secrets"]),
    ("operator", &["read", "deploy", "delete"]),
    ("owner", &RIGHTS),
];

gomt! {
    problem Grant() {
        var held: [bool; ROLES.len()];
        var granted[right: &'static str in RIGHTS]: bool =
            any(held[role] for role in 0..ROLES.len() if ROLES[role].1.contains(&right));
        for right in NEEDED {
            require "the job can {right}": granted[right];
        }
        lex {
            optimize RIGHTS.map(|right| granted[right].clone()) by |a, b|
                all(implies(a[r], b[r]) for r in 0..RIGHTS.len()) && a != b;
            minimize count(held);
        }
    }
}

fn main() -> Result<(), gomt::Error> {
    let mut lines: Vec<String> = Vec::new();
    for grant in Grant::problem().front() {
        let grant = grant?;
        let roles: Vec<&str> =
            ROLES.iter().zip(&grant.held).filter(|(_, held)| **held).map(|(role, _)| role.0).collect();
        let spare: Vec<&str> =
            RIGHTS.into_iter().filter(|right| grant.granted[right] && !NEEDED.contains(right)).collect();
        lines.push(format!("{} also grants {}", roles.join(" + "), spare.join(", ")));
    }
    lines.sort();
    println!("{}", lines.join("\n"));
    Ok(())
}
