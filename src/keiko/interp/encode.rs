//! Packing register code into slots.

use rustc_hash::FxHashMap;

use super::codes::*;
use super::{Slot, Threaded};
use crate::keiko::ir::{
    ARGUMENT_REGISTERS, Access, Address, Call, Callee, Condition, Label, Op, Operand, Register,
    Routine, ZERO,
};
use crate::keiko::isa::{Binary, Kind, Relation};

/// What the loops and entries of a run's procedures must look out for.
#[derive(Clone, Copy)]
pub struct Watch {
    pub heat: bool,
    pub clock: bool,
}

impl Threaded {
    pub fn new(routine: &Routine, watch: Watch) -> Threaded {
        let mut encoder = Encoder {
            watch,
            // Calls put their arguments just past the routine's own registers.
            scratch: routine.register_count + ARGUMENT_REGISTERS,
            slots: Vec::with_capacity(routine.steps.len()),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
        };
        if watch.clock {
            encoder.emit(POLL, [0; 3], 0, 0);
        }
        let mut instructions = vec![None; encoder.slots.len()];
        for step in &routine.steps {
            encoder.op(&step.op);
            instructions.resize(encoder.slots.len(), Some(step.instruction));
        }
        assert!(routine.steps.last().is_some_and(|last| !last.op.continues()));
        for &(at, label) in &encoder.jumps {
            encoder.slots[at].y = encoder.labels[&label].wrapping_sub(at as u32 + 1);
        }
        Threaded {
            register_count: encoder.scratch + SCRATCH_REGISTERS,
            slots: encoder.slots,
            instructions,
            first_temporary: routine.temporaries().start,
            frame_bytes: routine.frame_bytes,
        }
    }
}

const SCRATCH_REGISTERS: u16 = 4;

struct Encoder {
    watch: Watch,
    /// The first of the registers for constants that no slot has room for.
    scratch: Register,
    slots: Vec<Slot>,
    labels: FxHashMap<Label, u32>,
    jumps: Vec<(usize, Label)>,
}

impl Encoder {
    fn emit(&mut self, code: u16, [a, b, c]: [Register; 3], x: u32, y: u32) {
        self.slots.push(Slot { code, a, b, c, x, y });
    }

    fn emit_constant(&mut self, code: u16, registers: [Register; 3], constant: u64) {
        self.emit(code, registers, constant as u32, (constant >> 32) as u32);
    }

    fn emit_jump(&mut self, code: u16, registers: [Register; 3], x: u32, target: Label) {
        self.jumps.push((self.slots.len(), target));
        self.emit(code, registers, x, 0);
    }

    fn assign(&mut self, to: Register, from: Operand) {
        match from {
            Operand::Register(from) => self.emit(MOVE, [to, from, 0], 0, 0),
            Operand::Constant(constant) => self.emit_constant(CONSTANT, [to, 0, 0], constant),
        }
    }

    fn register(&mut self, operand: Operand, scratch: u16) -> Register {
        match operand {
            Operand::Register(register) => register,
            Operand::Constant(0) => ZERO,
            Operand::Constant(_) => {
                self.assign(self.scratch + scratch, operand);
                self.scratch + scratch
            }
        }
    }

    fn pair(&mut self, to: Register, left: Operand, right: Operand) -> [Register; 3] {
        [to, self.register(left, 0), self.register(right, 1)]
    }

    fn op(&mut self, op: &Op) {
        match *op {
            Op::Move { to, from, .. } => self.assign(to, from),
            Op::Unary { to, operator, operand } => {
                let operand = self.register(operand, 0);
                self.emit(unary::FIRST + operator as u16, [to, operand, 0], 0, 0);
            }
            Op::Binary { to, operator, left, right } => self.binary(to, operator, left, right),
            Op::Compare { to, condition } => {
                let registers = self.pair(to, condition.left, condition.right);
                self.emit(
                    COMPARE_WORDS + condition.kind as u16,
                    registers,
                    condition.relation.0.into(),
                    0,
                );
            }
            Op::Sum { to, address } => self.sum(to, address),
            Op::Load { to, access } => self.access(LOAD_1, LOAD_INDEXED_1, to, access),
            Op::Store { from, access } => {
                let from = self.register(from, 0);
                self.access(STORE_1, STORE_INDEXED_1, from, access);
            }
            Op::Clear { offset, bytes } => self.emit(CLEAR, [0; 3], offset as u32, bytes),
            Op::ReadCell { to, cell, .. } => self.emit(READ_CELL, [to, 0, 0], cell.number(), 0),
            Op::WriteCell { from, cell, .. } => {
                let from = self.register(from, 0);
                self.emit(WRITE_CELL, [from, 0, 0], cell.number(), 0);
            }
            Op::Label(label) => _ = self.labels.insert(label, self.slots.len() as u32),
            Op::Loop(label) if self.watch.heat => self.emit(LOOP, [0; 3], label, 0),
            Op::Loop(_) if self.watch.clock => self.emit(POLL, [0; 3], 0, 0),
            Op::Loop(_) => {}
            Op::Jump(target) => self.emit_jump(JUMP, [0; 3], 0, target),
            Op::Branch { condition, target } => {
                self.branch(condition);
                self.jumps.push((self.slots.len() - 1, target));
            }
            Op::Table { index, ref targets, .. } => {
                let index = self.register(index, 0);
                self.emit(TABLE, [0, index, 0], targets.len() as u32, 0);
                op.targets().for_each(|target| self.emit_jump(JUMP, [0; 3], 0, target));
            }
            Op::CheckBound { index, limit: Operand::Constant(limit) } => {
                let index = self.register(index, 0);
                self.emit(BOUND_CONSTANT, [0, index, 0], limit as u32, 0);
            }
            Op::CheckBound { index, limit } => {
                let registers = self.pair(0, index, limit);
                self.emit(BOUND, registers, 0, 0);
            }
            Op::TrapIf(condition) => self.trap_if(condition),
            Op::Trap => self.emit(TRAP, [0; 3], 0, 0),
            Op::Charge(steps) => self.emit(CHARGE, [0; 3], steps, 0),
            Op::Call(ref call) => self.call(call),
            Op::Service { to, service, arguments } => {
                (self.scratch..).zip(arguments).for_each(|(to, from)| self.assign(to, from));
                self.emit(SERVICE, [to, self.scratch, 0], service as u32, 0);
            }
            Op::Return(value, kind) => {
                let value = self.register(value, 0);
                self.emit(
                    if kind.is_wide() { RETURN_WIDE } else { RETURN_WORD },
                    [0, value, 0],
                    0,
                    0,
                );
            }
        }
    }

    fn binary(&mut self, to: Register, operator: Binary, left: Operand, right: Operand) {
        let left = self.register(left, 0);
        match right {
            Operand::Register(right) => {
                self.emit(binary::FIRST + operator as u16, [to, left, right], 0, 0);
            }
            Operand::Constant(right) => {
                self.emit_constant(binary_constant::FIRST + operator as u16, [to, left, 0], right);
            }
        }
    }

    fn sum(&mut self, to: Register, Address { base, index, offset }: Address) {
        let base = base.unwrap_or(ZERO);
        match index {
            None => self.emit(binary_constant::Add, [to, base, 0], offset as u32, 0),
            Some((index, 0)) if offset == 0 => self.emit(binary::Add, [to, base, index], 0, 0),
            Some((index, shift)) => self.emit(SUM, [to, base, index], offset as u32, shift.into()),
        }
    }

    fn access(&mut self, plain: u16, indexed: u16, value: Register, access: Access) {
        let Address { base, index, offset } = access.address;
        let (code, (index, shift)) = index.map_or((plain, (0, 0)), |index| (indexed, index));
        let code = code + access.width.bytes().ilog2() as u16;
        self.emit(code, [value, base.unwrap_or(ZERO), index], offset as u32, shift.into());
    }

    /// Leaves the target to be filled in.
    fn branch(&mut self, Condition { kind, relation, left, right }: Condition) {
        // The codes for words are in the order of the relations' own numbers.
        let position = u16::from(relation.0 & 7).wrapping_sub(1);
        match (kind, right) {
            (Kind::Word, Operand::Constant(constant)) => {
                let left = self.register(left, 0);
                self.emit(IF_LT_CONSTANT + position, [0, left, 0], constant as u32, 0);
            }
            _ => {
                let code =
                    if kind == Kind::Word { IF_LT + position } else { IF_LONGS + kind as u16 - 1 };
                let registers = self.pair(0, left, right);
                self.emit(code, registers, relation.0.into(), 0);
            }
        }
    }

    fn trap_if(&mut self, condition: Condition) {
        if let Condition {
            kind: Kind::Word,
            relation: Relation::EQ,
            left,
            right: Operand::Constant(0),
        } = condition
        {
            let checked = self.register(left, 0);
            return self.emit(NOT_ZERO, [0, checked, 0], 0, 0);
        }
        self.branch(Condition { relation: condition.relation.negated(), ..condition });
        let over_trap = self.slots.len() - 1;
        self.slots[over_trap].y = 1;
        self.emit(TRAP, [0; 3], 0, 0);
    }

    fn call(&mut self, call: &Call) {
        (call.first_free..).zip(&call.arguments).for_each(|(to, &from)| self.assign(to, from));
        let (code, callee) = match call.callee {
            Callee::Known(procedure) => (CALL, procedure),
            Callee::Computed(address) => (CALL_COMPUTED, self.register(address, 0).into()),
        };
        let result = call.result.map_or(self.scratch, |(register, _)| register);
        let registers = [result, call.first_free, call.frame.base.unwrap_or(ZERO)];
        self.emit(code, registers, callee, call.frame.offset as u32);
    }
}
