//! Copies of [`Cpu::execute`] for the common shapes of instruction. With the mnemonic and the kinds
//! of operand fixed, the optimiser leaves only a few instructions of each.

use iced_x86::{ConditionCode, Mnemonic};

use super::cpu::Cpu;
use super::decode::{Addressing, Decoded, Place};

pub type Handler = fn(&mut Cpu, &Decoded) -> Flow;

/// Small enough to be returned in registers.
pub enum Flow {
    Next,
    Jump(u32),
    /// [`Cpu::interruption`] says why.
    Interrupted,
}

#[inline(always)]
fn execute(cpu: &mut Cpu, instruction: &Decoded) -> Flow {
    match cpu.execute(instruction) {
        Ok(target) => target.map_or(Flow::Next, Flow::Jump),
        Err(interruption) => {
            cpu.interruption = interruption;
            Flow::Interrupted
        }
    }
}

/// A place of a known kind, made again from its number.
#[rustfmt::skip]
macro_rules! place {
    (Word, $number:expr) => { Place::Word($number as u8) };
    (Real, $number:expr) => { Place::Real($number as u8) };
    (Byte, $number:expr) => { Place::Byte($number as u8, ($number >> 8) as u8) };
    (Immediate, $number:expr) => { Place::Immediate($number) };
    ($memory:ident, $number:expr) => { Place::$memory };
}

/// Returns the copy for an instruction's shape, if it is listed. A missing operand is an immediate.
macro_rules! by_shape {
    ($found:ident; $([$($mnemonic:ident)*]: $shapes:tt)*) => {
        $($(by_shape!($found, $mnemonic, $shapes);)*)*
    };
    ($found:ident, $mnemonic:ident, [$($first:ident $second:ident $third:ident),*]) => {$({
        #[inline(always)]
        fn operands(numbers: [u32; 3]) -> [Place; 3] {
            [place!($first, numbers[0]), place!($second, numbers[1]), place!($third, numbers[2])]
        }
        fn shaped<const ADDRESSING: u8>(cpu: &mut Cpu, instruction: &Decoded) -> Flow {
            let (mnemonic, operands) = (Mnemonic::$mnemonic, operands(instruction.numbers));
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

macro_rules! by_condition {
    ($found:ident; $($condition:ident)*) => {$(
        if $found.mnemonic == Mnemonic::Je && $found.condition == ConditionCode::$condition {
            return |cpu, instruction| {
                let (mnemonic, condition) = (Mnemonic::Je, ConditionCode::$condition);
                let operands = instruction.numbers.map(Place::Immediate);
                execute(cpu, &Decoded { mnemonic, condition, operands, ..*instruction })
            };
        }
    )*};
}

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
