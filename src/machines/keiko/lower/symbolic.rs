//! The lowering's picture of the evaluation stack. `stack.rs` explains it, and emits the code that
//! keeps it true.

use crate::machines::keiko::ir::{Address, Operand, Register};
use crate::machines::keiko::isa::Kind;

/// A description of one entry of the stack.
#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    /// A constant, a register, or a sum that has not been computed yet.
    Word(Address),
    /// A 64-bit value, which stands for two words.
    Wide(Operand),
}

impl Value {
    /// Describes an operand of this type.
    pub fn of(operand: Operand, kind: Kind) -> Value {
        match operand {
            _ if kind.is_wide() => Value::Wide(operand),
            Operand::Register(register) => Value::Word(Address::relative(register, 0)),
            Operand::Constant(bits) => Value::Word(Address::absolute(bits as i32)),
        }
    }

    /// The value as it stands, unless it has to be computed.
    pub fn as_operand(self) -> Option<Operand> {
        match self {
            Value::Wide(operand) => Some(operand),
            Value::Word(Address { base: None, index: None, offset }) => Some(Operand::word(offset)),
            Value::Word(Address { base: Some(base), index: None, offset: 0 }) => {
                Some(Operand::Register(base))
            }
            Value::Word(_) => None,
        }
    }

    /// The registers that must keep their contents for as long as this description is used.
    pub fn registers(self) -> [Option<Register>; 2] {
        match self {
            Value::Word(sum) => [sum.base, sum.index.map(|(index, _)| index)],
            Value::Wide(Operand::Register(register)) => [Some(register), None],
            Value::Wide(Operand::Constant(_)) => [None, None],
        }
    }

    /// `Long` or `Word`. An entry does not remember whether it is a real.
    pub fn kind(self) -> Kind {
        if matches!(self, Value::Wide(_)) { Kind::Long } else { Kind::Word }
    }
}

/// The settled words at the bottom, and the described entries above them.
#[derive(Default)]
pub struct Stack {
    /// How many words are in the homes that belong to their heights.
    pub settled: u32,
    /// The entries above those, oldest first.
    pub symbolic: Vec<Value>,
    /// A bit for each temporary that the current instruction may not overwrite.
    pub busy: u64,
    /// Whether an entry has been settled early since the last label. The analysis may then know
    /// more about an address than its description shows.
    pub overflowed: bool,
}

impl Stack {
    /// Makes the stack as it is at a label: this many words, all settled.
    pub fn reset(&mut self, depth: u32) {
        self.symbolic.clear();
        self.settled = depth;
        self.busy = 0;
        self.overflowed = false;
    }

    /// Whether any entry depends on this register.
    pub fn mentions(&self, register: Register) -> bool {
        self.symbolic.iter().any(|value| value.registers().contains(&Some(register)))
    }
}
