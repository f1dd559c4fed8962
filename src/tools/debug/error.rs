//! Why the debugger cannot do what it was asked. None of these changes the run.

use crate::machine::stepping::InspectError;
use crate::source::{did_you_mean, nearest};

/// A name that means nothing, with one that may have been meant.
#[derive(Debug, thiserror::Error)]
#[error("there is no {what} `{name}`{advice}")]
pub struct Unknown {
    what: &'static str,
    name: String,
    advice: String,
}

impl Unknown {
    /// `what` says which kind of name was expected, and `known` lists those that there are.
    pub fn new<'a>(
        what: &'static str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Unknown {
        let advice = nearest(name, known).map(|close| format!("; {}", did_you_mean(close)));
        Unknown { what, name: name.to_owned(), advice: advice.unwrap_or_default() }
    }
}

/// A refused request. Its text may quote the user's, so a terminal needs it made printable.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Unknown(#[from] Unknown),
    #[error(transparent)]
    Machine(#[from] InspectError),

    #[error("the program has no file `{0}`")]
    NoFile(String),
    #[error("there is no instruction at or after line {0}")]
    NoInstruction(u32),
    #[error("`{0}` has no source")]
    NoSource(String),
    #[error("there is no breakpoint or watch with that number")]
    NoBreakpoint,

    #[error("an expression may have {0} characters")]
    TooLong(usize),
    #[error("unexpected `{0}`")]
    Unexpected(String),
    #[error("expected `{0}`")]
    ExpectedSymbol(char),
    #[error("expected a name or a number")]
    ExpectedOperand,
    #[error("expected an integer, not a real")]
    ExpectedInteger,
    #[error("there is no number there")]
    NotANumber,
    #[error("this machine has no addresses; `regs` shows what it has")]
    NoAddresses,
    #[error("that is not in memory, so it has no address")]
    NotInMemory,
    #[error("only memory can be given a size")]
    CannotResize,
    #[error("`{0}` is a number; the word at that address is `[{0}]`")]
    NotAnLvalue(String),
    #[error("`{0}` cannot be read")]
    Unreadable(String),
    #[error("address {0:#x} cannot be read")]
    UnreadableAddress(u32),
    #[error("`{0}` is not one value that can change; watch a part of it")]
    CannotWatch(String),
    #[error("`{target}` cannot hold `{value}`")]
    DoesNotFit { target: String, value: String },

    #[error(
        "the program has used a file since this step, so its past cannot be changed; `restart` runs it afresh"
    )]
    PastIsSettled,
    #[error("the program's input has ended: a script gives all of it with `--input FILE`")]
    InputHasEnded,
}
