//! Which of the processor's registers hold what.
//!
//! Calls follow the System V convention, as Cranelift's code and the runtime do. `rax`, `rcx`,
//! `rdx`, `xmm0` and `xmm1` are kept as scratch registers, `rbp` is the frame pointer, and
//! variables may have the rest.

use super::assembler::{Gpr, R8, R9, RCX, RDX, RSI};
use crate::machines::keiko::compile::baseline::allocation::{Bank, Processor};
use crate::machines::keiko::ir::{self, Op, Service};

/// Where the argument words go. The frame's base goes before them, in `rdi`.
pub const ARGUMENTS: [Gpr; ir::ARGUMENT_REGISTERS as usize] = [RSI, RDX, RCX, R8, R9];
/// Clearing more bytes than this is left to a service.
pub const MAX_UNROLLED_CLEAR: u32 = 256;

/// What the allocator may hand out. The numbers are those of the encoding: 3 is `rbx`, 6 is `rsi`
/// and 7 is `rdi`.
pub const PROCESSOR: Processor = Processor {
    // Those that carry arguments come last, since an argument may want to stay in one.
    integers: Bank { preserved: &[3, 12, 13, 14, 15], volatile: &[10, 11, 9, 8, 6, 7] },
    reals: Bank { preserved: &[], volatile: &[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] },
    incoming: &[6, 2, 1, 8, 9, 7],
    chance_of_call: |op| match op {
        Op::Call(call) if call.allocator.is_some() => 1.0 / 64.0,
        Op::Service { service: Service::TypeTest, .. } => 0.0,
        Op::Clear { bytes: ..=MAX_UNROLLED_CLEAR, .. } => 0.0,
        Op::Call(_) | Op::Service { .. } | Op::Clear { .. } => 1.0,
        _ => 0.0,
    },
};
