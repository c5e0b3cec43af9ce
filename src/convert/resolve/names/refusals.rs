//! The errors that a template declares for rows whose values meet some conditions.

use std::sync::Arc;

use super::derive::Pending;
use super::folding::Folder;
use super::reading::Follower;
use super::{Gatherer, Names, PIECE_ROWS};
use crate::convert::bind::Value;
use crate::convert::resolve::reference::places;
use crate::convert::resolve::{Remark, RowId};
use crate::library::template::{Reading, Refusal};
use crate::support::parallel;
use crate::support::phrases::shortened;
use crate::support::problem::{ByTab, Finding};

impl Gatherer<'_, '_> {
    /// Returns the first refusal that each row meets, in the order of the rows. Nothing is `pending` any more.
    pub(super) fn refusals(&self, names: &Names, pending: &Pending) -> Vec<Remark> {
        let (mut remarks, places) = (Vec::new(), places(self.input()));
        for (index, tab) in self.workspace.tabs.with_ids().filter(|(_, tab)| tab.has_rows()) {
            let folder = Folder { tab, pending: &pending[index] };
            let mut refusals = Vec::new();
            for refusal in tab.plan.iter().flat_map(|plan| &plan.refusals) {
                let conditions = folder.conditions(&refusal.conditions);
                refusals.extend(conditions.map(|conditions| Refusal { conditions, ..refusal.clone() }));
            }
            if refusals.is_empty() {
                continue;
            }
            let readings = refusals.iter().flat_map(Refusal::readings).map(|reading| (index, reading));
            let follower = self.follower(Some(names), readings);
            remarks.extend(parallel::flat_map(parallel::ranges(tab.fates.len(), PIECE_ROWS), |rows| {
                let mut found = Vec::new();
                for row in rows.filter(|&row| tab.fates[row].is_alive()) {
                    let met = refusals.iter().find(|refusal| follower.all_hold(index, row, &refusal.conditions));
                    found.extend(met.map(|met| remark(&follower, &places, RowId { tab: index, index: row }, met)));
                }
                found
            }));
        }
        remarks
    }
}

/// In the message, an instance stands for the place that it comes from.
fn remark(follower: &Follower, places: &ByTab<String>, row: RowId, refusal: &Refusal) -> Remark {
    let input = follower.input;
    let words = refusal.message.map(|reading: &Reading| match follower.value(row.tab, row.index, reading) {
        Value::Text(text) if text.is_blank() => "nothing".to_string(),
        Value::Text(text) => shortened(input.texts.get(text)),
        Value::Made { tab, row, .. } => format!("row {} of {}", input.tabs[tab].row_number(row as usize), places[tab]),
        Value::Existing(_) => "the base file".to_string(),
    });
    let mut message = String::new();
    words.write(String::as_str, &mut message);
    let value = input.texts.get(follower.text(row.tab, row.index, &refusal.cell));
    let finding = Arc::new(Finding::error(refusal.code, message).value(value));
    Remark { row, parameter: refusal.cell.start.parameter(), finding }
}
