//! Diagnostics as a terminal shows them.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::diagnostic::{Diagnostic, Severity};
use super::location::Location;

/// Whether to use colour.
#[derive(Clone, Copy)]
pub enum Palette {
    Plain,
    Coloured,
}

impl Palette {
    fn renderer(self) -> Renderer {
        match self {
            Palette::Plain => Renderer::plain(),
            Palette::Coloured => Renderer::styled(),
        }
    }
}

/// These have no width, or reorder the text about them, or are not allowed in XML.
fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Escapes control characters, so that a name from a guest program cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || is_invisible(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub(super) fn render(diagnostic: &Diagnostic, palette: Palette) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let group = Group::with_title(level.primary_title(printable(&diagnostic.message)));
    let help = diagnostic.help.as_deref().map(printable);
    let Some(location) = &diagnostic.location else {
        let advice = help.map(|help| format!("\n{}", render_advice(&help, palette)));
        return palette.renderer().render(&[group]) + &advice.unwrap_or_default();
    };
    let group =
        group.element(excerpt(location)).elements(help.map(|help| Level::HELP.message(help)));
    palette.renderer().render(&[group])
}

pub(super) fn render_advice(advice: &str, palette: Palette) -> String {
    palette.renderer().render(&[Group::with_title(Level::HELP.primary_title(advice))])
}

/// A location by itself, to follow a report that a machine has put in its own words.
pub fn render_location(location: &Location, palette: Palette) -> String {
    palette.renderer().render(&[Group::with_level(Level::ERROR).element(excerpt(location))])
}

fn excerpt(location: &Location) -> Element<'_> {
    let file = printable(&location.file);
    let line = location.line as usize;
    match &location.excerpt {
        Some(text) if !text.is_empty() => Snippet::source(text)
            .path(file)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(location.marked.clone()))
            .into(),
        _ => Origin::path(file).line(line).into(),
    }
}
