//! Why and where a guest stops.

use std::borrow::Cow;

use super::memory::BadAddress;
use crate::machine::Ending;
use crate::machines::keiko::isa::{Instruction, Kind, Meaning, error_code, error_message};

/// The top two words of a procedure's stack when it returned, or why it never will.
pub type Returned = Result<u64, Box<Stop>>;

/// One of the limits that a run's options can set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Steps,
    Time,
    Memory,
}

/// Why a guest cannot go on.
#[derive(Debug)]
pub enum Cause {
    /// It has asked to end, with this status.
    Exit(u8),
    /// A runtime error in the procedure at the top of the stack.
    Error(RuntimeError),
    /// An error that the primitive at the top of the stack reports on behalf of its caller.
    CallerError(RuntimeError),
    /// What the reference calls a fatal error.
    Fatal(String),
    Limit(Limit),
    /// An ending that is not the guest's doing, such as a failure to write its output.
    Host(Box<Ending>),
}

/// What follows `Runtime error:` in a report.
#[derive(Debug)]
pub struct RuntimeError {
    pub message: Cow<'static, str>,
    /// A line of the program that was compiled to Keiko, or 0.
    pub line: i32,
}

impl Cause {
    /// A runtime error that has no line.
    pub fn error(message: impl Into<Cow<'static, str>>) -> Cause {
        Cause::Error(RuntimeError { message: message.into(), line: 0 })
    }

    /// The runtime error that has one of the reference's `E_` codes.
    pub fn coded(code: i32, line: i32) -> Cause {
        Cause::Error(RuntimeError { message: error_message(code).into(), line })
    }

    /// The runtime error for a frame that does not fit on the stack.
    pub fn stack_overflow() -> Cause {
        Cause::coded(error_code::STACK, 0)
    }

    /// What it means when the register code of an instruction traps.
    pub fn of_trap(instruction: &Instruction) -> Cause {
        let line = instruction.operand;
        match instruction.meaning() {
            Meaning::CheckBound => Cause::coded(error_code::BOUND, line),
            Meaning::CheckPointer => Cause::coded(error_code::NULL, line),
            Meaning::CheckGlobal => Cause::coded(error_code::LOCAL_PROCEDURE, line),
            Meaning::CheckDivisor(Kind::Word | Kind::Long) => {
                Cause::coded(error_code::DIVIDE, line)
            }
            Meaning::CheckDivisor(_) => Cause::coded(error_code::FLOAT_DIVIDE, line),
            Meaning::Binary(_) => Cause::coded(error_code::DIVIDE, 0),
            Meaning::Error => Cause::coded(instruction.operand, instruction.extra),
            call if call.is_call() => Cause::error("call of a non-procedure"),
            _ => Cause::coded(0, 0),
        }
    }
}

impl RuntimeError {
    /// The error for an `ASSERT` that failed, with the value that the program gave to identify it.
    pub fn failed_assertion(value: i32, line: i32) -> RuntimeError {
        RuntimeError { message: format!("assertion failed ({value})").into(), line }
    }
}

impl From<BadAddress> for Cause {
    fn from(BadAddress(address): BadAddress) -> Cause {
        Cause::error(format!("bad memory address {address:#010x}"))
    }
}

impl From<Ending> for Cause {
    fn from(ending: Ending) -> Cause {
        Cause::Host(Box::new(ending))
    }
}

/// A point in a running procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub procedure: u32,
    /// An index into its code. It is `None` in a primitive, or on the way into a procedure.
    pub instruction: Option<u32>,
}

/// The end of a guest's run: why it ended, and where it was.
pub struct Stop {
    pub cause: Cause,
    /// Every running procedure, innermost first.
    pub trace: Vec<Site>,
}

impl Stop {
    /// The stop that ends a run whose outermost call came to this. A return is an exit with 0.
    pub fn of_run(returned: Returned) -> Stop {
        match returned {
            Ok(_) => Stop { cause: Cause::Exit(0), trace: Vec::new() },
            Err(stop) => *stop,
        }
    }

    /// Takes in how the last writing of the guest's files went. A failure there replaces an exit,
    /// but never hides an earlier fault.
    pub fn note_final_writes(&mut self, written: Result<(), Cause>) {
        if let (Err(lost), Cause::Exit(_)) = (written, &self.cause) {
            self.cause = lost;
        }
    }
}
