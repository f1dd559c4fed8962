//! Numbers as C reads them, which is how both the reference linker and its library do.
//!
//! Each reader takes the longest prefix that is a number, and also returns the rest. If there is
//! no such prefix, it returns 0 and the whole text.

/// Whether the reference linker would take a word for a number, and not for a symbol.
pub fn starts_like_integer(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '-')
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest)
}

/// Reads an integer modulo 2^64: decimal, hexadecimal after `0x`, or octal after `0`.
pub fn integer(text: &str) -> (i64, &str) {
    let (negative, unsigned) = split_sign(text);
    let (radix, body) = match strip_word(unsigned, "0x") {
        Some(hex) if hex.starts_with(|c: char| c.is_ascii_hexdigit()) => (16, hex),
        _ if unsigned.starts_with('0') => (8, unsigned),
        _ => (10, unsigned),
    };
    let (digits, rest) = split_digits(body, radix);
    let magnitude =
        digits.chars().filter_map(|digit| digit.to_digit(radix)).fold(0, |sum, digit| {
            i64::wrapping_mul(sum, i64::from(radix)).wrapping_add(i64::from(digit))
        });
    let rest = if digits.is_empty() { text } else { rest };
    (if negative { magnitude.wrapping_neg() } else { magnitude }, rest)
}

/// Reads a decimal integer. One that is too large becomes the nearest that fits, as with `strtol`.
pub fn decimal(text: &str) -> (i64, &str) {
    let (negative, unsigned) = split_sign(text);
    let (digits, rest) = split_digits(unsigned, 10);
    if digits.is_empty() {
        return (0, text);
    }
    let overflow = if negative { i64::MIN } else { i64::MAX };
    (text[..text.len() - rest.len()].parse().unwrap_or(overflow), rest)
}

/// Reads a real as `strtod` does, which includes hexadecimal, `inf` and `nan`.
pub fn real(text: &str) -> (f64, &str) {
    let (negative, unsigned) = split_sign(text);
    let named = |word, value| strip_word(unsigned, word).map(|rest| (value, rest));
    let magnitude = named("infinity", f64::INFINITY)
        .or_else(|| named("inf", f64::INFINITY))
        .or_else(|| named("nan", f64::NAN))
        .or_else(|| strip_word(unsigned, "0x").and_then(hexadecimal_real))
        .or_else(|| decimal_real(unsigned));
    match magnitude {
        Some((value, rest)) => (if negative { -value } else { value }, rest),
        None => (0.0, text),
    }
}

struct Parts<'a> {
    whole: &'a str,
    fraction: &'a str,
    exponent: i64,
    rest: &'a str,
}

fn split_real<'a>(text: &'a str, radix: u32, exponent_mark: &str) -> Option<Parts<'a>> {
    let (whole, rest) = split_digits(text, radix);
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |at| split_digits(at, radix));
    let (exponent, rest) = strip_word(rest, exponent_mark)
        .map(|after| (after, decimal(after)))
        .filter(|(after, (_, rest))| rest.len() < after.len())
        .map_or((0, rest), |(_, parsed)| parsed);
    (whole.len() + fraction.len() > 0).then_some(Parts { whole, fraction, exponent, rest })
}

fn decimal_real(text: &str) -> Option<(f64, &str)> {
    let rest = split_real(text, 10, "e")?.rest;
    Some((text[..text.len() - rest.len()].parse().ok()?, rest))
}

fn hexadecimal_real(text: &str) -> Option<(f64, &str)> {
    let Parts { whole, fraction, exponent, rest } = split_real(text, 16, "p")?;
    let mut exponent = exponent.saturating_sub(4 * fraction.len() as i64);
    let mut mantissa: u64 = 0;
    for digit in whole.chars().chain(fraction.chars()).filter_map(|digit| digit.to_digit(16)) {
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | u64::from(digit);
        } else {
            // Digits past the precision matter only in breaking a tie.
            mantissa |= u64::from(digit != 0);
            exponent = exponent.saturating_add(4);
        }
    }
    Some((libm::ldexp(mantissa as f64, exponent.clamp(-5000, 5000) as i32), rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_follow_c() {
        assert_eq!(integer("-0X1f"), (-31, ""));
        assert_eq!(integer("017"), (15, ""));
        assert_eq!(integer("08"), (0, "8"));
        assert_eq!(integer("12abc"), (12, "abc"));
        assert_eq!(integer("0xffffffffffffffff"), (-1, ""));
        assert_eq!(integer("-"), (0, "-"));
        assert_eq!(decimal("010"), (10, ""));
        assert_eq!(decimal("-99999999999999999999x"), (i64::MIN, "x"));
    }

    #[test]
    fn reals_follow_c() {
        for (text, value, rest) in [
            (".5", 0.5, ""),
            ("5.", 5.0, ""),
            ("+2", 2.0, ""),
            ("1.5D3", 1.5, "D3"),
            ("1e+", 1.0, "e+"),
            ("0x1.8p4", 24.0, ""),
            ("0x1p-1074", 5e-324, ""),
            ("1e999", f64::INFINITY, ""),
            ("-Inf", f64::NEG_INFINITY, ""),
            (".", 0.0, "."),
        ] {
            assert_eq!(real(text), (value, rest), "{text}");
        }
        assert_eq!(real("-nan").0.to_bits(), 0xfff8 << 48);
    }
}
