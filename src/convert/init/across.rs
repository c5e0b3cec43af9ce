//! What the tabs mean for each other: which name another's rows, and which must be kept apart.

use foldhash::{HashMap, HashSet};

use super::choice::Choice;
use super::role::{BILL, CONNECTIONS, ENDS, ListKind, PARTS, Role};
use super::survey::Column;
use super::thresholds::{MOST, NEARLY_ALL, VERY_MANY, share};
use crate::library::template::{ByParameter, Library, Operand, Parameter, Template, TemplateId};

/// A tab with no rows has only its headings to go by, so it counts as a list only under a draft of this priority.
const LEAST_PRIORITY_WITHOUT_ROWS: u32 = 40;

/// The names that the other tabs give their rows.
#[derive(Default)]
pub struct Names<'a> {
    offers: Vec<Offer<'a>>,
}

/// The names that one column gives the rows of a template.
struct Offer<'a> {
    template: &'a Template,
    names: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    /// Only what a row is about counts, so that two from-to lists do not each take the other for an equipment list.
    pub fn of<'c>(choices: impl Iterator<Item = &'c Choice<'a>>, library: &'a Library) -> Names<'a>
    where
        'a: 'c,
    {
        let mut offers = Vec::new();
        for choice in choices {
            let own: ByParameter<Operand> = choice.template.parameters.ids().map(Operand::Parameter).collect();
            let (calls, subjects) = (choice.template.named_calls(), &choice.template.subjects);
            let calls = calls.iter().filter(|call| subjects.iter().any(|step| call.steps.contains(step)));
            let called = calls.map(|call| (&library.templates[call.template], &call.arguments));
            for (template, arguments) in called.chain([(choice.template, &own)]) {
                let parameter = template.names.first().and_then(|name| arguments[*name.lone_value()?].parameter());
                let pick = parameter.and_then(|parameter| choice.pick(choice.template.source_of(parameter)));
                let named =
                    pick.filter(|pick| pick.patterns.is_empty()).map(|pick| &choice.survey.columns[pick.columns[0]]);
                let is_main = std::ptr::eq(template, choice.template);
                let labels = choice.survey.columns.iter().filter(|column| is_main && column.heading == "ref");
                // Find numbers name nothing outside their assembly.
                let columns = named.into_iter().chain(labels).filter(|column| {
                    column.content().numbers < 1.0 || !choice.template.is_list || choice.template.level.is_none()
                });
                offers.extend(columns.map(|column| Offer { template, names: column.distinct() }));
            }
        }
        Names { offers }
    }

    /// The share of a column's cells that name something which the parameter takes.
    pub fn share(&self, parameter: &Parameter, column: &Column) -> f64 {
        let offers: Vec<&Offer> =
            self.offers.iter().filter(|offer| offer.template.subject_for(&parameter.accepts).is_some()).collect();
        let is_name = |text: &str| offers.iter().any(|offer| offer.names.contains(text));
        if offers.is_empty() {
            return 0.0;
        }
        column.share(|_, text| {
            is_name(text) || text.rsplit_once('/').is_some_and(|(before, after)| is_name(before) || is_name(after))
        })
    }

    pub fn tags(&self) -> HashSet<&'a str> {
        self.offers.iter().flat_map(|offer| offer.names.iter().copied()).collect()
    }
}

impl<'a> Choice<'a> {
    /// The same columns under another template, as far as that has their parameters.
    pub fn as_template(&self, name: &str, library: &'a Library) -> Option<Choice<'a>> {
        let id = library.find(name).ok()?;
        let mut other =
            Choice { id, template: &library.templates[id], picks: Vec::new(), unique: None, ..self.clone() };
        let same = |parameter| library.templates[id].parameter_named(&self.template.parameters[parameter].name);
        for pick in &self.picks {
            let parameter = same(pick.parameter);
            other.picks.extend(parameter.map(|parameter| super::choice::Pick { parameter, ..pick.clone() }));
        }
        other.constants = self.constants.iter().filter_map(|(id, text)| Some((same(*id)?, text.clone()))).collect();
        Some(other)
    }

    /// A from-to list between the tags of other tabs makes no equipment of its own.
    pub fn between_tags(&self, names: &Names, library: &'a Library) -> Option<Choice<'a>> {
        let other = self
            .as_template(CONNECTIONS, library)
            .filter(|other| other.id != self.id && self.kind() == ListKind::Links)?;
        let is_named = |&end: &Role| {
            let pick = other.named(end).filter(|pick| pick.patterns.is_empty());
            pick.is_some_and(|pick| {
                names.share(&other.template.parameters[pick.parameter], &other.survey.columns[pick.columns[0]]) >= MOST
            })
        };
        ENDS.iter().all(is_named).then_some(other)
    }

    /// A list of parts that no other tab uses goes into the system, like any other.
    fn in_the_system(&self, used: &HashSet<&str>, system: &str, library: &'a Library) -> Option<Choice<'a>> {
        let is_used = self.column(Role::Part)?.distinct().iter().any(|part| used.contains(part));
        if is_used || self.priority == 0 {
            return None;
        }
        let mut other = self.as_template(BILL, library)?;
        if let Some(version) = self.position(Role::PartVersion) {
            other.set(Role::Version, vec![version], Vec::new());
        }
        other.set_constant(Role::Level, "0");
        other.set_constant(Role::System, system);
        other.survey.is_mostly_unique(&other.picked_columns()).then_some(other)
    }
}

/// Puts each list of parts that no other tab uses into the system.
pub fn place_unused_parts<'a>(choices: &mut [Option<Choice<'a>>], system: &str, library: &'a Library) {
    for index in 0..choices.len() {
        let Some(parts) = choices[index].as_ref().filter(|choice| choice.template.name == PARTS) else { continue };
        let mut used = HashSet::default();
        for other in choices.iter().flatten().filter(|other| !std::ptr::eq(*other, parts)) {
            used.extend(other.picked_columns().into_iter().flat_map(|at| other.survey.columns[at].distinct()));
        }
        if let Some(bill) = parts.in_the_system(&used, system, library) {
            choices[index] = Some(bill);
        }
    }
}

/// Beside a sure list, a workbook's other tabs are more often its notes and sums than lists with odd headings.
/// Such a tab stays if a sure list names its rows or is headed alike, or if its headings alone give it quantities or ends.
pub fn drop_asides(choices: &mut [Option<Choice>]) {
    let sure: Vec<Choice> = choices.iter().flatten().filter(|own| own.is_sure).cloned().collect();
    for choice in choices {
        if choice.as_ref().is_some_and(|own| is_aside(own, &sure)) {
            *choice = None;
        }
    }
}

fn is_aside(own: &Choice, sure: &[Choice]) -> bool {
    let is_beside_a_list = sure.iter().any(|other| other.survey.table.origin.file == own.survey.table.origin.file);
    let is_empty_list = own.survey.rows() == 0 && own.priority >= LEAST_PRIORITY_WITHOUT_ROWS;
    let has_doubts = own.picks.iter().any(|pick| pick.doubt.is_some());
    let is_a_list = (own.has(Role::Quantity) || own.kind() == ListKind::Links || is_empty_list) && !has_doubts;
    if own.is_sure || is_a_list || !is_beside_a_list {
        return false;
    }
    let names = own.column(own.child()).map(Column::distinct).unwrap_or_default();
    let names_its_rows = |other: &Choice| {
        let mut columns = other.picked_columns().into_iter().map(|at| &other.survey.columns[at]);
        columns.any(|column| column.content().numbers < MOST && column.share(|_, text| names.contains(text)) >= MOST)
    };
    !sure.iter().any(|other| other.kind() == ListKind::Links && names_its_rows(other) || is_headed_alike(other, own))
}

fn is_headed_alike(one: &Choice, other: &Choice) -> bool {
    let is_shared = |own: &&Column| other.survey.columns.iter().any(|column| column.key == own.key);
    share(one.survey.columns.iter().filter(is_shared).count(), one.survey.columns.len()) >= NEARLY_ALL
}

/// Several flat bills, or several pinouts, are each of something of their own, which the tab or the file is named after.
/// Tabs of tags or links are so only where their names clash.
pub fn keep_apart(choices: &mut [&mut Choice], system: &str) {
    let mut uses: HashMap<(TemplateId, String), usize> = HashMap::default();
    let mut tabs_of_file: HashMap<String, usize> = HashMap::default();
    let key = |choice: &Choice<'_>| choice.position(Role::Link).or(choice.position(Role::Tag));
    for choice in choices.iter() {
        *tabs_of_file.entry(choice.survey.table.origin.file.clone()).or_default() += 1;
        for name in key(choice).iter().flat_map(|&key| choice.survey.columns[key].distinct()) {
            *uses.entry((choice.id, name.to_string())).or_default() += 1;
        }
    }
    let is_loose = |choice: &Choice| {
        let has_own_place = [Role::System, Role::Level, Role::Connector].iter().any(|&role| choice.has(role));
        let is_pinout = choice.kind() == ListKind::Ports && !choice.has(Role::Part);
        let is_flat_bill =
            choice.template.level.is_some() && (choice.has(Role::Quantity) || choice.has(Role::FindNumber));
        (is_pinout || is_flat_bill) && !has_own_place && choice.survey.keys.range.is_none()
    };
    let loose: Vec<TemplateId> = choices.iter().filter(|choice| is_loose(choice)).map(|choice| choice.id).collect();
    for choice in choices {
        let name = if tabs_of_file[&choice.survey.table.origin.file] > 1 { "{_tab}" } else { "{_file}" };
        let clashes = key(choice).is_some_and(|key| {
            let names = choice.survey.columns[key].distinct();
            share(names.iter().filter(|name| uses[&(choice.id, name.to_string())] > 1).count(), names.len())
                >= VERY_MANY
        });
        let is_one_of_several = is_loose(choice) && loose.iter().filter(|&&id| id == choice.id).count() > 1;
        let has_numbers_for_tags = choice.column(Role::Tag).is_some_and(|tag| tag.content().numbers >= MOST);
        let plain_link = choice.named(Role::Link).filter(|pick| pick.patterns.is_empty());
        if clashes
            && !choice.has(Role::Core)
            && let Some(link) = plain_link
        {
            let (columns, number) = (link.columns.clone(), choice.survey.columns[link.columns[0]].braced());
            if choice.survey.columns[columns[0]].content().numbers >= MOST {
                choice.set(Role::Link, columns, vec![format!("{name}-{number}")]);
            }
        } else if is_one_of_several && choice.kind() == ListKind::Ports {
            choice.set(Role::Connector, Vec::new(), vec![name.to_string()]);
        } else if is_one_of_several || clashes && has_numbers_for_tags && !choice.has(Role::System) {
            choice.set(Role::System, Vec::new(), vec![name.to_string()]);
            choice.remove_constant(Role::System);
            choice.set_constant(Role::Root, system);
        }
    }
}

/// A bill whose top assemblies stand at tags in another tab is in the system already, and would else be there once more.
pub fn leave_placed_tops(choices: &mut [&mut Choice]) {
    let tagged = choices.iter().filter(|choice| choice.has(Role::Tag));
    let placed: HashSet<&str> =
        tagged.filter_map(|choice| choice.column(Role::Part)).flat_map(Column::distinct).collect();
    for choice in choices.iter_mut().filter(|choice| choice.has(Role::Level)) {
        if choice.tops().all(|top| placed.contains(top)) {
            choice.remove_constant(Role::System);
        } else if choice.tops().any(|top| placed.contains(top)) {
            choice
                .doubt(Role::Level, "some top rows stand at a tag in another tab too, and so are in the system twice");
        }
    }
}
