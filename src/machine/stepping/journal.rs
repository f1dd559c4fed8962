//! A record of a guest's dealings with files and clocks, so that a replay need not repeat them.
//!
//! A replay must not write to a file twice, and must get the answers that the first pass got. So a
//! machine does each such thing through the journal. An event that is new is carried out and
//! recorded. One that the run has passed before is skipped, or answered from the record.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::machine::Ending;

const MAX_ANSWERS: usize = 1 << 25;

/// How many events, and how many answers among them, came before some step.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct JournalPosition {
    events: u64,
    answers: usize,
}

/// What a guest has put a question to.
#[derive(Clone, Copy, PartialEq)]
pub enum Asked {
    /// Reading moves the file's position, which cannot be taken back.
    File,
    /// Reading changes nothing, so the run may later take another course.
    Clock,
}

#[derive(Default)]
struct Entries {
    position: JournalPosition,
    events: u64,
    /// The events up to this one cannot be taken back, since the last of them used a file.
    settled_events: u64,
    answers: Vec<u64>,
}

/// The record of one run. Clones share it.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Entries>>);

impl Journal {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Where the run is, for a checkpoint to keep.
    pub fn position(&self) -> JournalPosition {
        self.entries().position
    }

    /// Goes to the position of a checkpoint. Nothing is forgotten.
    pub fn rewind(&self, position: JournalPosition) {
        self.entries().position = position;
    }

    /// Whether no later event has used a file. If one has, the run cannot take another course from here.
    pub fn can_forget_future(&self) -> bool {
        let entries = self.entries();
        entries.settled_events <= entries.position.events
    }

    /// Drops the later events, because the user has changed the run.
    pub fn forget_future(&self) {
        let entries = &mut *self.entries();
        entries.events = entries.position.events;
        entries.answers.truncate(entries.position.answers);
    }

    /// Does something to a file, unless an earlier pass has done it.
    pub fn once<E>(&self, action: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
        let entries = &mut *self.entries();
        if entries.position.events == entries.events {
            action()?;
            entries.events += 1;
            entries.settled_events = entries.events;
        }
        entries.position.events += 1;
        Ok(())
    }

    /// Asks a file or a clock, or gives the answer that it gave before.
    pub fn recall<E: From<Ending>>(
        &self,
        asked: Asked,
        ask: impl FnOnce() -> Result<u64, E>,
    ) -> Result<u64, E> {
        let entries = &mut *self.entries();
        if entries.position.events == entries.events {
            if entries.answers.len() == MAX_ANSWERS {
                let message =
                    format!("the debugger cannot record more than {MAX_ANSWERS} reads of files");
                return Err(Ending::Failure(message).into());
            }
            entries.answers.push(ask()?);
            entries.events += 1;
            if asked == Asked::File {
                entries.settled_events = entries.events;
            }
        }
        entries.position.events += 1;
        entries.position.answers += 1;
        Ok(entries.answers[entries.position.answers - 1])
    }
}
