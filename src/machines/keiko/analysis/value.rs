//! What the analysis knows about a word on the stack.
//!
//! A word is a number in some range, or an address at some range of offsets from a known origin, or
//! unknown. The ranges come from `BOUND`: after it, an index is known to be below its limit, so
//! indexing a local array exposes only that array.

/// Offsets beyond this count as unbounded. It is less than the lowest address in use, so adding a
/// bounded offset to a real address never wraps.
const LARGEST_TRACKED: i64 = 1 << 27;
/// Stands for infinity, but is small enough to be added without overflow.
const UNBOUNDED: i64 = 1 << 40;

/// The numbers from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    /// Any offset at all.
    pub const EVERYWHERE: Interval = Interval { low: -UNBOUNDED, high: UNBOUNDED };
    /// Any offset that is not negative, as for an array of unknown length.
    pub const UPWARD: Interval = Interval { low: 0, high: UNBOUNDED };

    /// The interval that holds only this number.
    pub fn at(number: impl Into<i64>) -> Interval {
        let number = number.into();
        Interval { low: number, high: number }
    }

    /// The bytes of an object, counted from its start.
    pub fn of_size(bytes: u32) -> Interval {
        Interval { low: 0, high: i64::from(bytes.max(1)) - 1 }
    }

    /// An interval with these ends, widened to no bound wherever an end is too large to track.
    fn tracked(low: i64, high: i64) -> Interval {
        if low.abs() > LARGEST_TRACKED {
            return Interval::EVERYWHERE;
        }
        Interval { low, high: if high > LARGEST_TRACKED { UNBOUNDED } else { high } }
    }

    /// Every sum of a number from each.
    pub fn plus(self, other: Interval) -> Interval {
        Interval::tracked(self.low + other.low, self.high + other.high)
    }

    /// The least interval that holds both.
    pub fn union(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Its number, if it holds only one.
    pub fn exact(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    /// Whether some number is in both.
    pub fn overlaps(self, other: Interval) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    /// Whether all its numbers are from `low` to `high`, both included.
    pub fn is_within(self, low: i64, high: i64) -> bool {
        low <= self.low && self.high <= high
    }

    /// The frame offsets that are touched by reaching `reach` from a pointer at these offsets. An
    /// array of unknown length among the locals is taken to end before the frame's head.
    pub fn reaching_in_frame(self, reach: Interval) -> Interval {
        let touched = self.plus(reach);
        let is_local_array = touched.high == UNBOUNDED && (-LARGEST_TRACKED..0).contains(&self.low);
        if is_local_array && reach.low >= 0 { Interval { high: -1, ..touched } } else { touched }
    }
}

/// What an address is counted from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// The base of the procedure's own frame.
    Frame,
    /// Whatever the caller passed: 0 is the static link, and the argument words follow.
    Input(u32),
    /// A constant address.
    Static(u32),
}

/// An address that the analysis is following.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub origin: Origin,
    pub offsets: Interval,
}

/// A word on the stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// Anything but an address that the analysis is still following.
    Unknown,
    /// A constant, or a range that is not negative.
    Number(Interval),
    Pointer(Pointer),
}

impl Value {
    /// A number that is known exactly.
    pub fn constant(number: i32) -> Value {
        Value::Number(Interval::at(number))
    }

    /// An address at a known offset from its origin.
    pub fn pointer(origin: Origin, offset: i32) -> Value {
        Value::Pointer(Pointer { origin, offsets: Interval::at(offset) })
    }

    /// Its value, if it is a number that is known exactly.
    pub fn as_constant(self) -> Option<i32> {
        match self {
            Value::Number(interval) => interval.exact().map(|number| number as i32),
            _ => None,
        }
    }

    fn range(interval: Interval) -> Value {
        if interval.low >= 0 { Value::Number(interval) } else { Value::Unknown }
    }

    /// What is known of this index once it has passed `BOUND` with that limit.
    pub fn below(self, limit: Value) -> Value {
        match limit.as_constant() {
            _ if self.as_constant().is_some() => self,
            Some(limit @ 1..) => Value::range(Interval::tracked(0, i64::from(limit) - 1)),
            Some(_) => Value::Unknown,
            None => Value::Number(Interval::UPWARD),
        }
    }

    /// The sum of two words, or `None` if both are addresses, which the caller must stop following.
    pub fn plus(self, other: Value) -> Option<Value> {
        if let (Some(left), Some(right)) = (self.as_constant(), other.as_constant()) {
            return Some(Value::constant(left.wrapping_add(right)));
        }
        Some(match (self, other) {
            (Value::Pointer(_), Value::Pointer(_)) => return None,
            (Value::Pointer(pointer), by) | (by, Value::Pointer(pointer)) => {
                let offsets = match by {
                    Value::Number(interval) => pointer.offsets.plus(interval),
                    _ => Interval::EVERYWHERE,
                };
                Value::Pointer(Pointer { offsets, ..pointer })
            }
            (Value::Number(left), Value::Number(right)) => Value::range(left.plus(right)),
            _ => Value::Unknown,
        })
    }

    /// The product with a constant. An address gives `Unknown`, so the caller must first release
    /// it.
    pub fn times(self, factor: i32) -> Value {
        match (self, self.as_constant()) {
            (_, Some(constant)) => Value::constant(constant.wrapping_mul(factor)),
            (Value::Number(interval), _) if factor > 0 => {
                let scale = |end: i64| end.saturating_mul(factor.into());
                Value::range(Interval::tracked(scale(interval.low), scale(interval.high)))
            }
            _ => Value::Unknown,
        }
    }
}
