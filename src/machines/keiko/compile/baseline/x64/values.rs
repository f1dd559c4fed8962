//! Moving values between their homes and the registers that an instruction needs them in.
//!
//! `rax`, `rcx`, `rdx`, `xmm0` and `xmm1` are never homes, so any step may use them.

use super::assembler::{Gpr, RAX, RBP, Rm, Size, Xmm};
use super::emitter::Emitter;
use super::instructions::{Scalar, to_gpr};
use crate::machines::keiko::compile::baseline::allocation::Home;
use crate::machines::keiko::ir::{Operand, Register};
use crate::machines::keiko::isa::Kind;

pub const XMM0: Xmm = Xmm(0);
pub const XMM1: Xmm = Xmm(1);

/// Where a value is.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Gpr(Gpr),
    Xmm(Xmm),
    /// An offset from the host's frame pointer.
    Slot(i32),
    Constant(u64),
}

impl Size {
    pub fn of(kind: Kind) -> Size {
        if kind.is_wide() { Size::Wide } else { Size::Narrow }
    }

    pub fn bytes(self) -> u32 {
        if self == Size::Wide { 8 } else { 4 }
    }
}

impl Place {
    /// The slots lie below the `preserved` registers that the procedure has pushed.
    pub fn of(home: Home, preserved: usize) -> Option<Place> {
        match home {
            Home::Nowhere => None,
            Home::Integer(number) => Some(Place::Gpr(Gpr(number))),
            Home::Real(number) => Some(Place::Xmm(Xmm(number))),
            Home::Slot(slot) => Some(Place::Slot(-8 * (preserved as i32 + i32::from(slot) + 1))),
        }
    }

    /// The constant, if an instruction of this size can hold it.
    pub fn immediate(self, size: Size) -> Option<i32> {
        match (self, size) {
            (Place::Constant(bits), Size::Narrow) => Some(bits as i32),
            (Place::Constant(bits), Size::Wide) => i32::try_from(bits as i64).ok(),
            _ => None,
        }
    }

    /// Where to compute an integer that is bound for here.
    pub fn gpr_or_scratch(self) -> Gpr {
        if let Place::Gpr(own) = self { own } else { RAX }
    }

    /// Where to compute a real that is bound for here.
    pub fn xmm_or_scratch(self) -> Xmm {
        if let Place::Xmm(own) = self { own } else { XMM0 }
    }
}

impl Emitter<'_> {
    pub fn place_of(&self, home: Home) -> Place {
        Place::of(home, self.allocation.preserved.len()).expect("a register in use has a home")
    }

    pub fn home(&self, register: Register) -> Place {
        self.place_of(self.allocation.homes[usize::from(register)])
    }

    pub fn place(&self, operand: Operand) -> Place {
        match operand {
            Operand::Register(register) => self.home(register),
            Operand::Constant(bits) => Place::Constant(bits),
        }
    }

    /// This may change the flags, and `rax` if neither place is a general register.
    pub fn copy(&mut self, size: Size, to: Place, from: Place) {
        match (to, from) {
            _ if to == from => {}
            (Place::Gpr(to), Place::Gpr(from)) => self.asm.mov(size, to, from),
            (Place::Gpr(to), Place::Xmm(from)) => self.asm.bits_of_real(size, to, from),
            (Place::Gpr(to), Place::Constant(bits)) => {
                let bits = if size == Size::Wide { bits } else { u64::from(bits as u32) };
                self.asm.mov_constant(to, bits);
            }
            (Place::Xmm(to), Place::Xmm(from)) => self.asm.copy_real(to, from),
            (Place::Xmm(to), Place::Constant(0)) => self.asm.zero_real(to),
            (Place::Xmm(to), Place::Gpr(_) | Place::Constant(_)) => {
                let from = self.in_gpr(size, from, RAX);
                self.asm.bits_to_real(size, to, from);
            }
            (Place::Gpr(_) | Place::Xmm(_), Place::Slot(offset)) => {
                self.load(size, to, Rm::at(RBP, offset));
            }
            (Place::Slot(offset), _) => self.store(size.bytes(), Rm::at(RBP, offset), from, RAX),
            (Place::Constant(_), _) => unreachable!("a constant is no one's home"),
        }
    }

    pub fn load(&mut self, size: Size, to: Place, from: Rm) {
        if let Place::Xmm(to) = to {
            return self.asm.scalar(Scalar::Load, size, to, from);
        }
        self.asm.mov(size, to.gpr_or_scratch(), from);
        self.deliver(size, to);
    }

    /// Finishes moving an integer that has been computed in `to.gpr_or_scratch()`.
    pub fn deliver(&mut self, size: Size, to: Place) {
        self.copy(size, to, Place::Gpr(to.gpr_or_scratch()));
    }

    /// Stores 1, 2, 4 or 8 bytes, by way of `scratch` if need be.
    pub fn store(&mut self, bytes: u32, to: Rm, from: Place, scratch: Gpr) {
        let size = if bytes == 8 { Size::Wide } else { Size::Narrow };
        match (from, from.immediate(size)) {
            (_, Some(constant)) => self.asm.store_constant(bytes, to, constant),
            (Place::Xmm(from), _) if bytes >= 4 => self.asm.scalar(Scalar::Store, size, from, to),
            _ => {
                let from = self.in_gpr(size, from, scratch);
                self.asm.store(bytes, to, from);
            }
        }
    }

    pub fn in_gpr(&mut self, size: Size, value: Place, scratch: Gpr) -> Gpr {
        let register = if let Place::Gpr(own) = value { own } else { scratch };
        self.copy(size, Place::Gpr(register), value);
        register
    }

    pub fn in_xmm(&mut self, size: Size, value: Place, scratch: Xmm) -> Xmm {
        let register = if let Place::Xmm(own) = value { own } else { scratch };
        self.copy(size, Place::Xmm(register), value);
        register
    }

    pub fn as_integer(&mut self, size: Size, value: Place, scratch: Gpr) -> Rm {
        match value {
            Place::Slot(offset) => Rm::at(RBP, offset),
            _ => self.in_gpr(size, value, scratch).into(),
        }
    }

    pub fn as_real(&mut self, size: Size, value: Place, scratch: Xmm) -> Rm {
        match value {
            Place::Slot(offset) => Rm::at(RBP, offset),
            _ => self.in_xmm(size, value, scratch).into(),
        }
    }

    /// Copies words as if all at once. No source may be `rax`, and only a register may be copied
    /// to a slot.
    pub fn copy_together(&mut self, moves: &mut [(Place, Place)]) {
        let is_between_registers =
            |pair: &(Place, Place)| matches!(pair, (Place::Gpr(_), Place::Gpr(_)));
        for &(to, from) in moves.iter().filter(|(to, _)| !matches!(to, Place::Gpr(_))) {
            self.copy(Size::Narrow, to, from);
        }
        let is_pending = |pair: &(Place, Place)| is_between_registers(pair) && pair.0 != pair.1;
        while let Some(first) = moves.iter().position(is_pending) {
            let is_read = |place| moves.iter().any(|pair| is_pending(pair) && pair.1 == place);
            let ready = moves.iter().position(|pair| is_pending(pair) && !is_read(pair.0));
            let (to, from) = moves[ready.unwrap_or(first)];
            if ready.is_some() {
                self.copy(Size::Narrow, to, from);
            } else {
                // Only cycles are left, so just one other move reads what is swapped out.
                let [one, other] = [to, from].map(Place::gpr_or_scratch);
                self.asm.set(to_gpr::XCHG, Size::Narrow, one, other);
                let readers = moves.iter_mut().filter(|pair| is_pending(pair) && pair.1 == to);
                readers.for_each(|pair| pair.1 = from);
            }
            moves[ready.unwrap_or(first)].1 = to;
        }
        for &(to, from) in moves.iter().filter(|(to, _)| matches!(to, Place::Gpr(_))) {
            self.copy(Size::Narrow, to, from);
        }
    }
}
