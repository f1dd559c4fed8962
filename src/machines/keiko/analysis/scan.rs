//! One pass over a procedure, following addresses across the stack to see how each is used.
//!
//! The scan keeps a stack of abstract values, and runs each instruction on it once, in order. It
//! follows an address only within straight code, which is where compilers make and use them. At a
//! label or a branch, or when an address is stored or put through arithmetic that it cannot follow,
//! it *releases* the address: from then on anything around it counts as reachable.
//!
//! The invariant is that an address leaves the abstract stack only by being accessed, passed or
//! released, or by a use that cannot reach memory, such as a comparison. An instruction without a
//! case of its own releases all that it pops, so a new one is safe unless it uses memory by itself.

use super::usage::{Direction, KnownCall, Pass, StaticAccess, Target, Usage};
use super::value::{Interval, Origin, Pointer, Value};
use crate::machines::keiko::frame::{self, FIRST_ARGUMENT, STATIC_LINK};
use crate::machines::keiko::isa::{Binary, Instruction, Kind, Meaning, Mode, StackEffect, Width};
use crate::machines::keiko::program::{Code, MEMORY_START, Program};

/// The runtime keeps this much mapped on both sides of every frame, so any 16-bit offset is safe.
const FRAME_SURROUNDINGS: i64 = 1 << 15;

/// Sums up what a procedure's own code does. Unreachable instructions are left out.
pub fn scan(program: &Program, code: &Code) -> Usage {
    let has_link = code.instructions.iter().any(|found| found.meaning() == Meaning::SaveLink);
    let usage =
        Usage { targets: vec![Target::Unknown; code.instructions.len()], ..Usage::default() };
    let mut scan = Scan {
        program,
        code,
        has_link,
        usage,
        stack: Vec::with_capacity(16),
        link: Value::Unknown,
    };
    let jump_targets = code.jump_targets();
    for (index, instruction) in code.instructions.iter().enumerate() {
        if jump_targets[index] {
            scan.lose_track();
        }
        if code.depths[index].is_some() {
            scan.step(index, instruction);
        }
    }
    scan.usage.count_argument_words();
    scan.usage
}

struct Scan<'a> {
    program: &'a Program,
    code: &'a Code,
    /// Whether the procedure has a `SAVELINK`, without which offset -4 is an ordinary local.
    has_link: bool,
    usage: Usage,
    /// The words pushed since the last label or branch. Those below are unknown.
    stack: Vec<Value>,
    /// What `STATLINK` has set aside for the next call.
    link: Value,
}

impl Scan<'_> {
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Unknown)
    }

    /// Stops following a value. If it is an address, it may from here on reach anything around it.
    fn release(&mut self, value: Value) {
        if let Value::Pointer(pointer) = value {
            self.usage.touch(pointer, Interval::EVERYWHERE);
        }
    }

    /// Releases a value that is stored or computed with. Doing that to a frame's base is how a
    /// program would walk the chain of frames.
    fn consume(&mut self, value: Value) {
        if let Value::Pointer(Pointer { origin: Origin::Frame, offsets }) = value {
            self.usage.reaches_internals |= offsets.exact().is_some_and(|at| self.is_internal(at));
        }
        self.release(value);
    }

    fn consume_words(&mut self, count: u32) {
        for _ in 0..count {
            let value = self.pop();
            self.consume(value);
        }
    }

    fn push_unknown(&mut self, count: u32) {
        self.stack.extend((0..count).map(|_| Value::Unknown));
    }

    /// Releases everything, because control may come from or go to some other instruction.
    fn lose_track(&mut self) {
        let link = std::mem::replace(&mut self.link, Value::Unknown);
        self.release(link);
        while let Some(value) = self.stack.pop() {
            self.release(value);
        }
    }

    /// Whether a frame offset is in the head or on the evaluation stack.
    fn is_internal(&self, offset: i64) -> bool {
        frame::is_in_head(offset) || offset < -i64::from(self.code.frame_bytes)
    }

    /// A constant counts as an address if it lies among the descriptors, data and variables.
    fn constant(&self, number: i32) -> Value {
        if (MEMORY_START..self.program.static_end()).contains(&(number as u32)) {
            Value::pointer(Origin::Static(number as u32), 0)
        } else {
            Value::constant(number)
        }
    }

    fn add(&mut self, left: Value, right: Value) -> Value {
        left.plus(right).unwrap_or_else(|| {
            self.release(left);
            self.release(right);
            Value::Unknown
        })
    }

    fn scale(&mut self, value: Value, factor: i32) -> Value {
        if factor == 1 {
            return value;
        }
        self.consume(value);
        value.times(factor)
    }

    fn pop_indexed(&mut self, element_bytes: u32) -> Value {
        let index = self.pop();
        let base = self.pop();
        let offset = self.scale(index, element_bytes as i32);
        self.add(base, offset)
    }

    fn step(&mut self, index: usize, instruction: &Instruction) {
        use Meaning::*;
        let operand = instruction.operand;
        let StackEffect { pops, pushes } = instruction.stack_effect();
        match instruction.meaning() {
            Constant(Kind::Word) => self.stack.push(self.constant(operand)),
            Local => self.stack.push(Value::pointer(Origin::Frame, operand)),
            Adjust => self.adjust(operand),
            ByOne(self::Binary::Add) => self.adjust(1),
            ByOne(self::Binary::Subtract) => self.adjust(-1),
            Index(shift) => self.index(1 << shift),
            Binary(self::Binary::Add) => self.index(1),
            Binary(operator @ (self::Binary::Subtract | self::Binary::Multiply))
                if self.stack.last().and_then(|top| top.as_constant()).is_some() =>
            {
                let constant = self.pop().as_constant().unwrap_or(0);
                if operator == self::Binary::Subtract {
                    self.adjust(constant.wrapping_neg());
                } else {
                    let value = self.pop();
                    let product = self.scale(value, constant);
                    self.stack.push(product);
                }
            }
            Load(width, mode) => self.load(index, width, mode, operand),
            Store(width, mode) => {
                let address = self.address(index, width, mode, operand);
                self.access(index, address, width, Direction::Store);
                self.consume_words(width.kind().words());
            }
            AddToLocal(_) => {
                self.load(index, Width::WORD, Mode::Frame, operand);
                self.consume_words(1);
            }
            SaveLink => self.access(
                index,
                Value::pointer(Origin::Frame, STATIC_LINK),
                Width::WORD,
                Direction::Store,
            ),
            Duplicate => {
                let at = self.stack.len().checked_sub(1 + operand as usize);
                self.stack.push(at.map_or(Value::Unknown, |at| self.stack[at]));
            }
            Swap => {
                let swapped = [self.pop(), self.pop()];
                self.stack.extend(swapped);
            }
            // Dropping an address, or comparing it, does not let it reach anything.
            Pop | CheckGlobal | Compare(..) => {
                self.stack.truncate(self.stack.len().saturating_sub(pops as usize));
                self.push_unknown(pushes);
            }
            CheckBound => {
                let limit = self.pop();
                let checked = self.pop();
                self.consume(checked);
                self.stack.push(checked.below(limit));
            }
            FixedCopy => self.copy(),
            FlexCopy => self.copy_open_array(index),
            PassLink => {
                let link = self.pop();
                let unused = std::mem::replace(&mut self.link, link);
                self.release(unused);
            }
            Pack => {
                for value in [self.pop(), self.pop()] {
                    self.release(value);
                }
                self.push_unknown(1);
            }
            Call(_) | CallWithLink(_) => {
                self.call(index, instruction.argument_words());
                self.push_unknown(pushes);
            }
            Branch(..) | BranchOnZero(_) => {
                self.stack.truncate(self.stack.len().saturating_sub(pops as usize));
                self.lose_track();
            }
            Align | CheckPointer | CheckDivisor(_) => {}
            other => {
                self.consume_words(pops);
                self.push_unknown(pushes);
                if instruction.target().is_some()
                    || other.table_entry().is_some()
                    || !other.continues()
                {
                    self.lose_track();
                }
            }
        }
    }

    fn adjust(&mut self, offset: i32) {
        self.stack.push(Value::constant(offset));
        self.index(1);
    }

    fn index(&mut self, element_bytes: u32) {
        let address = self.pop_indexed(element_bytes);
        self.stack.push(address);
    }

    /// Pops whatever a load or store in this mode takes, and gives the address that it uses.
    fn address(&mut self, index: usize, width: Width, mode: Mode, operand: i32) -> Value {
        match mode {
            Mode::Pointer => self.pop(),
            Mode::Frame => Value::pointer(Origin::Frame, operand),
            Mode::Absolute => self.constant(operand),
            Mode::Indexed => self.pop_indexed(width.bytes()),
            Mode::Displaced | Mode::Enclosing => {
                if mode == Mode::Enclosing {
                    self.load(index, Width::WORD, Mode::Frame, STATIC_LINK);
                }
                self.adjust(operand);
                self.pop()
            }
        }
    }

    fn load(&mut self, index: usize, width: Width, mode: Mode, operand: i32) {
        let address = self.address(index, width, mode, operand);
        self.access(index, address, width, Direction::Load);
        let Target::Frame(offset) = self.usage.targets[index] else {
            return self.push_unknown(width.kind().words());
        };
        if width == Width::WORD && offset % 4 == 0 {
            return self.stack.push(self.input_at(offset).unwrap_or(Value::Unknown));
        }
        // Part of an input, or two at once, cannot be followed as an address.
        for word in offset.div_euclid(4)..=(offset + width.bytes() as i32 - 1).div_euclid(4) {
            self.release(self.input_at(4 * word).unwrap_or(Value::Unknown));
        }
        self.push_unknown(width.kind().words());
    }

    /// What the caller passed in a word of the frame. The word may since have been assigned, and
    /// then its uses are wrongly, but harmlessly, charged to the caller's value.
    fn input_at(&self, offset: i32) -> Option<Value> {
        let input = match offset {
            STATIC_LINK if self.has_link => 0,
            FIRST_ARGUMENT.. => 1 + (offset - FIRST_ARGUMENT) as u32 / 4,
            _ => return None,
        };
        Some(Value::pointer(Origin::Input(input), 0))
    }

    /// Records a load or a store, and sets the instruction's target.
    fn access(&mut self, index: usize, address: Value, width: Width, direction: Direction) {
        self.usage.targets[index] = Target::Unknown;
        let Value::Pointer(pointer) = address else { return };
        let size = Interval::of_size(width.bytes());
        // The offsets from the origin at which memory is sure to be mapped.
        let (low, high) = match pointer.origin {
            Origin::Frame => {
                (-i64::from(self.code.frame_bytes) - FRAME_SURROUNDINGS, FRAME_SURROUNDINGS + 8)
            }
            Origin::Static(base) => (
                i64::from(MEMORY_START) - i64::from(base),
                i64::from(self.program.static_end() - base) - 1,
            ),
            Origin::Input(input) => {
                if pointer.offsets.exact().is_some_and(frame::is_in_head) {
                    self.usage.input_mut(input).reads_head = true;
                }
                return self.usage.touch(pointer, size);
            }
        };
        let is_mapped = pointer.offsets.plus(size).is_within(low, high);
        self.usage.targets[index] = match (pointer.origin, pointer.offsets.exact()) {
            (Origin::Frame, Some(offset)) if is_mapped => {
                self.usage.reaches_internals |= self.is_internal(offset);
                self.usage.frame_accesses.push((offset, width));
                Target::Frame(offset as i32)
            }
            (Origin::Static(base), Some(offset)) if is_mapped => {
                let address = base.wrapping_add_signed(offset as i32);
                self.usage.static_accesses.push(StaticAccess { address, width, direction });
                Target::Absolute(address)
            }
            _ => {
                self.usage.touch(pointer, size);
                if is_mapped { Target::Mapped } else { Target::Unknown }
            }
        };
    }

    /// `FIXCOPY` touches as many bytes as it is told to, at both of its addresses.
    fn copy(&mut self) {
        let count = self.pop().as_constant();
        let size = count.map_or(Interval::UPWARD, |bytes| Interval::of_size(bytes as u32));
        for end in [self.pop(), self.pop()] {
            if let Value::Pointer(pointer) = end {
                self.usage.touch(pointer, size);
            }
        }
    }

    /// `FLEXCOPY` reads a slot, copies whatever that points to, and writes the slot.
    fn copy_open_array(&mut self, index: usize) {
        self.pop();
        self.load(index, Width::WORD, Mode::Pointer, 0);
        if let Target::Absolute(address) = self.usage.targets[index] {
            let store = StaticAccess { address, width: Width::WORD, direction: Direction::Store };
            self.usage.static_accesses.push(store);
        }
        if let Value::Pointer(array) = self.pop() {
            self.usage.touch(array, Interval::UPWARD);
        }
    }

    fn call(&mut self, index: usize, argument_words: u32) {
        let address = self.pop();
        let callee = match address {
            Value::Pointer(Pointer { origin: Origin::Static(at), offsets })
                if offsets == Interval::at(0) =>
            {
                self.program.procedure_at(at)
            }
            _ => None,
        };
        match callee {
            Some(callee) => {
                self.usage.targets[index] = Target::Procedure(callee);
                self.usage.calls.push(KnownCall { callee, argument_words });
            }
            None => {
                self.release(address);
                self.usage.calls_indirectly = true;
            }
        }
        let link = std::mem::replace(&mut self.link, Value::Unknown);
        // With the link on top of the arguments, the inputs come off the stack in order.
        self.stack.push(link);
        for input in 0..=argument_words.min(self.stack.len() as u32) {
            match (self.pop(), callee) {
                (Value::Pointer(pointer), Some(callee)) => {
                    self.usage.passes.push(Pass { pointer, callee, input });
                }
                (value, _) => self.release(value),
            }
        }
    }
}
