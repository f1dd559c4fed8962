//! The host's files, by the guest's numbers for them. With a journal, each thing is done to them
//! once, and a replay is told what happened then.

use std::io::{self, SeekFrom};
use std::path::Path;

use super::file::BufferedFile;
use crate::machine::Ending;
use crate::machine::stepping::Journal;
use crate::machines::keiko::runtime::Cause;

pub struct Files {
    open: Open,
    journal: Option<Journal>,
}

/// By number.
#[derive(Default)]
struct Open(Vec<Option<BufferedFile>>);

impl Open {
    #[inline]
    fn get(&mut self, number: usize) -> Option<&mut BufferedFile> {
        self.0.get_mut(number)?.as_mut()
    }

    fn replace(&mut self, number: usize, file: Option<BufferedFile>) -> Option<BufferedFile> {
        self.0.resize_with(self.0.len().max(number + 1), || None);
        std::mem::replace(&mut self.0[number], file)
    }
}

#[inline]
fn attempt<T>(
    file: Option<&mut BufferedFile>,
    action: impl FnOnce(&mut BufferedFile) -> io::Result<T>,
) -> Result<T, Cause> {
    let file = file.ok_or_else(|| Cause::error("file is not open"))?;
    action(file).map_err(|error| Ending::from_write_error(&file.name, &error).into())
}

impl Files {
    pub fn new(journal: Option<Journal>) -> Files {
        Files { open: Open::default(), journal }
    }

    /// A file that may be used directly, since nothing needs recording.
    #[inline]
    pub fn unrecorded(&mut self, number: usize) -> Option<&mut BufferedFile> {
        self.open.get(number).filter(|_| self.journal.is_none())
    }

    fn act(&mut self, action: impl FnOnce(&mut Open) -> Result<(), Cause>) -> Result<(), Cause> {
        match &self.journal {
            Some(journal) => journal.once(|| action(&mut self.open)),
            None => action(&mut self.open),
        }
    }

    #[inline]
    fn ask(
        &mut self,
        question: impl FnOnce(&mut Open) -> Result<Option<u64>, Cause>,
    ) -> Result<Option<u64>, Cause> {
        let Some(journal) = &self.journal else { return question(&mut self.open) };
        let answer = journal
            .recall(true, || question(&mut self.open).map(|it| it.map_or(0, |it| it + 1)))?;
        Ok(answer.checked_sub(1))
    }

    pub fn open(
        &mut self,
        number: usize,
        path: &Path,
        mode: &[u8],
        may_truncate: bool,
    ) -> Result<bool, Cause> {
        let opened = self.ask(|open| {
            let file = BufferedFile::open(path, mode, may_truncate);
            Ok(file.map(|file| open.replace(number, Some(file))).and(Some(0)))
        });
        opened.map(|answer| answer.is_some())
    }

    pub fn close(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.replace(number, None).as_mut(), BufferedFile::flush))
    }

    pub fn flush(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.get(number), BufferedFile::flush))
    }

    pub fn flush_all(&mut self) -> Result<(), Cause> {
        (self.open.0.iter_mut().flatten())
            .map(|file| attempt(Some(file), BufferedFile::flush))
            .fold(Ok(()), Result::and)
    }

    pub fn write(&mut self, number: usize, bytes: &[u8]) -> Result<(), Cause> {
        self.act(|open| attempt(open.get(number), |file| file.write(bytes)))
    }

    pub fn read_byte(&mut self, number: usize) -> Result<Option<u8>, Cause> {
        let byte = self
            .ask(|open| Ok(attempt(open.get(number), BufferedFile::read_byte)?.map(u64::from)))?;
        Ok(byte.map(|byte| byte as u8))
    }

    #[inline]
    pub fn position(&mut self, number: usize) -> Result<Option<u64>, Cause> {
        self.ask(|open| attempt(open.get(number), BufferedFile::position))
    }

    pub fn seek(&mut self, number: usize, to: SeekFrom) -> Result<Option<u64>, Cause> {
        self.ask(|open| attempt(open.get(number), |file| file.seek(to)))
    }
}
