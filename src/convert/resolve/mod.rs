//! Names to rows, dependency order, uniqueness keys, rejection: everything is decided here, and nothing written.
//!
//! `docs/architecture.md` follows two rows through it, and defines step, group, key, slot and identity.

mod admit;
mod blame;
mod conflict;
mod dataset;
mod expectations;
mod groups;
mod identify;
mod identities;
mod key_table;
mod ledger;
mod made;
mod names;
mod namesakes;
mod order;
mod reference;
mod resolution;
mod rules;
mod singles;
mod standings;
mod unlisted;

use std::sync::Arc;

use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::Base;
use crate::convert::bind::Tab;
use crate::library::template::{Library, ParameterId};
use crate::support::problem::{ByTab, Finding, Problem, Strictness, TabId};
use crate::support::text::Texts;
use ledger::Ledger;
use reference::Resolver;

pub use dataset::Dataset;
pub use groups::{GroupId, Source, TabGroup};

pub use names::{Gatherer, Names};
pub use resolution::Resolution;

/// What resolving reads.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub library: &'a Library,
    pub texts: &'a Texts,
    pub tabs: &'a ByTab<Tab>,
    pub base: Option<&'a Base<'a>>,
    pub sets: &'a Sets,
    pub strictness: Strictness,
    pub must_match: &'a [String],
}

/// A row of the run: its tab, and its index among that tab's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowId {
    pub tab: TabId,
    pub index: usize,
}

/// A finding about one row, and perhaps one of its parameters.
struct Remark {
    row: RowId,
    parameter: Option<ParameterId>,
    finding: Arc<Finding>,
}

/// With the row that stands, unless that is the base.
struct Conflict {
    remark: Remark,
    other: Option<RowId>,
}

/// Decides every row, and returns the problems that it finds beyond the `earlier` ones.
/// `prove` may find errors in a result that is whole, or fail, which stops the run.
pub fn resolve<'a>(
    input: Input<'a>,
    names: &Names,
    earlier: &[Problem],
    prove: fn(&Resolution) -> Result<Vec<Problem>, Problem>,
) -> Result<(Resolution<'a>, Vec<Problem>), Problem> {
    let is_error = |problem: &Problem| problem.finding.is_error();
    let mut problems = Vec::new();
    loop {
        let mut dataset = Dataset::new(input);
        let mut ledger = Ledger::new(&dataset, earlier.iter().chain(&problems));
        order::decide_all(&Resolver::new(&dataset, names), &mut ledger);
        dataset.forget_keys();

        let mut found = errors_of_half_accepted_rows(input.tabs, &ledger);
        if found.is_empty() {
            found = expectations::unmet(&dataset, &ledger);
            found.extend(unlisted::warnings(&dataset, &ledger));
        }
        if !found.iter().any(is_error) && input.strictness.denies_a_catalogue_check() {
            found.extend(blame::problems(&made::Made::new(&dataset, &ledger)));
        }
        let mut resolution = Resolution { dataset, ledger };
        if !found.iter().any(is_error) {
            found.extend(prove(&resolution)?);
        }
        if !found.iter().any(is_error) {
            problems.append(&mut found);
            let mut of_rows = std::mem::take(&mut resolution.ledger.problems);
            // These are the many, so it is they that stay in place.
            of_rows.splice(..0, problems);
            return Ok((resolution, of_rows));
        }
        // These reject rows that others may have built on, so all is decided anew.
        problems.extend(found.into_iter().filter(is_error));
    }
}

/// A source row that became several stands or falls whole. These are the errors that have rejected only some of its rows.
fn errors_of_half_accepted_rows(tabs: &ByTab<Tab>, ledger: &Ledger) -> Vec<Problem> {
    let is_half_accepted = |problem: &&Problem| {
        let Some((tab, number)) = problem.table().zip(problem.row) else { return false };
        tabs[tab].multiplies_rows()
            && problem.finding.is_error()
            && ledger.fates[tab][tabs[tab].rows_numbered(number)].iter().any(|fate| fate.is_accepted())
    };
    ledger.problems.iter().filter(is_half_accepted).cloned().collect()
}
