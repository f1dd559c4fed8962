//! What `pentad test` prints while it runs.

use crate::cli::streams;
use crate::machine::Ending;
use crate::source::printable;
use crate::tools::grade::results::Judged;
use crate::tools::grade::{TestResult, Verdict};

/// What is printed as each program's tests finish.
#[derive(Clone, Copy, PartialEq)]
pub enum Listing {
    /// A line of JSON for each test.
    Json,
    /// A line for each test that names its program, and why it failed.
    ProgramNames,
    /// The same without the program, when there is only one.
    TestNames,
    /// Nothing but a test that could not be carried out, because a table will follow.
    ErrorsOnly,
}

impl Listing {
    /// Prints what there is to say of one program. Fails if standard output does.
    pub fn print(self, judged: &Judged) -> Result<(), Ending> {
        let verdicts = &judged.verdicts;
        match self {
            Listing::Json => streams::print(&judged.lines(None)),
            Listing::ProgramNames | Listing::TestNames => self.print_lines(verdicts),
            Listing::ErrorsOnly => {
                // This may well be no fault of the submission's.
                if let Some(error) = verdicts.iter().find(|it| it.result == TestResult::Error) {
                    streams::say(&format!("{}: {}", printable(&error.program), error.message));
                }
                Ok(())
            }
        }
    }

    fn print_lines(self, verdicts: &[Verdict]) -> Result<(), Ending> {
        let mut last_message = "";
        for verdict @ Verdict { program, case, message, diff, .. } in verdicts {
            let name = match self {
                Listing::TestNames => case.clone(),
                _ if case.is_empty() => program.clone(),
                _ => format!("{program} ({case})"),
            };
            let word = if verdict.passed { verdict.result.word() } else { "FAILED" };
            streams::print(&format!("test {} ... {word}\n{diff}", printable(&name)))?;
            // A program that does not load says the same for every case, so that is shown once.
            if message != last_message {
                streams::say(message);
            }
            last_message = message;
        }
        Ok(())
    }
}
