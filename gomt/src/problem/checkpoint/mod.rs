//! Saves what a search has found, and takes it up again.
//!
//! What the kernel has closed is summed up by the bounds and by the points of a front. Beside those and the
//! best solutions, it keeps the native solver's unfinished proof, as bytes. Solutions are checked when they
//! are read. All else rests on the fingerprint and the checksum.

mod fingerprint;
mod proofs;
mod saver;
mod text;

use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use super::prepare::Prepared;
use super::solution::evaluating;
use super::tracker::bounded_members;
use crate::error::Error;
use crate::term::{Model, Signature};
use crate::value::Val;
pub(super) use proofs::Proofs;
use saver::Saver;
use text::Layout;

/// What a file holds.
#[derive(Clone, Default)]
pub(super) struct Saved {
    pub parts: Vec<SavedPart>,
    /// The points of a front, in the order found.
    pub points: Vec<Arc<Model>>,
    /// The last that the native solver has stored, with its key.
    pub proof: Option<(u64, Arc<[u8]>)>,
}

#[derive(Clone, Default)]
pub(super) struct SavedPart {
    pub best: Option<Arc<Model>>,
    /// As [`Finding::bounds`](super::Finding::bounds).
    pub bounds: Vec<Option<Val>>,
}

pub(super) struct Checkpoint {
    /// What the file held when the search began.
    pub resumed: Saved,
    saver: Saver,
}

impl Checkpoint {
    /// Reads the file if it is there. Then it writes it, so that a path that cannot be written is refused at once.
    pub fn open(path: &Path, prepared: &Prepared, signature: &Arc<Signature>) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Checkpoint { path: path.to_owned(), cause };
        let (fingerprint, variables) = fingerprint::of(prepared, signature);
        let bounded = prepared.parts.iter().map(|part| {
            bounded_members(&part.plan.order).into_iter().map(|member| member.term.ty().clone()).collect()
        });
        let layout = Layout { fingerprint, variables, bounded: bounded.collect() };
        let mut resumed = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => layout.nothing(),
            Ok(metadata) if !metadata.is_file() => return Err(refuse("it is not a file".to_owned())),
            _ => layout.read(&fs::read(path).map_err(|error| refuse(error.to_string()))?).map_err(refuse)?,
        };
        resumed.keep_solutions(prepared, signature);
        let saver = Saver::start(path, layout, resumed.clone());
        Ok(Self { resumed, saver: saver.map_err(|error| refuse(format!("it cannot be written: {error}")))? })
    }

    pub fn note_best(&self, part: usize, best: &Arc<Model>) {
        self.saver.change(|saved| saved.parts[part].best = Some(best.clone()));
    }

    pub fn note_bounds(&self, part: usize, bounds: &[Option<Val>]) {
        self.saver.change(|saved| {
            for (kept, bound) in saved.parts[part].bounds.iter_mut().zip(bounds) {
                *kept = bound.clone().or(kept.take());
            }
        });
    }

    /// The point at this place of the front. It replaces any that were saved from there on.
    pub fn note_point(&self, place: usize, point: &Arc<Model>) {
        self.saver.change(|saved| {
            if saved.points.get(place).is_none_or(|known| !Arc::ptr_eq(known, point)) {
                saved.points.truncate(place);
                saved.points.push(point.clone());
            }
        });
    }

    /// Returns once all that was noted is in the file.
    pub fn flush(&self) {
        self.saver.flush();
    }
}

impl Saved {
    /// Drops the models that are no solutions, as one is that had a value which the file cannot hold.
    fn keep_solutions(&mut self, prepared: &Prepared, signature: &Arc<Signature>) {
        let is_solution = |model: &Model, part: usize| {
            let constraints = prepared.constraints.iter().chain(&prepared.parts[part].context);
            let formulas = constraints.map(|constraint| &constraint.formula);
            evaluating(model, signature, |evaluator| evaluator.holds_all(formulas)) == Ok(true)
        };
        for (place, part) in self.parts.iter_mut().enumerate() {
            part.best.take_if(|best| !is_solution(best, place));
        }
        let valid = self.points.iter().take_while(|point| is_solution(point, 0)).count();
        self.points.truncate(valid);
    }
}
