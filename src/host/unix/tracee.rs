//! An IA-32 executable in a child process that can do nothing but compute.
//!
//! The child is traced with `PTRACE_SYSEMU`, so each system call stops it and is not made. Whoever
//! owns the [`Tracee`] answers the call instead. Behind that, a seccomp filter kills the child for
//! any call that does get through, and its resource limits allow it no file.
//!
//! The child runs only during [`Tracee::resume`], and it outlives neither its `Tracee` nor pentad.
//! Linux takes requests for a traced process only from the thread that started it.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use libc::user_regs_struct;
use nix::errno::Errno;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::ptrace;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::uio::{RemoteIoVec, process_vm_readv, process_vm_writev};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::unistd::Pid;
use rustix::process::{PidfdFlags, pidfd_open, pidfd_send_signal};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule, TargetArch,
};

/// The code segment of a 32-bit process. In any other, system calls have other numbers.
const COMPATIBILITY_MODE: u64 = 0x23;

/// Why a tracee stopped.
#[derive(Clone, Copy)]
pub enum Event {
    /// It asked for the system call with this number, and waits for [`Tracee::answer`].
    SystemCall(u32),
    /// It asked for a system call after leaving 32-bit mode, so the number means something else.
    ForeignSystemCall(u32),
    /// It used this address in a way that the page does not allow.
    PageFault(u32),
    /// The processor refused an instruction and named no address. The instruction is privileged,
    /// or it reaches past the end of the address space.
    ProtectionFault,
    /// It divided by zero, or the quotient was too large.
    DivideError,
    /// It reached `ud2`, or bytes that are no instruction.
    InvalidOpcode,
    /// It reached a breakpoint or a like instruction.
    DebugTrap,
    /// The action from [`Tracee::interrupter`] was done.
    Interrupted,
}

/// A tracee's state at the moment when it stopped.
pub struct Stop {
    pub event: Event,
    registers: user_regs_struct,
}

impl Stop {
    /// The address of the instruction that faulted. After a system call, that of the next one.
    pub fn eip(&self) -> u32 {
        self.registers.rip as u32
    }

    /// The eight general registers in the processor's order, from `eax` to `edi`. At a system call,
    /// `eax` no longer holds the call's number.
    pub fn registers(&self) -> [u32; 8] {
        let user_regs_struct { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, .. } = self.registers;
        [rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi].map(|value| value as u32)
    }
}

/// The tracee can no longer be controlled, most likely because something else killed it.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.desc())]
pub struct Lost(Errno);

/// A confined child process, which is killed when this is dropped.
pub struct Tracee(Child);

impl Tracee {
    /// Loads a static i386 ELF file, and leaves it stopped before its first instruction. Fails if
    /// the host cannot run such a file, or does not allow tracing.
    pub fn start(executable: &[u8]) -> io::Result<Tracee> {
        let mut file = File::from(memfd_create(c"pentad-guest", MFdFlags::MFD_CLOEXEC)?);
        file.write_all(executable)?;
        let descriptor = file.as_raw_fd();
        let empty_path = [0_u8];
        let path = empty_path.as_ptr().expose_provenance();
        let filter = seccomp_filter(path).map_err(io::Error::other)?;
        let become_guest = move || {
            confine(&filter)?;
            let arguments = [path, 0];
            let environment = [0_usize];
            // SAFETY: the path and both lists end in zeros. `empty_path` is alive in the child,
            // which is a copy of this process that is made before `start` returns.
            unsafe {
                libc::syscall(
                    libc::SYS_execveat,
                    descriptor,
                    path,
                    arguments.as_ptr(),
                    environment.as_ptr(),
                    libc::AT_EMPTY_PATH,
                )
            };
            Err(io::Error::last_os_error())
        };
        // `Command` only forks. The closure never returns success, so "/" is never executed.
        let mut command = Command::new("/");
        // SAFETY: the closure makes system calls, and neither allocates nor locks. That is allowed
        // between `fork` and `exec`.
        let tracee = Tracee(unsafe { command.pre_exec(become_guest) }.spawn()?);
        // A traced process gets this signal when its `exec` succeeds.
        if tracee.wait()? != Some(Signal::SIGTRAP) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        ptrace::setoptions(
            tracee.id(),
            ptrace::Options::PTRACE_O_EXITKILL | ptrace::Options::PTRACE_O_TRACESYSGOOD,
        )?;
        Ok(tracee)
    }

    /// Lets the tracee run until its next event. Fails if it has died.
    pub fn resume(&mut self) -> Result<Stop, Lost> {
        self.run_to_event().map_err(Lost)
    }

    /// Puts the result of the system call at `stop` in `eax`. Fails if the tracee has died.
    pub fn answer(&mut self, stop: Stop, result: u32) -> Result<(), Lost> {
        let registers = user_regs_struct { rax: result.into(), ..stop.registers };
        ptrace::setregs(self.id(), registers).map_err(Lost)
    }

    /// Makes an action that stops the tracee with [`Event::Interrupted`]. It may be done on any
    /// thread, and does nothing once the tracee is gone. Fails if the host has no safe way to name
    /// the process.
    pub fn interrupter(&self) -> io::Result<impl FnOnce() + Send + use<>> {
        let process = pidfd_open(rustix::process::Pid::from_child(&self.0), PidfdFlags::empty())?;
        Ok(move || _ = pidfd_send_signal(process, rustix::process::Signal::ALARM))
    }

    /// Copies bytes out of the tracee, or returns `None` unless it may read them all.
    pub fn read(&self, address: u32, length: u32) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        let remote = RemoteIoVec { base: address as usize, len: bytes.len() };
        let count = process_vm_readv(self.id(), &mut [IoSliceMut::new(&mut bytes)], &[remote]);
        (count == Ok(remote.len)).then_some(bytes)
    }

    /// Copies bytes into the tracee. Returns `None` unless it may write them all, in which case
    /// the first of them may have been written.
    pub fn write(&mut self, address: u32, bytes: &[u8]) -> Option<()> {
        let remote = RemoteIoVec { base: address as usize, len: bytes.len() };
        let count = process_vm_writev(self.id(), &[IoSlice::new(bytes)], &[remote]);
        (count == Ok(remote.len)).then_some(())
    }

    fn id(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }

    fn run_to_event(&self) -> nix::Result<Stop> {
        loop {
            ptrace::sysemu(self.id(), None)?;
            let signal = self.wait()?;
            let registers = ptrace::getregs(self.id())?;
            let call = registers.orig_rax as u32;
            let event = match signal {
                None if registers.cs == COMPATIBILITY_MODE => Event::SystemCall(call),
                None => Event::ForeignSystemCall(call),
                Some(Signal::SIGSEGV) => self.segmentation_fault()?,
                Some(Signal::SIGBUS) => Event::ProtectionFault,
                Some(Signal::SIGFPE) => Event::DivideError,
                Some(Signal::SIGILL) => Event::InvalidOpcode,
                Some(Signal::SIGTRAP | Signal::SIGSYS) => Event::DebugTrap,
                Some(Signal::SIGALRM) => Event::Interrupted,
                // The terminal sends its signals to the child too, but they are pentad's to act on.
                Some(_) => continue,
            };
            return Ok(Stop { event, registers });
        }
    }

    /// Waits for the process to stop, and returns the signal that stopped it, or `None` for a
    /// system call. A process that has died is left for `drop` to reap, so that no other process
    /// can be given its id until then.
    fn wait(&self) -> nix::Result<Option<Signal>> {
        let flags = WaitPidFlag::WEXITED | WaitPidFlag::WSTOPPED | WaitPidFlag::WNOWAIT;
        loop {
            match waitid(Id::Pid(self.id()), flags) {
                Ok(WaitStatus::PtraceSyscall(_)) => return Ok(None),
                Ok(WaitStatus::PtraceEvent(_, signal, _) | WaitStatus::Stopped(_, signal)) => {
                    return Ok(Some(signal));
                }
                Ok(_) => return Err(Errno::ESRCH),
                Err(Errno::EINTR) => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Tells apart the two faults that Linux reports as `SIGSEGV`.
    fn segmentation_fault(&self) -> nix::Result<Event> {
        let details = ptrace::getsiginfo(self.id())?;
        if details.si_code == libc::SI_KERNEL {
            return Ok(Event::ProtectionFault);
        }
        // SAFETY: Linux has filled the whole union, and the address is only used as a number.
        Ok(Event::PageFault(unsafe { details.si_addr() }.addr() as u32))
    }
}

impl Drop for Tracee {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Takes every right away from this process, and asks for it to be traced. This runs between
/// `fork` and `exec`, so it must neither allocate nor lock.
fn confine(filter: &BpfProgram) -> io::Result<()> {
    for resource in [Resource::RLIMIT_CORE, Resource::RLIMIT_FSIZE, Resource::RLIMIT_NOFILE] {
        setrlimit(resource, 0, 0)?;
    }
    SigSet::empty().thread_set_mask()?;
    nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?;
    ptrace::traceme()?;
    seccompiler::apply_filter(filter).map_err(|_| io::ErrorKind::Unsupported.into())
}

/// A filter that allows only the `execveat` that starts the guest. It knows that call by the
/// address of its path, which is in pentad's stack, where a guest has no memory.
fn seccomp_filter(path_address: usize) -> Result<BpfProgram, seccompiler::BackendError> {
    let is_ours =
        SeccompCondition::new(1, SeccompCmpArgLen::Qword, SeccompCmpOp::Eq, path_address as u64)?;
    let rules = [(libc::SYS_execveat, vec![SeccompRule::new(vec![is_ours])?])];
    SeccompFilter::new(
        rules.into(),
        SeccompAction::KillProcess,
        SeccompAction::Allow,
        TargetArch::x86_64,
    )?
    .try_into()
}
