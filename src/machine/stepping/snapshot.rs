//! Saved states. They share the pages of memory that have not changed between them.

use std::any::Any;
use std::rc::Rc;

/// The unit in which memory is compared and shared.
pub const PAGE_BYTES: usize = 1 << 12;
const ZEROS: [u8; PAGE_BYTES] = [0; PAGE_BYTES];

/// The pages that are not all zeros, by number.
#[derive(Default)]
pub struct Pages {
    kept: Vec<(u32, Rc<[u8]>)>,
    scanned: usize,
}

impl Pages {
    /// Copies pages, which must come in the order of their numbers. One that is the same in the
    /// `earlier` snapshot is shared with it.
    pub fn capture<'m>(
        pages: impl Iterator<Item = (u32, &'m [u8])>,
        earlier: Option<&Snapshot>,
    ) -> Pages {
        let mut captured = Pages::default();
        for (number, bytes) in pages {
            captured.scanned += 1;
            match earlier.and_then(|earlier| earlier.memory.find(number)) {
                Some(same) if **same == *bytes => captured.kept.push((number, Rc::clone(same))),
                _ if bytes == ZEROS => {}
                _ => captured.kept.push((number, bytes.into())),
            }
        }
        captured
    }

    fn find(&self, number: u32) -> Option<&Rc<[u8]>> {
        self.kept.binary_search_by_key(&number, |page| page.0).ok().map(|at| &self.kept[at].1)
    }

    /// Puts one page back. It compares first, so that the host need not provide a page that has
    /// never been written.
    pub fn restore(&self, number: u32, page: &mut [u8]) {
        let saved = self.find(number).map_or(&ZEROS[..], |saved| saved);
        if page != saved {
            page.copy_from_slice(saved);
        }
    }
}

/// A machine's whole state: its memory, and a value of its own for the rest.
pub struct Snapshot {
    state: Box<dyn Any>,
    state_bytes: usize,
    pub memory: Pages,
}

impl Snapshot {
    /// `more_bytes` is the size of what `state` owns on the heap.
    pub fn new<T: Any>(state: T, more_bytes: usize, memory: Pages) -> Snapshot {
        Snapshot { state: Box::new(state), state_bytes: size_of::<T>() + more_bytes, memory }
    }

    /// The value that the machine saved. Panics if it was of another type.
    pub fn state<T: Any>(&self) -> &T {
        self.state.downcast_ref().expect("a machine is given only its own snapshots")
    }

    /// The memory that it takes. A shared page is divided among its owners.
    pub fn bytes(&self) -> usize {
        let share =
            |page: &(u32, Rc<[u8]>)| size_of_val(page) + PAGE_BYTES / Rc::strong_count(&page.1);
        self.state_bytes + self.memory.kept.iter().map(share).sum::<usize>()
    }

    /// The bytes that were read to make it, which is a measure of the time that it took.
    pub fn effort(&self) -> usize {
        self.state_bytes + self.memory.scanned * PAGE_BYTES
    }
}
