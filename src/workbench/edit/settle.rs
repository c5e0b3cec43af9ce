//! What follows from an edit: entries go with their columns, and no column or parameter is left with nothing.

use super::bounds::range_text;
use super::headings::Renaming;
use super::meanings::{ROOT, SYSTEM, WITHIN};
use super::{Editor, Refusal};
use crate::convert::vocabulary::plain_heading;
use crate::format::part21::NULL;
use crate::format::sheet_reader::Area;
use crate::library::template::StandIn;
use crate::support::phrases::listed;
use crate::workbench::layout::{Column, Layout};

/// A piece goes with its split, and a value with its piece: no chain of made columns is longer than this.
const MAX_ROUNDS: usize = 8;

/// The table before an edit.
#[derive(Default)]
pub struct Snapshot {
    pub columns: Vec<Column>,
    /// By column: the fact that `init` would have made of it. Only a drafted job has them.
    drafted_facts: Vec<(String, String)>,
}

impl Editor<'_> {
    pub(super) fn snapshot(&self) -> Snapshot {
        let drafted_facts = if self.context.draft.is_some() { self.drafted_facts() } else { Vec::new() };
        Snapshot { columns: self.layout.columns.clone(), drafted_facts }
    }

    pub(super) fn settle(&mut self, before: &Snapshot) -> Result<(), Refusal> {
        self.forget_lost_columns(before)?;
        if self.layout.templates.is_empty() {
            return Ok(());
        }
        self.drop_stale_open_ends(before)?;
        self.add_stand_ins()?;
        // A column that the job file has always left unmapped is not this edit's to map.
        let was_unmapped =
            |column: &Column| before.columns.iter().any(|old| old.key == column.key && old.is_unmapped());
        let mut columns = self.layout.columns.clone();
        columns.retain(|column| !column.is_value());
        let has_unmapped = columns.iter().any(|column| column.is_unmapped() && !was_unmapped(column));
        let facts = if has_unmapped || !before.drafted_facts.is_empty() { self.drafted_facts() } else { Vec::new() };
        let mut moved = Vec::new();
        for column in &columns {
            let [former, fact] = [&before.drafted_facts, &facts].map(|facts| fact_of(facts, column));
            if column.is_unmapped() && !was_unmapped(column) {
                match fact.map(|fact| self.made_distinct(fact, column, 0)) {
                    Some(fact) => self.mapping().set(&["columns", &column.key], fact.into()),
                    None => self.mapping().add_text(&["ignore_columns"], &column.key),
                }
            } else if let (Some(former), Some(fact), [target]) = (former, fact, column.targets_in(0))
                && former == target
                && former != fact
                && self.may_redraft(column, before)
            {
                // Whose a fact is depends on what tells the rows apart, so `init`'s guess is made again.
                let fact = self.made_distinct(fact, column, 0);
                self.mapping().set(&["columns", &column.key], fact.into());
                moved.push(column.title.clone());
            }
        }
        if !moved.is_empty() {
            self.notes.push(format!(
                "With that, the guess for {} is another. Look over those columns.",
                listed(moved, "and")
            ));
        }
        self.reread()?;
        self.pin_header()
    }

    /// A conversion finds the header by its headings. Where it would find another row, the range starts at this one.
    fn pin_header(&mut self) -> Result<(), Refusal> {
        let found = Layout::of(self.context.inputs, &self.options, self.table).and_then(|layout| layout.header);
        let Some(header) = self.layout.header.filter(|&header| Some(header) != found) else { return Ok(()) };
        let area = Area { rows: header..=*self.layout.area.rows.end(), columns: self.layout.area.columns.clone() };
        self.mapping().set(&["range"], range_text(&area).into());
        self.reread()
    }

    pub(super) fn forget(&mut self, heading: &str) {
        let mut renaming = Renaming::default();
        renaming.add(heading, None);
        renaming.apply(self.mapping());
    }

    /// An end that was open where its column was blank must not be open in every row once it has no column.
    fn drop_stale_open_ends(&mut self, before: &Snapshot) -> Result<(), Refusal> {
        let mut former = before.columns.iter().flat_map(|column| column.targets_in(0));
        while let Some(target) = former.find(|target| self.layout.holder(0, target).is_none()) {
            let is_end = self.template(0)?.has_end_named(target);
            if is_end && self.mapping().texts(&["constants", target]) == [NULL] {
                self.mapping().remove(&["constants", target]);
                self.reread()?;
            }
        }
        Ok(())
    }

    fn may_redraft(&self, column: &Column, before: &Snapshot) -> bool {
        let is_unchanged = before.columns.iter().any(|old| old.key == column.key && old.targets == column.targets);
        is_unchanged
            && !self
                .options
                .vocabulary
                .rules_for(&self.layout.ruled_as, &self.context.inputs.library)
                .is_lenient(&column.key)
    }

    /// Drops the entries of the columns that have gone.
    pub(super) fn forget_lost_columns(&mut self, before: &Snapshot) -> Result<(), Refusal> {
        self.reread()?;
        if self.layout.rule.is_none() {
            return Ok(());
        }
        for _ in 0..MAX_ROUNDS {
            let (text, mut renaming) = (self.document.text(), Renaming::default());
            let headings: Vec<String> = self.layout.columns.iter().map(|column| plain_heading(&column.key)).collect();
            for old in before.columns.iter().filter(|old| !old.is_value()) {
                if !headings.contains(&plain_heading(&old.key)) {
                    renaming.add(&old.key, None);
                }
            }
            if !renaming.is_empty() {
                renaming.apply(self.mapping());
            }
            if self.document.text() == text {
                break;
            }
            self.reread()?;
        }
        Ok(())
    }

    /// Gives each required parameter that has nothing the constant that `init` would, such as the level 0 of a flat bill.
    fn add_stand_ins(&mut self) -> Result<(), Refusal> {
        let (system, text) = (self.context.system.clone(), self.document.text());
        for position in 0..self.layout.templates.len() {
            let (template, library) = (self.template(position)?, &self.context.inputs.library);
            let mut constants = Vec::new();
            for parameter in self.layout.lacking(position, &self.options.vocabulary, library) {
                let mut stand_ins = template.drafts.iter().flat_map(|draft| &draft.absent);
                let value = match stand_ins.find(|(id, _)| template.parameters[*id].name == parameter.name) {
                    Some((_, StandIn::Constant(text))) => text.clone(),
                    Some((_, StandIn::System)) => system.clone(),
                    None if parameter.name == SYSTEM => system.clone(),
                    _ => continue,
                };
                constants.push((parameter.name.clone(), value));
            }
            for (name, value) in constants {
                self.scope(position)?.set(&["constants", &name], value.into());
            }
        }
        if self.document.text() == text { Ok(()) } else { self.reread() }
    }

    /// Puts the system above the assemblies that a column names, now that the rows are no longer straight in it.
    pub(super) fn keep_system_on_top(&mut self, template: usize) -> Result<(), Refusal> {
        let Some(name) = [ROOT, WITHIN].into_iter().find(|name| self.takes(template, name)) else { return Ok(()) };
        let system = self.context.system.clone();
        let mut scope = self.scope(template)?;
        // A parent tag must not be put into the system as well as into its own parent.
        if name == ROOT && scope.texts(&["constants", WITHIN]) == [system.as_str()] {
            scope.remove(&["constants", WITHIN]);
        }
        if !scope.has(&["constants", ROOT]) && !scope.has(&["constants", WITHIN]) {
            scope.set(&["constants", name], system.into());
        }
        Ok(())
    }
}

fn fact_of<'f>(facts: &'f [(String, String)], column: &Column) -> Option<&'f String> {
    facts.iter().find(|(key, _)| *key == column.key).map(|(_, fact)| fact)
}
