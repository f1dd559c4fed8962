//! Trying a subject's tests, and deciding each.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use rayon::prelude::*;

use super::cases::{Case, read};
use super::compare::{difference, shown};
use super::trial::{End, Record, Trial};
use super::verdict::{Mark, Verdict};
use super::{Compiler, Subject, block};
use crate::host::children::{Finished, Stopped};
use crate::host::clock::Instant;
use crate::machine::Outcome;
use crate::source::{Input, describe_io_error, plain_input};
use crate::tools::draft::{Draft, Purpose};

pub struct Judge<'j> {
    /// It carries out a trial in another process.
    pub try_out: &'j (dyn Fn(Trial) -> Record + Sync),
    /// With the time that it may take.
    pub compiler: Option<(&'j Compiler, Duration)>,
    /// They are linked before each program.
    pub libraries: &'j [Input],
    pub is_exact: bool,
    pub blesses: bool,
}

enum Test<'t> {
    Case(&'t Case),
    Own(&'t String),
}

/// The files to load, or what every case gets in place of a run.
type Prepared = Result<Vec<Input>, Record>;

impl Judge<'_> {
    pub fn judge(&self, subject: &Subject) -> Vec<Verdict> {
        let prepared = self.prepare(subject);
        let tests: Vec<_> = subject
            .cases
            .iter()
            .map(Test::Case)
            .chain(subject.own_tests.iter().map(Test::Own))
            .collect();
        let verdicts = tests.into_par_iter().map(|test| {
            let start = Instant::now();
            let (case, verdict) = match test {
                Test::Case(case) => (
                    &case.name,
                    self.judge_case(subject.last_file(), &prepared, case)
                        .unwrap_or_else(Verdict::error),
                ),
                Test::Own(name) => (name, self.judge_own_test(&prepared, name)),
            };
            let seconds = start.elapsed().as_millis() as f64 / 1000.0;
            Verdict {
                program: subject.name.display().to_string(),
                case: case.clone(),
                seconds,
                ..verdict
            }
        });
        verdicts.collect()
    }

    fn prepare(&self, subject: &Subject) -> Prepared {
        let own = subject.files.iter().map(|path| self.prepare_file(path));
        self.libraries.iter().cloned().map(Ok).chain(own).collect()
    }

    fn prepare_file(&self, path: &Path) -> Result<Input, Record> {
        let failure = |message| Record::without_run(End::Failure, message);
        let source = read(path).map_err(failure)?;
        let Some((compiler, time)) = self.compiler else { return Ok(source) };
        let stopped =
            |how: &str| Record::without_run(End::Limit, format!("Stopped: the compiler {how}"));
        match compiler.run(path, time) {
            Ok(Finished { status, output, .. }) if status.success() => {
                Ok(Input { name: format!("<compiled {}>", source.name), bytes: output })
            }
            Ok(Finished { status, errors, .. }) => {
                let report = String::from_utf8_lossy(&errors).into_owned();
                let message = format!("The compiler failed ({status})\n{}", shown(&report, "   "));
                Err(Record { report, ..Record::without_run(End::Refused, message) })
            }
            Err(Stopped::Time) => {
                Err(stopped(&format!("took more than {} s (see --timeout)", time.as_secs_f64())))
            }
            Err(Stopped::Output) => Err(stopped("printed too much")),
            Err(Stopped::Failed(error)) => Err(failure(format!(
                "cannot run {}: {}",
                compiler.name(),
                describe_io_error(&error)
            ))),
        }
    }

    fn run(&self, prepared: &Prepared, own_test: Option<String>, input: Vec<u8>) -> Record {
        prepared
            .clone()
            .map_or_else(|record| record, |files| (self.try_out)(Trial { files, own_test, input }))
    }

    fn judge_own_test(&self, prepared: &Prepared, name: &str) -> Verdict {
        let record = self.run(prepared, Some(name.to_owned()), Vec::new());
        let verdict = by_ending(&record, 0);
        let printed = if verdict.passed {
            String::new()
        } else {
            shown(&String::from_utf8_lossy(&record.output), "   printed: ")
        };
        Verdict { message: printed + &verdict.message, ..verdict }
    }

    fn judge_case(
        &self,
        source: &Path,
        prepared: &Prepared,
        case: &Case,
    ) -> Result<Verdict, String> {
        let input = case
            .input
            .as_deref()
            .map(read)
            .transpose()?
            .map(|input| input.bytes)
            .unwrap_or_default();
        let record =
            self.run(prepared, None, if self.is_exact { input } else { plain_input(input) });
        let uses_block = self.compiler.is_some() && case.is_for_block();
        let expected = match &case.output {
            Some(path) => Some(read(path)?.bytes),
            None if uses_block => block::expectation(&read(source)?)?,
            None => None,
        };
        let verdict = by_ending(&record, case.expected_status()?);
        let diff =
            expected.as_ref().map(|expected| difference(expected, &record.output, self.is_exact));
        if (verdict.passed && diff == Some(None))
            || (uses_block && expected.is_some_and(|it| self.is_foretold(&it, &record)))
        {
            return Ok(Verdict { status: verdict.status, ..Verdict::new(Mark::Ok, "") });
        }
        if self.blesses && (verdict.passed || record.end == End::Exit) {
            bless(uses_block.then_some(source), case, &record)?;
            return Ok(Verdict { status: verdict.status, ..Verdict::new(Mark::Blessed, "") });
        }
        match diff {
            None if verdict.passed => {
                Err(format!("{} is missing; `--bless` writes it", case.output_path().display()))
            }
            Some(Some(diff)) if matches!(record.end, End::Exit | End::Fault) => Ok(Verdict {
                passed: false,
                result: if verdict.passed { Mark::Wrong } else { verdict.result },
                diff,
                message: verdict.message + &shown(&record.warnings, "   "),
                ..verdict
            }),
            _ => Ok(verdict),
        }
    }

    /// The Oxford suites ignore the status, and keep the errors of the compiler and of the run with
    /// the output, before it or after it as the buffering fell.
    fn is_foretold(&self, expected: &[u8], record: &Record) -> bool {
        let (output, errors) =
            (&record.output[..], [&record.errors, record.report.as_bytes()].concat());
        let has_said_why = record.end == End::Exit || !record.report.is_empty();
        has_said_why
            && [[output, &errors], [&errors, output]]
                .iter()
                .any(|merged| difference(expected, &merged.concat(), self.is_exact).is_none())
    }
}

fn by_ending(record: &Record, expected_status: u8) -> Verdict {
    let (mark, message) = match record.end {
        End::Exit | End::Fault | End::Limit if record.status == expected_status => {
            (Mark::Ok, String::new())
        }
        End::Exit => {
            (Mark::Wrong, format!("It exited with status {}, not {expected_status}", record.status))
        }
        End::Fault => (Mark::Fault, record.message.clone()),
        End::Limit => (Mark::Limit, record.message.clone()),
        End::Refused => (Mark::Refused, record.message.clone()),
        End::Failure => (Mark::Error, record.message.clone()),
    };
    Verdict { status: Some(record.status), ..Verdict::new(mark, &message) }
}

/// The output goes into the block of a `source`, if one is given.
fn bless(source: Option<&Path>, case: &Case, record: &Record) -> Result<(), String> {
    let write = |path: &Path, contents: &[u8]| {
        let written = Draft::create(path, &[], Purpose::Edit)
            .and_then(|draft| draft.complete(|file| file.write_all(contents)));
        written.map_err(|failure| Outcome::from(failure).message().unwrap_or_default())
    };
    if let Some(source) = source {
        return write(source, &block::with_expectation(&read(source)?, &record.output)?);
    }
    write(&case.output_path(), &record.output)?;
    if case.expected_status()? == record.status {
        Ok(())
    } else {
        write(&case.status_path(), format!("{}\n", record.status).as_bytes())
    }
}
