//! Loading shared libraries, and finding functions in them and in the process.

use std::ffi::{OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use libffi::middle::CodePtr;
use libloading::os::unix::{Library, RTLD_LAZY, RTLD_LOCAL, RTLD_NOW};

use super::WITH_TYPES;
use crate::machine::Ending;
use crate::machines::keiko::flags::NATIVE;
use crate::machines::keiko::runtime::{Cause, Vm};

/// Each library, with the loader's complaint if it calls a function that nothing defines.
#[derive(Default)]
pub struct Libraries(Vec<(Library, Option<String>)>);

pub struct Found<'l> {
    pub code: CodePtr,
    /// Set if its library calls something undefined. Such a call would end the process.
    pub unresolved: Option<&'l str>,
}

impl Libraries {
    fn load(&mut self, path: &Path) -> Result<(), String> {
        // The system looks for a bare name on its own path, but a user means the file that is here.
        let path = if path.is_file() { &Path::new(".").join(path) } else { path };
        let open = |when| {
            // SAFETY: loading runs the library's initialisers. Outside a sandbox, the user trusts it.
            unsafe { Library::open(Some(path), when | RTLD_LOCAL) }.map_err(|error| {
                std::error::Error::source(&error).map_or(error.to_string(), |e| e.to_string())
            })
        };
        let loaded = match open(RTLD_NOW) {
            Ok(library) => (library, None),
            Err(complaint) => {
                (open(RTLD_LAZY).map_err(|reason| refusal(&reason))?, Some(complaint))
            }
        };
        self.0.push(loaded);
        Ok(())
    }

    /// Looks in each library, in the order of their loading.
    pub fn find(&self, name: &str) -> Option<Found<'_>> {
        self.0.iter().find_map(|(library, unresolved)| {
            Some(Found { code: look_in(library, name)?, unresolved: unresolved.as_deref() })
        })
    }
}

fn refusal(reason: &str) -> String {
    let advice = match reason.contains("undefined symbol") {
        true => format!("; if a primitive in it uses obc's own runtime, {WITH_TYPES}"),
        false => String::new(),
    };
    format!("cannot load a native library: {reason}{advice}")
}

fn look_in(library: &Library, name: &str) -> Option<CodePtr> {
    // SAFETY: the symbol is taken only as an address.
    let address = unsafe { *library.get::<*mut c_void>(name).ok()? };
    (!address.is_null()).then_some(CodePtr(address))
}

/// Looks among what pentad itself is linked with, which includes the C and maths libraries.
pub fn find_in_process(name: &str) -> Option<CodePtr> {
    look_in(&Library::this(), name)
}

impl Vm<'_, '_> {
    pub(in crate::machines::keiko::runtime) fn load_native_libraries(
        &mut self,
    ) -> Result<(), Ending> {
        let mut paths =
            NATIVE.values(&self.options.settings).map(Path::new).filter(|_| !self.options.sandbox);
        paths.try_for_each(|path| self.libraries.loaded.load(path)).map_err(Ending::Failure)
    }

    /// `@name` means `name.so` in the library directory.
    pub(in crate::machines::keiko::runtime) fn load_guest_library(
        &mut self,
        name: &OsStr,
    ) -> Result<(), Cause> {
        if self.options.sandbox {
            return Err(Cause::Fatal("a sandbox allows no native libraries".to_owned()));
        }
        let path = match name.as_bytes().strip_prefix(b"@") {
            Some(stem) => {
                let linked = self.executable.program.settings.library_directory.as_ref();
                let directory = std::env::var_os("OBC_LIB").or_else(|| linked.map(Into::into));
                let file = [stem, b".", std::env::consts::DLL_EXTENSION.as_bytes()].concat();
                PathBuf::from(directory.unwrap_or_default()).join(OsStr::from_bytes(&file))
            }
            None => name.into(),
        };
        self.libraries.loaded.load(&path).map_err(Cause::Fatal)
    }
}
