//! Running a program one instruction at a time, for the debugger, the profiler and the trace.
//!
//! A machine supplies three things: a [`DebugInfo`] that numbers its instructions, a [`Stepper`]
//! that executes one and can save itself, and an [`Inspect`] that names its parts. The rest of this
//! module is what those are made from.

mod debug_info;
mod inspect;
mod journal;
mod limits;
mod snapshot;
mod stepper;
mod texts;

pub use debug_info::{DebugInfo, Line, Point};
pub use inspect::{
    Format, Inspect, InspectError, Lvalue, Scope, Selector, Space, Variable, show_plainly,
};
pub use journal::{Asked, Journal, JournalPosition};
pub use limits::Limits;
pub use snapshot::{PAGE_BYTES, Pages, Snapshot};
pub use stepper::{Sequel, Steppable, Stepper};
pub use texts::SourceTexts;
