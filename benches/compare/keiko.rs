//! Keiko against C twins and the reference runtimes.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::race::{Contender, Table, c_twin, output_of, pentad};
use crate::{Options, Result};

pub fn compare(options: &Options, scratch: &Path) -> Result<()> {
    let mut table = Table::default();
    for program in options.find("keiko", "k")? {
        let mut contenders =
            vec![pentad("pentad", "auto", &program), c_twin(&program, &[], scratch)?];
        let mut interpreters = vec![pentad("pentad interp", "interp", &program)];
        if let Some(obc) = &options.obc {
            let image = link(obc, &program, scratch)?;
            contenders.push(runtime("obxj", obc, &image));
            interpreters.push(runtime("obx", obc, &image));
        }
        contenders.extend(interpreters.into_iter().filter(|_| options.interpreters));
        table.race(&program, &mut contenders, options.runs)?;
    }
    table.finish();
    Ok(())
}

/// A build tree keeps the linker and the library in folders of their own.
fn link(obc: &Path, program: &Path, scratch: &Path) -> Result<PathBuf> {
    let within = |folder| Some(obc.join(folder)).filter(|path| path.is_dir()).unwrap_or(obc.into());
    let (mut linker, image) =
        (Command::new(within("runtime").join("oblink")), scratch.join("image"));
    output_of(linker.arg("-L").arg(within("lib")).arg(program).arg("-o").arg(&image))?;
    Ok(image)
}

fn runtime(name: &'static str, obc: &Path, image: &Path) -> Contender {
    let mut command = Command::new(obc.join(name));
    command.arg(image);
    Contender { name, command }
}
