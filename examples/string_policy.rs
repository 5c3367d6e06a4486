//! Audits a file server's access rule: finds the shortest path that it lets out of the public folder,
//! and then proves that a stricter rule lets none out.

use gomt::prelude::*;

type Rule = fn(&Term<String>) -> Term<bool>;

fn lax(path: &Term<String>) -> Term<bool> {
    term!(path.matches_regex("/pub/.*") && !path.matches_regex(r".*/\.\./.*"))
}

fn strict(path: &Term<String>) -> Term<bool> {
    term!(lax(path) && !path.matches_regex(r".*/\.\."))
}

gomt! {
    problem Escape(allows: Rule) {
        var path: String in ['.'..='/', 'a'..='z'];
        require "the rule allows it": allows(path);
        require "it names a parent folder": path.matches_regex(r".*/\.\.(/.*)?");
        minimize path.len();
    }
}

fn main() -> Result<(), gomt::Error> {
    let rules: [(&str, Rule); 2] = [("lax", lax), ("strict", strict)];
    for (name, rule) in rules {
        match Escape::problem(rule).solve()? {
            Outcome::Infeasible(_) => println!("{name}: no path of any length escapes"),
            outcome => println!("{name}: the shortest escape is {:?}", outcome.optimum()?.path),
        }
    }
    Ok(())
}
