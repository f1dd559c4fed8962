//! Working out why an instruction faulted, from the state that it left unchanged.
//!
//! Where an instruction is wrong in several ways, the one named is the one that the judges'
//! simulator tests for first.

use super::Vm;
use crate::machines::gcc::fault::{Fault, FaultKind};
use crate::machines::gcc::heap::NO_FRAME;
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::value::{Control, Kind, Value};

fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

impl Vm<'_> {
    /// The fault of the instruction at the counter, which the interpreter has just refused.
    #[cold]
    pub(super) fn diagnose(&self) -> Fault {
        let (kind, detail) = match self.next_instruction() {
            Some(instruction) => {
                let (kind, problem) = self.problem_with(instruction);
                (kind, format!("`{instruction}` {problem}"))
            }
            None => {
                let address = self.counter;
                let last = self.program.code.len() - 1;
                (
                    FaultKind::NoSuchAddress,
                    format!("control has passed to {address}, but the last address is {last}"),
                )
            }
        };
        Fault { kind, detail }
    }

    /// The kind of fault, and the rest of a sentence that starts with the instruction.
    fn problem_with(&self, instruction: Instruction) -> (FaultKind, String) {
        let Some(first) = self.data.depth.checked_sub(instruction.pops()) else {
            let needed = counted(instruction.pops() as u64, "value");
            let depth = self.data.depth;
            return (
                FaultKind::StackUnderflow,
                format!("needs {needed}, but the data stack has {depth}"),
            );
        };
        let operands = &self.data.live()[first..];
        let top = &operands[operands.len().saturating_sub(1)..];
        let is_integer = |value: &Value| matches!(value.kind(), Kind::Integer(_));
        match instruction.op {
            Op::Load | Op::Store => self.bad_slot(instruction),
            Op::Join | Op::Return => (FaultKind::ControlMismatch, self.wrong_entry()),
            Op::Divide if operands.iter().all(is_integer) => (
                FaultKind::DivisionByZero,
                format!("divides {} by zero", self.abbreviated(operands[0])),
            ),
            Op::ApplyRecursive | Op::TailApplyRecursive
                if let Kind::Closure { .. } = top[0].kind() =>
            {
                (FaultKind::FrameMismatch, self.wrong_dummy(instruction.a))
            }
            Op::Apply | Op::TailApply | Op::ApplyRecursive | Op::TailApplyRecursive => {
                self.mismatch("a closure", top)
            }
            Op::Car | Op::Cdr => self.mismatch("a pair", top),
            Op::Select | Op::TailSelect => self.mismatch("an integer", top),
            _ => self.mismatch("two integers", operands),
        }
    }

    fn mismatch(&self, wanted: &str, found: &[Value]) -> (FaultKind, String) {
        let found: Vec<_> = found.iter().map(|&value| self.abbreviated(value)).collect();
        (FaultKind::TagMismatch, format!("needs {wanted}, but has {}", found.join(" and ")))
    }

    fn bad_slot(&self, Instruction { a: depth, .. }: Instruction) -> (FaultKind, String) {
        let frame = self.ancestor(depth);
        let header = self.heap.header(frame);
        if frame == NO_FRAME {
            let frames = counted(self.heap.chain(self.frame).count() as u64, "frame");
            (FaultKind::NoSuchFrame, format!("needs frame {depth}, but the chain has {frames}"))
        } else if header.is_dummy() {
            (
                FaultKind::FrameMismatch,
                format!("finds that frame {depth} is a dummy, which `RAP` has not yet filled"),
            )
        } else {
            (
                FaultKind::NoSuchSlot,
                format!("finds that frame {depth} has {}", counted(header.size(), "slot")),
            )
        }
    }

    fn wrong_entry(&self) -> String {
        let entry = self.control.items[self.control.depth - 1];
        if entry == Control::STOP {
            return "has no `SEL` to go back to".to_owned();
        }
        let from = entry.address() - 1;
        let opener = self.program.code[from as usize].op.mnemonic();
        let line = self.program.listing.lines[from as usize];
        let closer = if entry.is_join() { "JOIN" } else { "RTN" };
        format!(
            "meets the entry of the `{opener}` on line {line}, which needs its `{closer}` first"
        )
    }

    fn wrong_dummy(&self, count: u32) -> String {
        let header = self.heap.header(self.frame);
        if !header.is_dummy() {
            "needs the current frame to be a dummy".to_owned()
        } else if header.size() != count {
            format!("finds a dummy frame of {}", counted(header.size(), "slot"))
        } else {
            "has a closure that was not made in the dummy frame".to_owned()
        }
    }

    /// The fault of needing more cells than the rules allow. It gives the stacks' depths, since
    /// endless recursion is the usual cause.
    pub(super) fn out_of_memory(&self, needed: u64, allowed: u64) -> Fault {
        let data = self.data.depth;
        let control = self.control.depth;
        let detail = format!(
            "{needed} cells are needed and {allowed} allowed, with {data} values on the data stack and {control} entries on the control stack"
        );
        Fault { kind: FaultKind::OutOfMemory, detail }
    }
}
