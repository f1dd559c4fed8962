//! What an instruction does. Its operands and its stack effect both follow from that.

use super::operators::{Binary, Kind, Unary};
use super::relation::Relation;

/// The type of a value in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Width {
    Byte,
    Short,
    Whole(Kind),
}

impl Width {
    pub const WORD: Width = Width::Whole(Kind::Word);

    /// How much memory a value of this width takes.
    pub const fn bytes(self) -> u32 {
        match self {
            Width::Byte => 1,
            Width::Short => 2,
            Width::Whole(kind) => 4 * kind.words(),
        }
    }

    /// The type that it has once loaded. A byte or a short becomes a word.
    pub const fn kind(self) -> Kind {
        match self {
            Width::Byte | Width::Short => Kind::Word,
            Width::Whole(kind) => kind,
        }
    }
}

/// How a load or store finds its address.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// Pops it.
    Pointer,
    /// Adds the operand to the frame's base.
    Frame,
    /// The operand is the address.
    Absolute,
    /// Adds the operand to a popped address.
    Displaced,
    /// Pops an index and an address.
    Indexed,
    /// Adds the operand to the static link.
    Enclosing,
}

impl Mode {
    /// The words that it pops.
    const fn address_words(self) -> u32 {
        match self {
            Mode::Frame | Mode::Absolute | Mode::Enclosing => 0,
            Mode::Pointer | Mode::Displaced => 1,
            Mode::Indexed => 2,
        }
    }
}

/// What an instruction does, whichever dialect's mnemonic it was written with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Constant(Kind),
    /// The source line that the following code came from.
    Line,
    /// The pointer map of the evaluation stack at the next call.
    StackMap,
    /// A place for a profiler or debugger to stop.
    Hook,
    /// Would move a narrow argument within its word on a big-endian machine. Here it does nothing.
    Align,
    /// Pushes the address at an offset from the frame's base.
    Local,
    /// Adds the operand to an address.
    Adjust,
    /// Adds an index, shifted left by so many bits, to an address.
    Index(u8),
    Load(Width, Mode),
    Store(Width, Mode),
    /// Adds this amount to a word of the frame.
    AddToLocal(i32),
    Duplicate,
    Swap,
    Pop,
    /// Pops a count of bytes, a source and a destination, and copies.
    FixedCopy,
    /// Copies an open array parameter into the frame, which grows to hold it.
    FlexCopy,
    Unary(Unary),
    Binary(Binary),
    /// An operator whose second operand is 1.
    ByOne(Binary),
    Compare(Kind, Relation),
    /// Gives -1, 0 or 1, counting unordered operands as standing in the given relation.
    ThreeWay(Kind, Relation),
    Jump,
    Branch(Kind, Relation),
    BranchOnZero(Relation),
    /// Jumps by position in the table of `CaseLabel`s that follows.
    CaseTable,
    CaseLabel,
    /// Jumps by value in the table of `CaseArm`s that follows.
    CaseSearch,
    CaseArm,
    /// Pops two bounds and a key, and jumps if the key lies between them.
    BranchInRange,
    /// Pops a threshold, and jumps if the word beneath it is at least that.
    BranchKeepingKey,
    CheckBound,
    CheckPointer,
    /// Pops a static link, and fails unless it is nil.
    CheckGlobal,
    CheckDivisor(Kind),
    Error,
    FailAssertion,
    /// Pops a procedure and its argument words, and pushes a result if it has a type.
    Call(Option<Kind>),
    /// A call that passes a static link as one more word than it counts.
    CallWithLink(Option<Kind>),
    Return,
    ReturnValue(Kind),
    /// Pops a value, which a later `Return` gives.
    SetResult(Kind),
    /// Pops the static link for the next call.
    PassLink,
    /// Stores the static link that was passed, as the first local.
    SaveLink,
    /// Makes a closure of one word from a static link and a procedure.
    Pack,
    Unpack,
    /// Pops two descriptors of types, and pushes whether the lower is the upper or extends it.
    TypeTest,
}

/// The operands that follow a mnemonic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Nothing,
    /// A literal of this type. A word may also be a symbol.
    Constant(Kind),
    /// A number from the first bound to the second.
    Number(i32, i32),
    Label,
    CodeAndLine,
    ValueAndLabel,
}

impl Shape {
    /// An offset of 16 bits.
    pub const OFFSET: Shape = Shape::Number(i16::MIN as i32, i16::MAX as i32);
    /// A line of the program that the code was compiled from.
    pub const LINE: Shape = Shape::Number(i16::MIN as i32, i32::MAX);

    /// How many words follow the mnemonic.
    pub fn operand_count(self) -> usize {
        match self {
            Shape::Nothing => 0,
            Shape::Constant(_) | Shape::Number(..) | Shape::Label => 1,
            Shape::CodeAndLine | Shape::ValueAndLabel => 2,
        }
    }
}

/// What an instruction does to the evaluation stack, in words. One that only looks at a word counts
/// as popping it and pushing it again.
#[derive(Clone, Copy)]
pub struct StackEffect {
    pub pops: u32,
    pub pushes: u32,
}

impl Meaning {
    /// The operands that an instruction with this meaning takes.
    pub const fn shape(self) -> Shape {
        use Meaning::*;
        match self {
            Constant(kind) => Shape::Constant(kind),
            StackMap => Shape::Constant(Kind::Word),
            Load(_, mode) | Store(_, mode) => match mode {
                Mode::Pointer | Mode::Indexed => Shape::Nothing,
                Mode::Absolute => Shape::Constant(Kind::Word),
                Mode::Frame | Mode::Displaced | Mode::Enclosing => Shape::OFFSET,
            },
            Local | Adjust | AddToLocal(_) => Shape::OFFSET,
            Line | Hook | CheckBound | CheckPointer | CheckGlobal | CheckDivisor(_)
            | FailAssertion => Shape::LINE,
            Duplicate => Shape::Number(0, 2),
            Pop | TypeTest => Shape::Number(0, 255),
            Call(_) | CallWithLink(_) | CaseTable | CaseSearch => Shape::Number(0, 65535),
            Jump | Branch(..) | BranchOnZero(_) | CaseLabel | BranchInRange | BranchKeepingKey => {
                Shape::Label
            }
            Error => Shape::CodeAndLine,
            CaseArm => Shape::ValueAndLabel,
            Align | Index(_) | Swap | FixedCopy | FlexCopy | Unary(_) | Binary(_) | ByOne(_)
            | Compare(..) | ThreeWay(..) | Return | ReturnValue(_) | SetResult(_) | PassLink
            | SaveLink | Pack | Unpack => Shape::Nothing,
        }
    }

    /// The words that an instruction with this meaning and operand pops and pushes.
    pub const fn stack_effect(self, operand: i32) -> StackEffect {
        use Meaning::*;
        let count = operand as u32;
        let (pops, pushes) = match self {
            Line | StackMap | Hook | AddToLocal(_) | Jump | CaseLabel | CaseArm | Error
            | Return | SaveLink => (0, 0),
            Constant(kind) => (0, kind.words()),
            Local => (0, 1),
            Align | Adjust | CheckPointer => (1, 1),
            Index(_) | BranchKeepingKey | CheckBound | Pack | TypeTest => (2, 1),
            Load(width, mode) => (mode.address_words(), width.kind().words()),
            Store(width, mode) => (mode.address_words() + width.kind().words(), 0),
            Duplicate => (count + 1, count + 2),
            Swap => (2, 2),
            Pop => (count, 0),
            FixedCopy | BranchInRange => (3, 0),
            FlexCopy => (2, 0),
            Unary(operator) => (operator.operand_kind().words(), operator.result_kind().words()),
            Binary(operator) => {
                (2 * operator.operand_kind().words(), operator.result_kind().words())
            }
            ByOne(operator) => (operator.operand_kind().words(), operator.result_kind().words()),
            Compare(kind, _) | ThreeWay(kind, _) => (2 * kind.words(), 1),
            Branch(kind, _) => (2 * kind.words(), 0),
            BranchOnZero(_) | CaseTable | CaseSearch | CheckGlobal | FailAssertion | PassLink => {
                (1, 0)
            }
            CheckDivisor(kind) => (kind.words(), kind.words()),
            Call(None) => (count + 1, 0),
            Call(Some(result)) => (count + 1, result.words()),
            CallWithLink(None) => (count + 2, 0),
            CallWithLink(Some(result)) => (count + 2, result.words()),
            ReturnValue(kind) | SetResult(kind) => (kind.words(), 0),
            Unpack => (1, 2),
        };
        StackEffect { pops, pushes }
    }

    /// Whether the next instruction can follow this one.
    pub const fn continues(self) -> bool {
        use Meaning::*;
        !matches!(self, Jump | Error | FailAssertion | Return | ReturnValue(_))
    }

    /// Whether it calls a procedure, with or without a static link.
    pub fn is_call(self) -> bool {
        matches!(self, Meaning::Call(_) | Meaning::CallWithLink(_))
    }

    /// Whether this only describes other instructions, and so is not counted as a step.
    pub fn is_annotation(self) -> bool {
        use Meaning::*;
        matches!(self, Line | StackMap | CaseLabel | CaseArm)
    }

    /// The kind of entry in the table that follows this instruction, if one does.
    pub const fn table_entry(self) -> Option<Meaning> {
        match self {
            Meaning::CaseTable => Some(Meaning::CaseLabel),
            Meaning::CaseSearch => Some(Meaning::CaseArm),
            _ => None,
        }
    }
}
