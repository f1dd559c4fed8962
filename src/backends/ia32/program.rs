//! An image as the tools see it: a program that can be built, listed, run and stepped.

use std::io::{self, Write};

use super::image::Image;
use super::{elf, listing, run, stepping};
use crate::machine::stepping::{DebugInfo, Steppable, Stepper};
use crate::machine::{Assembled, Console, Ending, Loaded, Outcome, RunOptions};

impl Loaded for Image {
    fn run(&self, options: &RunOptions, console: &mut Console) -> Outcome {
        run::run(self, options, console)
    }
}

impl Assembled for Image {
    fn build(&self) -> Vec<u8> {
        elf::write(self, elf::Purpose::Standalone)
    }

    fn disassemble(&self, output: &mut dyn Write) -> io::Result<()> {
        listing::write(self, output)
    }
}

impl Steppable for Image {
    fn debug_info(&self) -> DebugInfo {
        stepping::debug_info(self)
    }

    fn start<'a>(
        &'a self,
        options: &'a RunOptions,
        console: &'a mut Console,
    ) -> Result<Box<dyn Stepper + 'a>, Ending> {
        stepping::start(self, options, console)
    }
}
