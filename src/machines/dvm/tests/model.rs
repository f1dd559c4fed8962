//! The machine as Table 4 describes it, knowing nothing of IA-32.

use std::cmp::Ordering;

pub const SP: usize = 6;
pub const ARENA_BYTES: usize = 64;

#[derive(Clone, Copy)]
pub enum Operand {
    Literal(i32),
    Register(usize),
    /// By its offset in the arena.
    Store(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub arena_address: i32,
    pub registers: [i32; 8],
    pub arena: Vec<u8>,
    // Each of these is `None` when it is unspecified.
    pub accumulator: Option<f64>,
    pub is_less: Option<bool>,
    pub is_equal: Option<bool>,
}

impl State {
    pub fn word(&self, operand: Operand) -> i32 {
        match operand {
            Operand::Literal(number) => number,
            Operand::Register(register) => self.registers[register],
            Operand::Store(at) => i32::from_le_bytes(self.arena[at..][..4].try_into().unwrap()),
        }
    }

    fn set(&mut self, operand: Operand, value: i32) {
        match operand {
            Operand::Literal(_) => unreachable!(),
            Operand::Register(register) => self.registers[register] = value,
            Operand::Store(at) => self.arena[at..][..4].copy_from_slice(&value.to_le_bytes()),
        }
    }

    fn real(&self, operand: Operand) -> f64 {
        let Operand::Store(at) = operand else { return f64::NAN };
        f64::from_le_bytes(self.arena[at..][..8].try_into().unwrap())
    }

    fn set_real(&mut self, operand: Operand) {
        let Operand::Store(at) = operand else { unreachable!() };
        self.arena[at..][..8].copy_from_slice(&self.accumulator.take().unwrap().to_le_bytes());
    }

    fn top(&self) -> Operand {
        Operand::Store((self.registers[SP] - self.arena_address) as usize)
    }

    pub fn push(&mut self, value: i32) {
        self.registers[SP] -= 4;
        self.set(self.top(), value);
    }

    fn compare(&mut self, order: Ordering) {
        self.is_less = Some(order.is_lt());
        self.is_equal = Some(order.is_eq());
    }

    pub fn holds(&self, relation: &str) -> bool {
        let less = self.is_less.unwrap();
        let equal = self.is_equal.unwrap();
        match relation {
            "eq" => equal,
            "ne" => !equal,
            "lt" => less,
            "ge" => !less,
            "le" => less || equal,
            _ => !less && !equal,
        }
    }

    pub fn apply(&mut self, name: &str, operands: &[Operand]) {
        let [p, q] = [0, 1].map(|at| operands.get(at).copied().unwrap_or(Operand::Literal(0)));
        let x = self.word(p);
        let y = self.word(q);
        match name {
            "mvw" => self.set(p, y),
            "mvb" => self.set(p, x & !0xff | y & 0xff),
            "mzb" => self.set(p, y & 0xff),
            "lea" if let Operand::Store(at) = q => self.set(p, self.arena_address + at as i32),
            "xch" | "axc" => {
                [(p, y), (q, x)].into_iter().for_each(|(operand, value)| self.set(operand, value))
            }
            "beq" | "bne" | "blt" | "bge" | "ble" | "bgt" => {
                self.set(p, x & !0xff | i32::from(self.holds(&name[1..])))
            }
            "psh" => self.push(x),
            "pop" => {
                let value = self.word(self.top());
                self.registers[SP] += 4;
                self.set(p, value);
            }
            "nix" | "nop" => {}
            "cmp" => self.compare(x.cmp(&y)),
            "fcm" => self.compare(
                self.accumulator.unwrap().partial_cmp(&self.real(p)).unwrap_or(Ordering::Greater),
            ),
            _ => {
                self.is_less = None;
                self.is_equal = None;
                self.compute(name, p, x, y);
            }
        }
    }

    fn compute(&mut self, name: &str, p: Operand, x: i32, y: i32) {
        let result = match name {
            "add" => x.wrapping_add(y),
            "sub" => x.wrapping_sub(y),
            "and" => x & y,
            "orr" => x | y,
            "xor" => x ^ y,
            "neg" => x.wrapping_neg(),
            "inc" | "anc" => x.wrapping_add(1),
            "dec" | "adc" => x.wrapping_sub(1),
            "mul" => return self.set(p, x.wrapping_mul(y)),
            "div" => return self.set(p, x / y),
            "mod" => return self.set(p, x % y),
            "asl" => return self.set(p, x << (y & 31)),
            "asr" => return self.set(p, x >> (y & 31)),
            "lsr" => return self.set(p, (x as u32 >> (y & 31)) as i32),
            "not" => return self.set(p, !x),
            "zer" => return self.set(p, 0),
            "alc" => return self.registers[SP] = self.registers[SP].wrapping_sub(x),
            "dlc" => return self.registers[SP] = self.registers[SP].wrapping_add(x),
            _ => return self.compute_real(name, p),
        };
        self.set(p, result);
        self.is_equal = Some(result == 0);
    }

    fn compute_real(&mut self, name: &str, p: Operand) {
        let a = self.accumulator.unwrap();
        let operand = self.real(p);
        let mut round = |whole: f64| {
            self.set(p, whole as i32);
            None
        };
        self.accumulator = match name {
            "cei" => round(a.ceil()),
            "flr" => round(a.floor()),
            "rnd" => round(a.round_ties_even()),
            "trc" => round(a.trunc()),
            "fld" => Some(operand),
            "fad" => Some(a + operand),
            "fsb" => Some(a - operand),
            "fml" => Some(a * operand),
            "fdv" => Some(a / operand),
            "fmd" => Some(a % operand),
            "fng" => Some(-a),
            "fzr" => Some(0.0),
            "fun" => Some(1.0),
            "cwf" => Some(self.word(p).into()),
            "fst" => return self.set_real(p),
            "fps" => {
                self.registers[SP] -= 8;
                return self.set_real(self.top());
            }
            "fpp" => {
                let value = self.real(self.top());
                self.registers[SP] += 8;
                Some(value)
            }
            _ => panic!("the model has no `{name}`"),
        };
    }
}
