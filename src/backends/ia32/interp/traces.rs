//! Straight runs of decoded instructions. Code cannot be written, so a trace never goes stale.

use iced_x86::Mnemonic;

use super::decode::{Decoded, decode};
use super::handlers::{Handler, handler};
use crate::backends::ia32::image::Segment;

/// A jump into the middle of a trace starts another, so this bounds how often an instruction is
/// decoded.
const MAX_INSTRUCTIONS: usize = 48;

/// Consecutive instructions with their handlers. A conditional jump does not end a trace.
pub type Trace = [(Handler, Decoded)];

/// The traces that a run has reached so far.
pub struct Traces<'a> {
    text: &'a Segment,
    /// For each address of the code, 0 or one more than the number of the trace that starts there.
    numbers: Vec<u32>,
    traces: Vec<Box<Trace>>,
}

impl<'a> Traces<'a> {
    /// Starts with no trace of this code decoded.
    pub fn new(text: &'a Segment) -> Traces<'a> {
        Traces { text, numbers: vec![0; text.bytes.len()], traces: Vec::new() }
    }

    /// Decodes one instruction without keeping it, or returns `None` where there is no code.
    pub fn decode(&self, address: u32) -> Option<Decoded> {
        self.text.covers(address).then(|| decode_at(self.text, address))
    }

    /// The trace that starts at an address, or `None` where there is no code. A trace is never
    /// empty.
    #[inline(always)]
    pub fn at(&mut self, address: u32) -> Option<&Trace> {
        let number = self.numbers.get_mut(address.wrapping_sub(self.text.start) as usize)?;
        if *number == 0 {
            self.traces.push(decode_trace(self.text, address));
            *number = self.traces.len() as u32;
        }
        Some(&self.traces[*number as usize - 1])
    }
}

fn decode_at(text: &Segment, address: u32) -> Decoded {
    decode(&text.bytes[(address - text.start) as usize..], address)
}

#[cold]
fn decode_trace(text: &Segment, start: u32) -> Box<Trace> {
    let at = |address| decode_at(text, address);
    let following = |last: &Decoded| {
        let ends = matches!(last.mnemonic, Mnemonic::Jmp | Mnemonic::Call | Mnemonic::Ret);
        (!ends && text.covers(last.next)).then(|| at(last.next))
    };
    let instructions = std::iter::successors(Some(at(start)), following).take(MAX_INSTRUCTIONS);
    instructions.map(|instruction| (handler(&instruction), instruction)).collect()
}
