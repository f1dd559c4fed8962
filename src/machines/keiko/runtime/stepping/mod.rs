//! Keiko for the debugger. Everything is kept in memory, where the reference has it, and the
//! interpreter pauses before each instruction.

mod debug_info;
mod inspect;

use super::heap::Heap;
use super::memory::GUARD_BYTES;
use super::streams::Table;
use super::{Cause, Cell, Frame, Returned, Stop, Vm, launch, report};
use crate::machine::stepping::{
    DebugInfo, PAGE_BYTES, Pages, Point, Sequel, Snapshot, Steppable, Stepper,
};
use crate::machine::{Console, Ending, RunOptions};
use crate::machines::keiko::executable::Executable;
use crate::machines::keiko::interp::{self, Paused};
use crate::machines::keiko::program::MEMORY_START;
use debug_info::Numbering;

struct Stepping<'a, 'c> {
    vm: Vm<'a, 'c>,
    paused: Paused,
    numbering: Numbering,
}

struct Saved {
    paused: Paused,
    registers: Vec<u64>,
    frames: Vec<Frame>,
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
        let paused = started.map_err(|returned| ending(&mut vm, returned))?;
        Ok(Box::new(Stepping { vm, paused, numbering: Numbering::of(&self.program) }))
    }
}

#[cold]
fn ending(vm: &mut Vm, returned: Returned) -> Ending {
    let mut stop =
        returned.err().map_or(Stop { cause: Cause::Exit(0), trace: Vec::new() }, |stop| *stop);
    if let (Err(lost), Cause::Exit(_)) = (vm.streams.flush_files(), &stop.cause) {
        stop.cause = lost;
    }
    report::ending(vm.executable, vm.options, stop)
}

impl Stepper for Stepping<'_, '_> {
    fn point(&self) -> Point {
        Point {
            instruction: self.numbering.number(self.paused.site()),
            depth: self.vm.frames.len() as u32,
        }
    }

    fn step(&mut self) -> Result<Point, Box<Ending>> {
        self.paused = interp::resume(&mut self.vm, self.paused)
            .map_err(|returned| ending(&mut self.vm, returned))?;
        Ok(self.point())
    }

    fn save(&mut self, earlier: Option<&Snapshot>) -> Snapshot {
        let Vm { memory, heap, frames, interpreter, streams, closure_procedures, .. } = &self.vm;
        let saved = Saved {
            paused: self.paused,
            registers: interpreter.save(),
            frames: frames.clone(),
            cells: Cell::of_runtime().map(|cell| memory.cell(cell)).collect(),
            top: memory.top(),
            heap: heap.clone(),
            streams: streams.table.clone(),
            closure_procedures: closure_procedures.clone(),
        };
        let bytes = size_of_val(&saved.registers[..]) + size_of_val(&frames[..]) + heap.own_bytes();
        let usable = memory.bytes(MEMORY_START, memory.top() - MEMORY_START).unwrap_or_default();
        Snapshot::new(saved, bytes, Pages::capture((0..).zip(usable.chunks(PAGE_BYTES)), earlier))
    }

    fn restore(&mut self, snapshot: &Snapshot) {
        const _: () = assert!((GUARD_BYTES as usize).is_multiple_of(PAGE_BYTES));
        let (saved, vm) = (snapshot.state::<Saved>(), &mut self.vm);
        // Memory that is given up must be zeros again when it is next taken.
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
        vm.interpreter.restore(&saved.registers);
        (vm.frames, vm.heap, vm.streams.table) =
            (saved.frames.clone(), saved.heap.clone(), saved.streams.clone());
        (vm.closure_procedures, self.paused) = (saved.closure_procedures.clone(), saved.paused);
    }

    fn finish(&mut self, ending: Ending) -> Sequel {
        Sequel::Ended(match (self.vm.streams.flush_files().and(self.vm.finish_plane()), &ending) {
            (Err(Cause::Host(lost)), Ending::Exit(_)) => *lost,
            _ => ending,
        })
    }
}
