//! The JIT: one function for all the cells that have been seen to run.
//!
//! It takes the address of the [`Cpu`], a table of the cells that it must not store to, and some
//! fuel, and returns what is left of that. It stops
//! *before* anything that it was not compiled for: input, output, a halt, a cell or a form that has
//! not been seen, or a store to a cell that it takes to be fixed.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{AbiParam, Block, Function, InstBuilder, MemFlagsData, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};

use super::cpu::Cpu;
use super::observe::{CellHistory, form_mask};
use crate::backends::jit::Backend;
use crate::machines::toy::isa::{Field, Op, PORT, Word};
use crate::machines::toy::program::MEMORY_WORDS;

/// Fuel is tested only on jumps back, so it may be overdrawn by this many steps.
pub const LONGEST_RUN: u64 = MEMORY_WORDS as u64;

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    cells: &'a [CellHistory],
    cpu: Value,
    guarded: Value,
    registers: [Variable; 16],
    fuel: Variable,
    blocks: Vec<Block>,
    /// It takes the address to stop at.
    exit: Block,
    /// The cell being translated.
    address: u8,
}

pub fn translate(backend: &Backend, cells: &[CellHistory]) -> Function {
    let (mut function, mut context) = (backend.new_function(), FunctionBuilderContext::new());
    function.signature.call_conv = CallConv::SystemV;
    function.signature.params = vec![AbiParam::new(I64); 3];
    function.signature.returns = vec![AbiParam::new(I64)];
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let [entry, exit] = [(); 2].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let [cpu, guarded, given] = [0, 1, 2].map(|at| builder.block_params(entry)[at]);
    let (registers, fuel) = ([(); 16].map(|()| builder.declare_var(I16)), builder.declare_var(I64));
    builder.def_var(fuel, given);
    let blocks = cells.iter().map(|_| builder.create_block()).collect();
    let mut translator =
        Translator { builder, cells, cpu, guarded, registers, fuel, blocks, exit, address: 0 };
    translator.write_entry();
    (0..=u8::MAX).for_each(|address| translator.write_cell(address));
    translator.write_exit();
    translator.builder.seal_all_blocks();
    translator.builder.finalize(backend.frontend_config());
    function
}

fn register_offset(number: usize) -> i32 {
    (offset_of!(Cpu, registers) + 2 * number) as i32
}

impl Translator<'_> {
    fn constant(&mut self, kind: Type, number: impl Into<i64>) -> Value {
        self.builder.ins().iconst(kind, number.into())
    }

    fn compare(&mut self, relation: IntCC, value: Value, number: impl Into<i64>) -> Value {
        let number = self.constant(self.builder.func.dfg.value_type(value), number);
        self.builder.ins().icmp(relation, value, number)
    }

    fn masked(&mut self, value: Value, mask: u16) -> Value {
        let mask = self.constant(I16, mask);
        self.builder.ins().band(value, mask)
    }

    fn write_entry(&mut self) {
        let flags = MemFlagsData::trusted();
        for (number, register) in self.registers.into_iter().enumerate().skip(1) {
            let value = self.builder.ins().load(I16, flags, self.cpu, register_offset(number));
            self.builder.def_var(register, value);
        }
        let pc = self.builder.ins().load(I8, flags, self.cpu, offset_of!(Cpu, pc) as i32);
        let (mut switch, refused) = (Switch::new(), self.builder.create_block());
        for (address, _) in self.cells.iter().enumerate().filter(|(_, cell)| cell.is_entry) {
            switch.set_entry(address as u128, self.blocks[address]);
        }
        switch.emit(&mut self.builder, pc, refused);
        self.builder.switch_to_block(refused);
        self.builder.ins().jump(self.exit, &[pc.into()]);
    }

    fn write_exit(&mut self) {
        let (flags, pc) = (MemFlagsData::trusted(), self.builder.append_block_param(self.exit, I8));
        self.builder.set_cold_block(self.exit);
        self.builder.switch_to_block(self.exit);
        self.builder.ins().store(flags, pc, self.cpu, offset_of!(Cpu, pc) as i32);
        for (number, register) in self.registers.into_iter().enumerate().skip(1) {
            let value = self.builder.use_var(register);
            self.builder.ins().store(flags, value, self.cpu, register_offset(number));
        }
        let fuel = self.builder.use_var(self.fuel);
        self.builder.ins().return_(&[fuel]);
    }

    fn stop_at(&mut self, address: u8) {
        self.builder
            .current_block()
            .into_iter()
            .for_each(|block| self.builder.set_cold_block(block));
        let address = self.constant(I8, address);
        self.builder.ins().jump(self.exit, &[address.into()]);
    }

    /// `then` must end its block. Translation goes on where the condition is false.
    fn when(&mut self, condition: Value, then: impl FnOnce(&mut Self)) {
        let [yes, no] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, yes, &[], no, &[]);
        self.builder.switch_to_block(yes);
        then(self);
        self.builder.switch_to_block(no);
    }

    fn stop_if(&mut self, condition: Value) {
        self.when(condition, |this| this.stop_at(this.address));
    }

    /// Counts the instruction, which is complete.
    fn go_to(&mut self, next: u8) {
        let (fuel, step) = (self.builder.use_var(self.fuel), self.constant(I64, -1));
        let fuel = self.builder.ins().iadd(fuel, step);
        self.builder.def_var(self.fuel, fuel);
        if next <= self.address {
            let is_spent = self.compare(IntCC::SignedLessThan, fuel, 0);
            self.when(is_spent, |this| this.stop_at(next));
        }
        self.builder.ins().jump(self.blocks[usize::from(next)], &[]);
    }

    fn write_cell(&mut self, address: u8) {
        let cell = &self.cells[usize::from(address)];
        self.address = address;
        self.builder.switch_to_block(self.blocks[usize::from(address)]);
        if let Some(word) = cell.fixed() {
            let operand = self.constant(I16, word.get(Field::Address));
            return self.instruction(word, operand);
        }
        for &form in &cell.forms {
            let own = self.constant(I16, address);
            let held = self.load(own);
            let shape = self.masked(held, form_mask(form));
            let is_this = self.compare(IntCC::Equal, shape, form.0 & form_mask(form));
            self.when(is_this, |this| {
                let operand = this.masked(held, 0xff);
                this.instruction(form, operand);
            });
        }
        self.stop_at(address);
    }

    fn register(&mut self, word: Word, field: Field) -> Value {
        match word.get(field) {
            0 => self.constant(I16, 0),
            number => self.builder.use_var(self.registers[usize::from(number)]),
        }
    }

    /// `operand` stands for the word's address field, which may vary.
    fn instruction(&mut self, word: Word, operand: Value) {
        let [d, s, t] = [Field::D, Field::S, Field::T].map(|field| self.register(word, field));
        let (target, mut next) = (word.get(Field::Address), self.address.wrapping_add(1));
        let pointer = if matches!(word.op(), Op::Load | Op::Store) { operand } else { t };
        let result = match word.op() {
            Op::Halt => return self.stop_at(self.address),
            Op::Add => self.builder.ins().iadd(s, t),
            Op::Subtract => self.builder.ins().isub(s, t),
            Op::And => self.builder.ins().band(s, t),
            Op::Xor => self.builder.ins().bxor(s, t),
            Op::ShiftLeft | Op::ShiftRight => {
                let wide = self.builder.ins().sextend(I32, s);
                let ins = self.builder.ins();
                let shifted =
                    if word.op() == Op::ShiftLeft { ins.ishl(wide, t) } else { ins.sshr(wide, t) };
                self.builder.ins().ireduce(I16, shifted)
            }
            Op::LoadAddress => operand,
            Op::Load | Op::LoadIndirect => {
                let is_input = self.compare(IntCC::Equal, pointer, PORT);
                self.stop_if(is_input);
                self.load(pointer)
            }
            Op::Store | Op::StoreIndirect => {
                self.store(pointer, d);
                return self.go_to(next);
            }
            Op::BranchIfZero | Op::BranchIfPositive => {
                let relation = if word.op() == Op::BranchIfZero {
                    IntCC::Equal
                } else {
                    IntCC::SignedGreaterThan
                };
                let is_taken = self.compare(relation, d, 0);
                self.when(is_taken, |this| this.go_to(target));
                return self.go_to(next);
            }
            Op::JumpRegister => {
                return self.jump_through(d, &self.cells[usize::from(self.address)].destinations);
            }
            Op::JumpAndLink => {
                next = target;
                self.constant(I16, u16::from(self.address) + 1)
            }
        };
        self.builder.def_var(self.registers[usize::from(word.get(Field::D))], result);
        self.go_to(next);
    }

    fn jump_through(&mut self, register: Value, destinations: &[u8]) {
        let address = self.masked(register, 0xff);
        for &destination in destinations {
            let is_this = self.compare(IntCC::Equal, address, destination);
            self.when(is_this, |this| this.go_to(destination));
        }
        self.stop_at(self.address);
    }

    fn element(&mut self, table: Value, pointer: Value) -> Value {
        let (low, one) = (self.builder.ins().ireduce(I8, pointer), self.constant(I8, 1));
        let index = self.builder.ins().uextend(I64, low);
        let offset = self.builder.ins().ishl(index, one);
        self.builder.ins().iadd(table, offset)
    }

    fn load(&mut self, pointer: Value) -> Value {
        let element = self.element(self.cpu, pointer);
        self.builder.ins().load(
            I16,
            MemFlagsData::trusted(),
            element,
            offset_of!(Cpu, memory) as i32,
        )
    }

    fn store(&mut self, pointer: Value, value: Value) {
        let (flags, guard) = (MemFlagsData::trusted(), self.element(self.guarded, pointer));
        let is_guarded = self.builder.ins().load(I16, flags, guard, 0);
        self.stop_if(is_guarded);
        let element = self.element(self.cpu, pointer);
        self.builder.ins().store(flags, value, element, offset_of!(Cpu, memory) as i32);
    }
}
