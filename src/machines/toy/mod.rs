//! TOY, Princeton's 16-bit teaching machine, with the classical and JK-extended assembly of NTU.
//!
//! `asm` turns a source into an `object`, and `link` turns objects into a `program`, which is also
//! what `word_file` reads. `listing` writes one, and `run` runs it.

mod asm;
mod flags;
mod isa;
mod link;
mod listing;
mod object;
mod program;
mod run;
#[cfg(test)]
mod tests;
mod word_file;

use std::path::Path;

use crate::machine::{Comments, Language, LoadOptions, Loaded, Machine, Starter};
use crate::source::{Diagnostic, Diagnostics, Input, Source, Symbols};
pub use flags::CLASSIC;
use flags::{DUMP, STRICT};
pub use object::Dialect;
use object::Object;

/// The machine, for the list of them.
pub struct Toy;

const LANGUAGE: Language = Language {
    built_extensions: &["toy", "obj"],
    has_header: |bytes| object::FILE.holds(bytes),
    links: true,
    comments: &[Comments::after(&["//"], "toy"), Comments::after(&[";"], "asm")],
    load_flags: &[CLASSIC],
    run_flags: &[STRICT, DUMP],
    ..Language::new("toy", &["toy", "asm", "obj"])
};

impl Machine for Toy {
    fn language(&self) -> &'static Language {
        &LANGUAGE
    }

    fn starter(&self) -> Option<Starter> {
        Some(Starter {
            extension: "asm",
            program: include_str!("starter.asm"),
            input: "0002 0003\n",
            output: "0005\n",
        })
    }

    fn load(
        &self,
        inputs: &[Input],
        options: &LoadOptions,
        _: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        load(inputs, Dialect::chosen(CLASSIC.is_in(options.settings)), diagnostics)
    }
}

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
