//! What the page can ask to be changed.

use serde::{Deserialize, Serialize};

use super::{Origin, Segment, Treatment};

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

    /// `target` is a parameter, the form of a fact such as `date:`, [`LEFT_OUT`](super::LEFT_OUT), or empty for none.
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
    DataStartsAtRow {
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

impl Setting {
    pub(super) fn name(self) -> &'static str {
        match self {
            Setting::Decimal => "decimal",
            Setting::DateOrder => "date_order",
            Setting::Delimiter => "delimiter",
            Setting::Encoding => "encoding",
        }
    }
}
