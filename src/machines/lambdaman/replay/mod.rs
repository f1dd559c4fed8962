//! Recording a game, and the page that plays it back.
//!
//! The page is one file with its style, script and data inside, so it can be sent to anyone.

use super::board::{Board, Walker};
use super::game::Played;

/// Keeps the page, and the memory that recording takes, to tens of megabytes.
const MAX_NUMBERS: usize = 12_000_000;

/// Records of a tick and then `N` numbers, one for each tick on which those changed.
#[derive(Default, serde::Serialize)]
struct Track<const N: usize>(Vec<i32>);

impl<const N: usize> Track<N> {
    /// Adds a record unless the values are those of the last, and returns how many numbers it
    /// added.
    fn note(&mut self, tick: u32, values: [i32; N]) -> usize {
        if self.0.ends_with(&values) {
            return 0;
        }
        self.0.push(tick as i32);
        self.0.extend(values);
        N + 1
    }
}

/// A recording of a game. `Recording` in `replay.js` describes the fields that the page is given.
#[derive(Default, serde::Serialize)]
pub struct Replay {
    width: usize,
    squares: Vec<u8>,
    status: Track<4>,
    eaten: Track<2>,
    walkers: Vec<Track<4>>,
    end: u32,
    /// How many numbers are in the tracks of the status and the walkers.
    #[serde(skip)]
    numbers: usize,
}

impl Replay {
    /// Adds what has changed on the board, unless the recording is full. The first board must be
    /// that of tick 0.
    pub fn record(&mut self, board: &Board) {
        if board.tick == 0 {
            self.width = board.grid.width;
            self.squares = board.grid.squares.iter().map(|&square| square as u8).collect();
            self.walkers.resize_with(1 + board.ghosts.len(), Track::default);
        }
        if self.is_full() {
            return;
        }
        let tick = board.tick;
        let end = |end: Option<u32>| end.unwrap_or(0) as i32;
        self.end = tick;
        self.numbers += self.status.note(
            tick,
            [board.score, board.lives.into(), end(board.fright_end), end(board.fruit_end)],
        );
        if let Some(pill) = board.eaten.last() {
            self.eaten.note(tick, [pill.x.into(), pill.y.into()]);
        }
        for (track, walker) in
            self.walkers.iter_mut().zip([&board.man].into_iter().chain(&board.ghosts))
        {
            let Walker { position, direction, is_invisible } = *walker;
            self.numbers += track.note(
                tick,
                [position.x.into(), position.y.into(), direction as i32, is_invisible.into()],
            );
        }
    }

    fn is_full(&self) -> bool {
        self.numbers > MAX_NUMBERS
    }

    /// The last tick recorded, if the game was too long to record whole.
    pub fn cut_at(&self) -> Option<u32> {
        self.is_full().then_some(self.end)
    }

    /// The HTML of a page that plays the recording, with the names and the result of its game.
    pub fn page(&self, game: &Played) -> String {
        let cut = self.cut_at().map(|tick| format!(" (recorded up to tick {tick})"));
        let title = format!("{} on {}", game.ai, game.map);
        let result = game.sentence() + &cut.unwrap_or_default();
        let data = serde_json::json!({ "title": title, "result": result }).to_string();
        let tracks = serde_json::to_string(self).unwrap_or_default();
        // A file's name must not be able to close the script element.
        let data = format!("[{},{tracks}]", data.replace('<', "\\u003c"));
        include_str!("page.html")
            .replace("/*STYLE*/", include_str!("replay.css"))
            .replace("/*SCRIPT*/", include_str!("replay.js"))
            .replace("/*DATA*/", &data)
    }
}
