//! Reading the time, and acting when some has passed.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
pub use std::time::Instant;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustix::time::{ClockId, clock_gettime};

use super::threads::{self, SMALL_STACK_BYTES};

/// The time of day, counted from the start of 1970.
pub fn since_epoch() -> Duration {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
}

/// The processor time that this thread has used.
pub fn thread_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// An action that will be done later. Dropping the timer calls it off, and ends its thread.
pub struct Timer {
    _cancel: Sender<()>,
}

impl Timer {
    /// Does `action` on another thread after `delay`. Fails if no thread can be started.
    pub fn after(delay: Duration, action: impl FnOnce() + Send + 'static) -> io::Result<Timer> {
        let (cancel, cancelled) = mpsc::channel();
        threads::spawn(SMALL_STACK_BYTES, move || {
            if cancelled.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
                action();
            }
        })?;
        Ok(Timer { _cancel: cancel })
    }
}

/// A flag that a background thread raises when time is up. Engines look at it in every loop,
/// which costs far less than reading the clock.
pub struct Alarm {
    rung: Arc<AtomicBool>,
    _timer: Timer,
}

impl Alarm {
    /// An alarm that rings after `delay`. Fails if no thread can be started.
    pub fn set(delay: Duration) -> io::Result<Alarm> {
        let rung = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&rung);
        let timer = Timer::after(delay, move || flag.store(true, Ordering::Relaxed))?;
        Ok(Alarm { rung, _timer: timer })
    }

    /// Whether the time is up.
    pub fn has_rung(&self) -> bool {
        self.rung.load(Ordering::Relaxed)
    }

    /// Where compiled code finds the flag, for as long as the alarm lives.
    #[cfg(jit)]
    pub fn address(&self) -> usize {
        self.rung.as_ptr().expose_provenance()
    }
}
