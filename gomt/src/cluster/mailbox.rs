//! The queues between the solver and the thread that speaks MPI.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};

use gomt_solver::Transport;

/// What the solver's side asks of MPI's.
pub(super) enum Errand {
    Send(usize, Arc<[u8]>),
    /// The run is over.
    Close,
    /// This rank has panicked, and the others would wait for its branches.
    Abort,
}

pub(super) struct Mailbox {
    pub rank: usize,
    pub ranks: usize,
    pub errands: Sender<Errand>,
    pub arrivals: Mutex<Receiver<(usize, Vec<u8>)>>,
    pub is_closed: AtomicBool,
}

impl Transport for Mailbox {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.ranks
    }

    fn send(&self, rank: usize, message: Arc<[u8]>) {
        // It fails only once the run is over.
        let _ = self.errands.send(Errand::Send(rank, message));
    }

    fn receive(&self, waits: bool) -> Option<(usize, Vec<u8>)> {
        let arrivals = self.arrivals.lock().unwrap_or_else(PoisonError::into_inner);
        let arrival = if waits { arrivals.recv().ok() } else { arrivals.try_recv().ok() };
        arrival.filter(|_| !self.is_closed())
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Relaxed)
    }
}
