//! Many submissions, with one set of cases. Nobody is left out in silence.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::{Search, Subject, walk, without_dot};
use crate::source::{Diagnostic, Diagnostics, cannot_read};
use crate::tools::grade::cases::{Folder, is_case_file};

impl Search<'_> {
    pub(super) fn share_cases(
        &self,
        subjects: &mut [Subject],
        folder: &Path,
        diagnostics: &mut Diagnostics,
    ) -> Result<(), String> {
        let read = Folder::read(folder, diagnostics);
        let cases = read.map_err(|error| cannot_read(folder.display(), &error))?.all();
        if cases.is_empty() {
            return Err(format!("{} has no .in or .out files", folder.display()));
        }
        if self.blesses && subjects.len() > 1 {
            return Err("with `--cases`, `--bless` takes one program: the model answer".to_owned());
        }
        if let Some(case) = cases.iter().find(|case| case.output.is_none() && !self.blesses) {
            return Err(format!(
                "{} is missing; `--bless` writes it from a model answer",
                case.output_path().display()
            ));
        }
        subjects.iter_mut().for_each(|subject| subject.cases = cases.clone());
        Ok(())
    }

    /// Names whatever in a class's folder gave no program. A folder that has programs only deeper
    /// down is taken for a group of students.
    pub(super) fn warn_of_absentees(
        &self,
        class: &Path,
        found: &[Subject],
        diagnostics: &mut Diagnostics,
    ) {
        let programs: HashSet<_> = found.iter().map(|subject| &*subject.name).collect();
        let students: HashSet<_> = programs.iter().filter_map(|program| program.parent()).collect();
        let occupied: HashSet<_> =
            programs.iter().flat_map(|program| program.ancestors()).collect();
        let mut warn = |path: &Path, why: &str| {
            if !self.belongs_to_cases(path) {
                diagnostics
                    .push(Diagnostic::warning(format!("{} is not marked: {why}", path.display())));
            }
        };
        if found.is_empty() {
            return warn(class, "no program was found in it");
        }
        for entry in walk(class).flatten() {
            let path = without_dot(entry.path());
            let is_in_group = |group| occupied.contains(group) && !students.contains(group);
            let is_entry =
                entry.depth() == 1 || (path.is_dir() && path.parent().is_some_and(is_in_group));
            match (entry.path_is_symlink(), path.is_dir()) {
                _ if !is_entry || occupied.contains(&*path) => {}
                (true, true) => warn(&path, "a link to a folder is followed only if it is named"),
                (false, true) => warn(&path, "no program was found in it"),
                (_, false) => warn(&path, "it has no program's extension"),
            }
        }
    }

    /// A file that is not there stays in the list, so that the submission is marked as an error.
    pub(super) fn submission(
        &self,
        folder: &Path,
        diagnostics: &mut Diagnostics,
    ) -> Option<Subject> {
        let folder: PathBuf = without_dot(folder).components().collect();
        let mut file =
            |name: &Path| find(&folder, name, diagnostics).unwrap_or_else(|| folder.join(name));
        (!self.belongs_to_cases(&folder)).then(|| Subject {
            files: self.hand_ins.iter().map(|name| without_dot(&file(name))).collect(),
            ..Subject::of_file(folder.clone())
        })
    }

    fn belongs_to_cases(&self, path: &Path) -> bool {
        let cases = self.shared_cases.and_then(|folder| folder.canonicalize().ok());
        cases.is_some_and(|cases| path.canonicalize().is_ok_and(|path| path == cases))
            || (is_case_file(path) && path.is_file())
    }
}

/// Archives add folders, and some systems change case or decompose accents.
fn find(folder: &Path, name: &Path, diagnostics: &mut Diagnostics) -> Option<PathBuf> {
    let folded = |path: &Path| {
        PathBuf::from(path.to_string_lossy().to_lowercase().nfc().collect::<String>())
    };
    let wanted = folded(&without_dot(name));
    let mut copies: Vec<_> = walk(folder)
        .flatten()
        .filter(|entry| !entry.file_type().is_dir() && folded(entry.path()).ends_with(&wanted))
        .collect();
    copies.sort_by_key(|entry| (entry.depth(), !entry.path().ends_with(name)));
    if let [taken, next, ..] = &copies[..] {
        let (count, [folder, name, taken, next]) =
            (copies.len(), [folder, name, taken.path(), next.path()].map(Path::display));
        let message = format!("{folder} has {count} of {name}: {taken} is marked, and not {next}");
        let help = "each PATH is one submission";
        diagnostics.push(Diagnostic::warning(message).help(help));
    }
    copies.first().map(|entry| entry.path().to_owned())
}
