//! Numbers as owners type them.

use super::{Conventions, Decimal};

const GROUPING: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// On failure, the rest of a sentence that starts with the value.
pub fn parse(text: &str, conventions: Conventions) -> Result<f64, String> {
    let not_a_number = || "is not a number; type only the number, such as 2.5".to_string();
    let text = text.replace('−', "-");
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let digits = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let point = match conventions.decimal {
        Some(Decimal::Point) => Some('.'),
        Some(Decimal::Comma) => Some(','),
        None => decimal_mark(digits, conventions.point_is_doubtful)?,
    };
    let (whole, fraction) = point.and_then(|point| digits.split_once(point)).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(|c| GROUPING.contains(&c) || c == '.' || c == ',').collect();
    let is_grouped = groups.len() == 1
        || (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    if !is_grouped
        || whole.len() + fraction.len() == 0
        || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
    {
        return Err(not_a_number());
    }
    let sign = &mantissa[..mantissa.len() - digits.len()];
    format!("{sign}0{whole}.{fraction}0e{exponent}")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(not_a_number)
}

/// The number and the unit of `500 g` or `600V`. A unit that is not known must stand apart and be one word, so that
/// `1O` and `4 x2.5` are no amounts.
pub fn split_unit(text: &str) -> Option<(&str, &str)> {
    let is_in_number = |at: usize, c: char| {
        let rest = &text[at + c.len_utf8()..];
        let digit_follows = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
        match c {
            '0'..='9' | '.' | ',' | '+' | '-' | '−' => true,
            'e' | 'E' => digit_follows(rest.trim_start_matches(['+', '-'])),
            _ => GROUPING.contains(&c) && digit_follows(rest),
        }
    };
    let (end, _) = text.char_indices().find(|&(at, c)| !is_in_number(at, c))?;
    let (number, unit) = (&text[..end], text[end..].trim_start());
    let is_word = unit.starts_with(char::is_alphabetic)
        && unit.chars().all(|c| c.is_alphabetic() || "/·²³_".contains(c) || c.is_ascii_digit() && unit.contains('/'));
    let stands_apart = text[end..].starts_with(char::is_whitespace);
    let is_unit = crate::library::template::units::find(unit).is_some() || is_word && stands_apart;
    (is_unit && number.contains(|c: char| c.is_ascii_digit())).then_some((number, unit))
}

/// The last point or comma, unless it repeats and so only groups digits.
fn decimal_mark(digits: &str, point_is_doubtful: bool) -> Result<Option<char>, String> {
    let Some(at) = digits.rfind(['.', ',']) else { return Ok(None) };
    let (before, mark, after) = (&digits[..at], char::from(digits.as_bytes()[at]), &digits[at + 1..]);
    if could_group(before, after) && (mark == ',' || point_is_doubtful) {
        return Err(format!(
            "is ambiguous: it may be {before}{after} or a fraction. Write {before}{after} or \
             {before}{mark}{after}0"
        ));
    }
    Ok(Some(mark).filter(|&mark| !before.contains(mark)))
}

/// Whether a mark between these could set off thousands, as in `1.250`.
fn could_group(before: &str, after: &str) -> bool {
    after.len() == 3
        && (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && before.bytes().chain(after.bytes()).all(|byte| byte.is_ascii_digit())
}

/// The digits and marks with which an amount starts.
fn leading_digits(text: &str) -> &str {
    let text = text.trim_start_matches(['+', '-', '−']);
    text[..text
        .find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',' && !GROUPING.contains(&c))
        .unwrap_or(text.len())]
        .trim_end()
}

/// Whether an amount is a thousand times more where decimals follow a comma.
pub fn has_doubtful_point(text: &str) -> bool {
    text.contains('.') && leading_digits(text).split_once('.').is_some_and(|(before, after)| could_group(before, after))
}

/// The decimal mark of whoever typed an amount, if it can be read in one way only: a comma for `12,5` and `1.000.000`.
pub fn sure_decimal_mark(text: &str) -> Option<Decimal> {
    let digits = Some(text).filter(|text| text.contains(['.', ','])).map(leading_digits)?;
    let reads = |mark| parse(digits, Conventions { decimal: Some(mark), ..Conventions::default() }).is_ok();
    match (reads(Decimal::Point), reads(Decimal::Comma)) {
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_as_typed() {
        let read = [
            ("2,5", 2.5),
            ("-0,125", -0.125),
            ("1.234", 1.234),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1 234,5", 1234.5),
            ("1,234,567", 1234567.0),
            ("1,5E3", 1500.0),
            (".5", 0.5),
        ];
        for (text, number) in read {
            assert_eq!(parse(text, Conventions::default()), Ok(number), "{text}");
        }
        for text in ["1,234", "1,2,3", "1 2", "NaN", "inf", "2 kg", "1e999", "-", "1.2.3", "--1"] {
            assert!(parse(text, Conventions::default()).is_err(), "{text}");
        }
    }

    #[test]
    fn amounts_as_typed() {
        let table = [
            ("500 g", "500", "g"),
            ("600V", "600", "V"),
            ("1 234,5 mm2", "1 234,5", "mm2"),
            ("6\"", "6", "\""),
            ("-29°C", "-29", "°C"),
            ("2ea", "2", "ea"),
            ("1e3 kg", "1e3", "kg"),
            ("3 bags", "3", "bags"),
        ];
        for (text, number, unit) in table {
            assert_eq!(split_unit(text), Some((number, unit)), "{text}");
        }
        for text in ["12", "1O", "4x2.5", "4 x2.5", "3 or 4", "12 kg max", "1/2\"", "DN150", "kg"] {
            assert_eq!(split_unit(text), None, "{text}");
        }
    }

    #[test]
    fn an_option_settles_the_mark() {
        let with = |decimal| Conventions { decimal: Some(decimal), ..Conventions::default() };
        assert_eq!(parse("1,234", with(Decimal::Comma)), Ok(1.234));
        assert_eq!(parse("1,234", with(Decimal::Point)), Ok(1234.0));
        assert!(parse("2.5", with(Decimal::Comma)).is_err());
        assert!(parse("1.234", Conventions { point_is_doubtful: true, ..Conventions::default() }).is_err());
    }
}
