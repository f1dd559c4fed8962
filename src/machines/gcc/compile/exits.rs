//! Leaving a region: putting in memory what the path has kept to itself, and going on.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value as Ssa};

use super::access::WORD_BYTES;
use super::compiler::Registers;
use super::path::{FrameFacts, Known, Path, Pointer};
use super::region::Region;
use crate::backends::jit::{Entry, import};
use crate::machines::gcc::heap::{Header, LINK_WORD};
use crate::machines::gcc::value::{Control, Value};

impl Region<'_> {
    /// `high` must have nothing in its low half.
    fn tagged(&mut self, high: u64, low: Ssa) -> Ssa {
        let high = self.constant(high);
        self.builder.ins().bor(low, high)
    }

    /// A value as memory holds it.
    pub fn bits(&mut self, path: &mut Path, value: Known) -> Ssa {
        let (high, pointer) = match value {
            Known::Any(word) => return word,
            Known::Constant(number) => return self.constant(Value::integer(number).0),
            Known::Integer(number) | Known::Truth(number) => {
                return self.builder.ins().uextend(I64, number);
            }
            Known::Pair(pointer) => (Value::pair(0), pointer),
            Known::Closure { address, frame } => (Value::closure(address, 0), frame),
        };
        let place = self.place(path, pointer);
        self.tagged(high.0, place)
    }

    /// Puts a new object in the nursery, with all that it refers to, unless it is there already.
    fn place(&mut self, path: &mut Path, pointer: Pointer) -> Ssa {
        let index = match path.locate(pointer) {
            Ok(place) => return place,
            Err(index) => index,
        };
        let (top, start) = (self.registers.top, path.words_placed);
        let place = self.offset(top, start.into());
        // It has its place before its fields do, since they may lead back to it.
        path.objects[index].place = Some(place);
        let object = path.objects[index].clone();
        path.words_placed += object.words();
        if let Some(parent) = object.parent {
            let size = object.fields.len() as u32;
            let header = if object.is_dummy { Header::dummy(size) } else { Header::filled(size) };
            let header = self.constant(header.0);
            let parent = self.place(path, parent);
            self.write(top, start, header);
            self.write(top, start + LINK_WORD, parent);
            let usable_slots = if object.is_dummy { 0 } else { size };
            path.frames.insert(place, FrameFacts { parent: None, usable_slots, is_writable: true });
        }
        for (word, &field) in (start + object.first_field()..).zip(&object.fields) {
            let bits = self.bits(path, field);
            self.write(top, word, bits);
        }
        place
    }

    /// Makes memory as the interpreter would have it, and gives the registers to go with that.
    pub fn flush(&mut self, path: &mut Path) -> Registers<Ssa> {
        let Registers { data, control, top, fuel, .. } = self.registers;
        let mut data_end = -WORD_BYTES * path.data_taken as i32;
        for value in std::mem::take(&mut path.data) {
            let bits = self.bits(path, value);
            self.builder.ins().store(MemFlagsData::trusted(), bits, data, data_end);
            data_end += WORD_BYTES;
        }
        let mut control_end = 0;
        for pending in std::mem::take(&mut path.control) {
            let bits = match pending.frame.map(|frame| self.place(path, frame)) {
                Some(frame) => self.tagged(Control::returning(pending.address, 0).0, frame),
                None => self.constant(Control::joining(pending.address).0),
            };
            self.builder.ins().store(MemFlagsData::trusted(), bits, control, control_end);
            control_end += WORD_BYTES;
        }
        Registers {
            frame: self.place(path, path.frame),
            data: self.offset(data, data_end.into()),
            control: self.offset(control, control_end.into()),
            top: self.offset(top, path.words_placed.into()),
            fuel: self.offset(fuel, -i64::from(path.steps)),
        }
    }

    /// Ends a path at its address.
    pub fn go_to(&mut self, path: &mut Path) {
        if path.address as usize >= self.code.len() {
            return self.give_up();
        }
        let registers = self.flush(path);
        if path.address == self.start {
            self.builder.ins().jump(self.head, &registers.to_array().map(Into::into));
        } else if let Some(entry) = self.compiler.region(path.address) {
            self.pass_to(entry, registers, path.address);
        } else {
            let address = self.constant(path.address.into());
            self.go_to_computed(registers, address);
        }
    }

    /// The address must be inside the program.
    pub fn go_to_computed(&mut self, registers: Registers<Ssa>, address: Ssa) {
        let entry = self.compiler.load_entry(&mut self.builder, address);
        let arguments = [&registers.to_array()[..], &[address]].concat();
        self.builder.ins().return_call_indirect(self.signature, entry, &arguments);
    }

    pub fn interpret_from(&mut self, registers: Registers<Ssa>, address: u32) {
        self.pass_to(self.compiler.way_out, registers, address);
    }

    fn pass_to(&mut self, entry: Entry, registers: Registers<Ssa>, address: u32) {
        let function = import(&mut self.builder, self.compiler.space.name(entry), self.signature);
        let arguments = [&registers.to_array()[..], &[self.constant(address.into())]].concat();
        self.builder.ins().return_call(function, &arguments);
    }
}
