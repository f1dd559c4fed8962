//! The grammar of one line.

pub use super::tokens::Mistake;
use super::tokens::{self, Keyword};
use crate::machines::toy::isa::{Field, Op, Word};
use crate::machines::toy::object::{Content, Dialect};
use crate::source::nearest;

/// More than any statement has, so that one too many can be pointed at.
const MAX_TOKENS: usize = 12;

#[derive(Default)]
pub struct Statement<'a> {
    pub is_exported: bool,
    /// Or the name of the data or procedure.
    pub label: Option<&'a str>,
    pub action: Option<Action<'a>>,
}

pub enum Action<'a> {
    /// With the label, if any, that gives its address.
    Instruction(Word, Option<&'a str>),
    Data(Content),
    Push(u8),
    Pop(Option<u8>),
    Call(&'a str),
    Return,
    Procedure,
    EndProcedure,
}

/// A wrong line still gives whatever could be made of it, so that it causes no further errors.
pub fn parse(line: &str, dialect: Dialect) -> (Statement<'_>, Option<Mistake<'_>>) {
    let tokens: Vec<&str> = tokens::split(line).take(MAX_TOKENS).collect();
    let mut parser = Parser { dialect, statement: Statement::default() };
    let mistake = parser.line(&tokens).err();
    (parser.statement, mistake)
}

struct Parser<'a> {
    dialect: Dialect,
    statement: Statement<'a>,
}

impl<'a> Parser<'a> {
    fn keyword(&self, token: &str) -> Option<Keyword> {
        tokens::keyword(token, self.dialect)
    }

    fn line(&mut self, mut tokens: &[&'a str]) -> Result<(), Mistake<'a>> {
        if let [export, rest @ ..] = tokens
            && self.keyword(export) == Some(Keyword::Export)
        {
            self.statement.is_exported = true;
            tokens = rest;
            if !rest
                .first()
                .is_some_and(|next| matches!(self.keyword(next), None | Some(Keyword::Procedure)))
            {
                return Err(Mistake::new(
                    export,
                    "`export` must be followed by a name or by `PROC`",
                ));
            }
        }
        let [first, rest @ ..] = tokens else { return Ok(()) };
        let second = rest.first().and_then(|second| self.keyword(second));
        match (self.keyword(first), second) {
            (Some(keyword), None) | (Some(keyword @ (Keyword::Call | Keyword::Procedure)), _)
                if rest.len() < 2 || second.is_none() =>
            {
                self.action(keyword, first, rest)
            }
            (_, Some(keyword)) => {
                let label = self.label(first);
                label.and(self.action(keyword, rest[0], &rest[1..]))
            }
            _ if rest.is_empty() => self.label(first),
            _ => Err(self.unknown_instruction(first, rest[0], rest.len() > 1)),
        }
    }

    fn label(&mut self, token: &'a str) -> Result<(), Mistake<'a>> {
        self.statement.label = tokens::name(token.trim_end_matches(':'), self.dialect).ok();
        tokens::name(token, self.dialect).map(drop)
    }

    /// Either word may be the one that was meant as the mnemonic.
    fn unknown_instruction(
        &mut self,
        first: &'a str,
        second: &'a str,
        has_more: bool,
    ) -> Mistake<'a> {
        let close = |token| nearest(token, tokens::keywords(self.dialect).map(|(name, _)| name));
        let is_extended = |token| tokens::keyword(token, Dialect::Extended).is_some();
        let blames_first = match () {
            () if is_extended(second) => false,
            () if is_extended(first) => !has_more,
            () if tokens::name(second, self.dialect).is_err() => true,
            () => close(first).is_some() && close(second).is_none(),
        };
        let token = if blames_first { first } else { second };
        let (mistake, close) =
            (Mistake::new(token, format!("unknown instruction `{token}`")), close(token));
        self.statement.action = Some(Action::Instruction(Word(0), None));
        if let Some(Err(in_label)) = (!blames_first).then(|| self.label(first)) {
            return in_label;
        }
        match close {
            _ if is_extended(token) => {
                mistake.help("it is only in JK-extended assembly, which is the default")
            }
            Some(close) => mistake.help(format!("did you mean `{close}`?")),
            None => mistake,
        }
    }

    fn action(
        &mut self,
        keyword: Keyword,
        word: &'a str,
        rest: &[&'a str],
    ) -> Result<(), Mistake<'a>> {
        self.statement.action = Some(match keyword {
            Keyword::Word | Keyword::Array => Action::Data(Content::Unset { words: 1 }),
            Keyword::Procedure => Action::Procedure,
            Keyword::EndProcedure => Action::EndProcedure,
            _ => Action::Instruction(Word(0), None),
        });
        let operands = |forms: &[&str]| operands(word, forms, rest);
        let optional =
            |form| operands(&[form][..rest.len().min(1)]).map(|found| found.first().copied());
        self.statement.action = Some(match keyword {
            Keyword::Instruction(op) => self.instruction(op, word, rest)?,
            Keyword::Word | Keyword::Array if self.statement.label.is_none() => {
                return Err(Mistake::new(
                    word,
                    format!("`{word}` needs a name before it, on the same line"),
                ));
            }
            Keyword::Word => Action::Data(match optional("value")? {
                Some(value) => {
                    Content::Value(tokens::number(value, -32768..=65535, "a word")? as u16)
                }
                None => Content::Unset { words: 1 },
            }),
            Keyword::Array => {
                let words =
                    tokens::number(operands(&["count"])?[0], 1..=u32::MAX.into(), "a count")?;
                Action::Data(Content::Unset { words: words as u32 })
            }
            Keyword::Push => Action::Push(tokens::register(operands(&["Rx"])?[0])?),
            Keyword::Pop => Action::Pop(optional("Rx")?.map(tokens::register).transpose()?),
            Keyword::Call => {
                Action::Call(tokens::name(operands(&["procedure"])?[0], self.dialect)?)
            }
            Keyword::Return => operands(&[]).map(|_| Action::Return)?,
            Keyword::EndProcedure => operands(&[]).map(|_| Action::EndProcedure)?,
            Keyword::Procedure => {
                if let Some(label) = self.statement.label {
                    let mistake =
                        Mistake::new(label, "a procedure's name comes after `PROC`, with no label");
                    return Err(mistake.help(format!("write `PROC {label}`")));
                }
                self.label(operands(&["name"])?[0]).map(|()| Action::Procedure)?
            }
            Keyword::Export => return Err(Mistake::new(word, "`export` comes first on its line")),
        });
        Ok(())
    }

    fn instruction(
        &self,
        op: Op,
        word: &'a str,
        rest: &[&'a str],
    ) -> Result<Action<'a>, Mistake<'a>> {
        let fields = op.row().operands;
        let forms: Vec<_> =
            fields.iter().map(|&field| ["Rd", "Rs", "Rt", "address"][field as usize]).collect();
        let (mut values, mut label) = (Vec::new(), None);
        for (&field, token) in fields.iter().zip(operands(word, &forms, rest)?) {
            if field != Field::Address {
                values.push(tokens::register(token)?);
            } else if tokens::starts_like_number(token) {
                values.push(tokens::number(token, 0..=255, "an address")? as u8);
            } else if tokens::register(token).is_ok() {
                return Err(Mistake::new(
                    token,
                    format!("expected an address, found the register `{token}`"),
                ));
            } else {
                label = Some(tokens::name(token, self.dialect)?);
            }
        }
        Ok(Action::Instruction(op.encode(&values), label))
    }
}

/// Takes one operand for each of `forms`, with commas between them.
fn operands<'a>(
    word: &'a str,
    forms: &[&str],
    rest: &[&'a str],
) -> Result<Vec<&'a str>, Mistake<'a>> {
    let wanted = (2 * forms.len()).saturating_sub(1);
    let out_of_place = rest
        .iter()
        .enumerate()
        .find(|&(at, &token)| at >= wanted || (token == ",") != (at % 2 == 1));
    let mistake = match out_of_place {
        Some((at, token)) if at >= wanted => {
            Mistake::new(token, format!("`{token}` is past the end of the statement"))
        }
        Some((_, token @ &",")) => Mistake::new(token, "an operand is missing before this comma"),
        Some((_, token)) => Mistake::new(token, format!("a comma is missing before `{token}`")),
        None if rest.len() < wanted => {
            Mistake::new(word, format!("`{word}` is missing an operand"))
        }
        None => return Ok(rest.iter().copied().step_by(2).collect()),
    };
    let form = format!("{word} {}", forms.join(", "));
    Err(mistake.help(format!("the form is `{}`, on a line of its own", form.trim_end())))
}
