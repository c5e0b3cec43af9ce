//! The columns of names that a template makes up where the sheet gives none, such as a port's from its tag and number.

use super::reading::Follower;
use crate::convert::bind::{Fate, Tab};
use crate::library::template::{Distinct, ParameterId};
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Sym;

/// One column of made-up names.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub tab: TabId,
    pub parameter: ParameterId,
    pub rule: &'a Distinct,
}

/// One row's name, and what it means by it.
pub struct NameUse<'a> {
    pub column: Column<'a>,
    pub row: usize,
    pub name: Sym,
    pub issuer: Sym,
    /// The row has a say in the names of others.
    pub counts: bool,
    /// The values that tell which thing the row is about, such as its system, version and tag.
    pub thing: Vec<Sym>,
}

/// Those in which some row makes up a name.
pub fn columns(tabs: &ByTab<Tab>) -> Vec<Column<'_>> {
    let mut columns = Vec::new();
    for (index, tab) in tabs.with_ids().filter(|(_, tab)| tab.has_rows()) {
        for rule in tab.plan.iter().flat_map(|plan| &plan.distinct) {
            let is_ever_untyped = |parameter: ParameterId| !tab.untyped[parameter].is_empty();
            if let Some(parameter) = rule.name.parameter().filter(|&parameter| !tab.is_blank(parameter))
                && rule.unless_typed.is_none_or(|operand| operand.parameter().is_some_and(is_ever_untyped))
            {
                columns.push(Column { tab: index, parameter, rule });
            }
        }
    }
    columns
}

impl Column<'_> {
    /// Nothing for a row that the rule is not about.
    #[inline]
    pub fn name(&self, follower: &Follower, row: usize) -> Option<Sym> {
        let tab = &follower.input.tabs[self.tab];
        let is_untyped = |parameter: ParameterId| tab.untyped[parameter].contains(row);
        let is_ruled = tab.fates[row] != Fate::NotData
            && self.rule.unless_typed.is_none_or(|operand| operand.parameter().is_some_and(is_untyped))
            && follower.all_hold(self.tab, row, &self.rule.conditions);
        Some(tab.value(row, self.parameter)).filter(|name| is_ruled && !name.is_blank())
    }
}
