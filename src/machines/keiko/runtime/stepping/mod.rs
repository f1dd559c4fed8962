//! Keiko for the debugger. Everything is kept in memory, where the reference has it, and the
//! interpreter pauses before each instruction.

mod debug_info;
mod inspect;

use super::heap::Heap;
use super::memory::GUARD_BYTES;
use super::streams::Table;
use super::{Cause, Cell, Executable, Returned, Stop, Vm, launch, report};
use crate::machine::stepping::{
    DebugInfo, PAGE_BYTES, Pages, Point, Sequel, Snapshot, Steppable, Stepper,
};
use crate::machine::{Console, Ending, RunOptions};
use crate::machines::keiko::interp::{self, Checkpoint};
use crate::machines::keiko::program::MEMORY_START;
use debug_info::Numbering;

/// A run that is paused before an instruction.
struct Stepping<'a, 'c> {
    vm: Vm<'a, 'c>,
    numbering: Numbering,
}

/// All of a run's state but the contents of its memory, which a snapshot keeps by pages.
struct Saved {
    interpreter: Checkpoint,
    cells: Vec<u64>,
    top: u32,
    heap: Heap,
    streams: Table,
    closure_procedures: Vec<u32>,
}

impl Steppable for Executable {
    fn debug_info(&self) -> DebugInfo {
        debug_info::debug_info(self)
    }

    fn start<'a>(
        &'a self,
        options: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending> {
        let vm = launch::interpreting(self, options, console)?;
        let mut vm = Vm { analysis: self.literal_analysis(), is_stepped: true, ..vm };
        let started = match vm.prepare() {
            Ok(base) => interp::start(&mut vm, self.program.entry, base),
            Err(cause) => Err(Err(vm.stop(cause))),
        };
        started.map_err(|returned| ending(&mut vm, returned))?;
        Ok(Box::new(Stepping { vm, numbering: Numbering::of(&self.program) }))
    }
}

/// Sums up a run that has ended. Its picture waits for `finish`, since a debugger may yet go back.
#[cold]
fn ending(vm: &mut Vm, returned: Returned) -> Ending {
    let mut stop = Stop::of_run(returned);
    stop.note_final_writes(vm.streams.flush_files());
    report::ending(vm.executable, vm.options, stop)
}

impl Stepper for Stepping<'_, '_> {
    fn point(&self) -> Point {
        Point {
            instruction: self.numbering.number(self.vm.interpreter.paused_site()),
            depth: self.vm.frames.len() as u32,
        }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        interp::resume(&mut self.vm).map_err(|returned| ending(&mut self.vm, returned))?;
        Ok(self.point())
    }

    fn save(&mut self, earlier: Option<&Snapshot>) -> Snapshot {
        let Vm { memory, heap, streams, closure_procedures, .. } = &self.vm;
        let saved = Saved {
            interpreter: Checkpoint::save(&self.vm),
            cells: Cell::of_runtime().map(|cell| memory.cell(cell)).collect(),
            top: memory.top(),
            heap: heap.clone(),
            streams: streams.table.clone(),
            closure_procedures: closure_procedures.clone(),
        };
        let bytes = saved.interpreter.bytes() + heap.own_bytes();
        let usable = memory.bytes(MEMORY_START, memory.top() - MEMORY_START).unwrap_or_default();
        Snapshot::new(saved, bytes, Pages::capture((0..).zip(usable.chunks(PAGE_BYTES)), earlier))
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        const _: () = assert!((GUARD_BYTES as usize).is_multiple_of(PAGE_BYTES));
        let saved = snapshot.state::<Saved>();
        let vm = &mut self.vm;
        saved.interpreter.restore(vm);
        // Pages above the saved top are restored too, which zeroes them for when they are next used.
        vm.memory.grow(saved.top.saturating_sub(vm.memory.top()).into());
        let usable =
            vm.memory.bytes_mut(MEMORY_START, vm.memory.top() - MEMORY_START).unwrap_or_default();
        (0..)
            .zip(usable.chunks_mut(PAGE_BYTES))
            .for_each(|(number, page)| snapshot.memory.restore(number, page));
        vm.memory.shrink_to(saved.top);
        Cell::of_runtime()
            .zip(&saved.cells)
            .for_each(|(cell, &value)| vm.memory.set_cell(cell, value));
        vm.heap = saved.heap.clone();
        vm.streams.table = saved.streams.clone();
        vm.closure_procedures = saved.closure_procedures.clone();
    }

    fn finish(&mut self, ending: Ending) -> Sequel {
        Sequel::Ended(match (self.vm.finish_writing(), &ending) {
            (Err(Cause::Host(lost)), Ending::Exit(_)) => *lost,
            _ => ending,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use crate::machine::stepping::Stepper;
    use crate::machine::{Buffering, Console, Engine};
    use crate::testing::{on, try_load};

    /// Starts two runs of a program that faults after a few steps.
    fn with_two_runs(test: impl FnOnce(&mut dyn Stepper, &mut dyn Stepper)) {
        let text = "MODULE T 0 0\nENDHDR\nPROC MAIN 0 0 0\nCONST 0\nLOADW\nPOP 1\nRETURN\nEND\n";
        let program = try_load("t.k", text.as_bytes(), Default::default()).ok().unwrap();
        let options = on(Engine::Interp);
        let mut consoles =
            [(); 2].map(|()| Console::new(io::empty(), io::sink(), io::sink(), Buffering::Ordered));
        let [mut one, mut other] =
            consoles.each_mut().map(|console| program.start(&options, console).ok().unwrap());
        test(&mut *one, &mut *other);
    }

    #[test]
    fn a_run_that_has_ended_can_be_restored_and_stepped() {
        with_two_runs(|run, _| {
            let start = run.save(None);
            let second = run.step().ok().unwrap();
            while run.step().is_ok() {}
            run.restore(&start);
            assert_eq!(run.step().ok(), Some(second));
        });
    }

    #[test]
    #[should_panic = "only a paused run can be resumed"]
    fn a_run_that_has_ended_cannot_be_stepped() {
        with_two_runs(|run, _| {
            while run.step().is_ok() {}
            _ = run.step();
        });
    }

    #[test]
    #[should_panic = "another run saved this"]
    fn a_run_refuses_the_snapshot_of_another() {
        with_two_runs(|one, other| other.restore(&one.save(None)));
    }
}
