//! Each thing that a user can say by pointing, as an edit of the job file's text.
//!
//! An action changes the keys that it is about. [`Editor::settle`] then does what follows from that: it drops the entries whose
//! columns have gone, and gives a column that is left with no meaning the fact that `init` would.

mod bounds;
mod cells;
mod columns;
mod cut;
mod document;
mod drafts;
mod headings;
mod meanings;
mod settle;
mod tabs;

use serde::{Deserialize, Serialize};

use super::inputs::Inputs;
use super::job::Job;
use super::layout::{Column, Layout, TableRef};
use crate::convert::options::Options;
use crate::library::template::Template;
use document::{Document, Scope};

pub use bounds::range_text;
pub use cells::Treatment;
pub use cut::Segment;
pub use document::doubts;
pub use meanings::{LEFT_OUT, Origin};

const TABLE_IS_GONE: &str = "That table is no longer there.";

/// Why an action cannot be done, in words for the user.
type Refusal = String;

/// A `column` is the key that the screen gave it, a `row` a number as a spreadsheet shows it, and a `place` a column's
/// position in the sheet. A `template` is 0 for the tab's own, and from 1 on a further one.
#[derive(Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Action {
    Template {
        name: String,
    },
    NotData,
    /// Every table that has no template is not data.
    RestNotData,
    SameForAll,
    /// Gives each tab that shares the mapping a copy of its own.
    OnItsOwn,
    AddAlso {
        name: String,
    },
    RemoveAlso {
        template: usize,
    },
    /// The further template reads only the rows with that text in the column. With no column, it reads all.
    AlsoWhen {
        template: usize,
        column: Option<String>,
        text: String,
    },

    /// `target` is a parameter, the form of a fact such as `date:`, [`LEFT_OUT`], or empty for none.
    Meaning {
        column: String,
        template: usize,
        target: String,
    },
    FurtherMeaning {
        column: String,
        target: String,
    },
    DropMeaning {
        column: String,
        template: usize,
        target: String,
    },
    /// Changes what is given of the fact that a column is. An empty unit makes it a text.
    Fact {
        column: String,
        template: usize,
        name: Option<String>,
        unit: Option<String>,
        whose: Option<String>,
    },
    /// `name` is that of a fact, where `target` is only its form.
    ForAllRows {
        template: usize,
        target: String,
        name: Option<String>,
        origin: Origin,
    },

    Header {
        row: u32,
    },
    NoHeader {
        row: u32,
    },
    StartsAtRow {
        row: u32,
    },
    EndsAtRow {
        row: u32,
    },
    AnotherTableAtRow {
        row: u32,
    },
    StartsAtColumn {
        place: u16,
    },
    EndsAtColumn {
        place: u16,
    },
    AnotherTableAtColumn {
        place: u16,
    },
    /// Takes the table's range away, or the table itself if the tab has others.
    DropRange,

    Captions {
        row: u32,
    },
    Skip {
        column: String,
        patterns: Vec<String>,
    },
    Treat {
        column: String,
        value: String,
        treatment: Treatment,
    },

    FillDown {
        column: String,
        is_on: bool,
    },
    Expand {
        column: String,
        is_on: bool,
    },
    Lenient {
        column: String,
        is_on: bool,
    },
    /// With no `mark`, the first of the columns that is filled counts.
    Join {
        columns: Vec<String>,
        mark: Option<String>,
        before: String,
        template: usize,
        target: String,
    },
    NamedFact {
        name: String,
        value: String,
        unit: Option<String>,
    },
    Matrix {
        columns: Vec<String>,
    },
    IndentsAreLevels {
        column: String,
    },
    /// With `at_last`, a mark that stands several times in a cell cuts it at the last.
    Cut {
        column: String,
        segments: Vec<Segment>,
        at_last: bool,
    },

    /// Takes a key out of the mapping, or one text out of its list.
    Remove {
        template: usize,
        path: Vec<String>,
        text: Option<String>,
    },
    /// Drops all that the mapping says of a heading which the table no longer has.
    Forget {
        heading: String,
    },
    OptionalColumn {
        heading: String,
    },
    /// The tab of that `[[tab]]` may be absent.
    Optional {
        rule: usize,
    },
    /// Silences a warning in the whole job.
    Allow {
        code: String,
        is_on: bool,
    },
    /// An empty value leaves it to be detected.
    Setting {
        key: Setting,
        value: String,
    },
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Decimal,
    DateOrder,
    Delimiter,
    Encoding,
}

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
            document.rule(*rule).set(&["optional"], true.into())
        }
        _ => return Editor::new(document, options, table, context)?.apply(action, text),
    }
    Ok(Edited { text: document.finish(text, context.draft), table, notes: Vec::new() })
}

impl Setting {
    fn name(self) -> &'static str {
        match self {
            Setting::Decimal => "decimal",
            Setting::DateOrder => "date_order",
            Setting::Delimiter => "delimiter",
            Setting::Encoding => "encoding",
        }
    }
}

impl<'a> Editor<'a> {
    fn new(document: Document, options: Options, table: TableRef, context: Context<'a>) -> Result<Editor<'a>, Refusal> {
        let layout = Layout::of(context.inputs, &options, table).ok_or(TABLE_IS_GONE)?;
        let former_format = layout.rule.map_or(1, |rule| options.vocabulary.rules[rule].least_format());
        Ok(Editor { context, document, table, options, layout, former_format, notes: Vec::new() })
    }

    fn apply(mut self, action: Action, former: &str) -> Result<Edited, Refusal> {
        self.act(action)?;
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
            Action::Expand { column, is_on } => self.list_under("expand", &column, is_on)?,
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
            if needed >= 4 && rules.iter().any(|rule| rule.fill_down.len() > 1) {
                let note = "The job file is now of format 4, in which filling down stops where the first of the filled columns starts a new value.";
                self.notes.push(note.to_string());
            }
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
