//! The one thread that speaks MPI.
//!
//! MPI's own waits spin. So this only ever tests and probes, and sleeps in between, for longer the less there is to do.
//! Its last message to each peer is a farewell, and it finalizes MPI once it has had each one's.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};
use mpi::{Rank, Tag, Threading};

use super::mailbox::{Errand, Mailbox};

const SHORTEST_NAP: Duration = Duration::from_micros(100);
const LONGEST_NAP: Duration = Duration::from_millis(20);

/// MPI counts in 32 bits, so a long message goes in pieces.
const PIECE: usize = 1 << 26;

const LAST_PIECE: Tag = 0;
const EARLIER_PIECE: Tag = 1;
const FAREWELL: Tag = 2;

pub(super) struct Postman {
    pub mailbox: Arc<Mailbox>,
    thread: Option<JoinHandle<()>>,
}

struct Round<'a> {
    world: &'a SimpleCommunicator,
    mailbox: Arc<Mailbox>,
    /// `None` once a peer has said farewell, which wakes a solver that waits.
    arrivals: Option<Sender<(usize, Vec<u8>)>>,
    /// By rank: the pieces so far of its next message.
    pieces: Vec<Vec<u8>>,
    farewells: usize,
    nap: Duration,
}

impl Postman {
    /// An error is the cause.
    pub fn start() -> Result<Self, String> {
        static HAS_STARTED: AtomicBool = AtomicBool::new(false);
        const TWICE: &str = "MPI has been initialized before, and a process can do that only once";
        if HAS_STARTED.swap(true, Ordering::Relaxed) {
            return Err(TWICE.to_owned());
        }
        let (started, start) = mpsc::channel();
        let work = move || {
            let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else { return };
            let (world, (errands, asked), (arrivals, arrived)) =
                (universe.world(), mpsc::channel(), mpsc::channel());
            let (rank, ranks) = (world.rank() as usize, world.size() as usize);
            let mailbox = Arc::new(Mailbox {
                rank,
                ranks,
                errands,
                arrivals: Mutex::new(arrived),
                is_closed: false.into(),
            });
            let _ = started.send(mailbox.clone());
            let pieces = vec![Vec::new(); ranks];
            Round {
                world: &world,
                mailbox,
                arrivals: Some(arrivals),
                pieces,
                farewells: 0,
                nap: SHORTEST_NAP,
            }
            .run(&asked);
        };
        let thread = thread::Builder::new().name("gomt-mpi".to_owned()).spawn(work);
        let thread = thread.map_err(|error| format!("no thread could be started for MPI: {error}"))?;
        Ok(Self { mailbox: start.recv().map_err(|_| TWICE)?, thread: Some(thread) })
    }
}

impl Drop for Postman {
    fn drop(&mut self) {
        let has_failed = self.mailbox.rank > 0 && thread::panicking();
        self.mailbox.is_closed.store(true, Ordering::Relaxed);
        let _ = self.mailbox.errands.send(if has_failed { Errand::Abort } else { Errand::Close });
        self.thread.take().map(JoinHandle::join);
    }
}

impl Round<'_> {
    fn run(&mut self, errands: &Receiver<Errand>) {
        let mut is_open = true;
        while is_open {
            let mut letters = Vec::new();
            let nap = self.collect();
            for errand in errands.recv_timeout(nap).into_iter().chain(errands.try_iter()) {
                match errand {
                    Errand::Send(rank, message) => letters.push((rank, message)),
                    Errand::Close => is_open = false,
                    Errand::Abort => self.world.abort(1),
                }
            }
            let pieces = letters.iter().flat_map(|(rank, message)| {
                let last = message.len().saturating_sub(1) / PIECE;
                let tag = move |place| if place == last { LAST_PIECE } else { EARLIER_PIECE };
                message.chunks(PIECE).enumerate().map(move |(place, piece)| (*rank, piece, tag(place)))
            });
            self.deliver(pieces);
        }
        let peers = if self.mailbox.rank == 0 { 1..self.mailbox.ranks } else { 0..1 };
        self.deliver(peers.clone().map(|rank| (rank, &[0][..], FAREWELL)));
        while self.farewells < peers.len() {
            thread::sleep(self.collect());
        }
    }

    /// It goes on receiving meanwhile, since the peer may be waiting for the same.
    fn deliver<'m>(&mut self, pieces: impl Iterator<Item = (usize, &'m [u8], Tag)>) {
        mpi::request::scope(|scope| {
            let send = |(rank, piece, tag): (usize, &'m [u8], Tag)| {
                self.world.process_at_rank(rank as Rank).immediate_send_with_tag(scope, piece, tag)
            };
            for mut request in pieces.map(send).collect::<Vec<_>>() {
                self.nap = SHORTEST_NAP;
                while let Err(pending) = request.test() {
                    request = pending;
                    thread::sleep(self.collect());
                }
            }
        });
    }

    /// Takes in all that has arrived, and says how long to sleep.
    fn collect(&mut self) -> Duration {
        self.nap = LONGEST_NAP.min(self.nap * 3 / 2);
        // A probe that finds nothing may have fetched what the next one finds.
        let probe = || self.world.any_process().immediate_matched_probe();
        while let Some((message, status)) = probe().or_else(probe) {
            let mut piece =
                vec![0; status.count(<u8 as mpi::traits::Equivalence>::equivalent_datatype()) as usize];
            mpi::request::scope(|scope| {
                let mut request = message.immediate_matched_receive_into(scope, &mut piece[..]);
                while let Err(pending) = request.test() {
                    request = pending;
                    thread::sleep(SHORTEST_NAP);
                }
            });
            let rank = status.source_rank() as usize;
            self.pieces[rank].append(&mut piece);
            self.nap = SHORTEST_NAP;
            match (status.tag(), &self.arrivals) {
                (FAREWELL, _) => {
                    self.mailbox.is_closed.store(true, Ordering::Relaxed);
                    (self.farewells, self.arrivals) = (self.farewells + 1, None);
                }
                (LAST_PIECE, Some(arrivals)) => {
                    drop(arrivals.send((rank, std::mem::take(&mut self.pieces[rank]))))
                }
                _ => {}
            }
        }
        self.nap
    }
}
