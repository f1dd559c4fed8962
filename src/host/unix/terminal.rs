//! Keys from the terminal, as they are pressed.

use std::io;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr,
};

use crate::host::interrupt::Cleanup;

/// While this lives, the terminal on standard input neither waits for whole lines nor echoes them.
pub struct Keyboard {
    usual: Termios,
    _on_interrupt: Cleanup,
}

/// A terminal that has gone away needs no setting.
fn set(modes: &Termios) {
    _ = tcsetattr(io::stdin(), OptionalActions::Now, modes);
}

impl Keyboard {
    /// Gives `None` if standard input is not a terminal.
    pub fn claim() -> Option<Keyboard> {
        let usual = tcgetattr(io::stdin()).ok()?;
        let (restored, mut eager) = (usual.clone(), usual.clone());
        let on_interrupt = Cleanup::new(move || set(&restored));
        eager.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO);
        eager.special_codes[SpecialCodeIndex::VMIN] = 1;
        eager.special_codes[SpecialCodeIndex::VTIME] = 0;
        set(&eager);
        Some(Keyboard { usual, _on_interrupt: on_interrupt })
    }

    /// The next key, or 0 if none is waiting.
    pub fn key(&self) -> u8 {
        let (input, mut key) = (io::stdin(), [0]);
        if poll(&mut [PollFd::new(&input, PollFlags::IN)], Some(&Timespec::default())) == Ok(1) {
            // If this fails, there is no key.
            _ = rustix::io::read(&input, &mut key);
        }
        key[0]
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        set(&self.usual);
    }
}
