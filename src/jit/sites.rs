//! From an address in compiled code back to the site that the compiler gave as its source location.

use cranelift_codegen::ir::{Function, Inst, InstructionData, Opcode, SourceLoc};
use cranelift_codegen::{Final, MachSrcLoc};

/// Cranelift may fold a load into the instruction that uses its value, and then gives both the
/// user's location. So each instruction also carries the site of the access that it may contain.
#[derive(Clone, Copy, PartialEq)]
pub struct Sites {
    pub own: u32,
    pub access: u32,
}

#[derive(Default)]
pub struct SiteTable {
    /// The first address of each stretch of code, in order.
    stretches: Vec<(usize, Sites)>,
}

/// Replaces the locations of an optimised function with indexes into the list that it returns.
pub fn pair_with_accesses(function: &mut Function) -> Vec<Sites> {
    let mut pairs: Vec<Sites> = Vec::new();
    let blocks = function.layout.blocks();
    let instructions: Vec<Inst> = blocks.flat_map(|at| function.layout.block_insts(at)).collect();
    let mut last_load = None;
    for instruction in instructions {
        let own = function.srcloc(instruction).bits();
        let data = &function.dfg.insts[instruction];
        let place = match *data {
            InstructionData::Load { opcode: Opcode::Load, arg, offset, .. } => Some((arg, offset)),
            InstructionData::Store { opcode: Opcode::Store, args, offset, .. } => {
                Some((args[1], offset))
            }
            _ => None,
        };
        let place = place.map(|place| (place, function.dfg.ctrl_typevar(instruction)));
        let access = match last_load {
            _ if data.opcode().can_load() => last_load.insert((own, place)).0,
            // A store back to where a load has just been can be the same instruction as the load.
            Some((site, loaded))
                if !data.opcode().can_store() || (place.is_some() && place == loaded) =>
            {
                site
            }
            _ => own,
        };
        if data.opcode().is_terminator() {
            last_load = None;
        }
        let pair = Sites { own, access };
        pairs.extend((pairs.last() != Some(&pair)).then_some(pair));
        function.set_srcloc(instruction, SourceLoc::new(pairs.len() as u32 - 1));
    }
    pairs
}

impl SiteTable {
    pub fn add(&mut self, address: usize, stretches: &[MachSrcLoc<Final>], pairs: &[Sites]) {
        self.stretches.extend(stretches.iter().filter_map(|stretch| {
            Some((address + stretch.start as usize, *pairs.get(stretch.loc.bits() as usize)?))
        }));
    }

    pub fn at(&self, address: usize) -> Option<Sites> {
        let after = self.stretches.partition_point(|&(start, _)| start <= address);
        Some(self.stretches[after.checked_sub(1)?].1)
    }
}
