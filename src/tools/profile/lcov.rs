//! Coverage in the format that `genhtml` and editors read.

use std::io::{self, Write};

use super::Profile;
use crate::source::printable;

/// Writes a record for each file, with its procedures and lines. Fails only if `output` does.
pub fn write_lcov(profile: &Profile, output: &mut dyn Write) -> io::Result<()> {
    let tally = profile.tally();
    for lines in tally.lines.chunk_by(|one, next| one.file == next.file) {
        writeln!(output, "TN:\nSF:{}", printable(lines[0].file))?;
        let procedures: Vec<_> =
            tally.procedures.iter().filter(|it| it.file == Some(lines[0].file)).collect();
        for procedure in &procedures {
            let name = printable(procedure.name).replace(',', ";");
            writeln!(
                output,
                "FN:{},{name}\nFNDA:{},{name}",
                procedure.line.unwrap_or(1),
                procedure.calls
            )?;
        }
        let called = procedures.iter().filter(|it| it.calls > 0).count();
        writeln!(output, "FNF:{}\nFNH:{called}", procedures.len())?;
        for line in lines {
            writeln!(output, "DA:{},{}", line.line, line.times.max(line.is_reached().into()))?;
        }
        let reached = lines.iter().filter(|line| line.is_reached()).count();
        writeln!(output, "LF:{}\nLH:{reached}\nend_of_record", lines.len())?;
    }
    Ok(())
}
