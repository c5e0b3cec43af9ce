//! The supporting parts of an xlsx package: its tabs, styles and tables.

use calamine::Dimensions;
use quick_xml::events::BytesStart;

use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::workbook::font::{Font, Height};
use crate::format::sheet_reader::workbook::package::Package;
use crate::format::sheet_reader::workbook::relationships::{self, relationships, take_worksheet};
use crate::format::sheet_reader::workbook::value::Styles;
use crate::format::sheet_reader::workbook::xml::{self, attribute};

#[derive(Default)]
pub struct Book {
    /// Each tab's name, and its part when it is a worksheet.
    pub tabs: Vec<(String, Option<String>)>,
    pub shared_strings: String,
    pub styles: Styles,
    pub is_1904: bool,
    /// The producer calculated nothing, and asks Excel to.
    pub never_calculated: bool,
}

pub fn book(package: &Package, main: &str) -> Result<Book, Fault> {
    let mut links = relationships(package, main)?;
    let part = |kind: &str| {
        links.iter().find(|link| link.kind == kind).map_or(format!("xl/{kind}.xml"), |link| link.part.clone())
    };
    let styles = styles(&package.small_part(&part("styles"))?)?;
    let mut book = Book { shared_strings: part("sharedStrings"), styles, ..Book::default() };
    xml::each_element(package.small_part(main)?.as_bytes(), |parent, element| {
        match (parent, xml::name(element)) {
            ("sheets", "sheet") => {
                let [name, id, state] =
                    ["name", "id", "state"].map(|name| attribute(element, name).unwrap_or_default());
                let part = take_worksheet(&mut links, &id, &name, state == "veryHidden")?;
                book.tabs.push((name, part));
            }
            ("workbook", "workbookPr") => book.is_1904 = xml::is_set(element, "date1904"),
            ("workbook", "calcPr") => book.never_calculated = xml::is_set(element, "fullCalcOnLoad"),
            _ => {}
        }
        Ok(())
    })?;
    if book.tabs.is_empty() { Err(Fault::damaged("it has no tabs")) } else { Ok(book) }
}

fn styles(text: &str) -> Result<Styles, Fault> {
    let mut styles = Styles::default();
    // Conditional formats have fonts too, which are not among the numbered ones.
    let mut is_numbered_font = false;
    xml::each_element(text.as_bytes(), |parent, element| {
        let number = |name: &str| attribute(element, name).and_then(|id| id.parse::<u32>().ok()).unwrap_or(0);
        match (parent, xml::name(element), styles.fonts.last_mut()) {
            ("numFmts", "numFmt", _) => {
                styles.define_format(number("numFmtId"), &attribute(element, "formatCode").unwrap_or_default())
            }
            ("cellXfs", "xf", _) => styles.add_style(number("numFmtId"), number("fontId") as usize),
            ("xf", "alignment", _) => styles.indent_style(number("indent")),
            (_, "font", _) => {
                is_numbered_font = parent == "fonts";
                if is_numbered_font {
                    styles.fonts.push(Font::default());
                }
            }
            ("font", _, Some(font)) if is_numbered_font => change_font(font, element),
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles.finish())
}

/// By one child of a font or of a run's properties.
pub fn change_font(font: &mut Font, element: &BytesStart) {
    match (xml::name(element), attribute(element, "val").as_deref()) {
        ("strike", value) => font.is_struck = !matches!(value, Some("0" | "false")),
        ("vertAlign", Some("superscript")) => font.height = Height::Raised,
        ("vertAlign", Some("subscript")) => font.height = Height::Lowered,
        _ => {}
    }
}

/// The totals rows of a tab's Excel tables.
pub fn totals(package: &Package, tab: &str) -> Result<Vec<Dimensions>, Fault> {
    let mut totals = Vec::new();
    for part in relationships::tables(package, tab)? {
        xml::each_element(package.small_part(&part)?.as_bytes(), |_, element| {
            let has_totals =
                xml::name(element) == "table" && attribute(element, "totalsRowCount").is_some_and(|count| count != "0");
            let whole = attribute(element, "ref").filter(|_| has_totals).and_then(|range| area(&range));
            totals.extend(whole.map(|whole| Dimensions::new((whole.end.0, whole.start.1), whole.end)));
            Ok(())
        })?;
    }
    Ok(totals)
}

pub fn merges(after_rows: &[u8]) -> Result<Vec<Dimensions>, Fault> {
    let mut merges = Vec::new();
    xml::each_element(after_rows, |_, element| {
        if xml::name(element) == "mergeCell" {
            let range = attribute(element, "ref").and_then(|range| area(&range));
            merges.push(range.ok_or_else(|| Fault::damaged("a merged range has no address"))?);
        }
        Ok(())
    })?;
    Ok(merges)
}

/// `B4:C9`, one cell, whole rows as in `1:2`, or whole columns as in `A:B`.
pub fn area(range: &str) -> Option<Dimensions> {
    let range = range.replace('$', "").to_ascii_uppercase();
    let (start, end) = range.split_once(':').unwrap_or((&range, &range));
    let (start, end) = match range.replace(':', "") {
        rows if rows.bytes().all(|byte| byte.is_ascii_digit()) => (format!("A{start}"), format!("XFD{end}")),
        columns if columns.bytes().all(|byte| byte.is_ascii_uppercase()) => {
            (format!("{start}1"), format!("{end}1048576"))
        }
        _ => (start.to_string(), end.to_string()),
    };
    Some(Dimensions::new(position(start.as_bytes())?, position(end.as_bytes())?))
}

/// The row and column of an address such as `B4`, counted from 0.
#[inline]
pub fn position(address: &[u8]) -> Option<(u32, u32)> {
    let (letters, digits) =
        address.split_at(address.iter().position(|byte| !byte.is_ascii_uppercase()).filter(|&length| length <= 3)?);
    let column = letters.iter().fold(0, |column, letter| column * 26 + u32::from(letter - b'A') + 1);
    Some((whole_number(digits)?.checked_sub(1)?, column.checked_sub(1)?))
}

/// Up to nine digits.
#[inline]
pub fn whole_number(digits: &[u8]) -> Option<u32> {
    if !(1..=9).contains(&digits.len()) {
        return None;
    }
    digits.iter().try_fold(0, |number, digit| digit.is_ascii_digit().then(|| number * 10 + u32::from(digit - b'0')))
}
