//! What lies beneath the `XYplane` module.
//!
//! The dots are in a variable of that module, so drawing needs no primitive, and the debugger goes
//! back over it as over any other store. Showing them has no effect that a guest can see.

use super::{Answer, BuiltIn, Call, done};
use crate::machine::Picture;
use crate::machines::keiko::runtime::streams::Handle;
use crate::machines::keiko::runtime::{Cause, Vm};

/// `XYplane.k` has these numbers too.
const WIDTH: usize = 640;
const BYTES: u32 = 640 * 480 / 8;
/// The variable that holds the dots, and then a word that is 1 once the plane is open.
const PLANE: &str = "XYplane.%plane";

/// Each of these primitives takes the address of the dots.
pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("plane_clear", "VP", |vm, call| done(vm.memory.clear(call.word(0), BYTES))),
    BuiltIn::new("plane_show", "VP", show),
    BuiltIn::new("plane_key", "IP", |vm, call| show(vm, call).and_then(|_| key(vm))),
];

fn show(vm: &mut Vm, call: &Call) -> Answer {
    let picture = vm.picture_at(call.word(0))?;
    done(vm.options.screen.as_ref().map_or(Ok(()), |screen| screen.offer(picture)))
}

/// Takes a key from the screen, or else a byte of input. A replay must be given the same keys, so
/// under the debugger they always come from the recorded input.
fn key(vm: &mut Vm) -> Answer {
    let screen = vm.options.screen.as_ref().filter(|_| !vm.streams.is_replayable());
    match screen.and_then(|screen| screen.key()) {
        Some(key) => Ok(key.into()),
        None => Ok(vm.streams.read_byte(Handle::INPUT)?.unwrap_or(0).into()),
    }
}

impl Vm<'_, '_> {
    fn picture_at(&self, dots: u32) -> Result<Picture<'_>, Cause> {
        Ok(Picture { width: WIDTH, bits: self.memory.bytes(dots, BYTES)? })
    }

    /// Shows the last picture of a run that has opened the plane, however the run ended.
    pub(in crate::machines::keiko::runtime) fn finish_plane(&self) -> Result<(), Cause> {
        let mut symbols = self.executable.program.variables.iter().map(|variable| &variable.symbol);
        let dots = symbols.find(|symbol| symbol.name == PLANE).map(|symbol| symbol.address);
        let Some((screen, dots)) = self.options.screen.as_ref().zip(dots) else { return Ok(()) };
        // Memory may never have been set up, if the program was too large for it.
        match self.memory.word(dots.wrapping_add(BYTES)) {
            Ok(1) => Ok(screen.finish(self.picture_at(dots)?)?),
            _ => Ok(()),
        }
    }
}
