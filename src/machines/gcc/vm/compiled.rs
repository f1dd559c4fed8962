//! Passing the machine to compiled code, and taking it back.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::access::WORD_BYTES;
use super::compiler::{DATA_BOTTOM, Materials, NURSERY_LIMIT, REGISTER_COUNT, Registers, Shared};
use super::jit::Workshop;
use super::region::is_compilable;
use crate::backends::jit::{self, Exit, Host, Protection, Request};
use crate::machine::describe_size;
use crate::machines::gcc::heap::Heap;
use crate::machines::gcc::vm::Vm;

/// While a hot address has no region, it asks again after this many arrivals. So the hottest
/// addresses ask most often, and are served first.
const ASK_AGAIN_AFTER: u32 = 64;

pub struct Jit {
    shared: Arc<Shared>,
    workshop: Workshop,
}

impl Jit {
    fn new(vm: &Vm) -> Jit {
        let shared = Arc::new(Shared::new(vm.program.code.len()));
        let materials = || Materials {
            code: vm.program.code.clone(),
            profile: vm.profile.clone(),
            shared: Arc::clone(&shared),
            protection: Protection::for_run(vm.options),
        };
        Jit { workshop: Workshop::open(materials, vm.options), shared }
    }

    pub fn summary(&self) -> String {
        let code = describe_size(self.shared.code_bytes.load(Relaxed) as u64);
        format!("{} regions, {code}", self.shared.region_count.load(Relaxed))
    }
}

/// The only call that compiled code makes is before it writes to a guarded frame.
impl Host for Heap {
    fn answer(&mut self, request: Request, exit: &Exit) -> Option<u64> {
        matches!(request, Request::Call)
            .then(|| self.remember(exit.arguments()[0] as u32))
            .map(|()| 0)
    }
}

/// Asks for a region at the counter's address, and says whether that has one by now.
#[cold]
fn ask_for_region(vm: &mut Vm) -> bool {
    let address = vm.counter;
    if !is_compilable(vm.program.code[address as usize]) {
        vm.profile.postpone(address, u32::MAX);
        return false;
    }
    let mut jit = vm.jit.take().unwrap_or_else(|| Box::new(Jit::new(vm)));
    let is_coming = jit.workshop.order(address);
    let is_ready = jit.shared.has_region(address);
    vm.jit = Some(jit);
    if !is_ready {
        vm.profile.postpone(address, if is_coming { ASK_AGAIN_AFTER } else { u32::MAX });
    }
    is_ready
}

/// Runs compiled code from a hot address, for as long as it can and at most up to step `end`.
/// Returns false if it gave up on meeting a fault, which leaves the call fit only to be undone.
pub fn run(vm: &mut Vm, end: u64) -> bool {
    loop {
        let is_ready = vm.jit.as_ref().is_some_and(|jit| jit.shared.has_region(vm.counter));
        if !is_ready && !ask_for_region(vm) {
            return true;
        }
        let steps_before = vm.steps;
        if run_regions(vm, end).is_none() {
            return false;
        }
        let is_stuck = vm.steps == steps_before && !vm.heap.is_full();
        if vm.heap.is_full() {
            vm.collect(false);
        }
        if is_stuck || !vm.profile.arrive(vm.counter) || vm.check_time().is_err() {
            return true;
        }
    }
}

fn run_regions(vm: &mut Vm, end: u64) -> Option<()> {
    let shared = &vm.jit.as_ref()?.shared;
    let doors = shared.doors.get()?;
    let (data, control) = (
        vm.data.items.as_mut_ptr().expose_provenance(),
        vm.control.items.as_mut_ptr().expose_provenance(),
    );
    let past = |bottom: usize, depth: usize| (bottom + depth * WORD_BYTES as usize) as u64;
    shared.words[NURSERY_LIMIT].store(vm.heap.limit.into(), Relaxed);
    shared.words[DATA_BOTTOM].store(data as u64, Relaxed);
    let (frame, top) = (vm.frame.into(), vm.heap.top.into());
    let arguments = [
        past(data, vm.data.depth),
        past(control, vm.control.depth),
        frame,
        top,
        end - vm.steps,
        vm.counter.into(),
    ];
    let heap = vm.heap.address();
    // SAFETY: the stacks have room for a push at every step up to `end`, and the nursery has slack
    // for any one path. Every other access follows a place that a checked tag or a frame gave.
    let address =
        unsafe { jit::enter(&mut vm.heap, doors.code.clone(), doors.way_in, heap, &arguments) }?;

    let left = Registers::from_slice(&std::array::from_fn::<_, REGISTER_COUNT, _>(|at| {
        shared.words[at].load(Relaxed)
    }));
    vm.data.depth = (left.data as usize - data) / WORD_BYTES as usize;
    vm.control.depth = (left.control as usize - control) / WORD_BYTES as usize;
    (vm.frame, vm.heap.top, vm.steps, vm.counter) =
        (left.frame as u32, left.top as u32, end - left.fuel, address as u32);
    Some(())
}
