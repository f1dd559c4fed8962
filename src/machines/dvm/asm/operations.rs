//! Matching an operation's operands to one of its signatures.

use super::assembler::{Assembler, JumpTarget};
use super::scope::Value;
use super::statement::Statement;
use crate::backends::ia32::{Immediate, Operand, Part};
use crate::machines::dvm::isa::{Operation, Recipe};
use crate::machines::dvm::lower;
use crate::source::{Checked, Problem, Token};

/// How far back a jump of two bytes reaches from its own end.
const SHORT_REACH: u32 = 128;

/// The letters of a signature that a value can stand for. A message calls it by the first.
fn letters(value: &Value) -> &'static str {
    match value {
        Value::Word(Immediate { label: None, .. }) => "K",
        Value::Word(Immediate { number: 0, .. }) => "KSL",
        Value::Word(_) | Value::Text(_) => "KS",
        Value::Register(_) => "R",
        Value::Store(_) => "S",
        Value::Real(_) => "F",
        Value::Macro(_) => "M",
    }
}

/// The letter of a signature that each value takes, if they all fit it.
fn fit(signature: &str, values: &[Value]) -> Option<Vec<char>> {
    let (fixed, others) = signature.split_once('*').unwrap_or((signature, ""));
    let choose = |(at, value): (usize, &Value)| {
        fixed
            .get(at..at + 1)
            .unwrap_or(others)
            .chars()
            .find(|&letter| letters(value).contains(letter))
    };
    if values.len() < fixed.len() {
        return None;
    }
    values.iter().enumerate().map(choose).collect()
}

/// The problem with operands that fit none of an operation's signatures.
fn refusal(operation: &Operation, statement: &Statement, values: &[Value]) -> Problem {
    let describe = |signature: &&str| match signature.split_once('*') {
        Some((fixed, _)) => format!("{fixed}..."),
        None if signature.is_empty() => "no operands".to_owned(),
        None => signature.to_string(),
    };
    let allowed: Vec<_> = operation.signatures.iter().map(describe).collect();
    let found: String = values.iter().map(|value| &letters(value)[..1]).collect();
    let message = format!(
        "`{}` takes {}, but has {}",
        operation.name,
        allowed.join(" or "),
        describe(&found.as_str())
    );
    let meanings = [
        "K is a literal",
        "R is a register",
        "S is a store",
        "F is a real literal",
        "L is a label",
        "M is a macro",
    ];
    let used = allowed.concat() + &found;
    let legend: Vec<_> =
        meanings.into_iter().filter(|meaning| used.contains(&meaning[..1])).collect();
    Problem::new(statement.whole, message).help(legend.join(", "))
}

impl<'a> Assembler<'a, '_> {
    /// Assembles an operation, in the first signature that its operands fit.
    pub(super) fn operate(&mut self, operation: &Operation, statement: &Statement<'a>) -> Checked {
        let values: Vec<_> = statement
            .operands
            .iter()
            .map(|&operand| self.value(operand))
            .collect::<Result<_, _>>()?;
        let chosen = operation.signatures.iter().find_map(|signature| fit(signature, &values));
        let chosen = chosen.ok_or_else(|| refusal(operation, statement, &values))?;
        let mut operands = Vec::new();
        for ((value, letter), &text) in values.into_iter().zip(chosen).zip(&statement.operands) {
            match value {
                // A real is pushed as two words, and operands are pushed last first,
                // so the low half ends up at the lower address.
                Value::Real(real) if matches!(operation.recipe, Recipe::Push | Recipe::Invoke) => {
                    operands.extend(
                        [0, 32].map(|shift| Operand::from((real.to_bits() >> shift) as i32)),
                    );
                }
                _ => operands.push(self.operand(operation.recipe, value, letter, text)?),
            }
        }
        self.builder.set_origin(self.origin);
        lower::lower(&mut self.builder, operation.recipe, &operands)
            .map_err(|error| Problem::new(statement.whole, error.to_string()))
    }

    /// Turns a value into the operand that its letter calls for. A real or a text is added to the
    /// data.
    fn operand(
        &mut self,
        recipe: Recipe,
        value: Value,
        letter: char,
        text: Token<'a>,
    ) -> Checked<Operand> {
        let (word, letter) = match value {
            Value::Register(register) => return Ok(register.into()),
            Value::Store(address) => return Ok(address.into()),
            Value::Real(real) => (self.add_bytes(&real.to_le_bytes(), text)?.into(), 'S'),
            Value::Text(contents) => (self.add_text(&contents, text)?.into(), letter),
            Value::Word(word) => (word, letter),
            Value::Macro(_) => unreachable!("no signature takes a macro"),
        };
        if let (Some(label), 'L') = (word.label, letter) {
            let end = self.builder.len(Part::Code) + 2;
            let is_near = self
                .builder
                .position_of(label)
                .is_some_and(|(_, offset)| end.wrapping_sub(offset) <= SHORT_REACH);
            if recipe == Recipe::JumpIfCountZero && !(is_near && self.local_labels.contains(&label))
            {
                return Problem::new(
                    text,
                    format!(
                        "`jcz` can only go back to a local label, at most {SHORT_REACH} bytes away"
                    ),
                )
                .into();
            }
            self.targets.push(JumpTarget { label, origin: self.origin, operand: text });
        }
        Ok(if letter == 'S' { Operand::Memory(word.into()) } else { word.into() })
    }

    /// Reports each jump whose label turned out not to be in the code.
    pub(super) fn check_targets(&mut self) {
        for JumpTarget { label, origin, operand } in std::mem::take(&mut self.targets) {
            if self.builder.position_of(label).is_some_and(|(part, _)| part != Part::Code) {
                self.report(
                    origin,
                    Problem::new(operand, format!("`{operand}` is not the label of an operation")),
                );
            }
        }
    }
}
