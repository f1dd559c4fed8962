//! Linux, and other systems like Unix.

#[cfg(feature = "native-calls")]
pub mod c_streams;
pub mod clock;
pub mod environment;
pub mod files;
pub mod interrupt;
#[cfg(feature = "native-calls")]
pub mod libraries;
pub(super) mod pages;
pub mod threads;

#[cfg(feature = "cli")]
pub mod appending;
#[cfg(feature = "cli")]
pub mod children;
#[cfg(feature = "cli")]
pub mod folders;
#[cfg(feature = "cli")]
pub mod invocation;
#[cfg(feature = "cli")]
pub mod loopback;
#[cfg(feature = "cli")]
pub mod pool;
#[cfg(feature = "cli")]
pub mod random;
#[cfg(feature = "cli")]
pub mod replacement;
#[cfg(feature = "cli")]
pub mod scratch;
#[cfg(feature = "cli")]
pub mod stdio;
#[cfg(feature = "cli")]
pub mod terminal;
#[cfg(feature = "cli")]
mod usage;

#[cfg(jit)]
pub mod stack;
#[cfg(jit)]
pub mod traps;

#[cfg(native)]
pub mod tracee;
