//! What the fuzzer does with its bytes: read them, list them, build them, and run them on two
//! engines, which must agree. `docs/architecture.md` says how to start it.

use std::io;

use crate::machine::{
    Buffering, Console, Ending, Engine, LoadOptions, Loaded, RunOptions, Setting, status,
};
use crate::machines;
use crate::machines::lambdaman::{Game, GhostProgram, Map, Rules};
use crate::machines::{gcc, toy};
use crate::source::{Diagnostics, Input, Symbols};

const MAX_STEPS: u64 = 3000;
const GUEST_INPUT: &[u8] = b"3 0010 -7 word\n2.5\n";
const AI: &[u8] = include_bytes!("../examples/lambdaman/wanderer.gcc");

/// The target is an extension, or `x` for a Keiko image, `elf` for an executable, or `game` for a
/// map and a ghost with `~` between them.
pub fn fuzz(target: &str, bytes: &[u8]) {
    match target {
        "game" => play(bytes),
        "asm" => {
            load(target, bytes.to_vec(), &[]);
            load(target, bytes.to_vec(), &[toy::CLASSIC.set()]);
        }
        "dvm" => {
            ["dvm", "tex"].into_iter().for_each(|extension| load(extension, bytes.to_vec(), &[]))
        }
        _ => load(target, bytes.to_vec(), &[]),
    }
}

fn options(engine: Engine) -> RunOptions {
    RunOptions {
        engine,
        sandbox: true,
        max_steps: Some(MAX_STEPS),
        max_memory: Some(8 << 20),
        ..RunOptions::default()
    }
}

fn load(extension: &str, bytes: Vec<u8>, settings: &[Setting]) {
    let is_odd = bytes.len() % 2 == 1;
    let (input, mut diagnostics) =
        (Input { name: format!("fuzzed.{extension}"), bytes }, Diagnostics::default());
    let program = machines::ALL.load(
        &[input],
        None,
        &LoadOptions { settings, ..LoadOptions::default() },
        &mut diagnostics,
    );
    let messages = diagnostics.to_string();
    let Some(program) = program else {
        return assert!(messages.contains("error"), "refused in silence");
    };
    program.disassemble(&mut io::sink()).expect("a sink takes anything");
    program.build();
    let interpreted = run(&*program, &options(Engine::Interp));
    let mut compiled = options(Engine::Compiled);
    // Counting steps changes compiled code, and keeps IA-32 off the processor. A changed
    // executable may have instructions that only the processor knows.
    if is_odd && interpreted.1 != status::LIMIT && extension != "elf" {
        compiled.max_steps = None;
    }
    assert_eq!(interpreted, run(&*program, &compiled));
    assert_eq!(interpreted, run(&*program, &RunOptions { engine: Engine::Auto, ..compiled }));
    step(&*program);
}

fn run(program: &dyn Loaded, options: &RunOptions) -> (Vec<u8>, u8, Option<String>) {
    // One call of a primitive can write a great deal.
    let mut room = vec![0; 1 << 16];
    let mut console = Console::new(GUEST_INPUT, &mut room[..], io::sink(), Buffering::Ordered);
    let outcome = program.run(options, &mut console).after_flush(console.flush());
    drop(console);
    (room, outcome.status(), outcome.message())
}

fn step(program: &dyn Loaded) {
    let mut room = [0; 1 << 12];
    let mut console = Console::new(GUEST_INPUT, &mut room[..], io::sink(), Buffering::Ordered);
    program.debug_info();
    program.step_through(&options(Engine::Interp).unlimited(), &mut console, &mut |machine| {
        for count in 0..MAX_STEPS / 10 {
            if count % 50 == 7 {
                _ = (
                    machine.instruction(),
                    machine.scopes(),
                    machine.targets(),
                    machine.callers().count(),
                );
            }
            if let Err(ending) = machine.step() {
                return *ending;
            }
        }
        Ending::Exit(0)
    });
}

fn play(bytes: &[u8]) {
    let (mut parts, diagnostics) =
        (bytes.splitn(2, |&byte| byte == b'~'), &mut Diagnostics::default());
    let input = |bytes: Option<&[u8]>| Input {
        name: "fuzzed".to_owned(),
        bytes: bytes.unwrap_or_default().to_vec(),
    };
    let symbols = &mut Symbols::kept();
    let map = Map::read(&input(parts.next()), symbols, diagnostics);
    let ghost = GhostProgram::assemble(&input(parts.next()), symbols, diagnostics);
    let ai = gcc::assemble(&input(Some(AI)), symbols, diagnostics).expect("the example assembles");
    let messages = diagnostics.to_string();
    let (Some(map), Some(ghost)) = (map, ghost) else {
        return assert!(messages.contains("error"), "refused in silence");
    };
    let game = Game {
        map: &map,
        ai: &ai,
        ghosts: &[ghost],
        rules: Rules::default(),
        options: &options(Engine::Interp),
    };
    game.play(&mut ()).expect("a game with no files cannot fail");
}

#[test]
fn the_examples_pass() {
    let folders = ["examples/keiko", "examples/gcc", "examples/toy", "examples/dvm", "examples/mu"];
    for entry in folders.into_iter().flat_map(|folder| std::fs::read_dir(folder).unwrap()) {
        let path = entry.unwrap().path();
        println!("{}", path.display());
        fuzz(path.extension().unwrap().to_str().unwrap(), &std::fs::read(&path).unwrap());
    }
}
