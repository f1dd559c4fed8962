//! Checking, once, everything about a procedure's slots that the handlers take on trust.
//!
//! No guest can make this fail. It turns a mistake in `lower` or in `encode` into a panic, where
//! there would otherwise be a read or a write outside the registers, the cells or the slots.

use super::codes::*;
use super::slot::Slot;
use crate::machines::keiko::ir::{BASE, Register, ZERO};
use crate::machines::keiko::runtime::Cell;

/// Whether running these slots from the first can only ever lead from a valid cursor to another.
pub fn are_safe_to_run(slots: &[Slot]) -> bool {
    let [enter, body @ ..] = slots else { return false };
    let window = u32::from(enter.c);
    // `ENTER` zeroes four registers at a time, from `ZERO` until it has passed `a`.
    let starts_well = enter.code == ENTER && u32::from(enter.a.max(ZERO)) + 4 <= window;
    let last_code = body.last().map(|last| last.code & !FRESH);
    let ends_well = matches!(last_code, Some(JUMP | TRAP | RETURN_WORD | RETURN_WIDE));
    let is_safe = |(at, slot)| registers_needed(slot) <= window && stays_inside(slots, at);
    starts_well && ends_well && (1..).zip(body).all(is_safe)
}

/// How large a window must be to hold every register that a slot may read or write. A field that
/// is not a register is 0 or a size class, which any window holds too.
fn registers_needed(slot: &Slot) -> u32 {
    let run = |first: Register, count: Register| u32::from(first) + u32::from(count);
    let named = run(slot.a.max(slot.b).max(slot.c), 1);
    named.max(match slot.code & !FRESH {
        ZERO_FOUR => run(slot.a, 4),
        SERVICE => run(slot.c, 4),
        CALL => run(slot.c, BASE + 1),
        CALL_COMPUTED => run(slot.c, BASE + 1).max(slot.x.saturating_add(1)),
        _ => 0,
    })
}

/// Whether the slot at an index reaches only slots of its own procedure, and cells that exist.
fn stays_inside(slots: &[Slot], at: usize) -> bool {
    const SLOT_BYTES: i32 = size_of::<Slot>() as i32;
    let slot = &slots[at];
    match slot.code & !FRESH {
        ENTER => false,
        READ_CELL | WRITE_CELL => slot.x < Cell::WITHOUT_JIT,
        JUMP..=IF_DOUBLES | ALLOCATE | ALLOCATE_DESCRIBED => {
            let distance = slot.y as i32;
            let target = at.checked_add_signed((distance / SLOT_BYTES) as isize);
            distance % SLOT_BYTES == 0 && target.is_some_and(|target| target < slots.len())
        }
        TABLE => slots[at + 1..]
            .get(..=slot.x as usize)
            .is_some_and(|entries| entries.iter().all(|entry| entry.code & !FRESH == JUMP)),
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machines::keiko::runtime::Site;

    const WINDOW: Register = 20;
    const SLOT_BYTES: u32 = size_of::<Slot>() as u32;

    fn slot(code: u16, registers: [Register; 3], x: u32, y: u32) -> Slot {
        Slot::new(code, registers, [x, y], Site { procedure: 0, instruction: None })
    }

    fn accepts(middle: Slot) -> bool {
        are_safe_to_run(&[slot(ENTER, [7, ZERO, WINDOW], 0, 0), middle, slot(TRAP, [0; 3], 0, 0)])
    }

    #[test]
    fn registers_must_be_in_the_window() {
        assert!(accepts(slot(MOVE, [WINDOW - 1, 0, 0], 0, 0)));
        assert!(!accepts(slot(MOVE, [WINDOW, 0, 0], 0, 0)));
        assert!(!accepts(slot(ZERO_FOUR, [WINDOW - 3, 0, 0], 0, 0)));
        assert!(accepts(slot(CALL, [0, 0, WINDOW - BASE - 1], 0, 0)));
        assert!(!accepts(slot(CALL, [0, 0, WINDOW - BASE], 0, 0)));
        assert!(!accepts(slot(CALL_COMPUTED, [0; 3], WINDOW.into(), 0)));
    }

    #[test]
    fn control_must_stay_among_the_slots() {
        assert!(accepts(slot(IF_EQ, [0; 3], 0, SLOT_BYTES)));
        for distance in [2 * SLOT_BYTES, (2 * SLOT_BYTES).wrapping_neg(), 1] {
            assert!(!accepts(slot(IF_EQ, [0; 3], 0, distance)));
        }
        assert!(!accepts(slot(TABLE, [0; 3], 0, 0)));
        assert!(!are_safe_to_run(&[
            slot(ENTER, [7, ZERO, WINDOW], 0, 0),
            slot(POLL, [0; 3], 0, 0)
        ]));
    }

    #[test]
    fn cells_must_exist() {
        assert!(accepts(slot(READ_CELL, [0; 3], Cell::WITHOUT_JIT - 1, 0)));
        assert!(!accepts(slot(WRITE_CELL, [0; 3], Cell::WITHOUT_JIT, 0)));
    }
}
