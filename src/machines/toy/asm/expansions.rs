//! The words that JK-extended statements stand for.
//!
//! They rely on RF holding 1. A call borrows RF for its return address, so both the callee and the
//! caller set it back. A frame looks like this, with addresses falling down the page:
//!
//! ```text
//! RB + 2   the argument that was pushed last
//! RB + 1   the return address
//! RB       the caller's RB
//! RB - 1   the first local
//! ```

use crate::machines::toy::isa::Op::*;
use crate::machines::toy::isa::{
    FRAME_POINTER as RB, ONE as RF, STACK_POINTER as RE, STACK_TOP, Word,
};

/// The position in the prologue of the word that saves the caller's frame pointer.
pub const PROLOGUE_SAVE: u8 = 3;

fn restore_one() -> Word {
    LoadAddress.encode(&[RF, 1])
}

/// What a program runs first: it makes the stack empty, and sets RF to 1.
pub fn start_up() -> [Word; 2] {
    [LoadAddress.encode(&[RE, STACK_TOP]), restore_one()]
}

/// Stores a register in the next free word of the stack, and moves past that word.
pub fn push(register: u8) -> [Word; 2] {
    [StoreIndirect.encode(&[register, RE]), Subtract.encode(&[RE, RE, RF])]
}

/// Removes the top word of the stack, and loads it into `register` if there is one.
pub fn pop(register: Option<u8>) -> Vec<Word> {
    let load = register.map(|register| LoadIndirect.encode(&[register, RE]));
    [Add.encode(&[RE, RE, RF])].into_iter().chain(load).collect()
}

/// Jumps to a procedure, with the return address in RF. The linker puts the procedure's address in
/// the first word.
pub fn call() -> [Word; 2] {
    [JumpAndLink.encode(&[RF, 0]), restore_one()]
}

/// What `PROC` does: it pushes the return address and the caller's RB, and points RB at the new
/// frame.
pub fn prologue() -> [Word; 6] {
    let [save_return, descend] = push(RF);
    let [save_frame, _] = push(RB);
    [save_return, restore_one(), descend, save_frame, Add.encode(&[RB, RE, 0]), descend]
}

/// Drops the frame with any locals, restores the caller's RB, and jumps to the return address.
pub fn ret() -> Vec<Word> {
    let leave_frame = [Add.encode(&[RE, RB, 0]), LoadIndirect.encode(&[RB, RE])];
    [&leave_frame[..], &pop(Some(RF)), &[JumpRegister.encode(&[RF])]].concat()
}
