//! Effort, which is counted and not timed, so that a run repeats on any machine.

/// The one unit of effort: about ten nanoseconds, or a visit to one watched clause or to a few nonzeros.
pub type Ticks = u64;

/// Says whether to stop at once. It may read a clock, so it is asked only now and then.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// About a tenth of a millisecond, beside which reading a clock costs nothing.
const POLL_INTERVAL: Ticks = 10_000;

/// The ticks that a piece of work may take, and those that it has taken.
pub struct Budget<'a> {
    limit: Ticks,
    spent: Ticks,
    next_poll: Ticks,
    interrupt: Interrupt<'a>,
    is_interrupted: bool,
}

impl<'a> Budget<'a> {
    /// A budget that is over after `limit` ticks, or once `interrupt` says so.
    #[must_use]
    pub fn new(limit: Ticks, interrupt: Interrupt<'a>) -> Self {
        Self { limit, spent: 0, next_poll: 0, interrupt, is_interrupted: false }
    }

    /// A budget that is never over.
    #[must_use]
    pub fn unlimited() -> Self {
        Self::new(Ticks::MAX, &|| false)
    }

    /// Counts work that has been done.
    #[inline]
    pub fn spend(&mut self, ticks: Ticks) {
        self.spent = self.spent.saturating_add(ticks);
    }

    /// The ticks counted so far.
    #[must_use]
    pub fn spent(&self) -> Ticks {
        self.spent
    }

    /// The ticks that remain.
    #[must_use]
    pub fn left(&self) -> Ticks {
        self.limit.saturating_sub(self.spent)
    }

    /// What it asks whether to stop at once.
    pub(crate) fn interrupt(&self) -> Interrupt<'a> {
        self.interrupt
    }

    /// Whether work that can be resumed should give way.
    #[inline]
    pub fn is_over(&mut self) -> bool {
        self.spent >= self.limit || self.is_interrupted()
    }

    /// Whether all work must stop, even a step that would otherwise overrun its ticks to finish.
    #[inline]
    pub fn is_interrupted(&mut self) -> bool {
        if self.spent >= self.next_poll && !self.is_interrupted {
            self.next_poll = self.spent.saturating_add(POLL_INTERVAL);
            self.is_interrupted = (self.interrupt)();
        }
        self.is_interrupted
    }

    /// Runs `work` on a part of this budget, of at most `limit` ticks.
    pub fn share<T>(&mut self, limit: Ticks, work: impl FnOnce(&mut Budget<'a>) -> T) -> T {
        self.overrun(limit.min(self.left()), work)
    }

    /// Runs `work` that cannot be resumed for at most `limit` ticks, even if fewer are left.
    pub fn overrun<T>(&mut self, limit: Ticks, work: impl FnOnce(&mut Budget<'a>) -> T) -> T {
        let mut part = Budget::new(limit, self.interrupt);
        (part.is_interrupted, part.next_poll) =
            (self.is_interrupted, self.next_poll.saturating_sub(self.spent));
        let result = work(&mut part);
        self.spend(part.spent);
        self.is_interrupted |= part.is_interrupted;
        result
    }
}
