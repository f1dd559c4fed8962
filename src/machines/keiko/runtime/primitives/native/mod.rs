//! Primitives that are C functions: of the C library, or of a shared library of the user's.
//!
//! Native code has all of pentad's rights. That is why a sandbox allows none.

#![allow(unsafe_code)]

mod framed;
mod libraries;
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod stdio;
#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
#[path = "stdio_apart.rs"]
mod stdio;
mod typed;

use libffi::middle::CodePtr;

use super::{Answer, Binding, BuiltIn, Call};
use crate::machines::keiko::runtime::streams::Handle;
use crate::machines::keiko::runtime::{Cause, Vm};
use crate::machines::keiko::signature::CType;
use libraries::Libraries;
use typed::Typed;

/// The native side of a run.
#[derive(Default)]
pub struct NativeLibraries {
    /// By procedure, how to call each one that has been called. These point into `loaded`.
    bound: Vec<Option<Box<Function>>>,
    loaded: Libraries,
}

enum Function {
    Typed(Typed),
    /// Declared with `*`: it finds its own arguments in a frame.
    Framed(CodePtr),
}

const WITH_TYPES: &str = "write it as a plain C function, and declare it without `*`";

impl Vm<'_, '_> {
    pub(super) fn call_native(&mut self, procedure: u32, binding: &Binding, call: &Call) -> Answer {
        self.call_named(&binding.c_name, procedure, binding, call)
    }

    /// Gives a built-in that has failed a second try in the C library, if it was handed a `FILE *`
    /// that a C function made, as `tmpfile` does. Otherwise the answer is the `failure`.
    #[cold]
    pub(super) fn retry_in_c(
        &mut self,
        procedure: u32,
        binding: &Binding,
        call: &Call,
        failure: Cause,
    ) -> Answer {
        let is_foreign =
            |(c_type, bits)| c_type == CType::HostPointer && bits != 0 && !Handle(bits).is_ours();
        let has_foreign = binding.parameters(call, &self.memory).flatten().any(is_foreign);
        if !has_foreign || self.libraries.bound.is_empty() {
            return Err(failure);
        }
        match binding.c_name.as_str() {
            "obgetc" => self.call_named("fgetc", procedure, binding, call),
            name if name.starts_with("Fmt") => Err(failure),
            name => self.call_named(name, procedure, binding, call),
        }
    }

    fn call_named(&mut self, name: &str, procedure: u32, binding: &Binding, call: &Call) -> Answer {
        // It is taken out for the call, which needs the rest of the machine.
        let known = self.libraries.bound.get_mut(procedure as usize).and_then(Option::take);
        let mut function = known.map_or_else(|| self.bind(name, binding).map(Box::new), Ok)?;
        let answer = match &mut *function {
            Function::Typed(typed) => self.call_typed(typed, binding, call),
            Function::Framed(code) => self.call_framed(*code, binding, call),
        };
        self.libraries.bound[procedure as usize] = Some(function);
        answer
    }

    /// Finds a function, at its first call.
    #[cold]
    fn bind(&mut self, name: &str, binding: &Binding) -> Result<Function, Cause> {
        let missing =
            |advice: &str| Cause::Fatal(format!("Couldn't find primitive {name} ({advice})"));
        let built_in = BuiltIn::named(name).map(|built_in| built_in.types);
        let not_found = |advice: &str| match built_in {
            Some(types) => missing(&format!("the built-in one has the types {types}")),
            None => missing(advice),
        };
        if self.options.sandbox {
            return Err(not_found("it is not built in, and a sandbox allows no C functions"));
        }
        let recipe = "compile its C with `cc -shared -fPIC own.c -o own.so`, and run with \
                      `--native own.so`; obx also reads PENTAD_NATIVE=own.so";
        let function = match (&binding.signature, self.libraries.loaded.find(name)) {
            (Some(signature), Some(found)) => Function::Typed(Typed::own(found.code, signature)),
            (Some(signature), None) => {
                // C's own declaration may have wider integers than ours, but never other reals.
                let is_mistyped = built_in.is_some_and(|types| types.contains(['F', 'D']));
                let code = libraries::find_in_process(name).filter(|_| !is_mistyped);
                Function::Typed(Typed::standard(code.ok_or_else(|| not_found(recipe))?, signature))
            }
            (None, None) => return Err(missing(recipe)),
            (None, Some(found)) => match found.unresolved {
                None => Function::Framed(found.code),
                Some(reason) => {
                    return Err(Cause::Fatal(format!(
                        "the primitive {name} may need obc's own runtime ({reason}); {WITH_TYPES}"
                    )));
                }
            },
        };
        if self.streams.is_replayable() {
            let message = format!("the debugger cannot replay the native primitive `{name}`");
            return Err(Cause::Fatal(message));
        }
        self.libraries.bound.resize_with(self.executable.program.procedures.len(), || None);
        Ok(function)
    }
}

/// Runs foreign code. If it crashes, that is a fault of the guest's, where the host can catch it.
///
/// # Safety
///
/// `invoke` must do no more than call the foreign function, since a crash abandons it.
unsafe fn guarded(name: &str, mut invoke: impl FnMut()) -> Result<(), Cause> {
    let survived = cfg_select! {
        // SAFETY: the caller vouches for `invoke`, and a crash ends the run.
        jit => unsafe { crate::backends::jit::survive(&mut invoke) },
        _ => (invoke(), true).1,
    };
    if survived { Ok(()) } else { Err(Cause::error(format!("the native function {name} crashed"))) }
}
