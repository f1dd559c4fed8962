//! Stands in for `native` in a build without the `native-calls` feature, such as WebAssembly's.
//!
//! The built-in primitives work as ever. Anything that needs C fails, and says what it was.

use super::table::missing_or_mistyped;
use super::{Answer, Binding, Call};
use crate::machine::Ending;
use crate::machines::keiko::flags::NATIVE;
use crate::machines::keiko::runtime::{Cause, Vm};

const REASON: &str = "this build of pentad cannot call C functions";

impl Vm<'_, '_> {
    /// Fails, naming the primitive.
    pub(super) fn call_native(&mut self, _: u32, binding: &Binding, _: &Call) -> Answer {
        Err(missing_or_mistyped(&binding.c_name, &format!("it is not built in, and {REASON}")))
    }

    /// No file can have come from C, so a built-in's failure stands.
    pub(super) fn retry_in_c(&mut self, _: u32, _: &Binding, _: &Call, failure: Cause) -> Answer {
        Err(failure)
    }

    /// Fails if the options name a library, unless the run is in a sandbox, which ignores them.
    pub(in crate::machines::keiko::runtime) fn load_native_libraries(&self) -> Result<(), Ending> {
        if self.options.sandbox || NATIVE.values(&self.options.settings).next().is_none() {
            return Ok(());
        }
        Err(Ending::Failure(format!("cannot load a native library: {REASON}")))
    }

    /// Fails, naming the library.
    pub(super) fn load_guest_library(&self, name: &[u8]) -> Result<(), Cause> {
        let name = String::from_utf8_lossy(name);
        Err(Cause::Fatal(format!("the primitive load_lib cannot load {name}: {REASON}")))
    }
}
