//! Many games on all cores. They are announced in order, so that the output is always the same.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::thread;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::{Arguments, announce};
use crate::cli::streams::print;
use crate::lambdaman::{Game, Played, Ranking};
use crate::machine::{Ending, status};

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

pub fn play(games: &[Game], arguments: &Arguments) -> Result<u8, Ending> {
    let Shard { part, parts } = arguments.shard.unwrap_or(Shard { part: 1, parts: 1 });
    let games = games.iter().skip(part - 1).step_by(parts).enumerate();
    let progress = ProgressBar::new(games.len() as u64).with_finish(ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template("{bar:40} {pos}/{len} games, about {eta} left")
    {
        progress.set_style(style);
    }
    progress.tick();
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        // When the announcer has gone, sending fails, and no more games are started.
        scope.spawn(move || {
            games
                .par_bridge()
                .try_for_each(|(index, game)| sender.send((index, game.play(&mut ()))).ok())
        });
        announce_all(results, progress, arguments)
    })
}

fn announce_all(
    results: mpsc::Receiver<(usize, Result<Played, Ending>)>,
    progress: ProgressBar,
    arguments: &Arguments,
) -> Result<u8, Ending> {
    let (mut waiting, mut next) = (BTreeMap::new(), 0);
    let (mut ranking, mut worst) = (Ranking::default(), status::SUCCESS);
    for (index, played) in results {
        waiting.insert(index, played?);
        progress.inc(1);
        while let Some(played) = waiting.remove(&next) {
            ranking.add(&played);
            worst = worst.max(progress.suspend(|| announce(played, arguments, true))?);
            next += 1;
        }
    }
    drop(progress);
    if !arguments.json {
        print(&ranking.to_string())?;
    }
    Ok(worst)
}
