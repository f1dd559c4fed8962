//! GCC for the debugger and the profiler: calls of the machine, interpreted a step at a time.
//!
//! The machine itself does not know whether it is in a game. A [`Caller`] takes each call's result
//! and gives the next call. A snapshot has the machine and not its caller, so it is good only
//! within the call that it was taken in.

mod debug_info;
mod inspect;

use std::cell::Cell;

use super::heap::SavedHeap;
use super::isa::Op;
use super::program::Program;
use super::value::{Control, HeapRef, Value};
use super::vm::{Entry, Halt, Returned, Vm};
use crate::machine::stepping::{DebugInfo, Pages, Point, Sequel, Snapshot, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};

/// Whoever makes the calls that are stepped: the command, or a game.
pub trait Caller {
    /// The tick that this call is for, in a game. Outside one, the call's result is traced too.
    fn tick(&self) -> Option<u32> {
        None
    }

    /// Receives what `DBUG` pops.
    fn trace(&mut self, vm: &Vm, value: Value) -> Result<(), Halt>;

    /// Takes a call's result, and gives the next call or else how the run ends. `None` if the
    /// run ends as that call did.
    fn next_call(&mut self, _: &mut Vm, _: Returned) -> Option<Result<Entry, Ending>> {
        None
    }
}

/// A stand-alone run has one call, and prints what it traces.
impl Caller for &mut Console<'_> {
    fn trace(&mut self, vm: &Vm, value: Value) -> Result<(), Halt> {
        vm.print_line(value, &mut |piece| self.write(piece))
    }
}

/// A machine that is paused in one call.
pub struct Stepping<'a> {
    vm: Vm<'a>,
    caller: Box<dyn Caller + 'a>,
    entry: Entry,
    /// The machine's count of steps when this call started.
    first_step: u64,
    /// How many `AP`s and `RAP`s have not yet returned.
    calls: u32,
    /// Whether frames are numbered. Only a debugger needs that, so it starts at the first snapshot.
    numbers_frames: bool,
    last_fingerprint: Cell<Option<Fingerprint>>,
    /// What [`Vm::call`] would have returned, once it is known.
    result: Option<Returned>,
}

/// The hash of a value's text, which is kept because a watchpoint asks for it after every step.
#[derive(Clone, Copy)]
struct Fingerprint {
    value: Value,
    /// The heap's count of collections then. After another, the same bits may be another value.
    collections: u64,
    hash: u64,
}

/// What a snapshot holds.
struct Saved {
    heap: SavedHeap,
    data: Vec<Value>,
    control: Vec<Control>,
    kept: Vec<Value>,
    frame: HeapRef,
    counter: u32,
    steps: u64,
    calls: u32,
}

impl<'a> Stepping<'a> {
    /// Pauses before the first instruction of a call.
    pub fn new(mut vm: Vm<'a>, entry: Entry, caller: Box<dyn Caller + 'a>) -> Stepping<'a> {
        vm.start(entry);
        Stepping {
            first_step: vm.steps,
            vm,
            caller,
            entry,
            calls: 0,
            numbers_frames: false,
            last_fingerprint: Cell::new(None),
            result: None,
        }
    }

    /// Keeps the result of a call that has just stopped or halted, and gives it as an ending.
    #[cold]
    fn end(&mut self, stopped: Result<(), Halt>) -> Box<Ending> {
        let result = stopped.and_then(|()| self.vm.result()).and_then(|top| {
            if let (Some(top), None) = (top, self.caller.tick()) {
                self.caller.trace(&self.vm, top)?;
            }
            Ok(top)
        });
        Box::new(match self.result.insert(result) {
            Ok(_) => Ending::Exit(0),
            Err(halt) => self.vm.ending(halt.clone()),
        })
    }
}

impl Stepper for Stepping<'_> {
    fn point(&self) -> Point {
        Point { instruction: self.vm.counter, depth: self.calls }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        let op = self.vm.next_instruction().map(|next| next.op);
        let tracer = &mut |vm: &Vm, value| self.caller.trace(vm, value);
        match self.vm.step(self.entry, self.first_step, tracer) {
            Ok(false) => {}
            stopped => return Err(self.end(stopped.map(drop))),
        }
        self.calls += u32::from(matches!(op, Some(Op::Apply | Op::ApplyRecursive)));
        self.calls -= u32::from(op == Some(Op::Return));
        if self.numbers_frames && matches!(op, Some(Op::Apply | Op::TailApply | Op::Dummy)) {
            self.vm.heap.number_frame(self.vm.frame);
        }
        Ok(self.point())
    }

    fn save(&mut self, _: Option<&Snapshot>) -> Snapshot {
        if !std::mem::replace(&mut self.numbers_frames, true) {
            self.vm.collect_all();
            self.vm.heap.number_old_frames();
        }
        let vm = &self.vm;
        let saved = Saved {
            heap: vm.heap.save(),
            data: vm.data.live().to_vec(),
            control: vm.control.live().to_vec(),
            kept: vm.kept.clone(),
            frame: vm.frame,
            counter: vm.counter,
            steps: vm.steps,
            calls: self.calls,
        };
        let bytes =
            saved.heap.bytes() + size_of_val(vm.data.live()) + size_of_val(vm.control.live());
        Snapshot::new(saved, bytes, Pages::default())
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        let saved = snapshot.state::<Saved>();
        self.vm.heap.restore(&saved.heap);
        self.vm.data.restore(&saved.data);
        self.vm.control.restore(&saved.control);
        self.vm.kept.clone_from(&saved.kept);
        self.vm.frame = saved.frame;
        self.vm.counter = saved.counter;
        self.vm.steps = saved.steps;
        self.calls = saved.calls;
        self.result = None;
        self.last_fingerprint.set(None);
    }

    fn finish(&mut self, ending: Ending) -> Sequel {
        let next =
            self.result.take().and_then(|result| self.caller.next_call(&mut self.vm, result));
        self.entry = match next.unwrap_or(Err(ending)) {
            Ok(entry) => entry,
            Err(ending) => return Sequel::Ended(ending),
        };
        self.vm.start(self.entry);
        self.first_step = self.vm.steps;
        self.calls = 0;
        Sequel::NextCall
    }

    fn tick(&self) -> Option<u32> {
        self.caller.tick()
    }
}

impl Steppable for Program {
    fn debug_info(&self) -> DebugInfo {
        debug_info::debug_info(self)
    }

    fn start<'a>(
        &'a self,
        options: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending> {
        let vm = Vm::new(self, options)?;
        Ok(Box::new(Stepping::new(vm, Entry::STAND_ALONE, Box::new(console))))
    }
}
