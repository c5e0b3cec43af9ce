//! Fonts that carry meaning: what is struck out is taken back, and a raised 3 after 10 is not 103.

use crate::format::sheet_reader::builder::{Builder, Datum};
use crate::format::sheet_reader::cell::{RAISED, STRUCK_OUT};
use crate::format::sheet_reader::fault::Fault;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Font {
    pub is_struck: bool,
    pub height: Height,
    /// The cell's own, in spaces.
    pub indent: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Height {
    #[default]
    Level,
    Raised,
    Lowered,
}

/// A stretch of a cell's text. With no font of its own it has the cell's.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub text: String,
    pub font: Option<Font>,
}

const LENGTHS: [&str; 9] = ["m", "mm", "cm", "dm", "km", "in", "ft", "yd", "s"];
const HARMLESS: [&str; 10] = ["st", "nd", "rd", "th", "®", "©", "™", "TM", "°", "º"];

/// The binary formats give a font with the UTF-16 offset at which it starts.
pub fn runs_at(text: &str, starts: &[(usize, Font)]) -> Vec<Run> {
    let mut runs = vec![Run::default()];
    let (mut starts, mut offset) = (starts.iter().peekable(), 0);
    for c in text.chars() {
        while let Some(&(_, font)) = starts.next_if(|(start, _)| *start <= offset) {
            runs.push(Run { text: String::new(), font: Some(font) });
        }
        let last = runs.len() - 1;
        runs[last].text.push(c);
        offset += c.len_utf16();
    }
    runs
}

pub fn datum(builder: &mut Builder, runs: &[Run], of_cell: Font) -> Result<Option<Datum>, Fault> {
    let font = |run: &Run| run.font.unwrap_or(of_cell);
    let visible = || runs.iter().filter(|run| !run.text.trim().is_empty()).map(font);
    let Some(first) = visible().next() else { return Ok(None) };
    let plain = || runs.iter().map(|run| run.text.as_str()).collect::<String>();
    if visible().any(|other| other.is_struck != first.is_struck) {
        return builder.text(&format!("{STRUCK_OUT} {}", plain()));
    }
    let has_one_height = visible().all(|other| other.height == first.height);
    let mut text = String::new();
    for run in runs {
        let height = if has_one_height || run.text.trim().is_empty() { Height::Level } else { font(run).height };
        match on_the_line(&text, &run.text, height) {
            Some(more) => text += &more,
            None => return builder.text(&format!("{RAISED} {}", plain())),
        }
    }
    Ok(builder.text(&text)?.map(|datum| datum.struck(first.is_struck).indented(of_cell.indent)))
}

/// The run as plain text, where that can say the same: `mm²`, `CO₂`, `1st`.
fn on_the_line(before: &str, run: &str, height: Height) -> Option<String> {
    let word = &before[before.trim_end_matches(char::is_alphabetic).len()..];
    match (height, run.trim_end()) {
        (Height::Level, _) => Some(run.to_string()),
        (Height::Raised, "2" | "3") if LENGTHS.contains(&word) => Some(run.replace('2', "²").replace('3', "³")),
        (Height::Raised, mark) => HARMLESS.contains(&mark).then(|| run.to_string()),
        (Height::Lowered, _) if word.is_empty() => None,
        (Height::Lowered, _) => Some(
            run.chars().map(|c| c.to_digit(10).and_then(|digit| char::from_u32(0x2080 + digit)).unwrap_or(c)).collect(),
        ),
    }
}
