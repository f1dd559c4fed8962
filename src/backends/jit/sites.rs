//! From an address in compiled code back to the site that the compiler gave as its source location.
//!
//! Cranelift's own table nearly does this. But Cranelift may fold a load into a later instruction
//! that uses its value, and then gives both the user's location, so a bad address would be blamed
//! on the wrong line. The load keeps its trap code, though. So compilers give nearby accesses
//! different codes, with [`access_code`], and the access that faulted is the latest one with its
//! code.
//!
//! A [`Survey`] lists the accesses in order, between optimising and generating code. A
//! [`SiteTable`] is then made from that and Cranelift's table.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::immediates::Offset32;
use cranelift_codegen::ir::{
    Function, Inst, InstructionData, Opcode, SourceLoc, TrapCode, Type, Value,
};

/// How many codes [`access_code`] takes turns with.
const ACCESS_CODES: u32 = 200;
/// The trap code for every trap that is not an access.
pub const CHECK_FAILED: TrapCode = TrapCode::unwrap_user(ACCESS_CODES as u8 + 1);

/// The trap code for an access at this site. Different codes also keep Cranelift from dropping a
/// store that a later one overwrites, though the first is the one that must fault.
pub fn access_code(site: u32) -> TrapCode {
    TrapCode::unwrap_user((site % ACCESS_CODES) as u8 + 1)
}

/// The sites of a function's instructions and accesses, in the order that the optimiser left them.
#[derive(Default)]
pub struct Survey {
    instructions: Vec<SurveyedInstruction>,
    /// The loads and stores that may fault.
    accesses: Vec<SurveyedAccess>,
}

struct SurveyedInstruction {
    site: u32,
    /// How many accesses there have been, counting this instruction's own.
    accesses_so_far: usize,
}

struct SurveyedAccess {
    code: TrapCode,
    site: u32,
}

impl Survey {
    /// Notes each instruction's site, and replaces its source location by its index in the survey.
    pub fn take(function: &mut Function) -> Survey {
        let mut survey = Survey::default();
        let blocks = function.layout.blocks();
        let all: Vec<Inst> = blocks.flat_map(|block| function.layout.block_insts(block)).collect();
        // The target and site of this block's latest access, if that was a full-width load.
        let mut last_load = None;
        for instruction in all {
            let site = function.srcloc(instruction).bits();
            let data = &function.dfg.insts[instruction];
            if let Some(code) =
                data.memflags().and_then(|at| function.dfg.mem_flags[at].trap_code())
                && (data.opcode().can_load() || data.opcode().can_store())
            {
                // A load, some arithmetic and a store back can become one instruction. If that
                // faults, it is the load that would have.
                let target = full_width_target(function, instruction);
                let load = last_load.take().filter(|&(loaded, _)| Some(loaded) == target);
                let blamed = load.map_or(site, |(_, load_site)| load_site);
                survey.accesses.push(SurveyedAccess { code, site: blamed });
                last_load = target.zip(data.opcode().can_load().then_some(site));
            }
            if data.opcode().is_terminator() {
                last_load = None;
            }
            function.set_srcloc(instruction, SourceLoc::new(survey.instructions.len() as u32));
            let accesses_so_far = survey.accesses.len();
            survey.instructions.push(SurveyedInstruction { site, accesses_so_far });
        }
        survey
    }

    /// The site of the latest access with this trap code, up to the instruction at `location`.
    fn access_site(&self, location: SourceLoc, code: TrapCode) -> Option<u32> {
        let so_far = self.instructions.get(location.bits() as usize)?.accesses_so_far;
        let mut recent = self.accesses[..so_far].iter().rev().take(ACCESS_CODES as usize);
        recent.find(|access| access.code == code).map(|access| access.site)
    }
}

/// The address, offset and type of a load or store that neither widens nor narrows.
fn full_width_target(function: &Function, instruction: Inst) -> Option<(Value, Offset32, Type)> {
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
            let Some(instruction) = survey.instructions.get(stretch.loc.bits() as usize) else {
                continue;
            };
            let own = instruction.site;
            table.push(stretch.start as usize, own);
            while let Some(trap) = traps.next_if(|trap| trap.offset < stretch.end) {
                let access = survey.access_site(stretch.loc, trap.code);
                if let Some(site) = access.filter(|_| trap.offset >= stretch.start) {
                    // A fault is looked up by the instruction's first byte, and a call by its
                    // last, so only the first byte is the access's.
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

    /// The site of the last stretch that starts at or before this address, if there is one.
    pub fn at(&self, address: usize) -> Option<u32> {
        let after = self.0.partition_point(|&(start, _)| start <= address);
        Some(self.0[after.checked_sub(1)?].1)
    }
}
