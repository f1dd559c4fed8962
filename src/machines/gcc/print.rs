//! Values as text. A guest can nest pairs to any depth, so nothing here recurses without a bound.

use std::io::Write;

use super::heap::Heap;
use super::value::{Kind, Value};

const MAX_ABBREVIATED_BYTES: usize = 60;

/// What is still to be written.
enum Pending {
    Value(Value),
    /// A comma, and then a pair's second value.
    Comma(Value),
    /// So many closing brackets. A list ends in one for each element.
    Close(usize),
}

/// Hands the text to `emit` a piece at a time, and stops when that fails. Shared pairs are written
/// out each time, so a small value can be a very long text.
pub fn write_value<E>(
    heap: &Heap,
    value: Value,
    mut emit: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut pending = vec![Pending::Value(value)];
    let mut piece = Vec::new();
    while let Some(next) = pending.pop() {
        piece.clear();
        match next {
            Pending::Close(count) => piece.resize(count, b')'),
            Pending::Comma(second) => {
                piece.extend(b", ");
                match pending.last_mut() {
                    Some(Pending::Close(count)) => *count += 1,
                    _ => pending.push(Pending::Close(1)),
                }
                pending.push(Pending::Value(second));
            }
            Pending::Value(value) => match value.kind() {
                Kind::Integer(number) => _ = write!(piece, "{number}"),
                Kind::Closure { address, .. } => _ = write!(piece, "<closure {address}>"),
                Kind::Pair(pair) => {
                    piece.push(b'(');
                    pending.extend([
                        Pending::Comma(heap.field(pair, 1)),
                        Pending::Value(heap.field(pair, 0)),
                    ]);
                }
            },
        }
        emit(&piece)?;
    }
    Ok(())
}

/// A value as [`write_value`] gives it, cut short enough for a message.
pub fn abbreviated(heap: &Heap, value: Value) -> String {
    let mut text = Vec::new();
    let whole = write_value(heap, value, |piece| {
        if text.len() >= MAX_ABBREVIATED_BYTES {
            return Err(());
        }
        text.extend(piece);
        Ok(())
    });
    String::from_utf8_lossy(&text).into_owned() + if whole.is_ok() { "" } else { "..." }
}

/// A value for the debugger, cut short soon after `max_bytes`. A chain of pairs is `[1, 2, 3]` if
/// it ends in 0, and otherwise `(1, 2, 3)`.
pub fn as_lists(heap: &Heap, value: Value, max_bytes: usize) -> String {
    let mut text = String::new();
    write_lists(heap, value, 0, max_bytes, &mut text);
    text
}

fn write_lists(heap: &Heap, value: Value, nesting: usize, max_bytes: usize, text: &mut String) {
    const MAX_NESTING: usize = 16;
    if !matches!(value.kind(), Kind::Pair(_)) {
        return text.push_str(&abbreviated(heap, value));
    }
    let opening = text.len();
    let mut rest = value;
    text.push('[');
    while let Kind::Pair(pair) = rest.kind() {
        if text.len() > max_bytes || nesting == MAX_NESTING {
            return text.push_str("...]");
        }
        write_lists(heap, heap.field(pair, 0), nesting + 1, max_bytes, text);
        rest = heap.field(pair, 1);
        text.push_str(if rest == Value::integer(0) { "]" } else { ", " });
    }
    if rest != Value::integer(0) {
        text.replace_range(opening..=opening, "(");
        text.extend([&abbreviated(heap, rest), ")"]);
    }
}
