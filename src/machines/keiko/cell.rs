//! Cells: 64-bit variables that both engines can reach and the guest cannot.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(u32);

const FIRST_CURSOR: u32 = 6;
const FIRST_GLOBAL: u32 = 128;
pub const MAX_GLOBAL_CELLS: u32 = 1 << 16;
const FIRST_ENTRY: u32 = FIRST_GLOBAL + MAX_GLOBAL_CELLS;

impl Cell {
    /// The steps that may still be taken.
    pub const FUEL: Cell = Cell(0);
    /// What `STATLINK` sets aside for `SAVELINK`.
    pub const STATIC_LINK: Cell = Cell(1);
    /// How much of the guest's memory is usable, from its lowest address on.
    pub const USABLE_BYTES: Cell = Cell(4);

    /// The next free address of a size class, and the end of the free run that it is in.
    pub const fn free_run(class: u8) -> (Cell, Cell) {
        let cursor = FIRST_CURSOR + 2 * class as u32;
        debug_assert!(cursor + 1 < FIRST_GLOBAL);
        (Cell(cursor), Cell(cursor + 1))
    }

    /// Those that are neither globals nor entries.
    pub fn of_runtime() -> impl Iterator<Item = Cell> {
        (0..FIRST_GLOBAL).map(Cell)
    }

    pub const fn global(index: u32) -> Cell {
        Cell(FIRST_GLOBAL + index)
    }

    /// How many cells a run needs if it compiles nothing.
    pub const WITHOUT_JIT: u32 = FIRST_ENTRY;

    pub const fn number(self) -> u32 {
        self.0
    }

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

    /// The host address at which compiled code calls a procedure or a service.
    pub const fn entry(number: u32) -> Cell {
        Cell(FIRST_ENTRY + (number << Cell::ENTRY_SHIFT) / size_of::<u64>() as u32)
    }

    /// The work that a procedure's baseline code may still do before it ticks.
    pub const fn heat(procedure: u32) -> Cell {
        Cell(Cell::entry(procedure).0 + 1)
    }

    /// How often a procedure's baseline code has been called, if it has loops.
    pub const fn calls(procedure: u32) -> Cell {
        Cell(Cell::entry(procedure).0 + 2)
    }
}
