//! Finding what to test.
//!
//! The paths on the command line give the programs. Then `class` gives them all one set of cases,
//! or `own` finds each program's own. A program that is found but cannot be tested gets a warning
//! or a failing test, so that none is passed over in silence.

mod class;
mod own;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::cases::{is_case_file, is_hidden};
use super::suite::Suite;
use super::trial::{Record, Trial};
use crate::host::files::real_path;
use crate::host::folders::{self, Kind, Unreadable};
use crate::machine::{Registry, Target};
use crate::source::{Diagnostic, Diagnostics, cannot_read, has_extension};

/// What counts as a program, and where its tests are.
pub struct Search<'s> {
    /// The machines whose extensions mark a file as a program.
    pub machines: Registry,
    /// The one machine that is wanted, if the user has named it.
    pub machine: Option<Target>,
    /// The folder whose cases every program gets.
    pub shared_cases: Option<&'s Path>,
    /// If there are any, each submission is a folder with files of these names.
    pub hand_ins: &'s [PathBuf],
    /// The files that are linked into every program, and so are not tested themselves.
    pub libraries: &'s [PathBuf],
    /// Whether the files are sources for a compiler under test, and not programs.
    pub is_for_compiler: bool,
    /// Whether expectations are to be written, so that a program needs none yet.
    pub blesses: bool,
    /// Carries out a trial in another process, which is where a source is parsed for its tests.
    pub run_trial: &'s (dyn Fn(Trial) -> Record + Sync),
}

impl Search<'_> {
    /// Finds the programs at or below `paths`, each once, with their tests. Gives `None` only after
    /// reporting an error, and finding nothing is one.
    pub fn find(&self, paths: &[PathBuf], diagnostics: &mut Diagnostics) -> Option<Vec<Suite>> {
        let mut suites: Vec<_> =
            paths.iter().flat_map(|path| self.suites_at(path, diagnostics)).collect();
        let libraries: Vec<_> = self.libraries.iter().flat_map(|path| real_path(path)).collect();
        let is_library = |path: &Path| real_path(path).is_ok_and(|it| libraries.contains(&it));
        let mut seen = BTreeSet::new();
        suites.retain(|suite| seen.insert(without_dot(&suite.name)) && !is_library(&suite.name));
        match self.shared_cases {
            Some(folder) => {
                if let Err(error) = self.share_cases(&mut suites, folder, diagnostics) {
                    diagnostics.push(Diagnostic::error(error.to_string()));
                    return None;
                }
            }
            None => suites = self.with_own_tests(suites, paths, diagnostics),
        }
        if suites.is_empty() && !diagnostics.has_errors() {
            let help = match self.shared_cases {
                Some(_) => "a program is known by its extension, such as `.k` or `.mu`",
                None => "put NAME.out beside a program, or let `--bless` write it",
            };
            diagnostics.push(Diagnostic::error("there is nothing to test").help(help));
        }
        (!diagnostics.has_errors()).then_some(suites)
    }

    /// The programs that one path of the command line names, without their tests.
    fn suites_at(&self, path: &Path, diagnostics: &mut Diagnostics) -> Vec<Suite> {
        match folders::check_present(path) {
            Err(error) => diagnostics.push(Diagnostic::error(cannot_read(path.display(), &error))),
            Ok(()) if !self.hand_ins.is_empty() => {
                return Vec::from_iter(self.submission(path, diagnostics));
            }
            Ok(()) if folders::is_folder(path) => {
                let suites: Vec<_> = self.programs_under(path).map(Suite::of_file).collect();
                if self.shared_cases.is_some() {
                    self.warn_of_unmarked(path, &suites, diagnostics);
                }
                return suites;
            }
            Ok(()) if !is_case_file(path) => return vec![Suite::of_file(path.to_owned())],
            Ok(()) => {}
        }
        Vec::new()
    }

    /// A folder that cannot be read is kept, so that it fails as a test and stops no other.
    fn programs_under(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        folders::walk(folder, is_hidden).filter_map(|entry| match entry {
            Ok(entry) if entry.kind == Kind::Folder || !self.is_wanted(&entry.path) => None,
            Ok(entry) => Some(without_dot(&entry.path)),
            Err(Unreadable(path)) => Some(without_dot(&path)),
        })
    }

    /// Whether a file that was found in a folder is to be tested, going by its extension.
    fn is_wanted(&self, path: &Path) -> bool {
        let found = self.machines.by_extension(path).filter(|it| it.machine().is_some());
        if self.is_for_compiler {
            // A source may have any extension, so leave out only what a compiler might have made.
            !is_case_file(path)
                && !has_extension(path, &["o", "a", "so", "exe"])
                && found.is_none_or(|found| Some(found) != self.machine)
        } else {
            found.is_some_and(|found| self.machine.is_none_or(|chosen| chosen == found))
        }
    }
}

/// Takes `./` off the front of a path, unless that is all of it.
fn without_dot(path: &Path) -> PathBuf {
    path.strip_prefix(".").ok().filter(|rest| *rest != "").unwrap_or(path).to_owned()
}
