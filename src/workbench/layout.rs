//! One table as the job file sees it: its header, its columns with those that reshaping adds, and what each means.
//!
//! It does not depend on a conversion, so a table can be shown and edited while its mapping is half made.

use std::collections::BTreeSet;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::inputs::Inputs;
use crate::convert::bind::{Meaning, Purpose, by_name, meanings};
use crate::convert::init::find_header;
use crate::convert::options::Options;
use crate::convert::reshape::{FIRST_NEW_COLUMN, NotData, Reshaped, TargetRole};
use crate::convert::vocabulary::{Context, RuledAs, Rules, Vocabulary, in_braces, letters, plain_heading};
use crate::format::sheet_reader::{Area, Row, Table, heading_text};
use crate::library::template::{Library, Parameter, Template, TemplateId};
use crate::support::spelling::loose;
use crate::support::text::Texts;

pub const WHOLE_TAB: Area = Area { rows: 1..=u32::MAX, columns: 0..=u16::MAX };
pub const OWNER: &str = "owner";
/// As far down as a conversion looks for a header.
pub const HEADER_SEARCH: usize = 100;

/// A sheet by its index among the inputs, and one of the tables on it.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
pub struct TableRef {
    pub sheet: usize,
    pub part: usize,
}

pub struct Layout {
    pub area: Area,
    pub ruled_as: RuledAs,
    /// The `[[tab]]` that edits go into, if there is one yet.
    pub rule: Option<usize>,
    /// The tab's own template, and then the further ones. Empty where nothing says what a row is.
    pub templates: Vec<TemplateId>,
    pub is_ignored: bool,
    /// The number of the header's row. Absent where the table has none.
    pub header: Option<u32>,
    /// The owner's cells inside the range, with what each row has from its place.
    pub filled: Table,
    /// The index of the first row under the header, in `filled`.
    pub first_row: usize,
    pub not_data: Vec<NotData>,
    pub plain: Option<Reshaped>,
    /// A made column stands after the one that it is made of.
    pub columns: Vec<Column>,
}

#[derive(Clone)]
pub struct Column {
    /// What the job file calls it. A made value has no heading, so it gets a key that no heading can be.
    pub key: String,
    pub title: String,
    /// In the plain table.
    pub place: u16,
    pub source: Source,
    /// By template: parameters and attribute columns, as a job file writes them.
    pub targets: Vec<Vec<String>>,
    /// A made value, a condition or a cut reads it.
    pub is_used: bool,
    pub is_taken_apart: bool,
    pub is_left_out: bool,
}

#[derive(Clone, PartialEq)]
pub enum Source {
    Owner,
    /// A piece, a caption, a matrix's heading or cell, or what a row has from its place.
    Reshaping,
    /// An entry of `values`, of that template.
    Value {
        template: usize,
        patterns: Vec<String>,
    },
}

impl Layout {
    pub fn of(inputs: &mut Inputs, options: &Options, table: TableRef) -> Option<Layout> {
        Layout::with_header(inputs, options, table, None)
    }

    /// `header` is the number of the header's row, where that is known and the mapping may be too bare to find it.
    pub fn with_header(inputs: &mut Inputs, options: &Options, table: TableRef, header: Option<u32>) -> Option<Layout> {
        let (library, texts, vocabulary) = (&inputs.library, &mut inputs.texts, &options.vocabulary);
        let sheet = inputs.sheets.data.get(table.sheet)?;
        let cut = vocabulary.cut(sheet.clone(), texts).into_iter().nth(table.part)?;
        let cells = vocabulary.single_cells(sheet, texts);
        let ruled_as = RuledAs { origin: cut.table.origin.clone(), range_rule: cut.range_rule, cells };
        let (binder, rules) = (options.binder(library), vocabulary.rules_for(&ruled_as, library));
        let of_lone_table = options.template.as_ref().and_then(|name| library.find(name).ok());
        let mut location = binder.locate(&cut.table, &ruled_as, of_lone_table, texts);
        let named = rules.template().and_then(|name| library.find(name).ok()).filter(|_| !rules.ignores_tab());
        let mut templates: Vec<TemplateId> = location.template().or(named).into_iter().collect();
        if !templates.is_empty() {
            templates.extend(rules.further_templates().filter_map(|also| library.find(&also.template).ok()));
        }
        let range = cut.range_rule.and_then(|rule| vocabulary.rules[rule].range.clone());
        let mut layout = Layout {
            area: range.map_or(WHOLE_TAB, |range| range.0),
            rule: rule_to_edit(vocabulary, &ruled_as),
            ruled_as,
            templates,
            is_ignored: rules.ignores_tab(),
            header: None,
            filled: cut.table,
            first_row: 0,
            not_data: Vec::new(),
            plain: None,
            columns: Vec::new(),
        };
        if layout.filled.len() == 0 {
            return Some(layout);
        }
        if !rules.has_header() {
            location.header = None;
        } else if let Some(index) =
            header.map(|number| layout.filled.index_from(number)).filter(|&index| index < layout.filled.len())
        {
            location.header = Some(index);
        } else if location.template().is_none() || location.header.is_none() {
            location.header = Some(likely_header(&layout.filled, &rules, cut.range_rule.is_some(), library, texts));
        }
        let header = location.header.map(|header| layout.filled.row(header));
        layout.header = header.map(|row| row.number);
        layout.columns = owners_columns(&layout.filled, header, texts);
        // Reshaping asks a template little, so any will do until one is chosen.
        location.purpose = Purpose::Template(layout.templates.first().copied().or(library.templates.ids().next())?);
        binder.fill_in(&mut layout.filled, &mut location, texts);
        layout.first_row = location.first_data_row();
        (layout.not_data, layout.plain) = binder.plain_table(&layout.filled, &location, texts);
        layout.add_made_columns(&rules, texts);
        layout.add_meanings(&rules, library);
        // They head the sample that `init` is shown.
        for column in &layout.columns {
            texts.intern(&column.title);
        }
        Some(layout)
    }

    pub fn column(&self, key: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.key == key)
    }

    /// Returns the column that gives one of a template's parameters.
    pub fn holder(&self, template: usize, target: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.targets_in(template).iter().any(|name| name == target))
    }

    pub fn plain_table(&self) -> &Table {
        self.plain.as_ref().map_or(&self.filled, |plain| &plain.table)
    }

    /// Returns the indexes in the plain table of the rows that a row of `filled` has become.
    pub fn plain_rows(&self, source: usize) -> std::ops::Range<usize> {
        self.plain.as_ref().map_or(source..source + 1, |plain| plain.sources.plain_rows(source))
    }

    /// Returns the rows of `filled` that are data, each with its index. Skipped rows are among them.
    pub fn data_rows(&self) -> impl Iterator<Item = (usize, Row<'_>)> {
        let rows = self.filled.rows().enumerate().skip(self.first_row);
        rows.filter(|(_, row)| self.not_data.binary_search_by_key(&row.number, |other| other.number).is_err())
    }

    /// Returns the required parameters of one of its templates that have no column and no constant.
    pub fn lacking<'l>(&self, position: usize, vocabulary: &Vocabulary, library: &'l Library) -> Vec<&'l Parameter> {
        let (template, rules) =
            (&library.templates[self.templates[position]], vocabulary.rules_for(&self.ruled_as, library));
        let rules = seen_by(&rules, position);
        let mut lacking = Vec::new();
        for (id, parameter) in template.typed_parameters().filter(|(_, parameter)| parameter.is_required()) {
            let date = template.filled_by(id).map(|date| &template.parameters[date].name);
            let mut names = [&parameter.name].into_iter().chain(date);
            let has_column = names.any(|name| self.holder(position, name).or(self.holder(0, name)).is_some());
            if !has_column && rules.constant(parameter, library).is_none() {
                lacking.push(parameter);
            }
        }
        lacking
    }

    fn add_made_columns(&mut self, rules: &Rules, texts: &Texts) {
        let Some(plain) = &self.plain else { return };
        let mut made = Vec::new();
        let header = plain.table.row(self.first_row - 1);
        for cell in header.cells.iter().filter(|cell| cell.column >= FIRST_NEW_COLUMN) {
            let key = texts.get(cell.text).to_string();
            made.push(Column::new(key.clone(), heading_in_words(&key), cell.column, Source::Reshaping));
        }
        for template in 0..=rules.further_templates().count() {
            for (target, patterns) in seen_by(rules, template).values() {
                let mut values = plain.columns.values(template);
                let Some((place, _)) = values.find(|(_, made)| made.role == TargetRole::Value && made.name == target)
                else {
                    continue;
                };
                let pieces: Vec<&str> = patterns.iter().take(1).flat_map(|pattern| in_braces(pattern)).collect();
                let sources = plain.columns.made_of(place);
                // The pieces of one cell that are put together again go by the name of the first.
                let shown =
                    if sources.windows(2).all(|pair| pair[0] == pair[1]) { pieces.len().min(1) } else { pieces.len() };
                let title = pieces[..shown].iter().map(|piece| heading_in_words(piece)).collect::<Vec<_>>().join(" + ");
                let source = Source::Value { template, patterns: patterns.to_vec() };
                let mut column = Column::new(format!("\n{template}\n{target}"), title, place, source);
                column.targets = vec![Vec::new(); template];
                column.targets.push(vec![target.to_string()]);
                made.push(column);
            }
        }
        self.columns.extend(made);
        self.columns.sort_by_cached_key(|column| {
            let last_source =
                plain.columns.made_of(column.place).into_iter().filter(|&place| place < FIRST_NEW_COLUMN).max();
            let first_piece = match &column.source {
                Source::Value { patterns, .. } => patterns.iter().flat_map(|pattern| in_braces(pattern)).next(),
                _ => None,
            };
            let piece =
                first_piece.and_then(|piece| plain.columns.find(piece)).filter(|&piece| piece >= FIRST_NEW_COLUMN);
            // What is made of no column of the owner's comes first, where it is seen.
            (last_source, piece.unwrap_or(column.place))
        });
    }

    fn add_meanings(&mut self, rules: &Rules, library: &Library) {
        for (position, &id) in self.templates.iter().enumerate() {
            let (template, rules) = (&library.templates[id], seen_by(rules, position));
            for column in &mut self.columns {
                column.targets.resize(self.templates.len(), Vec::new());
                let found = match &column.source {
                    Source::Value { .. } => column.targets[position]
                        .iter()
                        .filter_map(|target| by_name(library, template, target))
                        .collect(),
                    _ => meanings(library, template, &column.key, &rules),
                };
                column.is_left_out |= position == 0 && found.contains(&Meaning::Ignored);
                column.targets[position] =
                    found.into_iter().filter_map(|meaning| target_of(meaning, template)).collect();
            }
        }
        for column in self.columns.iter_mut().filter(|column| !column.is_value()) {
            column.is_taken_apart = rules.takes_apart(&column.key);
            column.is_used = rules.uses_column(&column.key) || rules.chooses_rows_by(&column.key);
        }
        self.drop_labels_that_give_way(rules);
    }

    /// A heading that is only a parameter's label means nothing where the job file gives that parameter a column.
    fn drop_labels_that_give_way(&mut self, rules: &Rules) {
        let is_named = |column: &Column| column.is_value() || rules.targets(&column.key).is_some();
        let named: Vec<String> = self
            .columns
            .iter()
            .filter(|column| is_named(column))
            .flat_map(|column| column.targets_in(0).to_vec())
            .collect();
        for column in self.columns.iter_mut().filter(|column| !is_named(column)) {
            if let Some(targets) = column.targets.first_mut() {
                targets.retain(|target| !named.contains(target) || *target == loose(&column.key));
            }
        }
    }
}

impl Column {
    fn new(key: String, title: String, place: u16, source: Source) -> Column {
        Column {
            key,
            title,
            place,
            source,
            targets: Vec::new(),
            is_used: false,
            is_taken_apart: false,
            is_left_out: false,
        }
    }

    pub fn targets_in(&self, template: usize) -> &[String] {
        self.targets.get(template).map_or(&[], Vec::as_slice)
    }

    pub fn is_value(&self) -> bool {
        matches!(self.source, Source::Value { .. })
    }

    /// Whether it is a value that is made of no cell of its row, but of the tab's name or the like.
    pub fn is_of_context(&self) -> bool {
        let Source::Value { patterns, .. } = &self.source else { return false };
        patterns.iter().flat_map(|pattern| in_braces(pattern)).all(|heading| Context::of(heading).is_some())
    }

    /// Whether the job file says nothing of it, so that a conversion would warn of it.
    pub fn is_unmapped(&self) -> bool {
        self.targets.iter().all(Vec::is_empty) && !(self.is_used || self.is_taken_apart || self.is_left_out)
    }

    /// Whether it is only a step towards another made column, and so need not be shown.
    pub fn is_hidden(&self) -> bool {
        let is_step = self.is_used || self.key.starts_with('_');
        self.source == Source::Reshaping && is_step && self.targets.iter().all(Vec::is_empty)
    }
}

/// Returns the rules as the tab's own template sees them, for 0, or else as that further template does.
pub fn seen_by<'a>(rules: &Rules<'a>, template: usize) -> Rules<'a> {
    let also = template.checked_sub(1).and_then(|index| rules.further_templates().nth(index));
    also.map_or_else(|| rules.clone(), |also| rules.seen_by(also))
}

/// Returns a column for each heading, and for each other place that has a cell under the header.
pub fn owners_columns(table: &Table, header: Option<Row>, texts: &Texts) -> Vec<Column> {
    let rows = table.rows().filter(|row| header.is_none_or(|header| row.number >= header.number));
    let places: BTreeSet<u16> = rows.flat_map(|row| row.cells).map(|cell| cell.column).collect();
    let (mut counts, mut columns) = (HashMap::<String, usize>::default(), Vec::new());
    for place in places {
        let heading = header.map_or("", |header| heading_text(texts.get(header.text_at(Some(place)))));
        let count = counts.entry(loose(heading)).or_default();
        *count += 1;
        let key = match (heading, *count) {
            ("", _) => letters(place),
            (_, 1) => heading.to_string(),
            (_, count) => format!("{heading} ({count})"),
        };
        columns.push(Column::new(key.clone(), heading_in_words(&key), place, Source::Owner));
    }
    columns
}

/// Returns `Column C` for `(C)`, and `Tab name` for `_tab`.
pub fn heading_in_words(heading: &str) -> String {
    match Context::of(heading) {
        Some(Context::File) => "File name".to_string(),
        Some(Context::Tab) => "Tab name".to_string(),
        Some(Context::Grouping) => "Row group".to_string(),
        Some(Context::Row) => "Row number".to_string(),
        Some(Context::Cell(..)) => format!("Cell{}", &heading["_cell".len()..]),
        Some(Context::IndentOf(column)) => format!("Indent of {column}"),
        None if crate::convert::vocabulary::is_letters(heading) => {
            format!("Column {}", heading.trim_matches(['(', ')']))
        }
        None => heading.to_string(),
    }
}

fn target_of(meaning: Meaning, template: &Template) -> Option<String> {
    match meaning {
        Meaning::Parameter(id) => {
            Some(template.parameters.get(id).map_or("ref", |parameter| &parameter.name).to_string())
        }
        Meaning::Attribute(heading) => Some(heading),
        Meaning::Owner => Some(OWNER.to_string()),
        Meaning::Used | Meaning::Ignored => None,
    }
}

/// Returns the rule that has the table's range, or gives it its template, or else is for its tab by name.
fn rule_to_edit(vocabulary: &Vocabulary, table: &RuledAs) -> Option<usize> {
    let about = vocabulary.about(table);
    let deciding =
        about.iter().find(|&&rule| vocabulary.rules[rule].template.is_some() || vocabulary.rules[rule].ignore);
    let by_name = about.iter().find(|&&rule| vocabulary.rules[rule].name == table.origin.sheet);
    table.range_rule.or(deciding.or(by_name).copied())
}

/// Returns the header of a table in which a conversion finds none yet: the row with most of the rules' headings, or the
/// first of a range, or else the one that `init` would take.
fn likely_header(table: &Table, rules: &Rules, has_range: bool, library: &Library, texts: &Texts) -> usize {
    let named: Vec<String> = rules.named_headings().map(plain_heading).collect();
    let (mut most, mut best) = (0, None);
    for (index, row) in table.rows().take(HEADER_SEARCH).enumerate().filter(|_| !named.is_empty()) {
        let count = row.cells.iter().filter(|cell| named.contains(&plain_heading(texts.get(cell.text)))).count();
        if count > most {
            (most, best) = (count, Some(index));
        }
    }
    best.or(has_range.then_some(0)).or_else(|| find_header(table, library, texts)).unwrap_or(0)
}
