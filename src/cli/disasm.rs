//! `pentad disasm`

use std::io::{self, BufWriter, Write};

use super::files::Files;
use super::streams;
use crate::machine::{Ending, status};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
}

pub fn main(arguments: &Arguments) -> u8 {
    let Some(program) = arguments.files.load_to_read() else { return status::REFUSED };
    let mut output = BufWriter::new(io::stdout().lock());
    match program.assembled().disassemble(&mut output).and_then(|()| output.flush()) {
        Ok(()) => status::SUCCESS,
        Err(error) => {
            streams::conclude(&Ending::from_write_error("standard output", &error).into())
        }
    }
}
