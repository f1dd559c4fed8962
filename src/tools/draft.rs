//! Writing a file so that a failure leaves the old one as it was.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf, absolute};

use tempfile::TempPath;

use crate::host::interrupt::Cleanup;
use crate::machine::Ending;
use crate::machines;
use crate::source::has_extension;

type Output = BufWriter<Box<dyn Write>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Report,
    Built,
    Executable,
    /// A person's own file, which is changed because they asked for that.
    Edit,
}

impl Purpose {
    /// `-o a.k b.k` is more likely a forgotten name than a wish to lose `a.k`.
    fn may_replace(self, path: &Path, inputs: &[PathBuf]) -> bool {
        match (self, machines::ALL.by_extension(path)) {
            (Purpose::Edit, _) | (_, None) => true,
            (Purpose::Built, Some(machine)) => {
                let mut own = inputs.iter().filter_map(|input| machines::ALL.by_extension(input));
                has_extension(path, machine.language().built_extensions)
                    && own.all(|it| it == machine)
            }
            _ => false,
        }
    }
}

/// A file that takes its place only when it is finished.
pub struct Draft {
    name: String,
    output: Output,
    /// The temporary file, the path that it is for, and its removal on Ctrl-C.
    renaming: Option<(TempPath, PathBuf, Cleanup)>,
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
            let is_same = |other: &PathBuf| absolute(other).ok() == absolute(path).ok();
            if paths[..index].iter().copied().flatten().any(is_same) {
                return Err(Ending::Failure(format!(
                    "two outputs cannot be one file, {}",
                    path.display()
                )));
            }
            drafts[index] = Some(Draft::create(path, inputs, Purpose::Report)?);
        }
        Ok(drafts)
    }

    /// `-` is standard output. It refuses to replace any of the `inputs`.
    pub fn create(path: &Path, inputs: &[PathBuf], purpose: Purpose) -> Result<Draft, Ending> {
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
        if real.is_file() && !purpose.may_replace(&real, inputs) {
            return Err(Ending::Failure(format!(
                "cannot write {name}: it is a source file; remove it first if you mean to replace it"
            )));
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
            Cleanup::with(|| create_beside(&real, purpose), removal).map_err(failure)?;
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

fn create_beside(path: &Path, purpose: Purpose) -> io::Result<(File, TempPath)> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    // This names the cause plainly, where the error below would name the temporary file.
    fs::metadata(folder)?;
    let fresh = Permissions::from_mode(if purpose == Purpose::Executable { 0o777 } else { 0o666 });
    let kept = fs::metadata(path).ok().and_then(|old| match purpose {
        Purpose::Executable => None,
        Purpose::Edit => Some(old.permissions()),
        _ => Some(Permissions::from_mode(old.permissions().mode() & 0o666)),
    });
    let mut builder = tempfile::Builder::new();
    builder.prefix(".pentad").permissions(kept.clone().unwrap_or(fresh));
    let (file, temporary) = builder.tempfile_in(folder)?.into_parts();
    // The umask has been taken from them. Some file systems have no permissions to set.
    _ = kept.map(|permissions| file.set_permissions(permissions));
    Ok((file, temporary))
}
