//! The debugger, for every machine.
//!
//! A [`Debugger`] owns a paused machine. A front tells it a [`Motion`], and calls
//! [`Debugger::run_slice`] until that gives a [`Stop`]. No call takes long, so a front with one
//! thread can answer its user between slices. Answers are typed values; putting them into words is
//! the front's job.
//!
//! Going back rests on one invariant: a machine takes the same steps whenever it has the same
//! input. So the `tape` records input, `checkpoints` holds a few snapshots, and the `timeline`
//! reaches any step by restoring one and replaying. `travel` moves along it, looking for
//! `breakpoints`, and `values` reads and changes the machine through an `expression`.

mod breakpoints;
mod checkpoints;
mod debuggee;
mod debugger;
mod error;
mod expression;
mod motion;
mod tape;
mod timeline;
mod travel;
mod values;

pub use debuggee::{Debuggee, Launch};
pub use debugger::Debugger;
pub use error::{Error, Unknown};
pub use motion::{Change, Frame, Motion, Stop};
