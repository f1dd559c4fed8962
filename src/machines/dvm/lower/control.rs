//! Pushes, calls and jumps through a table. They all keep the flags.

use super::scratch::scratch;
use crate::backends::ia32::Register::{AL, EAX, ECX, ESP};
use crate::backends::ia32::{Address, Builder, Operand, Part, emit};

/// Adjusts an address that uses `sp`, so that it means the same once the stack has grown by
/// `bytes`.
pub fn after_pushing(operand: Operand, bytes: i32) -> Operand {
    match operand {
        Operand::Memory(address) if address.uses(ESP) => address.plus(bytes).into(),
        _ => operand,
    }
}

/// An operand with the value that `operand` had before `pushed` bytes were pushed. For `sp` itself,
/// this emits code that works the value out.
fn as_before(builder: &mut Builder, operand: Operand, pushed: i32) -> Operand {
    if operand != ESP.into() || pushed == 0 {
        return after_pushing(operand, pushed);
    }
    let [saved, value] = scratch(builder);
    emit!(builder => Mov saved, EAX; Lea EAX, Address::based(ESP, pushed); Mov value, EAX; Mov EAX, saved;);
    value.into()
}

/// Pushes operands, the last first, each as it was before any was pushed. Returns the bytes pushed.
pub fn push_all(builder: &mut Builder, operands: &[Operand]) -> i32 {
    let mut pushed = 0;
    for &operand in operands.iter().rev() {
        emit!(builder => Push as_before(builder, operand, pushed););
        pushed += 4;
    }
    pushed
}

/// Emits `inv`, which pushes its arguments and calls.
pub fn invoke(builder: &mut Builder, callee: Operand, arguments: &[Operand]) {
    let pushed = push_all(builder, arguments);
    emit!(builder => Call as_before(builder, callee, pushed););
}

/// Emits `jmx` and its table. An index outside the table is a fault when the program runs.
pub fn jump_by_index(builder: &mut Builder, index: Operand, targets: &[Operand]) {
    let table = builder.next_datum(Part::RuntimeData);
    let inside = builder.new_label();
    for target in targets {
        if let Operand::Immediate(label) = *target {
            builder.word(Part::RuntimeData, label);
        }
    }
    let [saved_eax, saved_ecx, target] = scratch(builder);
    let entry = Address { index: Some((ECX, 4)), ..table.into() };
    // The check of the index changes the flags, so they wait in `eax`: the overflow in `al`, and
    // the others in `ah`.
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
