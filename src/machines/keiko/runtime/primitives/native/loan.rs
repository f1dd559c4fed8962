//! Lending the guest's streams to C, for the length of one call.
//!
//! In the reference, `Out.Int` and `printf` fill one buffer, and a file from `Files` is a `FILE *`.
//! Our streams are our own, so the host makes C's `FILE`s stand for them. This is the guest's side
//! of that, which also turns the host's refusals into faults.

use std::ffi::c_void;
use std::io::SeekFrom;

use crate::host::c_streams::{self, Failed, Lender, Refusal, Stream};
use crate::machines::keiko::runtime::Cause;
use crate::machines::keiko::runtime::streams::{Handle, Streams};

/// The guest's streams, ready for one call of a C function.
pub struct Loan<'l, 'a, 'c> {
    lent: Lent<'l, 'a, 'c>,
    loan: c_streams::Loan,
    function: &'l str,
}

impl<'l, 'a, 'c> Loan<'l, 'a, 'c> {
    /// Lends the standard streams to the function of this name. Fails if C has no memory for them.
    pub fn new(streams: &'l mut Streams<'a, 'c>, function: &'l str) -> Result<Self, Cause> {
        let mut lent = Lent { streams, failure: None };
        let loan = c_streams::Loan::new(&mut lent).map_err(|it| lent.explain(it, function))?;
        Ok(Loan { lent, loan, function })
    }

    /// The `FILE *` to pass for one of the guest's files. Fails if the function cannot use one.
    pub fn file(&mut self, handle: Handle) -> Result<*mut c_void, Cause> {
        let file = self.loan.file(&mut self.lent, Stream(handle.index()), self.function);
        file.map_err(|refusal| self.lent.explain(refusal, self.function))
    }

    /// Makes the call. Fails if the function crashes, or if anything goes wrong with a stream.
    ///
    /// # Safety
    ///
    /// `invoke` must do no more than call the function, since a crash abandons it.
    pub unsafe fn call(self, mut invoke: impl FnMut()) -> Result<(), Cause> {
        let Loan { mut lent, loan, function } = self;
        loan.during(&mut lent, || {
            // Only a host with the JIT can catch a crash.
            let has_survived = cfg_select! {
                // SAFETY: the caller vouches for `invoke`, and a crash ends the run.
                jit => unsafe { crate::backends::jit::survive(&mut invoke) },
                _ => {{
                    invoke();
                    true
                }}
            };
            let crash = || Cause::error(format!("the native function {function} crashed"));
            has_survived.then_some(()).ok_or_else(crash)
        })?;
        lent.failure.map_or(Ok(()), Err)
    }
}

struct Lent<'l, 'a, 'c> {
    streams: &'l mut Streams<'a, 'c>,
    /// The first thing that went wrong with a stream. C sees only that it failed.
    failure: Option<Cause>,
}

impl Lent<'_, '_, '_> {
    fn attempt<T>(
        &mut self,
        action: impl FnOnce(&mut Streams) -> Result<T, Cause>,
    ) -> Result<T, Failed> {
        action(self.streams).map_err(|cause| {
            self.failure.get_or_insert(cause);
            Failed
        })
    }

    #[cold]
    fn explain(&mut self, refusal: Refusal, function: &str) -> Cause {
        let unusable = format!("{function} cannot use a file from the Files module");
        match refusal {
            Refusal::OutOfMemory => Cause::Fatal("the C library cannot make a stream".to_owned()),
            Refusal::NeedsDescriptor => Cause::error(unusable),
            Refusal::Unsupported => Cause::error(format!("on this host, {unusable}")),
            Refusal::LenderFailed => self.failure.take().expect("every failure is kept"),
        }
    }
}

impl Lender for Lent<'_, '_, '_> {
    fn read_byte(&mut self, stream: Stream) -> Result<Option<u8>, Failed> {
        self.attempt(|streams| streams.read_byte(Handle::of(stream.0)))
    }

    fn put_back(&mut self, stream: Stream, byte: u8) -> Result<(), Failed> {
        self.attempt(|streams| streams.put_back(Handle::of(stream.0), byte))
    }

    fn write(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), Failed> {
        self.attempt(|streams| streams.write(Handle::of(stream.0), bytes))
    }

    fn seek(&mut self, stream: Stream, to: SeekFrom) -> Result<Option<u64>, Failed> {
        self.attempt(|streams| streams.seek(Handle::of(stream.0), to))
    }

    fn close(&mut self, stream: Stream) -> Result<(), Failed> {
        self.attempt(|streams| streams.close(Handle::of(stream.0)))
    }

    fn flush_output(&mut self) -> Result<(), Failed> {
        self.attempt(|streams| streams.flush_output())
    }

    fn flush_all(&mut self) -> Result<(), Failed> {
        self.attempt(|streams| streams.flush_files().and(streams.flush_output()))
    }
}
