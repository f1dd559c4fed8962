//! The trace, the replay and the debug output of one game.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use crate::cli::{outputs, streams};
use crate::host::stdio::ErrorOutput;
use crate::machine::Ending;
use crate::machines::lambdaman::{Board, Played, Replay, Spectator, write_trace};
use crate::source::Diagnostic;
use crate::tools::draft::Draft;

// The options that say what to record. Each follows a single game.
#[derive(clap::Args)]
pub struct RecordingOptions {
    /// Write everyone's position at each tick on which something is due
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    /// Write a page that plays the game back
    #[arg(long, value_name = "FILE.html")]
    replay: Option<PathBuf>,

    /// Print what DBUG and INT 8 report, on standard error
    #[arg(long)]
    debug_output: bool,
}

impl RecordingOptions {
    /// Whether any of them was given.
    pub fn are_given(&self) -> bool {
        self.trace.is_some() || self.replay.is_some() || self.debug_output
    }
}

/// Watches a game, and writes down what the options ask for.
pub struct Recorder {
    trace: Option<Draft>,
    replay: Option<(Draft, Replay)>,
    debug_output: Option<BufWriter<ErrorOutput>>,
}

impl Recorder {
    /// Opens the files now, so that a wrong path does not waste a game. Fails if one cannot be made,
    /// or would replace a source or one of the `inputs`.
    pub fn open(options: &RecordingOptions, inputs: &[PathBuf]) -> Result<Recorder, Ending> {
        let [trace, replay] = outputs::reports([&options.trace, &options.replay], inputs)?;
        Ok(Recorder {
            trace,
            replay: replay.map(|draft| (draft, Replay::default())),
            debug_output: options.debug_output.then(|| BufWriter::new(ErrorOutput)),
        })
    }

    /// Puts the files in place once the game is over. Fails if one cannot be written.
    pub fn finish(self, played: &Played) -> Result<(), Ending> {
        // Dropping it flushes it, so that it comes before any message.
        drop(self.debug_output);
        self.trace.map(Draft::finish).transpose()?;
        let Some((draft, replay)) = self.replay else { return Ok(()) };
        if let Some(tick) = replay.cut_at() {
            let message =
                format!("the game is too long for one page: the replay ends at tick {tick}");
            streams::report(&Diagnostic::warning(message).into());
        }
        draft.complete(|output| output.write_all(replay.page(played).as_bytes()))
    }
}

impl Spectator for Recorder {
    fn watch(&mut self, board: &Board) -> Result<(), Ending> {
        if let Some((_, replay)) = &mut self.replay {
            replay.record(board);
        }
        self.trace.as_mut().map_or(Ok(()), |draft| draft.write(|output| write_trace(board, output)))
    }

    fn debug_output(&mut self) -> Option<&mut dyn Write> {
        self.debug_output.as_mut().map(|output| output as _)
    }
}
