//! Where regions are compiled: on a thread of their own, so that the guest need not wait.
//!
//! Most games end before compiling has paid for itself. With all of it on another thread, even
//! Cranelift's setting up, such a game takes no longer than interpreting it would.

use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};

use super::compiler::{Compiler, Materials};
use crate::backends::jit::spawn_compiler;
use crate::machine::{Engine, RunOptions};

pub enum Workshop {
    /// On the guest's thread. It has no compiler if the host cannot run generated code.
    Here(Option<Box<Compiler>>),
    Apart {
        /// It holds one order at most, so that what is no longer hot is never compiled.
        orders: SyncSender<u32>,
        /// For a test, which waits to hear of each order, so that every run goes alike.
        receipts: Option<Receiver<()>>,
    },
}

impl Workshop {
    pub fn open(materials: impl Fn() -> Materials, options: &RunOptions) -> Workshop {
        let apart = || Workshop::apart(materials(), options.hot_after.is_some());
        let apart = (options.engine == Engine::Auto).then(apart).flatten();
        apart.unwrap_or_else(|| Workshop::Here(Compiler::new(materials()).map(Box::new)))
    }

    /// `None` if the host allows no more threads.
    fn apart(materials: Materials, is_awaited: bool) -> Option<Workshop> {
        let ((orders, inbox), (outbox, receipts)) = (mpsc::sync_channel(1), mpsc::channel());
        spawn_compiler(move || {
            let mut compiler = Compiler::new(materials)?;
            compiler.space.share_between_threads();
            // Only a full code space makes this fail, and then so would every later order.
            inbox
                .into_iter()
                .try_for_each(|address| compiler.compile(address).map(|()| _ = outbox.send(())))
        })?;
        Some(Workshop::Apart { orders, receipts: is_awaited.then_some(receipts) })
    }

    /// Asks for a region, and says whether one may ever come. A busy workshop ignores the order.
    pub fn order(&mut self, address: u32) -> bool {
        match self {
            Workshop::Here(compiler) => {
                compiler.as_mut().and_then(|it| it.compile(address)).is_some()
            }
            Workshop::Apart { orders, receipts } => match orders.try_send(address) {
                Ok(()) => receipts.as_ref().is_none_or(|receipts| receipts.recv().is_ok()),
                Err(error) => matches!(error, TrySendError::Full(_)),
            },
        }
    }
}
