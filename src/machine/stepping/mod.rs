//! Running a program one instruction at a time, for the debugger, the profiler and the trace.

mod debug_info;
mod inspect;
mod journal;
mod limits;
mod snapshot;
mod texts;

pub use debug_info::{DebugInfo, Line};
pub use inspect::{Format, Inspect, Lvalue, Scope, Selector, Space, show_plainly};
pub use journal::{Journal, JournalPosition};
pub use limits::Limits;
pub use snapshot::{PAGE_BYTES, Pages, Snapshot};
pub use texts::SourceTexts;

use super::{Console, Ending, RunOptions};

/// It returns how the program ended, or any ending if it leaves the program unfinished.
pub type Driver<'d> = &'d mut dyn FnMut(&mut dyn Stepper) -> Ending;

pub trait Steppable {
    fn debug_info(&self) -> DebugInfo;

    /// Hands the driver the machine before its first instruction. A game does that for each call
    /// of its AI. Steps and time are the driver's to limit.
    fn step_through(&self, options: &RunOptions, console: &mut Console, driver: Driver) -> Ending;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The next instruction's place in the [`DebugInfo`]. After a wild jump it has none there.
    pub instruction: u32,
    /// How many calls are under way.
    pub depth: u32,
}

impl Point {
    pub const NOWHERE: u32 = u32::MAX;
}

/// A paused machine. Given the same input and [`Journal`], it always takes the same steps.
pub trait Stepper: Inspect {
    fn point(&self) -> Point;

    /// After an ending, the machine is fit only to be restored.
    fn step(&mut self) -> Result<Point, Box<Ending>>;

    /// The snapshot shares what it can with an earlier one.
    fn save(&mut self, earlier: Option<&Snapshot>) -> Snapshot;

    fn restore(&mut self, snapshot: &Snapshot);

    /// The tick of a game that this call of its AI is for. `main` has tick 0.
    fn tick(&self) -> Option<u32> {
        None
    }
}
