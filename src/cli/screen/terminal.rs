//! Drawing a picture on standard error in Braille characters, which have two dots by four.
//!
//! The picture keeps the top of the terminal, and the guest's own output scrolls beneath it.

use std::io;

use crate::cli::streams::say;
use crate::interrupt::Chore;
use crate::machine::Picture;

/// The bit that a Braille character has for each of its dots, by row and then column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BLANK: u32 = 0x2800;
/// The columns and rows of a terminal that does not know its size.
const USUAL_SIZE: (usize, usize) = (80, 24);
const ROWS_FOR_TEXT: usize = 4;

const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";

/// The top of the terminal, which does not scroll while this lives.
pub struct Terminal {
    /// One Braille dot stands for a square of the picture with this side.
    scale: usize,
    _on_interrupt: Chore,
}

impl Terminal {
    /// Makes room for pictures of this one's size, by scrolling what was there out of sight.
    pub fn claim(picture: Picture) -> Terminal {
        let size = rustix::termios::tcgetwinsize(io::stderr()).ok();
        let size = size.map(|size| (usize::from(size.ws_col), usize::from(size.ws_row)));
        let (columns, rows) =
            size.filter(|&(columns, rows)| columns * rows > 0).unwrap_or(USUAL_SIZE);
        let room = rows.saturating_sub(ROWS_FOR_TEXT).max(1);
        let scale = picture.width.div_ceil(2 * columns).max(picture.height().div_ceil(4 * room));
        let below = picture.height().div_ceil(4 * scale) + 1;
        let on_interrupt = Chore::new(release);
        say(&format!("{}\x1b[{below};{rows}r\x1b[{below};1H", "\n".repeat(rows)));
        Terminal { scale, _on_interrupt: on_interrupt }
    }

    pub fn draw(&self, picture: Picture) {
        let lines = (1..).zip(lines(picture, self.scale));
        let frame: String = lines.map(|(row, line)| format!("\x1b[{row};1H{line}")).collect();
        say(&format!("{SAVE_CURSOR}{frame}{RESTORE_CURSOR}"));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        release();
    }
}

/// Lets the whole terminal scroll again.
fn release() {
    say(&format!("{SAVE_CURSOR}\x1b[r{RESTORE_CURSOR}"));
}

/// A dot is raised if anything in its square is drawn, so that thin lines survive.
fn lines(picture: Picture, scale: usize) -> Vec<String> {
    let columns = picture.width.div_ceil(2 * scale);
    let mut cells = vec![vec![BLANK; columns]; picture.height().div_ceil(4 * scale)];
    for row in 0..picture.height() {
        for column in (0..picture.width).filter(|&column| picture.is_drawn(column, row)) {
            let (across, down) = (column / scale, row / scale);
            cells[down / 4][across / 2] |= DOTS[down % 4][across % 2];
        }
    }
    cells.into_iter().map(|line| line.into_iter().filter_map(char::from_u32).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagonal_survives_any_scale() {
        let diagonal = Picture { width: 8, bits: &[0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1] };
        assert_eq!(lines(diagonal, 1), ["⠑⢄⠀⠀", "⠀⠀⠑⢄"]);
        assert_eq!(lines(diagonal, 2), ["⠑⢄"]);
        assert_eq!(lines(diagonal, 3), ["⠑⠄"]);
    }
}
