//! How time and memory grow with the length of a source.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::race::{Contender, PENTAD, command, race};
use crate::table::{print_heading, show_bytes, show_seconds};
use crate::{Options, Result};

const LINES: [usize; 3] = [10_000, 100_000, 1_000_000];

/// A source is its head, a piece over and over, and its tail. In a piece, `@` is its number and
/// `^` the one before.
struct Shape {
    file: &'static str,
    /// Whether it is compiled and run, and not just built.
    is_run: bool,
    parts: [&'static str; 3],
}

const PROCEDURES: [&str; 3] = [
    "MODULE Big 0 0\nENDHDR\nPROC P0 0 0 0\nCONST 0\nRETURN\nEND\n",
    "PROC P@ 4 0 0\nLDLW 12\nJEQZ out\nLDLW 12\nDEC\nGLOBAL P^\nCALLW 1\nSTLW -4\nLABEL out\nLDLW -4\nRETURN\nEND\n",
    "PROC Big.%main 0 0 0\nRETURN\nEND\n",
];

const SHAPES: [Shape; 6] = [
    Shape { file: "procedures.k", is_run: false, parts: PROCEDURES },
    Shape { file: "procedures.k", is_run: true, parts: PROCEDURES },
    Shape {
        file: "one-procedure.k",
        is_run: true,
        parts: [
            "MODULE Big 0 0\nENDHDR\nGLOVAR a 400\nPROC Big.%main 8 0 0\n",
            "LDLW -4\nCONST @\nJGEQ L@\nLDLW -8\nLDLW -4\nPLUS\nDUP 0\nSTLW -8\nGLOBAL a\nLDLW -4\nCONST 63\nBITAND\nSTIW\nINCL -4\nLABEL L@\n",
            "RETURN\nEND\n",
        ],
    },
    Shape {
        file: "functions.gcc",
        is_run: false,
        parts: [
            "f0: LDC 0\nRTN\n",
            "f@: LD 0 0\nTSEL a@ f0\na@: LD 0 0\nLDC @\nSUB\nLDF f^\nAP 1\nRTN\n",
            "",
        ],
    },
    Shape {
        file: "routines.dvm",
        is_run: false,
        parts: [
            "twice mac 1\n add $0 $0\n end\nr0 zer ax\n ret\n",
            "w@ wrd @\nr@ mvw ax w@\n cmp ax 7\n jlt _out@\n twice ax\n inv r^ ax\n dlc 4\n_out@ ret\n",
            "",
        ],
    },
    Shape {
        file: "functions.mu",
        is_run: false,
        parts: [
            "fn f0 n : int [\n]\n",
            "fn f@ n : int [\n  m/EAX : int <- copy n\n  {\n    compare m, @\n    break-if <\n    m <- sub 1\n    f^ m\n  }\n]\n",
            "fn main [\n]\n",
        ],
    },
];

fn write_source(path: &Path, [head, piece, tail]: [&str; 3], lines: usize) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    file.write_all(head.as_bytes())?;
    for number in 1..=lines / piece.lines().count() {
        let text = piece.replace('@', &number.to_string()).replace('^', &(number - 1).to_string());
        file.write_all(text.as_bytes())?;
    }
    file.write_all(tail.as_bytes())?;
    Ok(file.flush()?)
}

pub fn compare(options: &Options, scratch: &Path) -> Result<()> {
    let is_wanted = |shape: &&Shape| format!("scale/{}", shape.file).contains(&options.filter);
    for (position, shape) in SHAPES.iter().filter(is_wanted).enumerate() {
        if position == 0 {
            print_heading("lines", &["10,000", "100,000", "1,000,000"]);
        }
        let mut contenders = Vec::new();
        for lines in LINES {
            let source = scratch.join(format!("{lines}-{}", shape.file));
            write_source(&source, shape.parts, lines)?;
            let command = match shape.is_run {
                true => command(PENTAD, &[&"run", &"--engine=compiled", &source]),
                false => command(PENTAD, &[&"build", &source, &"-o", &scratch.join("built")]),
            };
            contenders.push(Contender::checked("pentad", command, str::is_empty));
        }
        let costs = race(&mut contenders, options.runs)?;
        let name = format!("{} `{}`", if shape.is_run { "compile" } else { "build" }, shape.file);
        print_growth(&name, costs.iter().map(|cost| cost.seconds).collect(), show_seconds);
        print_growth("", costs.iter().map(|cost| cost.peak_bytes).collect(), show_bytes);
    }
    Ok(())
}

/// Every figure after the first is also given as a multiple of the one before.
fn print_growth(name: &str, figures: Vec<f64>, show: fn(f64) -> String) {
    let later =
        figures.windows(2).map(|pair| format!(" {} ({:.1}×) |", show(pair[1]), pair[1] / pair[0]));
    println!("| {name} | {} |{}", show(figures[0]), later.collect::<String>());
}
