//! Having Cranelift compile procedures on another thread, and installing what it makes.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::optimising::{Job, translate};
use super::promotion::Progress;
use super::{Jit, Point};
use crate::backends::jit::{Backend, Effort, Emitted, Entry, Pinning, Worker};
use crate::host::clock::Instant;
use crate::machines::keiko::frame::FIRST_ARGUMENT;
use crate::machines::keiko::ir::Label;
use crate::machines::keiko::runtime::{Cell, Vm};

/// Beyond this many steps, Cranelift's better register allocator takes too long.
const MAX_OPTIMISED_STEPS: usize = 20_000;

/// Roughly what Cranelift takes: to be paged in, for any function, and for each step of one.
const FIRST_COST: Duration = Duration::from_millis(3);
const FIXED_COST: Duration = Duration::from_micros(300);
const COST_PER_STEP: Duration = Duration::from_micros(25);
/// The optimiser may use this share of the time that the run has lasted. It then costs little
/// even where the host has no core to spare.
const SHARE_OF_RUN: f64 = 0.25;

/// `None` for a routine that is too long to be worth optimising.
pub fn cost_of(steps: usize) -> Option<Duration> {
    (steps <= MAX_OPTIMISED_STEPS).then(|| FIXED_COST + COST_PER_STEP * steps as u32)
}

pub struct Optimiser {
    backend: Backend,
    /// `None` if the host allows no more threads.
    worker: Option<Worker<Job>>,
    /// The time that has been spent on the guest's own thread.
    spent: Duration,
    /// Indexed by the source locations of optimised code.
    pub points: Vec<Point>,
    /// Versions of procedures that start at one of their loops, with all their registers given.
    loop_entries: FxHashMap<(u32, Label), Entry>,
    pub procedures: usize,
}

impl Optimiser {
    fn new() -> Option<Optimiser> {
        let (backend, points, loop_entries) =
            (Backend::new(Pinning::Free)?, Vec::new(), FxHashMap::default());
        let worker = Worker::start(&backend);
        Some(Optimiser {
            backend,
            worker,
            spent: Duration::ZERO,
            points,
            loop_entries,
            procedures: 0,
        })
    }

    /// Whether a job of this cost may start now, in a run that began at `started`.
    pub fn can_afford(optimiser: Option<&Optimiser>, cost: Duration, started: Instant) -> bool {
        let spent = match optimiser {
            None => FIRST_COST,
            Some(Optimiser { worker: Some(worker), .. }) if worker.backlog() > 0 => return false,
            Some(Optimiser { worker, spent, .. }) => {
                *spent + worker.as_ref().map_or(Duration::ZERO, Worker::busy)
            }
        };
        spent + cost <= started.elapsed().mul_f64(SHARE_OF_RUN)
    }

    pub fn loop_entry(&self, procedure: u32, label: Label) -> Option<Entry> {
        self.loop_entries.get(&(procedure, label)).copied()
    }

    pub fn loops(&self) -> usize {
        self.loop_entries.len()
    }
}

impl Jit {
    /// Starts optimising a procedure, from its beginning or from a loop. `None` if it cannot.
    pub(super) fn optimise(
        &mut self,
        vm: &mut Vm,
        procedure: u32,
        start: Option<Label>,
        waits: bool,
    ) -> Option<()> {
        self.submit(vm, Job { procedure, start, host_stack_limit: None })?;
        while waits && let Some((job, emitted)) = self.optimiser.as_mut()?.worker.as_mut()?.wait() {
            self.finish(vm, job, emitted?);
        }
        Some(())
    }

    /// Installs whatever the worker has finished.
    pub(super) fn collect_optimised(&mut self, vm: &mut Vm) -> Option<()> {
        let (job, emitted) = self.optimiser.as_mut()?.worker.as_mut()?.finished()?;
        self.finish(vm, job, emitted?)
    }

    fn submit(&mut self, vm: &mut Vm, job: Job) -> Option<()> {
        let (began, steps) = (Instant::now(), vm.routine(job.procedure)?.steps.len());
        if self.optimiser.is_none() {
            self.optimiser = Optimiser::new();
        }
        let Optimiser { backend, worker, spent, points, .. } = self.optimiser.as_mut()?;
        let (function, remainders) = translate(vm, backend, &self.space, &self.rings, points, job);
        let is_huge = steps > MAX_OPTIMISED_STEPS;
        let effort = if is_huge { Effort::Least } else { Effort::Most(remainders) };
        if let Some(worker) = worker {
            worker.submit(job, function, effort);
            *spent += began.elapsed();
            return Some(());
        }
        let emitted = backend.compile(function, effort);
        *spent += began.elapsed();
        self.finish(vm, job, emitted?)
    }

    fn finish(&mut self, vm: &mut Vm, job: Job, emitted: Emitted) -> Option<()> {
        let (routine, host) = (vm.routine(job.procedure)?, self.surroundings.host_stack);
        let guest_bytes = routine.frame_bytes as usize + FIRST_ARGUMENT as usize;
        if job.host_stack_limit.is_none() && host.needs_check(emitted.frame_bytes, guest_bytes) {
            return self.submit(vm, Job { host_stack_limit: Some(host.limit), ..job });
        }
        let (entry, optimiser) = (self.space.install(emitted)?, self.optimiser.as_mut()?);
        if let Some(label) = job.start {
            optimiser.loop_entries.insert((job.procedure, label), entry);
            return Some(());
        }
        optimiser.procedures += 1;
        let progress = Progress::new(entry, routine.steps.len(), true);
        vm.tiers[job.procedure as usize].progress = Some(progress);
        vm.memory.set_cell(Cell::entry(job.procedure), entry.address() as u64);
        Some(())
    }
}
