//! Numbers and strings in the guest's memory.
//!
//! Numbers are little-endian and need no alignment. Every method fails with the first address that
//! it needs and that is not usable.

use super::memory::{BadAddress, Memory};

/// Finds a NUL among eight bytes at once. The result is 0 if there is none, and otherwise its lowest
/// set bit lies in the first NUL.
#[inline(always)]
pub fn marks_of_nuls(bytes: u64) -> u64 {
    bytes.wrapping_sub(u64::from_le_bytes([0x01; 8])) & !bytes & u64::from_le_bytes([0x80; 8])
}

impl Memory {
    /// Reads a number of `N` bytes, extended with zeros.
    #[inline(always)]
    pub fn load<const N: usize>(&self, address: u32) -> Result<u64, BadAddress> {
        let mut bits = [0; 8];
        bits[..N].copy_from_slice(self.bytes(address, N as u32)?);
        Ok(u64::from_le_bytes(bits))
    }

    /// Writes the low `N` bytes of a number.
    #[inline(always)]
    pub fn store<const N: usize>(&mut self, address: u32, bits: u64) -> Result<(), BadAddress> {
        self.write(address, &bits.to_le_bytes()[..N])
    }

    /// Reads four bytes.
    #[inline(always)]
    pub fn word(&self, address: u32) -> Result<u32, BadAddress> {
        Ok(self.load::<4>(address)? as u32)
    }

    /// Writes four bytes.
    #[inline(always)]
    pub fn set_word(&mut self, address: u32, word: u32) -> Result<(), BadAddress> {
        self.store::<4>(address, word.into())
    }

    /// Copies bytes from the host into the guest's memory.
    #[inline(always)]
    pub fn write(&mut self, address: u32, bytes: &[u8]) -> Result<(), BadAddress> {
        self.bytes_mut(address, bytes.len() as u32)?.copy_from_slice(bytes);
        Ok(())
    }

    /// Fills a block with zeros.
    #[inline]
    pub fn clear(&mut self, address: u32, length: u32) -> Result<(), BadAddress> {
        self.bytes_mut(address, length)?.fill(0);
        Ok(())
    }

    /// Up to `limit` bytes, stopping at the top of memory. The first must be usable.
    #[inline(always)]
    pub fn bytes_within(&self, address: u32, limit: u32) -> Result<&[u8], BadAddress> {
        self.bytes(address, limit.min(self.top().saturating_sub(address).max(1)))
    }

    /// The bytes before the first NUL, or `limit` bytes if none comes sooner.
    #[inline]
    pub fn text_within(&self, address: u32, limit: u32) -> Result<&[u8], BadAddress> {
        let in_reach = self.bytes_within(address, limit)?;
        // Most texts are so short that starting a proper search would take longer.
        let marks = self.load::<8>(address).map_or(0, marks_of_nuls);
        let early =
            Some(marks.trailing_zeros() as usize / 8).filter(|&at| at < in_reach.len().min(8));
        match early.or_else(|| memchr::memchr(0, in_reach)) {
            Some(end) => Ok(&in_reach[..end]),
            None => self.bytes(address, limit),
        }
    }

    /// The bytes before the first NUL, however far away that is.
    pub fn text(&self, address: u32) -> Result<&[u8], BadAddress> {
        self.text_within(address, u32::MAX)
    }
}
