//! How a case should end, as its `.status` file says.

use std::fmt;

use super::trial::{Record, TrialEnd};
use crate::machine::status;

/// A program can exit with the status of a fault or of a limit, so a status alone does not say this.
#[derive(Clone, Copy, PartialEq)]
pub enum ExpectedEnd {
    Exit(u8),
    Fault,
    Limit,
}

impl ExpectedEnd {
    /// What is expected of a test that does not say.
    pub const SUCCESS: ExpectedEnd = ExpectedEnd::Exit(status::SUCCESS);

    /// Reads `fault`, `limit`, `exit N`, or the status that `pentad run` gives.
    pub fn parse(text: &str) -> Option<ExpectedEnd> {
        let text = text.to_ascii_lowercase();
        match text.split_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["fault"] => Some(ExpectedEnd::Fault),
            ["limit"] => Some(ExpectedEnd::Limit),
            ["exit", number] => number.parse().ok().map(ExpectedEnd::Exit),
            [number] => number.parse().ok().map(|number| match number {
                status::FAULT => ExpectedEnd::Fault,
                status::LIMIT => ExpectedEnd::Limit,
                _ => ExpectedEnd::Exit(number),
            }),
            _ => None,
        }
    }

    /// How a run ended, unless that is a way which no case can expect.
    pub fn of(record: &Record) -> Option<ExpectedEnd> {
        match record.end {
            TrialEnd::Exit => Some(ExpectedEnd::Exit(record.status)),
            TrialEnd::Fault => Some(ExpectedEnd::Fault),
            TrialEnd::Limit => Some(ExpectedEnd::Limit),
            TrialEnd::Refused | TrialEnd::Failure => None,
        }
    }

    /// The message for a program that exited with `status` instead.
    pub fn describe_wrong_exit(self, status: u8) -> String {
        match self {
            ExpectedEnd::Exit(expected) => {
                format!("It exited with status {status}, not {expected}")
            }
            _ => format!("It exited with status {status}, but a {self} was expected"),
        }
    }
}

/// The text of a `.status` file.
impl fmt::Display for ExpectedEnd {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            ExpectedEnd::Exit(number @ (status::FAULT | status::LIMIT)) => {
                write!(formatter, "exit {number}")
            }
            ExpectedEnd::Exit(number) => write!(formatter, "{number}"),
            ExpectedEnd::Fault => formatter.write_str("fault"),
            ExpectedEnd::Limit => formatter.write_str("limit"),
        }
    }
}
