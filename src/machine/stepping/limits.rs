//! `--max-steps` and `--timeout`, for a driver that runs a program straight through.

use super::{DebugInfo, Point};
use crate::host::clock::Alarm;
use crate::machine::{Ending, RunOptions};

/// A count of steps and a clock.
pub struct Limits<'a> {
    options: &'a RunOptions,
    debug_info: &'a DebugInfo,
    alarm: Option<Alarm>,
    /// How many steps have been allowed so far.
    pub steps: u64,
}

impl<'a> Limits<'a> {
    /// Starts the clock. Fails if the host cannot.
    pub fn new(options: &'a RunOptions, debug_info: &'a DebugInfo) -> Result<Limits<'a>, Ending> {
        Ok(Limits { options, debug_info, alarm: options.start_alarm()?, steps: 0 })
    }

    /// Counts a step that is about to be taken at this point, or gives the limit that forbids it.
    #[inline]
    pub fn allow_step(&mut self, point: Point) -> Result<(), Ending> {
        if Some(self.steps) == self.options.max_steps {
            return Err(self.debug_info.limit(self.options.step_limit_message(), point));
        }
        if self.alarm.as_ref().is_some_and(Alarm::has_rung) {
            return Err(self.debug_info.limit(self.options.time_limit_message(), point));
        }
        self.steps += 1;
        Ok(())
    }
}
