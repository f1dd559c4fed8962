//! The words that JK-extended statements stand for.

use crate::machines::toy::isa::Op::*;
use crate::machines::toy::isa::{
    FRAME_POINTER as RB, ONE as RF, STACK_POINTER as RE, STACK_TOP, Word,
};

/// The position in the prologue of the word that saves the caller's frame pointer.
pub const PROLOGUE_SAVE: u8 = 3;

fn restore_one() -> Word {
    LoadAddress.encode(&[RF, 1])
}

pub fn start_up() -> [Word; 2] {
    [LoadAddress.encode(&[RE, STACK_TOP]), restore_one()]
}

pub fn push(register: u8) -> [Word; 2] {
    [StoreIndirect.encode(&[register, RE]), Subtract.encode(&[RE, RE, RF])]
}

pub fn pop(register: Option<u8>) -> Vec<Word> {
    let load = register.map(|register| LoadIndirect.encode(&[register, RE]));
    [Add.encode(&[RE, RE, RF])].into_iter().chain(load).collect()
}

/// The first word takes the procedure's address.
pub fn call() -> [Word; 2] {
    [JumpAndLink.encode(&[RF, 0]), restore_one()]
}

pub fn prologue() -> [Word; 6] {
    let ([save_return, descend], [save_frame, _]) = (push(RF), push(RB));
    [save_return, restore_one(), descend, save_frame, Add.encode(&[RB, RE, 0]), descend]
}

pub fn ret() -> Vec<Word> {
    let leave_frame = [Add.encode(&[RE, RB, 0]), LoadIndirect.encode(&[RB, RE])];
    [&leave_frame[..], &pop(Some(RF)), &[JumpRegister.encode(&[RF])]].concat()
}
