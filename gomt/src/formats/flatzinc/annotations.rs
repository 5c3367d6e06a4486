//! The annotations of a `solve` item. They are advice, so one that is not understood is passed over.

use super::argument::{Argument, Checked};
use super::scope::Scope;
use crate::oracle::{Phase, ValueChoice, VariableChoice};
use crate::term::{Expr, Ty};

impl Scope<'_> {
    /// The lexer bounds the depth of `annotation`.
    pub(super) fn advise(&mut self, annotation: &Argument<'_>) {
        let Argument::Annotation(name, arguments) = annotation else { return };
        match (*name, &arguments[..]) {
            ("seq_search" | "warm_start_array", [Argument::Array(parts)]) => {
                parts.iter().for_each(|part| self.advise(part));
            }
            ("int_search" | "bool_search" | "set_search", [variables, variable_choice, value_choice, ..]) => {
                let mut variables = decisions(variables).unwrap_or_default();
                variables.retain(|term| term.is_var() && *term.ty() != Ty::Real);
                self.draft.phases.push(Phase {
                    variables,
                    variable_choice: variable_choice_of(word(variable_choice)),
                    // To take a set's element is to make its Boolean true.
                    value_choice: match *name {
                        "set_search" if word(value_choice).starts_with("indomain") => ValueChoice::Max,
                        "set_search" => ValueChoice::Min,
                        _ => value_choice_of(word(value_choice)),
                    },
                });
            }
            ("warm_start", [Argument::Array(variables), Argument::Array(values)]) => {
                let hints =
                    variables.iter().zip(values.iter()).filter_map(|(variable, value)| hint(variable, value));
                self.draft.hints.extend(hints.filter(|hint| hint.value().is_none()));
            }
            _ => {}
        }
    }
}

fn word<'a>(argument: &Argument<'a>) -> &'a str {
    if let Argument::Annotation(word, _) = argument { word } else { "" }
}

fn decisions(variables: &Argument<'_>) -> Checked<Vec<Expr>> {
    let parts = variables.each(|variable| match variable {
        Argument::Set(members) => Ok(members.0.iter().map(|member| member.1.clone()).collect()),
        other => Ok(Vec::from_iter(other.scalar().ok())),
    });
    Ok(parts?.concat())
}

fn hint(variable: &Argument<'_>, value: &Argument<'_>) -> Option<Expr> {
    if let (Argument::Set(members), Argument::FixedSet(elements)) = (variable, value) {
        let agrees = |(element, has): &(i64, Expr)| has.equals(&elements.contain(&Expr::number(*element)));
        return Some(Expr::all(members.0.iter().map(agrees)));
    }
    let (variable, value) = (variable.scalar().ok()?, value.scalar().ok()?);
    (variable.ty().is_number() == value.ty().is_number()).then(|| variable.equals(&value))
}

fn variable_choice_of(word: &str) -> VariableChoice {
    match word {
        "first_fail" | "most_constrained" | "dom_w_deg" => VariableChoice::FirstFail,
        "anti_first_fail" => VariableChoice::AntiFirstFail,
        "smallest" => VariableChoice::Smallest,
        "largest" => VariableChoice::Largest,
        _ => VariableChoice::InputOrder,
    }
}

fn value_choice_of(word: &str) -> ValueChoice {
    match word {
        "indomain_max" | "outdomain_min" => ValueChoice::Max,
        "indomain_median" | "indomain_middle" => ValueChoice::Median,
        "indomain_split" | "indomain_interval" => ValueChoice::Split,
        "indomain_reverse_split" => ValueChoice::ReverseSplit,
        "indomain_random" | "indomain_split_random" => ValueChoice::Random,
        _ => ValueChoice::Min,
    }
}
