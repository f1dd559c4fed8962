//! Which pages of the heap are free, and which block has each of the others.

use std::collections::BTreeSet;
use std::ops::Range;

use super::block::PAGE_BYTES;
use crate::machines::keiko::runtime::memory::{HUGE_PAGE_BYTES, Memory};

/// The owner of a page that no block has.
const FREE: u32 = u32::MAX;
/// A heap that outgrows this much goes on in huge pages.
const SMALL_PAGE_BYTES: u32 = 256 << 10;

/// The heap's pages, which are numbered from 0. It makes the guest's memory grow as they are
/// needed.
#[derive(Clone)]
pub struct Pages {
    /// The address of page 0.
    start: u32,
    max_pages: u32,
    /// For each page, the index of its block, or `FREE`.
    owners: Vec<u32>,
    /// The length and first page of each free run, so that the best fit is one look-up.
    free_runs: BTreeSet<(u32, u32)>,
    /// Pages from here on have never been used, and are still zero.
    first_fresh: u32,
}

impl Pages {
    /// Makes a heap with no pages yet. They start at `lowest` or a little above, so that the small
    /// pages end where a huge page can begin.
    pub fn new(lowest: u32, max_bytes: u64) -> Pages {
        let start =
            (lowest + SMALL_PAGE_BYTES).next_multiple_of(HUGE_PAGE_BYTES) - SMALL_PAGE_BYTES;
        let max_pages = (max_bytes.min(u32::MAX.into()) / u64::from(PAGE_BYTES)) as u32;
        Pages { start, max_pages, owners: Vec::new(), free_runs: BTreeSet::new(), first_fresh: 0 }
    }

    /// Where a page starts.
    pub fn address(&self, page: u32) -> u32 {
        self.start + page * PAGE_BYTES
    }

    /// The bytes of all the pages that have ever been taken.
    pub fn size(&self) -> u32 {
        self.first_fresh * PAGE_BYTES
    }

    /// The index of the block that has an address, if any does.
    #[inline]
    pub fn owner_of(&self, address: u32) -> Option<usize> {
        let page = address.wrapping_sub(self.start) / PAGE_BYTES;
        self.owners.get(page as usize).filter(|&&owner| owner != FREE).map(|&owner| owner as usize)
    }

    /// Finds a run of pages for the block with the index `owner`, and zeroes them. It uses the
    /// smallest free run that fits, or else grows the heap. Gives `None` if the heap cannot grow.
    pub fn take(&mut self, count: u32, owner: usize, memory: &mut Memory) -> Option<Range<u32>> {
        let first = match self.free_runs.range((count, 0)..).next().copied() {
            Some(run @ (length, first)) => {
                self.free_runs.remove(&run);
                if length > count {
                    self.free_runs.insert((length - count, first + count));
                }
                first
            }
            None => self.extend(count, memory)?,
        };
        let used_before = self.first_fresh.saturating_sub(first).min(count);
        memory.clear(self.address(first), used_before * PAGE_BYTES).ok()?;
        self.first_fresh = self.first_fresh.max(first + count);
        self.assign(first..first + count, owner);
        Some(first..first + count)
    }

    /// Adds free pages at the end, and gives the first of them.
    fn extend(&mut self, count: u32, memory: &mut Memory) -> Option<u32> {
        let first = self.owners.len() as u32;
        let end = first.checked_add(count).filter(|&end| end <= self.max_pages)?;
        let end_address = u64::from(self.start) + u64::from(end) * u64::from(PAGE_BYTES);
        if !self.make_usable(end_address, memory) {
            return None;
        }
        self.owners.resize(end as usize, FREE);
        Some(first)
    }

    /// Makes the memory below an address usable, and says whether it could.
    fn make_usable(&self, end: u64, memory: &mut Memory) -> bool {
        let top = memory.top();
        let first_huge = self.start + SMALL_PAGE_BYTES;
        if end <= top.into() {
            return true;
        }
        let whole_pages = end.next_multiple_of(HUGE_PAGE_BYTES.into()) - u64::from(top);
        if end > first_huge.into() && memory.grow(whole_pages) {
            memory.prefer_huge_pages(top.max(first_huge));
            return true;
        }
        memory.grow(end - u64::from(top))
    }

    fn assign(&mut self, pages: Range<u32>, owner: usize) {
        self.owners[pages.start as usize..pages.end as usize].fill(owner as u32);
    }

    /// Frees every page that is not in one of these runs, which become blocks 0, 1, 2 and so on.
    pub fn keep_only(&mut self, runs: impl Iterator<Item = Range<u32>>) {
        self.owners.fill(FREE);
        runs.enumerate().for_each(|(owner, pages)| self.assign(pages, owner));
        // A free run at the end is dropped, so that `extend` can join it to new pages.
        let last_owned = self.owners.iter().rposition(|&owner| owner != FREE);
        self.owners.truncate(last_owned.map_or(0, |at| at + 1));
        self.free_runs.clear();
        let mut first = 0;
        for run in self.owners.chunk_by(|one, next| one == next) {
            if run[0] == FREE {
                self.free_runs.insert((run.len() as u32, first));
            }
            first += run.len() as u32;
        }
    }
}
