//! The commands that search.

use std::time::Duration;

use super::{Event, Interpreter};
use crate::error::{CancelToken, Error};
use crate::problem::{Options, Report, Spec};
use crate::smtlib::answer::Speller;
use crate::smtlib::check::{Check, Repeat, Status};
use crate::smtlib::objectives::Priority;
use crate::smtlib::request::Request;

impl Interpreter<'_> {
    pub(super) fn check(&mut self, request: Request) -> Result<String, Error> {
        if let Some(reason) = self.refusals.reason() {
            return Ok(self.decline(reason));
        }
        let token = CancelToken::new();
        let options = Options { tokens: vec![token.clone()], ..self.search_options(request.time_limit) };
        self.reading = Duration::ZERO;
        let mut check = match self.last.take_if(|last| last.0.is_same(&request) && last.1.goes_on()) {
            Some((_, mut check)) => {
                check.run.renew_limits(&options);
                check
            }
            None => {
                self.forget_check();
                self.warn_before(&request);
                let spec = self
                    .statements
                    .spec(request.goal.clone(), &request.assumptions, |assertion| assertion.name.clone());
                let repeat = match request.priority {
                    Priority::Pareto if request.goal.is_some() => Repeat::NextPoint,
                    Priority::Box if request.steps_through_members => Repeat::NextMember,
                    _ => Repeat::Same,
                };
                Check::new(&Spec { strategy: self.strategy.clone(), ..spec }, options, repeat)?
            }
        };
        self.search.checkpoint = None;
        self.advance(&mut check, request.goal.is_some(), &token);
        let answer = if request.selected.is_some() { check.omt_verdict() } else { check.verdict() };
        #[cfg(feature = "cli")]
        let answer = &if self.writes_json {
            crate::smtlib::json::result(&check, answer, &self.statements.constants).to_string()
        } else {
            answer.to_owned()
        };
        let mut answer = answer.to_owned();
        if let Some(model) = check.model.as_ref().filter(|_| self.options.dumps_models && answer == "sat") {
            let mut speller = Speller::new(&check.signature, self.options.decimal_places());
            answer = format!("{answer}\n{}", speller.model(model, &self.statements.constants));
        }
        self.last = Some((request, check));
        Ok(answer)
    }

    /// Answers a check with `unknown`, and makes no search.
    fn decline(&mut self, reason: String) -> String {
        // Its line differs from one time to the next, and it is the same note all the same.
        if self.notes_given.insert("rejected".to_owned()) {
            self.note(&reason);
        }
        let answer = "unknown".to_owned();
        #[cfg(feature = "cli")]
        let answer = if self.writes_json { crate::smtlib::json::unanswered(&reason) } else { answer };
        self.unanswered = Some(reason);
        answer
    }

    fn advance(&mut self, check: &mut Check, has_objective: bool, token: &CancelToken) {
        if !check.must_search() {
            return check.advance(&mut |_| true);
        }
        let listener = &mut self.listener;
        listener(Event::Started(token));
        let mut progress = |report: &Report<'_>| {
            listener(Event::Progress { best: &report.value, bound: report.bound.as_ref() });
            true
        };
        if has_objective {
            check.advance(&mut progress);
        } else {
            check.advance_in(&mut self.series, &mut progress);
        }
        listener(Event::Finished);
        if self.search.is_traced && !(check.is_front() && check.goes_on()) {
            listener(Event::Derived(&check.run.derivation()));
        }
        match &check.status {
            Status::NoOptimum => self.note(&Error::NoOptimum.to_string()),
            Status::Stopped(reason) => self.note(&Error::Stopped(reason.clone()).to_string()),
            _ => {}
        }
    }

    fn warn_before(&mut self, request: &Request) {
        let departure = self.statements.objectives.departure_from_z3(self.options.priority);
        if let Some(departure) = departure.filter(|_| request.selected.is_none()) {
            self.note(&departure);
        }
    }
}
