//! The state of a paused run, in words.

use super::Debugger;
use crate::machine::stepping::Line;
use crate::machine::{Ending, Outcome};
use crate::source::{Palette, printable};

const LISTED_LINES: u32 = 10;

impl Debugger<'_> {
    /// The next instruction, and then each call that is under way, but for those that started the program.
    pub(super) fn frames(&self) -> impl Iterator<Item = u32> {
        let machine = &*self.timeline.machine;
        let frames: Vec<_> =
            [machine.point().instruction].into_iter().chain(machine.callers()).collect();
        let outermost =
            frames.iter().rposition(|&instruction| self.debug_info.line(instruction).is_some());
        frames.into_iter().take(outermost.map_or(usize::MAX, |outermost| outermost + 1))
    }

    /// The innermost line of the program's own.
    pub(super) fn focus(&self) -> Option<Line> {
        let own = self.debug_info.line(self.timeline.machine.point().instruction);
        own.or_else(|| self.frames().find_map(|instruction| self.debug_info.line(instruction)))
    }

    pub(super) fn describe_instruction(&self, instruction: u32) -> String {
        let spot = self.debug_info.instruction(instruction).copied().unwrap_or_default();
        let line = spot.line.map(|line| format!(" at {}", self.debug_info.describe(line)));
        let origin =
            spot.compiled_from.map(|line| format!(" ({})", self.debug_info.describe(line)));
        self.debug_info.procedure_name(instruction)
            + &line.unwrap_or_default()
            + &origin.unwrap_or_default()
    }

    pub fn position(&self) -> String {
        let machine = &*self.timeline.machine;
        let (next, (address, instruction)) = (machine.point().instruction, machine.instruction());
        let tick = machine.tick().map(|tick| format!(" of tick {tick}")).unwrap_or_default();
        let mut text =
            format!("Step {}{tick}, in {}", self.timeline.time, self.describe_instruction(next));
        if let (None, Some(caller)) = (self.debug_info.line(next), self.focus()) {
            text += &format!(", called from {}", self.debug_info.describe(caller));
        }
        let origin = self.debug_info.instruction(next).and_then(|spot| spot.compiled_from);
        let lines = origin.into_iter().chain(self.focus());
        let rows: String = lines
            .filter_map(|line| Some(format!("{:>7} | {}\n", line.number, self.texts.line(line)?)))
            .collect();
        format!("{text}\n{rows}     => {address}  {instruction}\n")
    }

    pub(super) fn describe_ending(&self) -> String {
        match self.timeline.ending().cloned() {
            Some(Ending::Exit(status)) => format!("The program exited with status {status}.\n"),
            Some(Ending::BrokenPipe) => "The program's output has been closed.\n".to_owned(),
            Some(Ending::Fault(report) | Ending::Limit(report)) => report.text,
            other => other
                .map(|failure| Outcome::from(failure).render(Palette::Plain))
                .unwrap_or_default(),
        }
    }

    pub(super) fn describe_breakpoint(&self) -> String {
        let next = self.timeline.machine.point().instruction;
        match self.marks.breakpoints.iter().find(|it| it.instructions.contains(&next)) {
            Some(breakpoint) => {
                format!("Breakpoint {}, {}\n", breakpoint.id, printable(&breakpoint.spec))
            }
            None if self.marks.stops_at(next) => "Breakpoint in the program\n".to_owned(),
            None => String::new(),
        }
    }

    pub(super) fn watched_values(&self) -> Vec<String> {
        let value = |place| self.timeline.machine.show(place).unwrap_or("nothing".to_owned());
        self.marks.watches.iter().map(|watch| value(watch.place)).collect()
    }

    pub(super) fn describe_change(
        &self,
        index: usize,
        verb: &str,
        old: &[String],
        new: &[String],
    ) -> String {
        let watch = &self.marks.watches[index];
        format!("Watch {}: {} {verb} from {} to {}", watch.id, watch.text, old[index], new[index])
    }

    pub(super) fn describe_marks(&self) -> String {
        let breakpoints = self
            .marks
            .breakpoints
            .iter()
            .map(|it| format!("{:>3}  break {}\n", it.id, printable(&it.spec)));
        let watches = self.marks.watches.iter().zip(self.watched_values());
        let text: String = breakpoints
            .chain(
                watches.map(|(it, value)| format!("{:>3}  watch {} = {value}\n", it.id, it.text)),
            )
            .collect();
        if text.is_empty() { "There are no breakpoints or watches.\n".to_owned() } else { text }
    }

    pub(super) fn describe_state(&self) -> String {
        let mut text = String::new();
        for section in self.timeline.machine.scopes() {
            let width =
                section.rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
            text += &format!(
                "{}{}\n",
                section.title,
                if section.rows.is_empty() { ": empty" } else { "" }
            );
            text.extend(
                section.rows.iter().map(|(name, value)| format!("  {name:<width$}  {value}\n")),
            );
        }
        text
    }

    pub(super) fn backtrace(&self, most: usize) -> String {
        let mut frames = self.frames().enumerate();
        let rows = frames
            .by_ref()
            .take(most)
            .map(|(depth, at)| format!("#{depth:<3} {}\n", self.describe_instruction(at)));
        let text: String = rows.collect();
        match frames.count() {
            0 => text,
            more => format!("{text}... and {more} more\n"),
        }
    }

    /// The lines about one, or those after the last that were listed.
    pub(super) fn list(&mut self, centre: Option<Line>) -> Result<String, String> {
        let before = |line: Line| Line {
            number: line.number.saturating_sub(LISTED_LINES / 2).max(1),
            ..line
        };
        let first = centre
            .map(before)
            .or(self.listed)
            .or(self.focus().map(before))
            .ok_or("there is no source for this code")?;
        let (focus, end) = (self.focus(), first.number.saturating_add(LISTED_LINES));
        let row = |number| {
            let line = Line { number, ..first };
            let dot = if self.marks.breakpoints.iter().any(|it| it.line == Some(line)) {
                '*'
            } else {
                ' '
            };
            let arrow = if focus == Some(line) { "=>" } else { "  " };
            Some(
                format!("{dot}{arrow}{number:>4} | {}", self.texts.line(line)?)
                    .trim_end()
                    .to_owned()
                    + "\n",
            )
        };
        let text: String = (first.number..end).map_while(row).collect();
        self.listed = Some(Line { number: end, ..first });
        Some(text)
            .filter(|text| !text.is_empty())
            .ok_or(format!("cannot read {}", self.debug_info.describe(first)))
    }
}
