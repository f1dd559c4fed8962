//! The description of a primitive that pentad supplies itself.

use super::call::{Answer, Call};
use crate::machines::keiko::runtime::Vm;
#[cfg(jit)]
use crate::machines::keiko::runtime::shortcuts::Shortcut;

/// One row of a table of primitives.
#[derive(Clone, Copy)]
pub struct BuiltIn {
    /// The name of the C function that the reference would call.
    pub(super) name: &'static str,
    /// Its type string, which is also what a declaration with `*` means.
    pub(super) types: &'static str,
    pub(super) run: fn(&mut Vm, &Call) -> Answer,
    /// Whether it may collect garbage. Its callers must then keep their pointers in memory.
    pub(super) collects: bool,
    /// Gives a C function that does the same, if this only computes a real from others of its type.
    #[cfg(jit)]
    pub(super) direct: Option<fn() -> *const ()>,
    /// A faster way in for compiled code, with the type string by which that finds its parameters.
    #[cfg(jit)]
    pub(super) shortcut: Option<(&'static str, Shortcut)>,
}

impl BuiltIn {
    /// Describes a primitive that never collects and has no shortcut.
    pub const fn new(
        name: &'static str,
        types: &'static str,
        run: fn(&mut Vm, &Call) -> Answer,
    ) -> BuiltIn {
        BuiltIn {
            name,
            types,
            run,
            collects: false,
            #[cfg(jit)]
            direct: None,
            #[cfg(jit)]
            shortcut: None,
        }
    }

    /// Calls the primitive. If its shortcut has just failed, that failure is the answer, and the
    /// work is not done again.
    #[inline(always)]
    pub fn call(&self, vm: &mut Vm, call: &Call) -> Answer {
        vm.shortcut_failure.take().map_or_else(|| (self.run)(vm, call), Err)
    }
}
