//! What more than one machine is built on. A back end knows no machine.

pub mod ia32;
#[cfg(jit)]
pub mod jit;
