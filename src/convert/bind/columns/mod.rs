//! A tab's header: which column holds which parameter, and what is wrong with it.

mod layout;
mod lenient;
mod meaning;

use std::sync::Arc;

use foldhash::HashMap;

use super::plan::{Plan, Reading};
use super::{Binder, Tab};
use crate::convert::reshape::{Columns, FIRST_NEW_COLUMN, TargetRole};
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::{Row, Table};
use crate::library::template::attribute::Heading;
use crate::library::template::{Library, ParameterId, Template};
use crate::support::phrases::{counted, quoted};
use crate::support::problem::{Code, Column, Finding, Problem, column_letters};
use crate::support::spelling::{closest, loose};
use crate::support::text::Texts;

pub use layout::{Field, Layout, Role};
pub use meaning::{Meaning, as_named, by_name, meanings};

/// A header being matched with a template.
struct Matcher<'a> {
    library: &'a Library,
    table: &'a Table,
    template: &'a Template,
    rules: Rules<'a>,
    header: Row<'a>,
    /// Present where the table is reshaped.
    reshaped: Option<&'a Columns>,
    texts: &'a Texts,
    /// By parameter.
    found: HashMap<ParameterId, Found>,
    findings: Vec<(Option<Arc<Column>>, Finding)>,
    /// Some heading is a label, so absent columns go by their labels too.
    is_plain: bool,
}

/// Where a parameter's cells are.
struct Found {
    column: u16,
    /// The owner's column that problems point at.
    shown: Arc<Column>,
    made_of: Vec<Arc<Column>>,
}

impl Binder<'_> {
    /// Fills in the tab's columns and storage. The error is a fault of the job file.
    pub(super) fn columns(
        &self,
        table: &Table,
        (plan, reading): (&Plan, &Reading),
        reshaped: Option<&Columns>,
        tab: &mut Tab,
        texts: &Texts,
    ) -> Result<(Layout, Vec<Problem>), Problem> {
        let template = &*plan.template;
        let header =
            tab.location.header.map_or(Row { number: table.row(0).number, cells: &[] }, |index| table.row(index));
        let rules = reading.rules.clone();
        let mut matcher = Matcher {
            library: self.library,
            table,
            template,
            rules,
            header,
            reshaped,
            texts,
            found: HashMap::default(),
            findings: Vec::new(),
            is_plain: false,
        };
        matcher.match_made_values(reading.position);
        let unknown = matcher.match_headings(plan, tab, texts);
        tab.columns =
            (0..=template.parameters.len()).map(ParameterId::new).map(|parameter| matcher.column(parameter)).collect();
        let misspelt: Vec<ParameterId> =
            unknown.into_iter().filter_map(|(column, heading)| matcher.unknown_column(column, &heading)).collect();
        matcher.missing_columns(tab, &misspelt);
        let mut layout = matcher.layout(tab, texts);
        matcher.mark_lenient(&mut layout)?;

        let has_rows = table.len() > tab.location.first_data_row();
        let locate = |(column, finding): (Option<Arc<Column>>, Finding)| {
            // With no row to reject, a faulty header does no harm yet.
            let finding = if has_rows { finding } else { finding.into_warning() };
            let column = column.map(|column| tab.sources.column(0, &column));
            Problem { column, ..Problem::at(&table.origin, header.shown_number(), finding.judged(self.strictness)) }
        };
        let above = (reading.position == 0)
            .then(|| matcher.rows_above(tab))
            .flatten()
            .map(|(number, finding)| Problem::at(&table.origin, Some(number), finding.judged(self.strictness)));
        let mut problems: Vec<_> = matcher.findings.into_iter().map(locate).collect();
        tab.fault = problems.iter().find(|problem| problem.finding.is_error()).cloned();
        problems.extend(above);
        Ok((layout, problems))
    }
}

impl<'a> Matcher<'a> {
    fn match_made_values(&mut self, template: usize) {
        let Some(columns) = self.reshaped else { return };
        for (column, target) in columns.values(template) {
            let Some(Meaning::Parameter(cell)) = by_name(self.library, self.template, &target.name) else { continue };
            let parameter = match target.role {
                TargetRole::Value => Some(cell),
                TargetRole::Name => self.template.parameters[cell].named_by,
                TargetRole::Unit => self.template.parameters[cell].unit_from,
            };
            let Some(parameter) = parameter else { continue };
            let owners = |index: u16| {
                let heading = self.texts.get(columns.heading(index));
                self.shown(parameter, index, if heading.is_empty() { &target.name } else { heading })
            };
            let made_of: Vec<_> = columns.made_of(column).into_iter().map(owners).collect();
            if let Some(shown) = made_of.first().cloned() {
                self.found.insert(parameter, Found { column, shown, made_of });
            }
        }
    }

    /// A piece of a cell is shown as the owner's column that it is cut from.
    fn shown(&self, parameter: ParameterId, column: u16, heading: &str) -> Arc<Column> {
        let source = self.reshaped.and_then(|columns| columns.made_of(column).first().copied()).unwrap_or(column);
        let heading = match self.reshaped.filter(|_| source != column) {
            Some(columns) => self.texts.get(columns.heading(column)),
            None => heading,
        };
        let heading = heading.trim_end_matches(['*', ' ']).to_string();
        Arc::new(Column { index: Some(source), parameter: Some(self.name(parameter).to_string()), heading })
    }

    /// Returns the headings that mean nothing.
    fn match_headings(&mut self, plan: &Plan, tab: &mut Tab, texts: &Texts) -> Vec<(u16, String)> {
        let mut unknown = Vec::new();
        let mut refused: Vec<_> = plan.refused.iter().map(|(name, finding)| (name, finding, None)).collect();
        let is_by_name = |heading: &str| !self.rules.is_of_also() && self.rules.targets(heading).is_none();
        let labelled = |heading: &str| meaning::by_label(self.template, heading).filter(|_| is_by_name(heading));
        let mut headings: Vec<_> = self
            .rules
            .header(self.header, texts)
            .into_iter()
            .map(|(column, heading)| (labelled(&heading), column, heading))
            .collect();
        // Labels are everyday words, so one gives way to a column that the parameter has by name or by the job file.
        headings.sort_by_key(|(label, ..)| label.is_some());
        let mut named: Vec<ParameterId> = self.found.keys().copied().collect();
        for (label, column, heading) in headings {
            let mut meanings = meanings(self.library, self.template, &heading, &self.rules);
            match label {
                None => named.extend(meanings.iter().filter_map(Meaning::parameter)),
                Some(parameter) if named.contains(&parameter) => {
                    meanings.retain(|meaning| meaning.parameter() != Some(parameter))
                }
                Some(_) => self.is_plain = true,
            }
            if meanings.is_empty() {
                unknown.push((column, heading.to_string()));
            }
            for meaning in meanings {
                match meaning {
                    Meaning::Parameter(parameter) => self.take_column(parameter, column, &heading),
                    Meaning::Attribute(name) => {
                        if let Some((.., place)) = refused.iter_mut().find(|(other, ..)| **other == name) {
                            *place = Some(Arc::new(Column {
                                index: Some(column),
                                parameter: Some(name),
                                heading: heading.to_string(),
                            }));
                        }
                    }
                    Meaning::Owner => tab.owner_column = tab.owner_column.or(Some(column)),
                    Meaning::Used | Meaning::Ignored => {}
                }
            }
        }
        self.findings.extend(refused.into_iter().map(|(name, finding, place)| (place, finding.clone().value(name))));
        unknown
    }

    fn take_column(&mut self, parameter: ParameterId, column: u16, heading: &str) {
        let shown = self.shown(parameter, column, heading);
        let first =
            self.found.entry(parameter).or_insert_with(|| Found { column, shown: shown.clone(), made_of: Vec::new() });
        if first.column != column {
            let other = if first.made_of.is_empty() {
                first
                    .shown
                    .index
                    .filter(|&index| index < FIRST_NEW_COLUMN)
                    .map_or(quoted(&first.shown.heading).to_string(), |index| {
                        format!("column {}", column_letters(index))
                    })
            } else {
                "a value that the job file makes".to_string()
            };
            let message = format!(
                "{} means the same as {other}, so it is not clear which to read. Remove one of them.",
                quoted(heading)
            );
            self.findings.push((Some(shown), Finding::error(Code::DuplicateColumn, message).value(heading)));
        }
    }

    fn name(&self, parameter: ParameterId) -> &'a str {
        self.template.parameters.get(parameter).map_or("ref", |parameter| &parameter.name)
    }

    /// The heading that the owner knows a parameter by.
    fn expected_heading(&self, parameter: ParameterId) -> &'a str {
        let name = self.name(parameter);
        let label =
            self.template.parameters.get(parameter).and_then(|own| own.label.as_deref()).filter(|_| self.is_plain);
        let mut headings = self.rules.headings();
        headings
            .find(|(_, targets)| targets.iter().any(|target| loose(target) == loose(name)))
            .map_or(label.unwrap_or(name), |(heading, _)| heading)
    }

    /// A parameter with no column of its own is found in the one that gives it, such as a date's.
    fn column(&self, parameter: ParameterId) -> Arc<Column> {
        let parameter = self.template.source_of(parameter);
        let made_from = || self.template.parameters.get(parameter)?.default_from.as_ref()?.lone_value().copied();
        let found = self
            .found
            .get(&parameter)
            .or_else(|| self.found.get(&self.template.filled_by(parameter).or_else(made_from)?));
        Arc::new(Column {
            index: found.and_then(|found| found.shown.index),
            parameter: Some(self.name(parameter).to_string()),
            heading: found.map_or(self.expected_heading(parameter), |found| &found.shown.heading).to_string(),
        })
    }

    /// Reports the heading, and returns the absent parameter that it nearly is.
    fn unknown_column(&mut self, column: u16, heading: &str) -> Option<ParameterId> {
        let absent = self
            .template
            .typed_parameters()
            // A column such as `Cores` was there before the parameter `core` was, and is no slip.
            .filter(|(index, parameter)| {
                !parameter.is_attribute && parameter.since == 0 && !self.found.contains_key(index)
            });
        let names: Vec<(ParameterId, &str)> =
            absent.flat_map(|(index, _)| [(index, self.expected_heading(index)), (index, self.name(index))]).collect();
        let near = closest(heading, names.iter().map(|(_, name)| *name))
            .or_else(|| names.iter().map(|(_, name)| *name).find(|name| differ_by_a_word(heading, name)));
        let finding = match near {
            Some(meant) => Finding::error(
                Code::UnknownColumn,
                format!(
                    "The column {} is not known, so its values would be lost. Did you mean {meant}? Mend the heading.",
                    quoted(heading)
                ),
            ),
            None => Finding::warning(
                Code::UnknownColumn,
                format!(
                    "The column {} is not known, and is left out. {} If it is private, start its heading with _.",
                    quoted(heading),
                    self.how_to_keep(heading)
                ),
            ),
        };
        let column = Column { index: Some(column), parameter: None, heading: heading.to_string() };
        self.findings.push((Some(Arc::new(column)), finding.value(heading).suggest(near)));
        names.iter().find(|(_, name)| Some(*name) == near).map(|(parameter, _)| *parameter)
    }

    fn how_to_keep(&self, heading: &str) -> String {
        let forms = || self.library.forms().map(|(_, _, form)| form.word.as_str());
        match Heading::parse(heading).and_then(|typed| Some((closest(&typed.form, forms())?, typed))) {
            Some((form, typed)) if typed.caption.is_empty() => format!("To keep it, name it after the colon, as in \"{form}: Name\"."),
            Some((form, typed)) => format!("Did you mean {}?", quoted(&Heading { form: form.to_string(), ..typed }.to_string())),
            None => "To keep it, start its heading with \"property: \", or map it in a job file, which `sheet21 map` writes.".to_string(),
        }
    }

    fn missing_columns(&mut self, tab: &mut Tab, misspelt: &[ParameterId]) {
        for (index, parameter) in self.template.typed_parameters() {
            let column = &tab.columns[index];
            // With every heading gone, constants would make one thing of all the rows.
            let has_constant = tab.location.header.is_some() && self.rules.constant(parameter, self.library).is_some();
            if parameter.is_required() && column.index.is_none() && !has_constant {
                let date = self.template.filled_by(index);
                let or_date =
                    date.map(|date| format!(", or one column {}", self.expected_heading(date))).unwrap_or_default();
                let (heading, explained) = (&column.heading, parameter.explained());
                let message = if self.rules.is_of_also() {
                    format!(
                        "The job file's [[tab.also]] for {} gives no {heading}. Give it a column or a constant{explained}",
                        self.template.short_name
                    )
                } else {
                    format!("The tab has no column {heading}, which every row needs. Add it{or_date}{explained}")
                };
                self.findings.push((Some(column.clone()), Finding::error(Code::MissingColumn, message)));
                if !misspelt.contains(&index) {
                    tab.lacking.push(index);
                }
            }
        }
    }

    /// Sorting a tab with its header included puts data above it, where it would pass for titles.
    fn rows_above(&self, tab: &Tab) -> Option<(u32, Finding)> {
        let required = self.template.parameters.with_ids().filter(|(_, parameter)| parameter.is_required());
        let columns: Vec<u16> = required.filter_map(|(index, _)| tab.columns[index].index).collect();
        let is_in_header = |row: &Row| {
            self.table
                .structure
                .merges
                .iter()
                .any(|merge| merge.rows.contains(&row.number) && merge.rows.contains(&self.header.number))
        };
        // A title with a document's number and revision fills far fewer cells than a row does.
        let first_rows = tab.table.rows().skip(tab.location.first_data_row()).take(10);
        let usual_cells = first_rows.map(|row| row.cells.len()).min().unwrap_or(0);
        let looks_like_data = |row: &Row| {
            columns.len() > 1
                && !is_in_header(row)
                && row.cells.len() * 2 >= usual_cells
                && columns.iter().all(|&column| row.cell(column).is_some())
        };
        // Headings that stand twice are told apart by the row above them.
        let is_tall = self.header.cells.iter().map(|cell| cell.text).collect::<foldhash::HashSet<_>>().len()
            < self.header.cells.len();
        let rows: Vec<Row> = self
            .table
            .rows()
            .take(tab.location.header?.saturating_sub(is_tall.into()))
            .filter(looks_like_data)
            .collect();
        let message = format!(
            "Above the header in row {}, every required column is filled in {}. What stands \
             there is not read; if it is data, move it below the header.",
            self.header.number,
            counted(rows.len(), "row")
        );
        Some((rows.first()?.number, Finding::warning(Code::RowsAboveHeader, message)))
    }
}

/// `part_id_class` for `part_id_class_name`: the pages themselves are not consistent in these endings.
fn differ_by_a_word(heading: &str, name: &str) -> bool {
    let (heading, name) = (loose(heading), loose(name));
    let adds_ending = |long: &str, short: &str| {
        short.contains('_')
            && long.strip_prefix(short).is_some_and(|ending| ["_name", "_id", "_class", "_stage"].contains(&ending))
    };
    adds_ending(&heading, &name)
        || adds_ending(&name, &heading)
        || heading.contains("class") && heading == name.replace("_id_", "_")
}
