//! The code that checks tags, and that computes with integers. Operations on constants are folded.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value as Ssa};

use super::path::{Known, Path, Pointer};
use super::region::Region;
use crate::backends::jit::floor_divide;
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::value::{INTEGER_TAG, PAIR_TAG};

impl Region<'_> {
    /// Emits the upper 32 bits of a word, as 64.
    pub fn high_half(&mut self, word: Ssa) -> Ssa {
        let distance = self.constant(32);
        self.builder.ins().ushr(word, distance)
    }

    /// Emits the lower 32 bits of a word, as 64.
    pub fn low_half(&mut self, word: Ssa) -> Ssa {
        let low = self.builder.ins().ireduce(I32, word);
        self.builder.ins().uextend(I64, low)
    }

    fn expect_tag(&mut self, word: Ssa, tag: u32) {
        let found = self.high_half(word);
        let differs = self.compare(IntCC::NotEqual, found, tag.into());
        self.give_up_if(differs);
    }

    /// Pops a value that must be an integer, and checks its tag if that is not known. It gives a
    /// [`Known::Constant`], a [`Known::Integer`] or a [`Known::Boolean`].
    pub fn pop_integer(&mut self, path: &mut Path) -> Option<Known> {
        match path.pop() {
            Known::Pair(_) | Known::Closure { .. } => None,
            Known::Any(word) => {
                self.expect_tag(word, INTEGER_TAG);
                let integer = Known::Integer(self.builder.ins().ireduce(I32, word));
                path.proved.insert(word, integer);
                Some(integer)
            }
            integer => Some(integer),
        }
    }

    /// Pops a value that must be a pair, and checks its tag if that is not known.
    pub fn pop_pair(&mut self, path: &mut Path) -> Option<Pointer> {
        match path.pop() {
            Known::Pair(pointer) => Some(pointer),
            Known::Any(word) => {
                self.expect_tag(word, PAIR_TAG);
                let pointer = Pointer::Heap(self.low_half(word));
                path.proved.insert(word, Known::Pair(pointer));
                Some(pointer)
            }
            _ => None,
        }
    }

    /// What [`Region::pop_integer`] gave, in 32 bits.
    fn number(&mut self, integer: Known) -> Ssa {
        match integer {
            Known::Constant(number) => self.builder.ins().iconst(I32, i64::from(number as u32)),
            Known::Integer(number) => number,
            Known::Boolean(boolean) => self.builder.ins().uextend(I32, boolean),
            _ => unreachable!("it has been checked to be an integer"),
        }
    }

    /// Translates `ATOM`.
    pub fn atom(&mut self, path: &mut Path) -> Known {
        match path.pop() {
            Known::Pair(_) | Known::Closure { .. } => Known::Constant(0),
            Known::Any(word) => {
                let tag = self.high_half(word);
                Known::Boolean(self.compare(IntCC::Equal, tag, INTEGER_TAG.into()))
            }
            _ => Known::Constant(1),
        }
    }

    /// Translates an operator on two integers.
    pub fn arithmetic(&mut self, path: &mut Path, op: Op) -> Option<Known> {
        let right = self.pop_integer(path)?;
        let left = self.pop_integer(path)?;
        if let (Known::Constant(x), Known::Constant(y)) = (left, right) {
            return op.compute(x, y).map(Known::Constant);
        }
        let x = self.number(left);
        let y = self.number(right);
        let ins = self.builder.ins();
        Some(match (op, right) {
            (Op::Add, _) => Known::Integer(ins.iadd(x, y)),
            (Op::Subtract, _) => Known::Integer(ins.isub(x, y)),
            (Op::Multiply, _) => Known::Integer(ins.imul(x, y)),
            (Op::Equal, _) => Known::Boolean(ins.icmp(IntCC::Equal, x, y)),
            (Op::Greater, _) => Known::Boolean(ins.icmp(IntCC::SignedGreaterThan, x, y)),
            (Op::GreaterOrEqual, _) => {
                Known::Boolean(ins.icmp(IntCC::SignedGreaterThanOrEqual, x, y))
            }
            (Op::Divide, Known::Constant(divisor @ 1..)) => {
                Known::Integer(floor_divide::by_positive(&mut self.builder, x, divisor as u64))
            }
            (Op::Divide, _) => {
                let is_zero = self.compare(IntCC::Equal, y, 0);
                self.give_up_if(is_zero);
                let part = floor_divide::Part::Quotient;
                Known::Integer(floor_divide::by_any(&mut self.builder, x, y, part))
            }
            _ => unreachable!("it is not an operator on two integers"),
        })
    }
}
