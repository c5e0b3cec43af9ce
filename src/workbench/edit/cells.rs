//! What some rows or some values are: captions, rows to skip, and values that stand for others.

use serde::{Deserialize, Serialize};

use super::{Editor, Refusal};
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::format::part21::NULL;
use crate::format::sheet_reader::Row;
use crate::workbench::layout::Source;

/// `skip_rows` has no escape for `*` and `?`, so a value with those is replaced by this, and then skipped.
const SKIPPED: &str = "(skipped)";

const MAX_ROWS_BEFORE_DATA: usize = 10;

#[derive(Clone, PartialEq, Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Treatment {
    Keep,
    Means {
        text: String,
    },
    Blank,
    /// In every column.
    BlankAnywhere,
    OpenEnd,
    Skip,
}

impl Editor<'_> {
    pub(super) fn take_captions(&mut self, number: u32) -> Result<(), Refusal> {
        let sheet = self.context.inputs.sheets.data[self.table.sheet].within(&self.layout.area);
        let row = sheet.rows().find(|row| row.number == number && Some(number) > self.layout.header);
        let count = row.map_or(0, |row| row.cells.iter().filter(|cell| cell.column < FIRST_NEW_COLUMN).count());
        if count != 1 {
            return Err(
                "A caption is a row of the table with just one filled cell. If this one has more, fill its column \
                down, and skip rows like it."
                    .to_string(),
            );
        }
        if !self.mapping().has(&["captions"]) {
            let heading = self.free_heading("Group");
            self.mapping().set(&["captions"], heading.into());
        }
        Ok(())
    }

    pub(super) fn skip_rows(&mut self, key: &str, patterns: &[String]) -> Result<(), Refusal> {
        let column = self.headed_column(key)?;
        for pattern in patterns {
            self.mapping().add_text(&["skip_rows", &column.key], pattern);
        }
        Ok(())
    }

    /// Skips the rows between the header and that one. They go by what they say, since row numbers change from night to night.
    pub(super) fn skip_rows_above(&mut self, first: u32) -> Result<(), Refusal> {
        let rows = self.layout.data_rows().map(|(_, row)| row);
        let (above, data): (Vec<Row>, Vec<Row>) = rows.partition(|row| row.number < first);
        if above.is_empty() {
            return Err("The data starts there already.".to_string());
        }
        let mut marks = Vec::new();
        for row in &above {
            let mark = if above.len() > MAX_ROWS_BEFORE_DATA { None } else { self.mark_of(row, &data) };
            marks.push(
                mark.ok_or("The rows above it cannot be told from the data. Try “Skip rows like this” on them.")?,
            );
        }
        for (key, text) in marks {
            self.treat(&key, &text, Treatment::Skip)?;
        }
        Ok(())
    }

    /// Returns a column's key and the row's text in it, which none of the other rows has. Words are surer than numbers.
    fn mark_of(&self, row: &Row, others: &[Row]) -> Option<(String, String)> {
        let texts = &self.context.inputs.texts;
        let mut marks = Vec::new();
        for column in self.layout.columns.iter().filter(|column| column.source == Source::Owner) {
            let text = texts.get(row.text_at(Some(column.place)));
            let lower = text.to_lowercase();
            if !text.is_empty()
                && others.iter().all(|other| texts.get(other.text_at(Some(column.place))).to_lowercase() != lower)
            {
                marks.push((column.key.clone(), text.to_string()));
                if text.contains(char::is_alphabetic) {
                    return marks.pop();
                }
            }
        }
        marks.into_iter().next()
    }

    pub(super) fn treat(&mut self, key: &str, value: &str, treatment: Treatment) -> Result<(), Refusal> {
        let column = self.headed_column(key)?;
        let mut mapping = self.mapping();
        let new = match &treatment {
            Treatment::Means { text } => Some(text.trim()),
            Treatment::Blank => Some(""),
            Treatment::OpenEnd => Some(NULL),
            Treatment::Skip if value.contains(['*', '?']) => Some(SKIPPED),
            Treatment::Keep | Treatment::Skip | Treatment::BlankAnywhere => None,
        };
        match new.filter(|new| *new != value) {
            Some(new) => mapping.set(&["replace", &column.key, value], new.into()),
            None => mapping.remove(&["replace", &column.key, value]),
        }
        match treatment {
            Treatment::BlankAnywhere => mapping.add_text(&["blanks"], value),
            Treatment::Keep => mapping.remove_text(&["blanks"], value),
            _ => {}
        }
        if treatment == Treatment::Skip {
            mapping.add_text(&["skip_rows", &column.key], new.unwrap_or(value));
        } else {
            mapping.remove_text(&["skip_rows", &column.key], value);
        }
        Ok(())
    }
}
