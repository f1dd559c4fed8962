//! The table that ends a tournament.

use std::cmp::Reverse;
use std::fmt;

use super::game::Played;
use crate::source::printable;

/// One AI's totals.
#[derive(Default)]
struct Standing {
    ai: String,
    score: i64,
    wins: u64,
    games: u64,
    failed_steps: u64,
}

/// The totals of a tournament. `Display` ranks the AIs by score and then by wins, and equals share
/// a rank.
#[derive(Default)]
pub struct Ranking(Vec<Standing>);

impl Ranking {
    /// Adds a game to the totals of its AI, which is known by the name of its file.
    pub fn add(&mut self, game: &Played) {
        let index =
            self.0.iter().position(|standing| standing.ai == game.ai).unwrap_or_else(|| {
                self.0.push(Standing { ai: game.ai.clone(), ..Standing::default() });
                self.0.len() - 1
            });
        let standing = &mut self.0[index];
        standing.score += i64::from(game.score);
        standing.wins += u64::from(game.outcome == "win");
        standing.games += 1;
        standing.failed_steps += u64::from(game.failed_steps);
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let merit = |standing: &Standing| Reverse((standing.score, standing.wins));
        let mut standings: Vec<_> = self.0.iter().collect();
        standings.sort_by_key(|standing| merit(standing));
        writeln!(formatter, "rank       score  wins  games  failed steps  AI")?;
        for &standing in &standings {
            let Standing { ai, score, wins, games, failed_steps } = standing;
            let rank = 1 + standings.partition_point(|other| merit(other) < merit(standing));
            let ai = printable(ai);
            writeln!(
                formatter,
                "{rank:>4} {score:>11} {wins:>5} {games:>6} {failed_steps:>13}  {ai}"
            )?;
        }
        Ok(())
    }
}
