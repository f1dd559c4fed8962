//! Pass 2: the IA-32 of each step.
//!
//! From the top, a frame has the in-outs, the inputs, the return address, the saved registers and
//! the locals.

mod blocks;
mod support;
mod words;

pub use support::FIRST_CALL;

use super::steps::{Argument, Base, Check, Function, Program, Slot, Step, Storage, WORD};
use super::vocabulary::{Home, Variable};
use crate::backends::ia32::Register::ESP;
use crate::backends::ia32::{
    Address, Builder, Image, Label, Mnemonic, Operand, OriginId, STACK_START, emit,
};
use crate::source::Diagnostic;

/// The gap below the stack is far wider than this, so a smaller step down cannot cross it.
const UNCHECKED_BYTES: u32 = 1 << 20;

pub fn emit(
    Program { mut builder, map, functions, sizers, main, mut vocabulary, globals, .. }: Program,
) -> Result<Image, Box<Diagnostic>> {
    support::add(&mut builder, &sizers, main);
    builder.spell_out_zero_offsets();
    for function in &functions {
        let operands_offset = function.frame_bytes() + WORD;
        let (origin, panics) = (function.origin, Vec::new());
        Emitter { builder: &mut builder, operands_offset, pushed: 0, origin, panics }
            .function(function);
    }
    let mut image = builder.link(map)?;
    let global = |(label, name, kind)| Variable {
        name,
        kind,
        home: Home::Global(builder.address_of(label)),
        scope: None,
    };
    vocabulary.variables.splice(..0, globals.into_iter().map(global));
    image.vocabulary = Box::new(vocabulary);
    Ok(image)
}

struct Emitter<'b> {
    builder: &'b mut Builder,
    /// From the locals to the inputs.
    operands_offset: u32,
    /// The bytes that the call in hand has pushed.
    pushed: u32,
    origin: OriginId,
    /// They go after the function, out of the way.
    panics: Vec<(Label, OriginId, &'static str)>,
}

impl Emitter<'_> {
    fn function(&mut self, function: &Function) {
        self.builder.set_origin(function.origin);
        self.builder.place(function.label);
        function.saved.iter().for_each(|&register| emit!(self.builder => Push register;));
        self.grow_stack(function.locals_bytes);
        for (origin, step) in &function.steps {
            self.origin = *origin;
            self.builder.set_origin(*origin);
            self.step(step);
        }
        self.builder.set_origin(function.end);
        self.shrink_stack(function.locals_bytes);
        function.saved.iter().rev().for_each(|&register| emit!(self.builder => Pop register;));
        emit!(self.builder => Ret;);
        for (label, origin, message) in std::mem::take(&mut self.panics) {
            self.builder.set_origin(origin);
            self.builder.place(label);
            self.builder.trap(message);
        }
    }

    fn step(&mut self, step: &Step) {
        match *step {
            Step::Binary(mnemonic, to, from) => self.binary(mnemonic, to, from),
            Step::Unary(mnemonic, to) => {
                self.change(to, |emitter, to| emitter.builder.emit(mnemonic, &[to]))
            }
            Step::Divide(by) => {
                let by = self.word(by);
                emit!(self.builder => Cdq; Idiv by;);
            }
            Step::Scale { to, from: from @ Storage::Literal(_), factor } => {
                emit!(self.builder => Mov to, self.operand(from); Imul to, to, factor;)
            }
            Step::Scale { to, from, factor } => {
                emit!(self.builder => Imul to, self.word(from), factor;)
            }
            Step::Address { to, of, plus } => {
                let address = self.address(of);
                let indexed = if address.base.is_some() {
                    Address { index: plus.zip(Some(1)), ..address }
                } else {
                    Address { base: plus, ..address }
                };
                emit!(self.builder => Lea to, indexed;);
            }
            Step::CopyBlock { to, from, bytes } => self.copy_block(to, from, bytes),
            Step::Clear { at, bytes, sizer } => self.clear(at, bytes, sizer),
            Step::Check(check) => self.check(check),
            Step::Label(label) => self.builder.place(label),
            Step::Jump(mnemonic, label) => self.builder.emit(mnemonic, &[label.into()]),
            Step::Call { callee, ref inputs, ref in_outs, ref cleared } => {
                in_outs
                    .iter()
                    .rev()
                    .for_each(|&(before, _, bytes)| self.push(Argument::Value(before, bytes)));
                self.call(callee, inputs, |builder| {
                    cleared.iter().for_each(|&register| emit!(builder => Xor register, register;))
                });
                in_outs.iter().for_each(|&(_, after, bytes)| self.pop(after, bytes));
            }
        }
    }

    fn call(
        &mut self,
        callee: Label,
        inputs: &[Argument],
        after_pushing: impl FnOnce(&mut Builder),
    ) {
        let before = self.pushed;
        inputs.iter().rev().for_each(|&input| self.push(input));
        after_pushing(self.builder);
        emit!(self.builder => Call callee;);
        let bytes = std::mem::replace(&mut self.pushed, before) - before;
        self.shrink_stack(bytes);
    }

    fn check(&mut self, check: Check) {
        match check {
            Check::Alive { reference, spare } => {
                let (id, object) = (self.address(reference), self.address(reference.plus(WORD)));
                emit!(self.builder => Mov spare, object; Test spare, spare;);
                self.panic_if(Mnemonic::Je, "the ref is null");
                emit!(self.builder => Mov spare, Address::based(spare, -(WORD as i32)); Cmp spare, id;);
                self.panic_if(Mnemonic::Jne, "the ref is stale: its object has been freed");
            }
            // The comparison is unsigned, so a negative offset is a large one.
            Check::Bounds { size, offset } => {
                emit!(self.builder => Cmp self.address(size), self.operand(offset););
                self.panic_if(Mnemonic::Jbe, "the index is out of bounds");
            }
            Check::Tag { tag, expected } => {
                emit!(self.builder => Cmp self.address(tag), expected as i32;);
                self.panic_if(Mnemonic::Jne, "the choice is another variant");
            }
            Check::NoOverflow => {
                self.panic_if(Mnemonic::Jo, "the index is out of bounds: its offset overflows")
            }
        }
    }

    fn panic_if(&mut self, jump: Mnemonic, message: &'static str) {
        let label = self.builder.new_label();
        self.builder.emit(jump, &[label.into()]);
        self.panics.push((label, self.origin, message));
    }

    fn grow_stack(&mut self, bytes: u32) {
        if bytes > UNCHECKED_BYTES {
            emit!(self.builder => Cmp ESP, (STACK_START + bytes) as i32;);
            self.panic_if(Mnemonic::Jb, "stack overflow");
        }
        if bytes > 0 {
            emit!(self.builder => Sub ESP, bytes as i32;);
        }
    }

    fn shrink_stack(&mut self, bytes: u32) {
        if bytes > 0 {
            emit!(self.builder => Add ESP, bytes as i32;);
        }
    }

    fn address(&self, Slot { base, offset, .. }: Slot) -> Address {
        let on_stack = |start: u32| Address::based(ESP, start.wrapping_add(self.pushed) as i32);
        match base {
            Base::Locals => on_stack(0),
            Base::Operands => on_stack(self.operands_offset),
            Base::Global(label) => label.into(),
            Base::Register(register) => Address::based(register, 0),
        }
        .plus(offset)
    }

    fn operand(&self, storage: Storage) -> Operand {
        match storage {
            Storage::Literal(value) => value.into(),
            Storage::Register(register) => register.into(),
            Storage::Memory(slot) if slot.is_byte => Operand::Byte(self.address(slot)),
            Storage::Memory(slot) => self.address(slot).into(),
        }
    }
}
