//! One pool of threads, for jobs that fill the cores.

use std::sync::mpsc::{self, Receiver};
use std::thread;

use rayon::prelude::*;

/// Gives the pool this many threads, instead of one for each core. It has no effect once the pool
/// has been used.
pub fn set_size(threads: usize) {
    _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
}

/// Does every job on the pool, and gives the results in the order of the jobs. A job that is itself
/// on the pool may call this.
pub fn map<Job: Send, Done: Send>(
    jobs: Vec<Job>,
    work: impl Fn(Job) -> Done + Send + Sync,
) -> Vec<Done> {
    jobs.into_par_iter().map(work).collect()
}

/// Starts the jobs on the pool in order, while `consume` takes the results on this thread as they
/// finish. If `consume` returns early, the pool stops taking jobs, and this waits for those that
/// have begun.
pub fn stream<Job: Send, Done: Send, T>(
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(Job) -> Done + Send + Sync,
    consume: impl FnOnce(Receiver<Done>) -> T,
) -> T {
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        // Sending fails once `consume` has dropped the receiver, and that ends the loop.
        scope.spawn(move || jobs.par_bridge().try_for_each(|job| sender.send(work(job)).ok()));
        consume(results)
    })
}
