//! Writing verdicts for people and for other programs.
//!
//! Each writer takes a list of verdicts for each program, and no such list may be empty.

mod junit;
mod marks;

pub use junit::write_junit;
pub use marks::{write_marks, write_marks_csv, write_tests_csv};

use super::Verdict;

fn count_passed(verdicts: &[Verdict]) -> usize {
    verdicts.iter().filter(|verdict| verdict.passed).count()
}
