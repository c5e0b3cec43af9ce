//! A number or a tag that is used twice is one mistake, however many cells then disagree.

use std::sync::Arc;

use super::dataset::Dataset;
use super::reference::Resolver;
use super::{Conflict, Remark, RowId};
use crate::library::template::ParameterId;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding};

const DIFFERENCES_TOLD: usize = 3;

/// A lone fact that differs is more likely a slip in that cell, and stays there.
pub fn merged(resolver: &Resolver, row: RowId, conflicts: Vec<Conflict>) -> Vec<Remark> {
    let dataset = resolver.dataset;
    let plan = dataset.plan(row.tab);
    let namesake =
        conflicts.iter().filter_map(|conflict| conflict.other).find(|&other| are_namesakes(dataset, row, other));
    let (shared, others): (Vec<_>, Vec<_>) =
        conflicts.into_iter().partition(|own| namesake.is_some() && own.other == namesake);
    let is_link = plan.parameters.iter().any(|parameter| parameter.is_end);
    let is_of_an_end = |own: &Conflict| {
        is_link && own.remark.parameter.is_none_or(|index| !plan.parameters[plan.source_of(index)].is_attribute)
    };
    let mut remarks = match namesake {
        Some(other) if shared.len() > 1 || shared.iter().any(is_of_an_end) => vec![used_twice(resolver, row, other)],
        _ => shared.into_iter().map(|own| own.remark).collect(),
    };
    for Conflict { remark, .. } in others {
        if !remarks.iter().any(|own| own.parameter == remark.parameter && own.finding == remark.finding) {
            remarks.push(remark);
        }
    }
    remarks
}

/// The owner's cell, in whichever column the row's tab has the parameter of that name.
fn typed<'a>(dataset: &Dataset<'a>, row: RowId, name: &str) -> Option<&'a str> {
    let tab = &dataset.input.tabs[row.tab];
    let (index, _) = dataset.plan(row.tab).typed_parameters().find(|(_, own)| own.name == name)?;
    let column = tab.column(row.index, index).index?;
    Some(dataset.input.texts.get(tab.source_row(row.index).text_at(Some(column))))
}

/// Rows of lists that have the same name typed, and are about the same otherwise.
fn are_namesakes(dataset: &Dataset, row: RowId, other: RowId) -> bool {
    let (plan, theirs) = (dataset.plan(row.tab), dataset.plan(other.tab));
    let agrees = |&index: &ParameterId| {
        let same = theirs.typed_parameters().find(|(_, own)| own.name == plan.parameters[index].name);
        same.is_none_or(|(same, _)| dataset.cell(other, same) == dataset.cell(row, index))
    };
    let name = |row: RowId| {
        let plan = dataset.plan(row.tab);
        typed(dataset, row, &plan.parameters[*plan.about.first()?].name).filter(|text| !text.is_empty())
    };
    // A part stands in a bill as often as it is used.
    plan.level.is_none()
        && row.first_piece(dataset.input.tabs) != other.first_piece(dataset.input.tabs)
        && name(row).is_some()
        && name(row) == name(other)
        && plan.about.iter().all(agrees)
}

fn used_twice(resolver: &Resolver, row: RowId, other: RowId) -> Remark {
    let dataset = resolver.dataset;
    let (plan, tab) = (dataset.plan(row.tab), &dataset.input.tabs[row.tab]);
    let shown = |text: &str| if text.is_empty() { "blank".to_string() } else { quoted(text).to_string() };
    let mut differences = Vec::new();
    for (index, parameter) in plan.typed_parameters() {
        let Some((ours, theirs)) = typed(dataset, row, &parameter.name).zip(typed(dataset, other, &parameter.name))
        else {
            continue;
        };
        let difference = format!("{} is {} there and {} here", tab.columns[index].heading, shown(theirs), shown(ours));
        if ours != theirs && !differences.contains(&difference) {
            differences.push(difference);
        }
    }
    differences.truncate(DIFFERENCES_TOLD);
    let text = |index: ParameterId| dataset.input.texts.get(dataset.cell(row, index));
    // A cable's number stands in the row of each core, so it is the core that is repeated.
    let core =
        plan.about.iter().copied().find(|&index| plan.parameters[index].name == "core" && !text(index).is_empty());
    let repeated = core.unwrap_or(plan.about[0]);
    let (heading, name) = (&tab.columns[repeated].heading, text(repeated));
    let message = format!(
        "{} is used twice{}: it is in {} too{}{}. Change the {} of one of the two, or if they are one thing, keep one row.",
        quoted(name),
        core.map(|_| format!(" in {}", quoted(text(plan.about[0])))).unwrap_or_default(),
        resolver.place(other),
        if differences.is_empty() { "" } else { ". " },
        differences.join("; "),
        heading
    );
    Remark { row, parameter: Some(repeated), finding: Arc::new(Finding::error(Code::KeyConflict, message).value(name)) }
}
