//! Finding an inserted file among those that were given by value, as a submission's are.

use std::path::Path;

use crate::host::files;
use crate::machine::LoadOptions;
use crate::source::{Contents, Diagnostic, GivenFile, GivenFiles, Input, has_extension, is_wide};

/// Whether a file might have an `\insert`. UTF-16 is too rare to be worth decoding for this.
pub fn may_insert(bytes: &[u8]) -> bool {
    memchr::memmem::find(bytes, b"\\insert").is_some() || is_wide(bytes)
}

/// The given files of one load.
#[derive(Clone, Copy)]
pub struct Lookup<'l> {
    files: &'l GivenFiles,
    is_confined: bool,
}

impl<'l> Lookup<'l> {
    /// `None` if no files were given.
    pub fn of(options: &LoadOptions<'l>) -> Option<Lookup<'l>> {
        Some(Lookup { files: options.given?, is_confined: options.is_confined })
    }

    /// What the file `from` gets by inserting `name`: a file beside it, or else a shared one. Gives
    /// `None` if the host's files are to be tried instead.
    pub fn find(self, from: &str, name: &str) -> Option<Result<Input, Box<Diagnostic>>> {
        let GivenFiles { own, shared } = self.files;
        let is_shared = shared.iter().any(|file| file.name == from);
        let neighbours = if is_shared { Some(shared) } else { own.as_ref() };
        let is_on_host =
            |name: &String| files::describe(&Path::new(from).with_file_name(name)).is_ok();
        if neighbours.is_none() && spellings(name).iter().any(is_on_host) {
            return None;
        }
        let beside = neighbours.and_then(|files| {
            let inserter = files.iter().find(|file| file.name == from)?;
            find_beside(inserter.paths.first()?, name, files)
        });
        let error = match beside.or_else(|| find_beside("", name, shared)) {
            Some(GivenFile { name, contents: Contents::Bytes(bytes), .. }) => {
                return Some(Ok(Input { name: name.clone(), bytes: bytes.clone() }));
            }
            Some(GivenFile { name, contents: Contents::Withheld(reason), .. }) => {
                Diagnostic::error(format!("cannot insert {name}: {reason}"))
            }
            None if neighbours.is_none() || !self.is_confined => return None,
            None => Diagnostic::error(format!(
                "cannot insert {name}: it is not in this submission, and is not shared"
            ))
            .help("`--share` gives a file to all; a submission has several only with `--hand-in`"),
        };
        Some(Err(error.into()))
    }
}

/// The names that an `\insert` may mean, the likeliest first.
fn spellings(name: &str) -> Vec<String> {
    let extended = (!has_extension(Path::new(name), &["tex"])).then(|| format!("{name}.tex"));
    extended.into_iter().chain([name.to_owned()]).collect()
}

fn find_beside<'f>(inserter: &str, name: &str, files: &'f [GivenFile]) -> Option<&'f GivenFile> {
    let mut paths = spellings(name).into_iter().filter_map(|name| resolve(inserter, &name));
    paths.find_map(|path| files.iter().find(|file| file.paths.contains(&path)))
}

/// The path of `name` as seen from the file `inserter`, unless it leads out of the given files.
fn resolve(inserter: &str, name: &str) -> Option<String> {
    let mut parts: Vec<_> = inserter.split('/').collect();
    parts.pop();
    for part in name.split('/') {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            _ => parts.push(part),
        }
    }
    (!name.starts_with('/')).then(|| parts.join("/"))
}
