//! The flags, and the arithmetic that sets them.
//!
//! A byte is worked on in the top eight bits of a word, so that one rule serves both widths.

use iced_x86::ConditionCode;

/// The condition flags. Zero and sign are worked out from the last result only when they are asked
/// for.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub carry: bool,
    /// The last result, with its sign extended. The zero flag is read from the low half and the
    /// sign flag from the top bit, so that `sahf` can set both at once.
    result: i64,
    pub overflow: bool,
    /// Only a comparison of reals and `sahf` set this. No code that pentad emits asks for an
    /// integer's parity.
    pub parity: bool,
}

impl Flags {
    /// Notes the outcome of an operation, and returns its result.
    #[inline(always)]
    pub fn set(&mut self, result: u32, carry: bool, overflow: bool) -> u32 {
        self.result = (result as i32).into();
        self.carry = carry;
        self.overflow = overflow;
        result
    }

    /// Notes the result of an operation on bits, which clears the carry and the overflow, and
    /// returns it.
    #[inline(always)]
    pub fn logical(&mut self, result: u32) -> u32 {
        self.set(result, false, false)
    }

    /// Returns `x + y + carry_in`, and sets the flags as `add` and `adc` do.
    #[inline(always)]
    pub fn add(&mut self, x: u32, y: u32, carry_in: u32) -> u32 {
        if carry_in == 0 {
            let (sum, carry) = x.overflowing_add(y);
            let (_, overflow) = (x as i32).overflowing_add(y as i32);
            return self.set(sum, carry, overflow);
        }
        let sum = u64::from(x) + u64::from(y) + u64::from(carry_in);
        let result = sum as u32;
        self.set(result, sum >> 32 != 0, (((x ^ result) & (y ^ result)) as i32) < 0)
    }

    /// Returns `x - y - borrow_in`, and sets the flags as `sub` and `sbb` do.
    #[inline(always)]
    pub fn subtract(&mut self, x: u32, y: u32, borrow_in: u32) -> u32 {
        if borrow_in == 0 {
            let (difference, overflow) = (x as i32).overflowing_sub(y as i32);
            return self.set(difference as u32, x < y, overflow);
        }
        let difference = i64::from(x) - i64::from(y) - i64::from(borrow_in);
        let result = difference as u32;
        self.set(result, difference < 0, (((x ^ y) & (x ^ result)) as i32) < 0)
    }

    /// Sets the flags as `ucomisd` does. A NaN sets zero, parity and carry together.
    pub fn compare_reals(&mut self, x: f64, y: f64) {
        let parity = x.is_nan() || y.is_nan();
        let result = (x != y && !parity).into();
        *self = Flags { carry: x < y || parity, result, overflow: false, parity };
    }

    /// The byte that `lahf` loads.
    pub fn to_byte(self) -> u32 {
        u32::from(self.sign()) << 7
            | u32::from(self.zero()) << 6
            | u32::from(self.parity) << 2
            | 2
            | u32::from(self.carry)
    }

    /// Sets every flag but the overflow from a byte, as `sahf` does.
    pub fn set_from_byte(&mut self, byte: u32) {
        let [sign, zero, parity, carry] = [7, 6, 2, 0].map(|bit| byte >> bit & 1 != 0);
        *self = Flags { carry, result: i64::from(sign) << 63 | i64::from(!zero), parity, ..*self };
    }

    #[inline(always)]
    fn zero(&self) -> bool {
        self.result as u32 == 0
    }

    #[inline(always)]
    fn sign(&self) -> bool {
        self.result < 0
    }

    /// Whether a jump on this condition would be taken.
    #[inline(always)]
    pub fn satisfy(&self, condition: ConditionCode) -> bool {
        let less = self.sign() != self.overflow;
        match condition {
            ConditionCode::o => self.overflow,
            ConditionCode::no => !self.overflow,
            ConditionCode::b => self.carry,
            ConditionCode::ae => !self.carry,
            ConditionCode::e => self.zero(),
            ConditionCode::ne => !self.zero(),
            ConditionCode::be => self.carry || self.zero(),
            ConditionCode::a => !(self.carry || self.zero()),
            ConditionCode::s => self.sign(),
            ConditionCode::ns => !self.sign(),
            ConditionCode::p => self.parity,
            ConditionCode::np => !self.parity,
            ConditionCode::l => less,
            ConditionCode::ge => !less,
            ConditionCode::le => less || self.zero(),
            _ => !(less || self.zero()),
        }
    }
}

impl std::fmt::Display for Flags {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let flags = [
            ("zero", self.zero()),
            ("sign", self.sign()),
            ("carry", self.carry),
            ("overflow", self.overflow),
        ];
        let set: Vec<_> = flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0).collect();
        write!(formatter, "[{}]", set.join(" "))
    }
}
