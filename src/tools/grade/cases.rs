//! The files of a case: `STEM.in`, `STEM.out` and `STEM.status`, any of which may be missing.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use crate::machines;
use crate::source::{Diagnostic, Diagnostics, Input, decode, has_extension};

/// No submission or expectation is near this, and each is held in memory on every core.
const MAX_FILE_BYTES: u64 = 64 << 20;

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    stem: PathBuf,
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    status: Option<PathBuf>,
}

impl Case {
    /// It has no files yet.
    pub fn of_program(program: &Path) -> Case {
        Case { stem: program.with_extension(""), ..Case::default() }
    }

    pub fn output_path(&self) -> PathBuf {
        self.output.clone().unwrap_or_else(|| self.stem.with_added_extension("out"))
    }

    pub fn status_path(&self) -> PathBuf {
        self.status.clone().unwrap_or_else(|| self.stem.with_added_extension("status"))
    }

    /// Whether a compiler's source would hold the expectation itself.
    pub fn is_for_block(&self) -> bool {
        self.output.is_none() && self.name.is_empty()
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.input, &self.output, &self.status].into_iter().flatten()
    }

    pub fn expected_status(&self) -> Result<u8, String> {
        let Some(path) = &self.status else { return Ok(0) };
        decode(&read(path)?.bytes)
            .trim()
            .parse()
            .map_err(|_| format!("{}:1: expected a status from 0 to 255", path.display()))
    }
}

pub fn read(path: &Path) -> Result<Input, String> {
    Input::read_regular(path, MAX_FILE_BYTES).map_err(|failure| failure.to_string())
}

/// Editors and archivers leave these.
pub fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes(), [b'.', ..] | [.., b'~'] | b"__MACOSX")
        || has_extension(Path::new(name), &["bak", "orig"])
}

pub fn is_case_file(path: &Path) -> bool {
    has_extension(path, &["in", "out", "status"])
}

#[derive(Default)]
pub struct Folder {
    /// By their stems.
    cases: BTreeMap<OsString, Case>,
    /// The names of all the other files.
    others: BTreeSet<PathBuf>,
}

impl Folder {
    pub fn read(folder: &Path, diagnostics: &mut Diagnostics) -> io::Result<Folder> {
        let Folder { mut cases, mut others } = Folder::default();
        for entry in std::fs::read_dir(Path::new(".").join(folder))? {
            let name = entry?.file_name();
            let path = folder.join(&name);
            let Some(stem) = path.file_stem().filter(|_| is_case_file(&path) && !is_hidden(&name))
            else {
                others.insert(name.into());
                continue;
            };
            let new =
                || Case { name: stem.to_string_lossy().into_owned(), ..Case::of_program(&path) };
            let case = cases.entry(stem.to_owned()).or_insert_with(new);
            *match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("in") => &mut case.input,
                Some("out") => &mut case.output,
                _ => &mut case.status,
            } = Some(path.clone());
        }
        // Notepad adds this extension, and Windows then hides it.
        for name in others.iter().filter(|name| has_extension(name, &["txt"])) {
            if is_case_file(&name.with_extension("")) && !is_hidden(name.as_os_str()) {
                let message = format!("{} is not used", folder.join(name).display());
                diagnostics.push(Diagnostic::warning(message).help("take `.txt` off its name"));
            }
        }
        Ok(Folder { cases, others })
    }

    pub fn all(self) -> Vec<Case> {
        in_order(self.cases.into_values().collect())
    }

    /// Those called `NAME` or `NAME.1` and so on. A word may stand for the number if there is an
    /// input, which a stray `NAME.old.out` lacks.
    pub fn of_program(&self, program: &Path) -> Vec<Case> {
        let name = program.file_stem().unwrap_or_default();
        let longer = self.cases.range(name.to_owned()..).map_while(|(stem, case)| {
            Some((stem, stem.as_encoded_bytes().strip_prefix(name.as_encoded_bytes())?, case))
        });
        let own = longer.filter_map(|(stem, rest, case)| {
            let suffix = match rest {
                [] => rest,
                [b'.', suffix @ ..]
                    if (case.input.is_some() || suffix.iter().all(u8::is_ascii_digit))
                        && !self.has_nearer_program(Path::new(stem), program) =>
                {
                    suffix
                }
                _ => return None,
            };
            Some(Case { name: String::from_utf8_lossy(suffix).into_owned(), ..case.clone() })
        });
        in_order(own.collect())
    }

    /// `ex.1.out` is not for `ex.k` if there is an `ex.1.k`.
    fn has_nearer_program(&self, stem: &Path, program: &Path) -> bool {
        let known =
            machines::ALL.languages().flat_map(|language| language.extensions).map(OsStr::new);
        let mut extensions = known.chain(program.extension());
        Some(stem.as_os_str()) != program.file_stem()
            && (extensions.any(|it| self.others.contains(&stem.with_added_extension(it)))
                || (stem.extension().is_some()
                    && self.has_nearer_program(&stem.with_extension(""), program)))
    }
}

/// So that `2` comes before `10`.
fn in_order(mut cases: Vec<Case>) -> Vec<Case> {
    cases.sort_by_cached_key(|case| {
        let letters = case.name.trim_end_matches(|last: char| last.is_ascii_digit());
        (letters.to_owned(), case.name[letters.len()..].parse::<u64>().ok())
    });
    cases
}
