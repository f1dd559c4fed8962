//! Writing a file so that a failure leaves the old one as it was.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::interrupt::Chore;
use crate::machine::Ending;

type Output = BufWriter<Box<dyn Write>>;

/// A file that takes its place only when it is finished.
pub struct Draft {
    name: String,
    output: Output,
    /// The temporary file, the path that it is for, and its removal on Ctrl-C.
    renaming: Option<(TempPath, PathBuf, Chore)>,
}

impl Draft {
    fn direct(name: String, output: Box<dyn Write>) -> Draft {
        Draft { name, output: BufWriter::new(output), renaming: None }
    }

    pub fn standard_error() -> Draft {
        Draft::direct("standard error".to_owned(), Box::new(io::stderr()))
    }

    /// A draft for each output that is wanted.
    pub fn create_each<const N: usize>(
        paths: [&Option<PathBuf>; N],
        inputs: &[PathBuf],
    ) -> Result<[Option<Draft>; N], Ending> {
        let mut drafts = [const { None }; N];
        for (index, path) in
            paths.iter().enumerate().filter_map(|(index, path)| Some((index, path.as_ref()?)))
        {
            if paths[..index].contains(&paths[index]) {
                return Err(Ending::Failure(format!(
                    "two outputs cannot be one file, {}",
                    path.display()
                )));
            }
            drafts[index] = Some(Draft::create(path, inputs, false)?);
        }
        Ok(drafts)
    }

    /// `-` is standard output. It refuses to replace any of the `inputs`.
    pub fn create(path: &Path, inputs: &[PathBuf], is_executable: bool) -> Result<Draft, Ending> {
        if path == Path::new("-") {
            return Ok(Draft::direct("standard output".to_owned(), Box::new(io::stdout())));
        }
        let name = path.display().to_string();
        let failure = |error| Ending::from_write_error(&name, &error);
        // Writing through a symbolic link keeps the link.
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
            return Err(Ending::Failure(format!("cannot write {name}: it is one of the inputs")));
        }
        if fs::metadata(&real).is_ok_and(|found| !found.is_file()) {
            // A device or a pipe must not be replaced by a file.
            let device = File::create(real).map_err(failure)?;
            return Ok(Draft::direct(name, Box::new(device)));
        }
        let removal = |(_, temporary): &(File, TempPath)| {
            let path = temporary.to_path_buf();
            move || _ = fs::remove_file(path)
        };
        let ((file, temporary), chore) =
            Chore::with(|| create_beside(&real, is_executable), removal).map_err(failure)?;
        Ok(Draft {
            renaming: Some((temporary, real, chore)),
            ..Draft::direct(name, Box::new(file))
        })
    }

    pub fn write(
        &mut self,
        action: impl FnOnce(&mut Output) -> io::Result<()>,
    ) -> Result<(), Ending> {
        action(&mut self.output).map_err(|error| Ending::from_write_error(&self.name, &error))
    }

    pub fn complete(
        mut self,
        action: impl FnOnce(&mut Output) -> io::Result<()>,
    ) -> Result<(), Ending> {
        self.write(action)?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<(), Ending> {
        let renaming = self.renaming.take();
        self.write(|output| {
            output.flush()?;
            renaming.map_or(Ok(()), |(temporary, path, _chore)| Ok(temporary.persist(path)?))
        })
    }
}

fn create_beside(path: &Path, is_executable: bool) -> io::Result<(File, TempPath)> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    // This names the cause plainly, where the error below would name the temporary file.
    fs::metadata(folder)?;
    let old = fs::metadata(path)
        .ok()
        .filter(|_| !is_executable)
        .map(|old| old.permissions().mode() & 0o666);
    let permissions =
        Permissions::from_mode(old.unwrap_or(if is_executable { 0o777 } else { 0o666 }));
    let mut builder = tempfile::Builder::new();
    Ok(builder.prefix(".pentad").permissions(permissions).tempfile_in(folder)?.into_parts())
}
