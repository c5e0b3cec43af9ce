//! Which of the mends of one row stand, where several workbooks mend it. Those of different cells all do.
//!
//! For one cell, the later mend wins, and *later* goes by what a workbook showed and not by any clock. Monday's workbook
//! mends `two` to `2`. Tuesday's showed that `2`, and has `3` typed over it, so `3` stands. Had Tuesday's showed `two`,
//! neither owner would have seen the other's mend: the two conflict, and neither is applied.
//!
//! **Invariant.** The result does not depend on the files' names, dates or order.

use super::claim::{Claim, Mend};
use super::{Correction, Unapplied};
use crate::format::sheet_reader::Row;
use crate::format::workbook_marks::SOURCE_COLUMN;
use crate::support::phrases::listed;
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;

#[derive(Default)]
pub struct Settled {
    pub mends: Vec<Mend>,
    pub is_cleared: bool,
    pub round: u64,
}

type Claimed<'c, 'a> = (&'c Claim<'a>, &'c Mend);

/// A mend replaces the earlier one that its workbook showed, and those whose conflict its workbook reported.
pub fn settle<'a>(rivals: &[Claim<'a>], now: Row, texts: &Texts) -> Result<Settled, Box<Finding>> {
    let round = |claim: &Claim| claim.correction.mark.round;
    let is_replaced = |earlier: &Claim| {
        rivals
            .iter()
            .any(|later| later.is_mended() && (round(later) > round(earlier) || later.showed_row(earlier, texts)))
    };
    let mut claims: Vec<&Claim> = rivals.iter().filter(|claim| !is_replaced(claim)).collect();
    if !claims.iter().any(|claim| claim.clears || !claim.mends.is_empty()) {
        claims.extend(rivals.iter().filter(|claim| claim.is_mended()));
    }
    let mut settled =
        Settled { round: claims.iter().map(|claim| round(claim)).max().unwrap_or(0), ..Settled::default() };
    let mut mends: Vec<Claimed> =
        claims.iter().flat_map(|&claim| claim.mends.iter().map(move |mend| (claim, mend))).collect();
    mends.retain(|(_, mend)| !mend.is_outdated);

    if let Some(&clearing) = claims.iter().find(|claim| claim.clears) {
        let is_unseen = |(_, mend): &&Claimed| {
            mend.is_typed && mend.is_converted && !mend.is_void() && !clearing.showed(mend, texts)
        };
        return match mends.iter().find(is_unseen) {
            Some(&(other, _)) => Err(disagreement([clearing, other].into_iter())),
            None => Ok(Settled { is_cleared: true, ..settled }),
        };
    }
    mends.sort_by_key(|(_, mend)| (&mend.slot.heading, mend.slot.nth));
    for of_cell in mends.chunk_by(|a, b| a.1.slot.is_same(&b.1.slot)) {
        let is_replaced = |mend: &Mend| {
            of_cell.iter().any(|(later, own)| own.is_typed && own.text() != mend.text() && later.showed(mend, texts))
        };
        let mut standing: Vec<&Claimed> = of_cell.iter().filter(|(_, mend)| !is_replaced(mend)).collect();
        // One that puts the source's value back only replaces, since every workbook of the first round showed that.
        let puts_back = |mend: &Mend| mend.is_typed && mend.text() == now.text_at(mend.column);
        standing.retain(|(_, mend)| !puts_back(mend));
        if standing.is_empty() && !of_cell.iter().any(|(_, mend)| puts_back(mend)) {
            standing = of_cell.iter().filter(|(_, mend)| mend.is_typed).collect();
        }
        standing.retain(|(_, mend)| !mend.is_void());
        // A mend that is typed comes before a number that another workbook only shows in another way.
        if standing.iter().any(|(_, mend)| mend.is_typed) {
            standing.retain(|(_, mend)| mend.is_typed);
        }
        let Some((_, first)) = standing.first() else { continue };
        if first.is_converted && standing.iter().any(|(_, mend)| mend.text() != first.text()) {
            return Err(disagreement(standing.iter().map(|(claim, _)| *claim)));
        }
        settled.mends.push((*first).clone());
    }
    Ok(settled)
}

/// The corrections with a mend whose cell the source has changed to something that none of them has.
pub fn outdated<'a>(rivals: &[Claim<'a>], now: Row) -> Vec<(&'a Correction<'a>, Unapplied)> {
    let is_caught_up = |mend: &Mend| {
        let mut all = rivals.iter().flat_map(|claim| &claim.mends);
        all.any(|own| own.slot.is_same(&mend.slot) && own.is_typed && own.text() == now.text_at(mend.column))
    };
    let is_lost = |mend: &&Mend| mend.is_outdated && mend.is_typed && mend.is_converted && !is_caught_up(mend);
    let lost = |claim: &Claim<'a>| {
        let mend = claim.mends.iter().find(is_lost)?;
        Some((claim.correction, Unapplied::Outdated { heading: mend.heading, now: now.text_at(mend.column) }))
    };
    rivals.iter().filter_map(lost).collect()
}

fn disagreement<'c, 'a: 'c>(claims: impl Iterator<Item = &'c Claim<'a>>) -> Box<Finding> {
    let places = claims.take(6).map(|claim| {
        let Correction { tab, row, .. } = claim.correction;
        format!("row {} of {} in {}", row.number, tab.table.name(), tab.table.origin.file)
    });
    let message = format!(
        "The corrections in {} disagree, so none is applied. Mend the row here as it should be, which replaces them. If \
         one is meant as a new row, clear its {SOURCE_COLUMN}.",
        listed(places, "and")
    );
    Box::new(Finding::error(Code::ConflictingCorrections, message))
}
