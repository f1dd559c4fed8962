//! Finding what to test.

mod class;
mod own;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::cases::{Case, is_case_file, is_hidden};
use crate::machine::Target;
use crate::machines;
use crate::source::{Diagnostic, Diagnostics, cannot_read, has_extension};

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

    /// The one that may hold a block.
    pub(super) fn last_file(&self) -> &Path {
        &self.files[self.files.len() - 1]
    }

    /// Every file that testing it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(self.cases.iter().flat_map(Case::files))
    }

    pub fn has_only_own_tests(&self) -> bool {
        self.cases.is_empty()
    }
}

pub struct Search<'s> {
    pub machine: Option<Target>,
    /// The folder whose cases every program gets.
    pub shared_cases: Option<&'s Path>,
    /// If there are any, each submission is a folder with files of these names.
    pub hand_ins: &'s [PathBuf],
    /// They are no programs by themselves.
    pub libraries: &'s [PathBuf],
    pub is_for_compiler: bool,
    pub blesses: bool,
}

impl Search<'_> {
    /// Gives `None` only after reporting an error.
    pub fn find(&self, paths: &[PathBuf], diagnostics: &mut Diagnostics) -> Option<Vec<Subject>> {
        let mut subjects: Vec<_> =
            paths.iter().flat_map(|path| self.subjects_at(path, diagnostics)).collect();
        let (real, mut seen) = (|path: &PathBuf| path.canonicalize().ok(), BTreeSet::new());
        let libraries: Vec<_> = self.libraries.iter().filter_map(real).collect();
        subjects.retain(|Subject { name, .. }| {
            seen.insert(without_dot(name)) && real(name).is_none_or(|it| !libraries.contains(&it))
        });
        match self.shared_cases {
            Some(folder) => self
                .share_cases(&mut subjects, folder, diagnostics)
                .map_err(|error| diagnostics.push(Diagnostic::error(error)))
                .ok()?,
            None => subjects = self.with_own_tests(subjects, paths, diagnostics),
        }
        if subjects.is_empty() && !diagnostics.has_errors() {
            let help = match self.shared_cases {
                Some(_) => "a program is known by its extension, such as `.k` or `.mu`",
                None => "put NAME.out beside a program, or let `--bless` write it",
            };
            diagnostics.push(Diagnostic::error("there is nothing to test").help(help));
        }
        (!diagnostics.has_errors()).then_some(subjects)
    }

    fn subjects_at(&self, path: &Path, diagnostics: &mut Diagnostics) -> Vec<Subject> {
        match path.symlink_metadata() {
            Err(error) => diagnostics.push(Diagnostic::error(cannot_read(path.display(), &error))),
            Ok(_) if !self.hand_ins.is_empty() => {
                return Vec::from_iter(self.submission(path, diagnostics));
            }
            Ok(_) if path.is_dir() => {
                let subjects: Vec<_> = self.programs_under(path).map(Subject::of_file).collect();
                if self.shared_cases.is_some() {
                    self.warn_of_absentees(path, &subjects, diagnostics);
                }
                return subjects;
            }
            Ok(_) if !is_case_file(path) => return vec![Subject::of_file(path.to_owned())],
            Ok(_) => {}
        }
        Vec::new()
    }

    /// A folder that cannot be read is kept, so that it fails as a test and stops no other.
    fn programs_under(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        walk(folder).filter_map(|entry| match entry {
            Ok(entry) => (!entry.file_type().is_dir() && self.is_wanted(entry.path()))
                .then(|| without_dot(entry.path())),
            Err(error) => error.path().map(without_dot),
        })
    }

    fn is_wanted(&self, path: &Path) -> bool {
        let found = machines::ALL.by_extension(path).filter(|it| it.machine().is_some());
        match self.is_for_compiler {
            // What the compiler printed earlier may be lying about.
            true => {
                !is_case_file(path)
                    && !has_extension(path, &["o", "a", "so", "exe"])
                    && found.is_none_or(|found| Some(found) != self.machine)
            }
            false => found.is_some_and(|found| self.machine.is_none_or(|chosen| chosen == found)),
        }
    }
}

/// What is below a folder, without what editors and archivers leave.
fn walk(folder: &Path) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> {
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name();
    entries.into_iter().filter_entry(|entry| !is_hidden(entry.file_name()))
}

fn without_dot(path: &Path) -> PathBuf {
    path.strip_prefix(".").ok().filter(|rest| *rest != "").unwrap_or(path).to_owned()
}
