//! Many independent jobs on all cores. They are announced in order, so that the output is always the same.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::thread;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::machine::Ending;

#[derive(Clone, Copy)]
pub struct Shard {
    /// From 1.
    part: usize,
    parts: usize,
}

impl Shard {
    pub fn parse(text: &str) -> Result<Shard, &'static str> {
        let numbers = text
            .split_once('/')
            .and_then(|(part, parts)| part.parse().ok().zip(parts.parse().ok()));
        let shard = numbers.map(|(part, parts)| Shard { part, parts });
        shard
            .filter(|shard| (1..=shard.parts).contains(&shard.part))
            .ok_or("expected I/N with I from 1 to N, such as 2/4")
    }
}

/// The `noun` is for the progress bar.
pub fn run<Job: Sync, Done: Send>(
    jobs: &[Job],
    shard: Option<Shard>,
    noun: &str,
    work: impl Fn(&Job) -> Done + Sync,
    mut announce: impl FnMut(Done) -> Result<(), Ending>,
) -> Result<(), Ending> {
    let Shard { part, parts } = shard.unwrap_or(Shard { part: 1, parts: 1 });
    let jobs = jobs.iter().skip(part - 1).step_by(parts).enumerate();
    let progress = ProgressBar::new(jobs.len() as u64).with_finish(ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template(&format!(
        "{{bar:40}} {{pos}}/{{len}} {noun}, about {{eta}} left"
    )) {
        progress.set_style(style);
    }
    progress.tick();
    thread::scope(|scope| {
        let ((sender, results), work) = (mpsc::channel(), &work);
        // When the announcer has gone, sending fails, and no more jobs are started.
        scope.spawn(move || {
            jobs.par_bridge().try_for_each(|(index, job)| sender.send((index, work(job))).ok())
        });
        let (mut waiting, mut next) = (BTreeMap::new(), 0);
        for (index, done) in results {
            waiting.insert(index, done);
            progress.inc(1);
            while let Some(done) = waiting.remove(&next) {
                progress.suspend(|| announce(done))?;
                next += 1;
            }
        }
        Ok(())
    })
}
