//! Mended error workbooks: their rows replace the source rows that they came from.

mod claim;
mod matching;
mod misplaced;
mod rewrite;
mod rivals;
mod source;

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::convert::bind::{Binder, Location, Purpose, Unconverted};
use crate::convert::vocabulary::RuledAs;
use crate::format::sheet_reader::{Row, Table};
use crate::format::workbook_marks::{Headings, OwnTab, SOURCE_COLUMN, SourceMark, is_annotation};
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, Problem, Strictness};
use crate::support::text::Texts;

/// What corrections have done to the tables.
#[derive(Default)]
pub struct Applied {
    pub replaced: usize,
    /// Rows that the owner cleared.
    pub removed: usize,
    /// Rows with no `_source`.
    pub added: usize,
    /// By table: how it was read, for the `_source` of the next error workbook.
    pub originals: HashMap<usize, (Table, Location)>,
    /// By table and row number: how many conflicts the row's corrections have been through, where there was any.
    pub rounds: HashMap<(usize, u32), u64>,
}

/// A tab of a mended workbook.
struct Mended<'a> {
    table: &'a Table,
    header: Row<'a>,
    headings: Headings,
    unconverted: Unconverted,
    /// Among all mended tabs.
    position: usize,
}

/// A row of a mended workbook that names its source.
struct Correction<'a> {
    tab: &'a Mended<'a>,
    row: Row<'a>,
    mark: SourceMark,
}

impl Correction<'_> {
    fn is_cleared(&self) -> bool {
        self.row.cells.iter().all(|cell| is_annotation(self.tab.headings.get(cell.column)))
    }

    /// As far as can be told with no source row.
    fn is_mended(&self, texts: &Texts) -> bool {
        let Mended { headings, unconverted, .. } = self.tab;
        match self.mark.converted {
            Some(_) => unconverted.fingerprint(headings, self.row, texts) != self.mark.shown,
            None => headings.fingerprint(self.row, texts) != self.mark.shown,
        }
    }

    fn stale_warning(&self, strictness: Strictness) -> Problem {
        let message = format!(
            "This correction is not applied: row {} of {} in {} has changed or gone since the workbook was made. \
             If the source is mended, remove the correction; if not, mend the row in the new error workbook.",
            self.mark.row, self.mark.tab, self.mark.file
        );
        let finding = Finding::warning(Code::StaleCorrection, message).judged(strictness);
        Problem::at(&self.tab.table.origin, Some(self.row.number), finding)
    }
}

/// `workbooks` has the tabs of each file. Rows that are new become tables of their own, at the end.
pub fn apply(
    binder: &Binder,
    workbooks: &[Vec<Table>],
    tables: &mut Vec<Table>,
    locations: &mut Vec<Location>,
    texts: &mut Texts,
    problems: &mut Vec<Problem>,
) -> Result<Applied, Problem> {
    let mut applied = Applied::default();
    let (mut mended, mut sources) = (Vec::new(), Vec::new());
    for tabs in workbooks {
        refuse_a_catalogue(tabs, texts)?;
        let mut new_tabs = Vec::new();
        for table in tabs.iter().filter(|tab| tab.len() > 0) {
            if OwnTab::of(table, texts).is_some() {
                problems.extend(misplaced::warnings(table, texts, binder.strictness));
            } else if let Some(header) = header_of(table, texts) {
                let headings = Headings::of(Some(header), texts);
                let mut tab =
                    Mended { table, header, headings, unconverted: Unconverted::default(), position: mended.len() };
                let source = likeliest_source(&tab, tables, locations, texts);
                if let Some(source) = source {
                    tab.unconverted = binder.unconverted(Some(header), &locations[source], texts);
                }
                mended.push(tab);
                sources.push(source);
            } else {
                new_tabs.push(table);
            }
        }
        for tab in new_tabs {
            match tables.iter().zip(&*locations).find(|(table, _)| table.name() == tab.name()) {
                // A full error workbook carries the tabs that are not read as well.
                Some((_, location)) if !matches!(location.purpose, Purpose::Template(_)) => {}
                _ => {
                    let table = tab.with_rows(tab.rows().map(|row| tab.owned(row))).numbered(tables.len());
                    let location = binder.locate(&table, &RuledAs::whole(&table.origin), None, texts);
                    applied.added += table.len() - location.first_data_row();
                    locations.push(location);
                    tables.push(table);
                }
            }
        }
    }
    let mut corrections = Vec::new();
    for (tab, source) in mended.iter().zip(sources) {
        let new_rows = sort_rows(tab, texts, binder.strictness, &mut corrections, problems);
        if !new_rows.is_empty() {
            applied.added += new_rows.len();

            let table = tab
                .table
                .with_rows(std::iter::once(tab.header).chain(new_rows).map(|row| tab.table.owned(row)))
                .numbered(tables.len());
            let like = source.map(|source| &locations[source]);
            let ruled_as = like.map_or_else(|| RuledAs::whole(&table.origin), |like| like.ruled_as.clone());
            let location = binder.locate(&table, &ruled_as, like.and_then(Location::template), texts);
            locations.push(Location { is_added: true, ..location });
            tables.push(table);
        }
    }
    let mut matches = matching::match_rows(&corrections, tables, locations, texts);
    matches.stale.sort_by_key(|correction| (correction.tab.position, correction.row.number));
    problems.extend(matches.stale.iter().map(|correction| correction.stale_warning(binder.strictness)));
    let mut standing: BTreeMap<usize, BTreeMap<usize, &claim::Claim>> = BTreeMap::new();
    for (&(table, row), rivals) in &matches.claims {
        let number = tables[table].row(row).number;
        let round = match rivals::settle(rivals) {
            Ok(claim) => {
                standing.entry(table).or_default().insert(row, claim);
                claim.correction.mark.round
            }
            Err(finding) => {
                problems.push(Problem::at(&tables[table].origin, Some(number), *finding));
                rivals.iter().map(|claim| claim.correction.mark.round.saturating_add(1)).max().unwrap_or(1)
            }
        };
        if round > 0 {
            applied.rounds.insert((table, number), round);
        }
    }
    for (index, rows) in standing {
        let (corrected, cleared) =
            rewrite::rewrite(&tables[index], locations[index].header, &rows, texts, &mut applied);
        let location = Location {
            cleared,
            ..binder.locate(&corrected, &locations[index].ruled_as, locations[index].template(), texts)
        };
        let original =
            (std::mem::replace(&mut tables[index], corrected), std::mem::replace(&mut locations[index], location));
        applied.originals.insert(index, original);
    }
    Ok(applied)
}

/// Its rows would be added, and published, with nobody the wiser.
fn refuse_a_catalogue(tabs: &[Table], texts: &Texts) -> Result<(), Problem> {
    let own = |tab: &Table| OwnTab::of(tab, texts);
    let is_of_errors = |tab: &Table| match own(tab) {
        Some(kind) => matches!(kind, OwnTab::Summary | OwnTab::FullSummary | OwnTab::Problems),
        None => header_of(tab, texts).is_some(),
    };
    let reason = if tabs.iter().any(|tab| own(tab) == Some(OwnTab::Guide)) {
        "it is a catalogue, made from a blank workbook".to_string()
    } else if !tabs.iter().any(is_of_errors) {
        format!("no tab has a {SOURCE_COLUMN} column")
    } else {
        return Ok(());
    };
    let message = format!(
        "This is not an error workbook: {reason}. Take it out of the corrections, and give it as an input if it is one."
    );
    tabs.first().map_or(Ok(()), |first| Err(Finding::error(Code::BadUsage, message).in_file(&first.origin.file)))
}

/// One tab may hold several tables.
fn likeliest_source(tab: &Mended, tables: &[Table], locations: &[Location], texts: &Texts) -> Option<usize> {
    let column = tab.headings.column(SOURCE_COLUMN);
    let mark = tab.table.rows().find_map(|row| SourceMark::parse(texts.get(row.text_at(column))))?;
    let shared_headings = |&source: &usize| {
        let headings = claim::Source::new(&tables[source], &locations[source], texts).headings;
        headings.iter().filter(|(_, heading)| tab.headings.column(heading).is_some()).count()
    };
    source::source_tables(&mark, tables).into_iter().rev().max_by_key(shared_headings)
}

fn header_of<'a>(table: &'a Table, texts: &Texts) -> Option<Row<'a>> {
    table.rows().find(|row| row.cells.iter().any(|cell| texts.get(cell.text) == SOURCE_COLUMN))
}

/// Collects the rows that name a source, and returns the new ones. Sorting may have put either above the header.
fn sort_rows<'a>(
    tab: &'a Mended<'a>,
    texts: &Texts,
    strictness: Strictness,
    corrections: &mut Vec<Correction<'a>>,
    problems: &mut Vec<Problem>,
) -> Vec<Row<'a>> {
    let mut new_rows = Vec::new();
    for row in tab.table.rows().filter(|row| row.number != tab.header.number) {
        let source = texts.get(row.text_at(tab.headings.column(SOURCE_COLUMN)));
        match SourceMark::parse(source) {
            Some(mark) => corrections.push(Correction { tab, row, mark }),
            None if !source.is_empty() => {
                let message = format!(
                    "{} in {SOURCE_COLUMN} has been changed, so the row is not applied. Put \
                     it back as it was, or clear it if the row is new.",
                    quoted(source)
                );
                problems.push(Problem::at(
                    &tab.table.origin,
                    Some(row.number),
                    Finding::warning(Code::StaleCorrection, message).value(source).judged(strictness),
                ));
            }
            None if row.number > tab.header.number
                && row.cells.iter().any(|cell| !is_annotation(tab.headings.get(cell.column))) =>
            {
                new_rows.push(row)
            }
            None => {}
        }
    }
    new_rows
}
