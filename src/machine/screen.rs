//! Where a guest's drawing goes. A machine only draws; the command decides how that is shown.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::Ending;

/// A picture in black and white.
#[derive(Clone, Copy)]
pub struct Picture<'p> {
    /// A multiple of 8.
    pub width: usize,
    /// The rows from the top down, each byte holding eight dots with the leftmost in its high bit.
    /// A dot that has been drawn is a 1.
    pub bits: &'p [u8],
}

impl Picture<'_> {
    /// How many rows it has.
    pub fn height(self) -> usize {
        self.bits.len() * 8 / self.width
    }

    /// Whether a dot has been drawn. Rows count from the top, and nothing outside the picture is drawn.
    pub fn is_drawn(self, column: usize, row: usize) -> bool {
        let byte = self.bits.get((row * self.width + column) / 8).filter(|_| column < self.width);
        byte.is_some_and(|byte| byte << (column % 8) & 0x80 != 0)
    }
}

/// Something that shows a picture as it changes, and may have a keyboard.
pub trait Screen: Debug + Send + Sync + RefUnwindSafe {
    /// Offers the picture as it is now. This is cheap, because it is shown only every so often.
    fn offer(&self, picture: Picture) -> Result<(), Ending>;

    /// Shows the picture with which the run ended, and leaves the terminal as it was found.
    fn finish(&self, picture: Picture) -> Result<(), Ending>;

    /// The next key that has been pressed, or 0, without waiting. It is `None` if there is no
    /// keyboard, and keys are then the bytes of the guest's input.
    fn key(&self) -> Option<u8>;
}
