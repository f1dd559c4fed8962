//! Positions and directions. The origin is at the top left.

/// A square of the map, by its column and row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub x: u8,
    pub y: u8,
}

/// A way to move. Its discriminant is the code that programs use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Up,
    Right,
    Down,
    Left,
}

impl Direction {
    /// In the order of their codes.
    pub const ALL: [Direction; 4] =
        [Direction::Up, Direction::Right, Direction::Down, Direction::Left];

    /// The direction that a program means by a number, if that is from 0 to 3.
    pub fn from_code(code: i32) -> Option<Direction> {
        Direction::ALL.get(usize::try_from(code).ok()?).copied()
    }

    /// The opposite direction.
    pub fn reversed(self) -> Direction {
        Direction::ALL[(self as usize + 2) % 4]
    }
}

impl Position {
    /// The next square in a direction. Nobody can reach the edge of a map, so this never wraps in a
    /// game.
    pub fn towards(self, direction: Direction) -> Position {
        let (dx, dy) = [(0, -1), (1, 0), (0, 1), (-1, 0)][direction as usize];
        Position { x: self.x.wrapping_add_signed(dx), y: self.y.wrapping_add_signed(dy) }
    }
}
