//! The files of a case: `STEM.in`, `STEM.out` and `STEM.status`, any of which may be missing.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use crate::source::{Input, decode};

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

    pub fn expected_status(&self) -> Result<u8, String> {
        let Some(path) = &self.status else { return Ok(0) };
        decode(&read(path)?.bytes)
            .trim()
            .parse()
            .map_err(|_| format!("{}:1: expected a status from 0 to 255", path.display()))
    }
}

pub fn read(path: &Path) -> Result<Input, String> {
    Input::read_regular(path, MAX_FILE_BYTES)
}

/// Editors and archivers leave these.
pub fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX"
}

pub fn is_case_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["in", "out", "status"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

/// The cases in one folder, by stem.
#[derive(Default)]
pub struct Folder(BTreeMap<OsString, Case>);

impl Folder {
    pub fn read(folder: &Path) -> io::Result<Folder> {
        let mut cases = BTreeMap::<OsString, Case>::new();
        for entry in
            std::fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })?
        {
            let path = folder.join(entry?.file_name());
            let Some(stem) =
                path.file_stem().filter(|stem| is_case_file(&path) && !is_hidden(stem))
            else {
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
        Ok(Folder(cases))
    }

    pub fn all(self) -> Vec<Case> {
        in_order(self.0.into_values().collect())
    }

    /// Those called `NAME` or `NAME.1` and so on, by their numbers.
    pub fn of_program(&self, program: &Path) -> Vec<Case> {
        let name = program.file_stem().unwrap_or_default();
        let longer = self.0.range(name.to_owned()..).map_while(|(stem, case)| {
            Some((stem.as_encoded_bytes().strip_prefix(name.as_encoded_bytes())?, case))
        });
        let numbered = longer.filter_map(|(rest, case)| match rest {
            [] => Some(Case { name: String::new(), ..case.clone() }),
            [b'.', digits @ ..] if digits.iter().all(u8::is_ascii_digit) => {
                Some(Case { name: String::from_utf8_lossy(digits).into_owned(), ..case.clone() })
            }
            _ => None,
        });
        in_order(numbered.collect())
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
