//! The tools. Each is written once, against [`crate::machine`], and knows no machine by name.

#[cfg(feature = "cli")]
pub mod batch;
pub mod debug;
#[cfg(feature = "cli")]
pub mod draft;
#[cfg(feature = "cli")]
pub mod grade;
pub mod profile;
pub mod trace;
