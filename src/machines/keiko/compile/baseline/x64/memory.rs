//! Loads and stores, of the guest's memory and of cells.

use super::assembler::{Gpr, Memory, RAX, RCX, RDX, Rm, Size};
use super::emitter::Emitter;
use super::instructions::{Arithmetic, Flags, to_gpr};
use super::values::{Place, XMM0};
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::ir::{Access, Address, BASE, Operand};
use crate::machines::keiko::isa::Width;
use crate::machines::keiko::runtime::Cell;
use crate::machines::keiko::runtime::services::{ANCESTORS_IN_DESCRIPTOR, DEPTH_IN_DESCRIPTOR};

impl Emitter<'_> {
    pub fn cell(&self, cell: Cell) -> Rm {
        Rm::Near(self.environment.cells + cell.offset())
    }

    /// Brings the terms of an address into registers, using `rax` and `rcx` if need be.
    fn terms(&mut self, Address { base, index, offset }: Address) -> Memory {
        let mut in_gpr = |term, scratch| self.in_gpr(Size::Narrow, self.home(term), scratch);
        let base = base.map(|base| in_gpr(base, RAX));
        let index = index.map(|(index, shift)| (in_gpr(index, RCX), shift));
        Memory { base, index, offset, size: Size::Wide }
    }

    pub fn sum(&mut self, to: Place, address: Address) {
        let terms = self.terms(address);
        self.asm.set(to_gpr::LEA, Size::Narrow, to.gpr_or_scratch(), Rm::Memory(terms));
        self.deliver(Size::Narrow, to);
    }

    /// Unless the guest's addresses are the host's own, this uses `rax` and `rcx`.
    fn in_guest(&mut self, terms: Memory) -> Rm {
        if self.environment.origin == 0 {
            return Rm::Memory(Memory { size: Size::Narrow, ..terms });
        }
        self.asm.set(to_gpr::LEA, Size::Narrow, RAX, Rm::Memory(terms));
        self.asm.mov_constant(RCX, self.environment.origin as u64);
        Rm::indexed(RAX, RCX, 0, 0)
    }

    pub fn guest_word(&mut self, base: Gpr, offset: i32) -> Rm {
        self.in_guest(Memory { base: Some(base), index: None, offset, size: Size::Wide })
    }

    fn reach(&mut self, access: Access) -> Rm {
        if !access.mapped {
            self.mark(Trap::Fault);
        }
        let terms = self.terms(access.address);
        self.in_guest(terms)
    }

    pub fn load_from_guest(&mut self, to: Place, access: Access) {
        let from = self.reach(access);
        let widening = match access.width {
            Width::Whole(kind) => return self.load(Size::of(kind), to, from),
            Width::Byte => to_gpr::MOVZX_BYTE,
            Width::Short => to_gpr::MOVSX_SHORT,
        };
        self.asm.set(widening, Size::Narrow, to.gpr_or_scratch(), from);
        self.deliver(Size::Narrow, to);
    }

    pub fn store_to_guest(&mut self, from: Operand, access: Access) {
        let to = self.reach(access);
        self.store(access.width.bytes(), to, self.place(from), RDX);
    }

    pub fn clear_unrolled(&mut self, offset: i32, bytes: u32) {
        let terms = self.terms(Address::relative(BASE, offset));
        let Rm::Memory(start) = self.in_guest(terms) else { unreachable!("it is in memory") };
        let at = |done: u32| Rm::Memory(Memory { offset: start.offset + done as i32, ..start });
        if bytes < 16 {
            return (0..bytes).step_by(4).for_each(|done| self.asm.store_constant(4, at(done), 0));
        }
        self.asm.zero_real(XMM0);
        // The last store may overlap the one before.
        for done in (0..bytes).step_by(16) {
            self.asm.store_sixteen_bytes(at(done.min(bytes - 16)), XMM0);
        }
    }

    /// This is `Service::TypeTest`.
    pub fn type_test(&mut self, to: Place, [actual, wanted]: [Operand; 2], depth: i32) {
        let done = self.asm.new_label();
        self.mark(Trap::Fault);
        let actual = self.in_gpr(Size::Narrow, self.place(actual), RDX);
        let own_depth = self.guest_word(actual, DEPTH_IN_DESCRIPTOR as i32);
        self.asm.arithmetic_constant(Arithmetic::Cmp, Size::Narrow, own_depth, depth);
        self.asm.jump_if(Flags::Less, done);
        let ancestors = self.guest_word(actual, ANCESTORS_IN_DESCRIPTOR as i32);
        self.asm.mov(Size::Narrow, RAX, ancestors);
        let ancestor = self.guest_word(RAX, depth.wrapping_mul(4));
        let wanted = self.in_gpr(Size::Narrow, self.place(wanted), RDX);
        self.asm.arithmetic(Arithmetic::Cmp, Size::Narrow, wanted, ancestor);
        self.asm.place(done);
        self.asm.set_if(Flags::Equal, to.gpr_or_scratch());
        self.deliver(Size::Narrow, to);
    }
}
