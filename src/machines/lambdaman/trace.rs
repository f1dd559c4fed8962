//! The text of `--trace`: a line for the state at the end of each tick on which something was due.

use std::io::{self, Write};

use super::board::{Board, Walker};

/// Writes the line for the board's tick, after a heading if that is 0. Fails only if `output` does.
pub fn write_trace(board: &Board, output: &mut impl Write) -> io::Result<()> {
    if board.tick == 0 {
        writeln!(output, "# tick man(x,y,direction) score lives ghost(x,y,direction,vitality)...")?;
    }
    let Walker { position, direction, .. } = board.man;
    write!(
        output,
        "{} {},{},{} {} {}",
        board.tick, position.x, position.y, direction as u8, board.score, board.lives
    )?;
    for ghost @ Walker { position, direction, .. } in &board.ghosts {
        write!(
            output,
            " {},{},{},{}",
            position.x,
            position.y,
            *direction as u8,
            board.vitality(ghost)
        )?;
    }
    writeln!(output)
}
