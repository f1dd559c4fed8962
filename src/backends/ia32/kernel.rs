//! The few of Linux's system calls that the runtime makes. On both engines pentad answers them
//! itself, so none reaches the host.

use super::halt::{Cause, GuestMemory, Readable};
use super::image::Image;
use super::layout::{HEAP_START, MAX_HEAP_BYTES, PAGE_BYTES};
use crate::host::interrupt::GracePeriod;
use crate::machine::{Console, Ending, ReadError, Report, RunOptions};

/// In `ecx` at a `brk`, where Linux ignores it.
const CAN_DO_WITHOUT: u32 = 1;

const EXIT: u32 = 1;
const READ: u32 = 3;
const WRITE: u32 = 4;
const BRK: u32 = 45;
const IOCTL: u32 = 54;
const SIGACTION: u32 = 174;
const SIGALTSTACK: u32 = 186;
const EXIT_GROUP: u32 = 252;
/// Both an error of `ioctl`, and of a call with a bad address.
const REFUSED: u32 = -14_i32 as u32;

/// The size of the runtime's buffers.
const MAX_TRANSFER_BYTES: u32 = 1 << 15;
const MAX_RECORDED_BYTES: usize = 16 << 20;

pub struct Kernel<'a, 'c> {
    image: &'a Image,
    console: &'a mut Console<'c>,
    /// The heap is there from the start, and `brk` only says how much of it is in use.
    pub heap_bytes: u32,
    pub heap_end: u32,
    /// Without a limit from the user, the program is left to cope with a full heap.
    stops_when_full: bool,
    /// The start of what has been read.
    pub input: Vec<u8>,
    /// On Ctrl-C, an engine stops as for a timeout, so that the program's own buffer is drained.
    pub grace_period: GracePeriod,
}

impl<'a, 'c> Kernel<'a, 'c> {
    pub fn new(
        image: &'a Image,
        options: &RunOptions,
        console: &'a mut Console<'c>,
    ) -> Result<Self, Ending> {
        let data_bytes: u32 = image.data().map(|segment| segment.size).sum();
        let Some(room) = options.memory_limit().checked_sub(data_bytes.into()) else {
            return Err(Ending::Limit(Report {
                text: options.memory_limit_message() + "\n",
                location: None,
                fatal: false,
            }));
        };
        let heap_bytes = room.min(MAX_HEAP_BYTES.into()) as u32 / PAGE_BYTES * PAGE_BYTES;
        let stops_when_full = options.max_memory.is_some();
        Ok(Kernel {
            image,
            console,
            heap_bytes,
            heap_end: HEAP_START,
            stops_when_full,
            input: Vec::new(),
            grace_period: GracePeriod::new(),
        })
    }

    /// Takes `eax`, `ebx`, `ecx` and `edx`, and gives `eax`.
    pub fn call(
        &mut self,
        memory: &mut dyn GuestMemory,
        [number, first, address, length]: [u32; 4],
    ) -> Result<u32, Cause> {
        let length = length.min(MAX_TRANSFER_BYTES);
        match (number, first) {
            (EXIT | EXIT_GROUP, status) => Err(Cause::Exit(status as u8)),
            (READ, 0) => self.read(memory, address, length),
            (WRITE, 1 | 2) => self.write(memory, first == 2, address, length).map_err(Cause::Host),
            (BRK, end) => self.move_heap_end(end, address == CAN_DO_WITHOUT),
            (IOCTL, 1) => Ok(if self.console.is_by_lines() { 0 } else { REFUSED }),
            (SIGACTION | SIGALTSTACK, _) => Ok(0),
            _ => Err(Cause::SystemCall(number)),
        }
    }

    fn read(
        &mut self,
        memory: &mut dyn GuestMemory,
        address: u32,
        length: u32,
    ) -> Result<u32, Cause> {
        let bytes = self.console.read_some(length as usize).map_err(|error| match error {
            ReadError::TimedOut => Cause::TimeLimit,
            ReadError::Failed(ending) => Cause::Host(ending),
        })?;
        if self.input.len() < MAX_RECORDED_BYTES {
            self.input.extend(&bytes);
        }
        Ok(memory.write(address, &bytes).map_or(REFUSED, |()| bytes.len() as u32))
    }

    fn write(
        &mut self,
        memory: &mut dyn GuestMemory,
        is_error: bool,
        address: u32,
        length: u32,
    ) -> Result<u32, Ending> {
        let Some(bytes) = memory.read(address, length) else { return Ok(REFUSED) };
        if address == self.image.annotations.output {
            // The runtime is about to do this, but a limit could stop it first.
            memory.write(self.image.annotations.output_used, &[0; 4]);
        }
        if is_error { self.console.write_error(&bytes) } else { self.console.write(&bytes) }
            .map(|()| length)
    }

    fn move_heap_end(&mut self, end: u32, can_do_without: bool) -> Result<u32, Cause> {
        match end.checked_sub(HEAP_START) {
            Some(bytes) if bytes <= self.heap_bytes => self.heap_end = end,
            Some(_) if self.stops_when_full && !can_do_without => return Err(Cause::MemoryLimit),
            _ => {}
        }
        Ok(self.heap_end)
    }

    /// Passes on what a stopped program had written but not yet flushed.
    pub fn drain_output(&mut self, memory: &dyn Readable) -> Result<(), Ending> {
        let annotations = &self.image.annotations;
        let used = memory.word(annotations.output_used).filter(|&used| used <= MAX_TRANSFER_BYTES);
        self.console
            .write(&used.and_then(|used| memory.read(annotations.output, used)).unwrap_or_default())
    }
}
