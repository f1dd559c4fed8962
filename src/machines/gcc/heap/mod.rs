//! The heap: one vector of words, with a nursery at its start and the old objects after that.
//!
//! A pair is its two values. A frame is a [`Header`], a word with its parent and its epoch, and
//! then its slots.

mod collect;
mod journal;
mod saving;

pub use collect::Roots;
pub use saving::SavedHeap;

use super::value::{Place, Value, high_half, join_halves};

/// The frame of a machine that has none. It has no slots and is its own parent, so that a walk up
/// the chain needs no test for its end.
pub const NO_FRAME: Place = 0;
pub const PAIR_WORDS: u32 = 2;
pub const LINK_WORD: u32 = 1;
pub const FIRST_SLOT: u32 = 2;

const NURSERY_START: Place = FIRST_SLOT;
/// Small enough to stay in the processor's cache.
const LEAST_NURSERY_WORDS: u32 = 1 << 17;
const MOST_NURSERY_WORDS: u32 = 1 << 22;
/// How far past the nursery's limit one allocation, or one run of compiled code, may go.
pub const NURSERY_SLACK: u32 = 1 << 13;
const OLD_START: Place = NURSERY_START + MOST_NURSERY_WORDS + NURSERY_SLACK;

/// The low half is how many slots may be used, which for a dummy is none. The high half has the
/// true size and the flags, under a mark that no value's tag has.
#[derive(Clone, Copy)]
pub struct Header(pub u64);

impl Header {
    const MARK: u32 = 0xc000_0000;
    const DUMMY: u32 = 1 << 29;
    /// The frame is old, and [`Heap::remember`] must be told before it is written.
    pub const GUARDED: u32 = 1 << 28;

    pub const fn new(size: u32, is_dummy: bool) -> Header {
        let (flag, usable) = if is_dummy { (Header::DUMMY, 0) } else { (0, size) };
        Header(join_halves(Header::MARK | flag | size, usable))
    }

    fn is_header(word: u64) -> bool {
        high_half(word) >= Header::MARK
    }

    #[inline(always)]
    pub fn usable_slots(self) -> u32 {
        self.0 as u32
    }

    pub fn size(self) -> u32 {
        high_half(self.0) % Header::GUARDED
    }

    pub fn is_dummy(self) -> bool {
        high_half(self.0) & Header::DUMMY != 0
    }

    #[inline(always)]
    fn is_guarded(self) -> bool {
        high_half(self.0) & Header::GUARDED != 0
    }

    fn guarded(self, is_guarded: bool) -> Header {
        let flag = join_halves(Header::GUARDED, 0);
        Header(if is_guarded { self.0 | flag } else { self.0 & !flag })
    }
}

/// What the rules charge for a frame, in cells.
pub fn frame_cells(size: u32) -> u64 {
    1 + u64::from(size / 2)
}

pub struct Heap {
    words: Vec<u64>,
    /// The next free word of the nursery.
    pub top: Place,
    /// Past this, the nursery must be collected before anything more is put in it.
    pub limit: Place,
    /// In words. It follows how much has been surviving.
    least_nursery: u32,
    /// The old frames that have been written since the last collection.
    remembered: Vec<Place>,
    journal: journal::Journal,
    numbers: saving::FrameNumbers,
    /// The length of `words` after the last full collection, and the cells that were live then.
    census: (usize, u64),
    /// Where the next full collection copies to.
    spare: Vec<u64>,
    /// Collect far more often than is needed, to test the collector.
    is_stressed: bool,
    pub collections: u64,
}

impl Heap {
    pub fn new(is_stressed: bool) -> Heap {
        let mut words = vec![0; OLD_START as usize];
        words[NO_FRAME as usize] = Header::new(0, false).0;
        Heap {
            words,
            top: NURSERY_START,
            limit: NURSERY_START + if is_stressed { 0 } else { LEAST_NURSERY_WORDS },
            least_nursery: LEAST_NURSERY_WORDS,
            remembered: Vec::new(),
            journal: journal::Journal::default(),
            numbers: saving::FrameNumbers::default(),
            census: (OLD_START as usize, 0),
            spare: Vec::new(),
            is_stressed,
            collections: 0,
        }
    }

    /// Good until the next collection or old allocation.
    #[cfg(jit)]
    pub fn address(&mut self) -> usize {
        self.words.as_mut_ptr().expose_provenance()
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.top > self.limit
    }

    /// No fewer than the cells that are live, since every cell is at least two words.
    pub fn cells_at_most(&self) -> u64 {
        let (words_then, cells_then) = self.census;
        cells_then
            + (self.words.len() - words_then + (self.top - NURSERY_START) as usize) as u64 / 2
    }

    /// The nursery must not be full. A large object is made old from the start.
    #[inline(always)]
    fn allocate(&mut self, words: u32) -> Place {
        if words > NURSERY_SLACK {
            return self.allocate_old(words);
        }
        self.top += words;
        self.top - words
    }

    fn allocate_old(&mut self, words: u32) -> Place {
        let place = self.words.len();
        self.words.resize(place + words as usize, 0);
        place as Place
    }

    #[inline(always)]
    pub fn new_pair(&mut self, first: Value, second: Value) -> Value {
        let place = self.allocate(PAIR_WORDS);
        self.fill_pair(place, first, second)
    }

    /// For use when the nursery is empty, so that the values are old too. It never collects.
    pub fn new_old_pair(&mut self, first: Value, second: Value) -> Value {
        debug_assert_eq!(self.top, NURSERY_START);
        let place = self.allocate_old(PAIR_WORDS);
        self.fill_pair(place, first, second)
    }

    #[inline(always)]
    fn fill_pair(&mut self, place: Place, first: Value, second: Value) -> Value {
        self.words[place as usize..][..2].copy_from_slice(&[first.0, second.0]);
        Value::pair(place)
    }

    /// Without `values`, the frame is a dummy.
    #[inline(always)]
    pub fn new_frame(&mut self, size: u32, parent: Place, values: Option<&[Value]>) -> Place {
        let place = self.allocate(FIRST_SLOT + size);
        let frame = &mut self.words[place as usize..][..(FIRST_SLOT + size) as usize];
        frame[0] = Header::new(size, values.is_none()).0;
        frame[LINK_WORD as usize] = join_halves(self.journal.epoch, parent);
        let slots = &mut frame[FIRST_SLOT as usize..];
        match values {
            Some(values) => slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.0),
            None => slots.fill(0),
        }
        if place >= OLD_START {
            self.remembered.push(place);
        }
        place
    }

    #[inline(always)]
    pub fn field(&self, place: Place, offset: u32) -> Value {
        Value(self.words[(place + offset) as usize])
    }

    #[inline(always)]
    pub fn header(&self, frame: Place) -> Header {
        Header(self.words[frame as usize])
    }

    #[inline(always)]
    pub fn parent(&self, frame: Place) -> Place {
        self.words[(frame + LINK_WORD) as usize] as Place
    }

    #[inline(always)]
    pub fn set_slot(&mut self, frame: Place, slot: u32, value: Value) {
        if self.header(frame).is_guarded() {
            self.remember(frame);
        }
        self.words[(frame + FIRST_SLOT + slot) as usize] = value.0;
    }

    pub fn fill_dummy(&mut self, frame: Place, values: &[Value]) {
        if self.header(frame).is_guarded() {
            self.remember(frame);
        }
        self.words[frame as usize] = Header::new(values.len() as u32, false).0;
        (0..).zip(values).for_each(|(slot, &value)| self.set_slot(frame, slot, value));
    }
}
