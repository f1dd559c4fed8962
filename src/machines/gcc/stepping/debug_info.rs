//! The lines, labels and procedures of a program, for the debugger and the profiler.
//!
//! GCC has no procedures. Address 0 and each address that `LDF` names are taken to start one, which
//! owns whatever it can reach without a call.

use crate::machine::stepping::{DebugInfo, Line};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::program::Program;

/// Describes every instruction. A procedure is named after the label at its start, if it has one.
pub fn debug_info(Program { code, listing }: &Program) -> DebugInfo {
    let mut debug_info = DebugInfo::default();
    let file = debug_info.file(&listing.source.name);
    for (instruction, &number) in code.iter().zip(&listing.lines) {
        debug_info.add(Some(Line { file, number })).is_breakpoint = instruction.op == Op::Break;
    }
    debug_info.labels =
        listing.labels.iter().map(|label| (label.name.clone(), label.address)).collect();

    let starts = procedure_starts(code);
    for &start in &starts {
        let name = match listing.label_at(start) {
            Some(label) => label.to_owned(),
            None if start == 0 => "(start)".to_owned(),
            None => format!("@{start}"),
        };
        debug_info.procedures.push((name, start));
    }
    // Code that nothing reaches goes with the instruction before it.
    let mut procedure = 0;
    for (instruction, owner) in debug_info.instructions.iter_mut().zip(owners(code, &starts)) {
        procedure = owner.unwrap_or(procedure);
        instruction.procedure = procedure;
    }
    debug_info
}

/// The addresses that start procedures, in order.
fn procedure_starts(code: &[Instruction]) -> Vec<u32> {
    let closures = code.iter().filter(|it| it.op == Op::Function).map(|it| it.a);
    let mut starts: Vec<u32> =
        closures.filter(|&start| (start as usize) < code.len()).chain([0]).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

/// For each instruction, the procedure that starts there, or else the first that reaches it.
fn owners(code: &[Instruction], starts: &[u32]) -> Vec<Option<u32>> {
    let mut owners = vec![None; code.len()];
    for (procedure, &start) in (0..).zip(starts) {
        owners[start as usize] = Some(procedure);
    }
    for (procedure, &start) in (0..).zip(starts) {
        let mut pending = successors(code[start as usize], start);
        while let Some(address) = pending.pop() {
            if let Some(owner @ None) = owners.get_mut(address as usize) {
                *owner = Some(procedure);
                pending.extend(successors(code[address as usize], address));
            }
        }
    }
    owners
}

/// Where control can go from an instruction without entering or leaving a call.
fn successors(Instruction { op, a, b }: Instruction, address: u32) -> Vec<u32> {
    match op {
        Op::Select => vec![a, b, address + 1],
        Op::TailSelect => vec![a, b],
        Op::Join | Op::Return | Op::TailApply | Op::TailApplyRecursive | Op::Stop => Vec::new(),
        _ => vec![address + 1],
    }
}
