//! The processes of an MPI run, as one solver.

mod mailbox;
mod postman;

use std::fmt;
use std::sync::Arc;

use gomt_solver::{Followers, Transport};

use crate::error::Error;
use postman::Postman;

/// The processes that `mpiexec` or `srun` has started, as rank 0 has them. It needs the feature `mpi`.
///
/// Only rank 0 states problems and gets outcomes. Dropping this ends the other ranks' service, and finalizes MPI.
///
/// ```no_run
/// use gomt::{Cluster, prelude::*};
///
/// let Some(cluster) = Cluster::join()? else { return Ok(()) };
/// let problem = gomt! { var x: i64 in 0..=9; require 3 * x < 20; maximize x; };
/// println!("{}", problem.search().distributed(&cluster).solve()?.optimum()?.x);
/// # Ok::<(), gomt::Error>(())
/// ```
pub struct Cluster {
    /// `None` if there is just one rank.
    pub(crate) followers: Option<Arc<Followers>>,
    postman: Postman,
}

impl Cluster {
    /// Initializes MPI. On rank 0 it returns at once. Every other rank works for rank 0 inside this call,
    /// and gets `None` when that has dropped its cluster. A program that was started alone is a cluster of one.
    ///
    /// # Errors
    /// If MPI has been initialized before, which it can be only once in a process.
    pub fn join() -> Result<Option<Self>, Error> {
        Self::join_with(|_| {})
    }

    /// As [`join`](Self::join), and first tells `prepare` this process's rank, say to set its signal handlers.
    ///
    /// # Errors
    /// As there.
    pub fn join_with(prepare: impl FnOnce(usize)) -> Result<Option<Self>, Error> {
        let postman = Postman::start().map_err(|cause| Error::invalid("the cluster", cause))?;
        let mailbox = postman.mailbox.clone();
        prepare(mailbox.rank());
        if mailbox.rank() > 0 {
            gomt_solver::serve(&*mailbox);
            return Ok(None);
        }
        let followers = (mailbox.ranks() > 1).then(|| Arc::new(Followers::new(mailbox)));
        Ok(Some(Self { followers, postman }))
    }

    /// How many processes there are, with this one.
    #[must_use]
    pub fn ranks(&self) -> usize {
        self.postman.mailbox.ranks()
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("ranks", &self.ranks()).finish()
    }
}
