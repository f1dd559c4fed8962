//! Many independent jobs on all cores.
//!
//! Results are reported in the order of the jobs, whichever finishes first, so that the output is
//! the same on every computer.

use std::collections::BTreeMap;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::host::pool;
use crate::machine::Ending;

/// One computer's share of a batch: every `parts`th job, starting with job number `part`.
#[derive(Clone, Copy)]
pub struct Shard {
    /// It counts from 1.
    part: usize,
    parts: usize,
}

/// Text that does not name a [`Shard`].
#[derive(Debug, thiserror::Error)]
#[error("expected I/N with I from 1 to N, such as 2/4")]
pub struct BadShard;

impl Shard {
    const WHOLE: Shard = Shard { part: 1, parts: 1 };

    /// Reads `I/N`. Fails unless both are numbers, and `I` is from 1 to `N`.
    pub fn parse(text: &str) -> Result<Shard, BadShard> {
        let (part, parts) = text.split_once('/').ok_or(BadShard)?;
        match (part.parse(), parts.parse()) {
            (Ok(part), Ok(parts)) if (1..=parts).contains(&part) => Ok(Shard { part, parts }),
            _ => Err(BadShard),
        }
    }
}

/// Does `work` for each job of the shard, or for every job if there is no shard, and gives each
/// result to `report` on this thread. On a terminal, a progress bar counts the jobs as `plural_noun`.
/// If `report` fails, the batch stops with that failure.
pub fn run<Job: Sync, Done: Send>(
    jobs: &[Job],
    shard: Option<Shard>,
    plural_noun: &str,
    work: impl Fn(&Job) -> Done + Sync,
    mut report: impl FnMut(Done) -> Result<(), Ending>,
) -> Result<(), Ending> {
    let Shard { part, parts } = shard.unwrap_or(Shard::WHOLE);
    let jobs = jobs.iter().skip(part - 1).step_by(parts).enumerate();
    let progress = progress_bar(jobs.len(), plural_noun);
    let numbered_work = |(index, job)| (index, work(job));
    pool::stream(jobs, numbered_work, |results| {
        // The results that have come before their turn.
        let mut early = BTreeMap::new();
        let mut next = 0;
        for (index, done) in results {
            early.insert(index, done);
            progress.inc(1);
            while let Some(done) = early.remove(&next) {
                progress.suspend(|| report(done))?;
                next += 1;
            }
        }
        Ok(())
    })
}

fn progress_bar(length: usize, plural_noun: &str) -> ProgressBar {
    let bar = ProgressBar::new(length as u64).with_finish(ProgressFinish::AndClear);
    let template = format!("{{bar:40}} {{pos}}/{{len}} {plural_noun}, about {{eta}} left");
    if let Ok(style) = ProgressStyle::with_template(&template) {
        bar.set_style(style);
    }
    bar.tick();
    bar
}
