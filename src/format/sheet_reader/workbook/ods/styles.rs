//! The fonts of an OpenDocument spreadsheet's styles.

use foldhash::HashMap;
use quick_xml::events::BytesStart;

use crate::format::sheet_reader::workbook::font::{Font, Height};
use crate::format::sheet_reader::workbook::xml::{self, attribute};

/// How far a style's parents are followed, since they can form a circle.
const MOST_PARENTS: usize = 16;

#[derive(Default)]
pub struct Styles {
    by_name: HashMap<String, Style>,
    /// The style whose properties come next.
    open: Option<String>,
    /// Days are counted from 1904.
    pub is_1904: bool,
}

/// What a style says; it leaves the rest to its parent, and then to the text around it.
#[derive(Default)]
struct Style {
    parent: Option<String>,
    is_struck: Option<bool>,
    height: Option<Height>,
    indent: Option<u16>,
}

impl Styles {
    /// Takes note of any element outside the tables.
    pub fn see(&mut self, element: &BytesStart) {
        match (xml::name(element), self.open.as_ref().and_then(|name| self.by_name.get_mut(name))) {
            ("style", _) => {
                self.open = attribute(element, "name");
                let style = Style { parent: attribute(element, "parent-style-name"), ..Style::default() };
                self.by_name.extend(self.open.clone().map(|name| (name, style)));
            }
            ("text-properties", Some(style)) => {
                // LibreOffice writes both of these, or only one.
                let lines = ["text-line-through-style", "text-line-through-type"].map(|name| attribute(element, name));
                style.is_struck = lines.iter().flatten().map(|line| line != "none").min();
                style.height = attribute(element, "text-position").map(|position| height(&position));
            }
            ("paragraph-properties", Some(style)) => {
                style.indent = attribute(element, "margin-left").map(|own| spaces(&own))
            }
            ("null-date", _) => {
                self.is_1904 = attribute(element, "date-value").is_some_and(|day| day.starts_with("1904"))
            }
            // Number styles and default styles have text properties too.
            (name, _) if name.ends_with("-style") => self.open = None,
            _ => {}
        }
    }

    pub fn font(&self, name: Option<&str>, around: Font) -> Font {
        let first = name.and_then(|name| self.by_name.get(name));
        let lineage =
            || std::iter::successors(first, |style| self.by_name.get(style.parent.as_ref()?)).take(MOST_PARENTS);
        Font {
            is_struck: lineage().find_map(|style| style.is_struck).unwrap_or(around.is_struck),
            height: lineage().find_map(|style| style.height).unwrap_or(around.height),
            indent: lineage().find_map(|style| style.indent).unwrap_or(around.indent),
        }
    }
}

/// From `super 58%` or `-33% 58%`.
fn height(position: &str) -> Height {
    let word = position.split_whitespace().next().unwrap_or("");
    let percent = word.trim_end_matches('%').parse().unwrap_or(0.0);
    if word == "super" || percent > 0.0 {
        Height::Raised
    } else if word == "sub" || percent < 0.0 {
        Height::Lowered
    } else {
        Height::Level
    }
}

/// From `0.353cm`. A space is about three points wide.
fn spaces(length: &str) -> u16 {
    let units = [("cm", 28.35), ("mm", 2.835), ("in", 72.0), ("pt", 1.0)];
    let points = units.iter().find_map(|(unit, points)| Some(length.strip_suffix(unit)?.parse::<f64>().ok()? * points));
    (points.unwrap_or(0.0) / 3.0).round().min(1000.0) as u16
}
