//! The first tab: what happened, what to mend first, and what was read.

use std::collections::BTreeMap;

use rust_xlsxwriter::{Format, FormatAlign, Worksheet};

use super::{Plan, address, causes, rows};
use crate::convert::options::Delimiter;
use crate::convert::report::{RowCounts, Status};
use crate::format::sheet_reader::display_name;
use crate::format::workbook_marks::{OwnTab, SEAL_COLUMN, seal};
use crate::format::workbook_writer::tail::HEAD_ROWS;
use crate::format::workbook_writer::{self, Book, MOST_ROWS, Written, style, write_text};
use crate::support::phrases::{counted, grouped};
use crate::support::problem::TabId;

const CAUSES_SHOWN: usize = 25;
const WIDTHS: [u8; 7] = [22, 12, 12, 11, 10, 84, 18];

struct Page {
    tab: Worksheet,
    row: u32,
    /// What the row holds so far, by column.
    written: BTreeMap<u16, String>,
}

pub fn write(plan: &Plan, name: &str, book: &mut Book) -> Written {
    let mut page = Page { tab: book.start_tab(name, 0)?, row: 2, written: BTreeMap::new() };
    page.tab.set_column_hidden(SEAL_COLUMN)?;
    for (column, width) in (0..).zip(WIDTHS) {
        page.tab.set_column_width(column, width)?;
    }
    let kind = if plan.has_all_rows && plan.selection.owner.is_none() { OwnTab::FullSummary } else { OwnTab::Summary };
    let counts: Vec<(TabId, RowCounts)> = plan
        .account
        .tabs
        .ids()
        .map(|table| (table, counts_of(plan, table)))
        .filter(|(_, counts)| counts.read > 0)
        .collect();
    book.mark(&mut page.tab, WIDTHS.len() as u16 - 1)?;
    workbook_writer::write_title(&mut page.tab, kind, &headline(plan, &counts))?;
    for text in &advice(plan) {
        page.line(text, &style::plain())?;
    }
    write_causes(plan, &mut page)?;
    if !counts.is_empty() {
        page.section("Rows", &["Tab", "Read", "Converted", "Duplicate", "Rejected", "File"])?;
    }
    for (table, counts) in counts {
        let table = &plan.account.tabs[table].table;
        page.numbers(1, &[counts.read, counts.converted, counts.duplicate, counts.rejected])?;
        page.texts(&[(0, table.name()), (5, &table.origin.file)])?;
    }
    write_inputs(plan, &mut page)?;
    book.add(page.tab);
    Ok(())
}

fn counts_of(plan: &Plan, table: TabId) -> RowCounts {
    let fates = &plan.account.tabs[table].fates;
    if plan.selection.owner.is_none() {
        RowCounts::of(fates)
    } else {
        RowCounts::of(plan.selection.rows(plan.account, table).iter().map(|&row| &fates[row as usize]))
    }
}

fn headline(plan: &Plan, counts: &[(TabId, RowCounts)]) -> String {
    let (read, rejected) =
        counts.iter().fold((0, 0), |sums, (_, counts)| (sums.0 + counts.read, sums.1 + counts.rejected));
    let whose = plan
        .account
        .security
        .iter()
        .chain(&plan.selection.owner)
        .map(|text| format!("{}: ", workbook_writer::cut(text, 80)))
        .collect::<String>();
    match (plan.account.status, rejected, plan.selection.problems.len()) {
        (Status::Failed, ..) => "The run could not be done".to_string(),
        (_, 0, 0) => format!("{whose}{} read, and nothing to mend", counted(read, "row")),
        (_, 0, problems) => format!(
            "{whose}{} read and none rejected, with {} to check",
            counted(read, "row"),
            counted(problems, "point")
        ),
        _ => format!("{whose}{} of {} rejected", grouped(rejected), counted(read, "row")),
    }
}

fn advice(plan: &Plan) -> Vec<String> {
    let problems = plan.selection.problems.len();
    let lines = [
        (plan.account.status == Status::Withheld, "The new Part 21 file was withheld.".to_string()),
        (
            problems > 0 && !plan.copies.is_empty(),
            "Mend the marked cells in the tabs after Problems, leave the column _source as it is, save, and send the \
             workbook back. A + above the column letters shows folded columns."
                .to_string(),
        ),
        (
            problems > 0 && !plan.copies.is_empty(),
            "Red cells in bold must be mended; amber cells in italics are worth a look; \
             pale cells only wait on another row, and need no change."
                .to_string(),
        ),
        (
            problems > rows::MOST_NOTES,
            format!(
                "Only the first {} marked cells have a note; the column \
                 _problems has every row's messages.",
                grouped(rows::MOST_NOTES)
            ),
        ),
        (problems > HEAD_ROWS, format!("Only the first {} lines of a Problems tab have a link.", grouped(HEAD_ROWS))),
        (
            problems > MOST_ROWS || plan.copies.values().any(|copy| copy.is_split()),
            "What does not fit one tab goes on in tabs numbered (2), (3) and so on.".to_string(),
        ),
    ];
    lines.into_iter().filter(|(applies, _)| *applies).map(|(_, line)| line).collect()
}

fn write_causes(plan: &Plan, page: &mut Page) -> Written {
    let causes = causes::ranked(plan);
    if !causes.is_empty() {
        page.section(
            "Causes, by how many rows each holds back",
            &["Tab", "Mend here", "Held back", "Faulty", "Waiting", "What to mend", "In your catalogue"],
        )?;
    }
    for cause in causes.iter().take(CAUSES_SHOWN) {
        let problem = cause.first;
        let target = plan.target(problem);
        if let Some((tab, cell)) = &target {
            workbook_writer::link(&mut page.tab, (page.row, 1), tab, cell, cell)?;
            page.written.insert(1, cell.clone());
        }
        let tab = target.map(|(tab, _)| tab).or(problem.sheet()).or(problem.file()).unwrap_or("");
        page.numbers(2, &[cause.own_rows + cause.waiting_rows, cause.own_rows, cause.waiting_rows])?;
        page.texts(&[(0, tab), (5, &problem.finding.message()), (6, &address(problem))])?;
    }
    causes.len().checked_sub(CAUSES_SHOWN + 1).map_or(Ok(()), |more| {
        page.line(&format!("The Problems tab has {}.", counted(more + 1, "further cause")), &style::faint())
    })
}

fn write_inputs(plan: &Plan, page: &mut Page) -> Written {
    let account = plan.account;
    page.section("Inputs", &["Read as", "", "", "", "", "File"])?;
    let is_concerned = |file: &str| {
        plan.selection.owner.is_none()
            || plan.selection.owned.keys().any(|&table| account.tabs[table].table.origin.file == file)
    };
    for input in account.inputs.iter().filter(|input| is_concerned(&display_name(&input.path))) {
        let content = &input.content;
        let how =
            content.encoding.zip(content.delimiter).map_or(content.format.to_string(), |(encoding, delimiter)| {
                format!("{encoding}, {}", Delimiter(delimiter))
            });
        page.texts(&[
            (0, &if input.role == "data" { how } else { input.role.to_string() }),
            (5, &display_name(&input.path)),
        ])?;
    }
    for skipped in account.skipped.iter().filter(|skipped| is_concerned(&skipped.file)).take(100_000) {
        let tab = skipped.sheet.as_ref().map(|sheet| format!(", tab {sheet}")).unwrap_or_default();
        page.texts(&[
            (0, "skipped"),
            (5, &format!("{}{tab}{}: {}", skipped.file, skipped.row_in_words(), skipped.reason)),
        ])?;
    }
    page.row += 1;
    page.line(
        &format!("Made by sheet21 {} on {}", env!("CARGO_PKG_VERSION"), account.time.strftime("%Y-%m-%d at %H:%M UTC")),
        &style::faint(),
    )
}

impl Page {
    fn line(&mut self, text: &str, format: &Format) -> Written {
        self.text(0, text, format)?;
        self.end_row()
    }

    fn text(&mut self, column: u16, text: &str, format: &Format) -> Written {
        self.written.insert(column, workbook_writer::fitted(text).into_owned());
        write_text(&mut self.tab, self.row, column, text, format)
    }

    fn end_row(&mut self) -> Written {
        let seal = seal(std::mem::take(&mut self.written).values().map(String::as_str));
        self.row += 1;
        write_text(&mut self.tab, self.row - 1, SEAL_COLUMN, &seal, &style::text())
    }

    fn section(&mut self, title: &str, headings: &[&str]) -> Written {
        self.row += 1;
        self.line(title, &style::section())?;
        for (column, &heading) in (0..).zip(headings) {
            let format = if (1..5).contains(&column) && heading != "Mend here" {
                centred(style::heading())
            } else {
                style::heading()
            };
            self.text(column, heading, &format)?;
        }
        self.end_row()
    }

    fn numbers(&mut self, first_column: u16, numbers: &[usize]) -> Written {
        let format = centred(style::plain()).set_num_format("#,##0");
        for (column, &number) in (first_column..).zip(numbers) {
            self.tab.write_number_with_format(self.row, column, number as f64, &format)?;
            self.written.insert(column, number.to_string());
        }
        Ok(())
    }

    /// Ends the row.
    fn texts(&mut self, texts: &[(u16, &str)]) -> Written {
        workbook_writer::fit_row(
            &mut self.tab,
            self.row,
            texts.iter().map(|&(column, text)| (text, WIDTHS[usize::from(column)].into())),
        )?;
        for &(column, text) in texts {
            self.text(column, text, &style::wrapped())?;
        }
        self.end_row()
    }
}

fn centred(format: Format) -> Format {
    format.set_align(FormatAlign::Center)
}
