//! The procedures that `PRIMDEF` declares: built in, or C functions.
//!
//! When a program is loaded, each declaration becomes a [`Binding`]. One that names a built-in, with
//! types that agree, runs the Rust function in that built-in's row. Any other is left to `native`.
//!
//! To add a built-in, add a row to the `ALL` of the file for its subject. Make the row with
//! `BuiltIn::new`, or with `quick!` if it is called so often that compiled code needs a shortcut.

#[macro_use]
mod quick;

mod allocation;
mod binding;
mod built_in;
mod call;
mod course;
mod files;
mod format;
mod math;
#[cfg(feature = "native-calls")]
mod native;
#[cfg(not(feature = "native-calls"))]
mod no_native;
mod open_array;
mod plane;
mod strings;
mod system;
mod table;
mod text;

pub use binding::Binding;
#[cfg(feature = "native-calls")]
pub use native::NativeLibraries;

use super::{Arguments, Frame, Returned, Vm};
use built_in::BuiltIn;
use call::{Answer, Call, MAX_PARAMETERS, done};

impl Vm<'_, '_> {
    /// Calls a primitive whose frame has this base. Panics if the procedure is not a primitive.
    ///
    /// It is inlined so that the arguments are never copied as a block, which stalls the processor.
    #[inline(always)]
    pub fn call_primitive(&mut self, procedure: u32, base: u32, registers: Arguments) -> Returned {
        let binding = self.executable.binding(procedure).expect("only primitives come here");
        let count = binding.word_offsets.len() - 1;
        let value =
            |at: usize| registers.get(at).filter(|_| at < count).map_or(0, |&word| word.into());
        let mut call = Call { base, registers, values: std::array::from_fn(value), count };
        self.frames.push(Frame::Entered(procedure));
        let answer = match binding.built_in {
            Some(built_in) if binding.is_plain && !self.is_out_of_time() => {
                built_in.row().call(self, &call)
            }
            _ => self.dispatch(procedure, binding, &mut call),
        };
        let result = answer.map_err(|cause| self.stop(cause));
        self.frames.pop();
        result
    }

    /// The general case, in which the parameters must be decoded or the primitive is in C.
    fn dispatch(&mut self, procedure: u32, binding: &Binding, call: &mut Call) -> Answer {
        self.check_time()?;
        let Some(built_in) = binding.built_in else {
            return self.call_native(procedure, binding, call);
        };
        let mut values = [0; MAX_PARAMETERS];
        for (value, parameter) in values.iter_mut().zip(call.parameters(binding, &self.memory)) {
            (_, *value) = parameter?;
        }
        call.values = values;
        let answer = built_in.row().call(self, call);
        answer.or_else(|cause| self.retry_in_c(procedure, binding, call, cause))
    }
}
