//! Numbers as C's `printf` writes them.

/// A double has no digits after this many decimals, so any more are zeros.
pub const MAX_DECIMALS: usize = 1100;

/// An integer in decimal, made without the allocator.
pub struct Numeral {
    bytes: [u8; 20],
    start: usize,
}

impl Numeral {
    /// Writes the digits, after a minus sign if the value is negative.
    pub fn new(value: i64) -> Numeral {
        // The digits go in from the right, so whatever comes before them is the sign.
        let mut bytes = [b'-'; 20];
        let mut rest = value.unsigned_abs();
        let mut start = bytes.len();
        while rest > 0 || start == bytes.len() {
            start -= 1;
            bytes[start] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        Numeral { bytes, start: start - usize::from(value < 0) }
    }

    /// The sign and the digits, with no padding.
    pub fn text(&self) -> &str {
        str::from_utf8(&self.bytes[self.start..]).unwrap_or_default()
    }
}

fn not_finite(value: f64) -> Option<String> {
    let sign = if value.is_sign_negative() { "-" } else { "" };
    (!value.is_finite()).then(|| format!("{sign}{}", if value.is_nan() { "nan" } else { "inf" }))
}

/// Formats a number as `%.*f` does, with at most [`MAX_DECIMALS`] decimals.
pub fn fixed(value: f64, decimals: usize) -> String {
    not_finite(value).unwrap_or_else(|| format!("{value:.decimals$}"))
}

/// Formats a number as `%#.*G` does: to this many significant digits, in plain notation if it is
/// of moderate size, and keeping its point and any zeros after that.
pub fn general(value: f64, digits: usize) -> String {
    if let Some(name) = not_finite(value) {
        return name.to_uppercase();
    }
    let scientific = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    match usize::try_from(digits as i32 - 1 - exponent) {
        Ok(0) => format!("{value:.0}."),
        Ok(decimals) if exponent >= -4 => format!("{value:.decimals$}"),
        // When rounding alone pushes a number out of plain notation, glibc drops its zeros.
        Err(_) if value.abs() < 10_f64.powi(digits as i32) => {
            format!("{}E{exponent:+03}", mantissa.trim_end_matches('0'))
        }
        _ => format!("{mantissa}E{exponent:+03}"),
    }
}

#[cfg(test)]
mod tests {
    use super::{Numeral, fixed, general};

    #[test]
    fn integers_of_every_size_and_sign_are_written_whole() {
        for value in [0, 7, -1, 10, i32::MIN.into(), i64::MAX, i64::MIN] {
            assert_eq!(Numeral::new(value).text(), value.to_string());
        }
    }

    #[test]
    fn general_notation_keeps_its_zeros_and_point() {
        for (value, text) in [
            (1.0, "1.00000"),
            (0.0, "0.00000"),
            (-0.0, "-0.00000"),
            (100_000.0, "100000."),
            (1e6, "1.00000E+06"),
            (1e-4, "0.000100000"),
            (1.234e-5, "1.23400E-05"),
            (999_999.5, "1.E+06"),
            (1e300, "1.00000E+300"),
            (f64::NEG_INFINITY, "-INF"),
            (-f64::NAN, "-NAN"),
        ] {
            assert_eq!(general(value, 6), text);
        }
    }

    #[test]
    fn fixed_notation_rounds_the_exact_value_to_even() {
        assert_eq!(fixed(2.5, 0), "2");
        assert_eq!(fixed(3.5, 0), "4");
        assert_eq!(fixed(0.145, 2), "0.14");
        assert_eq!(fixed(f64::INFINITY, 2), "inf");
    }
}
