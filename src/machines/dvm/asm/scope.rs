//! What names and operands can stand for, and the tables that hold names.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statement::Statement;
use crate::backends::ia32::{Address, Immediate, Label, OriginId, Register};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Constant,
    Global,
    Local,
}

pub fn kind_of(name: &str) -> Kind {
    match name.chars().next() {
        Some('_') => Kind::Local,
        Some(first) if first.is_uppercase() => Kind::Constant,
        _ => Kind::Global,
    }
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Constant(i32),
    Label(Label),
    Macro(Rc<Macro<'a>>),
}

pub struct Entry<'a> {
    pub meaning: Meaning<'a>,
    /// Its definition, or else its first use.
    pub origin: OriginId,
    pub is_defined: bool,
}

/// The keys are slices of the lines that first had the names.
pub type Scope<'a> = FxHashMap<&'a str, Entry<'a>>;

/// A macro's argument is one of these, so it has its value before the macro is entered.
#[derive(Clone)]
pub enum Value<'a> {
    Word(Immediate),
    Register(Register),
    Store(Address),
    Real(f64),
    Text(Rc<str>),
    Macro(&'a str),
}

pub struct Macro<'a> {
    pub parameters: usize,
    pub body: Vec<Statement<'a>>,
    /// The local labels that it defines. Each expansion has its own.
    pub locals: FxHashSet<&'a str>,
}

pub struct Expansion<'a> {
    pub definition: Rc<Macro<'a>>,
    pub arguments: Vec<Value<'a>>,
    pub locals: Scope<'a>,
}

pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
