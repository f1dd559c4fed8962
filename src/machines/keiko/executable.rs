//! Getting a program ready to run, and offering it to the tools as something to run or to build.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use super::analysis::{Analysis, PrimitiveFacts};
use super::ir::Allocator;
use super::isa::Unary;
use super::lower::Primitives;
use super::program::Program;
pub use super::runtime::Executable;
use super::runtime::primitives::Binding;
use super::{disasm, image, runtime};
use crate::machine::{Assembled, Console, Loaded, Outcome, RunOptions};
use crate::source::Source;

/// Makes a binding for each procedure that is a primitive.
fn bind(program: &Program) -> Vec<Option<Box<Binding>>> {
    let primitives = program.procedures.iter().map(|procedure| procedure.body.primitive());
    primitives.map(|primitive| primitive.map(|it| Box::new(Binding::new(it)))).collect()
}

/// What the analysis must know of a procedure that is a primitive.
fn facts_of(bindings: &[Option<Box<Binding>>], procedure: u32) -> PrimitiveFacts {
    let facts = bindings[procedure as usize].as_deref().map(|binding| PrimitiveFacts {
        is_built_in: binding.built_in.is_some(),
        may_collect: binding.built_in.is_some_and(|built_in| built_in.collects),
        argument_words: binding.argument_words(),
    });
    facts.unwrap_or_default()
}

impl Primitives for Executable {
    fn operator(&self, procedure: u32) -> Option<Unary> {
        self.binding(procedure)?.operator()
    }

    fn may_read_more_than(&self, procedure: u32, words: u32) -> bool {
        self.binding(procedure).is_some_and(|it| it.is_variadic() || it.argument_words() > words)
    }

    fn allocator(&self, procedure: u32, size: u32) -> Option<Allocator> {
        self.binding(procedure)?.allocator(size)
    }
}

impl Executable {
    /// Binds a program's primitives and analyses it. `sources` are kept for quoting in reports.
    pub fn new(program: Program, sources: Vec<Arc<Source>>) -> Executable {
        let bindings = bind(&program);
        let analysis = Analysis::new(&program, |at| facts_of(&bindings, at));
        Executable { program, analysis, literal_analysis: OnceLock::new(), bindings, sources }
    }

    /// Like [`Executable::new`], for a program whose image held its analysis.
    pub fn already_analysed(program: Program, analysis: Analysis) -> Executable {
        Executable {
            bindings: bind(&program),
            program,
            analysis,
            literal_analysis: OnceLock::new(),
            sources: Vec::new(),
        }
    }

    /// An analysis by which every variable stays in memory, where a debugger can see it.
    pub fn literal_analysis(&self) -> &Analysis {
        self.literal_analysis
            .get_or_init(|| Analysis::new_literal(&self.program, |at| facts_of(&self.bindings, at)))
    }

    /// The text of each file that the program was assembled from. An image has none.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.sources
    }
}

impl Loaded for Executable {
    fn run(&self, options: &RunOptions, console: &mut Console) -> Outcome {
        runtime::run(self, options, console)
    }
}

impl Assembled for Executable {
    fn build(&self) -> Vec<u8> {
        image::write(&self.program, &self.analysis)
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        disasm::disassemble(&self.program, output)
    }
}
