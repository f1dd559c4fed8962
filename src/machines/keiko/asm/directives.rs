//! The header, data, variables and primitives.

use super::line::Line;
use super::object::{Definition, DefinitionKind, Fixup, Import};
use super::state::{Assembler, Section};
use crate::machines::keiko::isa::{Kind, predefined};
use crate::machines::keiko::numbers;
use crate::machines::keiko::program::{Body, MAX_STATIC_BYTES, Primitive, Procedure};
use crate::machines::keiko::signature::Signature;
use crate::source::{Diagnostic, Token};

/// The directives, for suggesting one in place of a misspelt word.
pub const NAMES: &[&str] = &[
    "MODULE", "IMPORT", "ENDHDR", "DEFINE", "WORD", "LONG", "FLOAT", "DOUBLE", "STRING", "GLOVAR",
    "PRIMDEF", "PROC", "FUNC", "END", "LABEL",
];

impl<'a> Assembler<'a, '_> {
    /// Assembles the line if it is a directive of the header, and returns whether it was.
    pub(super) fn header_directive(&mut self, line: &Line<'a>) -> bool {
        match line.mnemonic.text {
            "MODULE" => self.module(line),
            "IMPORT" | "ENDHDR" | "PRIM" if self.section == Section::Body => {
                let message = format!("`{}` belongs in the module's header", line.mnemonic);
                self.report(line.mnemonic, Diagnostic::error(message));
            }
            "IMPORT" | "ENDHDR" | "PRIM" if self.section == Section::BeforeModule => {
                self.missing_header(line.number);
                self.section = Section::Header;
                return self.header_directive(line);
            }
            "IMPORT" => self.import(line),
            "ENDHDR" => {
                self.expect_operands(line, 0);
                self.section = Section::Body;
            }
            // Early course kits list their C functions here, which tells us nothing.
            "PRIM" => {}
            _ => return false,
        }
        true
    }

    /// Assembles the line if it is a directive of the body, and returns whether it was.
    pub(super) fn body_directive(&mut self, line: &Line<'a>) -> bool {
        match line.mnemonic.text {
            "PROC" | "FUNC" => self.begin_procedure(line),
            "END" => self.end_procedure(line),
            "DEFINE" => {
                self.expect_operands(line, 1);
                self.define(line, DefinitionKind::Data { offset: self.object.data.len() as u32 });
            }
            "WORD" => self.datum(line, Kind::Word),
            "LONG" => self.datum(line, Kind::Long),
            "FLOAT" => self.datum(line, Kind::Float),
            "DOUBLE" => self.datum(line, Kind::Double),
            "STRING" => self.string(line),
            "GLOVAR" => self.variable(line),
            "PRIMDEF" => self.primitive(line),
            _ => return false,
        }
        true
    }

    /// Defines the line's first operand. It does so even when the rest of the line is wrong, so
    /// that the uses of the name do not each get an error too.
    pub(super) fn define(&mut self, line: &Line<'a>, kind: DefinitionKind) {
        let name = line.operands[0];
        if predefined(name.text).is_some() {
            let error = Diagnostic::error(format!("`{name}` is a predefined constant"));
            self.report(name, error);
        } else if !name.text.is_empty() {
            if numbers::starts_like_integer(name.text) {
                let message = format!("`{name}` reads as a number, so nothing can refer to it");
                self.report(name, Diagnostic::warning(message));
            }
            self.object.definitions.push(Definition { name, kind });
        }
    }

    fn module(&mut self, line: &Line<'a>) {
        if self.section != Section::BeforeModule {
            self.finish_module();
        }
        self.section = Section::Header;
        self.object.name = line.operands[0].text;
        self.object.name_span = line.operands[0].span();
        self.object.line = line.number;
        self.define(line, DefinitionKind::Module);
        if self.expect_operands(line, 3).is_some() {
            self.object.checksum = self.checksum(line.operands[1]);
            self.number(line, line.operands[2], 0, i32::MAX);
        }
    }

    fn import(&mut self, line: &Line<'a>) {
        let [name, checksum, ..] = line.operands;
        let complete = self.expect_operands(line, 2).is_some();
        let checksum = if complete { self.checksum(checksum) } else { 0 };
        if !name.text.is_empty() {
            self.object.dialect.notice_import(name.text, checksum);
            self.object.imports.push(Import { name, checksum });
        }
    }

    fn datum(&mut self, line: &Line<'a>, kind: Kind) {
        if self.expect_operands(line, 1).is_some() {
            let word = line.operands[0];
            let offset = self.object.data.len() as u32;
            let fixup = Fixup::Data { offset, in_pointer_map: self.after_map_token };
            let bits = self.constant(word, kind, fixup);
            self.object.data.extend(&bits.to_le_bytes()[..4 * kind.words() as usize]);
            self.after_map_token = matches!(word.text, "GC_BASE" | "GC_POINTER");
        }
    }

    fn string(&mut self, line: &Line<'a>) {
        if self.expect_operands(line, 1).is_none() {
            return;
        }
        let hex = line.operands[0];
        let digits: Option<Vec<u32>> = hex.text.chars().map(|digit| digit.to_digit(16)).collect();
        match digits.filter(|digits| digits.len().is_multiple_of(2)) {
            Some(digits) => {
                let data = &mut self.object.data;
                data.extend(digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8));
                data.resize(data.len().next_multiple_of(4), 0);
            }
            None => {
                let error = Diagnostic::error("`STRING` takes two hex digits for each byte");
                self.report(hex, error.help("\"Hi\" with its NUL is `STRING 486900`"));
            }
        }
    }

    fn variable(&mut self, line: &Line<'a>) {
        let bytes = self
            .expect_operands(line, 2)
            .and_then(|()| self.number(line, line.operands[1], 0, MAX_STATIC_BYTES as i32));
        self.define(
            line,
            DefinitionKind::Variable { bytes: (bytes.unwrap_or(0) as u32).next_multiple_of(4) },
        );
    }

    fn primitive(&mut self, line: &Line<'a>) {
        let [_, c_name, types, ..] = line.operands;
        // In obc 3.0 and the early course kits, a frame size and a map stand in place of the types.
        let untyped = line.has_operands(4) && numbers::starts_like_integer(types.text);
        let typed = !untyped && self.expect_operands(line, 3).is_some() && types.text != "*";
        let signature = if typed { self.signature(types) } else { None };
        // `=` marks a function that C's headers declare, and `*` one from a shared library.
        let c_name = c_name.text.strip_prefix(['=', '*']).unwrap_or(c_name.text).to_owned();
        self.add_procedure(line, Body::Primitive(Primitive { c_name, signature }));
    }

    fn signature(&mut self, word: Token) -> Option<Signature> {
        let types = word.text;
        // The 2017 kit writes the static link as `S`. Nothing in the course takes a real short.
        let in_course = self.object.name == "Lib" || self.object.dialect.course;
        let signature = match (types.get(..1), types.get(1..2)) {
            (Some(result), Some("S")) if in_course => {
                Signature::parse(&format!("{result}@{}", &types[2..]))
            }
            _ => Signature::parse(types),
        };
        if signature.is_none() {
            let error = Diagnostic::error(format!("`{types}` is not a type string"));
            self.report(word, error.help(Signature::SYNTAX));
        }
        signature
    }

    /// Defines the line's first operand as a procedure, and returns its position in the module.
    pub(super) fn add_procedure(&mut self, line: &Line<'a>, body: Body) -> u32 {
        let index = self.object.procedures.len() as u32;
        self.define(line, DefinitionKind::Procedure(index));
        let name = line.operands[0].text.to_owned();
        self.object.procedures.push(Procedure { name, module: 0, line: line.number, body });
        index
    }
}
