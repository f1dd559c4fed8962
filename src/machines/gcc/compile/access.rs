//! Reading and writing pairs, frames and the data stack.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value as Ssa};

use super::path::{Known, Path, Pointer};
use super::region::Region;
use crate::machines::gcc::heap::{FIRST_SLOT, Header, LINK_WORD};

pub const WORD_BYTES: i32 = 8;
/// Where the high half of a word is.
const HIGH_HALF: i32 = 4;

impl Region<'_> {
    fn word_address(&mut self, place: Ssa) -> Ssa {
        let shift = self.constant(WORD_BYTES.ilog2().into());
        let offset = self.builder.ins().ishl(place, shift);
        self.builder.ins().iadd(self.heap, offset)
    }

    fn read_bytes(&mut self, kind: Type, place: Ssa, offset: i32) -> Ssa {
        let address = self.word_address(place);
        self.builder.ins().load(kind, MemFlagsData::trusted(), address, offset)
    }

    pub fn read(&mut self, place: Ssa, word: u32) -> Ssa {
        self.read_bytes(I64, place, WORD_BYTES * word as i32)
    }

    pub fn write(&mut self, place: Ssa, word: u32, bits: Ssa) {
        let address = self.word_address(place);
        self.builder.ins().store(MemFlagsData::trusted(), bits, address, WORD_BYTES * word as i32);
    }

    /// Brings values from the stack in memory into the path, until it has this many.
    pub fn fetch_operands(&mut self, path: &mut Path, count: usize) {
        let missing = count.saturating_sub(path.data.len()) as u32;
        if missing == 0 {
            return;
        }
        path.data_taken += missing;
        let lowest = -WORD_BYTES * path.data_taken as i32;
        let (start, bottom) = (self.offset(self.registers.data, lowest.into()), self.data_bottom());
        let underflows = self.builder.ins().icmp(IntCC::UnsignedLessThan, start, bottom);
        self.give_up_if(underflows);
        let fetched = (0..missing as i32).map(|index| {
            let offset = lowest + WORD_BYTES * index;
            Known::Any(self.builder.ins().load(
                I64,
                MemFlagsData::trusted(),
                self.registers.data,
                offset,
            ))
        });
        path.data.splice(..0, fetched);
    }

    pub fn field(&mut self, path: &mut Path, index: u32) -> Option<Known> {
        Some(match self.pop_pair(path)? {
            Pointer::New(object) => path.objects[object].fields[index as usize],
            Pointer::Old(place) => *path
                .fields
                .entry((place, index))
                .or_insert_with(|| Known::Any(self.read(place, index))),
        })
    }

    pub fn parent(&mut self, path: &mut Path, frame: Pointer) -> Pointer {
        match frame {
            Pointer::New(object) => path.objects[object].parent.expect("it is a frame"),
            Pointer::Old(place) => Pointer::Old(
                *path.frames.entry(place).or_default().parent.get_or_insert_with(|| {
                    let parent = self.read_bytes(I32, place, WORD_BYTES * LINK_WORD as i32);
                    self.builder.ins().uextend(I64, parent)
                }),
            ),
        }
    }

    /// The frame that has a slot: its place, or else the object that has no place yet.
    fn frame_with_slot(
        &mut self,
        path: &mut Path,
        depth: u32,
        slot: u32,
    ) -> Option<Result<Ssa, usize>> {
        let frame = (0..depth).fold(path.frame, |frame, _| self.parent(path, frame));
        let located = path.locate(frame);
        match located {
            Err(object) => {
                let object = &path.objects[object];
                (!object.is_dummy && (slot as usize) < object.fields.len()).then_some(())?;
            }
            Ok(place) => {
                let facts = path.frames.entry(place).or_default();
                if slot >= facts.usable_slots {
                    facts.usable_slots = slot + 1;
                    let usable = self.read_bytes(I32, place, 0);
                    let is_missing =
                        self.compare(IntCC::UnsignedLessThanOrEqual, usable, slot.into());
                    self.give_up_if(is_missing);
                }
            }
        }
        Some(located)
    }

    pub fn load(&mut self, path: &mut Path, depth: u32, slot: u32) -> Option<Known> {
        Some(match self.frame_with_slot(path, depth, slot)? {
            Err(object) => path.objects[object].fields[slot as usize],
            Ok(place) => *path
                .slots
                .entry((place, slot))
                .or_insert_with(|| Known::Any(self.read(place, FIRST_SLOT + slot))),
        })
    }

    pub fn store(&mut self, path: &mut Path, depth: u32, slot: u32) -> Option<()> {
        let value = path.pop();
        match self.frame_with_slot(path, depth, slot)? {
            Err(object) => path.objects[object].fields[slot as usize] = value,
            Ok(place) => {
                self.make_writable(path, place);
                self.set_slot(path, place, slot, value);
            }
        }
        Some(())
    }

    pub fn set_slot(&mut self, path: &mut Path, place: Ssa, slot: u32, value: Known) {
        let bits = self.bits(path, value);
        self.write(place, FIRST_SLOT + slot, bits);
        // Another place that the path knows may be the same frame.
        path.slots.retain(|&(_, known), _| known != slot);
        path.slots.insert((place, slot), value);
    }

    pub fn make_writable(&mut self, path: &mut Path, place: Ssa) {
        if std::mem::replace(&mut path.frames.entry(place).or_default().is_writable, true) {
            return;
        }
        let [guarded, ready] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(guarded);
        let flags = self.read_bytes(I32, place, HIGH_HALF);
        let mask = self.constant_like(flags, Header::GUARDED.into());
        let is_guarded = self.builder.ins().band(flags, mask);
        self.builder.ins().brif(is_guarded, guarded, &[], ready, &[]);
        self.builder.switch_to_block(guarded);
        self.remember(place);
        self.builder.ins().jump(ready, &[]);
        self.builder.switch_to_block(ready);
    }
}
