//! A profile for a person to read.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::counter::{GameCosts, Profile};
use super::tally::{LineTally, ProcedureTally, Tally};
use crate::machine::stepping::SourceTexts;
use crate::source::{Symbols, printable};

/// Writes the costliest procedures and lines, `most` of each, and the lines that were never reached.
pub fn write_report(profile: &Profile, most: usize, output: &mut dyn Write) -> io::Result<()> {
    let tally = profile.tally();
    let texts = SourceTexts::read(&profile.debug_info, &Symbols::ignored());
    let share = |steps: u64| {
        format!("{steps:>12} {:>6.1}%", 100.0 * steps as f64 / tally.steps.max(1) as f64)
    };
    writeln!(output, "{} steps", tally.steps)?;
    tally.game.map_or(Ok(()), |game| write_game(game, tally.steps, output))?;

    let heading =
        format!("{:>12} {:>7} {:>12} {:>10}  procedure", "own steps", "", "with calls", "calls");
    let procedures = tally.procedures.iter().map(|it| (it.steps, it));
    write_table(&heading, procedures, most, output, |procedure| {
        let ProcedureTally { name, calls, steps, total_steps, .. } = **procedure;
        format!("{} {total_steps:>12} {calls:>10}  {}", share(steps), printable(name))
    })?;

    let row = |line: &&LineTally| {
        let position = profile.debug_info.describe(line.position);
        let width = line.file.chars().count() + 5;
        let text = texts.line(line.position).unwrap_or_default();
        format!("{} {:>12}  {position:<width$}  {}", share(line.steps), line.times, text.trim())
    };
    for (compiled, title) in [(true, "line of the source, by LINE"), (false, "line")] {
        let heading = format!("{:>12} {:>7} {:>12}  {title}", "steps", "", "times");
        let lines = tally.lines.iter().filter(|it| it.compiled == compiled);
        write_table(&heading, lines.map(|it| (it.steps, it)), most, output, row)?;
    }
    write_unreached(&tally, output)
}

fn write_game(game: GameCosts, steps: u64, output: &mut dyn Write) -> io::Result<()> {
    let GameCosts { main_steps, moves, costliest_tick: tick, costliest_steps } = game;
    if main_steps > 0 {
        writeln!(output, "main took {main_steps} instructions")?;
    }
    let Some(mean) = (steps - main_steps).checked_div(moves) else { return Ok(()) };
    writeln!(output, "the step function was called {moves} times, and took {mean} on average")?;
    writeln!(
        output,
        "the costliest step took {costliest_steps}, at tick {tick} (see --tick {tick})"
    )
}

/// The costliest rows come first, and those that cost nothing are left out.
fn write_table<T>(
    heading: &str,
    rows: impl Iterator<Item = (u64, T)>,
    most: usize,
    output: &mut dyn Write,
    format: impl Fn(&T) -> String,
) -> io::Result<()> {
    let mut rows: Vec<_> = rows.filter(|&(steps, _)| steps > 0).collect();
    rows.sort_by_key(|&(steps, _)| Reverse(steps));
    if !rows.is_empty() {
        writeln!(output, "\n{heading}")?;
    }
    rows.iter()
        .take(most)
        .try_for_each(|(_, row)| writeln!(output, "{}", format(row).trim_end()))?;
    match rows.len().saturating_sub(most) {
        0 => Ok(()),
        more => writeln!(output, "{:>12} and {more} more (see --top)", "..."),
    }
}

fn write_unreached(tally: &Tally, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output)?;
    for lines in tally.lines.chunk_by(|one, next| one.file == next.file) {
        let reached = lines.iter().filter(|line| line.is_reached()).count();
        write!(output, "{}: {reached} of {} lines reached", printable(lines[0].file), lines.len())?;
        let runs = lines.chunk_by(|one, next| one.is_reached() == next.is_reached());
        let gaps: Vec<_> = runs.filter(|run| !run[0].is_reached()).map(describe_run).collect();
        writeln!(
            output,
            "{}{}",
            if gaps.is_empty() { "" } else { "; never reached: " },
            gaps.join(", ")
        )?;
    }
    Ok(())
}

fn describe_run(run: &[LineTally]) -> String {
    match run {
        [first, .., last] => format!("{}-{}", first.line, last.line),
        _ => run[0].line.to_string(),
    }
}
