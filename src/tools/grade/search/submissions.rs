//! Finding students' work, which is held to stricter rules than a person's own programs are.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Search, without_dot};
use crate::host::folders;
use crate::source::Diagnostics;
use crate::tools::grade::download::{Class, File, Pattern, Row, Submission};
use crate::tools::grade::suite::Suite;

impl Search<'_> {
    /// A suite for each student, when the names of the files to hand in are known. A student who
    /// lacks one still gets a suite, so that the submission is marked as an error.
    pub(super) fn handed_in(&self, paths: &[&Path], diagnostics: &mut Diagnostics) -> Vec<Suite> {
        let wanted: Arc<[_]> = self.hand_ins.iter().map(|name| Pattern::new(name)).collect();
        let mut class = Class::new(&wanted);
        let links = Links::among(paths);
        let mut seen = HashSet::new();
        for path in paths.iter().map(|path| tidied(path)) {
            let link = links.on_the_way_to(&path);
            let is_teachers = self.is_given_to_all(&path) || self.belongs_to_cases(&path);
            if !is_teachers && seen.insert(path.clone()) {
                class.add(&path, link, diagnostics);
            }
        }
        let rows = class.finish(diagnostics);
        rows.into_iter().map(|row| self.suite_of(row, &wanted, diagnostics)).collect()
    }

    fn suite_of(&self, row: Row, wanted: &Arc<[Pattern]>, diagnostics: &mut Diagnostics) -> Suite {
        let bare = Suite { student: row.student.clone(), ..Suite::of_file(row.name.clone()) };
        let submission = Submission::new(row, Arc::clone(wanted), self.machines);
        let opened = submission.open();
        opened.warn_of_doubts(diagnostics);
        let origin = |file: Result<&File, _>| file.map_or(&bare.name, |it| &it.origin).clone();
        let files = opened.hand_ins().into_iter().map(origin).collect();
        Suite { files, submission: Some(submission), ..bare }
    }

    /// A suite for each file. Nothing says which files belong together, so each stands alone.
    pub(super) fn single_files(
        &self,
        paths: &[&Path],
        diagnostics: &mut Diagnostics,
    ) -> Vec<Suite> {
        let links = Links::among(paths);
        let mut suites = Vec::new();
        for path in paths {
            // A folder that is named by itself is the class's, and a link to it is the teacher's.
            let is_class = paths.len() == 1 && folders::is_folder(path);
            let tidy_path = tidied(path);
            let outer_link = links.on_the_way_to(&tidy_path).filter(|_| !is_class);
            for suite in self.suites_at(path, diagnostics) {
                let own_link = folders::is_link(&suite.name).then_some(suite.name.as_path());
                let row = Row::of_file(&suite.name, own_link.or(outer_link));
                let submission = Submission::new(row, Arc::default(), self.machines);
                suites.push(Suite { submission: Some(submission), ..suite });
            }
        }
        suites
    }
}

/// Going through the components drops a slash at the end, which would hide a link.
fn tidied(path: &Path) -> PathBuf {
    without_dot(path).components().collect()
}

/// Tells the links that students may have made from the teacher's. In `class/*/src`, the folders
/// that the paths have in common are the teacher's, and the rest of each path is a student's.
struct Links {
    /// How many of the paths are at or below each folder.
    counts: HashMap<PathBuf, usize>,
}

impl Links {
    fn among(paths: &[&Path]) -> Links {
        let mut counts = HashMap::new();
        for path in paths.iter().map(|path| tidied(path)).collect::<HashSet<_>>() {
            path.ancestors().for_each(|above| *counts.entry(above.to_owned()).or_default() += 1);
        }
        Links { counts }
    }

    /// A link in the student's part of a path. If it has nothing in common with another path, that
    /// is its last part alone.
    fn on_the_way_to<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        let is_common = |above: &Path| self.counts.get(above).is_some_and(|count| *count > 1);
        let own_parts = path.ancestors().position(is_common).unwrap_or(0).max(1);
        path.ancestors().take(own_parts).find(|part| folders::is_link(part))
    }
}
