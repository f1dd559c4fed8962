//! Running programs against their expected results, for every machine.
//!
//! A [`Search`] finds each program with its tests, which together are a [`Suite`]. The [`Judge`]
//! turns each test into a [`trial`], and what comes of that into a [`Verdict`]. Every trial runs in
//! a process of its own, so that nothing a submission does can stop the others. The caller supplies
//! that process, and the list of machines.

pub mod assignment;
mod block;
mod cases;
mod commented;
mod compare;
mod compiler;
mod download;
mod ending;
mod error;
mod judge;
pub mod outline;
mod readings;
pub mod reports;
pub mod results;
mod search;
mod student;
mod suite;
pub mod trial;
mod verdict;
mod words;
mod work;

pub use compare::Matching;
pub use compiler::Compiler;
pub use judge::Judge;
pub use search::Search;
pub use suite::Suite;
pub use verdict::{TestResult, Verdict};
pub use words::Tolerance;
