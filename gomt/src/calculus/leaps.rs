//! Many members of a `lex` or a `boxed` at once.
//!
//! A solution for each member costs their number times the problem's size. Where members hardly
//! compete, one query finds a solution with a whole run of them at their evident bounds.

use std::sync::Arc;

use super::Session;
use crate::error::StopReason;
use crate::limits::Limits;
use crate::oracle::{Answer, Query};
use crate::term::{Expr, Model};

/// Fewer members are simply taken one by one.
const MANY_MEMBERS: usize = 16;

/// The members of a first leap, and the conflicts that any may take.
const FIRST_WIDTH: usize = 4;
const EFFORT: u64 = 100;

/// When to leap, and how far. A success doubles the width, and a failure the wait for the next try.
pub(crate) struct Leaps {
    width: usize,
    wait: usize,
    pause: usize,
}

impl Leaps {
    pub fn among(members: usize) -> Option<Self> {
        (members >= MANY_MEMBERS).then_some(Self { width: FIRST_WIDTH, wait: 0, pause: 1 })
    }

    /// A checked solution under `context` of the formulas that `goals` gives, which should be about so many.
    /// It proves nothing that there is none.
    pub fn attempt(
        &mut self,
        session: &mut Session,
        context: &[Expr],
        goals: impl FnOnce(&Session, usize) -> Vec<Expr>,
    ) -> Result<Option<Arc<Model>>, StopReason> {
        if self.wait > 0 || !session.oracle.is_native() {
            self.wait = self.wait.saturating_sub(1);
            return Ok(None);
        }
        let (goals, unused) = (goals(session, self.width), Limits::default());
        let query = Query { effort: Some(EFFORT), ..Query::new(&[], &unused) };
        match (goals.len() > 1).then(|| session.ask(&[context, &goals].concat(), &[], query)) {
            Some(Ok(Answer::Sat(model))) => {
                (self.width, self.pause) = (self.width.saturating_mul(2).min(4 * goals.len()), 1);
                return Ok(Some(session.keep(model)));
            }
            None | Some(Ok(_) | Err(StopReason::Unknown(_))) => {}
            Some(Err(reason)) => return Err(reason),
        }
        (self.width, self.wait, self.pause) = (FIRST_WIDTH.max(self.width / 4), self.pause, 2 * self.pause);
        Ok(None)
    }
}
