//! Lending the guest's streams to C.
//!
//! In the reference, `Out.Int` and `printf` fill one buffer, and a file from `Files` is a `FILE *`.
//! Our streams are our own, so C is given *proxies*: streams made with `fopencookie`, whose reads
//! and writes come back here. For the length of a call, proxies also take the places of `stdin`,
//! `stdout` and `stderr`. So everything stays in order with no system call, and what C prints
//! reaches the run's console even when that is not the process's standard output.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::io::{self, IsTerminal, SeekFrom};
use std::ptr::{null_mut, without_provenance_mut};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use libc::FILE;

use crate::machines::keiko::runtime::Cause;
use crate::machines::keiko::runtime::streams::{Handle, Streams};

/// In the order of their descriptors.
const STANDARD: [Handle; 3] = [Handle::INPUT, Handle::OUTPUT, Handle::ERRORS];

#[repr(C)]
struct Callbacks {
    read: unsafe extern "C" fn(*mut c_void, *mut u8, usize) -> isize,
    write: unsafe extern "C" fn(*mut c_void, *const u8, usize) -> isize,
    seek: unsafe extern "C" fn(*mut c_void, *mut i64, c_int) -> c_int,
    close: extern "C" fn(*mut c_void) -> c_int,
}

/// The start of a `FILE`. The GNU library's macros read these fields, so it cannot move them.
#[repr(C)]
struct Head {
    flags: c_int,
    unread: [*const c_char; 2],
    read_base: *const c_char,
    unwritten: [*const c_char; 2],
    others: [*const c_void; 8],
    descriptor: c_int,
}

unsafe extern "C" {
    fn fopencookie(cookie: *mut c_void, mode: *const c_char, callbacks: Callbacks) -> *mut FILE;
    static mut stdin: *mut FILE;
    static mut stdout: *mut FILE;
    static mut stderr: *mut FILE;
}

struct Proxy {
    handle: Handle,
    /// Null once C has closed it.
    file: *mut FILE,
    has_been_read: bool,
    /// Whether the present call was given it.
    is_lent: bool,
}

// SAFETY: a `FILE` belongs to no thread.
unsafe impl Send for Proxy {}

/// The standard three come first. C may keep a pointer to any of them, so they outlive a run. The
/// lock also keeps the runs in one process from being in C at once, which much of C cannot bear.
static PROXIES: Mutex<Vec<Proxy>> = Mutex::new(Vec::new());

thread_local! {
    /// The loan whose call this thread is in, or null.
    static CURRENT: Cell<*mut Loan<'static, 'static, 'static>> = const { Cell::new(null_mut()) };
}

/// The guest's streams, for one call of native code.
pub struct Loan<'l, 'a, 'c> {
    streams: &'l mut Streams<'a, 'c>,
    proxies: MutexGuard<'static, Vec<Proxy>>,
    /// Whether the call is over. Until then, output leaves its proxy only if C means it to be seen.
    has_returned: bool,
    /// The first thing that went wrong with a stream. C sees only that it failed.
    failure: Option<Cause>,
}

impl<'l, 'a, 'c> Loan<'l, 'a, 'c> {
    /// Fails only if C has no memory for the standard proxies.
    pub fn new(streams: &'l mut Streams<'a, 'c>) -> Result<Loan<'l, 'a, 'c>, Cause> {
        let proxies = PROXIES.lock().unwrap_or_else(PoisonError::into_inner);
        let mut loan = Loan { streams, proxies, has_returned: false, failure: None };
        for handle in STANDARD {
            loan.lend(handle)?;
        }
        Ok(loan)
    }

    fn lend(&mut self, handle: Handle) -> Result<&mut Proxy, Cause> {
        let known = self.proxies.iter().position(|proxy| proxy.handle == handle);
        let at = known.unwrap_or(self.proxies.len());
        if known.is_none() {
            self.proxies.push(Proxy {
                handle,
                file: null_mut(),
                has_been_read: false,
                is_lent: false,
            });
        }
        let proxy = &mut self.proxies[at];
        if proxy.file.is_null() {
            proxy.file = open_proxy(handle)?;
        }
        proxy.is_lent = true;
        Ok(proxy)
    }

    /// The `FILE *` to give `function` for one of the guest's files.
    pub fn file(&mut self, handle: Handle, function: &str) -> Result<*mut FILE, Cause> {
        if function.starts_with("freopen") || (function == "fileno" && !STANDARD.contains(&handle))
        {
            return Err(Cause::error(format!(
                "{function} cannot use a file from the Files module"
            )));
        }
        let &mut Proxy { file, has_been_read, .. } = self.lend(handle)?;
        // The guest may have read or sought since C last looked, so a proxy's memory of having met
        // the end is renewed for `feof`, and wiped for the rest.
        // SAFETY: the proxy is open.
        let may_have_ended =
            function == "feof" && (!has_been_read || unsafe { libc::feof(file) } != 0);
        // SAFETY: as above.
        unsafe { libc::clearerr(file) };
        if may_have_ended {
            const END_SEEN: c_int = 0x10;
            match self.streams.read_byte(handle)? {
                Some(byte) => self.streams.put_back(handle, byte)?,
                // SAFETY: an open `FILE` starts with a head.
                None => unsafe { (*file.cast::<Head>()).flags |= END_SEEN },
            }
        }
        Ok(file)
    }

    /// Makes the call, and then takes back whatever the proxies hold.
    pub fn during(mut self, call: impl FnOnce() -> Result<(), Cause>) -> Result<(), Cause> {
        let (count, standard) = (self.proxies.len(), [0, 1, 2].map(|at| self.proxies[at].file));
        let loan = &raw mut self;
        CURRENT.set(loan.cast());
        // SAFETY: the GNU library lets its three variables be assigned, and the lock keeps other
        // runs from doing so. While C may call back, the loan is reached only through `loan`.
        let called = unsafe {
            let usual = [stdin, stdout, stderr];
            [stdin, stdout, stderr] = standard;
            let called = call();
            [stdin, stdout, stderr] = usual;
            (*loan).has_returned = true;
            for at in 0..count {
                let proxy = &mut (&mut (*loan).proxies)[at];
                if std::mem::take(&mut proxy.is_lent) && !proxy.file.is_null() {
                    take_back(proxy.file, proxy.handle);
                }
            }
            called
        };
        CURRENT.set(null_mut());
        called.and(self.failure.map_or(Ok(()), Err))
    }

    fn proxy(&mut self, handle: Handle) -> Option<&mut Proxy> {
        self.proxies.iter_mut().find(|proxy| proxy.handle == handle)
    }
}

#[cold]
fn open_proxy(handle: Handle) -> Result<*mut FILE, Cause> {
    static AT_EXIT: Once = Once::new();
    // SAFETY: the function takes nothing and returns nothing.
    AT_EXIT.call_once(|| _ = unsafe { libc::atexit(flush_at_exit) });
    let (cookie, callbacks) =
        (without_provenance_mut(handle.0 as usize), Callbacks { read, write, seek, close });
    // Only output has a buffer, so that `fflush(stdout)` can be told from a mere `printf`.
    let buffering = match handle {
        Handle::OUTPUT if io::stdout().is_terminal() => libc::_IOLBF,
        Handle::OUTPUT => libc::_IOFBF,
        _ => libc::_IONBF,
    };
    // SAFETY: the callbacks have the types that C expects, and the file is used only if it opened.
    unsafe {
        let file = fopencookie(cookie, c"r+".as_ptr(), callbacks);
        if file.is_null() {
            return Err(Cause::Fatal("the C library cannot make a stream".to_owned()));
        }
        libc::setvbuf(file, null_mut(), buffering, 0);
        // This is for the likes of `isatty(fileno(stdout))`.
        if let Some(descriptor) = STANDARD.iter().position(|&standard| standard == handle) {
            (*file.cast::<Head>()).descriptor = descriptor as c_int;
        }
        Ok(file)
    }
}

/// Passes on what C has written to an open proxy, and the byte that it has looked at but not taken.
unsafe fn take_back(file: *mut FILE, handle: Handle) {
    // SAFETY: an open `FILE` starts with a head.
    unsafe {
        let head = file.cast::<Head>();
        if (*head).unwritten[0] < (*head).unwritten[1] {
            libc::fflush(file);
        }
        if (*head).unread[0] < (*head).unread[1] {
            let byte = libc::fgetc(file) as u8;
            serve(|loan| loan.streams.put_back(handle, byte));
        }
    }
}

/// Acts for C on the present loan. Gives `None` if that fails, or if there is none.
fn serve<T>(action: impl FnOnce(&mut Loan) -> Result<T, Cause>) -> Option<T> {
    // SAFETY: the pointer is set only while `during` keeps the loan alive and leaves it alone.
    let loan = unsafe { CURRENT.get().as_mut() }?;
    action(loan).map_err(|cause| _ = loan.failure.get_or_insert(cause)).ok()
}

fn handle_of(cookie: *mut c_void) -> Handle {
    Handle(cookie.addr() as u64)
}

/// It gives one byte at a time, so that a proxy never reads far ahead of the guest.
unsafe extern "C" fn read(cookie: *mut c_void, buffer: *mut u8, _: usize) -> isize {
    let handle = handle_of(cookie);
    let byte = serve(|loan| {
        loan.proxy(handle).into_iter().for_each(|proxy| proxy.has_been_read = true);
        loan.streams.read_byte(handle)
    });
    // SAFETY: C asks for at least one byte.
    byte.map_or(-1, |byte| byte.map(|byte| unsafe { buffer.write(byte) }).is_some().into())
}

unsafe extern "C" fn write(cookie: *mut c_void, bytes: *const u8, count: usize) -> isize {
    let handle = handle_of(cookie);
    if CURRENT.get().is_null() {
        // It is another thread of C's, or a library that is being unloaded.
        let descriptor = STANDARD.iter().position(|&standard| standard == handle);
        // SAFETY: C passes this many bytes.
        return descriptor
            .map_or(0, |at| unsafe { libc::write(at as c_int, bytes.cast(), count) }.max(0));
    }
    let written = serve(|loan| {
        // SAFETY: C passes this many bytes.
        loan.streams.write(handle, unsafe { std::slice::from_raw_parts(bytes, count) })?;
        let is_flushed = handle == Handle::OUTPUT && !loan.has_returned;
        if is_flushed { loan.streams.flush_output() } else { Ok(()) }
    });
    written.map_or(0, |()| count as isize)
}

unsafe extern "C" fn seek(cookie: *mut c_void, position: *mut i64, whence: c_int) -> c_int {
    // SAFETY: C passes the offset here, and reads the new position from here.
    let position = unsafe { &mut *position };
    let to = match (whence, u64::try_from(*position)) {
        (libc::SEEK_SET, Ok(start)) => SeekFrom::Start(start),
        (libc::SEEK_CUR, _) => SeekFrom::Current(*position),
        (libc::SEEK_END, _) => SeekFrom::End(*position),
        _ => return -1,
    };
    let reached = serve(|loan| loan.streams.seek(handle_of(cookie), to)).flatten();
    reached.map(|reached| *position = reached as i64).map_or(-1, |()| 0)
}

/// C frees the proxy after this.
extern "C" fn close(cookie: *mut c_void) -> c_int {
    let handle = handle_of(cookie);
    let closed = serve(|loan| {
        loan.proxy(handle).into_iter().for_each(|proxy| proxy.file = null_mut());
        loan.streams.close(handle)
    });
    closed.map_or(-1, |()| 0)
}

/// Native code that calls `exit` expects every stream to be written out, and so does the guest.
extern "C" fn flush_at_exit() {
    serve(|loan| loan.streams.flush_files().and(loan.streams.flush_output()));
}
