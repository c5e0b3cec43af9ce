//! One cell as the value of one parameter.

mod amount;
mod class;
mod date;
mod number;
mod spread;

use serde::Deserialize;

use crate::format::part21::string;
use crate::format::sheet_reader::{self, MISQUOTED, RAISED, STRUCK_OUT, UNKNOWN_FORMAT};
use crate::library::classes::is_uri;
use crate::library::template::{DatePart, Kind, Library, Parameter};
use crate::support::phrases::{grouped, listed, quoted};
use crate::support::problem::{Code, Column, Finding};
use crate::support::spelling::{closest, did_you_mean};

pub use amount::{fits_under, is_scaled};
pub use date::parse as parse_date;
pub use number::{has_doubtful_point, parse as parse_number, split_unit, sure_decimal_mark};
pub use spread::{Spread, split_fraction};

const YES: &[&str] = &["yes", "y", "true", "t", ".t.", "1", "x", "ja", "j", "oui", "si", "sí", "wahr", "vrai"];
const NO: &[&str] = &["no", "n", "false", "f", ".f.", "0", "nein", "nei", "nej", "nee", "non", "falsch", "faux"];

/// What settles a number or a date that could be read two ways.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conventions {
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    /// The file comes from a country where `1.234` is a whole number.
    pub point_is_doubtful: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

pub struct Question<'a> {
    pub library: &'a Library,
    pub conventions: Conventions,
    /// Absent for a label.
    pub parameter: Option<&'a Parameter>,
    pub column: &'a Column,
    pub cell: Option<(sheet_reader::Kind, &'a str)>,
    pub exact: Option<f64>,
    pub default: &'a str,
    pub class_library: &'a str,
}

/// A faulty cell keeps its text as its value, so that its row can still be told from others.
pub struct Checked {
    pub value: String,
    pub finding: Option<Finding>,
}

/// Why a cell is not a value.
type Refusal = Box<Finding>;

impl Question<'_> {
    pub fn answer(&self) -> Checked {
        // A class in the owner's own words is not looked for in any one library.
        let kind = self
            .parameter
            .filter(|parameter| !parameter.is_in_own_words)
            .map_or(&Kind::Text, |parameter| &parameter.kind);
        self.read(kind).unwrap_or_else(|finding| {
            // No later check may take a faulty value for a name to look up, a library or a number.
            let value = match kind {
                Kind::Reference => String::new(),
                Kind::Urn | Kind::Integer | Kind::Real => format!("?{}", self.text()),
                _ => self.text().to_string(),
            };
            Checked { value, finding: Some(finding.value(self.text())) }
        })
    }

    fn read(&self, kind: &Kind) -> Result<Checked, Refusal> {
        let plain = |value: String| Checked { value, finding: None };
        // A format that cannot be shown hides nothing from a column that wants the number behind it.
        let is_number = matches!(kind, Kind::Integer | Kind::Real)
            && self.exact.is_some()
            && self.text().starts_with(UNKNOWN_FORMAT);
        match (self.parameter, if is_number { self.cell } else { self.sound_cell()? }) {
            (Some(parameter), None) if parameter.is_required() => Err(self.missing(parameter)),
            (Some(parameter), None) if *kind == Kind::Class && !self.default.is_empty() => {
                self.class(parameter, self.default)
            }
            (_, None) => Ok(plain(self.default.to_string())),
            (Some(parameter), Some((cell, text))) if matches!(kind, Kind::Integer | Kind::Real) => {
                self.number(parameter, cell, text).map(plain)
            }
            (_, Some((_, text))) if *kind == Kind::Boolean => self.boolean(text).map(plain),
            (parameter, Some((cell, text))) => {
                let finding = self.as_text(kind, cell, text)?;
                let checked = match (kind, parameter) {
                    (Kind::Class, Some(parameter)) => self.class(parameter, text)?,
                    (Kind::Urn, _) if !is_uri(text) => {
                        return Err(self.bad("is not a URN or another absolute URI, such as urn:plcs:rdl:std"));
                    }
                    (Kind::Enumeration(items), _) => plain(self.item(kind, items, text)?),
                    _ => plain(text.to_string()),
                };
                Ok(Checked { finding: checked.finding.or(finding), ..checked })
            }
        }
    }

    /// A value that the template makes out of other cells.
    pub fn made_text(&self, value: String) -> Checked {
        Checked { finding: self.check_length(&value).err().map(|finding| *finding), value }
    }

    /// The parts of a date cell; none when it is faulty.
    pub fn date(&self) -> (Vec<(DatePart, String)>, Option<Finding>) {
        let Some(parameter) = self.parameter else { return (Vec::new(), None) };
        let parts = self.sound_cell().and_then(|cell| {
            let (_, text) = cell.ok_or_else(|| self.missing(parameter))?;
            date::parse(text, self.conventions.date_order).map_err(|reason| self.bad(&reason))
        });
        match parts {
            Ok(parts) => {
                let is_dropped = |(part, value): &(DatePart, String)| {
                    *part != DatePart::Sense && value != "0" && parameter.fills.iter().all(|(filled, _)| filled != part)
                };
                let message = || {
                    format!(
                        "{} has a time of day, and only its date is kept. To keep the time, use an asg_time tab or a property: column.",
                        self.subject()
                    )
                };
                let finding = parts
                    .iter()
                    .any(is_dropped)
                    .then(|| Finding::warning(Code::TimeDropped, message()).value(self.text()));
                (parts, finding)
            }
            Err(finding) => (Vec::new(), Some(finding.value(self.text()))),
        }
    }

    /// A parameter that a date cell gives too. Its own cell, if filled, must agree.
    pub fn part_of_date(&self, part: &str, date_heading: &str) -> Checked {
        let from_date = Question { cell: Some((sheet_reader::Kind::Number, part)), exact: None, ..*self }.answer();
        match self.cell.map(|_| self.answer()) {
            Some(own) if own.finding.is_some() => own,
            Some(own) if own.value != from_date.value => Checked {
                finding: Some(
                    self.bad(&format!("disagrees with {date_heading}, which gives {part}; clear one of them"))
                        .value(self.text()),
                ),
                ..own
            },
            _ => from_date,
        }
    }

    /// The cell, unless it holds no value at all.
    fn sound_cell(&self) -> Result<Option<(sheet_reader::Kind, &str)>, Refusal> {
        match self.cell.and_then(|(kind, text)| unreadable(kind, text, &self.column.heading)) {
            Some(finding) => Err(Box::new(finding)),
            None => Ok(self.cell),
        }
    }

    /// Checks a cell that is taken as the text that it shows.
    fn as_text(&self, kind: &Kind, cell: sheet_reader::Kind, text: &str) -> Result<Option<Finding>, Refusal> {
        let is_identifier = *kind == Kind::Reference || self.parameter.is_none_or(|parameter| parameter.is_identifier);
        if cell == sheet_reader::Kind::LostDigits || cell == sheet_reader::Kind::Scientific && is_identifier {
            let message = format!(
                "{} is what Excel leaves of a long number: digits are lost. Format the cell as Text and type it anew.",
                self.subject()
            );
            return Err(Box::new(Finding::error(Code::LostDigits, message)));
        }
        if *kind != Kind::Reference {
            self.check_length(text)?;
        }
        let message = || {
            format!(
                "{} is a date or a time in the workbook, and is read in this form. If you typed \
                 something like 1-2, format the cell as Text and type it anew.",
                self.subject()
            )
        };
        if cell == sheet_reader::Kind::NullMarker {
            let message = format!(
                "{} is what a database writes for nothing, and is taken as text. If there is no value, clear the cell, or \
         write /NULL where one is needed.",
                self.subject()
            );
            return Ok(Some(Finding::warning(Code::NullMarker, message).value(text)));
        }
        Ok((cell == sheet_reader::Kind::Date).then(|| Finding::warning(Code::DateAsText, message()).value(text)))
    }

    fn check_length(&self, text: &str) -> Result<(), Refusal> {
        match string::encoded(text).len() {
            length if length > string::MAX_BYTES => {
                let message = format!(
                    "{} is too long: it takes {} bytes in the output, where {} is the most. Shorten it.",
                    self.subject(),
                    grouped(length),
                    grouped(string::MAX_BYTES)
                );
                Err(Box::new(Finding::error(Code::TooLong, message)))
            }
            _ => Ok(()),
        }
    }

    fn number(&self, parameter: &Parameter, cell: sheet_reader::Kind, text: &str) -> Result<String, Refusal> {
        let number = match (self.exact, cell) {
            (Some(exact), _) if is_scaled(text, exact) => return Err(self.scaled(exact)),
            (Some(exact), _) => exact,
            (None, sheet_reader::Kind::Date) => {
                return Err(
                    self.bad("is a date in the workbook, not a number; format the cell as Number and type it anew")
                );
            }
            (None, sheet_reader::Kind::Number | sheet_reader::Kind::LostDigits) => {
                text.parse().map_err(|_| self.bad("is not a number"))?
            }
            (None, _) => number::parse(text, self.conventions).map_err(|reason| self.bad(&reason))?,
        };
        self.fitting_number(parameter, number)
    }

    fn fitting_number(&self, parameter: &Parameter, number: f64) -> Result<String, Refusal> {
        if let Some(range) = parameter.ranges.iter().find(|range| !range.contains(number)) {
            return Err(self.bad(&format!("is out of range: it must be {range}")));
        }
        // Past 2^53 a whole number is no longer exact.
        let is_exact = parameter.kind == Kind::Real || number.abs() < 9e15;
        parameter
            .kind
            .value(&number.to_string())
            .filter(|_| is_exact)
            .ok_or_else(|| self.bad("is not a whole number of at most 15 digits"))
    }

    fn boolean(&self, text: &str) -> Result<String, Refusal> {
        let word = text.to_lowercase();
        let known = [(YES, ".T."), (NO, ".F.")].into_iter().find(|(words, _)| words.contains(&word.as_str()));
        known.map(|(_, value)| value.to_string()).ok_or_else(|| self.bad("is neither yes nor no"))
    }

    fn item(&self, kind: &Kind, items: &[String], text: &str) -> Result<String, Refusal> {
        kind.value(&crate::support::spelling::loose(text)).ok_or_else(|| {
            let items: Vec<String> = items.iter().map(|item| item.to_lowercase()).collect();
            let near = closest(text, items.iter().map(String::as_str));
            Box::new(
                Finding::error(
                    Code::BadValue,
                    format!("{} must be {}.{}", self.subject(), listed(&items, "or"), did_you_mean(near)),
                )
                .suggest(near),
            )
        })
    }

    fn missing(&self, parameter: &Parameter) -> Refusal {
        let heading = if self.column.parameter.as_ref() == Some(&self.column.heading) || self.column.index.is_none() {
            self.column.heading.clone()
        } else {
            self.heading_with(parameter)
        };
        Box::new(Finding::error(Code::MissingValue, format!("{heading} is blank. Fill it in{}", parameter.explained())))
    }

    /// A part of a date is missing from a cell that is not itself blank.
    fn heading_with(&self, parameter: &Parameter) -> String {
        let is_date_part = matches!(parameter.kind, Kind::Integer | Kind::Enumeration(_));
        if is_date_part && crate::support::spelling::loose(&self.column.heading) != parameter.name {
            format!("{} ({})", self.column.heading, parameter.name)
        } else {
            self.column.heading.clone()
        }
    }

    fn bad(&self, reason: &str) -> Refusal {
        Box::new(Finding::error(Code::BadValue, format!("{} {reason}.", self.subject())))
    }

    fn text(&self) -> &str {
        self.cell.map_or("", |(_, text)| text)
    }

    /// `"3,5" in quantity`
    fn subject(&self) -> String {
        format!("{} in {}", quoted(self.cell.map_or(self.default, |(_, text)| text)), self.column.heading)
    }
}

/// Why a cell that a reader has marked is refused.
fn marked(mark: &str, typed: &str, heading: &str) -> Finding {
    let subject = format!("{} in {heading}", quoted(typed));
    let (code, message) = match mark {
        STRUCK_OUT => {
            (Code::BadValue, format!("{subject} is struck out, in part or whole. Type just the value that holds."))
        }
        RAISED => (
            Code::BadValue,
            format!(
                "{subject} has raised or lowered characters, such as a power or a footnote's mark, which would run into the rest. Type the value on one line."
            ),
        ),
        MISQUOTED => (
            Code::MalformedRow,
            format!(
                "{typed:.80} in {heading} has quotes inside its quotes that are not written twice, so its value is not certain. Export with such quotes doubled, or type the value."
            ),
        ),
        UNKNOWN_FORMAT => (
            Code::CellError,
            format!(
                "{subject} has a number format whose result is not certain. Format the cell as Text, and type it as it should read."
            ),
        ),
        _ => (
            Code::CellError,
            format!("{heading} was too long for the error workbook, and was cut there. Type the value anew."),
        ),
    };
    Finding::error(code, message)
}

/// Returns the error of a cell that holds no value at all, such as `#N/A`.
pub fn unreadable(kind: sheet_reader::Kind, text: &str, heading: &str) -> Option<Finding> {
    Some(match kind {
        sheet_reader::Kind::Error if let Some((mark, typed)) = sheet_reader::split_mark(text) => {
            marked(mark, typed, heading)
        }
        sheet_reader::Kind::Error => Finding::error(
            Code::CellError,
            format!(
                "{heading} shows the error {}. Mend the formula or the cell's format, or type the value in its place.",
                quoted(text)
            ),
        ),
        sheet_reader::Kind::Uncached => Finding::error(
            Code::UncachedFormula,
            format!(
                "{heading} is a formula whose result was never stored. Open the workbook in Excel and save it, or type the value."
            ),
        ),
        _ => return None,
    })
}

/// Whether a cell with this text would be accepted, and give the very same value.
pub fn reads_back(library: &Library, parameter: &Parameter, text: &str, class_library: &str) -> bool {
    let cell = (sheet_reader::classify(text), text);
    if text.is_empty() || sheet_reader::clean(text) != text {
        return false;
    } else if parameter.kind == Kind::Text && cell.0 == sheet_reader::Kind::Text {
        return true;
    }
    let column = Column { index: None, parameter: None, heading: String::new() };
    let question = Question {
        library,
        conventions: Conventions::default(),
        parameter: Some(parameter),
        column: &column,
        cell: Some(cell),
        exact: None,
        default: "",
        class_library,
    };
    let checked = question.answer();
    checked.value == text && !checked.finding.is_some_and(|finding| finding.is_error())
}
