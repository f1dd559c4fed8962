//! GCC programs and games of Lambda-Man against the simulator of nya3jp/icfpc2014.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::race::{Contender, PENTAD, command, pentad};
use crate::table::Table;
use crate::{Options, Result, name_of};

#[derive(Deserialize)]
struct Case {
    name: String,
    args: Vec<String>,
    /// Only a game has this: fields that its result must have.
    json: Option<Map<String, Value>>,
}

pub fn compare(options: &Options) -> Result<()> {
    let mut table = Table::new("GCC", options.runs);
    for program in options.find("gcc", "gcc")? {
        let mut contenders = vec![pentad("pentad", "auto", &program)?];
        if let Some(folder) = &options.nya3jp {
            let expected = std::fs::read_to_string(program.with_extension("out"))?;
            let peer = command(folder.join("lambdaman_run"), &[&program]);
            let check = move |output: &str| output.contains(&format!("s = {}", expected.trim()));
            contenders.push(Contender::checked("nya3jp", peer, check));
        }
        table.race(&name_of(&program), contenders)?;
    }
    if options.engines {
        // The games have other columns.
        std::mem::replace(&mut table, Table::new("game", options.runs)).finish();
    }
    if let Some(list) = &options.games {
        for line in std::fs::read_to_string(list)?.lines() {
            let case: Case = serde_json::from_str(line)?;
            if case.json.is_some() && format!("gcc/{}", case.name).contains(&options.filter) {
                table.race(&case.name, game(&case, &list.with_file_name("."), options)?)?;
            }
        }
    }
    table.finish();
    Ok(())
}

fn game(case: &Case, folder: &Path, options: &Options) -> Result<Vec<Contender>> {
    let on_engine = |name, engine| {
        let (mut ours, fields) = (command(PENTAD, &[]), case.json.clone().unwrap_or_default());
        ours.args(&case.args).args(["--engine", engine]).current_dir(folder);
        Contender::checked(name, ours, move |output| {
            let result: Value = serde_json::from_str(output).unwrap_or_default();
            fields.iter().all(|(name, value)| result[name] == *value)
        })
    };
    let mut contenders = vec![on_engine("pentad", "auto")];
    if options.engines {
        contenders.extend(["interp", "compiled"].map(|engine| on_engine(engine, engine)));
    }
    if let Some(peer) = &options.nya3jp {
        let given = |flag: &str| {
            let pairs = case.args.windows(2).filter(|pair| pair[0] == flag);
            pairs.map(|pair| pair[1].as_str()).collect::<Vec<_>>().join(",")
        };
        let mut theirs = command(peer.join("simulator").canonicalize()?, &[]);
        theirs.args(["--map", "--ai", "--ghost"].map(given)).current_dir(folder);
        // Its rules differ a little from the judges', so any final score will do.
        let has_score =
            |output: &str| output.lines().last().is_some_and(|last| last.parse::<u32>().is_ok());
        contenders.push(Contender::checked("nya3jp", theirs, has_score));
    }
    Ok(contenders)
}
