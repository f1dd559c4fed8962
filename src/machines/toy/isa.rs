//! The instruction set. The assembler, the listing and the checks all read one table.
//!
//! A word is four hex digits: the opcode, and the registers `d`, `s` and `t`. Some instructions take the
//! last two together as an address. All sixteen opcodes are in use, so decoding cannot fail.

/// Where execution starts.
pub const START: u8 = 0x10;
/// A cell like any other, which is also the port for input and output.
pub const PORT: u8 = 0xff;

/// In JK-extended assembly, RB points to where the running procedure saved its caller's RB.
pub const FRAME_POINTER: u8 = 0xb;
/// In JK-extended assembly, RE points to the next free word of the stack.
pub const STACK_POINTER: u8 = 0xe;
/// In JK-extended assembly, RF holds 1, since TOY cannot add a constant.
pub const ONE: u8 = 0xf;
/// The address of the stack's first word. The stack grows down from there.
pub const STACK_TOP: u8 = 0xfe;

/// An operation. Its discriminant is its opcode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Halt,
    Add,
    Subtract,
    And,
    Xor,
    ShiftLeft,
    ShiftRight,
    LoadAddress,
    Load,
    Store,
    LoadIndirect,
    StoreIndirect,
    BranchIfZero,
    BranchIfPositive,
    JumpRegister,
    JumpAndLink,
}

/// The part of a word that an operand fills.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    D,
    S,
    T,
    Address,
}

impl Field {
    /// How many bits of a word lie below the field.
    pub const fn shift(self) -> u32 {
        match self {
            Field::D => 8,
            Field::S => 4,
            Field::T | Field::Address => 0,
        }
    }
}

/// How an operation is written and described.
pub struct Row {
    pub op: Op,
    pub mnemonic: &'static str,
    /// The field that each operand fills, in the order that they are written.
    pub operands: &'static [Field],
    /// What it does, in the notation of Princeton's reference card. `$d`, `$s`, `$t` and `$a` stand
    /// for the fields.
    effect: &'static str,
}

const fn row(
    op: Op,
    mnemonic: &'static str,
    operands: &'static [Field],
    effect: &'static str,
) -> Row {
    Row { op, mnemonic, operands, effect }
}

const THREE: &[Field] = &[Field::D, Field::S, Field::T];
const DIRECT: &[Field] = &[Field::D, Field::Address];
const INDIRECT: &[Field] = &[Field::D, Field::T];

/// Every operation, in order of opcode.
pub const TABLE: [Row; 16] = [
    row(Op::Halt, "hlt", &[], "halt"),
    row(Op::Add, "add", THREE, "R[$d] <- R[$s] + R[$t]"),
    row(Op::Subtract, "sub", THREE, "R[$d] <- R[$s] - R[$t]"),
    row(Op::And, "and", THREE, "R[$d] <- R[$s] & R[$t]"),
    row(Op::Xor, "xor", THREE, "R[$d] <- R[$s] ^ R[$t]"),
    row(Op::ShiftLeft, "shl", THREE, "R[$d] <- R[$s] << R[$t]"),
    row(Op::ShiftRight, "shr", THREE, "R[$d] <- R[$s] >> R[$t]"),
    row(Op::LoadAddress, "lda", DIRECT, "R[$d] <- 00$a"),
    row(Op::Load, "ld", DIRECT, "R[$d] <- M[$a]"),
    row(Op::Store, "st", DIRECT, "M[$a] <- R[$d]"),
    row(Op::LoadIndirect, "ldi", INDIRECT, "R[$d] <- M[R[$t]]"),
    row(Op::StoreIndirect, "sti", INDIRECT, "M[R[$t]] <- R[$d]"),
    row(Op::BranchIfZero, "bz", DIRECT, "if (R[$d] == 0) goto $a"),
    row(Op::BranchIfPositive, "bp", DIRECT, "if (R[$d] > 0) goto $a"),
    row(Op::JumpRegister, "jr", &[Field::D], "goto R[$d]"),
    row(Op::JumpAndLink, "jl", DIRECT, "R[$d] <- PC; goto $a"),
];

impl Op {
    /// The operation's entry in [`TABLE`].
    pub fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// Whether the operation sets register `d`.
    pub fn writes_register(self) -> bool {
        use Op::*;
        !matches!(
            self,
            Halt | Store | StoreIndirect | BranchIfZero | BranchIfPositive | JumpRegister
        )
    }

    /// Makes an instruction from its operands, in the order that they are written. Each must fit
    /// its field, and a field with no operand is 0.
    pub fn encode(self, operands: &[u8]) -> Word {
        let fields = self.row().operands.iter().zip(operands);
        Word(fields.fold((self as u16) << 12, |bits, (field, &value)| {
            bits | u16::from(value) << field.shift()
        }))
    }
}

/// The number of the register that is written `R0` to `RF`, in either case.
pub fn register_named(name: &str) -> Option<u8> {
    let digit = name.strip_prefix(['R', 'r']).filter(|digit| digit.len() == 1)?;
    u8::from_str_radix(digit, 16).ok()
}

/// Sixteen bits of memory. Any word can be read as an instruction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Word(pub u16);

impl Word {
    /// Decodes the opcode. This `match` compiles to nothing, where [`TABLE`] would cost a load at
    /// every step.
    #[inline(always)]
    pub fn op(self) -> Op {
        use Op::*;
        match self.0 >> 12 {
            0 => Halt,
            1 => Add,
            2 => Subtract,
            3 => And,
            4 => Xor,
            5 => ShiftLeft,
            6 => ShiftRight,
            7 => LoadAddress,
            8 => Load,
            9 => Store,
            10 => LoadIndirect,
            11 => StoreIndirect,
            12 => BranchIfZero,
            13 => BranchIfPositive,
            14 => JumpRegister,
            _ => JumpAndLink,
        }
    }

    /// The contents of a field, whether or not the operation uses it.
    #[inline(always)]
    pub fn get(self, field: Field) -> u8 {
        let byte = (self.0 >> field.shift()) as u8;
        if field == Field::Address { byte } else { byte & 0xf }
    }

    /// The same instruction with its unused fields cleared, as the assembler writes it.
    pub fn canonical(self) -> Word {
        let operands: Vec<u8> =
            self.op().row().operands.iter().map(|&field| self.get(field)).collect();
        self.op().encode(&operands)
    }

    /// Writes the instruction as classical assembly, with `label`, if given, in place of its
    /// address.
    pub fn assembly(self, label: Option<&str>) -> String {
        let row = self.op().row();
        let operands = row.operands.iter().map(|&field| match (field, label) {
            (Field::Address, Some(label)) => label.to_owned(),
            (Field::Address, None) => format!("0x{:02X}", self.get(field)),
            _ => format!("R{:X}", self.get(field)),
        });
        format!("{:<4}{}", row.mnemonic, operands.collect::<Vec<_>>().join(", "))
            .trim_end()
            .to_owned()
    }

    /// Says what the instruction does, with the usual shorthand for input, output, jumps and moves.
    pub fn effect(self) -> String {
        let [d, s, t, address] =
            [Field::D, Field::S, Field::T, Field::Address].map(|at| self.get(at));
        let pattern = match self.op() {
            Op::Load if address == PORT => "read R[$d]",
            Op::Store if address == PORT => "write R[$d]",
            Op::BranchIfZero if d == 0 => "goto $a",
            Op::Add if (d, s, t) == (0, 0, 0) => "no-op",
            Op::Add if t == 0 => "R[$d] <- R[$s]",
            op => op.row().effect,
        };
        let registers = [("$d", d), ("$s", s), ("$t", t)];
        let text = pattern.replace("$a", &format!("{address:02X}"));
        registers
            .iter()
            .fold(text, |text, (mark, number)| text.replace(mark, &format!("{number:X}")))
    }
}
