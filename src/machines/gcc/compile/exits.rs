//! The code that ends a path: writing to memory what has been virtual, and going on to other code.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value as Ssa};

use super::path::{FrameFacts, Known, Path, Pointer};
use super::region::Region;
use super::shared::{Registers, WORD_BYTES};
use crate::backends::jit::{Entry, import};
use crate::machines::gcc::heap::{Header, LINK_WORD};
use crate::machines::gcc::value::{Control, Value};

impl Region<'_> {
    /// Emits a word from its two halves. `high` must have nothing in its low half.
    fn tagged(&mut self, high: u64, low: Ssa) -> Ssa {
        let high = self.constant(high);
        self.builder.ins().bor(low, high)
    }

    /// Emits a value as memory holds it, and materialises any virtual objects that it reaches.
    pub fn bits(&mut self, path: &mut Path, value: Known) -> Ssa {
        let (high, pointer) = match value {
            Known::Any(word) => return word,
            Known::Constant(number) => return self.constant(Value::integer(number).0),
            Known::Integer(number) | Known::Boolean(number) => {
                return self.builder.ins().uextend(I64, number);
            }
            Known::Pair(pointer) => (Value::pair(0), pointer),
            Known::Closure { address, frame } => (Value::closure(address, 0), frame),
        };
        let reference = self.materialise(path, pointer);
        self.tagged(high.0, reference)
    }

    /// Gives an object's reference. A virtual one is first written to the nursery, with all that it
    /// reaches.
    fn materialise(&mut self, path: &mut Path, pointer: Pointer) -> Ssa {
        let index = match path.resolve(pointer) {
            Pointer::Heap(reference) => return reference,
            Pointer::Virtual(index) => index,
        };
        let top = self.registers.top;
        let start = path.words_materialised;
        let reference = self.offset(top, start.into());
        // It gets its reference before its fields are written, since they may lead back to it.
        path.objects[index].reference = Some(reference);
        let object = path.objects[index].clone();
        path.words_materialised += object.words();
        if let Some(parent) = object.parent {
            let size = object.fields.len() as u32;
            let header = if object.is_dummy { Header::dummy(size) } else { Header::filled(size) };
            let header = self.constant(header.0);
            let parent = self.materialise(path, parent);
            self.write(top, start, header);
            self.write(top, start + LINK_WORD, parent);
            let usable_slots = if object.is_dummy { 0 } else { size };
            path.frames
                .insert(reference, FrameFacts { parent: None, usable_slots, is_writable: true });
        }
        for (word, &field) in (start + object.first_field()..).zip(&object.fields) {
            let bits = self.bits(path, field);
            self.write(top, word, bits);
        }
        reference
    }

    /// Writes the path's part of both stacks, and the objects that they or the current frame reach,
    /// and gives the registers to go with that. The path can be followed no further.
    pub fn flush(&mut self, path: &mut Path) -> Registers<Ssa> {
        let Registers { data, control, top, fuel, .. } = self.registers;
        let mut data_end = -WORD_BYTES * path.data_taken as i32;
        for value in std::mem::take(&mut path.data) {
            let bits = self.bits(path, value);
            self.builder.ins().store(MemFlagsData::trusted(), bits, data, data_end);
            data_end += WORD_BYTES;
        }
        let mut control_end = 0;
        for entry in std::mem::take(&mut path.control) {
            let bits = match entry.frame.map(|frame| self.materialise(path, frame)) {
                Some(frame) => self.tagged(Control::returning(entry.address, 0).0, frame),
                None => self.constant(Control::joining(entry.address).0),
            };
            self.builder.ins().store(MemFlagsData::trusted(), bits, control, control_end);
            control_end += WORD_BYTES;
        }
        Registers {
            frame: self.materialise(path, path.frame),
            data: self.offset(data, data_end.into()),
            control: self.offset(control, control_end.into()),
            top: self.offset(top, path.words_materialised.into()),
            fuel: self.offset(fuel, -i64::from(path.steps)),
        }
    }

    /// Ends a path by going on at its address: by a loop, by a direct jump to a region that exists,
    /// or else through the table, where one may turn up later.
    pub fn go_to(&mut self, path: &mut Path) {
        if path.address as usize >= self.code.len() {
            return self.give_up();
        }
        let registers = self.flush(path);
        if path.address == self.start {
            self.builder.ins().jump(self.head, &registers.to_array().map(Into::into));
        } else if let Some(entry) = self.cache.region(path.address) {
            self.tail_call(entry, registers, path.address);
        } else {
            let address = self.constant(path.address.into());
            self.go_to_computed(registers, address);
        }
    }

    /// Emits a jump through the table to the code for `address`, which must be inside the program.
    pub fn go_to_computed(&mut self, registers: Registers<Ssa>, address: Ssa) {
        let entry = self.cache.look_up(&mut self.builder, address);
        let arguments = registers.with_address(address);
        self.builder.ins().return_call_indirect(self.signature, entry, &arguments);
    }

    /// Emits a jump to the exit stub, for the interpreter to go on at `address`.
    pub fn interpret_from(&mut self, registers: Registers<Ssa>, address: u32) {
        self.tail_call(self.cache.exit, registers, address);
    }

    fn tail_call(&mut self, entry: Entry, registers: Registers<Ssa>, address: u32) {
        let function = import(&mut self.builder, self.cache.space.name(entry), self.signature);
        let arguments = registers.with_address(self.constant(address.into()));
        self.builder.ins().return_call(function, &arguments);
    }
}
