//! The interpreter's address space, with the protection that Linux would give each page.

use std::ops::Range;

use crate::backends::ia32::halt::{GuestMemory, Readable};
use crate::backends::ia32::image::Image;
use crate::backends::ia32::layout::{HEAP_START, PAGE_BYTES, STACK_BYTES, STACK_START};
use crate::host::memory::Zeroed;
use crate::machine::Ending;
use crate::machine::stepping::{self, Pages, Snapshot};
use crate::source::describe_io_error;

const PAGES: usize = 1 << (32 - PAGE_BYTES.ilog2());
const READABLE: u8 = 1;
const WRITABLE: u8 = 2;
/// A snapshot looks only at these.
const WRITTEN: u8 = 3;

pub struct Memory {
    bytes: Zeroed,
    /// What each page allows.
    pages: Box<[u8; PAGES]>,
}

impl Memory {
    pub fn new(image: &Image, heap_bytes: u32) -> Result<Memory, Ending> {
        let bytes = Zeroed::new((HEAP_START + heap_bytes) as usize).map_err(|error| {
            Ending::Failure(format!(
                "cannot reserve the program's memory: {}; a smaller --max-memory needs less",
                describe_io_error(&error)
            ))
        })?;
        let mut memory =
            Memory { bytes, pages: vec![0; PAGES].try_into().expect("it has that length") };
        for segment in &image.segments {
            memory.bytes[segment.start as usize..][..segment.bytes.len()]
                .copy_from_slice(&segment.bytes);
            memory.allow(
                segment.start,
                segment.size,
                if segment.is_code { READABLE } else { WRITABLE },
            );
            memory
                .note_written(segment.start as usize..segment.start as usize + segment.bytes.len());
        }
        memory.allow(STACK_START, STACK_BYTES, WRITABLE);
        memory.allow(HEAP_START, heap_bytes, WRITABLE);
        Ok(memory)
    }

    fn allow(&mut self, start: u32, size: u32, access: u8) {
        self.pages[(start / PAGE_BYTES) as usize..][..(size / PAGE_BYTES) as usize].fill(access);
    }

    fn note_written(&mut self, bytes: Range<usize>) {
        let pages = &mut self.pages
            [bytes.start / PAGE_BYTES as usize..bytes.end.div_ceil(PAGE_BYTES as usize)];
        pages.iter_mut().filter(|page| **page == WRITABLE).for_each(|page| *page = WRITTEN);
    }

    #[inline(always)]
    fn is_within_page(&self, address: u32, length: u32, access: u8) -> bool {
        address % PAGE_BYTES <= PAGE_BYTES - length
            && self.pages[(address / PAGE_BYTES) as usize] >= access
    }

    /// For up to a page. An error is the first address that is not allowed.
    #[inline(always)]
    fn check(&self, address: u32, length: u32, access: u8) -> Result<(), u32> {
        std::hint::cold_path();
        let last = address.wrapping_add(length - 1);
        match [address, last].map(|end| self.pages[(end / PAGE_BYTES) as usize] >= access) {
            [true, true] => Ok(()),
            [true, false] => Err(last - last % PAGE_BYTES),
            _ => Err(address),
        }
    }

    #[inline(always)]
    pub fn load<const BYTES: usize>(&self, address: u32) -> Result<u64, u32> {
        if !self.is_within_page(address, BYTES as u32, READABLE) {
            self.check(address, BYTES as u32, READABLE)?;
        }
        let mut value = [0; 8];
        let place = self.bytes.get(address as usize..address as usize + BYTES).ok_or(address)?;
        value[..BYTES].copy_from_slice(place);
        Ok(u64::from_le_bytes(value))
    }

    #[inline(always)]
    pub fn store<const BYTES: usize>(&mut self, address: u32, value: u64) -> Result<(), u32> {
        if !self.is_within_page(address, BYTES as u32, WRITTEN) {
            self.check(address, BYTES as u32, WRITABLE)?;
            for end in [address, address + (BYTES as u32 - 1)] {
                self.pages[(end / PAGE_BYTES) as usize] = WRITTEN;
            }
        }
        let place =
            self.bytes.get_mut(address as usize..address as usize + BYTES).ok_or(address)?;
        place.copy_from_slice(&value.to_le_bytes()[..BYTES]);
        Ok(())
    }

    pub fn save(&self, earlier: Option<&Snapshot>) -> Pages {
        const _: () = assert!(stepping::PAGE_BYTES == PAGE_BYTES as usize);
        let page = |number: usize| {
            (number as u32, &self.bytes[number * stepping::PAGE_BYTES..][..stepping::PAGE_BYTES])
        };
        Pages::capture(memchr::memchr_iter(WRITTEN, &self.pages[..]).map(page), earlier)
    }

    pub fn restore(&mut self, saved: &Pages) {
        for number in memchr::memchr_iter(WRITTEN, &self.pages[..]) {
            saved.restore(
                number as u32,
                &mut self.bytes[number * stepping::PAGE_BYTES..][..stepping::PAGE_BYTES],
            );
        }
    }

    fn range(&self, address: u32, length: u32, access: u8) -> Option<Range<usize>> {
        let end = address.checked_add(length)?;
        let pages =
            self.pages.get((address / PAGE_BYTES) as usize..end.div_ceil(PAGE_BYTES) as usize)?;
        pages.iter().all(|&page| page >= access).then_some(address as usize..end as usize)
    }
}

impl Readable for Memory {
    fn read(&self, address: u32, length: u32) -> Option<Vec<u8>> {
        Some(self.bytes.get(self.range(address, length, READABLE)?)?.to_vec())
    }
}

impl GuestMemory for Memory {
    fn write(&mut self, address: u32, bytes: &[u8]) -> Option<()> {
        let range = self.range(address, bytes.len() as u32, WRITABLE)?;
        self.note_written(range.clone());
        self.bytes.get_mut(range).map(|there| there.copy_from_slice(bytes))
    }
}
