//! A program with its tests.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cases::Case;
use super::download::Submission;
use super::student::Student;
use super::trial::Record;
use crate::source::GivenFile;

/// A program, or a source for the compiler under test, with its tests.
pub struct Suite {
    /// What reports call it: its last file, or the folder of a submission.
    pub(super) name: PathBuf,
    /// In the order of linking. There is at least one. For a file in an archive, this has the archive.
    pub(super) files: Vec<PathBuf>,
    pub(super) cases: Vec<Case>,
    /// The names of the tests that are written in the program itself, as in Mu.
    pub(super) own_tests: Vec<String>,
    /// Why those tests could not be listed. Every test then gets this record, and nothing is run.
    pub(super) outline_failure: Option<Record>,
    /// The author, if it came from a class's download.
    pub(super) student: Option<Student>,
    /// If it is a student's work, the program is read through this, under its stricter rules.
    pub(super) submission: Option<Submission>,
    /// The files that the teacher gives to every program.
    pub(super) shared: Arc<[GivenFile]>,
}

impl Suite {
    /// A program of one file, with no tests yet.
    pub(super) fn of_file(path: PathBuf) -> Suite {
        Suite {
            name: path.clone(),
            files: vec![path],
            cases: Vec::new(),
            own_tests: Vec::new(),
            outline_failure: None,
            student: None,
            submission: None,
            shared: Arc::default(),
        }
    }

    /// The file in which a `(*<<` block is looked for.
    pub(super) fn last_file(&self) -> &Path {
        &self.files[self.files.len() - 1]
    }

    /// Every file that testing it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(self.cases.iter().flat_map(Case::files))
    }

    /// Whether all its tests are written in the program, and none in `.in` and `.out` files.
    pub fn has_only_own_tests(&self) -> bool {
        self.cases.is_empty()
    }
}
