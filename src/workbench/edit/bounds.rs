//! Where a table starts and ends, and which row is its header. A column keeps its meaning when its heading changes.

use super::document::Scope;
use super::headings::Renaming;
use super::settle::Snapshot;
use super::{Editor, Refusal};
use crate::convert::init::find_header;
use crate::format::sheet_reader::{Area, Table};
use crate::library::template::attribute::Heading;
use crate::support::problem::column_letters;
use crate::support::spelling::loose;
use crate::workbench::layout::{Column, Source, WHOLE_TAB, owners_columns};
use crate::workbench::tables::Tables;

impl Editor<'_> {
    pub(super) fn start_at_row(&mut self, row: u32, is_header: bool) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        let bottom = if *rows.end() > row { *rows.end() } else { u32::MAX };
        self.move_to(Area { rows: row..=bottom, columns }, is_header.then_some(row))?;
        self.draft_if_unmapped()
    }

    pub(super) fn end_at_row(&mut self, row: u32) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        if row < self.layout.header.map_or(*rows.start(), |header| header + 1) {
            return Err("The table cannot end above its first row.".to_string());
        }
        self.move_to(Area { rows: *rows.start()..=row, columns }, self.layout.header)
    }

    pub(super) fn start_at_column(&mut self, place: u16) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        let right = if *columns.end() >= place { *columns.end() } else { u16::MAX };
        self.move_to(Area { rows, columns: place..=right }, self.layout.header)?;
        self.draft_if_unmapped()
    }

    pub(super) fn end_at_column(&mut self, place: u16) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        if place < *columns.start() {
            return Err("The table cannot end left of its first column.".to_string());
        }
        self.move_to(Area { rows, columns: *columns.start()..=place }, self.layout.header)
    }

    pub(super) fn start_table_at_row(&mut self, row: u32) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        if row <= self.layout.header.unwrap_or(*rows.start()) + u32::from(self.layout.header.is_some()) {
            return Err("Another table starts below this one's first row. Point at its header.".to_string());
        }
        let bottom = if *rows.end() >= row { *rows.end() } else { u32::MAX };
        let first = Area { rows: *rows.start()..=(row - 1).min(*rows.end()), columns: columns.clone() };
        self.split(first, Area { rows: row..=bottom, columns }, self.layout.header.map(|_| row))
    }

    pub(super) fn start_table_at_column(&mut self, place: u16) -> Result<(), Refusal> {
        let Area { rows, columns } = self.layout.area.clone();
        if self.layout.columns.iter().all(|column| column.source != Source::Owner || column.place >= place) {
            return Err("Another table starts right of this one's first column. Point at its first column.".to_string());
        }
        let right = if *columns.end() >= place { *columns.end() } else { u16::MAX };
        let first = Area { rows: rows.clone(), columns: *columns.start()..=(place - 1).min(*columns.end()) };
        let mut second = Area { rows, columns: place..=right };
        let (block, inputs) = (self.cells_in(&second), &self.context.inputs);
        let has_cells = |header: &u32| block.rows().any(|row| row.number == *header && row.cells.len() > 1);
        let found = || {
            Some(
                block
                    .row(find_header(Some(&block).filter(|block| block.len() > 0)?, &inputs.library, &inputs.texts)?)
                    .number,
            )
        };
        let header = self.layout.header.and_then(|header| {
            Some(header).filter(has_cells).or_else(found).or(block.rows().next().map(|row| row.number))
        });
        second.rows = header.unwrap_or(*second.rows.start())..=*second.rows.end();
        self.split(first, second, header)
    }

    pub(super) fn drop_range(&mut self) -> Result<(), Refusal> {
        let tables = Tables::of(self.context.inputs, &self.options.vocabulary).0;
        match self.layout.rule {
            Some(rule) if tables.iter().filter(|(table, _)| table.sheet == self.table.sheet).count() > 1 => {
                self.document.remove_rule(rule);
                self.table.part = self.table.part.saturating_sub(1);
                Ok(())
            }
            _ => self.move_to(WHOLE_TAB, self.layout.header),
        }
    }

    /// Makes two tables of one. The second is mapped as the first if it is headed alike, and else is drafted: as the
    /// same kind of thing if the two share a heading.
    fn split(&mut self, first: Area, second: Area, header: Option<u32>) -> Result<(), Refusal> {
        self.move_to(first, self.layout.header)?;
        let (index, mut rule) = (self.own_rule() + 1, self.mapping().copy());
        let columns = self.columns_in(&second, header)?;
        let former: Vec<&Column> = self.layout.columns.iter().filter(|column| column.source == Source::Owner).collect();
        let shared = former.iter().filter(|old| columns.iter().any(|new| loose(&new.key) == loose(&old.key))).count();
        let kind = self.template(0).ok().filter(|_| shared > 0).map(|template| template.short_name.clone());
        let mut before = Snapshot::default();
        before.columns = self.layout.columns.iter().filter(|column| column.source != Source::Owner).cloned().collect();
        if header.is_none() {
            let mut renaming = Renaming::default();
            for (position, old) in former.iter().enumerate() {
                renaming.add(&old.key, columns.get(position).map(|new| new.key.as_str()));
            }
            renaming.apply(Scope::of(&mut rule));
        } else if shared * 2 > former.len() {
            before.columns.extend(former.into_iter().filter(|old| !old.is_unmapped()).cloned());
        } else {
            rule.retain(|key, _| ["name", "file"].contains(&key));
        }
        Scope::of(&mut rule).set(&["range"], range_text(&second).into());
        self.document.insert_rule(index, rule);
        (self.table.part, self.layout.rule, self.layout.header) = (self.table.part + 1, Some(index), header);
        self.settle(&before)?;
        match kind.filter(|_| self.layout.templates.is_empty()) {
            Some(kind) => self.choose_template(&kind),
            None => self.draft_if_unmapped(),
        }
    }

    fn move_to(&mut self, area: Area, header: Option<u32>) -> Result<(), Refusal> {
        let (columns, mut before) = (self.columns_in(&area, header)?, self.snapshot());
        let mut renaming = Renaming::default();
        for old in before.columns.iter().filter(|column| column.source == Source::Owner) {
            let new = columns.iter().find(|new| new.place == old.place);
            renaming.add(&old.key, new.map(|new| new.key.as_str()));
            // A fact that was named after a wrong heading is drafted again.
            let is_retitled =
                header.is_some() && header != self.layout.header && new.is_some_and(|new| new.key != old.key);
            if is_retitled && matches!(old.targets_in(0), [target] if is_named_after(target, old)) {
                self.mapping().remove(&["columns", &old.key]);
            }
        }
        before.columns.retain(|old| {
            old.source != Source::Owner || columns.iter().any(|new| (new.place, &new.key) == (old.place, &old.key))
        });
        let mut mapping = self.mapping();
        if area == WHOLE_TAB {
            mapping.remove(&["range"]);
        } else {
            mapping.set(&["range"], range_text(&area).into());
        }
        match header {
            Some(_) => mapping.remove(&["header"]),
            None => mapping.set(&["header"], false.into()),
        }
        renaming.apply(mapping);
        self.layout.header = header;
        self.settle(&before)
    }

    /// A table that nobody could read may be plain once its header is known.
    fn draft_if_unmapped(&mut self) -> Result<(), Refusal> {
        if !self.layout.templates.is_empty() || self.layout.is_ignored {
            return Ok(());
        }
        self.add_draft(None)?;
        self.settle(&Snapshot::default())
    }

    fn cells_in(&self, area: &Area) -> Table {
        self.context.inputs.sheets.data[self.table.sheet].within(area)
    }

    fn columns_in(&self, area: &Area, header: Option<u32>) -> Result<Vec<Column>, Refusal> {
        let table = self.cells_in(area);
        let row = header.and_then(|header| table.rows().find(|row| row.number == header));
        if table.len() == 0 || header.is_some() && row.is_none() {
            return Err("The table would then have no header, or no cells at all.".to_string());
        }
        Ok(owners_columns(&table, row, &self.context.inputs.texts))
    }
}

fn is_named_after(target: &str, column: &Column) -> bool {
    Heading::parse(target)
        .is_some_and(|fact| column.key != column.title || loose(&column.key).contains(&loose(&fact.caption)))
}

/// Returns `B3:K40`, without the ends that are open.
pub fn range_text(area: &Area) -> String {
    let right = if *area.columns.end() == u16::MAX { String::new() } else { column_letters(*area.columns.end()) };
    let bottom = if *area.rows.end() == u32::MAX { String::new() } else { area.rows.end().to_string() };
    let colon = if right.is_empty() && bottom.is_empty() { "" } else { ":" };
    format!("{}{}{colon}{right}{bottom}", column_letters(*area.columns.start()), area.rows.start())
}
