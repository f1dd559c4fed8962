//! Running forwards or backwards, a slice at a time, until there is a reason to stop.

use super::debugger::{Debugger, Frame};
use super::error::Error;
use super::timeline::Halt;
use crate::machine::Ending;
use crate::machine::stepping::{DebugInfo, Point};

/// A way to move through a run. Those that name a step pass breakpoints and watches by.
#[derive(Clone, Copy, Debug)]
pub enum Motion {
    /// On to a breakpoint, a watched change or the end.
    Continue,
    /// On by so many lines, entering calls.
    Step(u64),
    /// On by so many lines, passing over calls.
    Next(u64),
    /// On until this procedure returns.
    Finish,
    /// On by exactly so many instructions.
    Forward(u64),
    /// Back by exactly so many instructions.
    Back(u64),
    /// To the step with this number.
    GoTo(u64),
    /// Back to the line before.
    ReverseStep,
    /// Back to a breakpoint, a watched change or the start.
    ReverseContinue,
}

/// Why a motion is over.
#[derive(Clone, Debug)]
pub enum Stop {
    /// It went as far as it was asked to.
    Arrived,
    /// It could go no further back.
    AtStart,
    /// At the breakpoint with this number.
    Breakpoint {
        id: u32,
        spec: String,
    },
    /// At an instruction that itself asks a debugger to stop.
    BreakInstruction,
    Watch(Change),
    /// [`Debugger::pause`] was called.
    Paused,
    /// The next step needs input. [`Debugger::give_input`] lets the motion go on.
    WantsInput,
    /// The next step would end the run like this. The state is that from before it.
    Ended(Ending),
}

/// A watched value that one instruction changes.
#[derive(Clone, Debug)]
pub struct Change {
    pub id: u32,
    pub expression: String,
    /// `None` where the value does not exist.
    pub old: Option<String>,
    pub new: Option<String>,
    /// The instruction that has changed it. Going back stops before that one, and gives `None`.
    pub writer: Option<Frame>,
}

/// What a motion is looking for, besides breakpoints and watches.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Exactly this step, whatever is on the way.
    Time(u64),
    /// The same, for a step before the first.
    BeforeStart,
    /// So many more lines, of those that are no deeper in calls than this.
    Lines {
        count: u64,
        depth: u32,
    },
    /// Less deep in calls than this.
    Return {
        depth: u32,
    },
    Nothing,
}

impl Goal {
    /// Takes note of one more point on the way, and says whether it is the one.
    #[inline]
    fn is_met(&mut self, debug_info: &DebugInfo, point: Point) -> bool {
        match self {
            Goal::Lines { count, depth } => {
                let is_line = point.depth <= *depth
                    && debug_info.instruction(point.instruction).is_some_and(|it| it.is_statement);
                *count -= u64::from(is_line);
                *count == 0
            }
            Goal::Return { depth } => point.depth < *depth,
            Goal::Time(_) | Goal::BeforeStart | Goal::Nothing => false,
        }
    }
}

/// A motion that is under way.
pub struct Journey {
    goal: Goal,
    /// The value of each watch when it set out.
    watched: Vec<Option<String>>,
    /// Set if it goes backwards.
    search: Option<Search>,
}

/// A machine cannot run backwards. So this replays the stretch from the last checkpoint up to
/// `end`, noting each place to stop, and goes to the last. If there is none, it tries the stretch
/// before.
struct Search {
    end: u64,
    /// Where the stretch that is being replayed starts.
    start: Option<u64>,
    /// The time of the latest stop in it, and the index of the watch that is its reason, if one is.
    latest: Option<(u64, Option<usize>)>,
}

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
