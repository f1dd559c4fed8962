//! Entering, calling and leaving procedures.
//!
//! The first few argument words travel in registers. An argument is stored in the guest's stack
//! only if something will look for it there: it is past those few, or the callee takes its address,
//! or the collector needs it as a root. A callee's frame still has the address that the reference
//! would give it, so a recursion overflows at the same depth.

use arrayvec::ArrayVec;

use super::memory::{Storage, in_frame};
use super::state::Lowering;
use super::symbolic::Value;
use crate::machines::keiko::analysis::{Effects, FrameSlot, Target};
use crate::machines::keiko::cell::Cell;
use crate::machines::keiko::frame::{
    self, DESCRIPTOR, DYNAMIC_LINK, FIRST_ARGUMENT, RETURN_ADDRESS, STATIC_LINK,
};
use crate::machines::keiko::ir::{
    ARGUMENT_REGISTERS, Access, Address, BASE, Call, Callee, Op, Operand, Register, Service,
};
use crate::machines::keiko::isa::{Binary, Kind, Meaning, Width};

/// The argument word at which a slot starts, if it is a parameter.
fn argument_word(slot: FrameSlot) -> Option<u32> {
    u32::try_from(slot.offset - FIRST_ARGUMENT).ok().map(|bytes| bytes / 4)
}

impl Lowering<'_> {
    /// What the call at this index may lead to.
    pub(super) fn callee_effects(&self, call: usize) -> Effects {
        match self.plan.targets[call] {
            Target::Procedure(callee) => self.analysis.effects(callee),
            _ => self.analysis.any_callee,
        }
    }

    /// Gives each promoted slot its register and its first value, and zeroes the locals in memory.
    pub(super) fn prologue(&mut self) {
        for &slot in &self.plan.slots {
            let arrives_ready = argument_word(slot)
                .filter(|&word| word < ARGUMENT_REGISTERS.into() && slot.width == Width::WORD);
            let register = match arrives_ready {
                Some(word) => word as Register,
                None => self.new_local(slot.width.kind()),
            };
            self.slot_registers.push(register);
        }
        let mut meanings = self.code.instructions.iter().map(|instruction| instruction.meaning());
        if meanings.any(|meaning| matches!(meaning, Meaning::SetResult(_))) {
            self.result = Some(self.new_local(Kind::Long));
        }
        if self.plan.frame_grows {
            let floor = self.new_local(Kind::Word);
            self.emit(Op::Sum { to: floor, address: self.floor });
            self.floor = Address::relative(floor, 0);
        }

        let cleared = self.plan.cleared.clone();
        if !cleared.is_empty() {
            self.emit(Op::Clear { offset: cleared.start, bytes: cleared.len() as u32 });
        }
        for (index, &slot) in self.plan.slots.iter().enumerate() {
            self.begin_instruction();
            let register = self.slot_registers[index];
            match argument_word(slot) {
                Some(word) => self.receive(register, slot, word),
                None if slot.shadowed && !cleared.contains(&slot.offset) => {
                    self.shadow(register, slot);
                }
                None => {}
            }
        }
    }

    /// Gives a promoted parameter the argument that starts at this word.
    fn receive(&mut self, register: Register, slot: FrameSlot, word: u32) {
        if word >= ARGUMENT_REGISTERS.into() {
            return self.emit(Op::Load { to: register, access: in_frame(slot.offset, slot.width) });
        }
        let low = self.incoming(word);
        if low == Operand::Register(register) {
            if slot.shadowed && !self.plan.arguments_in_memory {
                self.shadow(register, slot);
            }
            return;
        }
        let mut value = low;
        if slot.width.kind().is_wide() {
            let high = self.incoming(word + 1);
            value = self.apply_binary(Binary::JoinHalves, high, low);
        }
        self.put(
            Storage::Register(register, slot),
            slot.width,
            Value::of(value, slot.width.kind()),
        );
    }

    /// An argument word, from its register or from the frame.
    fn incoming(&mut self, word: u32) -> Operand {
        if word >= ARGUMENT_REGISTERS.into() {
            let access = in_frame(frame::argument(word), Width::WORD);
            return self.compute(|to| Op::Load { to, access });
        }
        self.argument_count = self.argument_count.max(word as u16 + 1);
        Operand::Register(word as Register)
    }

    /// Lowers a call that passes this many words. One of a primitive that is only an operator, such
    /// as `sqrt`, becomes that operator.
    pub(super) fn call(&mut self, words: u32, result: Option<Kind>) {
        let depth = u32::from(self.code.depths[self.at].unwrap_or(0));
        let address = self.pop(Kind::Word);
        let effects = self.callee_effects(self.at);
        let callee = match self.plan.targets[self.at] {
            Target::Procedure(callee) => Callee::Known(callee),
            _ => Callee::Computed(address),
        };
        if let Callee::Known(callee) = callee
            && let Some(operator) = self.primitives.operator(callee)
            && (words, result) == (operator.operand_kind().words(), Some(operator.result_kind()))
        {
            self.charge();
            return self.unary(operator);
        }

        let may_read_more = match callee {
            Callee::Known(callee) => self.primitives.may_read_more_than(callee, words),
            Callee::Computed(_) => true,
        };
        let frame = self.floor.plus(-(frame::callee_distance(self.code, self.at) as i32));
        self.write_head(frame, address);
        // In a literal frame, the callee can read on past the arguments that were counted.
        let visible = if self.analysis.literal { depth - 1 } else { words };
        // The callee's address and the arguments for registers, which must outlast the stores.
        let mut held: ArrayVec<Operand, { 1 + ARGUMENT_REGISTERS as usize }> = ArrayVec::new();
        held.push(address);
        for word in 0..visible.min(ARGUMENT_REGISTERS.into()) {
            let argument = self.peek(word);
            held.push(self.operand(argument));
        }
        for word in self.words_to_store(effects, words, depth - 1) {
            self.hold_only(&held);
            let from = match held.get(1 + word as usize) {
                Some(&argument) => argument,
                None => {
                    let value = self.peek(word);
                    self.operand(value)
                }
            };
            self.emit(Op::Store { from, access: self.stack_word(depth - 2 - word) });
        }
        self.discard(words);
        self.charge();

        let result = result.map(|kind| (self.temporary(), kind));
        let first_free = self.carried(depth);
        let mut arguments = ArrayVec::from_iter(held.drain(1..));
        while may_read_more && !arguments.is_full() {
            arguments.push(Operand::word(0));
        }
        let allocator = match (callee, arguments.get(1)) {
            (Callee::Known(callee), Some(&Operand::Constant(size))) => {
                self.primitives.allocator(callee, size as u32)
            }
            _ => None,
        };
        let call = Call { callee, arguments, frame, result, first_free, allocator };
        self.emit(Op::Call(Box::new(call)));
        if let Some((register, kind)) = result {
            self.push_operand(Operand::Register(register), kind);
        }
    }

    /// Writes as much of the callee's frame head as anything will read.
    fn write_head(&mut self, frame: Address, procedure: Operand) {
        let head = [
            (DYNAMIC_LINK, Operand::Register(BASE)),
            (RETURN_ADDRESS, Operand::word(self.at as i32 + 1)),
            (DESCRIPTOR, procedure),
        ];
        // The collector works out each frame's base from its callee's, unless the frame can grow.
        let needed = if self.analysis.literal { 3 } else { usize::from(self.plan.frame_grows) };
        for &(offset, from) in &head[..needed] {
            let access = Access { address: frame.plus(offset), width: Width::WORD, mapped: true };
            self.emit(Op::Store { from, access });
        }
    }

    /// The words, counted from the first argument, that the callee or the collector will look for
    /// in memory.
    fn words_to_store(&self, callee: Effects, arguments: u32, stacked: u32) -> Vec<u32> {
        if self.analysis.literal {
            return Vec::new();
        }
        let map = if callee.may_collect { self.code.stack_map(self.at) } else { 0 };
        // A map that is a program, and not a bitmap, may name any word.
        if map != 0 && map & 1 == 0 {
            return (0..stacked).collect();
        }
        let first = if callee.arguments_in_memory { 0 } else { ARGUMENT_REGISTERS.into() };
        let marked = frame::marked_offsets(map).map(|offset| offset as u32 / 4);
        let only_marked =
            marked.filter(|word| *word < stacked && !(first..arguments).contains(word));
        (first..arguments).chain(only_marked).collect()
    }

    /// `RETURN` does not say what type a procedure gives, so this returns up to two words, and the
    /// caller takes what it wants.
    pub(super) fn return_top(&mut self) {
        match (self.result, self.code.depths[self.at].unwrap_or(0)) {
            (Some(result), _) => self.push_operand(Operand::Register(result), Kind::Long),
            (None, 0) => self.push_operand(Operand::word(0), Kind::Word),
            (None, 1) => {}
            (None, _) => return self.return_value(Kind::Long),
        }
        self.return_value(if self.top_is_wide() { Kind::Long } else { Kind::Word });
    }

    pub(super) fn return_value(&mut self, kind: Kind) {
        let value = self.pop(kind);
        self.charge();
        self.write_globals_back();
        self.emit(Op::Return(value, kind));
    }

    /// `RESULT` sets a value aside, widened with zeros, for a later `RETURN`.
    pub(super) fn set_result(&mut self, kind: Kind) {
        let mut value = self.pop(kind);
        if !kind.is_wide() {
            value = self.apply_binary(Binary::JoinHalves, Operand::word(0), value);
        }
        if let Some(result) = self.result {
            self.assign(result, Value::Wide(value));
        }
    }

    pub(super) fn pass_link(&mut self) {
        let from = self.pop(Kind::Word);
        self.emit(Op::WriteCell { from, cell: Cell::STATIC_LINK, kind: Kind::Word });
    }

    pub(super) fn save_link(&mut self) {
        let link =
            self.compute(|to| Op::ReadCell { to, cell: Cell::STATIC_LINK, kind: Kind::Word });
        self.put(self.frame_storage(STATIC_LINK), Width::WORD, Value::of(link, Kind::Word));
    }

    pub(super) fn pack(&mut self) {
        let procedure = self.pop(Kind::Word);
        let link = self.pop(Kind::Word);
        let closure = self.serve(Service::Pack, &[link, procedure]);
        self.push_operand(closure, Kind::Word);
    }

    pub(super) fn unpack(&mut self) {
        let closure = self.pop(Kind::Word);
        for part in [Service::ClosureLink, Service::ClosureProcedure] {
            let word = self.serve(part, &[closure]);
            self.push_operand(word, Kind::Word);
        }
    }

    pub(super) fn type_test(&mut self, depth: i32) {
        let wanted = self.pop(Kind::Word);
        let actual = self.pop(Kind::Word);
        let truth = self.serve(Service::TypeTest, &[actual, wanted, Operand::word(depth)]);
        self.push_operand(truth, Kind::Word);
    }

    pub(super) fn fail_assertion(&mut self) {
        let value = self.pop(Kind::Word);
        self.serve(Service::FailAssertion, &[value]);
        self.emit(Op::Trap);
    }
}
