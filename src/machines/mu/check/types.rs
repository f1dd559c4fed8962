//! Types, and what their text means. Equal types are the same [`Type`].

use rustc_hash::FxHashMap;

use super::Checker;
use crate::machines::mu::syntax::{Operand, Term, TypeText};
use crate::source::slices::{Checked, Problem};

const MAX_NESTING: usize = 64;
const MAX_NAME_BYTES: usize = 200;
pub const BUILT_IN: [&str; 7] = ["int", "number", "char", "ref", "array", "address", "offset"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u32);

pub const INT: Type = Type(0);
pub const CHAR: Type = Type(1);

impl Type {
    pub fn number(self) -> u32 {
        self.0
    }

    /// An int or a char. Each can stand for the other.
    pub fn is_scalar(self) -> bool {
        self == INT || self == CHAR
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape<'a> {
    Int,
    Char,
    Ref(Type),
    Address(Type),
    Offset(Type),
    Array(Type, Option<u32>),
    /// A record or a choice, with its arguments.
    Declared(&'a str, Vec<Type>),
    /// In a function's header alone.
    Parameter(&'a str),
}

impl<'a> Shape<'a> {
    /// The word that it is written with, and the types that follow.
    pub fn parts(&self) -> (&'a str, &[Type]) {
        match self {
            Shape::Int => ("int", &[]),
            Shape::Char => ("char", &[]),
            Shape::Ref(inner) => ("ref", std::slice::from_ref(inner)),
            Shape::Address(inner) => ("address", std::slice::from_ref(inner)),
            Shape::Offset(inner) => ("offset", std::slice::from_ref(inner)),
            Shape::Array(inner, _) => ("array", std::slice::from_ref(inner)),
            Shape::Declared(name, arguments) => (name, arguments),
            Shape::Parameter(name) => (name, &[]),
        }
    }
}

/// What each type parameter stands for.
pub type Bindings<'a> = [(&'a str, Type)];

pub struct Types<'a> {
    /// Each with how deeply it is nested.
    shapes: Vec<(Shape<'a>, usize)>,
    known: FxHashMap<Shape<'a>, Type>,
}

impl<'a> Types<'a> {
    pub fn new() -> Types<'a> {
        let mut types = Types { shapes: Vec::new(), known: FxHashMap::default() };
        _ = [Shape::Int, Shape::Char].map(|shape| types.of(shape));
        types
    }

    pub fn of(&mut self, shape: Shape<'a>) -> Type {
        let nesting = shape.parts().1.iter().map(|&part| 1 + self.nesting(part)).max().unwrap_or(0);
        *self.known.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push((shape.clone(), nesting));
            Type(self.shapes.len() as u32 - 1)
        })
    }

    pub fn all(&self) -> impl Iterator<Item = Type> {
        (0..self.shapes.len() as u32).map(Type)
    }

    pub fn shape(&self, kind: Type) -> &Shape<'a> {
        &self.shapes[kind.0 as usize].0
    }

    fn nesting(&self, kind: Type) -> usize {
        self.shapes[kind.0 as usize].1
    }

    /// An address or an offset: it lives in a register, and not for long.
    pub fn is_fleeting(&self, kind: Type) -> bool {
        matches!(self.shape(kind), Shape::Address(_) | Shape::Offset(_))
    }

    /// Whether a value of one type can be copied to a place of another.
    pub fn fits(&self, value: Type, storage: Type) -> bool {
        let forgets_size = |&from, &to| matches!((self.shape(from), self.shape(to)), (Shape::Array(one, _), Shape::Array(other, None)) if one == other);
        match (self.shape(value), self.shape(storage)) {
            _ if value == storage => true,
            (Shape::Ref(from), Shape::Ref(to)) | (Shape::Address(from), Shape::Address(to)) => {
                forgets_size(from, to)
            }
            _ => value.is_scalar() && storage.is_scalar(),
        }
    }

    pub fn name(&self, kind: Type) -> String {
        let mut name = String::new();
        self.write_name(kind, &mut name);
        name
    }

    fn write_name(&self, kind: Type, name: &mut String) {
        let (word, parts) = self.shape(kind).parts();
        if parts.is_empty() || name.len() > MAX_NAME_BYTES {
            return name.push_str(if parts.is_empty() { word } else { "..." });
        }
        name.extend(["(", word]);
        for &part in parts {
            name.push(' ');
            self.write_name(part, name);
        }
        if let Shape::Array(_, Some(length)) = self.shape(kind) {
            *name += &format!(" {length}");
        }
        name.push(')');
    }
}

impl<'a> Checker<'a, '_> {
    pub fn resolve(&mut self, text: &TypeText<'a>, bindings: &Bindings<'a>) -> Checked<'a, Type> {
        self.read_type(&mut &text.tokens[..], text.text, bindings, 0)
    }

    /// Each word takes as many types as it needs, so inner brackets can be left out.
    fn read_type(
        &mut self,
        tokens: &mut &[&'a str],
        whole: &'a str,
        bindings: &Bindings<'a>,
        nesting: usize,
    ) -> Checked<'a, Type> {
        let too_deep = || {
            Problem::new(
                whole,
                format!("this type is nested too deeply: the limit is {MAX_NESTING}"),
            )
            .help("does a generic type or function use ever larger types?")
        };
        let word = match tokens.split_off_first() {
            _ if nesting > 2 * MAX_NESTING => return too_deep().into(),
            None | Some(&")") => {
                return Problem::new(whole, format!("the type `{whole}` lacks a part")).into();
            }
            Some(&word) => word,
        };
        let mut inner =
            |checker: &mut Self| checker.read_type(tokens, whole, bindings, nesting + 1);
        let shape = match word {
            "(" => {
                let kind = inner(self)?;
                let extra = tokens.split_off_first().filter(|&&next| next != ")");
                return extra.map_or(Ok(kind), |extra| {
                    Problem::new(extra, format!("the type `{whole}` has a part too many")).into()
                });
            }
            "int" | "number" => Shape::Int,
            "char" => Shape::Char,
            "ref" => Shape::Ref(inner(self)?),
            "address" => Shape::Address(inner(self)?),
            "offset" => Shape::Offset(inner(self)?),
            "array" => Shape::Array(inner(self)?, self.read_length(tokens)?),
            _ if let Some(&(_, kind)) = bindings.iter().find(|(name, _)| *name == word) => {
                return Ok(kind);
            }
            _ if let Some(declaration) = self.type_declarations.get(word).copied() => {
                Shape::Declared(
                    declaration.name,
                    declaration.parameters.iter().map(|_| inner(self)).collect::<Result<_, _>>()?,
                )
            }
            _ => {
                let close = self
                    .reporter
                    .nearest(word, self.type_declarations.keys().copied().chain(BUILT_IN));
                return Problem::new(word, format!("unknown type `{word}`")).suggest(close).into();
            }
        };
        shape.parts().1.iter().try_for_each(|&part| self.require_storable(part, whole))?;
        if let Shape::Array(element, _) | Shape::Offset(element) = shape {
            self.require_size(element, whole)?;
        }
        Some(self.types.of(shape))
            .filter(|&kind| self.types.nesting(kind) <= MAX_NESTING)
            .ok_or_else(too_deep)
    }

    fn read_length(&mut self, tokens: &mut &[&'a str]) -> Checked<'a, Option<u32>> {
        let Some(&text) = tokens.first() else { return Ok(None) };
        let length = match crate::machines::mu::syntax::number(text) {
            Some(number) => number?,
            None if self.constants.contains_key(text) => self.literal(
                &Operand { text, term: Term::Name(text), register: None, kind: None },
                &[],
            )?,
            None => return Ok(None),
        };
        *tokens = &tokens[1..];
        length
            .try_into()
            .map(Some)
            .map_err(|_| Problem::new(text, "the length of an array cannot be negative"))
    }

    pub fn require_storable(&self, kind: Type, text: &'a str) -> Checked<'a> {
        if !self.types.is_fleeting(kind) {
            return Ok(());
        }
        let message = format!(
            "`{}` can only be in a register: it is never stored, passed or returned",
            self.types.name(kind)
        );
        Problem::new(text, message)
            .help("keep a ref or an index instead, and take the address where it is needed")
            .into()
    }

    pub fn require_size(&self, kind: Type, text: &'a str) -> Checked<'a> {
        let Shape::Array(_, None) = self.types.shape(kind) else { return Ok(()) };
        let message = format!(
            "the size of `{}` is not known, so it cannot be copied or held here",
            self.types.name(kind)
        );
        Problem::new(text, message).help("give it a length, or use a ref to it").into()
    }
}
