//! Amounts that are more than one number, as people write them: `18..32`, `max 10`, `440 V ±10%`. And inch fractions.

use super::{Conventions, Decimal, Question, Refusal, number};
use crate::format::part21;
use crate::format::sheet_reader::Kind;
use crate::library::template::{Shape, units};

const MAXIMUM: [&str; 7] = ["maximum", "max.", "max", "≤", "⩽", "<=", "up to"];
const MINIMUM: [&str; 7] = ["minimum", "min.", "min", "≥", "⩾", ">=", "at least"];
/// The ends of a range may come in either order around these. Around a dash they must rise, or it may be a code.
const RANGE_MARKS: [&str; 6] = ["...", "..", "…", " to ", " bis ", "~"];
const DASHES: [&str; 3] = ["-", "–", "—"];
const PLUS_MINUS: [&str; 4] = ["±", "+/-", "+/−", "+-"];
const IMPERIAL: [&str; 9] = ["Inch", "Foot", "Yard", "Mile", "Pound", "Ounce", "Gallon", "Horsepower", "Square_inch"];
const FRACTIONS: [(char, &str); 7] =
    [('½', "1/2"), ('¼', "1/4"), ('¾', "3/4"), ('⅛', "1/8"), ('⅜', "3/8"), ('⅝', "5/8"), ('⅞', "7/8")];

/// A number as it is written, and any unit after it.
#[derive(Clone, Copy)]
struct Part<'t> {
    digits: &'t str,
    unit: Option<&'t str>,
}

/// A cell's text cut into its parts. No number is worked out yet.
pub struct Spread<'t> {
    pub shape: Shape,
    /// A range's ends, a limit, or a value and one or two tolerances.
    parts: Vec<Part<'t>>,
    is_minimum: bool,
    must_rise: bool,
}

impl<'t> Spread<'t> {
    /// Nothing for a plain number, and for what is no amount. `usual` is the unit of the column.
    pub fn of(text: &'t str, usual: &str) -> Option<Spread<'t>> {
        if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && !text.contains("..") || text.len() > 100 {
            return None;
        }
        let mut spread = Spread { shape: Shape::Limit, parts: Vec::new(), is_minimum: false, must_rise: false };
        // Minutes, unless the column is for something other than time.
        let may_be_minutes = units::find(usual).is_none_or(|unit| unit.measures() == "time");
        if let Some(Part { unit, .. }) = part(text, usual)
            && unit.is_none_or(|unit| !is_bound(unit) || unit == "min" && may_be_minutes)
        {
            return None;
        }
        for (words, is_minimum) in [(MAXIMUM, false), (MINIMUM, true)] {
            if let Some(only) = words.iter().find_map(|word| part(without(text, word)?, usual)) {
                return Some(Spread { parts: vec![only], is_minimum, ..spread });
            }
        }
        if let Some(parts) = toleranced(text, usual) {
            return Some(Spread { shape: Shape::Tolerance, parts, ..spread });
        }
        for mark in RANGE_MARKS.into_iter().chain(DASHES) {
            let ends = |(at, _): (usize, &str)| {
                let upper = part(&text[at + mark.len()..], usual)?;
                Some(vec![part(&text[..at], upper.unit.unwrap_or(usual))?, upper])
            };
            if let Some(parts) = text.match_indices(mark).find_map(ends) {
                (spread.shape, spread.parts, spread.must_rise) = (Shape::Range, parts, DASHES.contains(&mark));
                return Some(spread);
            }
        }
        None
    }

    /// The unit that the cell itself gives. A tolerance in per cent gives none.
    pub fn unit(&self) -> Option<&'t str> {
        let is_share = |at: usize, unit: &str| self.shape == Shape::Tolerance && at > 0 && unit == "%";
        self.parts.iter().enumerate().find_map(|(at, part)| part.unit.filter(|unit| !is_share(at, unit)))
    }
}

fn is_bound(word: &str) -> bool {
    MAXIMUM.iter().chain(&MINIMUM).any(|bound| bound.eq_ignore_ascii_case(word))
}

/// The text without the word at its start or, if that is no sign, at its end.
fn without<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    let is_word = |part: &str| part.eq_ignore_ascii_case(word);
    let after = text.split_at_checked(word.len()).filter(|(start, _)| is_word(start)).map(|(_, rest)| rest);
    let before = || text.split_at_checked(text.len().checked_sub(word.len())?).filter(|(_, end)| is_word(end));
    after.map(|rest| rest.trim_start_matches(':')).or_else(|| Some(before().filter(|_| word.starts_with('m'))?.0))
}

fn part<'t>(text: &'t str, usual: &str) -> Option<Part<'t>> {
    let text = text.trim();
    if let Some((digits, unit)) = split_fraction(text, usual) {
        return Some(Part { digits, unit });
    }
    let (digits, unit) = number::split_unit(text).map_or((text, None), |(digits, unit)| (digits, Some(unit)));
    let reads = |mark| number::parse(digits, Conventions { decimal: Some(mark), ..Conventions::default() }).is_ok();
    (reads(Decimal::Point) || reads(Decimal::Comma)).then_some(Part { digits, unit })
}

/// `24 ±2`, `24 +2/-1` or `24 -1 +2`.
fn toleranced<'t>(text: &'t str, usual: &str) -> Option<Vec<Part<'t>>> {
    if let Some((value, both)) = PLUS_MINUS.iter().find_map(|mark| text.split_once(mark)) {
        return Some(vec![part(value, usual)?, part(both, usual)?]);
    }
    let signs: Vec<usize> = text.match_indices(['+', '-', '−']).map(|(at, _)| at).filter(|&at| at > 0).collect();
    let (start, middle) = match signs[..] {
        [start, middle] => (start, middle),
        // A zero needs no sign.
        [start] => (start, start + text[start..].find("/0").filter(|_| text[..start].ends_with(' '))? + 1),
        _ => return None,
    };
    let first = text[start..middle].trim_end();
    let is_pair = first.ends_with('/') || first.starts_with('+') != text[middle..].starts_with('+');
    let parts = [&text[..start], first.trim_end_matches('/'), &text[middle..]].map(|own| part(own, usual));
    parts.into_iter().collect::<Option<_>>().filter(|_| is_pair)
}

/// The digits and any unit of `3/4"` or `1-1/2 in`, where the unit is imperial.
pub fn split_fraction<'t>(text: &'t str, usual: &str) -> Option<(&'t str, Option<&'t str>)> {
    let is_in_number = |c: char| c.is_ascii_digit() || " -/".contains(c) || FRACTIONS.iter().any(|(own, _)| *own == c);
    let (digits, unit) = text.split_at(text.find(|c| !is_in_number(c)).unwrap_or(text.len()));
    fraction(digits)?;
    let unit = Some(unit).filter(|unit| !unit.is_empty());
    units::find(unit.unwrap_or(usual)).filter(|known| IMPERIAL.contains(&known.class.as_str()))?;
    Some((digits.trim_end(), unit))
}

/// Only what a rule is marked in counts, so that `24/48` and `1/0` do not.
pub fn fraction(digits: &str) -> Option<f64> {
    if digits.is_ascii() && !digits.contains('/') {
        return None;
    }
    let text =
        FRACTIONS.iter().fold(digits.to_string(), |text, (sign, plain)| text.replace(*sign, &format!(" {plain}")));
    let (whole, part) = text.trim().rsplit_once([' ', '-']).unwrap_or(("0", text.trim()));
    let (above, below) = part.split_once('/')?;
    let (whole, above, below) =
        (whole.trim_end_matches([' ', '-']).parse::<u32>().ok()?, above.parse::<u8>().ok()?, below.parse::<u8>().ok()?);
    let is_on_a_rule = above < below && (below == 3 && above > 0 || below.is_power_of_two() && above % 2 == 1);
    is_on_a_rule.then(|| f64::from(whole) + f64::from(above) / f64::from(below))
}

impl Question<'_> {
    /// The values of its parts, in the order that [`Shape`] gives them.
    pub fn spread(&self, spread: &Spread, usual: &str) -> Result<Vec<String>, Refusal> {
        let unit = spread.unit();
        let class = |unit: &str| units::find(unit).map_or(unit.to_string(), |known| known.class.clone());
        let is_in_per_cent = class(unit.unwrap_or(usual)) == "Percent";
        let mut numbers = Vec::new();
        for (at, part) in spread.parts.iter().enumerate() {
            let is_tolerance = spread.shape == Shape::Tolerance && at > 0;
            // In `+10/-15%` the sign at the end is for both.
            let own_unit = part.unit.or(spread.parts.last().and_then(|last| last.unit).filter(|_| is_tolerance));
            let is_share = is_tolerance && own_unit == Some("%") && !is_in_per_cent;
            if own_unit.is_some_and(|own| !is_share && class(own) != class(unit.unwrap_or(usual))) {
                return Err(self.bad("has two units. Give all its numbers in one"));
            }
            let number = fraction(part.digits).map_or_else(|| number::parse(part.digits, self.conventions), Ok);
            let number = number.map_err(|reason| self.bad(&reason))?;
            // Rounded, so that 10% of 440 is 44 and not a hair more.
            let of_value = |value: &f64| format!("{:.12e}", value.abs() * number / 100.0).parse().ok();
            numbers.push(numbers.first().filter(|_| is_share).and_then(of_value).unwrap_or(number));
        }
        if let Some(unit) = unit {
            let plain = format!("1 {unit}");
            let (checked, _) = Question { cell: Some((Kind::Text, &plain)), exact: None, ..*self }.amount(usual);
            if checked.finding.is_some() {
                return Err(self.bad(&format!(
                    "has {unit}, which is no unit for this column. Give the amount in {}",
                    units::symbol(usual)
                )));
            }
        }
        let numbers = match (spread.shape, &numbers[..]) {
            (Shape::Range, [first, second]) if spread.must_rise && first >= second => {
                let [first, second] = [0, 1].map(|at| spread.parts[at].digits);
                return Err(
                    self.bad(&format!("does not rise, so it may be no range. If it is one, write {second}..{first}"))
                );
            }
            (Shape::Range, &[first, second]) => vec![first.min(second), first.max(second)],
            (Shape::Tolerance, &[value, both]) => vec![value, -both.abs(), both.abs()],
            (Shape::Tolerance, &[value, first, second]) => vec![value, first.min(second), first.max(second)],
            _ => numbers,
        };
        if numbers.iter().any(|number| !number.is_finite()) {
            return Err(self.bad("is too large a number"));
        }
        let mut values: Vec<String> = numbers.into_iter().map(|number| part21::real(number + 0.0)).collect();
        if spread.shape == Shape::Limit {
            values.push(if spread.is_minimum { ".MINIMUM." } else { ".MAXIMUM." }.to_string());
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_as_typed() {
        let table = [
            ("18..32", Shape::Range, "18|32"),
            ("1.5...2.5 V", Shape::Range, "1.5|2.5"),
            ("-20--5", Shape::Range, "-20|-5"),
            ("-20 - +80", Shape::Range, "-20|+80"),
            ("-20…+80", Shape::Range, "-20|+80"),
            ("18 V to 32 V", Shape::Range, "18|32"),
            ("1/2-3/4 in", Shape::Range, "1/2|3/4"),
            ("Min. 2", Shape::Limit, "2"),
            ("10 bar max", Shape::Limit, "10"),
            ("2 min", Shape::Limit, "2"),
            ("<= -5", Shape::Limit, "-5"),
            ("24 +/- 2", Shape::Tolerance, "24|2"),
            ("24 +2/-1 V", Shape::Tolerance, "24|+2|-1"),
            ("-5 -1 +2", Shape::Tolerance, "-5|-1|+2"),
            ("20 +0.1/0", Shape::Tolerance, "20|+0.1|0"),
        ];
        for (text, shape, numbers) in table {
            let spread = Spread::of(text, "Volt").unwrap_or_else(|| panic!("{text}"));
            assert_eq!(
                (spread.shape, spread.parts.iter().map(|part| part.digits).collect::<Vec<_>>().join("|").as_str()),
                (shape, numbers),
                "{text}"
            );
        }
        for text in ["24", "-5", "1e-3", "24/48", "±5", "1-2-3", "2026-03-04", "max", "DN50-DN80", "1-1/2 in"] {
            assert!(Spread::of(text, "Volt").is_none(), "{text}");
        }
        assert!(Spread::of("2 min", "Second").is_none());
    }

    #[test]
    fn fractions_of_an_inch() {
        let read = |text| split_fraction(text, "Inch").and_then(|(digits, _)| fraction(digits));
        assert_eq!(["3/4\"", "2 1/2 in", "1-1/2", "1½"].map(read), [Some(0.75), Some(2.5), Some(1.5), Some(1.5)]);
        assert_eq!(["24/48", "1/0", "3/2", "1/2 V", "-1/2", "2"].map(read), [None; 6]);
    }
}
