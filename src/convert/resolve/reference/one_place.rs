//! A name whose candidates say different things of one place, such as two parts at one tag. Only one of them can be accepted.
//!
//! Row 2 puts `PUMP` at `SW/P-1`, and row 3 `FAN`. While both have a say, a link to `P-1` is ambiguous. Row 3 is rejected, so
//! in the next round the link means row 2. A `P-1` in another system stays a candidate, rejected or not.
//!
//! **Invariant.** The tabs of all such candidates are *contested*: rows are decided again whenever others count there.

use foldhash::HashSet;

use super::{Candidate, Holder, Resolver};
use crate::support::parallel::lock;

impl Resolver<'_> {
    /// Returns those of the candidates that the name means, or nothing where they are not all at one place.
    pub(super) fn at_one_place(&self, candidates: &[Candidate], ledger: &super::Ledger) -> Option<Vec<Candidate>> {
        let (mut place, mut tabs) = (None, HashSet::default());
        let (mut counting, mut in_base) = (Vec::new(), Vec::new());
        for &candidate in candidates {
            let Holder::Row(named_row) = candidate.holder else {
                in_base.push(candidate);
                continue;
            };
            let row = named_row.row;
            let found = self.singles.place_of(self.dataset, row, candidate.step)?;
            if *place.get_or_insert(found) != found {
                return None;
            }
            tabs.insert(row.tab);
            if self.counted[row.tab][row.index].is_alive() {
                counting.push(candidate);
            }
        }
        let (rule, key) = place?;
        let standing = ledger.singles[rule].in_base(key);
        if in_base.iter().any(|&candidate| Some(self.instance(candidate)) != standing) {
            return None;
        }
        lock(&self.contested_tabs).extend(tabs);
        counting.append(&mut in_base);
        Some(if counting.is_empty() { vec![candidates[0]] } else { counting })
    }
}
