//! The mnemonics that may stand inside a procedure: the rows of the instruction table, and a few
//! more that the assembler turns into those.

use crate::machines::keiko::isa::{Opcode, Shape};

/// A mnemonic, and how its line is read.
#[derive(Clone, Copy)]
pub enum Form {
    Plain(Opcode),
    Label,
    /// `GHCECK`, as the machine's defining document spells `GCHECK`.
    MisspeltCheck(Opcode),
    /// `PUSH`: a constant of 16 bits.
    ShortConstant(Opcode),
    /// `LDKt`: a constant by its slot in the pool.
    PoolLoad(Opcode),
    /// `JPROC`, and the `SLIDEt` that makes it a call.
    FirstHalf,
    SecondHalf(Opcode),
}

impl Form {
    /// The form of a mnemonic, if it has one. Besides the table, this knows the internal
    /// instructions of the reference linker, which that linker also accepts as text.
    #[inline]
    pub fn of(mnemonic: &str) -> Option<Form> {
        let as_opcode = Opcode::from_mnemonic;
        as_opcode(mnemonic).map(Form::Plain).or_else(|| match mnemonic {
            "LABEL" => Some(Form::Label),
            "GHCECK" => as_opcode("GCHECK").map(Form::MisspeltCheck),
            "PUSH" => as_opcode("CONST").map(Form::ShortConstant),
            "LDKW" => as_opcode("CONST").map(Form::PoolLoad),
            "LDKF" | "LDKD" | "LDKQ" => {
                as_opcode(&format!("{}CONST", &mnemonic[3..])).map(Form::PoolLoad)
            }
            "JPROC" => Some(Form::FirstHalf),
            _ => {
                let result = mnemonic.strip_prefix("SLIDE")?;
                as_opcode(&format!("CALL{result}")).map(Form::SecondHalf)
            }
        })
    }

    /// The operands that follow the mnemonic.
    #[inline]
    pub fn shape(self) -> Shape {
        match self {
            Form::Plain(opcode) | Form::MisspeltCheck(opcode) | Form::SecondHalf(opcode) => {
                opcode.meaning().shape()
            }
            Form::Label => Shape::Label,
            Form::ShortConstant(_) => Shape::OFFSET,
            Form::PoolLoad(_) => Shape::Number(0, i16::MAX.into()),
            Form::FirstHalf => Shape::Nothing,
        }
    }
}
