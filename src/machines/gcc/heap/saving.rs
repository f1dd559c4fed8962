//! For the debugger: copies of the heap, and numbers by which to know frames wherever they move.

use super::journal::Journal;
use super::{FIRST_SLOT, Header, Heap, OLD_START, PAIR_WORDS};
use crate::machines::gcc::value::Place;

/// The frames that may be live, each with its number, in order.
#[derive(Clone, Default)]
pub struct FrameNumbers {
    pub frames: Vec<(u64, Place)>,
    next: u64,
}

/// The unused part of the nursery is left out.
pub struct SavedHeap {
    young: Vec<u64>,
    old: Vec<u64>,
    limits: (Place, u32, (usize, u64), u64),
    remembered: Vec<Place>,
    journal: Journal,
    numbers: FrameNumbers,
}

impl SavedHeap {
    pub fn bytes(&self) -> usize {
        size_of::<u64>() * (self.young.len() + self.old.len() + self.journal.slots.len())
            + size_of_val(&self.numbers.frames[..])
    }
}

impl Heap {
    pub fn save(&self) -> SavedHeap {
        SavedHeap {
            young: self.words[..self.top as usize].to_vec(),
            old: self.words[OLD_START as usize..].to_vec(),
            limits: (self.limit, self.least_nursery, self.census, self.collections),
            remembered: self.remembered.clone(),
            journal: self.journal.clone(),
            numbers: self.numbers.clone(),
        }
    }

    pub fn restore(&mut self, saved: &SavedHeap) {
        self.words.truncate(OLD_START as usize);
        self.words.extend(&saved.old);
        self.words[..saved.young.len()].copy_from_slice(&saved.young);
        self.top = saved.young.len() as Place;
        (self.limit, self.least_nursery, self.census, self.collections) = saved.limits;
        (self.remembered, self.journal) = (saved.remembered.clone(), saved.journal.clone());
        self.numbers = saved.numbers.clone();
    }

    pub fn number_frame(&mut self, frame: Place) {
        self.numbers.frames.push((self.numbers.next, frame));
        self.numbers.next += 1;
    }

    /// The nursery must be empty.
    pub fn number_old_frames(&mut self) {
        self.numbers = FrameNumbers::default();
        let mut place = OLD_START;
        while let Some(&first) = self.words.get(place as usize) {
            if Header::is_header(first) {
                self.number_frame(place);
            }
            place += if Header::is_header(first) {
                FIRST_SLOT + Header(first).size()
            } else {
                PAIR_WORDS
            };
        }
    }

    pub fn number_of(&self, frame: Place) -> Option<u64> {
        self.numbers.frames.iter().rfind(|(_, place)| *place == frame).map(|&(number, _)| number)
    }

    pub fn numbered(&self, number: u64) -> Option<Place> {
        let frames = &self.numbers.frames;
        frames.binary_search_by_key(&number, |frame| frame.0).ok().map(|at| frames[at].1)
    }
}
