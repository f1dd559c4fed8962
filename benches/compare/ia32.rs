//! A language of the IA-32 back end against C twins, and against the interpreter.

use std::path::Path;

use crate::race::{Table, c_twin, pentad};
use crate::{Options, Result};

/// The twins do their arithmetic on reals as pentad does.
const C_FLAGS: [&str; 3] = ["-m32", "-msse2", "-mfpmath=sse"];

pub fn compare(machine: &str, options: &Options, scratch: &Path) -> Result<()> {
    let mut table = Table::default();
    for program in options.find(machine, machine)? {
        let mut contenders =
            vec![pentad("pentad", "auto", &program), c_twin(&program, &C_FLAGS, scratch)?];
        contenders
            .extend(options.interpreters.then(|| pentad("pentad interp", "interp", &program)));
        table.race(&program, &mut contenders, options.runs)?;
    }
    table.finish();
    Ok(())
}
