//! The collector. It copies breadth first, so it needs no stack however deep the data is.

use super::{
    FIRST_SLOT, Header, Heap, LEAST_NURSERY_WORDS, LINK_WORD, MOST_NURSERY_WORDS, NO_FRAME,
    NURSERY_START, OLD_START, PAIR_WORDS, frame_cells,
};
use crate::machines::gcc::value::{Control, INTEGER_TAG, Place, Value, high_half, join_halves};

/// The high half of the first word of an object that has moved. No value or header has it.
const MOVED: u32 = 0xa000_0000;
/// The old objects may grow by this, or to three times their size, before a full collection.
const LEAST_GROWTH_WORDS: usize = 1 << 21;

pub struct Roots<'a> {
    pub data: &'a mut [Value],
    pub control: &'a mut [Control],
    pub frame: &'a mut Place,
    pub kept: &'a mut [Value],
}

/// Moves objects to the end of `to`, either from its own nursery or from all of `from`.
struct Copier<'a, const FULL: bool> {
    from: &'a mut [u64],
    to: &'a mut Vec<u64>,
    epoch: u32,
}

impl<const FULL: bool> Copier<'_, FULL> {
    #[inline(always)]
    fn source(&mut self, place: Place) -> &mut u64 {
        if FULL { &mut self.from[place as usize] } else { &mut self.to[place as usize] }
    }

    #[inline(always)]
    fn place(&mut self, place: Place) -> Place {
        if place == NO_FRAME || (!FULL && place >= OLD_START) {
            return place;
        }
        let (first, moved) = (*self.source(place), self.to.len() as Place);
        if high_half(first) == MOVED {
            return first as Place;
        }
        *self.source(place) = join_halves(MOVED, moved);
        let second = *self.source(place + 1);
        if !Header::is_header(first) {
            self.to.extend([first, second]);
            return moved;
        }
        let link =
            if place < OLD_START { join_halves(self.epoch, second as Place) } else { second };
        self.to.extend([Header(first).guarded(true).0, link]);
        let slots =
            (place + FIRST_SLOT) as usize..(place + FIRST_SLOT + Header(first).size()) as usize;
        if FULL {
            self.to.extend_from_slice(&self.from[slots])
        } else {
            self.to.extend_from_within(slots)
        }
        moved
    }

    /// For a word whose low half is a place.
    #[inline(always)]
    fn link(&mut self, word: u64) -> u64 {
        join_halves(high_half(word), self.place(word as Place))
    }

    #[inline(always)]
    fn value(&mut self, word: u64) -> u64 {
        if high_half(word) == INTEGER_TAG { word } else { self.link(word) }
    }

    /// Moves what an object refers to, and returns its size in words and in cells.
    #[inline(always)]
    fn scan(&mut self, place: usize) -> (usize, u64) {
        let (mut values, mut cells) = (place..place + PAIR_WORDS as usize, 1);
        if Header::is_header(self.to[place]) {
            let (size, link) = (Header(self.to[place]).size(), place + LINK_WORD as usize);
            self.to[link] = self.link(self.to[link]);
            (values, cells) = (link + 1..link + 1 + size as usize, frame_cells(size));
        }
        for at in values.clone() {
            self.to[at] = self.value(self.to[at]);
        }
        (values.end - place, cells)
    }

    fn roots(&mut self, roots: &mut Roots) {
        *roots.frame = self.place(*roots.frame);
        roots.control.iter_mut().for_each(|entry| entry.0 = self.link(entry.0));
        roots.data.iter_mut().for_each(|value| value.0 = self.value(value.0));
        roots.kept.iter_mut().for_each(|value| value.0 = self.value(value.0));
    }

    /// Once all that is live has moved, follows the frames that have, and forgets the others.
    fn follow(&mut self, frames: &mut Vec<(u64, Place)>) {
        frames.retain_mut(|(_, place)| {
            if !FULL && *place >= OLD_START {
                return true;
            }
            let first = *self.source(*place);
            *place = first as Place;
            high_half(first) == MOVED
        });
    }

    /// Scans everything that has been moved from `next` on, and returns its cells.
    fn finish(&mut self, mut next: usize) -> u64 {
        let mut total = 0;
        while next < self.to.len() {
            let (words, cells) = self.scan(next);
            (next, total) = (next + words, total + cells);
        }
        total
    }
}

impl Heap {
    /// Empties the nursery, and collects the old objects too if enough have come.
    pub fn collect(&mut self, mut roots: Roots) {
        let first_new = self.words.len();
        let mut copier =
            Copier::<false> { from: &mut [], to: &mut self.words, epoch: self.journal.epoch };
        copier.roots(&mut roots);
        for frame in self.remembered.drain(..).map(|frame| frame as usize) {
            copier.to[frame] = Header(copier.to[frame]).guarded(true).0;
            copier.scan(frame);
        }
        copier.finish(first_new);
        copier.follow(&mut self.numbers.frames);
        self.weigh_survivors(self.words.len() - first_new);
        self.reset_nursery(&roots);

        let old_then = self.census.0 - OLD_START as usize;
        let usual = (2 * old_then).clamp(LEAST_GROWTH_WORDS, 8 * LEAST_GROWTH_WORDS + old_then / 2);
        if self.words.len() - self.census.0 > if self.is_stressed { old_then / 4 } else { usual } {
            self.collect_all(roots);
        }
    }

    /// After this, [`Heap::cells_at_most`] is exact.
    pub fn collect_all(&mut self, mut roots: Roots) {
        let mut to = std::mem::take(&mut self.spare);
        if to.is_empty() {
            to = vec![0; OLD_START as usize];
        }
        to.truncate(OLD_START as usize);
        to[NO_FRAME as usize] = self.words[NO_FRAME as usize];

        let mut copier =
            Copier::<true> { from: &mut self.words, to: &mut to, epoch: self.journal.epoch };
        copier.roots(&mut roots);
        self.journal.frames.iter_mut().for_each(|(frame, _)| *frame = copier.place(*frame));
        self.journal.slots.iter_mut().for_each(|word| *word = copier.value(*word));
        let cells = copier.finish(OLD_START as usize);
        copier.follow(&mut self.numbers.frames);

        self.census = (to.len(), cells);
        self.spare = std::mem::replace(&mut self.words, to);
        self.remembered.clear();
        self.reset_nursery(&roots);
    }

    /// A small nursery stays in the cache, but a large one gives objects time to die.
    fn weigh_survivors(&mut self, words: usize) {
        let (used, least) = ((self.top - NURSERY_START) as usize, self.least_nursery);
        let wanted = match words {
            _ if used < least as usize / 2 => least,
            _ if words > used / 8 => least * 2,
            _ if words < used / 128 => least / 2,
            _ => least,
        };
        self.least_nursery = wanted.clamp(LEAST_NURSERY_WORDS, MOST_NURSERY_WORDS);
    }

    /// Every collection reads the stacks, so the nursery grows with them to keep that in proportion.
    fn reset_nursery(&mut self, roots: &Roots) {
        let wanted = 8 * (roots.data.len() + roots.control.len());
        let size =
            if self.is_stressed { wanted / 64 } else { wanted.max(self.least_nursery as usize) };
        self.top = NURSERY_START;
        self.limit = NURSERY_START + size.min(MOST_NURSERY_WORDS as usize) as u32;
        self.collections += 1;
    }
}
