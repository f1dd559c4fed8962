//! Finding the source: all of a `.dvm` file, or the `verbatim` parts of a LaTeX one and of those
//! that it inserts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::host::files;
use crate::source::{Diagnostic, Diagnostics, Input, Source, has_extension};

const BEGIN: &str = "\\begin{verbatim}";
const END: &str = "\\end{verbatim}";
const MAX_DEPTH: usize = 100;
/// Files that each insert the next twice would otherwise never end.
const MAX_FILES: usize = 10_000;
const MAX_BYTES: usize = 256 << 20;

#[derive(Default)]
pub struct Script {
    pub sources: Vec<Arc<Source>>,
    /// The file and the number of each line of source, in order.
    pub lines: Vec<(u32, u32)>,
    pub bytes: usize,
}

impl Script {
    /// Gives `None` if any of it could not be found.
    pub fn read(input: &Input, is_confined: bool, diagnostics: &mut Diagnostics) -> Option<Script> {
        let folder =
            || files::real_path(&Path::new(&input.name).with_file_name(".")).unwrap_or_default();
        let mut reader = Reader {
            script: Script::default(),
            open: Vec::new(),
            confinement: is_confined.then(folder),
        };
        reader.file(input).map_err(|error| diagnostics.push(*error)).ok()?;
        let Script { sources, lines, .. } = &reader.script;
        let doubt = |&(file, line): &(u32, u32)| sources[file as usize].doubtful_string(line);
        lines.iter().filter_map(doubt).take(1).for_each(|warning| diagnostics.push(warning));
        Some(reader.script)
    }
}

struct Reader {
    script: Script,
    /// The real path and the name of each file that is being read.
    open: Vec<(Option<PathBuf>, String)>,
    /// The folder that inserted files must be in.
    confinement: Option<PathBuf>,
}

/// The name in `\insert{name}` or `\insert name`.
fn inserted_name(line: &str) -> Option<&str> {
    let rest =
        line.strip_prefix("\\insert").filter(|rest| !rest.starts_with(char::is_alphabetic))?.trim();
    let name = rest
        .strip_prefix('{')
        .map_or_else(|| rest.split('%').next(), |inside| inside.split('}').next());
    name.map(str::trim)
}

impl Reader {
    fn file(&mut self, input: &Input) -> Result<(), Box<Diagnostic>> {
        let (source, file) =
            (Arc::new(Source::new(&input.name, &input.bytes)), self.script.sources.len() as u32);
        self.script.sources.push(Arc::clone(&source));
        self.script.bytes += input.bytes.len();
        let looks_like_latex = || {
            source.lines().any(|(_, line)| line.starts_with(BEGIN) || inserted_name(line).is_some())
        };
        if !has_extension(Path::new(&input.name), &["tex"])
            && (has_extension(Path::new(&input.name), &["dvm"]) || !looks_like_latex())
        {
            self.script.lines.extend(source.lines().map(|(line, _)| (file, line)));
            return Ok(());
        }
        self.open.push((files::real_path(Path::new(&input.name)).ok(), input.name.clone()));
        let mut begun_at = None;
        for (line, text) in source.lines() {
            match begun_at {
                Some(_) if text.starts_with(END) => begun_at = None,
                Some(_) => self.script.lines.push((file, line)),
                None if text.starts_with(BEGIN) => begun_at = Some(line),
                None => {
                    if let Some(name) = inserted_name(text) {
                        self.insert(&input.name, name)
                            .map_err(|error| error.at(source.locate(line)))
                            .map(|input| self.file(&input))??;
                    }
                }
            }
        }
        self.open.pop();
        let unclosed = |line| {
            Diagnostic::error(format!("there is no `{END}`"))
                .help("it must start in column one")
                .at(source.locate(line))
        };
        begun_at.map_or(Ok(()), |line| Err(Box::new(unclosed(line))))
    }

    fn insert(&self, from: &str, name: &str) -> Result<Input, Box<Diagnostic>> {
        let refuse = |message: &str| Err(Box::new(Diagnostic::error(message)));
        if name.is_empty() {
            return refuse("`\\insert` needs the name of a file");
        }
        let plain = Path::new(from).with_file_name(name);
        let extended = plain.with_added_extension("tex");
        let is_file = |path: &Path| files::describe(path).is_ok_and(|found| found.is_file);
        let is_complete =
            has_extension(Path::new(name), &["tex"]) || (is_file(&plain) && !is_file(&extended));
        let path = if is_complete { plain } else { extended };
        if files::describe(&path).is_ok_and(|found| !found.is_file) {
            return refuse(&format!("cannot insert {}: it is not a plain file", path.display()));
        }
        let real = files::real_path(&path).ok();
        if let Some((real, folder)) = real.as_ref().zip(self.confinement.as_ref())
            && !real.ancestors().any(|above| above == folder)
        {
            return refuse("in the sandbox, a script may insert only files from its own folder");
        }
        let input = Input::read(&path)?;
        if self.open.iter().any(|(open, _)| open.is_some() && *open == real) {
            let chain: Vec<_> = self
                .open
                .iter()
                .map(|(_, name)| name.as_str())
                .chain([input.name.as_str()])
                .collect();
            return refuse(&format!("`\\insert` makes a cycle: {}", chain.join(" -> ")));
        }
        if self.open.len() == MAX_DEPTH
            || self.script.sources.len() == MAX_FILES
            || self.script.bytes > MAX_BYTES
        {
            return refuse(&format!(
                "a script may insert {MAX_FILES} files, {MAX_DEPTH} deep, and {} MiB in all",
                MAX_BYTES >> 20
            ));
        }
        Ok(input)
    }
}
