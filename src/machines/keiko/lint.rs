//! Warnings about calls that do not match their procedure. A procedure declares neither its
//! parameters nor its result, so such a call is legal, but it works with whatever words are there.

use super::analysis::Target;
use super::executable::Executable;
use super::isa::{Instruction, Meaning};
use super::program::Code;
use super::verify::{Problem, verify};
use crate::source::{Diagnostic, Diagnostics};

pub fn check_calls(executable: &Executable, diagnostics: &mut Diagnostics) {
    let program = &executable.program;
    let procedures = 0..program.procedures.len() as u32;
    let results: Vec<_> =
        procedures.clone().map(|at| program.code(at).and_then(result_words)).collect();
    for caller in procedures {
        let module = program.module_of(caller);
        let Some(code) = program.code(caller).filter(|_| !module.built_in) else { continue };
        for (call, target) in
            code.instructions.iter().zip(&executable.analysis.plan(program, caller).targets)
        {
            let Target::Procedure(callee) = *target else { continue };
            let name = &program.procedure(callee).name;
            let used = executable.analysis.plan(program, callee).argument_words;
            if let Some(message) = mismatch(call, name, used, results[callee as usize]) {
                diagnostics.push(
                    Diagnostic::warning(message).at(executable.locate(&module.file, call.line)),
                );
            }
        }
    }
}

/// Gives again the warnings that do not need the text: the verifier's, and those about calls.
pub fn check_image(executable: &Executable, diagnostics: &mut Diagnostics) {
    let program = &executable.program;
    for procedure in 0..program.procedures.len() as u32 {
        let module = program.module_of(procedure);
        let Some(code) = program.code(procedure).filter(|_| !module.built_in) else { continue };
        for Problem { at, diagnostic } in verify(&code.instructions, code.frame_bytes).1 {
            let line = code.instructions.get(at).map_or(0, |instruction| instruction.line);
            diagnostics.push(diagnostic.at(executable.locate(&module.file, line)));
        }
    }
    check_calls(executable, diagnostics);
}

fn mismatch(call: &Instruction, callee: &str, used: u32, returned: Option<u32>) -> Option<String> {
    let (passed, wanted) = (call.argument_words(), call.stack_effect().1);
    if passed < used {
        let link = matches!(call.meaning(), Meaning::CallWithLink(_));
        let (passed, used) = (passed - u32::from(link), used - u32::from(link));
        return Some(format!(
            "too few argument words: this passes {passed}, and `{callee}` uses {used}"
        ));
    }
    let returned = returned.filter(|&words| words < wanted)?;
    Some(format!("too few result words: this takes {wanted}, and `{callee}` returns {returned}"))
}

/// The most words that any of a procedure's returns gives, if it has one.
fn result_words(code: &Code) -> Option<u32> {
    let reached = code.instructions.iter().zip(&code.depths);
    let sizes = reached.filter_map(|(instruction, &depth)| match instruction.meaning() {
        Meaning::Return => depth.map(u32::from),
        Meaning::ReturnValue(kind) | Meaning::SetResult(kind) => depth.map(|_| kind.words()),
        _ => None,
    });
    sizes.max()
}
