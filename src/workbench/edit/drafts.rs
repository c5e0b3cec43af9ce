//! Asks `init` what it makes of the table as it is now reshaped.

use super::document::Document;
use super::headings::Renaming;
use super::{Editor, Refusal};
use crate::convert::init::{Given, draft_facts, draft_table};
use crate::format::sheet_reader::{Cell, Kind, Table};
use crate::workbench::layout::Column;

const SAMPLE_ROWS: usize = 1_000;
const SAMPLE_CELLS: usize = 30_000;

impl Editor<'_> {
    /// Returns, by the key of each column that gives no parameter, the fact that it would be.
    pub(super) fn drafted_facts(&self) -> Vec<(String, String)> {
        self.drafted_facts_without(None)
    }

    /// The same, as if that column gave no parameter.
    pub(super) fn drafted_facts_without(&self, freed: Option<&Column>) -> Vec<(String, String)> {
        let (Some(&id), inputs) = (self.layout.templates.first(), &self.context.inputs) else { return Vec::new() };
        let columns: Vec<&Column> = self.layout.columns.iter().filter(|column| !column.is_taken_apart).collect();
        let mut parameters = Vec::new();
        for column in columns.iter().filter(|column| freed.is_none_or(|freed| freed.key != column.key)) {
            let found =
                column.targets_in(0).iter().filter_map(|name| inputs.library.templates[id].parameter_named(name));
            parameters.extend(found.map(|parameter| (parameter, column.place)));
        }
        let Some(sample) = self.sample(&columns) else { return Vec::new() };
        let facts = draft_facts(&sample, (id, &parameters), self.options.date_order, &inputs.library, &inputs.texts);
        let with_key = |(place, fact): (u16, _)| {
            Some((columns.iter().find(|column| column.place == place)?.key.clone(), format!("{fact}")))
        };
        facts.into_iter().filter_map(with_key).collect()
    }

    /// Adds what `init` drafts for the table to its mapping. What the mapping says already stays.
    pub(super) fn add_draft(&mut self, template: Option<&str>) -> Result<(), Refusal> {
        let is_open = |column: &&Column| !column.is_taken_apart && !column.is_value() && !column.is_hidden();
        let columns: Vec<Column> = self.layout.columns.iter().filter(is_open).cloned().collect();
        let listed_out = self.mapping().texts(&["ignore_columns"]);
        let columns: Vec<&Column> = columns.iter().filter(|column| !listed_out.contains(&column.key)).collect();
        let given =
            Given { organization: "?", system: &self.context.system, is_system_guessed: false, template, columns: &[] };
        let inputs = &self.context.inputs;
        let text =
            self.sample(&columns).and_then(|sample| draft_table(&sample, &given, &inputs.library, &inputs.texts));
        let Some(text) = text else { return Ok(()) };
        let mut document = Document::parse(&text)?;
        let mut renaming = Renaming::default();
        for column in &columns {
            renaming.add(&column.title, Some(&column.key));
        }
        renaming.apply(document.rule(0));

        let made: Vec<String> = self.mapping().keys(&["values"]);
        let (draft, mut mapping) = (document.rule(0), self.mapping());
        let mut paths: Vec<Vec<String>> = ["template", "captions", "unpivot"].map(|key| vec![key.to_string()]).into();
        for section in ["columns", "values", "constants", "split", "skip_rows", "replace"] {
            paths.extend(draft.keys(&[section]).into_iter().map(|key| vec![section.to_string(), key]));
        }
        for path in &paths {
            let path: Vec<&str> = path.iter().map(String::as_str).collect();
            let is_made = path[0] == "columns" && draft.texts(&path).iter().any(|target| made.contains(target));
            let value = draft.get(&path).and_then(|item| item.as_value()).filter(|_| !is_made && !mapping.has(&path));
            if let Some(mut value) = value.cloned() {
                if !mapping.is_section(path[0]) {
                    value.decor_mut().clear();
                }
                mapping.set(&path, value);
            }
        }
        for key in ["fill_down", "expand", "ignore_columns"] {
            for heading in draft.texts(&[key]) {
                mapping.add_text(&[key], &heading);
            }
        }
        Ok(())
    }

    /// Returns the first rows of the plain table, under a header that has just these columns.
    fn sample(&self, columns: &[&Column]) -> Option<Table> {
        let (layout, texts) = (&self.layout, &self.context.inputs.texts);
        let header = layout.filled.row(layout.first_row.checked_sub(1)?);
        let mut headings = Vec::new();
        for column in columns {
            // A repeated heading stays as it is, since `init` tells the two ends of a link by that.
            let typed = header.cell(column.place).filter(|_| column.title == column.key).map(|cell| cell.text);
            headings.push((Cell::new(typed.or(texts.find(&column.title))?, column.place, Kind::Text), None));
        }
        let mut places: Vec<u16> = columns.iter().map(|column| column.place).collect();
        places.sort_unstable();
        let plain = layout.plain_table();
        let is_left_out = |index: usize| layout.plain.as_ref().is_some_and(|plain| plain.left_out.contains(index));
        let mut rows = vec![(header.number, headings)];
        for (source, _) in layout.data_rows().take(SAMPLE_ROWS.min(SAMPLE_CELLS / places.len().max(1))) {
            if let Some(index) = layout.plain_rows(source).find(|&index| !is_left_out(index)) {
                let (number, mut cells) = plain.owned(plain.row(index));
                cells.retain(|(cell, _)| places.binary_search(&cell.column).is_ok());
                rows.push((number, cells));
            }
        }
        (!columns.is_empty()).then(|| plain.with_rows(rows))
    }
}
