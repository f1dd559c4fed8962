//! Programs that bring their tests with them: in files beside them, or in their own text.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::{Search, Subject};
use crate::machine::{Outline, OwnTests};
use crate::machines;
use crate::source::{Diagnostic, Diagnostics};
use crate::tools::grade::block;
use crate::tools::grade::cases::{self, Case, Folder};

impl Search<'_> {
    /// `named` is what the command line had. A subject that has no tests is left out.
    pub(super) fn with_own_tests(
        &self,
        mut subjects: Vec<Subject>,
        named: &[PathBuf],
        diagnostics: &mut Diagnostics,
    ) -> Vec<Subject> {
        let (mut folders, mut defined, mut are_rivals) = (HashMap::new(), HashSet::new(), false);
        for subject in &mut subjects {
            let parent = subject.name.parent().unwrap_or(Path::new(""));
            let folder = folders
                .entry(parent.to_owned())
                .or_insert_with(|| Folder::read(parent, diagnostics).unwrap_or_default());
            let Outline { tests, program_names, lacks_main } = self.outline(&subject.name);
            are_rivals |= !defined.is_disjoint(&program_names);
            defined.extend(program_names);
            (subject.cases, subject.own_tests) = (folder.of_program(&subject.name), tests);
            if subject.cases.is_empty() && self.needs_a_case(&subject.name, lacks_main, named) {
                subject.cases.push(Case::of_program(&subject.name));
            }
        }
        if !are_rivals {
            subjects = join_named_files(subjects, named);
        }
        for untested in subjects.extract_if(.., |it| it.cases.is_empty() && it.own_tests.is_empty())
        {
            // Any file at all might be a compiler's source, so only those that were named count.
            if !self.is_for_compiler || named.contains(&untested.name) {
                diagnostics.push(self.not_tested(&untested.name));
            }
        }
        if self.blesses {
            self.refuse_shared_outputs(&subjects, diagnostics);
        }
        subjects
    }

    /// For a subject with no case files: to bless, to compare with a block, or to report it unreadable.
    fn needs_a_case(&self, name: &PathBuf, lacks_main: bool, named: &[PathBuf]) -> bool {
        let has_block =
            || cases::read(name).is_ok_and(|source| block::expectation(&source) != Ok(None));
        !name.is_file()
            || match self.is_for_compiler {
                true => (self.blesses && named.contains(name)) || has_block(),
                false => self.blesses && !lacks_main,
            }
    }

    /// The last to finish would decide what the others are expected to print.
    fn refuse_shared_outputs(&self, subjects: &[Subject], diagnostics: &mut Diagnostics) {
        let mut owners = HashMap::new();
        for Subject { name, cases, .. } in subjects {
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
        let output = Case::of_program(path).output_path();
        let (path, output) = (path.display(), output.display());
        Diagnostic::warning(format!("{path} is not tested: it has {own}no {output}"))
    }

    fn reader_of_tests(&self, path: &Path) -> Option<&'static dyn OwnTests> {
        let machine = self.machine.or_else(|| machines::ALL.by_extension(path));
        machine.filter(|_| !self.is_for_compiler).and_then(|it| it.machine()?.own_tests())
    }

    fn outline(&self, path: &Path) -> Outline {
        let read = |reader: &dyn OwnTests| Some(reader.outline(&cases::read(path).ok()?));
        self.reader_of_tests(path).and_then(read).unwrap_or_default()
    }
}

/// Files that are named one by one, and have tests only inside them, are one program.
fn join_named_files(subjects: Vec<Subject>, named: &[PathBuf]) -> Vec<Subject> {
    let is_part = |it: &Subject| {
        it.cases.is_empty()
            && named.contains(&it.name)
            && it.name.extension() == named[0].extension()
    };
    let own_tests: Vec<_> = subjects.iter().flat_map(|it| it.own_tests.clone()).collect();
    match subjects.last().map(|last| last.name.clone()) {
        Some(name) if !own_tests.is_empty() && subjects.iter().all(is_part) => {
            let files = subjects.into_iter().flat_map(|it| it.files).collect();
            vec![Subject { name, files, cases: Vec::new(), own_tests }]
        }
        _ => subjects,
    }
}
