//! The assembler. It makes one pass, since no instruction's length depends on a later label.

mod assembler;
mod declarations;
mod literals;
mod macros;
mod names;
mod operand;
mod operations;
mod pass;
mod scope;
mod statement;

use assembler::{Assembler, Component};

use super::script::Script;
use super::switches::Switches;
use super::vocabulary::Names;
use crate::backends::ia32::{Builder, Image};
use crate::machine::LoadOptions;
use crate::source::{Diagnostics, Input};

pub struct Assembly {
    pub image: Image,
    pub(super) builder: Builder,
    pub(super) components: Vec<Component>,
}

pub fn assemble(
    input: &Input,
    options: &LoadOptions,
    switches: Switches,
    diagnostics: &mut Diagnostics,
) -> Option<Assembly> {
    let (script, errors_before) =
        (Script::read(input, options.is_confined, diagnostics)?, diagnostics.error_count());
    let mut assembler = Assembler::new(&script, switches, diagnostics);
    while let Some(statement) = assembler.next_statement() {
        assembler.assemble(&statement);
    }
    assembler.finish(errors_before);
    let Assembler { mut builder, map, components, reals, .. } = assembler;
    if diagnostics.error_count() > errors_before {
        return None;
    }
    let mut image = builder.link(map).map_err(|error| diagnostics.push(*error)).ok()?;
    image.vocabulary = Box::new(Names {
        reals: reals.into_iter().map(|label| builder.address_of(label)).collect(),
    });
    Some(Assembly { image, builder, components })
}
