//! The host's files, by the guest's numbers for them. With a journal, each thing is done to them
//! once, and a replay is told what happened then.

use std::collections::BTreeMap;
use std::io::{self, SeekFrom};
use std::path::Path;

use super::file::BufferedFile;
use crate::keiko::runtime::Cause;
use crate::machine::Ending;
use crate::machine::stepping::Journal;

pub struct Files {
    open: BTreeMap<usize, BufferedFile>,
    journal: Option<Journal>,
}

fn attempt<T>(
    file: Option<&mut BufferedFile>,
    action: impl FnOnce(&mut BufferedFile) -> io::Result<T>,
) -> Result<T, Cause> {
    let file = file.ok_or_else(|| Cause::error("file is not open"))?;
    action(file).map_err(|error| Ending::from_write_error(&file.name, &error).into())
}

impl Files {
    pub fn new(journal: Option<Journal>) -> Files {
        Files { open: BTreeMap::new(), journal }
    }

    fn act(
        &mut self,
        action: impl FnOnce(&mut BTreeMap<usize, BufferedFile>) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        match &self.journal {
            Some(journal) => journal.once(|| action(&mut self.open)),
            None => action(&mut self.open),
        }
    }

    fn ask(
        &mut self,
        question: impl FnOnce(&mut BTreeMap<usize, BufferedFile>) -> Result<Option<u64>, Cause>,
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
            Ok(file.map(|file| open.insert(number, file)).and(Some(0)))
        });
        opened.map(|answer| answer.is_some())
    }

    pub fn close(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.remove(&number).as_mut(), BufferedFile::flush))
    }

    pub fn flush(&mut self, number: usize) -> Result<(), Cause> {
        self.act(|open| attempt(open.get_mut(&number), BufferedFile::flush))
    }

    pub fn flush_all(&mut self) -> Result<(), Cause> {
        self.open
            .values_mut()
            .map(|file| attempt(Some(file), BufferedFile::flush))
            .fold(Ok(()), Result::and)
    }

    pub fn write(&mut self, number: usize, bytes: &[u8]) -> Result<(), Cause> {
        self.act(|open| attempt(open.get_mut(&number), |file| file.write(bytes)))
    }

    pub fn read_byte(&mut self, number: usize) -> Result<Option<u8>, Cause> {
        let byte = self.ask(|open| {
            Ok(attempt(open.get_mut(&number), BufferedFile::read_byte)?.map(u64::from))
        })?;
        Ok(byte.map(|byte| byte as u8))
    }

    pub fn seek(&mut self, number: usize, to: SeekFrom) -> Result<Option<u64>, Cause> {
        self.ask(|open| attempt(open.get_mut(&number), |file| file.seek(to)))
    }
}
