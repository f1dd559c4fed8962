//! Instructions in the form that the interpreter keeps them in.

use iced_x86::{ConditionCode, Decoder, DecoderOptions, Instruction, Mnemonic, OpKind, Register};

/// The place of a register that is always 0, after the eight real ones.
pub const ZERO: u8 = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Word(u8),
    /// The register, and the shift to the byte.
    Byte(u8, u8),
    /// Only the low halves of the SSE registers are kept.
    Real(u8),
    Immediate(u32),
    /// By the bytes that the instruction reads or writes there.
    Memory8,
    Memory32,
    Memory64,
}

/// Which terms an address has besides its displacement.
#[derive(Clone, Copy)]
pub enum Addressing {
    Fixed,
    Based,
    Indexed,
}

impl Addressing {
    pub const ALL: [Addressing; 3] = [Addressing::Fixed, Addressing::Based, Addressing::Indexed];
}

#[derive(Clone, Copy)]
pub struct Decoded {
    /// `INVALID` for whatever the interpreter does not do.
    pub mnemonic: Mnemonic,
    pub condition: ConditionCode,
    pub operands: [Place; 3],
    /// What each operand holds besides its kind.
    pub numbers: [u32; 3],
    pub addressing: Addressing,
    pub base: u8,
    pub index: u8,
    pub scale: u8,
    pub displacement: u32,
    pub address: u32,
    pub next: u32,
}

fn number(register: Register) -> u8 {
    if register == Register::None { ZERO } else { register.number() as u8 }
}

fn place(instruction: &Instruction, at: u32) -> Option<Place> {
    if at >= instruction.op_count() {
        return Some(Place::Immediate(0));
    }
    let register = instruction.op_register(at);
    let is_plain = |part: Register| part == Register::None || part.is_gpr32();
    Some(match instruction.op_kind(at) {
        OpKind::Register if register.is_gpr32() => Place::Word(number(register)),
        OpKind::Register if register.is_gpr8() => {
            Place::Byte(number(register) % 4, number(register) / 4 * 8)
        }
        OpKind::Register if register.is_xmm() => Place::Real(number(register)),
        OpKind::Immediate8 | OpKind::Immediate8to32 | OpKind::Immediate32 => {
            Place::Immediate(instruction.immediate(at) as u32)
        }
        OpKind::NearBranch32 => Place::Immediate(instruction.near_branch32()),
        OpKind::Memory
            if is_plain(instruction.memory_base()) && is_plain(instruction.memory_index()) =>
        {
            match instruction.memory_size().size() {
                1 => Place::Memory8,
                0 | 4 => Place::Memory32,
                8 => Place::Memory64,
                _ => return None,
            }
        }
        _ => return None,
    })
}

/// `bytes` are those from the address to the end of the code.
pub fn decode(bytes: &[u8], address: u32) -> Decoded {
    let instruction = Decoder::with_ip(32, bytes, address.into(), DecoderOptions::NONE).decode();
    let operands = [0, 1, 2].map(|at| place(&instruction, at));
    let is_usual = !instruction.has_segment_prefix() && instruction.op_code().operand_size() != 16;
    let is_known = is_usual && operands.iter().all(Option::is_some);
    let operands = operands.map(|operand| operand.unwrap_or(Place::Immediate(0)));
    let is_conditional = instruction.is_jcc_short_or_near()
        || (instruction.condition_code() != ConditionCode::None && is_byte(operands[0]));
    let (mnemonic, operands) = match (instruction.mnemonic(), instruction.op_count()) {
        _ if !is_known => (Mnemonic::INVALID, operands),
        // One mnemonic stands for each family, and the condition tells its members apart.
        _ if is_conditional => {
            (if is_byte(operands[0]) { Mnemonic::Sete } else { Mnemonic::Je }, operands)
        }
        (Mnemonic::Imul, 1) => (Mnemonic::INVALID, operands),
        (Mnemonic::Imul, 2) => (Mnemonic::Imul, [operands[0], operands[1], operands[0]]),
        (mnemonic, _) => (mnemonic, operands),
    };
    Decoded {
        mnemonic,
        condition: instruction.condition_code(),
        operands,
        numbers: operands.map(|operand| match operand {
            Place::Word(at) | Place::Real(at) => at.into(),
            Place::Byte(at, shift) => u32::from(shift) << 8 | u32::from(at),
            Place::Immediate(value) => value,
            Place::Memory8 | Place::Memory32 | Place::Memory64 => 0,
        }),
        addressing: match (instruction.memory_base(), instruction.memory_index()) {
            (Register::None, Register::None) => Addressing::Fixed,
            (_, Register::None) => Addressing::Based,
            _ => Addressing::Indexed,
        },
        base: number(instruction.memory_base()),
        index: number(instruction.memory_index()),
        scale: instruction.memory_index_scale() as u8,
        address,
        next: instruction.next_ip32(),
        displacement: instruction.memory_displacement32(),
    }
}

#[inline(always)]
pub fn is_byte(place: Place) -> bool {
    matches!(place, Place::Byte(..) | Place::Memory8)
}
