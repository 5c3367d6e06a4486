//! Refused commands that would have constrained the problem. While one stands, no answer can be right.

use super::options::is_among;
use super::statements::text;
use crate::syntax::{Lexer, Scope};

/// Z3's commands that take a term and leave the problem as it is.
const HARMLESS: &str = "simplify display apply help labels check-allsat set-initial-value prefer mbp mbi \
    euf-project declare-tactic block-model block-model-values";

/// Each one's line, and the depth of the stack that it would belong to.
#[derive(Default)]
pub(super) struct Refusals(Vec<(usize, u64)>);

impl Refusals {
    pub fn add(&mut self, line: usize, depth: u64) {
        self.0.push((line, depth));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pop_to(&mut self, depth: u64) {
        self.0.truncate(self.0.partition_point(|refusal| refusal.1 <= depth));
    }

    /// Why a check is `unknown`, if it must be.
    pub fn reason(&self) -> Option<String> {
        let (line, _) = self.0.first()?;
        Some(format!("the problem is incomplete without the command that was rejected at line {line}"))
    }
}

/// Whether a command of this name states a constraint or an objective.
pub(super) fn constrains(name: &[u8]) -> bool {
    [&b"assert"[..], b"min", b"max"].iter().any(|kind| name.starts_with(kind))
        || matches!(name, b"include" | b"rule" | b"constraint")
}

/// Whether an unknown command speaks of the script's unknowns, as a misspelt `assert` does.
pub(super) fn may_constrain(name: &[u8], mut arguments: Lexer<'_>, scope: &mut Scope) -> bool {
    if name.starts_with(b"get-") || name.starts_with(b"dbg-") || is_among(&text(name), HARMLESS) {
        return false;
    }
    let mark = scope.mark();
    let has_unknowns = scope.term(&mut arguments).is_ok_and(|term| term.value().is_none());
    scope.undo_to(mark);
    scope.named.clear();
    has_unknowns || constrains(name)
}
