//! The interpreter's instruction set: the code of each kind of slot, and what its fields mean.
//!
//! `a`, `b` and `c` are registers unless said otherwise, and `x` and `y` are numbers. `[address]`
//! is guest memory, `constant` is `x` and `y` joined, and a *target* is a distance in bytes from
//! the slot. The encoder and `validate` use ranges of codes, so their order matters.

use crate::machines::keiko::isa::{Binary, Unary, with_binary_operators, with_unary_operators};

/// Numbers the constants in order from a first value, and names the value after the last.
macro_rules! number {
    ($first:expr; then $end:ident; $($(#[$doc:meta])* $name:ident)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name,)* $end }
        $($(#[$doc])* pub const $name: u16 = $first + Position::$name as u16;)*
        pub const $end: u16 = $first + Position::$end as u16;
    };
}

/// Added to a code, this says that `b` is the register that was set last. Each handler passes that
/// value to the next in a processor register, so a fresh slot need not wait to load it back.
pub const FRESH: u16 = 1 << 8;

number! { 0; then FIRST_OPERATOR;
    /// `a = b`
    MOVE
    /// `a = constant`
    CONSTANT
    /// Zeroes four registers from `a` up.
    ZERO_FOUR
    /// `a = c + b * y + x`
    SUM
    /// `a = [b + x]`, in order of size: 1, 2, 4 and 8 bytes.
    LOAD_1 LOAD_2 LOAD_4 LOAD_8
    /// `a = [c + b * y + x]`
    LOAD_INDEXED_1 LOAD_INDEXED_2 LOAD_INDEXED_4 LOAD_INDEXED_8
    /// `[c + x] = b`
    STORE_1 STORE_2 STORE_4 STORE_8
    /// `[c + a * y + x] = b`
    STORE_INDEXED_1 STORE_INDEXED_2 STORE_INDEXED_4 STORE_INDEXED_8
    /// Zeroes `y` bytes from offset `x` of the frame.
    CLEAR
    /// `a` = cell number `x`.
    READ_CELL
    /// Cell number `x` = `b`.
    WRITE_CELL
    /// `a` = whether `b` and `c` stand in relation `x`.
    COMPARE_WORDS COMPARE_LONGS COMPARE_FLOATS COMPARE_DOUBLES
    /// Jumps to target `y`.
    JUMP
    /// Jumps to target `y` if the words `b` and `c` compare so.
    IF_LT IF_EQ IF_LE IF_GT IF_NE IF_GE
    /// The same, comparing `b` with `x`.
    IF_LT_CONSTANT IF_EQ_CONSTANT IF_NE_CONSTANT IF_GE_CONSTANT
    /// Jumps to target `y` if `b` and `c` stand in relation `x`.
    IF_LONGS IF_FLOATS IF_DOUBLES
    /// Is followed by `x + 1` jumps. Takes jump number `b`, or the last if there is no such jump.
    TABLE
    /// Traps unless `b` is below `c`, or below `x`.
    BOUND BOUND_CONSTANT
    /// Traps if the word `b` is 0.
    NOT_ZERO
    /// Always traps.
    TRAP
    /// Counts `x` steps, and stops the guest if that passes its limit.
    CHARGE
    /// Hands control to a debugger. The evaluation stack starts at `b + x`.
    PAUSE
    /// Stops the guest if its time is up.
    POLL
    /// Starts a procedure that has `c` registers, of which those from `ZERO` to below `a` start as
    /// zero. The guest's stack has overflowed if `BASE` is below `x`.
    ENTER
    /// If size class `c` has `x` bytes ready, sets `a` to their address and jumps to target `y`.
    /// Otherwise the slots that follow call the primitive that allocates.
    ALLOCATE
    /// The same, but it puts the descriptor `b` in the object's header, and `a` points past that.
    ALLOCATE_DESCRIBED
    /// `a` = procedure `x`, with its frame at `b + y` and its arguments from register `c` up.
    CALL
    /// The same, for the procedure whose address is in register `x`.
    CALL_COMPUTED
    /// `a` = service number `x`, with its arguments from register `c` up.
    SERVICE
    /// Returns the low half of `b`, or all of it.
    RETURN_WORD RETURN_WIDE
}

/// Makes a module with a constant for each operator, named as the operator is.
macro_rules! operator_codes {
    ($module:ident $enum:ident $first:expr; [$($name:ident $operands:tt -> $to:ty = $value:expr;)*]) => {
        #[allow(non_upper_case_globals)]
        pub mod $module {
            use super::*;
            pub const FIRST: u16 = $first;
            $(pub const $name: u16 = FIRST + $enum::$name as u16;)*
            pub const END: u16 = FIRST + [$($name),*].len() as u16;
        }
    };
}

// `a = b`, `a = b op c` and `a = b op constant`.
with_unary_operators!(operator_codes! { unary Unary FIRST_OPERATOR; });
with_binary_operators!(operator_codes! { binary Binary unary::END; });
with_binary_operators!(operator_codes! { binary_constant Binary binary::END; });
