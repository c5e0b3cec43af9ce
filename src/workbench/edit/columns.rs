//! What is done to whole columns: filling down, joining, naming facts, and reading a matrix.

use toml_edit::{Array, InlineTable};

use super::headings::Renaming;
use super::meanings::SYSTEM;
use super::{Editor, Refusal};
use crate::convert::vocabulary::{Context, in_braces, plain_heading};
use crate::workbench::layout::{Column, Source};

/// A join has a pattern for each set of its columns that may be filled, so their number doubles with each column.
const MAX_JOINED: usize = 5;

/// What a matrix's headings and its cells give: the first pair whose first is a parameter that has no column.
const MATRIX_MEANINGS: [(&str, &str); 5] =
    [("to", ""), ("from", ""), ("bus_id", "port"), ("tag", "port"), (SYSTEM, "quantity")];

impl Editor<'_> {
    /// Returns the heading, with a number after it if the table has it already.
    pub(super) fn free_heading(&self, heading: &str) -> String {
        let is_free =
            |name: &String| self.layout.columns.iter().all(|column| plain_heading(&column.key) != plain_heading(name));
        let numbered = (2..).map(|count| format!("{heading} {count}"));
        [heading.to_string()].into_iter().chain(numbered).find(is_free).unwrap_or_default()
    }

    pub(super) fn list_under(&mut self, key: &str, column: &str, is_on: bool) -> Result<(), Refusal> {
        let column = self.headed_column(column)?;
        if is_on {
            self.mapping().add_text(&[key], &column.key);
        } else {
            self.mapping().remove_text(&[key], &column.key);
        }
        Ok(())
    }

    pub(super) fn expand(&mut self, key: &str, is_on: bool) -> Result<(), Refusal> {
        let rows_before = self.layout.plain_table().len();
        self.list_under("expand", key, is_on)?;
        self.reread()?;
        if is_on && self.layout.plain_table().len() == rows_before {
            self.notes.push(
                "That repeats no row. Values are told apart by a comma, a semicolon or a range such as R5-R7. For any other \
                 mark, say under “Its values” that A/B means A, B."
                    .to_string(),
            );
        }
        Ok(())
    }

    /// The first heading of the list starts each group, so a new one goes in by its place from the left.
    pub(super) fn fill_down(&mut self, key: &str, is_on: bool) -> Result<(), Refusal> {
        self.list_under("fill_down", key, false)?;
        if is_on {
            let (place, mut headings) = (self.column(key)?.place, self.mapping().texts(&["fill_down"]));
            let is_further_right =
                |heading: &String| self.layout.column(heading).is_some_and(|other| other.place > place);
            headings.insert(headings.iter().position(is_further_right).unwrap_or(headings.len()), key.to_string());
            self.mapping().set_list(&["fill_down"], headings);
        }
        Ok(())
    }

    pub(super) fn join(
        &mut self,
        keys: &[String],
        mark: Option<&str>,
        before: &str,
        template: usize,
        target: &str,
    ) -> Result<(), Refusal> {
        if !(1..=MAX_JOINED).contains(&keys.len()) || [mark.unwrap_or(""), before].concat().contains(['{', '}']) {
            return Err(format!("Up to {MAX_JOINED} columns can be joined, by any text but braces."));
        }
        let holder = self.layout.holder(template, target).map(|column| column.key.clone());
        let is_required =
            self.template(template)?.typed_parameters().any(|(_, known)| known.name == target && known.is_required());
        let (mut columns, mut patterns) = (Vec::new(), vec![String::new()]);
        for key in keys {
            let column = if Context::of(key).is_some() { None } else { Some(self.column(key)?) };
            let parts = match column.as_ref().map(|column| &column.source) {
                Some(Source::Value { patterns, .. }) => patterns.clone(),
                _ => vec![braced(key)?],
            };
            // A rack with no device is no end, though a device with no rack is.
            let may_be_blank = column.is_some() && !(is_required && holder.as_ref() == Some(key));
            patterns = match mark {
                Some(mark) => joined(&patterns, mark, &parts, may_be_blank),
                None => [patterns, parts].concat(),
            };
            columns.extend(column);
        }
        let has_cells =
            |pattern: &String| in_braces(pattern).any(|heading| Context::of(heading).is_none() || columns.is_empty());
        patterns.retain(has_cells);
        if mark.is_some() {
            patterns.sort_by_key(|pattern| std::cmp::Reverse(in_braces(pattern).count()));
        }
        let target = match columns.first() {
            Some(first) => self.resolved(target, first, template)?,
            None => target.to_string(),
        };
        self.vacate_for_join(&columns, template, &target)?;
        self.set_value(template, &target, patterns.into_iter().map(|pattern| format!("{before}{pattern}")).collect())
    }

    /// A column that goes into a made value no longer gives that by itself. Its fact stays, unless the value is a fact.
    fn vacate_for_join(&mut self, columns: &[Column], template: usize, target: &str) -> Result<(), Refusal> {
        for column in columns {
            let library = &self.context.inputs.library;
            let is_spent = |name: &String| {
                name == target && template == 0
                    || [name, target].iter().all(|fact| library.attribute_heading(fact).is_some())
            };
            if column.targets_in(0).iter().all(is_spent) && !(column.is_value() && column.targets_in(0).is_empty()) {
                self.spend(column)?;
            }
        }
        self.reread()
    }

    pub(super) fn name_facts(&mut self, name: &str, value: &str, unit: Option<&str>) -> Result<(), Refusal> {
        self.template(0)?;
        if name == value || unit.is_some_and(|unit| unit == name || unit == value) {
            return Err("The name, the value and the unit each need a column of their own.".to_string());
        }
        for key in [name, value].into_iter().chain(unit) {
            self.spend(&self.headed_column(key)?)?;
        }
        let unit = unit.map(braced).transpose()?.map(|unit| format!(" [{unit}]")).unwrap_or_default();
        self.set_value(0, &format!("property: {}{unit}", braced(name)?), vec![braced(value)?])
    }

    pub(super) fn take_indents(&mut self, key: &str) -> Result<(), Refusal> {
        let (column, template) = (self.headed_column(key)?, self.template(0)?);
        let level = template.level.as_ref().ok_or("Only the lines of a bill of materials have levels.")?;
        let target = template.parameters[level.parameter].name.clone();
        self.set_value(0, &target, vec![braced(&format!("_indent of {}", column.key))?])
    }

    pub(super) fn unpivot(&mut self, keys: &[String]) -> Result<(), Refusal> {
        let owners = self.layout.columns.iter().filter(|column| column.source == Source::Owner);
        let (matrix, kept): (Vec<Column>, Vec<Column>) = owners.cloned().partition(|column| keys.contains(&column.key));
        if matrix.is_empty() || self.layout.header.is_none() {
            return Err("A matrix needs a header. Point at that first.".to_string());
        }
        let mut renaming = Renaming::default();
        for column in &matrix {
            renaming.add(&column.key, None);
        }
        renaming.apply(self.mapping());
        let former = ["heading", "value"].map(|key| self.mapping().texts(&["unpivot", key]).pop());
        let is_new = former[0].is_none();
        let [heading, value] = [(&former[0], "Matrix heading"), (&former[1], "Matrix cell")]
            .map(|(former, name)| former.clone().unwrap_or_else(|| self.free_heading(name)));
        let mut unpivot = InlineTable::new();
        unpivot.insert("keep", kept.iter().map(|column| &column.key).collect::<Array>().into());
        unpivot.extend([("heading", &heading), ("value", &value)]);
        self.mapping().set(&["unpivot"], unpivot.into());
        self.reread()?;

        let is_free = |name: &str| self.takes(0, name) && self.layout.holder(0, name).is_none();
        let is_listed = ["from", "bus_id", "level"].iter().any(|name| self.takes(0, name));
        if let Some((of_heading, of_cell)) =
            MATRIX_MEANINGS.into_iter().find(|(name, _)| is_new && is_listed && is_free(name))
        {
            let is_cell_free = is_free(of_cell);
            self.give(&self.column(&heading)?, 0, "", of_heading)?;
            if is_cell_free {
                self.give(&self.column(&value)?, 0, "", of_cell)?;
            }
        }
        Ok(())
    }
}

/// Returns `{Heading}`.
pub(super) fn braced(heading: &str) -> Result<String, Refusal> {
    if heading.contains(['{', '}']) {
        return Err(format!("The heading {heading} has braces, so a job file cannot make anything of its column."));
    }
    Ok(format!("{{{heading}}}"))
}

/// Returns each start with each part after it, and the starts alone too if the part may be blank.
fn joined(starts: &[String], mark: &str, parts: &[String], may_be_blank: bool) -> Vec<String> {
    let mut patterns = Vec::new();
    for start in starts {
        patterns.extend(
            parts.iter().map(|part| if start.is_empty() { part.clone() } else { format!("{start}{mark}{part}") }),
        );
    }
    if may_be_blank {
        patterns.extend_from_slice(starts);
    }
    patterns
}
