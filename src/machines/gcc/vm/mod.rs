//! A running machine. It lasts for one stand-alone run, or for all the calls of one game.
//!
//! This file has its state and its limits. [`calls`] runs one call, in [`slices`], by turns in
//! [`interpret`] and in `compiled` code. After a fault, [`diagnose`] works out what to say.

mod calls;
#[cfg(jit)]
mod compiled;
mod diagnose;
mod interpret;
mod slices;

pub use calls::{Entry, Returned};

#[cfg(jit)]
use super::compile::Jit;
use super::fault::{Backtrace, Fault};
use super::heap::{Heap, NO_FRAME, Roots};
use super::isa::Instruction;
use super::print::{abbreviated, write_value};
use super::profile::Profile;
use super::program::Program;
use super::value::{Control, HeapRef, Kind, Value};
use crate::host::clock::Alarm;
use crate::machine::{Ending, Engine, Report, RunOptions, describe_size};

/// Why a call did not reach its normal stop.
#[derive(Clone)]
pub enum Halt {
    Fault(Fault),
    /// One of the user's limits has been reached. This is the headline of the report.
    Limit(String),
    /// Output could not be written.
    Host(Ending),
}

/// A stack whose spare room is made ready in advance, so that a push needs no test.
#[derive(Default)]
pub(super) struct Stack<T> {
    /// The live items, bottom first, and then the spare room.
    pub items: Vec<T>,
    /// How many items are live.
    pub depth: usize,
}

impl<T: Copy + Default> Stack<T> {
    /// Makes sure that this many pushes will fit.
    fn make_room(&mut self, pushes: usize) {
        if self.items.len() < self.depth + pushes {
            self.items.resize(self.depth + 2 * pushes, T::default());
        }
    }

    /// Whether this many pushes would fit.
    #[cfg(jit)]
    #[inline]
    fn has_room(&self, pushes: u64) -> bool {
        self.depth as u64 + pushes <= self.items.len() as u64
    }

    #[inline(always)]
    fn push(&mut self, item: T) {
        self.items[self.depth] = item;
        self.depth += 1;
    }

    /// The items that are on the stack, bottom first.
    pub fn live(&self) -> &[T] {
        &self.items[..self.depth]
    }

    /// Replaces the contents, and leaves no spare room.
    pub fn restore(&mut self, items: &[T]) {
        self.items = items.to_vec();
        self.depth = items.len();
    }
}

/// The registers, stacks and heap of one machine, with the program that it runs.
pub struct Vm<'a> {
    pub(super) program: &'a Program,
    options: &'a RunOptions,
    pub(super) heap: Heap,
    pub(super) data: Stack<Value>,
    pub(super) control: Stack<Control>,
    /// The current frame.
    pub(super) frame: HeapRef,
    /// The address of the next instruction.
    pub(super) counter: u32,
    /// The address of the last instruction interpreted, which a report names if the counter has
    /// left the program. Only the interpreter lets it do so.
    previous: u32,
    /// The instructions begun in all calls so far.
    pub steps: u64,
    slice_steps: u64,
    /// Values that last from one call to the next, for whoever makes the calls. The collector keeps
    /// and updates them, so a copy that is held anywhere else goes stale, and must not be put back.
    pub kept: Vec<Value>,
    profile: Profile,
    /// It is started when an address first gets hot.
    #[cfg(jit)]
    jit: Option<Box<Jit>>,
    alarm: Option<Alarm>,
}

impl<'a> Vm<'a> {
    /// A machine that has made no call. Its time limit starts now. Fails if the host cannot time
    /// it.
    pub fn new(program: &'a Program, options: &'a RunOptions) -> Result<Vm<'a>, Ending> {
        let engine = if cfg!(jit) { options.engine } else { Engine::Interp };
        Ok(Vm {
            program,
            options,
            heap: Heap::new(options.gc_stress),
            data: Stack::default(),
            control: Stack::default(),
            frame: NO_FRAME,
            counter: 0,
            previous: 0,
            steps: 0,
            slice_steps: slices::slice_steps(&program.code),
            kept: Vec::new(),
            profile: Profile::new(program.code.len(), engine, options.hot_after),
            #[cfg(jit)]
            jit: None,
            alarm: options.start_alarm()?,
        })
    }

    /// Fails once the user's time limit has passed.
    pub fn check_time(&self) -> Result<(), Halt> {
        let is_up = self.alarm.as_ref().is_some_and(Alarm::has_rung);
        if is_up { Err(Halt::Limit(self.options.time_limit_message())) } else { Ok(()) }
    }

    /// The heap, and every reference into it.
    fn heap_and_roots(&mut self) -> (&mut Heap, Roots<'_>) {
        let roots = Roots {
            data: &mut self.data.items[..self.data.depth],
            control: &mut self.control.items[..self.control.depth],
            frame: &mut self.frame,
            kept: &mut self.kept,
        };
        (&mut self.heap, roots)
    }

    /// Empties the nursery, and collects the old space too if that is due.
    fn collect(&mut self) {
        let (heap, roots) = self.heap_and_roots();
        heap.collect(roots);
    }

    /// Collects all the garbage that there is.
    pub(super) fn collect_all(&mut self) {
        let (heap, roots) = self.heap_and_roots();
        heap.collect_all(roots);
    }

    /// Fails unless the live data and `extra` more cells are within both the rules' limit and the
    /// user's. It collects until it is sure, so the answer does not depend on when collections have
    /// happened.
    fn check_memory(&mut self, extra: u64) -> Result<(), Halt> {
        const MAX_CELLS: u64 = 10_000_000;
        const CELL_BYTES: u64 = 16;
        let allowed = MAX_CELLS.min(self.options.memory_limit() / CELL_BYTES);
        let others = extra + self.data.depth.div_ceil(2) as u64 + self.control.depth as u64;
        let may_be_over = |vm: &Vm| others + vm.heap.cells_at_most() > allowed;
        if may_be_over(self) {
            self.collect();
        }
        if may_be_over(self) {
            self.collect_all();
        }
        let needed = others + self.heap.cells_at_most();
        match allowed {
            _ if needed <= allowed => Ok(()),
            MAX_CELLS => Err(Halt::Fault(self.out_of_memory(needed, MAX_CELLS))),
            _ => Err(Halt::Limit(self.options.memory_limit_message())),
        }
    }

    /// The two values of a pair, or `None` for any other value.
    pub fn as_pair(&self, value: Value) -> Option<(Value, Value)> {
        let Kind::Pair(pair) = value.kind() else { return None };
        Some((self.heap.field(pair, 0), self.heap.field(pair, 1)))
    }

    /// Makes a pair for the next call, after [`Vm::end_call`]. It never collects, so the caller may
    /// hold values until it puts them in [`Vm::kept`].
    #[inline]
    pub fn new_pair_between_calls(&mut self, first: Value, second: Value) -> Value {
        self.heap.new_old_pair(first, second)
    }

    /// A value as text, cut short enough for a message.
    pub fn abbreviated(&self, value: Value) -> String {
        abbreviated(&self.heap, value)
    }

    /// Writes a value in full, and a line feed. Fails if `write` does, at the time limit, or if the
    /// text is far too long.
    pub fn print_line(
        &self,
        value: Value,
        write: &mut dyn FnMut(&[u8]) -> Result<(), Ending>,
    ) -> Result<(), Halt> {
        // This is more than the whole of memory takes to print, when nothing in it is shared.
        const MAX_BYTES: usize = 256 << 20;
        let mut written = 0;
        write_value(&self.heap, value, |piece| {
            self.check_time()?;
            written += piece.len();
            if written > MAX_BYTES {
                let limit = describe_size(MAX_BYTES as u64);
                return Err(Halt::Limit(format!(
                    "Stopped: a value takes more than {limit} to print"
                )));
            }
            write(piece).map_err(Halt::Host)
        })?;
        write(b"\n").map_err(Halt::Host)
    }

    /// The instruction at the counter, unless that has left the program.
    #[inline]
    pub(super) fn next_instruction(&self) -> Option<Instruction> {
        self.program.code.get(self.counter as usize).copied()
    }

    /// The address of the instruction at which the last call ended.
    pub fn address(&self) -> u32 {
        if (self.counter as usize) < self.program.code.len() { self.counter } else { self.previous }
    }

    /// The address of each call that has not returned, innermost first.
    pub(super) fn callers(&self) -> impl Iterator<Item = u32> {
        let entries = self.control.live().iter().rev();
        entries
            .filter(|entry| !entry.is_join() && **entry != Control::STOP)
            .map(|entry| entry.address() - 1)
    }

    /// Says where the last call ended, and how it came there.
    pub fn report(&self, headline: &str) -> Report {
        let addresses = [self.address()].into_iter().chain(self.callers());
        Backtrace(addresses.collect()).report(&self.program.listing, headline)
    }

    /// How a run ends whose last call halted, with the place and the calls where it did.
    pub fn ending(&self, halt: Halt) -> Ending {
        match halt {
            Halt::Fault(fault) => Ending::Fault(self.report(&format!("Runtime error: {fault}"))),
            Halt::Limit(headline) => Ending::Limit(self.report(&headline)),
            Halt::Host(ending) => ending,
        }
    }

    /// The collector's and the JIT's figures, for `--stats`.
    pub fn statistics(&self) -> Vec<(&'static str, String)> {
        let compiled = cfg_select! {
            jit => self.jit.as_ref().map(|jit| ("compiled", jit.summary())),
            _ => None,
        };
        [("collections", self.heap.collections.to_string())].into_iter().chain(compiled).collect()
    }
}
