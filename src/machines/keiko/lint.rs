//! Warnings about calls that do not match their procedure.
//!
//! A procedure declares neither its parameters nor its result. So a call with too few arguments, or
//! one that takes a result which is not given, is legal, and works with whatever words are there.
//! Only the user's modules are checked.

use super::analysis::{Analysis, Target};
use super::isa::{Instruction, Meaning};
use super::program::{Code, Program};
use super::verify::{Finding, verify};
use crate::source::{Diagnostic, Diagnostics, Location};

/// Warns of each call of a known procedure that passes too few words or takes too many back.
/// `locate` turns the name of a file and the number of a line into a location.
pub fn check_calls(
    program: &Program,
    analysis: &Analysis,
    locate: impl Fn(&str, u32) -> Location,
    diagnostics: &mut Diagnostics,
) {
    let procedures = 0..program.procedures.len() as u32;
    let results: Vec<_> = procedures.map(|at| program.code(at).and_then(result_words)).collect();
    for (caller, code) in users_code(program) {
        let file = &program.module_of(caller).file;
        for (call, target) in code.instructions.iter().zip(&analysis.plan(program, caller).targets)
        {
            let Target::Procedure(callee) = *target else { continue };
            let name = &program.procedure(callee).name;
            let used = analysis.plan(program, callee).argument_words;
            if let Some(message) = mismatch(call, name, used, results[callee as usize]) {
                diagnostics.push(Diagnostic::warning(message).at(locate(file, call.line)));
            }
        }
    }
}

/// Gives again, for a program from an image, the warnings that do not need its text: the
/// verifier's, and those about calls.
pub fn check_image(program: &Program, analysis: &Analysis, diagnostics: &mut Diagnostics) {
    let locate = |file: &str, line| Location::new(file, line, None);
    for (procedure, code) in users_code(program) {
        let file = &program.module_of(procedure).file;
        for Finding { at, diagnostic } in verify(&code.instructions, code.frame_bytes).findings {
            let line = code.instructions.get(at).map_or(0, |instruction| instruction.line);
            diagnostics.push(diagnostic.at(locate(file, line)));
        }
    }
    check_calls(program, analysis, locate, diagnostics);
}

/// The number and the code of each procedure that is neither built in nor a primitive.
fn users_code(program: &Program) -> impl Iterator<Item = (u32, &Code)> {
    (0..program.procedures.len() as u32)
        .filter(|&procedure| !program.module_of(procedure).built_in)
        .filter_map(|procedure| Some((procedure, program.code(procedure)?)))
}

/// The warning for a call, if its callee uses more words than it passes or returns fewer than it
/// takes.
fn mismatch(call: &Instruction, callee: &str, used: u32, returned: Option<u32>) -> Option<String> {
    let passed = call.argument_words();
    let wanted = call.stack_effect().pushes;
    if passed < used {
        // The operand of `PCALL` does not count the static link, so the message does not either.
        let link = u32::from(matches!(call.meaning(), Meaning::CallWithLink(_)));
        let passed = passed - link;
        let used = used - link;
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
