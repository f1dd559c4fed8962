//! Loads and stores, of the guest's memory and of cells.
//!
//! No guest address is compared with anything. It is worked out in 32 bits and added to the origin,
//! so it falls in the run's reservation, where the pages that the guest may not use are protected.
//! An access that may fault has a trap code, which keeps it in order and leads back to its point.
//! One that the register code calls *mapped* cannot fault, and has none.

use cranelift_codegen::ir::types::{I8X16, I32, I64};
use cranelift_codegen::ir::{AliasRegionData, InstBuilder, MemFlagsData, Value};

use super::translator::{FrameBase, Translator, type_of};
use crate::backends::jit::access_code;
use crate::machines::keiko::compile::point::Trap;
use crate::machines::keiko::ir::{Access, Address, BASE, Operand, Service};
use crate::machines::keiko::isa::{Kind, Width};
use crate::machines::keiko::runtime::Cell;

/// A constant this small may be added after the address is widened, by the access itself. It cannot
/// carry an address past the guards, and where a 32-bit sum would have wrapped, both results fault.
const MAX_DISPLACEMENT: u32 = 1 << 15;
const MAX_UNROLLED_CLEAR: u32 = 256;

/// Cranelift assumes that accesses in different alias regions never overlap. The guest's memory is
/// one, and the cells are spread over several, so that writing one cell seldom forces others to be
/// read again.
const GUEST_REGION: u32 = 0;
const CELL_REGIONS: u32 = 16;

/// A guest address in parts, which are not yet added up.
pub struct Terms {
    pub base: Option<Value>,
    /// The index, and how far to shift it left.
    pub index: Option<(Value, u8)>,
    pub offset: i32,
}

impl Translator<'_, '_, '_> {
    fn flags(&mut self, region: u32) -> MemFlagsData {
        let region = AliasRegionData { user_id: region, description: "".into() };
        let region = self.builder.func.dfg.alias_regions.insert(region);
        MemFlagsData::new().with_notrap().with_alias_region(Some(region))
    }

    /// The flags for an access to a cell, which cannot fault and is in that cell's region.
    pub fn cell_flags(&mut self, cell: Cell) -> MemFlagsData {
        self.flags(GUEST_REGION + 1 + cell.number() % CELL_REGIONS).with_aligned()
    }

    /// Emits the host address of the first cell.
    pub fn cells(&mut self) -> Value {
        self.constant(self.vm.memory.cells() as u64, Kind::Long)
    }

    fn origin(&mut self) -> Value {
        self.constant(self.vm.memory.origin() as u64, Kind::Long)
    }

    /// Loads a value of this kind from the start of a cell.
    pub fn read_cell(&mut self, cell: Cell, kind: Kind) -> Value {
        let flags = self.cell_flags(cell);
        let cells = self.cells();
        self.builder.ins().load(type_of(kind), flags, cells, cell.offset() as i32)
    }

    /// Stores a value at the start of a cell. A narrow one leaves the other half as it was.
    pub fn write_cell(&mut self, cell: Cell, value: Value) {
        let flags = self.cell_flags(cell);
        let cells = self.cells();
        self.builder.ins().store(flags, value, cells, cell.offset() as i32);
    }

    /// Adds a constant to a word, modulo 2^32.
    pub fn add_word(&mut self, value: Value, amount: i32) -> Value {
        if amount == 0 {
            return value;
        }
        let amount = self.word(amount);
        self.builder.ins().iadd(value, amount)
    }

    /// Reads the registers of an address. The offset of an inlined frame joins the constant.
    pub fn terms(&mut self, address: Address) -> Terms {
        let mut read = |register| self.read(Operand::Register(register), Kind::Word);
        let index = address.index.map(|(register, shift)| (read(register), shift));
        match address.base {
            Some(BASE) => {
                let FrameBase { value, offset } = self.body.base;
                Terms { base: Some(value), index, offset: address.offset.wrapping_add(offset) }
            }
            base => Terms { base: base.map(read), index, offset: address.offset },
        }
    }

    fn shifted(&mut self, value: Value, shift: u8) -> Value {
        let shift = self.word(shift.into());
        self.builder.ins().ishl(value, shift)
    }

    /// The sum of the terms that are not constant.
    fn variable_part(&mut self, base: Option<Value>, index: Option<(Value, u8)>) -> Option<Value> {
        match (base, index.map(|(index, shift)| self.shifted(index, shift))) {
            (Some(base), Some(index)) => Some(self.builder.ins().iadd(base, index)),
            (base, index) => base.or(index),
        }
    }

    /// Works out a guest address, without touching memory.
    pub fn sum(&mut self, address: Address) -> Value {
        let Terms { base, index, offset } = self.terms(address);
        match self.variable_part(base, index) {
            Some(part) => self.add_word(part, offset),
            None => self.word(offset),
        }
    }

    /// Turns a guest address into the host's.
    pub fn in_host(&mut self, address: Value) -> Value {
        let address = self.builder.ins().uextend(I64, address);
        let origin = self.origin();
        self.builder.ins().iadd(address, origin)
    }

    /// Gives a host address and a displacement for an address that is known not to wrap. Its terms
    /// can then be added in 64 bits, by the instruction that uses them.
    fn mapped_address(&mut self, address: Address) -> (Value, i32) {
        let Terms { base, index, offset } = self.terms(address);
        let mut host = match base {
            Some(base) => self.in_host(base),
            None => self.origin(),
        };
        if let Some((index, shift)) = index {
            let index = self.builder.ins().uextend(I64, index);
            let scaled = self.shifted(index, shift);
            host = self.builder.ins().iadd(host, scaled);
        }
        (host, offset)
    }

    /// Gives the flags, the host address and the displacement for an access.
    fn host_address(&mut self, access: Access) -> (MemFlagsData, Value, i32) {
        let flags = self.flags(GUEST_REGION);
        if access.mapped {
            let (host, offset) = self.mapped_address(access.address);
            return (flags, host, offset);
        }
        let offset = access.address.offset;
        let displacement = if offset.unsigned_abs() <= MAX_DISPLACEMENT { offset } else { 0 };
        let address = self.sum(access.address.plus(displacement.wrapping_neg()));
        let code = access_code(self.mark(Trap::Fault));
        (flags.with_trap_code(Some(code)), self.in_host(address), displacement)
    }

    /// Loads from the guest's memory. A byte is extended with zeros, and a short with its sign.
    pub fn load(&mut self, access: Access) -> Value {
        let (flags, host, offset) = self.host_address(access);
        match access.width {
            Width::Byte => self.builder.ins().uload8(I32, flags, host, offset),
            Width::Short => self.builder.ins().sload16(I32, flags, host, offset),
            Width::Whole(kind) => self.builder.ins().load(type_of(kind), flags, host, offset),
        }
    }

    /// Stores to the guest's memory as many of a value's low bytes as the access is wide.
    pub fn store(&mut self, from: Operand, access: Access) {
        let value = match access.width {
            Width::Whole(kind) => {
                self.read_unconverted(from, if kind.is_wide() { Kind::Long } else { Kind::Word })
            }
            Width::Byte | Width::Short => self.read(from, Kind::Word),
        };
        let (flags, host, offset) = self.host_address(access);
        match access.width {
            Width::Byte => self.builder.ins().istore8(flags, value, host, offset),
            Width::Short => self.builder.ins().istore16(flags, value, host, offset),
            Width::Whole(_) => self.builder.ins().store(flags, value, host, offset),
        };
    }

    /// Loads a word from a little past an address that may be bad.
    pub fn load_word(&mut self, address: Value, offset: i32) -> Value {
        let code = access_code(self.mark(Trap::Fault));
        let host = self.in_host(address);
        let flags = self.flags(GUEST_REGION).with_trap_code(Some(code));
        self.builder.ins().load(I32, flags, host, offset)
    }

    /// Loads a byte from an address that the code has just checked. The load still counts as one
    /// that may fault, or Cranelift could move it ahead of that check.
    pub fn load_usable_byte(&mut self, address: Value) -> Value {
        let code = access_code(self.mark(Trap::Fault));
        let host = self.in_host(address);
        let flags = self.flags(GUEST_REGION).with_trap_code(Some(code));
        self.builder.ins().uload8(I32, flags, host, 0)
    }

    /// Stores a word at an address that is known to be usable.
    pub fn store_word(&mut self, word: Value, address: Value) {
        let flags = self.flags(GUEST_REGION);
        let host = self.in_host(address);
        self.builder.ins().store(flags, word, host, 0);
    }

    /// Zeroes words of the guest's frame: by a run of stores if they are few, or else by a service.
    pub fn clear(&mut self, offset: i32, bytes: u32) {
        let start = Address::relative(BASE, offset);
        if bytes > MAX_UNROLLED_CLEAR {
            let arguments = [self.sum(start), self.word(bytes as i32), self.word(0), self.word(0)];
            self.serve(Service::Clear, arguments);
            return;
        }
        let flags = self.flags(GUEST_REGION);
        let (host, offset) = self.mapped_address(start);
        let sixteen = self.builder.func.dfg.constants.insert([0; 16][..].into());
        let vector = self.builder.ins().vconst(I8X16, sixteen);
        let word = self.word(0);
        let mut done = 0;
        for (zero, size) in [(vector, 16), (word, 4)] {
            while bytes - done >= size {
                self.builder.ins().store(flags, zero, host, offset + done as i32);
                done += size;
            }
        }
    }
}
