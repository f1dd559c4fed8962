//! Keiko against C twins and the reference runtimes.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::race::{Contender, c_twin, command, pentad, prepare};
use crate::table::{Table, print_heading, print_row, show_bytes};
use crate::{Options, Result, keiko_programs, name_of};

pub struct Obc<'a> {
    folder: &'a Path,
    image: PathBuf,
}

impl Obc<'_> {
    /// A build tree keeps the linker and the library in folders of their own.
    pub fn linker(&self, files: &[&Path]) -> Command {
        let within = |name| {
            Some(self.folder.join(name)).filter(|path| path.is_dir()).unwrap_or(self.folder.into())
        };
        let mut linker =
            command(within("runtime").join("oblink"), &[&"-L", &within("lib"), &"-o", &self.image]);
        linker.args(files);
        linker
    }

    /// Runs whatever was linked last.
    pub fn runtime(&self, name: &str) -> Command {
        command(self.folder.join(name), &[&self.image])
    }

    fn contender(&self, name: &'static str, program: &Path) -> Result<Contender> {
        prepare(self.linker(&[program]))?;
        Contender::new(name, self.runtime(name), program)
    }
}

pub fn compare(options: &Options, scratch: &Path) -> Result<()> {
    let folder = options.obc.as_deref().map(Path::canonicalize).transpose()?;
    let obc = folder.as_deref().map(|folder| Obc { folder, image: scratch.join("image") });
    if let (Some(obc), [_, ..]) = (&obc, &options.runs_of_programs[..]) {
        let mut lists = options.runs_of_programs.iter();
        return lists.try_for_each(|list| keiko_programs::compare(options, obc, list, scratch));
    }
    let (programs, mut table) = (options.find("keiko", "k")?, Table::new("Keiko", options.runs));
    let mut memory = None;
    for program in &programs {
        let mut contenders =
            vec![pentad("pentad", "auto", program)?, c_twin(program, &[], scratch)?];
        contenders.extend(obc.as_ref().map(|obc| obc.contender("obxj", program)).transpose()?);
        let costs = table.race(&name_of(program), contenders)?;
        if let ("Trees", [ours, _, theirs]) = (&*name_of(program), &costs[..]) {
            memory = Some([ours.peak_bytes, theirs.peak_bytes]);
        }
    }
    table.finish();
    if let Some(memory) = memory {
        print_heading("peak memory", &["pentad", "obxj"]);
        print_row("Trees", &memory, show_bytes);
        println!();
    }
    let Some(obc) = obc else { return Ok(()) };

    let mut table = Table::new("text to exit", options.runs);
    for program in options.find("keiko/small", "k")? {
        let mut reference = Contender { name: "oblink, obx", ..obc.contender("obx", &program)? };
        reference.commands.insert(0, obc.linker(&[&program]));
        table.race(&name_of(&program), vec![pentad("pentad", "auto", &program)?, reference])?;
    }
    table.finish();

    let mut table = Table::new("Keiko", options.runs);
    for program in programs.iter().filter(|_| options.interpreters) {
        let contenders =
            vec![pentad("pentad interp", "interp", program)?, obc.contender("obx", program)?];
        table.race(&name_of(program), contenders)?;
    }
    table.finish();
    Ok(())
}
