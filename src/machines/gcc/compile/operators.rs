//! Tags and arithmetic.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value as Ssa};

use super::path::{Known, Path, Pointer};
use super::region::Region;
use crate::backends::jit::floor_divide;
use crate::machines::gcc::isa::Op;
use crate::machines::gcc::value::{INTEGER_TAG, PAIR_TAG};

impl Region<'_> {
    pub fn high_half(&mut self, word: Ssa) -> Ssa {
        let distance = self.constant(32);
        self.builder.ins().ushr(word, distance)
    }

    pub fn low_half(&mut self, word: Ssa) -> Ssa {
        let low = self.builder.ins().ireduce(I32, word);
        self.builder.ins().uextend(I64, low)
    }

    fn expect_tag(&mut self, word: Ssa, tag: u32) {
        let found = self.high_half(word);
        let differs = self.compare(IntCC::NotEqual, found, tag.into());
        self.give_up_if(differs);
    }

    /// Gives a constant, an integer or a truth.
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

    pub fn pop_pair(&mut self, path: &mut Path) -> Option<Pointer> {
        match path.pop() {
            Known::Pair(pointer) => Some(pointer),
            Known::Any(word) => {
                self.expect_tag(word, PAIR_TAG);
                let pointer = Pointer::Old(self.low_half(word));
                path.proved.insert(word, Known::Pair(pointer));
                Some(pointer)
            }
            _ => None,
        }
    }

    fn number(&mut self, integer: Known) -> Ssa {
        match integer {
            Known::Constant(number) => self.builder.ins().iconst(I32, i64::from(number as u32)),
            Known::Integer(number) => number,
            Known::Truth(truth) => self.builder.ins().uextend(I32, truth),
            _ => unreachable!("it has been checked to be an integer"),
        }
    }

    pub fn atom(&mut self, path: &mut Path) -> Known {
        match path.pop() {
            Known::Pair(_) | Known::Closure { .. } => Known::Constant(0),
            Known::Any(word) => {
                let tag = self.high_half(word);
                Known::Truth(self.compare(IntCC::Equal, tag, INTEGER_TAG.into()))
            }
            _ => Known::Constant(1),
        }
    }

    pub fn arithmetic(&mut self, path: &mut Path, op: Op) -> Option<Known> {
        let (right, left) = (self.pop_integer(path)?, self.pop_integer(path)?);
        if let (Known::Constant(x), Known::Constant(y)) = (left, right) {
            return op.compute(x, y).map(Known::Constant);
        }
        let (x, y) = (self.number(left), self.number(right));
        let ins = self.builder.ins();
        Some(match (op, right) {
            (Op::Add, _) => Known::Integer(ins.iadd(x, y)),
            (Op::Subtract, _) => Known::Integer(ins.isub(x, y)),
            (Op::Multiply, _) => Known::Integer(ins.imul(x, y)),
            (Op::Equal, _) => Known::Truth(ins.icmp(IntCC::Equal, x, y)),
            (Op::Greater, _) => Known::Truth(ins.icmp(IntCC::SignedGreaterThan, x, y)),
            (Op::GreaterOrEqual, _) => {
                Known::Truth(ins.icmp(IntCC::SignedGreaterThanOrEqual, x, y))
            }
            (_, Known::Constant(divisor @ 1..)) => {
                Known::Integer(floor_divide::by_positive(&mut self.builder, x, divisor as u64))
            }
            _ => {
                let is_zero = self.compare(IntCC::Equal, y, 0);
                self.give_up_if(is_zero);
                Known::Integer(floor_divide::by_any(
                    &mut self.builder,
                    x,
                    y,
                    floor_divide::Part::Quotient,
                ))
            }
        })
    }
}
