//! Writing verdicts for people and for other programs.
//!
//! Each writer takes a list of verdicts for each program, and no such list may be empty. None
//! looks at anything else of a run, so the results of shards give the same reports as a whole run.

mod canvas;
mod columns;
mod entrant;
mod feedback;
mod gradebook;
mod gradescope;
mod html;
mod junit;
mod mark;
mod marks;
mod moodle;

pub use canvas::write_canvas;
pub use entrant::Entrant;
pub use feedback::{FEEDBACK_START, feedback_names, write_feedback};
pub use gradebook::Gradebook;
pub use gradescope::write_gradescope;
pub use html::write_html;
pub use junit::write_junit;
pub use marks::{write_marks, write_marks_csv, write_tests_csv};
pub use moodle::Worksheet;
