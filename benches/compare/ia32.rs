//! The languages of the IA-32 back end against C twins, and against the interpreter.

use std::path::Path;

use crate::race::{c_twin, pentad};
use crate::table::Table;
use crate::{Options, Result, name_of};

/// The twins do their arithmetic on reals as pentad does.
const C_FLAGS: [&str; 3] = ["-m32", "-msse2", "-mfpmath=sse"];

pub fn compare(options: &Options, scratch: &Path) -> Result<()> {
    let mut table = Table::new("IA-32", options.runs);
    for machine in ["dvm", "mu"] {
        for program in options.find(machine, machine)? {
            let mut contenders =
                vec![pentad("pentad", "auto", &program)?, c_twin(&program, &C_FLAGS, scratch)?];
            if options.interpreters {
                contenders.push(pentad("pentad interp", "interp", &program)?);
            }
            table.race(&format!("{}.{machine}", name_of(&program)), contenders)?;
        }
    }
    table.finish();
    Ok(())
}
