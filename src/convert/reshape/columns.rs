//! The plain table's columns, and the owner's columns that each new one is made of.

use crate::convert::vocabulary::{Context, Rules, plain_heading};
use crate::format::sheet_reader::{Cell, Kind, Row, heading_text};
use crate::support::text::{Sym, Texts};

/// Past any column that a file can have.
pub const FIRST_NEW_COLUMN: u16 = 1 << 14;
/// Stands for whichever column a row was unpivoted from.
pub(super) const UNPIVOTED: u16 = u16::MAX;

pub struct Columns {
    all: Vec<Known>,
    /// How many of them the table had already.
    given: usize,
}

struct Known {
    column: u16,
    heading: Sym,
    plain: String,
    /// Present for a made value, which has no heading.
    target: Option<Target>,
    made_of: Vec<u16>,
    /// The same, but that an indent stands for itself and not for the cell that has it.
    reads: Vec<u16>,
    /// The columns that it is made of directly, which may be new ones too.
    inputs: Vec<u16>,
}

/// What takes a made value.
#[derive(Clone)]
pub struct Target {
    /// 0 for the tab's own template, and from 1 on a further one.
    pub template: usize,
    /// A parameter or an attribute column.
    pub name: String,
    pub role: TargetRole,
}

/// Cells may give a fact its name and its unit, as well as its value.
#[derive(Clone, Copy, PartialEq)]
pub enum TargetRole {
    Value,
    Name,
    Unit,
}

impl Columns {
    pub(super) fn new(header: Row, rules: &Rules, texts: &Texts) -> Columns {
        let mut columns = Columns { all: Vec::new(), given: 0 };
        for (column, heading) in rules.header(header, texts) {
            let indented = match Context::of(&heading) {
                Some(Context::IndentOf(other)) => columns.find(other),
                _ => None,
            };
            columns.all.push(Known {
                column,
                heading: header.text_at(Some(column)),
                plain: plain_heading(&heading),
                target: None,
                made_of: vec![indented.unwrap_or(column)],
                reads: vec![column],
                inputs: Vec::new(),
            });
        }
        columns.given = columns.all.len();
        columns
    }

    /// A new heading hides an earlier one of its name.
    pub fn find(&self, heading: &str) -> Option<u16> {
        let plain = plain_heading(heading);
        let (given, new) = self.all.split_at(self.given);
        new.iter().chain(given).find(|known| known.target.is_none() && known.plain == plain).map(|known| known.column)
    }

    pub(super) fn add(&mut self, heading: &str, made_of: &[u16], texts: &mut Texts) -> u16 {
        let inputs = made_of.to_vec();
        let reads = made_of.iter().flat_map(|&column| self.reads(column)).collect();
        let made_of = made_of.iter().flat_map(|&column| self.made_of(column)).collect();
        let column =
            self.all.last().map_or(0, |last| last.column.saturating_add(1)).clamp(FIRST_NEW_COLUMN, UNPIVOTED - 1);
        self.all.push(Known {
            column,
            heading: texts.intern(heading),
            plain: plain_heading(heading),
            target: None,
            made_of,
            reads,
            inputs,
        });
        column
    }

    pub(super) fn add_value(&mut self, target: Target, made_of: &[u16], texts: &mut Texts) -> u16 {
        let column = self.add("", made_of, texts);
        let last = self.all.len() - 1;
        self.all[last].target = Some(target);
        column
    }

    fn known(&self, column: u16) -> Option<&Known> {
        self.all.binary_search_by_key(&column, |known| known.column).ok().map(|at| &self.all[at])
    }

    /// A column of the owner's is made of itself.
    pub fn made_of(&self, column: u16) -> Vec<u16> {
        self.known(column).map_or(vec![column], |known| known.made_of.clone())
    }

    /// Whether `made` is made directly of `column`.
    pub fn is_input_of(&self, column: u16, made: u16) -> bool {
        self.known(made).is_some_and(|known| known.inputs.contains(&column))
    }

    /// Returns the made values that are made of this column alone.
    pub fn copies_of(&self, column: u16) -> Vec<u16> {
        let is_copy = |known: &&Known| !known.inputs.is_empty() && known.inputs.iter().all(|&input| input == column);
        self.all.iter().filter(is_copy).map(|known| known.column).collect()
    }

    pub fn reads(&self, column: u16) -> Vec<u16> {
        self.known(column).map_or(vec![column], |known| known.reads.clone())
    }

    /// What messages call the column: the owner's heading, where it is cut from one column.
    pub fn heading(&self, column: u16) -> Sym {
        let source = self.made_of(column).first().and_then(|&source| self.known(source));
        source.or(self.known(column)).map_or(Sym::BLANK, |known| known.heading)
    }

    /// Returns the column and the target of each value that is made for one of the tab's templates.
    pub fn values(&self, template: usize) -> impl Iterator<Item = (u16, &Target)> {
        let made = self.all.iter().filter_map(|known| Some((known.column, known.target.as_ref()?)));
        made.filter(move |(_, target)| target.template == template)
    }

    /// Returns the columns whose own heading meets the test.
    pub fn headed(&self, is_wanted: impl Fn(&str) -> bool, texts: &Texts) -> Vec<u16> {
        let headings = self.all.iter().filter(|known| known.target.is_none());
        let wanted =
            headings.filter(|known| is_wanted(heading_text(texts.get(known.heading))) || is_wanted(&known.plain));
        wanted.map(|known| known.column).collect()
    }

    /// Returns how many places there are from [`FIRST_NEW_COLUMN`] to the last column.
    pub fn new_count(&self) -> usize {
        self.all.last().map_or(0, |last| (usize::from(last.column) + 1).saturating_sub(FIRST_NEW_COLUMN.into()))
    }

    /// The first column that the table did not have.
    pub(super) fn first_added(&self) -> u16 {
        self.all.get(self.given).map_or(UNPIVOTED, |known| known.column)
    }

    /// As the job file calls them.
    pub fn plain_headings(&self) -> impl Iterator<Item = (u16, &str)> {
        self.all.iter().filter(|known| known.target.is_none()).map(|known| (known.column, known.plain.as_str()))
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = (u16, Sym)> {
        self.all.iter().filter(|known| known.target.is_none()).map(|known| (known.column, known.heading))
    }

    pub(super) fn new_headings(&self) -> impl Iterator<Item = Cell> {
        let added = self.headings().filter(|&(column, _)| column >= self.first_added());
        added.map(|(column, heading)| Cell::new(heading, column, Kind::Text))
    }
}
