//! The JIT: register code to machine code, through Cranelift.
//!
//! A compiled procedure takes its frame's base and its argument words in C's registers, and
//! returns 64 bits.

mod bridge;
mod optimising;

use rustc_hash::FxHashMap;

pub use bridge::{call, extend_trace, finish_from_loop};

use super::frame::FIRST_ARGUMENT;
use super::ir::Label;
use super::runtime::{Cause, Cell, Site, Stop, Vm};
use crate::jit::{Backend, CodeSpace, Effort, Entry, HostStack, Pinning, Protection};
use crate::machine::describe_size;
use optimising::{Job, translate};

/// Beyond this many steps, Cranelift's better register allocator takes too long.
const MAX_OPTIMISED_STEPS: usize = 20_000;

/// What a trap at some point of the compiled code means.
#[derive(Clone, Copy, PartialEq)]
enum Trap {
    /// Whatever the instruction checks for.
    Fault,
    Steps,
    Time,
}

#[derive(Clone, Copy, PartialEq)]
struct Point {
    site: Site,
    trap: Trap,
    /// The point of the call, if this procedure was inlined there.
    inlined_at: Option<u32>,
}

pub struct Jit {
    stack: HostStack,
    /// Made when the first procedure is compiled, since most short runs compile nothing.
    backend: Option<(Backend, CodeSpace)>,
    /// Indexed by the source locations of compiled code.
    points: Vec<Point>,
    loop_entries: FxHashMap<(u32, Label), Entry>,
    /// Why compiled code is being abandoned.
    stop: Option<Box<Stop>>,
    procedures: usize,
}

impl Jit {
    pub fn new(stack: HostStack) -> Jit {
        let (points, loop_entries) = Default::default();
        Jit { stack, backend: None, points, loop_entries, stop: None, procedures: 0 }
    }

    pub fn summary(&self) -> String {
        let code = describe_size(self.backend.as_ref().map_or(0, |it| it.1.code_bytes()) as u64);
        format!("{} procedures, {} loops, {code}", self.procedures, self.loop_entries.len())
    }
}

/// Compiles a procedure for all later calls.
pub fn procedure(vm: &mut Vm, procedure: u32) -> Option<Entry> {
    let entry = compile(vm, procedure, None)?;
    vm.tiers[procedure as usize].entry = Some(entry);
    vm.memory.set_cell(Cell::entry(procedure), entry.address() as u64);
    vm.jit.as_mut()?.procedures += 1;
    Some(entry)
}

pub fn everything(vm: &mut Vm) -> Result<(), Cause> {
    for index in 0..vm.tiers.len() as u32 {
        procedure(vm, index);
        vm.check_time()?;
    }
    Ok(())
}

/// A version of a procedure that starts at one of its loops, with the interpreter's registers.
fn loop_entry(vm: &mut Vm, procedure: u32, label: Label) -> Option<Entry> {
    if let Some(&known) = vm.jit.as_ref()?.loop_entries.get(&(procedure, label)) {
        return Some(known);
    }
    let entry = compile(vm, procedure, Some(label))?;
    vm.jit.as_mut()?.loop_entries.insert((procedure, label), entry);
    Some(entry)
}

/// A procedure that cannot be compiled goes on being interpreted.
fn compile(vm: &mut Vm, procedure: u32, start: Option<Label>) -> Option<Entry> {
    let mut jit = vm.jit.take()?;
    let entry = compile_with(&mut jit, vm, procedure, start);
    vm.jit = Some(jit);
    let tier = &mut vm.tiers[procedure as usize];
    if entry.is_none() && tier.threaded.is_some() {
        tier.patience = i64::MAX;
    }
    entry
}

fn compile_with(jit: &mut Jit, vm: &mut Vm, procedure: u32, start: Option<Label>) -> Option<Entry> {
    let routine = vm.routine(procedure)?;
    if jit.backend.is_none() {
        let space = CodeSpace::new(0, Protection::Strict)?;
        let runtime = space.runtime_entry().address() as u64;
        jit.backend = Some((Backend::new(Pinning::Free)?, space));
        (0..vm.tiers.len() as u32)
            .for_each(|index| vm.memory.set_cell(Cell::entry(index), runtime));
    }
    let (backend, space) = jit.backend.as_mut()?;
    let mut attempt = |host_stack_limit| {
        let job = Job { procedure, start, host_stack_limit };
        let (function, remainders) = translate(vm, backend, space, &mut jit.points, job);
        let is_huge = routine.steps.len() > MAX_OPTIMISED_STEPS;
        let effort = if is_huge { Effort::Least } else { Effort::Most(remainders) };
        backend.compile(function, effort)
    };
    let unchecked = attempt(None)?;
    let guest_bytes = routine.frame_bytes as usize + FIRST_ARGUMENT as usize;
    let is_small = unchecked.frame_bytes <= jit.stack.ratio * guest_bytes;
    let emitted = if is_small { unchecked } else { attempt(Some(jit.stack.limit))? };
    space.install(emitted)
}
