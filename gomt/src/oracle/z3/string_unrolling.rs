//! Formulas over strings of known lengths, as formulas over their characters' codes.

use rustc_hash::FxHashMap;

use crate::term::{
    Evaluator, Expr, Features, Id, Model, Op, Signature, StrOp, Ty, free_variables, post_order,
};
use crate::value::regex::Regex;
use crate::value::{LAST_CHARACTER, Val};

/// The formulas grow with the square of a length, so longer strings are not spelled out.
const LONGEST: usize = 64;

/// For each position of a string and its end, the condition that a match is there.
type Positions = Vec<Expr>;

#[derive(Default)]
pub(super) struct Unrolling {
    variables: Vec<Expr>,
    words: FxHashMap<Id, Vec<Expr>>,
    images: FxHashMap<Id, Expr>,
}

impl Unrolling {
    /// A formula that has a model just if `formula` has one in which `strings` have these lengths.
    /// `None` if it has an operator, such as `str.replace`, whose result has no one length.
    pub fn of(
        formula: &Expr,
        strings: &[Expr],
        lengths: &[usize],
        signature: &Signature,
    ) -> Option<(Self, Expr)> {
        let mut unrolling = Self { variables: strings.to_vec(), ..Self::default() };
        let mut conditions: Vec<Expr> = Vec::new();
        for (string, &length) in strings.iter().zip(lengths) {
            let length = Some(length).filter(|&length| length <= LONGEST)?;
            let word: Vec<Expr> = (0..length).map(|_| Expr::var("letter", Ty::Int)).collect();
            conditions.extend(word.iter().map(|letter| is_between(letter, 0, LAST_CHARACTER)));
            unrolling.words.insert(string.id(), word);
        }
        for node in
            post_order([formula], |node| node.features().has(Features::TEXT) && *node.ty() != Ty::Regex)
        {
            if *node.ty() != Ty::Text {
                let image = unrolling.translate(node, signature)?;
                unrolling.images.insert(node.id(), image);
            } else if !node.is_var() {
                let word = unrolling.spell(node).filter(|word| word.len() <= LONGEST)?;
                unrolling.words.insert(node.id(), word);
            }
        }
        conditions.push(unrolling.image(formula));
        Some((unrolling, Expr::all(conditions)))
    }

    /// Gives each string the value that its characters have in `model`.
    pub fn read(&self, mut model: Model) -> Model {
        for variable in &self.variables {
            let code = |letter: &Expr| u32::try_from(model.get(letter)?.as_number()?.to_i64()?).ok();
            let text: Vec<u32> =
                self.words[&variable.id()].iter().map(|letter| code(letter).unwrap_or(0)).collect();
            model.set(variable, Val::Text(text.into()));
        }
        model
    }

    fn image(&self, term: &Expr) -> Expr {
        self.images.get(&term.id()).unwrap_or(term).clone()
    }

    fn word(&self, term: &Expr) -> Option<&[Expr]> {
        self.words.get(&term.id()).map(Vec::as_slice)
    }

    fn spell(&self, string: &Expr) -> Option<Vec<Expr>> {
        match string.op() {
            Op::Const(value) => Some(value.as_text()?.iter().map(|&code| Expr::number(code)).collect()),
            Op::Str(StrOp::Concat) => {
                Some(string.args().iter().map(|part| self.word(part)).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }

    fn translate(&self, node: &Expr, signature: &Signature) -> Option<Expr> {
        let args = node.args();
        if !args.iter().any(|arg| matches!(arg.ty(), Ty::Text | Ty::Regex)) {
            let args: Vec<Expr> = args.iter().map(|arg| self.image(arg)).collect();
            return Some(if args == node.args() {
                node.clone()
            } else {
                Expr::apply(node.op().clone(), args, node.ty().clone())
            });
        }
        let words: Vec<&[Expr]> = args.iter().filter_map(|arg| self.word(arg)).collect();
        Some(match (node.op(), words.as_slice()) {
            (Op::Str(StrOp::Len), [word]) => Expr::number(word.len()),
            (Op::Eq, [a, b]) => is_same(a, b),
            (Op::Str(op @ (StrOp::Lt | StrOp::Le)), [a, b]) => {
                let at_end = Expr::bool(a.len() < b.len() || a.len() == b.len() && *op == StrOp::Le);
                a.iter().zip(*b).rev().fold(at_end, |later, (a, b)| a.le(b).and(&a.lt(b).or(&later)))
            }
            (Op::Str(StrOp::Contains), [whole, part]) => {
                Expr::any((0..=whole.len()).map(|start| occurs(part, whole, start)))
            }
            (Op::Str(StrOp::PrefixOf), [part, whole]) => occurs(part, whole, 0),
            (Op::Str(StrOp::SuffixOf), [part, whole]) => {
                occurs(part, whole, whole.len().saturating_sub(part.len()))
            }
            (Op::Str(StrOp::Matches), [word]) if free_variables([&args[1]]).is_empty() => {
                let Ok(Val::Regex(regex, _)) = Evaluator::new(&Model::default(), signature).eval(&args[1])
                else {
                    return None;
                };
                let start: Positions = (0..=word.len()).map(|position| Expr::bool(position == 0)).collect();
                advance(&regex, word, &start)?.pop()?
            }
            _ => return None,
        })
    }
}

fn is_between(letter: &Expr, low: u32, high: u32) -> Expr {
    Expr::number(low).le(letter).and(&letter.le(&Expr::number(high)))
}

fn is_same(a: &[Expr], b: &[Expr]) -> Expr {
    if a.len() == b.len() { Expr::all(a.iter().zip(b).map(|(a, b)| a.equals(b))) } else { Expr::bool(false) }
}

fn occurs(part: &[Expr], whole: &[Expr], start: usize) -> Expr {
    whole.get(start..start + part.len()).map_or_else(|| Expr::bool(false), |piece| is_same(piece, part))
}

/// Where the matches that begin at `starts` end. `None` for a complement or an intersection.
fn advance(regex: &Regex, word: &[Expr], starts: &[Expr]) -> Option<Positions> {
    let nowhere = || vec![Expr::bool(false); starts.len()];
    let either = |a: &[Expr], b: &[Expr]| a.iter().zip(b).map(|(a, b)| a.or(b)).collect::<Positions>();
    let step = |length: usize, fits: &dyn Fn(usize) -> Expr| -> Positions {
        let ends_at = |end: usize| match end.checked_sub(length) {
            Some(start) if starts[start].as_bool() != Some(false) => starts[start].and(&fits(start)),
            _ => Expr::bool(false),
        };
        (0..starts.len()).map(ends_at).collect()
    };
    match regex {
        Regex::Word(codes) => {
            let part: Vec<Expr> = codes.iter().map(|&code| Expr::number(code)).collect();
            Some(step(part.len(), &|start| occurs(&part, word, start)))
        }
        Regex::Range(low, high) => Some(step(1, &|start| is_between(&word[start], *low, *high))),
        Regex::Concat(parts) => {
            parts.iter().try_fold(starts.to_vec(), |reached, part| advance(part, word, &reached))
        }
        Regex::Union(parts) => {
            parts.iter().try_fold(nowhere(), |ends, part| Some(either(&ends, &advance(part, word, starts)?)))
        }
        Regex::Repeat(_, least, Some(most)) if most < least => Some(nowhere()),
        // Each repetition within a repetition would multiply the work by the length.
        Regex::Repeat(inner, least, most) if !has_repetition(inner) => {
            // More rounds than positions change nothing.
            let rounds = |wanted: u32| 0..starts.len().min(wanted as usize);
            let mut last =
                rounds(*least).try_fold(starts.to_vec(), |reached, _| advance(inner, word, &reached))?;
            let mut ends = last.clone();
            for _ in rounds(most.map_or(u32::MAX, |most| most - least)) {
                last = advance(inner, word, &last)?;
                ends = either(&ends, &last);
            }
            Some(ends)
        }
        Regex::Repeat(..) | Regex::Intersection(_) | Regex::Complement(_) => None,
    }
}

fn has_repetition(regex: &Regex) -> bool {
    match regex {
        Regex::Word(_) | Regex::Range(..) => false,
        Regex::Concat(parts) | Regex::Union(parts) => parts.iter().any(|part| has_repetition(part)),
        Regex::Repeat(..) | Regex::Intersection(_) | Regex::Complement(_) => true,
    }
}
