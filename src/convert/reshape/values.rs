//! `values`: a text that is made of several cells, for a parameter or a fact.

use super::columns::{Columns, Target, TargetRole};
use super::row::PlainRow;
use super::{Fault, Shape};
use crate::format::part21::NULL;
use crate::format::sheet_reader::{Cell, OwnedCell, classify, clean};
use crate::library::template::Pattern;
use crate::library::template::attribute::Heading;
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;

/// One entry of `values`.
pub struct Value {
    text: MadeText,
    /// Present where cells give the fact its name, or its unit.
    name: Option<MadeText>,
    unit: Option<MadeText>,
    columns: MadeColumns,
    /// Where the unit comes from a cell: the fact as a text, for the rows that have none.
    without_unit: Option<MadeColumns>,
    is_end: bool,
}

/// The first pattern that gives a text counts. They are of columns, of which an optional one may be absent.
struct MadeText(Vec<Pattern<Option<u16>>>);

struct MadeColumns {
    value: u16,
    name: Option<u16>,
    unit: Option<u16>,
}

impl Value {
    /// `target` is the entry's key. From job format 4, braces in it stand for cells.
    pub fn new(target: Target, patterns: &[String], shape: Shape, columns: &mut Columns, texts: &mut Texts) -> Value {
        let heading = Heading::parse(&target.name).filter(|_| shape.rules.is_from_format_4());
        let is_end = (shape.is_end)(&target.name);
        let from_cells = |text: &String| text.contains('{').then(|| MadeText::new(std::slice::from_ref(text), columns));
        let name = heading.as_ref().and_then(|heading| from_cells(&heading.caption));
        let unit = heading.as_ref().and_then(|heading| from_cells(heading.unit.as_ref()?));
        let text = MadeText::new(patterns, columns);

        let mut add = |name: &str, role: TargetRole, text: &MadeText| {
            columns.add_value(
                Target { name: name.to_string(), role, ..target },
                &text.columns().collect::<Vec<_>>(),
                texts,
            )
        };
        let made = MadeColumns {
            value: add(&target.name, TargetRole::Value, &text),
            name: name.as_ref().map(|name| add(&target.name, TargetRole::Name, name)),
            unit: unit.as_ref().map(|unit| add(&target.name, TargetRole::Unit, unit)),
        };
        let as_text = heading.filter(|_| unit.is_some()).map(|heading| Heading { unit: None, ..heading }.to_string());
        let without_unit = as_text.map(|heading| MadeColumns {
            value: add(&heading, TargetRole::Value, &text),
            name: name.as_ref().map(|name| add(&heading, TargetRole::Name, name)),
            unit: None,
        });
        Value { text, name, unit, columns: made, without_unit, is_end }
    }

    /// The fault is a value whose fact has no name.
    pub fn apply(&self, row: &mut PlainRow, columns: &Columns, texts: &mut Texts) -> Result<(), Fault> {
        let open_end = if self.is_end { self.text.open_end(row, texts) } else { None };
        let Some(value) = open_end.or_else(|| self.text.make(row, texts)) else { return Ok(()) };
        let name = self.name.as_ref().map(|name| name.make(row, texts).ok_or_else(|| name.blank(row, columns, texts)));
        let (name, unit) = (name.transpose()?, self.unit.as_ref().and_then(|unit| unit.make(row, texts)));
        let made = self.without_unit.as_ref().filter(|_| unit.is_none()).unwrap_or(&self.columns);
        for (column, content) in [(Some(made.value), Some(value)), (made.name, name), (made.unit, unit)] {
            if let Some(column) = column {
                row.set(column, content);
            }
        }
        Ok(())
    }
}

impl MadeText {
    fn new(patterns: &[String], columns: &Columns) -> MadeText {
        // The job file's check has refused any that cannot be read.
        let parse = |text: &String| Pattern::parse(&clean(text), |heading| Ok(columns.find(heading))).ok();
        MadeText(patterns.iter().filter_map(parse).collect())
    }

    fn columns(&self) -> impl Iterator<Item = u16> {
        self.0.iter().flat_map(|pattern| pattern.parameters().flatten())
    }

    fn make(&self, row: &PlainRow, texts: &mut Texts) -> Option<OwnedCell> {
        self.0.iter().filter_map(|pattern| joined(pattern, row, texts)).find(|(cell, _)| !cell.text.is_blank())
    }

    /// Returns the cell that leaves a made end open: `Rack {No}` must not give the equipment `Rack /NULL`.
    fn open_end(&self, row: &PlainRow, texts: &Texts) -> Option<OwnedCell> {
        let is_filled = |column: Option<u16>| column.is_some_and(|column| !row.text(column).is_blank());
        let pattern = self.0.iter().find(|pattern| pattern.parameters().all(is_filled))?;
        row.owned(pattern.parameters().flatten().find(|&column| texts.get(row.text(column)) == NULL)?)
    }

    fn blank(&self, row: &PlainRow, columns: &Columns, texts: &Texts) -> Fault {
        let column = self.columns().find(|&column| row.cell(column).is_none()).unwrap_or(0);
        let heading = texts.get(columns.heading(column));
        let message = format!(
            "{heading} is blank, so it is not known what this row's value is of. Fill it in, or clear the value."
        );
        Fault::new(column, Finding::error(Code::MissingValue, message).value(""))
    }
}

fn joined(pattern: &Pattern<Option<u16>>, row: &PlainRow, texts: &mut Texts) -> Option<OwnedCell> {
    if let Some(&column) = pattern.lone_value() {
        return row.owned(column?);
    }
    let parts = || pattern.parameters().filter_map(|column| row.cell(column?));
    // A cell that cannot be read must not be hidden inside a longer text.
    if let Some(faulty) = parts().find(|cell| cell.kind.is_faulty()) {
        return Some((faulty, None));
    }
    let text = pattern.text(|column| column.map_or("", |column| texts.get(row.text(column))));
    let kind = parts().map(|cell| cell.kind).find(|kind| kind.is_doubtful()).unwrap_or_else(|| classify(&text));
    let is_struck = parts().any(|cell| cell.is_struck);
    Some((Cell { is_struck, ..Cell::new(texts.intern(&text), 0, kind) }, None))
}
