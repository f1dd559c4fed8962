//! Random programs that are well typed, so that they run for long enough to be worth comparing.
//!
//! Each returns a closure of two integers, over frames that its calls write to.

use proptest::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer,
    /// Of integers.
    List,
    /// From an integer to an integer.
    Function,
    /// A slot that only the loop which owns it may use.
    Private,
}

use Type::{Function, Integer, List, Private};

pub fn choices() -> impl Strategy<Value = Vec<u8>> {
    proptest::collection::vec(any::<u8>(), 0..400)
}

struct Generator<'a> {
    choices: std::slice::Iter<'a, u8>,
    frames: Vec<Vec<Type>>,
    blocks: Vec<String>,
}

/// One instruction a line. When the choices run out, the simplest thing is made.
pub fn generate(choices: &[u8]) -> String {
    let mut generator =
        Generator { choices: choices.iter(), frames: Vec::new(), blocks: Vec::new() };
    let globals = [Integer, List, Function, Integer];
    let values = globals.map(|kind| generator.expression(kind, 1)).join("|");
    let step = generator.within(&globals, |generator| {
        generator.function(&[Integer, Integer], |generator| {
            let parts =
                [Integer, List, Integer].map(|kind| generator.expression(kind, 5)).join("|");
            format!("{parts}|CONS|CONS|LD 1 0|CONS|LD 1 1|CONS|RTN")
        })
    });
    format!("{values}|LDF main|TAP 4|main: LDF {step}|RTN|{}", generator.blocks.join("|"))
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |&choice| usize::from(choice) % count)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn any_type(&mut self) -> Type {
        self.pick(&[Integer, List, Function])
    }

    fn block(&mut self, code: String) -> String {
        let label = format!("b{}", self.blocks.len());
        self.blocks.push(format!("{label}: {code}"));
        label
    }

    fn within(&mut self, slots: &[Type], body: impl FnOnce(&mut Self) -> String) -> String {
        self.frames.push(slots.to_vec());
        let code = body(self);
        self.frames.pop();
        code
    }

    fn function(&mut self, slots: &[Type], body: impl FnOnce(&mut Self) -> String) -> String {
        let code = self.within(slots, body);
        self.block(code)
    }

    fn variable(&mut self, kind: Type) -> Option<String> {
        let frames = self.frames.iter().rev().enumerate();
        let slots = frames.flat_map(|(depth, frame)| {
            frame.iter().enumerate().map(move |(slot, &has)| (depth, slot, has))
        });
        let found: Vec<_> = slots.filter(|slot| slot.2 == kind).collect();
        let (depth, slot, _) = (!found.is_empty()).then(|| self.pick(&found))?;
        Some(format!("{depth} {slot}"))
    }

    fn leaf(&mut self, kind: Type) -> String {
        match (self.variable(kind).filter(|_| self.below(4) < 3), kind) {
            (Some(place), _) => format!("LD {place}"),
            (None, Integer) => {
                format!("LDC {}", self.pick(&[1, 0, 2, 3, -1, -7, 100, i32::MAX, i32::MIN]))
            }
            (None, List) => "LDC 0".to_owned(),
            (None, _) => format!("LDF {}", self.block("LD 0 0|RTN".to_owned())),
        }
    }

    fn expression(&mut self, kind: Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(kind) };
        match self.below(16) {
            0 => self.leaf(kind),
            1 | 2 => {
                let condition = self.expression(Integer, depth);
                let [yes, no] = [(); 2].map(|()| self.expression(kind, depth) + "|JOIN");
                format!("{condition}|SEL {} {}", self.block(yes), self.block(no))
            }
            3 => self.binding(kind, depth) + "|BRK",
            4..=6 => format!("{}|{}", self.effect(depth), self.expression(kind, depth)),
            7 | 8 => self.repetition(kind, depth),
            9 => {
                let other = self.any_type();
                self.both(other, kind, depth) + "|CONS|CDR"
            }
            _ => self.operation(kind, depth),
        }
    }

    /// Code that ends by returning.
    fn tail(&mut self, kind: Type, depth: u32) -> String {
        match self.below(4) {
            1 if depth > 0 => {
                let condition = self.expression(Integer, depth - 1);
                let [yes, no] = [(); 2].map(|()| self.tail(kind, depth - 1));
                format!("{condition}|TSEL {} {}", self.block(yes), self.block(no))
            }
            2 => {
                let code = self.binding(kind, depth.saturating_sub(1));
                let (before, call) = code.rsplit_once('|').unwrap();
                format!("{before}|T{call}")
            }
            _ => self.expression(kind, depth) + "|RTN",
        }
    }

    /// Ends in `AP` or `RAP`.
    fn binding(&mut self, kind: Type, depth: u32) -> String {
        let slots: Vec<_> = (0..self.below(4)).map(|_| self.any_type()).collect();
        let (count, body) =
            (slots.len(), self.function(&slots, |generator| generator.tail(kind, depth)));
        let values = |generator: &mut Self| {
            slots.iter().map(|&slot| generator.expression(slot, depth) + "|").collect()
        };
        match self.below(2) {
            0 => format!("{}LDF {body}|AP {count}", values(self)),
            _ => format!("DUM {count}|{}LDF {body}|RAP {count}", self.within(&[], values)),
        }
    }

    fn effect(&mut self, depth: u32) -> String {
        let kind = self.any_type();
        let value = self.expression(kind, depth);
        match self.variable(kind).filter(|_| self.below(8) < 7) {
            Some(place) => format!("{value}|ST {place}"),
            None => format!("{value}|DBUG"),
        }
    }

    /// Folds over a count, by a tail call, by a call that returns, or by assignment.
    fn repetition(&mut self, kind: Type, depth: u32) -> String {
        let count = self.pick(&[2, 5, 30]);
        let first = self.expression(kind, depth);
        let body = self.within(&[Private], |generator| {
            generator.function(&[Private, kind], |generator| {
                let next = generator.expression(kind, depth);
                let less = "LD 0 0|LDC 1|SUB";
                let done = generator.block("LD 0 1|RTN".to_owned());
                let again = match generator.below(3) {
                    0 => format!("{less}|{next}|LD 1 0|TAP 2"),
                    1 => format!("{less}|{next}|LD 1 0|AP 2|RTN"),
                    _ => format!("{next}|ST 0 1|{less}|ST 0 0|LD 0 0|TSEL SELF {done}"),
                };
                let again = again.replace("SELF", &format!("b{}", generator.blocks.len()));
                format!("LD 0 0|TSEL {} {done}", generator.block(again))
            })
        });
        let start = self.block("LD 0 0|TAP 2".to_owned());
        format!("LDC {count}|{first}|DUM 1|LDF {body}|LDF {start}|RAP 1")
    }

    fn both(&mut self, first: Type, second: Type, depth: u32) -> String {
        format!("{}|{}", self.expression(first, depth), self.expression(second, depth))
    }

    fn operation(&mut self, kind: Type, depth: u32) -> String {
        match (kind, self.below(8)) {
            (Function, _) => format!(
                "LDF {}",
                self.function(&[Integer], |generator| generator.tail(Integer, depth))
            ),
            (_, 1) => {
                let list = self.expression(List, depth);
                let field = if kind == List { "CDR" } else { "CAR" };
                let (empty, full) =
                    (self.block("LDC 0|RTN".to_owned()), self.block(format!("LD 0 0|{field}|RTN")));
                format!(
                    "{list}|LDF {}|AP 1",
                    self.block(format!("LD 0 0|ATOM|TSEL {empty} {full}"))
                )
            }
            (List, _) => self.both(Integer, List, depth) + "|CONS",
            (_, 2 | 3) => self.both(Integer, Function, depth) + "|AP 1",
            // An odd divisor is never zero.
            (_, 4) => self.both(Integer, Integer, depth) + "|LDC 2|MUL|LDC 1|ADD|DIV",
            _ => {
                self.both(Integer, Integer, depth)
                    + "|"
                    + self.pick(&["ADD", "SUB", "MUL", "CEQ", "CGT", "CGTE"])
            }
        }
    }
}
