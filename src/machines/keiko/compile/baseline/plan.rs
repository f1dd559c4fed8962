//! All that is decided about a procedure before any code is written.
//!
//! A routine must always get the same plan. Plans are not kept, and when optimised code takes a
//! loop over, the plan is made again to find where the running frame has its variables.

use super::allocation::Allocation;
use super::frequency::Frequencies;
use super::x64::PROCESSOR;
use crate::machines::keiko::ir::Routine;

/// All that is decided about a procedure before any code is written. A routine always gets the
/// same plan, so one can be made again if it is ever wanted.
pub struct Plan {
    pub procedure: u32,
    pub routine: Routine,
    pub frequencies: Frequencies,
    pub allocation: Allocation,
}

impl Plan {
    pub fn new(procedure: u32, mut routine: Routine) -> Plan {
        let frequencies = Frequencies::new(&routine);
        let allocation = Allocation::new(&mut routine, &frequencies.of_steps, &PROCESSOR);
        Plan { procedure, routine, frequencies, allocation }
    }
}
