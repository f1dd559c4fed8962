//! What compiled code, the compiler and the running machine agree on: the registers that regions
//! pass to one another, and a block of words at a fixed address.
//!
//! The compiler may be on another thread. It alone writes the table of code, and publishes each
//! region there only when its code can run. The machine's thread alone uses the other words.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, OnceLock};

use crate::backends::jit::Entry;
use crate::host::memory::Reservation;

/// The size of a word of the heap, of the stacks and of [`Shared`].
pub const WORD_BYTES: i32 = 8;

/// The machine's state between regions, as numbers or as the compiler's values. A region takes
/// these as its arguments, and then the guest address that it was called for.
#[derive(Clone, Copy)]
pub struct Registers<T> {
    /// The host address just past the top of the data stack.
    pub data: T,
    /// The host address just past the top of the control stack.
    pub control: T,
    /// The current frame.
    pub frame: T,
    /// The next free word of the nursery.
    pub top: T,
    /// The steps that may still be taken.
    pub fuel: T,
}

/// The number of fields in [`Registers`].
pub const REGISTER_COUNT: usize = 5;

impl<T: Copy> Registers<T> {
    /// Names the first of a region's arguments. Panics if there are too few.
    pub fn from_slice(values: &[T]) -> Registers<T> {
        Registers {
            data: values[0],
            control: values[1],
            frame: values[2],
            top: values[3],
            fuel: values[4],
        }
    }

    /// The registers in the order of a region's arguments.
    pub fn to_array(self) -> [T; REGISTER_COUNT] {
        [self.data, self.control, self.frame, self.top, self.fuel]
    }

    /// All the arguments of the region for `address`.
    pub fn with_address(self, address: T) -> [T; REGISTER_COUNT + 1] {
        [self.data, self.control, self.frame, self.top, self.fuel, address]
    }
}

// The shared words start with the registers, as the exit stub left them. The rest have these
// indices.

/// The word that holds the nursery's limit.
pub const NURSERY_LIMIT: usize = REGISTER_COUNT;
/// The word that holds the host address of the bottom of the data stack.
pub const DATA_BOTTOM: usize = NURSERY_LIMIT + 1;
/// The start of the table that has the host address of the code for each guest address.
pub const CODE_TABLE: usize = DATA_BOTTOM + 1;

/// What the compiler and the running machine both see.
pub struct Shared {
    words: Box<[AtomicU64]>,
    /// Set before the first region is.
    stubs: OnceLock<Stubs>,
    /// For the statistics, as is the next.
    pub(super) region_count: AtomicUsize,
    pub(super) code_bytes: AtomicUsize,
}

/// The ways into and out of compiled code.
pub struct Stubs {
    /// Takes a region's arguments by C's convention, and calls the code for that address.
    pub entry: Entry,
    /// Stands in the table for every address that has no region.
    pub exit: Entry,
    /// The host addresses that all the code has or will have.
    pub code: Range<usize>,
    /// This keeps the code mapped, even if the compiler has gone.
    pub _mapping: Arc<Reservation>,
}

impl Shared {
    /// The words for a program of this many instructions, with no code yet.
    pub fn new(instructions: usize) -> Shared {
        Shared {
            words: (0..CODE_TABLE + instructions).map(|_| AtomicU64::new(0)).collect(),
            stubs: OnceLock::new(),
            region_count: AtomicUsize::new(0),
            code_bytes: AtomicUsize::new(0),
        }
    }

    /// The host address of the word with this index, for compiled code to use.
    pub(super) fn address_of(&self, index: usize) -> usize {
        self.words[index..].as_ptr().expose_provenance()
    }

    /// Fills the table with the exit stub, and publishes the stubs. It must be called only once.
    pub(super) fn publish_stubs(&self, stubs: Stubs) -> Option<()> {
        for code in &self.words[CODE_TABLE..] {
            code.store(stubs.exit.address() as u64, Relaxed);
        }
        self.stubs.set(stubs).ok()
    }

    /// Lets the machine, and all compiled code, reach a region.
    pub(super) fn publish_region(&self, address: u32, region: Entry) {
        self.words[CODE_TABLE + address as usize].store(region.address() as u64, Release);
    }

    /// The stubs, once the compiler has made them.
    #[inline]
    pub fn stubs(&self) -> Option<&Stubs> {
        self.stubs.get()
    }

    /// Whether a region is ready for an address, which must be inside the program.
    #[inline]
    pub fn has_region(&self, address: u32) -> bool {
        let code = || self.words[CODE_TABLE + address as usize].load(Acquire);
        self.stubs().is_some_and(|stubs| code() != stubs.exit.address() as u64)
    }

    /// Sets the two bounds that compiled code checks, before it is entered.
    #[inline]
    pub fn set_bounds(&self, nursery_limit: u32, data_bottom: usize) {
        self.words[NURSERY_LIMIT].store(nursery_limit.into(), Relaxed);
        self.words[DATA_BOTTOM].store(data_bottom as u64, Relaxed);
    }

    /// The registers with which compiled code last returned.
    #[inline]
    pub fn registers_at_exit(&self) -> Registers<u64> {
        let words: [u64; REGISTER_COUNT] = std::array::from_fn(|at| self.words[at].load(Relaxed));
        Registers::from_slice(&words)
    }
}
