//! The profiler, for every machine. It counts every step, so its figures are exact.
//!
//! `counter` steps the program and tells `calls` of each change of procedure. `tally` sums the
//! counts by procedure and line, and the other modules write them out.

mod calls;
mod counter;
#[cfg(feature = "cli")]
mod flame;
mod lcov;
mod report;
mod tally;

pub use counter::Profile;
#[cfg(feature = "cli")]
pub use flame::write_flame_graph;
pub use lcov::write_lcov;
pub use report::write_report;
