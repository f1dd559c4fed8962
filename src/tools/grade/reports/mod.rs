//! Verdicts for people and for other programs. Each takes the verdicts of one program at a time.

mod junit;
mod marks;

pub use junit::write_junit;
pub use marks::{write_marks, write_marks_csv, write_tests_csv};

use super::Verdict;

fn count_passed(verdicts: &[Verdict]) -> usize {
    verdicts.iter().filter(|verdict| verdict.passed).count()
}
