//! The interpreter, which defines what every instruction does.
//!
//! To keep its loop small, an instruction that faults only gives `None`, and changes nothing.
//! [`Vm::diagnose`] then looks at the same state to find out why. An instruction that allocates
//! makes room first, while its operands are still on the stack, where the collector updates them.
//!
//! With `WATCH`, it also fills in the profile, and pauses on reaching a hot address.

use super::{Halt, Vm};
use crate::machines::gcc::heap::{FIRST_SLOT, LARGEST_UNCHECKED_DUMMY, NO_FRAME, frame_cells};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::value::{Control, HeapRef, Kind, Value};

/// Why the interpreter has come back without a halt.
pub(super) enum Pause {
    Stop,
    EndOfSlice,
    /// Control has just passed to code that is, or should be, compiled.
    Hot,
    Debug(Value),
}

/// What an instruction leads to, if it does not fault.
enum Flow {
    Next,
    Jump(u32),
    Stop,
    Debug(Value),
    /// It is a large `DUM`, which has done nothing yet, and may halt at the memory limit.
    CheckMemory,
}

/// A closure that is about to be called.
struct Callee {
    address: u32,
    frame: HeapRef,
    /// An index into the data stack.
    first_argument: usize,
}

impl Vm<'_> {
    /// Runs up to step `end`, for which the stacks must have room. An instruction that stops or
    /// faults leaves the counter on itself.
    pub(super) fn interpret<const WATCH: bool>(&mut self, end: u64) -> Result<Pause, Halt> {
        let code = &self.program.code[..];
        let mut counter = self.counter;
        let mut left = end - self.steps;
        // An error of `None` is a fault that is yet to be diagnosed.
        let pause = loop {
            if left == 0 {
                break Ok(Pause::EndOfSlice);
            }
            let Some(&instruction) = code.get(counter as usize) else { break Err(None) };
            left -= 1;
            self.previous = counter;
            match self.execute::<WATCH>(instruction, counter) {
                Some(Flow::Next) => counter += 1,
                Some(Flow::Jump(target)) => {
                    counter = target;
                    if WATCH && self.profile.arrive(target) {
                        break Ok(Pause::Hot);
                    }
                }
                Some(Flow::Debug(value)) => {
                    counter += 1;
                    break Ok(Pause::Debug(value));
                }
                Some(Flow::CheckMemory) => match self.open_large_dummy(instruction.a) {
                    Ok(()) => counter += 1,
                    Err(halt) => break Err(Some(halt)),
                },
                Some(Flow::Stop) => break Ok(Pause::Stop),
                None => break Err(None),
            }
        };
        self.counter = counter;
        self.steps = end - left;
        pause.map_err(|halt| halt.unwrap_or_else(|| Halt::Fault(self.diagnose())))
    }

    /// The value that lies `below` others on the data stack.
    #[inline(always)]
    fn peek(&self, below: usize) -> Option<Value> {
        // A stack that is too shallow gives an index that is far too large.
        self.data.items.get(self.data.depth.wrapping_sub(below + 1)).copied()
    }

    /// Pops `count` values, which must be there, and pushes a result.
    #[inline(always)]
    fn replace(&mut self, count: usize, result: Value) -> Option<Flow> {
        self.data.depth -= count;
        self.data.push(result);
        Some(Flow::Next)
    }

    #[inline(always)]
    fn make_room_in_heap(&mut self) {
        if self.heap.is_full() {
            std::hint::cold_path();
            self.collect();
        }
    }

    /// Gives `None` for a fault, having changed nothing that [`Vm::diagnose`] needs.
    #[inline(always)]
    fn execute<const WATCH: bool>(
        &mut self,
        Instruction { op, a, b }: Instruction,
        at: u32,
    ) -> Option<Flow> {
        match op {
            Op::Constant => self.replace(0, Value::integer(a as i32)),
            Op::Load => {
                self.replace(0, self.heap.field(self.frame_with_slot(a, b)?, FIRST_SLOT + b))
            }
            Op::Store => {
                self.heap.set_slot(self.frame_with_slot(a, b)?, b, self.peek(0)?);
                self.data.depth -= 1;
                Some(Flow::Next)
            }
            Op::Add => self.arithmetic(Op::Add),
            Op::Subtract => self.arithmetic(Op::Subtract),
            Op::Multiply => self.arithmetic(Op::Multiply),
            Op::Divide => self.arithmetic(Op::Divide),
            Op::Equal => self.arithmetic(Op::Equal),
            Op::Greater => self.arithmetic(Op::Greater),
            Op::GreaterOrEqual => self.arithmetic(Op::GreaterOrEqual),
            Op::Atom => {
                let is_integer = matches!(self.peek(0)?.kind(), Kind::Integer(_));
                self.replace(1, Value::integer(is_integer.into()))
            }
            Op::Cons => {
                self.make_room_in_heap();
                let pair = self.heap.new_pair(self.peek(1)?, self.peek(0)?);
                self.replace(2, pair)
            }
            Op::Car => self.replace(1, self.as_pair(self.peek(0)?)?.0),
            Op::Cdr => self.replace(1, self.as_pair(self.peek(0)?)?.1),
            Op::Select | Op::TailSelect => {
                let Kind::Integer(condition) = self.peek(0)?.kind() else { return None };
                self.data.depth -= 1;
                if op == Op::Select {
                    self.control.push(Control::joining(at + 1));
                }
                if WATCH {
                    self.profile.note_branch(at, condition != 0);
                }
                Some(Flow::Jump(if condition != 0 { a } else { b }))
            }
            Op::Join | Op::Return => self.leave(op),
            Op::Function => self.replace(0, Value::closure(a, self.frame)),
            Op::Apply | Op::TailApply => self.apply::<WATCH>(op, a, at),
            Op::Dummy if a > LARGEST_UNCHECKED_DUMMY => Some(Flow::CheckMemory),
            Op::Dummy => {
                self.open_dummy(a);
                Some(Flow::Next)
            }
            Op::ApplyRecursive | Op::TailApplyRecursive => self.apply_recursive::<WATCH>(op, a, at),
            Op::Stop => Some(Flow::Stop),
            Op::Debug => {
                let value = self.peek(0)?;
                self.data.depth -= 1;
                Some(Flow::Debug(value))
            }
            Op::Break => Some(Flow::Next),
        }
    }

    /// The frame that is `depth` parents up, or [`NO_FRAME`] if the chain is shorter.
    #[inline(always)]
    pub(super) fn ancestor(&self, mut depth: u32) -> HeapRef {
        let mut frame = self.frame;
        while depth > 0 && frame != NO_FRAME {
            frame = self.heap.parent(frame);
            depth -= 1;
        }
        frame
    }

    #[inline(always)]
    fn frame_with_slot(&self, depth: u32, slot: u32) -> Option<HeapRef> {
        Some(self.ancestor(depth)).filter(|&frame| slot < self.heap.header(frame).usable_slots())
    }

    #[inline(always)]
    fn arithmetic(&mut self, op: Op) -> Option<Flow> {
        let (Kind::Integer(x), Kind::Integer(y)) = (self.peek(1)?.kind(), self.peek(0)?.kind())
        else {
            return None;
        };
        self.replace(2, Value::integer(op.compute(x, y)?))
    }

    /// Does `JOIN` or `RTN`.
    #[inline(always)]
    fn leave(&mut self, op: Op) -> Option<Flow> {
        let entry = self.control.items[self.control.depth - 1];
        if entry.is_join() != (op == Op::Join) {
            return None;
        }
        if entry == Control::STOP {
            return Some(Flow::Stop);
        }
        self.control.depth -= 1;
        if op == Op::Return {
            self.frame = entry.frame();
        }
        Some(Flow::Jump(entry.address()))
    }

    /// The closure on top of the data stack, if it has `count` arguments below it.
    #[inline(always)]
    fn callee(&self, count: u32) -> Option<Callee> {
        let first_argument = self.data.depth.checked_sub(count as usize + 1)?;
        let Kind::Closure { address, frame } = self.peek(0)?.kind() else { return None };
        Some(Callee { address, frame, first_argument })
    }

    #[inline(always)]
    fn apply<const WATCH: bool>(&mut self, op: Op, count: u32, at: u32) -> Option<Flow> {
        self.make_room_in_heap();
        let Callee { address, frame: parent, first_argument: first } = self.callee(count)?;
        let caller = (op == Op::Apply).then_some(self.frame);
        self.frame = self.heap.new_frame(count, parent, Some(&self.data.items[first..]));
        self.enter::<WATCH>(address, first, caller, at)
    }

    fn apply_recursive<const WATCH: bool>(&mut self, op: Op, count: u32, at: u32) -> Option<Flow> {
        let Callee { address, frame, first_argument: first } = self.callee(count)?;
        let header = self.heap.header(self.frame);
        if frame != self.frame || !header.is_dummy() || header.size() != count {
            return None;
        }
        self.heap.fill_dummy(frame, &self.data.items[first..][..count as usize]);
        let caller = (op == Op::ApplyRecursive).then(|| self.heap.parent(frame));
        self.enter::<WATCH>(address, first, caller, at)
    }

    /// Ends a call instruction: cuts the data stack to `depth`, and pushes a return to `caller`
    /// unless it is a tail call.
    #[inline(always)]
    fn enter<const WATCH: bool>(
        &mut self,
        address: u32,
        depth: usize,
        caller: Option<HeapRef>,
        at: u32,
    ) -> Option<Flow> {
        self.data.depth = depth;
        if let Some(caller) = caller {
            self.control.push(Control::returning(at + 1, caller));
        }
        if WATCH {
            self.profile.note_call(at, address);
        }
        Some(Flow::Jump(address))
    }

    fn open_dummy(&mut self, size: u32) {
        self.make_room_in_heap();
        self.frame = self.heap.new_frame(size, self.frame, None);
    }

    #[cold]
    fn open_large_dummy(&mut self, size: u32) -> Result<(), Halt> {
        self.check_time()?;
        self.check_memory(frame_cells(size))?;
        self.open_dummy(size);
        Ok(())
    }
}
