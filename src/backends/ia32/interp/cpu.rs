//! What each instruction does. A flag that Intel leaves undefined is never read by pentad's code.

use iced_x86::Mnemonic;

use super::decode::{Addressing, Decoded, Operand, is_byte};
use super::flags::Flags;
use super::memory::Memory;
use super::reals;

// The processor's numbers for some of the general registers.
pub const EAX: usize = 0;
pub const ECX: usize = 1;
pub const EDX: usize = 2;
pub const EBX: usize = 3;
pub const ESP: usize = 4;
const AH: Operand = Operand::Byte(EAX as u8, 8);

/// Why an instruction did not complete.
#[derive(Clone, Copy)]
pub enum Exception {
    /// With the first address that could not be used.
    Access(u32),
    Division,
    /// `ud2`.
    Trap,
    Illegal,
    /// `int 0x80`, which the kernel has yet to answer.
    SystemCall,
}

type Attempt<T = ()> = Result<T, Exception>;

/// The registers and the memory. `eip` is not here, because the loop keeps it in a local.
pub struct Cpu {
    /// The eight general registers, and then zeros. With sixteen, an index taken modulo 16 needs no
    /// check of its bounds.
    pub registers: [u32; 16],
    /// The low halves of the SSE registers, padded likewise.
    pub reals: [u64; 16],
    pub flags: Flags,
    pub memory: Memory,
    /// Why a handler last returned `Flow::Exception`.
    pub exception: Exception,
}

/// The instruction being executed, and the address that its operand in memory has.
#[derive(Clone, Copy)]
struct Current<'a> {
    instruction: &'a Decoded,
    address: u32,
}

impl Cpu {
    /// A processor with every register at 0.
    pub fn new(memory: Memory) -> Cpu {
        Cpu {
            registers: [0; 16],
            reals: [0; 16],
            flags: Flags::default(),
            memory,
            exception: Exception::Illegal,
        }
    }

    #[inline(always)]
    fn read(&self, operand: Operand, address: u32) -> Attempt<u64> {
        match operand {
            Operand::Word(at) => Ok(self.registers[usize::from(at % 16)].into()),
            Operand::Byte(at, shift) => {
                Ok((self.registers[usize::from(at % 16)] >> shift & 0xff).into())
            }
            Operand::Real(at) => Ok(self.reals[usize::from(at % 16)]),
            Operand::Immediate(value) => Ok(value.into()),
            Operand::Memory8 => self.memory.load::<1>(address),
            Operand::Memory32 => self.memory.load::<4>(address),
            Operand::Memory64 => self.memory.load::<8>(address),
        }
        .map_err(Exception::Access)
    }

    #[inline(always)]
    fn write(&mut self, operand: Operand, address: u32, value: u64) -> Attempt {
        match operand {
            Operand::Word(at) => self.registers[usize::from(at % 16)] = value as u32,
            Operand::Byte(at, shift) => {
                let register = &mut self.registers[usize::from(at % 16)];
                *register = *register & !(0xff << shift) | (value as u32 & 0xff) << shift;
            }
            Operand::Real(at) => self.reals[usize::from(at % 16)] = value,
            Operand::Immediate(_) => return Err(Exception::Illegal),
            Operand::Memory8 => {
                self.memory.store::<1>(address, value).map_err(Exception::Access)?
            }
            Operand::Memory32 => {
                self.memory.store::<4>(address, value).map_err(Exception::Access)?
            }
            Operand::Memory64 => {
                self.memory.store::<8>(address, value).map_err(Exception::Access)?
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn operand(&self, current: Current, at: usize) -> Attempt<u64> {
        self.read(current.instruction.operands[at], current.address)
    }

    #[inline(always)]
    fn set_first(&mut self, current: Current, value: impl Into<u64>) -> Attempt {
        self.write(current.instruction.operands[0], current.address, value.into())
    }

    #[inline(always)]
    fn push(&mut self, value: u64) -> Attempt {
        let top = self.registers[ESP].wrapping_sub(4);
        self.write(Operand::Memory32, top, value).map(|()| self.registers[ESP] = top)
    }

    #[inline(always)]
    fn pop(&mut self) -> Attempt<u32> {
        let value = self.read(Operand::Memory32, self.registers[ESP])?;
        self.registers[ESP] += 4;
        Ok(value as u32)
    }

    /// The address that an instruction's operand in memory has, given the present registers.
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

    /// Does an operation on the first two operands for the sake of its flags, and returns its
    /// result.
    ///
    /// The operation is given both operands and the number 1. For an instruction on bytes, all
    /// three are raised to the top of a word, where they carry and overflow as words do.
    #[inline(always)]
    fn evaluate(
        &mut self,
        current: Current,
        operation: impl Fn(&mut Flags, u32, u32, u32) -> u32,
    ) -> Attempt<u32> {
        let shift = if is_byte(current.instruction.operands[0]) { 24 } else { 0 };
        let x = self.operand(current, 0)? as u32;
        let y = self.operand(current, 1)? as u32;
        Ok(operation(&mut self.flags, x << shift, y << shift, 1 << shift) >> shift)
    }

    /// Like [`Cpu::evaluate`], but the result replaces the first operand.
    #[inline(always)]
    fn update(
        &mut self,
        current: Current,
        operation: impl Fn(&mut Flags, u32, u32, u32) -> u32,
    ) -> Attempt {
        let result = self.evaluate(current, operation)?;
        self.set_first(current, result)
    }

    /// Runs one instruction, and returns the address that it jumps to, if it does. Fails if it
    /// raises an exception.
    #[inline(always)]
    pub fn execute(&mut self, instruction: &Decoded) -> Attempt<Option<u32>> {
        let current = Current { instruction, address: self.address(instruction) };
        let carry = self.flags.carry;
        match instruction.mnemonic {
            Mnemonic::Mov | Mnemonic::Movzx | Mnemonic::Movsd => {
                self.set_first(current, self.operand(current, 1)?)?
            }
            Mnemonic::Movd => self.set_first(current, self.operand(current, 1)? as u32)?,
            Mnemonic::Lea => self.set_first(current, current.address)?,
            Mnemonic::Xchg => {
                let x = self.operand(current, 0)?;
                let y = self.operand(current, 1)?;
                self.set_first(current, y)?;
                self.write(instruction.operands[1], current.address, x)?;
            }
            Mnemonic::Push => self.push(self.operand(current, 0)?)?,
            Mnemonic::Pop => {
                let value = self.pop()?;
                // The address is worked out again, now that the stack pointer has moved.
                self.set_first(Current { address: self.address(instruction), ..current }, value)?;
            }

            Mnemonic::Add => self.update(current, |flags, x, y, _| flags.add(x, y, 0))?,
            Mnemonic::Adc => {
                self.update(current, |flags, x, y, one| flags.add(x, y, one * u32::from(carry)))?
            }
            Mnemonic::Sub => self.update(current, |flags, x, y, _| flags.subtract(x, y, 0))?,
            Mnemonic::Sbb => self
                .update(current, |flags, x, y, one| flags.subtract(x, y, one * u32::from(carry)))?,
            Mnemonic::Cmp => {
                _ = self.evaluate(current, |flags, x, y, _| flags.subtract(x, y, 0))?
            }
            Mnemonic::And => self.update(current, |flags, x, y, _| flags.logical(x & y))?,
            Mnemonic::Test => _ = self.evaluate(current, |flags, x, y, _| flags.logical(x & y))?,
            Mnemonic::Or => self.update(current, |flags, x, y, _| flags.logical(x | y))?,
            Mnemonic::Xor => self.update(current, |flags, x, y, _| flags.logical(x ^ y))?,
            Mnemonic::Neg => self.update(current, |flags, x, _, _| flags.subtract(0, x, 0))?,
            Mnemonic::Not => self.update(current, |_, x, _, _| !x)?,
            Mnemonic::Inc => {
                self.update(current, |flags, x, _, one| flags.add(x, one, 0))?;
                self.flags.carry = carry;
            }
            Mnemonic::Dec => {
                self.update(current, |flags, x, _, one| flags.subtract(x, one, 0))?;
                self.flags.carry = carry;
            }
            Mnemonic::Imul => {
                let x = self.operand(current, 1)? as i32;
                let y = self.operand(current, 2)? as i32;
                let (product, overflows) = x.overflowing_mul(y);
                self.flags.carry = overflows;
                self.flags.overflow = overflows;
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

            Mnemonic::Sete => self.set_first(current, self.flags.satisfy(instruction.condition))?,
            Mnemonic::Lahf => self.write(AH, 0, self.flags.to_byte().into())?,
            Mnemonic::Sahf => self.flags.set_from_byte(self.read(AH, 0)? as u32),
            Mnemonic::Je if !self.flags.satisfy(instruction.condition) => {}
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
            Mnemonic::Ud2 => return Err(Exception::Trap),
            Mnemonic::Int if instruction.operands[0] == Operand::Immediate(0x80) => {
                return Err(Exception::SystemCall);
            }
            Mnemonic::Ucomisd => {
                let x = self.operand(current, 0)?;
                let y = self.operand(current, 1)?;
                self.flags.compare_reals(f64::from_bits(x), f64::from_bits(y));
            }
            mnemonic => {
                let x = self.operand(current, 0)?;
                let y = self.operand(current, 1)?;
                let predicate = self.operand(current, 2)? as u32;
                let result = reals::compute(mnemonic, x, y, predicate).ok_or(Exception::Illegal)?;
                self.set_first(current, result)?;
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn shift(&mut self, current: Current) -> Attempt {
        let value = self.word_operand(current)?;
        let count = self.operand(current, 1)? as u32 % 32;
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

    /// The first operand, of an instruction that pentad emits only for words. A byte is illegal.
    #[inline(always)]
    fn word_operand(&self, current: Current) -> Attempt<u32> {
        if is_byte(current.instruction.operands[0]) {
            Err(Exception::Illegal)
        } else {
            Ok(self.operand(current, 0)? as u32)
        }
    }

    /// Runs `mul`, `div` or `idiv`, which work on `edx` and `eax` as one number of 64 bits.
    #[inline(always)]
    fn double_width(&mut self, current: Current) -> Attempt {
        let operand = self.word_operand(current)?;
        let low = u64::from(self.registers[EAX]);
        let whole = u64::from(self.registers[EDX]) << 32 | low;
        let halves = match current.instruction.mnemonic {
            Mnemonic::Mul => {
                let product = low * u64::from(operand);
                Some((product as u32, (product >> 32) as u32))
            }
            Mnemonic::Div => divide_unsigned(whole, operand.into()),
            _ => divide_signed(whole as i64, (operand as i32).into()),
        };
        (self.registers[EAX], self.registers[EDX]) = halves.ok_or(Exception::Division)?;
        Ok(())
    }
}

/// The quotient and the remainder, unless the divisor is 0 or the quotient does not fit in a word.
#[inline(always)]
fn divide_unsigned(dividend: u64, divisor: u64) -> Option<(u32, u32)> {
    let quotient = u32::try_from(dividend.checked_div(divisor)?).ok()?;
    Some((quotient, (dividend % divisor) as u32))
}

/// Like [`divide_unsigned`], for `idiv`.
#[inline(always)]
fn divide_signed(dividend: i64, divisor: i64) -> Option<(u32, u32)> {
    let quotient = i32::try_from(dividend.checked_div(divisor)?).ok()?;
    Some((quotient as u32, (dividend % divisor) as u32))
}
