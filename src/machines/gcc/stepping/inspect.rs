//! GCC's stacks, frames and lists, by name.
//!
//! `stack[0]` is the top of the data stack, and `env[1][0]` is what `LD 1 0` loads. A pair has
//! `.car` and `.cdr`, a list can be indexed, and a closure has `.env`.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Stepping;
use crate::machine::stepping::{Format, Inspect, InspectError, Lvalue, Scope, Selector, Space};
use crate::machines::gcc::heap::{FIRST_SLOT, NO_FRAME};
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::print::as_lists;
use crate::machines::gcc::value::{Control, HeapRef, Kind, Value};

const STACK: Space = Space::Own(0);
/// Its address counts from the bottom of the stack.
const ON_STACK: Space = Space::Own(1);
/// A frame and its ancestors. The address of this and of the next two has the frame's number.
const CHAIN: Space = Space::Own(2);
const FRAME: Space = Space::Own(3);
const SLOT: Space = Space::Own(4);
/// Its address is a value's bits. A pair cannot change, so a part of one is only ever looked at.
const IN_PAIR: Space = Space::Own(5);

const SLOT_BITS: u32 = 24;
const SHOWN_ROWS: usize = 12;
const SHOWN_FRAMES: usize = 4;
const ROW_BYTES: usize = 100;
const VALUE_BYTES: usize = 4000;

fn place(space: Space, address: u64) -> Lvalue {
    Lvalue { space, address, format: Format::Word }
}

impl Stepping<'_> {
    fn name_frame(&self, space: Space, frame: HeapRef) -> Option<Lvalue> {
        let number = self.vm.heap.number_of(frame)?;
        Some(place(space, number << SLOT_BITS))
    }

    fn frame(&self, place: Lvalue) -> Option<HeapRef> {
        self.vm.heap.numbered(place.address >> SLOT_BITS)
    }

    fn slots(&self, frame: HeapRef) -> impl Iterator<Item = Value> {
        (0..self.vm.heap.header(frame).size())
            .map(move |slot| self.vm.heap.field(frame, FIRST_SLOT + slot))
    }

    fn value(&self, place: Lvalue) -> Option<Value> {
        match place.space {
            ON_STACK => self.vm.data.live().get(place.address as usize).copied(),
            SLOT => self.slots(self.frame(place)?).nth((place.address % (1 << SLOT_BITS)) as usize),
            IN_PAIR => Some(Value(place.address)),
            Space::Register => Some(Value::integer(self.vm.counter as i32)),
            _ => None,
        }
    }

    fn row(&self, name: String, value: Value) -> (String, String) {
        (name, as_lists(&self.vm.heap, value, ROW_BYTES))
    }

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
                Some(place(ON_STACK, self.vm.data.depth.checked_sub(index(down)? + 1)? as u64))
            }
            (CHAIN, Selector::Index(up)) => {
                self.name_frame(FRAME, self.vm.heap.chain(self.frame(whole)?).nth(index(up)?)?)
            }
            (FRAME, Selector::Index(slot)) => {
                self.slots(self.frame(whole)?)
                    .nth(index(slot).filter(|slot| slot >> SLOT_BITS == 0)?)?;
                Some(place(SLOT, whole.address + slot as u64))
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
                Some(place(IN_PAIR, found.0))
            }
        }
    }
}

impl Inspect for Stepping<'_> {
    fn instruction(&self) -> (String, String) {
        let next = self.vm.program.code.get(self.vm.counter as usize);
        (self.vm.counter.to_string(), next.map(ToString::to_string).unwrap_or_default())
    }

    fn callers(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        Box::new(self.vm.callers())
    }

    fn scopes(&self) -> Vec<Scope> {
        let data = self.vm.data.live().iter().rev().take(SHOWN_ROWS).enumerate();
        let data = data.map(|(down, &value)| self.row(format!("stack[{down}]"), value));
        let mut scopes = vec![Scope::new(&format!("Data stack of {}", self.vm.data.depth), data)];
        for (up, frame) in self.vm.heap.chain(self.vm.frame).take(SHOWN_FRAMES).enumerate() {
            let header = self.vm.heap.header(frame);
            let title = format!(
                "{} {up} of {}",
                if header.is_dummy() { "Dummy frame" } else { "Frame" },
                header.size()
            );
            let slots =
                self.slots(frame).take(SHOWN_ROWS.min(header.usable_slots() as usize)).enumerate();
            scopes.push(Scope::new(
                &title,
                slots.map(|(slot, value)| self.row(format!("env[{up}][{slot}]"), value)),
            ));
        }
        let control = self.vm.control.live().iter().enumerate().rev().take(SHOWN_ROWS).map(
            |(height, &entry)| {
                let way = if entry.is_join() { "join at" } else { "return to" };
                (
                    height.to_string(),
                    if entry == Control::STOP {
                        "stop".to_owned()
                    } else {
                        format!("{way} {}", entry.address())
                    },
                )
            },
        );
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
        let store = self
            .vm
            .program
            .code
            .get(self.vm.counter as usize)
            .filter(|it| it.op == Op::Store && it.a > 0);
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
            "stack" => Some(place(STACK, 0)),
            "env" => Some(self.name_frame(CHAIN, self.vm.frame).unwrap_or(place(CHAIN, u64::MAX))),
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

    fn read(&self, place: Lvalue) -> Option<u64> {
        self.value(place)
            .filter(|value| matches!(value.kind(), Kind::Integer(_)))
            .map(|value| value.0)
    }

    /// The collector changes a pointer's bits, so the fingerprint is of its text.
    fn fingerprint(&self, place: Lvalue) -> Option<u64> {
        let value = self.value(place).filter(|_| place.space != IN_PAIR)?;
        if let Kind::Integer(_) = value.kind() {
            return Some(value.0);
        }
        let (last, then, mut fingerprint) = self.last_fingerprint.get();
        if (last, then) != (value, self.vm.heap.collections) {
            fingerprint = FxBuildHasher.hash_one(as_lists(&self.vm.heap, value, 4 * ROW_BYTES));
            self.last_fingerprint.set((value, self.vm.heap.collections, fingerprint));
        }
        Some(fingerprint)
    }

    fn write(&mut self, place: Lvalue, bits: u64) -> Result<(), InspectError> {
        let value = self.value(place).map(|_| Value::integer(bits as i32));
        match (place.space, value, self.frame(place)) {
            (ON_STACK, Some(value), _) => self.vm.data.items[place.address as usize] = value,
            (SLOT, Some(value), Some(frame)) => {
                self.vm.heap.set_slot(frame, (place.address % (1 << SLOT_BITS)) as u32, value)
            }
            _ => {
                return Err(InspectError::ReadOnly(
                    "only a value on the data stack or in a frame can be set",
                ));
            }
        }
        Ok(())
    }

    fn show(&self, place: Lvalue) -> Option<String> {
        Some(match place.space {
            STACK => self.list(self.vm.data.live().iter().rev().copied()),
            FRAME => self.list(self.slots(self.frame(place)?)),
            CHAIN => {
                let frames =
                    self.vm.heap.chain(self.frame(place).unwrap_or(NO_FRAME)).take(SHOWN_ROWS);
                format!(
                    "{{{}}}",
                    frames.map(|frame| self.list(self.slots(frame))).collect::<Vec<_>>().join(", ")
                )
            }
            _ => as_lists(&self.vm.heap, self.value(place)?, VALUE_BYTES),
        })
    }
}
