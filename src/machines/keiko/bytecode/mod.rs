//! A procedure's instructions as bytes, with its constant pool.
//!
//! This encoding is part of the format of images, which `docs/formats.md` describes, so it must not
//! change. No engine runs it: it is decoded again first.

mod listing;

pub use listing::{Frame, Listing, Packed};

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::machines::keiko::isa::{Instruction, Kind, Opcode, Shape};

/// Opcodes from here up are this byte and then the excess.
const LONG_OPCODE: u8 = 255;

/// The bytes and the pool of one procedure, as they are written.
#[derive(Default)]
pub struct Encoder {
    pub bytes: Vec<u8>,
    /// The constants that are not words of 16 bits, each once.
    pub pool: Vec<u64>,
    slots: FxHashMap<u64, i64>,
}

impl Encoder {
    /// Appends the instruction that stands at `index`, and returns its bytes.
    pub fn push(&mut self, index: usize, instruction: &Instruction) -> &[u8] {
        let start = self.bytes.len();
        let number = instruction.opcode.number();
        self.bytes.push(number.min(LONG_OPCODE.into()) as u8);
        if let Some(excess) = number.checked_sub(LONG_OPCODE.into()) {
            self.write(excess);
        }
        let Instruction { operand, extra, .. } = *instruction;
        match instruction.meaning().shape() {
            Shape::Nothing => {}
            Shape::Constant(Kind::Word) if i16::try_from(operand).is_ok() => {
                self.write(i64::from(operand) << 1);
            }
            Shape::Constant(_) => {
                let slot = self.slot(instruction.constant());
                self.write(slot << 1 | 1);
            }
            Shape::Number(..) => self.write(operand),
            Shape::Label => self.write(operand - index as i32),
            Shape::CodeAndLine => self.write((operand, extra)),
            Shape::ValueAndLabel => self.write((extra, operand - index as i32)),
        }
        &self.bytes[start..]
    }

    fn slot(&mut self, constant: u64) -> i64 {
        *self.slots.entry(constant).or_insert_with(|| {
            self.pool.push(constant);
            self.pool.len() as i64 - 1
        })
    }

    fn write(&mut self, value: impl Serialize) {
        postcard::to_io(&value, &mut self.bytes).expect("a vector accepts any bytes");
    }
}

/// Decodes a procedure that starts on `line`. `line_steps` has the change of line at each
/// instruction. Gives `None` unless the bytes hold just that many instructions, with every operand
/// in range.
pub fn decode(
    mut bytes: &[u8],
    pool: &[u64],
    mut line: u32,
    line_steps: &[i32],
) -> Option<Vec<Instruction>> {
    let rest = &mut bytes;
    let mut instructions = Vec::with_capacity(line_steps.len());
    for (index, &step) in line_steps.iter().enumerate() {
        line = line.wrapping_add_signed(step);
        let number = match read::<u8>(rest)? {
            LONG_OPCODE => read::<u16>(rest)?.checked_add(LONG_OPCODE.into())?,
            short => short.into(),
        };
        let opcode = Opcode::from_number(number)?;
        let target = |distance: i32| {
            let target = distance.checked_add(index as i32)?;
            (0..=line_steps.len() as i32).contains(&target).then_some(target)
        };
        let (operand, extra) = match opcode.meaning().shape() {
            Shape::Nothing => (0, 0),
            Shape::Constant(kind) => {
                let tagged: i64 = read(rest)?;
                let bits = match tagged & 1 {
                    0 => (tagged >> 1) as u64,
                    _ => *pool.get(usize::try_from(tagged >> 1).ok()?)?,
                };
                (bits as i32, if kind.is_wide() { (bits >> 32) as i32 } else { 0 })
            }
            Shape::Number(low, high) => (read(rest).filter(|n| (low..=high).contains(n))?, 0),
            Shape::Label => (target(read(rest)?)?, 0),
            Shape::CodeAndLine => read(rest)?,
            Shape::ValueAndLabel => {
                let (value, distance) = read(rest)?;
                (target(distance)?, value)
            }
        };
        instructions.push(Instruction { opcode, operand, extra, line });
    }
    bytes.is_empty().then_some(instructions)
}

#[inline(always)]
fn read<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    *bytes = rest;
    Some(value)
}
