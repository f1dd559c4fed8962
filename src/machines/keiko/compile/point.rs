//! Points: what a piece of compiled code stands for in the guest's program.
//!
//! A trap instruction carries no reason, and a frame holds only a return address. Each tier keeps a
//! table from host addresses to points, from which the runtime words an error or lists the frames.

use crate::machines::keiko::runtime::Site;

/// What a trap at some point of the compiled code means.
#[derive(Clone, Copy, PartialEq)]
pub enum Trap {
    /// Whatever the instruction checks for.
    Fault,
    Steps,
    Time,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    pub site: Site,
    pub trap: Trap,
    /// The point of the call, if this procedure was inlined there.
    pub inlined_at: Option<u32>,
}
