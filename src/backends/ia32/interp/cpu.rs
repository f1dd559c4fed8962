//! What each instruction does. A flag that Intel leaves undefined is never read by pentad's code.

use iced_x86::Mnemonic;

use super::decode::{Addressing, Decoded, Place, is_byte};
use super::flags::Flags;
use super::memory::Memory;
use super::reals;

pub const EAX: usize = 0;
pub const ECX: usize = 1;
pub const EDX: usize = 2;
pub const EBX: usize = 3;
pub const ESP: usize = 4;
const AH: Place = Place::Byte(EAX as u8, 8);

/// Why an instruction did not complete.
#[derive(Clone, Copy)]
pub enum Interruption {
    Access(u32),
    Division,
    Trap,
    Illegal,
    SystemCall,
}

type Done<T = ()> = Result<T, Interruption>;

pub struct Cpu {
    /// There are sixteen so that four bits of any number are a good index.
    pub registers: [u32; 16],
    pub reals: [u64; 16],
    pub flags: Flags,
    pub memory: Memory,
    /// The latest.
    pub interruption: Interruption,
}

/// The instruction being executed, and the address that its operand in memory has.
#[derive(Clone, Copy)]
struct Current<'a> {
    instruction: &'a Decoded,
    address: u32,
}

impl Cpu {
    pub fn new(memory: Memory) -> Cpu {
        Cpu {
            registers: [0; 16],
            reals: [0; 16],
            flags: Flags::default(),
            memory,
            interruption: Interruption::Illegal,
        }
    }

    #[inline(always)]
    fn read(&self, place: Place, address: u32) -> Done<u64> {
        match place {
            Place::Word(at) => Ok(self.registers[usize::from(at % 16)].into()),
            Place::Byte(at, shift) => {
                Ok((self.registers[usize::from(at % 16)] >> shift & 0xff).into())
            }
            Place::Real(at) => Ok(self.reals[usize::from(at % 16)]),
            Place::Immediate(value) => Ok(value.into()),
            Place::Memory8 => self.memory.load::<1>(address),
            Place::Memory32 => self.memory.load::<4>(address),
            Place::Memory64 => self.memory.load::<8>(address),
        }
        .map_err(Interruption::Access)
    }

    #[inline(always)]
    fn write(&mut self, place: Place, address: u32, value: u64) -> Done {
        match place {
            Place::Word(at) => self.registers[usize::from(at % 16)] = value as u32,
            Place::Byte(at, shift) => {
                let register = &mut self.registers[usize::from(at % 16)];
                *register = *register & !(0xff << shift) | (value as u32 & 0xff) << shift;
            }
            Place::Real(at) => self.reals[usize::from(at % 16)] = value,
            Place::Immediate(_) => return Err(Interruption::Illegal),
            Place::Memory8 => {
                self.memory.store::<1>(address, value).map_err(Interruption::Access)?
            }
            Place::Memory32 => {
                self.memory.store::<4>(address, value).map_err(Interruption::Access)?
            }
            Place::Memory64 => {
                self.memory.store::<8>(address, value).map_err(Interruption::Access)?
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn operand(&self, current: Current, at: usize) -> Done<u64> {
        self.read(current.instruction.operands[at], current.address)
    }

    #[inline(always)]
    fn set_first(&mut self, current: Current, value: impl Into<u64>) -> Done {
        self.write(current.instruction.operands[0], current.address, value.into())
    }

    #[inline(always)]
    fn push(&mut self, value: u64) -> Done {
        let top = self.registers[ESP].wrapping_sub(4);
        self.write(Place::Memory32, top, value).map(|()| self.registers[ESP] = top)
    }

    #[inline(always)]
    fn pop(&mut self) -> Done<u32> {
        let value = self.read(Place::Memory32, self.registers[ESP])?;
        self.registers[ESP] += 4;
        Ok(value as u32)
    }

    #[inline(always)]
    pub fn address(&self, instruction: &Decoded) -> u32 {
        let [base, index] =
            [instruction.base, instruction.index].map(|at| self.registers[usize::from(at % 16)]);
        instruction.displacement.wrapping_add(match instruction.addressing {
            Addressing::Fixed => 0,
            Addressing::Based => base,
            Addressing::Indexed => base.wrapping_add(index.wrapping_mul(instruction.scale.into())),
        })
    }

    /// The operation is given both operands and the value of a carry, all raised to the top of a word.
    #[inline(always)]
    fn integers<const STORE: bool>(
        &mut self,
        current: Current,
        operation: impl Fn(&mut Flags, u32, u32, u32) -> u32,
    ) -> Done {
        let shift = if is_byte(current.instruction.operands[0]) { 24 } else { 0 };
        let (x, y) = (self.operand(current, 0)? as u32, self.operand(current, 1)? as u32);
        let result = operation(&mut self.flags, x << shift, y << shift, 1 << shift);
        if STORE { self.set_first(current, result >> shift) } else { Ok(()) }
    }

    /// Returns the address that it jumps to, if it does.
    #[inline(always)]
    pub fn execute(&mut self, instruction: &Decoded) -> Done<Option<u32>> {
        let current = Current { instruction, address: self.address(instruction) };
        let carry = self.flags.carry;
        match instruction.mnemonic {
            Mnemonic::Mov | Mnemonic::Movzx | Mnemonic::Movsd => {
                self.set_first(current, self.operand(current, 1)?)?
            }
            Mnemonic::Movd => self.set_first(current, self.operand(current, 1)? as u32)?,
            Mnemonic::Lea => self.set_first(current, current.address)?,
            Mnemonic::Xchg => {
                let (x, y) = (self.operand(current, 0)?, self.operand(current, 1)?);
                self.set_first(current, y)?;
                self.write(instruction.operands[1], current.address, x)?;
            }
            Mnemonic::Push => self.push(self.operand(current, 0)?)?,
            Mnemonic::Pop => {
                let value = self.pop()?;
                self.set_first(Current { address: self.address(instruction), ..current }, value)?;
            }

            Mnemonic::Add => self.integers::<true>(current, |flags, x, y, _| flags.add(x, y, 0))?,
            Mnemonic::Adc => self.integers::<true>(current, |flags, x, y, one| {
                flags.add(x, y, one * u32::from(carry))
            })?,
            Mnemonic::Sub => {
                self.integers::<true>(current, |flags, x, y, _| flags.subtract(x, y, 0))?
            }
            Mnemonic::Sbb => self.integers::<true>(current, |flags, x, y, one| {
                flags.subtract(x, y, one * u32::from(carry))
            })?,
            Mnemonic::Cmp => {
                self.integers::<false>(current, |flags, x, y, _| flags.subtract(x, y, 0))?
            }
            Mnemonic::And => {
                self.integers::<true>(current, |flags, x, y, _| flags.logical(x & y))?
            }
            Mnemonic::Test => {
                self.integers::<false>(current, |flags, x, y, _| flags.logical(x & y))?
            }
            Mnemonic::Or => {
                self.integers::<true>(current, |flags, x, y, _| flags.logical(x | y))?
            }
            Mnemonic::Xor => {
                self.integers::<true>(current, |flags, x, y, _| flags.logical(x ^ y))?
            }
            Mnemonic::Neg => {
                self.integers::<true>(current, |flags, x, _, _| flags.subtract(0, x, 0))?
            }
            Mnemonic::Not => self.integers::<true>(current, |_, x, _, _| !x)?,
            Mnemonic::Inc => {
                self.integers::<true>(current, |flags, x, _, one| flags.add(x, one, 0))?;
                self.flags.carry = carry;
            }
            Mnemonic::Dec => {
                self.integers::<true>(current, |flags, x, _, one| flags.subtract(x, one, 0))?;
                self.flags.carry = carry;
            }
            Mnemonic::Imul => {
                let (product, overflows) = (self.operand(current, 1)? as i32)
                    .overflowing_mul(self.operand(current, 2)? as i32);
                (self.flags.carry, self.flags.overflow) = (overflows, overflows);
                self.set_first(current, product as u32)?;
            }
            Mnemonic::Shl | Mnemonic::Shr | Mnemonic::Sar => self.shift(current)?,
            Mnemonic::Mul | Mnemonic::Div | Mnemonic::Idiv => self.double_width(current)?,
            Mnemonic::Cdq => self.registers[EDX] = (self.registers[EAX] as i32 >> 31) as u32,
            Mnemonic::Bsr => {
                let highest = (self.operand(current, 1)? as u32).checked_ilog2();
                self.flags.logical(highest.is_some().into());
                highest.map_or(Ok(()), |bit| self.set_first(current, bit))?;
            }

            Mnemonic::Sete => self.set_first(current, self.flags.hold(instruction.condition))?,
            Mnemonic::Lahf => self.write(AH, 0, self.flags.to_byte().into())?,
            Mnemonic::Sahf => self.flags.set_from_byte(self.read(AH, 0)? as u32),
            Mnemonic::Je if !self.flags.hold(instruction.condition) => {}
            Mnemonic::Jecxz if self.registers[ECX] != 0 => {}
            Mnemonic::Je | Mnemonic::Jecxz | Mnemonic::Jmp => {
                return Ok(Some(self.operand(current, 0)? as u32));
            }
            Mnemonic::Call => {
                let target = self.operand(current, 0)?;
                return self.push(instruction.next.into()).map(|()| Some(target as u32));
            }
            Mnemonic::Ret => return self.pop().map(Some),
            Mnemonic::Nop => {}
            Mnemonic::Ud2 => return Err(Interruption::Trap),
            Mnemonic::Int if instruction.operands[0] == Place::Immediate(0x80) => {
                return Err(Interruption::SystemCall);
            }
            Mnemonic::Ucomisd => {
                let (x, y) = (self.operand(current, 0)?, self.operand(current, 1)?);
                self.flags.compare_reals(f64::from_bits(x), f64::from_bits(y));
            }
            mnemonic => {
                let (x, y, predicate) = (
                    self.operand(current, 0)?,
                    self.operand(current, 1)?,
                    self.operand(current, 2)?,
                );
                self.set_first(
                    current,
                    reals::compute(mnemonic, x, y, predicate as u32)
                        .ok_or(Interruption::Illegal)?,
                )?;
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn shift(&mut self, current: Current) -> Done {
        let (value, count) = (self.word_operand(current)?, self.operand(current, 1)? as u32 % 32);
        if count == 0 {
            return self.set_first(current, value);
        }
        let (result, last_out) = match current.instruction.mnemonic {
            Mnemonic::Shl => (value << count, value >> (32 - count)),
            Mnemonic::Shr => (value >> count, value >> (count - 1)),
            _ => ((value as i32 >> count) as u32, value >> (count - 1)),
        };
        self.flags.set(result, last_out & 1 != 0, ((value ^ result) as i32) < 0);
        self.set_first(current, result)
    }

    /// For an instruction whose form on bytes pentad does not emit.
    #[inline(always)]
    fn word_operand(&self, current: Current) -> Done<u32> {
        if is_byte(current.instruction.operands[0]) {
            Err(Interruption::Illegal)
        } else {
            Ok(self.operand(current, 0)? as u32)
        }
    }

    #[inline(always)]
    fn double_width(&mut self, current: Current) -> Done {
        let (operand, low) = (self.word_operand(current)?, u64::from(self.registers[EAX]));
        let whole = u64::from(self.registers[EDX]) << 32 | low;
        let halves = match current.instruction.mnemonic {
            Mnemonic::Mul => Some(low * u64::from(operand))
                .map(|product| (product as u32, (product >> 32) as u32)),
            Mnemonic::Div => whole.checked_div(operand.into()).and_then(|quotient| {
                Some((quotient.try_into().ok()?, (whole % u64::from(operand)) as u32))
            }),
            _ => (whole as i64).checked_div((operand as i32).into()).and_then(|quotient| {
                Some((
                    i32::try_from(quotient).ok()? as u32,
                    (whole as i64 % i64::from(operand as i32)) as u32,
                ))
            }),
        };
        (self.registers[EAX], self.registers[EDX]) = halves.ok_or(Interruption::Division)?;
        Ok(())
    }
}
