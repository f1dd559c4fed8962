//! The evaluation stack at compile time.
//!
//! Recent entries stay symbolic, so that `LOCAL; CONST; OFFSET` becomes one address and a local is
//! used straight from its register. Older entries, and all entries at a label, are *settled*: each
//! word is in the home that belongs to its height.
//!
//! Keiko's stack holds only words, so code may push a double and pop its halves, or the other way
//! round. A 64-bit value is kept whole while it can be, and is split or joined when that is needed.
//!
//! Temporaries are never freed one by one. At the start of each instruction, those that no entry
//! mentions become free, and each one that is taken stays busy until the next instruction.

use super::state::Lowering;
use super::symbolic::Value;
use crate::machines::keiko::ir::{Access, Address, Op, Operand, Register, TEMPORARIES};
use crate::machines::keiko::isa::{Binary, Kind, Unary, Width};

/// Each symbolic entry holds at most two temporaries, which leaves half of them to work with.
const MAX_SYMBOLIC: usize = TEMPORARIES as usize / 4;

/// Where a settled word is.
enum Home {
    Register(Register),
    Memory(Access),
}

impl Lowering<'_> {
    fn temporary_number(&self, register: Register) -> Option<u16> {
        register.checked_sub(self.kinds.len() as Register).filter(|number| *number < TEMPORARIES)
    }

    /// Frees the temporaries of the last instruction, and settles the oldest entries if there are
    /// too many. A literal analysis allows none, so that every word is in memory between
    /// instructions.
    pub(super) fn begin_instruction(&mut self) {
        self.hold_only(&[]);
        let kept = if self.analysis.literal { 0 } else { MAX_SYMBOLIC };
        while self.stack.symbolic.len() > kept {
            self.stack.overflowed = true;
            self.settle_oldest();
            self.hold_only(&[]);
        }
    }

    /// Frees every temporary but those of the stack and of `held`.
    pub(super) fn hold_only(&mut self, held: &[Operand]) {
        let bit = |register: Option<Register>| {
            register.and_then(|it| self.temporary_number(it)).map_or(0, |number| 1 << number)
        };
        let add = |busy: u64, value: Value| {
            let [first, second] = value.registers();
            busy | bit(first) | bit(second)
        };
        let stacked = self.stack.symbolic.iter().copied().fold(0, add);
        self.stack.busy = held.iter().map(|&operand| Value::Wide(operand)).fold(stacked, add);
    }

    /// Takes a free temporary. `MAX_SYMBOLIC` leaves enough for any instruction.
    pub(super) fn temporary(&mut self) -> Register {
        let number = self.stack.busy.trailing_ones() as u16;
        assert!(number < TEMPORARIES, "no instruction needs this many temporaries");
        self.stack.busy |= 1 << number;
        self.kinds.len() as Register + number
    }

    /// Emits an operation into a fresh temporary.
    pub(super) fn compute(&mut self, op: impl FnOnce(Register) -> Op) -> Operand {
        let to = self.temporary();
        self.emit(op(to));
        Operand::Register(to)
    }

    /// Gives a value as a register or a constant, and computes it first if it is a sum.
    pub(super) fn operand(&mut self, value: Value) -> Operand {
        value.as_operand().unwrap_or_else(|| self.copy_of(value))
    }

    fn copy_of(&mut self, value: Value) -> Operand {
        let to = self.temporary();
        self.move_into(to, value);
        Operand::Register(to)
    }

    fn move_into(&mut self, to: Register, value: Value) {
        match (value.as_operand(), value) {
            (Some(from), _) => self.emit(Op::Move { to, from, kind: value.kind() }),
            (None, Value::Word(address)) => self.emit(Op::Sum { to, address }),
            (None, Value::Wide(_)) => unreachable!("a wide value is always an operand"),
        }
    }

    /// Sets a local's register. Entries that mention its old value are copied first. If the last
    /// operation computed the new value, that is redirected to the local, which saves a move.
    pub(super) fn assign(&mut self, local: Register, value: Value) {
        for position in 0..self.stack.symbolic.len() {
            let entry = self.stack.symbolic[position];
            if entry.registers().contains(&Some(local)) {
                self.stack.symbolic[position] = Value::of(self.copy_of(entry), entry.kind());
            }
        }
        if let Some(Operand::Register(from)) = value.as_operand()
            && self.temporary_number(from).is_some()
            && !self.stack.mentions(from)
            && let Some(to) = self.steps.last_mut().and_then(|last| last.op.destination_mut())
            && *to == from
        {
            *to = local;
        } else {
            self.move_into(local, value);
        }
    }

    pub(super) fn push(&mut self, value: Value) {
        self.stack.symbolic.push(value);
    }

    pub(super) fn push_operand(&mut self, operand: Operand, kind: Kind) {
        self.push(Value::of(operand, kind));
    }

    pub(super) fn top_is_wide(&self) -> bool {
        matches!(self.stack.symbolic.last(), Some(Value::Wide(_)))
    }

    /// The high and low words of a wide value.
    fn halves(&mut self, wide: Operand) -> [Value; 2] {
        [Unary::HighHalf, Unary::LowHalf]
            .map(|half| Value::of(self.apply_unary(half, wide), Kind::Word))
    }

    /// The word that lies `down` words below the top, left in place.
    pub(super) fn peek(&mut self, mut down: u32) -> Value {
        for position in (0..self.stack.symbolic.len()).rev() {
            match (self.stack.symbolic[position], down) {
                (word @ Value::Word(_), 0) => return word,
                (Value::Wide(wide), 0 | 1) => {
                    let half = if down == 0 { Unary::LowHalf } else { Unary::HighHalf };
                    return Value::of(self.apply_unary(half, wide), Kind::Word);
                }
                (value, _) => down -= value.kind().words(),
            }
        }
        // A copy, since settling may soon put another word in this one's place.
        let height = self.stack.settled - 1 - down;
        let copy = match self.home(height) {
            Home::Register(register) => {
                self.copy_of(Value::of(Operand::Register(register), Kind::Word))
            }
            Home::Memory(access) => self.compute(|to| Op::Load { to, access }),
        };
        Value::of(copy, Kind::Word)
    }

    pub(super) fn duplicate(&mut self, down: u32) {
        let word = self.peek(down);
        self.push(word);
    }

    /// Drops words from the top. That may leave the high half of a wide value.
    pub(super) fn discard(&mut self, mut words: u32) {
        while words > 0 {
            match self.stack.symbolic.pop() {
                Some(Value::Wide(wide)) if words == 1 => {
                    let high = self.apply_unary(Unary::HighHalf, wide);
                    return self.push_operand(high, Kind::Word);
                }
                Some(value) => words -= value.kind().words(),
                None => return self.stack.settled -= words,
            }
        }
    }

    /// Pops a word without computing it, so that it can become part of an address.
    pub(super) fn pop_sum(&mut self) -> Address {
        if let Some(&Value::Word(sum)) = self.stack.symbolic.last() {
            self.stack.symbolic.pop();
            return sum;
        }
        let Value::Word(sum) = self.peek(0) else { unreachable!("`peek` gives words") };
        self.discard(1);
        sum
    }

    pub(super) fn pop_value(&mut self, kind: Kind) -> Value {
        if !kind.is_wide() {
            return Value::Word(self.pop_sum());
        }
        if let Some(wide) = self.stack.symbolic.pop_if(|top| matches!(top, Value::Wide(_))) {
            return wide;
        }
        let low = self.pop(Kind::Word);
        let high = self.pop(Kind::Word);
        Value::Wide(self.apply_binary(Binary::JoinHalves, high, low))
    }

    /// Pops a value of this type as a register or a constant.
    pub(super) fn pop(&mut self, kind: Kind) -> Operand {
        let value = self.pop_value(kind);
        self.operand(value)
    }

    /// The address at which the reference keeps the word at this height.
    pub(super) fn stack_word(&self, height: u32) -> Access {
        let address = self.floor.plus(-4 * (height as i32 + 1));
        Access { address, width: Width::WORD, mapped: true }
    }

    fn home(&self, height: u32) -> Home {
        if self.analysis.literal {
            Home::Memory(self.stack_word(height))
        } else {
            Home::Register(self.carried(height))
        }
    }

    fn settle_oldest(&mut self) {
        let busy = self.stack.busy;
        let oldest = self.stack.symbolic.remove(0);
        let words = match oldest {
            Value::Wide(wide) => self.halves(wide).to_vec(),
            word => vec![word],
        };
        for word in words {
            match self.home(self.stack.settled) {
                Home::Register(register) => self.move_into(register, word),
                Home::Memory(access) => {
                    let from = self.operand(word);
                    self.emit(Op::Store { from, access });
                }
            }
            self.stack.settled += 1;
        }
        self.stack.busy = busy;
    }

    /// Moves every entry to its home.
    pub(super) fn settle(&mut self) {
        while !self.stack.symbolic.is_empty() {
            self.settle_oldest();
        }
    }
}
