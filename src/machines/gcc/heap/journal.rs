//! The undo log, by which a failed call of the machine leaves no mark.
//!
//! In a game, a step that faults must not change the AI's state. Compiled code relies on undoing
//! too: when it meets a fault, the whole call is undone and run again in the interpreter.
//!
//! Copying the heap before each call would cost far more than most calls do, and little needs to be
//! saved. Pairs never change. What the call itself made is garbage once the call is undone. That
//! leaves the frames that earlier calls made, and that this one writes. A call starts with an empty
//! nursery, so those frames are all old and guarded, and the write barrier sees the first write to
//! each. It calls [`Journal::save`], which copies the frame.
//!
//! Every collection guards the written frames again, so the barrier may see one frame many times in
//! a call. It also sees frames that this call made, once they have been promoted. *Epochs* tell
//! these cases apart. Each call has a new epoch, and an old frame's link holds the epoch in which
//! it was made, promoted or last saved. A frame with the current epoch needs no saving. A young
//! frame's epoch means nothing, and compiled code leaves it 0.
//!
//! The saved values may be all that still refers to some objects, so the journal is a root of a
//! full collection. A minor one can ignore it, since all that it refers to is old.

use super::layout::{Header, LINK_WORD, slot_words};
use crate::machines::gcc::value::{HeapRef, high_half, join_halves};

/// What the current call has overwritten.
#[derive(Clone, Default)]
pub struct Journal {
    /// The number of the current call.
    pub epoch: u32,
    /// The frames that have been saved, each with the header that it had then.
    pub frames: Vec<(HeapRef, Header)>,
    /// The slots that those frames had, one frame after another.
    pub slots: Vec<u64>,
}

impl Journal {
    /// Saves an old frame that is about to be written, unless this call has made or saved it.
    pub fn save(&mut self, words: &mut [u64], frame: HeapRef) {
        let link = &mut words[(frame + LINK_WORD) as usize];
        if high_half(*link) == self.epoch {
            return;
        }
        *link = join_halves(self.epoch, *link as HeapRef);
        let header = Header(words[frame as usize]);
        self.frames.push((frame, header));
        self.slots.extend(&words[slot_words(frame, header)]);
    }

    /// Puts every saved frame back as it was, and then forgets it.
    pub fn undo(&mut self, words: &mut [u64]) {
        let mut saved = &self.slots[..];
        for &(frame, header) in &self.frames {
            // The guard says whether the frame is in the remembered set now, so it is not undone.
            let is_guarded = Header(words[frame as usize]).is_guarded();
            words[frame as usize] =
                if is_guarded { header.guarded() } else { header.unguarded() }.0;
            let (slots, rest) = saved.split_at(header.size() as usize);
            words[slot_words(frame, header)].copy_from_slice(slots);
            saved = rest;
        }
        self.clear();
    }

    /// Forgets what has been saved, so that the writes stand.
    pub fn clear(&mut self) {
        self.frames.clear();
        self.slots.clear();
    }
}
