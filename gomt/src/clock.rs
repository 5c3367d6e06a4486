//! The time. Plain WebAssembly has none of its own, so there it is what the host gives, if anything.

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use hosted::{Instant, set_clock};
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub(crate) use std::time::Instant;

/// Whether [`Instant::now`] moves.
pub(crate) fn is_running() -> bool {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    return hosted::CLOCK.get().is_some();
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    true
}

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod hosted {
    use std::sync::OnceLock;
    use std::time::Duration;

    pub(super) static CLOCK: OnceLock<fn() -> f64> = OnceLock::new();

    /// Gives gomt the host's time in milliseconds, such as `js_sys::Date::now`. Only the first call counts.
    ///
    /// Without a clock, a time limit is taken as a limit on effort of about that length, and no time seems to pass.
    pub fn set_clock(milliseconds: fn() -> f64) {
        CLOCK.get_or_init(|| milliseconds);
    }

    /// The part of `std::time::Instant` that gomt uses.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Self {
            Self(
                CLOCK
                    .get()
                    .and_then(|clock| Duration::try_from_secs_f64(clock() / 1000.0).ok())
                    .unwrap_or_default(),
            )
        }

        pub fn checked_add(&self, span: Duration) -> Option<Self> {
            self.0.checked_add(span).map(Self)
        }

        pub fn saturating_duration_since(&self, earlier: Self) -> Duration {
            self.0.saturating_sub(earlier.0)
        }

        pub fn elapsed(&self) -> Duration {
            Self::now().saturating_duration_since(*self)
        }
    }

    impl std::ops::Sub<Duration> for Instant {
        type Output = Self;

        fn sub(self, span: Duration) -> Self {
            Self(self.0.saturating_sub(span))
        }
    }
}
