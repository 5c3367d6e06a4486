//! A checkpoint as the native solver's archive.

use std::sync::{Arc, OnceLock, Weak};

use gomt_solver::Archive;

use super::{Checkpoint, Saved};

/// The oracles get it before the file is opened, and may outlive that.
#[derive(Default)]
pub(in crate::problem) struct Proofs(OnceLock<Weak<Checkpoint>>);

impl Proofs {
    pub fn keep_in(&self, checkpoint: &Arc<Checkpoint>) {
        self.0.get_or_init(|| Arc::downgrade(checkpoint));
    }

    fn checkpoint(&self) -> Option<Arc<Checkpoint>> {
        self.0.get()?.upgrade()
    }
}

impl Archive for Proofs {
    fn load(&self, key: u64) -> Option<Arc<[u8]>> {
        let checkpoint = self.checkpoint()?;
        let find = |saved: &Saved| saved.proof.clone().filter(|proof| proof.0 == key).map(|proof| proof.1);
        checkpoint.saver.read(find).or_else(|| find(&checkpoint.resumed))
    }

    fn store(&self, key: u64, proof: Arc<[u8]>) {
        if let Some(checkpoint) = self.checkpoint() {
            checkpoint.saver.change(|saved| saved.proof = Some((key, proof)));
        }
    }
}
