//! Calls of primitives and services, with a quicker way for the common ones.
//!
//! From quickest to slowest, such a call is done in line, or as a *direct* call of a pure function
//! on reals, or by a *shortcut* that the runtime may decline, or by a *request*. Only a request
//! lets the runtime see the compiled frames, so whatever reports an error or collects must end in
//! one.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Signature, Value};

use super::translator::{Translator, signature, type_of};
use crate::machines::keiko::ir::{Allocator, Call, Service};
use crate::machines::keiko::isa::Kind;
use crate::machines::keiko::program::MEMORY_START;
use crate::machines::keiko::runtime::primitives::Binding;
use crate::machines::keiko::runtime::services::{ANCESTORS_IN_DESCRIPTOR, DEPTH_IN_DESCRIPTOR};
use crate::machines::keiko::runtime::shortcuts::{self, DECLINED, Shortcut};
use crate::machines::keiko::runtime::{Cell, HEADER_BYTES};

impl Translator<'_, '_, '_> {
    /// Calls a primitive in the quickest way that it allows. The first of `arguments` is the
    /// frame's base.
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
            let decided = binding.compares_strings().then(|| self.compare_first_bytes(arguments));
            let answer = self.try_shortcut(shortcut, callee, arguments);
            let Some((done, result)) = decided else { return answer };
            self.builder.ins().jump(done, &[answer.into()]);
            self.continue_in(done);
            result
        } else {
            self.request(callee, arguments)
        }
    }

    /// Most strings that are compared differ in their first bytes. If these do, the code jumps to
    /// the block that this gives, with the answer as that block's parameter. If not, the code that
    /// follows runs.
    fn compare_first_bytes(&mut self, arguments: &[Value]) -> (Block, Value) {
        let [alike, done] = [(); 2].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let usable_bytes = self.read_cell(Cell::USABLE_BYTES, Kind::Word);
        let zero = self.word(0);
        let strings = [(arguments[1], arguments[2]), (arguments[3], arguments[4])];
        for (address, length) in strings {
            let offset = self.add_word(address, -(MEMORY_START as i32));
            self.go_on_if(IntCC::UnsignedLessThan, offset, usable_bytes, alike);
            self.go_on_if(IntCC::SignedGreaterThan, length, zero, alike);
        }
        let [left, right] = strings.map(|(address, _)| self.load_usable_byte(address));
        let difference = self.builder.ins().isub(left, right);
        let answer = self.convert(difference, I64);
        self.builder.ins().brif(difference, done, &[answer.into()], alike, &[]);
        self.continue_in(alike);
        (done, result)
    }

    fn go_on_if(&mut self, relation: IntCC, left: Value, right: Value, otherwise: Block) {
        let holds = self.builder.ins().icmp(relation, left, right);
        let next = self.builder.create_block();
        self.builder.ins().brif(holds, next, &[], otherwise, &[]);
        self.continue_in(next);
    }

    /// Performs a service, and gives the word that it results in.
    pub fn serve(&mut self, service: Service, words: [Value; 4]) -> Value {
        if service == Service::TypeTest {
            return self.type_test(words);
        }
        // A service has no frame, but its words go where a procedure's do.
        let arguments = [&[self.word(0)], &words[..]].concat();
        let number = service.number(self.vm.tiers.len() as u32);
        let result = match shortcuts::for_service(service) {
            Some(shortcut) => self.try_shortcut(shortcut, number, &arguments),
            None => self.request(number, &arguments),
        };
        self.convert(result, I32)
    }

    /// Does `Service::TypeTest` in line: whether `actual` has `wanted` as its ancestor at this
    /// depth.
    fn type_test(&mut self, [actual, wanted, depth, _]: [Value; 4]) -> Value {
        let [is_deep, done] = [(); 2].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(done, I32);
        let no = self.word(0);
        let own_depth = self.load_word(actual, DEPTH_IN_DESCRIPTOR as i32);
        let is_shallow = self.builder.ins().icmp(IntCC::SignedLessThan, own_depth, depth);
        self.builder.ins().brif(is_shallow, done, &[no.into()], is_deep, &[]);

        self.continue_in(is_deep);
        let ancestors = self.load_word(actual, ANCESTORS_IN_DESCRIPTOR as i32);
        let four = self.word(4);
        let distance = self.builder.ins().imul(depth, four);
        let slot = self.builder.ins().iadd(ancestors, distance);
        let ancestor = self.load_word(slot, 0);
        let is_wanted = self.builder.ins().icmp(IntCC::Equal, ancestor, wanted);
        let answer = self.builder.ins().uextend(I32, is_wanted);
        self.builder.ins().jump(done, &[answer.into()]);
        self.continue_in(done);
        result
    }

    fn call_host(&mut self, address: usize, signature: Signature, arguments: &[Value]) -> Value {
        let signature = self.builder.import_signature(signature);
        let address = self.constant(address as u64, Kind::Long);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }

    /// Calls a shortcut, and makes the request with this number if it declines.
    fn try_shortcut(&mut self, shortcut: Shortcut, request: u32, arguments: &[Value]) -> Value {
        let machine = self.read_cell(Cell::MACHINE, Kind::Long);
        let words = &arguments[1..];
        let signature = signature([I64].into_iter().chain(words.iter().map(|_| I32)));
        let address = (shortcut as *const ()).expose_provenance();
        let answer = self.call_host(address, signature, &[&[machine], words].concat());

        let [declined, done] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(declined);
        let result = self.builder.append_block_param(done, I64);
        let refusal = self.constant(DECLINED as u64, Kind::Long);
        let has_declined = self.builder.ins().icmp(IntCC::Equal, answer, refusal);
        self.builder.ins().brif(has_declined, declined, &[], done, &[answer.into()]);
        self.continue_in(declined);
        let answer = self.request(request, arguments);
        self.builder.ins().jump(done, &[answer.into()]);
        self.continue_in(done);
        result
    }

    /// Calls a C function that takes `arity` reals of this kind, and gives one.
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

    /// Asks the runtime for the procedure or service with this number.
    fn request(&mut self, number: u32, arguments: &[Value]) -> Value {
        let number = self.word(number as i32);
        self.write_cell(Cell::REQUEST, number);
        self.call_named(self.space.name(self.space.runtime_entry()), arguments)
    }

    /// Takes the next block of a free run, and calls the primitive only when the run is used up.
    fn allocate(&mut self, how: Allocator, primitive: u32, arguments: &[Value]) -> Value {
        let [fits, refill, done] = [(); 3].map(|()| self.builder.create_block());
        self.builder.set_cold_block(refill);
        let result = self.builder.append_block_param(done, I32);
        let (cursor, end) = Cell::free_run(how.bump.class);
        let block = self.read_cell(cursor, Kind::Word);
        let end = self.read_cell(end, Kind::Word);
        let next = self.add_word(block, how.bump.bytes as i32);
        let overruns = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, next, end);
        self.builder.ins().brif(overruns, refill, &[], fits, &[]);

        self.continue_in(fits);
        self.write_cell(cursor, next);
        let mut object = block;
        if how.has_descriptor {
            self.store_word(arguments[1], block);
            object = self.add_word(block, HEADER_BYTES as i32);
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
