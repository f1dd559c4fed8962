//! Packing a procedure's register code into slots.
//!
//! Most operations become one slot. A slot has room for only one constant, so any other is first
//! put in a scratch register.

use rustc_hash::FxHashMap;

use super::codes::*;
use super::slot::Slot;
use super::state::Interpreter;
use super::{handlers, validate};
use crate::machines::keiko::ir::Allocator;
use crate::machines::keiko::ir::{
    ARGUMENT_REGISTERS, Access, Address, Call, Callee, Condition, Label, Op, Operand, Register,
    Routine, ZERO,
};
use crate::machines::keiko::isa::{Binary, Kind, Relation};
use crate::machines::keiko::runtime::Site;

/// The limits that a run's procedures must check as they start, and as they loop.
#[derive(Clone, Copy)]
pub struct LimitChecks {
    /// Whether the run has a time limit.
    pub polls_clock: bool,
    /// No frame may reach below this address.
    pub stack_limit: u32,
}

impl Interpreter {
    /// Makes a procedure ready to interpret.
    ///
    /// Panics if it is ready already, or if `routine` is not well formed.
    pub fn encode(&mut self, procedure: u32, routine: &Routine, checks: LimitChecks) {
        let mut encoder = Encoder {
            checks,
            // Calls put their arguments just past the routine's own registers.
            scratch: routine.register_count + ARGUMENT_REGISTERS,
            slots: Vec::with_capacity(routine.steps.len()),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
            site: Site { procedure, instruction: None },
            latest: None,
        };
        let registers = [routine.temporaries().start, ZERO, encoder.scratch + SCRATCH_REGISTERS];
        encoder.emit(ENTER, registers, checks.stack_limit + routine.frame_bytes, 0);
        if checks.polls_clock {
            encoder.emit(POLL, [0; 3], 0, 0);
        }
        let mut last_break = 0;
        for step in &routine.steps {
            encoder.site.instruction = Some(step.instruction);
            if encoder.slots.len() > last_break + handlers::MAX_STRAIGHT_SLOTS {
                encoder.emit(JUMP, [0; 3], 0, size_of::<Slot>() as u32);
                last_break = encoder.slots.len();
            }
            encoder.op(&step.op);
        }
        for &(at, label) in &encoder.jumps {
            let slots = encoder.labels[&label].wrapping_sub(at as u32);
            encoder.slots[at].y = slots.wrapping_mul(size_of::<Slot>() as u32);
        }
        assert!(validate::are_safe_to_run(&encoder.slots), "the register code is malformed");
        handlers::assign(&mut encoder.slots);
        self.keep(procedure, encoder.slots.into());
    }
}

/// Enough for the four arguments of a service.
const SCRATCH_REGISTERS: u16 = 4;

struct Encoder {
    checks: LimitChecks,
    /// The first of the registers for constants that no slot has room for.
    scratch: Register,
    slots: Vec<Slot>,
    /// The index of the slot at each label.
    labels: FxHashMap<Label, u32>,
    /// The index of each slot whose target is yet to be filled in, with that target.
    jumps: Vec<(usize, Label)>,
    /// The instruction that is being encoded.
    site: Site,
    /// The register whose value the next slot's handler will be passed. See `FRESH`.
    latest: Option<Register>,
}

impl Encoder {
    /// Adds a slot, and marks it fresh if its `b` is the latest register to have been set.
    fn emit(&mut self, code: u16, registers: [Register; 3], x: u32, y: u32) {
        let is_fresh = self.latest == Some(registers[1]);
        self.latest = match code {
            MOVE | CONSTANT | SUM..=LOAD_INDEXED_8 | READ_CELL => Some(registers[0]),
            COMPARE_WORDS..=COMPARE_DOUBLES | FIRST_OPERATOR.. => Some(registers[0]),
            STORE_1..=STORE_INDEXED_8 | WRITE_CELL | IF_LT..=IF_DOUBLES => self.latest,
            BOUND | BOUND_CONSTANT | NOT_ZERO | CHARGE => self.latest,
            _ => None,
        };
        let code = if is_fresh { code | FRESH } else { code };
        self.slots.push(Slot::new(code, registers, [x, y], self.site));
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

    /// The register that holds an operand. A constant is put in the scratch register of this number.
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

    /// The registers `a`, `b` and `c` of a slot that has two operands.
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
            Op::Load { to, access } => self.load(to, access),
            Op::Store { from, access } => self.store(from, access),
            Op::Clear { offset, bytes } => self.emit(CLEAR, [0; 3], offset as u32, bytes),
            Op::ReadCell { to, cell, .. } => self.emit(READ_CELL, [to, 0, 0], cell.number(), 0),
            Op::WriteCell { from, cell, .. } => {
                let from = self.register(from, 0);
                self.emit(WRITE_CELL, [0, from, 0], cell.number(), 0);
            }
            Op::Label(label) => {
                self.labels.insert(label, self.slots.len() as u32);
                self.latest = None;
            }
            Op::Loop(_) if self.checks.polls_clock => self.emit(POLL, [0; 3], 0, 0),
            Op::Loop(_) => {}
            Op::Jump(target) => self.emit_jump(JUMP, [0; 3], 0, target),
            Op::Branch { condition, target } => {
                self.branch(condition);
                self.jumps.push((self.slots.len() - 1, target));
            }
            Op::Table { index, ref targets } => {
                let index = self.register(index, 0);
                self.emit(TABLE, [0, index, 0], targets.len() as u32 - 1, 0);
                targets.iter().for_each(|&target| self.emit_jump(JUMP, [0; 3], 0, target));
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
            Op::Pause { floor } => {
                self.emit(PAUSE, [0, floor.base.unwrap_or(ZERO), 0], floor.offset as u32, 0)
            }
            Op::Call(ref call) => self.call(call),
            Op::Service { to, service, ref arguments } => {
                (self.scratch..).zip(**arguments).for_each(|(to, from)| self.assign(to, from));
                self.emit(SERVICE, [to, 0, self.scratch], service as u32, 0);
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
            Operand::Register(right) if operator.commutes() && self.latest == Some(right) => {
                self.emit(binary::FIRST + operator as u16, [to, right, left], 0, 0);
            }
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
            Some((index, 0)) if offset == 0 => {
                self.binary(to, Binary::Add, Operand::Register(base), Operand::Register(index));
            }
            Some((index, shift)) => self.emit(SUM, [to, index, base], offset as u32, 1 << shift),
        }
    }

    fn load(&mut self, to: Register, Access { address, width, .. }: Access) {
        let size = width.bytes().ilog2() as u16;
        let base = address.base.unwrap_or(ZERO);
        let (code, registers, scale) = match address.index {
            Some((index, shift)) => (LOAD_INDEXED_1, [to, index, base], 1 << shift),
            None => (LOAD_1, [to, base, 0], 0),
        };
        self.emit(code + size, registers, address.offset as u32, scale);
    }

    fn store(&mut self, from: Operand, Access { address, width, .. }: Access) {
        let size = width.bytes().ilog2() as u16;
        let from = self.register(from, 0);
        let code = if address.index.is_some() { STORE_INDEXED_1 } else { STORE_1 };
        let (index, shift) = address.index.unwrap_or_default();
        let registers = [index, from, address.base.unwrap_or(ZERO)];
        self.emit(code + size, registers, address.offset as u32, 1 << shift);
    }

    /// Emits a conditional jump as the last slot, and leaves its target to be filled in.
    fn branch(&mut self, Condition { kind, mut relation, left, right }: Condition) {
        if let (Kind::Word, Operand::Constant(bits)) = (kind, right)
            && let Some((code, constant)) = against_constant(relation, bits as i32)
        {
            let left = self.register(left, 0);
            return self.emit(code, [0, left, 0], constant as u32, 0);
        }
        let mut registers = self.pair(0, left, right);
        if self.latest == Some(registers[2]) {
            registers.swap(1, 2);
            relation = relation.mirrored();
        }
        let code = match kind {
            // These codes are in the order of the relations' own numbers.
            Kind::Word => IF_LT + u16::from(relation.0 & 7) - 1,
            _ => IF_LONGS + kind as u16 - 1,
        };
        self.emit(code, registers, relation.0.into(), 0);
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
        self.slots[over_trap].y = 2 * size_of::<Slot>() as u32;
        self.emit(TRAP, [0; 3], 0, 0);
    }

    fn call(&mut self, call: &Call) {
        let result = call.result.map_or(self.scratch, |(register, _)| register);
        let Some(Allocator { bump, has_descriptor }) = call.allocator else {
            return self.plain_call(call, result);
        };
        let code = if has_descriptor { ALLOCATE_DESCRIBED } else { ALLOCATE };
        let descriptor = self.register(call.arguments[0], 0);
        let attempt = self.slots.len();
        self.emit(code, [result, descriptor, bump.class.into()], bump.bytes, 0);
        self.plain_call(call, result);
        self.slots[attempt].y = size_of_val(&self.slots[attempt..]) as u32;
    }

    fn plain_call(&mut self, call: &Call, result: Register) {
        // Most of a computed call's arguments are zeros for padding, and one slot sets four of them.
        let padding = call.arguments.iter().rev().take_while(|&&word| word == Operand::word(0));
        let given = call.arguments.len() - padding.count().min(4);
        for (to, &from) in (call.first_free..).zip(&call.arguments[..given]) {
            self.assign(to, from);
        }
        if given < call.arguments.len() {
            self.emit(ZERO_FOUR, [call.first_free + given as Register, 0, 0], 0, 0);
        }
        let (code, callee) = match call.callee {
            Callee::Known(procedure) => (CALL, procedure),
            Callee::Computed(address) => (CALL_COMPUTED, self.register(address, 0).into()),
        };
        let registers = [result, call.frame.base.unwrap_or(ZERO), call.first_free];
        self.emit(code, registers, callee, call.frame.offset as u32);
    }
}

/// The code and constant of a branch that compares a word with `constant`.
fn against_constant(relation: Relation, constant: i32) -> Option<(u16, i32)> {
    Some(match relation.on_integers() {
        Relation::LT => (IF_LT_CONSTANT, constant),
        Relation::LE => (IF_LT_CONSTANT, constant.checked_add(1)?),
        Relation::GT => (IF_GE_CONSTANT, constant.checked_add(1)?),
        Relation::GE => (IF_GE_CONSTANT, constant),
        Relation::EQ => (IF_EQ_CONSTANT, constant),
        _ => (IF_NE_CONSTANT, constant),
    })
}
