//! Option values that flags and job files spell alike.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::Deserialize;

use crate::support::problem::{Problem, bad_usage};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Annotate {
    /// The rows that have a problem or are rejected
    Affected,
    /// Every row, so that the mended workbook can replace the input
    All,
}

/// A number of rows, or a share of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    Count(usize),
    Percent(f64),
}

impl Threshold {
    pub fn percentage(text: &str) -> Result<Threshold, String> {
        format!("{}%", text.trim().trim_end_matches('%')).parse()
    }

    pub fn is_exceeded(self, part: usize, whole: usize) -> bool {
        match self {
            Threshold::Count(most) => part > most,
            // The small margin keeps 7 of 1,000 from exceeding 0.7% by a rounding.
            Threshold::Percent(most) => part as f64 * 100.0 > most * whole as f64 + 1e-6,
        }
    }
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Threshold, String> {
        match text.trim().strip_suffix('%') {
            Some(share) => share
                .trim()
                .parse()
                .ok()
                .filter(|share| (0.0..=100.0).contains(share))
                .map(Threshold::Percent)
                .ok_or("a share runs from 0% to 100%".to_string()),
            None => text
                .trim()
                .parse()
                .map(Threshold::Count)
                .map_err(|_| "give a number of rows, such as 10, or a share, such as 2.5%".to_string()),
        }
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Threshold::Count(count) => write!(out, "{count}"),
            Threshold::Percent(share) => write!(out, "{share}%"),
        }
    }
}

/// A length of time, such as `36h`.
#[derive(Clone, Copy, Debug)]
pub struct Age {
    count: u32,
    /// Its letter and its seconds.
    unit: (char, i64),
}

impl Age {
    const UNITS: [(char, i64); 5] = [('s', 1), ('m', 60), ('h', 3_600), ('d', 86_400), ('w', 604_800)];

    pub fn seconds(self) -> i64 {
        i64::from(self.count) * self.unit.1
    }
}

impl FromStr for Age {
    type Err = String;

    fn from_str(text: &str) -> Result<Age, String> {
        let read =
            |unit: (char, i64)| Some(Age { count: text.trim().strip_suffix(unit.0)?.trim().parse().ok()?, unit });
        Age::UNITS
            .into_iter()
            .find_map(read)
            .ok_or("give a whole number and its unit, such as 90m, 36h, 2d or 1w".to_string())
    }
}

impl fmt::Display for Age {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.count, self.unit.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Delimiter(pub u8);

impl Delimiter {
    const NAMES: [(&str, u8); 6] =
        [("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|'), ("pipe", b'|'), ("\\t", b'\t')];
}

impl FromStr for Delimiter {
    type Err = String;

    fn from_str(text: &str) -> Result<Delimiter, String> {
        let named = Self::NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, byte)| *byte);
        let single =
            if let &[byte] = text.as_bytes() { Some(byte).filter(|byte| !b"\"\r\n".contains(byte)) } else { None };
        named
            .or(single)
            .map(Delimiter)
            .ok_or("give one ASCII character other than a quote, or comma, semicolon, tab or bar".to_string())
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMES.iter().find(|(_, byte)| *byte == self.0) {
            Some((name, _)) => out.write_str(name),
            None => write!(out, "\"{}\"", char::from(self.0)),
        }
    }
}

/// The time that outputs carry, and whether `SOURCE_DATE_EPOCH` has fixed it.
pub fn time_stamp() -> Result<(Timestamp, bool), Problem> {
    let Some(seconds) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|seconds| !seconds.is_empty()) else {
        return Ok((Timestamp::now(), false));
    };
    let time = seconds
        .to_str()
        .and_then(|seconds| Timestamp::from_second(seconds.parse().ok().filter(|seconds| *seconds >= 0)?).ok());
    time.map(|time| (time, true))
        .ok_or_else(|| bad_usage("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970."))
}
