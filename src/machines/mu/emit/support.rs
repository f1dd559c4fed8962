//! The code that is no function's: the start, the runtime's services, and the sizers.

use crate::backends::ia32::Register::{EAX, ECX};
use crate::backends::ia32::{Address, Builder, Label, Part, emit};
use crate::machines::mu::steps::{SizedParts, Sizer, Storage};

/// The variable that holds the address to start from.
pub const FIRST_CALL: &str = "runtime.first_call";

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

pub fn add(builder: &mut Builder, sizers: &[Sizer], main: Option<(Label, Option<Storage>)>) {
    builder.add_runtime(include_str!("runtime.s"));
    // Each service notes its caller before it touches the stack, and keeps every register.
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

fn add_start(builder: &mut Builder, main: Option<(Label, Option<Storage>)>) {
    let start = builder.runtime("run_main");
    builder.place(start);
    let Some((main, status)) = main else { return builder.trap("the program has no `fn main`") };
    emit!(builder => Push 0; Call main;);
    match status {
        Some(Storage::Register(register)) => emit!(builder => Mov EAX, register;),
        _ => emit!(builder => Pop EAX;),
    }
    emit!(builder => Jmp builder.runtime("quit"););
}

/// It takes the value's address in `eax`, and keeps every register.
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
