//! Programs that bring their tests with them: in files beside them, or in their own text.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Search;
use crate::host::folders;
use crate::machine::{Outline, OwnTests};
use crate::source::{Diagnostic, Diagnostics};
use crate::tools::grade::block;
use crate::tools::grade::cases::{self, Case, Folder};
use crate::tools::grade::suite::Suite;

impl Search<'_> {
    /// Finds each program's tests, and leaves out with a warning any that has none. `named` is the
    /// paths of the command line.
    pub(super) fn with_own_tests(
        &self,
        mut suites: Vec<Suite>,
        named: &[PathBuf],
        diagnostics: &mut Diagnostics,
    ) -> Vec<Suite> {
        let mut listings = HashMap::new();
        // If two files that can each start define one name, they are not parts of one program.
        let mut defined = HashSet::new();
        let mut do_names_clash = false;
        for suite in &mut suites {
            let parent = suite.name.parent().unwrap_or(Path::new(""));
            let folder = listings
                .entry(parent.to_owned())
                .or_insert_with(|| Folder::read(parent, diagnostics).unwrap_or_default());
            let outline = self.outline(&suite.name);
            do_names_clash |= !defined.is_disjoint(&outline.program_names);
            suite.cases = folder.cases_of(&suite.name, self.machines);
            if suite.cases.is_empty() && self.needs_a_case(&suite.name, &outline, named) {
                suite.cases.push(Case::beside(&suite.name));
            }
            suite.own_tests = outline.tests;
            defined.extend(outline.program_names);
        }
        if !do_names_clash {
            suites = join_named_files(suites, named);
        }
        for untested in suites.extract_if(.., |it| it.cases.is_empty() && it.own_tests.is_empty()) {
            // Any file at all might be a compiler's source, so only those that were named count.
            if !self.is_for_compiler || named.contains(&untested.name) {
                diagnostics.push(self.not_tested(&untested.name));
            }
        }
        if self.blesses {
            self.refuse_shared_outputs(&suites, diagnostics);
        }
        suites
    }

    /// Whether a program that has no case files gets a case all the same: to be blessed, to be
    /// compared with its block, or to fail because it cannot be read.
    fn needs_a_case(&self, path: &PathBuf, outline: &Outline, named: &[PathBuf]) -> bool {
        // A block that is not closed counts, so that its test reports the error.
        let has_block = || {
            cases::read(path).is_ok_and(|source| !matches!(block::expectation(&source), Ok(None)))
        };
        if !folders::is_file(path) {
            true
        } else if self.is_for_compiler {
            (self.blesses && named.contains(path)) || has_block()
        } else {
            self.blesses && !outline.lacks_main
        }
    }

    /// Reports an error if two programs would bless the same file, as `a.k` and `a.mu` would. The
    /// last to finish would decide what the other is expected to print.
    fn refuse_shared_outputs(&self, suites: &[Suite], diagnostics: &mut Diagnostics) {
        let mut owners = HashMap::new();
        for Suite { name, cases, .. } in suites {
            let is_in_block = |case: &&Case| self.is_for_compiler && case.is_for_block();
            let Some(case) = cases.iter().find(|case| !is_in_block(case)) else { continue };
            let output = case.output_path();
            if let Some(other) = owners.insert(output.clone(), name) {
                let [other, name, output] = [other, name, &output].map(|path| path.display());
                let error = Diagnostic::error(format!("{other} and {name} share {output}"));
                diagnostics.push(error.help("name the one to bless"));
            }
        }
    }

    fn not_tested(&self, path: &Path) -> Diagnostic {
        let own = match (self.is_for_compiler, self.reader_of_tests(path)) {
            (true, _) => "no `(*<<` block and ",
            (false, Some(_)) => "no `test` and ",
            (false, None) => "",
        };
        let output = Case::beside(path).output_path();
        let [path, output] = [path, &output].map(Path::display);
        Diagnostic::warning(format!("{path} is not tested: it has {own}no {output}"))
    }

    /// How to find the tests that are written in this file, if its language has such tests.
    fn reader_of_tests(&self, path: &Path) -> Option<&'static dyn OwnTests> {
        let machine = self.machine.or_else(|| self.machines.by_extension(path));
        machine.filter(|_| !self.is_for_compiler).and_then(|it| it.machine()?.own_tests())
    }

    fn outline(&self, path: &Path) -> Outline {
        let read = |reader: &dyn OwnTests| Some(reader.outline(&cases::read(path).ok()?));
        self.reader_of_tests(path).and_then(read).unwrap_or_default()
    }
}

/// Makes one program of all the files, if each was named on the command line, all have the same
/// extension, and their only tests are written inside them. Otherwise it changes nothing.
fn join_named_files(suites: Vec<Suite>, named: &[PathBuf]) -> Vec<Suite> {
    let is_part = |it: &Suite| {
        it.cases.is_empty()
            && named.contains(&it.name)
            && it.name.extension() == named[0].extension()
    };
    let own_tests: Vec<_> = suites.iter().flat_map(|it| it.own_tests.clone()).collect();
    match suites.last().map(|last| last.name.clone()) {
        Some(name) if !own_tests.is_empty() && suites.iter().all(is_part) => {
            let files = suites.into_iter().flat_map(|it| it.files).collect();
            vec![Suite { name, files, cases: Vec::new(), own_tests, student: None }]
        }
        _ => suites,
    }
}
