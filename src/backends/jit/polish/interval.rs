//! Intervals of integers: what the range analysis knows about one value.
//!
//! Values are read as signed. The ends have 128 bits, so that arithmetic on 64-bit values does not
//! wrap, and an overflow shows as an interval that no longer fits its type.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::IntCC;

/// The numbers from `low` to `high`, both included. It is empty in code that cannot be reached.
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    /// Every value of an integer type.
    pub fn all(kind: Type) -> Interval {
        let half = 1 << (kind.bits().min(64) - 1);
        Interval { low: -half, high: half - 1 }
    }

    /// Just this number.
    pub fn only(number: i128) -> Interval {
        Interval { low: number, high: number }
    }

    /// The numbers from 0 to `high`.
    pub fn up_to(high: i128) -> Interval {
        Interval { low: 0, high }
    }

    /// The only number in the interval, if there is exactly one.
    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    /// Whether no number in it is negative, so that signed and unsigned readings agree.
    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    /// Whether every number of `other` is in this interval too.
    pub fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The smallest interval that contains both.
    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The numbers that are in both.
    pub fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// Bounds the results of an operator on numbers from the two intervals. The operator must be
    /// monotonic in each operand, so that its extremes are at the ends.
    pub fn combine(self, other: Interval, operator: fn(i128, i128) -> i128) -> Interval {
        let corners =
            [self.low, self.high].map(|a| [other.low, other.high].map(|b| operator(a, b)));
        let corners = corners.as_flattened().iter().map(|&corner| Interval::only(corner));
        corners.reduce(Interval::hull).unwrap_or(self)
    }

    /// Narrows the interval of a value that is known to stand in this relation to one in `other`.
    pub fn given(self, relation: IntCC, other: Interval) -> Interval {
        use IntCC::*;
        self.meet(match relation {
            Equal => other,
            NotEqual if other.single() == Some(self.low) => Interval { low: self.low + 1, ..self },
            NotEqual if other.single() == Some(self.high) => {
                Interval { high: self.high - 1, ..self }
            }
            SignedLessThan => Interval { high: other.high - 1, ..self },
            SignedLessThanOrEqual => Interval { high: other.high, ..self },
            SignedGreaterThan => Interval { low: other.low + 1, ..self },
            SignedGreaterThanOrEqual => Interval { low: other.low, ..self },
            UnsignedLessThan if other.is_natural() => Interval::up_to(other.high - 1),
            UnsignedGreaterThanOrEqual if self.is_natural() && other.is_natural() => {
                Interval { low: other.low, ..self }
            }
            _ => self,
        })
    }

    /// Whether no number is in it, which means that the facts it came from cannot all hold.
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }
}
