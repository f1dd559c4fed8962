//! The files that commands write. This joins [`Draft`] to the list of machines.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::streams;
use crate::host::replacement::is_runnable;
use crate::machine::{Ending, status};
use crate::machines;
use crate::tools::draft::{Draft, Protected, Purpose};

fn protecting(inputs: &[PathBuf]) -> Protected<'_> {
    Protected { inputs, machines: machines::ALL }
}

/// Starts a report. Fails if it would replace a source or one of the `inputs`, or cannot be made.
pub fn report(path: &Path, inputs: &[PathBuf]) -> Result<Draft, Ending> {
    Draft::create(path, Purpose::Report, protecting(inputs))
}

/// Starts a report for each path that is given. Fails as [`report`] does, or if two are the same.
pub fn reports<const N: usize>(
    paths: [&Option<PathBuf>; N],
    inputs: &[PathBuf],
) -> Result<[Option<Draft>; N], Ending> {
    Draft::create_reports(paths, protecting(inputs))
}

/// Writes a built file or says why it cannot, and returns the status.
pub fn write_built(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> u8 {
    let purpose = if is_runnable(contents) { Purpose::Executable } else { Purpose::Built };
    let written = Draft::create(path, purpose, protecting(inputs))
        .and_then(|draft| draft.complete(|output| output.write_all(contents)));
    written.map_or_else(streams::fail, |()| status::SUCCESS)
}
