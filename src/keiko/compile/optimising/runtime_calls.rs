//! Calls of primitives and services, with a quicker way for the common ones.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Signature, Value};

use super::translate::{Translator, signature, type_of};
use crate::keiko::ir::{Call, Service};
use crate::keiko::isa::Kind;
use crate::keiko::runtime::primitives::{Allocator, Binding};
use crate::keiko::runtime::shortcuts::{self, Shortcut};
use crate::keiko::runtime::{Cell, HEADER_BYTES};

impl Translator<'_, '_, '_> {
    /// The first of `arguments` is the frame's base.
    pub fn call_primitive(
        &mut self,
        callee: u32,
        binding: &Binding,
        call: &Call,
        arguments: &[Value],
    ) -> Value {
        if let Some(how) = call.allocator {
            self.allocate(how, callee, arguments)
        } else if let Some((address, kind, arity)) = binding.direct() {
            self.call_direct(address, kind, arity, &arguments[1..])
        } else if let Some(shortcut) = binding.shortcut() {
            self.try_shortcut(shortcut, &arguments[1..5], callee, arguments)
        } else {
            self.request(callee, arguments)
        }
    }

    pub fn serve(&mut self, service: Service, arguments: [Value; 4]) -> Value {
        let number = self.vm.tiers.len() as u32 + service as u32;
        let result = match shortcuts::for_service(service) {
            Some(shortcut) => self.try_shortcut(shortcut, &arguments, number, &arguments),
            None => self.request(number, &arguments),
        };
        self.convert(result, I32)
    }

    fn call_host(&mut self, address: usize, signature: Signature, arguments: &[Value]) -> Value {
        let (signature, address) =
            (self.builder.import_signature(signature), self.constant(address as u64, Kind::Long));
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }

    fn try_shortcut(
        &mut self,
        shortcut: Shortcut,
        words: &[Value],
        request: u32,
        arguments: &[Value],
    ) -> Value {
        // The machine stays where it is for the whole run, and is not in use while compiled code is.
        let memory = (&raw mut self.vm.memory).expose_provenance();
        let (memory, limit) =
            (self.constant(memory as u64, Kind::Long), self.word(self.vm.stack_limit as i32));
        let signature = signature([I64, I32, I32, I32, I32, I32].into_iter());
        let address = (shortcut as *const ()).expose_provenance();
        let answer = self.call_host(address, signature, &[&[memory], words, &[limit]].concat());

        let [declined, done] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(declined);
        let (result, zero) =
            (self.builder.append_block_param(done, I64), self.constant(0, Kind::Long));
        let has_declined = self.builder.ins().icmp(IntCC::SignedLessThan, answer, zero);
        self.builder.ins().brif(has_declined, declined, &[], done, &[answer.into()]);
        self.continue_in(declined);
        let answer = self.request(request, arguments);
        self.builder.ins().jump(done, &[answer.into()]);
        self.continue_in(done);
        result
    }

    fn call_direct(&mut self, address: usize, kind: Kind, arity: usize, words: &[Value]) -> Value {
        let real = type_of(kind);
        let argument = |words: &[Value]| {
            let bits = if let [low, high] = *words { self.join(high, low) } else { words[0] };
            self.convert(bits, real)
        };
        let arguments: Vec<_> =
            words.chunks(kind.words() as usize).take(arity).map(argument).collect();
        let mut signature = signature(arguments.iter().map(|_| real));
        signature.returns[0].value_type = real;
        self.call_host(address, signature, &arguments)
    }

    fn request(&mut self, number: u32, arguments: &[Value]) -> Value {
        let number = self.word(number as i32);
        self.write_cell(Cell::REQUEST, number);
        self.call_named(self.space.name(self.space.runtime_entry()), arguments)
    }

    /// Takes the next cell of a free run, and calls the primitive only when the run is used up.
    fn allocate(&mut self, how: Allocator, primitive: u32, arguments: &[Value]) -> Value {
        let [fits, refill, done] = [(); 3].map(|()| self.builder.create_block());
        self.builder.set_cold_block(refill);
        let result = self.builder.append_block_param(done, I32);
        let (cursor, end) = Cell::free_run(how.bump.class);
        let (cell, end) = (self.read_cell(cursor, Kind::Word), self.read_cell(end, Kind::Word));
        let next = self.add_word(cell, how.bump.bytes as i32);
        let overruns = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
        self.builder.ins().brif(overruns, refill, &[], fits, &[]);

        self.continue_in(fits);
        self.write_cell(cursor, next);
        let mut object = cell;
        if how.has_descriptor {
            self.store_word(arguments[1], cell);
            object = self.add_word(cell, HEADER_BYTES as i32);
        }
        self.builder.ins().jump(done, &[object.into()]);

        self.continue_in(refill);
        let object = self.request(primitive, arguments);
        let object = self.convert(object, I32);
        self.builder.ins().jump(done, &[object.into()]);

        self.continue_in(done);
        result
    }
}
