//! What the compilers share: Cranelift, executable memory, and the ways in and out of compiled code.
//!
//! Compiled code has frame pointers, and may keep one host address in Cranelift's pinned register.
//! It leaves by returning, by calling [`CodeSpace::runtime_entry`], or by trapping. The last two
//! reach the [`Host`], which may abandon the code.

mod activation;
mod backend;
mod code_memory;
mod code_space;
mod exit;
pub mod floor_divide;
mod polish;
mod sites;
mod stack;
mod worker;

pub use activation::{Entry, enter, survive};
pub use backend::{Backend, Effort, Emitted, Pinning, RECURSION, import};
pub use code_memory::Protection;
pub use code_space::CodeSpace;
pub use exit::{Exit, Frame, Host, Request};
pub use polish::Remainders;
pub use sites::{CHECK_FAILED, access_code};
pub use stack::{HostStack, on_large_stack};
pub use worker::{Worker, spawn_compiler};
