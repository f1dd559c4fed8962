//! GCC's stacks, frames and lists, by name.
//!
//! `stack[0]` is the top of the data stack, and `env[1][0]` is what `LD 1 0` loads. A pair has
//! `.car` and `.cdr`, a list can be indexed, and a closure has `.env`.
//!
//! A watchpoint keeps its [`Lvalue`] while the program runs and the collector moves things. So that
//! names a frame by the number which the heap has given it, and not by its reference.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Fingerprint, Stepping};
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Scope, Selector, Space};
use crate::machines::gcc::heap::{FIRST_SLOT, NO_FRAME};
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::print::as_lists;
use crate::machines::gcc::value::{Control, HeapRef, Kind, Value};

/// The whole data stack.
const STACK: Space = Space::Own(0);
/// One value on the data stack. Its address counts from the bottom.
const ON_STACK: Space = Space::Own(1);
/// A frame and its ancestors. Its address is the frame's number, shifted by [`SLOT_BITS`].
const CHAIN: Space = Space::Own(2);
/// One frame, with an address like a chain's.
const FRAME: Space = Space::Own(3);
/// One slot. Its address is its frame's plus its index.
const SLOT: Space = Space::Own(4);
/// A part of a pair, which cannot be changed or watched. Its address is the value's own bits.
const IN_PAIR: Space = Space::Own(5);

const SLOT_BITS: u32 = 24;
const SHOWN_ROWS: usize = 12;
const SHOWN_FRAMES: usize = 4;
const ROW_BYTES: usize = 100;
const VALUE_BYTES: usize = 4000;

fn lvalue_in(space: Space, address: u64) -> Lvalue {
    Lvalue { space, address, format: Format::Word }
}

/// The index in its frame of an lvalue in [`SLOT`].
fn slot_index(slot: Lvalue) -> u32 {
    (slot.address % (1 << SLOT_BITS)) as u32
}

impl Stepping<'_> {
    /// The scope for the frame that is `up` parents above the current one.
    fn frame_scope(&self, up: usize, frame: HeapRef) -> Scope {
        let header = self.vm.heap.header(frame);
        let kind = if header.is_dummy() { "Dummy frame" } else { "Frame" };
        let slots = self.slots(frame).take(SHOWN_ROWS.min(header.usable_slots() as usize));
        let rows =
            slots.enumerate().map(|(slot, value)| self.row(format!("env[{up}][{slot}]"), value));
        Scope::new(&format!("{kind} {up} of {}", header.size()), rows)
    }

    fn name_frame(&self, space: Space, frame: HeapRef) -> Option<Lvalue> {
        let number = self.vm.heap.number_of(frame)?;
        Some(lvalue_in(space, number << SLOT_BITS))
    }

    /// The frame of a chain, a frame or a slot, unless it has been collected.
    fn frame(&self, lvalue: Lvalue) -> Option<HeapRef> {
        self.vm.heap.numbered(lvalue.address >> SLOT_BITS)
    }

    fn slots(&self, frame: HeapRef) -> impl Iterator<Item = Value> {
        (0..self.vm.heap.header(frame).size())
            .map(move |slot| self.vm.heap.field(frame, FIRST_SLOT + slot))
    }

    /// What an lvalue holds, if it is a single value and still exists.
    fn value(&self, lvalue: Lvalue) -> Option<Value> {
        match lvalue.space {
            ON_STACK => self.vm.data.live().get(lvalue.address as usize).copied(),
            SLOT => self.slots(self.frame(lvalue)?).nth(slot_index(lvalue) as usize),
            IN_PAIR => Some(Value(lvalue.address)),
            Space::Register => Some(Value::integer(self.vm.counter as i32)),
            _ => None,
        }
    }

    fn row(&self, name: String, value: Value) -> (String, String) {
        (name, as_lists(&self.vm.heap, value, ROW_BYTES))
    }

    /// The first few values, in braces.
    fn list(&self, values: impl Iterator<Item = Value>) -> String {
        let mut shown: Vec<_> =
            values.take(SHOWN_ROWS + 1).map(|it| as_lists(&self.vm.heap, it, ROW_BYTES)).collect();
        shown.iter_mut().skip(SHOWN_ROWS).for_each(|more| *more = "...".to_owned());
        format!("{{{}}}", shown.join(", "))
    }

    fn part(&self, whole: Lvalue, selector: Selector) -> Option<Lvalue> {
        let index = |index: i64| usize::try_from(index).ok();
        match (whole.space, selector) {
            (STACK, Selector::Index(down)) => {
                Some(lvalue_in(ON_STACK, self.vm.data.depth.checked_sub(index(down)? + 1)? as u64))
            }
            (CHAIN, Selector::Index(up)) => {
                self.name_frame(FRAME, self.vm.heap.chain(self.frame(whole)?).nth(index(up)?)?)
            }
            (FRAME, Selector::Index(slot)) => {
                self.slots(self.frame(whole)?)
                    .nth(index(slot).filter(|slot| slot >> SLOT_BITS == 0)?)?;
                Some(lvalue_in(SLOT, whole.address + slot as u64))
            }
            _ => {
                let value = self.value(whole)?;
                let found = match (selector, value.kind()) {
                    (Selector::Field("env"), Kind::Closure { frame, .. }) => {
                        return self.name_frame(CHAIN, frame);
                    }
                    (Selector::Field("car"), _) => self.vm.as_pair(value)?.0,
                    (Selector::Field("cdr"), _) => self.vm.as_pair(value)?.1,
                    (Selector::Index(along), _) => {
                        let pairs = std::iter::successors(self.vm.as_pair(value), |&(_, rest)| {
                            self.vm.as_pair(rest)
                        });
                        pairs.map(|(first, _)| first).nth(index(along)?)?
                    }
                    _ => return None,
                };
                Some(lvalue_in(IN_PAIR, found.0))
            }
        }
    }
}

fn describe_control(entry: Control) -> String {
    match entry {
        Control::STOP => "stop".to_owned(),
        _ if entry.is_join() => format!("join at {}", entry.address()),
        _ => format!("return to {}", entry.address()),
    }
}

impl Inspect for Stepping<'_> {
    fn instruction(&self) -> (String, String) {
        let text = self.vm.next_instruction().map(|next| next.to_string());
        (self.vm.counter.to_string(), text.unwrap_or_default())
    }

    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        Box::new(self.vm.callers())
    }

    fn scopes(&self) -> Vec<Scope> {
        let data = self.vm.data.live().iter().rev().take(SHOWN_ROWS).enumerate();
        let data = data.map(|(down, &value)| self.row(format!("stack[{down}]"), value));
        let mut scopes = vec![Scope::new(&format!("Data stack of {}", self.vm.data.depth), data)];
        let frames = self.vm.heap.chain(self.vm.frame).take(SHOWN_FRAMES).enumerate();
        scopes.extend(frames.map(|(up, frame)| self.frame_scope(up, frame)));
        let entries = self.vm.control.live().iter().enumerate().rev().take(SHOWN_ROWS);
        let control = entries.map(|(height, &entry)| (height.to_string(), describe_control(entry)));
        scopes.push(Scope::new("Control stack", control));
        scopes
    }

    fn summary(&self) -> Vec<(String, String)> {
        let data = self.vm.data.live();
        let top = data
            .last()
            .map(|&top| as_lists(&self.vm.heap, top, ROW_BYTES))
            .unwrap_or("nothing".to_owned());
        let values = [top, data.len().to_string(), self.list(self.slots(self.vm.frame))];
        ["top", "depth", "env[0]"].map(str::to_owned).into_iter().zip(values).collect()
    }

    fn targets(&self) -> Vec<(String, Lvalue)> {
        // The summary shows the current frame, so only a store to another needs naming.
        let store = self.vm.next_instruction().filter(|it| it.op == Op::Store && it.a > 0);
        let target = store.and_then(|store| {
            let frame = self.part(self.lookup("env")?, Selector::Index(store.a.into()))?;
            Some((
                format!("env[{}][{}]", store.a, store.b),
                self.part(frame, Selector::Index(store.b.into()))?,
            ))
        });
        target.into_iter().collect()
    }

    fn names(&self) -> Vec<String> {
        ["stack", "env", "pc"].map(str::to_owned).into()
    }

    fn lookup(&self, name: &str) -> Option<Lvalue> {
        match name {
            "stack" => Some(lvalue_in(STACK, 0)),
            "env" => {
                Some(self.name_frame(CHAIN, self.vm.frame).unwrap_or(lvalue_in(CHAIN, u64::MAX)))
            }
            "pc" => Some(Lvalue::register(0, Format::Word)),
            _ => None,
        }
    }

    fn word(&self) -> Option<(Format, u32)> {
        None
    }

    fn select(&self, whole: Lvalue, selector: Selector) -> Option<Result<Lvalue, InspectError>> {
        Some(self.part(whole, selector).ok_or(InspectError::NoPart))
    }

    fn read(&self, lvalue: Lvalue) -> Option<u64> {
        self.value(lvalue)
            .filter(|value| matches!(value.kind(), Kind::Integer(_)))
            .map(|value| value.0)
    }

    /// The collector changes a reference's bits, so the fingerprint of a pair or a closure is a
    /// hash of its text.
    fn fingerprint(&self, lvalue: Lvalue) -> Option<u64> {
        let value = self.value(lvalue).filter(|_| lvalue.space != IN_PAIR)?;
        if let Kind::Integer(_) = value.kind() {
            return Some(value.0);
        }
        let collections = self.vm.heap.collections;
        if let Some(last) = self.last_fingerprint.get()
            && last.value == value
            && last.collections == collections
        {
            return Some(last.hash);
        }
        let hash = FxBuildHasher.hash_one(as_lists(&self.vm.heap, value, 4 * ROW_BYTES));
        self.last_fingerprint.set(Some(Fingerprint { value, collections, hash }));
        Some(hash)
    }

    fn write(&mut self, lvalue: Lvalue, bits: u64) -> Result<(), InspectError> {
        let value = self.value(lvalue).map(|_| Value::integer(bits as i32));
        match (lvalue.space, value, self.frame(lvalue)) {
            (ON_STACK, Some(value), _) => self.vm.data.items[lvalue.address as usize] = value,
            (SLOT, Some(value), Some(frame)) => {
                self.vm.heap.set_slot(frame, slot_index(lvalue), value)
            }
            _ => {
                return Err(InspectError::ReadOnly(
                    "only a value on the data stack or in a frame can be set",
                ));
            }
        }
        Ok(())
    }

    fn show(&self, lvalue: Lvalue) -> Option<String> {
        Some(match lvalue.space {
            STACK => self.list(self.vm.data.live().iter().rev().copied()),
            FRAME => self.list(self.slots(self.frame(lvalue)?)),
            CHAIN => {
                let frames =
                    self.vm.heap.chain(self.frame(lvalue).unwrap_or(NO_FRAME)).take(SHOWN_ROWS);
                format!(
                    "{{{}}}",
                    frames.map(|frame| self.list(self.slots(frame))).collect::<Vec<_>>().join(", ")
                )
            }
            _ => as_lists(&self.vm.heap, self.value(lvalue)?, VALUE_BYTES),
        })
    }
}
