//! Finishes a workbook's tab: cells in order, and merged cells spread over their rows.

use calamine::Dimensions;

use super::fault::Fault;
use super::limits::CellBudget;
use super::table::{Area, Block, OwnedRow, Table};
use crate::support::problem::column_letters;

pub fn finish_tab(
    name: &str,
    blocks: Vec<Block>,
    merges: Vec<Dimensions>,
    totals: Vec<Dimensions>,
    budget: &CellBudget,
) -> Result<Table, Fault> {
    let mut table = in_order(Table::new(name, blocks))?;
    let areas = |all: &[Dimensions]| all.iter().map(area).collect();
    let structure = std::sync::Arc::make_mut(&mut table.structure);
    (structure.merges, structure.totals) = (areas(&merges), areas(&totals));
    if merges.is_empty() {
        return Ok(table);
    }
    let mut rows: Vec<OwnedRow> = table.rows().map(|row| table.owned(row)).collect();
    for merge in merges {
        let (top, bottom) = (merge.start.0.saturating_add(1), merge.end.0.saturating_add(1));
        let covered = table.index_from(top)..table.index_from(bottom.saturating_add(1));
        let Some(covered) = rows.get_mut(covered) else { continue };
        budget.spend(covered.iter().map(|(_, cells)| 1 + cells.len() / 16).sum())?;
        let corner = covered
            .first()
            .filter(|row| row.0 == top)
            .and_then(|row| row.1.iter().find(|(cell, _)| u32::from(cell.column) == merge.start.1))
            .copied();
        for (_, cells) in covered {
            // LibreOffice keeps the values that a merge hides; the owner does not see them.
            cells.retain(|(cell, _)| !(merge.start.1..=merge.end.1).contains(&cell.column.into()));
            cells.extend(corner);
        }
    }
    Ok(table.with_rows(rows))
}

fn area(range: &Dimensions) -> Area {
    let column = |index: u32| u16::try_from(index).unwrap_or(u16::MAX);
    Area {
        rows: range.start.0.saturating_add(1)..=range.end.0.saturating_add(1),
        columns: column(range.start.1)..=column(range.end.1),
    }
}

/// Report generators may write rows and cells in any order.
fn in_order(table: Table) -> Result<Table, Fault> {
    let rows_rise = table.rows().map(|row| row.number).is_sorted_by(|a, b| a < b);
    if rows_rise && table.rows().all(|row| row.cells.is_sorted_by(|a, b| a.column < b.column)) {
        return Ok(table);
    }
    let mut cells: Vec<_> =
        table.rows().flat_map(|row| table.owned(row).1.into_iter().map(move |cell| (row.number, cell))).collect();
    cells.sort_by_key(|(number, (cell, _))| (*number, cell.column));
    cells.dedup();
    if let Some([(number, (cell, _)), _]) =
        cells.array_windows().find(|[a, b]| (a.0, a.1.0.column) == (b.0, b.1.0.column))
    {
        return Err(Fault::damaged(format!(
            "cell {}{number} of {} has two values",
            column_letters(cell.column),
            table.name()
        )));
    }
    Ok(table.with_rows(
        cells.chunk_by(|a, b| a.0 == b.0).map(|row| (row[0].0, row.iter().map(|&(_, cell)| cell).collect())),
    ))
}
