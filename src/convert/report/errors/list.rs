//! The Problems tab: one line a problem, root causes first.

use super::{Plan, Selection, address};
use crate::format::workbook_marks::{PROBLEM_HEADINGS, SEAL_COLUMN, SEALED_ROWS, seal};
use crate::format::workbook_writer::tail::{self, Cells, HEAD_ROWS, HeadRow, Tail};
use crate::format::workbook_writer::{self, Book, Written, fitted, style};
use crate::support::problem::{Problem, Urgency};

const KINDS: [&str; 3] = ["Root cause", "Check", "Waits"];
const WIDTHS: [f64; 9] = [11.0, 17.0, 15.0, 7.0, 11.0, 19.0, 15.0, 54.0, 18.0];
/// The others give the place in the source.
const HERE: (&str, f64) = ("Cell here", 11.0);
const FILE: usize = 1;
const CELL: usize = 3;
const MESSAGE: usize = 7;
/// In the palette, after one format for each urgency.
const TEXT: usize = 3;
const WRAPPED: usize = 4;

pub fn ordered<'a>(selection: &Selection<'a>) -> Vec<&'a Problem> {
    let with = |urgency| selection.problems.iter().copied().filter(move |problem| Urgency::of(problem) == urgency);
    Urgency::ALL.into_iter().flat_map(with).collect()
}

pub fn write<'a>(
    plan: &'a Plan,
    problems: &'a [&'a Problem],
    names: &[String],
    book: &mut Book,
) -> Written<Vec<Tail<'a>>> {
    let mut palette = Urgency::ALL.map(|urgency| style::marked(style::text(), urgency)).to_vec();
    palette.extend([style::text(), style::wrapped()]);
    let headings: Vec<_> = PROBLEM_HEADINGS.into_iter().zip(WIDTHS).chain([HERE, ("_seal", 9.0)]).collect();
    let mut tails = Vec::new();
    for (name, problems) in names.iter().zip(workbook_writer::by_tab(problems)) {
        let mut tab = book.start_tab(name, problems.len().min(HEAD_ROWS))?;
        workbook_writer::write_header(&mut tab, &headings, problems.len() as u32)?;
        book.mark(&mut tab, SEAL_COLUMN + 1)?;
        tab.set_column_hidden(SEAL_COLUMN)?;
        for (row, problem) in (1..).zip(problems.iter().take(HEAD_ROWS)) {
            write_line(plan, problem, row <= SEALED_ROWS, &mut HeadRow { tab: &mut tab, row, palette: &palette })?;
            workbook_writer::fit_row(
                &mut tab,
                row,
                [(problem.file().unwrap_or(""), WIDTHS[FILE]), (&problem.finding.message(), WIDTHS[MESSAGE])],
            )?;
            if let Some((target, cell)) = plan.target(problem).filter(|_| problem.row.is_some()) {
                workbook_writer::link(&mut tab, (row, CELL as u16), target, &cell, &address(problem))?;
            }
        }
        if problems.len() > HEAD_ROWS {
            tail::reserve(&mut tab, &palette)?;
        }
        let position = book.add(tab);
        let write_row =
            Box::new(move |row: usize, cells: &mut dyn Cells| write_line(plan, problems[row], false, cells));
        if problems.len() > HEAD_ROWS {
            tails.push(Tail { position, rows: HEAD_ROWS..problems.len(), columns: SEAL_COLUMN + 1, write_row });
        }
    }
    Ok(tails)
}

fn write_line(plan: &Plan, problem: &Problem, is_sealed: bool, cells: &mut dyn Cells) -> Written {
    let (finding, urgency) = (&problem.finding, Urgency::of(problem) as usize);
    let fields = [
        KINDS[urgency],
        problem.file().unwrap_or(""),
        problem.sheet().unwrap_or(""),
        &address(problem),
        finding.severity.name(),
        finding.code.name(),
        finding.value.as_deref().unwrap_or(""),
        &finding.message(),
        finding.suggestion.as_deref().unwrap_or(""),
        &plan.target(problem).map(|(_, cell)| cell).unwrap_or_default(),
    ];
    for (column, field) in fields.iter().enumerate().filter(|(_, field)| !field.is_empty()) {
        let format = match column {
            0 => urgency,
            FILE | MESSAGE => WRAPPED,
            _ => TEXT,
        };
        cells.text(column as u16, field, format)?;
    }
    if is_sealed {
        cells.text(SEAL_COLUMN, &seal(fields.map(fitted).iter().map(|field| &**field)), TEXT)
    } else {
        Ok(())
    }
}
