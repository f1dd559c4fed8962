//! The trace, the replay and the debug output of one game.

use std::io::{self, BufWriter, Stderr, Write};

use super::Arguments;
use crate::cli::{outputs, streams};
use crate::machine::Ending;
use crate::machines::lambdaman::{Board, Played, Replay, Spectator, write_trace};
use crate::source::Diagnostic;
use crate::tools::draft::Draft;

pub struct Audience {
    trace: Option<Draft>,
    replay: Option<(Draft, Replay)>,
    debug_output: Option<BufWriter<Stderr>>,
}

impl Audience {
    /// Opens the files first, so that a wrong path does not waste a game.
    pub fn gather(arguments: &Arguments) -> Result<Audience, Ending> {
        let inputs = [&arguments.ais[..], &arguments.maps, &arguments.ghosts].concat();
        let [trace, replay] = outputs::reports([&arguments.trace, &arguments.replay], &inputs)?;
        Ok(Audience {
            trace,
            replay: replay.map(|draft| (draft, Replay::default())),
            debug_output: arguments.debug_output.then(|| BufWriter::new(io::stderr())),
        })
    }

    pub fn disperse(self, played: &Played) -> Result<(), Ending> {
        drop(self.debug_output);
        self.trace.map(Draft::finish).transpose()?;
        let Some((draft, replay)) = self.replay else { return Ok(()) };
        if let Some(tick) = replay.cut_at() {
            let warning = Diagnostic::warning(format!(
                "the game is too long for one page: the replay ends at tick {tick}"
            ));
            streams::reporting(|diagnostics| diagnostics.push(warning));
        }
        draft.complete(|output| output.write_all(replay.page(played).as_bytes()))
    }
}

impl Spectator for Audience {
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
