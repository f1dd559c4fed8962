//! The instructions that both engines leave to the runtime.

use super::stop::RuntimeError;
use super::{Cause, Memory, Vm};
use crate::machines::keiko::ir::Service;

/// A closure is a procedure's number above the offset of its static link in the stack.
const LINK_BITS: u32 = 24;
const LINK_MASK: u32 = (1 << LINK_BITS) - 1;

/// The offset, in a record type's descriptor, of how many types it extends.
pub const DEPTH_IN_DESCRIPTOR: u32 = 4;
/// The offset there of the address of an array that has its ancestors' descriptors, by depth.
pub const ANCESTORS_IN_DESCRIPTOR: u32 = 8;

impl Vm<'_, '_> {
    /// Performs a service for the procedure that is the last of `frames`. Fails if the service does,
    /// if its shortcut has just failed, or if the time is up.
    pub fn serve(&mut self, service: Service, arguments: [u32; 4]) -> Result<u32, Cause> {
        self.check_time()?;
        self.shortcut_failure.take().map_or_else(|| self.perform(service, arguments), Err)
    }

    #[inline(always)]
    pub(super) fn perform(&mut self, service: Service, arguments: [u32; 4]) -> Result<u32, Cause> {
        let [first, second, third, _] = arguments;
        match service {
            Service::Copy => Ok(self.memory.copy(first, second, third).map(|()| 0)?),
            Service::Clear => Ok(self.memory.clear(first, second).map(|()| 0)?),
            Service::ExtendFrame => extend_frame(&mut self.memory, arguments, self.stack_limit),
            Service::Pack => self.pack(first, second),
            Service::ClosureLink => Ok(match first & LINK_MASK {
                0 => 0,
                offset => self.stack.start + offset,
            }),
            Service::ClosureProcedure => {
                Ok(self.closure_procedures.get((first >> LINK_BITS) as usize).copied().unwrap_or(0))
            }
            Service::TypeTest => self.type_test(first, second, third).map(u32::from),
            Service::FailAssertion => {
                let site = self.trace()[0];
                let code = self.executable.program.code(site.procedure).zip(site.instruction);
                let line = code.map_or(0, |(code, at)| code.instructions[at as usize].operand);
                Err(Cause::Error(RuntimeError::failed_assertion(first as i32, line)))
            }
        }
    }

    /// Squeezes a procedure and its static link into one word, as the reference does.
    fn pack(&mut self, link: u32, procedure: u32) -> Result<u32, Cause> {
        let offset = if link == 0 { 0 } else { link.wrapping_sub(self.stack.start) };
        if link != 0 && !(1..=LINK_MASK.min(self.stack.len() as u32)).contains(&offset) {
            return Err(Cause::Fatal("PACK was given a static link outside the stack".to_owned()));
        }
        let numbered = &mut self.closure_procedures;
        let number =
            numbered.iter().position(|&known| known == procedure).unwrap_or(numbered.len());
        if number > (u32::MAX >> LINK_BITS) as usize {
            return Err(Cause::Fatal("Out of closure tags".to_owned()));
        }
        if number == numbered.len() {
            numbered.push(procedure);
        }
        Ok((number as u32) << LINK_BITS | offset)
    }

    /// Whether the type `actual` is, or extends, the type `wanted`, which has this depth.
    fn type_test(&self, actual: u32, wanted: u32, depth: u32) -> Result<bool, Cause> {
        let field = |offset| self.memory.word(actual.wrapping_add(offset));
        Ok(field(DEPTH_IN_DESCRIPTOR)? as i32 >= depth as i32
            && self.memory.word(field(ANCESTORS_IN_DESCRIPTOR)?.wrapping_add(4 * depth))? == wanted)
    }
}

/// Copies an open array to just below the frame's `floor`, and gives the address of the copy. The
/// `stacked` bytes of evaluation stack that are there move down first.
#[inline]
fn extend_frame(
    memory: &mut Memory,
    [floor, source, bytes, stacked]: [u32; 4],
    stack_limit: u32,
) -> Result<u32, Cause> {
    let copy = (bytes.checked_next_multiple_of(4))
        .and_then(|room| floor.checked_sub(room))
        .filter(|&copy| copy >= stack_limit)
        .ok_or_else(Cause::stack_overflow)?;
    memory.copy(copy - stacked, floor - stacked, stacked)?;
    memory.copy(copy, source, bytes)?;
    Ok(copy)
}
