//! Comparisons, as sets of outcomes.
//!
//! With a NaN, "not less" differs from "greater or equal". A set that can hold "unordered" keeps
//! them apart, so that negating a branch is always exact.

use std::cmp::Ordering;

use super::operators::{Bits, Kind};

/// The set of outcomes, out of less, equal, greater and unordered, for which a comparison holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation(pub u8);

impl Relation {
    pub const LT: Relation = Relation(1);
    pub const EQ: Relation = Relation(2);
    pub const GT: Relation = Relation(4);
    pub const UNORDERED: Relation = Relation(8);
    pub const LE: Relation = Relation::LT.or(Relation::EQ);
    pub const GE: Relation = Relation::GT.or(Relation::EQ);
    pub const NE: Relation = Relation::EQ.negated();

    /// The relation that holds when either does.
    pub const fn or(self, other: Relation) -> Relation {
        Relation(self.0 | other.0)
    }

    /// The relation that holds just when this one does not.
    pub const fn negated(self) -> Relation {
        Relation(self.0 ^ 15)
    }

    /// The relation that holds with the operands exchanged.
    pub const fn mirrored(self) -> Relation {
        Relation(self.0 & 10 | (self.0 & 1) << 2 | (self.0 & 4) >> 2)
    }

    /// The same relation for operands that are never unordered, written as the constants above
    /// write it.
    pub const fn on_integers(self) -> Relation {
        match self.0 & 7 {
            5 => Relation::NE,
            ordered => Relation(ordered),
        }
    }

    /// Whether it holds between two registers that have values of type `T`.
    #[inline(always)]
    pub fn holds<T: Bits + PartialOrd>(self, left: u64, right: u64) -> bool {
        let outcome = match T::from_register(left).partial_cmp(&T::from_register(right)) {
            Some(Ordering::Less) => Relation::LT,
            Some(Ordering::Equal) => Relation::EQ,
            Some(Ordering::Greater) => Relation::GT,
            None => Relation::UNORDERED,
        };
        self.0 & outcome.0 != 0
    }

    /// Whether it holds between two registers that have values of this kind.
    #[inline(always)]
    pub fn holds_as(self, kind: Kind, left: u64, right: u64) -> bool {
        match kind {
            Kind::Word => self.holds::<i32>(left, right),
            Kind::Long => self.holds::<i64>(left, right),
            Kind::Float => self.holds::<f32>(left, right),
            Kind::Double => self.holds::<f64>(left, right),
        }
    }
}
