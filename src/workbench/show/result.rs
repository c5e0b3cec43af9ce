//! The region "Result": the chosen row in words, the counts, and what stands around the row.

use serde::Serialize;

use super::Shown;
use super::doubts::Doubt;
use crate::catalogue::view::{Counts, Excerpt, TreeNode};
use crate::convert::bind::Fate;

const MAX_SENTENCES: usize = 6;
const MAX_FACTS: usize = 12;

#[derive(Default, Serialize)]
pub struct Outcome {
    sentences: Vec<String>,
    /// How many further things the row says.
    more: usize,
    /// What is wrong with the row, or why it says nothing.
    remarks: Vec<String>,
    is_rejected: bool,
    counts: Counts,
    /// Some tab is cut short, so the counts are too low, and names may be missed.
    is_of_samples: bool,
    tree: Option<TreeNode>,
    excerpt: Excerpt,
    doubts: Vec<Doubt>,
}

impl Shown<'_> {
    pub(super) fn outcome(&self, chosen_row: Option<u32>) -> Outcome {
        let Some((rehearsal, id)) = self.rehearsed.filter(|(rehearsal, id)| rehearsal.tabs.get(*id).is_some()) else {
            return Outcome::default();
        };
        let (mut outcome, mut things) = (Outcome::default(), Vec::new());
        let (tab, number) = (&rehearsal.tabs[id], chosen_row.unwrap_or(0));
        for &id in [id].iter().chain(&tab.also) {
            for row in rehearsal.tabs[id].rows_numbered(number).filter(|&row| rehearsal.fates[id][row].is_accepted()) {
                if outcome.sentences.len() < MAX_SENTENCES {
                    outcome.sentences.push(rehearsal.sentence(id, row, MAX_FACTS, self.library, self.texts));
                    things.extend(rehearsal.things[id][row]);
                } else {
                    outcome.more += 1;
                }
            }
        }
        let fate = self.fate_of(number);
        outcome.is_rejected = fate == Some(Fate::Rejected);
        // What the page asks for over the sheet is not said again here.
        let fault = tab.fault.iter().filter(|_| outcome.is_rejected && !self.lacks_a_parameter());
        let of_row = self.problems.iter().copied().filter(|problem| problem.row == Some(number));
        outcome.remarks = fault.chain(of_row).map(|problem| problem.finding.message().into_owned()).collect();
        outcome.remarks.dedup();
        if fate == Some(Fate::Duplicate) {
            outcome.remarks.push("Earlier rows say all this already.".to_string());
        }
        let inputs = &self.state.inputs;
        Outcome {
            counts: rehearsal.outline.counts(),
            is_of_samples: (0..inputs.lengths.len()).any(|sheet| inputs.is_sample(sheet)),
            tree: Some(rehearsal.outline.tree(&things)),
            excerpt: rehearsal.outline.around(&things),
            doubts: self.doubts(rehearsal, id),
            ..outcome
        }
    }

    pub(super) fn lacks_a_parameter(&self) -> bool {
        let vocabulary = &self.state.job.options.vocabulary;
        (0..self.layout.templates.len())
            .any(|position| !self.layout.lacking(position, vocabulary, self.library).is_empty())
    }
}
