//! The words of a line, and what each may be.

use std::ops::RangeInclusive;

use crate::machines::toy::isa::{Op, TABLE};
use crate::machines::toy::object::Dialect;
use crate::source::Diagnostic;

pub struct Mistake<'a> {
    /// The part of the line to point at.
    pub token: &'a str,
    pub diagnostic: Box<Diagnostic>,
}

impl<'a> Mistake<'a> {
    pub fn new(token: &'a str, message: impl AsRef<str>) -> Mistake<'a> {
        Mistake { token, diagnostic: Box::new(Diagnostic::error(message)) }
    }

    pub fn help(self, help: impl Into<String>) -> Mistake<'a> {
        Mistake { diagnostic: Box::new(self.diagnostic.help(help)), ..self }
    }
}

/// Words and commas, up to any comment.
pub fn split(line: &str) -> impl Iterator<Item = &str> {
    let code = line.trim_start_matches('\u{feff}').split(';').next().unwrap_or_default();
    let pieces = code.split_whitespace().flat_map(|word| word.split_inclusive(','));
    pieces
        .flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(',').len())))
        .filter(|token| !token.is_empty())
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Instruction(Op),
    Word,
    Array,
    Push,
    Pop,
    Call,
    Return,
    Procedure,
    EndProcedure,
    Export,
}

const DATA: [(&str, Keyword); 2] = [("DW", Keyword::Word), ("DUP", Keyword::Array)];
const EXTENDED: [(&str, Keyword); 7] = [
    ("push", Keyword::Push),
    ("pop", Keyword::Pop),
    ("call", Keyword::Call),
    ("ret", Keyword::Return),
    ("PROC", Keyword::Procedure),
    ("ENDPROC", Keyword::EndProcedure),
    ("export", Keyword::Export),
];

pub fn keywords(dialect: Dialect) -> impl Iterator<Item = (&'static str, Keyword)> {
    let instructions = TABLE.iter().map(|row| (row.mnemonic, Keyword::Instruction(row.op)));
    instructions
        .chain(DATA)
        .chain(EXTENDED.into_iter().filter(move |_| dialect == Dialect::Extended))
}

pub fn keyword(token: &str, dialect: Dialect) -> Option<Keyword> {
    keywords(dialect).find(|(name, _)| name.eq_ignore_ascii_case(token)).map(|(_, keyword)| keyword)
}

pub fn register(token: &str) -> Result<u8, Mistake<'_>> {
    let digit = token.strip_prefix(['R', 'r']).filter(|digit| digit.len() == 1);
    digit.and_then(|digit| u8::from_str_radix(digit, 16).ok()).ok_or_else(|| {
        let mistake = Mistake::new(token, format!("expected a register, found `{token}`"));
        mistake.help("the registers are R0 to R9 and RA to RF")
    })
}

pub fn starts_like_number(token: &str) -> bool {
    token.starts_with(|first: char| first.is_ascii_digit() || first == '-' || first == '+')
}

/// `what` says what the number is for, in a message.
pub fn number<'a>(
    token: &'a str,
    range: RangeInclusive<i64>,
    what: &str,
) -> Result<i64, Mistake<'a>> {
    let (sign, unsigned) = token.strip_prefix('-').map_or((1, token), |rest| (-1, rest));
    let hexadecimal = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X"));
    let (radix, digits) = hexadecimal.map_or((10, unsigned), |digits| (16, digits));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        let mistake = Mistake::new(token, format!("expected a number, found `{token}`"));
        return Err(mistake.help("a number is decimal, like 255, or hexadecimal, like 0xFF"));
    }
    let value = i64::from_str_radix(digits, radix).ok().map(|magnitude| sign * magnitude);
    value.filter(|value| range.contains(value)).ok_or_else(|| {
        let (low, high) = range.into_inner();
        Mistake::new(token, format!("`{token}` is out of range: {what} is {low} to {high}"))
    })
}

pub fn name(token: &str, dialect: Dialect) -> Result<&str, Mistake<'_>> {
    let is_well_formed = token.starts_with(|first: char| first.is_ascii_alphabetic())
        && token.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    let (problem, help) = match () {
        () if keyword(token, dialect).is_some() => ("it is a keyword", None),
        () if register(token).is_ok() => ("it is a register", None),
        () if is_well_formed => return Ok(token),
        () if token.contains(':') => ("it has a colon", Some("a label is written without one")),
        () if token.starts_with(['/', '#', '%']) => {
            ("it is not a word", Some("a comment starts with `;`"))
        }
        () => ("it is not a word", Some("a name is a letter, and then letters, digits and `_`")),
    };
    let mistake = Mistake::new(token, format!("`{token}` cannot be a name: {problem}"));
    Err(help.into_iter().fold(mistake, Mistake::help))
}
