//! Noticing writes to old frames, for the collector and so that a failed call can be undone.

use super::{FIRST_SLOT, Header, Heap, LINK_WORD};
use crate::machines::gcc::value::{Place, high_half, join_halves};

#[derive(Clone, Default)]
pub struct Journal {
    /// Counts the calls. An old frame has the epoch in which it was last promoted or saved.
    pub epoch: u32,
    /// The frames of earlier calls that this call has written, with their headers from before.
    pub frames: Vec<(Place, Header)>,
    /// The slots from before of all those frames.
    pub slots: Vec<u64>,
}

impl Heap {
    /// Must precede a write to a guarded frame. It moves nothing.
    #[cold]
    pub fn remember(&mut self, frame: Place) {
        let (header, link) = (self.header(frame), (frame + LINK_WORD) as usize);
        if high_half(self.words[link]) != self.journal.epoch {
            self.words[link] = join_halves(self.journal.epoch, self.parent(frame));
            self.journal.frames.push((frame, header));
            self.journal
                .slots
                .extend(&self.words[(frame + FIRST_SLOT) as usize..][..header.size() as usize]);
        }
        self.words[frame as usize] = header.guarded(false).0;
        self.remembered.push(frame);
    }

    /// Makes what has been written so far permanent. The nursery must be empty.
    pub fn begin_call(&mut self) {
        self.journal.epoch += 1;
        self.forget_writes();
    }

    pub fn forget_writes(&mut self) {
        self.journal.frames.clear();
        self.journal.slots.clear();
    }

    /// Puts every frame that is older than this call back as it was.
    pub fn undo_call(&mut self) {
        let mut saved = &self.journal.slots[..];
        for &(frame, header) in &self.journal.frames {
            let slots = saved.split_off(..header.size() as usize).unwrap_or_default();
            self.words[frame as usize] = header.guarded(self.header(frame).is_guarded()).0;
            self.words[(frame + FIRST_SLOT) as usize..][..slots.len()].copy_from_slice(slots);
        }
        self.forget_writes();
    }
}
