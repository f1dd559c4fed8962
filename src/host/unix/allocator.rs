//! The command's allocator. When the host has no more memory, it says so and exits, where Rust
//! would abort.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

const MESSAGE: &[u8] = b"Stopped: the host has no more memory for pentad\n";
const LIMIT_STATUS: i32 = 124;

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        _ = rustix::io::write(rustix::stdio::stderr(), MESSAGE);
        // SAFETY: this runs no handler, so nothing can allocate again.
        unsafe { libc::_exit(LIMIT_STATUS) }
    }
    block
}

// SAFETY: every call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
