//! Reading an operand. Addresses and constant expressions share one grammar:
//!
//! ```text
//! expression = [sign] term { ("+" | "-" | "|" | "^") [sign] term }
//! term       = factor { ("*" | "/" | "&") [sign] factor }
//! factor     = "(" expression ")" | name | number [register | parameter]
//! sign       = "+" | "-" | "~"
//! ```
//!
//! Every part is evaluated to a [`Sum`], which has registers only inside `[ ]`.

use super::assembler::Assembler;
use super::literals;
use super::scope::{Value, is_name_character, split_word};
use crate::backends::ia32::{Address, Immediate, Register};
use crate::machines::dvm::isa;
use crate::source::{Checked, Problem, Token};

const NO_COMMAS: &str = "operands are separated by blanks, with no comma";
const MAX_NESTING: usize = 100;
const LABEL_ARITHMETIC: &str = "a label can only have a constant added or subtracted, or an earlier label of its region subtracted";
const ADDRESS_ARITHMETIC: &str =
    "an address is a sum of at most a register, a scaled register and constants";

/// A constant, which may hold a label, plus some registers with their scales.
#[derive(Default)]
struct Sum {
    constant: Immediate,
    registers: Vec<(Register, i32)>,
}

impl Sum {
    fn of(constant: impl Into<Immediate>) -> Sum {
        Sum { constant: constant.into(), registers: Vec::new() }
    }

    /// Its value, if it has neither a label nor a register.
    fn number(&self) -> Option<i32> {
        (self.constant.label.is_none() && self.registers.is_empty()).then_some(self.constant.number)
    }
}

fn is_one_name(text: &str) -> bool {
    !text.starts_with(|first: char| first.is_ascii_digit())
        && text.strip_prefix('$').unwrap_or(text).chars().all(is_name_character)
}

impl<'a> Assembler<'a, '_> {
    /// Evaluates an operand.
    pub(super) fn value(&mut self, text: Token<'a>) -> Checked<Value<'a>> {
        if text.text.ends_with(',') {
            let problem = Problem::new(text.slice(text.text.len() - 1..), "unexpected `,`");
            return problem.help(NO_COMMAS).into();
        }
        match text.text.as_bytes()[0] {
            b'"' => return Ok(Value::Text(literals::text(text)?.into())),
            b'#' => return literals::real(text).map(Value::Real),
            _ if is_one_name(text.text) => return self.meaning(text),
            _ => {}
        }
        let inside = text.strip_prefix("[").and_then(|rest| rest.strip_suffix("]"));
        let is_address = inside.is_some();
        let rest = inside.unwrap_or(text);
        let sum = Parser { assembler: self, whole: text, rest, is_address, nesting: 0 }.all()?;
        if is_address {
            address(sum, text).map(Value::Store)
        } else {
            Ok(Value::Word(sum.constant))
        }
    }

    /// Evaluates an operand that must be an integer, and must not depend on any label's address.
    pub(super) fn number(&mut self, text: Token<'a>) -> Checked<i32> {
        match self.value(text)? {
            Value::Word(Immediate { label: None, number }) => Ok(number),
            _ => Problem::new(text, format!("expected a constant, found `{text}`")).into(),
        }
    }
}

/// Fits the sum inside the brackets of `text` to what the processor can address.
fn address(Sum { constant, mut registers }: Sum, text: Token) -> Checked<Address> {
    let refuse = |message: &str| Problem::new(text, message).into();
    if let Some((_, scale)) = registers.iter().find(|(_, scale)| ![1, 2, 4, 8].contains(scale)) {
        return refuse(&format!("a register can be scaled by 1, 2, 4 or 8, but not by {scale}"));
    }
    // The base comes first. It must have no scale, and `sp` can be nothing else.
    registers.sort_by_key(|&(register, scale)| (scale, register != Register::ESP));
    let (base, index) = match registers[..] {
        [] => (None, None),
        [(base, 1)] => (Some(base), None),
        [index] => (None, Some(index)),
        [(base, 1), index] => (Some(base), Some(index)),
        [_, _] => return refuse("only one register of an address can be scaled"),
        _ => return refuse("an address can have two registers at most"),
    };
    match index {
        Some((Register::ESP, _)) => refuse("`sp` cannot be scaled"),
        _ => Ok(Address {
            base,
            index: index.map(|(register, scale)| (register, scale as u32)),
            displacement: constant,
        }),
    }
}

struct Parser<'p, 'a, 'd> {
    assembler: &'p mut Assembler<'a, 'd>,
    /// The operand, which is underlined when no one part of it is to blame.
    whole: Token<'a>,
    rest: Token<'a>,
    is_address: bool,
    nesting: usize,
}

impl<'a> Parser<'_, 'a, '_> {
    fn refuse<T>(&self, message: &str) -> Checked<T> {
        Problem::new(self.whole, message).into()
    }

    fn unexpected<T>(&self) -> Checked<T> {
        let found = self.rest.slice(..self.rest.text.ceil_char_boundary(1));
        match found.text {
            "" => Problem::new(self.whole, "this operand is incomplete")
                .help("a blank ends an operand, except inside brackets"),
            "," => Problem::new(found, "unexpected `,`").help(NO_COMMAS),
            "." => Problem::new(found, "unexpected `.`").help("a real starts with `#`"),
            _ => Problem::new(found, format!("unexpected `{found}`")),
        }
        .into()
    }

    /// Takes the next character after any blanks, if it is one of `symbols`.
    fn take(&mut self, symbols: &str) -> Option<char> {
        self.rest = self.rest.trim_start();
        let symbol = self.rest.text.chars().next().filter(|&next| symbols.contains(next))?;
        self.rest = self.rest.slice(1..);
        Some(symbol)
    }

    fn all(&mut self) -> Checked<Sum> {
        let sum = self.expression()?;
        if self.rest.text.is_empty() { Ok(sum) } else { self.unexpected() }
    }

    fn expression(&mut self) -> Checked<Sum> {
        let mut sum = self.signed(Self::term)?;
        while let Some(operator) = self.take("+-|^") {
            let term = self.signed(Self::term)?;
            sum = self.combine(sum, operator, term)?;
        }
        Ok(sum)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Checked<Sum>) -> Checked<Sum> {
        let sign = self.take("+-~");
        let value = operand(self)?;
        match sign {
            Some('-') => self.combine(Sum::of(0), '-', value),
            Some('~') => self.combine(Sum::of(-1), '^', value),
            _ => Ok(value),
        }
    }

    fn term(&mut self) -> Checked<Sum> {
        let mut product = self.factor()?;
        while let Some(operator) = self.take("*/&") {
            let factor = self.signed(Self::factor)?;
            product = self.combine(product, operator, factor)?;
        }
        Ok(product)
    }

    fn factor(&mut self) -> Checked<Sum> {
        if self.take("(").is_some() {
            self.nesting += 1;
            let inside = if self.nesting > MAX_NESTING {
                self.refuse(&format!(
                    "the brackets are nested too deeply: the limit is {MAX_NESTING}"
                ))
            } else {
                self.expression()
            }?;
            self.nesting -= 1;
            return if self.take(")").is_some() { Ok(inside) } else { self.unexpected() };
        }
        let (word, rest) = split_word(self.rest);
        if word.text.is_empty() {
            return self.unexpected();
        }
        self.rest = rest;
        let (digits, name) = word.split_while(|digit| digit.is_ascii_digit());
        if digits.text.is_empty() {
            return self.name(word);
        }
        // `4dx` is `4*dx`.
        if isa::register(name.text).is_some() {
            let scale = literals::integer(digits)?;
            let register = self.name(name)?;
            return self.combine(Sum::of(scale), '*', register);
        }
        let number = Sum::of(literals::integer(word)?);
        // Likewise `4$0` is `4*$0`.
        if self.rest.text.starts_with('$') {
            self.factor().and_then(|scaled| self.combine(number, '*', scaled))
        } else {
            Ok(number)
        }
    }

    fn name(&mut self, name: Token<'a>) -> Checked<Sum> {
        let refuse = |message: &str| Problem::new(name, format!("`{name}` {message}")).into();
        match self.assembler.meaning(name)? {
            Value::Word(Immediate { label: Some(label), .. })
                if self.is_address && self.assembler.builder.position_of(label).is_none() =>
            {
                refuse("must be defined before it is used inside `[ ]`")
            }
            Value::Word(constant) => Ok(Sum::of(constant)),
            Value::Register(register) if self.is_address => {
                Ok(Sum { registers: vec![(register, 1)], ..Sum::default() })
            }
            Value::Register(_) if self.rest.text.starts_with(',') => self.unexpected(),
            Value::Register(_) => {
                refuse("is a register, which can be part of an expression only inside `[ ]`")
            }
            _ => refuse("is not an integer, so it cannot be part of an expression"),
        }
    }

    /// Applies an operator. Two numbers allow any; labels and registers allow only what the linker
    /// and the processor can finish.
    fn combine(&self, left: Sum, operator: char, right: Sum) -> Checked<Sum> {
        let x = left.constant;
        let y = right.constant;
        match (left.number(), operator, right.number()) {
            (_, '/', Some(0)) => self.refuse("division by zero"),
            (Some(x), _, Some(y)) => Ok(Sum::of(compute(x, operator, y))),
            (_, '+', _) if x.label.and(y.label).is_none() && left.registers.len() <= 2 => {
                let number = x.number.wrapping_add(y.number);
                let constant = Immediate { label: x.label.or(y.label), number };
                Ok(Sum { constant, registers: [left.registers, right.registers].concat() })
            }
            (_, '-', Some(y)) => self.combine(left, '+', Sum::of(y.wrapping_neg())),
            (_, '-', None)
                if right.registers.is_empty()
                    && let Some(distance) = self.distance(x, y) =>
            {
                Ok(Sum { constant: distance.into(), ..left })
            }
            (Some(_), '*', None) => self.combine(right, '*', left),
            (None, '*', Some(factor)) if x.label.is_none() => {
                let mut registers = left.registers;
                registers.iter_mut().for_each(|(_, scale)| *scale = scale.saturating_mul(factor));
                Ok(Sum { constant: x.number.wrapping_mul(factor).into(), registers })
            }
            _ if x.label.or(y.label).is_some() => self.refuse(LABEL_ARITHMETIC),
            _ => self.refuse(ADDRESS_ARITHMETIC),
        }
    }

    /// `to - from`, if both have labels that are already placed in the same part.
    fn distance(&self, to: Immediate, from: Immediate) -> Option<i32> {
        let (to_part, to_offset) = self.assembler.builder.position_of(to.label?)?;
        let (from_part, from_offset) = self.assembler.builder.position_of(from.label?)?;
        (to_part == from_part).then(|| {
            to.number.wrapping_sub(from.number).wrapping_add(to_offset as i32 - from_offset as i32)
        })
    }
}

fn compute(x: i32, operator: char, y: i32) -> i32 {
    match operator {
        '+' => x.wrapping_add(y),
        '-' => x.wrapping_sub(y),
        '*' => x.wrapping_mul(y),
        '/' => x.wrapping_div(y),
        '&' => x & y,
        '|' => x | y,
        _ => x ^ y,
    }
}
