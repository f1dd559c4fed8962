//! Cells: 64-bit variables that every engine can reach and the guest cannot.
//!
//! They form one array outside the guest's memory, so compiled code finds each at a fixed distance.
//! First come the runtime's own, then the private globals, and then, if there is a JIT, four for
//! each procedure and service. This file only numbers them.

/// A position in the array of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(u32);

const FIRST_CURSOR: u32 = 6;
const FIRST_GLOBAL: u32 = 128;
/// How many globals can be private. Any more stay in the guest's memory.
pub const MAX_GLOBAL_CELLS: u32 = 1 << 16;
const FIRST_ENTRY: u32 = FIRST_GLOBAL + MAX_GLOBAL_CELLS;

impl Cell {
    /// The steps that may still be taken.
    pub const FUEL: Cell = Cell(0);
    /// What `STATLINK` sets aside for `SAVELINK`.
    pub const STATIC_LINK: Cell = Cell(1);
    /// How much of the guest's memory is usable, from its lowest address on.
    pub const USABLE_BYTES: Cell = Cell(4);

    /// Two cells for a size class of the heap: its next free address, and the end of the free run
    /// that holds that address.
    pub const fn free_run(class: u8) -> (Cell, Cell) {
        let cursor = FIRST_CURSOR + 2 * class as u32;
        debug_assert!(cursor + 1 < FIRST_GLOBAL);
        (Cell(cursor), Cell(cursor + 1))
    }

    /// The cells that come before the globals.
    pub fn of_runtime() -> impl Iterator<Item = Cell> {
        (0..FIRST_GLOBAL).map(Cell)
    }

    /// The cell of a private global, whose index must be below [`MAX_GLOBAL_CELLS`].
    pub const fn global(index: u32) -> Cell {
        Cell(FIRST_GLOBAL + index)
    }

    /// How many cells a run needs if it compiles nothing.
    pub const WITHOUT_JIT: u32 = FIRST_ENTRY;

    /// Its index in the array.
    pub const fn number(self) -> u32 {
        self.0
    }

    /// The cell at an index. Nothing checks that a run has so many.
    pub const fn from_number(number: u32) -> Cell {
        Cell(number)
    }

    /// How many bytes after the first cell this one starts.
    pub const fn offset(self) -> usize {
        self.0 as usize * size_of::<u64>()
    }
}

#[cfg(jit)]
impl Cell {
    /// The procedure or service that compiled code wants from the runtime.
    pub const REQUEST: Cell = Cell(2);
    /// The host address of the run's `Vm`, while compiled code runs.
    pub const MACHINE: Cell = Cell(3);
    /// Shifting a procedure's number by this gives the distance of its entry from the first.
    pub const ENTRY_SHIFT: u8 = 5;

    /// Holds the host address at which compiled code calls a procedure or a service.
    pub const fn entry(number: u32) -> Cell {
        Cell(FIRST_ENTRY + (number << Cell::ENTRY_SHIFT) / size_of::<u64>() as u32)
    }

    /// Holds the work that a procedure's baseline code may still do before it asks the runtime to
    /// consider optimising it.
    pub const fn heat(procedure: u32) -> Cell {
        Cell(Cell::entry(procedure).0 + 1)
    }

    /// Holds how often a procedure's baseline code has been called, if it has loops.
    pub const fn calls(procedure: u32) -> Cell {
        Cell(Cell::entry(procedure).0 + 2)
    }
}
