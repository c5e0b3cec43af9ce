//! Mended error workbooks. A mend is one cell of one thing, and holds until the source changes that cell or drops the thing.
//!
//! It is a three-way merge, cell by cell. A row's `_source` holds hashes of what the source had and of what the workbook
//! showed. Say that the source had `Qty` `two`, and the owner types `2` in the workbook:
//!
//! | the source has now | result |
//! |---|---|
//! | `two` | The mend is applied. |
//! | `2` | The source has caught up, and nothing is said. |
//! | `3` | The source wins, with a `stale-correction` warning. |
//!
//! [`matching`] finds each correction's source row, [`claim`] the cells that it would change, [`rivals`] which of several
//! workbooks' mends stand, and [`rewrite`] makes the corrected table. Each is one pass.
//!
//! **Invariant.** Where two rows could be the one that was mended, neither is changed.

mod by_content;
mod by_identity;
mod claim;
mod identity;
mod matching;
mod misplaced;
mod origin;
mod rewrite;
mod rivals;
mod source;

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::convert::bind::{Binder, Location, Purpose, Unconverted};
use crate::convert::vocabulary::RuledAs;
use crate::format::sheet_reader::{Row, Table};
use crate::format::source_mark::{Hashes, Slot, SourceMark};
use crate::format::workbook_marks::{Headings, OVERFLOW_COLUMN, OwnTab, SOURCE_COLUMN, is_annotation};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, Strictness, TabId};
use crate::support::text::{Sym, Texts};
use rewrite::Changes;

pub use identity::Identifier;
pub use source::Source;

/// The tables to correct.
pub struct Sources<'a> {
    pub tables: &'a mut ByTab<Table>,
    pub locations: &'a mut ByTab<Location>,
    /// As they were before their rows were filled in.
    pub unfilled: ByTab<Option<Table>>,
}

/// What corrections have done to the tables.
#[derive(Default)]
pub struct Applied {
    pub replaced: usize,
    /// Rows that the owner cleared.
    pub removed: usize,
    /// Rows with no `_source`.
    pub added: usize,
    /// By table: how it was read, for the `_source` of the next error workbook.
    pub originals: HashMap<TabId, (Table, Location)>,
    /// By table and row number: how many conflicts the row's corrections have been through, where there was any.
    pub rounds: HashMap<(TabId, u32), u64>,
}

/// A tab of a mended workbook.
struct Mended<'a> {
    table: &'a Table,
    header: Row<'a>,
    headings: Headings,
    slots: Vec<Slot>,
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

/// Where a correction's source row is now.
#[derive(Clone, Copy)]
enum Found {
    At(source::Place),
    Gone,
    /// Several rows could be it.
    Doubtful,
}

/// Why a correction is not applied.
enum Unapplied {
    Gone,
    Doubtful,
    Outdated { heading: Sym, now: Sym },
}

impl Correction<'_> {
    fn is_cleared(&self) -> bool {
        self.row.cells.iter().all(|cell| is_annotation(self.tab.headings.get(cell.column)))
    }

    /// As far as can be told with no source row.
    fn is_mended(&self, texts: &Texts) -> bool {
        let Mended { headings, unconverted, slots, .. } = self.tab;
        match &self.mark.hashes {
            Hashes::Row(hashes) if hashes.converted.is_some() => {
                unconverted.fingerprint(headings, self.row, texts) != hashes.shown
            }
            Hashes::Row(hashes) => headings.fingerprint(self.row, texts) != hashes.shown,
            Hashes::Cells(hashes) => {
                let is_new = |slot: &Slot| {
                    self.row
                        .cell(slot.column)
                        .is_some_and(|cell| !hashes.shown.contains(&slot.cell_hash(texts.get(cell.text))))
                };
                self.is_cleared() || slots.iter().any(|slot| !unconverted.has(&slot.heading) && is_new(slot))
            }
        }
    }

    fn warning(&self, why: &Unapplied, texts: &Texts, strictness: Strictness) -> Problem {
        let source = format!("row {} of {} in {}", self.mark.row, self.mark.tab, self.mark.file);
        let start = match *why {
            Unapplied::Gone => {
                format!("This correction is not applied: {source} has changed or gone since the workbook was made")
            }
            Unapplied::Doubtful => {
                format!("This correction is not applied: what was {source} cannot be told from another row")
            }
            Unapplied::Outdated { heading, now } => format!(
                "The correction of {} is not applied: in what was {source}, that cell has changed to {}",
                texts.get(heading),
                if now.is_blank() { "a blank".to_string() } else { quoted(texts.get(now)).to_string() }
            ),
        };
        let message = format!(
            "{start}. If the source is mended, remove the correction; if not, mend the row in the new error workbook."
        );
        let finding = Finding::warning(Code::StaleCorrection, message).judged(strictness);
        Problem::at(&self.tab.table.origin, Some(self.row.number), finding)
    }
}

/// `workbooks` has the tabs of each file. Rows that are new become tables of their own, at the end.
pub fn apply(
    binder: &Binder,
    workbooks: &[Vec<Table>],
    mut sources: Sources,
    texts: &mut Texts,
    problems: &mut Vec<Problem>,
) -> Result<Applied, Problem> {
    let mut applied = Applied::default();
    let (mut mended, mut origins) = (Vec::new(), Vec::new());
    for tabs in workbooks {
        refuse_a_catalogue(tabs, texts)?;
        let mut new_tabs = Vec::new();
        for table in tabs.iter().filter(|tab| tab.len() > 0) {
            if OwnTab::of(table, texts).is_some() {
                problems.extend(misplaced::warnings(table, texts, binder.strictness));
            } else if let Some(header) = header_of(table, texts) {
                let headings = Headings::of(Some(header), texts);
                let last = table.rows().filter_map(|row| row.cells.last()).map(|cell| cell.column).max().unwrap_or(0);
                let slots = Slot::all((0..=last).map(|column| (column, headings.get(column))));
                let mut tab = Mended {
                    table,
                    header,
                    headings,
                    slots,
                    unconverted: Unconverted::default(),
                    position: mended.len(),
                };
                let origin = likeliest_source(&tab, &sources, texts);
                if let Some(origin) = origin {
                    tab.unconverted = binder.unconverted(Some(header), &sources.locations[origin], texts);
                }
                mended.push(tab);
                origins.push(origin);
            } else {
                new_tabs.push(table);
            }
        }
        for tab in new_tabs {
            let namesake = sources.tables.find_id(|table| table.name() == tab.name());
            // A full error workbook carries the tabs that are not read as well.
            if namesake.is_none_or(|own| matches!(sources.locations[own].purpose, Purpose::Template(_))) {
                applied.added += sources.add(tab, tab.rows(), None, binder, texts);
            }
        }
    }
    let mut corrections = Vec::new();
    for (tab, origin) in mended.iter().zip(origins) {
        let new_rows = sort_rows(tab, texts, binder.strictness, &mut corrections, problems);
        if !new_rows.is_empty() {
            applied.added += new_rows.len();
            let added = sources.tables.next_id();
            sources.add(tab.table, std::iter::once(tab.header).chain(new_rows), origin, binder, texts);
            sources.locations[added].is_added = true;
        }
    }
    if !corrections.is_empty() {
        sources.correct(&corrections, binder, texts, &mut applied, problems);
    }
    Ok(applied)
}

impl Sources<'_> {
    /// A table of those rows, to be read as the one at `like` is. Returns how many of them are data.
    fn add<'t>(
        &mut self,
        tab: &'t Table,
        rows: impl Iterator<Item = Row<'t>>,
        like: Option<TabId>,
        binder: &Binder,
        texts: &mut Texts,
    ) -> usize {
        let mut table = tab.with_rows(rows.map(|row| tab.owned(row))).numbered(self.tables.next_id());
        let like = like.map(|like| &self.locations[like]);
        let ruled_as = like.map_or_else(|| RuledAs::whole(&table.origin), |like| like.ruled_as.clone());
        let mut location = binder.locate(&table, &ruled_as, like.and_then(Location::template), texts);
        self.unfilled.push(binder.fill_in(&mut table, &mut location, texts));
        let count = table.len() - location.first_data_row();
        self.locations.push(location);
        self.tables.push(table);
        count
    }

    fn correct(
        &mut self,
        corrections: &[Correction],
        binder: &Binder,
        texts: &mut Texts,
        applied: &mut Applied,
        problems: &mut Vec<Problem>,
    ) {
        let overflow = texts.intern(OVERFLOW_COLUMN);
        let source = |table: TabId| Source {
            unfilled: self.unfilled[table].as_ref(),
            ..Source::new(&self.tables[table], &self.locations[table], texts)
        };
        let sources: ByTab<Source> = self.tables.ids().map(source).collect();
        let mut matches = matching::match_rows(corrections, &sources, texts);
        let mut changes: BTreeMap<TabId, Changes> = BTreeMap::new();
        for (&(table, index), rivals) in &matches.claims {
            let row = self.tables[table].row(index);
            matches.unapplied.extend(rivals::outdated(rivals, row));
            let round = match rivals::settle(rivals, row, texts) {
                Ok(settled) => {
                    let (changes, round) = (changes.entry(table).or_default(), settled.round);
                    let is_unfilled = rivals.iter().all(|claim| matches!(claim.correction.mark.hashes, Hashes::Row(_)));
                    if is_unfilled {
                        changes.unfilled.insert(index);
                    }
                    changes.rows.insert(index, settled);
                    round
                }
                Err(finding) => {
                    problems.push(Problem::at(&self.tables[table].origin, Some(row.number), *finding));
                    rivals.iter().map(|claim| claim.correction.mark.round.saturating_add(1)).max().unwrap_or(1)
                }
            };
            if round > 0 {
                applied.rounds.insert((table, row.number), round);
            }
        }
        for (table, column) in matches.removed {
            changes.entry(table).or_default().removed.insert(column);
        }
        matches.unapplied.sort_by_key(|(correction, _)| (correction.tab.position, correction.row.number));
        problems.extend(matches.unapplied.iter().map(|(own, why)| own.warning(why, texts, binder.strictness)));

        let rewritten = |(&table, changes): (&TabId, &Changes)| {
            (table, rewrite::rewrite(&sources[table], changes, overflow, applied))
        };
        for (index, (corrected, cleared)) in changes.iter().map(rewritten).collect::<Vec<_>>() {
            let known = &self.locations[index];
            let location = Location {
                cleared,
                naming: known.naming.clone(),
                ..binder.locate(&corrected, &known.ruled_as, known.template(), texts)
            };
            let table = std::mem::replace(&mut self.tables[index], corrected);
            applied.originals.insert(index, (table, std::mem::replace(&mut self.locations[index], location)));
        }
    }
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
fn likeliest_source(tab: &Mended, sources: &Sources, texts: &Texts) -> Option<TabId> {
    let column = tab.headings.column(SOURCE_COLUMN);
    let mark = tab.table.rows().find_map(|row| SourceMark::parse(texts.get(row.text_at(column))))?;
    let tables: ByTab<&Table> = sources.tables.iter().collect();
    let shared_headings = |&source: &TabId| {
        let headings = Headings::of(sources.locations[source].header.map(|header| tables[source].row(header)), texts);
        headings.iter().filter(|(_, heading)| tab.headings.column(heading).is_some()).count()
    };
    origin::source_tables(&mark, &tables).into_iter().rev().max_by_key(shared_headings)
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
