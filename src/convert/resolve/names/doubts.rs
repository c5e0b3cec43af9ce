//! Rows that share a made-up name, where no longer name could settle what their owner means.

use foldhash::HashMap;

use super::made_up::NameUse;
use super::reading::Follower;
use crate::convert::bind::{Fate, Tab};
use crate::convert::resolve::Input;
use crate::format::part21::NULL;
use crate::library::template::ParameterId;
use crate::support::distinct::distinct_by;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::text::Sym;

/// By heading: the first parameter of an attribute column, and what the row's cell gives.
type Facts<'a> = HashMap<&'a str, (ParameterId, Vec<Sym>)>;

fn place(input: Input, own: &NameUse) -> String {
    let tab = &input.tabs[own.column.tab];
    format!("row {} of {}", tab.row_number(own.row), tab.table.name())
}

/// One tag in two systems may be one switchboard or two pumps. The first row of each further system gets the warning.
pub fn of_shared_name(input: Input, namesakes: &[NameUse]) -> Vec<Problem> {
    let (first, name) = (&namesakes[0], input.texts.get(namesakes[0].name));
    if name == NULL {
        return Vec::new();
    }
    let warning = |own: &NameUse| {
        let tab = &input.tabs[own.column.tab];
        let there: Vec<&str> = first.thing.iter().map(|&text| input.texts.get(text)).collect();
        let message = format!(
            "{} is in {} too ({}), and neither row has a part number, so the two are taken for one part, with the facts of \
             both. Type a part number in each: the same if they are one kind of thing, and otherwise two.",
            quoted(name),
            quoted(&there.join(" ")),
            place(input, first)
        );
        let finding = Finding::warning(Code::SharedTag, message).value(name).judged(input.strictness);
        tab.problem(own.row, Some(own.column.parameter), finding)
    };
    distinct_by(namesakes, |&own| &own.thing).into_iter().skip(1).map(warning).collect()
}

/// Links with no number between the same ends. Where their facts differ all are rejected, since none is more right.
pub fn of_parallel_links(follower: &Follower, namesakes: &[NameUse]) -> Vec<Problem> {
    let input = follower.input;
    let tab = |own: &NameUse| &input.tabs[own.column.tab];
    let is_link = |own: &&NameUse| !own.column.rule.ports.is_empty() && tab(own).fates[own.row] == Fate::Pending;
    let links: Vec<(&NameUse, Facts)> =
        namesakes.iter().filter(is_link).map(|own| (own, facts(tab(own), own.row))).collect();
    let [(first, first_facts), later @ ..] = &links[..] else { return Vec::new() };
    let number = |own: &NameUse| own.column.rule.unless_typed.and_then(|operand| operand.parameter());
    let heading = |own: &NameUse| number(own).map_or("", |number| &tab(own).columns[number].heading);

    if let Some((fact, pair)) = first_difference(&links) {
        let error = |(own, facts): &(&NameUse, Facts)| {
            let other = links[if std::ptr::eq(*own, links[pair[0]].0) { pair[1] } else { pair[0] }].0;
            let message = format!(
                "This link has no number, and has the ends of the one in {}, but {fact} is not the same in all such rows. \
                 If they are several links, give each its own {}. If they are one, make the rows agree.",
                place(input, other),
                heading(own)
            );
            let has_column = |&parameter: &ParameterId| tab(own).columns[parameter].index.is_some();
            let blamed = number(own).filter(has_column).or(facts.get(fact).map(|(parameter, _)| *parameter));
            tab(own).problem(own.row, blamed, Finding::error(Code::KeyConflict, message))
        };
        return links.iter().map(error).collect();
    }
    let is_unknown = |port| input.texts.get(follower.text(first.column.tab, first.row, port)) == NULL;
    if !first.column.rule.ports.iter().all(is_unknown) {
        return Vec::new();
    }
    // Two tabs may well give different kinds of fact about one link.
    let is_alike = |(own, facts): &&(&NameUse, Facts)| {
        own.column.tab == first.column.tab
            || facts.len() == first_facts.len() && facts.keys().all(|heading| first_facts.contains_key(heading))
    };
    let warning = |(own, _): &(&NameUse, Facts)| {
        let message = format!(
            "This link has no number and no ports, and has the ends of the one in {}, so the two are taken for one. If they \
             run side by side, give each its own {}. If not, remove this row.",
            place(input, first),
            heading(own)
        );
        tab(own).problem(own.row, number(own), Finding::warning(Code::MaybeParallel, message).judged(input.strictness))
    };
    later.iter().filter(is_alike).map(warning).collect()
}

fn facts(tab: &Tab, row: usize) -> Facts<'_> {
    let mut facts = Facts::default();
    for (index, parameter) in tab.plan.iter().flat_map(|plan| plan.parameters.with_ids()) {
        if parameter.is_attribute && tab.value(row, index) != parameter.default {
            facts.entry(&parameter.name).or_insert((index, Vec::new())).1.push(tab.value(row, index));
        }
    }
    facts
}

/// A heading under which two of the links have different values, and the positions of those two.
fn first_difference<'a>(links: &[(&NameUse, Facts<'a>)]) -> Option<(&'a str, [usize; 2])> {
    let mut first_with: HashMap<&str, usize> = HashMap::default();
    for (position, (_, facts)) in links.iter().enumerate() {
        let mut differing = Vec::new();
        for (&heading, (_, values)) in facts {
            let first = *first_with.entry(heading).or_insert(position);
            if links[first].1[heading].1 != *values {
                differing.push((heading, [first, position]));
            }
        }
        if !differing.is_empty() {
            return differing.into_iter().min();
        }
    }
    None
}
