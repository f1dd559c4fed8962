//! One call of the machine, from its start to its stop, a slice at a time or a step at a time.
//!
//! Compiled code cannot describe a fault: it only gives up. The call is then undone and attempted
//! again, and the slice that failed is interpreted. So the interpreter words every fault, and
//! compiled code need not keep a state that anyone could read. The price is that a call which
//! faults may take twice as long.

use super::interpret::Pause;
use super::slices::SLICE_STEPS;
use super::{Halt, Vm};
use crate::machines::gcc::fault::{Fault, FaultKind};
use crate::machines::gcc::heap::NO_FRAME;
use crate::machines::gcc::value::{Control, Kind, Value};

/// How a call starts. Its closure and arguments are given as indices into [`Vm::kept`], so that
/// they survive collections and can be used for a second attempt.
#[derive(Clone, Copy)]
pub struct Entry {
    /// Without one, the call starts at address 0, and its frame has no parent.
    pub closure: Option<usize>,
    /// Without these, the call has no frame at all.
    pub arguments: Option<[usize; 2]>,
    /// The steps after which the call faults, if there is a limit.
    pub budget: Option<u64>,
}

impl Entry {
    /// The one call of a program that is run by itself.
    pub const STAND_ALONE: Entry = Entry { closure: None, arguments: None, budget: None };
}

/// How a call ends: with the top of the data stack at the normal stop, if there is one.
pub type Returned = Result<Option<Value>, Halt>;

/// Receives what `DBUG` pops.
pub type Tracer<'t> = &'t mut dyn FnMut(&Vm, Value) -> Result<(), Halt>;

/// How an attempt at a call ends, unless it halts.
enum Ended {
    Stopped,
    /// Compiled code gave up in the slice that starts at this step.
    GaveUp(u64),
}

/// What lasts from one attempt at a call to the next.
struct Call<'t> {
    entry: Entry,
    first_step: u64,
    tracer: Tracer<'t>,
    /// The last step that was traced. A second attempt must not trace up to there again.
    traced_until: u64,
    /// The first step of each slice that compiled code has given up in.
    interpreted_slices: Vec<u64>,
}

fn over_budget(budget: u64) -> Halt {
    let detail = format!("the call needs more than {budget} instructions");
    Halt::Fault(Fault { kind: FaultKind::OverBudget, detail })
}

impl Vm<'_> {
    /// Drops the last call's stacks, and lets its writes stand. It must come between any two calls.
    /// It empties the nursery, as the journal and [`Vm::new_pair_between_calls`] need.
    pub fn end_call(&mut self) {
        self.data.depth = 0;
        self.control.depth = 0;
        self.frame = NO_FRAME;
        self.heap.commit_call();
        self.collect();
    }

    /// Takes back all that the last call wrote to the frames of earlier calls.
    pub fn undo_call(&mut self) {
        self.heap.undo_call();
    }

    /// Makes a call, and gives `tracer` each value that `DBUG` pops. After a halt the machine is as
    /// the call left it, for [`Vm::report`].
    pub fn call(&mut self, entry: Entry, tracer: Tracer) -> Returned {
        let first_step = self.steps;
        let mut call =
            Call { entry, first_step, tracer, traced_until: 0, interpreted_slices: Vec::new() };
        while let Ended::GaveUp(slice) = self.attempt(&mut call)? {
            call.interpreted_slices.push(slice);
            self.undo_call();
            self.end_call();
            self.steps = first_step;
        }
        self.result()
    }

    /// The result of a call that has stopped normally. Fails if what is live is over the memory
    /// limit.
    pub(in crate::machines::gcc) fn result(&mut self) -> Returned {
        self.check_memory(0)?;
        Ok(self.data.live().last().copied())
    }

    /// Interprets one instruction of a call that started at `first_step`, and says whether it
    /// stopped. It faults at the same steps as [`Vm::call`], but leaves the limits on steps and
    /// time to the caller.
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

    /// Puts the machine before the first instruction of a call.
    pub(in crate::machines::gcc) fn start(&mut self, entry: Entry) {
        self.heap.begin_call();
        let (address, parent) = match entry.closure.map(|at| self.kept[at].kind()) {
            Some(Kind::Closure { address, frame }) => (address, frame),
            _ => (0, NO_FRAME),
        };
        self.counter = address;
        self.previous = 0;
        if let Some(arguments) = entry.arguments {
            self.frame = self.heap.new_frame(2, parent, Some(&arguments.map(|at| self.kept[at])));
        }
        self.control.make_room(1);
        self.control.push(Control::STOP);
    }

    /// Runs a call from its start, until it ends or compiled code gives up.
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
            let end = (slice + self.slice_steps).min(budget_end).min(limit);
            if let Some(ended) = self.run_slice(call, end)? {
                return Ok(ended);
            }
            if self.steps == slice + self.slice_steps {
                self.check_memory(0)?;
            }
            self.check_time()?;
        }
    }

    /// Runs by turns in the interpreter and in compiled code. Gives `None` on reaching step `end`.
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
