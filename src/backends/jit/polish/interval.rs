//! The values that an integer may have, read as signed.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::IntCC;

/// Both ends are included. It is empty in code that cannot be reached.
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn all(kind: Type) -> Interval {
        let half = 1 << (kind.bits().min(64) - 1);
        Interval { low: -half, high: half - 1 }
    }

    pub fn only(number: i128) -> Interval {
        Interval { low: number, high: number }
    }

    pub fn up_to(high: i128) -> Interval {
        Interval { low: 0, high }
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// For an operator that is monotonic in each operand.
    pub fn combine(self, other: Interval, operator: fn(i128, i128) -> i128) -> Interval {
        let corners =
            [self.low, self.high].map(|a| [other.low, other.high].map(|b| operator(a, b)));
        let corners = corners.as_flattened().iter().map(|&corner| Interval::only(corner));
        corners.reduce(Interval::hull).unwrap_or(self)
    }

    /// What is left, given that the value stands in this relation to `other`.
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

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }
}
