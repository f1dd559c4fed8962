//! The code for calls, returns and joins, which a path follows wherever it can know the target.
//!
//! It knows the target of a closure that it made itself, and of a control entry that it pushed
//! itself. For any other closure it may guess from the profile, and test the guess. Otherwise the
//! path ends with a jump through the table of code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value as Ssa};

use super::path::{ControlEntry, Known, Path, Pointer};
use super::region::{Flow, Region};
use super::shared::{Registers, WORD_BYTES};
use crate::machines::gcc::heap::Header;
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::value::{CLOSURE_TAG, JOIN_BIT, join_halves};

/// A callee is worth testing for if it has had this many calls for each that went elsewhere.
const DOMINANCE: u32 = 2;

/// Where a call goes.
enum Target {
    Address(u32),
    /// It is known only at run time, from this tag, which may not even be a closure's.
    Tag(Ssa),
}

impl Region<'_> {
    /// Translates `AP`, `TAP`, `RAP` or `TRAP` with `count` arguments.
    pub fn apply(&mut self, path: &mut Path, op: Op, count: u32) -> Option<Flow> {
        let (target, frame) = match path.pop() {
            Known::Closure { address, frame } => (Target::Address(address), frame),
            Known::Any(word) => {
                (Target::Tag(self.high_half(word)), Pointer::Heap(self.low_half(word)))
            }
            _ => return None,
        };
        // Nothing is read through `frame` until the tag has shown that this is a closure.
        let arguments = path.data.split_off(path.data.len() - count as usize);
        let caller = match op {
            Op::Apply | Op::TailApply => {
                let callee = path.new_frame(frame, arguments);
                std::mem::replace(&mut path.frame, callee)
            }
            _ => {
                self.fill_dummy(path, frame, arguments)?;
                self.parent(path, path.frame)
            }
        };
        if matches!(op, Op::Apply | Op::ApplyRecursive) {
            path.control.push(ControlEntry { address: path.address + 1, frame: Some(caller) });
        }
        Some(match target {
            Target::Address(address) => Flow::Jump(address),
            Target::Tag(tag) => self.call_by_tag(path, tag),
        })
    }

    /// Fills the current frame, which must be the closure's and a dummy of the right size.
    fn fill_dummy(
        &mut self,
        path: &mut Path,
        closure_frame: Pointer,
        values: Vec<Known>,
    ) -> Option<()> {
        match (path.resolve(path.frame), path.resolve(closure_frame)) {
            (Pointer::Virtual(current), Pointer::Virtual(captured)) => {
                let dummy = &mut path.objects[current];
                if current != captured || !dummy.is_dummy || dummy.fields.len() != values.len() {
                    return None;
                }
                dummy.is_dummy = false;
                dummy.fields = values;
            }
            (Pointer::Heap(current), Pointer::Heap(captured)) => {
                let differs = self.builder.ins().icmp(IntCC::NotEqual, current, captured);
                self.give_up_if(differs);
                let size = values.len() as u32;
                let header = self.read(current, 0);
                let all_but_guard = self.constant(!join_halves(Header::GUARDED, 0));
                let header = self.builder.ins().band(header, all_but_guard);
                let is_wrong = self.compare(IntCC::NotEqual, header, Header::dummy(size).0);
                self.give_up_if(is_wrong);

                self.make_writable(path, current);
                let filled = self.constant(Header::filled(size).0);
                self.write(current, 0, filled);
                for (slot, value) in (0..).zip(values) {
                    self.set_slot(path, current, slot, value);
                }
            }
            // A virtual frame cannot be one that is in the heap.
            _ => return None,
        }
        Some(())
    }

    /// Forks a path for the callee that this call usually has, if there is one, and looks any other
    /// up in the table.
    fn call_by_tag(&mut self, path: &mut Path, tag: Ssa) -> Flow {
        let site = self.profile.site(path.address);
        let [hits, misses] = site.outcomes;
        if hits > misses.saturating_mul(DOMINANCE) {
            let is_usual = self.compare(IntCC::Equal, tag, (CLOSURE_TAG + site.callee).into());
            let [(usual, share), (other, _)] = self.branch(path.address, is_usual);
            self.defer(usual, path.fork(site.callee, share));
            self.builder.switch_to_block(other);
            if misses == 0 {
                self.builder.set_cold_block(other);
            }
        }
        // The tag of an integer or a pair gives an address that is far too large.
        let address = self.offset(tag, -i64::from(CLOSURE_TAG));
        let is_outside =
            self.compare(IntCC::UnsignedGreaterThanOrEqual, address, self.code.len() as u64);
        self.give_up_if(is_outside);
        let registers = self.flush(path);
        self.go_to_computed(registers, address);
        Flow::Ended
    }

    /// Translates `JOIN` or `RTN`.
    pub fn leave(&mut self, path: &mut Path, op: Op) -> Option<Flow> {
        let Some(entry) = path.control.pop() else {
            self.leave_by_stack(path, op);
            return Some(Flow::Ended);
        };
        if entry.frame.is_none() != (op == Op::Join) {
            return None;
        }
        path.frame = entry.frame.unwrap_or(path.frame);
        Some(Flow::Jump(entry.address))
    }

    /// Ends the path by popping an entry that was pushed before the region started.
    fn leave_by_stack(&mut self, path: &mut Path, op: Op) {
        let entry = self.builder.ins().load(
            I64,
            MemFlagsData::trusted(),
            self.registers.control,
            -WORD_BYTES,
        );
        let high = self.high_half(entry);
        let address = self.offset(high, if op == Op::Join { -i64::from(JOIN_BIT) } else { 0 });
        // The wrong kind of entry, and the stop, also give addresses that are too large.
        let is_inside = self.compare(IntCC::UnsignedLessThan, address, self.code.len() as u64);
        let [inside, unusual] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(unusual);
        self.builder.ins().brif(is_inside, inside, &[], unusual, &[]);

        // The stop is no fault, so the interpreter does this instruction, and counts it.
        self.builder.switch_to_block(unusual);
        let registers = self.flush(&mut Path { steps: path.steps - 1, ..path.clone() });
        self.interpret_from(registers, path.address);

        self.builder.switch_to_block(inside);
        if op == Op::Return {
            path.frame = Pointer::Heap(self.low_half(entry));
        }
        let registers = self.flush(path);
        let control = self.offset(registers.control, (-WORD_BYTES).into());
        self.go_to_computed(Registers { control, ..registers }, address);
    }
}
