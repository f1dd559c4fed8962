//! Finding what to test.

mod class;
mod own;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::cases::{Case, is_case_file, is_hidden};
use crate::machine::Machine;
use crate::machines;
use crate::source::{Diagnostic, Diagnostics, cannot_read};

/// A program, or a source for the compiler, with its tests.
pub struct Subject {
    pub(super) name: PathBuf,
    pub(super) files: Vec<PathBuf>,
    pub(super) cases: Vec<Case>,
    /// The tests that it holds in itself, as a Mu program does.
    pub(super) own_tests: Vec<String>,
}

impl Subject {
    fn of_file(path: PathBuf) -> Subject {
        Subject { name: path.clone(), files: vec![path], cases: Vec::new(), own_tests: Vec::new() }
    }

    /// The one that a compiler is given.
    pub(super) fn last_file(&self) -> &Path {
        &self.files[self.files.len() - 1]
    }

    pub fn has_only_own_tests(&self) -> bool {
        self.cases.is_empty()
    }
}

pub struct Search<'s> {
    pub machine: Option<&'static dyn Machine>,
    /// The folder whose cases every program gets.
    pub shared_cases: Option<&'s Path>,
    /// If there are any, each submission is a folder with files of these names.
    pub hand_ins: &'s [PathBuf],
    pub is_for_compiler: bool,
    pub blesses: bool,
}

impl Search<'_> {
    /// Gives `None` only after reporting an error.
    pub fn find(&self, paths: &[PathBuf], diagnostics: &mut Diagnostics) -> Option<Vec<Subject>> {
        let mut seen = BTreeSet::new();
        let mut subjects: Vec<_> =
            paths.iter().flat_map(|path| self.subjects_at(path, diagnostics)).collect();
        subjects.retain(|subject| seen.insert(subject.name.clone()));
        match self.shared_cases {
            Some(folder) => class::share_cases(&mut subjects, folder, self.blesses)
                .map_err(|error| diagnostics.push(Diagnostic::error(error)))
                .ok()?,
            None => subjects = self.with_own_tests(subjects, paths, diagnostics),
        }
        if subjects.is_empty() && !diagnostics.has_errors() {
            diagnostics.push(
                Diagnostic::error("there is nothing to test")
                    .help("put NAME.out beside a program, or let `--bless` write it"),
            );
        }
        (!diagnostics.has_errors()).then_some(subjects)
    }

    fn subjects_at(&self, path: &Path, diagnostics: &mut Diagnostics) -> Vec<Subject> {
        let refusal = match (path.metadata().map(|found| found.is_dir()), self.hand_ins) {
            (Ok(true), []) => return self.programs_under(path).map(Subject::of_file).collect(),
            (Ok(true), names) => return class::submissions(path, self.shared_cases, names),
            (Ok(false), _) if is_case_file(path) => return Vec::new(),
            (Ok(false), []) => return vec![Subject::of_file(path.to_owned())],
            (Ok(false), _) => format!("{} is no folder, which `--hand-in` needs", path.display()),
            (Err(error), _) => cannot_read(path.display(), &error),
        };
        diagnostics.push(Diagnostic::error(refusal));
        Vec::new()
    }

    /// A folder that cannot be read is kept, so that it fails as a test and stops no other.
    fn programs_under(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        walk(folder, usize::MAX).filter_map(|entry| match entry {
            Ok(entry) => (!entry.file_type().is_dir() && self.is_wanted(entry.path()))
                .then(|| without_dot(entry.path())),
            Err(error) => error.path().map(without_dot),
        })
    }

    fn is_wanted(&self, path: &Path) -> bool {
        let found = machines::by_extension(path).filter(|machine| machine.runs_alone());
        match self.is_for_compiler {
            // What the compiler printed earlier may be lying about.
            true => {
                !is_case_file(path)
                    && found
                        .is_none_or(|found| Some(found.name()) != self.machine.map(Machine::name))
            }
            false => found.is_some_and(|found| {
                self.machine.is_none_or(|chosen| chosen.name() == found.name())
            }),
        }
    }
}

/// What is below a folder, without what editors and archivers leave.
fn walk(folder: &Path, max_depth: usize) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> {
    let entries = WalkDir::new(folder).min_depth(1).max_depth(max_depth).sort_by_file_name();
    entries.into_iter().filter_entry(|entry| !is_hidden(entry.file_name()))
}

fn without_dot(path: &Path) -> PathBuf {
    path.strip_prefix(".").ok().filter(|rest| *rest != "").unwrap_or(path).to_owned()
}
