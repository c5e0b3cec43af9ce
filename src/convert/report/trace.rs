//! Every data row with its fate and its instance number, as CSV.

use std::io::{self, Write};

use super::Account;
use crate::convert::bind::Fate;
use crate::format::workbook_marks::TRACE_HEADINGS;
use crate::support::harmless::inert;

/// The problems must be in reading order.
pub fn write(account: &Account, out: &mut dyn Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(TRACE_HEADINGS)?;
    let mut problems = account.problems.iter().peekable();
    for (index, tab) in account.tabs.with_ids() {
        let table = &tab.table;
        let (file, sheet) = (inert(&table.origin.file), inert(table.name()));
        let template = account.template(index).map_or("", |template| &template.name);
        for (position, (row, fate)) in table.rows().zip(&tab.fates).enumerate() {
            let fate = match fate {
                Fate::Converted => "converted",
                Fate::Duplicate => "duplicate",
                Fate::Rejected => "rejected",
                Fate::NotData if tab.skipped.binary_search(&(position as u32)).is_ok() => "skipped",
                Fate::NotData | Fate::Pending => continue,
            };
            let here = (Some(index), Some(row.number));
            let met = std::iter::from_fn(|| problems.next_if(|problem| (problem.table(), problem.row) <= here))
                .filter(|problem| (problem.table(), problem.row) == here);
            let mut codes: Vec<&str> = tab.fault.iter().chain(met).map(|problem| problem.finding.code.name()).collect();
            codes.dedup();
            let instance = tab.subjects[position];
            csv.write_record([
                &file,
                &sheet,
                row.number.to_string().as_str(),
                template,
                fate,
                &instance.map(|number| number.get().to_string()).unwrap_or_default(),
                &codes.join(" "),
            ])?;
        }
    }
    csv.flush()
}
