//! Loads, stores and copies.
//!
//! Each access is first resolved to a [`Storage`], by what the analysis says of its instruction.
//! From there on, the addressing modes are all alike.

use super::state::Lowering;
use super::symbolic::Value;
use crate::machines::keiko::analysis::{FrameSlot, Target};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::frame::STATIC_LINK;
use crate::machines::keiko::ir::{Access, Address, BASE, Op, Operand, Register, Service};
use crate::machines::keiko::isa::{Kind, Mode, Unary, Width};

/// Copies of up to this many bytes become loads and stores.
const MAX_UNROLLED_COPY: u64 = 64;

/// Where a variable really is.
#[derive(Clone, Copy)]
pub enum Storage {
    Register(Register, FrameSlot),
    Cell(Cell),
    /// `mapped` is as in an [`Access`].
    Memory {
        address: Address,
        mapped: bool,
    },
}

/// An access at an offset from the frame's base, which needs no check.
pub fn in_frame(offset: i32, width: Width) -> Access {
    Access { address: Address::relative(BASE, offset), width, mapped: true }
}

impl Lowering<'_> {
    /// Where the variable at this offset of the frame lives.
    pub(super) fn frame_storage(&self, offset: i32) -> Storage {
        match self.plan.slots.binary_search_by_key(&offset, |slot| slot.offset) {
            Ok(index) => Storage::Register(self.slot_registers[index], self.plan.slots[index]),
            Err(_) => Storage::Memory { address: Address::relative(BASE, offset), mapped: true },
        }
    }

    /// Pops the address of a load or a store, and says where its variable lives. Only the analysis
    /// says which accesses are to fixed addresses, so nothing depends on what the lowering manages
    /// to fold.
    fn pop_storage(&mut self, width: Width, mode: Mode, operand: i32) -> Storage {
        let address = match mode {
            Mode::Pointer => self.pop_sum(),
            Mode::Frame => Address::relative(BASE, operand),
            Mode::Absolute => Address::absolute(operand),
            Mode::Displaced => self.pop_sum().plus(operand),
            Mode::Indexed => self.pop_indexed(width.bytes().ilog2() as u8),
            Mode::Enclosing => {
                self.push_from(self.frame_storage(STATIC_LINK), Width::WORD);
                self.pop_sum().plus(operand)
            }
        };
        match self.plan.targets[self.at] {
            Target::Frame(offset) => self.frame_storage(offset),
            Target::Absolute(address) => match self.analysis.private_globals.get(&address) {
                Some(global) => Storage::Cell(Cell::global(global.index)),
                None => {
                    Storage::Memory { address: Address::absolute(address as i32), mapped: true }
                }
            },
            // A sum that was settled early is one register, in which its terms may have wrapped.
            target => Storage::Memory {
                address,
                mapped: target == Target::Mapped && !self.stack.overflowed,
            },
        }
    }

    /// Reads a variable, and pushes its value.
    fn push_from(&mut self, storage: Storage, width: Width) {
        let kind = width.kind();
        let value = match storage {
            Storage::Register(register, _) => Operand::Register(register),
            Storage::Cell(cell) => match self.reading.find(self.at, cell) {
                Some(cached) => Operand::Register(cached.register),
                None => self.compute(|to| Op::ReadCell { to, cell, kind }),
            },
            Storage::Memory { address, mapped } => {
                self.compute(|to| Op::Load { to, access: Access { address, width, mapped } })
            }
        };
        self.push_operand(value, kind);
    }

    /// Outside memory, a narrow variable is kept as the word that loading it would give.
    fn narrowed(&mut self, value: Value, width: Width) -> Value {
        let operator = match width {
            Width::Byte => Unary::ToByte,
            Width::Short => Unary::ToShort,
            Width::Whole(_) => return value,
        };
        let operand = self.operand(value);
        Value::of(self.apply_unary(operator, operand), Kind::Word)
    }

    /// Writes a value to a variable, and to any copy of it that must stay current.
    pub(super) fn put(&mut self, storage: Storage, width: Width, value: Value) {
        match storage {
            Storage::Register(register, slot) => {
                let value = self.narrowed(value, width);
                self.assign(register, value);
                if slot.shadowed {
                    self.shadow(register, slot);
                }
            }
            Storage::Cell(cell) => {
                let mut value = self.narrowed(value, width);
                if let Some(cached) = self.reading.find(self.at, cell) {
                    self.assign(cached.register, value);
                    value = Value::of(Operand::Register(cached.register), width.kind());
                }
                if self.writing.find(self.at, cell).is_none() {
                    let from = self.operand(value);
                    self.emit(Op::WriteCell { from, cell, kind: width.kind() });
                }
            }
            Storage::Memory { address, mapped } => {
                let from = self.operand(value);
                self.emit(Op::Store { from, access: Access { address, width, mapped } });
            }
        }
    }

    /// Copies a promoted slot to the frame, where the collector will look for it.
    pub(super) fn shadow(&mut self, register: Register, slot: FrameSlot) {
        let access = in_frame(slot.offset, slot.width);
        self.emit(Op::Store { from: Operand::Register(register), access });
    }

    pub(super) fn load(&mut self, width: Width, mode: Mode, operand: i32) {
        let storage = self.pop_storage(width, mode, operand);
        self.push_from(storage, width);
    }

    pub(super) fn store(&mut self, width: Width, mode: Mode, operand: i32) {
        let storage = self.pop_storage(width, mode, operand);
        let value = self.pop_value(width.kind());
        self.put(storage, width, value);
    }

    pub(super) fn add_to_local(&mut self, offset: i32, amount: i32) {
        let storage = self.frame_storage(offset);
        self.push_from(storage, Width::WORD);
        let sum = self.pop_sum().plus(amount);
        self.put(storage, Width::WORD, Value::Word(sum));
    }

    /// Emits a request for a service, and gives its result.
    pub(super) fn serve(&mut self, service: Service, given: &[Operand]) -> Operand {
        let mut arguments = [Operand::word(0); 4];
        arguments[..given.len()].copy_from_slice(given);
        self.compute(|to| Op::Service { to, service, arguments: arguments.into() })
    }

    pub(super) fn copy(&mut self) {
        let count = self.pop(Kind::Word);
        let source = self.pop_sum();
        let destination = self.pop_sum();
        if let Operand::Constant(bytes @ 0..=MAX_UNROLLED_COPY) = count {
            return self.copy_unrolled(destination, source, bytes as u32);
        }
        let [destination, source] = [destination, source].map(|end| self.operand(Value::Word(end)));
        self.serve(Service::Copy, &[destination, source, count]);
    }

    /// Everything is loaded before anything is stored, so the two blocks may overlap.
    fn copy_unrolled(&mut self, destination: Address, source: Address, bytes: u32) {
        // A processor stalls on a load that spans two recent stores. So a small record is copied in
        // words, as its fields were probably written, unless it may have wide ones.
        let widest = if bytes > 32 || self.uses_wide_variables { 0 } else { 1 };
        let widths = [Width::Whole(Kind::Long), Width::WORD, Width::Short, Width::Byte];
        let mut done = 0;
        let mut pieces = Vec::new();
        for &width in &widths[widest..] {
            while bytes - done >= width.bytes() {
                let at =
                    |end: Address| Access { address: end.plus(done as i32), width, mapped: false };
                let from = self.compute(|to| Op::Load { to, access: at(source) });
                pieces.push(Op::Store { from, access: at(destination) });
                done += width.bytes();
            }
        }
        pieces.into_iter().for_each(|store| self.emit(store));
    }

    /// `FLEXCOPY` copies an array to new room below the frame, and points its parameter at the
    /// copy.
    pub(super) fn copy_open_array(&mut self) {
        let bytes = self.pop(Kind::Word);
        let slot = self.pop_storage(Width::WORD, Mode::Pointer, 0);
        self.push_from(slot, Width::WORD);
        let source = self.pop(Kind::Word);
        let Some(floor) = self.floor.base else { unreachable!("the floor is in a register") };
        let old_floor = Operand::Register(floor);
        let stacked = self.code.depths[self.at].filter(|_| self.analysis.literal);
        let stacked = Operand::word(stacked.map_or(0, |depth| 4 * (i32::from(depth) - 2)));
        let copy = self.serve(Service::ExtendFrame, &[old_floor, source, bytes, stacked]);
        self.emit(Op::Move { to: floor, from: copy, kind: Kind::Word });
        self.put(slot, Width::WORD, Value::of(copy, Kind::Word));
    }
}
