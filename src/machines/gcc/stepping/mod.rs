//! GCC for the debugger: one call of the machine, interpreted a step at a time.

mod debug_info;
mod inspect;

use std::cell::Cell;

use super::heap::SavedHeap;
use super::isa::Op;
use super::program::Program;
use super::value::{Control, Place, Value};
use super::vm::{Entry, Halt, Tracer, Vm};
use crate::machine::stepping::{DebugInfo, Driver, Pages, Point, Snapshot, Steppable, Stepper};
use crate::machine::{Console, Ending, RunOptions};

pub struct Stepping<'s, 'a> {
    vm: &'s mut Vm<'a>,
    entry: Entry,
    first_step: u64,
    tracer: Tracer<'s>,
    /// Whether the tracer is given the result too.
    traces_result: bool,
    tick: Option<u32>,
    calls: u32,
    /// Whether frames are numbered, which only a debugger needs.
    numbers_frames: bool,
    /// The last value whose fingerprint was taken, the collections by then, and that fingerprint.
    last_fingerprint: Cell<(Value, u64, u64)>,
    /// What [`Vm::call`] would have returned, once it is known.
    pub result: Option<Result<Option<Value>, Halt>>,
}

struct Saved {
    heap: SavedHeap,
    data: Vec<Value>,
    control: Vec<Control>,
    kept: Vec<Value>,
    frame: Place,
    counter: u32,
    steps: u64,
    calls: u32,
}

impl<'s, 'a> Stepping<'s, 'a> {
    pub fn new(vm: &'s mut Vm<'a>, entry: Entry, tick: Option<u32>, tracer: Tracer<'s>) -> Self {
        vm.start(entry);
        Stepping {
            first_step: vm.steps,
            vm,
            entry,
            tracer,
            traces_result: tick.is_none(),
            tick,
            calls: 0,
            numbers_frames: false,
            last_fingerprint: Cell::new((Value::default(), u64::MAX, 0)),
            result: None,
        }
    }

    #[cold]
    fn end(&mut self, stopped: Result<(), Halt>) -> Box<Ending> {
        let result = stopped.and_then(|()| self.vm.result()).and_then(|top| {
            top.filter(|_| self.traces_result).map_or(Ok(()), |top| (self.tracer)(self.vm, top))?;
            Ok(top)
        });
        Box::new(match self.result.insert(result) {
            Ok(_) => Ending::Exit(0),
            Err(halt) => self.vm.ending(halt.clone()),
        })
    }
}

impl Stepper for Stepping<'_, '_> {
    fn point(&self) -> Point {
        Point { instruction: self.vm.counter, depth: self.calls }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        let op = self.vm.program.code.get(self.vm.counter as usize).map(|next| next.op);
        match self.vm.step(self.entry, self.first_step, self.tracer) {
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
            self.vm.collect(true);
            self.vm.heap.number_old_frames();
        }
        let Vm { heap, data, control, kept, frame, counter, steps, .. } = &*self.vm;
        let (heap, data, control) = (heap.save(), data.live().to_vec(), control.live().to_vec());
        let bytes = heap.bytes() + size_of_val(&data[..]) + size_of_val(&control[..]);
        let (frame, counter, steps, calls) = (*frame, *counter, *steps, self.calls);
        Snapshot::new(
            Saved { heap, data, control, kept: kept.clone(), frame, counter, steps, calls },
            bytes,
            Pages::default(),
        )
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        let (saved, vm) = (snapshot.state::<Saved>(), &mut *self.vm);
        vm.heap.restore(&saved.heap);
        vm.data.restore(&saved.data);
        vm.control.restore(&saved.control);
        vm.kept.clone_from(&saved.kept);
        (vm.frame, vm.counter, vm.steps) = (saved.frame, saved.counter, saved.steps);
        (self.calls, self.result) = (saved.calls, None);
        self.last_fingerprint.set((Value::default(), u64::MAX, 0));
    }

    fn tick(&self) -> Option<u32> {
        self.tick
    }
}

impl Steppable for Program {
    fn debug_info(&self) -> DebugInfo {
        debug_info::debug_info(self)
    }

    fn step_through(&self, options: &RunOptions, console: &mut Console, driver: Driver) -> Ending {
        let mut vm = match Vm::new(self, options) {
            Ok(vm) => vm,
            Err(failure) => return failure,
        };
        let mut print = |vm: &Vm, value| vm.print_line(value, &mut |piece| console.write(piece));
        driver(&mut Stepping::new(&mut vm, Entry::STAND_ALONE, None, &mut print))
    }
}
