//! The operations and the registers.
//!
//! An operation is one row of [`OPERATIONS`]: its name, the operands that it takes, and the
//! [`Recipe`] by which `lower` makes IA-32 of it.

use crate::backends::ia32::{Mnemonic, Register};

/// Each register's name, and the IA-32 register that holds it.
pub const REGISTERS: [(&str, Register); 8] = [
    ("ax", Register::EAX),
    ("bx", Register::EBX),
    ("cx", Register::ECX),
    ("dx", Register::EDX),
    ("bp", Register::EBP),
    ("pp", Register::ESI),
    ("sp", Register::ESP),
    ("tp", Register::EDI),
];

/// The register that has this name, if there is one.
pub fn register(name: &str) -> Option<Register> {
    REGISTERS.iter().find(|(known, _)| *known == name).map(|&(_, register)| register)
}

/// How a real becomes a word. `Nearest` takes a tie to the even word.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Up,
    Down,
    Nearest,
    TowardsZero,
}

/// How an operation becomes IA-32.
#[derive(Clone, Copy, PartialEq)]
pub enum Recipe {
    /// The instruction takes the same operands.
    Plain(Mnemonic),
    /// Like `Plain`, and atomic.
    Locked(Mnemonic),
    /// Like `Plain`, on the low byte of each operand.
    Bytes(Mnemonic),
    Move,
    Widen,
    Zero,
    Multiply,
    /// With the register in which `idiv` leaves the result.
    Divide(Register),
    Shift(Mnemonic),
    /// The instruction takes the accumulator and the operand.
    Real(Mnemonic),
    StoreReal,
    Remainder,
    NegateReal,
    ZeroReal,
    OneReal,
    Round(Rounding),
    CompareReal,
    PushReal,
    PopReal,
    /// The instruction takes the stack pointer and the operand.
    Stack(Mnemonic),
    Push,
    Pop,
    Invoke,
    Jump,
    JumpIfCountZero,
    JumpByIndex,
    Nothing,
}

/// One row of the instruction set.
pub struct Operation {
    pub name: &'static str,
    /// The lists of operands that it takes, of which the first that fits is used. Each has a letter
    /// for each operand: `K` a literal, `R` a register, `S` a store, `F` a real literal and `L` a
    /// label in the code. After a `*`, any number of operands have one of the letters that follow.
    pub signatures: &'static [&'static str],
    pub recipe: Recipe,
}

const TWO: &[&str] = &["RK", "RR", "RS", "SK", "SR"];
const INTO_REGISTER: &[&str] = &["RK", "RR", "RS"];
const ONE: &[&str] = &["R", "S"];
const REAL: &[&str] = &["S", "F"];
const NONE: &[&str] = &[""];

macro_rules! operations {
    ($($name:literal $signatures:expr, $recipe:expr;)*) => {
        /// The instruction set.
        pub const OPERATIONS: &[Operation] = {
            use {Mnemonic as M, Recipe::*};
            &[$(Operation { name: $name, signatures: $signatures, recipe: $recipe }),*]
        };
    };
}

operations! {
    "mvb" TWO, Bytes(M::Mov);
    "mvw" &["RK", "RR", "RS", "SK", "SR", "SS"], Move;
    "lea" &["RS"], Plain(M::Lea);
    "xch" &["RR", "RS", "SR"], Plain(M::Xchg);
    "axc" &["RS", "SR"], Locked(M::Xchg);
    "add" TWO, Plain(M::Add);
    "sub" TWO, Plain(M::Sub);
    "mul" INTO_REGISTER, Multiply;
    "div" INTO_REGISTER, Divide(Register::EAX);
    "mod" INTO_REGISTER, Divide(Register::EDX);
    "and" TWO, Plain(M::And);
    "orr" TWO, Plain(M::Or);
    "xor" TWO, Plain(M::Xor);
    "asl" INTO_REGISTER, Shift(M::Shl);
    "asr" INTO_REGISTER, Shift(M::Sar);
    "lsr" INTO_REGISTER, Shift(M::Shr);
    "neg" ONE, Plain(M::Neg);
    "not" ONE, Plain(M::Not);
    "zer" ONE, Zero;
    "inc" ONE, Plain(M::Inc);
    "dec" ONE, Plain(M::Dec);
    "anc" &["S"], Locked(M::Inc);
    "adc" &["S"], Locked(M::Dec);
    "fld" REAL, Real(M::Movsd);
    "fst" &["S"], StoreReal;
    "fad" REAL, Real(M::Addsd);
    "fsb" REAL, Real(M::Subsd);
    "fml" REAL, Real(M::Mulsd);
    "fdv" REAL, Real(M::Divsd);
    "fmd" REAL, Remainder;
    "fng" NONE, NegateReal;
    "fzr" NONE, ZeroReal;
    "fun" NONE, OneReal;
    "mzb" INTO_REGISTER, Widen;
    "cwf" ONE, Real(M::Cvtsi2sd);
    "cei" ONE, Round(Rounding::Up);
    "flr" ONE, Round(Rounding::Down);
    "rnd" ONE, Round(Rounding::Nearest);
    "trc" ONE, Round(Rounding::TowardsZero);
    "beq" ONE, Bytes(M::Sete);
    "bne" ONE, Bytes(M::Setne);
    "blt" ONE, Bytes(M::Setl);
    "bge" ONE, Bytes(M::Setge);
    "ble" ONE, Bytes(M::Setle);
    "bgt" ONE, Bytes(M::Setg);
    "cmp" TWO, Plain(M::Cmp);
    "fcm" REAL, CompareReal;
    "nix" NONE, Nothing;
    "nop" NONE, Plain(M::Nop);
    "inv" &["K*KRSF", "R*KRSF", "S*KRSF"], Invoke;
    "ret" NONE, Plain(M::Ret);
    "jmp" &["K", "R", "S"], Jump;
    "jeq" &["L"], Plain(M::Je);
    "jne" &["L"], Plain(M::Jne);
    "jlt" &["L"], Plain(M::Jl);
    "jge" &["L"], Plain(M::Jge);
    "jle" &["L"], Plain(M::Jle);
    "jgt" &["L"], Plain(M::Jg);
    "jcz" &["L"], JumpIfCountZero;
    "jmx" &["RL*L"], JumpByIndex;
    "alc" &["K"], Stack(M::Sub);
    "dlc" &["K"], Stack(M::Add);
    "psh" &["K", "R", "S", "F"], Push;
    "pop" ONE, Pop;
    "fpp" NONE, PopReal;
    "fps" NONE, PushReal;
}

/// The operation that has this name, if there is one.
pub fn operation(name: &str) -> Option<&'static Operation> {
    OPERATIONS.iter().find(|operation| operation.name == name)
}

/// The words other than operations that can be a statement's operator.
pub const DIRECTIVES: [&str; 12] =
    ["com", "stk", "equ", "mac", "ext", "fpt", "txt", "utf", "wrd", "wrk", "bss", "end"];

/// Whether a directive adds an item to the program's data.
pub fn declares_data(directive: &str) -> bool {
    matches!(directive, "fpt" | "txt" | "utf" | "wrd" | "wrk" | "bss")
}

/// Whether a word is the name of an operation or a directive.
pub fn is_operator(name: &str) -> bool {
    operator_names().any(|operator| operator == name)
}

/// The operation that someone who writes this x86 mnemonic means. The nearest spelling would
/// mislead them: `mov` is closest to `mod`.
pub fn for_x86_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "mov" => "mvw",
        "call" => "inv",
        "push" => "psh",
        "or" => "orr",
        "imul" => "mul",
        "idiv" => "div",
        "shl" | "sal" => "asl",
        "shr" => "lsr",
        "sar" => "asr",
        "xchg" => "xch",
        "je" | "jz" => "jeq",
        "jnz" => "jne",
        "jl" => "jlt",
        "jg" => "jgt",
        _ => return None,
    })
}

/// The names of all the operations and directives.
pub fn operator_names() -> impl Iterator<Item = &'static str> {
    OPERATIONS.iter().map(|operation| operation.name).chain(DIRECTIVES)
}
