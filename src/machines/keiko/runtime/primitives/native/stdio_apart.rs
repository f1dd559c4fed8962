//! Stands in for `stdio.rs` where the C library is not GNU's. C keeps its own streams there, and
//! emptying both sides' buffers keeps the output in order.

use crate::machines::keiko::runtime::Cause;
use crate::machines::keiko::runtime::streams::{Handle, Streams};

/// One call of native code.
pub struct Loan(());

impl Loan {
    pub fn new(streams: &mut Streams) -> Result<Loan, Cause> {
        streams.flush_output().map(Loan)
    }

    pub fn file(&mut self, _: Handle, function: &str) -> Result<*mut libc::FILE, Cause> {
        Err(Cause::error(format!(
            "on this host, {function} cannot use a file from the Files module"
        )))
    }

    pub fn during(self, call: impl FnOnce() -> Result<(), Cause>) -> Result<(), Cause> {
        call()?;
        // SAFETY: a null stream means all of them.
        unsafe { libc::fflush(std::ptr::null_mut()) };
        Ok(())
    }
}
