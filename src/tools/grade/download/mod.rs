//! Students' work, as it comes from Canvas, from Moodle, or in folders.
//!
//! `listing` turns a folder or an archive into [`File`]s. `authors` reads from their names whose
//! they are, and a [`Class`] sorts them by student. A [`Submission`] picks the files to mark.
//!
//! Archives are read into memory, within a budget, and never unpacked onto a disk, so no name in
//! one can write anywhere. A student's own archives are opened only with that student's submission,
//! and what is wrong with one goes into that row alone. No link is followed.

mod authors;
mod class;
mod file;
mod listing;
mod names;
mod submission;

pub use class::{Class, Row};
pub use file::File;
pub use names::Pattern;
pub use submission::{Submission, SubmissionError};
