//! Reading and decoding files, and saying where in them something is wrong.

mod decode;
mod diagnostic;
mod input;
mod labels;
mod listing;
mod problem;
mod render;
mod suggest;
mod text;
mod typography;

pub use decode::{decode, is_wide, other_readings, plain_input};
pub use diagnostic::{Diagnostic, Diagnostics, Location};
pub use input::{Input, cannot_read, describe_io_error, has_extension};
pub use labels::{Labels, Token};
pub use listing::Listing;
pub use problem::{Checked, Problem};
pub use render::{Palette, printable, render_location};
pub use suggest::nearest;
pub use text::Source;
pub use typography::lookalike;
