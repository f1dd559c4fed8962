//! Both ends of finding the tests that are written in a source.
//!
//! That takes a parser, whose time and memory depend on the source. So it is done as a trial, in
//! another process and under the limits for loading.

use std::path::Path;

use super::trial::{Record, Trial, TrialEnd};
use crate::machine::{Outline, Registry, Target};
use crate::source::Input;

/// Has `run_trial` outline a source. Fails with the record of a trial that gave no outline.
pub fn ask(run_trial: &dyn Fn(Trial) -> Record, source: Input) -> Result<Outline, Record> {
    let record = run_trial(Trial { files: vec![source], wants_outline: true, ..Trial::default() });
    if record.end != TrialEnd::Exit {
        return Err(record);
    }
    postcard::from_bytes(&record.output).map_err(failure)
}

/// Outlines the trial's file in this process, for the `chosen` machine or else the one that its
/// extension names. The outline is the record's output.
pub fn answer(trial: &Trial, machines: Registry, chosen: Option<Target>) -> Record {
    let outline = trial.files.first().and_then(|source| {
        let target = chosen.or_else(|| machines.by_extension(Path::new(&source.name)))?;
        Some(target.machine()?.own_tests()?.outline(source))
    });
    match postcard::to_stdvec(&outline.unwrap_or_default()) {
        Ok(output) => Record { output, ..Record::without_run(TrialEnd::Exit, String::new()) },
        Err(error) => failure(error),
    }
}

fn failure(error: postcard::Error) -> Record {
    Record::without_run(TrialEnd::Failure, format!("Its tests could not be listed: {error}"))
}
