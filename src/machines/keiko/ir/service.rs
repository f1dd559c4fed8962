//! The work that register code leaves to the runtime, which does it in `runtime/services.rs`.

#[cfg(jit)]
use crate::machines::keiko::cell::Cell;

/// Instructions that are too long or too rare for an engine to spell out. Each takes up to four
/// words and gives one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    /// Destination, source, bytes.
    Copy,
    /// Address, bytes.
    Clear,
    /// Bottom of the frame, source, bytes, and the bytes of evaluation stack to move down out of
    /// the way. Gives the new bottom, which is where the copy is.
    ExtendFrame,
    /// Static link, procedure.
    Pack,
    ClosureLink,
    ClosureProcedure,
    /// Descriptor, wanted descriptor, its depth.
    TypeTest,
    FailAssertion,
}

impl Service {
    pub const ALL: [Service; 8] = [
        Service::Copy,
        Service::Clear,
        Service::ExtendFrame,
        Service::Pack,
        Service::ClosureLink,
        Service::ClosureProcedure,
        Service::TypeTest,
        Service::FailAssertion,
    ];

    /// Compiled code calls services as it does procedures, by numbers that follow theirs.
    #[cfg(jit)]
    pub fn number(self, procedures: u32) -> u32 {
        procedures + self as u32
    }

    #[cfg(jit)]
    pub fn numbered(number: u32, procedures: u32) -> Option<Service> {
        Service::ALL.get(number.checked_sub(procedures)? as usize).copied()
    }

    /// The first number that is neither a procedure's nor a service's.
    #[cfg(jit)]
    pub fn after_all(procedures: u32) -> u32 {
        procedures + Service::ALL.len() as u32
    }
}

#[cfg(jit)]
impl Cell {
    /// The first cell after the entries of all the procedures and services.
    pub fn after_entries(procedures: u32) -> Cell {
        Cell::entry(Service::after_all(procedures))
    }
}
