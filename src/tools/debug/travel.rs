//! Running forwards or backwards, a slice at a time, until there is a reason to stop.

use super::debugger::Debugger;
use super::error::Error;
use super::motion::{Change, Frame, Goal, Journey, Motion, Search, Stop};
use super::timeline::Halt;
use crate::machine::stepping::Point;

impl Debugger {
    /// Sets out. Nothing is executed until [`Debugger::run_slice`].
    pub fn begin(&mut self, motion: Motion) {
        let time = self.timeline.time;
        let depth = self.machine().point().depth;
        let goal = match motion {
            Motion::Continue | Motion::ReverseContinue => Goal::Nothing,
            Motion::Step(0) | Motion::Next(0) => Goal::Time(time),
            Motion::Step(count) => Goal::Lines { count, depth: u32::MAX },
            Motion::ReverseStep => Goal::Lines { count: 1, depth: u32::MAX },
            Motion::Next(count) => Goal::Lines { count, depth },
            Motion::Finish => Goal::Return { depth },
            Motion::Forward(count) => Goal::Time(time.saturating_add(count)),
            Motion::Back(count) => time.checked_sub(count).map_or(Goal::BeforeStart, Goal::Time),
            Motion::GoTo(time) => Goal::Time(time),
        };
        let is_search = matches!(motion, Motion::ReverseStep | Motion::ReverseContinue);
        self.set_out(goal, is_search.then_some(Search { end: time, start: None, latest: None }));
    }

    fn set_out(&mut self, goal: Goal, search: Option<Search>) {
        self.starved = None;
        self.breakpoints.changed_watch(self.timeline.machine());
        self.journey = Some(Journey { goal, watched: self.watched_values(), search });
    }

    /// Adds to the guest's input, or with `None` ends it. A motion that stopped for want of it is
    /// then under way again. Fails if the input has ended already.
    pub fn give_input(&mut self, more: Option<&[u8]>) -> Result<(), Error> {
        self.timeline.tape.feed(more)?;
        if let Some(goal) = self.starved {
            self.set_out(goal, None);
        }
        Ok(())
    }

    /// Whether a motion is under way.
    pub fn is_running(&self) -> bool {
        self.journey.is_some()
    }

    /// Goes some thousands of steps further. `None` if the motion is still under way after that.
    pub fn run_slice(&mut self) -> Option<Stop> {
        let Some(mut journey) = self.journey.take() else { return Some(Stop::Arrived) };
        let stop = match &mut journey.search {
            Some(search) => self.search_back(journey.goal, search, &journey.watched),
            None => self.go_forward(&mut journey.goal, &journey.watched),
        };
        self.journey = stop.is_none().then_some(journey);
        stop
    }

    /// Gives up the motion that is under way. A search backwards keeps the ground that it has won.
    pub fn pause(&mut self) -> Stop {
        if let Some(search) = self.journey.take().and_then(|journey| journey.search) {
            self.timeline.seek(search.end);
        }
        Stop::Paused
    }

    fn go_forward(&mut self, goal: &mut Goal, before: &[Option<String>]) -> Option<Stop> {
        let debug_info = &self.debuggee.debug_info;
        let breakpoints = &mut self.breakpoints;
        let mut writer = self.timeline.machine().point();
        let mut changed = None;
        let halt = match *goal {
            Goal::Time(time) => self.timeline.approach(time),
            Goal::BeforeStart => self.timeline.approach(0),
            _ => self.timeline.advance(u64::MAX, |machine, point, _| {
                changed = breakpoints.changed_watch(machine);
                if changed.is_some() {
                    return true;
                }
                writer = point;
                breakpoints.stops_at(point.instruction) || goal.is_met(debug_info, point)
            }),
        };
        Some(match (halt, changed) {
            (Halt::EndOfSlice, _) => return None,
            (Halt::Found, Some(index)) => {
                let writer = Some(Frame::at(debug_info, writer.instruction));
                Stop::Watch(self.change(index, before, &self.watched_values(), writer))
            }
            (Halt::Found, None) => self.stop_here(),
            (Halt::Arrived, _) => match *goal {
                Goal::Time(time) if time == self.timeline.time => Stop::Arrived,
                _ => Stop::AtStart,
            },
            (Halt::Starved, _) => {
                self.starved = Some(*goal);
                Stop::WantsInput
            }
            (Halt::Ended(ending), _) => Stop::Ended(ending),
        })
    }

    fn search_back(
        &mut self,
        goal: Goal,
        search: &mut Search,
        after: &[Option<String>],
    ) -> Option<Stop> {
        let Debugger { timeline, breakpoints, debuggee, .. } = self;
        let Search { end, start, latest } = search;
        // Each point is tried on a fresh copy of the goal, since it is the last that counts.
        let is_goal = |point: Point| { goal }.is_met(&debuggee.debug_info, point);
        if start.is_none() {
            if *end <= timeline.earliest() {
                timeline.seek(*end);
                return Some(Stop::AtStart);
            }
            timeline.restore(*end - 1);
            *start = Some(timeline.time);
            breakpoints.changed_watch(timeline.machine());
            let first = timeline.machine().point();
            let is_stop = breakpoints.stops_at(first.instruction) || is_goal(first);
            *latest = is_stop.then_some((timeline.time, None));
        }
        let halt = timeline.advance(*end, |machine, point, time| {
            if let Some(watch) = breakpoints.changed_watch(machine) {
                *latest = Some((time - 1, Some(watch)));
            }
            if time < *end && (breakpoints.stops_at(point.instruction) || is_goal(point)) {
                *latest = Some((time, None));
            }
            false
        });
        match (halt, *latest) {
            (Halt::EndOfSlice, _) => None,
            (Halt::Arrived, None) => {
                *end = start.take()?;
                None
            }
            (Halt::Arrived, Some((time, watch))) => {
                timeline.seek(time);
                Some(match watch {
                    Some(index) => {
                        Stop::Watch(self.change(index, &self.watched_values(), after, None))
                    }
                    None => self.stop_here(),
                })
            }
            // The host has failed a step that it allowed before.
            _ => {
                timeline.seek(*end);
                Some(Stop::Paused)
            }
        }
    }

    /// A motion that finds its line at a breakpoint gives the breakpoint as its reason.
    fn stop_here(&self) -> Stop {
        let next = self.machine().point().instruction;
        match self.breakpoints().iter().find(|it| it.instructions.contains(&next)) {
            Some(found) => Stop::Breakpoint { id: found.id, spec: found.spec.clone() },
            None if self.breakpoints.stops_at(next) => Stop::BreakInstruction,
            None => Stop::Arrived,
        }
    }

    fn change(
        &self,
        index: usize,
        old: &[Option<String>],
        new: &[Option<String>],
        writer: Option<Frame>,
    ) -> Change {
        let watch = &self.watches()[index];
        // A front may have added the watch between two slices.
        let value = |values: &[Option<String>]| values.get(index).cloned().flatten();
        let expression = watch.expression.clone();
        Change { id: watch.id, expression, old: value(old), new: value(new), writer }
    }
}
