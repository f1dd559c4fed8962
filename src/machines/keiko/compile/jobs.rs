//! The life of one job for the optimiser: translating it, handing it over, and installing the code.
//!
//! Only Cranelift's own work is done on the other thread. Translating reads the run and installing
//! changes it, so both happen on the guest's thread, in a tick or before the run.
//!
//! A job that fails leaves the procedure with the code that it had. These functions then give
//! `None`.

use super::heat::Progress;
use super::optimiser::{Job, MAX_OPTIMISED_STEPS, Optimiser};
use super::optimising::translate;
use super::state::Jit;
use crate::backends::jit::{Effort, Emitted};
use crate::host::clock::Instant;
use crate::machines::keiko::frame::FIRST_ARGUMENT;
use crate::machines::keiko::runtime::{Cell, Vm};

impl Jit {
    /// Does a job, and any that were before it, while the guest waits.
    pub(super) fn optimise_now(&mut self, vm: &mut Vm, job: Job) -> Option<()> {
        self.submit(vm, job)?;
        while let Some((job, emitted)) = self.optimiser.as_mut()?.worker.as_mut()?.wait() {
            self.finish(vm, job, emitted?);
        }
        Some(())
    }

    /// Installs the oldest job's code, if the worker has finished it. This never waits.
    pub(super) fn collect_optimised(&mut self, vm: &mut Vm) -> Option<()> {
        let (job, emitted) = self.optimiser.as_mut()?.worker.as_mut()?.finished()?;
        self.finish(vm, job, emitted?)
    }

    /// Translates a job and queues it for the worker. With no worker, it finishes the job itself.
    pub(super) fn submit(&mut self, vm: &mut Vm, job: Job) -> Option<()> {
        let began = Instant::now();
        let steps = vm.routine(job.procedure)?.steps.len();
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

    /// Installs a job's code, so that the next call or the next tick in its loop finds it.
    ///
    /// Only now is the size of the function's frame known. If that is too large to go without a
    /// check of the host's stack, the job is submitted again with one.
    fn finish(&mut self, vm: &mut Vm, job: Job, emitted: Emitted) -> Option<()> {
        let routine = vm.routine(job.procedure)?;
        let host = self.environment.host_stack;
        let guest_bytes = routine.frame_bytes as usize + FIRST_ARGUMENT as usize;
        if job.host_stack_limit.is_none() && host.needs_check(emitted.frame_bytes, guest_bytes) {
            return self.submit(vm, Job { host_stack_limit: Some(host.limit), ..job });
        }
        let entry = self.space.install(emitted)?;
        let optimiser = self.optimiser.as_mut()?;
        if let Some(label) = job.start {
            optimiser.loop_entries.insert((job.procedure, label), entry);
            return Some(());
        }
        optimiser.procedures += 1;
        let progress = Progress::optimised(entry, routine.steps.len());
        vm.tiers[job.procedure as usize].progress = Some(progress);
        vm.memory.set_cell(Cell::entry(job.procedure), entry.address() as u64);
        Some(())
    }
}
