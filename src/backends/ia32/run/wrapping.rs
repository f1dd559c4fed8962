//! An access that runs past the last address. Some processors fault on that without saying where.

use iced_x86::{Decoder, DecoderOptions, InstructionInfoFactory, Register};
use libc::user_regs_struct;

pub const MAX_INSTRUCTION_BYTES: u32 = 15;

/// Where the instruction at the start of `code` makes such an access, if it does.
pub fn address(code: &[u8], registers: &user_regs_struct) -> Option<u32> {
    let user_regs_struct { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, .. } = *registers;
    let value = |register: Register, _, _| match register.is_gpr32() {
        true => Some([rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi][register.number()]),
        false => Some(0),
    };
    let instruction = Decoder::new(32, code, DecoderOptions::NONE).decode();
    InstructionInfoFactory::new().info(&instruction).used_memory().iter().find_map(|used| {
        let start = used.virtual_address(0, value)? as u32;
        (u64::from(start) + used.memory_size().size() as u64 > 1 << 32).then_some(start)
    })
}
