//! From an address in compiled code back to the site that the compiler gave as its source location.
//!
//! Cranelift may fold a load into a later instruction that uses its value, and then gives both the
//! user's location. The load keeps its trap code, though. So if nearby accesses have different
//! codes, the one that faulted is the latest with its code.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{Function, Inst, InstructionData, Opcode, SourceLoc, TrapCode};

/// How many codes [`access_code`] takes turns with.
const ACCESS_CODES: u32 = 200;
/// For every trap that is not an access.
pub const CHECK_FAILED: TrapCode = TrapCode::unwrap_user(ACCESS_CODES as u8 + 1);

/// The trap code for an access at this site. Different codes also keep Cranelift from dropping a
/// store that a later one overwrites, though the first is the one that must fault.
pub fn access_code(site: u32) -> TrapCode {
    TrapCode::unwrap_user((site % ACCESS_CODES) as u8 + 1)
}

/// What is known of an optimised function, whose locations have become indexes into `instructions`.
#[derive(Default)]
pub struct Survey {
    /// Each instruction's site, and how many accesses there have been by its end.
    instructions: Vec<(u32, usize)>,
    /// The accesses that may fault, each with its site.
    accesses: Vec<(TrapCode, u32)>,
}

impl Survey {
    pub fn take(function: &mut Function) -> Survey {
        let mut survey = Survey::default();
        let blocks = function.layout.blocks();
        let all: Vec<Inst> = blocks.flat_map(|block| function.layout.block_insts(block)).collect();
        let mut last_load = None;
        for instruction in all {
            let site = function.srcloc(instruction).bits();
            let data = &function.dfg.insts[instruction];
            if let Some(code) =
                data.memflags().and_then(|at| function.dfg.mem_flags[at].trap_code())
                && (data.opcode().can_load() || data.opcode().can_store())
            {
                // A store back to where a load has just been can be one instruction with the load.
                let place = whole_place(function, instruction);
                let load = last_load.take().filter(|&(loaded, _)| Some(loaded) == place);
                survey.accesses.push((code, load.map_or(site, |(_, site)| site)));
                last_load = place.zip(data.opcode().can_load().then_some(site));
            }
            last_load.take_if(|_| data.opcode().is_terminator());
            function.set_srcloc(instruction, SourceLoc::new(survey.instructions.len() as u32));
            survey.instructions.push((site, survey.accesses.len()));
        }
        survey
    }

    fn access_site(&self, location: SourceLoc, code: TrapCode) -> Option<u32> {
        let &(_, so_far) = self.instructions.get(location.bits() as usize)?;
        let mut recent = self.accesses[..so_far].iter().rev().take(ACCESS_CODES as usize);
        recent.find(|(known, _)| *known == code).map(|&(_, site)| site)
    }
}

/// The address, offset and type of a load or store that neither widens nor narrows.
fn whole_place(function: &Function, instruction: Inst) -> Option<impl PartialEq + Copy + use<>> {
    let (address, offset) = match function.dfg.insts[instruction] {
        InstructionData::Load { opcode: Opcode::Load, arg, offset, .. } => (arg, offset),
        InstructionData::Store { opcode: Opcode::Store, args, offset, .. } => (args[1], offset),
        _ => return None,
    };
    Some((address, offset, function.dfg.ctrl_typevar(instruction)))
}

/// The first address of each stretch of code, in order, with its site.
#[derive(Default)]
pub struct SiteTable(Vec<(usize, u32)>);

impl SiteTable {
    /// The table of one function, as if it started at address 0.
    pub fn new(code: &CompiledCode, survey: &Survey) -> SiteTable {
        let mut table = SiteTable::default();
        let mut traps = code.buffer.traps().iter().peekable();
        for stretch in code.buffer.get_srclocs_sorted() {
            let Some(&(own, _)) = survey.instructions.get(stretch.loc.bits() as usize) else {
                continue;
            };
            table.push(stretch.start as usize, own);
            while let Some(trap) = traps.next_if(|trap| trap.offset < stretch.end) {
                let access = survey.access_site(stretch.loc, trap.code);
                if let Some(site) = access.filter(|_| trap.offset >= stretch.start) {
                    // A fault gives the instruction's first byte, and a call its last.
                    table.push(trap.offset as usize, site);
                    table.push(trap.offset as usize + 1, own);
                }
            }
        }
        table
    }

    /// Adds the table of a function that has been placed after all the others.
    pub fn append(&mut self, address: usize, function: &SiteTable) {
        self.0.extend(function.0.iter().map(|&(offset, site)| (address + offset, site)));
    }

    fn push(&mut self, address: usize, site: u32) {
        if self.0.last().is_none_or(|&(_, last)| last != site) {
            self.0.push((address, site));
        }
    }

    pub fn at(&self, address: usize) -> Option<u32> {
        let after = self.0.partition_point(|&(start, _)| start <= address);
        Some(self.0[after.checked_sub(1)?].1)
    }
}
