//! The host's files, by the guest's numbers for them. With a journal, each thing is done to them
//! once, and a replay is told what happened then.

use std::io::{self, SeekFrom};
use std::path::Path;

use super::file::{BufferedFile, OpenedBy};
use crate::machine::Ending;
use crate::machine::stepping::Asked;
use crate::machine::stepping::Journal;
use crate::machines::keiko::runtime::Cause;

/// The open files. A method fails if its file is not open, or if bytes cannot be written to it.
pub struct Files {
    open: OpenFiles,
    journal: Option<Journal>,
}

/// The files by number, apart from the journal, so that the two can be borrowed at once.
#[derive(Default)]
struct OpenFiles(Vec<Option<BufferedFile>>);

impl OpenFiles {
    #[inline]
    fn get(&mut self, number: usize) -> Option<&mut BufferedFile> {
        self.0.get_mut(number)?.as_mut()
    }

    fn replace(&mut self, number: usize, file: Option<BufferedFile>) -> Option<BufferedFile> {
        self.0.resize_with(self.0.len().max(number + 1), || None);
        std::mem::replace(&mut self.0[number], file)
    }
}

/// Does something to a file, and words any failure for the guest.
#[inline]
fn attempt<T>(
    file: Option<&mut BufferedFile>,
    action: impl FnOnce(&mut BufferedFile) -> io::Result<T>,
) -> Result<T, Cause> {
    let file = file.ok_or_else(|| Cause::error("file is not open"))?;
    action(file).map_err(|error| Ending::from_write_error(&file.name, &error).into())
}

impl Files {
    /// Starts with no files open. With a journal, all that is done to them will be recorded there.
    pub fn new(journal: Option<Journal>) -> Files {
        Files { open: OpenFiles::default(), journal }
    }

    /// A file that may be used directly, since nothing needs recording.
    #[inline]
    pub fn unrecorded(&mut self, number: usize) -> Option<&mut BufferedFile> {
        self.open.get(number).filter(|_| self.journal.is_none())
    }

    /// Does something that has no result, unless the journal shows that it has been done.
    fn act(
        &mut self,
        action: impl FnOnce(&mut OpenFiles) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        match &self.journal {
            Some(journal) => journal.once(|| action(&mut self.open)),
            None => action(&mut self.open),
        }
    }

    /// Does something that has a result, or gives the result that the journal has. The journal
    /// holds plain numbers, so `None` is kept as 0 and any other result as one more than itself.
    #[inline]
    fn ask(
        &mut self,
        question: impl FnOnce(&mut OpenFiles) -> Result<Option<u64>, Cause>,
    ) -> Result<Option<u64>, Cause> {
        let Some(journal) = &self.journal else { return question(&mut self.open) };
        let answer = journal
            .recall(Asked::File, || question(&mut self.open).map(|it| it.map_or(0, |it| it + 1)))?;
        Ok(answer.checked_sub(1))
    }

    /// Opens a file under a number, and says whether it could.
    pub fn open(
        &mut self,
        number: usize,
        path: &Path,
        mode: &[u8],
        by: OpenedBy,
    ) -> Result<bool, Cause> {
        let opened = self.ask(|open| {
            let Some(file) = BufferedFile::open(path, mode, by) else { return Ok(None) };
            open.replace(number, Some(file));
            Ok(Some(0))
        });
        opened.map(|answer| answer.is_some())
    }

    /// Writes a file out, and frees its number even if that fails.
    pub fn close(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.replace(number, None).as_mut(), BufferedFile::flush))
    }

    /// Writes out a file's buffer.
    pub fn flush(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.get(number), BufferedFile::flush))
    }

    /// Writes out every file, even after one has failed, and gives the first failure.
    pub fn flush_all(&mut self) -> Result<(), Cause> {
        (self.open.0.iter_mut().flatten())
            .map(|file| attempt(Some(file), BufferedFile::flush))
            .fold(Ok(()), Result::and)
    }

    /// Writes bytes through a file's buffer.
    pub fn write(&mut self, number: usize, bytes: &[u8]) -> Result<(), Cause> {
        self.act(|open| attempt(open.get(number), |file| file.write(bytes)))
    }

    /// Takes a file's next byte, or gives `None` at its end.
    pub fn read_byte(&mut self, number: usize) -> Result<Option<u8>, Cause> {
        let byte = self
            .ask(|open| Ok(attempt(open.get(number), BufferedFile::read_byte)?.map(u64::from)))?;
        Ok(byte.map(|byte| byte as u8))
    }

    /// Gives a file's position, or `None` if it has none.
    #[inline]
    pub fn position(&mut self, number: usize) -> Result<Option<u64>, Cause> {
        self.ask(|open| attempt(open.get(number), BufferedFile::position))
    }

    /// Moves in a file. Gives the new position, or `None` if the file cannot go there.
    pub fn seek(&mut self, number: usize, to: SeekFrom) -> Result<Option<u64>, Cause> {
        self.ask(|open| attempt(open.get(number), |file| file.seek(to)))
    }
}
