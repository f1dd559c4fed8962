//! The lowering's picture of the evaluation stack. `stack.rs` explains it, and emits the code that
//! keeps it true.

use crate::machines::keiko::ir::{Address, Operand, Register};
use crate::machines::keiko::isa::Kind;

#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    /// A constant, a register, or a sum that has not been computed yet.
    Word(Address),
    Wide(Operand),
}

impl Value {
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

    pub fn registers(self) -> [Option<Register>; 2] {
        match self {
            Value::Word(sum) => [sum.base, sum.index.map(|(index, _)| index)],
            Value::Wide(Operand::Register(register)) => [Some(register), None],
            Value::Wide(Operand::Constant(_)) => [None, None],
        }
    }

    pub fn kind(self) -> Kind {
        if matches!(self, Value::Wide(_)) { Kind::Long } else { Kind::Word }
    }
}

#[derive(Default)]
pub struct Stack {
    pub settled: u32,
    pub symbolic: Vec<Value>,
    /// A bit for each temporary that the current instruction may not overwrite.
    pub busy: u64,
    /// Whether an entry has been settled since the last label, and so stopped being a constant.
    pub overflowed: bool,
}

impl Stack {
    /// Makes it as it is at a label, with this many words.
    pub fn reset(&mut self, depth: u32) {
        self.symbolic.clear();
        self.settled = depth;
        self.busy = 0;
        self.overflowed = false;
    }

    pub fn mentions(&self, register: Register) -> bool {
        self.symbolic.iter().any(|value| value.registers().contains(&Some(register)))
    }
}
