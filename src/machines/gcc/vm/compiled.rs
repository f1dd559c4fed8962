//! Passing the machine to compiled code, and taking it back.
//!
//! Compiled code follows a reference with no check but of its tag. So its safety rests on the
//! heap's invariants, and on every value in the machine being a live one: nothing may put in
//! [`Vm::kept`] a value that it has held outside the machine across a collection.

#![allow(unsafe_code)]

use super::Vm;
use crate::backends::jit::{self, Exit, Host, Request};
use crate::machines::gcc::compile::{Jit, Registers, WORD_BYTES, is_compilable};
use crate::machines::gcc::heap::Heap;
use crate::machines::gcc::value::HeapRef;

/// While a hot address has no region, it asks again after this many arrivals. So the hottest
/// addresses ask most often, and are served first.
const ASK_AGAIN_AFTER: u32 = 64;
const NEVER: u32 = u32::MAX;

/// Compiled code has met a fault. The call is fit only to be undone.
pub(super) struct GaveUp;

/// The only call that compiled code makes is of the write barrier. Anything else abandons the code.
impl Host for Heap {
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64> {
        let Request::Call = request else { return None };
        self.remember(exit.arguments()[0] as HeapRef);
        Some(0)
    }
}

impl Vm<'_> {
    /// Runs compiled code from a hot address, for as long as it can and at most up to step `end`.
    /// It may take no step at all. The interpreter is to go on from where it stops.
    pub(super) fn run_compiled(&mut self, end: u64) -> Result<(), GaveUp> {
        while self.has_region() || self.ask_for_region() {
            let steps_before = self.steps;
            self.run_regions(end).ok_or(GaveUp)?;
            // A region refuses to start if the nursery is full, which can be cured here, or if fuel
            // is short, which cannot.
            if self.heap.is_full() {
                self.collect();
            } else if self.steps == steps_before {
                break;
            }
            if !self.profile.arrive(self.counter) || self.check_time().is_err() {
                break;
            }
        }
        Ok(())
    }

    #[inline]
    fn has_region(&self) -> bool {
        self.jit.as_ref().is_some_and(|jit| jit.shared().has_region(self.counter))
    }

    /// Asks for a region at the counter's address, and says whether that has one by now.
    #[cold]
    fn ask_for_region(&mut self) -> bool {
        let address = self.counter;
        if !is_compilable(self.program.code[address as usize]) {
            self.profile.postpone(address, NEVER);
            return false;
        }
        let start = || Box::new(Jit::new(&self.program.code, &self.profile, self.options));
        let is_coming = self.jit.get_or_insert_with(start).request(address);
        let is_ready = self.has_region();
        if !is_ready {
            self.profile.postpone(address, if is_coming { ASK_AGAIN_AFTER } else { NEVER });
        }
        is_ready
    }

    /// Enters the code for the counter's address, and takes the machine's state back from its exit.
    /// Gives `None` if it gave up.
    fn run_regions(&mut self, end: u64) -> Option<()> {
        let shared = self.jit.as_ref()?.shared();
        let stubs = shared.stubs()?;
        let fuel = end - self.steps;
        assert!(self.data.has_room(fuel) && self.control.has_room(fuel));
        assert!(self.control.depth > 0 && (self.counter as usize) < self.program.code.len());

        let data_bottom = self.data.items.as_mut_ptr().expose_provenance();
        let control_bottom = self.control.items.as_mut_ptr().expose_provenance();
        shared.set_bounds(self.heap.limit, data_bottom);
        let past = |bottom: usize, depth: usize| (bottom + depth * WORD_BYTES as usize) as u64;
        let before = Registers {
            data: past(data_bottom, self.data.depth),
            control: past(control_bottom, self.control.depth),
            frame: self.frame.into(),
            top: self.heap.top.into(),
            fuel,
        };
        let arguments = before.with_address(self.counter.into());
        let heap = self.heap.address();
        // SAFETY: the stubs keep their code space mapped. By the assertions, the table has a row
        // for the counter, both stacks have room for a push at every step, and the control stack
        // has its bottom entry, which compiled code reads but never pops. The nursery has slack for
        // any one path. Every other access follows a reference in a live value or frame.
        let address = unsafe {
            jit::enter(&mut self.heap, stubs.code.clone(), stubs.entry, heap, &arguments)
        }?;

        let after = shared.registers_at_exit();
        self.data.depth = (after.data as usize - data_bottom) / WORD_BYTES as usize;
        self.control.depth = (after.control as usize - control_bottom) / WORD_BYTES as usize;
        self.frame = after.frame as HeapRef;
        self.heap.top = after.top as HeapRef;
        self.steps = end - after.fuel;
        self.counter = address as u32;
        Some(())
    }
}
