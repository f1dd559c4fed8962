//! The instruction set. The assembler and the listings read one table.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Integer,
    /// A depth, a slot or a size.
    Count,
    Address,
}

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident $mnemonic:literal [$($operand:ident)*])*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Op {
            $($(#[$doc])* $name,)*
        }

        impl Op {
            pub const ALL: &[Op] = &[$(Op::$name),*];

            pub fn mnemonic(self) -> &'static str {
                match self {
                    $(Op::$name => $mnemonic,)*
                }
            }

            pub fn operands(self) -> &'static [Operand] {
                match self {
                    $(Op::$name => &[$(Operand::$operand),*],)*
                }
            }
        }
    };
}

instructions! {
    Constant "LDC" [Integer]
    /// Pushes a slot of the frame that is so many parents up.
    Load "LD" [Count Count]
    Store "ST" [Count Count]
    Add "ADD" []
    Subtract "SUB" []
    Multiply "MUL" []
    /// Rounds down.
    Divide "DIV" []
    Equal "CEQ" []
    Greater "CGT" []
    GreaterOrEqual "CGTE" []
    /// Tests for an integer.
    Atom "ATOM" []
    Cons "CONS" []
    Car "CAR" []
    Cdr "CDR" []
    /// Branches, and remembers where to `JOIN`.
    Select "SEL" [Address Address]
    TailSelect "TSEL" [Address Address]
    Join "JOIN" []
    /// Pushes a closure over the current frame.
    Function "LDF" [Address]
    /// Calls a closure in a new frame.
    Apply "AP" [Count]
    TailApply "TAP" [Count]
    Return "RTN" []
    /// Opens a frame that closures can capture before it is filled.
    Dummy "DUM" [Count]
    /// Calls a closure in the dummy frame, filling it.
    ApplyRecursive "RAP" [Count]
    TailApplyRecursive "TRAP" [Count]
    Stop "STOP" []
    Debug "DBUG" []
    Break "BRK" []
}

impl Op {
    pub fn from_mnemonic(word: &str) -> Option<Op> {
        Op::ALL.iter().copied().find(|op| op.mnemonic().eq_ignore_ascii_case(word))
    }

    /// What an operator on two integers gives. Only division by zero has no result.
    #[inline(always)]
    pub fn compute(self, x: i32, y: i32) -> Option<i32> {
        Some(match self {
            Op::Add => x.wrapping_add(y),
            Op::Subtract => x.wrapping_sub(y),
            Op::Multiply => x.wrapping_mul(y),
            Op::Equal => (x == y).into(),
            Op::Greater => (x > y).into(),
            Op::GreaterOrEqual => (x >= y).into(),
            _ if y == 0 => return None,
            _ => x.wrapping_div(y) - i32::from(x.wrapping_rem(y) != 0 && (x ^ y) < 0),
        })
    }
}

/// An operand that the instruction lacks is 0. Counts and addresses are below 2^31.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instruction {
    pub op: Op,
    pub a: u32,
    pub b: u32,
}

impl Instruction {
    /// How many values it takes from the data stack.
    pub fn pops(self) -> usize {
        use Op::*;
        match self.op {
            Constant | Load | Join | Function | Return | Dummy | Stop | Break => 0,
            Store | Atom | Car | Cdr | Select | TailSelect | Debug => 1,
            Add | Subtract | Multiply | Divide | Equal | Greater | GreaterOrEqual | Cons => 2,
            Apply | TailApply | ApplyRecursive | TailApplyRecursive => self.a as usize + 1,
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.op.mnemonic())?;
        let mut operands = [self.a, self.b].into_iter().take(self.op.operands().len());
        operands.try_for_each(|operand| write!(formatter, " {}", operand as i32))
    }
}
