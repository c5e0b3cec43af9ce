//! One cell: its cleaned text, and what kind of thing the spreadsheet held.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::support::text::Sym;

/// Stands for a formula with no stored value, here and when written back to a workbook.
pub const NO_STORED_VALUE: &str = "#NO-STORED-VALUE!";
/// Starts a value that did not fit a workbook's cell, so that it cannot come back as valid.
pub const SHORTENED: &str = "#SHORTENED!";

/// These start the text of a cell that cannot be taken as it stands, so that it stays refused in an error workbook.
pub const STRUCK_OUT: &str = "#STRUCK-OUT!";
pub const RAISED: &str = "#RAISED!";
pub const MISQUOTED: &str = "#QUOTES!";
pub const UNKNOWN_FORMAT: &str = "#UNKNOWN-FORMAT!";
/// Stands past the last column of a row that a text file ends in the middle of.
pub const CUT_OFF: &str = "#CUT-OFF!";
const MARKS: [&str; 5] = [SHORTENED, STRUCK_OUT, RAISED, MISQUOTED, UNKNOWN_FORMAT];

/// Excel's errors end in `!` or `?` in every language, but for these, which nearly all say "not available".
const OTHER_ERRORS: &[&str] = &[
    "#N/A",
    "#NV",
    "#N/D",
    "#N/B",
    "#N/V",
    "#I/T",
    "#I/A",
    "#Н/Д",
    "#Δ/Υ",
    "#YOK",
    "#HIÁNYZIK",
    "#NEDOSTUPNÝ",
    "#NENÍ_K_DISPOZICI",
    "#N/P",
    "#E/E",
    "#GETTING_DATA",
    "#FMT",
];
/// What databases and data tools write for nothing.
const NULL_MARKERS: [&str; 9] = ["NULL", "null", "Null", "\\N", "nan", "NaN", "NaT", "<NA>", "(null)"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub text: Sym,
    pub column: u16,
    pub kind: Kind,
    /// All of it is struck out.
    pub is_struck: bool,
}

impl Cell {
    pub fn new(text: Sym, column: u16, kind: Kind) -> Cell {
        Cell { text, column, kind, is_struck: false }
    }
}

/// A heading with a footnote's mark, or a part struck out, is still that column's heading.
pub fn heading_text(text: &str) -> &str {
    split_mark(text).filter(|(mark, _)| [RAISED, STRUCK_OUT].contains(mark)).map_or(text, |(_, heading)| heading)
}

/// One of our marks, and the text after it.
pub fn split_mark(text: &str) -> Option<(&'static str, &str)> {
    MARKS.iter().find_map(|&mark| Some((mark, text.strip_prefix(mark)?.trim_start())))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Text,
    /// Text of more than 4,096 bytes, so that only it need be measured against later limits.
    LongText,
    /// Text like `1.23457E+17`, which is what Excel leaves of a long number.
    Scientific,
    /// A number whose text is its whole value.
    Number,
    /// A number whose text is what its format shows; the table keeps the value.
    Formatted,
    /// A number of 16 or more digits.
    LostDigits,
    /// A date or a time of day, in ISO form.
    Date,
    Error,
    /// A formula with no stored value.
    Uncached,
    /// Text such as `NULL`, which some tools write for nothing.
    NullMarker,
}

impl Kind {
    /// The cell holds no value that could be used.
    pub fn is_faulty(self) -> bool {
        matches!(self, Kind::Error | Kind::Uncached | Kind::LostDigits)
    }

    /// The cell may not hold what its owner typed.
    pub fn is_doubtful(self) -> bool {
        matches!(self, Kind::Date | Kind::Scientific | Kind::NullMarker)
    }
}

/// Trims outer white space, puts the text in NFC, and makes line ends LF.
#[inline]
pub fn clean(text: &str) -> Cow<'_, str> {
    let is_plain = text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~'));
    if is_plain { text.trim_ascii().into() } else { clean_unicode(text) }
}

/// The white space that [`clean`] takes from the start.
#[inline]
pub fn indent_of(text: &str) -> u16 {
    match text.as_bytes().first() {
        Some(b'!'..=b'~') | None => 0,
        _ => text.chars().take_while(|&c| c.is_whitespace() && c != '\n' && c != '\r').take(1000).count() as u16,
    }
}

fn clean_unicode(text: &str) -> Cow<'_, str> {
    let invisible = |c: char| {
        c.is_whitespace()
            || matches!(c, '\u{180E}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{FEFF}')
    };
    let mut text = Cow::from(text.trim_matches(invisible));
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if is_nfc(&text) { text } else { text.nfc().collect() }
}

/// The kind of a cleaned text. A CSV export spells error values out, so they count as errors there too.
#[inline]
pub fn classify(text: &str) -> Kind {
    match text.as_bytes() {
        [b'#', ..] if text == NO_STORED_VALUE => Kind::Uncached,
        [b'#', ..] if is_error(text) => Kind::Error,
        // LibreOffice's own errors.
        [b'E', b'r', b'r', b':', b'5', b'0'..=b'9', b'0'..=b'9'] => Kind::Error,
        bytes @ [b'N' | b'n' | b'\\' | b'<' | b'(', ..] if bytes.len() <= 6 && NULL_MARKERS.contains(&text) => {
            Kind::NullMarker
        }
        bytes if bytes.len() > 4096 => Kind::LongText,
        [b'0'..=b'9', b'.' | b',' | b'E' | b'e', ..] if is_scientific(text) => Kind::Scientific,
        _ => Kind::Text,
    }
}

fn is_error(text: &str) -> bool {
    let word = text[1..].trim_start_matches(['¡', '¿']).strip_suffix(['!', '?']).unwrap_or("");
    let is_word = |word: &str| word.chars().all(|c| c.is_alphabetic() && !c.is_lowercase() || "/._ ".contains(c));
    let is_named = word.chars().count() > 2
        && is_word(word.trim_end_matches('0'))
        && (!word.ends_with('0') || word.contains(['/', '_']));
    is_named
        || OTHER_ERRORS.contains(&text)
        || split_mark(text).is_some()
        || text.len() >= 5 && text.bytes().all(|byte| byte == b'#')
}

fn is_scientific(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once("E+").or_else(|| text.split_once("e+")) else { return false };
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    digits(mantissa.get(2..).unwrap_or("")) && exponent.len() >= 2 && digits(exponent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cleaning() {
        let table = [
            (" a b ", "a b"),
            ("\u{a0}Du\u{308}se\u{200b}", "Düse"),
            ("a\r\nb\rc\n", "a\nb\nc"),
            ("a\u{a0}b", "a\u{a0}b"),
            ("\u{feff}", ""),
        ];
        for (typed, read) in table {
            assert_eq!(clean(typed), read);
        }
    }

    #[test]
    fn kinds_of_text() {
        let table = [
            ("1.23457E+17", Kind::Scientific),
            ("1,2E+11", Kind::Scientific),
            ("1E+15", Kind::Scientific),
            ("12E4", Kind::Text),
            ("#12", Kind::Text),
            ("#N/A", Kind::Error),
            ("#¡DIV/0!", Kind::Error),
            ("#ССЫЛКА!", Kind::Error),
            ("#DĚLENÍ_NULOU!", Kind::Error),
            ("#¿NOMBRE?", Kind::Error),
            ("Err:502", Kind::Error),
            ("#A1!", Kind::Text),
            ("#Why?", Kind::Text),
            ("#TAG", Kind::Text),
            ("\\N", Kind::NullMarker),
            ("/NULL", Kind::Text),
            ("Nan", Kind::Text),
        ];
        for (text, kind) in table {
            assert_eq!(classify(text), kind, "{text}");
        }
    }
}
