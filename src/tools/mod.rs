//! The tools. Each is written once, against [`crate::machine`], and knows no machine by name.

pub mod batch;
pub mod debug;
pub mod draft;
pub mod grade;
pub mod profile;
pub mod trace;
