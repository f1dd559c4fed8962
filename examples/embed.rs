//! Runs a program on each of several inputs, as a marking script might:
//! `cargo run --example embed -- examples/toy/gcd.asm '000C 0012' '0007 0000'`.

use std::error::Error;
use std::io;
use std::time::Duration;

use pentad::{Program, RunOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("expected a program, and then its inputs")?;
    let program = Program::load(&[path]).map_err(|diagnostics| diagnostics.to_string())?;

    let mut options = RunOptions::default();
    options.sandbox = true;
    options.timeout = Some(Duration::from_secs(2));
    options.max_memory = Some(64 << 20);

    for input in arguments {
        let mut output = Vec::new();
        let outcome = program.run(&options, &mut input.as_bytes(), &mut output, &mut io::sink());
        print!("{input} -> {}", String::from_utf8_lossy(&output));
        if let Some(message) = outcome.message() {
            print!("status {}: {message}", outcome.status());
        }
    }
    Ok(())
}
