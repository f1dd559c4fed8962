//! The collector: Cheney's algorithm, for the nursery alone or for the whole heap.
//!
//! To *forward* a reference is to copy its object to the end of the old space, unless that has been
//! done, and to give the copy's reference. The original's first word is overwritten with that, so
//! that an object which is reached twice is copied once. The roots are forwarded first. Then the
//! copies are *scanned* in order, which forwards the references in them and so adds more copies.
//! The copies that are not yet scanned are the queue of a breadth-first search, so the collector
//! needs no stack however deep the data is.

use super::layout::{FORWARDED, Header, LINK_WORD, NO_FRAME, PAIR_WORDS, frame_cells, slot_words};
use super::{Census, Heap, LEAST_NURSERY_WORDS, MOST_NURSERY_WORDS, NURSERY_START, OLD_START};
use crate::machines::gcc::value::{Control, HeapRef, INTEGER_TAG, Value, high_half, join_halves};

/// The old space may always grow by this much between full collections.
const LEAST_GROWTH_WORDS: usize = 1 << 21;

/// Every reference from outside the heap. A collection keeps what they reach, and updates them.
pub struct Roots<'a> {
    /// The live part of the data stack.
    pub data: &'a mut [Value],
    /// The live part of the control stack.
    pub control: &'a mut [Control],
    /// The current frame.
    pub frame: &'a mut HeapRef,
    /// The values that last from one call to the next.
    pub kept: &'a mut [Value],
}

/// Copies objects to the end of `to`. A full collection takes them from all of `from`. A minor one
/// takes them from the nursery of `to` itself, and its `from` is empty.
struct Copier<'a, const FULL: bool> {
    from: &'a mut [u64],
    to: &'a mut Vec<u64>,
    /// The current call's, which promoted frames get.
    epoch: u32,
}

impl<const FULL: bool> Copier<'_, FULL> {
    /// A word of the space that objects are copied from.
    #[inline(always)]
    fn source(&mut self, word: HeapRef) -> &mut u64 {
        if FULL { &mut self.from[word as usize] } else { &mut self.to[word as usize] }
    }

    /// Where an object is after this collection. A frame's copy is guarded, since it is old.
    #[inline(always)]
    fn forward(&mut self, object: HeapRef) -> HeapRef {
        if object == NO_FRAME || (!FULL && object >= OLD_START) {
            return object;
        }
        let first = *self.source(object);
        if high_half(first) == FORWARDED {
            return first as HeapRef;
        }
        let copy = self.to.len() as HeapRef;
        *self.source(object) = join_halves(FORWARDED, copy);
        let second = *self.source(object + 1);
        if !Header::is_header(first) {
            self.to.extend([first, second]);
            return copy;
        }
        // The current call made every young frame, so the journal need never save it.
        let link =
            if object < OLD_START { join_halves(self.epoch, second as HeapRef) } else { second };
        self.to.extend([Header(first).guarded().0, link]);
        let slots = slot_words(object, Header(first));
        if FULL {
            self.to.extend_from_slice(&self.from[slots])
        } else {
            self.to.extend_from_within(slots)
        }
        copy
    }

    /// Forwards the reference in a word's low half, and keeps its high half.
    #[inline(always)]
    fn forward_low_half(&mut self, word: u64) -> u64 {
        join_halves(high_half(word), self.forward(word as HeapRef))
    }

    #[inline(always)]
    fn forward_value(&mut self, word: u64) -> u64 {
        if high_half(word) == INTEGER_TAG { word } else { self.forward_low_half(word) }
    }

    fn forward_roots(&mut self, roots: &mut Roots) {
        *roots.frame = self.forward(*roots.frame);
        roots.control.iter_mut().for_each(|entry| entry.0 = self.forward_low_half(entry.0));
        roots.data.iter_mut().for_each(|value| value.0 = self.forward_value(value.0));
        roots.kept.iter_mut().for_each(|value| value.0 = self.forward_value(value.0));
    }

    /// Forwards the references in an object of `to`. Returns its size in words, and in cells.
    #[inline(always)]
    fn scan(&mut self, object: usize) -> (usize, u64) {
        let mut values = object..object + PAIR_WORDS as usize;
        let mut cells = 1;
        if Header::is_header(self.to[object]) {
            let size = Header(self.to[object]).size();
            let link = object + LINK_WORD as usize;
            self.to[link] = self.forward_low_half(self.to[link]);
            values = link + 1..link + 1 + size as usize;
            cells = frame_cells(size);
        }
        for at in values.clone() {
            self.to[at] = self.forward_value(self.to[at]);
        }
        (values.end - object, cells)
    }

    /// Scans the copies from `next` on, until none is left, and returns the total of their cells.
    fn scan_from(&mut self, mut next: usize) -> u64 {
        let mut total = 0;
        while next < self.to.len() {
            let (words, cells) = self.scan(next);
            next += words;
            total += cells;
        }
        total
    }

    /// Updates the debugger's numbered frames, once all that is live has been copied. They are weak
    /// references: they keep nothing alive, and one whose frame has died is dropped.
    fn update_weak(&mut self, frames: &mut Vec<(u64, HeapRef)>) {
        frames.retain_mut(|(_, frame)| {
            if !FULL && *frame >= OLD_START {
                return true;
            }
            let first = *self.source(*frame);
            *frame = first as HeapRef;
            high_half(first) == FORWARDED
        });
    }
}

impl Heap {
    /// Makes a minor collection, and then a full one if the old space has grown enough.
    pub fn collect(&mut self, mut roots: Roots) {
        let first_promoted = self.words.len();
        let mut copier =
            Copier::<false> { from: &mut [], to: &mut self.words, epoch: self.journal.epoch };
        copier.forward_roots(&mut roots);
        for frame in self.remembered.drain(..).map(|frame| frame as usize) {
            copier.to[frame] = Header(copier.to[frame]).guarded().0;
            copier.scan(frame);
        }
        copier.scan_from(first_promoted);
        copier.update_weak(&mut self.numbers.frames);
        self.adapt_nursery(self.words.len() - first_promoted);
        self.reset_nursery(&roots);

        if self.words.len() - self.census.words > self.allowed_growth() {
            self.collect_all(roots);
        }
    }

    /// Makes a full collection. After it, [`Heap::cells_at_most`] is exact.
    pub fn collect_all(&mut self, mut roots: Roots) {
        let mut to = std::mem::take(&mut self.spare);
        if to.is_empty() {
            to = vec![0; OLD_START as usize];
        }
        to.truncate(OLD_START as usize);
        to[NO_FRAME as usize] = self.words[NO_FRAME as usize];

        let mut copier =
            Copier::<true> { from: &mut self.words, to: &mut to, epoch: self.journal.epoch };
        copier.forward_roots(&mut roots);
        self.journal.frames.iter_mut().for_each(|(frame, _)| *frame = copier.forward(*frame));
        self.journal.slots.iter_mut().for_each(|word| *word = copier.forward_value(*word));
        let cells = copier.scan_from(OLD_START as usize);
        copier.update_weak(&mut self.numbers.frames);

        self.census = Census { words: to.len(), cells };
        self.spare = std::mem::replace(&mut self.words, to);
        self.remembered.clear();
        self.reset_nursery(&roots);
    }

    /// How many words the old space may gain before the next full collection. That costs as much as
    /// is live, so the allowance is twice what was live, or less where memory would suffer.
    fn allowed_growth(&self) -> usize {
        let live = self.census.words - OLD_START as usize;
        if self.is_stressed {
            return live / 4;
        }
        (2 * live).clamp(LEAST_GROWTH_WORDS, 8 * LEAST_GROWTH_WORDS + live / 2)
    }

    /// Doubles the nursery if much of it survived, and halves it if almost nothing did. A small one
    /// stays in the cache, but a large one gives objects time to die.
    fn adapt_nursery(&mut self, survivor_words: usize) {
        let used = (self.top - NURSERY_START) as usize;
        let size = self.least_nursery;
        let wanted = match survivor_words {
            // A collection that came early, between two calls, says little.
            _ if used < size as usize / 2 => size,
            words if words > used / 8 => size * 2,
            words if words < used / 128 => size / 2,
            _ => size,
        };
        self.least_nursery = wanted.clamp(LEAST_NURSERY_WORDS, MOST_NURSERY_WORDS);
    }

    /// Empties the nursery and sets its limit. Every collection reads the whole of both stacks, so
    /// the nursery grows with them, or deep recursion would take quadratic time.
    fn reset_nursery(&mut self, roots: &Roots) {
        let wanted = 8 * (roots.data.len() + roots.control.len());
        let size =
            if self.is_stressed { wanted / 64 } else { wanted.max(self.least_nursery as usize) };
        self.top = NURSERY_START;
        self.limit = NURSERY_START + size.min(MOST_NURSERY_WORDS as usize) as u32;
        self.collections += 1;
    }
}
