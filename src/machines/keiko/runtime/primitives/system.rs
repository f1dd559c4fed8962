//! Ending the program, and what it can learn of the world.

use super::text::{length, store_truncated, store_whole};
use super::{Answer, BuiltIn, Call, done};
use crate::host::{clock, environment};
use crate::machine::RunOptions;
use crate::machines::keiko::runtime::stop::RuntimeError;
use crate::machines::keiko::runtime::{Cause, Vm};

/// Keeps a wild pointer from turning a whole array into an error message.
const MAX_MESSAGE_BYTES: u32 = 1000;

pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("xmain_exit", "VI", exit),
    BuiltIn::new("exit", "VI", exit),
    BuiltIn::new("EASSERT", "VII", |_, call| {
        Err(Cause::CallerError(RuntimeError::failed_assertion(call.int(1), call.int(0))))
    }),
    BuiltIn::new("sys_liberror", "VP", |vm, call| {
        let text = vm.memory.text_within(call.word(0), MAX_MESSAGE_BYTES)?;
        let message = String::from_utf8_lossy(text).into_owned().into();
        Err(Cause::CallerError(RuntimeError { message, line: 0 }))
    }),
    BuiltIn::new("load_lib", "VX", |vm, call| {
        let name = vm.memory.text(call.word(0))?.to_vec();
        done(vm.load_guest_library(&name))
    }),
    BuiltIn::new("GetArgc", "I", argument_count),
    BuiltIn::new("GetArg", "VIPI", |vm, call| {
        let text = argument(vm.options, call.word(0));
        store_whole(&mut vm.memory, text, call.word(1), length(call, 2))
    }),
    BuiltIn::new("args_get_truncating", "VIPI", |vm, call| {
        let text = argument(vm.options, call.word(0));
        done(store_truncated(&mut vm.memory, text, call.word(1), length(call, 2)))
    }),
    BuiltIn::new("GetEnv", "VXPI", |vm, call| {
        let value = environment_variable(vm, call.word(0))?;
        store_whole(&mut vm.memory, &value, call.word(1), length(call, 2))
    }),
    BuiltIn::new("args_env_truncating", "VXPI", |vm, call| {
        let value = environment_variable(vm, call.word(0))?;
        done(store_truncated(&mut vm.memory, &value, call.word(1), length(call, 2)))
    }),
    BuiltIn::new("GetSeed", "I", |vm, _| {
        vm.streams.read_clock(clock::since_epoch().as_micros() as u32)
    }),
    BuiltIn::new("Now", "I", |vm, _| {
        let used = clock::thread_time().saturating_sub(vm.time_before_run);
        vm.streams.read_clock(used.as_millis() as u32)
    }),
];

fn exit(_: &mut Vm, call: &Call) -> Answer {
    Err(Cause::Exit(call.int(0) as u8))
}

/// Counts the guest's arguments. Its own name is one, even if the options leave that out.
pub fn argument_count(vm: &mut Vm, _: &Call) -> Answer {
    Ok(vm.options.args.len().max(1) as u64)
}

/// The bytes of one of the guest's arguments, or none if there is no such argument.
pub fn argument(options: &RunOptions, index: u32) -> &[u8] {
    options.args.get(index as usize).map_or(&[], |argument| argument.as_encoded_bytes())
}

/// The value of the variable whose name is at an address. It is empty if unset, or in a sandbox.
fn environment_variable(vm: &Vm, name: u32) -> Result<Vec<u8>, Cause> {
    let value = environment::variable(vm.memory.text(name)?);
    Ok(value.filter(|_| !vm.options.sandbox).unwrap_or_default())
}
