//! Reads answers in Z3's form, so that two solvers' can be compared.

use gomt::Real;

enum Tree {
    Word(String),
    List(Vec<Tree>),
}

fn parse(text: &str) -> Vec<Tree> {
    let mut open: Vec<Vec<Tree>> = vec![Vec::new()];
    for token in text.replace('(', " ( ").replace(')', " ) ").split_whitespace() {
        let done: Option<Tree> = match token {
            "(" => {
                open.push(Vec::new());
                None
            }
            ")" => open.split_off(open.len().max(2) - 1).pop().map(Tree::List),
            word => Some(Tree::Word(word.to_owned())),
        };
        open.last_mut().into_iter().zip(done).for_each(|(list, tree)| list.push(tree));
    }
    open.swap_remove(0)
}

/// The coefficients of infinity, 1 and epsilon.
fn linear(tree: &Tree) -> Option<[Real; 3]> {
    let (operator, rest): (&str, &[Tree]) = match tree {
        Tree::Word(word) if word == "oo" => return Some([1, 0, 0].map(Real::from)),
        Tree::Word(word) if word == "epsilon" => return Some([0, 0, 1].map(Real::from)),
        Tree::Word(word) => return Some([Real::ZERO, word.parse().ok()?, Real::ZERO]),
        Tree::List(items) => match items.split_first()? {
            (Tree::Word(operator), rest) => (operator, rest),
            _ => return None,
        },
    };
    let parts: Vec<[Real; 3]> = rest.iter().map(linear).collect::<Option<_>>()?;
    let part = |place: usize| match (operator, parts.as_slice()) {
        ("+", _) => Some(parts.iter().map(|part| &part[place]).sum()),
        ("-", [only]) => Some(-&only[place]),
        ("*", [factor, other]) => Some(&factor[1] * &other[place]),
        ("/", [top, bottom]) => top[place].checked_div(&bottom[1]),
        ("to_real", [only]) => Some(only[place].clone()),
        _ => None,
    };
    Some([part(0)?, part(1)?, part(2)?])
}

/// A value, and whether it is reached.
fn spell(tree: &Tree) -> (String, bool) {
    let sign = |number: &Real| if *number < 0 { '-' } else { '+' };
    match (linear(tree), tree) {
        (Some([infinite, ..]), _) if infinite != 0 => (format!("{}oo", sign(&infinite)), false),
        (Some([_, number, tiny]), _) if tiny != 0 => (format!("{number}{}eps", sign(&tiny)), false),
        (Some([_, number, _]), _) => (number.to_string(), true),
        (None, Tree::Word(word)) => (word.clone(), true),
        (None, Tree::List(items)) => (items.iter().map(|item| spell(item).0 + " ").collect(), true),
    }
}

/// Each check's status and values, up to the first that is not `sat`. The points of a front are
/// sorted, and but for a box the values end at one that is not reached.
pub fn read(output: &str, script: &str) -> Vec<Vec<String>> {
    let has_priority = |priority: &str| script.contains(&format!(":opt.priority {priority}"));
    let mut checks: Vec<Vec<String>> = Vec::new();
    for tree in parse(output) {
        match (&tree, checks.last_mut()) {
            (_, Some(last)) if last[0] != "sat" => break,
            (Tree::Word(word), _) if ["sat", "unsat", "unknown"].contains(&word.as_str()) => {
                checks.push(vec![word.clone()])
            }
            (Tree::List(items), Some(last)) if matches!(items.first(), Some(Tree::Word(head)) if head == "objectives") => {
                for entry in &items[1..] {
                    let Tree::List(entry) = entry else { continue };
                    let (value, is_reached) = entry.last().map(spell).unwrap_or_default();
                    last.push(value);
                    if !is_reached && !has_priority("box") {
                        break;
                    }
                }
            }
            _ => {}
        }
    }
    if has_priority("pareto") {
        checks.sort();
    }
    checks
}
