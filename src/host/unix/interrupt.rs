//! Ctrl-C, and the other signals that ask the command to end. The library installs no handler.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

/// A chore may be stuck on a full pipe, which is also why each has a thread.
const TIME_FOR_CHORES: Duration = Duration::from_millis(500);
/// A guest that waits for input cannot use its grace period, and Ctrl-C should still feel prompt.
const TIME_FOR_RESPITES: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Round {
    Respites,
    Last,
}

type Chores = BTreeMap<(Round, u64), Box<dyn FnOnce() + Send>>;

static CHORES: Mutex<Chores> = Mutex::new(BTreeMap::new());
static IS_ENDING: AtomicBool = AtomicBool::new(false);
static PAUSES: AtomicBool = AtomicBool::new(false);
static IS_PAUSE_ASKED: AtomicBool = AtomicBool::new(false);

fn chores() -> MutexGuard<'static, Chores> {
    CHORES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// If this fails, the signals keep their usual effect.
pub fn listen() {
    let signals =
        [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new(signals) else { return };
    _ = thread::Builder::new().stack_size(1 << 16).spawn(move || {
        for signal in signals.forever() {
            // A second Ctrl-C ends a run that has not noticed the first.
            let is_pause =
                signal == SIGINT && PAUSES.load(Relaxed) && !IS_PAUSE_ASKED.swap(true, Relaxed);
            // A file that outgrows its limit then fails as on a full disk.
            if !is_pause && signal != SIGXFSZ {
                // It dies of the signal itself, so that a shell's loop stops too.
                do_chores();
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    });
}

/// `nohup` and a shell's background jobs ask for that.
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action this only reads the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Ends the process from any thread, as tidily as a signal would.
pub fn exit(status: u8) -> ! {
    do_chores();
    std::process::exit(status.into())
}

/// The lock is kept for good, so that no other thread finishes what a chore has spoiled.
fn do_chores() {
    let mut locked = chores();
    IS_ENDING.store(true, Relaxed);
    for (round, time) in [(Round::Respites, TIME_FOR_RESPITES), (Round::Last, TIME_FOR_CHORES)] {
        let (done, finished) = mpsc::channel::<()>();
        for (_, chore) in locked.extract_if(.., |key, _| key.0 == round) {
            let done = done.clone();
            _ = thread::Builder::new().spawn(move || (chore(), drop(done)));
        }
        drop(done);
        _ = finished.recv_timeout(time);
    }
    std::mem::forget(locked);
}

/// Something to do if the process is ended while this lives.
pub struct Cleanup((Round, u64));

impl Cleanup {
    pub fn new(action: impl FnOnce() + Send + 'static) -> Cleanup {
        Cleanup::file(&mut chores(), Round::Last, action)
    }

    /// Makes something and its chore, with no moment between in which the process could end.
    pub fn with<T, E, F: FnOnce() + Send + 'static>(
        make: impl FnOnce() -> Result<T, E>,
        undo: impl FnOnce(&T) -> F,
    ) -> Result<(T, Cleanup), E> {
        let mut chores = chores();
        let made = make()?;
        let chore = Cleanup::file(&mut chores, Round::Last, undo(&made));
        Ok((made, chore))
    }

    fn file(chores: &mut Chores, round: Round, action: impl FnOnce() + Send + 'static) -> Cleanup {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let key = (round, COUNT.fetch_add(1, Relaxed));
        chores.insert(key, Box::new(action));
        Cleanup(key)
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        chores().remove(&self.0);
    }
}

/// An ending process waits a moment for this to be dropped, before its chores. The thread that
/// drops it then gets no further.
pub struct GracePeriod {
    /// It comes first, because dropping a chore is what blocks.
    _done: mpsc::Sender<()>,
    chores: Vec<Cleanup>,
}

impl GracePeriod {
    pub fn new() -> GracePeriod {
        let (done, finished) = mpsc::channel();
        let wait = Cleanup::file(&mut chores(), Round::Respites, move || _ = finished.recv());
        GracePeriod { _done: done, chores: vec![wait] }
    }

    /// For an owner that cannot look at `has_begun`.
    pub fn stop_with(&mut self, action: impl FnOnce() + Send + 'static) {
        self.chores.push(Cleanup::file(&mut chores(), Round::Respites, action));
    }

    pub fn has_begun(&self) -> bool {
        IS_ENDING.load(Relaxed)
    }
}

/// While this lives, Ctrl-C only asks for a pause.
pub struct Pausing(());

pub fn pause_instead() -> Pausing {
    IS_PAUSE_ASKED.store(false, Relaxed);
    PAUSES.store(true, Relaxed);
    Pausing(())
}

impl Pausing {
    pub fn is_asked(&self) -> bool {
        IS_PAUSE_ASKED.load(Relaxed)
    }
}

impl Drop for Pausing {
    fn drop(&mut self) {
        PAUSES.store(false, Relaxed);
    }
}
