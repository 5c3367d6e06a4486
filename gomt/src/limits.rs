//! What a search may spend, and what it has spent.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use crate::clock::Instant;
use crate::error::{CancelToken, StopReason};

/// What a step of Z3 counts for. A script's `:rlimit` is in such steps.
pub(crate) const TICKS_PER_Z3_STEP: u64 = 20;

/// How old a reading of the process's memory may be, in microseconds: for a ceiling, and for the statistics
/// alone. A reading takes a few dozen.
const CEILING_READING_LIFE: u64 = 2000;
const PEAK_READING_LIFE: u64 = 20_000;

/// The limits that all long-running code polls. A limit that is reached stays reached.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    pub deadline: Option<Instant>,
    /// The count of ticks to stop at.
    pub last_tick: Option<u64>,
    /// The resident bytes of the process to stop above. They include Z3's.
    pub memory_ceiling: Option<usize>,
    pub tokens: Vec<CancelToken>,
    pub meter: Arc<Meter>,
}

/// The work of all the oracles and threads of one search. An oracle reaches it through its query's limits.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    ticks: AtomicU64,
    conflicts: AtomicU64,
    peak_memory: AtomicUsize,
    finder: Mutex<Option<&'static str>>,
}

impl Limits {
    pub fn check(&self) -> Result<(), StopReason> {
        let now = Instant::now();
        let life = if self.memory_ceiling.is_some() { CEILING_READING_LIFE } else { PEAK_READING_LIFE };
        let memory = self.meter.observe(recent_memory(now, life));
        if self.tokens.iter().any(CancelToken::is_cancelled) {
            Err(StopReason::Cancelled)
        } else if self.ticks_left() == Some(0) {
            Err(StopReason::EffortLimit)
        } else if self.memory_ceiling.is_some_and(|ceiling| memory > ceiling) {
            Err(StopReason::MemoryLimit)
        } else if self.deadline.is_some_and(|deadline| now >= deadline) {
            Err(StopReason::TimeLimit)
        } else {
            Ok(())
        }
    }

    /// Checks on one step in many, for loops whose steps are cheaper than reading the clock.
    pub fn check_at(&self, step: usize) -> Result<(), StopReason> {
        if step % 1024 == 1023 { self.check() } else { Ok(()) }
    }

    /// The same meter, with no limit.
    pub fn lifted(&self) -> Self {
        Self {
            deadline: None,
            last_tick: None,
            memory_ceiling: None,
            tokens: Vec::new(),
            meter: self.meter.clone(),
        }
    }

    pub fn ticks_left(&self) -> Option<u64> {
        self.last_tick.map(|last| last.saturating_sub(self.meter.ticks()))
    }
}

impl Meter {
    /// Counts work that has been done.
    pub fn spend(&self, ticks: u64, conflicts: u64) {
        self.ticks.fetch_add(ticks, Relaxed);
        self.conflicts.fetch_add(conflicts, Relaxed);
    }

    /// Names the worker whose solution or bound the kernel is about to be given.
    pub fn credit(&self, worker: &'static str) {
        *self.finder.lock().unwrap_or_else(PoisonError::into_inner) = Some(worker);
    }

    /// The worker that was last credited.
    pub fn finder(&self) -> Option<&'static str> {
        *self.finder.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn ticks(&self) -> u64 {
        self.ticks.load(Relaxed)
    }

    pub fn conflicts(&self) -> u64 {
        self.conflicts.load(Relaxed)
    }

    pub fn peak_memory(&self) -> usize {
        self.observe(recent_memory(Instant::now(), CEILING_READING_LIFE))
    }

    /// Gives the peak. It writes only a new one, so that threads that poll do not contend.
    fn observe(&self, memory: usize) -> usize {
        let peak = self.peak_memory.load(Relaxed);
        if memory > peak { self.peak_memory.fetch_max(memory, Relaxed).max(memory) } else { peak }
    }
}

static LAST_READING: AtomicUsize = AtomicUsize::new(0);

/// The resident bytes of the process, or 0 on a system that does not tell.
pub(crate) fn resident_memory() -> usize {
    #[cfg(target_arch = "wasm32")]
    let bytes = std::arch::wasm32::memory_size::<0>().saturating_mul(1 << 16);
    #[cfg(not(target_arch = "wasm32"))]
    let bytes = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
    LAST_READING.store(bytes, Relaxed);
    bytes
}

/// All searches share one reading, so that many small ones pay next to nothing for it.
fn recent_memory(now: Instant, life: u64) -> usize {
    static EPOCH: LazyLock<Instant> = LazyLock::new(Instant::now);
    static READ_AT: AtomicU64 = AtomicU64::new(0);
    let time = now.saturating_duration_since(*EPOCH).as_micros() as u64;
    let reading = LAST_READING.load(Relaxed);
    if time < READ_AT.load(Relaxed) + life && reading > 0 && crate::clock::is_running() {
        return reading;
    }
    READ_AT.store(time, Relaxed);
    resident_memory()
}
