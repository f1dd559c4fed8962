//! Writing a built file so that a failure leaves the old one as it was.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::streams;
use crate::machine::{Ending, status};

/// Writes a built file or says why not, and returns the status.
pub fn deliver(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> u8 {
    match write(path, contents, inputs) {
        Ok(()) => status::SUCCESS,
        Err(failure) => streams::conclude(&failure.into()),
    }
}

/// Refuses to replace any of the `inputs`.
fn write(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> Result<(), Ending> {
    if path == Path::new("-") {
        let written = io::stdout().write_all(contents).and_then(|()| io::stdout().flush());
        return written.map_err(|error| Ending::from_write_error("standard output", &error));
    }
    let name = path.display().to_string();
    // Writing through a symbolic link keeps the link.
    let real = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        return Err(Ending::Failure(format!("cannot write {name}: it is one of the inputs")));
    }
    replace(&real, contents).map_err(|error| Ending::from_write_error(&name, &error))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        // A device or a pipe must not be replaced by a file.
        return fs::write(path, contents);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    // This names the cause plainly, where the error below would name the temporary file.
    fs::metadata(folder)?;
    let mode = if contents.starts_with(b"#!") { 0o777 } else { 0o666 };
    let mut builder = tempfile::Builder::new();
    let mut file =
        builder.prefix(".pentad").permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
    file.as_file_mut().write_all(contents)?;
    file.persist(path).map(drop).map_err(|failed| failed.error)
}
