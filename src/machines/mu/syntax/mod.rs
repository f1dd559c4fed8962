//! Mu as it is written. Every `&str` here is a slice of a source, which gives an error its place.

mod parser;
mod reporter;
mod tokens;

pub use parser::parse;
pub use reporter::Reporter;

use crate::backends::ia32::Register;
use crate::source::slices::Checked;

/// A type's words and brackets.
#[derive(Clone)]
pub struct TypeText<'a> {
    pub text: &'a str,
    pub tokens: Vec<&'a str>,
}

#[derive(Clone)]
pub enum Term<'a> {
    Name(&'a str),
    /// `*name`
    At(&'a str),
    Number(i32),
    Character(u8),
    Text(Vec<u8>),
    /// `%size(T)`
    Size(TypeText<'a>),
    /// `%name`
    Field(&'a str),
    /// `%name(...)`
    Compound(&'a str, Vec<Operand<'a>>),
    /// `=`, `<` and the like.
    Relation,
}

#[derive(Clone)]
pub struct Operand<'a> {
    /// Less its register and its type.
    pub text: &'a str,
    pub term: Term<'a>,
    pub register: Option<Register>,
    pub kind: Option<TypeText<'a>>,
}

pub struct Instruction<'a> {
    pub outputs: Vec<Operand<'a>>,
    pub name: &'a str,
    pub inputs: Vec<Operand<'a>>,
}

pub enum Statement<'a> {
    /// With `var`, or a register and a type by themselves. It may be given a value at once.
    Declare(Vec<Operand<'a>>, Option<Instruction<'a>>),
    Instruction(Instruction<'a>),
    Label(&'a str),
    Open(&'a str),
    Close(&'a str),
}

pub struct Function<'a> {
    pub name: &'a str,
    pub is_test: bool,
    pub inputs: Vec<Operand<'a>>,
    pub outputs: Vec<Operand<'a>>,
    pub body: Vec<Statement<'a>>,
    /// Its `]`.
    pub end: &'a str,
}

/// A record or a choice.
pub struct TypeDeclaration<'a> {
    pub name: &'a str,
    pub is_choice: bool,
    pub parameters: Vec<&'a str>,
    pub fields: Vec<(&'a str, TypeText<'a>)>,
}

pub struct Global<'a> {
    pub name: &'a str,
    pub kind: TypeText<'a>,
    pub value: Option<Operand<'a>>,
}

#[derive(Default)]
pub struct Declarations<'a> {
    pub constants: Vec<(&'a str, Operand<'a>)>,
    pub types: Vec<TypeDeclaration<'a>>,
    pub globals: Vec<Global<'a>>,
    pub functions: Vec<Function<'a>>,
}

pub const REGISTERS: [(&str, Register); 8] = [
    ("EAX", Register::EAX),
    ("ECX", Register::ECX),
    ("EDX", Register::EDX),
    ("EBX", Register::EBX),
    ("ESP", Register::ESP),
    ("EBP", Register::EBP),
    ("ESI", Register::ESI),
    ("EDI", Register::EDI),
];

pub fn register_name(register: Register) -> &'static str {
    REGISTERS[register.number()].0
}

/// The value of a token, if it is meant as a number.
pub fn number(token: &str) -> Option<Checked<'_, i32>> {
    tokens::is_number(token).then(|| tokens::number(token))
}
