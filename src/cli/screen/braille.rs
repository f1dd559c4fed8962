//! Drawing a picture on standard error in Braille characters, which have two dots by four.
//!
//! The picture keeps the top of the terminal, and the guest's own output scrolls beneath it.

use std::ops::Range;

use crate::cli::streams::say;
use crate::host::interrupt::Cleanup;
use crate::host::terminal::{self, Size};
use crate::machine::Picture;

/// The bit that a Braille character has for each of its dots, by row and then column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BLANK: u32 = 0x2800;
/// What to assume of a terminal that does not know its size.
const USUAL_SIZE: Size = Size { columns: 80, rows: 24 };
/// The picture is scaled to leave this many rows for the guest's output.
const ROWS_FOR_TEXT: usize = 4;

const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";

/// The top of the terminal, which does not scroll while this lives.
pub struct Canvas {
    /// One Braille dot stands for a square of the picture with this side.
    scale: usize,
    _on_interrupt: Cleanup,
}

impl Canvas {
    /// Makes room for pictures of this one's size, by scrolling what was there out of sight.
    pub fn claim(picture: Picture) -> Canvas {
        let Size { columns, rows } = terminal::size().unwrap_or(USUAL_SIZE);
        let room = rows.saturating_sub(ROWS_FOR_TEXT).max(1);
        let scale = picture.width.div_ceil(2 * columns).max(picture.height().div_ceil(4 * room));
        let below = picture.height().div_ceil(4 * scale) + 1;
        let on_interrupt = Cleanup::new(release);
        // The two escapes confine scrolling to the rows below the picture, and move the cursor there.
        say(&format!("{}\x1b[{below};{rows}r\x1b[{below};1H", "\n".repeat(rows)));
        Canvas { scale, _on_interrupt: on_interrupt }
    }

    /// Draws over the last picture, and leaves the cursor where it was.
    pub fn draw(&self, picture: Picture) {
        let lines = (1..).zip(lines(picture, self.scale));
        let frame: String = lines.map(|(row, line)| format!("\x1b[{row};1H{line}")).collect();
        say(&format!("{SAVE_CURSOR}{frame}{RESTORE_CURSOR}"));
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        release();
    }
}

/// Lets the whole terminal scroll again.
fn release() {
    say(&format!("{SAVE_CURSOR}\x1b[r{RESTORE_CURSOR}"));
}

/// How much of each square is drawn, in rows. Those at the right and the bottom may be cut short.
fn shades(picture: Picture, scale: usize) -> Vec<Vec<usize>> {
    const SOLID: usize = 1 << 20;
    let strips = |size: usize| (0..size).step_by(scale).map(move |at| at..size.min(at + scale));
    let shade = |columns: Range<usize>, rows: Range<usize>| {
        let area = columns.len() * rows.len();
        let in_row = |row| columns.clone().filter(|&column| picture.is_drawn(column, row)).count();
        SOLID * rows.map(in_row).sum::<usize>() / area
    };
    let strip = |rows: Range<usize>| strips(picture.width).map(move |at| shade(at, rows.clone()));
    strips(picture.height()).map(|rows| strip(rows).collect()).collect()
}

/// A dot is raised if its square is at least as dark as those around it, and is not blank. So a
/// thin line survives, and a dense pattern does not become a solid block.
fn is_raised(shades: &[Vec<usize>], across: usize, down: usize) -> bool {
    let near = |at: usize, size: usize| at.saturating_sub(1)..size.min(at + 2);
    let rows = &shades[near(down, shades.len())];
    let around = || rows.iter().flat_map(|row| &row[near(across, row.len())]);
    let own = shades[down][across];
    own > 0 && own * around().count() >= around().sum()
}

fn lines(picture: Picture, scale: usize) -> Vec<String> {
    let shades = shades(picture, scale);
    let columns = picture.width.div_ceil(2 * scale);
    let mut cells = vec![vec![BLANK; columns]; shades.len().div_ceil(4)];
    for (down, row) in shades.iter().enumerate() {
        for across in (0..row.len()).filter(|&across| is_raised(&shades, across, down)) {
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

    #[test]
    fn a_gap_in_a_solid_block_survives_too() {
        assert_eq!(lines(Picture { width: 8, bits: &[0xff; 8] }, 3), ["⠿⠇"]);
        assert_eq!(lines(Picture { width: 8, bits: &[0xdf; 8] }, 2), ["⡇⣿"]);
    }
}
