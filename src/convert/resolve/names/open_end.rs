//! The position that open ends are at is a row that no input has. It is written only if a row that counts needs it.

use super::Gatherer;
use crate::convert::bind::{Storage, first_open_end};
use crate::convert::resolve::Input;
use crate::format::part21::NULL;
use crate::library::template::Kind;
use crate::support::problem::TabId;
use crate::support::text::Sym;

impl Gatherer<'_, '_> {
    /// Gives that row its issuer: the first in the alphabet of those who need it. Returns its tab if nobody does.
    pub(super) fn settle_open_end(&mut self) -> Option<TabId> {
        let input = self.input();
        let null = input.texts.find(NULL)?;
        let tab = input.tabs.find_id(|tab| tab.is_own && tab.value(tab.fates.len() - 1, tab.label()) == null)?;
        let parameter = input.tabs[tab].plan.as_ref()?.first_fitting("*org_id", &Kind::Text)?;
        let first = first_open_end(input.tabs, |tab, row| self.fates[tab][row].is_alive(), input.texts);
        let issuers = first.map(|(_, issuer)| issuer).into_iter().chain(issuers_in_base(input, null));
        let issuer = issuers.min_by_key(|&issuer| input.texts.get(issuer));

        let tabs = self.workspace.tabs.with_ids();
        let with_ends = tabs.filter(|(_, tab)| tab.plan.as_ref().is_some_and(|plan| plan.open_end.is_some()));
        self.influential_tabs.extend(with_ends.map(|(index, _)| index));
        if let Some(issuer) = issuer {
            self.workspace.tabs[tab].storage[parameter] = Storage::Fixed(issuer);
        }
        first.is_none().then_some(tab)
    }
}

/// Returns the issuers of the base's own positions for open ends, which are in the assembly `/OPEN`.
fn issuers_in_base(input: Input, null: Sym) -> Vec<Sym> {
    let names = ["parent", "part_id", "part_org_id", "/OPEN"].map(|name| input.texts.find(name));
    let (Some(base), [Some(parent), Some(part_id), Some(part_org_id), Some(open)]) = (input.base, names) else {
        return Vec::new();
    };
    let mut issuers = Vec::new();
    for position in base.named(null).map(|id| base.invocations.get(id).root()) {
        if let Some(assembly) = base.value(position, parent).existing()
            && base.value(assembly, part_id).text() == open
        {
            issuers.push(base.value(assembly, part_org_id).text());
        }
    }
    issuers
}
