//! Register code to x86-64, one step at a time, by the System V calling convention.

mod assembler;
mod calls;
mod control;
mod frames;
mod instructions;
mod memory;
mod operators;
mod stubs;
#[cfg(test)]
mod tests;
mod values;

pub use stubs::{SavedRegisters, Stubs};

use super::allocation::{Allocation, Bank, Processor};
use super::frequency::Frequencies;
use super::{Mark, Plan, Surroundings};
use crate::machines::keiko::compile::Trap;
use crate::machines::keiko::compile::callees::Rings;
use crate::machines::keiko::ir::{self, Op, Operand, Routine, Service};
use crate::machines::keiko::runtime::Site;
use assembler::{Assembler, Gpr, Label, R8, R9, RAX, RCX, RDX, RSI, Size};

/// Where the argument words go. The frame's base goes before them, in `rdi`.
const ARGUMENTS: [Gpr; ir::ARGUMENT_REGISTERS as usize] = [RSI, RDX, RCX, R8, R9];
const MAX_UNROLLED_CLEAR: u32 = 256;
/// A guess, so that the buffer seldom has to grow.
const BYTES_PER_STEP: usize = 20;

pub const PROCESSOR: Processor = Processor {
    // Those that carry arguments come last, since an argument may want to stay in one.
    integers: Bank { preserved: &[3, 12, 13, 14, 15], volatile: &[10, 11, 9, 8, 6, 7] },
    reals: Bank { preserved: &[], volatile: &[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] },
    incoming: &[6, 2, 1, 8, 9, 7],
    chance_of_call: |op| match op {
        Op::Call(call) if call.allocator.is_some() => 1.0 / 64.0,
        Op::Service { service: Service::TypeTest, .. } => 0.0,
        Op::Clear { bytes: ..=MAX_UNROLLED_CLEAR, .. } => 0.0,
        Op::Call(_) | Op::Service { .. } | Op::Clear { .. } => 1.0,
        _ => 0.0,
    },
};

/// Code that seldom runs, and so goes after the rest.
enum Aside {
    Trap(Trap),
    /// The call of an allocator whose free run is used up.
    Refill {
        done: Label,
    },
    Tick {
        in_loop: Option<ir::Label>,
        back: Label,
    },
}

struct Emitter<'e> {
    asm: Assembler,
    procedure: u32,
    routine: &'e Routine,
    frequencies: &'e Frequencies,
    allocation: &'e Allocation,
    surroundings: &'e Surroundings,
    rings: &'e mut Rings,
    /// The position of the step being translated. `None` on the way into the procedure.
    at: Option<usize>,
    /// Each with its label, and the step that it belongs to.
    asides: Vec<(Aside, Label, Option<usize>)>,
    marks: Vec<Mark>,
}

/// The code of a procedure that will start at this host address, and its marks.
pub fn emit(
    plan: &Plan,
    surroundings: &Surroundings,
    rings: &mut Rings,
    address: usize,
) -> (Vec<u8>, Vec<Mark>) {
    let Plan { procedure, routine, frequencies, allocation } = plan;
    let steps = routine.steps.len();
    let mut emitter = Emitter {
        asm: Assembler::new(address, routine.label_count, 128 + BYTES_PER_STEP * steps),
        procedure: *procedure,
        routine,
        frequencies,
        allocation,
        surroundings,
        rings,
        at: None,
        asides: Vec::with_capacity(steps / 2 + 2),
        marks: Vec::with_capacity(steps + 2),
    };
    emitter.prologue();
    for (position, step) in routine.steps.iter().enumerate() {
        emitter.at = Some(position);
        emitter.step(position, &step.op);
    }
    emitter.place_asides();
    (emitter.asm.finish(), emitter.marks)
}

impl Emitter<'_> {
    fn site(&self) -> Site {
        let instruction = self.at.map(|at| self.routine.steps[at].instruction);
        Site { procedure: self.procedure, instruction }
    }

    /// Says what a fault or a call in the code that follows belongs to.
    fn mark(&mut self, trap: Trap) {
        self.marks.push(Mark::new(self.asm.offset(), self.site().instruction, trap));
    }

    fn set_aside(&mut self, aside: Aside) -> Label {
        let label = self.asm.new_label();
        self.asides.push((aside, label, self.at));
        label
    }

    /// None of them sets anything else aside.
    fn place_asides(&mut self) {
        for (aside, label, at) in std::mem::take(&mut self.asides) {
            self.at = at;
            self.asm.place(label);
            match (aside, at.map(|at| &self.routine.steps[at].op)) {
                (Aside::Trap(trap), _) => self.trap(trap),
                (Aside::Tick { in_loop, back }, _) => self.tick(in_loop, back),
                (Aside::Refill { done }, Some(Op::Call(call))) => {
                    self.call_procedure(call);
                    self.asm.jump(done);
                }
                (Aside::Refill { .. }, _) => unreachable!("only a call allocates"),
            }
        }
    }

    fn trap(&mut self, trap: Trap) {
        self.mark(trap);
        self.asm.trap();
    }

    fn step(&mut self, position: usize, op: &Op) {
        match *op {
            Op::Move { to, from, kind } => {
                self.copy(Size::of(kind), self.home(to), self.place(from));
            }
            Op::Unary { to, operator, operand } => {
                self.unary(self.home(to), operator, self.place(operand));
            }
            Op::Binary { to, operator, left, right } => {
                self.binary(self.home(to), operator, self.place(left), self.place(right));
            }
            Op::Compare { to, condition } => {
                let (flags, to) = (self.test(condition), self.home(to));
                self.asm.set_if(flags, to.gpr_or_scratch());
                self.deliver(Size::Narrow, to);
            }
            Op::Sum { to, address } => self.sum(self.home(to), address),
            Op::Load { to, access } => self.load_from_guest(self.home(to), access),
            Op::Store { from, access } => self.store_to_guest(from, access),
            Op::Clear { offset, bytes: bytes @ ..=MAX_UNROLLED_CLEAR } => {
                self.clear_unrolled(offset, bytes);
            }
            Op::Clear { offset, bytes } => self.clear_by_service(offset, bytes),
            Op::ReadCell { to, cell, kind } => {
                self.load(Size::of(kind), self.home(to), self.cell(cell));
            }
            Op::WriteCell { from, cell, kind } => {
                self.store(Size::of(kind).bytes(), self.cell(cell), self.place(from), RAX);
            }
            Op::Label(label) => self.asm.place(Label(label)),
            Op::Loop(label) => {
                self.poll();
                self.warm(self.frequencies.end_of_loop(label) - position, Some(label));
            }
            Op::Jump(target) => self.asm.jump(Label(target)),
            Op::Branch { condition, target } => {
                let flags = self.test(condition);
                self.asm.jump_if(flags, Label(target));
            }
            Op::Table { index, ref targets } => self.table(index, targets),
            Op::CheckBound { index, limit } => self.check_bound(index, limit),
            Op::TrapIf(condition) => {
                let flags = self.test(condition);
                self.trap_if(flags, Trap::Fault);
            }
            Op::Trap => self.trap(Trap::Fault),
            Op::Charge(steps) => self.charge(steps),
            Op::Pause { .. } => unreachable!("a stepped run is interpreted"),
            Op::Call(ref call) => self.call(call),
            Op::Service { to, service: Service::TypeTest, ref arguments } => {
                let [actual, wanted, Operand::Constant(depth), _] = **arguments else {
                    unreachable!("the depth is the instruction's operand")
                };
                self.type_test(self.home(to), [actual, wanted], depth as i32);
            }
            Op::Service { to, service, ref arguments } => {
                self.serve(self.home(to), service, &arguments[..]);
            }
            Op::Return(value, kind) => self.leave(value, kind),
        }
    }
}
