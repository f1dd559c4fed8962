//! Pushes, calls and jumps through a table. They all keep the flags.

use super::scratch::scratch;
use crate::backends::ia32::Register::{AL, EAX, ECX, ESP};
use crate::backends::ia32::{Address, Builder, Operand, Part, emit};

/// A store as it must be written once the stack has grown by so many bytes.
pub fn after_pushing(operand: Operand, bytes: i32) -> Operand {
    match operand {
        Operand::Memory(address) if address.uses(ESP) => address.plus(bytes).into(),
        _ => operand,
    }
}

/// What has the value that an operand had before the stack grew.
fn as_before(builder: &mut Builder, operand: Operand, pushed: i32) -> Operand {
    if operand != ESP.into() || pushed == 0 {
        return after_pushing(operand, pushed);
    }
    let [saved, value] = scratch(builder);
    emit!(builder => Mov saved, EAX; Lea EAX, Address::based(ESP, pushed); Mov value, EAX; Mov EAX, saved;);
    value.into()
}

/// Pushes the last first, and returns the bytes pushed.
pub fn push_all(builder: &mut Builder, operands: &[Operand]) -> i32 {
    operands.iter().rfold(0, |pushed, &operand| {
        emit!(builder => Push as_before(builder, operand, pushed););
        pushed + 4
    })
}

pub fn invoke(builder: &mut Builder, callee: Operand, arguments: &[Operand]) {
    let pushed = push_all(builder, arguments);
    emit!(builder => Call as_before(builder, callee, pushed););
}

pub fn jump_by_index(builder: &mut Builder, index: Operand, targets: &[Operand]) {
    let (table, inside) = (builder.next_datum(Part::RuntimeData), builder.new_label());
    for target in targets {
        if let Operand::Immediate(label) = *target {
            builder.word(Part::RuntimeData, label);
        }
    }
    let ([saved_eax, saved_ecx, target], entry) =
        (scratch(builder), Address { index: Some((ECX, 4)), ..table.into() });
    emit!(builder =>
        Mov saved_eax, EAX; Mov saved_ecx, ECX; Mov ECX, index;
        Lahf; Seto AL;
        Cmp ECX, targets.len() as i32; Jb inside;
    );
    builder.trap("the index of `jmx` is outside its table");
    builder.place(inside);
    // Adding 127 overflows exactly when the overflow flag was set.
    emit!(builder =>
        Add AL, 127; Sahf;
        Mov ECX, entry; Mov target, ECX;
        Mov ECX, saved_ecx; Mov EAX, saved_eax; Jmp target;
    );
}
