//! The type strings of `PRIMDEF`, which say how argument words become the parameters of a C
//! function.
//!
//! The first letter is the result, and the others are the parameters: `DDI` takes a double and an
//! integer, and gives a double.

use std::fmt;

use super::isa::Kind;

/// The type that one letter stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CType {
    Void,
    Char,
    Short,
    Int,
    Long,
    Float,
    Double,
    /// An address in the guest's memory.
    Pointer,
    /// An address and a length, of which C sees the address.
    OpenArray,
    /// An address in pentad's own memory, which the guest holds as 64 bits on every host.
    HostPointer,
}

const LETTERS: [(char, CType); 10] = [
    ('V', CType::Void),
    ('C', CType::Char),
    ('S', CType::Short),
    ('I', CType::Int),
    ('L', CType::Long),
    ('F', CType::Float),
    ('D', CType::Double),
    ('P', CType::Pointer),
    ('X', CType::OpenArray),
    ('Q', CType::HostPointer),
];

impl CType {
    /// How many words of the stack a value of this type takes.
    pub fn words(self) -> u32 {
        match self {
            CType::OpenArray => 2,
            other => other.kind().map_or(0, Kind::words),
        }
    }

    /// The type of the value that C sees, as Keiko's instructions know it. `Void` has none.
    pub fn kind(self) -> Option<Kind> {
        match self {
            CType::Void => None,
            CType::Long | CType::HostPointer => Some(Kind::Long),
            CType::Float => Some(Kind::Float),
            CType::Double => Some(Kind::Double),
            _ => Some(Kind::Word),
        }
    }

    fn letter(self) -> char {
        LETTERS.iter().find(|(_, known)| *known == self).map_or('V', |&(letter, _)| letter)
    }
}

/// A type string that has been read. `Display` writes it again.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub result: CType,
    /// Whether a static link, which C does not see, comes before the parameters. It is written `@`.
    pub skips_link: bool,
    pub parameters: Vec<CType>,
}

const MAX_PARAMETERS: usize = 127;

impl Signature {
    /// The advice for a type string that cannot be read.
    pub const SYNTAX: &str = "a type string is `*`, or a result and then the parameters, \
                              in the letters V C S I L F D P X Q";

    /// Reads a type string. Gives `None` for an unknown letter, an `X` result, a `V` parameter, or
    /// more parameters than C allows.
    pub fn parse(text: &str) -> Option<Signature> {
        let from_letter = |letter| LETTERS.iter().find(|(known, _)| *known == letter).map(|t| t.1);
        let mut letters = text.chars().peekable();
        let result = from_letter(letters.next()?).filter(|&result| result != CType::OpenArray)?;
        let skips_link = letters.next_if_eq(&'@').is_some();
        let parameters: Vec<CType> = letters.map(from_letter).collect::<Option<_>>()?;
        let valid = parameters.len() <= MAX_PARAMETERS && !parameters.contains(&CType::Void);
        valid.then_some(Signature { result, skips_link, parameters })
    }

    /// The argument word at which each parameter starts, and then the count of all the words.
    pub fn word_offsets(&self) -> Vec<u32> {
        let mut offsets = vec![u32::from(self.skips_link)];
        for parameter in &self.parameters {
            offsets.push(offsets[offsets.len() - 1] + parameter.words());
        }
        offsets
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let link = if self.skips_link { "@" } else { "" };
        let parameters: String = self.parameters.iter().map(|each| each.letter()).collect();
        write!(formatter, "{}{link}{parameters}", self.result.letter())
    }
}
