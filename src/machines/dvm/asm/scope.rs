//! What names and operands can stand for, and the tables that hold names.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statement::Statement;
use crate::backends::ia32::{Address, Immediate, Label, OriginId, Register};
use crate::source::{Span, Token};

/// The three kinds of name.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It starts with an upper-case letter, and only `equ` defines one.
    Constant,
    /// A label or a macro, which is known in the whole script.
    Global,
    /// A label that starts with `_`. It lasts until the next `end`, or for one expansion of a
    /// macro.
    Local,
}

/// Tells a name's kind by its first character.
pub fn kind_of(name: &str) -> Kind {
    match name.chars().next() {
        Some('_') => Kind::Local,
        Some(first) if first.is_uppercase() => Kind::Constant,
        _ => Kind::Global,
    }
}

/// What a name stands for. One that is used before its definition is taken to be a label.
#[derive(Clone)]
pub enum Meaning<'a> {
    Constant(i32),
    Label(Label),
    Macro(Rc<Macro<'a>>),
}

/// What is known of a name.
pub struct Entry<'a> {
    pub meaning: Meaning<'a>,
    /// The line of its definition, or until then of its first use.
    pub origin: OriginId,
    pub is_defined: bool,
    /// Where the name was first written.
    pub first_mention: Span,
}

/// A table of names.
pub type Scope<'a> = FxHashMap<&'a str, Entry<'a>>;

/// What an operand comes to. A macro's argument is one of these, and not text, so its names mean
/// what they do at the call.
#[derive(Clone)]
pub enum Value<'a> {
    Word(Immediate),
    Register(Register),
    /// A location in memory, which the definition calls a store.
    Store(Address),
    Real(f64),
    Text(Rc<str>),
    Macro(&'a str),
}

/// A macro as it was defined. Its body is checked only when it is expanded.
pub struct Macro<'a> {
    pub parameters: usize,
    pub body: Vec<Statement<'a>>,
    /// The local labels that it defines. Each expansion has its own.
    pub locals: FxHashSet<&'a str>,
}

/// A call of a macro that is being assembled.
pub struct Expansion<'a> {
    pub definition: Rc<Macro<'a>>,
    pub arguments: Vec<Value<'a>>,
    pub locals: Scope<'a>,
}

/// Whether a character can be in a name. The first must also not be a digit.
pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Splits a name, a number, a `$` parameter or an `@` option from the start of an expression. The
/// first part is empty if there is none of these.
pub fn split_word(text: Token) -> (Token, Token) {
    let sigil = usize::from(text.text.starts_with(['$', '@']));
    let (name, _) = text.slice(sigil..).split_while(is_name_character);
    text.split_at(sigil + name.text.len())
}
