//! The work that register code leaves to the runtime, which does it in `runtime/services.rs`.

#[cfg(jit)]
use crate::machines::keiko::cell::Cell;

/// An instruction that is too long or too rare for an engine to spell out. Each takes up to four
/// words and gives one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    /// Takes a destination, a source and a count of bytes. The blocks may overlap.
    Copy,
    /// Takes an address and a count of bytes, and zeroes them.
    Clear,
    /// Takes the bottom of the frame, a source, its bytes, and the bytes of evaluation stack to
    /// move down out of the way. Gives the new bottom, which is where the copy is.
    ExtendFrame,
    /// Takes a static link and a procedure, and gives a closure of one word.
    Pack,
    /// Takes a closure, and gives its static link.
    ClosureLink,
    /// Takes a closure, and gives its procedure.
    ClosureProcedure,
    /// Takes a type's descriptor, a wanted descriptor and the depth of that one. Gives 1 if the
    /// first type is the second or extends it.
    TypeTest,
    /// Takes the assertion's code, and stops the run.
    FailAssertion,
}

impl Service {
    /// In order of number.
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

    /// The number by which compiled code calls this service, as if it were a procedure after the
    /// program's own.
    #[cfg(jit)]
    pub fn number(self, procedures: u32) -> u32 {
        procedures + self as u32
    }

    /// The service that has this number, or `None` for a procedure's.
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
