//! Writes a copy's rows with their problems marked, in a form that can be read again.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use rust_xlsxwriter::{ExcelDateTime, Format, FormatAlign, Worksheet};
use smallvec::SmallVec;

use super::{CopiedTab, Original};
use crate::convert::report::owners::owner_of;
use crate::format::sheet_reader::{self, Row, STRUCK_OUT};
use crate::format::source_mark::{CellHashes, Hashes, Slot, SourceMark};
use crate::format::workbook_marks;
use crate::format::workbook_writer::tail::{self, Cells, HEAD_ROWS, HeadRow, Tail};
use crate::format::workbook_writer::{self, Book, Written, fitted, note, style};
use crate::support::problem::{Code, Problem, RootRow, Urgency};

/// Excel grows slow with many notes, and each takes memory until the workbook is saved.
pub const MOST_NOTES: usize = 10_000;
const MOST_HASHED: usize = 3_000;
pub(super) const PROBLEMS_WIDTH: f64 = 68.0;

/// A cell as it is written: its text, and the number or date that stands for it where text would read differently.
enum Shown<'a> {
    Text(Cow<'a, str>),
    Number(f64, Cow<'a, str>),
    Date(ExcelDateTime, &'a str),
}

impl<'a> CopiedTab<'a> {
    pub fn write(&'a self, book: &mut Book, notes_left: &mut usize) -> Written<Vec<Tail<'a>>> {
        let of_header: Vec<&Problem> =
            self.problems.iter().copied().filter(|problem| self.is_of_header(problem)).collect();
        let (palette, mut tails) = (palette(), Vec::new());
        for (name, rows) in self.names.iter().zip(workbook_writer::by_tab(&self.rows)) {
            let mut tab = book.start_tab(name, rows.len().min(HEAD_ROWS))?;
            self.write_header(book, &mut tab, rows, &of_header)?;
            for (number, &row) in (1..).zip(rows.iter().take(HEAD_ROWS)) {
                self.write_row(row, &mut HeadRow { tab: &mut tab, row: number, palette: &palette })?;
                self.annotate(&mut tab, number, row, notes_left)?;
            }
            if rows.len() > HEAD_ROWS {
                tail::reserve(&mut tab, &palette)?;
            }
            let (position, columns) =
                (book.add(tab), self.columns.len() as u16 + if self.source.is_some() { 2 } else { 0 });
            let write_row = Box::new(move |row: usize, cells: &mut dyn Cells| self.write_row(rows[row], cells));
            if rows.len() > HEAD_ROWS {
                tails.push(Tail { position, rows: HEAD_ROWS..rows.len(), columns, write_row });
            }
        }
        Ok(tails)
    }

    /// Each with the column that it marks.
    fn problems_of(&self, row: Row) -> SmallVec<[(u16, &'a Problem); 2]> {
        let from = &self.problems[self.problems.partition_point(|problem| problem.row < Some(row.number))..];
        let own = from
            .iter()
            .take_while(|problem| problem.row == Some(row.number))
            .filter(|problem| !self.is_of_header(problem));
        own.map(|&problem| (self.column_of(problem), problem)).collect()
    }

    /// All that is wrong with a row, its tab's fault included.
    fn said(&self, row: u32, problems: &[(u16, &Problem)]) -> String {
        let tab = &self.account.tabs[self.index];
        let fault = tab.fault.as_ref().filter(|_| tab.fates[row as usize] != crate::convert::bind::Fate::NotData);
        let said = messages(fault.into_iter().chain(problems.iter().map(|(_, problem)| *problem)));
        let own = owner_of(self.account, self.index, row as usize);
        let keeper = |root: RootRow| {
            Some(owner_of(
                self.account,
                root.table(),
                self.account.tabs.get(root.table())?.table.index_from(root.number),
            ))
        };
        let mut others: Vec<String> =
            problems.iter().filter_map(|(_, problem)| keeper(problem.finding.root?)).collect();
        others.retain(|other| !other.eq_ignore_ascii_case(&own));
        others.dedup();
        if others.is_empty() { said } else { format!("{said}\nWaits on: {}", others.join(", ")) }
    }

    /// Gives the row its height, and each marked cell its note.
    fn annotate(&self, tab: &mut Worksheet, number: u32, row: u32, notes_left: &mut usize) -> Written {
        let problems = self.problems_of(self.table.row(row as usize));
        workbook_writer::fit_row(tab, number, [(self.said(row, &problems).as_str(), PROBLEMS_WIDTH)])?;
        for column in problems.iter().map(|(column, _)| *column).collect::<BTreeSet<_>>().into_iter().take(*notes_left)
        {
            *notes_left -= 1;
            let here = problems.iter().filter(|(own, _)| *own == column).map(|(_, problem)| *problem);
            tab.insert_note(number, column, &note(&messages(here)))?;
        }
        Ok(())
    }

    fn write_row(&self, index: u32, out: &mut dyn Cells) -> Written {
        let row = self.table.row(index as usize);
        let problems = self.problems_of(row);
        let is_struck = problems.iter().any(|(_, problem)| problem.finding.code == Code::StruckRow);
        let urgency = |position: u16| {
            problems.iter().filter(|(own, _)| *own == position).map(|(_, problem)| Urgency::of(problem)).min()
        };
        let cells = self.shown_cells(row, is_struck);
        for (position, column) in (0..).zip(&self.columns) {
            let look = match column.is_numeric() {
                _ if is_struck => Look::Struck,
                true => Look::Plain,
                false => Look::Text,
            };
            let urgency = urgency(position);
            match cells.get(&position) {
                Some(Shown::Text(text)) => out.text(position, text, look.with(urgency))?,
                Some(Shown::Number(value, _)) => out.number(position, *value, look.with(urgency))?,
                Some(Shown::Date(date, text)) => out.number(
                    position,
                    date.to_excel(),
                    if text.contains(':') { Look::Time } else { Look::Date }.with(urgency),
                )?,
                None if urgency.is_some() => out.text(position, "", look.with(urgency))?,
                None => {}
            }
        }
        let Some(source) = &self.source else { return Ok(()) };
        let last = self.columns.len() as u16;
        let said = self.said(index, &problems);
        if !said.is_empty() {
            out.text(last, &said, Look::Wrapped.with(urgency(last)))?;
        }
        out.text(last + 1, &self.mark(source, row, &cells).to_string(), Look::Faint.with(None))
    }

    fn mark(
        &self,
        Original { file, source, identities }: &Original,
        row: Row,
        cells: &BTreeMap<u16, Shown>,
    ) -> SourceMark {
        let index = source.table.index_from(row.number);
        let (texts, as_read) = (&self.account.texts, source.table.row(index));
        // A cell of a workbook holds only so much, and no tab converts that many columns.
        let counts = |slot: &&Slot| source.slots.len() <= MOST_HASHED || source.is_converted(slot);
        let in_source = |slot: &Slot| slot.cell_hash(texts.get(as_read.text_at(Some(slot.column))));
        let in_workbook = |slot: &Slot| slot.cell_hash(cells.get(&slot.column).map_or("", Shown::text));
        let hashes = CellHashes {
            identity: identities[index],
            source: source.slots.iter().filter(counts).take(MOST_HASHED).map(in_source).collect(),
            shown: self.slots.iter().filter(counts).take(MOST_HASHED).map(in_workbook).collect(),
        };
        SourceMark {
            file: file.clone(),
            tab: self.table.name().to_string(),
            row: row.number,
            round: self.account.corrections.rounds.get(&(self.index, row.number)).copied().unwrap_or(0),
            hashes: Hashes::Cells(hashes),
        }
    }

    fn shown_cells(&self, row: Row<'a>, is_struck: bool) -> BTreeMap<u16, Shown<'a>> {
        let texts = &self.account.texts;
        let header = self.account.tabs[self.index].location.header.map(|header| self.table.row(header));
        let (mut cells, mut extra) = (BTreeMap::new(), Vec::new());
        for cell in row.cells {
            let text = texts.get(cell.text);
            let Some(&position) = self.positions.get(&cell.column) else {
                if !header
                    .is_some_and(|header| workbook_marks::is_annotation(texts.get(header.text_at(Some(cell.column)))))
                {
                    extra.push(text);
                }
                continue;
            };
            let column = &self.columns[usize::from(position)];
            // A column that is only carried along must not lose the digits that its format hides.
            let is_rounded =
                |exact: &f64| column.parameter.is_none() && text.parse().is_ok_and(|shown: f64| shown != *exact);
            // The unit that a format shows is part of the value.
            let is_plain_number = column.is_numeric() && crate::library::values::split_unit(text).is_none();
            let exact = self.table.exact(row.number, cell.column).filter(|exact| is_plain_number || is_rounded(exact));
            let is_number = cell.kind == sheet_reader::Kind::LostDigits
                || cell.kind == sheet_reader::Kind::Number && column.is_numeric();
            let shown = match (cell.kind, exact, text.parse()) {
                _ if cell.is_struck && !is_struck && column.parameter.is_some() => {
                    Shown::Text(fitted(&format!("{STRUCK_OUT} {text}")).into_owned().into())
                }
                // As plain numbers, these would be taken when they are read again: a scaled one, and the gauge 0000.
                (_, Some(exact), _) if is_plain_number && crate::library::values::is_scaled(text, exact) => {
                    Shown::Text(format!("{} {exact}", sheet_reader::UNKNOWN_FORMAT).into())
                }
                (_, Some(0.0), _) if text.starts_with("00") => Shown::Text(text.into()),
                (_, Some(exact), _) => Shown::Number(exact, exact.to_string().into()),
                (_, _, Ok(number)) if is_number => Shown::Number(number, text.into()),
                // A duration would come back as another text.
                (sheet_reader::Kind::Date, ..) if text.contains('-') || text.len() >= 8 && text < "24" => {
                    ExcelDateTime::parse_from_str(text).map_or(Shown::Text(text.into()), |date| Shown::Date(date, text))
                }
                // It must still be an error when it is read again.
                (sheet_reader::Kind::Error, ..) if sheet_reader::classify(text) != sheet_reader::Kind::Error => {
                    Shown::Text("#VALUE!".into())
                }
                _ => Shown::Text(fitted(text)),
            };
            cells.insert(position, shown);
        }
        if !extra.is_empty() {
            cells.insert(self.columns.len() as u16 - 1, Shown::Text(fitted(&extra.join(" | ")).into_owned().into()));
        }
        cells
    }
}

impl Shown<'_> {
    fn text(&self) -> &str {
        match self {
            Shown::Text(text) | Shown::Number(_, text) => text,
            Shown::Date(_, text) => text,
        }
    }
}

pub(super) fn messages<'p>(problems: impl Iterator<Item = &'p Problem>) -> String {
    let line = |problem: &Problem| {
        format!("{}: {}", ["Error", "Warning", "Waits"][Urgency::of(problem) as usize], problem.finding.message())
    };
    problems.take(100).map(line).collect::<Vec<_>>().join("\n")
}

#[derive(Clone, Copy)]
enum Look {
    Text,
    Plain,
    Wrapped,
    Struck,
    Date,
    Time,
    Faint,
}

impl Look {
    /// Its place in the [`palette`].
    fn with(self, urgency: Option<Urgency>) -> usize {
        self as usize * (Urgency::ALL.len() + 1) + urgency.map_or(0, |urgency| urgency as usize + 1)
    }
}

/// Each look unmarked, and then for each urgency.
fn palette() -> Vec<Format> {
    let dated = |pattern: &str| style::plain().set_num_format(pattern);
    let looks = [
        style::text(),
        style::plain(),
        style::wrapped(),
        style::text().set_font_strikethrough(),
        dated("yyyy-mm-dd"),
        dated("yyyy-mm-dd hh:mm:ss"),
        // It would otherwise run on across the screen and the page.
        style::faint().set_align(FormatAlign::Fill),
    ];
    let marked = |look: Format| {
        std::iter::once(look.clone()).chain(Urgency::ALL.map(|urgency| style::marked(look.clone(), urgency)))
    };
    looks.into_iter().flat_map(marked).collect()
}
