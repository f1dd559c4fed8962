//! TOY, Princeton's 16-bit teaching machine, with the classical and JK-extended assembly of NTU.
//!
//! `asm` turns a source into an `object`, and `link` turns objects into a `program`, which is also
//! what `word_file` reads. `load` chooses among those. `listing` writes a program, and `run` runs it:
//! neither needs to know where it came from. `isa` is the instruction set that they all share.

mod asm;
mod flags;
mod isa;
mod link;
mod listing;
mod load;
mod object;
mod program;
mod run;
#[cfg(test)]
mod tests;
mod word_file;

use crate::machine::{Comments, Language, LoadOptions, Loaded, Machine, Starter};
use crate::source::{Diagnostics, Input, Symbols};
pub use flags::CLASSIC;
use flags::{DUMP, STRICT};
pub use load::{assemble_only, load};
pub use object::Dialect;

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
        symbols: &mut Symbols,
        diagnostics: &mut Diagnostics,
    ) -> Option<Box<dyn Loaded>> {
        let dialect = Dialect::chosen(CLASSIC.is_in(options.settings));
        load::load_with_symbols(inputs, dialect, symbols, diagnostics)
    }
}
