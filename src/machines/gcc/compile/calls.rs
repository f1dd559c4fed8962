//! Calls and returns, which a path follows wherever it can know the target.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value as Ssa};

use super::access::WORD_BYTES;
use super::compiler::Registers;
use super::path::{Known, Path, Pending, Pointer};
use super::region::{Flow, Region};
use crate::machines::gcc::heap::Header;
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::value::{CLOSURE_TAG, JOIN_BIT, join_halves};

/// A callee is worth testing for if it has had this many calls for each that went elsewhere.
const DOMINANCE: u32 = 2;

impl Region<'_> {
    pub fn apply(&mut self, path: &mut Path, op: Op, count: u32) -> Option<Flow> {
        let (target, frame) = match path.pop() {
            Known::Closure { address, frame } => (Ok(address), frame),
            Known::Any(word) => (Err(self.high_half(word)), Pointer::Old(self.low_half(word))),
            _ => return None,
        };
        // Nothing is read through `frame` until the tag has shown that this is a closure.
        let arguments = path.data.split_off(path.data.len() - count as usize);
        let caller = match op {
            Op::Apply | Op::TailApply => {
                let callee = path.make(Some(frame), arguments, false);
                std::mem::replace(&mut path.frame, callee)
            }
            _ => {
                self.fill_dummy(path, frame, arguments)?;
                self.parent(path, path.frame)
            }
        };
        if matches!(op, Op::Apply | Op::ApplyRecursive) {
            path.control.push(Pending { address: path.address + 1, frame: Some(caller) });
        }
        Some(match target {
            Ok(address) => Flow::Jump(address),
            Err(tag) => self.call_by_tag(path, tag),
        })
    }

    fn fill_dummy(
        &mut self,
        path: &mut Path,
        closure_frame: Pointer,
        values: Vec<Known>,
    ) -> Option<()> {
        match (path.locate(path.frame), path.locate(closure_frame)) {
            (Err(current), Err(captured)) => {
                let dummy = &mut path.objects[current];
                (current == captured && dummy.is_dummy && dummy.fields.len() == values.len())
                    .then_some(())?;
                (dummy.is_dummy, dummy.fields) = (false, values);
            }
            (Ok(current), Ok(captured)) => {
                let differs = self.builder.ins().icmp(IntCC::NotEqual, current, captured);
                self.give_up_if(differs);
                let (size, found) = (values.len() as u32, self.read(current, 0));
                let unguarded = self.constant(!join_halves(Header::GUARDED, 0));
                let found = self.builder.ins().band(found, unguarded);
                let is_wrong = self.compare(IntCC::NotEqual, found, Header::dummy(size).0);
                self.give_up_if(is_wrong);

                self.make_writable(path, current);
                let filled = self.constant(Header::filled(size).0);
                self.write(current, 0, filled);
                (0..)
                    .zip(values)
                    .for_each(|(slot, value)| self.set_slot(path, current, slot, value));
            }
            // A frame that has no place yet cannot be one that has.
            _ => return None,
        }
        Some(())
    }

    /// Follows the callee that this call usually has, and looks any other up.
    fn call_by_tag(&mut self, path: &mut Path, tag: Ssa) -> Flow {
        let site = self.profile.site(path.address);
        if site.outcomes[0] > site.outcomes[1].saturating_mul(DOMINANCE) {
            let is_usual = self.compare(IntCC::Equal, tag, (CLOSURE_TAG + site.callee).into());
            let [(usual, share), (other, _)] = self.branch(path.address, is_usual);
            self.defer(
                usual,
                Path { address: site.callee, likelihood: path.likelihood * share, ..path.clone() },
            );
            self.builder.switch_to_block(other);
            if site.outcomes[1] == 0 {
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

    pub fn leave(&mut self, path: &mut Path, op: Op) -> Option<Flow> {
        let Some(pending) = path.control.pop() else {
            self.leave_by_stack(path, op);
            return Some(Flow::Ended);
        };
        (pending.frame.is_none() == (op == Op::Join)).then_some(())?;
        path.frame = pending.frame.unwrap_or(path.frame);
        Some(Flow::Jump(pending.address))
    }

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

        self.builder.switch_to_block(unusual);
        let registers = self.flush(&mut Path { steps: path.steps - 1, ..path.clone() });
        self.interpret_from(registers, path.address);

        self.builder.switch_to_block(inside);
        if op == Op::Return {
            path.frame = Pointer::Old(self.low_half(entry));
        }
        let registers = self.flush(path);
        let control = self.offset(registers.control, (-WORD_BYTES).into());
        self.go_to_computed(Registers { control, ..registers }, address);
    }
}
