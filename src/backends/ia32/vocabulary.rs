//! What a language calls the parts of the machine, for the debugger.

use super::source_map::OriginId;
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Selector};

/// The innermost frame of the program's own code.
pub struct Paused {
    pub origin: Option<OriginId>,
    /// Where its return address is.
    pub return_slot: u32,
    /// False while it waits for the runtime, which has the registers.
    pub has_registers: bool,
}

/// What a language calls the parts of the machine.
pub trait Vocabulary: Send + Sync {
    /// The eight registers in the processor's order, then the counter, then `xmm0`.
    fn registers(&self) -> [&'static str; 10] {
        ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi", "eip", "xmm0"]
    }

    /// The type of what a label stands for.
    fn format_at(&self, _address: u32) -> Format {
        Format::Word
    }

    /// The variables in scope, outermost first, or `None` if the language has only labels.
    fn variables(&self, _: &Paused) -> Option<Vec<(String, Lvalue)>> {
        None
    }

    // These are asked only about a place whose format is the language's own.

    fn describe(&self, _: &dyn Inspect, _: Lvalue) -> Option<(String, String)> {
        None
    }

    fn select(
        &self,
        _: &dyn Inspect,
        _: Lvalue,
        _: Selector,
    ) -> Option<Result<Lvalue, InspectError>> {
        None
    }

    /// The bytes of a value, and whether a debugger may set it.
    fn size(&self, _kind: u32) -> (u32, bool) {
        (4, true)
    }
}

pub struct X86;

impl Vocabulary for X86 {}
