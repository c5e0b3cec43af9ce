//! Tells what an edit has changed besides what was asked.

use super::{Editor, Refusal};
use crate::convert::options::Options;
use crate::support::phrases::listed;
use crate::workbench::job::Job;
use crate::workbench::layout::Layout;
use crate::workbench::tables::Tables;

impl Editor<'_> {
    pub(super) fn note_side_effects(&mut self, former: &Options) -> Result<(), Refusal> {
        let options = Job::parse(&self.document.text(), self.context.flags).map_err(|fault| fault.message)?.options;
        if count_of_rules(&options) < count_of_rules(former) {
            self.notes.push("A customer's rule has gone with its column. Undo brings it back.".to_string());
        }
        let format = options.vocabulary.format;
        let tabs = if format > former.vocabulary.format { self.tabs_that_change(former, format) } else { Vec::new() };
        if !tabs.is_empty() {
            self.notes.push(format!(
                "That needs job format {format}, which reads {} in another way: it stops filling down at a new group, and it \
                 knows more headings. Look there, or undo this.",
                listed(tabs, "and")
            ));
        }
        Ok(())
    }

    /// Returns the names of the tabs whose cells or meanings the same keys give otherwise in that format.
    fn tabs_that_change(&mut self, former: &Options, format: u32) -> Vec<String> {
        let (mut raised, mut names) = (former.clone(), Vec::new());
        raised.vocabulary.format = format;
        for (table, _) in Tables::of(self.context.inputs, &former.vocabulary).0 {
            let [Some(old), Some(new)] =
                [former, &raised].map(|options| Layout::of(self.context.inputs, options, table))
            else {
                continue;
            };
            let has_same_cells =
                old.plain_table().rows().map(|row| row.cells).eq(new.plain_table().rows().map(|row| row.cells));
            if !has_same_cells
                || !old
                    .columns
                    .iter()
                    .map(|column| &column.targets)
                    .eq(new.columns.iter().map(|column| &column.targets))
            {
                names.push(old.filled.name().to_string());
            }
        }
        names
    }
}

fn count_of_rules(options: &Options) -> usize {
    options.vocabulary.rules.iter().map(|mapping| mapping.rules.len()).sum()
}
