//! Excel's number formats (ECMA-376 part 1, 18.8.31), as an English Excel shows them.
//!
//! What cannot be shown for certain is not shown at all, since two part numbers must never come out as one.

mod digits;
mod parse;
mod text;

use std::sync::Arc;

use parse::{Section, Token};

pub use text::TextFormat;

#[derive(Clone, Debug)]
pub enum Format {
    General,
    /// A day, and whether its time is shown too.
    Date {
        has_time: bool,
    },
    TimeOfDay,
    /// A number, or a duration such as `[h]:mm`.
    Pattern(Arc<[Section]>),
    Unknown,
}

/// What a pattern makes of a number.
#[derive(Debug, PartialEq)]
pub enum Shown {
    Number(String),
    Duration(String),
}

impl Format {
    pub fn built_in(id: u32) -> Format {
        Format::from_code(match id {
            1 => "0",
            2 => "0.00",
            3 => "#,##0",
            4 => "#,##0.00",
            9 => "0%",
            10 => "0.00%",
            11 => "0.00E+00",
            12 => "# ?/?",
            13 => "# ??/??",
            // The later ranges are the East Asian and Thai formats.
            14..=17 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 81 => "yyyy-mm-dd",
            18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => "h:mm",
            22 | 77 => "yyyy-mm-dd h:mm",
            37 | 38 => "#,##0;(#,##0)",
            39 | 40 => "#,##0.00;(#,##0.00)",
            41 => "#,##0;(#,##0);-",
            43 => "#,##0.00;(#,##0.00);-",
            46 | 79 => "[h]:mm:ss",
            48 => "##0.0E+0",
            // These show the currency or the digits of whoever opens the workbook.
            5..=8 | 42 | 44 | 59..=70 => return Format::Unknown,
            _ => "",
        })
    }

    pub fn from_code(code: &str) -> Format {
        if code.is_empty() || code == "@" || code.eq_ignore_ascii_case("general") {
            return Format::General;
        }
        // Excel's own limit for a format is 255 characters.
        let Some(sections) = Some(code).filter(|code| code.len() <= 1024).and_then(parse::sections) else {
            return Format::Unknown;
        };
        let has = |wanted: fn(&Token) -> bool| sections[0].tokens.iter().any(wanted);
        let has_time = has(|token| matches!(token, Token::Clock(..)));
        if has(|token| *token == Token::Day) {
            Format::Date { has_time }
        } else if has_time && !has(|token| matches!(token, Token::Elapsed(..))) {
            Format::TimeOfDay
        } else {
            Format::Pattern(sections.into())
        }
    }
}

pub fn is_duration(sections: &[Section]) -> bool {
    sections.iter().flat_map(|section| &section.tokens).any(|token| matches!(token, Token::Elapsed(..)))
}

/// Whether a comma after the digits divides by a thousand.
pub fn scales(sections: &[Section]) -> bool {
    sections.iter().any(|Section { tokens, .. }| {
        let is_last = |at: usize| !matches!(tokens.get(at + 2), Some(Token::Digit(_)));
        tokens.windows(2).enumerate().any(|(at, pair)| matches!(pair, [Token::Digit(_), Token::Comma]) && is_last(at))
    })
}

/// Nothing when what Excel would show is not certain.
pub fn show(sections: &[Section], value: f64) -> Option<Shown> {
    let (section, needs_sign) = section_for(sections, value)?;
    let sign = if needs_sign { "-" } else { "" };
    if section.tokens.iter().any(|token| matches!(token, Token::Elapsed(..))) {
        return Some(Shown::Duration(duration(&section.tokens, value)?));
    }
    let text = digits::show(&section.tokens, value.abs())?;
    // Spreadsheets differ on the sign of what rounds to nothing, and of a format with no digits.
    let has_digits = digits::show(&section.tokens, 0.0).is_none_or(|zero| zero != text);
    (!needs_sign || has_digits).then(|| Shown::Number(format!("{sign}{text}")))
}

/// The section for the value, and whether a minus goes before it.
fn section_for(sections: &[Section], value: f64) -> Option<(&Section, bool)> {
    let is_for_text =
        |section: &Section| section.tokens.contains(&Token::Text) || section.tokens.contains(&Token::Fill);
    let count = sections.iter().take(3).position(is_for_text).unwrap_or(sections.len().min(3));
    let sections = &sections[..count];
    if sections.iter().any(|section| section.condition.is_some()) {
        // With conditions, the sections say nothing certain about signs.
        let fits = |(index, section): &(usize, &Section)| {
            section.condition.map_or(index + 1 == count && *index > 0, |condition| condition.holds(value))
        };
        let (_, section) =
            sections.iter().enumerate().find(fits).filter(|_| value >= 0.0 && sections[0].condition.is_some())?;
        return Some((section, false));
    }
    Some(match sections {
        [] => return None,
        [_, negative, ..] if value < 0.0 => (negative, false),
        [_, _, zero] if value == 0.0 => (zero, false),
        [first, ..] => (first, value < 0.0),
    })
}

fn duration(tokens: &[Token], days: f64) -> Option<String> {
    let thousandths = (days * 86_400_000.0).round();
    // Spreadsheets differ on whether a part of a second is rounded or cut.
    if !(0.0..1e15).contains(&thousandths) || thousandths % 1000.0 != 0.0 {
        return None;
    }
    let seconds = thousandths as u64 / 1000;
    let mut text = String::new();
    for token in tokens {
        match *token {
            Token::Elapsed(unit, width) => text += &format!("{:0width$}", seconds / unit),
            Token::Clock(unit @ (1 | 60), width) => text += &format!("{:0width$}", seconds / unit % 60),
            Token::Literal(ref literal) => text += literal,
            Token::Slash => text.push('/'),
            Token::Point => text.push('.'),
            Token::Digit(b'0') => text.push('0'),
            _ => return None,
        }
    }
    Some(text)
}

/// Excel keeps 15 significant digits, so 0.1 + 0.2 is 0.3.
pub fn general(value: f64) -> String {
    if value.fract() == 0.0 {
        (value as i64).to_string()
    } else {
        format!("{value:.14e}").parse().unwrap_or(value).to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(code: &str, value: f64) -> Option<String> {
        let Format::Pattern(sections) = Format::from_code(code) else { return None };
        show(&sections, value).map(|(Shown::Number(text) | Shown::Duration(text))| text)
    }

    /// The table has a format, a value, and what LibreOffice 7.4 shows for them. It leaves out what LibreOffice cannot show,
    /// and 1.005 under `0%`, which it rounds in binary.
    #[test]
    fn what_is_shown_is_what_libreoffice_shows() {
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (mut refused, mut wrong) = (0, Vec::new());
        let lines: Vec<&str> = include_str!("../../../../../tests/fixtures/number-formats.tsv").lines().collect();
        for line in &lines {
            let [code, value, theirs] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
            match shown(code, value.parse().unwrap()) {
                Some(ours) if words(&ours) != words(theirs) => wrong.push(format!("{line}\t{ours}")),
                Some(_) => {}
                None => refused += 1,
            }
        }
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
        assert!(lines.len() > 1000 && refused * 8 < lines.len(), "{refused} of {} refused", lines.len());
    }

    #[test]
    fn what_is_not_certain_is_refused() {
        for (code, value) in [
            ("\"PN-\"@", 1.0),
            ("[DBNum1]0", 1.0),
            ("[$-2000000]0", 1.0),
            ("[<5]0;0.0", -1.0),
            ("0.00", -0.001),
            ("0\"", 1.0),
        ] {
            assert_eq!(shown(code, value), None, "{code}");
        }
    }

    #[test]
    fn no_format_panics() {
        crate::support::seeded::for_all(
            20_000,
            (r#"[0#?.,%/Ee+\-"\\_*;\[\]hms@ 1<$é]{1,10}"#, -1e16..1e16_f64, 0..40_i32),
            |(code, value, power)| {
                let text = shown(&code, value / 10_f64.powi(power)).unwrap_or_default();
                assert!(text.len() < 200, "{code}");
            },
        );
    }
}
