//! A table's headings as its rules see them: those of its header, and those that reshaping adds.

use std::borrow::Cow;

use foldhash::HashMap;

use super::headings::{Context, in_braces, is_same_heading, lettered_column, letters};
use super::{Rules, Unpivot};
use crate::format::sheet_reader::{Row, heading_text};
use crate::format::workbook_marks::{OVERFLOW_COLUMN, is_private};
use crate::support::spelling::loose;
use crate::support::text::Texts;

impl<'a> Rules<'a> {
    /// A header's columns and headings. A heading that stands again goes by `Pin (2)`, and a column that has none by
    /// `(B)`, where a rule calls it so.
    pub fn header<'t>(&self, row: Row, texts: &'t Texts) -> Vec<(u16, Cow<'t, str>)> {
        let ignored = self.all().iter().flat_map(|rule| &rule.ignore_columns).map(String::as_str);
        let bracketed: Vec<&str> = self.named_headings().chain(ignored).filter(|name| name.ends_with(')')).collect();
        let numbered: Vec<String> = bracketed.iter().map(|name| loose(name)).collect();
        let mut counts: HashMap<String, usize> = HashMap::default();
        let mut header = Vec::with_capacity(row.cells.len());
        for cell in row.cells {
            let mut heading = Cow::from(heading_text(texts.get(cell.text)));
            if !numbered.is_empty() {
                let count = counts.entry(loose(&heading)).or_default();
                *count += 1;
                let again = format!("{heading} ({count})");
                if *count > 1 && numbered.contains(&loose(&again)) {
                    heading = again.into();
                }
            }
            header.push((cell.column, heading));
        }
        for name in bracketed.into_iter().filter(|name| self.format >= 3 && !counts.contains_key(&loose(name))) {
            if let Some(column) = lettered_column(name)
                && let Err(at) = header.binary_search_by_key(&column, |(own, _)| *own)
            {
                header.insert(at, (column, letters(column).into()));
            }
        }
        header
    }

    /// The headings of a header, and then those that reshaping adds to it.
    pub fn all_headings<'t>(&self, row: Row, texts: &'t Texts) -> Vec<Cow<'t, str>> {
        let mut all: Vec<Cow<str>> = self.header(row, texts).into_iter().map(|(_, heading)| heading).collect();
        let has = |all: &[Cow<str>], name: &str| all.iter().any(|heading| is_same_heading(heading, name));
        let mut new: Vec<&str> = self.captions().into_iter().collect();
        for (heading, context) in self.contexts() {
            new.extend(Some(heading).filter(|_| !matches!(context, Context::IndentOf(own) if !has(&all, own))));
        }
        if let Some(unpivot) = self.unpivot().filter(|unpivot| unpivot.keep.iter().all(|kept| has(&all, kept))) {
            new.extend([unpivot.heading.as_str(), &unpivot.value]);
        }
        // A piece may be split in turn, so each round may make another split possible.
        let splits = self.splits();
        for _ in 0..=splits.len() {
            for name in new.drain(..) {
                if !has(&all, name) {
                    all.push(name.to_string().into());
                }
            }
            let possible = splits.iter().filter(|(heading, _)| has(&all, heading));
            new.extend(possible.flat_map(|(_, patterns)| patterns.iter().flat_map(|pattern| in_braces(pattern))));
        }
        all
    }

    /// Each once, with its heading.
    pub fn contexts(&self) -> Vec<(&'a str, Context<'a>)> {
        let mut found = Vec::new();
        for heading in self.named_headings() {
            if let Some(context) = Context::of(heading).filter(|context| self.format >= context.since())
                && !found.contains(&(heading, context))
            {
                found.push((heading, context));
            }
        }
        found
    }

    fn pieces(&self) -> impl Iterator<Item = &'a str> {
        self.splits().into_iter().flat_map(|(_, patterns)| patterns).flat_map(|pattern| in_braces(pattern))
    }

    /// Whether reshaping takes the column apart, so that its heading means nothing by itself.
    pub fn takes_apart(&self, heading: &str) -> bool {
        let has_own_piece = |patterns: &[String]| {
            patterns.iter().flat_map(|pattern| in_braces(pattern)).any(|piece| is_same_heading(piece, heading))
        };
        self.splits().iter().any(|(own, patterns)| is_same_heading(own, heading) && !has_own_piece(patterns))
            || self.unpivots(heading)
    }

    /// All columns are unpivoted but those that are private, or that a rule names.
    pub fn unpivots(&self, heading: &str) -> bool {
        let Some(Unpivot { heading: name, value, .. }) = self.unpivot() else { return false };
        let new = [name.as_str(), value].into_iter().chain(self.captions()).chain(self.pieces());
        let is_named = self.named_headings().chain(new).any(|own| is_same_heading(own, heading));
        !(is_named || is_private(heading) || heading == OVERFLOW_COLUMN || self.ignores_column(heading))
    }
}
