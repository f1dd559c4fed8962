//! Both ends of a trial in another process: pentad starts itself with a hidden command.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde::{Deserialize, Serialize};

use crate::cli::execution::Execution;
use crate::cli::files::Dialect;
use crate::cli::run::enforce_timeout;
use crate::host::children::{self, Stopped};
use crate::machine::{LoadOptions, RunOptions, status};
use crate::machines;
use crate::source::{Diagnostics, describe_io_error};
use crate::tools::grade::trial::{End, Record, Trial};

pub const COMMAND: &str = "test-worker";
/// The timeout starts once the program has loaded.
const TIME_TO_LOAD: Duration = Duration::from_secs(10);
const MEMORY_TO_LOAD: u64 = 2 << 30;
/// An answer holds the guest's output and any messages.
const ROOM_FOR_MESSAGES: usize = 16 << 20;

#[derive(Serialize, Deserialize)]
pub struct Terms {
    pub dialect: Dialect,
    pub execution: Execution,
    pub is_sandboxed: bool,
    pub max_output: usize,
}

impl Terms {
    pub fn timeout(&self) -> Duration {
        self.execution.timeout.unwrap_or(Duration::MAX)
    }

    fn options(&self, name: Option<&String>) -> RunOptions {
        let given = self.execution.options(name.into_iter().map(Into::into).collect());
        RunOptions { sandbox: self.is_sandboxed, screen: None, ..given }
    }

    pub fn try_out(&self, trial: Trial) -> Record {
        let (time, max_bytes) = (
            self.timeout().saturating_add(TIME_TO_LOAD),
            self.max_output.saturating_add(ROOM_FOR_MESSAGES),
        );
        let ask = || {
            let request = postcard::to_stdvec(&(self, &trial)).map_err(io::Error::other)?;
            children::run(
                Command::new(std::env::current_exe()?).arg0("pentad").arg(COMMAND),
                &request,
                time,
                max_bytes,
            )
        };
        let failure = |why: String| {
            Record::without_run(End::Failure, format!("The test's process failed: {why}"))
        };
        match ask() {
            Ok(finished) if finished.status.code() == Some(status::LIMIT.into()) => {
                Record::without_run(
                    End::Limit,
                    String::from_utf8_lossy(&finished.errors).into_owned(),
                )
            }
            Ok(finished) => postcard::from_bytes(&finished.output).unwrap_or_else(|_| {
                failure(format!(
                    "{}\n{}",
                    finished.status,
                    String::from_utf8_lossy(&finished.errors)
                ))
            }),
            Err(Stopped::Time) => {
                Record::without_run(End::Limit, self.options(None).time_limit_message())
            }
            Err(Stopped::Output) => failure("it printed too much".to_owned()),
            Err(Stopped::Failed(error)) => failure(describe_io_error(&error)),
        }
    }

    fn carry_out(&self, Trial { files, own_test, input }: Trial) -> Record {
        let mut diagnostics = Diagnostics::default();
        let loading = LoadOptions {
            own_test: own_test.as_deref(),
            is_confined: self.is_sandboxed,
            ..self.dialect.options()
        };
        let load =
            || machines::ALL.load(&files, self.dialect.machine(), &loading, &mut diagnostics);
        let Some(program) = with_memory_to_load(load) else {
            return Record::refusal(&diagnostics);
        };
        let options = self.options(files.last().map(|file| &file.name));
        let _deadline = enforce_timeout(&options);
        let record = Record::of_run(&*program, &options, &input, self.max_output);
        Record { warnings: diagnostics.to_string().into(), ..record }
    }
}

/// The cap is lifted afterwards, because the engines map far more than they touch.
fn with_memory_to_load<T>(load: impl FnOnce() -> T) -> T {
    let usual = getrlimit(Resource::Data);
    let capped = usual.current.unwrap_or(u64::MAX).min(MEMORY_TO_LOAD);
    _ = setrlimit(Resource::Data, Rlimit { current: Some(capped), ..usual });
    let loaded = load();
    _ = setrlimit(Resource::Data, usual);
    loaded
}

pub fn main() -> u8 {
    // If the grader is killed outright, nobody else would end this.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
    let answer = || -> io::Result<()> {
        let mut request = Vec::new();
        io::stdin().read_to_end(&mut request)?;
        let (terms, trial): (Terms, Trial) =
            postcard::from_bytes(&request).map_err(io::Error::other)?;
        // A native library that prints must not spoil the answer.
        let mut answers = std::fs::File::from(rustix::io::dup(io::stdout())?);
        rustix::stdio::dup2_stdout(io::stderr())?;
        answers.write_all(&postcard::to_stdvec(&terms.carry_out(trial)).map_err(io::Error::other)?)
    };
    answer().map_or(status::REFUSED, |()| status::SUCCESS)
}
