//! The code that belongs to no function: the start, the runtime's services, and the sizers.
//!
//! The services themselves are in `runtime.s`. They and the sizers keep every general register.

use crate::backends::ia32::Register::{EAX, ECX};
use crate::backends::ia32::{Address, Builder, Part, emit};
use crate::machines::mu::program::{Main, SizedParts, Sizer};
use crate::machines::mu::steps::Storage;

/// The runtime's variable that holds the address to start from. To run a test, set it to the test's.
pub const FIRST_CALL: &str = "runtime.first_call";

/// What a step may call. Each is a wrapper round the routine `do_NAME` in `runtime.s`.
const SERVICES: [&str; 13] = [
    "new_object",
    "new_array",
    "free",
    "copy_block",
    "clear_block",
    "print_integer",
    "print_byte",
    "print_array",
    "print_ref",
    "read_byte",
    "read_integer",
    "check_equal",
    "exit",
];

/// Adds the runtime, the sizers and the code that calls `main`. With no `main`, that code panics.
pub fn add(builder: &mut Builder, sizers: &[Sizer], main: Option<Main>) {
    builder.add_runtime(include_str!("runtime.s"));
    // Each service first notes its caller, so that even a stack overflow in it is reported at the
    // caller's line. Then it saves the three registers that the routines may change.
    for name in SERVICES {
        let lines = [
            &format!("{name}: movd xmm0, [esp]"),
            "movd [caller], xmm0",
            "push eax",
            "push ecx",
            "push edx",
            &format!("call do_{name}"),
            "pop edx",
            "pop ecx",
            "pop eax",
            "ret",
        ];
        builder.add_runtime(&lines.join("\n"));
    }
    builder.part = Part::RuntimeCode;
    add_start(builder, main);
    sizers.iter().for_each(|sizer| add_sizer(builder, sizer));
    builder.part = Part::Code;
}

/// Adds `run_main`, which calls `main` and exits. The 0 that it pushes is both the room for an
/// output on the stack, and the status if there is no output.
fn add_start(builder: &mut Builder, main: Option<Main>) {
    let start = builder.runtime("run_main");
    builder.place(start);
    let Some(Main { label: main, status }) = main else {
        return builder.trap("the program has no `fn main`");
    };
    emit!(builder => Push 0; Call main;);
    match status {
        Some(Storage::Register(register)) => emit!(builder => Mov EAX, register;),
        _ => emit!(builder => Pop EAX;),
    }
    emit!(builder => Jmp builder.runtime("quit"););
}

/// Adds a sizer's routine, which takes the address of the value in EAX.
fn add_sizer(builder: &mut Builder, Sizer { label, size, parts }: &Sizer) {
    builder.place(*label);
    size.iter().for_each(|&size| emit!(builder => Mov Address::based(EAX, 0), size as i32;));
    for &SizedParts { offset, count, stride, sizer } in parts {
        let again = builder.new_label();
        emit!(builder => Push EAX; Push ECX; Add EAX, offset as i32; Mov ECX, count as i32;);
        builder.place(again);
        emit!(builder => Call sizer; Add EAX, stride as i32; Dec ECX; Jne again; Pop ECX; Pop EAX;);
    }
    emit!(builder => Ret;);
}
