//! The lines and labels of a Keiko program, and those of the program that `LINE` speaks of.

use std::path::Path;

use crate::host::files;
use crate::machine::stepping::{DebugInfo, Line};
use crate::machines::keiko::executable::Executable;
use crate::machines::keiko::isa::Meaning;
use crate::machines::keiko::program::{Code, Module, Program};
use crate::machines::keiko::runtime::Site;

/// The number of each procedure's first instruction.
pub struct Numbering(Vec<u32>);

impl Numbering {
    pub fn of(program: &Program) -> Numbering {
        let lengths = (0..program.procedures.len() as u32)
            .map(|at| program.code(at).map_or(0, |code| code.instructions.len()));
        Numbering(
            lengths
                .scan(0, |next, length| Some(std::mem::replace(next, *next + length as u32)))
                .collect(),
        )
    }

    #[inline]
    pub fn number(&self, site: Site) -> u32 {
        self.0[site.procedure as usize] + site.instruction.unwrap_or(0)
    }
}

/// The Oberon or Pascal source beside a module's file, whether or not it is there.
fn compiled_from(module: &Module) -> String {
    let [oberon, pascal] =
        ["m", "p"].map(|extension| Path::new(&module.file).with_extension(extension));
    let exists = |path: &Path| files::describe(path).is_ok();
    if exists(&pascal) && !exists(&oberon) { pascal } else { oberon }.display().to_string()
}

pub fn debug_info(executable: &Executable) -> DebugInfo {
    let (program, mut debug_info) = (&executable.program, DebugInfo::default());
    let origins: Vec<_> = program.modules.iter().map(compiled_from).collect();
    for (index, procedure) in (0..).zip(&program.procedures) {
        let (Some(code), module) = (program.code(index), program.module_of(index)) else {
            continue;
        };
        debug_info.begin_procedure(&procedure.name);
        if module.built_in {
            code.instructions.iter().for_each(|_| _ = debug_info.add(None));
        } else {
            add_code(&mut debug_info, code, &module.file, &origins[procedure.module as usize]);
        }
    }
    let mut arrivals = debug_info.arrivals.clone();
    arrivals.sort_unstable();
    for source in executable.sources() {
        let Some(file) = debug_info.files.iter().position(|name| *name == source.name) else {
            continue;
        };
        for (number, text) in source.lines() {
            let (mut words, line) = (text.split_whitespace(), Line { file: file as u32, number });
            if let (Some("LABEL"), Some(name)) = (words.next(), words.next())
                && let Some(&(_, next)) =
                    arrivals.get(arrivals.partition_point(|&(at, _)| at < line))
            {
                debug_info.labels.push((name.to_owned(), next));
            }
        }
    }
    debug_info
}

fn add_code(debug_info: &mut DebugInfo, code: &Code, file: &str, origin: &str) {
    let (file, first) = (debug_info.file(file), debug_info.next_instruction());
    let (mut current, mut waiting, mut entry) = (None, Vec::new(), None);
    for instruction in &code.instructions {
        if instruction.meaning() == Meaning::Line {
            current =
                Some(Line { file: debug_info.file(origin), number: instruction.operand as u32 });
            waiting.extend(current);
        }
        let (is_step, number) =
            (!instruction.meaning().is_annotation(), debug_info.next_instruction());
        if is_step {
            entry.get_or_insert(number);
            debug_info.arrivals.extend(waiting.drain(..).map(|line| (line, number)));
        }
        debug_info
            .add_statement(Some(Line { file, number: instruction.line }), is_step)
            .compiled_from = current;
    }
    debug_info
        .procedures
        .last_mut()
        .into_iter()
        .for_each(|procedure| procedure.1 = entry.unwrap_or(first));
}
