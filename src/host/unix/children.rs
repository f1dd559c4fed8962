//! Running another process with a bound on its time and output, and leaving nothing of it behind.

use std::io::{self, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use crate::host::clock::Instant;
use crate::host::interrupt::Cleanup;

/// Something that the child started may hold its pipes open after it has gone.
const BETWEEN_LOOKS: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
const AFTER_PIPES_CLOSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000 };

pub struct Finished {
    pub status: ExitStatus,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

pub enum Stopped {
    Time,
    Output,
    Failed(io::Error),
}

impl<E: Into<io::Error>> From<E> for Stopped {
    fn from(error: E) -> Stopped {
        Stopped::Failed(error.into())
    }
}

/// The child must read all of any `input` before it does anything else.
pub fn run(
    command: &mut Command,
    input: &[u8],
    time: Duration,
    max_bytes: usize,
) -> Result<Finished, Stopped> {
    command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let killing = |child: &Child| {
        let group = Pid::from_child(child);
        move || _ = kill_process_group(group, Signal::KILL)
    };
    let (mut child, chore) = Cleanup::with(|| command.spawn(), killing)?;
    // If it has died, its status says more than this error would.
    _ = child.stdin.take().map(|mut pipe| pipe.write_all(input));
    let gathered = gather(&mut child, time, max_bytes);
    // It has not been waited for, so the group's number is still its own.
    killing(&child)();
    drop(chore);
    let (status, [output, errors]) = (child.wait()?, gathered?);
    Ok(Finished { status, output, errors })
}

fn gather(child: &mut Child, time: Duration, max_bytes: usize) -> Result<[Vec<u8>; 2], Stopped> {
    let mut pipes =
        [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let (start, mut gathered, mut piece) =
        (Instant::now(), [Vec::new(), Vec::new()], vec![0; 1 << 16]);
    loop {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let has_exited = waitid(WaitId::Pid(Pid::from_child(child)), options)?.is_some();
        let open: Vec<usize> = (0..pipes.len()).filter(|&stream| pipes[stream].is_some()).collect();
        let mut polled: Vec<_> = pipes
            .iter()
            .flatten()
            .map(|pipe| PollFd::from_borrowed_fd(pipe.as_fd(), PollFlags::IN))
            .collect();
        let wait = if has_exited {
            Timespec::default()
        } else if open.is_empty() {
            AFTER_PIPES_CLOSE
        } else {
            BETWEEN_LOOKS
        };
        match poll(&mut polled, Some(&wait)) {
            Ok(0) if has_exited => return Ok(gathered),
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let ready: Vec<usize> = open
            .into_iter()
            .zip(&polled)
            .filter(|(_, it)| !it.revents().is_empty())
            .map(|(stream, _)| stream)
            .collect();
        for stream in ready {
            match pipes[stream]
                .as_ref()
                .map_or(Ok(0), |pipe| rustix::io::read(pipe, &mut piece[..]))?
            {
                0 => pipes[stream] = None,
                count => gathered[stream].extend(&piece[..count]),
            }
        }
        if gathered.iter().any(|bytes| bytes.len() > max_bytes) {
            return Err(Stopped::Output);
        }
        if start.elapsed() > time {
            return Err(Stopped::Time);
        }
    }
}
