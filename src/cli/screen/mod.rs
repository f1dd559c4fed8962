//! Showing what a guest draws: in the terminal, or as a PNG file.

mod braille;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{outputs, streams};
use crate::host::clock::Instant;
use crate::host::terminal::Keyboard;
use crate::machine::{Ending, Picture, Screen};
use crate::source::has_extension;
use braille::Terminal;

const BETWEEN_FRAMES: Duration = Duration::from_millis(40);
/// The file is kept nearly up to date, because many programs that draw are ended with Ctrl-C.
const BETWEEN_FILES: Duration = Duration::from_millis(500);

/// Checks the value of `--plane`.
pub fn png_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = Some(PathBuf::from(text)).filter(|path| has_extension(path, &["png"]));
    path.ok_or("expected the name of a file that ends in .png")
}

/// A screen that is the `file`, or failing that the terminal. It touches nothing until it is used.
pub fn open(file: Option<PathBuf>) -> Option<Arc<dyn Screen>> {
    Some(Arc::new(Window { file, state: Mutex::default() }))
}

struct Window {
    file: Option<PathBuf>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// When the next picture may be shown.
    due: Option<Instant>,
    /// The bits of the last one that was. It is empty before the first.
    shown: Vec<u8>,
    terminal: Option<Terminal>,
    /// Set when the first key is asked for.
    keyboard: Option<Option<Keyboard>>,
}

impl std::fmt::Debug for Window {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Window").field("file", &self.file).finish_non_exhaustive()
    }
}

impl Window {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, state: &mut State, picture: Picture) -> Result<(), Ending> {
        if state.shown == picture.bits {
            return Ok(());
        }
        let is_first = std::mem::replace(&mut state.shown, picture.bits.to_vec()).is_empty();
        match &self.file {
            Some(path) => return write_png(path, picture),
            None if io::stderr().is_terminal() => {
                state.terminal.get_or_insert_with(|| Terminal::claim(picture)).draw(picture);
            }
            None if is_first => streams::say(
                "note: there is no terminal to draw on; `--plane FILE.png` saves the picture\n",
            ),
            None => {}
        }
        Ok(())
    }
}

impl Screen for Window {
    fn offer(&self, picture: Picture) -> Result<(), Ending> {
        let state = &mut *self.state();
        if state.due.is_some_and(|due| Instant::now() < due) {
            return Ok(());
        }
        self.show(state, picture)?;
        let pause = if self.file.is_some() { BETWEEN_FILES } else { BETWEEN_FRAMES };
        state.due = Some(Instant::now() + pause);
        Ok(())
    }

    fn finish(&self, picture: Picture) -> Result<(), Ending> {
        let mut state = std::mem::take(&mut *self.state());
        self.show(&mut state, picture)
    }

    fn key(&self) -> Option<u8> {
        self.state().keyboard.get_or_insert_with(Keyboard::claim).as_ref().map(Keyboard::key)
    }
}

fn write_png(path: &Path, picture: Picture) -> Result<(), Ending> {
    // Dots are black on white, and in a grey PNG it is white that is 1.
    let inverted: Vec<u8> = picture.bits.iter().map(|byte| !byte).collect();
    outputs::report(path, &[])?.complete(|output| {
        let mut encoder = png::Encoder::new(output, picture.width as u32, picture.height() as u32);
        encoder.set_color(png::ColorType::Grayscale);
        encoder.set_depth(png::BitDepth::One);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&inverted)?;
        Ok(writer.finish()?)
    })
}
