//! The code that reads and writes pairs, frames and the data stack.
//!
//! An access to a virtual object emits nothing. One to the heap is remembered in the [`Path`], so
//! that it is made only once.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value as Ssa};

use super::path::{Known, Path, Pointer};
use super::region::Region;
use super::shared::{DATA_BOTTOM, WORD_BYTES};
use crate::machines::gcc::heap::{FIRST_SLOT, Header, LINK_WORD};

/// The offset in bytes of a word's high half. Code is generated only for little-endian hosts.
const HIGH_HALF: i32 = 4;

impl Region<'_> {
    fn word_address(&mut self, reference: Ssa) -> Ssa {
        let shift = self.constant(WORD_BYTES.ilog2().into());
        let offset = self.builder.ins().ishl(reference, shift);
        self.builder.ins().iadd(self.heap, offset)
    }

    fn read_bytes(&mut self, kind: Type, reference: Ssa, offset: i32) -> Ssa {
        let address = self.word_address(reference);
        self.builder.ins().load(kind, MemFlagsData::trusted(), address, offset)
    }

    /// Emits a load of the word that is `word` words past a reference.
    pub fn read(&mut self, reference: Ssa, word: u32) -> Ssa {
        self.read_bytes(I64, reference, WORD_BYTES * word as i32)
    }

    /// Emits a store to the word that is `word` words past a reference, with no write barrier.
    pub fn write(&mut self, reference: Ssa, word: u32, bits: Ssa) {
        let address = self.word_address(reference);
        self.builder.ins().store(MemFlagsData::trusted(), bits, address, WORD_BYTES * word as i32);
    }

    /// Loads values from the data stack in memory until the path has `count`, with a check that the
    /// stack is deep enough.
    pub fn fetch_operands(&mut self, path: &mut Path, count: usize) {
        let missing = count.saturating_sub(path.data.len()) as u32;
        if missing == 0 {
            return;
        }
        path.data_taken += missing;
        let lowest = -WORD_BYTES * path.data_taken as i32;
        let start = self.offset(self.registers.data, lowest.into());
        let bottom = self.cache.load_shared(&mut self.builder, DATA_BOTTOM);
        let underflows = self.builder.ins().icmp(IntCC::UnsignedLessThan, start, bottom);
        self.give_up_if(underflows);
        let stack = self.registers.data;
        let fetched = (0..missing as i32).map(|index| {
            let offset = lowest + WORD_BYTES * index;
            Known::Any(self.builder.ins().load(I64, MemFlagsData::trusted(), stack, offset))
        });
        path.data.splice(..0, fetched);
    }

    /// Translates `CAR` for index 0, and `CDR` for 1.
    pub fn field(&mut self, path: &mut Path, index: u32) -> Option<Known> {
        Some(match self.pop_pair(path)? {
            Pointer::Virtual(object) => path.objects[object].fields[index as usize],
            Pointer::Heap(reference) => *path
                .fields
                .entry((reference, index))
                .or_insert_with(|| Known::Any(self.read(reference, index))),
        })
    }

    /// The parent of a frame. That needs no check, since `NO_FRAME` is its own parent.
    pub fn parent(&mut self, path: &mut Path, frame: Pointer) -> Pointer {
        let reference = match frame {
            Pointer::Virtual(object) => return path.objects[object].parent.expect("it is a frame"),
            Pointer::Heap(reference) => reference,
        };
        let facts = path.frames.entry(reference).or_default();
        Pointer::Heap(*facts.parent.get_or_insert_with(|| {
            let parent = self.read_bytes(I32, reference, WORD_BYTES * LINK_WORD as i32);
            self.builder.ins().uextend(I64, parent)
        }))
    }

    /// The frame that is `depth` parents up, resolved, with a check that it can use `slot`.
    fn frame_with_slot(&mut self, path: &mut Path, depth: u32, slot: u32) -> Option<Pointer> {
        let frame = (0..depth).fold(path.frame, |frame, _| self.parent(path, frame));
        let frame = path.resolve(frame);
        match frame {
            Pointer::Virtual(object) => {
                let object = &path.objects[object];
                if object.is_dummy || slot as usize >= object.fields.len() {
                    return None;
                }
            }
            Pointer::Heap(reference) => {
                let facts = path.frames.entry(reference).or_default();
                if slot >= facts.usable_slots {
                    facts.usable_slots = slot + 1;
                    let usable = self.read_bytes(I32, reference, 0);
                    let is_missing =
                        self.compare(IntCC::UnsignedLessThanOrEqual, usable, slot.into());
                    self.give_up_if(is_missing);
                }
            }
        }
        Some(frame)
    }

    /// Translates `LD`.
    pub fn load(&mut self, path: &mut Path, depth: u32, slot: u32) -> Option<Known> {
        Some(match self.frame_with_slot(path, depth, slot)? {
            Pointer::Virtual(object) => path.objects[object].fields[slot as usize],
            Pointer::Heap(reference) => *path
                .slots
                .entry((reference, slot))
                .or_insert_with(|| Known::Any(self.read(reference, FIRST_SLOT + slot))),
        })
    }

    /// Translates `ST`.
    pub fn store(&mut self, path: &mut Path, depth: u32, slot: u32) -> Option<()> {
        let value = path.pop();
        match self.frame_with_slot(path, depth, slot)? {
            Pointer::Virtual(object) => path.objects[object].fields[slot as usize] = value,
            Pointer::Heap(reference) => {
                self.make_writable(path, reference);
                self.set_slot(path, reference, slot, value);
            }
        }
        Some(())
    }

    /// Stores a value in a frame in the heap, which must be writable. Any virtual objects that the
    /// value reaches are materialised.
    pub fn set_slot(&mut self, path: &mut Path, reference: Ssa, slot: u32, value: Known) {
        let bits = self.bits(path, value);
        self.write(reference, FIRST_SLOT + slot, bits);
        // Two references may be to one frame, so this slot is forgotten for every frame.
        path.slots.retain(|&(_, known), _| known != slot);
        path.slots.insert((reference, slot), value);
    }

    /// Emits a call of the write barrier for when a frame is guarded, unless the path knows that it
    /// is not.
    pub fn make_writable(&mut self, path: &mut Path, reference: Ssa) {
        if std::mem::replace(&mut path.frames.entry(reference).or_default().is_writable, true) {
            return;
        }
        let [guarded, ready] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(guarded);
        let flags = self.read_bytes(I32, reference, HIGH_HALF);
        let mask = self.constant_like(flags, Header::GUARDED.into());
        let is_guarded = self.builder.ins().band(flags, mask);
        self.builder.ins().brif(is_guarded, guarded, &[], ready, &[]);
        self.builder.switch_to_block(guarded);
        self.cache.call_barrier(&mut self.builder, reference);
        self.builder.ins().jump(ready, &[]);
        self.builder.switch_to_block(ready);
    }
}
