//! Showing what a guest draws: in the terminal, or as a PNG file.
//!
//! A guest may change its picture millions of times a second, so most changes are never shown. The
//! last one always is.

mod braille;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{outputs, streams};
use crate::host::clock::Instant;
use crate::host::stdio::{self, Stream};
use crate::host::terminal::Keyboard;
use crate::machine::{Ending, Picture, Screen};
use braille::Canvas;

const BETWEEN_FRAMES: Duration = Duration::from_millis(40);
/// The file is kept nearly up to date, because many programs that draw are ended with Ctrl-C.
const BETWEEN_FILES: Duration = Duration::from_millis(500);

/// A screen that draws into `file`, or on the terminal if there is no file. It touches neither until
/// the guest draws or asks for a key.
pub fn open(file: Option<PathBuf>) -> Option<Arc<dyn Screen>> {
    Some(Arc::new(HostScreen { file, state: Mutex::default() }))
}

struct HostScreen {
    file: Option<PathBuf>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// When the next picture may be shown.
    due: Option<Instant>,
    /// The bits of the picture that was shown last. It is empty before the first.
    shown: Vec<u8>,
    canvas: Option<Canvas>,
    /// `None` until the guest asks for a key, and then `Some(None)` if there is no keyboard.
    keyboard: Option<Option<Keyboard>>,
}

impl std::fmt::Debug for HostScreen {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("HostScreen").field("file", &self.file).finish_non_exhaustive()
    }
}

impl HostScreen {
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
            None if stdio::is_terminal(Stream::Errors) => {
                state.canvas.get_or_insert_with(|| Canvas::claim(picture)).draw(picture);
            }
            None if is_first => streams::say(
                "note: there is no terminal to draw on; `--plane FILE.png` saves the picture\n",
            ),
            None => {}
        }
        Ok(())
    }
}

impl Screen for HostScreen {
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
