//! The first tab: how to fill in, what each tab is for, and a filled example.

use rust_xlsxwriter::Worksheet;

use super::{Field, Form, Part};
use crate::format::workbook_marks::OwnTab;
use crate::format::workbook_writer::{Written, fit_row, fitted, link, style, write_text, write_title};

const COLUMNS: u16 = 5;
const WIDTH: f64 = 28.0;

const GUIDE: &[&str] = &[
    "Each tab lists one kind of thing, one to a row. Start under the header, \
     and keep the names of tabs and columns as they are.",
    "Columns with a dark header and a * must be filled in. The others may stay \
     blank. Point at a header for its help and an example.",
    "To say more about a row, add a column with a heading such as  description:  or  property: Material  or  \
     property: Mass [kg]  or  date: Installed. A number may carry its own unit, as in 500 g.",
    "To refer to another row, type its name: PUMP-1 for a part, or PUMP-1/B for its version B. You can \
     also give any row a short name of your own in its ref column, and type that.",
    "Columns that seldom change are folded away to the right. Click the + above the column letters to see them.",
    "Put the person or team who answers for a row under owner, and any \
     remarks under notes. Neither goes to the customer.",
    "When you paste from elsewhere, paste values only, so that Excel leaves identifiers such as 007 and 1-2 alone.",
];

impl Form<'_> {
    pub(super) fn write_guide(&self, tab: &mut Worksheet, parts: &[Part], remarks: &[String]) -> Written {
        tab.set_column_width(0, 24)?.set_column_range_width(1, COLUMNS, WIDTH)?;
        write_title(tab, OwnTab::Guide, "How to fill in this workbook")?;
        let mut row = 3;
        let topics = ["Rows", "Columns", "Further facts", "References", "Folded columns", "Owner and notes", "Pasting"];
        let steps = topics.into_iter().zip(GUIDE.iter().copied());
        for (topic, text) in steps.chain(remarks.iter().map(|remark| ("Not exported", remark.as_str()))) {
            write_text(tab, row, 0, topic, &style::plain().set_bold())?;
            write_across(tab, row, text)?;
            row += 1;
        }
        write_text(tab, row + 1, 0, "Tab", &style::heading())?;
        tab.merge_range(row + 1, 1, row + 1, COLUMNS, "One row is", &style::heading())?;
        row += 2;
        for part in parts {
            link(tab, (row, 0), &part.name, "A2", &part.name)?;
            write_across(tab, row, &part.template.description)?;
            row += 1;
        }
        if parts.iter().all(|part| part.rows.is_empty()) {
            write_text(tab, row + 1, 0, "An example, which is not converted", &style::section())?;
            self.write_example(tab, row + 2, parts)?;
        }
        Ok(())
    }

    fn write_example(&self, tab: &mut Worksheet, mut row: u32, parts: &[Part]) -> Written {
        for (part, rows) in parts.iter().zip(self.example(parts)) {
            write_text(tab, row, 0, &part.name, &style::plain().set_bold())?;
            let filled = (0..part.fields.len()).filter(|&field| rows.iter().any(|cells| !cells[field].is_empty()));
            for (column, field) in (1..).zip(filled) {
                write_text(
                    tab,
                    row,
                    column,
                    &self.heading(part.template, &part.fields[field]),
                    &style::lesser_heading(),
                )?;
                for (number, cells) in (row + 1..).zip(&rows) {
                    write_text(tab, number, column, cells[field], &style::text())?;
                }
            }
            row += rows.len() as u32 + 2;
        }
        Ok(())
    }

    /// For each tab its parameters' examples, and a row for each name that the tabs after it refer to.
    fn example<'p>(&self, parts: &'p [Part]) -> Vec<Vec<Vec<&'p str>>> {
        let first_row = |part: &'p Part| {
            let example = |(position, field): (usize, &Field)| match field.parameter(part.template) {
                Some((_, parameter)) if field.is_required || part.name_field() == Some(position) => {
                    parameter.example.as_str()
                }
                _ => "",
            };
            vec![part.fields.iter().enumerate().map(example).collect()]
        };
        let mut rows: Vec<Vec<Vec<&str>>> = parts.iter().map(first_row).collect();
        for (index, part) in parts.iter().enumerate() {
            for (position, field) in part.fields.iter().enumerate() {
                let Some((target, column)) = self.named_by(part, field, parts) else { continue };
                let name = rows[index][0][position].split(['/', ';']).next().unwrap_or("");
                if !name.is_empty() && rows[target].iter().all(|cells| cells[column] != name) {
                    let mut cells = rows[target][0].clone();
                    cells[column] = name;
                    rows[target].push(cells);
                }
            }
        }
        for tab in &mut rows {
            if tab.len() > 1 && tab[0].iter().zip(&tab[1]).any(|(first, second)| first.is_empty() && !second.is_empty())
            {
                tab.remove(0);
            }
        }
        rows
    }
}

fn write_across(tab: &mut Worksheet, row: u32, text: &str) -> Written {
    tab.merge_range(row, 1, row, COLUMNS, &fitted(text), &style::wrapped())?;
    fit_row(tab, row, [(text, WIDTH * f64::from(COLUMNS))])
}
