//! A blank workbook with a job's own tabs and headings.

mod headings;
mod validation;

use rust_xlsxwriter::{FormatBorder, Worksheet};

use crate::convert::vocabulary::{CellRule, is_letters};
use crate::format::workbook_marks::OwnTab;
use crate::format::workbook_writer::{Book, Written, fit_row, link, note, style, width, write_text, write_title};
use crate::library::blank_workbook::choices;
use crate::library::template::{Kind, Library, Parameter};
use crate::support::phrases::with_article;

pub use headings::sheets;

const GUIDE: [&str; 4] = [
    "Start under the header, and keep the names of tabs and columns as they are.",
    "Columns with a dark header and a * must be filled in. Point at a header for its help and its rules.",
    "Excel refuses what breaks a rule as you type it, and shades a cell that is still needed. It cannot check the form of a \
     number or tag, nor what you paste: those come back in an error workbook.",
    "When you paste from elsewhere, paste values only, so that Excel leaves identifiers such as 007 and 1-2 alone.",
];
const GUIDE_WIDTH: f64 = 100.0;

pub struct Sheet<'a> {
    pub name: String,
    /// Several, where rules have ranges.
    tables: Vec<Header<'a>>,
}

struct Header<'a> {
    /// What one row is.
    about: String,
    row: u32,
    fields: Vec<Field<'a>>,
    titles: Vec<Title>,
}

/// A single cell that holds a value for the whole table.
struct Title {
    row: u32,
    column: u16,
    label: String,
}

struct Field<'a> {
    heading: String,
    column: u16,
    parameter: Option<&'a Parameter>,
    /// Its template makes a number or a date of it.
    kind: Kind,
    is_required: bool,
    rules: Vec<&'a CellRule>,
}

pub fn write(book: &mut Book, sheets: &[Sheet], library: &Library) -> Written {
    let guide_name = book.claim_name("How to fill in", "");
    let names: Vec<String> = sheets.iter().map(|sheet| book.claim_name(&sheet.name, &sheet.name)).collect();
    let mut guide = book.start_tab(&guide_name, 0)?;
    book.mark(&mut guide, 2)?;
    write_guide(&mut guide, sheets, &names)?;
    book.add(guide);
    for (sheet, name) in sheets.iter().zip(&names) {
        let mut tab = book.start_tab(name, 0)?;
        for header in &sheet.tables {
            for title in &header.titles {
                write_title_cell(&mut tab, title, sheet)?;
            }
            for field in &header.fields {
                write_field(&mut tab, header.row, field)?;
                let is_held = validation::Column { header, field, sheets, names: &names }.add_to(&mut tab, book)?;
                if let Some(parameter) = field.parameter.filter(|_| !is_held) {
                    book.pick_list(&mut tab, (header.row, field.column), choices(library, parameter))?;
                }
            }
        }
        let titles = sheet.tables.iter().flat_map(|header| &header.titles).map(|title| title.column);
        let last = sheet.tables.iter().flat_map(|header| &header.fields).map(|field| field.column).chain(titles).max();
        book.mark(&mut tab, last.map_or(0, |last| last + 1))?;
        tab.set_freeze_panes(sheet.tables[0].row + 1, 0)?;
        book.add(tab);
    }
    Ok(())
}

fn write_guide(tab: &mut Worksheet, sheets: &[Sheet], names: &[String]) -> Written {
    tab.set_column_width(0, 28)?.set_column_width(1, GUIDE_WIDTH)?;
    write_title(tab, OwnTab::Guide, "How to fill in this workbook")?;
    let topics = ["Rows", "Columns", "Rules", "Pasting"].into_iter().zip(GUIDE);
    for (row, (topic, text)) in (3..).zip(topics) {
        write_text(tab, row, 0, topic, &style::plain().set_bold())?;
        write_text(tab, row, 1, text, &style::wrapped())?;
        fit_row(tab, row, [(text, GUIDE_WIDTH)])?;
    }
    let mut row = GUIDE.len() as u32 + 4;
    for (sheet, name) in sheets.iter().zip(names) {
        for header in &sheet.tables {
            link(tab, (row, 0), name, "A1", name)?;
            write_text(
                tab,
                row,
                1,
                &format!("One row is {}.", with_article(&header.about)),
                &style::plain().set_bold(),
            )?;
            for rule in header.fields.iter().flat_map(|field| &field.rules) {
                row += 1;
                let text = format!("{}: {}", rule.heading, rule.in_words());
                write_text(tab, row, 1, &text, &style::wrapped())?;
                fit_row(tab, row, [(text.as_str(), GUIDE_WIDTH)])?;
            }
            row += 2;
        }
    }
    Ok(())
}

/// The label stands to the left of the cell, where that is above all tables and is not read itself.
fn write_title_cell(tab: &mut Worksheet, title: &Title, sheet: &Sheet) -> Written {
    let Title { row, column, ref label } = *title;
    tab.write_blank(row, column, &style::text().set_border(FormatBorder::Thin))?;
    tab.insert_note(row, column, &note(&format!("{label}, for all rows of this tab.")))?;
    let is_free = |left: &u16| {
        let is_taken = |header: &Header| header.titles.iter().any(|other| (other.row, other.column) == (row, *left));
        sheet.tables.iter().all(|header| row < header.row && !is_taken(header))
    };
    if let Some(left) = column.checked_sub(1).filter(is_free) {
        write_text(tab, row, left, &format!("{label}:"), &style::plain().set_bold())?;
    }
    Ok(())
}

fn write_field(tab: &mut Worksheet, row: u32, field: &Field) -> Written {
    // A column's letters are known only as they stand.
    let mark = if field.is_required && !is_letters(&field.heading) { " *" } else { "" };
    let heading = format!("{}{mark}", field.heading);
    write_text(
        tab,
        row,
        field.column,
        &heading,
        &if field.is_required { style::heading() } else { style::lesser_heading() },
    )?;
    tab.set_column_width(field.column, width(&heading, std::iter::empty()).max(14.0))?;
    let help =
        field.parameter.map(|own| own.help.clone()).into_iter().chain(field.rules.iter().map(|rule| rule.in_words()));
    let help: Vec<String> = help.collect();
    if !help.is_empty() {
        tab.insert_note(row, field.column, &note(&help.join("\n")))?;
    }
    match field.kind {
        Kind::Real | Kind::Integer => Ok(()),
        Kind::Date => tab.set_column_format(field.column, &style::plain().set_num_format("yyyy-mm-dd")).map(drop),
        _ => tab.set_column_format(field.column, &style::text()).map(drop),
    }
}
