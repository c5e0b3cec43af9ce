//! Rows that share a made-up name, where no longer name could settle what their owner means.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::made_up::NameUse;
use super::reading::Follower;
use crate::convert::bind::Tab;
use crate::convert::resolve::Input;
use crate::format::part21::NULL;
use crate::library::template::ParameterId;
use crate::support::distinct::distinct_by;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, Problem};

/// A link as one source row states it, in however many plain rows.
struct Link<'a> {
    first: &'a NameUse<'a>,
    /// By the name of each fact.
    facts: BTreeMap<String, Fact<'a>>,
}

struct Fact<'a> {
    parameter: ParameterId,
    /// What the cell gives, in each plain row.
    values: BTreeSet<Vec<&'a str>>,
}

fn place(input: Input, own: &NameUse) -> String {
    let tab = &input.tabs[own.column.tab];
    format!("row {} of {}", tab.row_number(own.row), tab.table.name())
}

/// One tag in two systems may be one switchboard or two pumps. The first row of each further system gets the warning.
pub fn of_shared_name(input: Input, namesakes: &[&NameUse]) -> Vec<Problem> {
    let (first, name) = (namesakes[0], input.texts.get(namesakes[0].name));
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
    distinct_by(namesakes.iter().copied(), |&own| &own.thing).into_iter().skip(1).map(warning).collect()
}

/// Links with no number between the same ends. Where their facts differ all are rejected, since none is more right.
pub fn of_parallel_links(follower: &Follower, namesakes: &[&NameUse]) -> Vec<Problem> {
    let input = follower.input;
    let links = links(input, namesakes);
    let [first, later @ ..] = &links[..] else { return Vec::new() };
    if let Some((fact, pair)) = first_difference(&links) {
        let other_of = |position: usize| &links[if position == pair[0] { pair[1] } else { pair[0] }];
        return links.iter().enumerate().map(|(at, link)| link.disagreement(input, fact, other_of(at))).collect();
    }
    let NameUse { column, row, .. } = first.first;
    if column.rule.ports.iter().any(|port| input.texts.get(follower.text(column.tab, *row, port)) != NULL) {
        return Vec::new();
    }
    // Two tabs may well give different kinds of fact about one link, and so may the rows of a tab whose cells name them.
    let is_alike = |link: &&Link| {
        let is_on_same_tab = link.first.column.tab == column.tab && !input.tabs[column.tab].has_named_facts();
        is_on_same_tab || link.facts.keys().eq(first.facts.keys())
    };
    later.iter().filter(is_alike).map(|link| link.maybe_parallel(input, first)).collect()
}

/// Returns one link for each source row, in order.
fn links<'a>(input: Input<'a>, namesakes: &[&'a NameUse<'a>]) -> Vec<Link<'a>> {
    let (mut links, mut positions) = (Vec::new(), HashMap::default());
    for &name_use in namesakes.iter().filter(|name_use| !name_use.column.rule.ports.is_empty()) {
        let tab = &input.tabs[name_use.column.tab];
        let source_row = (tab.main.unwrap_or(name_use.column.tab), tab.sources.row(name_use.row));
        let position = *positions.entry(source_row).or_insert(links.len());
        if position == links.len() {
            links.push(Link { first: name_use, facts: BTreeMap::new() });
        }
        links[position].add_facts(input, tab, name_use.row);
    }
    links
}

impl<'a> Link<'a> {
    fn add_facts(&mut self, input: Input<'a>, tab: &Tab, row: usize) {
        let mut of_row: BTreeMap<String, (ParameterId, Vec<&str>)> = BTreeMap::new();
        for (index, parameter) in tab.plan.iter().flat_map(|plan| plan.parameters.with_ids()) {
            if parameter.is_attribute && tab.value(row, index) != parameter.default {
                let (_, values) =
                    of_row.entry(tab.name_of_fact(row, index, input.texts)).or_insert((index, Vec::new()));
                values.push(input.texts.get(tab.value(row, index)));
            }
        }
        for (name, (parameter, values)) in of_row {
            self.facts.entry(name).or_insert(Fact { parameter, values: BTreeSet::new() }).values.insert(values);
        }
    }

    /// Returns the parameter that would number the link, and its heading.
    fn number(&self, input: Input<'a>) -> (Option<ParameterId>, &'a str) {
        let parameter = self.first.column.rule.unless_typed.and_then(|operand| operand.parameter());
        (parameter, parameter.map_or("", |number| &input.tabs[self.first.column.tab].columns[number].heading))
    }

    fn disagreement(&self, input: Input<'a>, fact: &str, other: &Link) -> Problem {
        let (tab, (number, heading)) = (&input.tabs[self.first.column.tab], self.number(input));
        let message = format!(
            "This link has no number, and has the ends of the one in {}, but {fact} is not the same in all such rows. \
             If they are several links, give each its own {heading}. If they are one, make the rows agree.",
            place(input, other.first)
        );
        let in_sheet = number.filter(|&parameter| tab.columns[parameter].index.is_some());
        let blamed = in_sheet.or(self.facts.get(fact).map(|fact| fact.parameter));
        tab.problem(self.first.row, blamed, Finding::error(Code::KeyConflict, message))
    }

    fn maybe_parallel(&self, input: Input<'a>, other: &Link) -> Problem {
        let (number, heading) = self.number(input);
        let message = format!(
            "This link has no number and no ports, and has the ends of the one in {}, so the two are taken for one. If they \
             run side by side, give each its own {heading}. If not, remove this row.",
            place(input, other.first)
        );
        let finding = Finding::warning(Code::MaybeParallel, message).judged(input.strictness);
        input.tabs[self.first.column.tab].problem(self.first.row, number, finding)
    }
}

/// Returns a fact of which two of the links have different values, and the positions of those two.
fn first_difference<'l>(links: &'l [Link]) -> Option<(&'l str, [usize; 2])> {
    let mut first_with: HashMap<&str, usize> = HashMap::default();
    for (position, link) in links.iter().enumerate() {
        for (name, fact) in &link.facts {
            let first = *first_with.entry(name).or_insert(position);
            if links[first].facts[name].values != fact.values {
                return Some((name, [first, position]));
            }
        }
    }
    None
}
