//! Running programs against their expected results, for every machine.
//!
//! `suite` finds each `Subject` with its cases. Every case is a `trial` in a `child` process, so
//! that nothing a submission does can stop the others. The `judge` gives the `Verdict`.

mod block;
mod cases;
mod compare;
mod compiler;
mod judge;
pub mod reports;
mod search;
pub mod trial;
mod verdict;

pub use compiler::Compiler;
pub use judge::Judge;
pub use search::{Search, Subject};
pub use verdict::{Mark, Verdict};
