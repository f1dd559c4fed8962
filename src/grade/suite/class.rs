//! Many submissions, with one set of cases.

use std::path::{Path, PathBuf};

use super::{Subject, walk, without_dot};
use crate::grade::cases::Folder;
use crate::source::cannot_read;

pub fn share_cases(subjects: &mut [Subject], folder: &Path, blesses: bool) -> Result<(), String> {
    let cases = Folder::read(folder).map_err(|error| cannot_read(folder.display(), &error))?.all();
    if cases.is_empty() {
        return Err(format!("{} has no .in or .out files", folder.display()));
    }
    if blesses && subjects.len() > 1 {
        return Err("with `--cases`, `--bless` takes one program: the model answer".to_owned());
    }
    if let Some(case) = cases.iter().find(|case| case.output.is_none() && !blesses) {
        let missing = case.output_path();
        return Err(format!(
            "{} is missing; `--bless` writes it from a model answer",
            missing.display()
        ));
    }
    subjects.iter_mut().for_each(|subject| subject.cases = cases.clone());
    Ok(())
}

/// The folders in `root`, or `root` itself if it has none or directly holds one of the files.
pub fn submissions(root: &Path, cases: Option<&Path>, names: &[PathBuf]) -> Vec<Subject> {
    let cases = cases.and_then(|folder| folder.canonicalize().ok());
    let mut folders: Vec<_> = walk(root, 1)
        .flatten()
        .map(|entry| entry.into_path())
        .filter(|path| path.is_dir() && path.canonicalize().ok() != cases)
        .collect();
    let holds = |name: &PathBuf| find(root, name, name.components().count()).is_some();
    if folders.is_empty() || names.iter().any(holds) {
        folders = vec![root.components().collect()];
    }
    folders.iter().map(|folder| submission(folder, names)).collect()
}

/// A file that is not there stays in the list, so that the submission is marked as an error.
fn submission(folder: &Path, names: &[PathBuf]) -> Subject {
    let file = |name: &PathBuf| find(folder, name, usize::MAX).unwrap_or_else(|| folder.join(name));
    let files = names.iter().map(|name| without_dot(&file(name))).collect();
    Subject { files, ..Subject::of_file(without_dot(folder)) }
}

/// Archives add folders and some systems change case. The nearest file wins, and then the exact name.
fn find(folder: &Path, name: &Path, max_depth: usize) -> Option<PathBuf> {
    let lowered = |path: &Path| PathBuf::from(path.to_string_lossy().to_lowercase());
    let wanted = lowered(name);
    walk(folder, max_depth)
        .flatten()
        .filter(|entry| !entry.file_type().is_dir() && lowered(entry.path()).ends_with(&wanted))
        .min_by_key(|entry| (entry.depth(), !entry.path().ends_with(name)))
        .map(|entry| entry.into_path())
}
