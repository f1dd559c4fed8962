//! The C routines beneath the Compilers course's `Lib`.

use super::files::{open, write_byte, write_text};
use super::format::Numeral;
use super::system::{argument, argument_count};
use super::{Answer, BuiltIn, Call, done};
use crate::machines::keiko::runtime::Vm;
use crate::machines::keiko::runtime::streams::Handle;

/// What `lib.read_char` gives at the end of its input.
const END_OF_INPUT: u8 = 127;

pub const ALL: &[BuiltIn] = &[
    BuiltIn::new("lib_print", "V@I", print_spaced),
    quick!("lib_print_num", "V@I", |vm, call| print(vm, Numeral::new(call.int(0).into()).text())),
    BuiltIn::new("lib_newline", "V@", |vm, _| print(vm, "\n")),
    quick!("lib_print_char", "V@C", |vm, call| write_byte(vm, Handle::OUTPUT, call.int(0))),
    quick!("lib_print_string", "V@PI", |vm, call| {
        let limit = if call.count > 1 { call.word(1) } else { u32::MAX };
        write_text(vm, Handle::OUTPUT, call.word(0), limit)
    }),
    quick!("lib_read_char", "V@P", |vm, call| {
        let byte = vm.streams.read_byte(vm.streams.table.course_input)?;
        done(vm.memory.write(call.word(0), &[byte.unwrap_or(END_OF_INPUT)]))
    }),
    BuiltIn::new("lib_open_in", "I@P", open_input),
    BuiltIn::new("lib_close_in", "V@", |vm, _| switch_input(vm, Handle::INPUT)),
    BuiltIn::new("lib_argc", "I@", argument_count),
    BuiltIn::new("lib_argv", "V@IP", |vm, call| {
        done(vm.memory.write(call.word(1), &[argument(vm.options, call.word(0)), &[0]].concat()))
    }),
    // The names in the `lib.k` of the kits of 2014 to 2017.
    BuiltIn::new("Lib_Print", "V@I", print_spaced),
    BuiltIn::new("Lib_Newline", "V@", |vm, _| print(vm, "\n")),
];

fn print_spaced(vm: &mut Vm, call: &Call) -> Answer {
    print(vm, &format!(" {}", call.int(0)))
}

fn print(vm: &mut Vm, text: &str) -> Answer {
    done(vm.streams.write(Handle::OUTPUT, text.as_bytes()))
}

fn open_input(vm: &mut Vm, call: &Call) -> Answer {
    match open(vm, call.word(0), b"r")? {
        Some(file) => switch_input(vm, file).map(|_| 1),
        None => Ok(0),
    }
}

fn switch_input(vm: &mut Vm, to: Handle) -> Answer {
    match std::mem::replace(&mut vm.streams.table.course_input, to) {
        Handle::INPUT => Ok(0),
        file => done(vm.streams.close(file)),
    }
}
