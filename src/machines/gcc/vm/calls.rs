//! One call of the machine, from its start to its stop, in slices of a fixed number of steps.
//!
//! Compiled code cannot describe a fault: it only gives up. The call is then undone and run again,
//! and the slice that failed is interpreted. So there is one account of every fault, and compiled
//! code need not keep a state that anyone could read.

use super::interpret::Pause;
use super::slices::SLICE_STEPS;
use super::{Halt, Vm};
use crate::machines::gcc::fault::{Fault, FaultKind};
use crate::machines::gcc::heap::NO_FRAME;
use crate::machines::gcc::value::{Control, Kind, Value};

/// Where a call starts. Its closure and arguments are places in [`Vm::kept`].
#[derive(Clone, Copy)]
pub struct Entry {
    /// Without one, the call starts at address 0, and its frame has no parent.
    pub closure: Option<usize>,
    /// Without these, the call has no frame at all.
    pub arguments: Option<[usize; 2]>,
    pub budget: Option<u64>,
}

impl Entry {
    pub const STAND_ALONE: Entry = Entry { closure: None, arguments: None, budget: None };
}

/// How a call ends: with the top of the data stack at the normal stop, if there is one.
pub type Returned = Result<Option<Value>, Halt>;

/// Receives what `DBUG` pops.
pub type Tracer<'t> = &'t mut dyn FnMut(&Vm, Value) -> Result<(), Halt>;

enum Ended {
    Stopped,
    /// Compiled code gave up in the slice that starts at this step.
    GaveUp(u64),
}

struct Call<'t> {
    entry: Entry,
    first_step: u64,
    tracer: Tracer<'t>,
    /// A second attempt must not trace these steps again.
    traced_until: u64,
    /// The slices that compiled code has given up in.
    interpreted_slices: Vec<u64>,
}

fn over_budget(budget: u64) -> Halt {
    let detail = format!("the call needs more than {budget} instructions");
    Halt::Fault(Fault { kind: FaultKind::OverBudget, detail })
}

impl Vm<'_> {
    /// Ends the last call for good. Until the next, the nursery is empty, so the caller may make
    /// old pairs.
    pub fn settle(&mut self) {
        (self.data.depth, self.control.depth, self.frame) = (0, 0, NO_FRAME);
        self.heap.commit_call();
        self.collect();
    }

    /// Returns the top of the data stack at the normal stop.
    pub fn call(&mut self, entry: Entry, tracer: Tracer) -> Returned {
        let first_step = self.steps;
        let mut call =
            Call { entry, first_step, tracer, traced_until: 0, interpreted_slices: Vec::new() };
        while let Ended::GaveUp(slice) = self.attempt(&mut call)? {
            call.interpreted_slices.push(slice);
            self.heap.undo_call();
            self.settle();
            self.steps = first_step;
        }
        self.result()
    }

    pub(in crate::machines::gcc) fn result(&mut self) -> Returned {
        self.check_memory(0)?;
        Ok(self.data.live().last().copied())
    }

    /// Interprets one instruction of a call that has been started, and says whether it stopped.
    #[inline]
    pub(in crate::machines::gcc) fn step(
        &mut self,
        entry: Entry,
        first_step: u64,
        tracer: Tracer,
    ) -> Result<bool, Halt> {
        let taken = self.steps - first_step;
        if entry.budget == Some(taken) {
            return Err(over_budget(taken));
        }
        self.data.make_room(1);
        self.control.make_room(1);
        match self.interpret::<false>(self.steps + 1)? {
            Pause::Stop => return Ok(true),
            Pause::Debug(value) => tracer(self, value)?,
            Pause::EndOfSlice | Pause::Hot => {}
        }
        // A slice's length is a power of two.
        if (taken + 1) & (self.slice_steps - 1) == 0 {
            self.check_memory(0)?;
        }
        Ok(false)
    }

    pub(in crate::machines::gcc) fn start(&mut self, entry: Entry) {
        self.heap.begin_call();
        let (address, parent) = match entry.closure.map(|at| self.kept[at].kind()) {
            Some(Kind::Closure { address, frame }) => (address, frame),
            _ => (0, NO_FRAME),
        };
        (self.counter, self.previous) = (address, 0);
        if let Some(arguments) = entry.arguments {
            self.frame = self.heap.new_frame(2, parent, Some(&arguments.map(|at| self.kept[at])));
        }
        self.control.make_room(1);
        self.control.push(Control::STOP);
    }

    fn attempt(&mut self, call: &mut Call) -> Result<Ended, Halt> {
        self.start(call.entry);
        let budget_end = call.entry.budget.map_or(u64::MAX, |budget| call.first_step + budget);
        let limit = self.options.max_steps.unwrap_or(u64::MAX);
        loop {
            let slice = self.steps;
            if slice == budget_end {
                return Err(over_budget(slice - call.first_step));
            }
            if slice == limit {
                return Err(Halt::Limit(self.options.step_limit_message()));
            }
            self.data.make_room(SLICE_STEPS as usize);
            self.control.make_room(SLICE_STEPS as usize);
            if let Some(ended) =
                self.run_slice(call, (slice + self.slice_steps).min(budget_end).min(limit))?
            {
                return Ok(ended);
            }
            if self.steps == slice + self.slice_steps {
                self.check_memory(0)?;
            }
            self.check_time()?;
        }
    }

    /// Gives `None` on reaching step `end`.
    fn run_slice(&mut self, call: &mut Call, end: u64) -> Result<Option<Ended>, Halt> {
        let slice = self.steps;
        let may_compile = self.profile.is_watching() && !call.interpreted_slices.contains(&slice);
        let mut is_hot = may_compile && self.profile.arrive(self.counter);
        while self.steps < end {
            #[cfg(jit)]
            if is_hot && self.run_compiled(end).is_err() {
                return Ok(Some(Ended::GaveUp(slice)));
            }
            let pause = if may_compile {
                self.interpret::<true>(end)
            } else {
                self.interpret::<false>(end)
            }?;
            is_hot = matches!(pause, Pause::Hot);
            match pause {
                Pause::Stop => return Ok(Some(Ended::Stopped)),
                Pause::Debug(value) if self.steps > call.traced_until => {
                    call.traced_until = self.steps;
                    (call.tracer)(self, value)?;
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
