//! Choosing and encoding the form of an instruction. No length depends on a label's address.

use iced_x86::{Code, Instruction, Mnemonic, OpCodeOperandKind as Slot, OpKind, Register};
use rustc_hash::FxHashMap;

use super::operand::{Address, Immediate, Operand};

/// As much of an operand as the choice of form depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Register(Register),
    SmallNumber,
    Immediate,
    Memory,
    Byte,
}

impl Shape {
    fn of(operand: &Operand) -> Shape {
        match *operand {
            Operand::Register(register) if register.is_gpr32() => Shape::Register(Register::EAX),
            Operand::Register(register) => Shape::Register(register),
            Operand::Immediate(Immediate { label: None, number: -128..=127 }) => Shape::SmallNumber,
            Operand::Immediate(_) => Shape::Immediate,
            Operand::Memory(_) => Shape::Memory,
            Operand::Byte(_) => Shape::Byte,
        }
    }

    /// Whether an operand of this shape can fill one slot of a form.
    fn fits(self, slot: Slot, mnemonic: Mnemonic) -> bool {
        match (self, slot) {
            (Shape::Register(register), Slot::r32_or_mem | Slot::r32_reg | Slot::r32_opcode) => {
                register.is_gpr32()
            }
            (Shape::Register(register), Slot::r8_or_mem | Slot::r8_reg | Slot::r8_opcode) => {
                register.is_gpr8()
            }
            (Shape::Register(register), Slot::xmm_or_mem | Slot::xmm_reg | Slot::xmm_rm) => {
                register.is_xmm()
            }
            (Shape::Register(Register::CL), Slot::cl)
            | (Shape::SmallNumber, Slot::imm8sex32)
            | (Shape::SmallNumber | Shape::Immediate, Slot::imm8 | Slot::imm32 | Slot::br32_4)
            | (Shape::Memory, Slot::r32_or_mem | Slot::xmm_or_mem)
            | (Shape::Byte, Slot::r8_or_mem) => true,
            (Shape::Memory, Slot::mem) => mnemonic == Mnemonic::Lea,
            _ => false,
        }
    }
}

/// Some bytes of code or data that the linker must fill with an address.
pub struct Relocation {
    pub offset: usize,
    /// In bytes.
    pub width: usize,
    pub value: Immediate,
    /// Whether it holds a jump's distance, which counts from just after these bytes.
    pub is_relative: bool,
}

/// Turns mnemonics and operands into bytes.
pub struct Encoder {
    encoder: iced_x86::Encoder,
    /// Whether `[register]` is encoded as `[register + 0]`, which is a byte longer.
    pub spells_out_zero: bool,
    /// The forms chosen so far. Choosing one searches every instruction that the processor has.
    forms: FxHashMap<(Mnemonic, [Option<Shape>; 3]), Code>,
}

impl Encoder {
    /// An encoder for 32-bit code, which leaves out a displacement of 0.
    pub fn new() -> Encoder {
        Encoder {
            encoder: iced_x86::Encoder::new(32),
            spells_out_zero: false,
            forms: FxHashMap::default(),
        }
    }

    /// The shortest form that takes these operands, leaving aside those for one particular
    /// register. Panics if there is none.
    pub fn form(&mut self, mnemonic: Mnemonic, operands: &[Operand]) -> Code {
        let shapes = [0, 1, 2].map(|at| operands.get(at).map(Shape::of));
        let fits = |code: &Code| {
            let form = code.op_code();
            let mut shapes = shapes.iter().flatten();
            let is_plain = form.mode32()
                && form.operand_size() != 16
                && form.op_kinds().len() == operands.len();
            is_plain
                && form
                    .op_kinds()
                    .iter()
                    .all(|&slot| shapes.next().is_some_and(|shape| shape.fits(slot, mnemonic)))
        };
        let is_short =
            |slot: &Slot| matches!(slot, Slot::imm8sex32 | Slot::r32_opcode | Slot::r8_opcode);
        *self.forms.entry((mnemonic, shapes)).or_insert_with(|| {
            let forms = Code::values().filter(|code| code.mnemonic() == mnemonic).filter(fits);
            let shortest = forms.min_by_key(|code| !code.op_code().op_kinds().iter().any(is_short));
            shortest.unwrap_or_else(|| panic!("{mnemonic:?} has no form for {operands:?}"))
        })
    }

    /// Appends an instruction to `bytes`. Returns the relocations that its displacement and its
    /// immediate need, with offsets from its own start. Panics unless the operands fit the form.
    pub fn encode(
        &mut self,
        code: Code,
        operands: &[Operand],
        bytes: &mut Vec<u8>,
    ) -> [Option<Relocation>; 2] {
        let mut instruction = Instruction::with(Code::Nopd);
        instruction.set_code(code);
        let mut displacement = None;
        let mut immediate = None;
        for ((at, operand), &slot) in (0..).zip(operands).zip(code.op_code().op_kinds()) {
            match *operand {
                Operand::Register(register) => instruction.set_op_register(at, register),
                Operand::Immediate(value) => {
                    immediate =
                        Some((value, set_immediate(&mut instruction, at, slot, value.number)))
                }
                Operand::Memory(address) | Operand::Byte(address) => {
                    displacement = Some(address.displacement).filter(|value| value.label.is_some());
                    set_memory(&mut instruction, at, address);
                    if self.spells_out_zero && address.index.is_none() {
                        instruction.set_memory_displ_size(instruction.memory_displ_size().max(1));
                    }
                }
            }
        }
        self.encoder.set_buffer(std::mem::take(bytes));
        self.encoder.encode(&instruction, 0).expect("the form was chosen to fit the operands");
        *bytes = self.encoder.take_buffer();

        let found = self.encoder.get_constant_offsets();
        let displacement = displacement.map(|value| Relocation {
            offset: found.displacement_offset(),
            width: 4,
            value,
            is_relative: false,
        });
        let immediate = immediate.map(|(value, is_relative)| Relocation {
            offset: found.immediate_offset(),
            width: found.immediate_size(),
            value,
            is_relative,
        });
        [displacement, immediate.filter(|it| it.value.label.is_some() || it.is_relative)]
    }
}

/// Sets an immediate operand, and returns whether it is the target of a jump.
fn set_immediate(instruction: &mut Instruction, at: u32, slot: Slot, number: i32) -> bool {
    let kind = match slot {
        Slot::imm8 => OpKind::Immediate8,
        Slot::imm8sex32 => OpKind::Immediate8to32,
        Slot::imm32 => OpKind::Immediate32,
        _ => OpKind::NearBranch32,
    };
    instruction.set_op_kind(at, kind);
    if kind != OpKind::NearBranch32 {
        instruction.set_immediate_i32(at, number);
    }
    kind == OpKind::NearBranch32
}

fn set_memory(
    instruction: &mut Instruction,
    at: u32,
    Address { base, index, displacement }: Address,
) {
    let (index, scale) = index.unwrap_or((Register::None, 1));
    instruction.set_op_kind(at, OpKind::Memory);
    instruction.set_memory_base(base.unwrap_or(Register::None));
    instruction.set_memory_index(index);
    instruction.set_memory_index_scale(scale);
    instruction.set_memory_displacement32(displacement.number as u32);
    instruction.set_memory_displ_size(match displacement {
        Immediate { label: None, number: number @ -128..=127 } if base.is_some() => {
            u32::from(number != 0)
        }
        _ => 4,
    });
}
