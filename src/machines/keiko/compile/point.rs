//! Points: what a piece of compiled code stands for in the guest's program.
//!
//! A trap instruction carries no reason, and a frame holds only a return address. Each tier keeps a
//! table from host addresses to points, from which the runtime words an error or lists the frames.

use crate::machines::keiko::runtime::Site;

/// What a trap at some point of the compiled code means.
#[derive(Clone, Copy, PartialEq)]
pub enum Trap {
    /// The check that the Keiko instruction makes has failed. On the way into a procedure, that is
    /// the check for stack overflow.
    Fault,
    /// The limit on steps has been passed.
    Steps,
    /// The run's time is up.
    Time,
}

/// A site in the guest's program, and what it would mean to trap there.
#[derive(Clone, Copy, PartialEq)]
pub struct Point {
    pub site: Site,
    pub trap: Trap,
    /// The number of the call's point, if this procedure was inlined there.
    pub inlined_at: Option<u32>,
}
