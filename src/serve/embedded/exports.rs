//! The two functions that the WebAssembly module exports.
//!
//! They share one buffer, so no pointer ever comes in from outside. The embedder sizes the buffer
//! and writes a request there, calls `answer`, and reads the reply from the same buffer.

#![allow(unsafe_code, reason = "naming an export is unsafe, since two could clash")]

use std::cell::RefCell;

use super::Embedded;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = RefCell::default();
    static EMBEDDED: RefCell<Embedded> = RefCell::default();
}

/// Gives the buffer this length, keeping what fits of it, and returns its address.
#[unsafe(no_mangle)]
extern "C" fn pentad_buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the request in the buffer with its reply, and returns the length of that.
#[unsafe(no_mangle)]
extern "C" fn pentad_answer() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        *buffer = EMBEDDED.with_borrow_mut(|it| it.answer(buffer)).to_string().into_bytes();
        buffer.len()
    })
}
