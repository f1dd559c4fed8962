//! How an engine stopped, and the guest's memory as both engines present it.

use crate::machine::Ending;

pub enum Cause {
    Exit(u8),
    /// With the first address that could not be used.
    Access(u32),
    Division,
    /// `ud2`, with the address of its message.
    Trap(u32),
    Illegal,
    SystemCall(u32),
    StepLimit,
    TimeLimit,
    MemoryLimit,
    Host(Ending),
}

/// How and where an engine stopped.
pub struct Halted<'m> {
    pub cause: Cause,
    pub address: u32,
    /// The last instruction that was begun, if the engine knows it.
    pub previous: Option<u32>,
    pub memory: Box<dyn Readable + 'm>,
}

pub trait Readable {
    fn read(&self, address: u32, length: u32) -> Option<Vec<u8>>;

    fn word(&self, address: u32) -> Option<u32> {
        Some(u32::from_le_bytes(self.read(address, 4)?.try_into().ok()?))
    }
}

impl<T: Readable> Readable for &T {
    fn read(&self, address: u32, length: u32) -> Option<Vec<u8>> {
        T::read(self, address, length)
    }
}

pub trait GuestMemory: Readable {
    fn write(&mut self, address: u32, bytes: &[u8]) -> Option<()>;
}
