//! The operands of an instruction, which may depend on addresses that are not yet known.

use iced_x86::Register;

/// An address that is not known until the program is linked. The builder makes and places these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub(super) u32);

/// A number, plus the address of a label if there is one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Immediate {
    pub label: Option<Label>,
    pub number: i32,
}

/// A location in memory: the sum of a base, a scaled index and a displacement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Address {
    pub base: Option<Register>,
    /// With its scale: 1, 2, 4 or 8.
    pub index: Option<(Register, u32)>,
    pub displacement: Immediate,
}

impl Address {
    /// The address `[base + offset]`.
    pub fn based(base: Register, offset: i32) -> Address {
        Address { base: Some(base), ..Address::default() }.plus(offset)
    }

    /// The address `offset` bytes further on, wrapping at 32 bits.
    pub fn plus(mut self, offset: i32) -> Address {
        self.displacement.number = self.displacement.number.wrapping_add(offset);
        self
    }

    /// Whether the register is its base or its index.
    pub fn uses(&self, register: Register) -> bool {
        self.base == Some(register) || self.index.is_some_and(|(index, _)| index == register)
    }
}

/// An operand as a language gives it to the builder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Immediate(Immediate),
    /// A word in memory, or whatever width the instruction alone implies.
    Memory(Address),
    /// One byte in memory.
    Byte(Address),
}

impl From<i32> for Immediate {
    fn from(number: i32) -> Immediate {
        Immediate { label: None, number }
    }
}

impl From<Label> for Immediate {
    fn from(label: Label) -> Immediate {
        Immediate { label: Some(label), number: 0 }
    }
}

impl<T: Into<Immediate>> From<T> for Address {
    fn from(displacement: T) -> Address {
        Address { displacement: displacement.into(), ..Address::default() }
    }
}

impl<T: Into<Immediate>> From<T> for Operand {
    fn from(value: T) -> Operand {
        Operand::Immediate(value.into())
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Operand {
        Operand::Register(register)
    }
}

impl From<Address> for Operand {
    fn from(address: Address) -> Operand {
        Operand::Memory(address)
    }
}
