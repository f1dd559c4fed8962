//! Cranelift on a thread of its own, so that a guest runs on while its hot code is compiled.
//!
//! The thread is given a finished function and gives back bytes. It shares nothing with the run,
//! so a run that ends does not wait for it.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Duration;

use cranelift_codegen::ir::Function;

use super::backend::{Backend, Effort, Emitted};
use crate::host::clock::Instant;
use crate::host::threads;

/// Cranelift recurses over its input, and stack that is not touched costs nothing.
const STACK_BYTES: usize = 32 << 20;

/// Starts a thread whose stack is large enough for Cranelift. `None` if the host allows no more
/// threads. The result of `work` is ignored, and is there so that it can give up with `?`.
pub fn spawn_compiler(work: impl FnOnce() -> Option<()> + Send + 'static) -> Option<()> {
    threads::spawn(STACK_BYTES, || _ = work()).ok()
}

/// The code, unless compiling failed, and the time that it took.
type Compiled = (Option<Emitted>, Duration);

/// A queue of functions to compile, each with a `Job` that says what it is for.
pub struct Worker<Job> {
    functions: Sender<(Function, Effort)>,
    results: Receiver<Compiled>,
    /// Those not yet given back, oldest first, which is the order in which they finish.
    jobs: VecDeque<Job>,
    busy: Duration,
}

impl<Job> Worker<Job> {
    /// Starts a thread that compiles as `backend` would. `None` if the host allows no more threads.
    pub fn start(backend: &Backend) -> Option<Worker<Job>> {
        let (functions, inbox) = mpsc::channel();
        let (outbox, results) = mpsc::channel();
        let mut backend = backend.for_another_thread();
        let work = move || {
            inbox.into_iter().try_for_each(|(function, effort)| {
                let started = Instant::now();
                outbox.send((backend.compile(function, effort), started.elapsed())).ok()
            })
        };
        spawn_compiler(work)?;
        Some(Worker { functions, results, jobs: VecDeque::new(), busy: Duration::ZERO })
    }

    /// Queues a function. Its job comes back from [`Worker::finished`].
    pub fn submit(&mut self, job: Job, function: Function, effort: Effort) {
        // If the thread has gone, `finished` gives the job back with no code.
        _ = self.functions.send((function, effort));
        self.jobs.push_back(job);
    }

    /// The oldest job, if it is done, with its code unless compiling failed. This never waits.
    pub fn finished(&mut self) -> Option<(Job, Option<Emitted>)> {
        self.jobs.front()?;
        match self.results.try_recv() {
            Err(TryRecvError::Empty) => None,
            result => self.hand_back(result.ok()),
        }
    }

    /// Waits for the oldest job, and gives it back as [`Worker::finished`] does. `None` if there
    /// are no jobs.
    pub fn wait(&mut self) -> Option<(Job, Option<Emitted>)> {
        self.jobs.front()?;
        self.hand_back(self.results.recv().ok())
    }

    fn hand_back(&mut self, result: Option<Compiled>) -> Option<(Job, Option<Emitted>)> {
        let (emitted, took) = result.unwrap_or_default();
        self.busy += took;
        Some((self.jobs.pop_front()?, emitted))
    }

    /// How many jobs have not been given back.
    pub fn backlog(&self) -> usize {
        self.jobs.len()
    }

    /// The time that the finished jobs took.
    pub fn busy(&self) -> Duration {
        self.busy
    }
}
