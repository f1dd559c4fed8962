//! Running forwards or backwards until there is a reason to stop.

use super::timeline::Halt;
use super::{Debugger, Patience};
use crate::machine::stepping::{DebugInfo, Point};

#[derive(Clone, Copy)]
pub enum Goal {
    /// Exactly this step, whatever breakpoints and watches are on the way.
    Time(u64),
    /// So many more lines, of those that are no deeper in calls than this.
    Lines {
        count: u64,
        depth: u32,
    },
    /// Less deep in calls than this.
    Return {
        depth: u32,
    },
    Mark,
}

impl Goal {
    #[inline]
    fn is_met(&mut self, debug_info: &DebugInfo, point: Point) -> bool {
        match self {
            Goal::Lines { count, depth } => {
                *count -= u64::from(
                    point.depth <= *depth
                        && debug_info
                            .instruction(point.instruction)
                            .is_some_and(|spot| spot.is_statement),
                );
                *count == 0
            }
            Goal::Return { depth } => point.depth < *depth,
            Goal::Time(_) | Goal::Mark => false,
        }
    }
}

impl Debugger<'_> {
    /// Says why it stopped, and where.
    pub(super) fn go_forward(&mut self, mut goal: Goal, patience: Patience) -> String {
        let (before, mut writer, mut changed) =
            (self.watched_values(), self.timeline.machine.point(), None);
        let (marks, debug_info) = (&mut *self.marks, self.debug_info);
        marks.changed_watch(self.timeline.machine);
        let halt = match goal {
            Goal::Time(time) => self.timeline.go_to(time, patience),
            _ => self.timeline.advance(u64::MAX, patience, |machine, point, _| {
                changed = marks.changed_watch(machine);
                writer = if changed.is_some() { writer } else { point };
                changed.is_some()
                    || marks.stops_at(point.instruction)
                    || goal.is_met(debug_info, point)
            }),
        };
        self.unfinished = (halt == Halt::Starved).then_some(goal);
        let reason = match (halt, changed) {
            (Halt::Found, Some(watch)) => {
                let by = self.describe_instruction(writer.instruction);
                format!(
                    "{} by {by}\n",
                    self.describe_change(watch, "was changed", &before, &self.watched_values())
                )
            }
            (Halt::Found, None) => self.describe_breakpoint(),
            (Halt::Arrived, _) if matches!(goal, Goal::Time(time) if time < self.timeline.time) => {
                AT_START.to_owned()
            }
            (Halt::Arrived, _) => String::new(),
            (Halt::Interrupted, _) => PAUSED.to_owned(),
            (Halt::Starved, _) => return "The program is waiting for input.\n".to_owned(),
            (Halt::Ended, _) => self.describe_ending(),
        };
        reason + &self.position()
    }

    /// A watch stops this before the instruction that changed it.
    pub(super) fn go_backward(&mut self, goal: Goal, patience: Patience) -> String {
        let after = self.watched_values();
        self.unfinished = None;
        let reason = match self.search_back(goal, patience) {
            Ok(Some(watch)) => {
                format!(
                    "{} by the next instruction\n",
                    self.describe_change(watch, "is changed", &self.watched_values(), &after)
                )
            }
            Ok(None) => self.describe_breakpoint(),
            Err(reason) => reason.to_owned(),
        };
        reason + &self.position()
    }

    /// Replays ever earlier stretches of the run, and goes to the last stop in the first that has one.
    fn search_back(
        &mut self,
        goal: Goal,
        patience: Patience,
    ) -> Result<Option<usize>, &'static str> {
        let (timeline, marks, debug_info) = (&mut self.timeline, &mut *self.marks, self.debug_info);
        let is_goal = |point: Point| { goal }.is_met(debug_info, point);
        let mut end = timeline.time;
        while end > timeline.earliest() {
            timeline.restore(end - 1);
            let (start, first) = (timeline.time, timeline.machine.point());
            marks.changed_watch(timeline.machine);
            let mut last =
                (marks.stops_at(first.instruction) || is_goal(first)).then_some((start, None));
            let halt = timeline.advance(end, patience, |machine, point, time| {
                if let Some(watch) = marks.changed_watch(machine) {
                    last = Some((time - 1, Some(watch)));
                }
                if time < end && (marks.stops_at(point.instruction) || is_goal(point)) {
                    last = Some((time, None));
                }
                false
            });
            if halt != Halt::Arrived {
                timeline.seek(end);
                return Err(PAUSED);
            }
            if let Some((time, watch)) = last {
                timeline.seek(time);
                return Ok(watch);
            }
            end = start;
        }
        timeline.seek(end);
        Err(AT_START)
    }
}

const PAUSED: &str = "Paused.\n";
pub const AT_START: &str = "This is the start of the program.\n";
