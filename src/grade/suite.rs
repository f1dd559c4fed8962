//! Finding what to test.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::block;
use super::cases::{self, Case, Folder, is_case_file, is_hidden};
use crate::machine::Machine;
use crate::machines;
use crate::source::{Diagnostic, Diagnostics, cannot_read};

/// A program, or a source for the compiler, with its tests.
pub struct Subject {
    /// The last one gives it its name.
    pub(super) files: Vec<PathBuf>,
    pub(super) cases: Vec<Case>,
    /// The tests that it holds in itself, as a Mu program does.
    pub(super) own_tests: Vec<String>,
}

impl Subject {
    pub(super) fn path(&self) -> &Path {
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
    pub is_for_compiler: bool,
    pub blesses: bool,
}

impl Search<'_> {
    /// Gives `None` only after reporting an error.
    pub fn find(&self, paths: &[PathBuf], diagnostics: &mut Diagnostics) -> Option<Vec<Subject>> {
        let mut seen = BTreeSet::new();
        let mut programs: Vec<_> =
            paths.iter().flat_map(|path| self.programs_under(path, diagnostics)).collect();
        programs.retain(|program| seen.insert(program.clone()));
        let subjects = match self.shared_cases {
            Some(folder) => self
                .with_shared_cases(programs, folder)
                .map_err(|error| diagnostics.push(Diagnostic::error(error)))
                .ok()?,
            None => self.with_own_cases(programs, paths, diagnostics),
        };
        if subjects.is_empty() && !diagnostics.has_errors() {
            diagnostics.push(
                Diagnostic::error("there is nothing to test")
                    .help("put NAME.out beside a program, or let `--bless` write it"),
            );
        }
        (!diagnostics.has_errors()).then_some(subjects)
    }

    fn programs_under(&self, root: &Path, diagnostics: &mut Diagnostics) -> Vec<PathBuf> {
        match root.metadata() {
            Ok(found) if found.is_dir() => {}
            Ok(_) => return if is_case_file(root) { Vec::new() } else { vec![root.to_owned()] },
            Err(error) => diagnostics.push(Diagnostic::error(cannot_read(root.display(), &error))),
        }
        let walk = WalkDir::new(root)
            .min_depth(1)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_hidden(entry.file_name()));
        // A folder that cannot be read is kept, so that it fails as a test and stops no other.
        let found = walk.filter_map(|entry| match entry {
            Ok(entry) => (!entry.file_type().is_dir() && self.is_wanted(entry.path()))
                .then(|| entry.into_path()),
            Err(error) => error.path().map(Path::to_owned),
        });
        found.map(|path| path.strip_prefix(".").unwrap_or(&path).to_owned()).collect()
    }

    fn is_wanted(&self, path: &Path) -> bool {
        let found = machines::by_extension(path).filter(|machine| machine.starter().is_some());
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

    fn with_shared_cases(
        &self,
        programs: Vec<PathBuf>,
        folder: &Path,
    ) -> Result<Vec<Subject>, String> {
        let cases =
            Folder::read(folder).map_err(|error| cannot_read(folder.display(), &error))?.all();
        if cases.is_empty() {
            return Err(format!("{} has no .in or .out files", folder.display()));
        }
        match cases.iter().find(|case| case.output.is_none()) {
            _ if self.blesses && programs.len() > 1 => {
                Err("with `--cases`, `--bless` takes one program: the model answer".to_owned())
            }
            Some(case) if !self.blesses => Err(format!(
                "{} is missing; `--bless` writes it from a model answer",
                case.output_path().display()
            )),
            _ => Ok(programs
                .into_iter()
                .map(|program| Subject {
                    files: vec![program],
                    cases: cases.clone(),
                    own_tests: Vec::new(),
                })
                .collect()),
        }
    }

    fn with_own_cases(
        &self,
        programs: Vec<PathBuf>,
        named: &[PathBuf],
        diagnostics: &mut Diagnostics,
    ) -> Vec<Subject> {
        let mut folders = HashMap::new();
        let subjects = programs.into_iter().map(|program| {
            let parent = program.parent().unwrap_or(Path::new(""));
            let folder = folders
                .entry(parent.to_owned())
                .or_insert_with(|| Folder::read(parent).unwrap_or_default());
            let (mut cases, own_tests) = (folder.of_program(&program), self.own_tests(&program));
            let has_block = || {
                cases::read(&program)
                    .is_ok_and(|source| block::expectation(&source.bytes).is_some())
            };
            let is_blessed = self.blesses
                && own_tests.is_empty()
                && (!self.is_for_compiler || named.contains(&program));
            if cases.is_empty()
                && (is_blessed || (self.is_for_compiler && has_block()) || !program.is_file())
            {
                cases.push(Case::of_program(&program));
            }
            Subject { files: vec![program], cases, own_tests }
        });
        let mut subjects = join_named_files(subjects.collect(), named);
        for untested in subjects.extract_if(.., |it| it.cases.is_empty() && it.own_tests.is_empty())
        {
            let (path, output) = (untested.path(), Case::of_program(untested.path()).output_path());
            let own = match self.is_for_compiler {
                true if !named.iter().any(|named| named == path) => continue,
                true => "no `(*<<` block and ",
                false
                    if self
                        .machine_of(path)
                        .is_some_and(|machine| machine.own_tests().is_some()) =>
                {
                    "no `test` and "
                }
                false => "",
            };
            diagnostics.push(Diagnostic::warning(format!(
                "{} is not tested: it has {own}no {}",
                path.display(),
                output.display()
            )));
        }
        subjects
    }

    fn machine_of(&self, path: &Path) -> Option<&'static dyn Machine> {
        self.machine.or_else(|| machines::by_extension(path))
    }

    fn own_tests(&self, path: &Path) -> Vec<String> {
        let tests =
            self.machine_of(path).filter(|_| !self.is_for_compiler).and_then(Machine::own_tests);
        tests.and_then(|tests| Some(tests.names(&cases::read(path).ok()?))).unwrap_or_default()
    }
}

/// Files that are named one by one, and have tests only inside them, are one program.
fn join_named_files(subjects: Vec<Subject>, named: &[PathBuf]) -> Vec<Subject> {
    let is_part = |it: &Subject| {
        it.cases.is_empty()
            && named.contains(&it.files[0])
            && it.path().extension() == named[0].extension()
    };
    let own_tests: Vec<_> = subjects.iter().flat_map(|it| it.own_tests.clone()).collect();
    if own_tests.is_empty() || !subjects.iter().all(is_part) {
        return subjects;
    }
    vec![Subject {
        files: subjects.into_iter().flat_map(|it| it.files).collect(),
        cases: Vec::new(),
        own_tests,
    }]
}
