//! What would stop a conversion, and the warnings that are about no one table.

use serde::Serialize;

use super::fixes::Fix;
use crate::support::phrases::grouped;
use crate::support::problem::{Code, Problem};
use crate::workbench::edit::Action;
use crate::workbench::layout::TableRef;
use crate::workbench::state::State;

const MAX_SHOWN: usize = 5;

#[derive(Serialize)]
pub struct Halt {
    words: String,
    /// The table that the fixes are for.
    table: TableRef,
    fixes: Vec<Fix>,
}

pub fn halts_and_warnings(state: &State) -> [Vec<Halt>; 2] {
    let mut problems: Vec<&Problem> = state.inputs.problems.iter().chain(state.halts()).collect();
    problems.extend(
        state.rehearsal.iter().flat_map(|rehearsal| &rehearsal.problems).filter(|problem| problem.table().is_none()),
    );
    let (halts, warnings): (Vec<&Problem>, Vec<&Problem>) =
        problems.into_iter().partition(|problem| problem.finding.is_error());
    [halts, warnings].map(|problems| {
        let mut shown: Vec<Halt> = problems.iter().take(MAX_SHOWN).map(|problem| halt(state, problem)).collect();
        if problems.len() > MAX_SHOWN {
            shown.push(Halt {
                words: format!("And {} more.", grouped(problems.len() - MAX_SHOWN)),
                table: TableRef::default(),
                fixes: Vec::new(),
            });
        }
        shown
    })
}

fn halt(state: &State, problem: &Problem) -> Halt {
    let place = problem.file().map(|file| format!("{file}: ")).unwrap_or_default();
    let table = problem.table().and_then(|tab| state.tables.0.get(tab.index())).map(|(table, _)| *table);
    let fixes = match (problem.finding.code, problem.finding.value.as_deref()) {
        (Code::MissingColumn, Some(heading)) if table.is_some() => vec![
            Fix::new("Take it out of the job", Action::Forget { heading: heading.to_string() }),
            Fix::new("It may be absent", Action::OptionalColumn { heading: heading.to_string() }),
        ],
        (Code::MissingTab, Some(name)) => {
            let mut rules = state.job.options.vocabulary.rules.iter();
            let rule =
                rules.position(|rule| !rule.optional && rule.name.as_deref().or(rule.file.as_deref()) == Some(name));
            Vec::from_iter(rule.map(|rule| Fix::new("It may be absent", Action::Optional { rule })))
        }
        _ => Vec::new(),
    };
    Halt { words: format!("{place}{}", problem.finding.message()), table: table.unwrap_or_default(), fixes }
}
