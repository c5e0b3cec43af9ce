//! A workbook's numbers, dates and other values as the text that their owner sees.

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};
use foldhash::HashMap;

use super::font::{self, Font, Run};
use super::format::{self, Format, Shown, TextFormat, general};
use crate::format::sheet_reader::Kind;
use crate::format::sheet_reader::builder::{Builder, Datum};
use crate::format::sheet_reader::cell::{UNKNOWN_FORMAT, classify};
use crate::format::sheet_reader::fault::Fault;

/// The serial number of the day after 9999-12-31.
const END_OF_DATES: f64 = 2_958_466.0;
/// Under a format with no day, a number below this is a duration, and not a moment of 1900.
pub const LONGEST_DURATION: f64 = 3653.0;

/// Whether a date's cell shows a time of day.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Shown,
    Hidden,
    NotKnown,
}

impl Clock {
    pub fn of(is_shown: bool) -> Clock {
        if is_shown { Clock::Shown } else { Clock::Hidden }
    }
}

#[derive(Clone)]
pub struct Style {
    pub format: Format,
    pub text_format: Option<TextFormat>,
    pub font: Font,
}

/// A workbook's fonts and number formats, and which of them each cell style has.
#[derive(Default)]
pub struct Styles {
    formats: HashMap<u32, Format>,
    text_formats: HashMap<u32, Option<TextFormat>>,
    pub fonts: Vec<Font>,
    styles: Vec<Style>,
    /// Until [`Styles::finish`]: each style's format, font and indent.
    declared: Vec<(u32, usize, u16)>,
}

impl Styles {
    pub fn define_format(&mut self, id: u32, code: &str) {
        self.formats.insert(id, Format::from_code(code));
        self.text_formats.insert(id, TextFormat::from_code(code));
    }

    pub fn add_style(&mut self, format: u32, font: usize) {
        self.declared.push((format, font, 0));
    }

    /// Of the last style. Excel shows each level as about three spaces.
    pub fn indent_style(&mut self, levels: u32) {
        if let Some((.., indent)) = self.declared.last_mut() {
            *indent = levels.min(250) as u16 * 3;
        }
    }

    pub fn finish(mut self) -> Styles {
        for (id, font, indent) in std::mem::take(&mut self.declared) {
            let format = self.formats.entry(id).or_insert_with(|| Format::built_in(id)).clone();
            let text_format = self.text_formats.get(&id).cloned().flatten();
            self.styles.push(Style { format, text_format, font: Font { indent, ..self.font(font) } });
        }
        self
    }

    pub fn font(&self, index: usize) -> Font {
        self.fonts.get(index).copied().unwrap_or_default()
    }

    #[inline]
    pub fn get(&self, style: usize) -> &Style {
        const PLAIN: &Style = &Style {
            format: Format::General,
            text_format: None,
            font: Font { is_struck: false, height: super::font::Height::Level, indent: 0 },
        };
        self.styles.get(style).unwrap_or(PLAIN)
    }
}

pub fn datum(builder: &mut Builder, value: &DataRef, style: &Style, is_1904: bool) -> Result<Option<Datum>, Fault> {
    let clock = match style.format {
        Format::Date { has_time } => Clock::of(has_time),
        _ => Clock::NotKnown,
    };
    let datum = match value {
        DataRef::Empty => None,
        DataRef::String(text) if style.text_format.is_some() => return plain_text(builder, text, style),
        DataRef::SharedString(text) if style.text_format.is_some() => return plain_text(builder, text, style),
        DataRef::String(text) => builder.text(text)?,
        DataRef::SharedString(text) => builder.text(text)?,
        DataRef::Bool(value) => Some(builder.datum(Kind::Text, if *value { "TRUE" } else { "FALSE" })),
        DataRef::Error(error) => Some(builder.datum(Kind::Error, &error.to_string())),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Some(iso_date(builder, text, clock)),
        DataRef::DateTime(date) => Some(serial_date(builder, *date, clock)),
        DataRef::Int(number) => formatted(builder, *number as f64, &style.format, is_1904)?,
        DataRef::Float(number) => formatted(builder, *number, &style.format, is_1904)?,
    };
    Ok(datum.map(|datum| datum.struck(style.font.is_struck).indented(style.font.indent)))
}

#[cold]
pub fn plain_text(builder: &mut Builder, text: &str, style: &Style) -> Result<Option<Datum>, Fault> {
    rich_text(builder, &[Run { text: text.to_string(), font: None }], style)
}

/// A text with what its format puts around it. A blank stays blank, and an error an error.
pub fn rich_text(builder: &mut Builder, runs: &[Run], style: &Style) -> Result<Option<Datum>, Fault> {
    let is_value = |run: &Run| !run.text.trim().is_empty() && !classify(&run.text).is_faulty();
    let Some(format) = style.text_format.as_ref().filter(|_| runs.iter().any(is_value)) else {
        return font::datum(builder, runs, style.font);
    };
    let mut shown = Vec::new();
    for (index, word) in format.words().iter().enumerate() {
        if index > 0 {
            shown.extend_from_slice(runs);
        }
        shown.push(Run { text: word.clone(), font: None });
    }
    font::datum(builder, &shown, style.font)
}

pub fn formatted(builder: &mut Builder, value: f64, format: &Format, is_1904: bool) -> Result<Option<Datum>, Fault> {
    let date = || ExcelDateTime::new(value, ExcelDateTimeType::DateTime, is_1904);
    let shown = match format {
        Format::Date { has_time } => return Ok(Some(serial_date(builder, date(), Clock::of(*has_time)))),
        Format::TimeOfDay if !(1.0..LONGEST_DURATION).contains(&value) => {
            return Ok(Some(serial_date(builder, date(), Clock::Shown)));
        }
        _ if !value.is_finite() || value.abs() >= 1e15 => return number(builder, value, ""),
        Format::General => return number(builder, value, ""),
        Format::Pattern(sections) => format::show(sections, value),
        Format::TimeOfDay | Format::Unknown => None,
    };
    let hides_its_value = matches!(format, Format::TimeOfDay)
        || matches!(format, Format::Pattern(sections) if format::is_duration(sections) || format::scales(sections));
    Ok(Some(match shown {
        Some(Shown::Number(text)) => return number(builder, value, &text),
        Some(Shown::Duration(text)) => builder.datum(Kind::Date, text.trim()),
        // The number behind a time counts days. Like a scaled one, it is not what its owner sees.
        None if hides_its_value => builder.datum(Kind::Error, &format!("{UNKNOWN_FORMAT} {}", general(value))),
        None => builder.datum(Kind::Error, &format!("{UNKNOWN_FORMAT} {}", general(value))).with_value(value),
    }))
}

/// A number that is shown as `shown`, or in full when that is blank.
pub fn number(builder: &mut Builder, value: f64, shown: &str) -> Result<Option<Datum>, Fault> {
    if !value.is_finite() {
        return Ok(Some(builder.datum(Kind::Error, "#NUM!")));
    }
    if value.abs() >= 1e15 {
        return Ok(Some(builder.datum(Kind::LostDigits, &format!("{value:E}").replace('E', "E+"))));
    }
    let plain = general(value);
    let formatted = if shown == plain || shown.is_empty() { None } else { builder.text(shown)? };
    Ok(Some(formatted.map_or_else(|| builder.datum(Kind::Number, &plain), |datum| datum.with_value(value))))
}

fn serial_date(builder: &mut Builder, date: ExcelDateTime, clock: Clock) -> Datum {
    if !(0.0..END_OF_DATES).contains(&date.as_f64()) {
        // Excel shows this for a number that is no date.
        return builder.datum(Kind::Error, "########");
    }
    let (year, month, day, hour, minute, second, millisecond) = date.to_ymd_hms_milli();
    let fraction = if millisecond == 0 { String::new() } else { format!(".{millisecond:03}") };
    let time = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    if date.as_f64() < 1.0 && clock == Clock::Hidden {
        // Excel shows the day 0 of January 1900, as for a formula that looks up a blank.
        builder.datum(Kind::Error, &format!("{UNKNOWN_FORMAT} {}", general(date.as_f64())))
    } else if date.as_f64() < 1.0 {
        builder.datum(Kind::Date, &time)
    } else {
        iso_date(builder, &format!("{year:04}-{month:02}-{day:02}T{time}"), clock)
    }
}

/// Midnight is a time where the cell shows one, and no time is where it shows none.
pub fn iso_date(builder: &mut Builder, text: &str, clock: Clock) -> Datum {
    let text = text.trim().trim_end_matches('Z');
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text };
    let day = match text.split_once('T') {
        Some((day, _)) if clock == Clock::Hidden && day.contains('-') => day,
        _ => text.trim_end_matches("T00:00:00"),
    };
    if clock == Clock::Shown && !day.contains(':') {
        builder.datum(Kind::Date, &format!("{day}T00:00:00"))
    } else {
        builder.datum(Kind::Date, day)
    }
}
