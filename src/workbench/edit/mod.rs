//! Each thing that a user can say by pointing, as an edit of the job file's text.
//!
//! An action changes the keys that it is about. [`Editor::settle`] then does what follows from that: it drops the entries whose
//! columns have gone, and gives a column that is left with no meaning the fact that `init` would.

mod action;
mod bounds;
mod cells;
mod columns;
mod cut;
mod document;
mod drafts;
mod headings;
mod meanings;
mod settle;
mod side_effects;
mod tabs;

use super::inputs::Inputs;
use super::job::Job;
use super::layout::{Column, Layout, TableRef};
use crate::convert::options::Options;
use crate::library::template::Template;
use document::{Document, Scope};

pub use action::{Action, Setting};
pub use bounds::range_text;
pub use cells::Treatment;
pub use cut::Segment;
pub use document::doubts;
pub use meanings::{LEFT_OUT, Origin};

const SAID_ELSEWHERE: &str =
    "A pattern or another part of the job file decides that. Change it in the job file's text.";
const TABLE_IS_GONE: &str = "That table is no longer there.";

/// Why an action cannot be done, in words for the user.
type Refusal = String;

pub struct Context<'a> {
    pub inputs: &'a mut Inputs,
    pub flags: &'a Options,
    /// The system that a new mapping's rows go into.
    pub system: String,
    /// The text that the session began with, if that was a draft.
    pub draft: Option<&'a str>,
}

pub struct Edited {
    pub text: String,
    /// The table to show.
    pub table: TableRef,
    /// What else the edit has changed.
    pub notes: Vec<String>,
}

struct Editor<'a> {
    context: Context<'a>,
    document: Document,
    table: TableRef,
    /// These two are of the document as it was at the last [`Editor::reread`].
    options: Options,
    layout: Layout,
    /// The job format that the mapping needed before the edit.
    former_format: u32,
    notes: Vec<String>,
}

pub fn apply(action: Action, text: &str, table: TableRef, context: Context) -> Result<Edited, Refusal> {
    let mut document = Document::parse(text)?;
    let options = Job::parse(text, context.flags).map_err(|fault| fault.message)?.options;
    match &action {
        Action::Setting { key, value } => {
            document.top().set_texts(&[key.name()], Vec::from_iter((!value.is_empty()).then(|| value.clone())))
        }
        Action::Allow { code, is_on: true } => document.top().add_text(&["allow"], code),
        Action::Allow { code, is_on: false } => document.top().remove_text(&["allow"], code),
        Action::Optional { rule } if *rule < document.rule_count() => {
            document.rule(*rule).set(&["optional"], true.into());
            document.top().set(&["format"], i64::from(options.vocabulary.format.max(2)).into());
        }
        _ => return Editor::new(document, options, table, context)?.apply(action, text),
    }
    Ok(Edited { text: document.finish(text, context.draft), table, notes: Vec::new() })
}

impl<'a> Editor<'a> {
    fn new(document: Document, options: Options, table: TableRef, context: Context<'a>) -> Result<Editor<'a>, Refusal> {
        let layout = Layout::of(context.inputs, &options, table).ok_or(TABLE_IS_GONE)?;
        let former_format = layout.rule.map_or(1, |rule| options.vocabulary.rules[rule].least_format());
        Ok(Editor { context, document, table, options, layout, former_format, notes: Vec::new() })
    }

    fn apply(mut self, action: Action, former: &str) -> Result<Edited, Refusal> {
        let takes_back = matches!(
            action,
            Action::FillDown { is_on: false, .. }
                | Action::Expand { is_on: false, .. }
                | Action::Lenient { is_on: false, .. }
                | Action::Treat { treatment: Treatment::Keep, .. }
        );
        let former_options = self.options.clone();
        self.act(action)?;
        if takes_back && self.document.text().trim_end() == former.trim_end() {
            return Err(SAID_ELSEWHERE.to_string());
        }
        self.note_side_effects(&former_options)?;
        Ok(Edited { text: self.document.finish(former, self.context.draft), table: self.table, notes: self.notes })
    }

    fn act(&mut self, action: Action) -> Result<(), Refusal> {
        let before = self.snapshot();
        match action {
            Action::Template { name } => return self.choose_template(&name),
            Action::NotData => return self.ignore_table(),
            Action::RestNotData => return self.ignore_unmapped_tables(),
            Action::SameForAll => return self.copy_to_alike(),
            Action::OnItsOwn => return self.part_from_others(),
            Action::AddAlso { name } => self.add_also(&name)?,
            Action::RemoveAlso { template } => self.remove_also(template),
            Action::AlsoWhen { template, column, text } => self.limit_also(template, column.as_deref(), &text)?,

            Action::Meaning { column, template, target } => self.choose_meaning(&column, template, &target)?,
            Action::FurtherMeaning { column, target } => self.add_meaning(&column, &target)?,
            Action::DropMeaning { column, template, target } => {
                self.take_target(&self.column(&column)?, template, &target)?
            }
            Action::Fact { column, template, name, unit, whose } => {
                self.change_fact(&column, template, name, unit, whose)?
            }
            Action::ForAllRows { template, target, name, origin } => {
                self.set_for_all_rows(template, &target, name, origin)?
            }

            Action::Header { row } => return self.start_at_row(row, true),
            Action::NoHeader { row } => return self.start_at_row(row, false),
            Action::StartsAtRow { row } => return self.start_at_row(row, self.layout.header.is_some()),
            Action::DataStartsAtRow { row } => self.skip_rows_above(row)?,
            Action::EndsAtRow { row } => return self.end_at_row(row),
            Action::AnotherTableAtRow { row } => return self.start_table_at_row(row),
            Action::StartsAtColumn { place } => return self.start_at_column(place),
            Action::EndsAtColumn { place } => return self.end_at_column(place),
            Action::AnotherTableAtColumn { place } => return self.start_table_at_column(place),
            Action::DropRange => return self.drop_range(),

            Action::Captions { row } => self.take_captions(row)?,
            Action::Skip { column, patterns } => self.skip_rows(&column, &patterns)?,
            Action::Treat { column, value, treatment } => self.treat(&column, &value, treatment)?,

            Action::FillDown { column, is_on } => self.fill_down(&column, is_on)?,
            Action::Expand { column, is_on } => self.expand(&column, is_on)?,
            Action::Lenient { column, is_on } => self.list_under("lenient_columns", &column, is_on)?,
            Action::Join { columns, mark, before, template, target } => {
                self.join(&columns, mark.as_deref(), &before, template, &target)?
            }
            Action::NamedFact { name, value, unit } => self.name_facts(&name, &value, unit.as_deref())?,
            Action::Matrix { columns } => self.unpivot(&columns)?,
            Action::IndentsAreLevels { column } => self.take_indents(&column)?,
            Action::Cut { column, segments, at_last } => self.cut(&column, &segments, at_last)?,

            Action::Remove { template, path, text } => self.remove(template, &path, text.as_deref())?,
            Action::OptionalColumn { heading } => self.mapping().add_text(&["optional_columns"], &heading),
            Action::Forget { heading } => self.forget(&heading),
            Action::Setting { .. } | Action::Allow { .. } | Action::Optional { .. } => {}
        }
        self.settle(&before)
    }

    /// Reads the document again, after raising its format if the mapping needs that.
    fn reread(&mut self) -> Result<(), Refusal> {
        let (flags, format) = (self.context.flags, self.options.vocabulary.format);
        let newest = Job::parse(&self.document.in_newest_format(), flags).map_err(|fault| fault.message)?;
        let rules = &newest.options.vocabulary.rules;
        let needed = self.layout.rule.and_then(|rule| rules.get(rule)).map_or(1, |rule| rule.least_format());
        if needed > format && needed > self.former_format {
            self.document.top().set(&["format"], i64::from(needed).into());
        }
        self.options = Job::parse(&self.document.text(), flags).map_err(|fault| fault.message)?.options;
        self.layout = Layout::with_header(self.context.inputs, &self.options, self.table, self.layout.header)
            .ok_or(TABLE_IS_GONE)?;
        Ok(())
    }

    fn column(&self, key: &str) -> Result<Column, Refusal> {
        self.layout.column(key).cloned().ok_or_else(|| "That column is no longer in the table.".to_string())
    }

    /// The same for an action that needs a heading to name the column by.
    fn headed_column(&self, key: &str) -> Result<Column, Refusal> {
        let column = self.column(key)?;
        if column.is_value() {
            return Err(format!("{} is made of other columns. Say it of those.", column.title));
        }
        Ok(column)
    }

    fn template(&self, position: usize) -> Result<&Template, Refusal> {
        let id = self.layout.templates.get(position).ok_or("Say first what each row is.")?;
        Ok(&self.context.inputs.library.templates[*id])
    }

    /// Returns the table's `[[tab]]`, which is made if it has none.
    fn mapping(&mut self) -> Scope<'_> {
        let rule = self.own_rule();
        self.document.rule(rule)
    }

    /// Returns the mapping for 0, and else that `[[tab.also]]` of it.
    fn scope(&mut self, template: usize) -> Result<Scope<'_>, Refusal> {
        let scope = self.mapping().into_template(template);
        scope.ok_or_else(|| "Another [[tab]] has that further template. Change it in the job file's text.".to_string())
    }

    fn remove(&mut self, template: usize, path: &[String], text: Option<&str>) -> Result<(), Refusal> {
        let path: Vec<&str> = path.iter().map(String::as_str).collect();
        let mut scope = self.scope(template)?;
        match text {
            Some(text) => scope.remove_text(&path, text),
            None => scope.remove(&path),
        }
        Ok(())
    }
}
