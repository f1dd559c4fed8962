//! The heap of pairs and frames, with a generational copying collector and an undo log.
//!
//! It is one vector of 64-bit words, and a [`HeapRef`] is an index into that:
//!
//! ```text
//! 0          NURSERY_START       top      limit           OLD_START         words.len()
//! | NO_FRAME | young objects ... | free   | slack, unused | old objects ... |
//! ```
//!
//! Every call of a closure makes a frame, and nearly all frames and pairs die at once. So an object
//! is made in the *nursery*, by adding to `top`. When `top` has passed `limit`, a *minor*
//! collection *promotes* the survivors to the end of the old space, and the nursery starts again.
//! That costs nothing for the dead. When the old space has grown enough, a *full* collection copies
//! all that is live to a second vector.
//!
//! A minor collection does not read the old space, so it must be told of old objects that refer to
//! young ones. A pair never changes, so only a write to an old frame can make such a reference. An
//! old frame is therefore *guarded* by a flag in its header. Whoever would write a guarded frame
//! first calls the *write barrier*, [`Heap::remember`], which puts it in the *remembered set* and
//! clears the flag, so that later writes are free. The next collection guards it again. The same
//! barrier feeds the [`journal`], by which a call is undone.
//!
//! What must stay true:
//!
//! - An old frame is either guarded or in the remembered set. A young frame is never guarded.
//! - An old pair refers to nothing young.
//! - Allocating never collects. Whoever allocates first asks [`Heap::is_full`], and collects while
//!   all its values are still in the [`Roots`]. A collection makes every other reference stale.
//! - Every word of an object is valid before the next collection. A dummy's slots are zeros.
//!
//! [`layout`] has the form of objects, [`collect`] the collector, and [`saving`] what the debugger
//! needs. `--gc-stress` collects at nearly every allocation, which soon shows a breach of these
//! rules.

mod collect;
mod journal;
mod layout;
mod saving;

pub use collect::Roots;
pub use layout::{FIRST_SLOT, Header, LINK_WORD, NO_FRAME, frame_cells};
pub use saving::SavedHeap;

use super::value::{HeapRef, Value, join_halves};
use crate::machine::GcStress;
use journal::Journal;
use layout::PAIR_WORDS;

/// The nursery follows the two words of [`NO_FRAME`].
const NURSERY_START: HeapRef = FIRST_SLOT;
/// Small enough to stay in the processor's cache.
const LEAST_NURSERY_WORDS: u32 = 1 << 17;
const MOST_NURSERY_WORDS: u32 = 1 << 22;
/// How far past the nursery's limit one allocation, or one path of compiled code, may go.
pub const NURSERY_SLACK: u32 = 1 << 13;
const OLD_START: HeapRef = NURSERY_START + MOST_NURSERY_WORDS + NURSERY_SLACK;

/// A `DUM` with more slots than this checks the memory limit before it allocates. Smaller ones can
/// wait for the end of the slice.
pub const LARGEST_UNCHECKED_DUMMY: u32 = 64;

/// What the last full collection found.
#[derive(Clone, Copy)]
struct Census {
    /// The length of the heap's vector just after it.
    words: usize,
    /// The cells that were live.
    cells: u64,
}

/// Numbers by which the debugger knows frames, wherever the collector moves them.
#[derive(Clone, Default)]
struct FrameNumbers {
    /// Each frame that may be live, after its number, in order of the numbers.
    frames: Vec<(u64, HeapRef)>,
    next: u64,
}

/// All the pairs and frames of one machine. A reference that is given to it must be to a live
/// object of the right kind.
pub struct Heap {
    words: Vec<u64>,
    /// The next free word of the nursery.
    pub(super) top: HeapRef,
    /// Once `top` is past this, the nursery must be collected before anything more is put in it.
    pub(super) limit: HeapRef,
    /// The nursery's size in words, unless deep stacks call for more. It grows when much survives.
    least_nursery: u32,
    /// The old frames that have been made or written since the last collection.
    remembered: Vec<HeapRef>,
    journal: Journal,
    numbers: FrameNumbers,
    census: Census,
    /// Where the next full collection copies to.
    spare: Vec<u64>,
    /// Whether to collect far more often than is needed, to test the collector.
    is_stressed: bool,
    /// How many collections there have been, of either kind.
    pub(super) collections: u64,
}

impl Heap {
    /// A heap with no objects.
    pub fn new(stress: GcStress) -> Heap {
        let is_stressed = stress != GcStress::Off;
        let mut words = vec![0; OLD_START as usize];
        words[NO_FRAME as usize] = Header::filled(0).0;
        Heap {
            words,
            top: NURSERY_START,
            limit: NURSERY_START + if is_stressed { 0 } else { LEAST_NURSERY_WORDS },
            least_nursery: LEAST_NURSERY_WORDS,
            remembered: Vec::new(),
            journal: Journal::default(),
            numbers: FrameNumbers::default(),
            census: Census { words: OLD_START as usize, cells: 0 },
            spare: Vec::new(),
            is_stressed,
            collections: 0,
        }
    }

    /// The host address of word 0. It is good until the next collection or old allocation.
    #[cfg(jit)]
    pub fn address(&mut self) -> usize {
        self.words.as_mut_ptr().expose_provenance()
    }

    /// Whether the nursery must be collected before the next allocation.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.top > self.limit
    }

    /// An upper bound on the live cells. It takes all that has been made since the last full
    /// collection to be live, and counts a cell for every two words, which is never too few.
    pub fn cells_at_most(&self) -> u64 {
        let young_words = (self.top - NURSERY_START) as usize;
        let new_old_words = self.words.len() - self.census.words;
        self.census.cells + (young_words + new_old_words) as u64 / 2
    }

    /// The nursery must not be full. An object too large for its slack is old from the start.
    #[inline(always)]
    fn allocate(&mut self, words: u32) -> HeapRef {
        if words > NURSERY_SLACK {
            return self.allocate_old(words);
        }
        self.top += words;
        self.top - words
    }

    fn allocate_old(&mut self, words: u32) -> HeapRef {
        let object = self.words.len();
        self.words.resize(object + words as usize, 0);
        object as HeapRef
    }

    /// Makes a pair in the nursery, which must not be full.
    #[inline(always)]
    pub fn new_pair(&mut self, first: Value, second: Value) -> Value {
        let pair = self.allocate(PAIR_WORDS);
        self.fill_pair(pair, first, second)
    }

    /// Makes a pair in the old space, so that any number can be made with no collection between.
    /// The nursery must be empty, so that the two values are old too.
    pub fn new_old_pair(&mut self, first: Value, second: Value) -> Value {
        debug_assert_eq!(self.top, NURSERY_START);
        let pair = self.allocate_old(PAIR_WORDS);
        self.fill_pair(pair, first, second)
    }

    #[inline(always)]
    fn fill_pair(&mut self, pair: HeapRef, first: Value, second: Value) -> Value {
        self.words[pair as usize..][..2].copy_from_slice(&[first.0, second.0]);
        Value::pair(pair)
    }

    /// Makes a frame of the first `size` of `values`, or a dummy if there are none. The nursery
    /// must not be full.
    #[inline(always)]
    pub fn new_frame(&mut self, size: u32, parent: HeapRef, values: Option<&[Value]>) -> HeapRef {
        let frame = self.allocate(FIRST_SLOT + size);
        let words = &mut self.words[frame as usize..][..(FIRST_SLOT + size) as usize];
        words[0] = if values.is_some() { Header::filled(size) } else { Header::dummy(size) }.0;
        words[LINK_WORD as usize] = join_halves(self.journal.epoch, parent);
        let slots = &mut words[FIRST_SLOT as usize..];
        match values {
            Some(values) => slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.0),
            None => slots.fill(0),
        }
        if frame >= OLD_START {
            self.remembered.push(frame);
        }
        frame
    }

    /// The value that is `offset` words into an object.
    #[inline(always)]
    pub fn field(&self, object: HeapRef, offset: u32) -> Value {
        Value(self.words[(object + offset) as usize])
    }

    /// A frame's size and state.
    #[inline(always)]
    pub fn header(&self, frame: HeapRef) -> Header {
        Header(self.words[frame as usize])
    }

    /// The next frame up the chain, or [`NO_FRAME`].
    #[inline(always)]
    pub fn parent(&self, frame: HeapRef) -> HeapRef {
        self.words[(frame + LINK_WORD) as usize] as HeapRef
    }

    /// A frame and then its ancestors, without [`NO_FRAME`].
    pub fn chain(&self, frame: HeapRef) -> impl Iterator<Item = HeapRef> {
        std::iter::successors(Some(frame), |&frame| Some(self.parent(frame)))
            .take_while(|&frame| frame != NO_FRAME)
    }

    /// Writes a slot, which the frame must have, through the write barrier.
    #[inline(always)]
    pub fn set_slot(&mut self, frame: HeapRef, slot: u32, value: Value) {
        if self.header(frame).is_guarded() {
            self.remember(frame);
        }
        self.words[(frame + FIRST_SLOT + slot) as usize] = value.0;
    }

    /// Turns a dummy into an ordinary frame. There must be one value for each of its slots.
    pub fn fill_dummy(&mut self, frame: HeapRef, values: &[Value]) {
        if self.header(frame).is_guarded() {
            self.remember(frame);
        }
        self.words[frame as usize] = Header::filled(values.len() as u32).0;
        (0..).zip(values).for_each(|(slot, &value)| self.set_slot(frame, slot, value));
    }

    /// The write barrier, which must come before a write to a guarded frame. It moves no object and
    /// does not move the heap's vector, so compiled code can call it and carry on.
    #[cold]
    pub fn remember(&mut self, frame: HeapRef) {
        self.journal.save(&mut self.words, frame);
        self.words[frame as usize] = self.header(frame).unguarded().0;
        self.remembered.push(frame);
    }

    /// Marks the state that [`Heap::undo_call`] goes back to. The nursery and the remembered set
    /// must be empty, as they are after a collection.
    pub fn begin_call(&mut self) {
        self.journal.epoch += 1;
        self.commit_call();
    }

    /// Lets the current call's writes stand, and frees what was kept for undoing them.
    pub fn commit_call(&mut self) {
        self.journal.clear();
    }

    /// Puts every frame that is older than the current call back as it was.
    pub fn undo_call(&mut self) {
        self.journal.undo(&mut self.words);
    }
}
