//! `pentad lambdaman`

mod recorder;

use std::path::PathBuf;

use clap::error::ErrorKind;

use super::batch_options::Spread;
use super::execution::Execution;
use super::files::Warnings;
use super::streams::{self, print};
use crate::machine::{Ending, status};
use crate::machines::lambdaman::{Game, GameFiles, Played, Ranking, Rules};
use crate::source::{Symbols, printable};
use crate::tools::batch;
use recorder::Audience;

#[derive(clap::Args)]
pub struct Arguments {
    /// A maze. Every AI plays on every map
    #[arg(long = "map", value_name = "FILE", required = true, num_args = 1..)]
    maps: Vec<PathBuf>,

    /// Lambda-Man's program, in GCC
    #[arg(long = "ai", value_name = "FILE", required = true, num_args = 1..)]
    ais: Vec<PathBuf>,

    /// A program in GHC. The ghosts of a map take these in turn
    #[arg(long = "ghost", value_name = "FILE", required = true, num_args = 1..)]
    ghosts: Vec<PathBuf>,

    /// Whom to follow where the judges' simulator and their specification differ
    #[arg(long, value_enum, default_value_t)]
    rules: Rules,

    /// Print each game's result as a line of JSON
    #[arg(long)]
    json: bool,

    /// Write everyone's position at each tick on which something is due
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    /// Write a page that plays the game back
    #[arg(long, value_name = "FILE.html")]
    replay: Option<PathBuf>,

    /// Print what DBUG and INT 8 report, on standard error
    #[arg(long)]
    debug_output: bool,

    #[command(flatten)]
    warnings: Warnings,

    #[command(flatten)]
    spread: Spread,

    #[command(flatten)]
    execution: Execution,
}

pub fn main(arguments: &Arguments) -> u8 {
    let is_tournament =
        arguments.ais.len() * arguments.maps.len() > 1 || arguments.spread.shard.is_some();
    if is_tournament
        && (arguments.trace.is_some() || arguments.replay.is_some() || arguments.debug_output)
    {
        let message = "--trace, --replay and --debug-output follow one game: give one --ai, one --map and no --shard\n";
        clap::Error::raw(ErrorKind::ArgumentConflict, message).exit();
    }
    let Some(GameFiles { ais, maps, ghosts }) = streams::reporting(|diagnostics| {
        let Arguments { ais, maps, ghosts, .. } = arguments;
        let loaded = GameFiles::load(ais, maps, ghosts, &mut Symbols::ignored(), diagnostics);
        diagnostics.admit(loaded, arguments.warnings.are_denied)
    }) else {
        return status::REFUSED;
    };
    arguments.spread.start_threads();
    let options = &arguments.execution.options(Vec::new());
    let game = |ai, map| Game { ai, map, ghosts: &ghosts, rules: arguments.rules, options };
    let games: Vec<_> = ais.iter().flat_map(|ai| maps.iter().map(|map| game(ai, map))).collect();
    let played =
        if is_tournament { play_all(&games, arguments) } else { play_one(&games[0], arguments) };
    played.unwrap_or_else(|failure| streams::conclude(&failure.into()))
}

fn play_all(games: &[Game], arguments: &Arguments) -> Result<u8, Ending> {
    let (mut ranking, mut worst) = (Ranking::default(), status::SUCCESS);
    batch::run(
        games,
        arguments.spread.shard,
        "games",
        |game| game.play(&mut ()),
        |played| {
            let played = played?;
            ranking.add(&played);
            worst = worst.max(announce(played, arguments, true)?);
            Ok(())
        },
    )?;
    if !arguments.json {
        print(&ranking.to_string())?;
    }
    Ok(worst)
}

fn play_one(game: &Game, arguments: &Arguments) -> Result<u8, Ending> {
    let _deadline = super::run::enforce_timeout(game.options);
    let mut audience = Audience::gather(arguments)?;
    let played = game.play(&mut audience)?;
    let saved = audience.disperse(&played);
    if !arguments.json {
        print(&(played.sentence() + "\n"))?;
    }
    let status = announce(played, arguments, false)?;
    saved.map(|()| status)
}

/// Prints a game's JSON and its messages, and returns its status.
fn announce(played: Played, arguments: &Arguments, is_one_of_many: bool) -> Result<u8, Ending> {
    if arguments.json {
        print(&(serde_json::to_string(&played).unwrap_or_default() + "\n"))?;
    }
    let name = printable(&format!("{} on {}", played.ai, played.map));
    if !played.failures.is_empty() {
        streams::say(&format!(
            "{name}: {} of {} steps failed\n",
            played.failed_steps, played.steps
        ));
    } else if is_one_of_many && (played.verdict.is_err() || arguments.execution.stats) {
        streams::say(&format!("{name}:\n"));
    }
    for failure in played.failures {
        streams::conclude(&Ending::Fault(failure).into());
    }
    let status =
        played.verdict.map_or_else(|ending| streams::conclude(&ending.into()), |_| status::SUCCESS);
    if arguments.execution.stats {
        streams::say_statistics(&played.statistics);
    }
    Ok(status)
}
