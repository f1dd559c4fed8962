//! `--max-steps` and `--timeout`, for a driver that runs a program straight through.

use super::{Chart, Point};
use crate::machine::{Alarm, Ending, RunOptions};

pub struct Limits<'a> {
    options: &'a RunOptions,
    chart: &'a Chart,
    alarm: Option<Alarm>,
    /// Those that have been allowed so far.
    pub steps: u64,
}

impl<'a> Limits<'a> {
    pub fn new(options: &'a RunOptions, chart: &'a Chart) -> Result<Limits<'a>, Ending> {
        Ok(Limits { options, chart, alarm: Alarm::for_run(options)?, steps: 0 })
    }

    #[inline]
    pub fn allow_step(&mut self, point: Point) -> Result<(), Ending> {
        if Some(self.steps) == self.options.max_steps {
            return Err(self.chart.limit(self.options.step_limit_message(), point));
        }
        if self.alarm.as_ref().is_some_and(Alarm::has_rung) {
            return Err(self.chart.limit(self.options.time_limit_message(), point));
        }
        self.steps += 1;
        Ok(())
    }
}
