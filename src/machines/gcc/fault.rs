//! The faults that end a call, and the report that says where one happened.

use std::fmt;

use crate::machine::{Report, abridged};
use crate::source::{Listing, printable};

/// What went wrong. The contest's definition names the first three, and pentad the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    TagMismatch,
    FrameMismatch,
    ControlMismatch,
    StackUnderflow,
    DivisionByZero,
    NoSuchFrame,
    NoSuchSlot,
    NoSuchAddress,
    OutOfMemory,
    OverBudget,
    /// A call of an AI stopped normally, with a value that the game cannot use.
    BadResult,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            FaultKind::TagMismatch => "TAG_MISMATCH",
            FaultKind::FrameMismatch => "FRAME_MISMATCH",
            FaultKind::ControlMismatch => "CONTROL_MISMATCH",
            FaultKind::StackUnderflow => "STACK_UNDERFLOW",
            FaultKind::DivisionByZero => "DIVISION_BY_ZERO",
            FaultKind::NoSuchFrame => "NO_SUCH_FRAME",
            FaultKind::NoSuchSlot => "NO_SUCH_SLOT",
            FaultKind::NoSuchAddress => "NO_SUCH_ADDRESS",
            FaultKind::OutOfMemory => "OUT_OF_MEMORY",
            FaultKind::OverBudget => "OVER_BUDGET",
            FaultKind::BadResult => "BAD_RESULT",
        })
    }
}

/// A breach of the rules by the guest.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    /// The instruction and the values that were at fault, in words.
    pub detail: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}: {}", self.kind, self.detail)
    }
}

/// The address at which a run stopped, and then that of each call that it was in.
pub struct Backtrace(pub Vec<u32>);

impl Backtrace {
    /// Lists the addresses under a headline, with their lines and labels. Panics if there is none,
    /// or if one is outside the program.
    pub fn report(&self, listing: &Listing, headline: &str) -> Report {
        let describe = |&address: &u32| {
            let label = listing
                .label_before(address)
                .map(|label| format!(", after `{}`", printable(&label.name)));
            format!(
                "address {address} ({}{})",
                printable(&listing.locate(address).to_string()),
                label.unwrap_or_default()
            )
        };
        let (innermost, callers) = self.0.split_first().expect("a run stops somewhere");
        let text =
            format!("{headline}\nAt {}\n{}", describe(innermost), abridged(callers, describe));
        Report { text, location: Some(Box::new(listing.locate(*innermost))), fatal: false }
    }
}
