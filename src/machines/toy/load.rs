//! From files to a program or an object file: deciding what each file is, and running the phases.

use std::path::Path;

use super::object::{self, Dialect, Object};
use super::{asm, link, word_file};
use crate::machine::Loaded;
use crate::source::{Diagnostic, Diagnostics, Input, Source};

enum Contents {
    Words(Source),
    Assembly(Source),
    Objects,
}

/// Where the name says nothing, as for standard input, a line that loads a word decides.
fn classify(input: &Input) -> Contents {
    let extension = Path::new(&input.name).extension().unwrap_or_default().to_ascii_lowercase();
    if object::FILE.holds(&input.bytes) || extension == "obj" {
        return Contents::Objects;
    }
    let source = Source::new(&input.name, &input.bytes);
    if extension == "toy" || (extension != "asm" && word_file::has_words(&source)) {
        return Contents::Words(source);
    }
    Contents::Assembly(source)
}

pub fn load(
    inputs: &[Input],
    dialect: Dialect,
    diagnostics: &mut Diagnostics,
) -> Option<Box<dyn Loaded>> {
    if let [input] = inputs
        && let Contents::Words(source) = classify(input)
    {
        return Some(Box::new(word_file::read(&source, diagnostics)));
    }
    let objects = gather(inputs, dialect, diagnostics);
    let is_assembled = !diagnostics.has_errors();
    let program = link::link(&objects, diagnostics);
    if program.is_none() && dialect == Dialect::Extended {
        suggest_classic(inputs, is_assembled, diagnostics);
    }
    Some(Box::new(program?))
}

/// The contents of one object file for all the inputs.
pub fn assemble_only(
    inputs: &[Input],
    dialect: Dialect,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<u8>> {
    let objects = gather(inputs, dialect, diagnostics);
    link::check_own_names(&objects, diagnostics);
    if diagnostics.has_errors() && dialect == Dialect::Extended {
        suggest_classic(inputs, false, diagnostics);
    }
    (!diagnostics.has_errors()).then(|| object::FILE.write(&objects))
}

fn gather(inputs: &[Input], dialect: Dialect, diagnostics: &mut Diagnostics) -> Vec<Object> {
    let mut objects = Vec::new();
    for input in inputs {
        let name = &input.name;
        match classify(input) {
            Contents::Assembly(source) => {
                objects.push(asm::assemble(&source, dialect, diagnostics))
            }
            Contents::Objects => match object::read(&input.bytes) {
                Ok(read) => objects.extend(read),
                Err(error) => {
                    diagnostics.push(Diagnostic::error(format!("cannot load {name}: {error}")))
                }
            },
            Contents::Words(_) => diagnostics.push(Diagnostic::error(format!(
                "{name} has its words at fixed addresses, so it cannot be assembled or linked"
            ))),
        }
    }
    objects
}

/// Tries the other language, and suggests it if that gets past the phase which failed.
fn suggest_classic(inputs: &[Input], must_link: bool, diagnostics: &mut Diagnostics) {
    let mut trial = Diagnostics::default();
    let objects = gather(inputs, Dialect::Classical, &mut trial);
    if trial.is_empty() && (!must_link || link::link(&objects, &mut trial).is_some()) {
        let advice = "this assembles as classical TOY: if it is, pass `--classic` (`-c` to toyasm)";
        diagnostics.advise(advice.to_owned());
    }
}
