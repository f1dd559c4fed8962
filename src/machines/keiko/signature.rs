//! The type strings of `PRIMDEF`.

use std::fmt;

use super::isa::Kind;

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
    pub fn words(self) -> u32 {
        match self {
            CType::OpenArray => 2,
            other => other.kind().map_or(0, Kind::words),
        }
    }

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

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub result: CType,
    /// The course passes a static link before the parameters, and C does not see it.
    pub skips_link: bool,
    pub parameters: Vec<CType>,
}

const MAX_PARAMETERS: usize = 127;

impl Signature {
    pub const SYNTAX: &str = "a type string is `*`, or a result and then the parameters, \
                              in the letters V C S I L F D P X Q";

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
