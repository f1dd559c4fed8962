//! Entering and leaving a procedure, and counting how much it runs.
//!
//! ```text
//! | return address | caller's rbp | preserved registers | slots |
//!                  rbp                                         rsp
//! ```

use super::assembler::{Gpr, Label, RAX, RBP, RCX, RDI, RDX, RSP, Size};
use super::convention::ARGUMENTS;
use super::emitter::{Aside, Emitter};
use super::instructions::{Arithmetic, Flags};
use super::values::Place;
use crate::machines::keiko::compile::heat::NOT_IN_LOOP;
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::frame::FIRST_ARGUMENT;
use crate::machines::keiko::ir::{self, BASE, Op, Operand, ZERO};
use crate::machines::keiko::isa::Kind;
use crate::machines::keiko::runtime::Cell;

impl Emitter<'_> {
    /// The bytes below the preserved registers, which keep the stack aligned for calls.
    fn slot_bytes(&self) -> usize {
        let pushed = 8 * self.allocation.preserved.len();
        (pushed + 8 * usize::from(self.allocation.slot_count)).next_multiple_of(16) - pushed
    }

    pub fn prologue(&mut self) {
        let routine = self.routine;
        let allocation = self.allocation;
        self.asm.push(RBP);
        self.asm.mov(Size::Wide, RBP, RSP);
        self.check_stacks();
        allocation.preserved.iter().for_each(|&number| self.asm.push(Gpr(number)));
        self.move_stack_pointer(Arithmetic::Sub);

        let incoming = (0..routine.argument_count).zip(ARGUMENTS).chain([(BASE, RDI)]);
        let mut moves: Vec<(Place, Place)> = incoming
            .filter(|&(register, _)| allocation.is_live_at_entry(register))
            .map(|(register, from)| (self.home(register), Place::Gpr(from)))
            .collect();
        self.copy_together(&mut moves);
        for local in ZERO..routine.temporaries().start {
            if allocation.is_live_at_entry(local) {
                self.copy(Size::Wide, self.home(local), Place::Constant(0));
            }
        }

        self.poll();
        if routine.steps.iter().any(|step| matches!(step.op, Op::Loop(_))) {
            let calls = self.cell(Cell::calls(self.procedure));
            self.asm.arithmetic_constant(Arithmetic::Add, Size::Wide, calls, 1);
        }
        self.warm(routine.steps.len(), None);
    }

    fn check_stacks(&mut self) {
        let host = self.environment.host_stack;
        let frame_bytes = self.routine.frame_bytes;
        let least = self.environment.stack_limit.saturating_add(frame_bytes);
        self.asm.arithmetic_constant(Arithmetic::Cmp, Size::Narrow, RDI, least as i32);
        self.trap_if(Flags::Below, Trap::Fault);

        let host_bytes = 8 * (2 + self.allocation.preserved.len()) + self.slot_bytes();
        if host.needs_check(host_bytes, frame_bytes as usize + FIRST_ARGUMENT as usize) {
            self.asm.mov_constant(RAX, host.limit as u64);
            self.asm.arithmetic(Arithmetic::Cmp, Size::Wide, RSP, RAX);
            self.trap_if(Flags::Below, Trap::Fault);
        }
    }

    fn move_stack_pointer(&mut self, direction: Arithmetic) {
        if self.slot_bytes() > 0 {
            self.asm.arithmetic_constant(direction, Size::Wide, RSP, self.slot_bytes() as i32);
        }
    }

    fn epilogue(&mut self) {
        self.move_stack_pointer(Arithmetic::Add);
        self.allocation.preserved.iter().rev().for_each(|&number| self.asm.pop(Gpr(number)));
        self.asm.pop(RBP);
    }

    pub fn leave(&mut self, value: Operand, kind: Kind) {
        self.copy(Size::of(kind), Place::Gpr(RAX), self.place(value));
        self.epilogue();
        self.asm.ret();
    }

    /// Counts a call, or a turn of a loop, whose code is this many steps long.
    pub fn warm(&mut self, steps: usize, in_loop: Option<ir::Label>) {
        let heat = self.cell(Cell::heat(self.procedure));
        let back = self.asm.new_label();
        let work = self.environment.pace.work_of(steps);
        self.asm.arithmetic_constant(Arithmetic::Sub, Size::Narrow, heat, work);
        let tick = self.set_aside(Aside::Tick { in_loop, back });
        self.asm.jump_if(Flags::Negative, tick);
        self.asm.place(back);
    }

    /// In a loop, the answer may be optimised code that is to take this frame's place.
    pub fn tick(&mut self, in_loop: Option<ir::Label>, back: Label) {
        self.asm.mov_constant(RAX, self.procedure.into());
        self.asm.mov_constant(RCX, in_loop.unwrap_or(NOT_IN_LOOP).into());
        self.asm.call_address(self.environment.stubs.tick);
        if in_loop.is_none() {
            return self.asm.jump(back);
        }
        self.asm.test(Size::Wide, RAX);
        self.asm.jump_if(Flags::Equal, back);
        self.epilogue();
        self.asm.mov(Size::Wide, RDI, RDX);
        self.asm.jump_through(RAX);
    }
}
