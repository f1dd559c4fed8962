//! For the debugger: copies of the heap, and numbers by which to know frames wherever they move.
//!
//! A copy includes the collector's own state, so that a restored machine collects at the same steps
//! and gives its frames the same numbers as it did the first time.

use super::journal::Journal;
use super::layout::{FIRST_SLOT, Header, PAIR_WORDS};
use super::{Census, FrameNumbers, Heap, OLD_START};
use crate::machines::gcc::value::HeapRef;

/// A [`Heap`] as it was at one moment, without the unused part of its nursery.
pub struct SavedHeap {
    /// The words up to the nursery's top.
    young: Vec<u64>,
    old: Vec<u64>,
    limit: HeapRef,
    least_nursery: u32,
    remembered: Vec<HeapRef>,
    journal: Journal,
    numbers: FrameNumbers,
    census: Census,
    collections: u64,
}

impl SavedHeap {
    /// Roughly how much memory the copy takes.
    pub fn bytes(&self) -> usize {
        size_of::<u64>() * (self.young.len() + self.old.len() + self.journal.slots.len())
            + size_of_val(&self.numbers.frames[..])
    }
}

impl Heap {
    /// Copies the heap, garbage and all.
    pub fn save(&self) -> SavedHeap {
        SavedHeap {
            young: self.words[..self.top as usize].to_vec(),
            old: self.words[OLD_START as usize..].to_vec(),
            limit: self.limit,
            least_nursery: self.least_nursery,
            remembered: self.remembered.clone(),
            journal: self.journal.clone(),
            numbers: self.numbers.clone(),
            census: self.census,
            collections: self.collections,
        }
    }

    /// Goes back to a copy. The caller must put back the roots that it had then.
    pub fn restore(&mut self, saved: &SavedHeap) {
        self.words.truncate(OLD_START as usize);
        self.words.extend(&saved.old);
        self.words[..saved.young.len()].copy_from_slice(&saved.young);
        self.top = saved.young.len() as HeapRef;
        self.limit = saved.limit;
        self.least_nursery = saved.least_nursery;
        self.remembered = saved.remembered.clone();
        self.journal = saved.journal.clone();
        self.numbers = saved.numbers.clone();
        self.census = saved.census;
        self.collections = saved.collections;
    }

    /// Gives the next number to a frame that has none.
    pub fn number_frame(&mut self, frame: HeapRef) {
        self.numbers.frames.push((self.numbers.next, frame));
        self.numbers.next += 1;
    }

    /// Numbers all frames afresh from 0. The nursery must be empty.
    pub fn number_old_frames(&mut self) {
        self.numbers = FrameNumbers::default();
        let mut object = OLD_START;
        while let Some(&first) = self.words.get(object as usize) {
            if Header::is_header(first) {
                self.number_frame(object);
                object += FIRST_SLOT + Header(first).size();
            } else {
                object += PAIR_WORDS;
            }
        }
    }

    /// The number of a frame, if it has been given one.
    pub fn number_of(&self, frame: HeapRef) -> Option<u64> {
        self.numbers.frames.iter().rfind(|(_, known)| *known == frame).map(|&(number, _)| number)
    }

    /// Where the frame with this number is now, unless it has been collected.
    pub fn numbered(&self, number: u64) -> Option<HeapRef> {
        let frames = &self.numbers.frames;
        let index = frames.binary_search_by_key(&number, |&(number, _)| number).ok()?;
        Some(frames[index].1)
    }
}
