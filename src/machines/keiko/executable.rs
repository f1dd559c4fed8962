//! A program together with everything about it that is the same for every run.

use std::io::{self, Write};
use std::sync::OnceLock;

use super::analysis::Analysis;
use super::program::Program;
use super::runtime::primitives::Binding;
use super::{disasm, image, runtime};
use crate::machine::{Assembled, Console, Loaded, Outcome, RunOptions};
use crate::source::{Location, Source};

pub struct Executable {
    pub program: Program,
    pub analysis: Analysis,
    /// Made when the program is first stepped.
    literal_analysis: OnceLock<Analysis>,
    /// One for each procedure that is a primitive.
    bindings: Vec<Option<Box<Binding>>>,
    /// Empty when the program came from an image.
    sources: Vec<Source>,
}

fn bind(program: &Program) -> Vec<Option<Box<Binding>>> {
    let primitives = program.procedures.iter().map(|procedure| procedure.body.primitive());
    primitives.map(|primitive| primitive.map(|it| Box::new(Binding::new(it)))).collect()
}

impl Executable {
    pub fn new(program: Program, sources: Vec<Source>) -> Executable {
        let bindings = bind(&program);
        let analysis = Analysis::new(&program, &bindings, false);
        Executable { program, analysis, literal_analysis: OnceLock::new(), bindings, sources }
    }

    pub fn already_analysed(program: Program, analysis: Analysis) -> Executable {
        Executable {
            bindings: bind(&program),
            program,
            analysis,
            literal_analysis: OnceLock::new(),
            sources: Vec::new(),
        }
    }

    /// One by which everything stays in memory, where a debugger can see it.
    pub fn literal_analysis(&self) -> &Analysis {
        self.literal_analysis.get_or_init(|| Analysis::new(&self.program, &self.bindings, true))
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub fn binding(&self, procedure: u32) -> Option<&Binding> {
        self.bindings[procedure as usize].as_deref()
    }

    pub fn locate(&self, file: &str, line: u32) -> Location {
        match self.sources.iter().find(|source| source.name == file) {
            Some(source) => source.locate(line),
            None => Location::new(file, line, None),
        }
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
