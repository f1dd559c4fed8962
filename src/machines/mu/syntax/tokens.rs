//! Splitting a line into tokens, and reading literals. Commas count as blanks.

use crate::source::slices::{Checked, Problem};

const PAIRS: [&str; 5] = ["<-", "->", "!=", "<=", ">="];

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "_-?".contains(character)
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

pub fn is_number(token: &str) -> bool {
    token.strip_prefix('-').unwrap_or(token).starts_with(|first: char| first.is_ascii_digit())
}

/// The line's last token is empty, and marks its end.
pub fn split<'a>(line: &'a str, tokens: &mut Vec<&'a str>) -> Checked<'a> {
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches(|next: char| {
            next.is_whitespace() || matches!(next, ',' | '\u{feff}')
        });
        let length = if rest.is_empty() || rest.starts_with('#') { 0 } else { token_length(rest)? };
        tokens.push(&rest[..length]);
        if length == 0 {
            return Ok(());
        }
        rest = &rest[length..];
    }
}

fn token_length(text: &str) -> Checked<'_, usize> {
    let run = |from: usize, goes_on: fn(char) -> bool| {
        let mut characters = text.char_indices().skip(from);
        characters
            .find(|&(at, next)| !goes_on(next) || text[at..].starts_with("->"))
            .map_or(text.len(), |(at, _)| at)
    };
    Ok(match text.chars().next().unwrap_or_default() {
        _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => 2,
        quote @ ('"' | '\'') => quoted_length(text, quote)?,
        // A register, or a remark.
        '/' => run(1, |next| !next.is_whitespace() && !",:/()[]{}#<".contains(next)),
        '%' => run(1, is_name_character),
        first if is_name_character(first) => run(1, is_name_character),
        first if "()[]{}:*=<>".contains(first) => 1,
        first => {
            return Problem::new(
                &text[..first.len_utf8()],
                format!("unexpected `{}`", first.escape_debug()),
            )
            .into();
        }
    })
}

fn quoted_length(text: &str, quote: char) -> Checked<'_, usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        if character == quote {
            return Ok(at + 1);
        }
        if character == '\\' {
            characters.next();
        }
    }
    Problem::new(text, format!("there is no closing `{quote}`")).into()
}

pub fn number(token: &str) -> Checked<'_, i32> {
    let (sign, magnitude) = token.strip_prefix('-').map_or((1, token), |digits| (-1, digits));
    let (digits, radix) =
        magnitude.strip_prefix("0x").map_or((magnitude, 10), |digits| (digits, 16));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Problem::new(token, format!("`{token}` is not a number")).into();
    }
    let value = i64::from_str_radix(digits, radix).ok().map(|value| sign * value);
    let fitting = value.filter(|value| (i64::from(i32::MIN)..=i64::from(u32::MAX)).contains(value));
    fitting
        .map(|value| value as i32)
        .ok_or_else(|| Problem::new(token, format!("`{token}` does not fit in 32 bits")))
}

/// The bytes of a string or a character, as UTF-8.
pub fn unquote(token: &str) -> Checked<'_, Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), &token[1..token.len() - 1]);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.as_bytes());
        bytes.push(match escape.bytes().next() {
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'r') => b'\r',
            Some(b'0') => 0,
            Some(same @ (b'\\' | b'"' | b'\'')) => same,
            _ => {
                return Problem::new(token, "unknown escape")
                    .help(r#"the escapes are \n \t \r \0 \\ \" and \'"#)
                    .into();
            }
        });
        rest = &escape[1..];
    }
    Ok([&bytes, rest.as_bytes()].concat())
}
