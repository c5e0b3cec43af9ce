//! Rows that no input has, such as the position that open ends are at. They are bound as any other, and not counted.

use super::{Binder, Fate, Tab};
use crate::convert::vocabulary::{RuledAs, Vocabulary};
use crate::format::part21::NULL;
use crate::format::sheet_reader::{Cell, Table, classify};
use crate::library::template::{Kind, OwnRow};
use crate::support::problem::{ByTab, Problem, TabId};
use crate::support::text::{Sym, Texts};

impl Binder<'_> {
    /// A tab of the one row, to stand at `position` among the others.
    pub fn bind_own_row(&self, row: &OwnRow, position: TabId, texts: &mut Texts) -> Result<Tab, Vec<Problem>> {
        let template = self.library.find(&row.template)?;
        let (mut header, mut cells) = (Vec::new(), Vec::new());
        for (column, (heading, text)) in (0..).zip(&row.cells) {
            header.push((Cell::new(texts.intern(heading), column, classify(heading)), None));
            cells.push((Cell::new(texts.intern(text), column, classify(text)), None));
        }
        let table = Table::empty(&row.template).with_rows([(1, header), (2, cells)]).numbered(position);
        let binder = Binder { vocabulary: &Vocabulary::default(), strictness: Default::default(), ..*self };
        let location = binder.locate(&table, &RuledAs::whole(&table.origin), Some(template), texts);
        let (tabs, mut problems) = binder.bind(vec![table].into(), &[location], texts)?;
        problems.retain(|problem| problem.finding.is_error());
        if !problems.is_empty() {
            return Err(problems
                .into_iter()
                .map(|problem| Problem { origin: None, row: None, column: None, ..problem })
                .collect());
        }
        Ok(Tab { is_own: true, ..tabs.into_iter().next().expect("one table gives one tab") })
    }
}

/// Returns the row that `/NULL` names, if any row has an open end.
pub fn open_end_row(tabs: &ByTab<Tab>, texts: &Texts) -> Option<OwnRow> {
    let (tab, issuer) = first_open_end(tabs, |tab, row| tabs[tab].fates[row] != Fate::NotData, texts)?;
    let mut row = tabs[tab].plan.as_ref()?.open_end.clone()?;
    for (heading, text) in [("ref", NULL), ("org_id", texts.get(issuer))] {
        row.cells.push((heading.to_string(), text.to_string()));
    }
    Some(row)
}

/// Returns the first in the alphabet of the issuers of open ends, with its tab. It goes by the rows that count.
pub fn first_open_end(tabs: &ByTab<Tab>, counts: impl Fn(TabId, usize) -> bool, texts: &Texts) -> Option<(TabId, Sym)> {
    let null = texts.find(NULL)?;
    let mut found: Option<(TabId, Sym)> = None;
    for (index, tab) in tabs.with_ids() {
        let Some(plan) = tab.plan.as_ref().filter(|plan| plan.open_end.is_some()) else { continue };
        let Some(issuer) = plan.first_fitting("*org_id", &Kind::Text) else { continue };
        for (end, _) in plan.typed_parameters().filter(|(_, parameter)| parameter.is_end) {
            for row in (0..tab.fates.len()).filter(|&row| tab.value(row, end) == null && counts(index, row)) {
                let name = tab.value(row, issuer);
                if !name.is_blank() && found.is_none_or(|(_, first)| texts.get(name) < texts.get(first)) {
                    found = Some((index, name));
                }
            }
        }
    }
    found
}
