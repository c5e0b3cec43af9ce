//! Rows that no input has, such as the position that open ends are at. They are bound as any other, and not counted.

use super::{Binder, Tab};
use crate::convert::vocabulary::{RuledAs, Vocabulary};
use crate::format::part21::NULL;
use crate::format::sheet_reader::{Cell, Table, classify};
use crate::library::template::{Kind, OwnRow};
use crate::support::problem::{ByTab, Problem, TabId};
use crate::support::text::Texts;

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

/// The row that `/NULL` names, if any reference that may be an open end is one. The first of their issuers issues it.
pub fn open_end_row(tabs: &ByTab<Tab>, texts: &Texts) -> Option<OwnRow> {
    let null = texts.find(NULL)?;
    let mut found: Option<(&str, &OwnRow)> = None;
    for tab in tabs {
        let Some((plan, own)) = tab.plan.as_ref().and_then(|plan| Some((plan, plan.open_end.as_ref()?))) else {
            continue;
        };
        let issuer = plan.first_fitting("*org_id", &Kind::Text);
        for (end, _) in plan.typed_parameters().filter(|(_, parameter)| parameter.is_end) {
            for row in (0..tab.fates.len()).filter(|&row| tab.value(row, end) == null) {
                let name = issuer.map_or("", |issuer| texts.get(tab.value(row, issuer)));
                if !name.is_empty() && found.is_none_or(|(first, _)| name < first) {
                    found = Some((name, own));
                }
            }
        }
    }
    let (issuer, own) = found?;
    let mut row = own.clone();
    row.cells
        .extend([("ref", NULL), ("org_id", issuer)].map(|(heading, text)| (heading.to_string(), text.to_string())));
    Some(row)
}
