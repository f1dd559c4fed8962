//! A function for each common shape of instruction, so that running one takes no decisions.
//!
//! [`Cpu::execute`] handles every instruction, by matching on its mnemonic and on the kind of each
//! operand. Each handler here is a call of it in which those are constants. Once the call is
//! inlined, the optimiser drops the matches and leaves a few host instructions. So the meaning of
//! an instruction is written only once, and listing a shape here changes nothing but speed.

use iced_x86::{ConditionCode, Mnemonic};

use super::cpu::Cpu;
use super::decode::{Addressing, Decoded, Operand};

/// Runs one instruction, which must be the one that [`handler`] chose it for.
pub type Handler = fn(&mut Cpu, &Decoded) -> Flow;

/// What happens after an instruction. It is small enough to be returned in registers.
pub enum Flow {
    Next,
    Jump(u32),
    /// [`Cpu::exception`] says which.
    Exception,
}

#[inline(always)]
fn execute(cpu: &mut Cpu, instruction: &Decoded) -> Flow {
    match cpu.execute(instruction) {
        Ok(target) => target.map_or(Flow::Next, Flow::Jump),
        Err(exception) => {
            cpu.exception = exception;
            Flow::Exception
        }
    }
}

/// Rebuilds an operand of a known kind from its entry in [`Decoded::numbers`].
#[rustfmt::skip]
macro_rules! operand {
    (Word, $number:expr) => { Operand::Word($number as u8) };
    (Real, $number:expr) => { Operand::Real($number as u8) };
    (Byte, $number:expr) => { Operand::Byte($number as u8, ($number >> 8) as u8) };
    (Immediate, $number:expr) => { Operand::Immediate($number) };
    ($memory:ident, $number:expr) => { Operand::$memory };
}

/// Returns from the enclosing function with a handler, if the instruction's mnemonic and kinds of
/// operand are listed. A missing operand is listed as `Immediate`.
macro_rules! by_shape {
    ($found:ident; $([$($mnemonic:ident)*]: $shapes:tt)*) => {
        $($(by_shape!($found, $mnemonic, $shapes);)*)*
    };
    ($found:ident, $mnemonic:ident, [$($first:ident $second:ident $third:ident),*]) => {$({
        #[inline(always)]
        fn operands(numbers: [u32; 3]) -> [Operand; 3] {
            [operand!($first, numbers[0]), operand!($second, numbers[1]), operand!($third, numbers[2])]
        }
        fn shaped<const ADDRESSING: u8>(cpu: &mut Cpu, instruction: &Decoded) -> Flow {
            let mnemonic = Mnemonic::$mnemonic;
            let operands = operands(instruction.numbers);
            let addressing = Addressing::ALL[ADDRESSING as usize];
            execute(cpu, &Decoded { mnemonic, operands, addressing, ..*instruction })
        }
        if $found.mnemonic == Mnemonic::$mnemonic && $found.operands == operands($found.numbers) {
            return match $found.addressing {
                Addressing::Fixed => shaped::<{ Addressing::Fixed as u8 }>,
                Addressing::Based => shaped::<{ Addressing::Based as u8 }>,
                Addressing::Indexed => shaped::<{ Addressing::Indexed as u8 }>,
            };
        }
    })*};
}

/// Likewise for the conditional jumps, with a handler for each condition that is listed.
macro_rules! by_condition {
    ($found:ident; $($condition:ident)*) => {$(
        if $found.mnemonic == Mnemonic::Je && $found.condition == ConditionCode::$condition {
            return |cpu, instruction| {
                let mnemonic = Mnemonic::Je;
                let condition = ConditionCode::$condition;
                let operands = instruction.numbers.map(Operand::Immediate);
                execute(cpu, &Decoded { mnemonic, condition, operands, ..*instruction })
            };
        }
    )*};
}

/// The fastest function that can run this instruction.
pub fn handler(instruction: &Decoded) -> Handler {
    by_condition!(instruction; o b ae e ne be a s ns l ge le g);
    by_shape! { instruction;
        [Mov Add Sub Cmp And Or Xor Test]: [
            Word Word Immediate, Word Immediate Immediate, Word Memory32 Immediate,
            Memory32 Word Immediate, Memory32 Immediate Immediate
        ]
        [Mov Cmp]: [Memory8 Byte Immediate, Memory8 Immediate Immediate, Byte Byte Immediate]
        [Push Pop Inc Dec Neg Not Idiv]: [Word Immediate Immediate, Memory32 Immediate Immediate]
        [Push Jmp Call Ret Cdq]: [Immediate Immediate Immediate]
        [Shl Shr Sar]: [Word Immediate Immediate, Word Byte Immediate]
        [Imul]: [Word Word Immediate, Word Word Word, Word Memory32 Word]
        [Lea]: [Word Memory32 Immediate]
        [Movzx]: [Word Memory8 Immediate]
        [Sete]: [Byte Immediate Immediate]
        [Movd]: [Real Memory32 Immediate, Memory32 Real Immediate]
        [Movsd]: [Memory64 Real Immediate]
        [Movsd Addsd Subsd Mulsd Divsd Ucomisd]: [Real Memory64 Immediate, Real Real Immediate]
    }
    execute
}
