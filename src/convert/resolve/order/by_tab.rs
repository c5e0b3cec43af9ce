//! Decides the tabs of one template whose rows need nothing of each other, so nearly all is done in parallel.
//!
//! It is a pipeline. All references are linked first. Then the rows go in waves: while one thread admits wave 1 in row
//! order, the others look up the keys of wave 2. Only admitting gives numbers, so the output is the same on any threads.

use super::linking::{Batch, batches_of, link_in_bulk};
use crate::convert::resolve::admit::Admitters;
use crate::convert::resolve::groups::Phase;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::Resolver;
use crate::convert::resolve::{RowId, rules};
use crate::support::parallel;
use crate::support::problem::TabId;

/// How many batches a wave has for each thread.
const WAVE_BATCHES: usize = 8;

pub fn decide<'a>(resolver: &'a Resolver<'a>, tabs: &[TabId], ledger: &mut Ledger) {
    let mut batches = batches_of(resolver.dataset, tabs);
    link_in_bulk(resolver, &mut batches, ledger);
    let mut admitters = Admitters::new(resolver, tabs);
    // Only one thread can admit, so the others meanwhile identify the next wave.
    let mut identified: &mut [Batch] = &mut [];
    for wave in batches.chunks_mut(WAVE_BATCHES * rayon::current_num_threads()) {
        parallel::join(
            || admit(resolver, &mut admitters, identified, ledger),
            || parallel::map(&mut *wave, |batch| identify(resolver, batch)),
        );
        identified = wave;
    }
    admit(resolver, &mut admitters, identified, ledger);
}

fn identify(resolver: &Resolver, batch: &mut Batch) {
    resolver.dataset.identify(batch.tab, batch.rows.clone(), Phase::OwnRow);
    rules::Checker::new(resolver.dataset, batch.tab).check(batch.rows.clone(), &mut batch.remarks);
}

fn admit(resolver: &Resolver, admitters: &mut Admitters, batches: &mut [Batch], ledger: &mut Ledger) {
    let mut pieces = Vec::new();
    for batch in batches {
        for remark in std::mem::take(&mut batch.remarks) {
            ledger.remark(resolver.dataset, remark);
        }
        let (tab, mut start) = (&resolver.dataset.input.tabs[batch.tab], batch.rows.start);
        while start < batch.rows.end {
            let rows = tab.rows_beside(start);
            start = rows.end;
            pieces.clear();
            pieces.extend(rows.map(|index| RowId { tab: batch.tab, index }));
            admitters.admit(&pieces, ledger);
        }
    }
}
