//! TOY against rusty-toy.

use crate::race::{Contender, command, pentad};
use crate::table::Table;
use crate::{Options, Result, name_of};

pub fn compare(options: &Options) -> Result<()> {
    let mut table = Table::new("TOY", options.runs);
    for program in options.find("toy", "toy")? {
        let mut contenders = vec![pentad("pentad", "auto", &program)?];
        if let Some(binary) = &options.rusty_toy {
            let peer = Contender::new("rusty-toy", command(binary, &[&program]), &program)?;
            // Among prompts and dumps, it prints each word as a line such as `0x001F (31)`.
            let check = move |output: &str| {
                let words =
                    output.lines().filter_map(|line| line.strip_prefix("0x")?.split_once(" ("));
                (peer.check)(
                    &words
                        .flat_map(|(word, _)| {
                            [
                                word, "
",
                            ]
                        })
                        .collect::<String>(),
                )
            };
            contenders.push(Contender { check: Box::new(check), ..peer });
        }
        if options.interpreters {
            contenders.push(pentad("pentad interp", "interp", &program)?);
        }
        table.race(&name_of(&program), contenders)?;
    }
    table.finish();
    Ok(())
}
