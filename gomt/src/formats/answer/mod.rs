//! Solves a file for the command, and answers as its format's community does.

mod competition;
mod minizinc;
mod table;

use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::path::Path;

use serde_json::{Map, Value as Json, json};

use super::{Format, Instance, source};
use crate::calculus::Verdict;
use crate::clock::Instant;
use crate::error::{CancelToken, Error};
use crate::problem::{Conflict, Options, Report, Spec};
use crate::smtlib::{self, Check, Event, Interpreter, Repeat, Settings, Status};
use crate::term::{Evaluator, Expr, Model, Signature};
use crate::value::{Val, Value};

/// What MiniZinc's standard flags ask of an answer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Listing {
    /// `-a`: every solution, or every improving one.
    pub shows_all: bool,
    /// `-i`: every improving solution.
    pub shows_improvements: bool,
    /// `-n`: at most so many solutions of a problem without an objective.
    pub count: Option<usize>,
    /// `-f`: leave the search annotations out.
    pub is_free: bool,
    /// `-s`.
    pub shows_statistics: bool,
}

/// The value of a variable or a constant.
pub(super) fn value_in(term: &Expr, model: &Model) -> Value {
    Value::plain(Evaluator::new(model, &Signature::default()).eval(term).unwrap_or(Val::Bool(false)))
}

pub(super) fn holds(term: &Expr, model: &Model) -> bool {
    term.as_bool().unwrap_or_else(|| model.get(term).is_some_and(Val::is_true))
}

/// The objective's name, and its value in the best solution.
fn objective(check: &Check) -> Option<(&str, Value)> {
    let entry = check.entries.first()?;
    Some((entry.name(), value_in(&entry.order.term(), check.model.as_ref()?)))
}

/// Writes each piece at once, so that a reader has it even if the program is then killed.
fn say(output: &mut dyn Write, text: &str) -> io::Result<()> {
    output.write_all(text.as_bytes())?;
    output.flush()
}

impl Interpreter<'_> {
    /// Reads and solves `input` under this interpreter's settings, and says how many errors there were.
    ///
    /// # Errors
    /// If writing fails, or, unless the answer is JSON, with the mistake in the file.
    #[doc(hidden)]
    pub fn answer(
        &mut self,
        input: impl Read,
        format: Format,
        listing: Listing,
        mut output: impl Write,
    ) -> io::Result<usize> {
        let mut settings = self.settings();
        // The time limit counts the reading too.
        let end = settings.options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        settings.deadline = settings.deadline.into_iter().chain(end).min();
        let writes_json = settings.writes_json;
        let read =
            source::drain(input, Path::new("the input")).and_then(|bytes| Instance::parse(bytes, format));
        // Freeing a large problem node by node would only delay the end.
        let answered = read.and_then(|instance| {
            let instance = &mut *ManuallyDrop::new(instance);
            Answering { settings, instance, listing, output: &mut output }.solve()
        });
        match answered {
            Ok(written) => written.map(|()| 0),
            Err(error) if writes_json => writeln!(output, "{}", smtlib::json::error(&error)).map(|()| 1),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

struct Answering<'a, 's> {
    settings: Settings<'s>,
    instance: &'a mut Instance,
    listing: Listing,
    output: &'a mut dyn Write,
}

impl Answering<'_, '_> {
    fn solve(mut self) -> Result<io::Result<()>, Error> {
        let (token, Instance { spec, notes, format, .. }) = (CancelToken::new(), &mut *self.instance);
        notes.iter().for_each(|note| (self.settings.listener)(Event::Note(note)));
        let Spec { strategy, phases, goal, .. } = spec;
        strategy.clone_from(&self.settings.strategy);
        if self.listing.is_free {
            *phases = [].into();
        }
        let wanted = self.listing.count.or(self.listing.shows_all.then_some(usize::MAX));
        let wanted = wanted.filter(|_| goal.is_none() && *format == Format::FlatZinc);
        (self.settings.listener)(Event::Started(&token));
        let time_limit = self.settings.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let options = Options { time_limit, tokens: vec![token], ..self.settings.options.clone() };
        let check = &mut *ManuallyDrop::new(Check::new(spec, options, Repeat::Same)?);
        let written = match wanted {
            Some(count) => self.enumerate(check, count),
            None => self.optimize(check),
        };
        if self.settings.options.is_traced {
            (self.settings.listener)(Event::Derived(&check.run.derivation()));
        }
        if let Status::Stopped(reason) = &check.status {
            (self.settings.listener)(Event::Note(&Error::Stopped(reason.clone()).to_string()));
        }
        Ok(written)
    }

    fn optimize(&mut self, check: &mut Check) -> io::Result<()> {
        let (instance, listing) = (&*self.instance, self.listing);
        let is_streamed = !self.settings.writes_json && instance.spec.goal.is_some();
        let (mut written, mut last_shown) = (Ok(()), None);
        check.advance(&mut |report: &Report<'_>| {
            (self.settings.listener)(Event::Progress { best: &report.value, bound: report.bound.as_ref() });
            let text = match instance.format {
                _ if !is_streamed || !report.is_new_solution => return true,
                Format::Wcnf | Format::Opb => format!("o {}\n", report.value),
                Format::FlatZinc if listing.shows_all || listing.shows_improvements => {
                    minizinc::solution(instance, report.model)
                }
                _ => return true,
            };
            (written, last_shown) = (say(self.output, &text), Some(report.value.clone()));
            written.is_ok()
        });
        let is_linear = matches!(instance.format, Format::Mps | Format::Lp);
        let conflict = (is_linear && check.status == Status::Infeasible).then(|| check.run.conflict(0));
        (self.settings.listener)(Event::Finished);
        written?;
        let is_shown = last_shown.is_some() && last_shown == objective(check).map(|named| named.1);
        let text = match instance.format {
            _ if self.settings.writes_json => json(instance, check, conflict.as_ref()),
            Format::FlatZinc => minizinc::ending(instance, check, is_shown),
            Format::Wcnf | Format::Cnf | Format::Opb => competition::ending(instance, check, is_shown),
            _ => table::answer(instance, check, conflict.as_ref()),
        };
        say(self.output, &text)?;
        self.give_statistics(check)
    }

    fn give_statistics(&mut self, check: &Check) -> io::Result<()> {
        match self.listing.shows_statistics.then(|| minizinc::statistics(self.instance.format, check)) {
            Some(text) if self.settings.writes_json => (self.settings.listener)(Event::Note(text.trim_end())),
            Some(text) => say(self.output, &text)?,
            None => {}
        }
        Ok(())
    }

    /// Up to `count` solutions that differ in what is shown.
    fn enumerate(&mut self, check: &mut Check, count: usize) -> io::Result<()> {
        let (instance, writes_json) = (&*self.instance, self.settings.writes_json);
        check.run.distinguish(instance.outputs.iter().flat_map(super::flatzinc::Output::variables).collect());
        for _ in 0..count {
            let finding = check.run.next_optimum(&mut |_| true);
            let goes_on =
                finding.as_ref().is_some_and(|finding| matches!(finding.verdict, Ok(Verdict::Optimal(_))));
            check.conclude(finding.map(|finding| vec![finding]));
            let text = if writes_json {
                json(instance, check, None)
            } else {
                minizinc::ending(instance, check, false)
            };
            say(self.output, &text)?;
            if !goes_on {
                break;
            }
        }
        (self.settings.listener)(Event::Finished);
        self.give_statistics(check)
    }
}

/// The form that scripts are answered in.
fn json(instance: &Instance, check: &Check, conflict: Option<&Conflict>) -> String {
    let is_flatzinc = instance.format == Format::FlatZinc;
    let variables = if is_flatzinc { &[][..] } else { &instance.spec.variables };
    let mut object = smtlib::json::result(check, check.verdict(), variables);
    if let Some(model) = check.model.as_ref().filter(|_| is_flatzinc) {
        let shown = instance.outputs.iter().map(|output| (output.name.clone(), output.json(model)));
        object["model"] = Json::Object(shown.collect::<Map<_, _>>());
    }
    if let Some(conflict) = conflict {
        object["conflict"] = json!(conflict.labels());
    }
    format!("{object}\n")
}
