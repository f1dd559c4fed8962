//! What more than one machine is built on. A back end knows no machine, and no other back end.
//!
//! `ia32` encodes, links and runs the code of the machines that are translated to IA-32. `jit` is
//! what the compilers of Keiko, GCC and TOY share, and exists only on hosts that can run their
//! code.

pub mod ia32;
#[cfg(jit)]
pub mod jit;
