//! Why a run stops, and the faults that a program can cause.
//!
//! A fault's text says only what is wrong. The report of the run adds where it happened.

use crate::machine::{Ending, ReadError};

/// Why the machine stopped at the instruction that its program counter points to.
pub enum Stop {
    Halt,
    Fault(Fault),
    OutOfSteps,
    OutOfTime,
    /// The console could not be read or written.
    Host(Ending),
}

/// An error of the program, or in its input.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Strict(#[from] Violation),
}

/// Why the input has no next word. Without `--strict`, these are the only faults.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error("the input has no more words ({words_read} were read)")]
    Exhausted { words_read: u64 },
    #[error("the input is in UTF-16: save it as UTF-8")]
    Utf16,
    #[error("line {line} of the input has a no-break space: type a plain one")]
    NoBreakSpace { line: u64 },
    #[error(
        "`{text}`, on line {line} of the input, is not a word: \
         expected hex digits such as 001F, with no `0x`"
    )]
    NotAWord { text: String, line: u64 },
}

/// Something that TOY allows and `--strict` does not.
#[derive(Debug, thiserror::Error)]
pub enum Violation {
    #[error("execution has reached address {0:02X}, which is unset")]
    UnsetInstruction(u8),
    #[error("R{0:X} is read while it is unset")]
    UnsetRegister(u8),
    #[error("M[{0:02X}] is read while it is unset")]
    UnsetMemory(u16),
    #[error("R0 cannot be written: it is always 0")]
    WriteToR0,
    #[error("overflow: the result {0} is not within -32768 to 32767")]
    Overflow(i32),
    #[error("the shift count {0:04X} is out of range: the most is 000F")]
    ShiftOutOfRange(u16),
    #[error("the address {0:04X} is out of range: the last is 00FF")]
    AddressOutOfRange(u16),
    #[error("the next address, {0:04X}, is out of range: the last is 00FF")]
    PcOutOfRange(u16),
    #[error("stack overflow: the stack has run into the program, which ends at {program_end:02X}")]
    StackOverflow { program_end: u8 },
}

impl From<InputError> for Stop {
    fn from(error: InputError) -> Stop {
        Stop::Fault(error.into())
    }
}

impl From<Violation> for Stop {
    fn from(violation: Violation) -> Stop {
        Stop::Fault(violation.into())
    }
}

impl From<ReadError> for Stop {
    fn from(error: ReadError) -> Stop {
        match error {
            ReadError::TimedOut => Stop::OutOfTime,
            ReadError::Failed(ending) => Stop::Host(ending),
        }
    }
}
