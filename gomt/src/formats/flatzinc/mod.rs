//! FlatZinc, as text and as JSON. Both syntaxes declare into one [`Scope`].

mod annotations;
mod argument;
mod builtins;
mod globals;
mod json;
mod lexer;
mod output;
mod scope;
mod sets;
mod text;

pub(super) use output::Output;

use super::draft::Draft;
use super::source::Parsed;
use lexer::Lexer;
use scope::Scope;

pub(super) fn read(source: &str) -> Parsed<Draft> {
    let (lexer, mut scope) = (Lexer::new(source), Scope::new(source));
    if lexer.token == "{" { json::read(lexer, &mut scope) } else { text::read(lexer, &mut scope) }?;
    Ok(scope.draft)
}
