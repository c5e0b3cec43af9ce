//! Decides the tabs of one template whose rows cannot refer to each other, so nearly all is done in parallel.
//!
//! It is a pipeline. All references are linked first. Then the rows go in waves: while one thread admits wave 1 in row
//! order, the others look up the keys of wave 2. Only admitting gives numbers, so the output is the same on any threads.

use std::ops::Range;

use crate::convert::bind::Fate;
use crate::convert::resolve::admit::Admitter;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::{Resolver, Shortcuts};
use crate::convert::resolve::{Remark, RowId, rules};
use crate::library::template::ParameterId;
use crate::support::distinct::Numbering;
use crate::support::memory::AHEAD;
use crate::support::parallel;
use crate::support::problem::TabId;
use crate::support::text::Sym;

const PIECE_ROWS: usize = 2048;
/// How many pieces a wave has for each thread.
const WAVE_PIECES: usize = 8;

/// Neighbouring rows of one tab.
struct Piece {
    tab: TabId,
    rows: Range<usize>,
    remarks: Vec<Remark>,
}

pub fn decide<'a>(resolver: &'a Resolver<'a>, tabs: &[TabId], ledger: &mut Ledger) {
    let dataset = resolver.dataset;
    let mut pieces = Vec::new();
    for &tab in tabs {
        for rows in parallel::ranges(dataset.input.tabs[tab].fates.len(), PIECE_ROWS) {
            pieces.push(Piece { tab, rows, remarks: Vec::new() });
        }
    }
    for of_one_tab in pieces.chunk_by_mut(|a, b| a.tab == b.tab) {
        for parameter in dataset.linked_parameters(of_one_tab[0].tab) {
            link(resolver, parameter, of_one_tab, ledger);
        }
    }
    // Only one thread can admit, so the others meanwhile identify the next wave.
    let mut identified: &mut [Piece] = &mut [];
    for wave in pieces.chunks_mut(WAVE_PIECES * rayon::current_num_threads()) {
        parallel::join(
            || admit(resolver, identified, ledger),
            || parallel::map(&mut *wave, |piece| identify(resolver, piece)),
        );
        identified = wave;
    }
    admit(resolver, identified, ledger);
}

fn identify(resolver: &Resolver, piece: &mut Piece) {
    resolver.dataset.identify(piece.tab, piece.rows.clone());
    rules::Checker::new(resolver.dataset, piece.tab).check(piece.rows.clone(), &mut piece.remarks);
}

fn admit<'a>(resolver: &'a Resolver<'a>, pieces: &mut [Piece], ledger: &mut Ledger) {
    for of_one_tab in pieces.chunk_by_mut(|a, b| a.tab == b.tab) {
        let mut admitter = Admitter::new(resolver, of_one_tab[0].tab);
        for piece in of_one_tab {
            for remark in std::mem::take(&mut piece.remarks) {
                ledger.remark(resolver.dataset, remark);
            }
            for index in piece.rows.clone() {
                admitter.admit(RowId { tab: piece.tab, index }, ledger);
            }
        }
    }
}

/// Resolves one parameter in the pieces of one tab. Each distinct text that is not plain is worked out once.
fn link(resolver: &Resolver, parameter: ParameterId, pieces: &mut [Piece], ledger: &Ledger) {
    let dataset = resolver.dataset;
    let wanted = resolver.wanted(pieces[0].tab, parameter);
    let shortcuts = resolver.shortcuts(wanted.parameter);
    let others = parallel::map(&*pieces, |piece| link_plain(resolver, parameter, &shortcuts, piece, ledger));

    let mut distinct = Numbering::new();
    for &(_, text) in others.iter().flatten() {
        distinct.number(text);
    }
    let answers = resolver.answer_all(&distinct.values, &wanted, ledger);
    parallel::map(pieces.iter_mut().zip(others).filter(|(_, others)| !others.is_empty()), |(piece, others)| {
        for (index, text) in others {
            let (row, answer) = (RowId { tab: piece.tab, index }, &answers[distinct.numbers[&text] as usize]);
            dataset.set_link(row, parameter, answer.argument);
            piece.remarks.extend(answer.remarks(row, parameter));
        }
    });
}

/// Links the cells that plainly name one accepted row. Returns the others, each with its row's index.
fn link_plain(
    resolver: &Resolver,
    parameter: ParameterId,
    shortcuts: &Shortcuts,
    piece: &Piece,
    ledger: &Ledger,
) -> Vec<(usize, Sym)> {
    let tab = &resolver.dataset.input.tabs[piece.tab];
    let texts: Vec<Sym> = piece.rows.clone().map(|index| tab.value(index, parameter)).collect();
    let mut others = Vec::new();
    for (position, (index, &text)) in piece.rows.clone().zip(&texts).enumerate() {
        if let Some(&later) = texts.get(position + 2 * AHEAD) {
            resolver.names.prefetch(later);
            resolver.prefetch(texts[position + AHEAD], shortcuts, ledger);
        }
        if let Some(argument) = resolver.quick(text, shortcuts, ledger) {
            resolver.dataset.set_link(RowId { tab: piece.tab, index }, parameter, argument);
        } else if !text.is_blank() && tab.fates[index] != Fate::NotData {
            others.push((index, text));
        }
    }
    others
}
