//! The order in which the keys act on a row.

use super::columns::{Columns, FIRST_NEW_COLUMN, Target, TargetRole, UNPIVOTED};
use super::expand::Expand;
use super::fill_down::{FillDown, Stage};
use super::row::{PlainRow, piece_of, typed};
use super::split::Split;
use super::tidy::Tidy;
use super::values::Value;
use super::when::When;
use super::{Fault, Role, Shape};
use crate::convert::vocabulary::{in_braces, plain_heading};
use crate::format::sheet_reader::heading_text;
use crate::support::text::{Sym, Texts};

/// A skipped row is cut up only so that other rows can wait for its tags, which is not worth the memory of more pieces.
const MAX_SKIPPED_PIECES: usize = 100_000;

pub struct Steps {
    tidy: Tidy,
    cuts: Vec<Cut>,
    /// These two act on the columns that the cuts make.
    fill_new: FillDown,
    tidy_new: Tidy,
    /// Each with the condition of its further template, if it has one.
    values: Vec<(Value, When)>,
    /// Those of all the further templates that have one.
    conditions: Vec<When>,
    /// The made values that may list several facts.
    listing_values: Vec<u16>,
    lenient: Vec<u16>,
    skipped_pieces: usize,
}

enum Cut {
    Unpivot(Unpivot),
    Split(Split),
    Expand(Expand),
    /// The columns whose cells may list several facts.
    Several(Vec<u16>),
}

struct Unpivot {
    /// Each with its heading, in order.
    columns: Vec<(u16, Sym)>,
    heading: u16,
    value: u16,
    keeps_empty_rows: bool,
}

impl Steps {
    /// Adds the new columns.
    pub fn new(columns: &mut Columns, shape: Shape, texts: &mut Texts) -> Steps {
        let rules = shape.rules;
        let tidy = Tidy::new(rules, columns, 0..UNPIVOTED, texts);
        let cuts = cuts(columns, shape, texts);
        let first_new = columns.first_added();
        let fill_new = FillDown::new(Stage::AfterCuts, rules, columns, texts);
        let tidy_new = Tidy::new(rules, columns, first_new..UNPIVOTED, texts);
        let mut values = Vec::new();
        for template in 0..=shape.also.len() {
            let also = template.checked_sub(1).map(|position| &shape.also[position]);
            let entries = also.map_or_else(|| rules.values(), |also| rules.seen_by(also).values());
            for (name, patterns) in entries.into_iter().take(usize::from(FIRST_NEW_COLUMN)) {
                let target = Target { template, name: name.to_string(), role: TargetRole::Value };
                let value = Value::new(target, patterns, shape, columns, texts);
                values.push((value, also.map(|also| When::new(&also.when, columns)).unwrap_or_default()));
            }
        }
        let lenient = columns.headed(|heading| rules.is_lenient(heading), texts);
        let made = (0..=shape.also.len()).flat_map(|template| columns.values(template));
        let listing = made.filter(|(_, target)| {
            rules.is_from_format_4() && target.role == TargetRole::Value && (shape.takes_several)(&target.name)
        });
        let listing_values = listing.map(|(column, _)| column).collect();
        let conditional = shape.also.iter().filter(|also| !also.when.is_empty());
        let conditions = conditional.map(|also| When::new(&also.when, columns)).collect();
        Steps { tidy, cuts, fill_new, tidy_new, values, conditions, listing_values, lenient, skipped_pieces: 0 }
    }

    pub fn is_idle(&self) -> bool {
        self.tidy.is_idle() && self.fill_new.is_idle() && self.cuts.is_empty() && self.values.is_empty()
    }

    /// Turns the one row in `rows` into its plain rows.
    pub fn apply(&mut self, rows: &mut Vec<PlainRow>, columns: &Columns, faults: &mut Vec<Fault>, texts: &mut Texts) {
        for row in rows.iter_mut() {
            self.tidy.apply(row, texts);
        }
        // A caption or a file's name alone makes no row of one that holds only `blanks`.
        if let [row] = &mut rows[..]
            && row.cells.iter().all(|(cell, _)| cell.column >= FIRST_NEW_COLUMN)
        {
            row.cells.clear();
            return;
        }
        let is_skipped = rows.iter().all(|row| row.is_skipped);
        let stays_whole = is_skipped && self.skipped_pieces > MAX_SKIPPED_PIECES;
        for cut in self.cuts.iter().filter(|cut| !stays_whole || matches!(cut, Cut::Split(_))) {
            for mut row in std::mem::take(rows) {
                let unpivoted = row.unpivoted;
                let done = match cut {
                    Cut::Unpivot(unpivot) => {
                        unpivot.apply(row, rows, texts);
                        Ok(())
                    }
                    Cut::Several(listing) => {
                        repeat_for_facts(row, listing, rows, texts);
                        Ok(())
                    }
                    Cut::Expand(expand) => expand.apply(row, rows, columns, texts),
                    Cut::Split(split) => {
                        let done = split.apply(&mut row, columns, texts);
                        rows.push(row);
                        done
                    }
                };
                if let Err(fault) = done {
                    let is_lenient = matches!(cut, Cut::Split(_)) && self.lenient.contains(&fault.column);
                    faults.push(in_source(Fault { is_lenient, ..fault }, unpivoted, columns));
                }
            }
        }
        if is_skipped {
            self.skipped_pieces += rows.len().saturating_sub(1);
        }
        for row in rows.iter_mut() {
            self.fill_new.apply(row);
            self.tidy_new.apply(row, texts);
            let doubt = self.conditions.iter_mut().find_map(|when| when.doubt(row, columns, texts));
            if let Some(fault) = doubt.filter(|_| !row.is_skipped) {
                let is_lenient = self.lenient.contains(&fault.column);
                faults.push(in_source(Fault { is_lenient, ..fault }, row.unpivoted, columns));
            }
            for (value, when) in &mut self.values {
                if when.holds(|column| row.text(column), texts)
                    && let Err(fault) = value.apply(row, columns, texts)
                    && !row.is_skipped
                {
                    let is_lenient = self.lenient.contains(&fault.column);
                    faults.push(in_source(Fault { is_lenient, ..fault }, row.unpivoted, columns));
                }
            }
        }
        if !self.listing_values.is_empty() {
            for row in std::mem::take(rows) {
                repeat_for_facts(row, &self.listing_values, rows, texts);
            }
        }
    }
}

/// Returns the fault at the owner's cell that its column comes from.
fn in_source(fault: Fault, unpivoted: Option<u16>, columns: &Columns) -> Fault {
    let source = columns.made_of(fault.column).first().copied().unwrap_or(fault.column);
    Fault { column: unpivoted.filter(|_| source == UNPIVOTED).unwrap_or(source), ..fault }
}

/// Unpivoting comes first. A cell that is both expanded and split is split value by value, unless the split only trims it.
fn cuts(columns: &mut Columns, shape: Shape, texts: &mut Texts) -> Vec<Cut> {
    let rules = shape.rules;
    let mut cuts = Vec::new();
    if let Some(unpivot) = rules.unpivot() {
        let others =
            columns.headings().filter(|&(_, heading)| rules.unpivots(heading_text(texts.get(heading)))).collect();
        let [heading, value] = [&unpivot.heading, &unpivot.value].map(|name| columns.add(name, &[UNPIVOTED], texts));
        cuts.push(Cut::Unpivot(Unpivot {
            columns: others,
            heading,
            value,
            keeps_empty_rows: shape.keeps_empty_matrix_rows,
        }));
    }
    let expanded: Vec<String> = rules.expanded().iter().map(|heading| plain_heading(heading)).collect();
    let (after, before): (Vec<_>, Vec<_>) = rules.splits().into_iter().partition(|(heading, patterns)| {
        let mut pieces = patterns.iter().flat_map(|pattern| in_braces(pattern));
        expanded.contains(&plain_heading(heading)) && pieces.all(|piece| plain_heading(piece) != plain_heading(heading))
    });
    let mut waiting = before;
    add_splits(&mut waiting, &mut cuts, columns, texts);
    let expanded: Vec<u16> = rules.expanded().iter().filter_map(|heading| columns.find(heading)).collect();
    if !expanded.is_empty() {
        let quantity = columns.headings().find(|&(_, heading)| (shape.role_of)(texts.get(heading)) == Role::Quantity);
        cuts.push(Cut::Expand(Expand { columns: expanded, quantity: quantity.map(|(column, _)| column) }));
    }
    waiting.extend(after);
    add_splits(&mut waiting, &mut cuts, columns, texts);
    let listing =
        columns.headings().filter(|&(_, heading)| (shape.role_of)(heading_text(texts.get(heading))) == Role::Several);
    let listing: Vec<u16> = listing.map(|(column, _)| column).collect();
    if !listing.is_empty() {
        cuts.push(Cut::Several(listing));
    }
    cuts
}

/// A row that repeats another adds only what is new, so `DS-1; DS-2` is the row with the one and again with the other.
fn repeat_for_facts(row: PlainRow, columns: &[u16], out: &mut Vec<PlainRow>, texts: &mut Texts) {
    let mut lists = Vec::new();
    for whole in columns.iter().filter_map(|&column| row.owned(column)).filter(|(cell, _)| !cell.kind.is_faulty()) {
        let facts = texts.get(whole.0.text).split([';', '\n']).filter(|fact| !fact.trim().is_empty());
        lists.push((whole, facts.map(str::to_string).collect::<Vec<_>>()));
    }
    for position in 0..lists.iter().map(|(_, facts)| facts.len()).max().unwrap_or(0).max(1) {
        let mut own = row.clone();
        for (whole, facts) in &lists {
            own.set(whole.0.column, facts.get(position).or(facts.last()).map(|fact| piece_of(*whole, fact, texts)));
        }
        out.push(own);
    }
}

/// Takes those whose column is there, for as long as one makes the column of another.
fn add_splits(waiting: &mut Vec<(&str, &[String])>, cuts: &mut Vec<Cut>, columns: &mut Columns, texts: &mut Texts) {
    while let Some((at, column)) = (0..waiting.len()).find_map(|at| Some((at, columns.find(waiting[at].0)?))) {
        let (heading, patterns) = waiting.remove(at);
        cuts.push(Cut::Split(Split::new(heading, column, patterns, columns, texts)));
    }
}

impl Unpivot {
    fn apply(&self, mut row: PlainRow, out: &mut Vec<PlainRow>, texts: &mut Texts) {
        let position = |column: u16| self.columns.binary_search_by_key(&column, |&(own, _)| own).ok();
        let taken: Vec<_> = row.cells.extract_if(.., |(cell, _)| position(cell.column).is_some()).collect();
        if taken.is_empty() && self.keeps_empty_rows {
            return out.push(row);
        }
        for (cell, exact) in taken {
            let heading =
                position(cell.column).map_or("", |at| heading_text(texts.get(self.columns[at].1))).to_string();
            let mut own = PlainRow { unpivoted: Some(cell.column), ..row.clone() };
            own.set(self.heading, Some(typed(&heading, texts)));
            own.set(self.value, Some((cell, exact)));
            out.push(own);
        }
    }
}
