//! Reading pointer maps, which say which words of a frame, an object or the globals are pointers.
//!
//! A map is one word, and is applied at an *origin*. The map 0 names nothing. An odd map is a
//! bitmap, whose higher bits stand for the words from the origin on. Any other is the address of a
//! list of items, in the reference's format:
//!
//! | item | names |
//! |---|---|
//! | a multiple of 4 | the word at that offset from the origin |
//! | a bitmap, or `GC_MAP map` | what that map does, at the same origin |
//! | `GC_BLOCK offset count` | `count` adjacent words |
//! | `GC_REPEAT offset count stride items GC_END` | what the items do, in each element of an array |
//! | `GC_FLEX offset dimensions stride items GC_END` | the same, for an open array parameter |
//! | `GC_POINTER address` | the word at an absolute address |
//! | `GC_BASE address` | nothing, but it moves the origin there |
//! | `GC_END` | nothing, and ends the list |
//!
//! A list lies in the guest's memory, so it may be anything at all, and nothing here trusts it.

use super::{BadAddress, Memory};
use crate::machines::keiko::frame::marked_offsets;
use crate::machines::keiko::isa::map_token;

/// Far deeper than types nest, and shallow enough for the host's stack.
const MAX_NESTING: u32 = 100;

/// The map leads outside memory, has an unknown token, or describes more than there is.
pub struct BadMap;

impl From<BadAddress> for BadMap {
    fn from(_: BadAddress) -> BadMap {
        BadMap
    }
}

/// Receives the contents of each marked word. A closure would do, but could not insist on being
/// inlined.
pub trait Visitor {
    fn visit(&mut self, word: u32);
}

/// Applies maps, and shows its visitor each word that they name.
pub struct MapReader<'a, V> {
    pub memory: &'a Memory,
    /// How many more items and pointers may be read, so that a cyclic map ends.
    pub fuel: u64,
    pub visitor: V,
}

impl<V: Visitor> MapReader<'_, V> {
    /// Visits each word that a map names from this origin. Fails if the map is malformed, leads
    /// outside memory or uses up the fuel.
    #[inline(always)]
    pub fn apply(&mut self, map: u32, origin: u32) -> Result<(), BadMap> {
        self.apply_nested(map, origin, 0)
    }

    #[inline(always)]
    fn apply_nested(&mut self, map: u32, origin: u32, nesting: u32) -> Result<(), BadMap> {
        if map & 1 == 1 {
            for offset in marked_offsets(map) {
                self.visitor.visit(self.memory.word(origin.wrapping_add_signed(offset))?);
            }
        } else if map != 0 {
            self.list(map, Some(origin), nesting + 1)?;
        }
        Ok(())
    }

    fn spend(&mut self, amount: u32) -> Result<(), BadMap> {
        self.fuel = self.fuel.checked_sub(amount.into()).ok_or(BadMap)?;
        Ok(())
    }

    /// Reads `N` words of a list, and moves `at` past them.
    fn operands<const N: usize>(&self, at: &mut u32) -> Result<[u32; N], BadMap> {
        let words = self.memory.bytes(*at, 4 * N as u32)?.as_chunks().0;
        *at += 4 * N as u32;
        Ok(std::array::from_fn(|index| u32::from_le_bytes(words[index])))
    }

    /// Applies items up to their `GC_END`, and returns the address after it. With no origin, it
    /// only skips them.
    fn list(&mut self, mut at: u32, mut origin: Option<u32>, nesting: u32) -> Result<u32, BadMap> {
        if nesting > MAX_NESTING {
            return Err(BadMap);
        }
        loop {
            self.spend(1)?;
            let address_of = |offset: u32| origin.map(|origin| origin.wrapping_add(offset));
            let [item] = self.operands(&mut at)?;
            match item {
                map_token::END => return Ok(at),
                map_token::BASE => origin = origin.and(Some(self.operands::<1>(&mut at)?[0])),
                map_token::POINTER => {
                    let [address] = self.operands(&mut at)?;
                    self.block(origin.and(Some(address)), 1)?;
                }
                map_token::BLOCK => {
                    let [offset, count] = self.operands(&mut at)?;
                    self.block(address_of(offset), count)?;
                }
                map_token::REPEAT => {
                    let [offset, count, stride] = self.operands(&mut at)?;
                    at = self.repeat(at, address_of(offset), count, stride, nesting)?;
                }
                map_token::FLEX => {
                    let [offset, dimensions, stride] = self.operands(&mut at)?;
                    let array = address_of(offset).map(|slot| self.open_array(slot, dimensions));
                    let (first, count) = array.transpose()?.unzip();
                    at = self.repeat(at, first, count.unwrap_or(0), stride, nesting)?;
                }
                _ if item % 4 == 0 => self.block(address_of(item), 1)?,
                _ if item == map_token::MAP || item & 1 == 1 => {
                    let [map] = if item & 1 == 1 { [item] } else { self.operands(&mut at)? };
                    origin.map_or(Ok(()), |origin| self.apply_nested(map, origin, nesting))?;
                }
                _ => return Err(BadMap),
            }
        }
    }

    /// Visits `count` adjacent words, unless the items are being skipped.
    fn block(&mut self, start: Option<u32>, count: u32) -> Result<(), BadMap> {
        let Some(start) = start.filter(|_| count as i32 > 0) else { return Ok(()) };
        self.spend(count)?;
        for piece in self.memory.bytes(start, count.checked_mul(4).ok_or(BadMap)?)?.chunks(256) {
            // A large array of pointers is often mostly nil.
            if piece.len() == 256 && piece.iter().fold(0, |any, byte| any | byte) == 0 {
                continue;
            }
            for word in piece.as_chunks().0 {
                self.visitor.visit(u32::from_le_bytes(*word));
            }
        }
        Ok(())
    }

    /// Applies the list at `items` to each element of an array, and gives the address after the
    /// list.
    fn repeat(
        &mut self,
        items: u32,
        first: Option<u32>,
        count: u32,
        stride: u32,
        nesting: u32,
    ) -> Result<u32, BadMap> {
        let Some(first) = first.filter(|_| count as i32 > 0) else {
            return self.list(items, None, nesting + 1);
        };
        // Elements of no size all lie at one address.
        (0..if stride == 0 { 1 } else { count }).try_fold(items, |_, index| {
            self.list(items, Some(first.wrapping_add(index.wrapping_mul(stride))), nesting + 1)
        })
    }

    /// Gives the address of an open array's elements, and how many there are. At `slot` are that
    /// address and then each length.
    fn open_array(&mut self, slot: u32, dimensions: u32) -> Result<(u32, u32), BadMap> {
        self.spend(dimensions)?;
        let mut count: u32 = 1;
        for dimension in 1..=dimensions {
            count =
                count.wrapping_mul(self.memory.word(slot.wrapping_add(dimension.wrapping_mul(4)))?);
        }
        Ok((self.memory.word(slot)?, count))
    }
}
