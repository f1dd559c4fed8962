//! `pentad check`

use super::files::Files;
use crate::machine::status;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
}

pub fn main(arguments: &Arguments) -> u8 {
    if arguments.files.check() { status::SUCCESS } else { status::REFUSED }
}
