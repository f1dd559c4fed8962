//! The clock behind `--timeout`.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{Ending, RunOptions, Timer};
use crate::source::describe_io_error;

/// A flag that a background thread raises when time is up. Engines look at it in every loop,
/// which costs far less than reading the clock.
pub struct Alarm {
    rung: Arc<AtomicBool>,
    _timer: Timer,
}

impl Alarm {
    /// Starts the clock, if the run has a timeout.
    pub fn for_run(options: &RunOptions) -> Result<Option<Alarm>, Ending> {
        options.timeout.map(Alarm::set).transpose().map_err(|error| {
            Ending::Failure(format!("cannot start the clock: {}", describe_io_error(&error)))
        })
    }

    fn set(delay: Duration) -> io::Result<Alarm> {
        let rung = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&rung);
        let timer = Timer::after(delay, move || flag.store(true, Ordering::Relaxed))?;
        Ok(Alarm { rung, _timer: timer })
    }

    pub fn has_rung(&self) -> bool {
        self.rung.load(Ordering::Relaxed)
    }

    /// Where compiled code finds the flag, for as long as the alarm lives.
    #[cfg(jit)]
    pub fn address(&self) -> usize {
        self.rung.as_ptr().expose_provenance()
    }
}
