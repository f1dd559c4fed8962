//! GCC has no procedures, so each address that `LDF` names is taken to start one, and to own
//! whatever it can reach without a call.

use crate::machine::stepping::{DebugInfo, Line};
use crate::machines::gcc::isa::{Instruction, Op};
use crate::machines::gcc::program::Program;

pub fn debug_info(Program { code, listing }: &Program) -> DebugInfo {
    let mut debug_info = DebugInfo::default();
    let file = debug_info.file(&listing.source.name);
    for (instruction, &number) in code.iter().zip(&listing.lines) {
        debug_info.add(Some(Line { file, number })).is_breakpoint = instruction.op == Op::Break;
    }
    debug_info.labels =
        listing.labels.iter().map(|(address, name)| (name.clone(), *address)).collect();

    let closures = code.iter().filter(|it| it.op == Op::Function).map(|it| it.a);
    let mut starts: Vec<u32> =
        closures.filter(|&start| (start as usize) < code.len()).chain([0]).collect();
    starts.sort_unstable();
    starts.dedup();
    let mut owners = vec![None; code.len()];
    (0..).zip(&starts).for_each(|(procedure, &start)| owners[start as usize] = Some(procedure));
    for (procedure, &start) in (0..).zip(&starts) {
        let label = listing.label_before(start).filter(|(at, _)| *at == start);
        let unnamed = || if start == 0 { "(start)".to_owned() } else { format!("@{start}") };
        debug_info.procedures.push((label.map_or_else(unnamed, |(_, name)| name.clone()), start));
        let mut pending = successors(code[start as usize], start);
        while let Some(address) = pending.pop() {
            if let Some(owner @ None) = owners.get_mut(address as usize) {
                *owner = Some(procedure);
                pending.extend(successors(code[address as usize], address));
            }
        }
    }
    let mut last = 0;
    for (spot, owner) in debug_info.instructions.iter_mut().zip(owners) {
        last = owner.unwrap_or(last);
        spot.procedure = last;
    }
    debug_info
}

fn successors(Instruction { op, a, b }: Instruction, address: u32) -> Vec<u32> {
    match op {
        Op::Select => vec![a, b, address + 1],
        Op::TailSelect => vec![a, b],
        Op::Join | Op::Return | Op::TailApply | Op::TailApplyRecursive | Op::Stop => Vec::new(),
        _ => vec![address + 1],
    }
}
