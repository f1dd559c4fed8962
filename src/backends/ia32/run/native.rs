//! Running an image on the processor, in a child process that can do nothing but compute.
//!
//! The child is traced, so that each system call stops it and is answered by the [`Kernel`]
//! instead of being made. Behind that, a seccomp filter kills it for any call that does get through.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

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

use super::real_loops::Copies;
use super::wrapping;
use crate::backends::ia32::elf::{self, Purpose};
use crate::backends::ia32::halt::{Cause, GuestMemory, Halted, Readable};
use crate::backends::ia32::image::Image;
use crate::backends::ia32::kernel::Kernel;
use crate::host::clock::Timer;
use crate::machine::{Ending, Engine, RunOptions};

/// The code segment of a 32-bit process. In any other, system calls have other numbers.
const COMPATIBILITY_MODE: u64 = 0x23;
/// The length of `int 0x80`.
const SYSTEM_CALL_BYTES: u32 = 2;
const UD2: [u8; 2] = [0x0f, 0x0b];

/// Gives `None` if the host cannot do this, before the program has done anything.
pub fn try_run(
    image: &Image,
    kernel: &mut Kernel,
    options: &RunOptions,
) -> Option<Result<Halted<'static>, Ending>> {
    if options.engine == Engine::Interp || options.is_metered() {
        return None;
    }
    let copies = Copies::of(image);
    let purpose = Purpose::Running {
        heap_bytes: kernel.heap_bytes,
        text: &copies.text,
        more: &copies.segment,
    };
    let mut process = Process::start(&elf::write(image, purpose)).ok()?;
    process.read(image.entry, 1)?;
    let timer = options.timeout.map(|timeout| Timer::after(timeout, process.stopper()?));
    let _timer = timer.transpose().ok()?;
    kernel.grace_period.stop_with(process.stopper().ok()?);
    Some(match process.supervise(kernel) {
        Ok((cause, address)) => Ok(Halted {
            cause,
            address: copies.original(address),
            previous: None,
            memory: Box::new(process),
        }),
        Err(error) => {
            Err(Ending::Failure(format!("the program's process was lost: {}", error.desc())))
        }
    })
}

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Allows nothing but one `execveat`, whose path is at an address that a guest cannot have.
fn filter(path_address: usize) -> Result<BpfProgram, seccompiler::BackendError> {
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

impl Process {
    /// Leaves the process stopped before its first instruction.
    fn start(executable: &[u8]) -> io::Result<Process> {
        let mut file = File::from(memfd_create(c"pentad-guest", MFdFlags::MFD_CLOEXEC)?);
        file.write_all(executable)?;
        let empty_path = [0_u8];
        let (descriptor, path) = (file.as_raw_fd(), empty_path.as_ptr().expose_provenance());
        let filter = filter(path).map_err(io::Error::other)?;
        let become_guest = move || {
            for (resource, limit) in [
                (Resource::RLIMIT_CORE, 0),
                (Resource::RLIMIT_FSIZE, 0),
                (Resource::RLIMIT_NOFILE, 0),
            ] {
                setrlimit(resource, limit, limit)?;
            }
            SigSet::empty().thread_set_mask()?;
            nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?;
            ptrace::traceme()?;
            seccompiler::apply_filter(&filter).map_err(|_| io::ErrorKind::Unsupported)?;
            let arguments = [path, 0];
            // SAFETY: the path and both lists end in zeros, and are alive in this copy of the process.
            unsafe {
                libc::syscall(
                    libc::SYS_execveat,
                    descriptor,
                    path,
                    arguments.as_ptr(),
                    arguments[1..].as_ptr(),
                    libc::AT_EMPTY_PATH,
                )
            };
            Err(io::Error::last_os_error())
        };
        // The closure never returns success, so this name is not used.
        let mut command = Command::new("/");
        // SAFETY: the closure only makes system calls, which is allowed between `fork` and `exec`.
        let process = Process(unsafe { command.pre_exec(become_guest) }.spawn()?);
        if process.wait()? != Some(Signal::SIGTRAP) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        ptrace::setoptions(
            process.id(),
            ptrace::Options::PTRACE_O_EXITKILL | ptrace::Options::PTRACE_O_TRACESYSGOOD,
        )?;
        Ok(process)
    }

    fn id(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }

    /// Gives the signal that stopped the process, or `None` for a system call. A process that has
    /// died is left for `drop`, so that its id stays its own until then.
    fn wait(&self) -> nix::Result<Option<Signal>> {
        loop {
            match waitid(
                Id::Pid(self.id()),
                WaitPidFlag::WEXITED | WaitPidFlag::WSTOPPED | WaitPidFlag::WNOWAIT,
            ) {
                Ok(WaitStatus::PtraceSyscall(_)) => return Ok(None),
                Ok(WaitStatus::PtraceEvent(_, signal, _) | WaitStatus::Stopped(_, signal)) => {
                    return Ok(Some(signal));
                }
                Err(Errno::EINTR) => {}
                other => return Err(other.err().unwrap_or(Errno::ESRCH)),
            }
        }
    }

    /// What stops the process from another thread, as if its time were up.
    fn stopper(&self) -> io::Result<impl FnOnce() + Send + use<>> {
        let process = pidfd_open(rustix::process::Pid::from_child(&self.0), PidfdFlags::empty())?;
        Ok(move || _ = pidfd_send_signal(process, rustix::process::Signal::ALARM))
    }

    fn supervise(&mut self, kernel: &mut Kernel) -> nix::Result<(Cause, u32)> {
        loop {
            ptrace::sysemu(self.id(), None)?;
            let (signal, mut registers) = (self.wait()?, ptrace::getregs(self.id())?);
            let (address, eax) = (registers.rip as u32, registers.rax as u32);
            let cause = match signal {
                None => {
                    let request = [registers.orig_rax, registers.rbx, registers.rcx, registers.rdx]
                        .map(|value| value as u32);
                    let is_ordinary = registers.cs == COMPATIBILITY_MODE;
                    match if is_ordinary {
                        kernel.call(self, request)
                    } else {
                        Err(Cause::SystemCall(request[0]))
                    } {
                        Ok(answer) => registers.rax = answer.into(),
                        Err(cause) => return Ok((cause, address.wrapping_sub(SYSTEM_CALL_BYTES))),
                    }
                    ptrace::setregs(self.id(), registers)?;
                    continue;
                }
                Some(Signal::SIGSEGV | Signal::SIGBUS) => self.bad_access(&registers)?,
                Some(Signal::SIGFPE) => Cause::Division,
                Some(Signal::SIGILL) if self.read(address, 2).is_some_and(|bytes| bytes == UD2) => {
                    Cause::Trap(eax)
                }
                Some(Signal::SIGILL | Signal::SIGTRAP | Signal::SIGSYS) => Cause::Illegal,
                Some(Signal::SIGALRM) => Cause::TimeLimit,
                // The terminal's signals are for pentad to act on.
                Some(_) => continue,
            };
            return Ok((cause, address));
        }
    }

    fn bad_access(&self, registers: &libc::user_regs_struct) -> nix::Result<Cause> {
        let details = ptrace::getsiginfo(self.id())?;
        if details.si_code == libc::SI_KERNEL || details.si_signo == libc::SIGBUS {
            let byte = |at| self.read((registers.rip as u32).wrapping_add(at), 1)?.pop();
            let code: Vec<_> = (0..wrapping::MAX_INSTRUCTION_BYTES).map_while(byte).collect();
            return Ok(wrapping::address(&code, registers).map_or(Cause::Illegal, Cause::Access));
        }
        // SAFETY: the details of a SIGSEGV have an address.
        Ok(Cause::Access(unsafe { details.si_addr() }.addr() as u32))
    }
}

impl Readable for Process {
    fn read(&self, address: u32, length: u32) -> Option<Vec<u8>> {
        let (mut bytes, there) = (
            vec![0; length as usize],
            RemoteIoVec { base: address as usize, len: length as usize },
        );
        let count = process_vm_readv(self.id(), &mut [IoSliceMut::new(&mut bytes)], &[there]);
        (count == Ok(there.len)).then_some(bytes)
    }
}

impl GuestMemory for Process {
    fn write(&mut self, address: u32, bytes: &[u8]) -> Option<()> {
        let there = RemoteIoVec { base: address as usize, len: bytes.len() };
        (process_vm_writev(self.id(), &[IoSlice::new(bytes)], &[there]) == Ok(there.len))
            .then_some(())
    }
}
