//! The instruction set. The assembler and the listings read one table.
//!
//! To add an instruction, add its row. The compiler then asks for it in [`Instruction::pops`], in
//! the interpreter's `execute` and in the JIT's `instruction`. If it can fault, also see
//! `problem_with`; if the JIT is to leave it to the interpreter, `is_compilable`; and if it jumps,
//! `successors`.

use std::fmt;

/// What an operand in the source may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// A number that may be negative.
    Integer,
    /// A depth, a slot or a size.
    Count,
    /// A label, or the index of an instruction.
    Address,
}

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident $mnemonic:literal [$($operand:ident)*])*) => {
        /// An operation. Those that take several values find the last on top of the data stack.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Op {
            $($(#[$doc])* $name,)*
        }

        impl Op {
            /// Every operation, in the order of the table.
            pub const ALL: &[Op] = &[$(Op::$name),*];

            /// Its name in the source, in capitals.
            pub fn mnemonic(self) -> &'static str {
                match self {
                    $(Op::$name => $mnemonic,)*
                }
            }

            /// The operands that follow its name.
            pub fn operands(self) -> &'static [Operand] {
                match self {
                    $(Op::$name => &[$(Operand::$operand),*],)*
                }
            }
        }
    };
}

instructions! {
    /// Pushes an integer.
    Constant "LDC" [Integer]
    /// Pushes a slot of the frame that is so many parents up.
    Load "LD" [Count Count]
    /// Pops a value into a slot of the frame that is so many parents up.
    Store "ST" [Count Count]
    /// Adds two integers. All arithmetic wraps at 32 bits.
    Add "ADD" []
    Subtract "SUB" []
    Multiply "MUL" []
    /// Divides two integers, and rounds down.
    Divide "DIV" []
    /// Compares two integers, and pushes 1 or 0, as do the next two.
    Equal "CEQ" []
    Greater "CGT" []
    GreaterOrEqual "CGTE" []
    /// Pops any value, and pushes 1 if it is an integer and otherwise 0.
    Atom "ATOM" []
    /// Makes a pair of two values.
    Cons "CONS" []
    /// Takes a pair's first value.
    Car "CAR" []
    /// Takes a pair's second value.
    Cdr "CDR" []
    /// Pops an integer, and goes to the first address unless that is 0. It remembers where to
    /// `JOIN`.
    Select "SEL" [Address Address]
    /// Branches like `SEL`, but remembers nothing.
    TailSelect "TSEL" [Address Address]
    /// Goes back to just after the last `SEL`.
    Join "JOIN" []
    /// Pushes a closure over the current frame.
    Function "LDF" [Address]
    /// Pops a closure, and calls it in a new frame of so many popped values.
    Apply "AP" [Count]
    /// Calls like `AP`, but remembers nowhere to return to.
    TailApply "TAP" [Count]
    /// Goes back to just after the last call, or stops the machine if there is none.
    Return "RTN" []
    /// Opens a frame that closures can capture before it is filled.
    Dummy "DUM" [Count]
    /// Calls a closure in the dummy frame, filling it.
    ApplyRecursive "RAP" [Count]
    /// Calls like `RAP`, but remembers nowhere to return to.
    TailApplyRecursive "TRAP" [Count]
    /// Stops the machine, whatever is on the control stack.
    Stop "STOP" []
    /// Pops a value, and traces it.
    Debug "DBUG" []
    /// Does nothing, but a debugger stops here.
    Break "BRK" []
}

impl Op {
    /// The operation that a word names, in any case.
    pub fn from_mnemonic(word: &str) -> Option<Op> {
        Op::ALL.iter().copied().find(|op| op.mnemonic().eq_ignore_ascii_case(word))
    }

    /// What an operator on two integers gives, or `None` for a division by zero. It must not be
    /// asked of any other operation.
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

/// An operation with its operands, `a` and `b`. One that it lacks is 0. Counts and addresses are
/// below 2^31.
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
