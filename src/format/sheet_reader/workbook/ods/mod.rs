//! OpenDocument spreadsheets. calamine would expand repeat counts into a dense grid and drop merges and
//! the shown text of numbers, so the one XML part is streamed here.

mod styles;

use std::io::{BufRead, BufReader, Read, Take};

use calamine::Dimensions;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::font::{self, Font, Run};
use super::format::Format;
use super::package::Package;
use super::value::{self, Clock, LONGEST_DURATION};
use super::xml::{self, attribute};
use crate::format::sheet_reader::builder::{Builder, Datum};
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{self, CellBudget};
use crate::format::sheet_reader::merge::finish_tab;
use crate::format::sheet_reader::sniff::not_a_table;
use crate::format::sheet_reader::{Content, Kind, NO_STORED_VALUE, classify};
use crate::support::text::Interner;
use styles::Styles;

pub fn read(mut package: Package, budget: &CellBudget, interner: &Interner) -> Result<Content, Fault> {
    if package.small_part("META-INF/manifest.xml")?.contains("encryption-data") {
        return Err(Fault::password());
    }
    let mimetype = package.small_part("mimetype")?;
    if !mimetype.is_empty() && !mimetype.contains("spreadsheet") {
        return Err(not_a_table("an OpenDocument file of another kind"));
    }
    let mut styles = Styles::default();
    xml::each_element(package.small_part("styles.xml")?.as_bytes(), |_, element| {
        styles.see(element);
        Ok(())
    })?;
    let mut events =
        Events { reader: xml::reader(BufReader::new(package.xml_stream("content.xml")?).take(0)), buffer: Vec::new() };
    let mut content = Content { format: "ods", ..Content::default() };
    loop {
        match events.next()? {
            Event::Start(table) if xml::name(&table) == "table" => {
                let name = attribute(&table, "name").unwrap_or_default();
                // LibreOffice keeps a copy of each tab of another workbook that a formula looks into, named `'address'#tab`.
                if name.starts_with('\'') && name.contains("'#") {
                    events.skip()?;
                    content.other_tabs.push(name);
                    continue;
                }
                let mut tab = Tab {
                    builder: Builder::default(),
                    merges: Vec::new(),
                    row: 0,
                    budget,
                    styles: &styles,
                    column_fonts: Vec::new(),
                };
                tab.rows(&mut events)?;
                content.tables.push(finish_tab(
                    &name,
                    vec![tab.builder.finish(interner)],
                    tab.merges,
                    Vec::new(),
                    budget,
                )?);
            }
            Event::Start(other) if matches!(xml::name(&other), "dde-links" | "tracked-changes") => events.skip()?,
            Event::Start(other) => styles.see(&other),
            Event::Eof => return Ok(content),
            _ => {}
        }
    }
}

struct Events<R> {
    reader: Reader<Take<R>>,
    buffer: Vec<u8>,
}

impl<R: BufRead> Events<R> {
    fn next(&mut self) -> Result<Event<'static>, Fault> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(limits::XML_PIECE_BYTES.most);
        let event = self.reader.read_event_into(&mut self.buffer).map(Event::into_owned);
        if self.reader.get_ref().limit() == 0 {
            Err(limits::XML_PIECE_BYTES.exceeded())
        } else {
            event.map_err(Fault::damaged)
        }
    }

    /// The next event of an element that is still open.
    fn inside(&mut self) -> Result<Event<'static>, Fault> {
        Some(self.next()?).filter(|event| *event != Event::Eof).ok_or_else(|| Fault::damaged("its content ends early"))
    }

    /// The next child element, or nothing at the end of the parent.
    fn child(&mut self) -> Result<Option<BytesStart<'static>>, Fault> {
        loop {
            match self.inside()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::End(_) => return Ok(None),
                _ => {}
            }
        }
    }

    /// Passes over the rest of the open element.
    fn skip(&mut self) -> Result<(), Fault> {
        let mut depth = 1;
        while depth > 0 {
            xml::check_depth(depth)?;
            depth = if self.child()?.is_some() { depth + 1 } else { depth - 1 };
        }
        Ok(())
    }

    /// A cell's paragraphs, one a line; nothing when it has none. Comments and drawings are not its text.
    fn paragraphs(&mut self, styles: &Styles, of_cell: Font) -> Result<Option<Vec<Run>>, Fault> {
        let (mut runs, mut length) = (None::<Vec<Run>>, 0);
        // The font of each open element.
        let mut open: Vec<Font> = Vec::new();
        loop {
            let mut text = String::new();
            let font = open.last().copied().unwrap_or(of_cell);
            match self.inside()? {
                Event::Start(element) => {
                    match (open.len(), xml::name(&element)) {
                        (0, "p" | "h") if runs.is_none() => runs = Some(Vec::new()),
                        (0, "p" | "h") | (1.., "line-break") => text.push('\n'),
                        (1.., "tab") => text.push('\t'),
                        (1.., "s") => text = " ".repeat(count(&element, "c").min(2 << 20) as usize),
                        (0, _) | (_, "annotation" | "ruby-text") => {
                            self.skip()?;
                            continue;
                        }
                        _ => {}
                    }
                    open.push(styles.font(attribute(&element, "style-name").as_deref(), font));
                    xml::check_depth(open.len())?;
                }
                Event::End(_) if open.is_empty() => return Ok(runs),
                Event::End(_) => _ = open.pop(),
                event if !open.is_empty() => xml::push_text(&event, &mut text)?,
                _ => {}
            }
            length += text.len();
            limits::CELL_BYTES.check(length as u64)?;
            let Some(runs) = runs.as_mut().filter(|_| !text.is_empty()) else { continue };
            match runs.last_mut().filter(|last| last.font == Some(font)) {
                Some(last) => last.text += &text,
                None => runs.push(Run { text, font: Some(font) }),
            }
        }
    }
}

struct Tab<'a> {
    builder: Builder,
    merges: Vec<Dimensions>,
    row: u32,
    budget: &'a CellBudget,
    styles: &'a Styles,
    /// The font of the cells that name no style, up to each of these columns.
    column_fonts: Vec<(u32, Font)>,
}

impl Tab<'_> {
    fn rows(&mut self, events: &mut Events<impl BufRead>) -> Result<(), Fault> {
        // Whether each is a group of rows that Excel can fold.
        let mut open_groups: Vec<bool> = Vec::new();
        loop {
            match events.child()? {
                Some(row) if xml::name(&row) == "table-row" => {
                    let depth = open_groups.iter().filter(|&&folds| folds).count();
                    self.row(&row, depth.min(u8::MAX.into()) as u8, events)?
                }
                Some(column) if xml::name(&column) == "table-column" => {
                    let end = self
                        .column_fonts
                        .last()
                        .map_or(0, |(end, _)| *end)
                        .saturating_add(count(&column, "number-columns-repeated"));
                    if self.column_fonts.len() < limits::COLUMNS.most as usize {
                        self.column_fonts.push((
                            end,
                            self.styles.font(attribute(&column, "default-cell-style-name").as_deref(), Font::default()),
                        ));
                    }
                    events.skip()?;
                }
                Some(group)
                    if matches!(
                        xml::name(&group),
                        "table-header-rows"
                            | "table-row-group"
                            | "table-rows"
                            | "table-header-columns"
                            | "table-column-group"
                            | "table-columns"
                    ) =>
                {
                    open_groups.push(xml::name(&group) == "table-row-group")
                }
                Some(_) => events.skip()?,
                None if open_groups.is_empty() => return Ok(()),
                None => _ = open_groups.pop(),
            }
            xml::check_depth(open_groups.len())?;
        }
    }

    fn font(&self, style: Option<&str>, column: u32) -> Font {
        let of_column = || {
            self.column_fonts.get(self.column_fonts.partition_point(|(end, _)| *end <= column)).map(|(_, font)| *font)
        };
        if style.is_some() { self.styles.font(style, Font::default()) } else { of_column().unwrap_or_default() }
    }

    fn row(&mut self, row: &BytesStart, depth: u8, events: &mut Events<impl BufRead>) -> Result<(), Fault> {
        let (repeats, row_style) = (count(row, "number-rows-repeated"), attribute(row, "default-cell-style-name"));
        let mut filled = Vec::new();
        let mut column = 0_u32;
        while let Some(cell) = events.child()? {
            let end = column.saturating_add(count(&cell, "number-columns-repeated"));
            let span = (count(&cell, "number-rows-spanned"), count(&cell, "number-columns-spanned"));
            if span != (1, 1) {
                self.budget.spend(1)?;
                self.merges.push(Dimensions::new(
                    (self.row, column),
                    (self.row.saturating_add(span.0 - 1), column.saturating_add(span.1 - 1)),
                ));
            }
            let style = attribute(&cell, "style-name").or_else(|| row_style.clone());
            let font = self.font(style.as_deref(), column);
            if let Some(datum) = self.datum(&cell, events.paragraphs(self.styles, font)?, font)? {
                limits::COLUMNS.check(end.into())?;
                for column in column..end {
                    let own = self.font(style.as_deref(), column);
                    filled.push((column, if own == font { datum } else { datum.struck(own.is_struck) }));
                }
            }
            column = end;
        }
        let rows = self.row..self.row.saturating_add(repeats);
        self.row = rows.end;
        if !filled.is_empty() {
            self.budget.spend(filled.len().saturating_mul(repeats as usize))?;
            limits::ROWS.check(rows.end.into())?;
            for row in rows.clone() {
                self.builder.group(row, depth);
            }
            for (row, column, datum) in
                rows.flat_map(|row| filled.iter().map(move |&(column, datum)| (row, column, datum)))
            {
                self.builder.put(row, column, datum)?;
            }
        }
        Ok(())
    }

    fn datum(&mut self, cell: &BytesStart, runs: Option<Vec<Run>>, font: Font) -> Result<Option<Datum>, Fault> {
        if let Some(runs) = runs.as_ref().filter(|runs| runs.iter().any(|run| run.font != Some(font))) {
            return font::datum(&mut self.builder, runs, font);
        }
        let shown = runs.map(|runs| runs.into_iter().map(|run| run.text).collect());
        Ok(self.value(cell, shown)?.map(|datum| datum.struck(font.is_struck).indented(font.indent)))
    }

    fn value(&mut self, cell: &BytesStart, shown: Option<String>) -> Result<Option<Datum>, Fault> {
        let value = |name: &str| attribute(cell, name);
        let builder = &mut self.builder;
        // LibreOffice marks an error in a second value-type attribute, of its own namespace.
        if cell.attributes_raw().contains("value-type=\"error\"") {
            return Ok(Some(builder.datum(Kind::Error, shown.as_deref().unwrap_or("#VALUE!"))));
        }
        match value("value-type").as_deref() {
            Some("float" | "percentage" | "currency") => {
                let number = value("value")
                    .and_then(|number| number.trim().parse().ok())
                    .ok_or_else(|| Fault::damaged("a number cell has no number"))?;
                // A narrow column shows hashes, and a long number its scientific form; the value itself is whole.
                let is_squeezed = |shown: &String| {
                    shown.starts_with("###") || classify(shown) == Kind::Scientific && f64::abs(number) >= 1e11
                };
                value::number(builder, number, &shown.filter(|shown| !is_squeezed(shown)).unwrap_or_default())
            }
            Some("date") => {
                let clock = shown.as_deref().map_or(Clock::NotKnown, clock_in);
                Ok(value("date-value").or(shown).map(|date| value::iso_date(builder, &date, clock)))
            }
            Some("time") => {
                let time = value("time-value").map(|time| time.replace(['H', 'M'], ":").replace(['P', 'T', 'S'], ""));
                let hours = time.as_ref().and_then(|time| time.split(':').next()?.parse::<u32>().ok());
                // A duration is what its cell shows, unless that hides its days.
                let duration = shown
                    .clone()
                    .filter(|shown| hours.is_none_or(|hours| hours > 23 && shown.starts_with(&hours.to_string())));
                // A moment under a format with no day is stored as all the hours since the first day.
                match time.as_deref().and_then(days_in).filter(|&days| duration.is_none() && days >= LONGEST_DURATION) {
                    Some(days) => value::formatted(builder, days, &Format::TimeOfDay, self.styles.is_1904),
                    None => Ok(duration.or(time).map(|time| value::iso_date(builder, &time, Clock::NotKnown))),
                }
            }
            Some("boolean") => builder.text(if xml::is_set(cell, "boolean-value") { "TRUE" } else { "FALSE" }),
            None if shown.is_none() && value("formula").is_some() => {
                Ok(Some(builder.datum(Kind::Uncached, NO_STORED_VALUE)))
            }
            _ => {
                // What is shown has the text, and what a format puts around it.
                let is_all = |text: &String| !shown.as_ref().is_some_and(|shown| shown.contains(text.as_str()));
                builder.text(&value("string-value").filter(is_all).or(shown).unwrap_or_default())
            }
        }
    }
}

/// By the text of a date's cell. A day has three numbers at most, so `14.03.2026 9.30` shows a time.
fn clock_in(shown: &str) -> Clock {
    match shown.split(|c: char| !c.is_numeric()).filter(|number| !number.is_empty()).count() {
        0 => Clock::NotKnown,
        count => Clock::of(count > 3 || shown.contains(':')),
    }
}

/// `36:00:00` is a day and a half.
fn days_in(time: &str) -> Option<f64> {
    time.split(':').zip([24.0, 1440.0, 86_400.0]).map(|(count, a_day)| Some(count.parse::<f64>().ok()? / a_day)).sum()
}

/// A repeat or span count, which is 1 unless stated.
fn count(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).map_or(1, |count| count.trim().parse().unwrap_or(u32::MAX).max(1))
}
