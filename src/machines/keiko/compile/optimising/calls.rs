//! Calls of procedures: inlined if they are small, direct if their code is final, and otherwise
//! through their entry cells.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::memory::Terms;
use super::translator::{Body, Caller, FrameBase, Translator, signature, type_of};
use crate::backends::jit::{RECURSION, import};
use crate::machine::Engine;
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::ir::{Call, Callee, Operand, Routine};
use crate::machines::keiko::isa::Kind;
use crate::machines::keiko::program::{DESCRIPTOR_BYTES, MEMORY_START, descriptor_address};
use crate::machines::keiko::runtime::Cell;

/// Limits on inlining: the steps of one callee, the steps of all, and how deep they nest.
const MAX_CALLEE_STEPS: usize = 80;
const MAX_INLINED_STEPS: usize = 600;
const MAX_NESTING: usize = 5;
/// A frame this large is not worth inlining, and its offsets might not fit a displacement.
const MAX_INLINED_DISTANCE: i32 = 1 << 20;

impl Translator<'_, '_, '_> {
    /// Translates a call, and gives its result to the register that wants it.
    pub fn call(&mut self, call: &Call) {
        let words = call.arguments.iter().map(|&argument| self.read(argument, Kind::Word));
        let words: Vec<Value> = words.collect();
        let result = match call.callee {
            Callee::Computed(address) => self.call_likely(address, call, &words),
            Callee::Known(callee) => self.call_known(callee, call, &words),
        };
        if let Some((register, kind)) = call.result {
            let result = self.convert(result, type_of(kind));
            self.set(register, result);
        }
    }

    /// Calls a known procedure in the best way that it allows. The result may have any type.
    fn call_known(&mut self, callee: u32, call: &Call, words: &[Value]) -> Value {
        if let Some(routine) = self.worth_inlining(callee, call) {
            return self.inline(callee, routine, call, words);
        }
        let arguments = [&[self.sum(call.frame)], words].concat();
        if let Some(binding) = self.vm.executable.binding(callee) {
            return self.call_primitive(callee, binding, call, &arguments);
        }
        match &self.vm.tiers[callee as usize].progress {
            Some(progress) if progress.is_optimised => {
                self.call_named(self.space.name(progress.entry), &arguments)
            }
            _ if callee == self.job.procedure && self.job.start.is_none() => {
                self.call_named(RECURSION, &arguments)
            }
            _ => {
                let entry = self.read_cell(Cell::entry(callee), Kind::Long);
                self.call_entry(entry, &arguments)
            }
        }
    }

    /// Calls a function of the code space directly, by the name that the space gives it.
    pub fn call_named(&mut self, name: u32, arguments: &[Value]) -> Value {
        let function = *self.callees.entry((name, arguments.len())).or_insert_with(|| {
            let signature = self.builder.import_signature(signature(arguments.iter().map(|_| I32)));
            import(&mut self.builder, name, signature)
        });
        let call = self.builder.ins().call(function, arguments);
        self.builder.inst_results(call)[0]
    }

    fn call_entry(&mut self, entry: Value, arguments: &[Value]) -> Value {
        let signature = self.builder.import_signature(signature(arguments.iter().map(|_| I32)));
        let call = self.builder.ins().call_indirect(signature, entry, arguments);
        self.builder.inst_results(call)[0]
    }

    fn likely_callees(&self) -> Vec<u32> {
        if self.vm.options.engine == Engine::Compiled {
            // Nothing has run, so the rings are empty. Guessing lets tests reach the code for
            // likely callees all the same.
            return self.vm.executable.analysis.escaping.iter().rev().take(2).copied().collect();
        }
        self.rings.likely_callees(self.site(), &self.vm.memory)
    }

    /// Makes a computed call. It first tests for each procedure that the call is likely to go to,
    /// which can then be inlined.
    fn call_likely(&mut self, address: Operand, call: &Call, words: &[Value]) -> Value {
        let address = self.read(address, Kind::Word);
        let done = self.builder.create_block();
        let kind = type_of(call.result.map_or(Kind::Word, |(_, kind)| kind));
        let result = self.builder.append_block_param(done, kind);
        let finish = |this: &mut Self, value: Value| {
            let value = this.convert(value, kind);
            this.builder.ins().jump(done, &[value.into()]);
        };
        for callee in self.likely_callees() {
            let [found, other] = [(); 2].map(|()| self.builder.create_block());
            let expected = self.word(descriptor_address(callee) as i32);
            let is_expected = self.builder.ins().icmp(IntCC::Equal, address, expected);
            self.builder.ins().brif(is_expected, found, &[], other, &[]);
            self.continue_in(found);
            let value = self.call_known(callee, call, words);
            finish(self, value);
            self.continue_in(other);
            self.mark(Trap::Fault);
        }
        let value = self.call_computed(address, call, words);
        finish(self, value);
        self.continue_in(done);
        result
    }

    /// Calls whatever procedure is at an address, or traps if none is.
    fn call_computed(&mut self, address: Value, call: &Call, words: &[Value]) -> Value {
        // This finds the number as `Program::procedure_at` does. Rotating makes a misaligned
        // address huge, so that one comparison rejects that too.
        let offset = self.add_word(address, (MEMORY_START as i32).wrapping_neg());
        let turn = self.word(DESCRIPTOR_BYTES.ilog2() as i32);
        let count = self.word(self.vm.tiers.len() as i32);
        let procedure = self.builder.ins().rotr(offset, turn);
        let is_none = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, procedure, count);
        self.trap_if(is_none);

        let index = self.convert(procedure, I64);
        let shift = self.word(Cell::ENTRY_SHIFT.into());
        let distance = self.builder.ins().ishl(index, shift);
        let cells = self.cells();
        let slot = self.builder.ins().iadd(cells, distance);
        let first = Cell::entry(0);
        // Entries change only during calls, which Cranelift takes to change every region.
        let flags = self.cell_flags(first);
        let entry = self.builder.ins().load(I64, flags, slot, first.offset() as i32);
        let arguments = [&[self.sum(call.frame)], words].concat();
        self.call_entry(entry, &arguments)
    }

    /// The callee's routine, if this call should be inlined.
    fn worth_inlining(&mut self, callee: u32, call: &Call) -> Option<Rc<Routine>> {
        let bodies = || self.outer.iter().chain([&self.body]);
        // A recursive procedure is inlined into itself once.
        let is_unrolled = bodies().filter(|body| body.procedure == callee).count() > 1;
        let has_run = self.vm.tiers[callee as usize].progress.is_some();
        let is_near =
            self.body.base.offset.saturating_add(call.frame.offset) > -MAX_INLINED_DISTANCE;
        if is_unrolled || self.outer.len() >= MAX_NESTING || !is_near {
            return None;
        }
        // A callee that has never run is not worth the time, unless the run has yet to start.
        if !has_run && self.vm.options.engine == Engine::Auto {
            return None;
        }
        let routine = self.vm.routine(callee)?;
        let steps = routine.steps.len();
        (steps <= MAX_CALLEE_STEPS && self.inlined_steps + steps <= MAX_INLINED_STEPS)
            .then_some(routine)
    }

    /// Translates the callee's routine in place of a call, and gives its result.
    fn inline(&mut self, callee: u32, routine: Rc<Routine>, call: &Call, words: &[Value]) -> Value {
        self.inlined_steps += routine.steps.len();
        let Terms { base: Some(value), offset, .. } = self.terms(call.frame) else {
            unreachable!("a frame has a base")
        };
        let done = self.builder.create_block();
        let kind = call.result.map_or(Kind::Word, |(_, kind)| kind);
        let result = self.builder.append_block_param(done, type_of(kind));
        let mut body = Body::new(callee, routine, FrameBase { value, offset });
        body.caller = Some(Caller { point: self.mark(Trap::Fault), done });

        self.outer.push(std::mem::replace(&mut self.body, body));
        self.begin(words);
        self.body = self.outer.pop().expect("it has just been pushed");
        self.continue_in(done);
        result
    }

    /// Returns a result: from the function, or to the block after the call if the body is inlined.
    pub fn leave(&mut self, value: Operand, kind: Kind) {
        let value = self.read_unconverted(value, kind);
        match self.body.caller {
            Some(Caller { done, .. }) => {
                let wanted = self.builder.func.dfg.value_type(self.builder.block_params(done)[0]);
                let value = self.convert(value, wanted);
                self.builder.ins().jump(done, &[value.into()]);
            }
            None => {
                let value = self.convert(value, I64);
                self.builder.ins().return_(&[value]);
            }
        }
    }
}
