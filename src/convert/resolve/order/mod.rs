//! The order in which rows are decided: a topological sort, so that each row comes after the rows that it needs.
//!
//! It is first done on templates, by strongly connected components. With tabs of usages, parts and organizations, usages
//! can name parts, so the parts come first wherever their tab stands. A component of one template whose rows need nothing
//! of each other is decided in bulk, by [`by_tab`]. Any other, such as equipment with its cables and their cores, is first
//! linked and identified by [`linking`]. Then [`needs`] lists what each row needs, and [`by_row`] sorts the source rows.
//!
//! **Invariant.** When a source row is committed, each row that it needs is accepted too. So **it ends** after one pass.

mod by_row;
mod by_tab;
mod families;
mod linking;
mod needs;
mod row_linker;

use super::ledger::Ledger;
use super::reference::Resolver;
use families::Families;

pub fn decide_all<'a>(resolver: &'a Resolver<'a>, ledger: &mut Ledger) {
    let dataset = resolver.dataset;
    ledger.singles = resolver.singles.in_base(dataset);
    for tab in dataset.active_tabs() {
        dataset.identify_fixed(tab);
    }
    let families = Families::new(resolver);
    for component in families.components().each() {
        let tabs = families.tabs(component);
        if families.has_independent_rows(component) {
            by_tab::decide(resolver, &tabs, ledger);
        } else {
            let faulty_cells = linking::link_and_identify(resolver, &families, component, ledger);
            let needs = needs::Needs::new(resolver, &tabs, &faulty_cells);
            by_row::decide(resolver, &tabs, needs, ledger);
        }
    }
    ledger.settle_fillers();
}
