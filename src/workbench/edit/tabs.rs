//! What a whole table is: its template, its further templates, and which other tabs are read as it is.

use std::path::Path;

use toml_edit::Table;

use super::bounds::range_text;
use super::document::Scope;
use super::meanings::SYSTEM;
use super::settle::Snapshot;
use super::{Editor, Refusal};
use crate::convert::vocabulary::{in_braces, matches};
use crate::library::template::Template;
use crate::support::phrases::counted;
use crate::workbench::layout::{Column, Layout, Source, TableRef};
use crate::workbench::tables::{Tables, alike_tables};

/// What a further template's rows start from, and what the tab's own call the thing that a row ends at or is about.
const STARTS: [&str; 3] = ["from", "tag", "part_id"];
const SUBJECTS: [&str; 3] = ["to", "tag", "part_id"];

impl Editor<'_> {
    /// Returns the index of the table's `[[tab]]`, after adding one if it has none.
    pub(super) fn own_rule(&mut self) -> usize {
        let count = self.document.rule_count();
        if let Some(rule) = self.layout.rule.filter(|&rule| rule < count) {
            return rule;
        }
        let mut rule = self.naming(self.table.sheet);
        if let Ok(template) = self.template(0) {
            rule.insert("template", template.short_name.as_str().into());
        }
        self.document.insert_rule(count, rule);
        *self.layout.rule.insert(count)
    }

    /// Returns a `[[tab]]` with the keys that make it about one sheet.
    fn naming(&self, sheet: usize) -> Table {
        let sheets = &self.context.inputs.sheets.data;
        let (name, path) = (sheets[sheet].name(), &sheets[sheet].origin.file);
        // Names match loosely, so `Deck 1` is told from `Deck-1` only by a pattern.
        let is_ambiguous = sheets
            .iter()
            .any(|other| other.origin.file == *path && other.name() != name && matches(name, other.name()));
        let exact = name.chars().map(|c| if " _-*?[".contains(c) { format!("[{c}]") } else { c.to_string() });
        let mut rule = Table::from_iter([("name", if is_ambiguous { exact.collect() } else { name.to_string() })]);
        let others: Vec<&Path> = sheets
            .iter()
            .filter(|other| matches(name, other.name()) && other.origin.file != *path)
            .map(|other| Path::new(&other.origin.file))
            .collect();
        if !others.is_empty() {
            let is_name_shared = others.iter().any(|other| other.file_name() == Path::new(path).file_name());
            let steps: Vec<_> = Path::new(path).iter().map(|step| step.to_string_lossy()).collect();
            rule.insert("file", steps[steps.len().saturating_sub(1 + usize::from(is_name_shared))..].join("/").into());
        }
        rule
    }

    fn copy_for(&self, sheet: usize, rule: &Table) -> Table {
        let (mut copy, mut naming) = (rule.clone(), self.naming(sheet));
        for key in ["name", "file"] {
            Scope::of(&mut copy).set_texts(&[key], Scope::of(&mut naming).texts(&[key]));
        }
        copy
    }

    fn is_shared(&self, rule: usize) -> bool {
        let sheets = self.context.inputs.sheets.data.iter();
        sheets.filter(|sheet| self.options.vocabulary.rules[rule].is_about(&sheet.origin)).count() > 1
    }

    /// Keeps the mapping if it gives all that the template needs. Otherwise `init` drafts one.
    pub(super) fn choose_template(&mut self, name: &str) -> Result<(), Refusal> {
        let library = &self.context.inputs.library;
        let id = library.find(name).map_err(|problem| problem.finding.message().into_owned())?;
        let (template, before) = (library.templates[id].clone(), self.snapshot());
        if self.layout.is_ignored {
            self.part_if_shared()?;
        }
        // The key for a lone table would override the one that is set here.
        self.document.top().remove(&["template"]);
        let mut mapping = self.mapping();
        let was_ignored = mapping.has(&["ignore"]);
        mapping.remove(&["ignore"]);
        if was_ignored {
            self.reread()?;
            if self.layout.templates.first() == Some(&id) {
                return Ok(());
            }
        }
        let mut needed = template.typed_parameters().filter(|(_, parameter)| parameter.is_required());
        let is_kept = !self.layout.templates.is_empty()
            && needed.all(|(_, parameter)| {
                parameter.name == SYSTEM
                    || parameter.name.ends_with("org_id")
                    || self.layout.holder(0, &parameter.name).is_some()
            });
        self.drop_misfits(&template, is_kept);
        self.mapping().set(&["template"], template.short_name.as_str().into());
        self.forget_lost_columns(&before)?;
        if !is_kept {
            self.add_draft(Some(name))?;
        }
        self.settle(&Snapshot::default())
    }

    /// Drops what the template has no place for, and unless the mapping `is_kept` all that `init` drafts anew.
    fn drop_misfits(&mut self, template: &Template, is_kept: bool) {
        let rule = self.own_rule();
        let (library, mut mapping) = (&self.context.inputs.library, self.document.rule(rule));
        let fits = |target: &str| match library.attribute_heading(target) {
            Some(fact) => library.only_serves(&fact) || library.place(template, &fact).is_ok(),
            None => {
                target == "owner" || template.typed_parameters().any(|(_, parameter)| matches(target, &parameter.name))
            }
        };
        for heading in mapping.keys(&["columns"]) {
            let (kept, dropped): (Vec<String>, Vec<String>) =
                mapping.texts(&["columns", &heading]).into_iter().partition(|target| is_kept && fits(target));
            if !dropped.is_empty() {
                mapping.set_texts(&["columns", &heading], kept);
                mapping.remove_text(&["lenient_columns"], &heading);
            }
        }
        for target in mapping.keys(&["values"]) {
            let is_of_cells = mapping
                .texts(&["values", &target])
                .iter()
                .flat_map(|pattern| in_braces(pattern))
                .any(|heading| !heading.starts_with('_'));
            if !fits(&target) || !is_kept && !is_of_cells {
                mapping.remove(&["values", &target]);
            }
        }
        for target in mapping.keys(&["constants"]) {
            let is_drafted = !is_kept && mapping.texts(&["constants", &target]) == [self.context.system.as_str()];
            if !fits(&target) || is_drafted {
                mapping.remove(&["constants", &target]);
            }
        }
    }

    pub(super) fn ignore_table(&mut self) -> Result<(), Refusal> {
        if self.layout.ruled_as.range_rule.is_some() {
            self.part_if_shared()?;
        }
        match self.layout.rule.filter(|&rule| rule < self.document.rule_count() && self.is_shared(rule)) {
            Some(shared) => {
                let mut rule = self.naming(self.table.sheet);
                rule.insert("ignore", true.into());
                self.document.insert_rule(shared, rule);
                self.table.part = 0;
            }
            None => self.mapping().set(&["ignore"], true.into()),
        }
        Ok(())
    }

    pub(super) fn ignore_unmapped_tables(&mut self) -> Result<(), Refusal> {
        for (table, _) in Tables::of(self.context.inputs, &self.options.vocabulary).0 {
            let layout = Layout::of(self.context.inputs, &self.options, table);
            let Some(layout) =
                layout.filter(|layout| layout.templates.is_empty() && !layout.is_ignored && layout.filled.len() > 0)
            else {
                continue;
            };
            let rule = layout.rule.unwrap_or_else(|| {
                self.document.insert_rule(self.document.rule_count(), self.naming(table.sheet));
                self.document.rule_count() - 1
            });
            self.document.rule(rule).set(&["ignore"], true.into());
        }
        Ok(())
    }

    /// Each other table gets a copy of the mapping, with its own name and range.
    pub(super) fn copy_to_alike(&mut self) -> Result<(), Refusal> {
        let (source, name) =
            (self.mapping().copy(), self.context.inputs.sheets.data[self.table.sheet].name().to_string());
        let (tables, mut inserted) = (Tables::of(self.context.inputs, &self.options.vocabulary), Vec::new());
        let others: Vec<(TableRef, Option<u32>)> =
            alike_tables(self.context.inputs, &self.options.vocabulary, &tables, &self.layout, self.table);
        for &(table, header) in &others {
            let Some(layout) = Layout::of(self.context.inputs, &self.options, table) else { continue };
            let mut rule = self.copy_for(table.sheet, &source);
            let mut copy = Scope::of(&mut rule);
            let mut area = layout.area.clone();
            if layout.ruled_as.range_rule.is_none() {
                area.columns = self.layout.area.columns.clone();
            }
            area.rows = header.unwrap_or(*self.layout.area.rows.start())..=*area.rows.end();
            if copy.has(&["range"]) || layout.ruled_as.range_rule.is_some() {
                copy.set(&["range"], range_text(&area).into());
            }
            // A constant that is the tab's name is the other tab's name there.
            for key in copy.keys(&["constants"]) {
                if copy.texts(&["constants", &key]) == [name.as_str()] {
                    copy.set(&["constants", &key], self.context.inputs.sheets.data[table.sheet].name().into());
                }
            }
            match layout.rule.filter(|&index| index < self.document.rule_count()) {
                Some(index) if !self.is_shared(index) => {
                    self.carry_over(index, &mut rule);
                    self.document.replace_rule(index, rule);
                }
                Some(shared) => inserted.push((shared, rule)),
                None => self.document.insert_rule(self.document.rule_count(), rule),
            }
        }
        inserted.sort_by_key(|(index, _)| std::cmp::Reverse(*index));
        for (index, rule) in inserted {
            self.document.insert_rule(index, rule);
        }
        self.notes.push(format!("This mapping is now that of {} too.", counted(others.len(), "other table")));
        Ok(())
    }

    /// Keeps what a `[[tab]]` says of its own tab alone: how it is found, the customer's rules, and constants that were set for it.
    fn carry_over(&mut self, index: usize, copy: &mut Table) {
        let mut former = self.document.rule(index).copy();
        for key in ["name", "file", "optional", "rules"] {
            match former.get_key_value(key) {
                Some((key, item)) => drop(copy.insert_formatted(key, item.clone())),
                None => drop(copy.remove(key)),
            }
        }
        let (former, mut copy) = (Scope::of(&mut former), Scope::of(copy));
        for key in copy.keys(&["constants"]) {
            let texts = former.texts(&["constants", &key]);
            if !texts.is_empty() && texts != [self.context.system.as_str()] {
                copy.set_texts(&["constants", &key], texts);
            }
        }
    }

    /// Gives the table a `[[tab]]` of its own, where a change of the one that it shares must not reach the others.
    fn part_if_shared(&mut self) -> Result<(), Refusal> {
        if self.layout.rule.is_some_and(|rule| rule < self.document.rule_count() && self.is_shared(rule)) {
            self.part_from_others()?;
            self.reread()?;
        }
        Ok(())
    }

    /// Each tab that shares the mapping gets a copy in its place, since two rules for one tab would both apply.
    pub(super) fn part_from_others(&mut self) -> Result<(), Refusal> {
        let note =
            "Each tab of that mapping now has a copy under its own name, so a tab of a new name will need one too.";
        self.notes.push(note.to_string());
        let shared = self.own_rule();
        let rule = self.mapping().copy();
        let sheets = &self.context.inputs.sheets.data;
        let served: Vec<usize> = (0..sheets.len())
            .filter(|&sheet| self.options.vocabulary.rules[shared].is_about(&sheets[sheet].origin))
            .collect();
        for (count, sheet) in served.into_iter().enumerate() {
            let copy = self.copy_for(sheet, &rule);
            if count == 0 {
                self.document.replace_rule(shared, copy)
            } else {
                self.document.insert_rule(shared + count, copy)
            }
        }
        Ok(())
    }

    pub(super) fn add_also(&mut self, name: &str) -> Result<(), Refusal> {
        self.template(0)?;
        let last = self.layout.templates.len() - 1;
        self.mapping().add_also(name);
        self.reread()?;
        let added = self.layout.templates.len() - 1;
        let start = STARTS.into_iter().find(|name| self.takes(added, name));
        // A further link goes on from where the last one ends, but equipment has links to several things.
        let source = if self.takes(0, "to") && self.takes(last, "to") { last } else { 0 };
        let subjects = if start == Some("part_id") { &SUBJECTS[2..] } else { &SUBJECTS[..] };
        let subject = subjects.iter().chain(&SUBJECTS[1..]).find_map(|name| self.layout.holder(source, name)).cloned();
        match subject.zip(start).filter(|_| added > last) {
            Some((subject, start)) => self.give(&subject, added, "", start),
            None => Ok(()),
        }
    }

    pub(super) fn remove_also(&mut self, template: usize) {
        self.mapping().remove_also(template);
    }

    pub(super) fn limit_also(&mut self, template: usize, key: Option<&str>, text: &str) -> Result<(), Refusal> {
        let column = key.map(|key| self.headed_column(key)).transpose()?;
        let mut also = self.scope(template.max(1))?;
        also.remove(&["when"]);
        if let Some(column) = column {
            also.set(&["when", &column.key], text.into());
        }
        Ok(())
    }

    /// A column that a further template takes is no longer the tab's own fact. If that template needs it and some rows
    /// leave it blank, the template is for the other rows.
    pub(super) fn share_with_also(&mut self, column: &Column, template: usize, target: &str) -> Result<(), Refusal> {
        if column.is_value() {
            return Ok(());
        }
        if matches!(column.targets_in(0), [fact] if self.context.inputs.library.attribute_heading(fact).is_some()) {
            self.mapping().remove(&["columns", &column.key]);
        }
        let is_needed =
            self.template(template)?.typed_parameters().any(|(_, known)| known.name == target && known.is_required());
        let has_blanks =
            column.source == Source::Owner && self.layout.data_rows().any(|(_, row)| row.cell(column.place).is_none());
        if is_needed
            && has_blanks
            && column.targets_in(0).iter().all(|name| name.contains(':'))
            && !self.scope(template)?.has(&["when"])
        {
            self.notes.push(format!("That is now only for the rows in which {} is filled.", column.title));
            self.limit_also(template, Some(&column.key), "*")?;
        }
        Ok(())
    }
}
