//! Instructions in the form that the interpreter keeps them in.

use iced_x86::{ConditionCode, Decoder, DecoderOptions, Instruction, Mnemonic, OpKind, Register};

/// The number of a ninth register that is always 0. It stands for a missing base or index.
pub const ZERO: u8 = 8;

/// Where an operand's value is. An operand that the instruction lacks is `Immediate(0)`.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    /// A general register, by its number.
    Word(u8),
    /// A general register, and the shift that brings the byte to its bottom: 0 for `al`, 8 for
    /// `ah`.
    Byte(u8, u8),
    /// An SSE register, of which only the low half is kept.
    Real(u8),
    Immediate(u32),
    /// Memory at the instruction's address, by how many bits are read or written there.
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
    /// Indexed by `addressing as usize`, since an enum cannot be a constant parameter.
    pub const ALL: [Addressing; 3] = [Addressing::Fixed, Addressing::Based, Addressing::Indexed];
}

/// An instruction, with all that is needed to run it without looking at its bytes again.
#[derive(Clone, Copy)]
pub struct Decoded {
    /// `INVALID` for whatever the interpreter does not do. `Je` stands for every conditional jump,
    /// and `Sete` for every `set`.
    pub mnemonic: Mnemonic,
    pub condition: ConditionCode,
    pub operands: [Operand; 3],
    /// The contents of each operand without its kind, from which a handler that knows the kinds
    /// rebuilds `operands`.
    pub numbers: [u32; 3],
    pub addressing: Addressing,
    /// With the next three fields, the terms of the address of an operand in memory.
    pub base: u8,
    pub index: u8,
    pub scale: u8,
    pub displacement: u32,
    /// Where the instruction is.
    pub address: u32,
    /// Where the instruction after it is.
    pub next: u32,
}

fn register_number(register: Register) -> u8 {
    if register == Register::None { ZERO } else { register.number() as u8 }
}

/// Returns `None` for a kind of operand that the interpreter does not have.
fn decode_operand(instruction: &Instruction, at: u32) -> Option<Operand> {
    if at >= instruction.op_count() {
        return Some(Operand::Immediate(0));
    }
    let register = instruction.op_register(at);
    let is_plain = |part: Register| part == Register::None || part.is_gpr32();
    Some(match instruction.op_kind(at) {
        OpKind::Register if register.is_gpr32() => Operand::Word(register_number(register)),
        OpKind::Register if register.is_gpr8() => {
            Operand::Byte(register_number(register) % 4, register_number(register) / 4 * 8)
        }
        OpKind::Register if register.is_xmm() => Operand::Real(register_number(register)),
        OpKind::Immediate8 | OpKind::Immediate8to32 | OpKind::Immediate32 => {
            Operand::Immediate(instruction.immediate(at) as u32)
        }
        OpKind::NearBranch32 => Operand::Immediate(instruction.near_branch32()),
        OpKind::Memory
            if is_plain(instruction.memory_base()) && is_plain(instruction.memory_index()) =>
        {
            match instruction.memory_size().size() {
                1 => Operand::Memory8,
                0 | 4 => Operand::Memory32,
                8 => Operand::Memory64,
                _ => return None,
            }
        }
        _ => return None,
    })
}

/// Decodes the instruction at `address`. `bytes` are those from there to the end of the code.
pub fn decode(bytes: &[u8], address: u32) -> Decoded {
    let instruction = Decoder::with_ip(32, bytes, address.into(), DecoderOptions::NONE).decode();
    let operands = [0, 1, 2].map(|at| decode_operand(&instruction, at));
    let is_usual = !instruction.has_segment_prefix() && instruction.op_code().operand_size() != 16;
    let is_known = is_usual && operands.iter().all(Option::is_some);
    let operands = operands.map(|operand| operand.unwrap_or(Operand::Immediate(0)));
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
            Operand::Word(at) | Operand::Real(at) => at.into(),
            Operand::Byte(at, shift) => u32::from(shift) << 8 | u32::from(at),
            Operand::Immediate(value) => value,
            Operand::Memory8 | Operand::Memory32 | Operand::Memory64 => 0,
        }),
        addressing: match (instruction.memory_base(), instruction.memory_index()) {
            (Register::None, Register::None) => Addressing::Fixed,
            (_, Register::None) => Addressing::Based,
            _ => Addressing::Indexed,
        },
        base: register_number(instruction.memory_base()),
        index: register_number(instruction.memory_index()),
        scale: instruction.memory_index_scale() as u8,
        address,
        next: instruction.next_ip32(),
        displacement: instruction.memory_displacement32(),
    }
}

/// Whether an operand is eight bits wide.
#[inline(always)]
pub fn is_byte(operand: Operand) -> bool {
    matches!(operand, Operand::Byte(..) | Operand::Memory8)
}
